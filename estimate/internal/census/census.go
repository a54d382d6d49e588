// Package census carries the matrix model's request for survival from one yearly
// census to the next through the public Fit of package cjs, whose options and result
// have no place for it.
package census

import "context"

// Request names the censuses, and takes the answer. It serves one fit, which makes no tests of fit.
type Request struct {
	// Occasions are the censuses' labels. With none, a year's census is its occasion nearest 1 October.
	Occasions []string
	// Survival is set to that of fish in the youngest stage at a census, then of all older fish.
	Survival [2]float64
	// Covariance is set to that of Survival, with NaN where it has no standard error.
	Covariance [2][2]float64
}

type key struct{}

// Ask returns a context in which a CJS fit answers the request.
func Ask(ctx context.Context, r *Request) context.Context { return context.WithValue(ctx, key{}, r) }

// Asked returns the context's request, or nil.
func Asked(ctx context.Context) *Request {
	r, _ := ctx.Value(key{}).(*Request)
	return r
}
