// Package effect is the vocabulary in which a process says what it does to the
// world, and an estimator says what it assumes. A study sets the two side by
// side, to find which true values hold and which assumptions are broken.
package effect

import (
	"maps"
	"math"
	"slices"
)

// Kind is a way in which a world departs from the plainest one. There, fish
// stay in their sites, are born and die by the rates of [recruitment] and
// [survival] alone, grow by that of [growth], are caught by that of [survey],
// and are recorded without error. Kinds are bits, so that | makes a set.
type Kind uint

// The vocabulary.
const (
	// RemovesFish kills or takes fish, beyond the survival rate and unknown to the crew.
	RemovesFish Kind = 1 << iota
	// RemovesCaughtFish kills or takes fish in the crew's hands, which it records.
	RemovesCaughtFish
	// AddsFish brings in fish other than by the recruitment rate.
	AddsFish
	// AddsAdults brings in fish of the oldest stage alone, which cannot pass for recruits.
	AddsAdults
	// MovesFish takes fish to other sites, or out of the network.
	MovesFish
	// PassesThrough brings fish that soon leave for good.
	PassesThrough
	// CrowdsFish makes a fish's fate depend on its neighbours.
	CrowdsFish
	// CrowdsRecruits makes recruitment fall with density.
	CrowdsRecruits
	// AltersGrowth changes lengths other than by the growth rate.
	AltersGrowth
	// VariesCapture makes fish differ in capture, beyond the detection rate.
	VariesCapture
	// VariesEffort leaves visits out, or cuts them short.
	VariesEffort
	// CorruptsTags loses, misses or misreads tags.
	CorruptsTags
	// CorruptsStages records a wrong stage or cohort.
	CorruptsStages
	// CorruptsLengths records a wrong length. The growth model estimates such error, and the others can bear a little.
	CorruptsLengths
	// HarmsCaughtFish kills fish after the crew has put them back. The survival rate still holds for all others.
	HarmsCaughtFish
	// DeafensAntennas makes antennas miss more fish than their detection says.
	DeafensAntennas
)

// Effect is one thing that a process does.
type Effect struct {
	Kind Kind
	// Key is the scenario's key that switches it on.
	Key string
	// Clause says what happens, to open a sentence: "Anglers take fish".
	Clause string
	// By names the variables, such as length_mm, by which it treats fish differently.
	By []string
}

// Parameter is a row of truth/parameters.
type Parameter struct {
	Part, Term string
	Value      float64
}

// Account is what the processes that are on say of themselves.
type Account struct {
	Effects    []Effect
	Parameters []Parameter
}

// Does adds an effect, if its process is on.
func (a *Account) Does(on bool, kind Kind, key, clause string, by ...string) {
	if on {
		a.Effects = append(a.Effects, Effect{kind, key, clause, by})
	}
}

// Rate adds a rate's coefficients, if its process is on, under the name that estimators give the part.
func (a *Account) Rate(on bool, part string, coefficients map[string]float64) {
	for _, term := range slices.Sorted(maps.Keys(coefficients)) {
		a.Parameter(on, part, term, coefficients[term])
	}
}

// Parameter adds one value. The log of an SD or a size of 0 stands for a term that is absent.
func (a *Account) Parameter(on bool, part, term string, value float64) {
	if on && !math.IsInf(value, 0) {
		a.Parameters = append(a.Parameters, Parameter{part, term, value})
	}
}

// Of returns the effects of any of the kinds.
func (a *Account) Of(kinds Kind) []Effect {
	return slices.DeleteFunc(slices.Clone(a.Effects), func(e Effect) bool { return e.Kind&kinds == 0 })
}

// Has reports whether there is an effect of any of the kinds.
func (a *Account) Has(kinds Kind) bool { return len(a.Of(kinds)) > 0 }
