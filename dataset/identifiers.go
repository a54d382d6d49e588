package dataset

import (
	"slices"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/internal/base/pit"
)

// identifiers are the columns whose cells are names, even if they look like numbers.
var identifiers = map[string]bool{
	"tag": true, "site": true, "downstream": true, "stream": true, "occasion": true, "year": true, "pass": true,
	"antenna": true, "stage": true, "cohort": true, "state": true, "group": true,
}

// settleIdentifiers rewrites 12.0 and 1.2e1 as 12, so that it matches other rows
// and tables. pandas writes the first once a cell is missing, and R writes 1e+05.
// A column that we do not know for names is rewritten only if all are whole numbers.
func (c *Column) settleIdentifiers() {
	// A doubtful 1.000 may be a thousand.
	if c.doubtfulMark {
		return
	}
	if !identifiers[c.name] {
		for _, label := range c.labels {
			if !isDigits(label) && !isDigits(strings.TrimPrefix(plainIdentifier(label), "-")) && !isErrorValue(label) {
				return
			}
		}
	}
	text := c
	if c.kind == numberKind && identifiers[c.name] && slices.ContainsFunc(c.values, func(v float64) bool { return v >= 1e15 }) {
		text = c.asText()
		c.kind, c.values, c.codes = textKind, nil, text.codes
	}
	labels, lost := pit.Plain(text.labels)
	c.labels = labels
	for _, code := range lost {
		c.doubt(code, "%s may be a long number that a program has rounded, and so may stand for several; "+
			"if so, take it from its source again, into a column formatted as text", labels[code])
	}
}

// plainIdentifier returns one name as [Column.settleIdentifiers] would.
func plainIdentifier(name string) string {
	plain, _ := pit.Plain([]string{name})
	return plain[0]
}

func withoutLeadingZeros(label string) string {
	if len(label) < 2 || label[0] != '0' || !isDigits(label) {
		return label
	}
	return strings.TrimLeft(label[:len(label)-1], "0") + label[len(label)-1:]
}

func hasLeadingZeros(label string) bool { return withoutLeadingZeros(label) != label }

// joinedTables are those that are matched to one another by their names for things.
var joinedTables = []string{"antenna", "captures", "counts", "covariates", "environment", "sites", "visits"}

// matchingZeros returns the dataset with site 007 called 7 in every table, if a
// program has taken it for a number in one of them. The same goes for other names.
func (d *Dataset) matchingZeros() *Dataset {
	m := *d
	m.tables = map[string]func() (*Table, error){}
	for name, read := range d.tables {
		m.tables[name] = sync.OnceValues(func() (*Table, error) {
			t, err := read()
			if err != nil || !slices.Contains(joinedTables, name) {
				return t, err
			}
			for _, c := range t.columns {
				key := strings.Replace(c.name, "downstream", "site", 1)
				if identifiers[c.name] && slices.ContainsFunc(c.labels, hasLeadingZeros) && d.dropsZeros(key) {
					c.labels = slices.Clone(c.labels)
					for i, label := range c.labels {
						c.labels[i] = withoutLeadingZeros(label)
					}
					t = t.With(c)
				}
			}
			return t, nil
		})
	}
	return &m
}

// dropsZeros reports whether a name has two spellings in two tables, and none has two in one.
func (d *Dataset) dropsZeros(column string) bool {
	spelled, differ := map[string]string{}, false
	for _, name := range joinedTables {
		t, err := d.stored(name)
		if err != nil || !t.Has(column) {
			continue // a model that needs the table says what is wrong with it
		}
		own := map[string]string{}
		for _, label := range t.columns[t.index(column)].asText().labels {
			bare := withoutLeadingZeros(label)
			if other, ok := own[bare]; ok && other != label {
				return false
			}
			other, ok := spelled[bare]
			own[bare], spelled[bare], differ = label, label, differ || ok && other != label
		}
	}
	return differ
}
