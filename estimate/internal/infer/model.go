// Package infer is the inference that the likelihood models share. A model
// declares its parameters and supplies a log-likelihood with its gradient;
// [Model.Fit] then gives a complete result, by maximum likelihood or from the
// posterior.
//
//	m := &infer.Model{Name: "cjs"}
//	phi, err := m.AddPart("survival", parsed, rows, infer.Logit)
//	m.Likelihood = func() infer.LogLik {
//		eta, dEta := make([]float64, phi.Rows), make([]float64, phi.Rows)
//		return func(theta, grad []float64) float64 {
//			phi.Predict(theta, eta) // row i of the frame has eta[phi.Row[i]]
//			...
//			phi.AddGradient(dEta, grad)
//			return logLik
//		}
//	}
//	fit, err := m.Fit(ctx, options.Inference)
//	fit.Result.Derived = fit.Derive("annual_survival", terms, infer.Logit, annual)
//
// Every parameter, random intercepts included, has a place in one vector, theta.
package infer

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// LogLik returns the log-likelihood at theta, and adds its gradient to grad,
// which arrives as zeros. It returns -Inf or NaN where theta is impossible or
// too costly, and the caller steps back.
type LogLik func(theta, grad []float64) float64

// Model is a likelihood with its parameters.
type Model struct {
	// Name is the model's name, as in `troutsim fit MODEL`.
	Name string
	// Likelihood returns a function with work space of its own; each goroutine
	// asks for one. It is conditional on the random intercepts in theta, and
	// leaves out their normal density. The fields below it are optional.
	Likelihood func() LogLik
	// Marginal replaces the general Laplace approximation. Its function
	// integrates the random intercepts out, their density included, gives the
	// gradient for all else (log SDs too), and writes their modes into theta.
	Marginal func() LogLik
	// Modes, beside Marginal, spares the differences that derived values need of
	// random intercepts. At a maximum it returns follow, which adds to a direction
	// the move that it causes in their modes, and vectors whose Σ v·vᵀ is their
	// covariance about those modes.
	Modes func(theta []float64) (follow func(direction []float64) []float64, spread [][]float64)
	// Value returns a log-likelihood without a gradient, if that is much cheaper.
	Value func() func(theta []float64) float64
	// Information adds minus the Hessian of what is maximised to info, a full
	// Len × Len matrix of zeros by rows. An approximation speeds the search.
	Information func(theta, info []float64)
	// ExactInformation says that Information is good enough for standard errors.
	ExactInformation bool
	// Additive lists the logs of rates that add to others, as gains add to
	// survivors. Such a posterior is nearer to normal in the rate than in its
	// log, so the independence sampler makes its proposals there.
	Additive []int
	// Costly says that the likelihood is dear enough for two goroutines to share the Hessian.
	Costly bool
	// Captures gives curves their range of length_mm, where a part's rows hold lengths that no fish had.
	Captures *dataset.Table
	// Starts is the number of starting points, unless the user gives one.
	Starts int
	// Sampler replaces the general samplers with the model's own exact one. It
	// returns a chain's transition, which updates theta in place and may tune
	// itself while warm is true. Likelihood then serves only to find c.Start,
	// and may be an approximation.
	Sampler func(c Chain) func(theta []float64, warm bool)
	// Limit bounds the work of a Bayesian fit.
	Limit *Limit

	newMeter func() *Meter // of one chain, under Limit
	params   []param
	parts    []*Part
	reported []reported
	notes    []string
}

// Chain is what a model's own sampler is given.
type Chain struct {
	// Index counts the chains from 0.
	Index int
	// Start is the chain's first theta, dispersed about the posterior mode.
	Start []float64
	// Covariance approximates the posterior's; it is Len × Len, by rows.
	Covariance []float64
	// LogPrior is the log density of theta, random intercepts included. Its grad may be nil.
	LogPrior LogLik
	// Random is the chain's own stream.
	Random *rng.Stream
}

// param is one element of theta.
type param struct {
	part, term string
	start      float64
	scale      float64 // of a scalar; 0 for a part's column or a random intercept
	prior      Prior
	fixed      bool
	latent     bool
	logSD      int // of a random intercept
}

// reported is a row of the table of coefficients. Index is -1 if it is aliased.
type reported struct {
	part, term string
	index      int
}

// Scalar is a parameter with no formula, on a scale without bounds.
type Scalar struct {
	Part, Term string
	Start      float64
	// Scale is a change that would matter much; it is 1 by default, which suits a log or a logit.
	Scale float64
	// Prior is by default normal with an SD of 5 × Scale, about 0.
	Prior Prior
	// Fixed holds the parameter at Start.
	Fixed bool
}

// AddScalar adds a parameter, and returns its index in theta.
func (m *Model) AddScalar(s Scalar) int {
	if s.Scale == 0 {
		s.Scale = 1
	}
	if s.Prior == (Prior{}) {
		s.Prior = Normal(0, 5*s.Scale)
	}
	m.reported = append(m.reported, reported{s.Part, s.Term, len(m.params)})
	m.params = append(m.params, param{part: s.Part, term: s.Term, start: s.Start, scale: s.Scale, prior: s.Prior, fixed: s.Fixed})
	return len(m.params) - 1
}

// Len returns the length of theta.
func (m *Model) Len() int { return len(m.params) }

// Start returns a copy of the starting theta.
func (m *Model) Start() []float64 {
	theta := make([]float64, m.Len())
	for i, p := range m.params {
		theta[i] = p.start
	}
	return theta
}

// SetStart sets the starting theta, as from a simpler or an earlier fit.
func (m *Model) SetStart(theta []float64) {
	for i, x := range theta {
		m.params[i].start = x
	}
}

// SetPrior changes the default prior of theta[index].
func (m *Model) SetPrior(index int, prior Prior) { m.params[index].prior = prior }

// Link is the scale on which a quantity has no bounds.
type Link int

// The links.
const (
	Identity Link = iota
	Log
	Logit
)

// Apply takes a value to the link scale.
func (l Link) Apply(x float64) float64 {
	switch l {
	case Log:
		return math.Log(x)
	case Logit:
		return math.Log(x / (1 - x))
	}
	return x
}

// Inverse takes a value to the natural scale.
func (l Link) Inverse(eta float64) float64 {
	switch l {
	case Log:
		return math.Exp(eta)
	case Logit:
		return 1 / (1 + math.Exp(-eta))
	}
	return eta
}

// slope returns the derivative of Inverse, given the value on the natural scale.
func (l Link) slope(x float64) float64 {
	switch l {
	case Log:
		return x
	case Logit:
		return x * (1 - x)
	}
	return 1
}
