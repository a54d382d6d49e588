package dataset

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const truthPrefix = "truth/"

// Open opens a folder of tables, or a single table's file. A workbook with a
// counts or captures sheet among others is like a folder. Open never looks in
// truth/. A table is read when it is first asked for.
//
// In a folder, an option applies to each table that has its column. A condition
// on a column of sites, visits or covariates also selects the rows of other
// tables, by their site and occasion.
//
// Sites that have one name in several streams are named "STREAM SITE". Counts
// without occasions take them from their years, if a site was surveyed in several.
// options.Warn is told of both, and of rows that may not belong together.
func Open(path string, options ReadOptions) (*Dataset, error) {
	whole, err := openSeveral(path, options)
	if err != nil {
		return nil, err
	}
	switch {
	case whole != nil:
		return whole.under(options)
	case len(options.Counts.files()) > 0:
		return openWithFiles(path, options)
	}
	early := options
	d := &Dataset{source: path, single: sync.OnceValues(func() (*Table, error) { return ReadTable(path, early) })}
	d.tables = map[string]func() (*Table, error){tableName(path): d.single}
	var late map[string]string
	early.Where, late = d.splitConditions(options)
	return d.keyed(&options, late)
}

// openSeveral opens a folder, or a workbook that is like one. It returns nil for a single table's file.
func openSeveral(path string, options ReadOptions) (*Dataset, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fault.Inputf("cannot read %s: %w", path, atomicfs.Cause(err))
	}
	if info.IsDir() {
		return openFolder(path, "", options)
	}
	return openWorkbook(path, options)
}

// under applies the options that span tables.
func (d *Dataset) under(options ReadOptions) (*Dataset, error) {
	d.addFiles(options.Counts.files(), options)
	d = d.matchingZeros()
	if err := d.checkColumns(ReadOptions{Columns: options.Columns}); err != nil {
		return nil, err
	}
	early, late := d.splitConditions(options)
	d, err := d.Where(early)
	if err != nil {
		return nil, err
	}
	return d.keyed(&options, late)
}

// Where returns the dataset with only the rows in which each of these columns
// has the given value, selected as [Open] selects them.
func (d *Dataset) Where(conditions map[string]string) (*Dataset, error) {
	if err := d.checkColumns(ReadOptions{Where: conditions}); err != nil {
		return nil, err
	}
	s := &Dataset{source: d.source, prefix: d.prefix, tables: map[string]func() (*Table, error){}}
	for name := range d.tables {
		s.tables[name] = sync.OnceValues(func() (*Table, error) { return d.selectRows(name, conditions) })
		if d.single != nil {
			s.single = s.tables[name]
		}
	}
	return s.withCounts(d.options), nil
}

// OpenTruth opens the truth/ tables of a simulated dataset's folder. They
// answer to both "truth/abundance" and "abundance".
func OpenTruth(path string) (*Dataset, error) {
	return openFolder(path, truthPrefix, ReadOptions{})
}

// openFolder lists the tables of a dataset's folder, or of the subfolder that prefix names.
func openFolder(path, prefix string, options ReadOptions) (*Dataset, error) {
	if err := checkManifest(path); err != nil {
		return nil, err
	}
	dir := filepath.Join(path, prefix)
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fault.Inputf("cannot read %s: %w", dir, atomicfs.Cause(err))
	}
	files := map[string][]string{}
	for _, e := range entries {
		// Excel keeps a lock file, ~$NAME, beside an open workbook.
		hidden := strings.HasPrefix(e.Name(), ".") || strings.HasPrefix(e.Name(), "~$")
		if !e.IsDir() && !hidden && slices.Contains(tableExtensions, strings.ToLower(filepath.Ext(e.Name()))) {
			name := prefix + tableName(e.Name())
			files[name] = append(files[name], e.Name())
		}
	}
	d := &Dataset{source: dir, prefix: prefix, tables: map[string]func() (*Table, error){}}
	for name, found := range files {
		d.tables[name] = sync.OnceValues(func() (*Table, error) {
			if len(found) > 1 {
				return nil, fault.Inputf("%s holds both %s and %s; keep the one to be used, and move the other out", dir, found[0], found[1])
			}
			return loadTable(filepath.Join(dir, found[0]), name, options)
		})
	}
	return d, nil
}

var tableExtensions = []string{".arrow", ".feather", ".ipc", ".parquet", ".csv", ".tsv", ".txt", ".xlsx"}

// checkColumns makes sure that no option is mistyped, and so without effect.
func (d *Dataset) checkColumns(options ReadOptions) error {
	var tables []*Table
	var columns []string
	var unread error
	flag, column := options.unmet()
	for _, name := range d.Names() {
		if flag == "" {
			break
		}
		t, err := d.stored(name)
		if err != nil {
			unread = err // it matters only if the column is nowhere else
			continue
		}
		tables, columns = append(tables, t), append(columns, t.Columns()...)
		flag, column = options.unmet(tables...)
	}
	switch {
	case flag == "":
		return nil
	case unread != nil || len(columns) == 0:
		return cmp.Or(unread, fault.Inputf("%s holds no tables", d.source))
	}
	return fault.Inputf("%s: no table in %s has a column %q; the nearest is %q, and there are %s", flag, d.source, column,
		fault.Nearest(column, columns), listSome(slices.Compact(slices.Sorted(slices.Values(columns)))))
}

// selectRows returns a table's rows that meet the conditions, directly or
// through the tables that a formula would look in.
func (d *Dataset) selectRows(name string, conditions map[string]string) (*Table, error) {
	t, err := d.stored(name)
	if err != nil {
		return nil, err
	}
	// Covariates need not cover every site and occasion, so selecting one that they lack is no slip.
	if name == "covariates" && d.single == nil && t.lacksKey(conditions) {
		return t.Select([]int{}), nil
	}
	kept, err := t.where(conditions)
	if name == "bulk" && errors.Is(err, errNoRows) { // every fish of the species was measured
		return t.Select([]int{}), nil
	}
	if t = kept; err != nil {
		return nil, err
	}
	for _, column := range slices.Sorted(maps.Keys(conditions)) {
		// A table without the key itself, as sites is without occasion, applies to all its values.
		done := t.find(column) >= 0 || strings.EqualFold(column, "site") || strings.EqualFold(column, "occasion")
		for _, lookup := range []string{"visits", "covariates", "sites"} {
			if done {
				break
			}
			other, err := d.Optional(lookup)
			if err == nil && other != nil && other.find(column) >= 0 {
				t, done, err = t.whereJoined(other, column, conditions[column])
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}
