package survey

import (
	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// missedFish is the detection rate, and its random change from one occasion to the next.
func (o *Options) missedFish() handling.Error {
	return handling.Error{
		SetDefaults: func() {
			o.Detection = map[string]float64{
				"(Intercept)": 0.1, "scale(length_mm, 100, 30)": 0.15, "log(flow_ratio)": -0.1, "scale(wetted_width_m, 3, 2)": -0.3,
			}
			o.OccasionSD, o.OccasionBy = 0.3, "basin"
		},
		Describe: func(a *effect.Account) {
			a.Rate(true, "detection", o.Detection)
			a.Parameter(o.OccasionBy == "basin", "detection", "log_sd(occasion)", samebits.Log(o.OccasionSD))
			a.Parameter(o.OccasionBy == "stream", "detection", "log_sd(stream:occasion)", samebits.Log(o.OccasionSD))
		},
		Expose: func(v *handling.Visit) {
			key := v.Key.Named("occasion").At(int(v.Day))
			if o.OccasionBy == "stream" {
				key = key.At(v.Stream)
			}
			random := key.Stream()
			floats.AddConst(float64(o.OccasionSD*random.Normal()), v.Shifts)
		},
	}
}
