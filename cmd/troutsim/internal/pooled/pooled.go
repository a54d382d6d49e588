// Package pooled names the columns which show that rows of single fish, which a
// command is about to take together, are not of one species, water or time.
// Rows that are added up to counts are checked where that is done, in dataset.
package pooled

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/meaning"
)

// seasonDays is a pause that no one sample holds, even with a late return to a reach.
const seasonDays = 90

// check looks at some rows of a table.
type check struct {
	t    *dataset.Table
	rows []int
	// used are the columns by which the command tells fish apart.
	used []string
	// allow ends a warning with the command's way to do so, if it has one. It takes the column's name.
	allow    string
	warnings []string
}

func newCheck(t *dataset.Table, onlyTagged bool) *check {
	c := &check{t: t}
	for row := range t.Len() {
		if !onlyTagged || t.Text("tag", row) != "" {
			c.rows = append(c.rows, row)
		}
	}
	return c
}

// Histories returns warnings for a command that makes one set of histories of
// the tagged fish. Options holds its formulas and other options, as typed, and
// allow says how it would use a column, as in "give --group %s".
func Histories(data *dataset.Dataset, captures *dataset.Table, options, allow string) []string {
	c := newCheck(captures, true)
	c.allow = allow
	for _, column := range captures.Columns() {
		if mentions(options, column) {
			c.used = append(c.used, column)
		}
	}
	c.apart(meaning.Species)
	if sites, _ := data.Optional("sites"); !sites.Has("downstream") { // a network says that its streams are one water
		c.apart(meaning.Stream)
	}
	c.reusedTags()
	if captures.Has("occasion") {
		c.joinedSamples()
	}
	return c.warnings
}

// Pilot returns warnings for a command that takes abundance, too, from the captures.
func Pilot(captures *dataset.Table) []string {
	c := newCheck(captures, false)
	c.apart(meaning.Species)
	if !captures.Has("site") {
		c.allow = "give --column site=%s"
		c.apart(meaning.Place)
		c.apart(meaning.Stream)
	}
	c.reusedTags()
	c.joinedSamples()
	return c.warnings
}

// Lengths returns warnings for a table of lengths that are averaged by site, year and stage.
func Lengths(t *dataset.Table) []string {
	c := newCheck(t, false)
	c.used = []string{"stage"}
	c.apart(meaning.Species)
	if c.allow = "give --column site=%s"; !t.Has("site") {
		c.apart(meaning.Place)
		c.apart(meaning.Stream)
	}
	if c.allow = "give --column year=%s"; !t.Has("year") {
		c.apart(meaning.Year)
	}
	if column, _, before, after := c.longestPause("site", "year"); after-before > seasonDays {
		c.warnf("lengths with the %s %s and %s are averaged together; keep one summer's, or add a year column if they are of several", column, before, after)
	}
	return c.warnings
}

// mentions reports whether text has a column's name as a whole word.
func mentions(text, column string) bool {
	inName := func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }
	words := func(s string) string {
		return " " + strings.Join(strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return !inName(r) }), " ") + " "
	}
	return strings.Contains(words(text), words(column))
}

func (c *check) warnf(format string, args ...any) {
	c.warnings = append(c.warnings, c.t.Errorf(-1, format, args...).Error())
}

// varying returns the first column of a kind that has several values among the rows, and those values.
func (c *check) varying(kind meaning.Kind) (column string, values []string) {
	named := meaning.Named(c.t.Columns(), kind)
	for _, column := range named {
		if values := c.values(column); len(values) > 1 {
			return column, values
		}
	}
	for _, column := range c.t.Columns() {
		if named == nil && kind == meaning.Species && meaning.Of(column) == meaning.Unknown && !c.t.IsNumeric(column) {
			if values := c.values(column); meaning.Guess(values) == kind {
				return column, values
			}
		}
	}
	return "", nil
}

func (c *check) values(column string) []string {
	seen := map[string]bool{}
	for _, row := range c.rows {
		seen[c.t.Text(column, row)] = true
	}
	delete(seen, "")
	values := slices.Collect(maps.Keys(seen))
	dataset.SortLevels(values)
	return meaning.Distinct(values)
}

// split returns, in order, the values of key whose rows differ in column, and how many values key has.
func (c *check) split(column string, key func(row int) string) (keys []string, all int) {
	first, differs := map[string]string{}, map[string]bool{}
	for _, row := range c.rows {
		k, value := key(row), c.t.Text(column, row)
		if k == "" || value == "" {
			continue
		}
		if before, seen := first[k]; !seen {
			first[k] = value
		} else if !strings.EqualFold(before, value) {
			differs[k] = true
		}
	}
	keys = slices.Collect(maps.Keys(differs))
	dataset.SortLevels(keys)
	return keys, len(first)
}

func (c *check) by(column string) func(int) string {
	return func(row int) string { return c.t.Text(column, row) }
}

// apart names a column that varies, unless a category that the command uses tells its values apart.
func (c *check) apart(kind meaning.Kind) {
	column, values := c.varying(kind)
	if column == "" {
		return
	}
	for _, used := range c.used {
		// A measurement may happen to differ for every fish.
		if mixed, all := c.split(column, c.by(used)); used == column || len(mixed) == 0 && all > 1 && all <= 4*len(values) {
			return
		}
	}
	mend := "keep one with " + meaning.Where(column, values[0])
	if c.allow != "" {
		mend += ", or " + fmt.Sprintf(c.allow, meaning.Quoted(column))
	}
	c.warnf("the fish differ in %s (%s), and are taken together; %s", column, meaning.Some(values), mend)
}

// reusedTags finds tags that were numbered afresh for each species or stream, so that two fish would share a history.
func (c *check) reusedTags() {
	if column, _ := c.varying(meaning.Species); column != "" {
		if tags, _ := c.split(column, c.by("tag")); len(tags) > 0 {
			c.warnf("tags whose rows differ in %s, and which are each taken for one fish: %d (%s); correct them or, if they are different fish, give --column %s",
				column, len(tags), meaning.Some(tags), meaning.Quoted("tag="+column+"+YOURS"))
		}
	}
	column, _ := c.varying(meaning.Stream)
	if column == "" || !c.t.Has("occasion") {
		return
	}
	// A few fish do cross a confluence while it is being sampled.
	twice, all := c.split(column, func(row int) string {
		if c.t.Text("tag", row) == "" {
			return ""
		}
		return c.t.Text("tag", row) + " on occasion " + c.t.Text("occasion", row)
	})
	if 10*len(twice) > all {
		c.warnf("tags that are in more than one %s on one occasion, and which are each taken for one fish: %d (the first is %s); if each %[1]s has its own numbers, give --column %[4]s",
			column, len(twice), twice[0], meaning.Quoted("tag="+column+"+YOURS"))
	}
}

// joinedSamples finds an occasion that holds several, as when the samples are numbered afresh each year.
func (c *check) joinedSamples() {
	which := func(occasion string) string {
		if occasion == "" {
			return "the table"
		}
		return "occasion " + occasion
	}
	column, row, before, after := c.longestPause("occasion")
	if after-before > seasonDays {
		c.warnf("%s has the %s %s and then none until %s, and is taken as one sample; if it is several, give --occasion-gap DAYS",
			which(c.t.Text("occasion", row)), column, before, after)
	}
	if column != "" {
		return
	}
	for _, kind := range []meaning.Kind{meaning.Year, meaning.Season, meaning.Survey} {
		column, _ := c.varying(kind)
		mixed, _ := c.split(column, func(row int) string { return which(c.t.Text("occasion", row)) })
		if len(mixed) > 0 {
			c.warnf("the rows of %s differ in %s, and are taken as one sample; if they are several, give each its own occasion number, "+
				"or name their dates with --column date=YOURS and give --occasion-gap DAYS", mixed[0], column)
			return
		}
	}
}

// longestPause returns the column of dates, if any can be read, and the
// longest pause among rows that agree in the keys, with a row that ends it.
func (c *check) longestPause(keys ...string) (column string, row int, before, after dataset.Date) {
	named := meaning.Named(c.t.Columns(), meaning.Date)
	if named == nil {
		return "", 0, 0, 0
	}
	dates, err := c.t.Dates(named[0])
	if err != nil {
		return "", 0, 0, 0
	}
	groups := map[string]map[dataset.Date]int{}
	for _, r := range c.rows {
		key := ""
		for _, name := range keys {
			key += c.t.Text(name, r) + "\x00"
		}
		if groups[key] == nil {
			groups[key] = map[dataset.Date]int{}
		}
		if dates[r] != dataset.NoDate {
			groups[key][dates[r]] = r
		}
	}
	for _, key := range slices.Sorted(maps.Keys(groups)) {
		days := slices.Sorted(maps.Keys(groups[key]))
		for i := 1; i < len(days); i++ {
			if days[i]-days[i-1] > after-before {
				row, before, after = groups[key][days[i]], days[i-1], days[i]
			}
		}
	}
	return named[0], row, before, after
}
