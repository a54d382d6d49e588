package fish

// Maturity reads [maturity], if recruitment is by redds. When the spawning
// season opens, each immature fish matures with one probability, and stays mature for life.

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/internal/tables/rows"
)

// Maturity is the [maturity] section.
type Maturity struct {
	Rate map[string]float64 `toml:"rate" help:"logit of the probability of maturing when a spawning season opens; it may use length_mm, age (whole years) and female"`
}

func (o *Maturity) setDefaults() {
	o.Rate = map[string]float64{"(Intercept)": -1, "scale(length_mm, 100, 10)": 1, "age": 1.5, "female": -1}
}

// describe has nothing to add: maturity acts only through the redds.
func (*Maturity) describe(*effect.Account) {}

func (o *Maturity) prepare(p *Population) (step, error) {
	if !p.options.hasRedds() {
		return nil, nil
	}
	logit, err := p.setting.Compile("maturity.rate", o.Rate, rate.Length, "age", "female")
	return func(day dataset.Date) error {
		if !p.redds.opens(day) {
			return nil
		}
		return p.mature(logit, day)
	}, err
}

// mature makes every mature fish wait for its day. Transients take no part.
func (p *Population) mature(logit *rate.Rate, day dataset.Date) error {
	key := p.key.Named("maturity").At(int(day))
	var slots []int
	var lengths, ages, females []float64
	cases := rate.Rows{Day: day}
	for site := range p.world.Network.Sites {
		slots, lengths, ages, females = slots[:0], lengths[:0], ages[:0], females[:0]
		cases.Site, cases.Stage = cases.Site[:0], cases.Stage[:0]
		for f := range p.own(site) {
			if p.redds.state(f.Slot) != immature {
				p.redds.set(f.Slot, waiting, 0)
			} else if f.Source != Transient {
				slots, cases.Site, cases.Stage = append(slots, f.Slot), append(cases.Site, int32(site)), append(cases.Stage, int32(f.Stage))
				lengths, females = append(lengths, f.LengthMM-p.ownMaturityMM(ref(f.Slot))), append(females, rows.Flag(f.Female))
				ages = append(ages, math.Floor(float64(day-f.BirthDate)/calendar.DaysPerYear))
			}
		}
		cases.Extra = map[string][]float64{rate.Length: lengths, "age": ages, "female": females}
		logits, err := logit.Eval(cases)
		if err != nil {
			return err
		}
		random := key.At(site).Stream()
		for i, x := range logits {
			if random.Chance(1 / (1 + samebits.Exp(-x))) {
				p.redds.set(slots[i], waiting, 0)
			}
		}
	}
	return nil
}
