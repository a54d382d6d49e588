package count

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// world draws counts from the models' own assumptions, on a line of sites.
type world struct {
	sites, years, passes int
	repeat               bool
	mean, size           float64 // of the first abundance; size 0 is Poisson
	survival, capture    float64
	constant, perCapita  float64 // gains
	yearSD               float64 // of the log of per-capita gains
	links                int
	skip                 func(site, year int) bool
}

func binomial(r *rng.Stream, n int, p float64) (k int) {
	for range n {
		if r.Chance(p) {
			k++
		}
	}
	return k
}

// near returns the first and last sites of a neighbourhood.
func (w *world) near(site int) (int, int) { return max(0, site-w.links), min(w.sites-1, site+w.links) }

func (w *world) gains(last []int, site int, perCapita float64) float64 {
	gains := w.constant
	for j, end := w.near(site); j <= end; j++ {
		gains += perCapita * float64(last[j])
	}
	return gains
}

func (w *world) abundance(r *rng.Stream) [][]int {
	fish := make([][]int, w.years)
	for t := range fish {
		fish[t] = make([]int, w.sites)
		perCapita := w.perCapita
		if w.yearSD > 0 {
			perCapita *= math.Exp(w.yearSD * r.Normal())
		}
		for s := range fish[t] {
			switch {
			case t > 0:
				fish[t][s] = binomial(r, fish[t-1][s], w.survival) + r.Poisson(w.gains(fish[t-1], s, perCapita))
			case w.size > 0:
				fish[t][s] = r.Poisson(w.mean * r.Gamma(w.size))
			default:
				fish[t][s] = r.Poisson(w.mean)
			}
		}
	}
	return fish
}

// draw returns a survey, whose sites and occasions are numbered from 0, and the abundance by year and site.
func (w *world) draw(seed uint64) (*dataset.Dataset, [][]int) {
	r := rng.New(seed).Stream()
	fish := w.abundance(&r)
	var site, year, pass, count, turbidity []float64
	for t := range fish {
		for s, n := range fish[t] {
			for k := 1; k <= w.passes && (w.skip == nil || !w.skip(s, t)); k++ {
				y := binomial(&r, n, w.capture)
				if !w.repeat {
					n -= y
				}
				site, year, pass = append(site, float64(s)), append(year, float64(t)), append(pass, float64(k))
				count, turbidity = append(count, float64(y)), append(turbidity, r.Normal())
			}
		}
	}
	var names, downstream []string
	var pool []float64
	for s := range w.sites {
		names, downstream, pool = append(names, fmt.Sprint(s)), append(downstream, fmt.Sprint(s-1)), append(pool, r.Normal())
	}
	downstream[0] = ""
	return dataset.New(
		dataset.NewTable("counts", dataset.IntegerColumn("site", site), dataset.IntegerColumn("occasion", year),
			dataset.IntegerColumn("pass", pass), dataset.IntegerColumn("count", count), dataset.NumberColumn("turbidity", turbidity)),
		dataset.NewTable("sites", dataset.TextColumn("site", names), dataset.TextColumn("downstream", downstream),
			dataset.NumberColumn("pool", pool)),
	), fish
}

func mustFit(t *testing.T, model estimate.Estimator, data *dataset.Dataset) *estimate.Result {
	t.Helper()
	result, err := model.Fit(context.Background(), data)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func logit(p float64) float64 { return math.Log(p / (1 - p)) }
