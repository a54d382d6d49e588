package staged

// Help describes the model, as `troutsim fit staged --help` does.
func (Model) Help() string {
	return `Survival of young and adults, and recruitment, from yearly counts (Kanno 2015)

Fits the two-stage open N-mixture model to removal counts of young-of-year and
adults. It reads the counts table: site, occasion, stage, pass and count. Occasions
are whole numbers, such as years, and any may be missing. A formula may use
SEASON_VARIABLE_site_z, such as winter_precip_site_z, from the daily environment
table. A fit saved with --out can be given to troutsim project. See docs/models/staged.md.

  troutsim fit staged survey --recruitment "~ winter_precip_site_z" --detection "~ stage" --out fit
  troutsim fit staged counts.csv --density beverton-holt --adults 10,45,121 --method bayes`
}
