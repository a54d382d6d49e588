package pattern

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/meaning"
	"github.com/troutsim/troutsim/internal/present/fielddata"
	"github.com/troutsim/troutsim/internal/tables/tagging"
	"github.com/troutsim/troutsim/sim"
)

// maxPasses is the most that a scenario allows.
const maxPasses = 50

// reader holds a survey's tables on their way to a [Survey]. A table that it lacks is nil.
type reader struct {
	*Survey
	scenario                        *sim.Scenario
	options                         dataset.CountOptions
	counts, captures, visits, sites *dataset.Table

	occasions *tagging.Occasions
	places    map[place]*fishing
	visitOf   map[place]int
}

// Read opens counts, captures or both. The scenario supplies the stages, and dates if the data have none.
func Read(path string, options dataset.ReadOptions, scenario *sim.Scenario) (*Survey, error) {
	r := &reader{Survey: &Survey{Path: path}, scenario: scenario, options: options.Counts, places: map[place]*fishing{}}
	if err := r.open(options); err != nil {
		return nil, err
	}
	for _, step := range []func() error{r.readOccasions, r.readVisits, r.readSites, r.readFish, r.readClasses, r.readCounts} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	if r.CatchPerVisit() == 0 {
		return nil, fault.Inputf("%s has no fish, so there is nothing to compare; check --where and --column", path)
	}
	r.KnowsPasses = r.HasPasses || r.visits.Has("passes") || r.options.PassesFished > 0
	r.matchSpecies()
	r.noteUnnamedColumns()
	r.findBlindSpots()
	return r.Survey, nil
}

func (s *Survey) notef(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// matchSpecies takes the data to be of the scenario's first species, and of those others that they name.
func (r *reader) matchSpecies() {
	var names []string
	t := cmp.Or(r.captures, r.counts)
	if columns := meaning.Named(t.Columns(), meaning.Species); len(columns) > 0 {
		f, _ := t.Factor(columns[0]) // a column that cannot be read names none
		names = f.Levels
	}
	if len(names) > 1 {
		r.notef("the data hold several species (%s), which are counted together; choose one with --where", fault.List(names, 5))
	}
	further, named := map[string]bool{}, 0
	for _, s := range r.scenario.Species {
		if further[s.Name] = slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, s.Name) }); further[s.Name] {
			named++
		}
	}
	r.unseen = func(species string) bool {
		if seen, isFurther := further[species]; isFurther {
			return !seen
		}
		return named > 0 && named == len(names)
	}
}

// noteUnnamedColumns points to what the file may hold under names of its own.
func (r *reader) noteUnnamedColumns() {
	t := cmp.Or(r.captures, r.counts)
	if places := meaning.Named(t.Columns(), meaning.Place); r.Unsited && len(places) > 0 {
		r.notef("there is no site column; if %s is one, give --column site=%[1]s", places[0])
	}
	if r.captures != nil && !t.Has("length_mm") {
		r.notef("there is no length_mm column, so lengths and growth are not compared; if the fish were measured, give --column length_mm=YOURS")
	}
}

func (r *reader) open(options dataset.ReadOptions) error {
	book, err := fielddata.Open(r.Path, options)
	if err != nil && options.Counts.PassesFished > 0 {
		// For captures it does not ask for counts, and only says how many passes there were.
		options.Counts.PassesFished = 0
		if tagged, again := fielddata.Open(r.Path, options); again == nil && tagged.Captures != nil && tagged.Counts == nil {
			book, err = tagged, nil
		}
	}
	if err != nil {
		return err
	}
	r.counts, r.captures, r.visits, r.sites = book.Counts, book.Captures, book.Visits, book.Sites
	switch {
	case book.Data.File() == "":
		r.Record, err = book.Data.Optional("environment")
	case r.captures == nil && r.options.PerFish:
		r.captures, err = book.Data.Table("captures")
	}
	if err == nil && r.options.VisitsFile != "" {
		r.visits, err = book.Data.Optional("visits")
	}
	if r.sites.Has("downstream") {
		r.Network = r.sites
	}
	if err == nil && r.counts == nil && r.captures == nil {
		err = fault.Inputf("%s has neither counts nor captures; a survey needs a count column or a tag column. "+
			"Name yours with --column count=YOURS or --column tag=YOURS, or give --per-fish if each row is one fish", r.Path)
	}
	if err == nil && r.counts != nil {
		err = r.counts.Check("count")
	}
	r.tallied = r.counts == nil || r.options.PerFish && r.options.BulkFile == "" && !slices.Contains(book.Data.Names(), "bulk") && r.captures != nil
	r.Unsited = !r.counts.Has("site") && !r.captures.Has("site")
	r.HasPasses = r.counts.Has("pass") || r.captures.Has("pass")
	return err
}

// tables returns those that tell of visits, the most trusted first.
func (r *reader) tables() []*dataset.Table {
	return slices.DeleteFunc([]*dataset.Table{r.visits, r.counts, r.captures}, func(t *dataset.Table) bool { return t == nil })
}

func (r *reader) readOccasions() (err error) {
	for _, t := range []**dataset.Table{&r.visits, &r.counts, &r.captures} {
		if *t, err = r.dated(*t); err != nil {
			return err
		}
	}
	if r.occasions, err = tagging.ReadOccasions(r.tables()...); err != nil {
		return err
	}
	if len(r.occasions.Labels) == 0 {
		return fault.Inputf("%s has no rows", r.Path)
	}
	if r.captures.Has("tag") {
		if _, err := tagging.Histories(r.captures, r.occasions); err != nil {
			return err
		}
	}
	if r.occasions.Dates == nil {
		r.occasions.Dates = r.assumeDates()
	}
	return nil
}

// dated gives a table its date column, whatever that is called. Where no table has occasions, years stand for them.
func (r *reader) dated(t *dataset.Table) (*dataset.Table, error) {
	if t == nil {
		return nil, nil
	}
	if named := meaning.Named(t.Columns(), meaning.Date); !t.Has("date") && len(named) == 1 {
		if dates, err := t.Dates(named[0]); err == nil {
			t = t.With(dataset.DateColumn("date", dates))
		}
	}
	if !t.Has("date") || t.Has("occasion") {
		return t, nil
	}
	dates, err := t.Dates("date")
	known := slices.DeleteFunc(slices.Clone(dates), func(d dataset.Date) bool { return d == dataset.NoDate })
	const longestOccasionDays = 120
	if err != nil || len(known) == 0 || slices.Max(known)-slices.Min(known) <= longestOccasionDays {
		return t, err
	}
	if t.Has("tag") {
		return nil, t.Errorf(-1, "there is no occasion column, and the dates run from %s to %s; name it with --column occasion=YOURS, "+
			"or make occasions from the dates with --occasion-gap DAYS", slices.Min(known), slices.Max(known))
	}
	years := make([]string, len(dates))
	for row, date := range dates {
		if date != dataset.NoDate {
			years[row] = strconv.Itoa(date.Time().Year())
		}
	}
	if note := "there is no occasion column, so each year is an occasion"; !slices.Contains(r.Notes, note) {
		r.notef("%s", note)
	}
	return t.With(dataset.TextColumn("occasion", years)), nil
}

// readSites finds each site's stream and measures, in whichever table has them.
func (r *reader) readSites() error {
	index := map[string]int{}
	for i, s := range r.Sites {
		index[s.Name] = i
	}
	for _, t := range append([]*dataset.Table{r.sites}, r.tables()...) {
		if !t.Has("site") {
			continue
		}
		lengths, lengthErr := tagging.Numbers(t, "length_m", math.NaN())
		widths, widthErr := tagging.Numbers(t, "width_m", math.NaN())
		if err := errors.Join(lengthErr, widthErr); err != nil {
			return err
		}
		stream := append(meaning.Named(t.Columns(), meaning.Stream), "")[0]
		measures := make([][2][]float64, len(r.Sites))
		streams := make([][]string, len(r.Sites))
		for row := range t.Len() {
			i, fished := index[t.Text("site", row)]
			if !fished {
				continue
			}
			if name := t.Text(stream, row); stream != "" && name != "" {
				streams[i] = append(streams[i], name)
			}
			for k, x := range []float64{lengths[row], widths[row]} {
				if x > 0 {
					measures[i][k] = append(measures[i][k], x)
				}
			}
		}
		for i := range r.Sites {
			r.Sites[i].describe(streams[i], measures[i])
		}
	}
	return nil
}

// describe fills in what is still unknown of a site, from its rows' streams, lengths and widths.
func (s *Site) describe(streams []string, measures [2][]float64) {
	if s.Stream == "" && len(streams) > 0 {
		s.Stream = middle(streams)
	}
	for k, x := range []*float64{&s.LengthM, &s.WidthM} {
		if math.IsNaN(*x) && len(measures[k]) > 0 {
			*x = middle(measures[k])
		}
	}
}

// readFish leaves in each fish's Class its row, for [reader.readClasses].
func (r *reader) readFish() error {
	t := r.captures
	if t == nil {
		return nil
	}
	columns := map[string][]float64{}
	for name, otherwise := range map[string]float64{"pass": 1, "length_mm": math.NaN(), "weight_g": math.NaN(), "cohort": math.NaN(), "removed": 0, "mark_frequency": 1} {
		columns[name] = slices.Repeat([]float64{otherwise}, t.Len())
	}
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		if t.Has(name) {
			var err error
			if columns[name], err = t.Numbers(name); err != nil {
				return err
			}
		}
	}
	dates, err := datesOf(t)
	if err != nil {
		return err
	}
	tags, unplaced := r.numberTags(columns["mark_frequency"]), 0
	for row := range t.Len() {
		visit, placed := r.visitOf[r.placeOf(t, row)]
		if !placed {
			unplaced++
			continue
		}
		f := Fish{
			Visit: visit, Class: row, Date: dates[row], Removed: columns["removed"][row] == 1,
			LengthMM: columns["length_mm"][row], WeightG: columns["weight_g"][row], Cohort: columns["cohort"][row],
		}
		if f.LengthMM <= 0 || f.LengthMM > 1500 {
			return t.Errorf(row, "length_mm is %v; give a trout's length in millimetres, or leave it empty", f.LengthMM)
		}
		if pass := columns["pass"][row]; pass >= 1 {
			f.Pass = int(pass)
		}
		if f.Date == dataset.NoDate {
			f.Date = r.Visits[visit].Date
		}
		for k := range max(1, int(math.Round(columns["mark_frequency"][row]))) {
			if first := tags[t.Text("tag", row)]; first > 0 {
				f.Tag = first + k
			}
			r.Found.Fish = append(r.Found.Fish, f)
		}
	}
	if unplaced > 0 {
		r.notef("%d captures have no site, and are left out", unplaced)
	}
	slices.SortStableFunc(r.Found.Fish, func(a, b Fish) int {
		return cmp.Or(r.occasionOf(&a)-r.occasionOf(&b), cmp.Compare(a.Date, b.Date), a.Pass-b.Pass, a.Visit-b.Visit, a.Tag-b.Tag,
			cmp.Compare(a.LengthMM, b.LengthMM), cmp.Compare(a.WeightG, b.WeightG), cmp.Compare(a.Cohort, b.Cohort))
	})
	return r.checkUnits()
}

// numberTags numbers the tags from 1, in order of name. A history of a MARK file takes a number for each of its fish.
func (r *reader) numberTags(frequencies []float64) map[string]int {
	fish := map[string]int{}
	for row, n := range frequencies {
		if tag := r.captures.Text("tag", row); tag != "" {
			fish[tag] = max(fish[tag], 1, int(math.Round(n)))
		}
	}
	first, next := map[string]int{}, 1
	for _, tag := range slices.Sorted(maps.Keys(fish)) {
		first[tag], next = next, next+fish[tag]
	}
	return first
}

func (r *reader) checkUnits() error {
	lengths := lengthsOf(r.Found.Fish, func(*Fish) bool { return true })
	const leastMedianMM = 25
	if len(lengths) > 0 && quantile(lengths, 0.5) < leastMedianMM {
		return r.captures.Errorf(-1, "the median of length_mm is %g, shorter than a trout fry; give the lengths in millimetres", quantile(lengths, 0.5))
	}
	return nil
}

func datesOf(t *dataset.Table) ([]dataset.Date, error) {
	if !t.Has("date") {
		return slices.Repeat([]dataset.Date{dataset.NoDate}, t.Len()), nil
	}
	return t.Dates("date")
}

// readCounts takes the counts table, or else tallies the fish.
func (r *reader) readCounts() error {
	fish := r.Found.Fish
	r.Found.Fish = r.once(fish, false)
	if r.HasPasses {
		byPass, later := r.once(fish, true), 0
		for _, f := range byPass {
			if f.Tag > 0 && f.Pass > 1 {
				later++
			}
		}
		if r.Repeats = len(byPass)-len(r.Found.Fish) > max(4, later/8); r.Repeats {
			fish = byPass
		}
	}
	if !r.Repeats {
		fish = r.Found.Fish
	}
	if r.counts == nil || r.tallied && !r.counts.Has("stage") {
		r.Found.Counts = r.tally(fish)
		return nil
	}
	t := r.counts
	counts, countErr := t.Numbers("count")
	passes, passErr := tagging.Numbers(t, "pass", 1)
	if err := errors.Join(countErr, passErr); err != nil {
		return err
	}
	r.Found.Counts = r.emptyCounts(math.NaN())
	seen := map[[3]string]map[float64]bool{}
	for row, n := range counts {
		if math.IsNaN(n) {
			continue
		}
		visit, placed := r.visitOf[r.placeOf(t, row)]
		class, key := r.classes.ofName(t.Text("stage", row)), [3]string{t.Text("site", row), t.Text("occasion", row), t.Text("stage", row)}
		switch {
		case n < 0 || n != math.Trunc(n):
			return t.Errorf(row, "count is %v; it must be a whole number of 0 or more", n)
		case !placed || class < 0 || math.IsNaN(passes[row]):
			return t.Errorf(row, "a count needs its site, pass and stage; fill them in, or leave the row out with --where")
		case seen[key][passes[row]]:
			return t.Errorf(row, "an earlier row counts the same site, occasion, stage and pass; add them up with --sum-over COLUMN or --repeated sum, or choose with --where")
		case seen[key] == nil:
			seen[key] = map[float64]bool{}
		}
		seen[key][passes[row]] = true
		cell := &r.Found.Counts[visit][r.cell(visit, class, int(passes[row]))]
		if math.IsNaN(*cell) {
			*cell = 0
		}
		*cell += n
	}
	return nil
}
