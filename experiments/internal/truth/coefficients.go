package truth

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// coefficients is a rate, by [formula.TermKey]. A term that it lacks is zero.
type coefficients map[string]float64

func (l *lookup) coefficientTruths(f family) []Value {
	held := map[string]coefficients{}
	var truths []Value
	for _, v := range l.result.Coefficients {
		rate, seen := held[v.Part]
		if find := f.rates[v.Part]; !seen && find != nil {
			rate = l.ifFitted(v.Part, find(l))
			held[v.Part] = rate
		}
		value, given := rate[formula.TermKey(v.Term)]
		t := known(Generating, value)
		if rate == nil || !given && isSpread(v.Term) {
			t = known(None, math.NaN())
		}
		if !isSpread(v.Term) {
			t.Null = 0
		}
		truths = append(truths, t)
	}
	return truths
}

// isSpread reports whether a term is the log of an SD or a size, whose absence is not a zero.
func isSpread(term string) bool { return strings.HasPrefix(term, "log_sd(") || term == "log_size" }

// ifFitted returns the rate if the fit has every one of its terms. Otherwise
// the fit's coefficients absorb the missing ones, and mean something else.
func (l *lookup) ifFitted(part string, rate coefficients) coefficients {
	for key, value := range rate {
		fitted := slices.ContainsFunc(l.result.Coefficients, func(v estimate.Value) bool {
			return v.Part == part && v.Flag != estimate.Aliased && formula.TermKey(v.Term) == key
		})
		if !fitted && (value != 0 || isSpread(key)) {
			return nil
		}
	}
	return rate
}

// generating returns a part of truth/parameters as the fit meets it: within
// the rows that it keeps, and less the offsets in the formula of its option key.
// It is nil if the world has no such part, or if some effect has overtaken it.
func (l *lookup) generating(part, key string) coefficients {
	if l.has(overtakenBy[part]) || len(l.Scenario.Species) > 0 { // a fit of several species has no one rate
		return nil
	}
	t := l.table(l.Truth, "truth/parameters")
	parts, terms, values := t.texts("part"), t.texts("term"), t.numbers("value")
	rate := coefficients{}
	for row := range parts {
		if parts[row] != part {
			continue
		}
		if l.has(effect.CorruptsStages) && slices.ContainsFunc(formula.Pieces(terms[row]), l.isStage) {
			return nil // the fit's stages are not the world's
		}
		if term, applies := l.within(terms[row]); applies {
			rate[formula.TermKey(term)] += values[row]
		}
	}
	if !slices.Contains(parts, part) {
		return nil
	}
	for _, offset := range offsetsOf(l.option(key)) {
		rate[formula.TermKey(offset)]--
	}
	return rate
}

// within simplifies a term where a factor has one level: with stage = "yoy",
// stageyoy joins the intercept, and stageadult does not apply.
func (l *lookup) within(term string) (string, bool) {
	pieces := formula.Pieces(term)
	own := "species" + fish.SpeciesNames(l.Scenario.Options)[0]
	pieces = slices.DeleteFunc(pieces, func(piece string) bool { return piece == own })
	if l.species != "" && slices.ContainsFunc(pieces, func(piece string) bool { return slices.Contains(l.speciesTerms, piece) }) {
		return "", false
	}
	for _, column := range []string{"stage", "stream"} {
		level, fixed := l.Where[column]
		if !fixed {
			continue
		}
		pieces = slices.DeleteFunc(pieces, func(piece string) bool { return strings.EqualFold(piece, column+level) })
		for _, other := range l.levels(column) {
			if slices.Contains(pieces, column+other) {
				return "", false
			}
		}
	}
	if len(pieces) == 0 {
		return formula.InterceptName, true
	}
	return strings.Join(pieces, ":"), true
}

// levels returns the stages, or the values of a column of the sites.
func (l *lookup) levels(column string) []string {
	if column != "stage" {
		f, _ := l.table(l.Survey, "sites").Factor(column) // a column that is not there has none
		return f.Levels
	}
	var names []string
	for _, stage := range l.Scenario.Stages {
		names = append(names, stage.Name)
	}
	return names
}

// offsetsOf returns what stands inside each offset() of a formula.
func offsetsOf(text string) []string {
	var offsets []string
	if f, err := formula.Parse(text); err == nil {
		text = f.String()
	}
	for _, rest := range strings.Split(text, "offset(")[1:] {
		for i, depth := 0, 1; i < len(rest); i++ {
			if depth += strings.Count(rest[i:i+1], "(") - strings.Count(rest[i:i+1], ")"); depth == 0 {
				offsets = append(offsets, rest[:i])
				break
			}
		}
	}
	return offsets
}

// pieces returns the factors' levels and the variables on which a rate depends.
func (rate coefficients) pieces() []string {
	var pieces []string
	for _, key := range slices.Sorted(maps.Keys(rate)) {
		if rate[key] != 0 || isSpread(key) {
			pieces = append(pieces, formula.Pieces(key)...)
		}
	}
	return pieces
}

// constant returns the rate's intercept, if it has nothing else.
func (rate coefficients) constant() (float64, bool) {
	return rate[formula.InterceptName], rate != nil && len(rate.pieces()) == 0
}

func (l *lookup) isStage(piece string) bool {
	level, ok := strings.CutPrefix(piece, "stage")
	return ok && slices.Contains(l.levels("stage"), level)
}

// isOfSite reports whether a piece of a term depends on the site alone, and so never changes.
func (l *lookup) isOfSite(piece string) bool {
	sites := l.table(l.Survey, "sites")
	for _, column := range sites.Columns() {
		if level, ok := strings.CutPrefix(piece, column); ok && slices.Contains(l.levels(column), level) {
			return true
		}
	}
	f, err := formula.Parse(piece)
	return err == nil && !slices.ContainsFunc(f.Variables(), func(name string) bool { return !sites.Has(name) })
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
