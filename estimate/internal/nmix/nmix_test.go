package nmix

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// ragged returns counts with missing passes, visits and a year, on a fork with an unsurveyed site.
func ragged() *dataset.Dataset {
	r := rng.New(3).Stream()
	var site []string
	var year, pass, count, effort []float64
	for _, s := range []string{"a", "b", "c", "e"} {
		for _, y := range []float64{1, 2, 4, 5} {
			for k := range r.Below(4) {
				site, year, pass = append(site, s), append(year, y), append(pass, float64(k+1))
				count, effort = append(count, float64(r.Poisson(9*r.Gamma(2)))), append(effort, r.Normal())
			}
		}
	}
	return dataset.New(
		dataset.NewTable("counts", dataset.TextColumn("site", site), dataset.IntegerColumn("occasion", year),
			dataset.IntegerColumn("pass", pass), dataset.IntegerColumn("count", count), dataset.NumberColumn("effort", effort)),
		dataset.NewTable("sites", dataset.TextColumn("site", []string{"a", "b", "c", "d", "e"}),
			dataset.TextColumn("downstream", []string{"", "a", "b", "b", "d"}), dataset.NumberColumn("pool", []float64{-1, 0, 1, 0.5, 2})))
}

func TestGradients(t *testing.T) {
	data := ragged()
	survey, err := catches.Read(data)
	if err != nil {
		t.Fatal(err)
	}
	r := rng.New(4).Stream()
	for i := range 16 {
		o := Options{
			Abundance: "~ pool", Detection: "~ effort", Passes: []string{"removal", "repeat"}[i%2], Mixture: []string{"poisson", "negbin"}[i/2%2],
		}
		d := Dynamics{Survival: "~ pool", Recruitment: "~ pool", Gains: []string{"", "constant", "per-capita", "neighbours"}[i/4], Neighbours: i / 12}
		m := newModel(survey, o, 0)
		if d.Gains == "" {
			err = buildClosed(m, data)
		} else {
			err = buildOpen(m, data, d)
		}
		if err != nil {
			t.Fatal(err)
		}
		theta := m.Start()
		for k := range theta {
			theta[k] += 0.2 * r.Normal()
		}
		if gap := fittest.GradientError(m.fresh().logLik, theta); !(gap < 1e-4) {
			t.Errorf("%s, %s, gains %q: the gradient is out by %v", o.Passes, o.Mixture, d.Gains, gap)
		}
	}
}

func TestNeighbourhoodsCrossConfluences(t *testing.T) {
	data := ragged()
	survey, err := catches.Read(data)
	if err != nil {
		t.Fatal(err)
	}
	sites, near, err := neighbourhoods(data, survey, 2, 1)
	if err != nil {
		t.Fatal(err)
	}
	// Site c has its trunk, and the unsurveyed d on the other branch; e is three links away.
	if got := fmt.Sprint(sites, near[2]); got != "[a b c e d] [0 1 4]" {
		t.Errorf("sites and c's neighbours are %s", got)
	}
}

// With known detection and one mean, each sum is its catch plus a Poisson remainder.
func TestRatioHasAClosedForm(t *testing.T) {
	data := dataset.New(dataset.NewTable("counts",
		dataset.TextColumn("site", []string{"a", "b"}), dataset.IntegerColumn("count", []float64{300, 100})))
	fit, err := Closed(context.Background(), data, Options{FixDetection: []float64{0.5}})
	if err != nil {
		t.Fatal(err)
	}
	// The remainder's mean is 200, with an estimated variance of 100; the ratio is 500/300.
	const ratio = 5.0 / 3
	want := math.Sqrt(200*(1+ratio*ratio)+100*(1-ratio)*(1-ratio)) / 300
	if got := fit.Ratio("", "", []int{0}, []int{1}); math.Abs(got.Estimate-ratio) > 1e-4 || math.Abs(got.SE-want) > 1e-4 {
		t.Errorf("%v ± %v, want %v ± %v", got.Estimate, got.SE, ratio, want)
	}
}
