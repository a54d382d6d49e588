package dataset

import (
	"slices"

	"github.com/troutsim/troutsim/internal/base/pit"
)

// settleTags gives each PIT code one spelling, so that a fish is the same in
// every row and table, and notes the codes that a spreadsheet has destroyed.
func (c *Column) settleTags() {
	text := c.asText()
	labels, lost := pit.Settle(text.labels)
	if lost == nil && slices.Equal(labels, text.labels) {
		return
	}
	c.kind, c.values, c.codes, c.labels = textKind, nil, text.codes, labels
	if lost != nil {
		c.destroyed = make([]bool, len(labels))
		for _, code := range lost {
			c.destroyed[code] = true
		}
	}
}

// refuseDestroyed names the first row with a destroyed code. Several fish may share what is left of it.
func (t *Table) refuseDestroyed(c *Column) error {
	if c.destroyed == nil {
		return nil
	}
	first, rows := -1, 0
	for row, code := range slices.Backward(c.codes) {
		if code >= 0 && c.destroyed[code] {
			first, rows = row, rows+1
		}
	}
	if rows == 0 {
		return nil
	}
	return t.Errorf(first, "tag %s is a PIT code that a spreadsheet has rounded, so it no longer tells one fish from another (rows like it: %d); "+
		"take the codes from the reader's own file again, into a column formatted as text", c.text(first), rows)
}
