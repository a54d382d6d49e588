package staged

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/climate"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Projection carries a staged model forward from its last year (Kanno et al.
// 2015, scenario simulations). Each run draws the coefficients and the last
// year's abundances from the fit's uncertainty, and then every birth and death.
type Projection struct {
	Weather      []string  `toml:"weather" help:"a yearly variable held at so many SDs from its mean: winter_precip=1.5, or winter_precip=1.5:3/5 for the first 3 years of every 5; all else stays at its mean unless others=vary is given; may be repeated"`
	Years        int       `toml:"years" min:"1" max:"1000" help:"years to project (default 30)"`
	Runs         int       `toml:"runs" min:"1" max:"1000000" help:"number of simulated futures (default 1000)"`
	QuasiExtinct *int      `toml:"quasi_extinct" min:"0" help:"a site is quasi-extinct if it ends with no more than this many fish in each stage (default 5)"`
	Adults       []float64 `toml:"adults" min:"0" help:"adults per site at which to give lambda and elasticities"`
	Seed         uint64    `toml:"seed" help:"seed of the runs; scenarios with one seed share their coefficients and starting fish"`
}

const (
	// maxSiteFish is far above any site's fish, and far below where counts overflow.
	maxSiteFish = 1e9
	// maxTotals bounds the memory of the runs' yearly totals.
	maxTotals = 50_000_000
	// leastRuns is the fewest that have a 2.5% tail.
	leastRuns = 40
)

func (p *Projection) check() error {
	if err := config.CheckGiven(*p); err != nil {
		return err
	}
	p.Years, p.Runs = cmp.Or(p.Years, 30), cmp.Or(p.Runs, 1000)
	if p.QuasiExtinct == nil {
		p.QuasiExtinct = new(5)
	}
	switch {
	case p.Runs < leastRuns:
		return fault.Keyf("runs", "%d are too few for a 95%% interval; give at least %d", p.Runs, leastRuns)
	case float64(p.Runs)*float64(p.Years+1) > maxTotals:
		return fault.Keyf("runs", "%d runs of %d years would not fit in memory; ask for fewer", p.Runs, p.Years)
	}
	return checkAdults(p.Adults)
}

// Run projects the result of [Model.Fit] or [Kanno2015]. Its result
// derives total_abundance by year and stage, quasi_extinction by site,
// quasi_extinct_sites, and the life cycle at the fitted years' mean rates.
func (p Projection) Run(ctx context.Context, fit *estimate.Result) (*estimate.Result, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	scenario, err := climate.Parse("weather", p.Weather)
	if err != nil {
		return nil, err
	}
	s, err := newSource(fit)
	if err != nil {
		return nil, err
	}
	f, err := newFuture(s, scenario)
	if err != nil {
		return nil, err
	}
	o := &outcomes{Projection: p, future: f, extinct: make([]int, len(s.sites)), final: make([][2]float64, len(s.sites))}
	for run := range p.Runs {
		if err := cmp.Or(ctx.Err(), o.run(rng.New(p.Seed).Named("project").At(run))); err != nil {
			return nil, err
		}
	}
	return o.result(fit)
}

// outcomes gathers the runs.
type outcomes struct {
	Projection
	*future

	// These have an element for each run.
	thetas       [][]float64
	totals       [][][2]float64 // by year from the last fitted, and stage
	extinctSites []float64
	// These are sums over runs, by site.
	extinct []int
	final   [][2]float64
}

func (o *outcomes) run(key rng.Key) error {
	random := key.Named("coefficients").Stream()
	theta := o.sample(&random)
	fish, totals := make([][2]int, len(o.sites)), make([][2]float64, o.Years+1)
	for site := range fish {
		fish[site] = [2]int{drawAbundance(o.start[site][young], &random), drawAbundance(o.start[site][adult], &random)}
	}
	weather, fates := key.Named("weather").Stream(), key.Named("fates").Stream()
	for year := range totals {
		if pastYear := 0; year > 0 {
			if o.scenario.OthersVary {
				pastYear = weather.Below(o.past)
			}
			if err := o.step(fish, theta, year-1, pastYear, &fates); err != nil {
				return err
			}
		}
		for _, n := range fish {
			totals[year][young], totals[year][adult] = totals[year][young]+float64(n[young]), totals[year][adult]+float64(n[adult])
		}
	}
	extinct := 0.0
	for site, n := range fish {
		o.final[site][young], o.final[site][adult] = o.final[site][young]+float64(n[young]), o.final[site][adult]+float64(n[adult])
		if slices.Max(n[:]) <= *o.QuasiExtinct {
			o.extinct[site]++
			extinct++
		}
	}
	o.thetas, o.totals, o.extinctSites = append(o.thetas, theta), append(o.totals, totals), append(o.extinctSites, extinct)
	return nil
}

// step takes every site through a year.
func (o *outcomes) step(fish [][2]int, theta []float64, year, pastYear int, random *rng.Stream) error {
	x, err := o.matrices(year, pastYear)
	if err != nil {
		return err
	}
	density := o.densityAt(theta)
	for site, n := range fish {
		eta := func(rate int) float64 { return predict(x[rate], site, theta[o.first[rate]:]) }
		factor, _, _ := density.LogFactor(float64(n[adult]))
		born := float64(n[adult]) * math.Exp(eta(2)+factor)
		if !(born < maxSiteFish) && n[adult] > 0 {
			return fault.Keyf("years", "site %s passes %g fish in year %d, as nothing in the model limits it; project fewer years, or fit with --density ricker",
				o.sites[site], float64(maxSiteFish), year+1)
		}
		fish[site] = [2]int{random.Poisson(born), survivors(n[young], eta(0), random) + survivors(n[adult], eta(1), random)}
	}
	return nil
}

func survivors(n int, logit float64, random *rng.Stream) int {
	p := infer.Logit.Inverse(logit)
	if n == 0 || p == 0 || p == 1 {
		return n * int(p)
	}
	return int(distuv.Binomial{N: float64(n), P: p, Src: random}.Rand())
}

// drawAbundance returns a count with an estimate's mean and, nearly, its variance.
func drawAbundance(v estimate.Value, random *rng.Stream) int {
	mean, variance := min(v.Estimate, maxSiteFish), v.SE*v.SE
	if variance > mean && mean > 0 {
		return random.Poisson(mean * random.Gamma(mean*mean/(variance-mean)))
	}
	// Otherwise it is a whole number of fish, and a Poisson number with the rest of the mean.
	sure := math.Floor(mean - variance)
	return int(sure) + random.Poisson(mean-sure)
}
