package multistate

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// design finds the formulas' variables for each group, occasion and state.
type design struct {
	m                               *Model
	data                            *dataset.Dataset
	places                          *history.Places
	survival, detection, transition *formula.Formula
	lengths                         []float64 // of the intervals

	byOccasion map[string][]string // variables that describe an occasion
	byFish     []string            // variables that describe a fish as it was last released
	stages     *history.Stages     // set if stage follows from the cohort
	profiles   []profile           // one for each group
	known      map[string]int
}

// profile is what a group's fish have in common.
type profile struct {
	values    []string // of design.byFish
	cohort    int
	unsampled []int // occasions
}

// cell is a row of a formula's frame.
type cell struct{ group, occasion, state int }

func newDesign(m *Model, data *dataset.Dataset, places *history.Places, o Options) (*design, error) {
	d := &design{m: m, data: data, places: places, byOccasion: map[string][]string{}, known: map[string]int{}}
	var err error
	if d.lengths, err = m.Set.Intervals(o.Intervals); err != nil {
		return nil, err
	}
	for _, f := range []struct {
		key, text string
		into      **formula.Formula
	}{{"survival", o.Survival, &d.survival}, {"detection", o.Detection, &d.detection}, {"transition", o.Transition, &d.transition}} {
		if *f.into, err = formula.Parse(f.text); err != nil {
			return nil, fault.Keyf(f.key, "%w", err)
		}
		if strings.Contains((*f.into).String(), "|") {
			return nil, fault.Keyf(f.key, "the multistate model has no random effects; use a fixed one, as in ~ occasion")
		}
		for _, name := range (*f.into).Variables() {
			if err := d.place(name); err != nil {
				return nil, err
			}
		}
	}
	return d, nil
}

// ofState reports whether a variable is part of the state.
func (d *design) ofState(name string) bool {
	return name == "state" || name == d.m.Column || name == "size" && len(d.m.breaks) > 0
}

// place decides where a variable comes from. What it passes over is left to
// the visits, covariates and sites tables.
func (d *design) place(name string) (err error) {
	set := d.m.Set
	switch {
	case d.ofState(name) || name == "occasion" || slices.Contains(d.byFish, name):
	case name == "stage" && set.Dates != nil && set.Captures.Has("cohort"):
		d.stages, err = history.ReadStages(d.data)
	case set.Captures.Has(name):
		if values := d.perOccasion(name); values != nil {
			d.byOccasion[name] = values
		} else {
			d.byFish = append(d.byFish, name)
		}
	case name == "season" && !frame.New(d.data, set.Captures).Has(name):
		if err = set.RequireDates(); err == nil {
			d.byOccasion[name] = Seasons(set.Dates)
		}
	}
	return err
}

// perOccasion returns a column of captures by occasion, or nil if it differs between the fish of one.
func (d *design) perOccasion(name string) []string {
	values := make([]string, len(d.m.Set.Occasions))
	for row, t := range d.m.Set.OccasionOf {
		text := d.m.Set.Captures.Text(name, row)
		if values[t] = cmp.Or(values[t], text); text != "" && text != values[t] {
			return nil
		}
	}
	if found := slices.Compact(slices.Sorted(slices.Values(values))); len(found) == 1 || len(found) == 2 && found[0] == "" {
		return nil
	}
	return values
}

// latest returns the value last recorded for a fish, up to a capture.
func (d *design) latest(fish *history.Fish, at sighting, name string) (string, error) {
	for _, c := range slices.Backward(fish.Captures) {
		if text := d.m.Set.Captures.Text(name, int(c.Row)); text != "" && c.Occasion <= at.Occasion {
			return text, nil
		}
	}
	return "", d.m.Set.Captures.Errorf(int(at.Row), "tag %s has no %s, which a formula needs; fill it in", fish.Tag, name)
}

func (d *design) groupOf(f int, at sighting) (int, error) {
	m, fish := d.m, &d.m.Set.Fish[f]
	var p profile
	for _, name := range d.byFish {
		text, err := d.latest(fish, at, name)
		if err != nil {
			return 0, err
		}
		p.values = append(p.values, text)
	}
	if d.stages != nil {
		text, err := d.latest(fish, at, "cohort")
		if err != nil {
			return 0, err
		}
		if p.cohort, err = strconv.Atoi(text); err != nil {
			return 0, m.Set.Captures.Errorf(int(at.Row), "cohort is %q; it must be the year of hatching", text)
		}
	}
	for t := range m.Set.Occasions {
		if fish.Unsampled(t) {
			p.unsampled = append(p.unsampled, t)
		}
	}
	key := ""
	if p.values != nil || p.unsampled != nil || p.cohort != 0 {
		key = fmt.Sprintf("%q %d %d", p.values, p.cohort, p.unsampled)
	}
	g, ok := d.known[key]
	if !ok {
		g, d.known[key] = len(m.groups), len(m.groups)
		n := len(m.Set.Occasions)
		d.profiles = append(d.profiles, p)
		m.groups = append(m.groups, group{first: n, survival: make([]int, n), detection: make([]int, n), transition: make([]int, n)})
	}
	m.groups[g].first = min(m.groups[g].first, int(at.Occasion))
	return g, nil
}

// value returns a variable that the design holds itself.
func (d *design) value(name string, c cell) (text string, ok bool) {
	state, p := d.m.States[c.state], &d.profiles[c.group]
	switch i := slices.Index(d.byFish, name); {
	case name == "state":
		return state.Name, true
	case name == d.m.Column:
		return state.Level, true
	case d.ofState(name):
		return "class" + strconv.Itoa(state.Class), true
	case name == "occasion":
		return d.m.Set.Occasions[c.occasion], true
	case name == "stage" && d.stages != nil:
		return d.stages.Names[d.stages.At(p.cohort, d.m.Set.Dates[c.occasion])], true
	case i >= 0:
		return p.values[i], true
	case d.byOccasion[name] != nil:
		return d.byOccasion[name][c.occasion], true
	}
	return "", false
}

// frame returns a formula's variables in some cells, joining other tables on the given keys.
func (d *design) frame(f *formula.Formula, cells []cell, keys ...string) *frame.Frame {
	names := slices.Concat(f.Variables(), keys)
	var columns []dataset.Column
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if _, ok := d.value(name, cells[0]); ok && name != "" {
			texts := make([]string, len(cells))
			for i, c := range cells {
				texts[i], _ = d.value(name, c)
			}
			columns = append(columns, dataset.TextColumn(name, texts))
		}
	}
	return frame.New(d.data, dataset.NewTable("of occasions and states", columns...))
}

// fished reports whether a fish in a cell could have been caught.
func (d *design) fished(c cell) bool {
	stream := -1
	if d.m.Column == "stream" {
		stream = d.m.cells[c.state][0]
	}
	return d.places.Fished(int32(stream), c.occasion) && !slices.Contains(d.profiles[c.group].unsampled, c.occasion)
}
