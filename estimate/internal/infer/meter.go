package infer

import (
	"context"
	"errors"
)

// headStart is the share of its work that a chain may do before its first
// iteration, since the early ones cost the most.
const headStart = 0.04

// Limit stops a Bayesian fit as soon as its pace shows that it would do too much
// work. Work is counted and not timed, so a fit stops, or not, on any machine.
type Limit struct {
	// Likelihood is the model's, but declares its work to a meter.
	Likelihood func(*Meter) LogLik
	// Work is what all the chains together may do, in the model's own units.
	Work float64
	// Err is what the fit then returns.
	Err error
}

// Meter counts one goroutine's work against an allowance that grows with each iteration.
type Meter struct {
	left, perIteration float64
	stopped            func() error
	stop               func()
}

// Spend declares work that is about to be done. If it is false the fit is over,
// and the likelihood should return at once.
func (m *Meter) Spend(work float64) bool {
	if m.left -= work; m.left < 0 {
		m.stop()
	}
	return m.stopped() == nil
}

// iterate credits an iteration. A model with no limit has a nil meter.
func (m *Meter) iterate() {
	if m != nil {
		m.left += m.perIteration
	}
}

// limited returns a copy of a model with a limit whose likelihoods are metered,
// and a context that ends, with the limit's error as its cause, if one runs out.
func (m *Model) limited(ctx context.Context, p plan) (*Model, context.Context, func()) {
	if m.Limit == nil {
		return m, ctx, func() {}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	meter := func(work float64) *Meter {
		return &Meter{headStart * work, work / float64(p.warmup+p.draws), ctx.Err, func() { cancel(m.Limit.Err) }}
	}
	metered := *m
	// The search for the mode serves all the chains, and so has all their head starts.
	metered.Likelihood = func() LogLik { return m.Limit.Likelihood(meter(m.Limit.Work)) }
	metered.newMeter = func() *Meter { return meter(m.Limit.Work / float64(p.chains)) }
	return &metered, ctx, func() { cancel(nil) }
}

// stoppedBy returns the limit's error if that is what ended ctx, and otherwise ctx.Err().
func stoppedBy(ctx context.Context, m *Model) error {
	if m.Limit != nil && errors.Is(context.Cause(ctx), m.Limit.Err) {
		return m.Limit.Err
	}
	return ctx.Err()
}

// forChain returns a likelihood for one chain, with the meter to credit.
func (m *Model) forChain() (LogLik, *Meter) {
	if m.newMeter == nil {
		return m.Likelihood(), nil
	}
	meter := m.newMeter()
	return m.Limit.Likelihood(meter), meter
}

// valueOnly returns a likelihood for the independence sampler, to which each call is an iteration.
func (m *Model) valueOnly() LogLik {
	if m.Value != nil {
		value := m.Value()
		return func(theta, _ []float64) float64 { return value(theta) }
	}
	logLik, meter := m.forChain()
	return func(theta, grad []float64) float64 {
		meter.iterate()
		return logLik(theta, grad)
	}
}
