package catalog

import (
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/matrix"
)

func init() {
	register(Model{
		Name:  "matrix",
		Short: "A projection matrix and its growth rate, lambda, from captures and counts",
		Long: `Builds the annual matrix of young-of-year and adults at the autumn census.
Survival comes from a CJS fit to the captures table, and recruitment from an
N-mixture fit to the counts table. Occasions need dates.

With --size-breaks-mm it builds the matrix of streams and size classes, from a
multistate fit and a length-fecundity curve. Save that with --out for
troutsim matrix fragment. See docs/models/matrix.md.`,
		Example: `  troutsim fit matrix survey
  troutsim fit matrix survey --size-breaks-mm 95,115,135 --streams WB,OL,OS --out fit`,
		ReadsCounts: true,
		New:         func() estimate.Estimator { return &matrix.Model{} },
	})
}
