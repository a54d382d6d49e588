package tagging

import (
	"cmp"

	"github.com/troutsim/troutsim/dataset"
)

// Fishing tells which streams were fished on each occasion.
type Fishing struct {
	// Unlisted counts the visits that only a recapture shows, and FirstUnlisted names the first such recapture.
	Unlisted      int
	FirstUnlisted string

	streamOf map[string]string // by site
	// fished has each occasion's streams, and "" if there are any. It is nil for one with no visits.
	fished []map[string]bool
	// throughout marks the occasions fished by visits that name no stream, and so stand for all.
	throughout []bool
}

// ReadFishing reads the visits, which may be nil, as may the sites.
func ReadFishing(sites, visits, captures *dataset.Table, occasions *Occasions, fish []Fish) (*Fishing, error) {
	n := len(occasions.Labels)
	f := &Fishing{streamOf: map[string]string{}, fished: make([]map[string]bool, n), throughout: make([]bool, n)}
	for _, t := range []*dataset.Table{sites, visits, captures} {
		if !t.Has("site") || !t.Has("stream") {
			continue
		}
		for row := range t.Len() {
			if site := t.Text("site", row); site != "" && f.streamOf[site] == "" {
				f.streamOf[site] = t.Text("stream", row)
			}
		}
	}
	if !visits.Has("occasion") {
		return f, nil
	}
	passes, err := Numbers(visits, "passes", 1)
	named := false
	for row, made := range passes {
		i, stream := occasions.Of(visits, row), f.Stream(visits, row)
		if named = named || stream != ""; f.fished[i] == nil {
			f.fished[i] = map[string]bool{}
		}
		if made != 0 {
			f.fished[i][""], f.fished[i][stream] = true, true
		}
	}
	for i, streams := range f.fished {
		f.throughout[i] = !named && streams[""]
	}
	f.trustRecaptures(captures, occasions, fish)
	return f, err
}

// trustRecaptures marks a stream as fished where a fish was caught again in it, whatever the visits say.
func (f *Fishing) trustRecaptures(captures *dataset.Table, occasions *Occasions, fish []Fish) {
	for _, one := range fish {
		for _, row := range one.Rows[1:] {
			if i, stream := occasions.Of(captures, row), f.Stream(captures, row); !f.Fished(stream, i) {
				f.fished[i][""], f.fished[i][stream] = true, true
				f.Unlisted, f.FirstUnlisted = f.Unlisted+1, cmp.Or(f.FirstUnlisted, "tag "+one.Tag+" on occasion "+occasions.Labels[i])
			}
		}
	}
}

// Stream returns a row's stream: its own, or else that of its site.
func (f *Fishing) Stream(t *dataset.Table, row int) string {
	return cmp.Or(t.Text("stream", row), f.streamOf[t.Text("site", row)])
}

// Listed reports whether the visits have a row for an occasion.
func (f *Fishing) Listed(occasion int) bool { return f.fished[occasion] != nil }

// Fished reports whether a stream was fished on an occasion. It was, unless the visits say otherwise. "" stands for any.
func (f *Fishing) Fished(stream string, occasion int) bool {
	return f.fished[occasion] == nil || f.throughout[occasion] || f.fished[occasion][stream]
}
