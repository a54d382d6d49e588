package calibration

import (
	"context"
	"math"
	"slices"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
)

const driftWorlds, driftYears = 10, 20

// checkDrift warns of a world that matches the survey only on its way up or down, as a longer study would then find out.
// It gives some worlds more years before the survey, and compares their catches with those of the check.
func (c *calibrator) checkDrift(ctx context.Context) error {
	older := c.part.scenario
	older.Time.BurnInYears += driftYears
	older.Population.MaxFish = min(older.Population.MaxFish, c.part.mostFish())
	worlds, err := c.simulate(ctx, "drift", driftWorlds, func(ctx context.Context, _ int, seed uint64) (world, error) {
		return possibly(c.part.world(ctx, &older, seed))
	})
	if err != nil {
		return err
	}
	isCatch := func(v pattern.Value) bool { return v.Topic == pattern.Catch && v.Role == pattern.Core }
	catches, now := make([]float64, len(worlds)), 0.0
	for i, w := range worlds {
		if len(w.Patterns) == 0 {
			catches[i] = math.Inf(1) // it ran away
		}
		for j, x := range w.Patterns {
			if isCatch(c.part.patterns.Observed[j]) {
				catches[i] += x
			}
		}
	}
	for _, e := range c.result.after.envelopes {
		if isCatch(e.value) {
			now += e.Simulated
		}
	}
	slices.Sort(catches)
	const mend = "; a study of many more years than the survey's will drift so too"
	switch ratio := catches[driftWorlds/2] / now; {
	case math.IsInf(ratio, 1):
		c.warnf("the calibrated world is not steady: given %d more years, its fish multiply without limit"+mend, driftYears)
	case ratio < 0.5 || ratio > 2:
		c.warnf("the calibrated world is not steady: given %d more years, its catches are %.2g times as large"+mend, driftYears, ratio)
	}
	return nil
}
