package multistate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

const (
	defaultStarts = 6
	// vanishing is the expected number of fish below which a transition is taken to be 0.
	vanishing = 1e-3
)

// Fit is a fitted model.
type Fit struct {
	*infer.Fit
	*Model

	// A transition's weight is exp(theta[index]), or where index is -1 its
	// fixed weight: 1 for its row's reference, and 0 if it is impossible or at the boundary.
	index []int
	fixed []float64
	// unknown marks the rows (table × from) about which the data say nothing.
	unknown []bool
	zero    []string // the transitions estimated as 0
	key     rng.Key
}

// Fit finds the highest maximum, fixes at 0 the transitions that vanish there,
// and leaves the rest, as log odds, to the shared inference. A posterior keeps them all.
func (m *Model) Fit(ctx context.Context, options estimate.Inference) (*Fit, error) {
	f := &Fit{Model: m, key: rng.New(options.Seed).Named("multistate")}
	s, starts := m.newSearcher(m.groups), cmp.Or(options.Starts, defaultStarts)
	top, found := s.highest(ctx, starts, f.key.Named("start"))
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if math.IsInf(top.logLik, 0) {
		return nil, fault.Inputf("the histories are impossible under this model; check the intervals and any offsets")
	}
	if options.Method == "bayes" {
		top.theta, top.transition = s.start(0, f.key).theta, s.observed()
	}
	m.inference.SetStart(top.theta)
	f.addTransitions(s, top.transition, options.Method == "bayes")
	m.inference.Likelihood = f.likelihood
	options.Starts = 1
	var err error
	if f.Fit, err = m.inference.Fit(ctx, options); err != nil {
		return nil, err
	}
	r := f.Result
	r.Warnings = slices.Concat(m.Warnings, r.Warnings)
	switch {
	case found == 1 && starts > 1:
		r.Warnings = append(r.Warnings, fmt.Sprintf("the likelihood has several maxima, and only 1 of %d starts reached the highest found; "+
			"there may be a higher one, so try more (--starts) or a simpler model", starts))
	case found < starts:
		r.Notes = append(r.Notes, fmt.Sprintf("the likelihood has several maxima; %d of %d starts reached the highest", found, starts))
	}
	m.basis.Describe(r)
	f.report()
	return f, ctx.Err()
}

// addTransitions adds the log odds of each transition against its row's
// reference, which is staying if any fish was seen to stay.
func (f *Fit) addTransitions(s *searcher, start []float64, keepAll bool) {
	n := len(f.States)
	fish := floats.MulTo(make([]float64, len(start)), s.rates.transition, s.slopes.transition)
	f.index, f.fixed = slices.Repeat([]int{-1}, len(start)), make([]float64, len(start))
	f.unknown = make([]bool, len(start)/n)
	for row := range f.unknown {
		at, from := row*n, row%n
		shares, allowed := start[at:][:n], f.allowed[from*n:][:n]
		if !keepAll && floats.Max(fish[at:][:n]) < vanishing {
			f.unknown[row] = true
			copy(f.fixed[at:], s.observed()[at:][:n])
			continue
		}
		reference := from
		if s.direct[at+from] == 0 {
			reference = floats.MaxIdx(shares)
		}
		for to, share := range shares {
			switch {
			case to == reference:
				f.fixed[at+to] = 1
			case allowed[to] && (keepAll || fish[at+to] >= vanishing):
				term := f.term(at + to)
				if reference != from {
					term += " vs " + f.States[reference].Name
				}
				f.index[at+to] = f.inference.AddScalar(infer.Scalar{
					Part: "transition", Term: term, Start: math.Log(share / shares[reference]), Prior: transitionPrior(allowed),
				})
			}
		}
	}
}

// transitionPrior makes each move rarer where there are more to choose from, so
// that a dozen that were never seen do not together outweigh a thin row's data.
func transitionPrior(allowed []bool) infer.Prior {
	moves := -1.0
	for _, ok := range allowed {
		if ok {
			moves++
		}
	}
	return infer.Normal(2*math.Log(1/moves), 2.5)
}

// term names a transition, as FROM->TO or LEVEL/FROM->TO.
func (m *Model) term(cell int) string {
	n := len(m.States)
	return m.tables[cell/(n*n)] + m.States[cell/n%n].Name + "->" + m.States[cell%n].Name
}

// transitions sets every transition's probability.
func (f *Fit) transitions(theta, out []float64) {
	for i, at := range f.index {
		if out[i] = f.fixed[i]; at >= 0 {
			out[i] = math.Exp(theta[at])
		}
	}
	normalise(out, len(f.States))
}

func (f *Fit) evaluatorAt(theta []float64) *evaluator {
	e := f.newEvaluator()
	e.setRates(theta)
	f.transitions(theta, e.rates.transition)
	return e
}

func (f *Fit) likelihood() infer.LogLik {
	e, n := f.newEvaluator(), len(f.States)
	return func(theta, grad []float64) float64 {
		e.setRates(theta)
		f.transitions(theta, e.rates.transition)
		value := e.logLik(f.groups, true)
		e.addGradient(grad)
		for at := 0; at < len(f.index); at += n {
			shares, slopes := e.rates.transition[at:][:n], e.slopes.transition[at:][:n]
			mean := floats.Dot(shares, slopes)
			for to, index := range f.index[at:][:n] {
				if index >= 0 {
					grad[index] += shares[to] * (slopes[to] - mean)
				}
			}
		}
		return value
	}
}
