package matrix

import (
	"context"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/matrix/internal/projection"
	"github.com/troutsim/troutsim/internal/base/parallel"
)

// system is a life cycle in several streams.
type system struct {
	stages       []stage
	stepsPerYear float64
	// runs holds the estimate, then any bootstrap runs.
	runs []cycle
	// apart says that a run is two matrices that add up, births and then survival, as a row may hold both.
	apart bool
}

type stage struct {
	name, stream string
	newborn      bool // its row holds births
}

// cycle is one step of a projection, as the matrices of its parts in order of
// time. A year of seasons is spawning, then each season, then the entry of the
// young; the newborn stages are eggs, and are empty at the census.
type cycle []*mat.Dense

func (c cycle) product() *mat.Dense {
	whole := c[0]
	for _, part := range c[1:] {
		next := new(mat.Dense)
		next.Mul(part, whole)
		whole = next
	}
	return whole
}

// whole returns the matrix of one step.
func (s *system) whole(c cycle) *mat.Dense {
	if !s.apart {
		return c.product()
	}
	sum := new(mat.Dense)
	sum.Add(c[0], c[1])
	return sum
}

// holds reports whether a stage's row is among those of births, or of survival. Matrices that are apart have every row.
func (s *system) holds(row stage, births bool) bool { return s.apart || row.newborn == births }

// withEarlySurvival returns the cycle in which the given share of each newborn stage lives through the step.
func (s *system) withEarlySurvival(c cycle, survival float64) cycle {
	last := mat.DenseCopyOf(c[len(c)-1])
	for from, origin := range s.stages {
		sum := 0.0
		for to, end := range s.stages {
			if origin.newborn && s.holds(end, false) {
				sum += last.At(to, from)
			}
		}
		for to, end := range s.stages {
			if sum > 0 && s.holds(end, false) {
				last.Set(to, from, last.At(to, from)/sum*survival)
			}
		}
	}
	return append(slices.Clone(c[:len(c)-1]), last)
}

// steadyEarlySurvival returns the early survival at which λ is 1, or +Inf if even 1 is too little.
func (s *system) steadyEarlySurvival(c cycle) float64 {
	none, all := s.whole(s.withEarlySurvival(c, 0)), s.whole(s.withEarlySurvival(c, 1))
	all.Sub(all, none)
	if survival := projection.Multiplier(none, all); !(survival > 1) {
		return survival
	}
	return math.Inf(1)
}

// The fates of fish that would have entered a blocked stream.
const (
	fateRemove       = "remove"
	fateRedistribute = "redistribute"
	fateEquation1    = "redistribute-eq1"
)

// blocked returns the cycle in which no fish enters the given streams.
func (s *system) blocked(c cycle, streams []string, fate string) cycle {
	out := make(cycle, len(c))
	for i, part := range c {
		out[i] = mat.DenseCopyOf(part)
		for from := range s.stages {
			s.blockColumn(out[i], from, false, streams, fate)
			if !s.apart {
				s.blockColumn(out[i], from, true, streams, fate)
			}
		}
	}
	return out
}

// blockColumn stops one stage's survivors, or its births, from entering the streams.
func (s *system) blockColumn(a *mat.Dense, from int, births bool, streams []string, fate string) {
	var stopped, free float64
	for to, end := range s.stages {
		switch entry := a.At(to, from); {
		case !s.holds(end, births) || entry == 0:
		case end.stream != s.stages[from].stream && slices.Contains(streams, end.stream):
			stopped += entry
			a.Set(to, from, 0)
		default:
			free += entry
		}
	}
	if stopped == 0 || free == 0 || fate == fateRemove {
		return
	}
	gain := stopped / free
	if fate == fateEquation1 { // Letcher et al. 2007, eq. 1, which loses stopped² / (stopped + free)
		gain = stopped / (stopped + free)
	}
	for to, end := range s.stages {
		if s.holds(end, births) {
			a.Set(to, from, a.At(to, from)*(1+gain))
		}
	}
}

// members marks a stream's stages with 1, or every stage if no stream is named.
func (s *system) members(stream string) []float64 {
	marks := make([]float64, len(s.stages))
	for i, st := range s.stages {
		if stream == "" || st.stream == stream {
			marks[i] = 1
		}
	}
	return marks
}

func (s *system) streams() (names []string) {
	for _, st := range s.stages {
		if st.stream != "" && !slices.Contains(names, st.stream) {
			names = append(names, st.stream)
		}
	}
	return names
}

// inParallel calls work for each number below n.
func inParallel(ctx context.Context, n int, work func(i int)) error {
	var workers parallel.Group
	count := runtime.GOMAXPROCS(0)
	for first := range count {
		workers.Go(func() error {
			for i := first; i < n && ctx.Err() == nil; i += count {
				work(i)
			}
			return ctx.Err()
		})
	}
	return workers.Wait()
}

// sample is a quantity in the estimate and then in each bootstrap run.
type sample []float64

// samples turns each run's list of quantities into each quantity's sample.
func samples(runs [][]float64) []sample {
	out := make([]sample, len(runs[0]))
	for _, run := range runs {
		for i, x := range run {
			out[i] = append(out[i], x)
		}
	}
	return out
}

// quantile is that of the bootstrap runs. It is NaN if there are none, or if the quantity does not exist in some.
func (s sample) quantile(p float64) float64 {
	runs := slices.Sorted(slices.Values(s[1:]))
	if len(runs) == 0 || math.IsNaN(runs[0]) {
		return math.NaN()
	}
	// The k-th of n runs has k / (n + 1) of their distribution below it, on average. The rank is rounded away from the middle.
	rank := math.Floor(p * float64(len(runs)+1))
	if p > 0.5 {
		rank = math.Ceil(p * float64(len(runs)+1))
	}
	return runs[min(max(int(rank), 1), len(runs))-1]
}

// value has the percentile interval. A limit that is infinite is NaN.
func (s sample) value(part, term string) estimate.Value {
	v := point(part, term, s[0])
	if len(s) > 2 {
		v.SE, v.Lower, v.Upper = finiteOrNaN(stat.StdDev(s[1:], nil)), finiteOrNaN(s.quantile(0.025)), finiteOrNaN(s.quantile(0.975))
	}
	return v
}

func finiteOrNaN(x float64) float64 {
	if math.IsInf(x, 0) {
		return math.NaN()
	}
	return x
}
