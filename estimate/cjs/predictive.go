package cjs

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// departure is fish censored in an interval.
type departure struct {
	gate       int32
	day        int     // of the interval, from 0
	fish, rest float64 // rest is the share of the interval still to come
}

// replay follows the tagged fish from their first capture. The model does not say who
// is removed or leaves by an antenna, so each occasion's share of them is the survey's own.
type replay struct {
	*evaluator
	tagged            []float64 // by link
	alive             []float64 // by link
	intervals, visits [][]int32 // links, by occasion
	// These are by occasion: the survey's recaptures, the share of them that was
	// removed, and the share of survivors to the next occasion that left.
	observed, removed, left []float64
}

func (d *design) newReplay() *replay {
	n := len(d.set.Occasions)
	r := &replay{
		evaluator: d.newEvaluator(), tagged: make([]float64, len(d.links)), alive: make([]float64, len(d.links)),
		intervals: make([][]int32, n), visits: make([][]int32, n),
		observed: make([]float64, n), removed: make([]float64, n), left: make([]float64, n),
	}
	for l := int32(1); int(l) < len(d.links); l++ {
		j, list := d.links[l].gate, r.intervals
		if d.gates[j].detection {
			list = r.visits
		}
		list[d.sources[j].occasion] = append(list[d.sources[j].occasion], l)
	}
	for _, release := range d.releases {
		if release.first {
			r.tagged[release.link] += release.fish
		}
	}
	for _, f := range d.set.Fish {
		for _, c := range f.Captures[1:] {
			r.observed[c.Occasion] += f.Weight
		}
		if f.Removed && len(f.Captures) > 1 {
			r.removed[f.Last().Occasion] += f.Weight
		}
	}
	for t, fish := range r.observed {
		if fish > 0 {
			r.removed[t] /= fish
		}
	}
	return r
}

// expect returns each occasion's expected recaptures at theta, and readies simulate.
func (r *replay) expect(theta []float64) []float64 {
	d := r.design
	r.predict(theta, r.x)
	r.setGates(r.x, r.dx)
	leaving := make([]float64, len(r.left))
	for _, gone := range d.departed {
		leaving[d.sources[gone.gate].occasion] += gone.fish * math.Pow(r.at[gone.gate].pass, gone.rest)
	}
	return r.follow(func(fish, p float64) float64 { return fish * p }, func(t int) {
		survivors := 0.0
		for _, l := range r.intervals[t] {
			survivors += r.alive[l] * r.at[d.links[l].gate].pass
		}
		if r.left[t] = 0; leaving[t] > 0 {
			r.left[t] = min(1, leaving[t]/survivors)
		}
	})
}

// simulate draws each occasion's recaptures at the last theta given to expect.
func (r *replay) simulate(random *rng.Stream) []float64 {
	return r.follow(func(fish, p float64) float64 {
		switch {
		case fish == 0 || p <= 0:
			return 0
		case p >= 1:
			return fish
		}
		// A MARK file's frequencies may be fractions.
		return distuv.Binomial{N: math.Floor(fish + random.Uniform()), P: p, Src: random}.Rand()
	}, func(int) {})
}

// follow returns recaptures by occasion. Thin says how many of some fish meet a fate of given chance.
func (r *replay) follow(thin func(fish, p float64) float64, beforeInterval func(t int)) []float64 {
	links, recaptures := r.design.links, make([]float64, len(r.observed))
	copy(r.alive, r.tagged)
	for t := range recaptures {
		for _, l := range r.visits[t] {
			caught := thin(r.alive[l], 1-r.at[links[l].gate].pass)
			recaptures[t] += caught
			r.alive[links[l].next] += max(0, r.alive[l]-thin(caught, r.removed[t]))
		}
		beforeInterval(t)
		for _, l := range r.intervals[t] {
			r.alive[links[l].next] += thin(r.alive[l], r.at[links[l].gate].pass*(1-r.left[t]))
		}
	}
	return recaptures
}

// checkRecaptures is the posterior predictive check of Childress et al. (2019): the
// number of fish recaptured on each occasion, given their first captures.
func (f *fitted) checkRecaptures() {
	r := f.newReplay()
	draws := make([][]float64, len(r.observed))
	check := f.PredictiveCheck("recaptures", func(theta []float64, random *rng.Stream) (observed, simulated float64) {
		want, got := r.expect(theta), r.simulate(random)
		for t, fish := range got {
			draws[t] = append(draws[t], fish)
		}
		return freemanTukey(r.observed, want), freemanTukey(got, want)
	})
	if f.Result.Checks = append(f.Result.Checks, check); check.P < warnP {
		f.Result.Warnings = append(f.Result.Warnings, fmt.Sprintf("the model does not reproduce the number recaptured on each occasion "+
			"(Bayesian P below %g); let survival or detection vary more over time", warnP))
	}
	var mean, lower, upper []float64
	for _, fish := range draws[1:] {
		slices.Sort(fish)
		mean = append(mean, floats.Sum(fish)/float64(len(fish)))
		lower, upper = append(lower, stat.Quantile(0.025, stat.Empirical, fish, nil)), append(upper, stat.Quantile(0.975, stat.Empirical, fish, nil))
	}
	f.Result.Tables = append(f.Result.Tables, dataset.NewTable("recaptures", dataset.TextColumn("occasion", f.set.Occasions[1:]),
		dataset.NumberColumn("observed", r.observed[1:]), dataset.NumberColumn("predicted", mean), dataset.NumberColumn("lower", lower), dataset.NumberColumn("upper", upper)))
}

func freemanTukey(counts, expected []float64) (sum float64) {
	for t, count := range counts {
		gap := math.Sqrt(count) - math.Sqrt(expected[t])
		sum += gap * gap
	}
	return sum
}
