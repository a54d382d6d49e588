package pairs

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/estimate/internal/catches"
)

const (
	// reachSD is how far a window extends from the mean, and maxEdge the most
	// posterior probability that its last point may have.
	reachSD, maxEdge = 5.3, 3e-6
	// A sum over every h-th number of a binomial or Poisson with variance v is
	// wrong by about exp(−v(1 − cos 2π/h)), from Poisson's summation formula.
	// smoothness is the least value of that exponent.
	smoothness = 11
	// maxFish and maxCells bound the numbers summed, and the work of a year's step.
	maxFish, maxCells = 1e8, 3e7
	// stepWork is what a step costs whatever its size, in terms.
	stepWork = 3e4
)

// moment describes an unknown's posterior. Edge is the probability of the ends of its window.
type moment struct{ mean, variance, edge float64 }

// window is the numbers first, first + stride, …, of which there are n.
type window struct {
	first, stride, n int
	// least is the smallest number possible, below which nothing is cut off.
	least int
	// extra widens the window, in SDs, for a tail that has proved long.
	extra float64
}

func (w window) at(i int) int { return w.first + i*w.stride }
func (w window) last() int    { return w.at(w.n - 1) }

// lattice is the points over which a site's unknowns are summed.
type lattice struct {
	windows []window
	about   []moment // from which they were placed
	splits  []split  // for each step
	// rough marks windows placed by an approximation, which should be placed again.
	rough bool
}

// split holds the binomials of a step. Each is a table that peaks at the
// posterior mean, times a power of the rates that is left to each unknown.
// Those powers cancel near the mean, so nothing underflows if the model fits badly.
type split struct {
	// The tables are Poisson, for the caught young and the adults that live and die.
	youngLive, youngDie, live, die table
	// These are die, for a window of the maturing young and for one of next year's adults.
	dieByMaturing, dieByNext runs
}

// table holds mean^x/x! over its value at the mean, for x from first on. It is 0 below x = 0.
type table struct {
	first             int
	values            []float64
	logMean, logScale float64
}

func newTable(mean float64, first, last int) table {
	mean = max(mean, 0.1)
	t := table{first: first, values: make([]float64, last-first+1), logMean: math.Log(mean)}
	peak := max(min(int(mean), last), first, 0)
	t.logScale = float64(peak)*t.logMean - catches.LogFactorial(peak)
	for x, p := peak, 1.0; x <= last && p > 1e-200; x++ {
		t.values[x-first], p = p, p*mean/float64(x+1)
	}
	for x, p := peak, 1.0; x <= last && x >= max(first, 0) && p > 1e-200; x-- {
		t.values[x-first], p = p, p*float64(x)/mean
	}
	return t
}

// groups returns the mean numbers of the caught young that live and die, and of the adults that do.
func (s *Site) groups(t int, m []moment) [4]float64 {
	young, adults := m[s.maturingAt(t)].mean-m[hiddenAt(t)].mean, m[adultsAt(t+1)].mean-m[s.maturingAt(t)].mean
	return [4]float64{young, float64(s.Years[t].Young.Count) - young, adults, m[adultsAt(t)].mean - adults}
}

func roughLattice(s *Site, moments []moment) *lattice {
	if moments == nil {
		return nil
	}
	l := newLattice(s, moments, make([]window, len(moments)))
	if l != nil {
		l.rough = true
	}
	return l
}

// refit places the windows about the moments that a pass over l gave. If l
// was itself placed for these rates, the windows that proved short are widened.
func (l *lattice) refit(s *Site, moments []moment, widen bool) *lattice {
	windows, moments := slices.Clone(l.windows), slices.Clone(moments)
	for i, m := range moments {
		if m.edge > maxEdge && widen && !l.rough {
			windows[i].extra = 1.5*windows[i].extra + 1
		}
		if m.edge > 0.01 {
			moments[i].variance = max(m.variance, l.about[i].variance) // the window cut it short
		}
	}
	return newLattice(s, moments, windows)
}

// place sets the windows about the moments, and reports whether their numbers are within bounds.
func (s *Site) place(moments []moment, windows []window) bool {
	means := meansOf(moments)
	precision := s.conditionalPrecisions(means)
	for i, m := range moments {
		t := i / 3
		if i%3 == 2 && s.maturingAt(t) != i {
			continue
		}
		if !(m.mean+reachSD*math.Sqrt(m.variance) < maxFish) {
			return false
		}
		if i == adultsAt(t) {
			windows[i].least = s.Years[t].Adults.Count
		}
		// Where the adults may be far fewer than their mean, so may the variance.
		vague := 0.0
		for u := max(t-1, 0); u <= t; u++ {
			vague = max(vague, moments[adultsAt(u)].variance/(means[adultsAt(u)]*means[adultsAt(u)]))
		}
		windows[i].place(m, min(m.variance, 1/precision[i])/(1+smoothness*vague/2))
	}
	return true
}

func (l *lattice) tooLong(s *Site, cells float64) bool {
	for t := range len(s.Years) - 1 {
		if l.cells(s, t) > cells {
			return true
		}
	}
	return false
}

// cells returns the terms of the step from year t.
func (l *lattice) cells(s *Site, t int) float64 {
	a, b, z, k, c := l.around(s, t)
	return float64(b.n) * (float64(z.n)*float64(a.n+k.n) + float64(k.n)*float64(c.n))
}

// work returns the terms of a pass, with what its steps cost to set up.
func (l *lattice) work(s *Site) (terms float64) {
	for t := range len(s.Years) - 1 {
		terms += l.cells(s, t) + stepWork
	}
	return terms
}

// newLattice returns nil if the sums would be too long.
func newLattice(s *Site, moments []moment, windows []window) *lattice {
	l := &lattice{windows: windows, about: moments, splits: make([]split, len(s.Years)-1)}
	if !s.place(moments, windows) || l.tooLong(s, maxCells) {
		return nil
	}
	for t := range l.splits {
		_, b, z, k, c := l.around(s, t)
		l.splits[t] = newSplit(s.groups(t, moments), s.Years[t].Young.Count, b, z, k, c)
	}
	return l
}

// before returns the window of the year before's adults. The first year's has one point, which stands for none.
func (l *lattice) before(t int) window {
	if t == 0 {
		return window{first: 1, stride: 1, n: 1}
	}
	return l.windows[adultsAt(t-1)]
}

// around returns the windows of the step from year t: last year's adults, this
// year's, the hidden young, the maturing young and next year's adults.
func (l *lattice) around(s *Site, t int) (a, b, z, k, c window) {
	return l.before(t), l.windows[adultsAt(t)], l.windows[hiddenAt(t)], l.windows[s.maturingAt(t)], l.windows[adultsAt(t+1)]
}

func (w *window) place(m moment, conditionalVariance float64) {
	const skew = 3 // fish, by which a count's upper tail outruns a normal one
	w.stride = 1
	if x := 1 - smoothness/conditionalVariance; x >= -1 && x < 1 {
		w.stride = int(2 * math.Pi / math.Acos(x))
	}
	sd := math.Sqrt(m.variance)
	reach := reachSD*sd + w.extra*max(sd, 1)
	w.first = max(w.least, int(m.mean-reach))
	w.n = int(math.Ceil((m.mean+reach+skew-float64(w.first))/float64(w.stride))) + 1
}

func newSplit(means [4]float64, caught int, b, z, k, c window) split {
	sp := split{
		live: newTable(means[2], c.first-k.last(), c.last()-k.first),
		die:  newTable(means[3], b.first-c.last()+k.first, b.last()-c.first+k.last()),
	}
	if caught > 0 {
		first, last := k.first-z.last(), k.last()-z.first
		sp.youngLive, sp.youngDie = newTable(means[0], first, last), newTable(means[1], caught-last, caught-first)
	}
	sp.dieByMaturing, sp.dieByNext = newRuns(sp.die.values, k.stride), newRuns(sp.die.values, -c.stride)
	return sp
}

// holds reports whether the windows suit the moments that a pass over them
// gave. Windows kept from other rates must also not have become wasteful.
func (l *lattice) holds(s *Site, moments []moment, kept bool) bool {
	if l.rough {
		return false
	}
	// Below this variance every stride is 1.
	const small = smoothness / 2
	for i, m := range moments {
		if was := l.about[i].variance; m.edge > maxEdge || was > small && (m.variance < was/1.3 || kept && m.variance > 2*was) {
			return false
		}
	}
	for t := range l.splits {
		now := s.groups(t, moments)
		for g, was := range s.groups(t, l.about) {
			if was > small && now[g] < was/1.3 {
				return false
			}
		}
	}
	return true
}

// farOff reports whether a window misses so much that its moments mislead.
func farOff(moments []moment) bool {
	return slices.ContainsFunc(moments, func(m moment) bool { return m.edge > 0.01 })
}
