package dataset

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/internal/base/meaning"
)

// sitedTables are those in which one name may turn out to be of several sites. The last two only describe sites.
var sitedTables = slices.Concat(catchTables, []string{"cells", "usable_area", "lengths", "visits", "sites"})

// sharedSites are the names that sites have in more than one stream.
type sharedSites struct {
	column  string              // that holds the stream
	streams map[string][]string // by the site's name
}

// withSiteNames makes a site its stream and its name, where streams share a name: section 34 of W becomes "W 34".
func (d *Dataset) withSiteNames() *Dataset {
	find := sync.OnceValue(d.findSharedSites)
	return d.mapped(func(name string, t *Table) (*Table, error) {
		if t.Check("site") != nil {
			return t, nil //nolint:nilerr // whatever needs the column reports its fault
		}
		shared := find()
		switch {
		case shared == nil:
			return t, nil
		case t.find(shared.column) >= 0:
			return shared.rename(d, t), nil
		}
		return shared.spread(d, name, t)
	})
}

// hasNetwork reports whether the sites table links the sites, each by a name of its own.
func (d *Dataset) hasNetwork() bool {
	sites := d.peek("sites")
	if !sites.Has("downstream") {
		return false
	}
	f, err := sites.Factor("site")
	return err == nil && len(f.Levels) == sites.Len()
}

func (d *Dataset) findSharedSites() *sharedSites {
	if d.hasNetwork() || d.options.Counts.sums(meaning.Stream) {
		return nil
	}
	var shared *sharedSites
	var first *Table
	for _, name := range sitedTables {
		t := d.peek(name)
		if !t.Has("site") {
			continue
		}
		columns := meaning.Named(t.Columns(), meaning.Stream)
		if shared != nil {
			columns = []string{shared.column}
		} else if t.Has("stream") {
			columns = columns[:1]
		}
		for _, column := range columns {
			if found := t.streamsOfSharedSites(column); len(found) > 0 {
				if shared == nil {
					shared, first = &sharedSites{column, map[string][]string{}}, t
				}
				for site, streams := range found {
					shared.streams[site] = meaning.Distinct(append(shared.streams[site], streams...))
				}
				break
			}
		}
	}
	if shared != nil {
		names := slices.Collect(maps.Keys(shared.streams))
		SortLevels(names)
		d.warnf(first, "sites of more than one %s have the same name (%s), so each is a site of its own, named as in %q; if they are one, give --column stream=site",
			shared.column, meaning.Some(names), shared.name(shared.streams[names[0]][0], names[0]))
	}
	return shared
}

func (t *Table) streamsOfSharedSites(column string) map[string][]string {
	i := t.find(column)
	if i < 0 {
		return nil
	}
	streams, site := map[string][]string{}, &t.columns[t.index("site")]
	for row := range t.Len() {
		if name, stream := site.text(row), t.columns[i].text(row); name != "" && stream != "" && !slices.Contains(streams[name], stream) {
			streams[name] = append(streams[name], stream)
		}
	}
	for name, list := range streams {
		SortLevels(list)
		if streams[name] = meaning.Distinct(list); len(streams[name]) < 2 {
			delete(streams, name)
		}
	}
	return streams
}

func (s *sharedSites) name(stream, site string) string {
	for _, known := range s.streams[site] {
		if strings.EqualFold(known, stream) {
			stream = known
		}
	}
	return stream + " " + site
}

// rename leaves a row without a site if it does not say which stream's it is.
func (s *sharedSites) rename(d *Dataset, t *Table) *Table {
	names, streams, unplaced := make([]string, t.Len()), &t.columns[t.find(s.column)], 0
	for row := range names {
		switch site, stream := t.Text("site", row), streams.text(row); {
		case s.streams[site] == nil:
			names[row] = site
		case stream != "":
			names[row] = s.name(stream, site)
		default:
			unplaced++
		}
	}
	if unplaced > 0 {
		d.warnf(t, "rows whose site is unknown, as they have no %s and several have a site of that name: %d", s.column, unplaced)
	}
	t = t.With(TextColumn("site", names))
	if i := t.index("downstream"); i >= 0 && slices.ContainsFunc(t.columns[i].asText().labels, func(site string) bool { return s.streams[site] != nil }) {
		t.columns[i].problem = errors.New("it names a site that several streams have; give each site of a network a name of its own")
	}
	return t
}

// spread gives each stream's site the rows of a table that has no streams. Fish cannot be shared out so.
func (s *sharedSites) spread(d *Dataset, name string, t *Table) (*Table, error) {
	var rows []int
	var names []string
	for row := range t.Len() {
		site := t.Text("site", row)
		if s.streams[site] == nil {
			rows, names = append(rows, row), append(names, site)
		} else if slices.Contains(catchTables, name) || name == "cells" {
			return nil, t.Errorf(row, "there is a site %s in each of %s, and this table does not say which; add a column %s", site, meaning.Some(s.streams[site]), s.column)
		}
		for _, stream := range s.streams[site] {
			rows, names = append(rows, row), append(names, s.name(stream, site))
		}
	}
	if len(rows) == t.Len() {
		return t, nil
	}
	d.warnf(t, "there is no column %s, so a row is taken to hold for the site of that name in each; add the column if it does not", s.column)
	return t.Select(rows).With(TextColumn("site", names)), nil
}

// withSite names the sites of a table that has no site column: after their
// streams, in a column that may be absent, and otherwise 1.
func (t *Table) withSite(stream string) *Table {
	names := slices.Repeat([]string{"1"}, t.Len())
	for row := 0; stream != "" && row < len(names); row++ {
		names[row] = t.Text(stream, row)
	}
	return t.With(TextColumn("site", names))
}

// firstVarying returns the first column of a kind that has more than one value, or "".
func (t *Table) firstVarying(kind meaning.Kind) string {
	for _, column := range meaning.Named(t.Columns(), kind) {
		if f, err := t.Factor(column); err == nil && len(meaning.Distinct(f.Levels)) > 1 {
			return column
		}
	}
	return ""
}
