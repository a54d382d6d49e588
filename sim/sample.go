package sim

import (
	"context"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/internal/tables/rows"
)

// sampleDays is how often [Sample] looks between surveys. It shares no factor with a week or a year.
const sampleDays = 11

// Sample runs one replicate, writes nothing, and shows its first species to look, as rows on which
// a rate can be evaluated. It looks at the end of each occasion, and of every eleventh day with an occasion of 0.
// A large world shows an even sample of its fish, each standing for weight of them.
func Sample(ctx context.Context, s *Scenario, in *Inputs, o Options, look func(setting *rate.Setting, occasion int, fish rate.Rows, weight float64)) error {
	w, err := newWorld([]*Scenario{s}, in, o, []dataset.Sink{nil})
	if err != nil {
		return err
	}
	return w.run(ctx, func(daysDone, _ int) {
		day := w.period.First + dataset.Date(daysDone-1)
		for i, occasion := range []int{0, w.surveys[0].crew.Occasion(day)} {
			if i == 0 && day%sampleDays == 0 || occasion > 0 {
				fish, weight := w.sample(day)
				look(w.setting, occasion, fish, weight)
			}
		}
	})
}

func (w *world) sample(day dataset.Date) (sample rate.Rows, weight float64) {
	const most = 400
	step, seen := 1+int(w.fish.Ledger().Living())/most, 0
	var lengths, floaters, densities, others []float64
	sample.Day = day
	for site, s := range w.setting.Network.Sites {
		count, all := 0, 0
		for stage := range w.setting.Stages {
			count += w.fish.Count(site, stage)
			for _, p := range w.fish.Species() {
				all += p.Count(site, stage)
			}
		}
		if seen/step == (seen+count)/step { // none of the site's is due
			seen += count
			continue
		}
		for f := range w.fish.At(site) {
			if f.Species > 0 {
				break
			}
			if seen++; seen%step == 0 {
				others = append(others, float64(all-count)/(s.LengthM*s.WidthM))
				sample.Site, sample.Stage = append(sample.Site, int32(site)), append(sample.Stage, int32(f.Stage))
				lengths, floaters, densities = append(lengths, f.LengthMM), append(floaters, rows.Flag(f.Floater)), append(densities, float64(count)/(s.LengthM*s.WidthM))
			}
		}
	}
	sample.Extra = map[string][]float64{rate.Length: lengths, rate.Floater: floaters, rate.Density: densities, rate.OtherDensity: others}
	for species, name := range w.fish.SpeciesNames() {
		sample.Extra["species"+name] = slices.Repeat([]float64{rows.Flag(species == 0)}, len(lengths))
	}
	return sample, float64(step)
}
