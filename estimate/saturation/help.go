package saturation

// Help describes the model, as `troutsim fit saturation --help` does.
func (Model) Help() string {
	return `How density follows carrying capacity and crowding: a linear mixed model

Fits the linear mixed model of Ayllón et al. (2012) to one stage's density. DATA is
a folder with counts and capacity, or a ready table with a density column.

A formula may use capacity (per hectare), ratio_STAGE and last_ratio_STAGE (this
and last year's density over capacity, in per cent), before (last year's ratio of
the stage below or, for the youngest, of the oldest) and any covariate.
See docs/models/capacity.md.

  troutsim fit saturation survey --stage juvenile
  troutsim fit saturation table.csv --density "~ capacity + before + (1 | site) + (1 | year)" --method ml`
}
