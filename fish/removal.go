package fish

// Removal reads [[removal]]. A crew electrofishes its sites, and takes away the fish of the unwanted species. With
// a chance p in each pass, a fish is caught with probability 1 − (1 − p)^passes. Fish of other species are put back.

import (
	"cmp"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/internal/tables/rows"
)

// Removal is a [[removal]] table.
type Removal struct {
	Species []string `toml:"species" help:"the species that are taken away; empty for all"`
	Campaign
	Passes           int                `toml:"passes" min:"0" max:"50" help:"passes of electrofishing on each day; if not given, 1"`
	Capture          map[string]float64 `toml:"capture" help:"logit of the probability that a fish is caught in one pass, which may use length_mm; if not given, one half"`
	BycatchMortality float64            `toml:"bycatch_mortality" min:"0" max:"1" help:"probability that a fish of another species dies of being caught"`
}

// removals is the process of those tables.
type removals struct{ *Options }

func (removals) setDefaults() {} // there are none

func (o removals) describe(a *effect.Account) {
	a.Does(len(o.Removals) > 0, effect.RemovesFish, "removal", "Managers remove fish by electrofishing")
}

func (o removals) prepare(p *Population) (step, error) {
	var steps []step
	for i, r := range o.Removals {
		key := config.Element("removal", i)
		unwanted, speciesErr := p.speciesNamed(key+".species", r.Species)
		capture, captureErr := p.setting.Compile(key+".capture", r.Capture, rate.Length, rate.Floater)
		step, err := r.plan(p, key, false, func(day dataset.Date, sites []int) (err error) {
			for k := 0; k < len(sites) && err == nil; k++ {
				random := p.key.Named("removal").At(i).At(int(day)).At(sites[k]).Stream()
				err = r.fishSite(p, capture, unwanted[p.species], sites[k], day, &random)
			}
			return err
		})
		if err := cmp.Or(speciesErr, captureErr, err); err != nil {
			return nil, err
		}
		steps = append(steps, step)
	}
	return inTurn(steps), nil
}

func (r *Removal) fishSite(p *Population, capture *rate.Rate, unwanted bool, site int, day dataset.Date, random *rng.Stream) error {
	present, cases := slices.Collect(p.own(site)), rate.Rows{Day: day, Extra: map[string][]float64{}}
	for _, f := range present {
		cases.Site, cases.Stage = append(cases.Site, int32(site)), append(cases.Stage, int32(f.Stage))
		cases.Extra[rate.Length], cases.Extra[rate.Floater] = append(cases.Extra[rate.Length], f.LengthMM), append(cases.Extra[rate.Floater], rows.Flag(f.Floater))
	}
	logits, err := capture.Eval(cases)
	for i, logit := range slices.Backward(logits) {
		if escapes := samebits.Pow(1+samebits.Exp(logit), -float64(max(r.Passes, 1))); random.Chance(escapes) {
			continue
		}
		a := Action{Fish: present[i], Day: day, Kind: Electrofished}
		if unwanted {
			a.Fate = Removed
		} else if random.Chance(r.BycatchMortality) {
			a.Fate = Handling
		}
		p.act(a)
	}
	return err
}
