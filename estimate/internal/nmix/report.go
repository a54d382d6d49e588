package nmix

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/latent"
)

// abundanceDraws is the number of posterior draws at which abundances are worked out.
const abundanceDraws = 200

// predict returns n quantities that depend on the unseen abundances, of which
// given finds the means and variances at known parameters. Their variance is
// that, plus the variance that uncertain parameters give the means.
func (f *Fit) predict(n int, given func(units, out []latent.Posterior)) []estimate.Value {
	out := make([]latent.Posterior, n)
	at := func(theta []float64, variances bool) []latent.Posterior {
		clear(out)
		given(f.likelihood.abundances(theta, variances), out)
		return out
	}
	if f.Draws != nil {
		return AverageOver(f.Thinned(abundanceDraws), n, func(theta []float64) []latent.Posterior { return at(theta, true) })
	}
	values := f.Derive("", make([]string, n), infer.Identity, func(theta, means []float64) {
		for i, p := range at(theta, false) {
			means[i] = p.Mean
		}
	})
	for i, p := range at(f.Theta, true) {
		values[i].SE = math.Sqrt(values[i].SE*values[i].SE + p.Variance)
	}
	return values
}

// AverageOver returns the posterior means and SDs of n quantities, whose means and variances at each draw are given by at.
func AverageOver(draws [][]float64, n int, at func(theta []float64) []latent.Posterior) []estimate.Value {
	values, squares := make([]estimate.Value, n), make([]float64, n)
	for k, theta := range draws {
		for i, p := range at(theta) {
			d := p.Mean - values[i].Estimate
			values[i].Estimate += d / float64(k+1)
			squares[i] += d*(p.Mean-values[i].Estimate) + p.Variance
		}
	}
	for i := range values {
		values[i].SE = math.Sqrt(squares[i] / float64(len(draws)))
	}
	return values
}

func total(units []latent.Posterior, members []int) (sum latent.Posterior) {
	for _, i := range members {
		sum.Mean += units[i].Mean
		sum.Variance += units[i].Variance
	}
	return sum
}

// Ratio returns the fish in one set of a closed model's visits over those in
// another, with which it shares none. Its error includes the coefficients that
// the two share, and the fish that were not caught.
func (f *Fit) Ratio(part, term string, above, below []int) estimate.Value {
	v := f.predict(1, func(units, out []latent.Posterior) {
		a, b := total(units, above), total(units, below)
		ratio := a.Mean / b.Mean
		out[0] = latent.Posterior{Mean: ratio, Variance: (a.Variance + ratio*ratio*b.Variance) / (b.Mean * b.Mean)}
	})[0]
	factor := math.Exp(infer.Z95 * v.SE / v.Estimate)
	v.Part, v.Term, v.Lower, v.Upper = part, term, v.Estimate/factor, v.Estimate*factor
	return v
}

// sum is a reported abundance, of one unit or of many.
type sum struct {
	part, term string
	members    []int
}

// totals groups some units by occasion and stage and, if there are stages, by occasion alone.
func (m *model) totals(part string, units []int) (sums []sum) {
	index := map[string]int{}
	for _, i := range units {
		u := m.units[i]
		for _, term := range slices.Compact([]string{u.occasion, catches.Join(u.occasion, u.stage)}) {
			k, ok := index[term]
			if !ok {
				k, index[term], sums = len(sums), len(sums), append(sums, sum{part: part, term: term})
			}
			sums[k].members = append(sums[k].members, i)
		}
	}
	return sums
}

// sums lists the totals, then each unit.
func (m *model) sums() []sum {
	order := make([]int, len(m.units))
	for i := range order {
		order[i] = i
	}
	sums := m.totals("total_abundance", order[:len(m.survey.Visits)])
	if m.inTime != nil {
		order = m.inTime
	}
	if m.independent && len(m.units) > len(m.survey.Visits) {
		sums = append(sums, m.totals("all_sites_abundance", order)...)
	}
	for k, i := range order {
		u := m.units[i]
		sums = append(sums, sum{"abundance", u.site + "/" + catches.Join(u.occasion, u.stage), order[k : k+1]})
	}
	return sums
}

func (f *Fit) report(ctx context.Context) {
	m, r := f.model, f.Result
	sums, w := m.sums(), newWorkspace(m)
	predicted := f.predict(len(sums), func(units, out []latent.Posterior) {
		for k, s := range sums {
			out[k] = total(units, s.members)
		}
	})
	fish, values := make([]float64, len(m.units)), make([]estimate.Value, len(sums))
	for k, s := range sums {
		least, p := 0, predicted[k]
		for _, i := range s.members {
			if i < len(m.survey.Visits) {
				least += w.passes.Least(i)
			}
		}
		values[k] = catches.Abundance(s.part, s.term, least, p.Estimate, p.SE*p.SE)
		if values[k].Flag = p.Flag; s.part == "abundance" {
			fish[s.members[0]] = p.Estimate
		}
	}
	capture := f.captureProbability(w.passes, fish)
	r.Derived = append(r.Derived, capture)
	if m.finish != nil {
		m.finish(ctx, f, fish)
	}
	r.Derived = append(r.Derived, values...)
	f.warnOfDetection(capture)
	w.set(f.Theta)
	f.checkFit(w.passes, fish)
}

// meanProbability averages a part's probability over its distinct rows.
func meanProbability(fit *infer.Fit, name string, part *infer.Part, weights []float64) estimate.Value {
	if !(floats.Sum(weights) > 0) {
		weights = nil
	}
	return fit.Derive(name, []string{"all"}, infer.Logit, func(theta, out []float64) { out[0] = meanOver(part, theta, weights) })[0]
}

func meanOver(part *infer.Part, theta, weights []float64) float64 {
	p := make([]float64, part.Rows)
	part.Predict(theta, p)
	for i, eta := range p {
		p[i] = infer.Logit.Inverse(eta)
	}
	return stat.Mean(p, weights)
}

func (f *Fit) captureProbability(passes *catches.Passes, fish []float64) estimate.Value {
	part := f.model.detection
	if nan := math.NaN(); part == nil {
		return estimate.Value{
			Part: "capture_probability", Term: "all", Estimate: f.model.options.FixDetection[0], SE: nan, Lower: nan, Upper: nan, Flag: estimate.Fixed,
		}
	}
	return MeanCapture(f.Fit, part, passes, fish)
}

// MeanCapture returns the mean capture probability over every pass that every fish faced.
func MeanCapture(fit *infer.Fit, part *infer.Part, passes *catches.Passes, fish []float64) estimate.Value {
	weights := make([]float64, part.Rows)
	for i := range passes.Visits {
		passes.Exposed(i, fish[i], func(row int, n float64) { weights[part.Row[row]] += max(n, 0) })
	}
	return meanProbability(fit, "capture_probability", part, weights)
}

func (f *Fit) warnOfDetection(capture estimate.Value) {
	r, s := f.Result, f.Survey
	r.Warnings = append(r.Warnings, s.EffortBeyond(f.model.options.Detection)...)
	if !f.model.repeat {
		r.Warnings = append(r.Warnings, s.SkippedPasses()...)
	}
	if capture.Flag == estimate.Fixed {
		r.Notes = append(r.Notes, fmt.Sprintf("detection is fixed at %g a pass, and the intervals take that as certain", capture.Estimate))
		return
	}
	r.Warnings = append(r.Warnings, Inseparable(s, capture, "Do not rely on either; add passes, or give plausible values with --fix-detection")...)
}

// Inseparable returns a warning, which ends with advice, if the counts cannot tell abundance from detection.
func Inseparable(s *catches.Survey, capture estimate.Value, advice string) []string {
	var why string
	switch {
	case len(s.Visits) == len(s.Count):
		why = "no visit has a second pass, so only the model's assumptions tell them apart"
	case capture.Flag == estimate.Confounded:
		why = "other values of the two fit as well"
	case capture.Estimate < 0.05:
		why = fmt.Sprintf("capture probability runs towards 0 (%.2g), and abundance grows to make up for it", capture.Estimate)
	case capture.Upper > 2.5*capture.Lower:
		why = fmt.Sprintf("capture probability may be anything from %.2g to %.2g", capture.Lower, capture.Upper)
	default:
		return nil
	}
	return []string{"the data cannot separate abundance from detection: " + why + ". " + advice}
}
