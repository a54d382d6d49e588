package dataset

import (
	"maps"
	"slices"
	"sync"

	"github.com/troutsim/troutsim/internal/base/meaning"
)

// files gives the tables that come from files of their own, by name.
func (o CountOptions) files() map[string]string {
	files := map[string]string{"bulk": o.BulkFile, "visits": o.VisitsFile}
	maps.DeleteFunc(files, func(_, path string) bool { return path == "" })
	return files
}

// addFiles adds tables from files of their own, which replace any of their names.
func (d *Dataset) addFiles(files map[string]string, options ReadOptions) {
	options.Groups, options.Covariates, options.Sheet = 0, nil, "" // these describe the survey's file
	for name, file := range files {
		d.tables[name] = sync.OnceValues(func() (*Table, error) { return loadTable(file, name, options) })
	}
}

// openWithFiles opens a single table's file as the counts or the captures of a dataset that has other tables too.
func openWithFiles(path string, options ReadOptions) (*Dataset, error) {
	t, err := loadTable(path, "captures", options)
	if err != nil {
		return nil, err
	}
	if long, err := t.lengthen(); err != nil || long.Has("count") && !options.Counts.PerFish {
		t.name = "counts"
	}
	d := New(t)
	d.source = path + " and " + listFiles(options.Counts.files())
	return d.under(options)
}

// withBulk joins the bulk table's tallies to rows of single fish, and gives every row its count.
func (y *tally) withBulk() error {
	if !y.options.PerFish {
		return nil
	}
	if y.t.Has("count") {
		if err := y.countMeasuredFish(); err != nil {
			return err
		}
	}
	bulk, err := y.data.part("bulk")
	if err != nil || bulk == nil || bulk.Len() == 0 {
		return err
	}
	if err := y.checkBulk(bulk); err != nil {
		return err
	}
	if !y.t.Has("count") {
		y.t = y.t.With(IntegerColumn("count", slices.Repeat([]float64{1}, y.t.Len())))
	}
	y.t = stack(y.t, bulk)
	return nil
}

// countMeasuredFish reads a sheet on which a measured fish has a row without a count, and the rest are tallied.
func (y *tally) countMeasuredFish() error {
	counts, err := y.t.wholeNumbers("count", 0)
	if err != nil {
		return err
	}
	counts, single := slices.Clone(counts), 0
	for row := range counts {
		if y.t.Text("count", row) == "" && y.t.Text("length_mm", row)+y.t.Text("tag", row) != "" {
			counts[row], single = 1, single+1
		}
	}
	if single == 0 {
		return y.t.Errorf(-1, "--per-fish counts rows, but this table has counts already; add them up with --sum-over COLUMN or --repeated sum")
	}
	y.warnf("rows with a length or a tag but no count, each of which is one fish: %d. The other rows count as they say", single)
	y.t = y.t.With(IntegerColumn("count", counts))
	return nil
}

// checkBulk finds the faults of the bulk table while its rows can still be named.
func (y *tally) checkBulk(bulk *Table) error {
	counts, err := bulk.wholeNumbers("count", 0)
	if err != nil {
		return err
	}
	for _, column := range []string{"count", "site", "occasion", "pass"} {
		if column != "count" && !y.t.Has(column) {
			if bulk.Has(column) {
				return y.t.Check(column)
			}
			continue
		}
		f, err := bulk.Factor(column)
		if err != nil {
			return err
		}
		if row := slices.Index(f.Codes, -1); row >= 0 {
			return bulk.Errorf(row, "%s is missing; fill it in", column)
		}
	}
	for _, column := range slices.Sorted(maps.Keys(y.data.options.Where)) {
		if y.t.find(column) >= 0 && bulk.find(column) < 0 && meaning.Of(column) == meaning.Species {
			return bulk.Errorf(-1, "there is no column %s, so --where cannot choose among these tallies; add it, named as it is for the measured fish", column)
		}
	}
	total := 0.0
	for _, n := range counts {
		total += n
	}
	y.data.warnf(bulk, "fish that were tallied in bulk, and are added to those that have a row each: %.0f", total)
	return nil
}

// stack returns the rows of one table and then of another, with the columns of both.
func stack(a, b *Table) *Table {
	s := &Table{name: a.name, source: a.source + " or " + b.source}
	for _, t := range []*Table{a, b} {
		for row := range t.Len() {
			s.lines = append(s.lines, int32(t.line(row)))
		}
	}
	for _, c := range slices.Concat(a.columns, b.columns) {
		if s.Has(c.name) {
			continue
		}
		cells := make([]string, 0, len(s.lines))
		for _, t := range []*Table{a, b} {
			for row := range t.Len() {
				cells = append(cells, t.Text(c.name, row))
			}
		}
		joined := TextColumn(c.name, cells)
		joined.folded, joined.problem, joined.dateOrder, joined.doubtfulMark = c.folded, c.problem, c.dateOrder, c.doubtfulMark
		for _, t := range []*Table{a, b} {
			if i := t.index(c.name); i >= 0 && joined.problem == nil {
				joined.problem = t.refuseFaults(&t.columns[i])
			}
		}
		s.columns = append(s.columns, joined)
	}
	return s
}
