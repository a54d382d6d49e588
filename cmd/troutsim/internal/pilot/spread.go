package pilot

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/tables/tagging"
	"github.com/troutsim/troutsim/network"
)

// siteEffect names the covariate that makes some sites lastingly richer than others.
const siteEffect = "site_effect"

// excess returns the squared coefficient of variation of some groups' means,
// beyond Poisson chance. It uses E[T(T−1)] = μ² for a Poisson total T, once the
// pairs that are one fish counted twice have been taken off.
func excess(totals, expected []float64, sameFish float64) float64 {
	pairs, cross, squares := -sameFish, 0.0, 0.0
	for i, t := range totals {
		pairs, cross, squares = pairs+t*(t-1), cross+t*expected[i], squares+expected[i]*expected[i]
	}
	if cross == 0 {
		return 0
	}
	return max(0, pairs*squares/(cross*cross)-1)
}

// fitYears estimates the variation in recruitment from the youngest stage's
// yearly catches, with each site's own level taken out.
func (p *pilot) fitYears() {
	const key, leastYears = "recruitment.year_sd", 4
	s := &p.scenario
	years := s.Time.Years
	if years < leastYears || s.Survey.VisitProbability*float64(years) < 2 {
		p.mark(key, assumed, "SD of log recruitment between years; it takes %d years at the same sites to estimate", leastYears)
		return
	}
	var totals, expected []float64
	for range 20 { // iterative proportional fitting of sites and years
		caught, exposed := make([]float64, p.sites), make([]float64, p.sites)
		for _, c := range p.catches {
			if level := 1.0; c.stage == 0 {
				if y := p.yearOf(c); totals != nil && expected[y] > 0 {
					level = totals[y] / expected[y]
				}
				caught[c.site] += c.caught
				exposed[c.site] += level * p.exposure(c)
			}
		}
		totals, expected = make([]float64, years), make([]float64, years)
		for _, c := range p.catches {
			if c.stage == 0 && caught[c.site] > 0 {
				totals[p.yearOf(c)] += c.caught
				expected[p.yearOf(c)] += caught[c.site] / exposed[c.site] * p.exposure(c)
			}
		}
	}
	variation := excess(totals, expected, 0) * float64(years) / float64(years-1)
	if survival := p.survival[0]; len(p.stages) == 1 {
		variation *= (1 + survival) / (1 - survival) // survivors smooth out the recruits' ups and downs
	}
	s.Recruitment.YearSD = rounded(math.Sqrt(math.Log1p(variation)))
	p.mark(key, fitted, "SD of log recruitment between years, by moments from %d years; it takes in any trend, and any change in capture", years)
}

// setSites gives the network the pilot's sites, and their spread in abundance.
func (p *pilot) setSites() error {
	s := &p.scenario
	s.Network.Shape, s.Network.Sites = "separate", p.sites
	if p.mark("network.sites", observed, "the sites that were fished"); p.Counts == nil && !p.Captures.Has("site") {
		p.mark("network.sites", assumed, "the captures name no site, so one stands for all the water fished")
	}
	if err := p.setSiteLength(); err != nil {
		return err
	}
	totals, expected := make([]float64, p.sites), make([]float64, p.sites)
	for _, c := range p.catches {
		totals[c.site] += c.caught
		expected[c.site] += p.abundance[c.stage] * p.exposure(c)
	}
	variation := excess(totals, expected, p.sameFish())
	sd := math.Sqrt(math.Log1p(variation))
	if sd < 0.02 {
		return nil
	}
	s.Network.Covariates = []network.Covariate{{Name: siteEffect, Mean: rounded(-sd * sd / 2), SD: rounded(sd)}}
	s.Population.Abundance[siteEffect], s.Recruitment.Rate[siteEffect] = 1, 1
	p.mark("network.covariate", fitted, "a lasting addition to the log of each site's abundance and recruits, by moments from the sites' catches")
	p.mark("network.seed", fitted, "of those tried, the seed whose site effects are nearest to the pilot's in mean and spread")
	return p.chooseSeed(variation)
}

// sameFish is the expected number of ordered pairs of captures that are of one fish.
func (p *pilot) sameFish() (pairs float64) {
	bySite := make([][]catch, p.sites)
	for _, c := range p.catches {
		bySite[c.site] = append(bySite[c.site], c)
	}
	last := len(p.stages) - 1
	for _, catches := range bySite {
		for _, a := range catches {
			for _, b := range catches {
				turns := p.yearOf(b) - p.yearOf(a)
				if b.occasion <= a.occasion || b.stage != min(a.stage+turns, last) {
					continue
				}
				both := p.abundance[a.stage] * p.chance(a) * p.exposure(b)
				for i := range turns {
					both *= p.survival[min(a.stage+i, last)]
				}
				pairs += 2 * both
			}
		}
	}
	return pairs
}

// yearOf counts the turns of the year from the start to a catch.
func (p *pilot) yearOf(c catch) int { return p.year.number[c.occasion] }

// chooseSeed matters because the sites are the same in every replicate, so the luck of their draw never averages out.
func (p *pilot) chooseSeed(variation float64) error {
	options, least := p.scenario.Network, math.Inf(1)
	for options.Seed = 1; options.Seed <= uint64(max(20, min(500, 50_000/p.sites))); options.Seed++ {
		net, err := network.New(options, nil)
		if err != nil {
			return err
		}
		effects, err := net.Table().Numbers(siteEffect)
		if err != nil {
			return err
		}
		var mean, square float64
		for _, x := range effects {
			mean, square = mean+math.Exp(x)/float64(p.sites), square+math.Exp(2*x)/float64(p.sites)
		}
		if miss := math.Hypot(math.Log(mean), math.Log((square/(mean*mean)-1)/variation)/4); miss < least {
			least, p.scenario.Network.Seed = miss, options.Seed
		}
	}
	return nil
}

func (p *pilot) setSiteLength() error {
	const key = "network.site_length_m"
	p.scenario.Network.SiteLengthM = 100
	p.mark(key, assumed, "the pilot has no length_m. Abundance is by the site, so only densities depend on this")
	for _, t := range []*dataset.Table{p.Counts, p.Visits, p.Sites} {
		if !t.Has("length_m") {
			continue
		}
		lengths, err := t.Numbers("length_m")
		if mean, _, n := moments(lengths); n > 0 {
			p.scenario.Network.SiteLengthM = rounded(mean)
			p.mark(key, observed, "the mean length. Abundance is by the site, so a longer site holds no more fish unless you raise it")
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// moments describes the values that are above zero.
func moments(values []float64) (mean, sd, n float64) {
	var squares float64
	for _, x := range values {
		if x > 0 {
			n++
			step := x - mean
			mean += step / n
			squares += step * (x - mean)
		}
	}
	return mean, math.Sqrt(squares / max(n-1, 1)), n
}

// setLengths gives each stage its length as the year turns, and the fish their growth.
func (p *pilot) setLengths() error {
	s := &p.scenario
	var lengths []float64
	if p.Captures != nil {
		var err error
		if lengths, err = tagging.Numbers(p.Captures, "length_mm", math.NaN()); err != nil {
			return err
		}
	}
	byStage := make([][]float64, len(p.stages))
	for row, mm := range lengths {
		if stage := p.stageOf[row]; stage >= 0 && p.year.elapsed(p.occasions.Of(p.Captures, row)) == 0 {
			byStage[stage] = append(byStage[stage], mm)
		}
	}
	how := observed
	for i := range s.Stages {
		mean, sd, n := moments(byStage[i])
		if n < 5 {
			how, mean, sd = assumed, 120+30*float64(max(i-1, 0)), 15
			if i == 0 && len(s.Stages) > 1 {
				mean, sd = 75, 8
			}
		}
		if mean < 20 || mean > 1500 {
			return p.Captures.Errorf(-1, "the mean length_mm of %s is %.3g; lengths must be in mm", p.stages[i], mean)
		}
		s.Stages[i].LengthMM, s.Stages[i].LengthSDMM = rounded(mean), rounded(sd)
	}
	if p.mark("stage.length_mm", how, "each stage's mean length and SD as the year turns"); how == assumed && len(lengths) > 0 && p.Captures.Has("length_mm") {
		p.notes["stage.length_mm"] += ", where fewer than five of it were measured; the rest are observed"
	}
	s.Recruitment.LengthMM, s.Recruitment.LengthSDMM = s.Stages[0].LengthMM, s.Stages[0].LengthSDMM
	p.mark("recruitment.length_mm", how, "that of the youngest stage")
	p.mark("recruitment.length_sd_mm", how, "that of the youngest stage")
	p.setGrowth(lengths)
	return nil
}

func (p *pilot) setGrowth(lengths []float64) {
	g := &p.scenario.Growth
	a, k, pairs := p.fitGrowth(lengths)
	switch {
	case a > 0:
		p.mark("growth.daily_mm", fitted, "von Bertalanffy growth in mm a day, by least squares from %d recaptures", pairs)
	case len(p.stages) == 1:
		g.Enabled = false
		p.mark("growth.enabled", assumed, "the pilot does not show growth")
		return
	default:
		a, k = 0.22, 0.001
		p.mark("growth.daily_mm", assumed, "growth in mm a day; the pilot does not show it")
	}
	g.DailyMM, g.Thermal, g.FishSDMM = map[string]float64{intercept: rounded(a), "length_mm": rounded(-k)}, false, 0.02
	p.mark("growth.thermal", assumed, "the same growth in every season")
	p.mark("growth.fish_sd_mm", assumed, "SD between fish, mm a day")
	if r, survival := &p.scenario.Recruitment, p.survival[0]; len(p.stages) == 1 {
		// The mean over ages is L∞ − (L∞ − L₀)(1 − s)/(1 − s·e^(−365k)).
		r.LengthMM = rounded(max(20, a/k-(a/k-r.LengthMM)*(1-survival*math.Exp(-365*k))/(1-survival)))
		r.LengthSDMM = rounded(r.LengthMM / 10)
		p.mark("recruitment.length_mm", fitted, "the length that, with growth and survival, keeps the pilot's mean length")
		p.mark("recruitment.length_sd_mm", assumed, "a tenth of that")
	}
}

// fitGrowth fits dL/dt = a − kL, whose gain over t days is (a − kL)(1 − e^(−kt))/k.
// For each k on a grid, a is linear. Too few recaptures give an a of 0.
func (p *pilot) fitGrowth(lengths []float64) (a, k float64, pairs int) {
	type step struct{ from, to, days float64 }
	var steps []step
	day := func(row int) float64 { return float64(p.year.dates[p.occasions.Of(p.Captures, row)]) }
	for _, f := range p.fish {
		for i, row := range f.Rows[1:] {
			if before := f.Rows[i]; lengths[before] > 0 && lengths[row] > 0 {
				steps = append(steps, step{lengths[before], lengths[row], day(row) - day(before)})
			}
		}
	}
	least := math.Inf(1)
	for rate := 1e-4; rate < 1e-2 && len(steps) >= 20; rate *= 1.03 {
		var xx, xy, yy float64
		for _, s := range steps {
			x := -math.Expm1(-rate*s.days) / rate
			y := s.to - s.from + rate*s.from*x
			xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
		}
		if squares := yy - xy*xy/xx; squares < least {
			least, a, k = squares, xy/xx, rate
		}
	}
	return a, k, len(steps)
}
