package matrix

// Help describes the model, as `troutsim fit matrix --help` does.
func (Model) Help() string {
	return `A projection matrix and its growth rate, lambda, from captures and counts

Builds the annual matrix of young-of-year and adults at the autumn census.
Survival comes from a CJS fit to the captures table, and recruitment from an
N-mixture fit to the counts table. Occasions need dates.

With --size-breaks-mm it builds the matrix of streams and size classes, from a
multistate fit and a length-fecundity curve. Save that with --out for
troutsim matrix fragment. See docs/models/matrix.md.

  troutsim fit matrix survey
  troutsim fit matrix survey --size-breaks-mm 95,115,135 --streams WB,OL,OS --out fit`
}
