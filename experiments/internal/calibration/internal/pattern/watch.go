package pattern

import (
	"errors"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// Watcher is a [dataset.Sink] for the captures of a world that is surveyed as the field was.
type Watcher struct {
	survey *Survey
	visits map[place]int
	tags   map[string]int
	fish   []Fish
}

// Watchers returns a maker of watchers, given each site's name in the simulated network.
func (s *Survey) Watchers(names []string) func() *Watcher {
	visits := map[place]int{}
	for i, v := range s.Visits {
		visits[place{names[v.Site], v.Occasion}] = i
	}
	return func() *Watcher { return &Watcher{survey: s, visits: visits, tags: map[string]int{"": 0}} }
}

// Append takes a batch of the captures.
func (w *Watcher) Append(t *dataset.Table) error {
	s := w.survey
	dates, err := t.Dates("date")
	column := func(name string) []float64 {
		values, columnErr := tagging.Numbers(t, name, math.NaN())
		err = errors.Join(err, columnErr)
		return values
	}
	occasions, passes, lengths, weights, cohorts, removed := column("occasion"), column("pass"), column("length_mm"), column("weight_g"), column("cohort"), column("removed")
	for row := 0; err == nil && row < t.Len(); row++ {
		at := place{wholeSurvey, int(occasions[row]) - 1}
		if !s.Unsited {
			at.site = t.Text("site", row)
		}
		visit, fished := w.visits[at]
		if !fished || s.unseen(t.Text("species", row)) {
			continue // a fish may be released at a site that was skipped
		}
		f := Fish{Visit: visit, Date: dates[row], LengthMM: lengths[row], WeightG: weights[row], Cohort: cohorts[row], Removed: removed[row] == 1}
		if s.classes.fromMM != nil {
			f.Class = s.classes.ofLength(s.seasonOf(&f), f.LengthMM)
		} else if f.Class = classOf(s.classes.stages, t.Text("stage", row)); f.Class < 0 {
			continue
		}
		if passes[row] >= 1 {
			if f.Pass = int(passes[row]); !s.HasPasses {
				f.Pass = 1
			}
		}
		tag := t.Text("tag", row)
		if _, known := w.tags[tag]; !known {
			number := len(w.tags)
			w.tags[tag] = number
		}
		f.Tag = w.tags[tag]
		w.fish = append(w.fish, f)
	}
	return err
}

// Sample returns the catch as the field crew would have recorded it.
func (w *Watcher) Sample() Sample {
	s := w.survey
	byOccasion := func(a, b Fish) int { return s.occasionOf(&a) - s.occasionOf(&b) }
	if !slices.IsSortedFunc(w.fish, byOccasion) {
		slices.SortStableFunc(w.fish, byOccasion)
	}
	var sample Sample
	if !s.tallied {
		sample.Counts = s.tally(w.fish)
	}
	fish := s.hide(w.fish, len(w.tags))
	if sample.Fish = s.once(fish, false); s.tallied && s.Repeats {
		sample.Counts = s.tally(s.once(fish, true))
	} else if s.tallied {
		sample.Counts = s.tally(sample.Fish)
	}
	if len(s.Found.Fish) == 0 {
		sample.Fish = nil
	}
	for visit, counts := range s.Found.Counts {
		for cell, n := range counts {
			if math.IsNaN(n) {
				sample.Counts[visit][cell] = n
			} else if s.Shortened > 0 {
				sample.Counts[visit][cell] /= s.Shortened
			}
		}
	}
	return sample
}
