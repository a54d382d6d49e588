package count

// Help describes the model, as `troutsim fit depletion --help` does.
func (Depletion) Help() string {
	return `Abundance and density at each visit, from its own removal passes

Estimates abundance for each site, occasion and stage from its own removal passes,
by Carle and Strub's method, by Zippin's, or from each pass's effort. It reads
the counts table: site, pass and count, with occasion and stage if there are
several. Density per hectare needs area_m2, or length_m and width_m.
See docs/models/counts.md.

  troutsim fit depletion counts.csv
  troutsim fit depletion survey --estimator zippin --out estimates`
}

// Help describes the model, as `troutsim fit nmix --help` does.
func (NMix) Help() string {
	return `Abundance and capture probability from counts at many sites (N-mixture)

Fits an N-mixture model to removal or repeat passes, and gives each visit's
abundance and the totals, with intervals. It reads the counts table: site, pass and
count, with occasion and stage if there are several. Each site, occasion and stage
has an abundance of its own. See docs/models/counts.md.

  troutsim fit nmix survey --abundance "~ occasion * stage" --detection "~ stage"
  troutsim fit nmix counts.csv --passes repeat --mixture negbin --abundance "~ pool"`
}

// Help describes the model, as `troutsim fit open --help` does.
func (Open) Help() string {
	return `Survival, gains and abundance from counts through time (Dail–Madsen)

Fits the open N-mixture model, in which each abundance is the last one's survivors
plus gains. It reads the counts table: site, occasion, pass and count. Occasions
are whole numbers, such as years, and any may be missing. Gains from neighbours
need a sites table with the column downstream. See docs/models/counts.md.

  troutsim fit open survey --gains per-capita --survival "~ pool"
  troutsim fit open survey --gains neighbours --mixture negbin --fix-detection 0.64,0.51,0.77 --method bayes`
}
