package nmix

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/latent"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// With per-capita gains, a fish leaves λ = φ + γ fish on average, with the variance
// λ − φ². The counts thus show survival only as the square root of a small
// shortfall in variance. Its likelihood is flat towards 0 and steep towards 1, so
// that an interval from the standard error is too often wholly above the truth.
// Any variance that the formulas leave out hides the shortfall, and lowers survival.
const (
	// lopsidedSE is the standard error of survival's logit past which intervals are profiled.
	lopsidedSE = 0.2
	// vagueWidth is the width of survival's interval past which it gets a warning.
	vagueWidth = 0.4
)

// qualifyPerCapita mends the intervals of mean survival and of the rates'
// intercepts, and says what survival rests on. Weights are the fish by row of survival.
func (o *openModel) qualifyPerCapita(ctx context.Context, f *Fit, mean *estimate.Value, weights []float64) {
	r := f.Result
	r.Notes = append(r.Notes, "with per-capita gains, survival is told from gains only by how steady each site's numbers are; "+
		"variation that the formulas leave out, such as good and bad years, makes it too low")
	// The likelihood is so flat near 0 that a search may end there flagged as confounded, though survival has an upper limit.
	bounded := mean.Flag != estimate.Confounded || mean.Estimate < 0.01
	if bounded && !(mean.SE < lopsidedSE*mean.Estimate*(1-mean.Estimate)) {
		o.profile(ctx, f, mean, weights)
	}
	if mean.Upper-mean.Lower > vagueWidth {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the counts say little of how a site's growth divides into survival and gains: survival may be anything from %.2f to %.2f, "+
			"and its estimate can be far out in a survey of this size. Report the interval; more sites or years narrow it, and tags far more", mean.Lower, mean.Upper))
	}
}

func (o *openModel) profile(ctx context.Context, f *Fit, mean *estimate.Value, weights []float64) {
	if !(floats.Sum(weights) > 0) {
		return
	}
	meanLogit := make([]float64, len(f.Theta))
	o.survival.AddGradient(floats.ScaleTo(slices.Clone(weights), 1/floats.Sum(weights), weights), meanLogit)
	lower, upper, ok := f.Profile(ctx, meanLogit)
	if !ok {
		return
	}
	at := func(b infer.Bound) float64 {
		if math.IsInf(b.Value, 0) {
			return infer.Logit.Inverse(b.Value)
		}
		return meanOver(o.survival, b.Theta, weights)
	}
	mean.Lower, mean.Upper = at(lower), at(upper)
	for _, part := range []*infer.Part{o.survival, o.gains} {
		if slices.Index(part.Terms, formula.InterceptName) != 0 {
			continue
		}
		intercept := make([]float64, len(f.Theta))
		intercept[part.First] = 1
		low, high, ok := lower, upper, true
		if !floats.EqualApprox(intercept, meanLogit, 1e-12) {
			low, high, ok = f.Profile(ctx, intercept)
		}
		i := slices.IndexFunc(f.Result.Coefficients, func(v estimate.Value) bool { return v.Part == part.Name })
		if ok {
			f.Result.Coefficients[i].Lower, f.Result.Coefficients[i].Upper = limit(low), limit(high)
		}
	}
	f.Result.Notes = append(f.Result.Notes, "the intervals of apparent_survival, and of the intercepts of survival and recruitment, are by profile likelihood; a limit is NA where the counts set none")
}

// limit returns a bound as results give it: NaN if there is none.
func limit(b infer.Bound) float64 {
	if math.IsInf(b.Value, 0) {
		return math.NaN()
	}
	return b.Value
}

// checkOccasions warns of good and bad years that all sites share. They bias
// survival long before the test of single visits notices, but add up over sites.
func (f *Fit) checkOccasions(passes *catches.Passes, forecast []latent.Posterior) {
	s := f.Survey
	excess, variance := make([]float64, len(s.Occasions)), make([]float64, len(s.Occasions))
	for i, v := range s.Visits {
		mean, own := expectedCatch(passes.Repeat, shares(passes, v, nil), forecast[i])
		excess[v.Occasion] += float64(v.Total) - mean
		variance[v.Occasion] += own
	}
	// The first occasion's mean and the mean growth were fitted. Other coefficients make the test conservative.
	statistic, df := 0.0, -2.0
	for t, v := range variance {
		if v > 0 {
			statistic, df = statistic+excess[t]*excess[t]/v, df+1
		}
	}
	if df >= 1 && statistic > (distuv.ChiSquared{K: df}).Quantile(0.99) {
		f.Result.Warnings = append(f.Result.Warnings, fmt.Sprintf("the sites share good and bad years that the formulas leave out (χ² = %.1f on %.0f df), "+
			"which with per-capita gains makes survival too low; add occasion, or the weather, to --recruitment or --survival", statistic, df))
	}
}
