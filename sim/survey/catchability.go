package survey

import (
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// unevenFish gives each fish a lifelong addition to its logit of capture.
func (o *Options) unevenFish() handling.Error {
	return handling.Error{
		Describe: func(a *effect.Account) {
			a.Does(o.FishSD > 0, effect.VariesCapture, "survey.fish_sd", "Some fish are always harder to catch than others")
			a.Parameter(true, "detection", "log_sd(tag)", samebits.Log(o.FishSD))
		},
		Expose: func(v *handling.Visit) {
			if o.FishSD == 0 {
				return
			}
			key := v.Key.Named("catchability")
			for i, f := range v.Fish {
				random := key.At(int(f.ID)).Stream()
				v.Shifts[i] += float64(o.FishSD * random.Normal())
			}
		},
	}
}
