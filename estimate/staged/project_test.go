package staged

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func project(t *testing.T, p Projection, fit *estimate.Result) *estimate.Result {
	t.Helper()
	result, err := p.Run(t.Context(), fit)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// The values are those printed in Kanno et al. (2015), Table 3 and the text beside it.
func TestLifeCycleOfKanno2015(t *testing.T) {
	result := project(t, Projection{Adults: []float64{10, 45, 121}, Years: 1, Runs: leastRuns}, Kanno2015())
	for _, c := range []struct {
		part, term      string
		want, tolerance float64
	}{
		{"lambda", "10", 1.17, 0.005}, {"lambda", "45", 1.04, 0.005}, {"lambda", "121", 0.83, 0.005}, {"equilibrium", "adult", 58, 0.5},
		{"elasticity", "10/recruitment", 0.382, 0.001}, {"elasticity", "45/recruitment", 0.365, 0.001}, {"elasticity", "121/recruitment", 0.319, 0.001},
		{"elasticity", "10/survival_yoy", 0.382, 0.001}, {"elasticity", "45/survival_yoy", 0.365, 0.001}, {"elasticity", "121/survival_yoy", 0.319, 0.001},
		{"elasticity", "10/survival_adult", 0.235, 0.001}, {"elasticity", "45/survival_adult", 0.271, 0.001}, {"elasticity", "121/survival_adult", 0.363, 0.001},
	} {
		if got := fittest.Value(t, result, c.part, c.term).Estimate; !within(got, c.want, c.tolerance) {
			t.Errorf("%s %s is %v, want %v", c.part, c.term, got, c.want)
		}
	}
}

// The paper's elevations are not printed, so its counts can be met only roughly: here, to within an eighth of the sites.
func TestQuasiExtinctionsOfKanno2015(t *testing.T) {
	before := -1.0
	for _, c := range [][2]float64{{1, 0}, {3, 1}, {4, 13}, {5, 56}} {
		result := project(t, Projection{Weather: []string{fmt.Sprintf("winter_precip=1.5:%g/5", c[0])}, Runs: 100}, Kanno2015())
		byMean, each := fittest.Value(t, result, "quasi_extinct_sites", "by_mean").Estimate, fittest.Value(t, result, "quasi_extinct_sites", "each_run").Estimate
		if !within(byMean, c[1], 9) || !(each > before) {
			t.Errorf("%g wet winters in 5: %g sites by their means and %g in each run; the paper has %g", c[0], byMean, each, c[1])
		}
		before = each
	}
}

func TestLambdaIsOneAtTheEquilibrium(t *testing.T) {
	for _, d := range []struct {
		name  string
		theta float64
	}{{"ricker", -0.01}, {"beverton-holt", -4}} {
		v := vitals{youngSurvival: 0.3, adultSurvival: 0.5, recruitment: 3}
		if v.density.Form, v.density.Theta = densityForms[d.name].form, d.theta; !within(v.lambda(v.equilibrium()), 1, 1e-12) {
			t.Errorf("%s: lambda is %v at %v adults", d.name, v.lambda(v.equilibrium()), v.equilibrium())
		}
		if v.recruitment = 1; v.equilibrium() != 0 {
			t.Errorf("%s: a population that cannot replace itself settles at %v", d.name, v.equilibrium())
		}
	}
}

// With no density dependence and sure coefficients, the mean follows the matrix model.
func TestProjectionFollowsTheMatrixModel(t *testing.T) {
	const runs = 2000
	s := world{sites: 6, years: 6, passes: 3, size: 60, surveyed: 0.8, density: "none"}.draw(1)
	fit := mustFit(t, s.model(), fittest.Files(t, s.tables()...))
	p := Projection{Weather: []string{"wet=1.5:2/3"}, Years: 4, Runs: runs}
	unsure := fittest.Value(t, project(t, p, fit), "total_abundance", "2010")
	covariance := tableOf(fit, "covariance")
	values, _ := covariance.Numbers("covariance")
	tiny := dataset.NumberColumn("covariance", floats.ScaleTo(make([]float64, len(values)), 1e-12, values))
	fit.Tables[slices.Index(fit.Tables, covariance)] = covariance.With(tiny)
	got, want := fittest.Value(t, project(t, p, fit), "total_abundance", "2010"), 0.0
	for site := range s.sites {
		y, a := fittest.Value(t, fit, "abundance", fmt.Sprint(site+1, "/2006/yoy")).Estimate, fittest.Value(t, fit, "abundance", fmt.Sprint(site+1, "/2006/adult")).Estimate
		mean, sd := stat.MeanStdDev(s.wet[site][1:], nil)
		for _, z := range []float64{1.5, 1.5, 0, 1.5} {
			youngLive, adultsLive, recruits := s.rates(estimates(fit), mean+z*sd, s.height[site], a)
			y, a = recruits, y*youngLive+a*adultsLive
		}
		want += y + a
	}
	if !within(got.Estimate, want, 3.5*got.SE/math.Sqrt(runs)) || !(unsure.SE > 1.2*got.SE) {
		t.Errorf("got %v with an SD of %v, want %v; with unsure coefficients the SD is %v", got.Estimate, got.SE, want, unsure.SE)
	}
}

func TestStartingFishHaveTheirEstimatesMoments(t *testing.T) {
	const n = 20000
	random := rng.New(1).Stream()
	for _, v := range []estimate.Value{{Estimate: 0.2, SE: 0.5}, {Estimate: 40.5, SE: 3}, {Estimate: 40, SE: 12}, {Estimate: 7}} {
		fish := make([]float64, n)
		for i := range fish {
			fish[i] = float64(drawAbundance(v, &random))
		}
		if mean, sd := stat.MeanStdDev(fish, nil); !within(mean, v.Estimate, 3.5*sd/math.Sqrt(n)) || !within(sd, v.SE, 0.06*v.SE) {
			t.Errorf("%v ± %v gives %v ± %v", v.Estimate, v.SE, mean, sd)
		}
	}
}

func TestVaryingWeatherWidensTheIntervals(t *testing.T) {
	total := func(weather ...string) estimate.Value {
		return fittest.Value(t, project(t, Projection{Weather: weather, Years: 5, Runs: 100}, Kanno2015()), "total_abundance", "2015")
	}
	if steady, varying := total(), total("others=vary"); steady != total("others=mean") || !(varying.SE > 3*steady.SE) {
		t.Errorf("steady weather gives %+v, and varying weather %+v", steady, varying)
	}
}

func TestBadProjectionsAreNamed(t *testing.T) {
	changed := func(change func(*estimate.Result)) *estimate.Result {
		fit := Kanno2015()
		change(fit)
		return fit
	}
	for _, c := range []struct {
		p    Projection
		fit  *estimate.Result
		want string
	}{
		{Projection{Weather: []string{"summer_flow=1"}}, Kanno2015(), "winter_precip"},
		{Projection{Weather: []string{"elevation=1"}}, Kanno2015(), "yearly variables"},
		{Projection{Runs: 5}, Kanno2015(), "too few"},
		{Projection{Runs: 1e6, Years: 1000}, Kanno2015(), "memory"},
		{Projection{}, changed(func(r *estimate.Result) { r.Model = "open" }), "only a staged model"},
		{Projection{}, changed(func(r *estimate.Result) { r.Converged = false }), "did not converge"},
		{Projection{}, changed(func(r *estimate.Result) { r.Tables = r.Tables[1:] }), "lacks its table"},
		{Projection{}, changed(func(r *estimate.Result) { r.Coefficients[1].SE = math.NaN() }), "no standard error"},
		{Projection{}, changed(func(r *estimate.Result) { r.Coefficients = slices.Delete(r.Coefficients, 1, 2) }), "the fit lacks"},
		{Projection{Years: 1000}, changed(func(r *estimate.Result) { r.Coefficients[len(r.Coefficients)-1].Estimate = 0.01 }), "nothing in the model limits it"},
	} {
		if _, err := c.p.Run(t.Context(), c.fit); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if result := project(t, Projection{Weather: []string{"winter_precip=6"}, Years: 1}, Kanno2015()); !fittest.Warns(result, "extrapolated") {
		t.Errorf("at 6 SD: %q", result.Warnings)
	}
}
