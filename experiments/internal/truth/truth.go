// Package truth finds the true value of whatever a fit estimates, and says
// which of its assumptions a world breaks.
//
// Each model has one file, of its name in the catalog, which puts a [family] in
// families under that name. A wrong truth would pass for a bias, so where the meaning of
// an estimate is in doubt it gets none.
package truth

import (
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim"
)

// Kind says what an estimate is held against.
type Kind string

// The kinds of truth.
const (
	None       Kind = "none"
	Generating Kind = "generating" // a value of the scenario, or one that follows from them
	Realised   Kind = "realised"   // what happened to the fish
)

// Value is the truth of one estimate.
type Value struct {
	Kind  Kind
	Value float64
	// Null is the value that a test of it would reject, or NaN if there is no such test.
	Null float64
	// OnlyAbove says that only an interval above Null rejects it.
	OnlyAbove bool
	// Pool is the term under which it is pooled with its like, if it is.
	Pool string
	// Unbounded says that an estimate or an upper bound of infinity is a result, and counts.
	Unbounded bool
}

func known(kind Kind, value float64) Value {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		kind, value = None, math.NaN()
	}
	return Value{Kind: kind, Value: value, Null: math.NaN()}
}

// World is one replicate of one design.
type World struct {
	Scenario      *sim.Scenario
	Inputs        *sim.Inputs
	Survey, Truth *dataset.Dataset

	heard     []float64 // see outletAntennas
	described *effect.Account
	// species is the one that [World.Of] chose, and speciesTerms name them all as a rate does.
	species      string
	speciesTerms []string
}

// Case is a fit in a world.
type Case struct {
	*World
	// Model is the model's name in the catalog, or "" for a user's own estimator.
	Model string
	// Estimator is the model with its options, and Options are those by key.
	Estimator estimate.Estimator
	Options   map[string]any
	// Report lists what is wanted, as part or part/term; empty for all.
	Report []string
	// Where selected Data from the survey.
	Where map[string]string
	Data  *dataset.Dataset
}

func (c Case) option(key string) string {
	text, _ := c.Options[key].(string)
	return text
}

// family is what is known about a kind of model.
type family struct {
	// tables are those that the fit and its truth need, beyond commonTables.
	tables []string
	// rates holds, by part, the generating coefficients that mean what the
	// fit's do. Each function returns nil where this world has none.
	rates map[string]func(*lookup) coefficients
	// derived functions each find the truth of some derived values.
	derived []func(*lookup)
	// realisedCoefficients says that those functions find the coefficients' truth too.
	realisedCoefficients bool
	// broken needs only the scenario and the fit's options.
	broken func(Case) []string
}

var families = map[string]family{}

var commonTables = []string{"sites", "visits", "covariates", "stages", "truth/parameters"}

// Needs reports whether the simulator must make a table for this fit. An
// estimator of no known family gets the whole survey.
func (c Case) Needs(table string) bool {
	if f, ok := families[c.Model]; ok {
		return slices.Contains(commonTables, table) || slices.Contains(f.tables, table) || table == "environment" && c.followsDays()
	}
	for _, f := range families {
		if c.Model == "" && slices.Contains(f.tables, table) {
			return true
		}
	}
	return slices.Contains(commonTables, table) || !strings.HasPrefix(table, "truth/")
}

// followsDays reports whether the fit may read the environment, which is a long
// table: for a daily rate, or to grow the fish that it does not see.
func (c Case) followsDays() bool {
	return c.option("daily") != "" || slices.Contains(slices.Concat(c.variablesOf("survival"), c.variablesOf("detection")), "length_mm")
}

// Broken says, in sentences, which of the fit's assumptions the scenario breaks.
func (c Case) Broken() []string {
	if f := families[c.Model]; f.broken != nil {
		return f.broken(c)
	}
	return nil
}

// familyOf takes a user's own estimator at its word: by the model that its
// result names or, failing that, by its parts.
func (c Case) familyOf(result *estimate.Result) family {
	if f, ok := families[c.Model]; ok || c.Model != "" {
		return f
	}
	if f, ok := families[result.Model]; ok {
		return f
	}
	has := func(parts ...string) bool {
		return slices.ContainsFunc(slices.Concat(result.Coefficients, result.Derived), func(v estimate.Value) bool { return slices.Contains(parts, v.Part) })
	}
	switch {
	case has("lambda", "recruitment"):
		return families["matrix"]
	case has("survival", "daily", "annual_survival", "census_survival"):
		f := families["cjs"]
		f.derived = append(slices.Clone(f.derived), abundances)
		return f
	}
	return families["nmix"]
}

// Lookup returns the truth of each coefficient of a result, and then of each derived value.
func (c Case) Lookup(result *estimate.Result) ([]Value, error) {
	f := c.familyOf(result)
	l := &lookup{Case: c, result: result, found: map[[2]string]Value{}}
	truths := l.coefficientTruths(f)
	for _, find := range f.derived {
		find(l)
	}
	for i, v := range result.Coefficients {
		if t, ok := l.found[[2]string{v.Part, v.Term}]; ok && f.realisedCoefficients {
			truths[i].Kind, truths[i].Value = t.Kind, t.Value
		}
	}
	for _, v := range result.Derived {
		t, ok := l.found[[2]string{v.Part, v.Term}]
		if !ok {
			t = known(None, math.NaN())
		}
		truths = append(truths, t)
	}
	return truths, l.err
}

// lookup is the work on one result. It keeps the first error in reading a table.
type lookup struct {
	Case
	result *estimate.Result
	found  map[[2]string]Value // derived values, by part and term
	tags   *tagged
	err    error
}

func (l *lookup) put(part, term string, v Value) { l.found[[2]string{part, term}] = v }

// wants reports whether the result has a derived value, of any of the parts, that is to be reported.
func (l *lookup) wants(parts ...string) bool {
	parts = slices.DeleteFunc(slices.Clone(parts), func(part string) bool {
		return len(l.Report) > 0 && !slices.ContainsFunc(l.Report, func(entry string) bool { return strings.HasPrefix(entry+"/", part+"/") })
	})
	return slices.ContainsFunc(l.result.Derived, func(v estimate.Value) bool { return slices.Contains(parts, v.Part) })
}
