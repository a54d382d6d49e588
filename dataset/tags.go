package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/pit"
)

// settleTags gives each PIT code one spelling, so that a fish is the same in
// every row and table, and notes the codes that a spreadsheet has destroyed.
// Several fish may share what is left of one.
func (c *Column) settleTags() {
	text := c.asText()
	labels, lost := pit.Settle(text.labels)
	if lost == nil && slices.Equal(labels, text.labels) {
		return
	}
	c.kind, c.values, c.codes, c.labels = textKind, nil, text.codes, labels
	for _, code := range lost {
		c.refuse(code, fmt.Errorf("tag %.60s is a PIT code that a spreadsheet has rounded, so it no longer tells one fish from another; "+
			"take the codes from the reader's own file again, into a column formatted as text", labels[code]))
	}
}

// withoutPlaceholders empties the tags that stand for "no tag", which would pass
// for one fish that is always caught. It names any other tag that behaves so.
func (t *Table) withoutPlaceholders(options ReadOptions) *Table {
	i := t.index("tag")
	if i < 0 || t.columns[i].problem != nil || t.Has("mark_history") {
		return t
	}
	tags := t.columns[i].asText()
	// An antenna hears one fish many times a day, and only some of the fish.
	heard := t.name == "antenna" || t.Has("leaving")
	crowds := t.countCrowds(tags, heard)
	none, doubtful := map[int32]bool{}, 0
	var names []string
	for code, tag := range tags.labels {
		is, may := pit.Placeholder(tag)
		if may && !is && !heard {
			doubtful++
			is = crowds.exceeds(code, 2) || doubtful < 20 && standsApart(tag, tags.labels)
		}
		if is && tags.faults[int32(code)] == nil {
			none[int32(code)], names = true, append(names, fmt.Sprintf("%q", tag))
		} else if crowds.exceeds(code, 3) && 2*crowds.repeats[code] >= crowds.rows[code] && tags.faults[int32(code)] == nil {
			t.notef(options.Warn, slices.Index(tags.codes, int32(code)), "tag %.60q is on %d rows, %d of them repeats within one sample, far more than other tags; "+
				"it is taken as one fish, so if it stands for fish without a tag, empty those cells", tag, crowds.rows[code], crowds.repeats[code])
		}
	}
	if names == nil {
		return t
	}
	c, rows := *tags, []int(nil)
	c.codes, c.folded = slices.Clone(tags.codes), t.columns[i].folded
	for row, code := range c.codes {
		if none[code] {
			c.codes[row], rows = -1, append(rows, row)
		}
	}
	t.notef(options.Warn, rows[0], "%s is taken to mean no tag, not to be one fish (rows like it: %d)", listSome(names), len(rows))
	if t = t.With(c); !heard {
		return t
	}
	var kept []int
	for row, code := range tags.codes {
		if !none[code] {
			kept = append(kept, row)
		}
	}
	return t.Select(kept)
}

// standsApart reports whether a tag such as 0, 999 or NT is unlike every other, and so is not one of their series.
func standsApart(tag string, tags []string) bool {
	const near = 100
	x, numbered := plainNumber(tag)
	below, above := false, false // whether it has neighbours of about its own length on each side
	return len(tags) > 1 && !slices.ContainsFunc(tags, func(other string) bool {
		if is, may := pit.Placeholder(other); is || may {
			return false
		}
		y, ok := plainNumber(other)
		if numbered {
			below, above = below || ok && y < x && y > x/10, above || ok && y > x && y < x*10
			return ok && math.Abs(x-y) <= near || below && above
		}
		return len(other) <= len(tag) && !strings.ContainsAny(other, "0123456789")
	})
}

// crowds counts, by tag, its rows and those that repeat it within one sample.
type crowds struct {
	rows, repeats []int
	usual         int // the most repeats that a tag has, leaving aside the first few
}

// exceeds reports whether a tag has at least so many repeats, and over so many times the usual.
func (c crowds) exceeds(code, times int) bool {
	return c.repeats != nil && c.repeats[code] >= times && c.repeats[code] > times*c.usual
}

// countCrowds takes a sample to be an occasion, a day and a pass, so far as the table has them.
func (t *Table) countCrowds(tags *Column, heard bool) crowds {
	if heard || len(tags.labels) < 2 || !t.Has("occasion") && !t.Has("date") {
		return crowds{}
	}
	keys := make([][3]int32, t.Len())
	for k, name := range []string{"occasion", "date", "pass"} {
		if i := t.index(name); i >= 0 {
			for row, code := range t.columns[i].asText().codes {
				keys[row][k] = code
			}
		}
	}
	var samples [][]int32 // the tags of each
	index := map[[3]int32]int{}
	for row, code := range tags.codes {
		sample, ok := index[keys[row]]
		if !ok {
			sample, index[keys[row]], samples = len(samples), len(samples), append(samples, nil)
		}
		if code >= 0 {
			samples[sample] = append(samples[sample], code)
		}
	}
	c := crowds{rows: make([]int, len(tags.labels)), repeats: make([]int, len(tags.labels))}
	lastIn := make([]int, len(tags.labels))
	for sample, codes := range samples {
		for _, code := range codes {
			if c.rows[code]++; lastIn[code] == sample+1 {
				c.repeats[code]++
			}
			lastIn[code] = sample + 1
		}
	}
	const placeholders = 3 // that one table might have
	sorted := slices.Sorted(slices.Values(c.repeats))
	c.usual = sorted[max(0, len(sorted)-1-placeholders)]
	return c
}
