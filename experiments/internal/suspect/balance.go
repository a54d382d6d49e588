package suspect

// Switching off what limits a population can make it explode or die out. A fit to
// that world would say nothing about the first, so its recruitment is retuned.

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/sim"
)

const (
	pilots = 3
	// A world is retuned if it has over farRatio times the design's fish, or under its
	// inverse, and until it is within nearRatio.
	farRatio, nearRatio = 3, 1.3
	maxTunings          = 10
	// A run is given up at these multiples of the most fish that a pilot ever held.
	pilotRoom, replicateRoom = 8, 40
)

// size is the fish of one run: their sum over the occasions, and the most at any time.
type size struct{ surveyed, peak float64 }

func (p *Pilot) run(ctx context.Context, s *sim.Scenario, replicate int, look func(*rate.Setting, int, rate.Rows, float64)) (n size, err error) {
	err = sim.Sample(ctx, s, p.Inputs, sim.Options{Seed: p.Seed, Replicate: replicate}, func(setting *rate.Setting, occasion int, fish rate.Rows, weight float64) {
		living := weight * float64(len(fish.Site))
		if n.peak = max(n.peak, living); occasion > 0 {
			n.surveyed += living
		}
		if look != nil {
			look(setting, occasion, fish, weight)
		}
	})
	return n, err
}

// IsRunaway reports whether a run stopped because its fish grew too many.
func IsRunaway(err error) bool {
	f, ok := errors.AsType[*fault.Error](err)
	return ok && f.Key == "population.max_fish"
}

func (p *Pilot) room(times float64) int {
	peak := 100.0
	for _, n := range p.sizes {
		peak = max(peak, n.peak)
	}
	return int(min(times*peak, math.MaxInt32))
}

// World returns the design with some switches thrown. It may be called from
// several goroutines, once [Pilot.Switches] has been.
func (p *Pilot) World(ctx context.Context, switches []*Switch) (*World, error) {
	w := &World{Switches: switches}
	if !slices.ContainsFunc(switches, func(s *Switch) bool {
		return !strings.HasPrefix(s.Key, "survey.") && !strings.HasPrefix(s.Key, "output.")
	}) {
		return w, nil
	}
	w.maxFish = p.room(pilotRoom)
	err := p.balance(ctx, w)
	if w.maxFish = p.room(replicateRoom); fault.IsInput(err) {
		return w, nil // each replicate will say why it cannot run
	}
	return w, err
}

// balance steps the shift until the excess changes sign, and then bisects. It keeps the best that it finds.
func (p *Pilot) balance(ctx context.Context, w *World) error {
	s, err := p.Scenario(1)
	if err != nil || s.Recruitment.Model == "none" {
		return err
	}
	excess, err := p.excess(ctx, w, 1)
	if err == nil && math.Abs(excess) > math.Log(farRatio) {
		excess, err = p.excess(ctx, w, pilots)
	}
	if err != nil || math.Abs(excess) <= math.Log(farRatio) {
		return err
	}
	best, least := 0.0, math.Abs(excess)
	step, bracketed := -math.Copysign(0.5, excess), false
	for i := 0; i < maxTunings && least > math.Log(nearRatio); i++ {
		w.RecruitShift += step
		if excess, err = p.excess(ctx, w, pilots); err != nil {
			return err
		}
		if math.Abs(excess) < least {
			best, least = w.RecruitShift, math.Abs(excess)
		}
		if bracketed = bracketed || excess*step > 0; bracketed {
			step = -math.Copysign(step/2, excess)
		}
	}
	w.RecruitShift = best
	return nil
}

// excess returns the mean log of the world's fish over the design's, in the first few pilots.
func (p *Pilot) excess(ctx context.Context, w *World, replicates int) (float64, error) {
	sum := 0.0
	for i := range replicates {
		s, err := p.Scenario(i + 1)
		if err == nil {
			s, err = w.Apply(s)
		}
		var n size
		if err == nil {
			n, err = p.run(ctx, s, i+1, nil)
		}
		if IsRunaway(err) {
			return math.Log(pilotRoom), nil
		} else if err != nil {
			return 0, err
		}
		sum += math.Log((n.surveyed + 1) / (p.sizes[i].surveyed + 1))
	}
	return sum / float64(replicates), nil
}
