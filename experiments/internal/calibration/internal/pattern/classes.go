package pattern

// Real and simulated fish must be put in classes by one rule, or their counts cannot be compared.

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/present/fielddata"
)

// classifier goes by length if it has fromMM, and otherwise by stage. With neither, all fish are of one class.
type classifier struct {
	fromMM [][]float64    // by season: the least length of each class after the first
	names  map[string]int // the data's stages
	stages map[string]int // the scenario's; one that the data leave out is absent
}

// ClassesAreByLength reports whether a fish's length decides its class.
func (s *Survey) ClassesAreByLength() bool { return s.classes.fromMM != nil }

func (c *classifier) ofName(name string) int { return classOf(c.names, name) }

func classOf(classes map[string]int, name string) int {
	if class, known := classes[name]; known || classes == nil {
		return class
	}
	return -1
}

func (c *classifier) ofLength(season int, mm float64) int {
	if math.IsNaN(mm) {
		return -1
	}
	class, onBreak := slices.BinarySearch(c.fromMM[season], mm)
	if onBreak {
		class++
	}
	return class
}

// readClasses prefers lengths that the user chose, then recorded stages, then cohorts, then lengths of its own choosing.
func (r *reader) readClasses() (err error) {
	staged := cmp.Or(r.counts, r.captures)
	ownTally := r.tallied && !staged.Has("stage")
	ofFish := func(f *Fish) int { return r.classes.ofName(r.captures.Text("stage", f.Class)) }
	byLength := func(f *Fish) int { return r.classes.ofLength(r.seasonOf(f), f.LengthMM) }
	r.Classes = []string{"all"}
	switch {
	case len(r.options.StageFromMM) > 0:
		r.useGivenLengths()
		ofFish = byLength
	case staged.Has("stage"):
		err = r.useStages(staged)
	case ownTally && len(r.scenario.Stages) > 1 && r.mostHave(func(f *Fish) float64 { return f.Cohort }):
		ofFish, err = r.useCohorts()
	case ownTally && r.mostHave(func(f *Fish) float64 { return f.LengthMM }):
		r.useOwnLengths()
		ofFish = byLength
	}
	for i := 0; err == nil && i < len(r.Found.Fish); i++ {
		r.Found.Fish[i].Class = ofFish(&r.Found.Fish[i])
	}
	return err
}

func (r *reader) mostHave(value func(*Fish) float64) bool {
	known := 0
	for i := range r.Found.Fish {
		if !math.IsNaN(value(&r.Found.Fish[i])) {
			known++
		}
	}
	return known >= 20 && known*10 >= len(r.Found.Fish)*9
}

func (r *reader) useGivenLengths() {
	from := r.options.StageFromMM
	r.Classes = slices.SortedFunc(maps.Keys(from), func(a, b string) int { return cmp.Compare(from[a], from[b]) })
	if from[r.Classes[0]] > 0 && !slices.Contains(r.Classes, "yoy") {
		r.Classes = slices.Insert(r.Classes, 0, "yoy")
	}
	var breaks []float64
	r.classes.names = map[string]int{}
	for i, name := range r.Classes {
		if r.classes.names[name] = i; i > 0 {
			breaks = append(breaks, from[name])
		}
	}
	r.classes.fromMM = slices.Repeat([][]float64{breaks}, len(r.Seasons))
}

// useStages matches the data's stages with the scenario's: by name, or else by age. If it cannot, it adds them up.
func (r *reader) useStages(t *dataset.Table) error {
	f, err := t.Factor("stage")
	if err != nil {
		return err
	}
	var own []string
	for _, s := range r.scenario.Stages {
		own = append(own, s.Name)
	}
	theirs := slices.Clone(f.Levels)
	rank := func(name string) int {
		return slices.IndexFunc(own, func(s string) bool { return strings.EqualFold(s, name) })
	}
	switch {
	case len(theirs) == 0:
		return nil
	case !slices.ContainsFunc(theirs, func(name string) bool { return rank(name) < 0 }):
		slices.SortStableFunc(theirs, func(a, b string) int { return rank(a) - rank(b) })
		own = slices.DeleteFunc(own, func(s string) bool {
			return !slices.ContainsFunc(theirs, func(name string) bool { return strings.EqualFold(s, name) })
		})
	case len(theirs) == len(own) && len(own) > 1:
		slices.SortStableFunc(theirs, func(a, b string) int { return fielddata.Youth(b) - fielddata.Youth(a) })
		r.notef("the stages %s are taken to be the scenario's %s, in that order; if they are not, name the scenario's [[stage]] tables as yours are", strings.Join(theirs, ", "), strings.Join(own, ", "))
	default:
		r.notef("the stages %s are not the scenario's (%s), so all fish are counted together; to keep them apart, give the scenario a [[stage]] for each", fault.List(theirs, 6), strings.Join(own, ", "))
		return nil
	}
	if len(own) != len(theirs) {
		return t.Errorf(-1, "the stages %s differ only in their capitals; spell each one way", fault.List(theirs, 6))
	}
	r.Classes, r.classes.names, r.classes.stages = theirs, map[string]int{}, map[string]int{}
	for i, name := range theirs {
		r.classes.names[name], r.classes.stages[own[i]] = i, i
	}
	return nil
}

// useCohorts gives each fish the stage that the scenario would.
func (r *reader) useCohorts() (func(*Fish) int, error) {
	stages := r.scenario.Stages
	begins := make([]calendar.MonthDay, len(stages))
	r.Classes, r.classes.stages = nil, map[string]int{}
	for i, s := range stages {
		var err error
		if begins[i], err = calendar.Parse("stage.begins", s.Begins); err != nil {
			return nil, err
		}
		r.Classes, r.classes.stages[s.Name] = append(r.Classes, s.Name), i
	}
	return func(f *Fish) int {
		if !(f.Cohort > 1000 && f.Cohort < 3000) {
			return -1
		}
		class := len(stages) - 1
		for class > 0 && r.Visits[f.Visit].Date < begins[class].In(int(f.Cohort)+stages[class].Age) {
			class--
		}
		return class
	}, nil
}

// useOwnLengths splits each season's fish where that best parts their log lengths (Otsu 1979).
// The youngest year class is usually below the split, and nothing rests on its being so.
func (r *reader) useOwnLengths() {
	r.Classes = []string{"small", "large"}
	var splits []string
	for season, name := range r.Seasons {
		lengths := lengthsOf(r.Found.Fish, func(f *Fish) bool { return r.seasonOf(f) == season })
		total, below, best, split := 0.0, 0.0, 0.0, 100.0
		for _, mm := range lengths {
			total += math.Log(mm)
		}
		for i := 1; i < len(lengths); i++ {
			below += math.Log(lengths[i-1])
			small, large := float64(i), float64(len(lengths)-i)
			if gap := (total-below)/large - below/small; lengths[i] > lengths[i-1] && gap*gap*small*large > best {
				best, split = gap*gap*small*large, math.Ceil((lengths[i-1]+lengths[i])/2)
			}
		}
		r.classes.fromMM, splits = append(r.classes.fromMM, []float64{split}), append(splits, fmt.Sprintf("%g mm in %s", split, name))
	}
	r.notef("the fish have no stage or cohort, so they are counted as small, or as large from %s; choose other lengths with --stage-from-mm", strings.Join(splits, ", "))
}
