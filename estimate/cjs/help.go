package cjs

// Help describes the model, as `troutsim fit cjs --help` does.
func (Model) Help() string {
	return `Survival and detection from recaptures of tagged fish (Cormack–Jolly–Seber)

Fits the Cormack–Jolly–Seber model to the captures table (tag and occasion) or to a
MARK .inp file. With --daily, an interval's survival is the product of its days',
which follow the environment table. Any formula may use a fish's stream, stage
and length_mm, which are worked out while it is unseen. See docs/models/cjs.md.

  troutsim fit cjs survey --survival "~ stream * stage" --detection "~ passes" --intervals years
  troutsim fit cjs survey --daily "~ temp_max_c * log(flow_m3s)" --detection "~ (1 | occasion)"
  troutsim fit cjs dipper.inp --groups 2 --survival "~ occasion" --detection "~ group"`
}
