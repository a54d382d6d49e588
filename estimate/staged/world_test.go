package staged

import (
	"fmt"
	"math"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// world draws counts from the model, fish by fish and with none of the package's code.
// Its covariates are wet, by site and year, and height, by site.
type world struct {
	sites, years, passes int
	size, surveyed       float64 // first year's mean of each stage; share of visits made
	density              string
}

func (w world) model() Model {
	return Model{SurvivalYOY: "~ wet", SurvivalAdult: "~ height", Recruitment: "~ wet", Detection: "~ stage", Density: w.density}
}

// truth gives the coefficients of w.model, in its order.
func (w world) truth() []float64 {
	density := map[string][]float64{"ricker": {-0.5 / w.size}, "beverton-holt": {math.Log(0.7 / w.size)}}[w.density]
	rates := []float64{math.Log(w.size), math.Log(w.size), -0.8, 0.4, -0.2, 0.3, 0.6 + 0.4*float64(len(density)), -0.4}
	return append(append(rates, density...), 0.6, -0.5)
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// rates gives the two survivals and the mean number of recruits, from coefficients in the order of truth.
func (w world) rates(b []float64, wet, height, adults float64) (youngLive, adultsLive, recruits float64) {
	recruits = adults * math.Exp(b[6]+b[7]*wet)
	switch w.density {
	case "ricker":
		recruits *= math.Exp(b[8] * adults)
	case "beverton-holt":
		recruits /= 1 + math.Exp(b[8])*adults
	}
	return logistic(b[2] + b[3]*wet), logistic(b[4] + b[5]*height), recruits
}

func capture(b []float64, stage int) float64 {
	return logistic(b[len(b)-2] + b[len(b)-1]*float64(1-stage))
}

// sample is a survey of a world. Its slices are by site, year and stage.
type sample struct {
	world
	wet    [][]float64
	height []float64
	fish   [][][2]int
	counts [][][2][]int
}

func (w world) draw(seed uint64) *sample {
	random, b, s := rng.New(seed).Stream(), w.truth(), &sample{world: w}
	share := func(n int, p float64) (k int) {
		for range n {
			if random.Chance(p) {
				k++
			}
		}
		return k
	}
	for range w.sites {
		height, wet, fish, counts := random.Normal(), make([]float64, w.years), make([][2]int, w.years), make([][2][]int, w.years)
		for t := range fish {
			if wet[t], fish[t] = random.Normal(), [2]int{random.Poisson(w.size), random.Poisson(w.size)}; t > 0 {
				youngLive, adultsLive, recruits := w.rates(b, wet[t], height, float64(fish[t-1][adult]))
				fish[t] = [2]int{random.Poisson(recruits), share(fish[t-1][young], youngLive) + share(fish[t-1][adult], adultsLive)}
			}
			// The first site is always visited, so that every year is in the study.
			if !random.Chance(w.surveyed) && len(s.fish) > 0 && t != len(s.fish)%w.years {
				continue
			}
			for stage, left := range fish[t] {
				for range w.passes {
					caught := share(left, capture(b, stage))
					counts[t][stage], left = append(counts[t][stage], caught), left-caught
				}
			}
		}
		s.height, s.wet, s.fish, s.counts = append(s.height, height), append(s.wet, wet), append(s.fish, fish), append(s.counts, counts)
	}
	return s
}

// tables returns the sample as arguments for files. Sites count from 1, and years from 2001.
func (s *sample) tables() []string {
	counts, covariates := []byte("site,occasion,stage,pass,count"), []byte("site,occasion,wet,height")
	for site, years := range s.counts {
		for t, stages := range years {
			covariates = fmt.Appendf(covariates, " %d,%d,%v,%v", site+1, 2001+t, s.wet[site][t], s.height[site])
			for stage, passes := range stages {
				for pass, n := range passes {
					counts = fmt.Appendf(counts, " %d,%d,%s,%d,%d", site+1, 2001+t, []string{"yoy", "adult"}[stage], pass+1, n)
				}
			}
		}
	}
	return []string{"counts", string(counts), "covariates", string(covariates)}
}

func mustFit(t *testing.T, model Model, data *dataset.Dataset) *estimate.Result {
	t.Helper()
	result, err := model.Fit(t.Context(), data)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// within is false if got is NaN.
func within(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }
