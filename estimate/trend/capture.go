package trend

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// cell is one stage's catch on a visit. Its mean is the abundance times exposure.
type cell struct {
	catches.Visit
	catch, exposure float64
}

// cells returns the catches with their exposures, and each occasion's capture probability.
func (m Model) cells(data *dataset.Dataset, s *catches.Survey, r *estimate.Result) (cells []cell, capture []float64, err error) {
	method := m.Capture
	if method == "" && !slices.ContainsFunc(s.Visits, func(v catches.Visit) bool { return v.End-v.First > 1 }) {
		method = "ignore"
	}
	switch method {
	case "ignore":
		r.Notes = append(r.Notes, "only first passes are counted, so a trend in capture probability would pass for one in abundance")
		return firstPasses(s), slices.Repeat([]float64{math.NaN()}, len(s.Occasions)), nil
	case "recapture":
		capture, err = recaptureProbabilities(data, s)
	default: // removal
		r.Warnings = append(r.Warnings, s.SkippedPasses()...)
		capture = removalProbabilities(s)
	}
	if err != nil {
		return nil, nil, err
	}
	capture, pooled := capture[:len(s.Occasions)], capture[len(s.Occasions)]
	if math.IsNaN(pooled) {
		return nil, nil, s.Table.Errorf(-1, "the passes show no capture probability by %s; give --capture ignore to count first passes alone", cmp.Or(method, "removal"))
	}
	borrowed := 0
	for _, v := range s.Visits {
		if math.IsNaN(capture[v.Occasion]) {
			capture[v.Occasion] = pooled
			borrowed++
		}
		p, passes := capture[v.Occasion], float64(v.End-v.First)
		exposure := 1 - math.Pow(1-p, passes)
		if method == "recapture" {
			exposure = passes * p
		}
		cells = append(cells, cell{v, float64(v.Total), exposure})
	}
	if borrowed > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("occasions with no capture probability of their own, which take that of all together: %d", borrowed))
	}
	return cells, capture, nil
}

func firstPasses(s *catches.Survey) (cells []cell) {
	for _, v := range s.Visits {
		if s.Pass[v.First] == 1 {
			cells = append(cells, cell{v, float64(s.Count[v.First]), 1})
		}
	}
	return cells
}

// depletion holds all that removal passes say about a shared capture probability.
type depletion struct {
	catchByPasses []float64 // of the visits with each number of passes
	escapes       float64   // passes that the caught fish came through first
}

// removalProbabilities returns one for each occasion, and last that of all together.
func removalProbabilities(s *catches.Survey) []float64 {
	all := make([]depletion, len(s.Occasions)+1)
	for _, v := range s.Visits {
		for _, d := range []*depletion{&all[v.Occasion], &all[len(s.Occasions)]} {
			for len(d.catchByPasses) <= v.End-v.First {
				d.catchByPasses = append(d.catchByPasses, 0)
			}
			d.catchByPasses[v.End-v.First] += float64(v.Total)
			for pass, n := range s.Count[v.First:v.End] {
				d.escapes += float64(pass * n)
			}
		}
	}
	capture := make([]float64, len(all))
	for i, d := range all {
		capture[i] = d.probability()
	}
	return capture
}

// leastCapture is the probability below which the catches barely fall, and a correction would be mostly noise.
const leastCapture = 0.05

// probability maximises the likelihood of the passes given each visit's total
// (Zippin 1956), which is where the expected escapes equal those seen.
func (d depletion) probability() float64 {
	surplus := func(p float64) float64 {
		expected := 0.0
		for passes := 2; passes < len(d.catchByPasses); passes++ {
			missed := math.Pow(1-p, float64(passes))
			expected += d.catchByPasses[passes] * ((1-p)/p - float64(passes)*missed/(1-missed))
		}
		return d.escapes - expected
	}
	if surplus(leastCapture) >= 0 {
		return math.NaN()
	}
	return root(surplus, leastCapture, 1)
}

// root bisects a rising function, to a billionth or so of the range.
func root(f func(float64) float64, low, high float64) float64 {
	for range 32 {
		if middle := (low + high) / 2; f(middle) < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// recaptureProbabilities returns, for each occasion and last for all together,
// the share of a visit's later passes in which a tagged fish was caught again.
func recaptureProbabilities(data *dataset.Dataset, s *catches.Survey) ([]float64, error) {
	t, err := data.Optional("captures")
	if err != nil {
		return nil, err
	}
	if !t.Has("tag") || !t.Has("site") || !t.Has("occasion") || !t.Has("pass") {
		return nil, fault.Keyf("capture", "recapture needs a captures table with tag, site, occasion and pass, beside the counts")
	}
	passes, err := t.Numbers("pass")
	if err != nil {
		return nil, err
	}
	type visit struct{ site, occasion string }
	type fish struct {
		visit
		tag string
	}
	fished := map[visit]catches.Visit{}
	for _, v := range s.Visits {
		fished[visit{s.Sites[v.Site], s.Occasions[v.Occasion]}] = v
	}
	keyOf := func(row int) fish {
		return fish{visit{t.Text("site", row), t.Text("occasion", row)}, t.Text("tag", row)}
	}
	first := make(map[fish]int, t.Len()) // the row of its earliest pass
	for row, pass := range passes {
		if f := keyOf(row); f.tag != "" && !math.IsNaN(pass) {
			if earlier, seen := first[f]; !seen || pass < passes[earlier] {
				first[f] = row
			}
		}
	}
	caught, faced := make([]float64, len(s.Occasions)+1), make([]float64, len(s.Occasions)+1)
	for row, pass := range passes {
		f := keyOf(row)
		v, counted := fished[f.visit]
		earliest, tagged := first[f]
		if !counted || !tagged || math.IsNaN(pass) {
			continue
		}
		for _, i := range []int{v.Occasion, len(s.Occasions)} {
			if row == earliest {
				faced[i] += max(0, float64(s.Pass[v.End-1])-pass)
			} else if pass > passes[earliest] {
				caught[i]++
			}
		}
	}
	for i := range caught {
		if caught[i] /= faced[i]; !(caught[i] > 0 && caught[i] <= 1) {
			caught[i] = math.NaN()
		}
	}
	return caught, nil
}
