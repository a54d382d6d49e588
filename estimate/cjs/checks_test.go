package cjs

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func checkNamed(r *estimate.Result, name string) estimate.Check {
	if i := slices.IndexFunc(r.Checks, func(c estimate.Check) bool { return c.Name == name }); i >= 0 {
		return r.Checks[i]
	}
	return estimate.Check{}
}

// The figures are R2ucare's, summed over the two groups. It rounds each component to 0.001.
func TestChecksAgreeWithUCare(t *testing.T) {
	for path, want := range map[string][tests][2]float64{
		"testdata/misfit.inp":             {{23.883, 16}, {38.633, 14}, {19.656, 26}, {17.028, 20}},
		shared + "/field-data/dipper.inp": {{11.763, 10}, {7.534, 6}, {2.041, 5}, {0, 0}},
	} {
		t.Run(path, func(t *testing.T) {
			r := mustFit(t, Model{}, mustOpen(t, path, dataset.ReadOptions{Groups: 2}))
			var sum, df float64
			for test, name := range testNames {
				if c := checkNamed(r, name); math.Abs(c.Statistic-want[test][0]) > 0.005 || c.DF != want[test][1] {
					t.Errorf("%s is %+v, want %v", name, c, want[test])
				}
				sum, df = sum+want[test][0], df+want[test][1]
			}
			if c := checkNamed(r, "overall"); math.Abs(c.CHat-sum/df) > 1e-3 {
				t.Errorf("c-hat is %v, want %v", c.CHat, sum/df)
			}
		})
	}
}

func TestWarningsSayWhichWay(t *testing.T) {
	r := mustFit(t, Model{}, mustOpen(t, "testdata/misfit.inp", dataset.ReadOptions{Groups: 2}))
	for _, want := range []string{"as with transients", "next time more often"} {
		if !strings.Contains(strings.Join(r.Warnings, "\n"), want) {
			t.Errorf("no warning says %q: %v", want, r.Warnings)
		}
	}
}

// Over all tables with given margins, the excess has the mean and variance that the directed tests assume.
func TestExcessHasItsMoments(t *testing.T) {
	var mean, square, variance float64
	for x, ways := range []float64{35, 105, 63, 7} { // of drawing x of 3 marked, in 4 from 10
		fish, v := contingency{{float64(x), float64(4 - x)}, {float64(3 - x), float64(3 + x)}}.excess()
		mean, square, variance = mean+fish*ways/210, square+fish*fish*ways/210, v
	}
	if math.Abs(mean) > 1e-12 || math.Abs(square-variance) > 1e-12 {
		t.Errorf("mean %v and variance %v, want 0 and %v", mean, square, variance)
	}
}

// Each table has one fish of the first set, which is in the rarer fate with the given chance.
func TestTailOfSumAgreesWithClosedForms(t *testing.T) {
	const tables, rare = 30, 0.1
	of := func(c contingency) (made component) {
		made.statistic, made.df, made.outcomes = c.test()
		return made
	}
	usual, unusual, dense := of(contingency{{0, 2}, {1, 17}}), of(contingency{{1, 1}, {0, 18}}), of(contingency{{30, 20}, {25, 40}})
	if want := rare * (distuv.ChiSquared{K: 1}).Quantile(1-rare); math.Abs(usual.expected()-want) > 1e-6 {
		t.Errorf("a sparse table's mean is %v, want %v", usual.expected(), want)
	}
	binomial := distuv.Binomial{N: tables, P: rare}
	for _, n := range []int{0, 3, 8, 15} {
		sum := append(slices.Repeat([]component{unusual}, n), slices.Repeat([]component{usual}, tables-n)...)
		sparseOnly, withDense := binomial.Prob(float64(n))/2, 0.0
		for k := range tables + 1 {
			if k > n {
				sparseOnly += binomial.Prob(float64(k))
			}
			withDense += binomial.Prob(float64(k)) * chiSquaredTail(max(0, dense.statistic+float64(n-k)*unusual.statistic), 1)
		}
		if got := tailOfSum(sum); math.Abs(got/sparseOnly-1) > 1e-6 {
			t.Errorf("%d unusual tables have P %v, want %v", n, got, sparseOnly)
		}
		// Here the rounding of the statistic shows.
		if got := tailOfSum(append(sum, dense)); math.Abs(got/withDense-1) > 0.02 {
			t.Errorf("%d unusual tables and a dense one have P %v, want %v", n, got, withDense)
		}
	}
	if got, want := tailOfSum([]component{dense, dense}), chiSquaredTail(2*dense.statistic, 2); got != want {
		t.Errorf("dense tables have P %v, want %v", got, want)
	}
}

// The tables are those of the last test. Taken as normal, two unusual tables of three would have a P of 0.0005.
func TestTailsOfExcessAgreeWithClosedForms(t *testing.T) {
	of := func(c contingency) (made component) {
		made.statistic, made.df, made.outcomes = c.test()
		made.excess, made.variance = c.excess()
		return made
	}
	usual, unusual, dense := of(contingency{{0, 2}, {1, 17}}), of(contingency{{1, 1}, {0, 18}}), of(contingency{{30, 20}, {25, 40}})
	const tables = 3
	binomial, normal := distuv.Binomial{N: tables, P: 0.1}, distuv.Normal{Sigma: math.Sqrt(dense.variance)}
	check := func(parts []component, want float64) {
		t.Helper()
		if smaller, larger := tailsOfExcess(parts); !(math.Abs(larger/want-1) < 1e-9 && math.Abs(smaller+larger-1) < 1e-9) {
			t.Errorf("%+v have the tails %v and %v, want the second to be %v", parts, smaller, larger, want)
		}
	}
	check([]component{dense}, normal.Survival(dense.excess))
	for n := range tables + 1 {
		parts := append(slices.Repeat([]component{unusual}, n), slices.Repeat([]component{usual}, tables-n)...)
		check(parts, binomial.Survival(float64(n))+binomial.Prob(float64(n))/2)
		withDense := 0.0
		for k := range tables + 1 {
			withDense += binomial.Prob(float64(k)) * normal.Survival(dense.excess+float64(n-k))
		}
		check(append(parts, dense), withDense)
	}
	// Here the first cell cannot be empty, and the departure is downwards.
	rare := of(contingency{{4, 20}, {1, 0}})
	if got := directedCheck(test2CT, rare, []component{rare}); !(math.Abs(got.P-0.2) < 1e-9 && got.Statistic < 0) {
		t.Errorf("one fish of 25 among a given 5 gives %+v, want a P of 0.2", got)
	}
}

func TestAnyTableGivesAStatistic(t *testing.T) {
	random := rng.New(1).Stream()
	for range 5000 {
		var c contingency
		for range random.Below(40) {
			c.add(random.Below(6), random.Below(2), []float64{1, 1, 1, 1, 1, 50, 0.3}[random.Below(7)])
		}
		if x, df, _ := c.test(); !(x >= 0) || math.IsInf(x, 0) || df < 0 || df > 5 {
			t.Fatalf("%v gives %v on %v degrees of freedom", c, x, df)
		}
	}
}

// At the true values, the replay foretells the recaptures of a world in which fish
// are removed and leave by an antenna, and its draws average to its expectation.
func TestReplayForetellsRecaptures(t *testing.T) {
	d, err := fullModel.design(newWorld(1, 7, 3000, 0.15, fullRates(fullTruth)).data())
	if err != nil {
		t.Fatal(err)
	}
	if err := d.prepare(t.Context()); err != nil {
		t.Fatal(err)
	}
	const runs = 200
	r, random := d.newReplay(), rng.New(2).Stream()
	want := r.expect(fullTruth)
	draws := make([][]float64, len(want))
	for range runs {
		for occasion, fish := range r.simulate(&random) {
			draws[occasion] = append(draws[occasion], fish)
		}
	}
	for occasion := 1; occasion < len(want); occasion++ {
		mean, sd := stat.MeanStdDev(draws[occasion], nil)
		if math.Abs(mean-want[occasion]) > 3.5*sd/math.Sqrt(runs) || math.Abs(r.observed[occasion]-want[occasion]) > 3.5*sd {
			t.Errorf("occasion %d: %.0f observed, %.1f expected, %.1f ± %.1f drawn", occasion+1, r.observed[occasion], want[occasion], mean, sd)
		}
	}
}

func TestPredictiveCheckFindsUnmodelledChange(t *testing.T) {
	data := newWorld(1, 10, 300, 0, rates{
		daily:     func(_, _, _ float64, _ int, _ bool) float64 { return 5.5 },
		interval:  func(int, int, float64) float64 { return 0 },
		detection: func(occasion, stream int, _ float64) float64 { return passesOn(occasion, stream) - 1.5 },
	}).data()
	for detection, fits := range map[string]bool{"~ passes": true, "~ 1": false} {
		r := mustFit(t, Model{Detection: detection, Intervals: "years", Inference: estimate.Inference{Method: "bayes", Chains: 2}}, data)
		if p := checkNamed(r, "recaptures").P; (p > 0.01) != fits {
			t.Errorf("detection %s has a Bayesian P of %v", detection, p)
		}
	}
}
