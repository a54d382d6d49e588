//go:build slow

package worlds

import (
	"math"
	"testing"
)

const everySeed = true

// Each fault must show in one world, at the limit of a run with more comparisons than the whole test has.
func TestSmallFaultsAreFound(t *testing.T) {
	released := readSummaries(t)
	for fault, w := range map[string]world{
		"3% more hazard": {Preset: "textbook", Seeds: 24, Set: []string{`survival.annual."(Intercept)"=-0.244`}},
		"2% more growth": {Preset: "textbook", Seeds: 24, Set: []string{`growth.daily_mm={"(Intercept)"=0.2244, length_mm=-0.00102}`}},
		"10% more moves": {Preset: "west-brook", Seeds: 12, Set: []string{`movement.daily."(Intercept)"=-3.903`}},
	} {
		t.Run(fault, func(t *testing.T) {
			worst := largest(compare(w.name(), released[w.name()][:w.Seeds], w.summaries(t, w.Seeds)))
			t.Log(worst)
			if math.Abs(worst.z) <= limitFor(2000) {
				t.Error("it passed")
			}
		})
	}
}
