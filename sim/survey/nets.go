package survey

import (
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// leakingNets lets fish slip out of the site between passes. They come back when the crew has gone.
func (o *Options) leakingNets() handling.Error {
	e := handling.Error{Describe: func(a *effect.Account) {
		a.Does(o.NetEscape > 0, effect.VariesCapture, "survey.net_escape", "Fish slip past the block nets between passes, so the site is not closed")
	}}
	if o.NetEscape > 0 {
		e.Pass = func(p *handling.Pass) {
			random := p.Key.Named("nets").At(p.Number).Stream()
			p.Gone = p.Gone || p.Number > 1 && random.Chance(o.NetEscape)
		}
	}
	return e
}
