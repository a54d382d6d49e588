//go:build slow

package estimate_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/count"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// A world draws true values from the priors, by part:term, and a survey from them.
type world func(random *rng.Stream) (map[string]float64, *dataset.Dataset)

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func numbers(name string, columns []string, rows [][]float64) *dataset.Table {
	var out []dataset.Column
	for j, column := range columns {
		values := make([]float64, len(rows))
		for i, row := range rows {
			values[i] = row[j]
		}
		out = append(out, dataset.NumberColumn(column, values))
	}
	return dataset.NewTable(name, out...)
}

// tagged releases 25 fish on each of 8 occasions.
func tagged(varying bool) world {
	return func(random *rng.Stream) (map[string]float64, *dataset.Dataset) {
		phi, slope, p, sd := 0.5+0.7*random.Normal(), 0.5*random.Normal(), 0.7*random.Normal(), 0.0
		truth := map[string]float64{"survival:(Intercept)": phi, "survival:flow": slope, "detection:(Intercept)": p}
		if varying {
			sd = 1.5 * random.Uniform()
			truth["detection:log_sd(occasion)"] = math.Log(sd)
		}
		var visits, captures [][]float64
		var alive []float64
		for occasion := 1.0; occasion <= 8; occasion++ {
			flow, seen := math.Sin(2*occasion), logistic(p+sd*random.Normal())
			visits = append(visits, []float64{occasion, flow})
			for _, tag := range alive {
				if random.Chance(seen) {
					captures = append(captures, []float64{tag, occasion})
				}
			}
			for fish := range 25 {
				tag := 100*occasion + float64(fish)
				alive, captures = append(alive, tag), append(captures, []float64{tag, occasion})
			}
			alive = slices.DeleteFunc(alive, func(float64) bool { return !random.Chance(logistic(phi + slope*flow)) })
		}
		return truth, dataset.New(numbers("captures", []string{"tag", "occasion"}, captures), numbers("visits", []string{"occasion", "flow"}, visits))
	}
}

// counted makes three removal passes at 30 sites with negative binomial abundance.
func counted(random *rng.Stream) (map[string]float64, *dataset.Dataset) {
	mean, slope, p, logSize := 2.5+0.5*random.Normal(), 0.5*random.Normal(), 0.7*random.Normal(), 1+0.7*random.Normal()
	var counts [][]float64
	for site := range 30 {
		pool := math.Sin(float64(site))
		left := float64(random.Poisson(math.Exp(mean+slope*pool) * random.Gamma(math.Exp(logSize))))
		for pass := 1.0; pass <= 3; pass++ {
			caught := 0.0
			for range int(left) {
				if random.Chance(logistic(p)) {
					caught++
				}
			}
			counts, left = append(counts, []float64{float64(site), pass, pool, caught}), left-caught
		}
	}
	return map[string]float64{"abundance:(Intercept)": mean, "abundance:pool": slope, "detection:(Intercept)": p, "dispersion:log_size": logSize},
		dataset.New(numbers("counts", []string{"site", "pass", "pool", "count"}, counts))
}

// If the truth is drawn from the prior, its rank among a right posterior's draws
// is uniform (Talts et al. 2018, arXiv:1804.06788). Every replicate counts,
// whether or not it was warned of.
func TestSimulationBasedCalibration(t *testing.T) {
	cjsPriors := []string{"survival:(Intercept)=normal(0.5, 0.7)", "survival:flow=normal(0, 0.5)", "detection=normal(0, 0.7)"}
	nmix := func(sampler string) func(o estimate.Inference) estimate.Estimator {
		return func(o estimate.Inference) estimate.Estimator {
			o.Sampler = sampler
			o.Prior = []string{"abundance:(Intercept)=normal(2.5, 0.5)", "abundance:pool=normal(0, 0.5)", "detection=normal(0, 0.7)", "dispersion=normal(1, 0.7)"}
			return count.NMix{Abundance: "~ pool", Mixture: "negbin", Inference: o}
		}
	}
	t.Run("cjs", func(t *testing.T) {
		calibrate(t, tagged(false), func(o estimate.Inference) estimate.Estimator {
			o.Prior = cjsPriors
			return cjs.Model{Survival: "~ flow", Inference: o}
		})
	})
	t.Run("cjs-random", func(t *testing.T) {
		calibrate(t, tagged(true), func(o estimate.Inference) estimate.Estimator {
			o.Prior = append(slices.Clone(cjsPriors), "detection=uniform_sd(0, 1.5)")
			return cjs.Model{Survival: "~ flow", Detection: "~ (1 | occasion)", Inference: o}
		})
	})
	t.Run("nmix", func(t *testing.T) { calibrate(t, counted, nmix("auto")) })
	t.Run("nmix-nuts", func(t *testing.T) { calibrate(t, counted, nmix("nuts")) })
}

func calibrate(t *testing.T, draw world, model func(estimate.Inference) estimate.Estimator) {
	// Thinning 390 draws to 39 leaves 40 ranks, and draws that are nearly independent.
	const replicates, draws, thin, bins = 400, 390, 10, 10
	ranks, covered, byNUTS := map[string]*[bins]float64{}, map[string]float64{}, 0
	var names []string
	for i := range replicates {
		random := rng.New(1).Named(t.Name()).At(i).Stream()
		truth, data := draw(&random)
		r, err := model(estimate.Inference{Method: "bayes", Chains: 1, Draws: draws, Seed: uint64(i)}).Fit(t.Context(), data)
		if err != nil {
			t.Fatalf("replicate %d: %v", i, err)
		}
		if strings.Contains(strings.Join(r.Notes, " "), "NUTS") {
			byNUTS++
		}
		table := r.Tables[slices.IndexFunc(r.Tables, func(t *dataset.Table) bool { return t.Name() == "draws" })]
		for _, v := range r.Coefficients {
			name := v.Part + ":" + v.Term
			if i == 0 {
				names, ranks[name] = append(names, name), new([bins]float64)
			}
			values, _ := table.Numbers(name)
			rank := 0
			for k := 0; k < draws; k += thin {
				if values[k] < truth[name] {
					rank++
				}
			}
			ranks[name][rank*bins/(draws/thin+1)]++
			if v.Lower <= truth[name] && truth[name] <= v.Upper {
				covered[name] += 1.0 / replicates
			}
		}
	}
	t.Logf("%d of %d replicates by NUTS", byNUTS, replicates)
	for _, name := range names {
		statistic := 0.0
		for _, n := range ranks[name] {
			statistic += (n - replicates/bins) * (n - replicates/bins) / (replicates / bins)
		}
		// 0.0005 is the chance of 3.5 standard errors.
		p := distuv.ChiSquared{K: bins - 1}.Survival(statistic)
		if t.Logf("%-28s uniformity p %.3f, coverage %.3f", name, p, covered[name]); p < 0.0005 || math.Abs(covered[name]-0.95) > 3.5*math.Sqrt(0.95*0.05/replicates) {
			t.Errorf("%s is not calibrated: ranks %v", name, *ranks[name])
		}
	}
}
