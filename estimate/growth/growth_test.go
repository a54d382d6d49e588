package growth

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// The world below shares no code with the model.
const (
	formulaOfWorld                             = "~ length_mm + flow"
	intercept, perMM, perFlow                  = 0.45, -0.0013, 0.1
	optimumC, maxC, sigmaC                     = 12.0, 19.5, 3.7
	fishSD, processSD, errorSD, startMM, start = 0.07, 0.3, 1.5, 40.0, 5.0
)

var (
	firstDay = dataset.NewDate(2010, time.June, 1)
	// truth is in the order of the coefficients.
	truth = []float64{
		intercept, perMM, perFlow, math.Log(fishSD), optimumC, maxC, sigmaC, math.Log(processSD), math.Log(errorSD), startMM, math.Log(start),
	}
)

type world struct {
	tempC, flow []float64
	fish        []testFish
}

type testFish struct {
	cohort, born int
	days         []int
	mm           []float64
}

func (w *world) performance(day int) float64 {
	gap := w.tempC[day] - optimumC
	if gap < 0 {
		return math.Exp(-gap * gap / (4 * sigmaC * sigmaC))
	}
	return 1 - gap*gap/((maxC-optimumC)*(maxC-optimumC))
}

func newWorld(seed uint64, fish int) *world { return newWorldTaggedAt(60, seed, fish) }

// newWorldTaggedAt has three cohorts, whose fish may be caught every 91 days, and are tagged once they are long enough.
func newWorldTaggedAt(leastMM float64, seed uint64, fish int) *world {
	random, w, level := rng.New(seed).Stream(), &world{}, 0.0
	for day := range 1500 {
		level = 0.97*level + 0.25*random.Normal()
		w.tempC, w.flow = append(w.tempC, 9+8*math.Cos(float64(day-50)/58.1)+random.Normal()), append(w.flow, level)
	}
	for i := range fish {
		f := testFish{cohort: 2010 + i%3}
		f.born = int(dataset.NewDate(f.cohort, time.June, 1) - firstDay)
		mm, own := startMM+start*random.Normal(), fishSD*random.Normal()
		for day := f.born; day < f.born+700; day++ {
			if measured := mm + errorSD*random.Normal(); day%91 == 20 && random.Chance(0.5) && (measured >= leastMM || f.mm != nil) {
				f.days, f.mm = append(f.days, day), append(f.mm, measured)
			}
			mm += (intercept + perMM*mm + perFlow*w.flow[day] + own + processSD*random.Normal()) * w.performance(day)
		}
		w.fish = append(w.fish, f)
	}
	return w
}

func (w *world) captures(cohorts bool) *dataset.Table {
	var tags []string
	var dates []dataset.Date
	var mm, years []float64
	for i, f := range w.fish {
		for n, day := range f.days {
			tags, dates = append(tags, strconv.Itoa(i)), append(dates, firstDay+dataset.Date(day))
			mm, years = append(mm, f.mm[n]), append(years, float64(f.cohort))
		}
	}
	t := dataset.NewTable("captures", dataset.TextColumn("tag", tags), dataset.DateColumn("date", dates), dataset.NumberColumn("length_mm", mm))
	if cohorts {
		return t.With(dataset.NumberColumn("cohort", years))
	}
	return t
}

// environment begins some days late.
func (w *world) environment(late int) *dataset.Table {
	var dates []dataset.Date
	for day := late; day < len(w.flow); day++ {
		dates = append(dates, firstDay+dataset.Date(day))
	}
	return dataset.NewTable("environment", dataset.DateColumn("date", dates),
		dataset.NumberColumn("temp_mean_c", w.tempC[late:]), dataset.NumberColumn("flow", w.flow[late:]))
}

func (w *world) data() *dataset.Dataset { return dataset.New(w.captures(true), w.environment(0)) }

// logLik writes each length as a sum of independent normals, one for each day,
// and divides the joint density of a fish's lengths by that of its first.
func (w *world) logLik() (sum float64) {
	for _, f := range w.fish {
		n := len(f.days)
		if n < 2 {
			continue
		}
		weights, means, mean := mat.NewDense(n, 702+n, nil), make([]float64, n), startMM
		now := make([]float64, 702+n) // on the starting length, the fish's effect, the days and the measurements
		now[0] = start
		for day := f.born; day <= f.days[n-1]; day++ {
			if i := slices.Index(f.days, day); i >= 0 {
				weights.SetRow(i, now)
				weights.Set(i, 702+i, errorSD)
				means[i] = mean
			}
			p := w.performance(day)
			for j := range now {
				now[j] *= 1 + perMM*p
			}
			mean += (intercept + perMM*mean + perFlow*w.flow[day]) * p
			now[1], now[2+day-f.born] = now[1]+fishSD*p, processSD*p
		}
		var covariance mat.SymDense
		covariance.SymOuterK(1, weights)
		all, _ := distmv.NewNormal(means, &covariance, nil)
		sum += all.LogProb(f.mm) - all.MarginalNormalSingle(0, nil).LogProb(f.mm[0])
	}
	return sum
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestLikelihoodIsTheJointNormal(t *testing.T) {
	w := newWorld(1, 60)
	d := must(Model{Growth: formulaOfWorld}.design(w.data()))
	if got, want := d.newEvaluator().logLik(truth, nil), w.logLik(); math.Abs(got-want) > 1e-7 {
		t.Errorf("log-likelihood %v, want %v", got, want)
	}
}

func TestGradient(t *testing.T) {
	w, random := newWorld(2, 150), rng.New(3).Stream()
	// The late record leaves the first cohort to be placed by its standing.
	for _, data := range []*dataset.Dataset{w.data(), dataset.New(w.captures(true), w.environment(5)), dataset.New(w.captures(false), w.environment(0))} {
		for _, m := range []Model{
			{Growth: "~ scale(length_mm) * flow"},
			{Growth: "~ scale(length_mm) + (1 | date)"},
			{Growth: "~ scale(length_mm)", Errors: "process", FirstLength: "independent"},
			{Growth: "~ scale(length_mm)", Errors: "measurement", Performance: "none"},
		} {
			d := must(m.design(data))
			theta := d.model.Start()
			for i := range theta {
				theta[i] += 0.03 * random.Normal()
			}
			if gap := fittest.GradientError(d.model.Likelihood(), theta); gap > 1e-5 {
				t.Errorf("%+v: the gradient is out by %g", m, gap)
			}
		}
	}
}

func checkRecovery(t *testing.T, inference estimate.Inference) {
	t.Helper()
	r := must(Model{Growth: formulaOfWorld, Inference: inference}.Fit(t.Context(), newWorld(4, 450).data()))
	for i, c := range r.Coefficients {
		if !r.Converged || !(math.Abs(c.Estimate-truth[i]) < 3.5*c.SE) {
			t.Errorf("%+v, want %v; warnings: %v", c, truth[i], r.Warnings)
		}
	}
}

func TestRecoversTheWorld(t *testing.T) { checkRecovery(t, estimate.Inference{}) }

func TestBadInput(t *testing.T) {
	w := newWorld(5, 60)
	late := dataset.New(w.captures(true), w.environment(400))
	for _, c := range []struct {
		model Model
		data  *dataset.Dataset
		want  string
	}{
		{Model{}, late, "temp_mean_c is missing on 201"},
		{Model{}, dataset.New(w.captures(true)), "--performance none"},
		{Model{}, newWorld(5, 1).data(), "at least 10 recaptures"},
		{Model{Growth: "~ log(length_mm)"}, w.data(), "straight line"},
		{Model{Growth: "~ flwo"}, w.data(), `nearest is "flow"`},
		{Model{Performance: "19,12,3"}, w.data(), "ct_max above t_opt"},
		{Model{CohortStart: "June"}, w.data(), "June"},
	} {
		if _, err := c.model.Fit(t.Context(), c.data); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an input error with %q", err, c.want)
		}
	}
	r := must(Model{MissingDays: "skip"}.Fit(t.Context(), late))
	if !strings.Contains(strings.Join(r.Warnings, ""), "intervals between lengths are left out") {
		t.Errorf("no warning counts the intervals left out: %v", r.Warnings)
	}
}

func TestNamesAWildLength(t *testing.T) {
	w := newWorld(6, 300)
	f := w.fish[7]
	f.mm[len(f.mm)-1] += 100
	r := must(Model{Growth: formulaOfWorld}.Fit(t.Context(), w.data()))
	if !strings.Contains(strings.Join(r.Warnings, ""), "worst: tag 7 on") {
		t.Errorf("no warning names the tag: %v", r.Warnings)
	}
}
