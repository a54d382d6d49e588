package cjs

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// pond is an invented survey of an open population, in which fish may go away for a time.
type pond struct {
	occasions, passes                    int
	survive, catch, leave, stayAway, die float64
}

// fish returns the captures, each fish's history by pass, and the number present on each occasion. A history ends early if the fish died in hand.
func (p pond) fish(seed uint64, entering int) (data *dataset.Dataset, histories []string, present []float64) {
	random, text := rng.New(seed).Stream(), "tag,occasion,date,pass,cohort,group,removed"
	present = make([]float64, p.occasions)
	for i := range entering * (p.occasions + 1) {
		first := max(0, random.Below(p.occasions+1)-1)
		history, away, cohort := strings.Repeat("0", first*p.passes), false, 2000+first
		if first == 0 {
			cohort -= i / 2 % 2
		}
		for t, alive := first, true; t < p.occasions && len(history) == t*p.passes; t++ {
			here, removed := alive && !away, false
			present[t] += map[bool]float64{true: 1}[here]
			for pass := 0; pass < p.passes && !removed; pass++ {
				if !here || !random.Chance(p.catch) {
					history += "0"
					continue
				}
				removed, history = random.Chance(p.die), history+"1"
				text += fmt.Sprintf(" t%d,%d,%d-09-01,%d,%d,%d,%d", i, t+1, 2000+t, pass+1, cohort, i%2, map[bool]int{true: 1}[removed])
			}
			if alive, away = alive && random.Chance(p.survive), random.Chance(map[bool]float64{false: p.leave, true: p.stayAway}[away]); removed {
				history += "-"
				break
			}
		}
		if strings.Contains(history, "1") {
			histories = append(histories, history)
		}
	}
	return dataset.New(fittest.Table("captures", text)), histories, present
}

// chance sums over every path of states from an occasion on, for a fish that is here (0), away (1) or dead (2).
func (p pond) chance(history string, state int) float64 {
	if history == "" || history == "-" {
		return 1
	}
	passes, _, removed := strings.Cut(history[:min(len(history), p.passes)], "-")
	caught, rest := float64(strings.Count(passes, "1")), history[len(passes):]
	seen := math.Pow(p.catch, caught) * math.Pow(1-p.catch, float64(len(passes))-caught)
	switch {
	case state > 0 && caught > 0:
		return 0
	case state == 2:
		return p.chance(rest, 2)
	case state == 1:
		seen = 1
	}
	if removed || rest == "" || rest == "-" {
		return seen
	}
	away := []float64{p.leave, p.stayAway}[state]
	return seen * (p.survive*((1-away)*p.chance(rest, 0)+away*p.chance(rest, 1)) + (1-p.survive)*p.chance(rest, 2))
}

func converged(t *testing.T, m estimate.Estimator, data *dataset.Dataset) *estimate.Result {
	t.Helper()
	r, err := m.Fit(t.Context(), data)
	if err != nil || !r.Converged {
		t.Fatal("the fit failed: ", err)
	}
	return r
}

func logits(chances ...float64) (theta []float64) {
	for _, p := range chances {
		theta = append(theta, infer.Logit.Apply(p))
	}
	return theta
}

func checkGradient(t *testing.T, m *infer.Model) {
	t.Helper()
	theta := m.Start()
	for i := range theta {
		theta[i] += 0.3 * math.Sin(float64(3*i+1))
	}
	fittest.Near(t, "gradient error", fittest.GradientError(m.Likelihood(), theta), 0, 1e-5)
}

func TestRobustLikelihoodIsTheSumOverPaths(t *testing.T) {
	p := pond{occasions: 5, passes: 3, survive: 0.7, catch: 0.35, leave: 0.2, stayAway: 0.6, die: 0.05}
	data, histories, _ := p.fish(1, 40)
	want := 0.0
	for _, history := range histories {
		first := strings.Index(history, "1") / p.passes * p.passes
		want += math.Log(p.chance(history[first:], 0) / (1 - math.Pow(1-p.catch, float64(p.passes))))
	}
	d, err := Robust{Emigration: "markov"}.design(data)
	if err != nil {
		t.Fatal(err)
	}
	fittest.Near(t, "log-likelihood", d.model.Likelihood()(logits(p.survive, p.catch, p.leave, p.stayAway), make([]float64, 4)), want, 1e-8)
	for _, m := range []Robust{
		{Emigration: "markov", Survival: "~ stage", Detection: "~ pass + recaptured + group", StayingAway: "~ group", Intervals: "1,2,0.5,1"},
		{Emigration: "random", Leaving: "~ occasion", Passes: "removal"},
	} {
		if d, err = m.design(data); err != nil {
			t.Fatal(err)
		}
		checkGradient(t, d.model)
	}
}

func TestJollySeberLikelihoodIsTheSumOverEntries(t *testing.T) {
	p := pond{occasions: 5, passes: 1, survive: 0.7, catch: 0.4, die: 0.05}
	data, histories, _ := p.fish(2, 40)
	captures, _ := data.Table("captures")
	const odds, unseen = 0.6, 77.0
	chance := func(history string) (sum float64) {
		for entry := 0; entry < p.occasions && !strings.Contains(history[:entry], "1"); entry++ {
			sum += math.Pow(odds, float64(min(entry, 1))) / (1 + 4*odds) * p.chance(history[entry:], 0)
		}
		return sum
	}
	logFactorial := func(n float64) float64 { x, _ := math.Lgamma(n + 1); return x }
	want, first := logFactorial(float64(len(histories))+unseen)-logFactorial(unseen)+unseen*math.Log(chance("00000")), make([]float64, p.occasions)
	for _, history := range histories {
		first[strings.Index(history, "1")]++
		want += math.Log(chance(history)) - math.Log(first[strings.Index(history, "1")])
	}
	d, err := JollySeber{}.design(dataset.New(captures.Without("group")))
	if err != nil {
		t.Fatal(err)
	}
	fittest.Near(t, "log-likelihood", d.model.Likelihood()(append(logits(p.survive, p.catch), math.Log(odds), math.Log(unseen/float64(len(histories)))), make([]float64, 4)), want, 1e-8)
	for _, entry := range []string{"~ occasion", "~ stage + group"} {
		if d, err = (JollySeber{Survival: "~ stage", Detection: "~ group + occasion", Entry: entry, Intervals: "1,2,0.5,1"}).design(data); err != nil {
			t.Fatal(err)
		}
		checkGradient(t, d.model)
	}
}

// With every rate free on every occasion, abundance has Jolly's (1965) closed form, and both ends are confounded.
func TestJollySeberGivesJollysEstimates(t *testing.T) {
	data, histories, _ := pond{occasions: 5, passes: 1, survive: 0.7, catch: 0.5}.fish(3, 300)
	captures, _ := data.Table("captures")
	r := converged(t, JollySeber{Survival: "~ occasion", Detection: "~ occasion", Entry: "~ occasion"}, dataset.New(captures.Without("group")))
	for i := 1; i < 4; i++ {
		var caught, marked, again, missed float64
		for _, h := range histories {
			before, after := strings.Contains(h[:i], "1"), strings.Contains(h[i+1:], "1")
			one := map[bool]float64{true: 1}
			caught, marked, again, missed = caught+one[h[i] == '1'], marked+one[h[i] == '1' && before], again+one[h[i] == '1' && after], missed+one[h[i] == '0' && before && after]
		}
		want := caught * (marked + caught*missed/again) / marked
		for _, part := range []string{"total_abundance", "expected_abundance"} {
			fittest.Near(t, part, fittest.Value(t, r, part, fmt.Sprint(i+1)).Estimate, want, 0.05)
		}
	}
	for _, v := range []estimate.Value{fittest.Value(t, r, "total_abundance", "1"), fittest.Value(t, r, "total_abundance", "5"), fittest.Value(t, r, "super_population", "all")} {
		if v.Flag != estimate.Confounded || !math.IsNaN(v.SE) {
			t.Errorf("%+v should be confounded", v)
		}
	}
	if !fittest.Warns(r, "first occasion, 1, is confounded") || !fittest.Warns(r, "last occasion, 5, is confounded") {
		t.Error(r.Warnings)
	}
}

func TestAbundanceIntervalsCover(t *testing.T) {
	const runs = 200
	covered := map[string]float64{}
	for run := range uint64(runs) {
		for name, c := range map[string]struct {
			pond
			model estimate.Estimator
		}{
			"jolly-seber": {pond{occasions: 5, passes: 1, survive: 0.7, catch: 0.4, die: 0.05}, JollySeber{}},
			"robust":      {pond{occasions: 5, passes: 3, survive: 0.8, catch: 0.35, leave: 0.2, stayAway: 0.2}, Robust{Emigration: "random"}},
		} {
			data, _, present := c.fish(run, 70)
			r := converged(t, c.model, data)
			if v := fittest.Value(t, r, "total_abundance", "3"); v.Lower <= present[2] && present[2] <= v.Upper {
				covered[name] += 1.0 / runs
			}
		}
	}
	for _, name := range []string{"jolly-seber", "robust"} {
		fittest.Near(t, name, covered[name], 0.95, 3.5*math.Sqrt(0.95*0.05/runs))
	}
}

func TestAbundanceModelsSayWhatCannotBeEstimated(t *testing.T) {
	const twice = "tag,occasion,pass,length_mm a1,1,1,80 a1,1,2,80 a1,2,1,90 b1,2,2,70"
	for _, c := range []struct {
		model      estimate.Estimator
		text, said string
	}{
		{JollySeber{}, "tag,occasion a1,1 b1,1", "only one occasion"},
		{JollySeber{}, "tag,occasion a1,1 b1,2", "no recaptures"},
		{JollySeber{Detection: "~ length_mm"}, twice, "never caught"},
		{Robust{}, "tag,occasion,pass a1,1,1 a1,1,2", "only one occasion"},
		{Robust{}, "tag,occasion,pass a1,1,1 b1,2,2", "no recaptures"},
		{Robust{}, "tag,occasion,pass a1,1,1 a1,2,1", "single pass"},
		{Robust{}, "tag,occasion a1,1 a1,2", "single pass"},
		{Robust{Emigration: "random"}, twice, "two occasions"},
		{Robust{Leaving: "~ 1"}, twice, "--emigration"},
		{Robust{Survival: "~ pass"}, twice, "detection alone"},
	} {
		if _, err := c.model.Fit(t.Context(), fittest.Files(t, "captures", c.text)); !fault.IsInput(err) || !strings.Contains(err.Error(), c.said) {
			t.Errorf("%+v: %v, which should say %q", c.model, err, c.said)
		}
	}
}
