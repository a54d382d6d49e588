package dataset

import (
	"maps"
	"slices"
	"sync"
)

// This file gives a user's tables the keys that the models go by. Each step
// returns a dataset whose tables are still read on first use.

// onlyTable stands for the name of a dataset's table where it is a single file.
const onlyTable = ""

// catchTables are those whose rows are fish, or numbers of fish.
var catchTables = []string{onlyTable, "counts", "captures", "bulk"}

// keyed settles the sites and occasions of the rows that the conditions keep.
// Those in late are on what only the settled keys can reach, and are applied last.
func (d *Dataset) keyed(options *ReadOptions, late map[string]string) (*Dataset, error) {
	d, err := d.withCounts(options).withSiteNames().withOccasions()
	if err != nil {
		return nil, err
	}
	if d = d.mapped(withPasses); len(late) > 0 {
		return d.Where(late)
	}
	return d, nil
}

// splitConditions sets apart the conditions on occasions that are yet to be
// made, and those that reach the catch only through its site and occasion.
func (d *Dataset) splitConditions(options ReadOptions) (early, late map[string]string) {
	early, late = maps.Clone(options.Where), map[string]string{}
	for column, value := range options.Where {
		has := func(name string) bool { t := d.peek(name); return t != nil && t.find(column) >= 0 }
		switch {
		case foldName(column) == "occasion" && options.OccasionGapDays > 0:
		case d.single != nil || foldName(column) == "site" || options.OccasionGapDays == 0 && d.hasNetwork():
			continue
		case slices.ContainsFunc(sitedTables[:len(sitedTables)-2], has):
			continue
		case foldName(column) != "occasion" && !slices.ContainsFunc([]string{"visits", "covariates", "sites"}, has):
			continue
		}
		late[column] = value
		delete(early, column)
	}
	return early, late
}

// peek returns a stored table, or nil if it cannot be read: that is reported to whoever needs it.
func (d *Dataset) peek(name string) *Table {
	t, _ := d.part(name)
	return t
}

// part is [Dataset.stored], but a single file answers to [onlyTable] alone, whatever it is called.
func (d *Dataset) part(name string) (*Table, error) {
	switch {
	case d.single == nil:
		return d.stored(name)
	case name == onlyTable:
		return d.single()
	}
	return nil, nil
}

// mapped returns the dataset with each table changed.
func (d *Dataset) mapped(change func(name string, t *Table) (*Table, error)) *Dataset {
	m := &Dataset{source: d.source, prefix: d.prefix, tables: map[string]func() (*Table, error){}}
	for name, read := range d.tables {
		m.tables[name] = sync.OnceValues(func() (*Table, error) {
			t, err := read()
			if err != nil {
				return nil, err
			}
			if d.single != nil {
				return change(onlyTable, t)
			}
			return change(name, t)
		})
		if d.single != nil {
			m.single = m.tables[name]
		}
	}
	return m.withCounts(d.options)
}

// warnf tells the user what was assumed of a table.
func (d *Dataset) warnf(t *Table, format string, args ...any) {
	if d.options.Warn != nil {
		d.options.Warn(t.Errorf(-1, format, args...).Error())
	}
}

// groupsBy groups the rows that agree in those of the columns that the table has.
func (t *Table) groupsBy(columns ...string) grouping {
	g := groupBy(make([]int32, t.Len()), func(int) int32 { return 0 })
	for _, column := range columns {
		if i := t.index(column); i >= 0 {
			codes := t.columns[i].caseless()
			g = groupBy(g.of, func(row int) int32 { return codes[row] })
		}
	}
	return g
}
