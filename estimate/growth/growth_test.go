package growth

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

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

func newWorld(seed uint64, fish int) *world { return newWorldWith(60, 0, seed, fish) }

// newWorldWith has three cohorts, whose fish may be caught every 91 days, and are tagged once they are long enough.
// Unless survivalPerMM is 0 they die, at a yearly rate that falls by that much for each mm up to 220.
func newWorldWith(leastMM, survivalPerMM float64, seed uint64, fish int) *world {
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
			if survivalPerMM != 0 && random.Chance(survivalPerMM*max(0, 220-mm)/365.25) {
				break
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

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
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
			if d.startMM != absent && (d.slopes == nil || !slices.ContainsFunc(d.fish, func(f fish) bool { return f.escape.surveys != nil })) {
				t.Errorf("%+v: the world leaves part of the likelihood untried", m)
			}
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
		want := 0.0 // for the slopes of survival, which come last
		if i < len(truth) {
			want = truth[i]
		}
		if !r.Converged || !(math.Abs(c.Estimate-want) < 3.5*c.SE) {
			t.Errorf("%+v, want %v; warnings: %v", c, want, r.Warnings)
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
		{Model{TagMinMM: -60}, w.data(), "tag_min_mm"},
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
