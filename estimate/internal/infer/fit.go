package infer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// Fit is a fitted model. The caller adds derived values, checks and tables to its Result.
type Fit struct {
	Result *estimate.Result
	// Theta is the maximum, with random intercepts at their modes, or the posterior mean.
	Theta []float64
	// Draws are the posterior's thetas, chain after chain; nil for maximum likelihood.
	Draws [][]float64

	model  *Model
	key    rng.Key
	chains int
	top    *peak // of maximum likelihood
	curves curveColumns
	// narrow leaves the random intercepts at their modes. Letting them vary is
	// costly, so wide does it only when first asked.
	narrow directions
	wide   func() directions
}

// directions in theta describe a maximum. The covariance is Σ v·vᵀ over spread;
// along the others the likelihood is flat.
type directions struct{ spread, boundary, confounded [][]float64 }

// Fit fits the model. It leaves the model unchanged.
func (m *Model) Fit(ctx context.Context, options estimate.Inference) (*Fit, error) {
	fit := &Fit{model: m, key: rng.New(options.Seed).Named("fit"), Result: &estimate.Result{
		Model: m.Name, Method: cmp.Or(options.Method, "ml"), LogLik: math.NaN(), AIC: math.NaN(), Notes: slices.Clone(m.notes),
	}}
	var err error
	switch starts := max(1, cmp.Or(options.Starts, m.Starts)); fit.Result.Method {
	case "ml":
		if len(options.Prior) > 0 {
			return nil, fault.Keyf("prior", "maximum likelihood uses no prior; add --method bayes, or leave it out")
		}
		err = fit.maximumLikelihood(ctx, starts)
	case "bayes":
		err = fit.posterior(ctx, options, starts)
	default:
		err = fault.Keyf("method", "%q is not offered for this model; use ml or bayes", options.Method)
	}
	if err != nil {
		return nil, err
	}
	fit.reportCoefficients()
	fit.reportCurves(ctx)
	return fit, nil
}

func (fit *Fit) maximumLikelihood(ctx context.Context, starts int) error {
	m, r := fit.model, fit.Result
	marginal, err := m.marginal(ctx)
	if err != nil {
		return err
	}
	s := newSpace(m)
	f := s.objective(marginal)
	best, note, err := s.search(ctx, f, starts, gainTolerance/10, fit.key)
	if err != nil {
		return err
	}
	if m.Costly {
		twin, err := m.marginal(ctx)
		if err != nil {
			return err
		}
		s.twin = s.objective(twin)
	}
	top := s.polish(ctx, f, best, m.Information != nil && m.ExactInformation)
	if err := ctx.Err(); err != nil {
		return err
	}
	boundary, confounded := s.splitFlat(top)
	fit.Theta, fit.top = s.theta(top.z), top
	for _, v := range boundary {
		fit.narrow.boundary = append(fit.narrow.boundary, s.direction(v))
	}
	for _, v := range confounded {
		fit.narrow.confounded = append(fit.narrow.confounded, s.direction(v))
	}
	for k, v := range top.curvature.vectors {
		if !top.flat[k] && top.converged {
			d := s.direction(v)
			fit.narrow.spread = append(fit.narrow.spread, floats.ScaleTo(make([]float64, len(d)), 1/math.Sqrt(top.curvature.values[k]), d))
		}
	}
	fit.wide = func() directions { return fit.narrow }
	if m.latents() != nil {
		marginal(fit.Theta, make([]float64, m.Len()))
		fit.wide = sync.OnceValue(func() directions { return m.widen(fit.Theta, fit.narrow) })
	}
	// A parameter at a boundary counts, and a confounded pair counts once (Cooch & White, Program MARK, ch. 4).
	r.Converged, r.LogLik, r.AIC = top.converged, top.value, 2*float64(len(top.z)-len(confounded))-2*top.value
	if !top.converged {
		r.Warnings = append(r.Warnings, "the search stopped short of a maximum, so there are no standard errors and the estimates should not be used; try a simpler model or more starts (--starts)")
	}
	if note != "" {
		r.Notes = append(r.Notes, note)
	}
	return nil
}

// Maximum climbs from the starting theta, and returns where it stops and the
// log-likelihood there. It takes no Hessian and checks nothing, which suits
// the refits of a bootstrap.
func (m *Model) Maximum(ctx context.Context) (theta []float64, logLik float64, err error) {
	marginal, err := m.marginal(ctx)
	if err != nil {
		return nil, 0, err
	}
	s := newSpace(m)
	best, _, err := s.search(ctx, s.objective(marginal), 1, 1e-5, rng.New(0))
	if err != nil {
		return nil, 0, err
	}
	theta = s.theta(best.z)
	return theta, marginal(theta, make([]float64, len(theta))), nil
}

func (fit *Fit) reportCoefficients() {
	r, nan := fit.Result, math.NaN()
	flagged := map[estimate.Flag][]string{}
	for _, c := range fit.model.reported {
		v := estimate.Value{Part: c.part, Term: c.term, Estimate: nan, SE: nan, Lower: nan, Upper: nan}
		switch {
		case c.index < 0:
			v.Flag = estimate.Aliased
		case fit.model.params[c.index].fixed:
			v.Estimate, v.Flag = fit.Theta[c.index], estimate.Fixed
		case fit.Draws != nil:
			v = fit.Summarise(c.part, c.term, column(fit.Draws, c.index))
		default:
			v = fit.delta(fit.narrow, c.part, c.term, Identity, fit.Theta[c.index], func(d []float64) float64 { return d[c.index] })
		}
		r.Coefficients = append(r.Coefficients, v)
		flagged[v.Flag] = append(flagged[v.Flag], c.part+" "+c.term)
	}
	for _, w := range []struct {
		flag estimate.Flag
		text string
	}{
		{estimate.Aliased, "aliased with earlier terms of the formula, or without data, and so left out (NA): %s"},
		{estimate.Boundary, "at a boundary (a rate or variance at the edge of its range), so without a standard error: %s"},
		{estimate.Confounded, "confounded: the data cannot separate these, so their estimates are arbitrary and have no standard error: %s"},
	} {
		if names := flagged[w.flag]; names != nil {
			r.Warnings = append(r.Warnings, fmt.Sprintf(w.text, strings.Join(names, ", ")))
		}
	}
	if fit.Draws != nil {
		fit.checkMixing()
	} else if r.Converged {
		r.Tables = append(r.Tables, fit.covarianceTable())
	}
}

// Covariance returns the covariance of theta, by rows. Parameters at a boundary
// and confounded combinations are held where they are.
func (fit *Fit) Covariance() []float64 {
	n := len(fit.Theta)
	out := make([]float64, n*n)
	if fit.Draws == nil {
		for _, v := range fit.wide().spread {
			addOuter(out, 1, v)
		}
	}
	for _, draw := range fit.Draws {
		addOuter(out, 1/float64(len(fit.Draws)-1), floats.SubTo(make([]float64, n), draw, fit.Theta))
	}
	return out
}

// Sample returns a theta from the fit's uncertainty: a posterior draw, or one
// from the normal distribution with [Fit.Covariance], for a parametric bootstrap.
// A maximum-likelihood fit that has not converged has no spread to give, so check that first.
func (fit *Fit) Sample(random *rng.Stream) []float64 {
	if fit.Draws != nil {
		return slices.Clone(fit.Draws[random.Below(len(fit.Draws))])
	}
	theta := slices.Clone(fit.Theta)
	for _, v := range fit.wide().spread {
		floats.AddScaled(theta, random.Normal(), v)
	}
	return theta
}

// covarianceTable has a row for each pair of coefficients that have standard errors.
func (fit *Fit) covarianceTable() *dataset.Table {
	var parts, terms []string
	var loadings [][]float64
	for i, c := range fit.model.reported {
		if finite(fit.Result.Coefficients[i].SE) {
			parts, terms, loadings = append(parts, c.part), append(terms, c.term), append(loadings, column(fit.narrow.spread, c.index))
		}
	}
	return CovarianceTable(parts, terms, func(i, j int) float64 { return floats.Dot(loadings[i], loadings[j]) })
}

// CovarianceTable has a row for each pair of the coefficients that parts and terms name.
func CovarianceTable(parts, terms []string, covariance func(i, j int) float64) *dataset.Table {
	n := len(parts)
	first, second, values := make([]int32, n*n), make([]int32, n*n), make([]float64, n*n)
	for k := range values {
		first[k], second[k], values[k] = int32(k/n), int32(k%n), covariance(k/n, k%n)
	}
	return dataset.NewTable("covariance",
		dataset.LabelColumn("part", first, parts), dataset.LabelColumn("term", first, terms),
		dataset.LabelColumn("other_part", second, parts), dataset.LabelColumn("other_term", second, terms),
		dataset.NumberColumn("covariance", values))
}

func column(rows [][]float64, j int) []float64 {
	out := make([]float64, len(rows))
	for i, row := range rows {
		out[i] = row[j]
	}
	return out
}
