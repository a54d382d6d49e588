package dataset

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/meaning"
)

// datedTables are those whose dates are days of sampling.
var datedTables = append(slices.Clip(catchTables), "visits")

func (d *Dataset) withOccasions() (*Dataset, error) {
	if d.options.OccasionGapDays > 0 {
		return d.byPauses()
	}
	yearly := sync.OnceValue(d.isYearly)
	return d.mapped(func(name string, t *Table) (*Table, error) {
		if t.Has("occasion") || !slices.Contains(datedTables, name) || !yearly() {
			return t, nil
		}
		if column, years := t.years(); column != "" {
			return t.With(TextColumn("occasion", years)), t.Check(column)
		}
		return t, nil
	}), nil
}

// dateColumn returns the column that holds the day of sampling, or "".
func (t *Table) dateColumn() string {
	columns := meaning.Named(t.Columns(), meaning.Date)
	if len(columns) == 0 {
		return ""
	}
	return columns[0]
}

// years returns each row's year, from a column of years or else of dates, and that column.
func (t *Table) years() (column string, years []string) {
	years = make([]string, t.Len())
	dates, err := t.Dates(t.dateColumn())
	if named := meaning.Named(t.Columns(), meaning.Year); len(named) > 0 && (err != nil || t.Check(named[0]) == nil) {
		for row := range years {
			years[row] = t.Text(named[0], row)
		}
		return named[0], years
	}
	if err != nil {
		return "", nil
	}
	for row, date := range dates {
		if date != NoDate {
			years[row] = strconv.Itoa(date.Time().Year())
		}
	}
	return t.dateColumn(), years
}

// isYearly reports whether counts that have no occasions are plainly of one
// survey a year: some pass of a site recurs in another year, and none within one.
func (d *Dataset) isYearly() bool {
	o := d.options.Counts
	t, err := d.countedRows()
	if err != nil || t == nil || t.Has("occasion") || !o.PerFish && !t.Has("count") || o.sums(meaning.Year) {
		return false
	}
	visits := d.peek("visits")
	column, recurs := t.recursYearly(!o.PerFish)
	if !recurs && column != "" && o.PerFish && visits.Has("site") {
		_, recurs = visits.recursYearly(false)
	}
	if !recurs || visits.Has("occasion") || meaning.Of(column) == meaning.Date && o.sums(meaning.Date) {
		return false
	}
	d.warnf(t, "there is no occasion column, so each year of the column %s is an occasion; to choose others, give --column occasion=YOURS or --occasion-gap DAYS", column)
	return true
}

// recursYearly returns the column that gives the years, or "" if none does or its years are not the visits.
func (t *Table) recursYearly(byStage bool) (column string, recurs bool) {
	column, years := t.years()
	if column == "" {
		return "", false
	}
	keys := []string{"site", "pass"}
	if !t.Has("site") {
		keys[0] = t.firstVarying(meaning.Stream)
	}
	if byStage {
		keys = append(keys, "stage")
	}
	passes, codes := t.groupsBy(keys...), TextColumn("", years).codes
	if _, differs := sharedCodes(codes, passes); differs < 0 {
		return column, false
	}
	dates, err := t.Dates(t.dateColumn())
	if err != nil {
		return column, true
	}
	// A visit may run over the new year, and a year may hold two visits.
	for _, p := range pausesIn(dates, t.groupsBy(keys[0])) {
		if years[p.before] != years[p.after] && p.days <= longestVisitDays {
			return "", false
		}
	}
	for _, p := range pausesIn(dates, passes) {
		if years[p.before] == years[p.after] && p.days > longestVisitDays {
			return "", false
		}
	}
	return column, true
}

// pause lies between two days on which a group has rows.
type pause struct {
	before, after int // a row of each day
	days          int
	fewer         int // the group's rows on the side that has fewer
}

func pausesIn(dates []Date, g grouping) (pauses []pause) {
	members := make([][]int, len(g.first))
	for row, group := range g.of {
		if group >= 0 && dates[row] != NoDate {
			members[group] = append(members[group], row)
		}
	}
	for _, rows := range members {
		slices.SortStableFunc(rows, func(a, b int) int { return int(dates[a] - dates[b]) })
		for i := 1; i < len(rows); i++ {
			if days := int(dates[rows[i]] - dates[rows[i-1]]); days > 0 {
				pauses = append(pauses, pause{rows[i-1], rows[i], days, min(i, len(rows)-i)})
			}
		}
	}
	return pauses
}

// rounds are the occasions that pauses in the sampling make.
type rounds struct {
	first, last []Date
	labels      []string
	dates       map[string][]Date // by table
	// renamed gives the label of each occasion that the tables named themselves, or "" if it has been split.
	renamed map[string]string
}

// byPauses starts an occasion after each pause of over OccasionGapDays, in all the tables together.
func (d *Dataset) byPauses() (*Dataset, error) {
	r := &rounds{dates: map[string][]Date{}, renamed: map[string]string{}}
	var days []Date
	for _, name := range datedTables {
		t, err := d.part(name)
		if err == nil && t != nil {
			r.dates[name], err = t.samplingDays()
		}
		if err != nil {
			return nil, err
		}
		days = append(days, r.dates[name]...)
	}
	slices.Sort(days)
	for _, day := range days {
		if n := len(r.last); n > 0 && int(day-r.last[n-1]) <= d.options.OccasionGapDays {
			r.last[n-1] = day
		} else if day != NoDate {
			r.first, r.last = append(r.first, day), append(r.last, day)
		}
	}
	if len(r.first) == 0 {
		return nil, fault.Inputf("--occasion-gap needs dates, and %s has none; name their column with --column date=YOURS, or their parts with --column date=YEAR+MONTH+DAY", d.source)
	}
	r.label()
	for name, dates := range r.dates {
		r.noteOwnOccasions(d.peek(name), dates)
	}
	if d.options.Warn != nil {
		d.options.Warn(r.describe(d.options.OccasionGapDays))
	}
	return d.mapped(r.apply), nil
}

// samplingDays returns nil if the table has no dates.
func (t *Table) samplingDays() ([]Date, error) {
	column := t.dateColumn()
	if column == "" {
		if day, _, _ := strings.Cut(t.firstText("occasion"), " "); !isISODate(day) {
			return nil, nil
		}
		column = "occasion"
	}
	dates, err := t.Dates(column)
	for row, date := range dates {
		if date == NoDate && (!t.Has("count") || t.Text("count", row) != "") {
			return nil, t.Errorf(row, "%s is missing, so --occasion-gap cannot place the row; fill it in", column)
		}
	}
	return dates, err
}

func (t *Table) firstText(column string) string {
	for row := range t.Len() {
		if text := t.Text(column, row); text != "" {
			return text
		}
	}
	return ""
}

// label numbers the occasions from 1. Those of a yearly survey get their years,
// so that the models which step from number to number see a year that was missed.
func (r *rounds) label() {
	yearly := len(r.first) > 1
	for i := 1; i < len(r.first); i++ {
		years := r.first[i].Time().Year() - r.first[i-1].Time().Year()
		yearly = yearly && years > 0 && math.Abs(float64(r.first[i]-r.first[i-1])/365.25-float64(years)) < 0.25
	}
	for i, day := range r.first {
		number := i + 1
		if yearly {
			number = day.Time().Year()
		}
		r.labels = append(r.labels, strconv.Itoa(number))
	}
}

func (r *rounds) labelOf(day Date) string {
	if day == NoDate {
		return ""
	}
	return r.labels[sort.Search(len(r.last), func(i int) bool { return r.last[i] >= day })]
}

func (r *rounds) noteOwnOccasions(t *Table, dates []Date) {
	for row, day := range dates {
		own, label := t.Text("occasion", row), r.labelOf(day)
		if own == "" || label == "" {
			continue
		}
		if before, seen := r.renamed[own]; seen && before != label {
			label = ""
		}
		r.renamed[own] = label
	}
}

func (r *rounds) describe(gapDays int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "--occasion-gap %d makes these occasions, %d in all", gapDays, len(r.labels))
	if len(r.renamed) > 0 {
		b.WriteString(", in place of the occasion column")
	}
	b.WriteString(":")
	for i, label := range r.labels {
		if fmt.Fprintf(&b, "\n  %4s  %s", label, r.first[i]); r.last[i] > r.first[i] {
			fmt.Fprintf(&b, " to %s", r.last[i])
		}
	}
	return b.String()
}

// apply gives a table the new occasions: by its dates, or else by the old ones.
func (r *rounds) apply(name string, t *Table) (*Table, error) {
	labels := make([]string, t.Len())
	if dates := r.dates[name]; dates != nil {
		for row, day := range dates {
			labels[row] = r.labelOf(day)
		}
		if !t.Has("date") {
			t = t.With(DateColumn("date", dates))
		}
		return t.With(TextColumn("occasion", labels)), nil
	}
	if !t.Has("occasion") || len(r.renamed) == 0 {
		return t, nil
	}
	var rows []int
	for row := range labels {
		label, sampled := r.renamed[t.Text("occasion", row)]
		if label == "" && (sampled || name != "covariates") {
			return nil, t.Errorf(row, "--occasion-gap cannot tell which of its occasions is occasion %q of this table; add a date column, or leave the flag out", t.Text("occasion", row))
		}
		if labels[row] = label; sampled {
			rows = append(rows, row)
		}
	}
	return t.With(TextColumn("occasion", labels)).Select(rows), nil
}
