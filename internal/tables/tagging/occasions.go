// Package tagging holds the rules that make capture histories of a survey's
// tables: the order of the occasions, each tag's captures, and which streams
// were fished. The models and the commands that export a survey or start a
// scenario from one all follow them, and so see the same fish.
package tagging

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
)

// The columns that only a table read from a MARK file has.
const (
	MarkHistory   = "mark_history"
	MarkFrequency = "mark_frequency"
)

// Occasions are a survey's occasions in order of time.
type Occasions struct {
	Labels []string
	// Dates holds each one's median date. It is nil if any has none, and Undated is then the first such.
	Dates   []dataset.Date
	Undated string

	index map[string]int
}

// Of returns the index of a row's occasion.
func (o *Occasions) Of(t *dataset.Table, row int) int { return o.index[label(t, row)] }

func label(t *dataset.Table, row int) string { return cmp.Or(t.Text("occasion", row), "1") }

// ReadOccasions lists the occasions of some tables together, since one on which
// nothing was caught has no row in the captures. Any table but one may be nil.
// An occasion takes its date from the first that gives one, or else from its own label.
func ReadOccasions(tables ...*dataset.Table) (*Occasions, error) {
	o := &Occasions{index: map[string]int{}}
	tables = slices.DeleteFunc(tables, func(t *dataset.Table) bool { return t == nil })
	if slices.ContainsFunc(tables, func(t *dataset.Table) bool { return t.Has("occasion") }) {
		tables = slices.DeleteFunc(tables, func(t *dataset.Table) bool { return !t.Has("occasion") })
	}
	dateOf := map[string]dataset.Date{}
	for _, t := range tables {
		if err := cmp.Or(o.addLabels(t), addDates(t, dateOf)); err != nil {
			return nil, err
		}
	}
	dataset.SortLevels(o.Labels)
	o.Labels = slices.Compact(o.Labels)
	numbered := true
	for _, name := range o.Labels {
		date, known := dateOf[name]
		if !known && date.UnmarshalText([]byte(name)) != nil {
			o.Undated = cmp.Or(o.Undated, name)
		}
		_, err := strconv.ParseFloat(name, 64)
		dateOf[name], numbered = date, numbered && err == nil
	}
	last := tables[len(tables)-1]
	if !numbered {
		if o.Undated != "" && len(o.Labels) > 1 {
			return nil, last.Errorf(-1, "the occasions (%s, ...) are not numbers and not all have dates, so their order is unknown; number them, or add a date column", o.Labels[0])
		}
		slices.SortStableFunc(o.Labels, func(a, b string) int { return cmp.Compare(dateOf[a], dateOf[b]) })
	}
	for i, name := range o.Labels {
		if o.index[name] = i; o.Undated == "" {
			o.Dates = append(o.Dates, dateOf[name])
		}
	}
	return o, o.checkOrder(last)
}

func (o *Occasions) addLabels(t *dataset.Table) error {
	if !t.Has("occasion") {
		o.Labels = append(o.Labels, "1")
		return nil
	}
	f, err := t.Factor("occasion")
	if row := slices.Index(f.Codes, -1); row >= 0 {
		return t.Errorf(row, "occasion is missing; fill it in, or leave the row out with --where")
	}
	o.Labels = append(o.Labels, f.Levels...)
	if t.Has(MarkHistory) && t.Len() > 0 {
		for i := range len(t.Text(MarkHistory, 0)) {
			o.Labels = append(o.Labels, strconv.Itoa(i+1))
		}
	}
	return err
}

// addDates gives each occasion that has no date the median of its rows'.
func addDates(t *dataset.Table, dateOf map[string]dataset.Date) error {
	dates, err := Dates(t)
	days := map[string][]dataset.Date{}
	for row, date := range dates {
		if name := label(t, row); date != dataset.NoDate {
			days[name] = append(days[name], date)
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

func (o *Occasions) checkOrder(t *dataset.Table) error {
	for i := 1; i < len(o.Labels); i++ {
		from, to := o.Labels[i-1], o.Labels[i]
		if o.Dates != nil && o.Dates[i] < o.Dates[i-1] {
			return t.Errorf(-1, "occasion %s (%s) comes before occasion %s (%s); number the occasions in order of time", to, o.Dates[i], from, o.Dates[i-1])
		}
		if step, numbered := o.Step(i); numbered && step == 0 {
			return t.Errorf(-1, "occasions %q and %q are one number; write it one way", from, to)
		}
	}
	return nil
}

// Step returns an occasion's number less that of the one before, if both are numbers.
func (o *Occasions) Step(i int) (step float64, numbered bool) {
	from, errFrom := strconv.ParseFloat(o.Labels[i-1], 64)
	to, errTo := strconv.ParseFloat(o.Labels[i], 64)
	return to - from, errFrom == nil && errTo == nil
}
