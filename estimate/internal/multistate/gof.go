package multistate

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/parallel"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// CheckFit adds a parametric bootstrap to the result. Each run releases the
// same newly marked fish, draws their histories from the fit, and refits them.
// ĉ is the data's discrepancy over the runs' mean.
func (f *Fit) CheckFit(ctx context.Context, runs int) error {
	truth := f.evaluatorAt(f.Theta)
	fitted := solution{theta: f.Theta[:f.coefficients()], transition: truth.rates.transition}
	if f.Draws != nil {
		fitted = f.newSearcher(f.groups).climb(ctx, fitted, 1e-6)
		truth.setRates(fitted.theta)
		truth.rates.transition = fitted.transition
	}
	observed, simulated := truth.discrepancy(f.groups), make([]float64, runs)
	var workers parallel.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for run := range runs {
		workers.Go(func() error {
			if ctx.Err() == nil {
				random := f.key.Named("gof").At(run).Stream()
				s := f.newSearcher(f.simulate(&truth.rates, &random))
				s.climb(ctx, fitted, 1e-2)
				simulated[run] = s.discrepancy(s.groups)
			}
			return ctx.Err()
		})
	}
	if err := workers.Wait(); err != nil {
		return err
	}
	worse := floats.Count(func(x float64) bool { return x >= observed }, simulated)
	check := estimate.Check{
		Name: "bootstrap", Statistic: observed, DF: math.NaN(),
		P: float64(1+worse) / float64(1+runs), CHat: observed * float64(runs) / floats.Sum(simulated),
	}
	if f.Result.Checks = append(f.Result.Checks, check); check.P <= 0.05 {
		f.Result.Warnings = append(f.Result.Warnings, fmt.Sprintf("the model fits poorly (bootstrap P = %.3f, c-hat = %.2f): there may be "+
			"transients, or rates that vary more than the formulas allow. Standard errors are not widened for it", check.P, check.CHat))
	}
	return nil
}

// discrepancy is Pearson's statistic for when released fish were next caught:
// on the next occasion, later or never. Newly and earlier marked fish are
// counted apart, once by occasion and once by state. The deviance of whole
// histories is not used, as nearly all its cells hold one fish or none.
func (c *chain) discrepancy(groups []group) float64 {
	n := c.states
	observed, expected := make([][2][fates]float64, c.occasions+n), make([][2][fates]float64, c.occasions+n)
	for i := range groups {
		g := &groups[i]
		c.fillNever(g)
		for _, sp := range g.spells {
			s := c.rates.step(g, sp.occasion, n)
			next, never := s.survival[sp.state]*floats.Dot(s.transition[sp.state*n:][:n], s.detection), c.never[sp.occasion][sp.state]
			chances := [fates]float64{caughtNext: next, caughtLater: max(0, 1-next-never), neverCaught: never}
			for _, row := range []int{sp.occasion, c.occasions + sp.state} {
				for age, counts := range sp.fates {
					floats.Add(observed[row][age][:], counts[:])
					floats.AddScaled(expected[row][age][:], floats.Sum(counts[:]), chances[:])
				}
			}
		}
	}
	sum := 0.0
	for row := range observed {
		for age := range 2 {
			for fate, want := range expected[row][age] {
				// The half keeps one fish in a nearly empty cell from swamping the rest.
				gap := observed[row][age][fate] - want
				sum += gap * gap / (want + 0.5)
			}
		}
	}
	return sum
}

// simulate returns the groups with histories drawn from the rates. A fish keeps
// the covariates that it was marked with.
func (m *Model) simulate(r *rates, random *rng.Stream) []group {
	book := ledger{groups: slices.Clone(m.groups), index: map[spellKey]int{}}
	for i := range book.groups {
		book.groups[i].spells = nil
	}
	for _, first := range m.marked {
		for range int(math.Round(first.fish)) {
			part := leg{release: first.release, fish: 1}
			for {
				part.next = m.nextCapture(r, part.release, random)
				book.add(part)
				if part.next == nil || part.next.occasion == len(m.lost)-1 || random.Chance(m.lost[part.next.occasion]) {
					break
				}
				part.occasion, part.state, part.marked = part.next.occasion, part.next.state, true
			}
		}
	}
	return book.groups
}

func (m *Model) nextCapture(r *rates, from release, random *rng.Stream) *recapture {
	n, state := len(m.States), from.state
	for t := from.occasion; t < len(m.Set.Occasions)-1; t++ {
		s := r.step(&m.groups[from.group], t, n)
		if !random.Chance(s.survival[state]) {
			break
		}
		left := random.Uniform()
		for to, share := range s.transition[state*n:][:n] {
			if share > 0 && left > 0 {
				state, left = to, left-share
			}
		}
		if random.Chance(s.detection[state]) {
			return &recapture{occasion: t + 1, state: state}
		}
	}
	return nil
}
