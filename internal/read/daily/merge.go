package daily

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// maxRows bounds a merged record, in which one gauge's days are repeated for every logger's site.
const maxRows = 50_000_000

// side is one of the two records to be merged.
type side struct {
	t      *dataset.Table
	by     string // "" if the record is of one place
	places []string
	dates  []dataset.Date
	rows   map[placeDay]int
}

func newSide(t *dataset.Table) (*side, error) {
	s := &side{t: t, by: placeColumn(t), places: []string{""}, rows: map[placeDay]int{}}
	var err error
	if s.dates, err = t.Dates("date"); err != nil {
		return nil, err
	}
	if s.by != "" {
		f, err := t.Factor(s.by)
		if err != nil {
			return nil, err
		}
		if row := slices.Index(f.Codes, -1); len(f.Levels) < 2 {
			s.by = ""
		} else if s.places = f.Levels; row >= 0 {
			return nil, t.Errorf(row, "the %s is missing; fill it in", s.by)
		}
	}
	for row, date := range s.dates {
		if date == dataset.NoDate {
			return nil, t.Errorf(row, "the date is missing; fill it in, or delete the row")
		}
		if s.row(t.Text(s.by, row), date) >= 0 {
			return nil, t.Errorf(row, "%s has a second row; give one row a day, or choose rows with --where", date)
		}
		s.rows[placeDay{t.Text(s.by, row), date}] = row
	}
	return s, nil
}

func (s *side) row(place string, date dataset.Date) int {
	if s.by == "" {
		place = ""
	}
	if row, ok := s.rows[placeDay{place, date}]; ok {
		return row
	}
	return -1
}

// column returns the side's values on each of the merged days.
func (s *side) column(name string, places []string, dates []dataset.Date) (dataset.Column, error) {
	given, err := s.t.Numbers(name)
	if err != nil {
		return dataset.Column{}, err
	}
	values := make([]float64, len(dates))
	for i, date := range dates {
		values[i] = math.NaN()
		if row := s.row(places[i], date); row >= 0 {
			values[i], err = given[row], cmp.Or(err, Check(s.t, row, name, given[row]))
		}
	}
	return dataset.NumberColumn(name, values), err
}

// merge returns a record with the flow of one table and the rest of another,
// which may be nil. It has every day that either has.
func merge(rest, flows *dataset.Table) (*dataset.Table, error) {
	gauge, err := newSide(flows)
	if err != nil {
		return nil, err
	}
	other := &side{}
	if rest != nil {
		if other, err = newSide(rest); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(Columns, func(name string) bool { return name != flow && rest.Has(name) }) {
			return nil, rest.Check(tempMean)
		}
	}
	by, names := gauge.by, gauge.places
	switch {
	case other.by != "" && by == "":
		by, names = other.by, other.places
	case other.by != "" && (other.by != by || !slices.Equal(other.places, names)):
		return nil, flows.Errorf(-1, "its %ss are not the %ss of the temperatures; give both for the same places, or the flow of one gauge", by, other.by)
	}
	days := slices.Compact(slices.Sorted(slices.Values(slices.Concat(gauge.dates, other.dates))))
	if len(days)*len(names) > maxRows {
		return nil, flows.Errorf(-1, "%d days at %d places are more than the limit of %d million rows; keep the years that you need", len(days), len(names), maxRows/1_000_000)
	}
	dates, places := slices.Repeat(days, len(names)), make([]string, len(days)*len(names))
	for i := range places {
		places[i] = names[i/len(days)]
	}
	columns := []dataset.Column{dataset.DateColumn("date", dates)}
	if by != "" {
		columns = append(columns, dataset.TextColumn(by, places))
	}
	for _, name := range Columns {
		from := other
		if name == flow {
			from = gauge
		} else if !rest.Has(name) {
			continue
		}
		c, err := from.column(name, places, dates)
		if err != nil {
			return nil, err
		}
		columns = append(columns, c)
	}
	return dataset.NewTable("environment", columns...), nil
}
