package multistate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/internal/base/rng"
)

// Rates are a model's probabilities by occasion, where all fish share them.
type Rates struct {
	rates
	group  *group
	states int
}

// Shared reports whether all fish have the same rates, as [Rates] needs, and from which occasion on.
func (m *Model) Shared() (first int, ok bool) { return m.groups[0].first, len(m.groups) == 1 }

// Interval returns survival by state and transitions, from × to, over the interval that an occasion starts.
func (r Rates) Interval(occasion int) (survival, transition []float64) {
	s := r.step(r.group, occasion, r.states)
	return s.survival, s.transition
}

// Detection returns the chance of capture by state on an occasion. The first
// occasion, which has no recaptures, takes that of the second.
func (r Rates) Detection(occasion int) []float64 {
	return r.step(r.group, max(occasion-1, r.group.first), r.states).detection
}

// RatesAt returns the rates at any coefficients.
func (f *Fit) RatesAt(theta []float64) Rates {
	return Rates{f.evaluatorAt(theta).rates, &f.groups[0], len(f.States)}
}

// Estimate returns the fitted rates: for a posterior, their means.
func (f *Fit) Estimate() Rates {
	mean := f.RatesAt(f.Theta)
	draws := f.Thinned(1000)
	for i, theta := range draws {
		r, weight := f.RatesAt(theta), 1/float64(i+1)
		for _, pair := range [][2][]float64{{mean.survival, r.survival}, {mean.detection, r.detection}, {mean.transition, r.transition}} {
			floats.Scale(1-weight, pair[0])
			floats.AddScaled(pair[0], weight, pair[1])
		}
	}
	return mean
}

// Sampler returns a function, safe for concurrent use, that draws survival and
// transitions from the fit's uncertainty: from the posterior, or from the covariance.
//
// A normal draw of a poorly known logit would often make a rare transition
// common, or a high survival 0. So the draw is carried, with the same variances
// and correlations to first order, to scales on which the estimates are nearer
// normal: the arcsine for survival, and for transitions the cube root, which
// also keeps their means (Wilson & Hilferty 1931).
func (f *Fit) Sampler() func(*rng.Stream) Rates {
	if f.Draws != nil {
		return func(random *rng.Stream) Rates { return f.RatesAt(f.Sample(random)) }
	}
	fitted := f.evaluatorAt(f.Theta)
	variance := f.logVariances(fitted.rates.transition)
	linear := f.survival.Predictor
	linear.X.Offset = nil
	return func(random *rng.Stream) Rates {
		r := Rates{fitted.rates, &f.groups[0], len(f.States)}
		r.survival, r.transition = slices.Clone(r.survival), slices.Clone(r.transition)
		step, moved := f.Sample(random), make([]float64, linear.Rows)
		floats.Sub(step, f.Theta)
		linear.Predict(step, moved)
		for i, row := range f.survival.rows {
			if s := r.survival[i]; s > 0 && s < 1 {
				change := s * f.survival.lengths[i/r.states] * (1 - fitted.survival.chance[row]) * moved[row]
				angle := math.Asin(math.Sqrt(s)) + change/(2*math.Sqrt(s*(1-s)))
				r.survival[i] = math.Pow(math.Sin(min(max(angle, 0), math.Pi/2)), 2)
			}
		}
		for at := 0; at < len(r.transition); at += r.states {
			moveRow(r.transition[at:][:r.states], f.index[at:], variance[at:], step)
		}
		return r
	}
}

// moveRow changes one state's transitions by a step in theta.
func moveRow(shares []float64, index []int, variance, step []float64) {
	moved := make([]float64, len(shares))
	for to := range shares {
		if index[to] >= 0 {
			moved[to] = step[index[to]]
		}
	}
	mean := floats.Dot(shares, moved)
	for to, share := range shares {
		root := max(0, 1-variance[to]/9+(moved[to]-mean)/3)
		moved[to] = share * root * root * root
	}
	if sum := floats.Sum(moved); sum > 0 {
		floats.ScaleTo(shares, 1/sum, moved)
	}
}

// logVariances returns the variance of each transition's logarithm.
func (f *Fit) logVariances(transition []float64) []float64 {
	n, covariance := len(f.States), f.Covariance()
	variance := make([]float64, len(transition))
	for cell := range variance {
		at := cell - cell%n
		slope := floats.ScaleTo(make([]float64, n), -1, transition[at:][:n])
		slope[cell%n]++
		for a, i := range f.index[at:][:n] {
			for b, j := range f.index[at:][:n] {
				if i >= 0 && j >= 0 {
					variance[cell] += slope[a] * slope[b] * covariance[i*len(f.Theta)+j]
				}
			}
		}
	}
	return variance
}
