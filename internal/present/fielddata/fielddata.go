// Package fielddata opens a survey whose kind is not known beforehand, for the
// commands that take counts, captures or both.
package fielddata

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/count"
)

// Book is a survey. A table that it lacks is nil.
type Book struct {
	// Path is where it was read from, and Read how.
	Path string
	Read dataset.ReadOptions
	Data *dataset.Dataset

	Counts, Captures, Visits, Sites *dataset.Table
}

// Open reads a folder, or a single file, whose columns tell what it is.
func Open(path string, read dataset.ReadOptions) (*Book, error) {
	data, err := dataset.Open(path, read)
	if err != nil {
		return nil, err
	}
	b := &Book{Path: path, Read: read, Data: data}
	if data.File() != "" {
		return b, b.openFile()
	}
	for i, table := range []**dataset.Table{&b.Counts, &b.Captures, &b.Visits, &b.Sites} {
		if *table, err = data.Optional([]string{"counts", "captures", "visits", "sites"}[i]); err != nil {
			return nil, err
		}
	}
	return b, nil
}

func (b *Book) openFile() error {
	t, err := b.Data.Table("captures")
	if err != nil {
		return err
	}
	if t.Has("tag") {
		b.Captures = t
	}
	// --stage-from-mm alone does not make counts of tagged fish.
	if o := b.Read.Counts; t.Has("tag") && !t.Has("count") && !o.PerFish && len(o.StageFromMM) > 0 {
		return nil
	}
	if t, err = b.Data.Table("counts"); err == nil && t.Has("count") {
		b.Counts = t
	}
	return err
}

// Catches checks a dataset's counts as every count model does. It returns a row for
// each site, occasion and stage that was fished, with its passes and the number caught.
func Catches(ctx context.Context, data *dataset.Dataset) (*dataset.Table, error) {
	result, err := count.Depletion{}.Fit(ctx, data)
	if err != nil {
		return nil, err
	}
	return result.Tables[0], nil
}

// Optional returns a column as numbers or, if the table lacks it, as that value throughout.
func Optional(t *dataset.Table, column string, otherwise float64) ([]float64, error) {
	if !t.Has(column) {
		return slices.Repeat([]float64{otherwise}, t.Len()), nil
	}
	return t.Numbers(column)
}

// Occasions are a survey's occasions in order of time.
type Occasions struct {
	Labels []string
	// Dates holds each one's median date, or is nil if any has none.
	Dates []dataset.Date

	index map[string]int
}

// Of returns the index of a row's occasion.
func (o *Occasions) Of(t *dataset.Table, row int) int { return o.index[label(t, row)] }

func label(t *dataset.Table, row int) string { return cmp.Or(t.Text("occasion", row), "1") }

// ReadOccasions lists the occasions of some tables, any of which may be nil, as
// the mark-recapture models do. The first table that dates an occasion is believed.
func ReadOccasions(tables ...*dataset.Table) (*Occasions, error) {
	o := &Occasions{index: map[string]int{}}
	tables = slices.DeleteFunc(tables, func(t *dataset.Table) bool { return t == nil })
	if slices.ContainsFunc(tables, func(t *dataset.Table) bool { return t.Has("occasion") }) {
		tables = slices.DeleteFunc(tables, func(t *dataset.Table) bool { return !t.Has("occasion") })
	}
	dateOf := map[string]dataset.Date{}
	for _, t := range tables {
		if err := o.add(t, dateOf); err != nil {
			return nil, err
		}
	}
	dataset.SortLevels(o.Labels)
	o.Labels = slices.Compact(o.Labels)
	dated, numbered := true, true
	for _, name := range o.Labels {
		var date dataset.Date
		if _, known := dateOf[name]; !known {
			dated = dated && date.UnmarshalText([]byte(name)) == nil
			dateOf[name] = date
		}
		_, err := strconv.ParseFloat(name, 64)
		numbered = numbered && err == nil
	}
	last := tables[len(tables)-1]
	if !numbered && !dated && len(o.Labels) > 1 {
		return nil, last.Errorf(-1, "the occasions (%s, ...) are not numbers and not all have dates, so their order is unknown; number them, or add a date column", o.Labels[0])
	}
	if !numbered {
		slices.SortStableFunc(o.Labels, func(a, b string) int { return cmp.Compare(dateOf[a], dateOf[b]) })
	}
	for i, name := range o.Labels {
		if o.index[name] = i; !dated {
			continue
		}
		if o.Dates = append(o.Dates, dateOf[name]); i > 0 && o.Dates[i] < o.Dates[i-1] {
			return nil, last.Errorf(-1, "occasion %s (%s) comes before occasion %s (%s); number the occasions in order of time", name, o.Dates[i], o.Labels[i-1], o.Dates[i-1])
		}
	}
	return o, nil
}

func (o *Occasions) add(t *dataset.Table, dateOf map[string]dataset.Date) error {
	if !t.Has("occasion") {
		o.Labels = append(o.Labels, "1")
	} else if f, err := t.Factor("occasion"); err != nil {
		return err
	} else if row := slices.Index(f.Codes, -1); row >= 0 {
		return t.Errorf(row, "occasion is missing; fill it in, or leave the row out with --where")
	} else {
		o.Labels = append(o.Labels, f.Levels...)
	}
	if t.Has("mark_history") && t.Len() > 0 {
		for i := range len(t.Text("mark_history", 0)) {
			o.Labels = append(o.Labels, strconv.Itoa(i+1))
		}
	}
	if !t.Has("date") {
		return nil
	}
	dates, err := t.Dates("date")
	days := map[string][]dataset.Date{}
	for row, date := range dates {
		if date != dataset.NoDate {
			days[label(t, row)] = append(days[label(t, row)], date)
		}
	}
	for name, list := range days {
		if _, known := dateOf[name]; !known {
			slices.Sort(list)
			dateOf[name] = list[(len(list)-1)/2]
		}
	}
	return err
}

// Fish is one tag's capture history.
type Fish struct {
	Tag string
	// Rows holds its first row of the captures on each occasion that it was caught, in order of time.
	Rows []int
	// Weight is the number of fish with this history: 1, except in a MARK file.
	Weight float64
	// Removed is true if it was not released after its last capture.
	Removed bool
}

// Histories returns the tagged fish of a captures table, in order of their first row.
func Histories(t *dataset.Table, occasions *Occasions) ([]Fish, error) {
	removed, removedErr := Optional(t, "removed", 0)
	weights, weightErr := Optional(t, "mark_frequency", 1)
	dates, dateErr := make([]dataset.Date, t.Len()), error(nil)
	if t.Has("date") {
		dates, dateErr = t.Dates("date")
	}
	if err := cmp.Or(t.Check("tag"), t.Check("occasion"), errors.Join(removedErr, weightErr, dateErr)); err != nil {
		return nil, err
	}
	var fish []Fish
	index, when := map[string]int{}, make([]int, t.Len())
	for row := range t.Len() {
		tag := t.Text("tag", row)
		if when[row] = occasions.Of(t, row); tag == "" {
			continue
		}
		if r := removed[row]; r != 0 && r != 1 && !math.IsNaN(r) || !(weights[row] > 0) {
			return nil, t.Errorf(row, "removed must be 0 or 1, FALSE or TRUE, and any mark_frequency above 0")
		}
		if _, known := index[tag]; !known {
			index[tag], fish = len(fish), append(fish, Fish{Tag: tag, Weight: weights[row]})
		}
		fish[index[tag]].Rows = append(fish[index[tag]].Rows, row)
	}
	for i := range fish {
		f := &fish[i]
		slices.SortStableFunc(f.Rows, func(a, b int) int { return cmp.Or(when[a]-when[b], cmp.Compare(dates[a], dates[b])) })
		if at := slices.IndexFunc(f.Rows, func(row int) bool { return removed[row] == 1 }); at >= 0 {
			end, last := f.Rows[at], f.Rows[len(f.Rows)-1]
			if f.Removed = true; when[last] > when[end] {
				return nil, t.Errorf(last, "tag %s is caught on occasion %s, after its removal on occasion %s; "+
					"correct the tag or the removed column, or give a reused tag a new name", f.Tag, label(t, last), label(t, end))
			}
		}
		f.Rows = slices.CompactFunc(f.Rows, func(a, b int) bool { return when[a] == when[b] })
	}
	return fish, nil
}
