package saturation

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/formula"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(path string) *dataset.Dataset { return must(dataset.Open(path, dataset.ReadOptions{})) }

// The answers are those of lme4 1.1-31, of nlme 3.1-162 for saturation.csv, and of lm where nothing is random.
func TestAgreesWithR(t *testing.T) {
	for _, c := range []struct {
		file, formula, method string
		logLik                float64
		beta, se, sd, fitted  []float64
	}{
		{"saturation", "", "reml", -1624.8849,
			[]float64{-215.5818, 0.9091026, -4.218693, 20.91152, -0.08799521}, []float64{151.11, 0.037946, 0.66575, 1.3645, 0.004205}, nil, nil},
		{"crossed", "capacity + elevation_m + (1|site)", "reml", -591.819938,
			[]float64{701.91808, 0.998244269, 0.038243261}, []float64{844.022931, 0.0552631533, 1.1715566}, []float64{506.6001, 212.714}, []float64{1081.24391, 1043.31063}},
		{"crossed", "capacity + elevation_m + (1|site)", "ml", -596.73314,
			[]float64{705.694359, 0.996733597, 0.0377351209}, []float64{770.281027, 0.0545257189, 1.06629271}, []float64{459.6848, 211.3522}, []float64{1084.54049, 1046.66462}},
		{"crossed", "capacity + (1|site) + (1|year)", "reml", -580.099189,
			[]float64{785.227416, 0.971481105}, []float64{175.301778, 0.0431010715}, []float64{474.7748, 144.5837, 158.7958}, []float64{943.800293, 1141.81525}},
		{"crossed", "capacity + (1|year) + (1|stream:site) + (1|stream)", "ml", -580.979483,
			[]float64{821.939175, 0.954790773}, []float64{227.818398, 0.0407403207}, []float64{143.756, 252.1818, 377.8064, 157.8892}, []float64{946.632218, 1145.28845}},
		{"crossed", "elevation_m + offset(capacity) + (1|site)", "reml", -589.84061,
			[]float64{696.974114, 0.0396970496}, []float64{826.782398, 1.16685213}, []float64{505.0135, 211.3478}, []float64{1080.83726, 1042.83726}},
		{"crossed", "capacity + year + I(year^2)", "reml", -637.112053,
			[]float64{3.90804460e7, 0.92450131, -3.90306562e4, 9.7454234}, []float64{3.8659167e7, 0.0639617004, 3.85610743e4, 9.61579853}, nil, nil},
	} {
		t.Run(c.formula+" "+c.method, func(t *testing.T) {
			r := must(Model{Density: c.formula, Method: c.method}.Fit(t.Context(), open("testdata/"+c.file+".csv")))
			if !r.Converged {
				t.Error("did not converge")
			}
			fittest.Near(t, "log-likelihood", r.LogLik, c.logLik, 1e-4)
			for j, beta := range c.beta {
				fittest.Near(t, r.Coefficients[j].Term, r.Coefficients[j].Estimate, beta, 1e-4*c.se[j])
				fittest.Near(t, "its SE", r.Coefficients[j].SE, c.se[j], 1e-4*c.se[j])
			}
			for k, sd := range c.sd {
				fittest.Near(t, r.Derived[k].Term, r.Derived[k].Estimate, sd, 1e-4*sd)
			}
			for i, want := range c.fitted {
				fittest.Near(t, "a fitted value", must(r.Tables[1].Numbers("fitted"))[i], want, 0.01)
			}
		})
	}
}

func TestIntervalOfAnSDAgreesWithNlme(t *testing.T) {
	r := must(Model{Density: "capacity + elevation_m + (1|site)"}.Fit(t.Context(), open("testdata/crossed.csv")))
	fittest.Near(t, "lower", fittest.Value(t, r, "sd", "site").Lower, 323.04, 0.5)
	fittest.Near(t, "upper", fittest.Value(t, r, "sd", "site").Upper, 794.46, 1)
	fittest.Near(t, "residual upper", fittest.Value(t, r, "sd", "residual").Upper, 250.41, 0.1)
}

// balanced draws density = 100 + 0.9 capacity + 2 pool, where pool is a site's own.
func balanced(random *rng.Stream, sites, years int, siteSD float64) *dataset.Dataset {
	var names []string
	var capacity, pool, density []float64
	for site := range sites {
		effect, share, usual := siteSD*random.Normal(), 100*random.Uniform(), 2000+2000*random.Uniform()
		for range years {
			k := usual + 300*random.Normal()
			names, capacity, pool = append(names, strconv.Itoa(site)), append(capacity, k), append(pool, share)
			density = append(density, 100+0.9*k+2*share+effect+200*random.Normal())
		}
	}
	return ready(dataset.TextColumn("site", names), dataset.NumberColumn("capacity", capacity), dataset.NumberColumn("pool", pool), dataset.NumberColumn("density", density))
}

func ready(columns ...dataset.Column) *dataset.Dataset {
	return dataset.New(dataset.NewTable("saturation", columns...))
}

// With equal years at each site, the mean's interval is exactly that of a t test on the sites' means.
func TestDegreesOfFreedomOfABalancedDesign(t *testing.T) {
	random := rng.New(1).Stream()
	data := balanced(&random, 5, 6, 300)
	var means []float64
	for site := range slices.Chunk(must(must(data.Table("saturation")).Numbers("density")), 6) {
		means = append(means, stat.Mean(site, nil))
	}
	mean, sd := stat.MeanStdDev(means, nil)
	v := must(Model{Density: "~ (1 | site)"}.Fit(t.Context(), data)).Coefficients[0]
	fittest.Near(t, "upper limit", v.Upper, mean+distuv.StudentsT{Sigma: 1, Nu: 4}.Quantile(0.975)*sd/math.Sqrt(5), 0.05)
}

func TestIntervalsCover(t *testing.T) {
	const replicates = 1000
	truths, covered := []float64{100, 0.9, 2}, make([]float64, 3)
	for i := range replicates {
		random := rng.New(2).At(i).Stream()
		r := must(Model{Density: "~ capacity + pool + (1 | site)"}.Fit(t.Context(), balanced(&random, 8, 6, 250)))
		for j, truth := range truths {
			if v := r.Coefficients[j]; v.Lower <= truth && truth <= v.Upper {
				covered[j]++
			}
		}
	}
	t.Log(covered)
	for _, n := range covered {
		fittest.Near(t, "coverage", n/replicates, 0.95, 3.5*math.Sqrt(0.95*0.05/replicates))
	}
}

func TestWhatHasNoStandardErrorIsFlagged(t *testing.T) {
	alike := ready(dataset.TextColumn("site", strings.Fields("a a b b c c")), dataset.NumberColumn("density", []float64{1, 5, 2, 4, 3, 3.1}))
	for _, c := range []struct {
		data                  *dataset.Dataset
		formula, method, term string
		want                  estimate.Flag
	}{
		{alike, "(1|site)", "reml", "log_sd(site)", estimate.Boundary},
		{open("testdata/crossed.csv"), "site + (1|site)", "reml", "log_sd(site)", estimate.Confounded},
		{open("testdata/crossed.csv"), "(1|site) + (1|stream:site)", "reml", "log_sd(site)", estimate.Confounded},
		{open("testdata/crossed.csv"), "capacity + I(2*capacity) + (1|site)", "ml", "I(2 * capacity)", estimate.Aliased},
	} {
		r := must(Model{Density: c.formula, Method: c.method}.Fit(t.Context(), c.data))
		if v := fittest.Value(t, r, part, c.term); v.Flag != c.want || !math.IsNaN(v.SE) || len(r.Warnings) == 0 {
			t.Errorf("%s: %+v with warnings %q, want it %s", c.formula, v, r.Warnings, c.want)
		}
	}
}

func TestGradient(t *testing.T) {
	s := must(Model{}.read(t.Context(), open("testdata/crossed.csv")))
	d := must(newDesign(must(formula.Parse("scale(capacity) + (1|site) + (1|year)")), s))
	random, theta := rng.New(3).Stream(), d.model.Start()
	for i := range theta {
		theta[i] = 100 * random.Normal()
	}
	theta[d.logSigma] = 6
	if gap := fittest.GradientError(d.likelihood(), theta); gap > 1e-6 {
		t.Errorf("the gradient is off by %g", gap)
	}
}

// Under vague priors the posterior of a well-measured coefficient is REML's, whatever the unit of density.
func TestPosteriorAgreesWithREML(t *testing.T) {
	table := must(open("testdata/saturation.csv").Table("saturation"))
	for _, unit := range []float64{1, 1e-4} {
		density := slices.Clone(must(table.Numbers(part)))
		for i := range density {
			density[i] *= unit
		}
		data := dataset.New(table.With(dataset.NumberColumn(part, density)))
		reml, bayes := must(Model{}.Fit(t.Context(), data)), must(Model{Method: "bayes"}.Fit(t.Context(), data))
		if !bayes.Converged {
			t.Error(bayes.Warnings)
		}
		for j, want := range reml.Coefficients[:5] {
			fittest.Near(t, want.Term, bayes.Coefficients[j].Estimate, want.Estimate, 0.1*want.SE)
			fittest.Near(t, "its SD", bayes.Coefficients[j].SE, want.SE, 0.1*want.SE)
		}
	}
}
