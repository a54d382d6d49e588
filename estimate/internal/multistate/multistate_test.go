package multistate

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// randomModel has three states, unequal intervals, two groups, losses on
// capture and captures with no state. A history holds 0 for not seen, 1 to 3
// for a state and 4 for seen in an unknown one.
func randomModel(t *testing.T, seed uint64) (m *Model, histories [][]int) {
	random := rng.New(seed).Stream()
	columns := make([][]string, 5)
	for fish := range 60 {
		h := make([]int, 5)
		first := random.Below(4)
		h[first] = 1 + random.Below(3)
		last := first
		for at := first + 1; at < len(h); at++ {
			if random.Chance(0.5) {
				h[at], last = 1+random.Below(4), at
			}
		}
		for at, code := range h {
			removed := strconv.FormatBool(at == last && fish%5 == 0)
			for j, cell := range []string{strconv.Itoa(fish), strconv.Itoa(at + 1), []string{"", "A", "B", "C", ""}[code], strconv.Itoa(fish % 2), removed} {
				if code > 0 {
					columns[j] = append(columns[j], cell)
				}
			}
		}
		histories = append(histories, h)
	}
	var table []dataset.Column
	for j, name := range []string{"tag", "occasion", "state", "group", "removed"} {
		table = append(table, dataset.TextColumn(name, columns[j]))
	}
	m, err := New(dataset.New(dataset.NewTable("captures", table...)), Options{
		Survival: "~ state + group", Detection: "~ state + occasion", Transition: "~ group", Intervals: "1,0.5,2,1",
	})
	if err != nil {
		t.Fatal(err)
	}
	return m, histories
}

// enumerate sums a history's probability over every path of states, from occasion at onwards.
func enumerate(h []int, at, state, end int, step func(at, from, to int) (phi, psi, p float64)) float64 {
	if at == end {
		return 1
	}
	sum := 0.0
	for to := range 3 {
		phi, psi, p := step(at, state, to)
		switch h[at+1] {
		case 0:
			sum += phi * psi * (1 - p) * enumerate(h, at+1, to, end, step)
		case to + 1, 4:
			sum += phi * psi * p * enumerate(h, at+1, to, end, step)
		}
	}
	if phi, _, _ := step(at, state, 0); slices.Max(h[at+1:]) == 0 {
		sum += 1 - phi
	}
	return sum
}

func TestLikelihoodAndGradients(t *testing.T) {
	for seed := range uint64(10) {
		m, histories := randomModel(t, seed)
		f, s := &Fit{Model: m}, m.newSearcher(m.groups)
		f.addTransitions(s, s.observed(), true)
		random, theta := rng.New(seed).Stream(), m.inference.Start()
		for i := range theta {
			theta[i] = random.Normal()
		}
		psi := make([]float64, 18)
		f.transitions(theta, psi)
		want := 0.0
		for fish, h := range histories {
			first, end := slices.IndexFunc(h, func(code int) bool { return code > 0 }), len(h)-1
			for fish%5 == 0 && h[end] == 0 {
				end--
			}
			table := slices.Index(m.tables, strconv.Itoa(fish%2)+"/")
			want += math.Log(enumerate(h, first, h[first]-1, end, func(at, from, to int) (float64, float64, float64) {
				phi := theta[0] + []float64{0, theta[1], theta[2]}[from] + theta[3]*float64(fish%2)
				p := theta[4] + []float64{0, theta[5], theta[6]}[to] + []float64{0, theta[7], theta[8], theta[9]}[at]
				return math.Pow(infer.Logit.Inverse(phi), []float64{1, 0.5, 2, 1}[at]), psi[table*9+from*3+to], infer.Logit.Inverse(p)
			}))
		}
		if got := f.likelihood()(theta, make([]float64, len(theta))); !(math.Abs(got-want) < 1e-9) {
			t.Errorf("seed %d: log-likelihood %v, by enumeration %v", seed, got, want)
		}
		if gap := fittest.GradientError(f.likelihood(), theta); gap > 1e-6 {
			t.Errorf("seed %d: the gradient by log odds is off by %g", seed, gap)
		}
		if gap := fittest.GradientError(s.loss(theta[:10]), slices.Concat(theta[:10], floats.ScaleTo(psi, 5, psi))); gap > 1e-6 {
			t.Errorf("seed %d: the gradient by weights is off by %g", seed, gap)
		}
	}
}

func TestMoreStartsNeverFitWorse(t *testing.T) {
	for seed := range uint64(5) {
		var logLik [2]float64
		for i, starts := range []int{1, 8} {
			m, _ := randomModel(t, seed)
			fit, err := m.Fit(t.Context(), estimate.Inference{Starts: starts})
			if err != nil {
				t.Fatal(err)
			}
			logLik[i] = fit.Result.LogLik
		}
		if logLik[1] < logLik[0]-1e-2 {
			t.Errorf("seed %d: 8 starts reach %v, and 1 reaches %v", seed, logLik[1], logLik[0])
		}
	}
}

func TestUpperLimitIsExactForFishAllSeen(t *testing.T) {
	for _, n := range []float64{1, 10, 5000} {
		got := upperLimit(n/3, func(share float64) float64 { return -n * math.Log1p(-share) })
		if want := 1 - math.Pow(0.05, 1/n); math.Abs(got/want-1) > 0.01 {
			t.Errorf("0 of %v: %v, want %v", n, got, want)
		}
	}
}

func TestSeasons(t *testing.T) {
	for _, c := range []struct{ dates, want []string }{
		{[]string{"2001-09-20", "2002-10-15", "2003-09-01"}, []string{"09-20", "09-20", "09-20"}},
		{
			[]string{"2001-09-20", "2001-12-28", "2002-06-01", "2002-09-28", "2003-01-04", "2003-09-25", "2003-12-30"},
			[]string{"09-25", "12-30", "06-01", "09-25", "12-30", "09-25", "12-30"},
		},
	} {
		dates := make([]dataset.Date, len(c.dates))
		for i, text := range c.dates {
			if err := dates[i].UnmarshalText([]byte(text)); err != nil {
				t.Fatal(err)
			}
		}
		if got := Seasons(dates); !slices.Equal(got, c.want) {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
}
