package growth

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

// maxCurveDays is about as long as a brook trout is followed.
const maxCurveDays = 3 * 365

// reportCurves adds the thermal curve and the growth curve, if they are wanted.
func (d *design) reportCurves(ctx context.Context, fit *infer.Fit) {
	if !curves.Wanted(ctx) {
		return
	}
	if d.curve != absent {
		temps := infer.Steps(slices.Min(d.tempsC), slices.Max(d.tempsC))
		fit.AddCurves(infer.Curve{Part: "performance", Variable: "temp_mean_c", X: temps, At: func(theta, out []float64) {
			for i, temp := range temps {
				out[i] = d.curveAt(theta).Performance(temp)
			}
		}})
	}
	fit.AddCurves(d.growthCurve())
}

// growthCurve follows a small fish, with no effect of its own, through the longest run of real days.
func (d *design) growthCurve() infer.Curve {
	r := slices.MaxFunc(d.runs, func(a, b run) int { return a.days() - b.days() })
	var taggedMM []float64
	for _, f := range d.fish {
		taggedMM = append(taggedMM, f.measured[0].mm)
	}
	slices.Sort(taggedMM)
	startMM := math.Round(taggedMM[len(taggedMM)/4])
	var days []float64
	for day, last := 0, min(r.days(), maxCurveDays); day <= last; day += 1 + last/100 {
		days = append(days, float64(day))
	}
	eta := make([]float64, d.rate.Rows)
	return infer.Curve{
		Part: "length_mm", Variable: "days", X: days, Held: fmt.Sprintf("a fish of %g mm on %s", startMM, r.from),
		At: func(theta, out []float64) {
			d.rate.Predict(theta, eta)
			thermal, mm, day := d.curveAt(theta), startMM, 0
			for i := range out {
				for ; day < int(days[i]); day++ {
					a, b := d.rate.line(eta, r.first+day)
					mm += (a + b*mm) * thermal.Performance(d.tempsC[r.first+day])
				}
				out[i] = mm
			}
		},
	}
}
