//go:build slow

package count

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// exactSampler is Metropolis within Gibbs over every abundance and coefficient
// of the neighbours model, with one pass and known detection. It shares no code
// with the package, and approximates nothing.
type exactSampler struct {
	*world
	random  rng.Stream
	count   [][]int // −1 if unsurveyed
	fish    [][]int
	theta   [4]float64 // log mean, log size, logit survival, log gains
	logFact []float64
}

func (e *exactSampler) logStart(n int) float64 {
	mean, size := math.Exp(e.theta[0]), math.Exp(e.theta[1])
	top, _ := math.Lgamma(float64(n) + size)
	bottom, _ := math.Lgamma(size)
	return top - bottom - e.logFact[n] + size*math.Log(size/(size+mean)) + float64(n)*math.Log(mean/(size+mean))
}

// logStep is the log probability of an abundance, given the year before's.
func (e *exactSampler) logStep(t, s int) float64 {
	if t == 0 {
		return e.logStart(e.fish[0][s])
	}
	n, m, odds := e.fish[t-1][s], e.fish[t][s], math.Exp(e.theta[2])
	gains := max(e.gains(e.fish[t-1], s, math.Exp(e.theta[3])), 1e-9)
	sum, term := 1.0, 1.0
	for k := range min(n, m) {
		term *= float64((n-k)*(m-k)) * odds / (float64(k+1) * gains)
		sum += term
	}
	return math.Log(sum) - float64(n)*math.Log1p(odds) + float64(m)*math.Log(gains) - gains - e.logFact[m]
}

func (e *exactSampler) logAbundance(t, s int) float64 {
	n, y := e.fish[t][s], e.count[t][s]
	if n < max(y, 0) {
		return math.Inf(-1)
	}
	sum := e.logStep(t, s)
	if y >= 0 {
		sum += e.logFact[n] - e.logFact[n-y] + float64(n)*math.Log(1-e.capture)
	}
	for j, end := e.near(s); j <= end && t+1 < e.years; j++ {
		sum += e.logStep(t+1, j)
	}
	return sum
}

func (e *exactSampler) logCoefficients(from, to int) float64 {
	sum := -(e.theta[0]*e.theta[0]+e.theta[1]*e.theta[1]+e.theta[3]*e.theta[3])/50 - e.theta[2]*e.theta[2]/(2*1.643*1.643)
	for t := from; t < to; t++ {
		for s := range e.sites {
			sum += e.logStep(t, s)
		}
	}
	return sum
}

func (e *exactSampler) sweep() {
	r := &e.random
	for t := range e.fish {
		for s, was := range e.fish[t] {
			before := e.logAbundance(t, s)
			e.fish[t][s] += (1 + r.Below(5)) * (2*r.Below(2) - 1)
			if !(e.logAbundance(t, s)-before > -r.Exponential()) {
				e.fish[t][s] = was
			}
		}
	}
	for i := range 8 {
		from, to, was := 1, e.years, e.theta
		if i < 2 {
			from, to = 0, 1
		}
		before := e.logCoefficients(from, to)
		if i < 2 {
			e.theta[i] += 0.15 * float64(i+1) * r.Normal()
		} else { // along the ridge on which survival makes up for gains
			d := 0.2 * r.Normal()
			e.theta[2] += d
			e.theta[3] += 0.03*r.Normal() - d*e.survival*(1-e.survival)/(e.perCapita*float64(2*e.links+1))
		}
		if !(e.logCoefficients(from, to)-before > -r.Exponential()) {
			e.theta = was
		}
	}
}

// exactPosterior returns draws of the four coefficients and of the last year's total at the sites surveyed.
func exactPosterior(w *world, data *dataset.Dataset, fish [][]int, sweeps int) (draws [5][]float64) {
	e := exactSampler{world: w, random: rng.New(9).Stream(), fish: fish, logFact: make([]float64, 2000)}
	e.theta = [4]float64{math.Log(w.mean), math.Log(w.size), logit(w.survival), math.Log(w.perCapita)}
	for n := 1; n < len(e.logFact); n++ {
		e.logFact[n] = e.logFact[n-1] + math.Log(float64(n))
	}
	counts, _ := data.Table("counts")
	y, _ := counts.Numbers("count")
	for t := range w.years {
		e.count = append(e.count, make([]int, w.sites))
		for s := range w.sites {
			if e.count[t][s] = -1; w.skip == nil || !w.skip(s, t) {
				e.count[t][s], y = int(y[0]), y[1:]
			}
		}
	}
	for i := -500; i < sweeps; i++ {
		if e.sweep(); i < 0 {
			continue
		}
		total := 0
		for s, n := range e.fish[w.years-1] {
			if e.count[w.years-1][s] >= 0 {
				total += n
			}
		}
		for k, v := range append(e.theta[:], float64(total)) {
			draws[k] = append(draws[k], v)
		}
	}
	return draws
}

// The bounds are those of the comparison with JAGS: a quarter of a posterior SD, and a fifth of its size.
// Where the approximation is known to be worse than that, the fit must warn.
func TestNeighboursMatchAnExactSampler(t *testing.T) {
	for _, c := range []struct {
		name, last string
		rough      bool
		world
	}{
		{"Kent Falls", "1", false, world{sites: 81, years: 2, mean: 16, size: 3, survival: 0.3, perCapita: 0.06, links: 2, capture: 0.64}},
		{"a year surveyed nowhere", "2", false, world{
			sites: 50, years: 3, mean: 12, size: 3, survival: 0.4, perCapita: 0.08, links: 2, capture: 0.64,
			skip: func(_, year int) bool { return year == 1 },
		}},
		{"strong gains and gaps", "3", true, world{
			sites: 40, years: 4, mean: 10, size: 2, survival: 0.4, perCapita: 0.2, links: 1, capture: 0.5,
			skip: func(site, year int) bool { return year == 2 || (site+year)%5 == 0 },
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.passes = 1
			data, fish := c.draw(1)
			draws := exactPosterior(&c.world, data, fish, 20000)
			model := Open{Gains: "neighbours", Neighbours: c.links, Mixture: "negbin", FixDetection: []float64{c.capture}}
			model.Method, model.Draws = "bayes", 500
			result := mustFit(t, model, data)
			t.Log(result.Notes)
			if fittest.Warns(result, "neighbours' abundances are too uncertain") != c.rough {
				t.Errorf("warnings: %q", result.Warnings)
			}
			for k, name := range [][2]string{
				{"abundance", "(Intercept)"}, {"dispersion", "log_size"}, {"survival", "(Intercept)"}, {"recruitment", "(Intercept)"},
				{"total_abundance", c.last},
			} {
				got := fittest.Value(t, result, name[0], name[1])
				mean, sd := stat.MeanStdDev(draws[k], nil)
				t.Logf("%s: %.3f SDs from the exact mean, with %.3f of its SD", name[0], (got.Estimate-mean)/sd, got.SE/sd)
				if !c.rough && !(math.Abs(got.Estimate-mean) < 0.25*sd && math.Abs(got.SE/sd-1) < 0.2) {
					t.Errorf("%s: %v ± %v, exactly %v ± %v", name[0], got.Estimate, got.SE, mean, sd)
				}
			}
		})
	}
}
