package multistate

// Help describes the model, as `troutsim fit multistate --help` does.
func (Model) Help() string {
	return `Survival, detection and transitions between streams, sizes or other states

Fits the Arnason–Schwarz model to the captures table (tag, occasion and a state)
or to a MARK .inp file. A state is a column, or a stream split into size classes.
Shrinking, and crossing a closed barrier of the sites table, are fixed at 0.
See docs/models/multistate.md.

  troutsim fit multistate histories.inp --survival "~ state" --detection "~ state"
  troutsim fit multistate survey --size-breaks-mm 95,115,135 --survival "~ state" --intervals months --bootstrap 200`
}
