// Package posterior infers a simulator's parameters from the patterns that it makes, with few simulations.
//
// Each round simulates worlds about the current posterior, and fits to them a likelihood in which the patterns are normal,
// with a mean that is linear in the parameters (Bayesian synthetic likelihood: Price et al. 2018). That likelihood times the prior is
// the next posterior, so the data count once however many rounds there are. Whatever the line misses counts as noise,
// which keeps early rounds cautious. A pattern that no parameters can match is given a larger variance, and named
// (Frazier & Drovandi 2021, with the spike and slab of Ward et al. 2022).
//
// The parameters are independent standard normals a priori. The caller maps them to their own scales.
package posterior

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/internal/base/rng"
)

// ErrNoWorlds means that too few simulations gave patterns to learn from.
var ErrNoWorlds = errors.New("too few worlds gave patterns")

// Problem is an inference to make.
type Problem struct {
	Parameters int
	// Observed are the patterns, and Doubt the prior probability of each that the simulator cannot match it.
	Observed, Doubt []float64
	Worlds          int
	Key             rng.Key
	// Simulate returns the patterns of a world for each set of parameters: nil if the world failed, and NaN for a pattern that it lacks.
	Simulate func(round int, parameters [][]float64) ([][]float64, error)
}

// Result is a normal posterior.
type Result struct {
	Normal
	// Conflict is each pattern's probability of being one that the simulator cannot match along with the others.
	Conflict []float64
	// Rivals lists, for each pattern, the others that would be spoilt most if the parameters were made to match it.
	Rivals [][]int
	// Settled is false if the last round still moved the posterior by more than its own width.
	Settled bool
	// Failed is the share of the last round's worlds that failed.
	Failed float64

	likelihood *likelihood
}

// world is one simulation.
type world struct{ parameters, patterns []float64 }

// Rounds shares about so many worlds evenly among rounds. Once a round has enough for its
// regression, further worlds go to further rounds, which reach further from the prior.
func Rounds(worlds, parameters int) (rounds, each int) {
	rounds = min(max(worlds/max(6*parameters, 150), 8), 16)
	return rounds, 2 * ((worlds + 2*rounds - 1) / (2 * rounds))
}

// Infer runs the rounds.
func Infer(p Problem) (*Result, error) {
	d, proposal := p.Parameters, standard(p.Parameters)
	var worlds []world
	var result *Result
	rounds, each := Rounds(p.Worlds, d)
	for round := range rounds {
		parameters := proposal.Draws(each, p.Key.Named("proposal").At(round))
		patterns, err := p.Simulate(round, parameters)
		if err != nil {
			return nil, err
		}
		failed := len(patterns)
		for i, row := range patterns {
			if len(row) > 0 {
				worlds, failed = append(worlds, world{parameters[i], row}), failed-1
			}
		}
		// Earlier worlds serve too, if they might have come from this proposal. Choosing by parameters does not bias a regression on them.
		reach := float64(d) + 3.5*math.Sqrt(float64(2*d))
		near := slices.DeleteFunc(slices.Clone(worlds), func(w world) bool { return proposal.distance2(w.parameters) > reach })
		l := fit(near, proposal, p.Observed)
		if l == nil {
			proposal, result = proposal.towards(worlds), nil
			continue
		}
		result = l.posterior(p.Doubt, p.Key.Named("conflict").At(round))
		result.Settled, result.Failed = proposal.distance2(result.Mean) <= float64(d)+4, float64(failed)/float64(len(patterns))
		proposal = proposal.next(result.Normal)
	}
	if result == nil {
		return nil, ErrNoWorlds
	}
	return result, nil
}

// next returns the proposal that follows this one, given the posterior that it led to. It is a little
// wider than that posterior, and goes no further than the regression can be trusted.
func (n Normal) next(posterior Normal) Normal {
	const longestStep, tempering, memory = 4.0, 0.7, 0.12
	d := len(n.Mean)
	step := floats.SubTo(make([]float64, d), posterior.Mean, n.Mean)
	floats.Scale(min(1, longestStep/math.Sqrt(n.distance2(posterior.Mean))), step)
	precision := inverse(posterior.cov)
	precision.ScaleSym(tempering, precision)
	addToDiagonal(precision, 1-tempering)
	cov := inverse(precision)
	for i := range d {
		for j := range i + 1 {
			cov.SetSym(i, j, (1-memory)*cov.At(i, j)+memory*(n.cov.At(i, j)+step[i]*step[j]))
		}
	}
	floats.Add(step, n.Mean)
	return newNormal(step, cov)
}

// towards moves a proposal to the middle of the worlds that lived, when they are too few for a regression.
func (n Normal) towards(worlds []world) Normal {
	if len(worlds) == 0 {
		var wider mat.SymDense
		wider.ScaleSym(1.5, n.cov)
		return newNormal(n.Mean, &wider)
	}
	mean := make([]float64, len(n.Mean))
	for _, w := range worlds {
		floats.AddScaled(mean, 1/float64(len(worlds)), w.parameters)
	}
	return newNormal(mean, n.cov)
}
