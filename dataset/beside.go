package dataset

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// OpenWith is [Open] with more tables from files of their own, by name, which
// replace any that path has. A single table's file at path is given the name main.
// As in a folder, an option applies to each table that has its column.
func OpenWith(path, main string, files map[string]string, options ReadOptions) (*Dataset, error) {
	whole, err := openSeveral(path, options)
	if err != nil {
		return nil, err
	}
	if whole == nil {
		whole = &Dataset{source: path + " and " + listFiles(files), tables: map[string]func() (*Table, error){
			main: sync.OnceValues(func() (*Table, error) { return loadTable(path, main, options) }),
		}}
	}
	whole.addFiles(files, options)
	return whole.under(options)
}

// Gather opens files from several places as one dataset: each of files under
// its key, and the other tables of dir, if that is not "". The options apply as
// they do to a folder in [Open].
func Gather(dir string, files map[string]string, options ReadOptions) (*Dataset, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	d := &Dataset{source: listFiles(files), tables: map[string]func() (*Table, error){}}
	if dir != "" {
		var err error
		if d, err = openFolder(dir, "", options); err != nil {
			return nil, err
		}
	}
	for name, path := range files {
		d.tables[name] = sync.OnceValues(func() (*Table, error) { return loadTable(path, name, options) })
	}
	return d.under(options)
}

func listFiles(files map[string]string) string {
	return strings.Join(slices.Compact(slices.Sorted(maps.Values(files))), " and ")
}

// With returns the dataset with a table added, or replaced if it has one of that name.
func (d *Dataset) With(t *Table) *Dataset {
	w := *d
	w.tables = maps.Clone(d.tables)
	w.tables[t.name] = func() (*Table, error) { return t, nil }
	if t.name == "counts" {
		w.counts = nil
	}
	if d.single != nil && d.tables[t.name] != nil {
		w.single, w.captures = w.tables[t.name], nil
	}
	if t.name == "captures" {
		w.captures = nil
	}
	return &w
}
