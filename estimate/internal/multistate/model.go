// Package multistate is the Arnason–Schwarz model of marked fish that move between
// states (Brownie et al. 1993, Biometrics 49:1173), which the multistate and
// matrix estimators share.
//
// Over an interval a fish survives at the rate of the state that it started in,
// then makes one transition, and is detected at the rate of its new state.
package multistate

import (
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/estimate/internal/infer"
)

// Options are documented on multistate.Model.
type Options struct {
	State                           string
	SizeBreaksMM                    []float64
	Survival, Detection, Transition string
	Intervals                       string
	Impossible                      []string
}

// Model is a survey's histories, ready to be fitted once.
type Model struct {
	*space
	Set      *history.Set
	Warnings []string

	allowed []bool // from × to
	groups  []group
	marked  []marking
	lost    []float64 // by occasion, the share of recaptured fish that were not released

	basis               infer.Basis
	inference           *infer.Model
	survival, detection rate
	tables              []string // the name of each block of transitions; one block has none
}

// rate ties a formula to the chain's blocks.
type rate struct {
	*infer.Part
	// rows holds each block's linear predictors, one a state; -1 where there was no fishing.
	rows []int32
	// lengths holds Δt for each block of survival.
	lengths []float64
	// listed are the distinct values to report, if the rate is the same for all fish.
	listed     []string
	listedRows []int32
}

// New reads a dataset's histories.
func New(data *dataset.Dataset, o Options) (*Model, error) {
	set, err := history.Read(data)
	if err != nil {
		return nil, err
	}
	if err := set.RequireRecaptures(); err != nil {
		return nil, err
	}
	places, err := set.Places()
	if err != nil {
		return nil, err
	}
	m := &Model{Set: set, inference: &infer.Model{Name: "multistate"}}
	if m.space, err = newSpace(set, places, o); err != nil {
		return nil, err
	}
	tracks, warnings, err := m.follow(set)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(tracks, func(track []sighting) bool { return len(track) > 1 }) {
		return nil, set.Captures.Errorf(-1, "no fish was recaptured after a capture in a known state; fill in the states or lengths")
	}
	m.basis = infer.Basis{Likelihood: "capture histories with their states, given each fish's first capture", SampleSize: set.Releases(), Records: map[string]float64{}}
	for i, track := range tracks {
		m.basis.Records[set.Pattern(&set.Fish[i])+statesOf(track)] += set.Fish[i].Weight
	}
	if o.Intervals != "" {
		set.IntervalsKnown()
	}
	m.Warnings = slices.Concat(set.Warnings, warnings)
	if err := m.setAllowed(data, tracks, o.Impossible); err != nil {
		return nil, err
	}
	d, err := newDesign(m, data, places, o)
	if err != nil {
		return nil, err
	}
	m.Warnings = append(m.Warnings, set.UnevenIntervals(o.Intervals, d.survival.Variables())...)
	if err := m.cutSpells(tracks, d.groupOf); err != nil {
		return nil, err
	}
	return m, d.bind()
}

func statesOf(track []sighting) string {
	var text []byte
	for _, s := range track {
		text = strconv.AppendInt(append(text, ' '), int64(s.level), 10)
		text = strconv.AppendInt(append(text, ':'), int64(s.class), 10)
	}
	return string(text)
}

// StateNames returns the names of the states, in order.
func (m *Model) StateNames() []string {
	names := make([]string, len(m.States))
	for i, state := range m.States {
		names[i] = state.Name
	}
	return names
}

// evaluator turns coefficients into the chain's rates, and its slopes into a gradient.
type evaluator struct {
	*chain
	m               *Model
	survival, catch predictions
}

// predictions holds a formula's probability in each distinct row, and the slope by its logit.
type predictions struct{ chance, slope []float64 }

func (m *Model) newEvaluator() *evaluator {
	n := len(m.States)
	scratch := func(r rate) predictions { return predictions{make([]float64, r.Rows), make([]float64, r.Rows)} }
	return &evaluator{
		chain: newChain(n, len(m.Set.Occasions), len(m.survival.rows), len(m.detection.rows), len(m.tables)*n*n),
		m:     m, survival: scratch(m.survival), catch: scratch(m.detection),
	}
}

func (p predictions) set(r rate, theta []float64) {
	r.Predict(theta, p.chance)
	for i, eta := range p.chance {
		p.chance[i], p.slope[i] = infer.Logit.Inverse(eta), 0
	}
}

// setRates sets survival and detection; transitions are left to the caller.
func (e *evaluator) setRates(theta []float64) {
	e.survival.set(e.m.survival, theta)
	e.catch.set(e.m.detection, theta)
	for i, row := range e.m.survival.rows {
		e.rates.survival[i] = math.Pow(e.survival.chance[row], e.m.survival.lengths[i/e.states])
	}
	for i, row := range e.m.detection.rows {
		if row >= 0 {
			e.rates.detection[i] = e.catch.chance[row]
		}
	}
}

// addGradient adds the gradient by the coefficients of survival and detection.
func (e *evaluator) addGradient(grad []float64) {
	for i, row := range e.m.survival.rows {
		length := e.m.survival.lengths[i/e.states]
		e.survival.slope[row] += e.slopes.survival[i] * e.rates.survival[i] * length * (1 - e.survival.chance[row])
	}
	for i, row := range e.m.detection.rows {
		if p := e.rates.detection[i]; row >= 0 {
			e.catch.slope[row] += e.slopes.detection[i] * p * (1 - p)
		}
	}
	e.m.survival.AddGradient(e.survival.slope, grad)
	e.m.detection.AddGradient(e.catch.slope, grad)
}
