package integrated

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// brook is a survey being invented.
type brook struct {
	random           rng.Stream
	counts, captures string
	tags             int
}

// visit makes two passes and tags a third of the catch, unless it is the one that is skipped. It returns the survivors' tags, or 0s.
func (b *brook) visit(site, t int, stage string, fish []int) (survivors []int) {
	var caught [2]int
	fished := site != 1 || t != 3
	for _, tag := range fish {
		if pass := int(b.random.Exponential() / 0.6); pass < 2 && fished {
			if caught[pass]++; tag == 0 && b.random.Chance(0.33) {
				b.tags++
				tag = b.tags
			}
			if tag > 0 {
				b.captures += fmt.Sprintf(" t%d,%d,%d,%s", tag, site, t, stage)
			}
		}
		if b.random.Chance(0.45) {
			survivors = append(survivors, tag)
		}
	}
	if fished {
		b.counts += fmt.Sprintf(" %d,%d,%s,1,%d %[1]d,%[2]d,%[3]s,2,%[5]d", site, t, stage, caught[0], caught[1])
	}
	return survivors
}

// survey invents five years of two stages at four sites.
func survey(seed uint64) *dataset.Dataset {
	b := &brook{random: rng.New(seed).Stream(), counts: "site,occasion,stage,pass,count", captures: "tag,site,occasion,stage"}
	for site := range 4 {
		young, adults := make([]int, 12), make([]int, 9)
		for t := 1; t <= 5; t++ {
			survivors := append(b.visit(site, t, "yoy", young), b.visit(site, t, "adult", adults)...)
			young, adults = make([]int, b.random.Poisson(1.3*float64(len(adults)))), survivors
		}
	}
	return dataset.New(fittest.Table("counts", b.counts), fittest.Table("captures", b.captures))
}

func TestGradient(t *testing.T) {
	for _, m := range []Model{
		{Survival: "~ stage", Detection: "~ stage + pass", Abundance: "~ stage"},
		{Recruitment: "~ occasion", Immigration: "~ 1", Mixture: "negbin", Intervals: "1,2,1,0.5"},
		{Gains: "constant"},
	} {
		d, err := m.design(survey(1))
		if err != nil {
			t.Fatal(err)
		}
		theta := d.Start()
		for i := range theta {
			theta[i] += 0.3 * math.Sin(float64(3*i+1))
		}
		fittest.Near(t, "gradient error", fittest.GradientError(d.Likelihood(), theta), 0, 1e-5)
	}
}

// Over one step nothing is approximated, so the likelihood is a sum over the fish that were never seen.
func TestOneStepIsTheSumOverAbundances(t *testing.T) {
	const survive, catch, gains, mean = 0.6, 0.4, 3.0, 11.0
	data := fittest.Files(t, "counts", "site,occasion,pass,count a,1,1,5 a,1,2,2 a,2,1,4 a,2,2,3", "captures", "tag,occasion t1,1 t2,1 t3,1 t1,2")
	binomial := func(k, n int, p float64) float64 {
		if n == 0 {
			return float64(max(1-k, 0))
		}
		return distuv.Binomial{N: float64(n), P: p}.Prob(float64(k))
	}
	poisson := func(n int, mean float64) float64 { return distuv.Poisson{Lambda: mean}.Prob(float64(n)) }
	seen, want := 1-(1-catch)*(1-catch), 0.0
	for first := 7; first < 60; first++ {
		for survivors := 0; survivors <= first-3; survivors++ {
			for recruits := range 30 {
				want += poisson(first, mean) * binomial(7, first, seen) * binomial(survivors, first-3, survive) * poisson(recruits, gains) * binomial(6, survivors+recruits, seen)
			}
		}
	}
	want *= binomial(5, 7, catch/seen) * binomial(4, 7, catch/seen) * survive * seen * (1 - survive*seen) * (1 - survive*seen)
	d, err := Model{}.design(data)
	if err != nil {
		t.Fatal(err)
	}
	got := d.Likelihood()([]float64{infer.Logit.Apply(survive), infer.Logit.Apply(catch), math.Log(gains), math.Log(mean)}, make([]float64, 4))
	fittest.Near(t, "log-likelihood", got, math.Log(want), 1e-5)
}

func TestIntervalsCover(t *testing.T) {
	const runs = 200
	truths, covered := map[string]float64{"survival": infer.Logit.Apply(0.45), "detection": math.Log(math.Expm1(0.6)), "recruitment": math.Log(1.3)}, map[string]float64{}
	for run := range uint64(runs) {
		r, err := Model{Abundance: "~ stage"}.Fit(t.Context(), survey(run))
		if err != nil || !r.Converged {
			t.Fatal("the fit failed: ", err)
		}
		for part, truth := range truths {
			if v := fittest.Value(t, r, part, "(Intercept)"); v.Lower <= truth && truth <= v.Upper {
				covered[part] += 1.0 / runs
			}
		}
	}
	for part := range truths {
		fittest.Near(t, part, covered[part], 0.95, 3.5*math.Sqrt(0.95*0.05/runs))
	}
}

func TestSaysWhatIsWrong(t *testing.T) {
	const counts, captures = "site,occasion,count a,1,2 a,2,1", "tag,occasion t1,1 t2,1 t1,2"
	for _, c := range [][3]string{
		{"site,occasion,count a,1,2", captures, "only one occasion"},
		{counts, "tag,occasion t1,1 t2,2", "no recaptures"},
		{counts, captures + " t2,2", "must hold all fish"},
		{counts, captures + " t2,3", "not one of the counts'"},
		{counts, captures + " t1,1 t2,1", "removal passes"},
		{counts + " b,1,4", captures, "at which each fish was"},
		{"site,occasion,stage,count a,1,yoy,2 a,2,adult,1", captures, "stage"},
	} {
		if _, err := (Model{}).Fit(t.Context(), fittest.Files(t, "counts", c[0], "captures", c[1])); !fault.IsInput(err) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%v, which should say %q", err, c[2])
		}
	}
}
