//go:build unix

package bench

import (
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/estimate/multistate"
)

var letcherBreaks = []float64{95, 115, 135}

// BenchmarkMultistate fits the size of problem in Letcher et al. (2007): 12 states and 16 occasions.
func BenchmarkMultistate(b *testing.B) {
	captures, err := westBrookSurvey(b, "time.years=4", "survey.sites=['WB','OL','OS']", "survey.tag_share=0.15").Table("captures")
	if err != nil {
		b.Fatal(err)
	}
	tags, _ := captures.Factor("tag")
	for _, transition := range []string{"1", "season"} {
		b.Run(transition, func(b *testing.B) {
			model := multistate.Model{SizeBreaksMM: letcherBreaks, Survival: "~ state", Transition: transition, Intervals: "years"}
			timeFit(b, &model, dataset.New(captures))
			b.ReportMetric(float64(len(tags.Levels)), "fish")
		})
	}
}

// BenchmarkFragment runs seven scenarios on 1,000 bootstrap runs of a fit to west-brook.
func BenchmarkFragment(b *testing.B) {
	model := matrix.Model{SizeBreaksMM: letcherBreaks, Streams: []string{"WB", "OL", "OS"}, EarlySurvival: "solve"}
	fit, err := model.Fit(b.Context(), westBrookSurvey(b))
	if err != nil {
		b.Fatal(err)
	}
	timeResult(b, func() (*estimate.Result, error) {
		return matrix.Fragmentation{Block: []string{"OL", "OS"}}.OfFit(b.Context(), fit)
	})
}
