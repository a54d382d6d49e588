package matrix

import (
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// restrict keeps the chosen streams and occasions.
func (m Model) restrict(data *dataset.Dataset) (*dataset.Dataset, error) {
	if m.Until == "" && len(m.Streams) == 0 {
		return data, nil
	}
	if file := data.File(); file != "" {
		return nil, fault.Inputf("choosing streams or years needs a folder of tables; put %s in one, with the name captures", file)
	}
	set, err := history.Read(data)
	if err != nil {
		return nil, err
	}
	places, err := set.Places()
	if err != nil {
		return nil, err
	}
	for _, stream := range m.Streams {
		if !slices.Contains(places.Stream.Levels, stream) {
			return nil, fault.Keyf("streams", "no fish was caught in %q, only in %s", stream, strings.Join(places.Stream.Levels, ", "))
		}
	}
	late, err := m.lateOccasions(set)
	if err != nil {
		return nil, err
	}
	return rewrite(data, func(t *dataset.Table) *dataset.Table {
		if t.Name() != "captures" && t.Name() != "counts" && t.Name() != "visits" {
			return t
		}
		streams, _ := places.StreamsOf(t) // text always reads as a factor
		return keep(t, func(row int) bool {
			code := streams.Codes[row]
			elsewhere := len(m.Streams) > 0 && code >= 0 && !slices.Contains(m.Streams, streams.Levels[code])
			return !elsewhere && !slices.Contains(late, t.Text("occasion", row))
		})
	})
}

// lateOccasions returns the labels of the occasions after Until.
func (m Model) lateOccasions(set *history.Set) ([]string, error) {
	if m.Until == "" {
		return nil, nil
	}
	var until dataset.Date
	if err := until.UnmarshalText([]byte(m.Until)); err != nil {
		return nil, fault.Keyf("until", "%w", err)
	}
	if err := set.RequireDates(); err != nil {
		return nil, err
	}
	kept, _ := slices.BinarySearch(set.Dates, until+1)
	if kept < 2 {
		return nil, fault.Keyf("until", "fewer than two occasions are on or before %s", until)
	}
	return set.Occasions[kept:], nil
}

// rewrite returns a dataset of the tables that the estimators read, each passed through change.
func rewrite(data *dataset.Dataset, change func(*dataset.Table) *dataset.Table) (*dataset.Dataset, error) {
	var tables []*dataset.Table
	for _, name := range []string{"captures", "counts", "visits", "covariates", "sites", "stages", "antenna"} {
		t, err := data.Optional(name)
		if err != nil {
			return nil, err
		}
		if t != nil {
			tables = append(tables, change(t))
		}
	}
	return dataset.New(tables...), nil
}

// onOccasions keeps a table's rows of the given occasions, and any with none, for its reader to name.
func onOccasions(t *dataset.Table, labels []string) *dataset.Table {
	return keep(t, func(row int) bool {
		label := t.Text("occasion", row)
		return label == "" || slices.Contains(labels, label)
	})
}

func keep(t *dataset.Table, wanted func(row int) bool) *dataset.Table {
	var rows []int
	for row := range t.Len() {
		if wanted(row) {
			rows = append(rows, row)
		}
	}
	return t.Select(rows)
}
