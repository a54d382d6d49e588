package growth

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// Where long fish outlive short ones, the survivors are fast growers, and a fit to them
// overstates growth. Log survival is taken as linear in length, with a slope for each half of a cohort's
// first year and one for the rest. Survival then weights a fish by exp(α·length + β·effect),
// which moves the mean of a normal belief and leaves its variance (Lande & Arnold 1983).
//
// Lengths alone cannot tell that from faster growth. The slopes are measured from which fish
// were seen again, and each enters the likelihood as a normal observation of its parameter.

const (
	// An age has a slope of its own if it has this many releases, and this share of all.
	leastReleases, leastShare = 100, 0.1
	// exposureDays is the longest spell that is represented by the length on its middle day.
	exposureDays = 92
)

// slope is a measurement of the gain in a year's log survival for each mm.
type slope struct {
	weighted, precision float64 // the sums of weight × estimate, and of weight
	releases            float64
	fromMonths          int // the age at which it begins, from the cohort's start
	parameter           int
}

func (s slope) estimate() float64 { return s.weighted / s.precision }

func (s slope) begins(start dataset.Date) dataset.Date {
	return start + dataset.Date(float64(s.fromMonths)*calendar.DaysPerYear/12)
}

func (s *slope) join(t slope) {
	s.weighted, s.precision, s.releases = s.weighted+t.weighted, s.precision+t.precision, s.releases+t.releases
}

// batch is a cohort's fish released by one survey.
type batch struct {
	stream, survey, cohort int
}

// fates sorts a batch's lengths at release by what became of the fish at the next survey.
type fates struct {
	// Of all, caught were caught there; again were among those, and were seen later too; missed were seen later only.
	all, caught, again, missed moments
	// then holds the caught fish's lengths at that survey, and products their cross products with those at release.
	then     moments
	products float64
}

func (f *fates) add(mm float64, later []handling, next survey) {
	f.all.add(mm)
	at := slices.IndexFunc(later, func(h handling) bool { return h.date >= next.first && h.date <= next.last && h.mm > 0 })
	seenAfter := len(later) > 0 && later[len(later)-1].date > next.last
	if at >= 0 {
		f.then.add(later[at].mm)
		f.products += (mm - f.caught.mean) * (later[at].mm - f.then.mean)
		f.caught.add(mm)
	}
	switch {
	case seenAfter && at >= 0:
		f.again.add(mm)
	case seenAfter:
		f.missed.add(mm)
	}
}

// gradient returns the slope of log survival on length at release, and its variance. That is the
// survivors' excess in mean length over the variance of length. As in Jolly's (1965) estimator, the
// missed fish that are seen later stand for all the missed, so capture may depend on length too.
func (f *fates) gradient() (gradient, variance float64) {
	spread, miss := f.all.squares/(f.all.n-1), f.missed.n/(f.missed.n+f.again.n)
	excess := f.caught.mean + miss*(f.missed.mean-f.again.mean) - f.all.mean
	// The last half fish keeps a batch that was all caught again from seeming exact.
	return excess / spread, ((1-2*miss)/f.caught.n + miss/f.again.n - 1/(f.all.n+0.5)) / spread
}

// batches follows each measured release of a fish of known cohort to its stream's next survey.
func (c *crew) batches(cohorts map[int32]int) map[batch]*fates {
	all := map[batch]*fates{}
	for _, tag := range slices.Sorted(maps.Keys(cohorts)) {
		history, since := c.histories[tag], dataset.NoDate
		for n, h := range history {
			stream := c.streamOf[h.row]
			list, next := c.surveys[stream], len(c.upTo(h))
			if next == len(list) || !(h.mm > 0) || list[next-1].first == since {
				continue
			}
			key := batch{int(stream), next - 1, cohorts[tag]}
			if since = list[next-1].first; all[key] == nil {
				all[key] = &fates{}
			}
			all[key].add(h.mm, history[n+1:], list[next])
		}
	}
	return all
}

// measureSlopes returns the slope at each age.
func (c *crew) measureSlopes(cohorts map[int32]int, start calendar.MonthDay) []slope {
	slopes, batches := []slope{{fromMonths: 0}, {fromMonths: 6}, {fromMonths: 12}}, c.batches(cohorts)
	squares, products := make([]float64, len(slopes)), make([]float64, len(slopes))
	for _, key := range slices.SortedFunc(maps.Keys(batches), func(a, b batch) int {
		return cmp.Or(cmp.Compare(a.stream, b.stream), cmp.Compare(a.survey, b.survey), cmp.Compare(a.cohort, b.cohort))
	}) {
		f, list := batches[key], c.surveys[int32(key.stream)]
		if f.again.n == 0 || f.all.n < borrowedFish || f.all.squares == 0 {
			continue
		}
		from, to, age := list[key.survey].dates.mean, list[key.survey+1].dates.mean, 0
		for age+1 < len(slopes) && (from+to)/2 >= float64(slopes[age+1].begins(start.In(key.cohort))) {
			age++
		}
		gradient, variance := f.gradient()
		years := (to - from) / calendar.DaysPerYear
		slopes[age].join(slope{weighted: gradient * years / variance, precision: years * years / variance, releases: f.all.n})
		squares[age], products[age] = squares[age]+f.caught.squares, products[age]+f.products
	}
	for age := range slopes {
		// A mm at release is worth more halfway to the next survey, as the fish grow apart.
		if squares[age] > 0 {
			worth := (1 + max(0, products[age]/squares[age])) / 2
			slopes[age].weighted, slopes[age].precision = slopes[age].weighted*worth, slopes[age].precision*worth*worth
		}
	}
	return slopes
}

// spell is part of an interval, for which a fish's length on one day stands.
type spell struct {
	span  int // from the interval's start to that day
	slope int // index into design.slopes
	years float64
}

// tilt holds α and β, by which survival through an interval weights the length at its start and the effect.
// The survivors had better days, too: by as much as if they had started noise × the process variance longer.
type tilt struct{ length, effect, noise float64 }

// tilted returns the belief about the fish that survive.
func (b belief) tilted(t tilt, processVar float64) belief {
	b.length += t.length*b.lengthVar + t.effect*b.covariance + t.noise*processVar
	b.effect += t.length*b.covariance + t.effect*b.effectVar
	return b
}

// pool joins each age that has few releases to the next, or the last to the one before.
func pool(ages []slope) (pooled []slope) {
	total := 0.0
	for _, s := range ages {
		total += s.releases
	}
	few := func(s slope) bool { return s.releases < max(leastReleases, leastShare*total) }
	if few(slope{releases: total}) {
		return nil
	}
	for _, s := range ages {
		if n := len(pooled) - 1; n < 0 || !few(pooled[n]) {
			pooled = append(pooled, s)
		} else {
			pooled[n].join(s)
		}
	}
	if n := len(pooled) - 1; few(pooled[n]) {
		pooled[n-1].join(pooled[n])
		return pooled[:n]
	}
	return pooled
}

// allowForSelection measures the slopes, and gives an exposure to each interval of the fish that are grown from their start.
func (d *design) allowForSelection(c *crew, start calendar.MonthDay) {
	if d.slopes = pool(c.measureSlopes(d.cohorts, start)); d.slopes == nil {
		d.notef("too few fish were followed through three surveys to tell whether survival depends on length; growth is that of the survivors")
		return
	}
	index := map[[2]int]int{}
	for _, f := range d.fish {
		for n := 0; f.fromStart && n < len(f.measured); n++ {
			m := &f.measured[n]
			key := [2]int{m.span, int(f.cohort)}
			if index[key] == 0 {
				index[key], d.exposures = len(d.exposures), append(d.exposures, d.spells(d.spans[m.span].interval, start.In(int(f.cohort))))
			}
			m.exposure = index[key]
		}
	}
}

// spells divides an interval among the slopes' ages, and each part evenly.
func (d *design) spells(in interval, born dataset.Date) (spells []spell) {
	to := in.to
	for at, s := range slices.Backward(d.slopes) {
		from := min(max(s.begins(born), in.from), to)
		days := float64(to - from)
		n := math.Ceil(days / exposureDays)
		for i := range int(n) {
			span, _, _ := d.spanAt(interval{in.kind, in.from, from + dataset.Date((float64(i)+0.5)*days/n)})
			spells = append(spells, spell{span, at, days / n / calendar.DaysPerYear})
		}
		to = from
	}
	return spells
}

func (d *design) addSlopes() {
	for i := range d.slopes {
		s := &d.slopes[i]
		s.parameter = d.model.AddScalar(infer.Scalar{
			Part: "survival_per_mm", Term: fmt.Sprintf("from_month_%d", s.fromMonths),
			Start: s.estimate(), Scale: 10 / math.Sqrt(s.precision), Prior: infer.Normal(0, 1),
		})
	}
}

// loadTilts works out each exposure's tilt from the passages.
func (e *evaluator) loadTilts(theta []float64) {
	for i, spells := range e.exposures {
		var t tilt
		for _, s := range spells {
			gain, p := theta[e.slopes[s.slope].parameter]*s.years, &e.passages[s.span]
			t = tilt{t.length + gain*p.scale, t.effect + gain*p.effect, t.noise + gain*p.noise/p.scale}
		}
		e.tilts[i], e.dTilts[i] = t, tilt{}
	}
}

// slopesLogLik returns the log density of the measured slopes, less its maximum. Unless grad
// is nil it adds the gradient of that, and takes the gradient in the tilts back to grad and the passages.
func (e *evaluator) slopesLogLik(theta, grad []float64) (sum float64) {
	for _, s := range e.slopes {
		gap := theta[s.parameter] - s.estimate()
		if sum -= s.precision * gap * gap / 2; grad != nil {
			grad[s.parameter] -= s.precision * gap
		}
	}
	for i := 0; grad != nil && i < len(e.exposures); i++ {
		for _, s := range e.exposures[i] {
			at, p, dt := e.slopes[s.slope].parameter, &e.passages[s.span], e.dTilts[i]
			grad[at] += s.years * (dt.length*p.scale + dt.effect*p.effect + dt.noise*p.noise/p.scale)
			e.dPassages[s.span].add(theta[at]*s.years, passage{scale: dt.length - dt.noise*p.noise/(p.scale*p.scale), effect: dt.effect, noise: dt.noise / p.scale})
		}
	}
	return sum
}
