package calibration

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/posterior"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/sim"
)

// stage is the fitting of some parameters to some patterns.
type stage struct {
	*calibrator
	what       string // "weather" or "fish"
	parameters []*parameter
	observed   []pattern.Value
	worlds     int
	world      func(context.Context, *sim.Scenario, uint64) (world, error)

	used []int // of the observed
}

// A Core pattern is far less readily taken to be one that the simulator cannot match, and counts for more in choosing the scenario's values.
var (
	doubts  = map[pattern.Role]float64{pattern.Plain: 0.03, pattern.Core: 1e-6}
	weights = map[pattern.Role]float64{pattern.Plain: 0.3, pattern.Core: 6}
)

// run infers the parameters, and puts their values in the scenario.
func (s *stage) run(ctx context.Context) error {
	problem := posterior.Problem{Parameters: len(s.parameters), Worlds: s.worlds, Key: rng.New(s.Seed).Named(s.what)}
	for j, v := range s.observed {
		if doubt := doubts[v.Role]; doubt > 0 {
			s.used, problem.Observed, problem.Doubt = append(s.used, j), append(problem.Observed, v.Link(v.X)), append(problem.Doubt, doubt)
		}
	}
	rounds, _ := posterior.Rounds(s.worlds, len(s.parameters))
	problem.Simulate = func(round int, zs [][]float64) ([][]float64, error) {
		if s.what == "fish" {
			s.stepf("fitting %d parameters to %d patterns: round %d of %d", len(s.parameters), len(s.used), round+1, rounds)
		}
		return s.patternsAt(ctx, fmt.Sprint(s.what, round), zs)
	}
	fitted, err := posterior.Infer(problem)
	if errors.Is(err, posterior.ErrNoWorlds) {
		return fault.Inputf("the calibration cannot start: in nearly every world near this scenario the fish die out, run away, or show none of the survey's patterns. " +
			"See where it is wrong with troutsim check, and start from a scenario that is nearer, or give the sites' real lengths")
	}
	if err != nil {
		return err
	}
	for k, j := range s.used {
		for _, rival := range fitted.Rivals[k] {
			label := s.observed[j].Label()
			s.result.rivals[label] = append(s.result.rivals[label], s.observed[s.used[rival]].Label())
		}
	}
	if !fitted.Settled {
		s.warnf("the parameters of the %s were still moving in the last round, so their intervals are not to be trusted; raise calibrate.worlds, or calibrate the new scenario.toml again", s.what)
	}
	if fitted.Failed > 0.1 {
		s.warnf("in %.0f%% of the last round's worlds the fish died out or ran away, or the values were impossible; the intervals take in such worlds, though the draws do not", 100*fitted.Failed)
	}
	return s.adopt(ctx, fitted)
}

// patternsAt returns the patterns of a world at each point, on the scales on which they are fitted. One that did not live has none.
func (s *stage) patternsAt(ctx context.Context, purpose string, zs [][]float64) ([][]float64, error) {
	worlds, err := s.simulate(ctx, purpose, len(zs), func(ctx context.Context, i int, seed uint64) (w world, err error) {
		scenario, err := with(s.part.scenario, s.parameters, func(k int) float64 { return s.parameters[k].at(zs[i][k]) })
		if err == nil {
			w, err = s.world(ctx, scenario, seed)
		}
		return possibly(w, err)
	})
	rows := make([][]float64, len(worlds))
	for i, w := range worlds {
		for k := 0; k < len(s.used) && len(w.Patterns) > 0 && !w.Extinct; k++ {
			rows[i] = append(rows[i], s.observed[s.used[k]].Link(w.Patterns[s.used[k]]))
		}
	}
	return rows, err
}

// possibly gives no patterns, and no error, for values that make no world. The inference then rules them out.
func possibly(w world, err error) (world, error) {
	if fault.IsInput(err) {
		return world{}, nil
	}
	return w, err
}

// The data have not moved a parameter if its posterior is this wide and this near, in SDs of its prior.
const unmovedSD, unmovedShift = 0.85, 0.5

// adopt gives the scenario its values. The parameters that the data did not move keep those that they had.
func (s *stage) adopt(ctx context.Context, fitted *posterior.Result) error {
	held := make([]float64, len(s.parameters))
	for i, p := range s.parameters {
		if held[i] = math.NaN(); fitted.SD(i) > unmovedSD && math.Abs(fitted.Mean[i]) < unmovedShift && p.Value == p.centre() {
			held[i] = p.unchanged()
		}
	}
	if s.what == "fish" {
		s.stepf("choosing the scenario's values, and trying the draws")
	}
	point, err := s.bestPoint(ctx, fitted, held)
	if err != nil {
		return err
	}
	values := make([]float64, len(point))
	for i, p := range s.parameters {
		half := posterior.Z90 * fitted.SD(i)
		e := Parameter{
			Key: p.label, Status: statusFitted, Estimate: p.at(point[i]), Lower: p.at(fitted.Mean[i] - half), Upper: p.at(fitted.Mean[i] + half),
			Prior: p.Value, PriorLower: p.at(-posterior.Z90), PriorUpper: p.at(posterior.Z90), Width: fitted.SD(i),
		}
		if !math.IsNaN(held[i]) {
			e.Status, e.Estimate = statusAssumed, p.Value
		}
		values[i], s.result.Parameters = e.Estimate, append(s.result.Parameters, e)
		s.result.shifts = append(s.result.shifts, fitted.Mean[i])
	}
	if err := s.draw(ctx, fitted, values); err != nil {
		return err
	}
	for _, f := range []*field{s.whole, s.part} {
		scenario, err := with(f.scenario, s.parameters, func(i int) float64 { return values[i] })
		if err != nil {
			return err
		}
		f.scenario = *scenario
	}
	return nil
}

const nearerSteps, nearerWorlds = 4, 30

// bestPoint starts at the posterior's mean, and moves within its intervals towards a world whose typical
// survey is the one observed. Each point is tried, and a step that does harm is halved.
func (s *stage) bestPoint(ctx context.Context, fitted *posterior.Result, held []float64) (best []float64, err error) {
	point, least, weighting := fitted.MeanGiven(held), math.Inf(1), make([]float64, len(s.used))
	for k, j := range s.used {
		weighting[k] = weights[s.observed[j].Role]
	}
	for step := range nearerSteps {
		rows, err := s.patternsAt(ctx, fmt.Sprint(s.what, " point ", step), slices.Repeat([][]float64{point}, nearerWorlds))
		if err != nil {
			return nil, err
		}
		misses := s.misses(rows)
		if misfit := fitted.Misfit(misses, weighting); misfit < least {
			best, least, point = point, misfit, fitted.Nearer(point, held, misses, weighting)
		} else {
			floats.Add(point, best)
			floats.Scale(0.5, point)
		}
	}
	return best, nil
}

// misses are the observed patterns less the worlds' means. One that most worlds lack is NaN.
func (s *stage) misses(rows [][]float64) []float64 {
	misses := make([]float64, len(s.used))
	for k, j := range s.used {
		var known []float64
		for _, row := range rows {
			if row != nil && !math.IsNaN(row[k]) {
				known = append(known, row[k])
			}
		}
		if misses[k] = math.NaN(); 2*len(known) > len(rows) {
			misses[k] = s.observed[j].Link(s.observed[j].X) - stat.Mean(known, nil)
		}
	}
	return misses
}
