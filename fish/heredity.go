package fish

// Heredity reads [heredity]. A trait is a breeding value plus a part that is not passed on. By the
// infinitesimal model (Fisher 1918), a recruit's breeding value is normal about its parents' mean,
// with half the founders' variance. The traits are a fish's own growth, and its length at maturity.

import (
	"math"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Heredity is the [heredity] section.
type Heredity struct {
	Growth       float64 `toml:"growth" min:"0" max:"1" help:"heritability of a fish's own addition to growth, whose SD is growth.fish_sd_mm"`
	Maturity     float64 `toml:"maturity" min:"0" max:"1" help:"heritability of a fish's own addition to its length at maturity"`
	MaturitySDMM float64 `toml:"maturity_sd_mm" min:"0" max:"200" help:"SD of that addition, mm, where its heritability is above 0"`
}

func (o *Heredity) setDefaults() { *o = Heredity{MaturitySDMM: 10} }

func (o *Heredity) describe(a *effect.Account) {
	a.Does(o.Growth > 0, effect.AltersGrowth, "heredity.growth", "Growth evolves")
}

// prepare gives no daily step: a fish inherits when it is made.
func (o *Heredity) prepare(p *Population) (step, error) {
	switch growth, model := p.options.Growth, p.options.Recruitment.Model; {
	case o.Growth+o.Maturity == 0:
		return nil, nil
	case o.Growth > 0 && (!growth.Enabled || growth.byEnergy() || growth.FishSDMM == 0):
		return nil, fault.Keyf("heredity.growth", "fish have no growth of their own to pass on; set growth.model to length, and growth.fish_sd_mm above 0")
	case o.Growth > 0 && (model == "constant" || model == "none"):
		return nil, fault.Keyf("heredity.growth", "no recruit has parents while recruitment.model is %s; choose a model that has a stock", model)
	case o.Maturity > 0 && model != "eggs" && model != "redds":
		return nil, fault.Keyf("heredity.maturity", "maturity plays no part while recruitment.model is %s; choose eggs or redds", model)
	}
	p.KeepPedigree()
	p.traits = make([]traits, 1)
	return nil, nil
}

// traits are a fish's two breeding values, and its own addition to its length at maturity.
type traits struct{ growthMM, maturityMM, ownMaturityMM float32 }

func (p *Population) inherit(o *Origin, b *body) {
	h, random := p.options.Heredity, p.key.Named("heredity").At(int(o.ID)).Stream()
	mother, father, left := p.traits[o.Mother], p.traits[o.Father], 0.5
	if o.Mother == 0 {
		left = 1
	}
	t := traits{
		growthMM:   float32((mother.growthMM+father.growthMM)/2) + float32(p.growth.FishSDMM*math.Sqrt(h.Growth*left)*random.Normal()),
		maturityMM: float32((mother.maturityMM+father.maturityMM)/2) + float32(h.MaturitySDMM*math.Sqrt(h.Maturity*left)*random.Normal()),
	}
	if h.Maturity > 0 {
		t.ownMaturityMM = t.maturityMM + float32(h.MaturitySDMM*math.Sqrt(1-h.Maturity)*random.Normal())
	}
	p.traits[o.ID], b.ownGrowthMM = t, t.growthMM+float32(b.ownGrowthMM*float32(math.Sqrt(1-h.Growth)))
}

// ownMaturityMM is how much longer than the usual fish this one must be to mature.
func (p *Population) ownMaturityMM(r ref) float64 {
	if p.traits == nil {
		return 0
	}
	return float64(p.traits[p.slots.origin(r).ID].ownMaturityMM)
}

// BreedingValues returns what a fish of any time passes on: an addition to growth, in mm a day,
// and to the length at maturity, in mm. Both are NaN unless some trait is heritable.
func (p *Population) BreedingValues(id int64) (growthMM, maturityMM float64) {
	if p.traits == nil {
		return math.NaN(), math.NaN()
	}
	return float64(p.traits[id].growthMM), float64(p.traits[id].maturityMM)
}
