package multistate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// report adds the rates on their natural scale, and accounts for the transitions held at 0.
func (f *Fit) report() {
	r, n := f.Result, len(f.States)
	r.Derived = slices.Concat(f.listRate(f.survival), f.listRate(f.detection))
	terms := make([]string, len(f.index))
	for i := range terms {
		terms[i] = f.term(i)
	}
	values := f.Derive("transition", terms, infer.Logit, f.transitions)
	var unknown []string
	for row, none := range f.unknown {
		cells := values[row*n:][:n]
		allowed := f.allowed[row%n*n:][:n]
		only := slices.Index(allowed, true)
		forced := !slices.Contains(allowed[only+1:], true)
		for to := range cells {
			switch v, nan := &cells[to], math.NaN(); {
			case !allowed[to]:
			case forced:
				*v = estimate.Value{Part: v.Part, Term: v.Term, Estimate: 1, SE: nan, Lower: 1, Upper: 1, Flag: estimate.Fixed}
			case none:
				*v = estimate.Value{Part: v.Part, Term: v.Term, Estimate: nan, SE: nan, Lower: nan, Upper: nan}
			case v.Estimate == 0:
				v.SE, v.Lower, v.Upper, v.Flag = math.NaN(), 0, math.NaN(), estimate.Boundary
				f.zero = append(f.zero, v.Term)
			}
		}
		if none && !forced {
			unknown = append(unknown, f.tables[row/n]+f.States[row%n].Name)
		}
	}
	f.bound(values)
	for i, v := range values {
		if f.allowed[i%(n*n)] {
			r.Derived = append(r.Derived, v)
		}
	}
	r.AIC += 2 * float64(len(f.zero)) // they were estimated, as the shared inference counts any boundary
	if unknown != nil {
		r.Warnings = append(r.Warnings, "no fish is known to have survived an interval from these states, so their transitions are unknown: "+fault.List(unknown, 12))
	}
}

// WarnOfZeros names the transitions estimated as 0, for a result that lists transitions.
func (f *Fit) WarnOfZeros() {
	if f.zero != nil {
		f.Result.Warnings = append(f.Result.Warnings, fmt.Sprintf("%d transitions are estimated as 0, a boundary, so they have an upper limit "+
			"but no standard error or coefficient: %s", len(f.zero), fault.List(f.zero, 12)))
	}
}

// Zeros returns the number of transitions estimated as 0.
func (f *Fit) Zeros() int { return len(f.zero) }

func (f *Fit) listRate(r rate) []estimate.Value {
	eta := make([]float64, r.Rows)
	return f.Derive(r.Name, r.listed, infer.Logit, func(theta, out []float64) {
		r.Predict(theta, eta)
		for i, row := range r.listedRows {
			out[i] = infer.Logit.Inverse(eta[row])
		}
	})
}

// bound gives limits to the transitions estimated as 0, and to one that is therefore 1.
func (f *Fit) bound(values []estimate.Value) {
	if f.Draws != nil {
		return
	}
	e, n := f.evaluatorAt(f.Theta), len(f.States)
	top := e.logLik(f.groups, true)
	fitted, slopes := slices.Clone(e.rates.transition), slices.Clone(e.slopes.transition)
	for at := 0; at < len(values); at += n {
		row, widest, certain := values[at:][:n], 0.0, -1
		for to, v := range row {
			switch {
			case v.Estimate == 1:
				certain = to
			case v.Estimate == 0 && v.Flag == estimate.Boundary && f.Result.Converged:
				shares := fitted[at:][:n]
				slope := floats.Dot(shares, slopes[at:][:n]) - slopes[at+to]
				row[to].Upper = upperLimit(slope, func(share float64) float64 {
					floats.ScaleTo(e.rates.transition[at:][:n], 1-share, shares)[to] = share
					return top - e.logLik(f.groups, false)
				})
				copy(e.rates.transition[at:], shares)
				widest = max(widest, row[to].Upper)
			}
		}
		if certain >= 0 && widest > 0 {
			v := &row[certain]
			v.SE, v.Lower, v.Upper, v.Flag = math.NaN(), 1-widest, 1, estimate.Boundary
		}
	}
}

// upperLimit returns the share at which the log-likelihood has fallen by ln 20:
// the data are then 20 times less likely. With n fish all seen, that is the exact
// one-sided 95% limit, about 3/n. The fall starts at the given slope.
func upperLimit(slope float64, fall func(share float64) float64) float64 {
	target := math.Log(20)
	// In x = −ln(1 − share) the fall is all but a straight line.
	low, high, x := 0.0, 30.0, target/max(slope, 1)
	for range 30 {
		got := fall(-math.Expm1(-x))
		if math.Abs(got-target) < 0.02 {
			break
		}
		if got < target {
			low = x
		} else {
			high = x
		}
		if x *= math.Pow(target/got, 0.8); !(x > low && x < high) {
			x = (low + high) / 2
		}
	}
	return -math.Expm1(-x)
}
