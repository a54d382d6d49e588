package infer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/parallel"
	"github.com/troutsim/troutsim/internal/base/rng"
)

const (
	// Past warnRHat (Vehtari et al. 2021) a fit is warned of; past failRHat it has not converged.
	warnRHat, failRHat = 1.01, 1.05
	leastESSPerChain   = 100
	leastDraws         = 20
	maxDrawnCells      = 200_000_000
)

type plan struct{ chains, warmup, draws int }

type chain struct {
	draws                [][]float64
	divergent, saturated int
}

// inParallel returns f(0), …, f(n−1).
func inParallel[T any](n int, f func(i int) T) []T {
	out := make([]T, n)
	var group parallel.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range out {
		group.Go(func() error { out[i] = f(i); return nil })
	}
	_ = group.Wait() // no task fails
	return out
}

func newPlan(o estimate.Inference, parameters int) (plan, error) {
	p := plan{cmp.Or(o.Chains, 4), cmp.Or(o.Warmup, 200), cmp.Or(o.Draws, 1000)}
	switch {
	case p.chains < 0 || p.warmup < 0:
		return p, fault.Inputf("chains and warmup cannot be negative")
	case p.draws < leastDraws:
		return p, fault.Keyf("draws", "%d is too few to judge a chain; give at least %d", p.draws, leastDraws)
	case float64(p.chains)*float64(p.draws+p.warmup)*float64(parameters) > maxDrawnCells:
		return p, fault.Keyf("draws", "%d chains of %d iterations of %d parameters would not fit in memory; ask for fewer", p.chains, p.draws+p.warmup, parameters)
	case o.Sampler != "" && o.Sampler != "auto" && o.Sampler != "nuts":
		return p, fault.Keyf("sampler", "%q is unknown; use auto or nuts", o.Sampler)
	}
	return p, nil
}

func (fit *Fit) posterior(ctx context.Context, options estimate.Inference, starts int) error {
	m, r := fit.model, fit.Result
	plan, err := newPlan(options, m.Len())
	if err != nil {
		return err
	}
	if m.Sampler != nil && options.Sampler == "nuts" {
		return fault.Keyf("sampler", "this model has an exact sampler of its own and cannot use nuts; leave the option out")
	}
	priors, err := m.priors(options.Prior)
	if err != nil {
		return err
	}
	m, ctx, release := m.limited(ctx, plan)
	defer release()
	g, note, err := newGeometry(ctx, m, priors, starts, fit.key)
	if err != nil {
		return cmp.Or(stoppedBy(ctx, m), err)
	}
	if note != "" {
		r.Warnings = append(r.Warnings, "the posterior has more than one mode, and the chains explore the highest: "+note)
	}
	chains, sampler := g.sample(ctx, plan, options.Sampler == "nuts", fit.key)
	if err := stoppedBy(ctx, m); err != nil {
		return err
	}
	fit.collect(chains)
	r.Notes = append(r.Notes, fmt.Sprintf("%d chains of %d draws by %s", plan.chains, plan.draws, sampler), g.describePriors())
	fit.checkPriors(g)
	r.Tables = append(r.Tables, fit.drawsTable())
	return nil
}

func (g *geometry) sample(ctx context.Context, plan plan, onlyNUTS bool, key rng.Key) (chains []chain, sampler string) {
	if g.model.Sampler == nil && !onlyNUTS && g.effects == nil {
		if chains := g.independence(ctx, plan, key); chains != nil {
			return chains, "independence Metropolis sampling"
		}
	}
	if g.model.Sampler != nil {
		covariance := g.covariance()
		return inParallel(plan.chains, func(i int) chain {
			random := key.Named("chain").At(i).Stream()
			start := g.theta(g.start(g.density(g.model.Likelihood()), &random).z)
			logPrior := func(theta, grad []float64) float64 { return g.logPrior(theta, grad, true) }
			return ownChain(ctx, plan, start, g.model.Sampler(Chain{i, slices.Clone(start), covariance, logPrior, &random}))
		}), "the model's own sampler"
	}
	return inParallel(plan.chains, func(i int) chain {
		random := key.Named("chain").At(i).Stream()
		return g.nutsChain(ctx, plan, &random)
	}), "NUTS"
}

func ownChain(ctx context.Context, plan plan, theta []float64, transition func(theta []float64, warm bool)) (c chain) {
	for i := -plan.warmup; i < plan.draws && ctx.Err() == nil; i++ {
		if transition(theta, i < 0); i >= 0 {
			c.draws = append(c.draws, slices.Clone(theta))
		}
	}
	return c
}

func (fit *Fit) collect(chains []chain) {
	r, divergent, saturated := fit.Result, 0, 0
	for _, c := range chains {
		fit.Draws, divergent, saturated = append(fit.Draws, c.draws...), divergent+c.divergent, saturated+c.saturated
	}
	fit.chains, fit.Theta = len(chains), make([]float64, fit.model.Len())
	for i, p := range fit.model.params {
		if fit.Theta[i] = p.start; !p.fixed {
			fit.Theta[i] = stat.Mean(column(fit.Draws, i), nil)
		}
	}
	r.Converged = divergent*100 <= len(fit.Draws)
	if divergent > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of %d transitions were divergent, so part of the posterior may be missed; try a longer --warmup, firmer priors or a simpler model", divergent, len(fit.Draws)))
	}
	if saturated > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of %d trajectories were cut short at %d steps, which slows mixing; try a longer --warmup", saturated, len(fit.Draws), 1<<maxDepth))
	}
}

func (fit *Fit) checkMixing() {
	r := fit.Result
	var apart, few []string
	for _, v := range r.Coefficients {
		if v.Flag != "" {
			continue
		}
		// A chain that never moved has no ESS.
		r.Converged = r.Converged && v.RHat <= failRHat && v.ESS > 0
		if !(v.RHat <= warnRHat) {
			apart = append(apart, fmt.Sprintf("%s %s (%.3f)", v.Part, v.Term, v.RHat))
		}
		if v.ESS < float64(leastESSPerChain*fit.chains) {
			few = append(few, fmt.Sprintf("%s %s (%.0f)", v.Part, v.Term, v.ESS))
		}
	}
	if apart != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the chains disagree (R-hat above %g) on %s; take more --draws", warnRHat, strings.Join(apart, ", ")))
	}
	if few != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("fewer than %d effective draws a chain for %s; take more --draws", leastESSPerChain, strings.Join(few, ", ")))
	}
}

// drawsTable has a row for each draw, and a column part:term for each parameter.
func (fit *Fit) drawsTable() *dataset.Table {
	each := len(fit.Draws) / fit.chains
	chains, draws := make([]float64, len(fit.Draws)), make([]float64, len(fit.Draws))
	for i := range draws {
		chains[i], draws[i] = float64(i/each+1), float64(i%each+1)
	}
	columns := []dataset.Column{dataset.IntegerColumn("chain", chains), dataset.IntegerColumn("draw", draws)}
	for i, p := range fit.model.params {
		columns = append(columns, dataset.NumberColumn(p.part+":"+p.term, column(fit.Draws, i)))
	}
	return dataset.NewTable("draws", columns...)
}

// PredictiveCheck is a posterior predictive check (Gelman, Meng & Stern 1996,
// Stat. Sinica 6:733). At each of up to 1,000 draws, f gives a discrepancy of
// the data and of data that it simulates. P is the share of draws at which the
// simulated is the greater, with ties counted as half, and CHat the ratio of their means.
func (fit *Fit) PredictiveCheck(name string, f func(theta []float64, random *rng.Stream) (observed, simulated float64)) estimate.Check {
	var observed, simulated, worse float64
	draws := fit.Thinned(1000)
	for i, theta := range draws {
		random := fit.key.Named("check").Named(name).At(i).Stream()
		o, s := f(theta, &random)
		observed, simulated, worse = observed+o, simulated+s, worse+float64(1+cmp.Compare(s, o))/2
	}
	n := float64(len(draws))
	return estimate.Check{Name: name, Statistic: observed / n, DF: math.NaN(), P: worse / n, CHat: observed / simulated}
}
