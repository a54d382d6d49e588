//go:build unix

package bench

import (
	"math"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/count"
	"github.com/troutsim/troutsim/internal/base/rng"
)

const countCases = "../../../estimate/count/testdata/"

// BenchmarkCountML reports the CPU time of whole fits, every abundance's interval included.
func BenchmarkCountML(b *testing.B) {
	for _, c := range []struct {
		name  string
		model estimate.Estimator
	}{
		{"open-repeat-constant", count.Open{Passes: "repeat", Abundance: "~ pool", Survival: "~ pool"}},
		{"open-removal-per-capita", count.Open{Gains: "per-capita", Abundance: "~ pool"}},
		{"open-neighbours", neighboursModel},
	} {
		b.Run(c.name, func(b *testing.B) { timeFit(b, c.model, openRead(b, countCases+c.name)) })
	}
	b.Run("nmix-4000-visits", func(b *testing.B) {
		timeFit(b, count.NMix{Abundance: "~ occasion * stage", Detection: "~ stage"}, manyVisits())
	})
}

var neighboursModel = count.Open{Gains: "neighbours", Mixture: "negbin", FixDetection: []float64{0.64}, Survival: "~ pool + temp + depth"}

func BenchmarkNeighboursJAGS(b *testing.B) {
	peers := needShared(b, "peers")
	needR(b, "rjags", "posterior")
	jags := runR(b, 3, "testdata/neighbours.R", countCases+"open-neighbours", peers)
	model := neighboursModel
	model.Method = "bayes"
	result, seconds := timeFit(b, model, openRead(b, countCases+"open-neighbours"))
	reportAgainstJAGS(b, result, seconds, jags)
}

// manyVisits is three removal passes at 200 sites, for two stages in ten years.
func manyVisits() *dataset.Dataset {
	random := rng.New(1).Stream()
	var site, occasion, stage, pass, caught []float64
	for i := range 12000 {
		site, occasion = append(site, float64(i/3%200)), append(occasion, float64(i/600%10))
		stage, pass = append(stage, float64(i/6000)), append(pass, float64(1+i%3))
		caught = append(caught, float64(random.Poisson(12*math.Pow(0.4, float64(i%3)))))
	}
	return dataset.New(dataset.NewTable("counts", dataset.IntegerColumn("site", site), dataset.IntegerColumn("occasion", occasion),
		dataset.IntegerColumn("stage", stage), dataset.IntegerColumn("pass", pass), dataset.IntegerColumn("count", caught)))
}
