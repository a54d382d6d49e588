package truth

// No scenario has a slope of density on capacity: it emerges from the fishes'
// contests. So a coefficient's truth is what the same model gives when every
// fish is counted, and its bias is what electrofishing adds.

import (
	"context"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/saturation"
)

func init() {
	families["saturation"] = family{
		tables:  []string{"counts", "capacity", "truth/abundance"},
		derived: []func(*lookup){saturationOfCensus},
		broken:  brokenForSaturation,

		realisedCoefficients: true,
	}
}

func saturationOfCensus(l *lookup) {
	var model saturation.Model
	switch e := l.Estimator.(type) {
	case *saturation.Model:
		model = *e
	case saturation.Model:
		model = e
	default:
		return // a user's own estimator cannot be run again
	}
	// Zippin's estimate from the catches (N, 0) is N. A posterior is held against the REML fit.
	if model.Estimator = "zippin"; model.Method == "bayes" {
		model.Method, model.Prior = "reml", nil
	}
	census, err := model.Fit(context.Background(), l.census())
	if err != nil || !census.Converged {
		return
	}
	for _, v := range slices.Concat(census.Coefficients, census.Derived) {
		if v.Flag == "" || v.Flag == estimate.Boundary {
			l.put(v.Part, v.Term, known(Realised, v.Estimate))
		}
	}
}

// census is the fit's data as if each visit's first pass had caught every fish.
func (l *lookup) census() *dataset.Dataset {
	var tables []*dataset.Table
	for _, name := range l.Data.Names() {
		if name != "counts" && l.Needs(name) {
			tables = append(tables, l.table(l.Data, name).Table)
		}
	}
	counts, present := l.table(l.Data, "counts"), l.abundanceByCell()
	caught, cells := counts.numbers("count"), counts.cells()
	var rows []int
	var passes, fish []float64
	for row, c := range cells {
		if (row == 0 || c != cells[row-1]) && !math.IsNaN(caught[row]) { // a cell's passes come together
			rows, passes, fish = append(rows, row, row), append(passes, 1, 2), append(fish, present[c], 0)
		}
	}
	return dataset.New(append(tables, counts.Select(rows).With(dataset.IntegerColumn("pass", passes), dataset.IntegerColumn("count", fish)))...)
}

func brokenForSaturation(c Case) []string {
	s := brokenForPasses(Case{World: c.World, Model: "depletion", Where: c.Where})
	s.add(true, "Densities are estimated from passes, and the fit takes them as exact. Its truth is the same fit to a count of every fish.")
	variables := c.variablesOf("density")
	s.add(!slices.Contains(variables, "year") && !slices.Contains(variables, "occasion") && !c.Scenario.Environment.Constant,
		"Sites share each year's weather, and the fit has no term for the year.")
	return s
}
