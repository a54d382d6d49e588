package calibration

// The posterior is taken to be normal, and its tails can hold worlds that the survey plainly rules out, as those in which the
// fish die. So some draws are tried, each on a world of its own. If any fails, only those that have been tried are kept.

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/posterior"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

const (
	draws = 1000
	// trialDraws are tried at a time, until triedDraws have passed.
	trialDraws, triedDraws = 50, 200
	// A draw fails if its world's catch is this many times too large or too small.
	farCatch = 3
	// trialYears are added before the survey of a draw's world.
	trialYears = 15
)

// draw adds a column of draws for each parameter, headed by its estimate.
func (s *stage) draw(ctx context.Context, fitted *posterior.Result, estimates []float64) (err error) {
	var zs [][]float64
	for k, z := range fitted.Draws(2*draws, rng.New(s.Seed).Named("draws").Named(s.what)) {
		scenario, err := with(s.part.scenario, s.parameters, func(i int) float64 { return s.parameters[i].at(z[i]) })
		if k%2 == 0 && err == nil && config.Check(scenario) == nil { // they come in mirrored pairs, of which one is taken
			zs = append(zs, z)
		}
	}
	if s.what == "fish" {
		if zs, err = s.tryDraws(ctx, zs, fitted.Failed > 0); err != nil {
			return err
		}
	}
	for i, p := range s.parameters {
		column := []float64{estimates[i]}
		for _, z := range zs {
			column = append(column, p.at(z[i]))
		}
		if len(zs) == 0 {
			column = append(column, estimates[i])
		}
		s.result.drawn, s.result.draws = append(s.result.drawn, p.label), append(s.result.draws, column)
	}
	return nil
}

func (s *stage) tryDraws(ctx context.Context, zs [][]float64, doubtful bool) (kept [][]float64, err error) {
	// The stream's fish have lasted far longer than its survey, so a world that is meant to have settled must last too.
	if one := s.world; s.part.scenario.Time.BurnInYears >= forgottenYears {
		defer func() { s.world = one }()
		s.world = func(ctx context.Context, scenario *sim.Scenario, seed uint64) (world, error) {
			scenario.Time.BurnInYears += trialYears
			return one(ctx, scenario, seed)
		}
	}
	tried := 0
	for trial := range slices.Chunk(zs[:min(len(zs), 3*triedDraws)], trialDraws) {
		if tried > 0 {
			s.total += len(trial)
		}
		rows, err := s.patternsAt(ctx, fmt.Sprint("draws ", tried), trial)
		if err != nil {
			return nil, err
		}
		for i, row := range rows {
			if row != nil && !(math.Abs(s.catchMiss(row)) > math.Log(farCatch)) {
				kept = append(kept, trial[i])
			}
		}
		if tried += len(trial); len(kept) == tried && !doubtful {
			return zs, nil
		} else if len(kept) >= triedDraws {
			break
		}
	}
	if 2*len(kept) < tried {
		s.warnf("only %d of %d draws gave a lasting world with about the survey's catch, and %s holds those alone; trust them more than the intervals", len(kept), tried, drawsFile)
	}
	return kept, nil
}

// catchMiss is the log of a world's catch over the survey's.
func (s *stage) catchMiss(patterns []float64) float64 {
	simulated, observed := 0.0, 0.0
	for k, j := range s.used {
		if v := s.observed[j]; v.Topic == pattern.Catch {
			simulated, observed = simulated+math.Exp(patterns[k]), observed+math.Exp(v.Link(v.X))
		}
	}
	return math.Log(simulated / observed)
}

// drawsTable is as long as the shorter of the weather's draws and the fish's, which are independent.
func (c *Calibration) drawsTable() *dataset.Table {
	numbers := make([]float64, len(slices.MinFunc(c.draws, func(a, b []float64) int { return len(a) - len(b) })))
	for i := range numbers {
		numbers[i] = float64(i)
	}
	t := dataset.NewTable("draws", dataset.IntegerColumn("draw", numbers))
	for i, key := range c.drawn {
		t = t.With(dataset.NumberColumn(key, c.draws[i][:len(numbers)]))
	}
	return t
}
