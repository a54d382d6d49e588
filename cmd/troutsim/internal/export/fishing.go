package export

import (
	"cmp"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/present/fielddata"
)

// fishing knows which streams were fished on each occasion, by the rules of
// `fit cjs`, so that a history has a dot wherever that model's detection is 0.
type fishing struct {
	captures  *dataset.Table
	occasions *fielddata.Occasions
	streamOf  map[string]string // by site
	// fished lists each occasion's streams, and "" if there are any. It is nil where all were fished.
	fished []map[string]bool
}

func readFishing(b *fielddata.Book, occasions *fielddata.Occasions, fish []fielddata.Fish) (*fishing, error) {
	f := &fishing{b.Captures, occasions, map[string]string{}, make([]map[string]bool, len(occasions.Labels))}
	for _, t := range []*dataset.Table{b.Sites, b.Visits, b.Captures} {
		for row := 0; t.Has("site") && t.Has("stream") && row < t.Len(); row++ {
			if site := t.Text("site", row); site != "" {
				f.streamOf[site] = cmp.Or(f.streamOf[site], t.Text("stream", row))
			}
		}
	}
	if !b.Visits.Has("occasion") {
		return f, nil
	}
	if err := f.readVisits(b.Visits); err != nil {
		return nil, err
	}
	// A recapture shows that its stream was fished, whatever the visits say.
	for _, one := range fish {
		for _, row := range one.Rows[1:] {
			if streams := f.fished[occasions.Of(b.Captures, row)]; streams != nil {
				streams[""], streams[f.stream(b.Captures, row)] = true, true
			}
		}
	}
	return f, nil
}

func (f *fishing) readVisits(visits *dataset.Table) error {
	passes, err := fielddata.Optional(visits, "passes", 1)
	named := false
	for row, n := range passes {
		i, stream := f.occasions.Of(visits, row), f.stream(visits, row)
		if named = named || stream != ""; f.fished[i] == nil {
			f.fished[i] = map[string]bool{}
		}
		if n != 0 {
			f.fished[i][""], f.fished[i][stream] = true, true
		}
	}
	for i, streams := range f.fished {
		if !named && streams[""] {
			f.fished[i] = nil
		}
	}
	return err
}

func (f *fishing) stream(t *dataset.Table, row int) string {
	return cmp.Or(t.Text("stream", row), f.streamOf[t.Text("site", row)])
}

// dot marks the occasions on which a fish, staying where it was last caught, could not be caught.
func (f *fishing) dot(history []byte, fish fielddata.Fish) {
	given, stream, captures := f.captures.Text("mark_history", fish.Rows[0]), "", 0
	for i := range history {
		switch {
		case history[i] != '0':
			stream = cmp.Or(f.stream(f.captures, fish.Rows[captures]), stream)
			captures++
		case i < len(given) && given[i] == '.', captures > 0 && f.fished[i] != nil && !f.fished[i][stream]:
			history[i] = '.'
		}
	}
}
