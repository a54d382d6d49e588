// Package estimate holds what every fitted model shares: the [Estimator]
// interface and its [Result]. The models are in the packages below this one.
package estimate

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
)

// Estimator is a model with its options, ready to be fitted to a survey.
type Estimator interface {
	// Fit returns an error if the options or the data cannot be used, or if
	// ctx is cancelled. A fit that runs but does not converge is a Result
	// that says so. Fit may be called from several goroutines at once.
	Fit(ctx context.Context, data *dataset.Dataset) (*Result, error)
}

// Result is a fitted model. A number that does not exist is NaN, and null in JSON.
type Result struct {
	// Model is the model's name, as in `troutsim fit MODEL`.
	Model string
	// Method is how it was fitted: "ml" for maximum likelihood, "reml" or "bayes".
	// A depletion names its estimator.
	Method string
	// Converged is false if the search stopped short of a maximum, or the chains did not mix.
	Converged bool
	// LogLik is the log-likelihood at the estimates.
	LogLik float64
	// AIC is Akaike's information criterion.
	AIC float64
	// SampleSize is that of AICc, or 0 if there is none.
	SampleSize float64
	// Likelihood says what the likelihood is of, and DataChecksum identifies those data.
	// Fits can be ranked only if they agree in both. They are empty without a likelihood.
	Likelihood, DataChecksum string
	// Coefficients are on the link scale.
	Coefficients []Value
	// Derived values are on the natural scale.
	Derived []Value
	// Checks are measures of goodness of fit.
	Checks []Check
	// Notes say what a reader needs to use the numbers, such as the centre of a scale(x).
	Notes []string
	// Warnings name whatever should not be taken at face value.
	Warnings []string
	// Newick is the tree of a model that gives one.
	Newick string
	// Tables hold what is too long to print, such as posterior draws. They are
	// saved by `troutsim fit --out`, and are not in the JSON.
	Tables []*dataset.Table
}

// Check is one measure of goodness of fit. A number that does not apply is NaN.
type Check struct {
	// Name says what is tested, such as "transience".
	Name string
	// Statistic is the test statistic or the observed discrepancy.
	Statistic float64
	// DF is the statistic's degrees of freedom.
	DF float64
	// P is the chance of a worse fit if the model is true.
	P float64
	// CHat is the variance inflation factor ĉ.
	CHat float64
}

// Flag says why a value has no standard error.
type Flag string

const (
	// Boundary marks a value at the edge of its range, such as a survival of 1.
	Boundary Flag = "boundary"
	// Confounded marks a value that the data cannot separate from others.
	Confounded Flag = "confounded"
	// Aliased marks a term that repeats earlier terms of its formula.
	Aliased Flag = "aliased"
	// Fixed marks a value that was given, not estimated.
	Fixed Flag = "fixed"
	// Infinite marks an estimate of +Inf, such as an effective size where no drift was seen.
	Infinite Flag = "infinite"
)

// Value is one estimated quantity.
type Value struct {
	// Part is the rate or quantity, such as "survival".
	Part string
	// Term is the coefficient or cell within the part, such as "(Intercept)".
	Term string
	// Estimate is NaN if the data say nothing about the quantity.
	Estimate float64
	// SE is the standard error, or NaN where none is valid.
	SE float64
	// Lower and Upper bound the 95% interval, or are NaN where none is valid.
	Lower, Upper float64
	// Flag is empty for an ordinary estimate.
	Flag Flag
	// RHat and ESS are a posterior's rank-normalised split R-hat and bulk
	// effective sample size. They are 0, and left out of JSON, for other fits.
	RHat, ESS float64
}
