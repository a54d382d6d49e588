package truth

import (
	"slices"

	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/network"
)

// outletAntennas returns, for each outlet, the chance that a tagged emigrant is heard there.
func (w *World) outletAntennas() []float64 {
	if len(w.Scenario.Survey.Antennas) == 0 {
		return []float64{0}
	}
	if w.heard != nil {
		return w.heard
	}
	net, err := w.Inputs.Network(w.Scenario.Network)
	if err != nil {
		return []float64{0} // the simulator reports it
	}
	detection := make([]float64, len(net.Sites))
	for _, a := range w.Scenario.Survey.Antennas {
		if site, err := net.Find(a.Site); err == nil {
			detection[site] = a.Detection
		} else { // it is at "outlet"
			detection = slices.Repeat([]float64{a.Detection}, len(net.Sites))
		}
	}
	for site, s := range net.Sites {
		if s.Downstream == network.Outlet {
			w.heard = append(w.heard, detection[site])
		}
	}
	return w.heard
}

// assumedHeard is the chance of hearing an emigrant that the fit takes the antennas to have.
func (c Case) assumedHeard() float64 {
	if chance, _ := c.Options["antenna_detection"].(float64); chance > 0 {
		return chance
	}
	return 1
}

// allowsForUnheard reports whether every outlet hears emigrants as often as the fit assumes.
func (c Case) allowsForUnheard() bool {
	return !c.has(effect.DeafensAntennas) && !slices.ContainsFunc(c.outletAntennas(), func(chance float64) bool { return chance != c.assumedHeard() })
}

// addAntenna names what is wrong with a fit's use of the antennas.
func (s *sentences) addAntenna(c Case) {
	if !c.has(effect.MovesFish) {
		return
	}
	s.add(slices.Min(c.outletAntennas()) < c.assumedHeard(), "The antenna misses some emigrants, which are taken for dead.")
	s.assumeNo(c, effect.DeafensAntennas, "%s, and the emigrants of those days are taken for dead.")
	s.add(slices.Max(c.outletAntennas()) > c.assumedHeard(), "The antenna hears more of the emigrants than the fit assumes, so some deaths are taken for leaving.")
	s.add(c.option("antenna") != "exact", "Censoring shows only the missed fish that lived to leave, so survival runs high and capture low.")
}
