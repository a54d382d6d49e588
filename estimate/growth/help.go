package growth

// Help describes the model, as `troutsim fit growth --help` does.
func (Model) Help() string {
	return `Daily growth and its thermal curve, from the lengths of recaptured fish

Fits daily growth in length to the captures table (tag, date and length_mm). A
day's gain is the formula, plus each fish's own effect, times a thermal
performance curve of the environment table's temp_mean_c. Von Bertalanffy's curve needs
no temperatures, and can be fitted to a table of length_marking_mm, length_recapture_mm
and days. See docs/models/growth.md.

  troutsim fit growth survey --growth "~ length_mm + log(flow_m3s)"
  troutsim fit growth lengths.csv --environment daily.csv --column temp_mean_c=water_temp
  troutsim fit growth lengths.csv --curve von-bertalanffy`
}
