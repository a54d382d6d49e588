package integrated

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const maxCells = 2_000_000

// grid has a cell for every site, occasion and stage, in that order, whether it was surveyed or not.
type grid struct {
	counts *catches.Survey
	set    *history.Set
	ages   *history.Stages
	// stages are youngest first. Without a stage column there is one, with no name.
	occasions, stages []string
	// stepOf gives the place among the occasions of each of the set's.
	stepOf []int
	// dates is nil unless every occasion has one.
	dates []dataset.Date
	// grown gives the stage that follows each, by the occasion that starts the interval.
	grown [][]int
	cells []cell
	notes []string
}

// cell is what was caught of one stage, at a site, on an occasion.
type cell struct {
	visit *catches.Visit // nil if it was not surveyed
	// exposure is to its passes, and node is the chain's for the interval that follows.
	exposure, node int32
	// Of those caught, recaptured had a tag already, and marked were given one or not put back.
	caught, recaptured, marked float64
	// released counts the tagged fish that were put back, or stocked.
	released float64
}

func (g *grid) at(site, occasion, stage int) int {
	return (site*len(g.occasions)+occasion)*len(g.stages) + stage
}

// untagged returns the fish that came to hand without a tag, and those of them that went back so.
func (c *cell) untagged() (caught, released float64) {
	return c.caught - c.recaptured, c.caught - c.recaptured - c.marked
}

func readGrid(data *dataset.Dataset) (g *grid, err error) {
	if data.File() != "" {
		return nil, fault.Inputf("this model needs both counts and captures; give a folder that has the two tables, or the counts' file with --captures FILE")
	}
	g = &grid{}
	if g.counts, err = catches.Read(data); err != nil {
		return nil, err
	}
	if len(g.counts.Occasions) == 1 {
		return nil, g.counts.Table.Errorf(-1, "there is only one occasion, so survival and recruitment cannot be estimated; for abundance use fit nmix or fit closed")
	}
	if g.set, err = history.Read(data); err != nil {
		return nil, err
	}
	if err := g.set.RequireRecaptures(); err != nil {
		return nil, fmt.Errorf("%w. For the counts alone use fit open or fit staged", err)
	}
	first, steps, err := g.counts.Steps()
	if err != nil {
		return nil, err
	}
	if err := g.alignOccasions(first, steps[len(steps)-1]+1); err != nil {
		return nil, err
	}
	if err := g.readStages(data); err != nil {
		return nil, err
	}
	if n := len(g.counts.Sites) * len(g.occasions) * len(g.stages); n > maxCells {
		return nil, fault.Inputf("the sites, occasions and stages make %d cells, and at most %d can be fitted; fit some of the sites, with --where", n, maxCells)
	}
	g.cells = make([]cell, g.at(len(g.counts.Sites), 0, 0))
	for i := range g.counts.Visits {
		v := &g.counts.Visits[i]
		c := &g.cells[g.at(v.Site, steps[v.Occasion], slices.Index(g.stages, g.counts.Stages[v.Stage]))]
		c.visit, c.caught = v, float64(v.Total)
	}
	return g, nil
}

// alignOccasions steps once for each whole number. The columns of a MARK file are those steps, in order.
func (g *grid) alignOccasions(first, steps int) error {
	for t := range steps {
		g.occasions = append(g.occasions, strconv.Itoa(first+t))
	}
	byPlace := g.set.Captures.Has("mark_history")
	if byPlace && len(g.set.Occasions) != steps {
		return g.set.Captures.Errorf(-1, "the histories have %d occasions, and the counts %d, from %d; they must be the same", len(g.set.Occasions), steps, first)
	}
	for i, label := range g.set.Occasions {
		number, err := strconv.ParseFloat(label, 64)
		step := number - float64(first)
		if byPlace {
			step = float64(i)
		} else if err != nil || step != math.Trunc(step) || step < 0 || step >= float64(steps) {
			step = -1
		}
		if row := slices.Index(g.set.OccasionOf, int32(i)); step < 0 && row >= 0 {
			return g.set.Captures.Errorf(row, "occasion %s is not one of the counts', which run from %d to %d; number the two tables' occasions alike", label, first, first+steps-1)
		}
		g.stepOf = append(g.stepOf, int(step))
	}
	if g.set.Dates == nil || !slices.Contains(g.stepOf, 0) || !slices.Contains(g.stepOf, steps-1) {
		return nil
	}
	// An occasion that was surveyed nowhere falls evenly between its neighbours.
	g.dates = make([]dataset.Date, steps)
	for i := 1; i < len(g.stepOf); i++ {
		from, to, days := g.stepOf[i-1], g.stepOf[i], g.set.Dates[i]-g.set.Dates[i-1]
		for t := from; t <= to && from >= 0; t++ {
			g.dates[t] = g.set.Dates[i-1] + days*dataset.Date(t-from)/dataset.Date(to-from)
		}
	}
	return nil
}

// readStages orders the counts' stages by age, and finds which each grows into.
func (g *grid) readStages(data *dataset.Dataset) (err error) {
	if g.ages, err = history.ReadStages(data); err != nil {
		return err
	}
	if g.stages = g.counts.Stages; len(g.stages) > 1 {
		g.stages = slices.DeleteFunc(slices.Clone(g.ages.Names), func(name string) bool { return !slices.Contains(g.counts.Stages, name) })
	}
	if len(g.stages) < len(g.counts.Stages) {
		return g.counts.Table.Errorf(-1, "the stages are %s, and the order of only %s is known; give a stages table, or add them up with --sum-over stage",
			fault.List(g.counts.Stages, 6), fault.List(g.ages.Names, 6))
	}
	if g.dates == nil && len(g.stages) > 1 {
		g.notes = append(g.notes, "the occasions have no dates, so each fish is taken to move on by one stage between them")
	}
	for t := range len(g.occasions) - 1 {
		grown := make([]int, len(g.stages))
		for stage, name := range g.stages {
			if grown[stage] = min(stage+1, len(g.stages)-1); g.dates == nil {
				continue
			}
			if cohort, ok := g.ages.Cohort(name, g.dates[t]); ok {
				if later := slices.Index(g.stages, g.ages.Names[g.ages.At(cohort, g.dates[t+1])]); later >= 0 {
					grown[stage] = later
				}
			}
		}
		g.grown = append(g.grown, grown)
	}
	return nil
}

// table has a row for each site, for each occasion from first up to end, and for each of some stages.
func (g *grid) table(first, end int, stages []string) *dataset.Table {
	var sites, occasions, classes []int32
	for site := range g.counts.Sites {
		for t := first; t < end; t++ {
			for stage := range stages {
				sites, occasions, classes = append(sites, int32(site)), append(occasions, int32(t)), append(classes, int32(stage))
			}
		}
	}
	t := dataset.NewTable("counts", dataset.LabelColumn("site", sites, g.counts.Sites), dataset.LabelColumn("occasion", occasions, g.occasions))
	if g.counts.Staged() {
		t = t.With(dataset.LabelColumn("stage", classes, stages))
	}
	return t
}
