package catalog

import (
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/saturation"
)

func init() {
	register(Model{
		Name:  "saturation",
		Short: "How density follows carrying capacity and crowding: a linear mixed model",
		Long: `Fits the linear mixed model of Ayllón et al. (2012) to one stage's density. DATA is
a folder with counts and capacity, or a ready table with a density column.

A formula may use capacity (per hectare), ratio_STAGE and last_ratio_STAGE (this
and last year's density over capacity, in per cent), before (last year's ratio of
the stage below or, for the youngest, of the oldest) and any covariate.
See docs/models/capacity.md.`,
		Example: `  troutsim fit saturation survey --stage juvenile
  troutsim fit saturation table.csv --density "~ capacity + before + (1 | site) + (1 | year)" --method ml`,
		ReadsCounts: true,
		New:         func() estimate.Estimator { return &saturation.Model{} },
	})
}
