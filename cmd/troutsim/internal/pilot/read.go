package pilot

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/present/fielddata"
	"github.com/troutsim/troutsim/internal/tables/roworder"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// onlyStage names the fish of a pilot that has no stages.
const onlyStage = "adult"

// read finds the pilot's occasions, stages and catches, and returns its counts.
func (p *pilot) read(ctx context.Context) (counts *dataset.Dataset, err error) {
	if p.occasions, err = tagging.ReadOccasions(p.Visits, p.Captures, p.Counts); err != nil {
		return nil, err
	}
	if len(p.occasions.Labels) == 0 {
		return nil, fault.Inputf("%s has no rows", p.Path)
	}
	if p.year, err = p.readYear(); err != nil {
		return nil, err
	}
	if p.Captures.Has("tag") {
		if p.fish, err = tagging.Histories(p.Captures, p.occasions); err != nil {
			return nil, err
		}
	}
	names, err := p.capturedStages()
	if err != nil {
		return nil, err
	}
	if counts = p.Data; p.Counts == nil {
		if counts, err = p.tally(names); err != nil {
			return nil, err
		}
	}
	if err := p.readCatches(ctx, counts, names); err != nil {
		return nil, err
	}
	for _, name := range names {
		if len(p.stages) == 1 {
			name = p.stages[0]
		}
		p.stageOf = append(p.stageOf, slices.Index(p.stages, name))
	}
	return counts, nil
}

// capturedStages gives each row of the captures a stage, or "": by its length
// if that was asked for, or else as recorded, or else from its cohort.
func (p *pilot) capturedStages() ([]string, error) {
	t, from := p.Captures, p.Read.Counts.StageFromMM
	if t == nil {
		return nil, nil
	}
	names := make([]string, t.Len())
	switch {
	case len(from) > 0:
		lengths, err := tagging.Numbers(t, "length_mm", math.NaN())
		bySize := slices.SortedFunc(maps.Keys(from), func(a, b string) int { return cmp.Compare(from[a], from[b]) })
		for row, mm := range lengths {
			for _, name := range append([]string{"yoy"}, bySize...) {
				if mm >= from[name] || name == "yoy" && mm >= 0 {
					names[row] = name
				}
			}
		}
		return names, err
	case t.Has("stage"):
		for row := range names {
			names[row] = t.Text("stage", row)
		}
		return names, t.Check("stage")
	case t.Has("cohort") && p.occasions.Dates != nil:
		return p.stagesByCohort()
	}
	return slices.Repeat([]string{onlyStage}, t.Len()), nil
}

// stagesByCohort keeps a fish young until the next cohort appears in the catch.
func (p *pilot) stagesByCohort() ([]string, error) {
	t := p.Captures
	cohorts, err := t.Numbers("cohort")
	if err != nil {
		return nil, err
	}
	young := make([]float64, len(p.year.seasons))
	for row, cohort := range cohorts {
		if i := p.occasions.Of(t, row); cohort == float64(p.year.dates[i].Time().Year()) {
			young[p.year.season[i]]++
		}
	}
	turn := p.year.seasons[steepestRise(young)]
	p.year.turn = turn
	names := make([]string, t.Len())
	for row, cohort := range cohorts {
		if !math.IsNaN(cohort) {
			names[row] = "adult"
			if float64(turn.Latest(p.year.dates[p.occasions.Of(t, row)]).Time().Year()) <= cohort {
				names[row] = "yoy"
			}
		}
	}
	return names, nil
}

// tally counts the captures, each fish once an occasion.
func (p *pilot) tally(stages []string) (*dataset.Dataset, error) {
	t := p.Captures
	passes, passErr := tagging.Numbers(t, "pass", 1)
	weights, weightErr := tagging.Numbers(t, "mark_frequency", 1)
	if err := errors.Join(passErr, weightErr); err != nil {
		return nil, err
	}
	first := map[int]bool{}
	for _, f := range p.fish {
		for _, row := range f.Rows {
			first[row] = true
		}
	}
	type cell struct {
		place
		stage string
		pass  int
	}
	caught, most, left := map[cell]float64{}, map[place]int{}, 0
	for row, stage := range stages {
		at := place{t.Text("site", row), p.occasions.Of(t, row)}
		switch pass := passes[row]; {
		case t.Text("tag", row) != "" && !first[row]:
		case stage == "" || at.site == "" && t.Has("site") || math.IsNaN(pass):
			left++
		case pass < 1 || pass > maxPasses || pass != math.Trunc(pass):
			return nil, t.Errorf(row, "pass is %v; it must be a whole number from 1 to %d", pass, maxPasses)
		default:
			caught[cell{at, stage, int(pass)}] += weights[row]
			most[at] = max(most[at], int(pass))
		}
	}
	if len(caught) == 0 {
		return nil, t.Errorf(-1, "no row has its site, pass and stage; fill them in, or take out a column that is empty")
	}
	if left > 0 {
		p.warnf("%d captures have no site, pass or stage, and are left out of the abundance", left)
	}
	fished, err := p.fished(most)
	if err != nil {
		return nil, err
	}
	names := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(stages))), func(name string) bool { return name == "" })
	var site, occasion, stage []string
	var pass, count []float64
	for _, at := range slices.SortedFunc(maps.Keys(fished), func(a, b place) int { return cmp.Or(a.occasion-b.occasion, cmp.Compare(a.site, b.site)) }) {
		for i := range len(names) * fished[at] {
			c := cell{at, names[i/fished[at]], i%fished[at] + 1}
			site, occasion, stage = append(site, cmp.Or(at.site, "1")), append(occasion, p.occasions.Labels[at.occasion]), append(stage, c.stage)
			pass, count = append(pass, float64(c.pass)), append(count, math.Round(caught[c]))
		}
	}
	return dataset.New(dataset.NewTable("counts", dataset.TextColumn("site", site), dataset.TextColumn("occasion", occasion),
		dataset.TextColumn("stage", stage), dataset.IntegerColumn("pass", pass), dataset.IntegerColumn("count", count))), nil
}

// maxPasses is the most that a scenario allows.
const maxPasses = 50

type place struct {
	site     string
	occasion int
}

// fished returns the passes of each visit, given the last pass that caught a
// fish. Where no visits table says otherwise, every site had every pass on every occasion.
func (p *pilot) fished(most map[place]int) (map[place]int, error) {
	usual, sites := 1, map[string]bool{}
	for at, passes := range most {
		usual, sites[at.site] = max(usual, passes), true
	}
	fished := maps.Clone(most)
	if v := p.Visits; v.Has("site") && v.Has("occasion") && p.Captures.Has("site") {
		passes, err := tagging.Numbers(v, "passes", math.NaN())
		for row, n := range passes {
			if math.IsNaN(n) || n > 0 && !p.Captures.Has("pass") {
				n = float64(usual)
			}
			if at := (place{v.Text("site", row), p.occasions.Of(v, row)}); n >= 1 {
				fished[at] = max(fished[at], int(min(n, maxPasses)))
			}
		}
		return fished, err
	}
	for site := range sites {
		for i := range p.occasions.Labels {
			fished[place{site, i}] = usual
		}
	}
	if len(sites) > 1 || usual > 1 {
		p.warnf("no visits table says what was fished, so every site is taken to have been fished alike on every occasion")
	}
	return fished, nil
}

func (p *pilot) readCatches(ctx context.Context, counts *dataset.Dataset, captured []string) error {
	t, err := fielddata.Catches(ctx, counts)
	if err != nil {
		return err
	}
	sites, siteErr := t.Factor("site")
	passes, passErr := t.Numbers("passes")
	caught, caughtErr := t.Numbers("caught")
	if err := errors.Join(siteErr, passErr, caughtErr); err != nil {
		return err
	}
	stage := func(row int) string { return cmp.Or(t.Text("stage", row), onlyStage) }
	totals := map[string]float64{}
	for row, n := range caught {
		totals[stage(row)] += n
	}
	if err := p.orderStages(slices.Collect(maps.Keys(totals)), captured); err != nil {
		return err
	}
	for _, name := range p.stages {
		if n := totals[name]; n > 0 && n < 5 && len(p.stages) > 1 {
			p.warnf("only %.0f fish are of the stage %q, which is given a year of life; if the name is misspelt, correct it", n, name)
		} else if n == 0 {
			return fault.Inputf("%s has no fish of the stage %s, so nothing can be estimated for it; keep the rest with --where", p.Path, name)
		}
	}
	p.sites = len(sites.Levels)
	for row, n := range caught {
		p.catches = append(p.catches, catch{int(sites.Codes[row]), p.occasions.Of(t, row), slices.Index(p.stages, stage(row)), int(passes[row]), n})
	}
	return nil
}

// orderStages puts the stages youngest first: by the stages table, or else by
// mean length, or else by their names.
func (p *pilot) orderStages(names, captured []string) error {
	dataset.SortLevels(names)
	p.stages = names
	listed, err := p.Data.Optional("stages")
	if err != nil || len(names) == 1 {
		return err
	}
	ranks := []map[string]float64{{}, maps.Clone(p.Read.Counts.StageFromMM), {}}
	if listed != nil {
		listed = roworder.By(listed, "age", "begins")
		for row := range listed.Len() {
			ranks[0][listed.Text("stage", row)] = float64(row)
		}
	}
	if len(ranks[1]) > 0 {
		ranks[1]["yoy"] += 0
	}
	if p.Captures.Has("length_mm") {
		lengths, err := p.Captures.Numbers("length_mm")
		if err != nil {
			return err
		}
		measured := map[string]float64{}
		for row, mm := range lengths {
			if name := captured[row]; !math.IsNaN(mm) {
				measured[name]++
				ranks[2][name] += (mm - ranks[2][name]) / measured[name]
			}
		}
	}
	for _, rank := range ranks {
		if !slices.ContainsFunc(names, func(name string) bool { _, ok := rank[name]; return !ok }) {
			slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(rank[a], rank[b]) })
			return nil
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return fielddata.Youth(b) - fielddata.Youth(a) })
	if _, err := strconv.Atoi(names[0]); err != nil && !slices.Equal(names, []string{"yoy", "adult"}) {
		p.warnf("the stages are taken to be, from the youngest, %s; a stages table would settle their order", strings.Join(names, ", "))
	}
	return nil
}
