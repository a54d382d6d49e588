package fish

// Survival reads [survival]. The daily model is a logit for each day
// (Childress et al. 2019, eq. 3). The annual model is a logit for the year
// between two recruitment dates (Kanno et al. 2014, 2015). Either gives the
// odds of death for trials.go.

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
)

// Survival is the [survival] section.
type Survival struct {
	Model  string             `toml:"model" oneof:"daily annual none" help:"which of the two rates applies; with none, no fish dies"`
	Daily  map[string]float64 `toml:"daily" help:"logit of daily survival (Childress et al. 2019, eq. 3)"`
	Annual map[string]float64 `toml:"annual" help:"logit of survival from one recruitment.date to the next, spread evenly over the days"`
}

func (o *Survival) setDefaults() {
	*o = Survival{
		Model: "daily",
		Daily: map[string]float64{
			"(Intercept)": 5.7, "scale(temp_max_c, 10, 6.5)": -0.1, "log(flow_ratio)": 0.05,
			"scale(temp_max_c, 10, 6.5):log(flow_ratio)": 0.05, "scale(length_mm, 100, 30)": -0.1, "floater": -1,
		},
		Annual: map[string]float64{"(Intercept)": -0.225, "stageyoy": -0.561},
	}
}

func (o *Survival) describe(a *effect.Account) {
	a.Rate(o.Model == "daily", "daily", o.Daily)
	a.Rate(o.Model == "annual", "survival", o.Annual)
}

type survival struct {
	daily *rate.Daily

	annual   *rate.Yearly // nil unless the model is annual
	thisYear []rate.Line  // by stage
	yearEnd  dataset.Date
}

// prepare gives no step of its own: [Population.Live] applies the rate.
func (o *Survival) prepare(p *Population) (step, error) {
	s := &p.survival
	if o.Model == "daily" && len(o.Daily) == 0 {
		return nil, fault.Keyf("survival.daily", "it has no terms; give at least \"(Intercept)\", or set survival.model = \"none\"")
	}
	annual, err := p.setting.CompileYearly("survival.annual", o.Annual, rate.Floater, rate.Density, rate.OtherDensity)
	if err != nil {
		return nil, err
	}
	if o.Model == "annual" {
		s.annual, s.yearEnd = annual, dataset.NoDate
	}
	s.daily, err = p.dailyRate("survival.daily", o.Daily, -math.Log2E, o.Model == "daily", never)
	return nil, err
}

// startSurvivalYear spreads each annual survival evenly over the year's days.
func (p *Population) startSurvivalYear(day dataset.Date) error {
	s := &p.survival
	if s.annual == nil || day < s.yearEnd {
		return nil
	}
	from := p.recruitment.date.Latest(day)
	s.yearEnd, s.thisYear = calendar.AddYears(from, 1), nil
	for stage := range p.stages {
		rows := p.setting.EachSite(day, stage)
		rows.Extra[rate.Density], rows.Extra[rate.OtherDensity] = p.densities()
		rows.Extra[rate.Floater] = make([]float64, len(rows.Site))
		line := rate.NewLine(len(rows.Site))
		for _, slot := range []int{rate.Constant, rate.IfFloater} {
			logits, err := s.annual.EvalStep(rows, s.yearEnd)
			if err != nil {
				return err
			}
			for site, logit := range logits {
				hazard := samebits.Log1p(samebits.Exp(-logit)) / float64(s.yearEnd-from)
				logOdds := clamp(float32(samebits.Log2(samebits.Expm1(hazard))), never, -never)
				line[slot][site] = logOdds - line[rate.Constant][site]
				rows.Extra[rate.Floater][site] = 1
			}
		}
		s.thisYear = append(s.thisYear, line)
	}
	return nil
}

// densities count all stages, of the species and of the others, over each site's area at median flow.
func (p *Population) densities() (own, others []float64) {
	own, others = make([]float64, len(p.perM2)), make([]float64, len(p.perM2))
	for site, perM2 := range p.perM2 {
		own[site], others[site] = float64(p.countAt(site))*perM2, p.othersPerM2(site)
	}
	return own, others
}

// setRates gives a chunk today's odds of death.
func (s *survival) setRates(c *chunk) error {
	if s.annual != nil {
		for stage, line := range s.thisYear {
			c.stages[stage].death = line.Part(c.first, c.last)
		}
		return nil
	}
	lines, err := s.daily.Eval(c.today)
	for stage, line := range lines {
		c.stages[stage].death = line
	}
	return err
}

// bury ends the day's dead of a stage.
func (p *Population) bury(c *chunk, stage int) {
	t := &c.stages[stage].deaths
	for i := range t.list {
		if e := &t.list[i]; p.isWatched(e.body.ref) {
			c.endings = append(c.endings, ending{e.body, int32(c.first) + e.column, int16(stage), Died})
		} else {
			c.freed, c.unwatchedDead = append(c.freed, e.body.ref), c.unwatchedDead+1
		}
	}
}
