package truth

// Processes say what they do, and estimators what they assume, in the words of
// package effect. No file here names a process, so a new one needs no edit here.

import (
	"maps"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim"
)

// Sets of effects.
const (
	arrivals = effect.AddsFish | effect.AddsAdults | effect.PassesThrough
	removals = effect.RemovesFish | effect.RemovesCaughtFish | effect.HarmsCaughtFish
)

// overtakenBy lists, by part of truth/parameters, the effects under which that
// rate is no longer the whole of what any estimator would call by its name.
var overtakenBy = map[string]effect.Kind{
	"abundance":   arrivals | effect.RemovesFish,
	"dispersion":  arrivals | effect.RemovesFish,
	"daily":       effect.RemovesFish,
	"survival":    effect.RemovesFish,
	"recruitment": effect.AddsFish | effect.RemovesFish,
	"growth":      effect.AltersGrowth,
	"performance": effect.AltersGrowth,
	"detection":   effect.VariesCapture,
}

func (w *World) account() *effect.Account {
	if w.described == nil {
		w.described = sim.Describe(w.Scenario)
	}
	return w.described
}

// has reports whether any process or error of the crew has an effect of these kinds.
func (w *World) has(kinds effect.Kind) bool { return w.account().Has(kinds) }

// withEffects returns a rate with a term for each variable by which effects of some kinds tell fish apart.
func (w *World) withEffects(rate map[string]float64, kinds effect.Kind) map[string]float64 {
	all := map[string]float64{}
	maps.Copy(all, rate)
	for _, e := range w.account().Of(kinds) {
		for _, variable := range e.By {
			all[variable] = 1
		}
	}
	return all
}

// assumeNo states an assumption: that the world has no effect of these kinds.
// Each that it has adds the sentence, with the effect's own clause in place of any %s.
func (s *sentences) assumeNo(c Case, kinds effect.Kind, sentence string) {
	for _, e := range c.account().Of(kinds) {
		if text := strings.Replace(sentence, "%s", e.Clause, 1); !slices.Contains(*s, text) {
			*s = append(*s, text)
		}
	}
}

// The assumptions that several estimators share, whose sentences are therefore printed once.

func (s *sentences) assumeEvenCapture(c Case) {
	for _, e := range c.account().Of(effect.VariesCapture) {
		s.add(!c.allowsFor(e), "%s.", e.Clause)
	}
}

// allowsFor reports whether the fit's detection has a term for all that an effect on capture goes by.
func (c Case) allowsFor(e effect.Effect) bool {
	fitted := c.variablesOf("detection")
	return e.Kind == effect.VariesCapture && len(e.By) > 0 && !slices.ContainsFunc(e.By, func(v string) bool { return !slices.Contains(fitted, v) })
}

func (s *sentences) assumeIndependence(c Case) {
	s.assumeNo(c, effect.CrowdsFish, "%s, so their fates depend on each other.")
}

func (s *sentences) assumeOneRecruitmentRate(c Case) {
	s.assumeNo(c, effect.CrowdsRecruits, "%s, and the fit has one rate for all densities.")
}

func (s *sentences) assumeNaturalDeaths(c Case) {
	s.assumeNo(c, effect.RemovesFish, "%s, so survival means surviving that too.")
	s.assumeNo(c, effect.HarmsCaughtFish, "%s, and the fit takes their survival for that of all.")
}

func (s *sentences) assumeRightStages(c Case) {
	s.assumeNo(c, effect.CorruptsStages, "%s, and the fit takes each stage as it is written.")
}
