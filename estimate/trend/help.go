package trend

// Help describes the model, as `troutsim fit trend --help` does.
func (Model) Help() string {
	return `The yearly change in abundance, from counts at the same sites

Makes the counts into an index for each occasion, corrected for that occasion's
capture probability, and fits a log-linear trend to it. The interval allows for good
and bad years that all sites share, for their carrying over, and for sites with trends
of their own. It reads the counts table: site, occasion, pass and count. Stages are
added together. Fit one season at a time. See docs/models/trend.md.

With --impact and --after it also tests whether an action changed abundance at some
sites, against the others as controls (a before-after, control-impact design).

  troutsim fit trend survey --where stage=adult
  troutsim fit trend counts.csv --capture ignore
  troutsim fit trend survey --impact OL --control WB --after 2008-06-01`
}
