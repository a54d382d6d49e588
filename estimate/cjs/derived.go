package cjs

import (
	"slices"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// quantity is a probability that follows from the gates. Its function adds its
// gradient in the gates' predictors to dx.
type quantity struct {
	part, term string
	value      func(at []gateValue, dx []float64) float64
}

// derivation is a set of quantities with their uncertainty.
type derivation struct {
	values    []estimate.Value
	gradients [][]float64 // in theta, after maximum likelihood
	draws     [][]float64 // of each quantity, after a Bayesian fit
}

// report adds the derived values to the result. The census's come first in what it returns.
func (f *fitted) report(census []quantity) derivation {
	d := f.derive(slices.Concat(census, f.survivals(), f.captureProbabilities()))
	f.Result.Derived = slices.Concat(d.values[len(census):], d.values[:len(census)])
	return d
}

func (f *fitted) derive(quantities []quantity) (d derivation) {
	e := f.newEvaluator()
	load := func(theta []float64) {
		e.predict(theta, e.x)
		e.setGates(e.x, e.dx)
	}
	if f.Draws != nil {
		d.draws = make([][]float64, len(quantities))
		for _, theta := range f.Thinned(max(1000, 20_000_000/len(f.gates))) {
			load(theta)
			for i, q := range quantities {
				d.draws[i] = append(d.draws[i], q.value(e.at, e.dx))
			}
		}
		for i, q := range quantities {
			d.values = append(d.values, f.Summarise(q.part, q.term, d.draws[i]))
		}
		return d
	}
	load(f.Theta)
	for _, q := range quantities {
		clear(e.dx)
		value, grad := q.value(e.at, e.dx), make([]float64, len(f.Theta))
		e.addGradient(e.dx, grad)
		d.values, d.gradients = append(d.values, f.Delta(q.part, q.term, infer.Logit, value, grad)), append(d.gradients, grad)
	}
	return d
}

// cell is a named set of releases.
type cell struct {
	term string
	has  func(release) bool
}

// cells are all releases, then those of each stage, then each stream's stages, or the streams if stages are unknown.
func (f *fitted) cells() []cell {
	cells := []cell{{"all", func(release) bool { return true }}}
	var stages []string
	if f.ages.err == nil {
		stages = f.ages.Names
	}
	for g, stage := range stages {
		cells = append(cells, cell{stage, func(r release) bool { return int(r.stage) == g }})
	}
	for s, stream := range f.places.Stream.Levels {
		if stages == nil {
			cells = append(cells, cell{stream, func(r release) bool { return int(r.stream) == s }})
		}
		for g, stage := range stages {
			cells = append(cells, cell{stream + "/" + stage, func(r release) bool { return int(r.stream) == s && int(r.stage) == g }})
		}
	}
	return cells
}

// survivals gives survival over a year and a day if the occasions have dates,
// and over one unit of Δt if they have none or each interval has its own.
func (f *fitted) survivals() []quantity {
	var list []quantity
	add := func(part string, cells []cell, spans []float64) {
		for _, c := range cells {
			if fish := f.tally(c.has, func(r release) int32 { return f.links[r.link].gate }); fish != nil {
				list = append(list, quantity{part, c.term, f.pooledSurvival(fish, spans)})
			}
		}
	}
	if days, err := f.set.Intervals("days"); err != nil {
		add("interval_survival", f.cells(), f.spans)
	} else {
		years := make([]float64, len(days))
		for t, n := range days {
			years[t] = n / calendar.DaysPerYear
		}
		add("annual_survival", f.cells(), years)
		if f.daily != nil {
			add("daily_survival", f.cells(), days)
		}
	}
	if f.survival.uses("occasion") {
		var cells []cell
		for t, label := range f.set.Occasions {
			cells = append(cells, cell{label, func(r release) bool { return int(r.occasion) == t }})
		}
		add("interval_survival", cells, f.spans)
	}
	return list
}

// count is a number of fish at a gate or a link.
type count struct {
	at   int32
	fish float64
}

// tally counts the chosen releases by where they go; -1 is nowhere.
func (f *fitted) tally(has func(release) bool, where func(release) int32) []count {
	var counts []count
	index := map[int32]int{}
	for _, r := range f.releases {
		if !has(r) || where(r) < 0 {
			continue
		}
		i, ok := index[where(r)]
		if !ok {
			i = len(counts)
			index[where(r)], counts = i, append(counts, count{at: where(r)})
		}
		counts[i].fish += r.fish
	}
	return counts
}

// pooledSurvival is the φ for which Σφ^span over the releases equals the number
// that the model expects to survive to the next occasion.
func (f *fitted) pooledSurvival(counts []count, spans []float64) func([]gateValue, []float64) float64 {
	released := make([]float64, len(spans))
	for _, c := range counts {
		released[f.sources[c.at].occasion] += c.fish
	}
	return func(at []gateValue, dx []float64) float64 {
		survivors := 0.0
		for _, c := range counts {
			survivors += c.fish * at[c.at].pass
		}
		if survivors == 0 {
			return 0
		}
		phi, slope := recapture.PooledSurvival(released, spans, survivors)
		for _, c := range counts {
			dx[c.at] += phi / slope * c.fish * at[c.at].pass * at[c.at].slope
		}
		return phi
	}
}

// captureProbabilities are means over the releases, of the chance of capture on
// the next occasion if the fish lives and its stream is fished.
func (f *fitted) captureProbabilities() []quantity {
	nextOccasion := func(r release) int32 {
		for l := r.link; l != 0; l = f.links[l].next {
			if j := f.links[l].gate; f.gates[j].detection {
				return j
			}
		}
		return -1
	}
	cells := []cell{{"all", func(release) bool { return true }}}
	if f.detection.uses("occasion") && len(f.detection.part.Groups) == 0 {
		for t, label := range f.set.Occasions {
			cells = append(cells, cell{label, func(r release) bool {
				j := nextOccasion(r)
				return j >= 0 && int(f.sources[j].occasion) == t
			}})
		}
	}
	var list []quantity
	for _, c := range cells {
		counts := f.tally(c.has, nextOccasion)
		if counts == nil {
			continue
		}
		total := totalFish(counts)
		list = append(list, quantity{"capture_probability", c.term, func(at []gateValue, dx []float64) float64 {
			mean := 0.0
			for _, c := range counts {
				v, share := at[c.at], c.fish/total
				mean -= share * v.slope
				dx[c.at] -= share * v.bend
			}
			return mean
		}})
	}
	return list
}

func totalFish(counts []count) (total float64) {
	for _, c := range counts {
		total += c.fish
	}
	return total
}
