package survey

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// Wariness is the [survey.wariness] section. Negative values make fish bolder.
type Wariness struct {
	PerPass      float64 `toml:"per_pass" min:"-10" max:"10" help:"fall in every fish's logit of capture with each pass of a visit that it has been through"`
	AfterCapture float64 `toml:"after_capture" min:"-10" max:"10" help:"fall in the logit of a fish that has been caught, in an earlier pass or on an earlier visit"`
	HalfLifeDays float64 `toml:"half_life_days" min:"0" help:"days in which that fall halves; 0 if fish never forget"`
}

// waryWithinVisits makes each pass catch less than the last.
func (o *Options) waryWithinVisits() handling.Error {
	w := &o.Wariness
	e := handling.Error{Describe: func(a *effect.Account) {
		a.Does(w.PerPass != 0, effect.VariesCapture, "survey.wariness.per_pass", "Capture changes with each pass that a fish has been through", "pass")
	}}
	if w.PerPass != 0 {
		e.Pass = func(p *handling.Pass) { p.Shift -= float64(w.PerPass * float64(p.Number-1)) }
	}
	return e
}

// waryAfterCapture is the behavioural response of Otis et al. (1978), which may fade.
func (o *Options) waryAfterCapture() handling.Error {
	w := &o.Wariness
	e := handling.Error{Describe: func(a *effect.Account) {
		a.Does(w.AfterCapture != 0, effect.VariesCapture, "survey.wariness.after_capture", "Being caught changes a fish's chance of being caught again")
	}}
	if w.AfterCapture == 0 {
		return e
	}
	lastCaught := map[int64]dataset.Date{} // by ID
	e.Catch = func(c *handling.Capture) { lastCaught[c.Fish.ID] = c.Day }
	e.Pass = func(p *handling.Pass) {
		switch day, caught := lastCaught[p.Fish.ID]; {
		case p.Caught || caught && w.HalfLifeDays == 0:
			p.Shift -= w.AfterCapture
		case caught:
			p.Shift -= float64(w.AfterCapture * samebits.Exp2(-float64(p.Day-day)/w.HalfLifeDays))
		}
	}
	return e
}
