package pairs

import (
	"cmp"
	"math"
	"slices"
)

// Under Ricker's curve few adults and very many give the same recruits. If the
// model fits badly, the posterior may then have a peak for each, far apart, and
// windows that are placed about one peak either miss the other or never settle.

const (
	// peakDepth is how far the log of a peak's mass may lie below the highest, and still be summed.
	peakDepth = 16
	// The search goes on from lower peaks too, as far as searchDepth, but from no more than maxPeaks.
	searchDepth, maxPeaks = 30, 30
	// maxDrift is how far a predictor may move before the peaks are sought again.
	maxDrift = 0.03
	// maxWideCells bounds the work of a year's step over several peaks.
	maxWideCells = 2e9
)

// peak is a local maximum of the relaxation.
type peak struct {
	value   float64 // the log of its mass, but for a constant
	moments []moment
}

// survey is what a search for peaks found. It never changes.
type survey struct {
	// The rates at which it was made.
	years   []Year
	density Density
	// wide spans every peak, for [Solver.logPass]. It is nil if the usual windows serve.
	wide *lattice
}

// serves reports whether the site's rates are still near those of the survey.
func (v *survey) serves(s *Site) bool {
	near := func(a, b float64) bool { return math.Abs(a-b) < maxDrift }
	return v != nil && math.Abs(v.density.Theta-s.Density.Theta) <= maxDrift*math.Abs(s.Density.Theta) &&
		slices.EqualFunc(v.years, s.Years, func(a, b Year) bool {
			return near(a.Rates.Recruitment, b.Rates.Recruitment) && near(a.Rates.Young, b.Rates.Young) && near(a.Rates.Adult, b.Rates.Adult) &&
				near(a.Young.LogMiss, b.Young.LogMiss) && near(a.Adults.LogMiss, b.Adults.LogMiss)
		})
}

func (s *Site) humped() bool { return s.Density.Form == Ricker && s.Density.Theta < 0 }

func meansOf(moments []moment) []float64 {
	means := make([]float64, len(moments))
	for i, m := range moments {
		means[i] = max(m.mean, 1e-9)
	}
	return means
}

// fitsBadly reports whether the deviance at the posterior means is well over
// twice what the model expects, which is at most 2 a year.
func (s *Site) fitsBadly(moments []moment) bool {
	return s.halfDeviance(meansOf(moments)) > 2*float64(len(s.Years))+10
}

func (s *Site) halfDeviance(means []float64) (half float64) {
	for _, f := range s.fates() {
		logMean, _ := f.expected(means, s.Density)
		half += halfDeviance(f.fish(means), logMean)
	}
	return half
}

func halfDeviance(fish, logMean float64) float64 {
	fish = max(fish, 1e-9)
	return fish*(math.Log(fish)-logMean-1) + math.Exp(logMean)
}

// peaks returns those that matter, the highest first. It climbs from steady and
// from alternating numbers of adults, and then from each peak with each year's
// adults in turn moved across the hump of the curve.
func (s *Site) peaks() []peak {
	r, best := newRelaxation(s), math.Inf(-1)
	var found []peak
	add := func(p peak) {
		if p.moments != nil && p.value > best-searchDepth && !slices.ContainsFunc(found, p.same) {
			found, best = append(found, p), max(best, p.value)
		}
	}
	if add(r.climb(s.feasible(nil))); !s.humped() || found == nil {
		return found
	}
	hump, start := min(-1/s.Density.Theta, slices.Max(meansOf(found[0].moments))), make([]float64, s.unknowns())
	for _, pattern := range [][2]float64{{0.1, 0.1}, {1, 1}, {0.1, 4}, {4, 0.1}} {
		for t, year := range s.Years {
			start[adultsAt(t)] = 1.1*float64(year.Adults.Count) + 1 + pattern[t%2]*hump*math.Exp(year.Adults.LogMiss)
		}
		add(r.climb(s.feasible(start)))
	}
	for i := 0; i < len(found) && i < maxPeaks; i++ { // found grows meanwhile
		if found[i].value < best-searchDepth {
			continue
		}
		from := meansOf(found[i].moments)
		budget := s.halfDeviance(from) + searchDepth
		for t := range len(s.Years) - 1 {
			add(s.across(r, from, t, budget))
		}
	}
	slices.SortFunc(found, func(a, b peak) int { return cmp.Compare(b.value, a.value) })
	return slices.DeleteFunc(found, func(p peak) bool { return p.value < best-peakDepth })
}

func (p peak) same(q peak) bool {
	return slices.EqualFunc(p.moments, q.moments, func(a, b moment) bool {
		return math.Abs(a.mean-b.mean) < 0.5+0.5*math.Sqrt(min(a.variance, b.variance))
	})
}

// across climbs from the far side of the hump for year t's adults, unless their catch alone would cost more than budget.
func (s *Site) across(r *relaxation, from []float64, t int, budget float64) peak {
	hump, catch := -1/s.Density.Theta, s.Years[t].Adults
	// x·exp(−x) has about the same value at the far point, which is kept clear of the hump.
	x := from[adultsAt(t)] / hump
	far := max(min(x*math.Exp(-x)*math.Exp(x*math.Exp(-x)), 0.5)*hump, 1.02*float64(catch.Count)+1)
	if x < 1 {
		far = max(x-2*math.Log(x), 2) * hump
	}
	if (far > hump) == (x > 1) || far > 100*slices.Max(from) {
		return peak{}
	}
	if n := float64(catch.Count); x < 1 && catch.LogMiss < 0 && n < -hump*math.Expm1(catch.LogMiss) &&
		halfDeviance(n, math.Log(-hump*math.Expm1(catch.LogMiss))) > budget {
		return peak{}
	}
	start := slices.Clone(from)
	start[adultsAt(t)] = far
	r.held, r.heldAt = adultsAt(t), far
	p := r.climb(s.feasible(start))
	if r.heldAt = 0; p.moments == nil {
		return p
	}
	return r.climb(meansOf(p.moments))
}

// spanning returns windows that cover every peak at the finest of their strides, or nil.
func (s *Site) spanning(peaks []peak) *lattice {
	var all []window
	for _, p := range peaks {
		windows := slices.Repeat([]window{{extra: 1.5}}, len(p.moments))
		if !s.place(p.moments, windows) {
			return nil
		}
		if all == nil {
			all = windows
		}
		for i, w := range windows {
			if w.n > 0 {
				all[i].span(min(w.first, all[i].first), max(w.last(), all[i].last()), min(w.stride, all[i].stride))
			}
		}
	}
	if all == nil {
		return nil
	}
	return &lattice{windows: all}
}

func (w *window) span(first, last, stride int) {
	w.first, w.stride = max(first, w.least), stride
	w.n = (last-w.first+stride-1)/stride + 1
}

// sumWidely sums in logs over windows that grow until they cut nothing off. It keeps them in the site's survey.
func (w *Solver) sumWidely(s *Site, v survey) float64 {
	for try := 0; v.wide != nil && try < maxRefits && !v.wide.tooLong(s, maxWideCells) && w.allows(logTermWork*v.wide.work(s)); try++ {
		logLik := w.logPass(s, v.wide)
		if math.IsNaN(logLik) {
			break
		}
		windows := slices.Clone(v.wide.windows)
		for i, m := range w.moments {
			// A tail may be a long shoulder here, so its last point must hold less than usual.
			if x := &windows[i]; m.edge > maxEdge/10 && !w.Frozen {
				more := (x.n/4 + 2) * x.stride
				x.span(x.first-more, x.last()+more, x.stride)
			}
		}
		if slices.Equal(windows, v.wide.windows) {
			s.survey = &v
			return logLik
		}
		v.wide = &lattice{windows: windows}
	}
	return math.Inf(-1)
}

// sumOverPeaks searches for the peaks, and sums by the usual windows if there is only one and they settle.
func (w *Solver) sumOverPeaks(s *Site, unsettled bool) float64 {
	if !w.allows(peakSearchWork * float64(s.unknowns())) {
		return math.Inf(-1)
	}
	peaks, v := s.peaks(), survey{years: slices.Clone(s.Years), density: s.Density}
	if len(peaks) == 1 && !unsettled {
		if s.lattice == nil || !s.lattice.covers(peaks[0].moments) {
			s.lattice = roughLattice(s, peaks[0].moments)
		}
		if logLik := w.sumNearMean(s); !math.IsInf(logLik, 0) && s.lattice.covers(peaks[0].moments) {
			s.survey = &v
			return logLik
		}
	}
	v.wide = s.spanning(peaks)
	return w.sumWidely(s, v)
}

func (l *lattice) covers(moments []moment) bool {
	return slices.EqualFunc(l.windows, moments, func(w window, m moment) bool {
		return w.n == 0 || float64(w.first) <= m.mean && m.mean <= float64(w.last())
	})
}
