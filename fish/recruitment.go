package fish

// Recruitment reads [recruitment]. A site's recruits are Poisson, with mean
//
//	stock × exp(rate + the year's addition) × density factor
//
// where the stock and the density are those of the last spawning (Kanno et al.
// 2014 for neighbours; 2015 for the Ricker factor).

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
)

// Recruitment is the [recruitment] section.
type Recruitment struct {
	Model           string             `toml:"model" oneof:"eggs redds per-capita neighbours constant none" help:"what the rate multiplies: a site's eggs, laid on one day (eggs) or followed from spawning to emergence (redds); its adults; its neighbourhood's adults; or 1"`
	Date            string             `toml:"date" help:"the day on which recruits become individual fish, MM-DD"`
	Rate            map[string]float64 `toml:"rate" help:"log of recruits per egg, adult or site, at low density"`
	YearSD          float64            `toml:"year_sd" min:"0" max:"5" help:"SD of a yearly addition to that log rate, shared by all sites"`
	Density         string             `toml:"density" oneof:"none ricker beverton-holt" help:"with A adults per 100 m, recruits are multiplied by 1, exp(−cA) or 1/(1 + cA)"`
	DensityPerAdult float64            `toml:"density_per_adult" min:"0" help:"c in that factor, per adult in 100 m"`
	NeighbourLinks  int                `toml:"neighbour_links" min:"0" max:"100" help:"how many links a neighbourhood reaches"`
	LengthMM        float64            `toml:"length_mm" min:"10" max:"1500" help:"mean length of a recruit, mm"`
	LengthSDMM      float64            `toml:"length_sd_mm" min:"0" max:"500" help:"SD of that length, mm"`
}

func (o *Recruitment) setDefaults() {
	*o = Recruitment{
		Model: "eggs", Date: "06-01", Rate: map[string]float64{"(Intercept)": -1.2}, YearSD: 0.2,
		Density: "ricker", DensityPerAdult: 0.0086, NeighbourLinks: 2, LengthMM: 45, LengthSDMM: 5,
	}
}

func (o *Recruitment) describe(a *effect.Account) {
	on := o.Model != "none"
	a.Does(on && o.Density != "none", effect.CrowdsRecruits, "recruitment.density", "Recruitment falls with density")
	a.Rate(on, "recruitment", o.Rate)
	a.Parameter(on, "recruitment", "log_sd(occasion)", samebits.Log(o.YearSD))
	a.Parameter(on && o.Density != "none", "density", "per_adult", o.DensityPerAdult)
}

type recruitment struct {
	Recruitment
	date calendar.MonthDay
	rate *rate.Yearly
}

// Cohort is one year's recruitment. Its slices are by site.
type Cohort struct {
	// Year is the year of hatching.
	Year int
	// Adults were counted at the spawning before.
	Adults []int
	// Eggs are those that the floods spared, or nil if the model has none.
	Eggs     []float64
	Recruits []int
}

func (o *Recruitment) prepare(p *Population) (_ step, err error) {
	r := &p.recruitment
	r.Recruitment = *o
	if r.date, err = calendar.Parse("recruitment.date", r.Date); err != nil {
		return nil, err
	}
	r.rate, err = p.setting.CompileYearly("recruitment.rate", r.Rate, rate.Density, rate.OtherDensity)
	return func(day dataset.Date) (err error) {
		p.recruited, err = p.Recruit(day)
		return err
	}, err
}

func (p *Population) recruitCohort(day dataset.Date) int {
	return p.spawning.hatch.Latest(day).Time().Year()
}

// Recruit adds the year's young fish if today is the recruitment date, and
// otherwise returns nil. On the first day the starting fish stand for them.
func (p *Population) Recruit(day dataset.Date) (*Cohort, error) {
	r := &p.recruitment
	if r.Model == "none" || p.options.hasRedds() || !r.date.Falls(day) || day == p.first {
		return nil, nil
	}
	c := &Cohort{Year: p.recruitCohort(day), Adults: append([]int(nil), p.spawning.adults...)}
	stage, hatched := p.stageOf(c.Year, day), p.spawning.hatch.In(c.Year)
	var parents func(int, *Origin, *rng.Stream)
	if r.Model == "eggs" {
		c.Eggs, parents = make([]float64, len(c.Adults)), p.spawning.drawParents
		p.eachSite(func(_ *chunk, site int) {
			if eggs := p.spawning.eggs(site); eggs > 0 {
				c.Eggs[site] = eggs * p.eggSurvival(site, hatched)
			}
		})
	} else if p.needsAdults() {
		parents = p.adultParents()
	}
	means, err := p.expectedRecruits(c.Year, day, func(site int) float64 { return p.stock(c, site) })
	if err != nil {
		return nil, err
	}
	t := template{Origin{BirthDate: hatched, EntryDate: day, Cohort: int16(c.Year), Source: Recruit}, r.LengthMM, r.LengthSDMM}
	c.Recruits, err = p.addPoisson(means, stage, t, p.key.Named("recruitment").At(c.Year), parents)
	return c, err
}

// expectedRecruits returns each site's mean for a cohort, with the rate as it is on a day.
func (p *Population) expectedRecruits(cohort int, day dataset.Date, stock func(site int) float64) ([]float64, error) {
	r, rows := &p.recruitment, p.setting.EachSite(day, p.stageOf(cohort, day))
	rows.Extra[rate.Density], rows.Extra[rate.OtherDensity] = p.densities()
	means, err := r.rate.EvalStep(rows, day)
	random := p.key.Named("recruitment").At(cohort).Named("year").Stream()
	yearEffect := float64(r.YearSD * random.Normal())
	for site, logRate := range means {
		means[site] = 0
		if stock := stock(site); stock > 0 {
			per100M := float64(p.spawning.adults[site]) * 100 / p.world.Network.Sites[site].LengthM
			means[site] = stock * samebits.Exp(logRate+yearEffect) * r.densityFactor(per100M)
		}
	}
	return means, err
}

// stock is what the rate multiplies.
func (p *Population) stock(c *Cohort, site int) float64 {
	switch p.recruitment.Model {
	case "eggs":
		return c.Eggs[site]
	case "per-capita":
		return float64(c.Adults[site])
	case "neighbours":
		adults := 0
		for _, near := range p.world.Network.Neighbourhood(site, p.recruitment.NeighbourLinks) {
			adults += c.Adults[near]
		}
		return float64(adults)
	}
	return 1
}

func (r *recruitment) densityFactor(adultsPer100M float64) float64 {
	switch r.Density {
	case "ricker":
		return samebits.Exp(-r.DensityPerAdult * adultsPer100M)
	case "beverton-holt":
		return 1 / (1 + float64(r.DensityPerAdult*adultsPer100M))
	}
	return 1
}
