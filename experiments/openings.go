package experiments

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim"
)

// withOpenings adds a design for each barrier, if study.open_barriers gives a day on which to open them.
func (s *Study) withOpenings(listed []variation) ([]variation, error) {
	const key = "study.open_barriers"
	day := s.options.OpenBarriers
	if day == nil {
		return listed, nil
	}
	if t := s.Scenario.Time; *day >= calendar.AddYears(t.Start, t.Years) {
		return nil, s.decoder.Locate("", fault.Keyf(key, "%s is after the last simulated day; give an earlier one, or more time.years", day))
	}
	in, err := sim.ReadInputs(&s.Scenario, s.read)
	if err != nil {
		return nil, s.decoder.Locate("", err)
	}
	openings, err := in.Openings(s.Scenario.Network, *day)
	if err == nil && (len(openings) == 0 || len(openings) > maxDesigns) {
		err = fault.Keyf(key, "%d barriers stand on %s, and it takes from 1 to %d; give them as [[network.barrier]], or with --barriers FILE", len(openings), day, maxDesigns)
	}
	if err != nil {
		return nil, s.decoder.Locate("", err)
	}
	listed[0].name = cmp.Or(listed[0].name, "as it is")
	for i, b := range openings {
		setting, err := config.ParseSetting(fmt.Sprintf("network.barrier.%d={site=%s, pass_up=%v, pass_down=%v, from=%s}",
			len(s.Scenario.Network.Barriers)+1, config.Quote(b.Site), b.PassUp, b.PassDown, day), key)
		if err != nil {
			return nil, err
		}
		name := cmp.Or(b.Name, b.Site)
		if b.Name != "" && slices.ContainsFunc(slices.Concat(openings[:i], openings[i+1:]), func(other network.Barrier) bool { return other.Name == b.Name }) {
			name += " at " + b.Site
		}
		listed = append(listed, variation{"open " + name, []config.Setting{setting}})
	}
	return listed, nil
}
