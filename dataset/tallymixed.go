package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/meaning"
)

// This file looks at the columns that are dropped when rows are added up, and
// names any which shows that the rows are not of one species, place and time.

const (
	// longestVisitDays is the longest pause that is taken, without a word from the user, to lie within one visit.
	longestVisitDays = 14
	// nextSurveyDays is a pause that outweighs even an occasion column.
	nextSurveyDays = 60
)

// sums reports whether the user has asked to add up over a column of any of these kinds.
func (o CountOptions) sums(kinds ...meaning.Kind) bool {
	return slices.ContainsFunc(o.SumOver, func(column string) bool { return slices.Contains(kinds, meaning.Of(column)) })
}

// caseless numbers a column's values as --where tells them apart.
func (c *Column) caseless() []int32 {
	text, index := c.asText(), map[string]int32{}
	same := make([]int32, len(text.labels))
	for i, label := range text.labels {
		if _, seen := index[strings.ToLower(label)]; !seen {
			index[strings.ToLower(label)] = int32(i)
		}
		same[i] = index[strings.ToLower(label)]
	}
	codes := slices.Clone(text.codes)
	for row, code := range codes {
		if code >= 0 {
			codes[row] = same[code]
		}
	}
	return codes
}

// mixture is a column that varies among rows that are to be taken together.
type mixture struct {
	column string
	kind   meaning.Kind
	// guessed is true if the kind is from the values, and not the header.
	guessed bool
	codes   []int32
}

// checkMixtures refuses rows that surely differ, and warns of those that may.
func (y *tally) checkMixtures() error {
	dated, err := y.checkDates()
	if err != nil {
		return err
	}
	said := map[meaning.Kind]bool{}
	for _, m := range y.mixtures() {
		if said[m.kind] {
			continue
		}
		within, sure, mend := y.ruleFor(m, dated)
		if mend == "" {
			continue
		}
		_, row := sharedCodes(m.codes, within)
		if said[m.kind] = row >= 0; row < 0 {
			continue
		}
		values := y.valuesBeside(m, within, row)
		message := fmt.Sprintf("the rows of %s differ in %s (%s)", y.describeVisit(row), m.column, meaning.Some(values))
		mend = fmt.Sprintf("%skeep one with %s, or give --sum-over %s to add them up",
			strings.TrimPrefix(mend, "-"), meaning.Where(m.column, values[0]), meaning.Quoted(m.column))
		if sure && !m.guessed {
			return y.t.Errorf(row, "%s; %s", message, mend)
		}
		y.warnf("%s, and are taken together; %s", message, mend)
	}
	y.noteLongVisits()
	if !said[meaning.Species] && !y.options.sums(meaning.Species) {
		y.data.noteSpecies(y.t, y.options.PerFish)
	}
	return nil
}

// ruleFor gives the groups within which a column must not vary, whether it is a
// fault if it does, and the first of the mends ("-" for none). It gives no mend for a column that may vary.
func (y *tally) ruleFor(m mixture, dated bool) (within grouping, sure bool, mend string) {
	use := func(ours string) string {
		return "use it with --column " + meaning.Quoted(ours+"="+y.keyWith(ours, m)) + ", "
	}
	switch m.kind {
	case meaning.Species:
		within = y.visits
		if len(y.options.StageFromMM) == 0 { // each species may be a stage
			within = groupBy(y.visits.of, func(row int) int32 { return y.stage.Codes[row] })
		}
		return within, y.options.Repeated != "sum", "-"
	case meaning.Stream:
		return y.visits, !y.t.Has("stream") || m.column == "stream", "give each site a name of its own, "
	case meaning.Place:
		if y.madeSite {
			return y.t.groupsBy("site"), true, use("site")
		}
		return y.visits, false, use("site")
	case meaning.Year, meaning.Season, meaning.Date:
		if !dated && (m.kind != meaning.Date || m.guessed) {
			return y.passes, true, use("occasion")
		}
	case meaning.Survey:
		return y.passes, !dated, use("occasion")
	case meaning.Sample:
		if !y.options.PerFish || !isOneToAFish(m.codes, y.passes) {
			return y.passes, false, use("occasion")
		}
	case meaning.Pass:
		return y.passes, false, use("pass")
	case meaning.Gear:
		return y.passes, false, "-"
	}
	return within, false, ""
}

// keyWith returns the user's column that would be our key: m alone or, if its
// values recur under the present key, as months do in each year, the two joined.
func (y *tally) keyWith(ours string, m mixture) string {
	i := y.t.index(ours)
	if i < 0 || ours == "pass" || ours == "site" && y.madeSite {
		return m.column
	}
	if _, differs := sharedCodes(y.t.columns[i].caseless(), y.t.groupsBy(m.column)); differs < 0 {
		return m.column
	}
	present := cmp.Or(y.data.options.Columns[ours], ours)
	if year, _ := y.t.years(); ours == "occasion" && y.data.options.Columns[ours] == "" && y.t.columns[i].folded == "" {
		present = cmp.Or(year, ours) // the occasions were made from it
	}
	return present + "+" + m.column
}

// isOneToAFish reports whether a column's values are mostly those of a single row of their group.
func isOneToAFish(codes []int32, g grouping) bool {
	filled, distinct := 0, map[[2]int32]bool{}
	for row, code := range codes {
		if code >= 0 {
			filled, distinct[[2]int32{g.of[row], code}] = filled+1, true
		}
	}
	return 2*len(distinct) > filled
}

// mixtures lists the columns that say which survey a row is of, less those that the user has asked to add up over.
func (y *tally) mixtures() (all []mixture) {
	for i := range y.t.columns {
		c := &y.t.columns[i]
		m := mixture{column: c.name, kind: meaning.Of(c.name)}
		if m.kind == meaning.Unknown && (c.kind != numberKind || len(y.t.firstText(c.name)) == len("2024")) {
			m.kind, m.guessed = meaning.Guess(c.asText().labels), true
		}
		if m.kind == meaning.Unknown || m.kind == meaning.Own || c.name == "site" {
			continue
		}
		if m.codes = c.caseless(); !y.isSummed(m) {
			all = append(all, m)
		}
	}
	return all
}

// isSummed is also true of a column that goes with a summed one, as a species' name does with its code.
func (y *tally) isSummed(m mixture) bool {
	return slices.ContainsFunc(y.options.SumOver, func(name string) bool {
		summed := &y.t.columns[y.t.find(name)]
		if summed.name == m.column || meaning.Of(summed.name) == m.kind {
			return true
		}
		if kind := meaning.Of(summed.name); kind == meaning.Own || kind == meaning.Unknown && summed.isNumeric() {
			return false // size bins may happen to part two species
		}
		_, differs := sharedCodes(m.codes, y.t.groupsBy(summed.name))
		return differs < 0
	})
}

func (y *tally) valuesBeside(m mixture, g grouping, row int) []string {
	var values []string
	seen := map[int32]bool{-1: true}
	for other, group := range g.of {
		if code := m.codes[other]; group == g.of[row] && !seen[code] {
			seen[code], values = true, append(values, y.t.Text(m.column, other))
		}
	}
	SortLevels(values)
	return values
}

func (y *tally) describeVisit(row int) string {
	var words []string
	if !y.madeSite || y.siteFrom != "" {
		words = append(words, "site "+y.t.Text("site", row))
	}
	if y.t.Has("occasion") {
		words = append(words, "occasion "+y.t.Text("occasion", row))
	}
	return cmp.Or(strings.Join(words, ", "), "the table")
}

// checkDates looks for a pass whose rows are of days far apart. It reports
// whether the dates have settled that the rows are of one time.
func (y *tally) checkDates() (dated bool, err error) {
	column := y.t.dateColumn()
	if column == "" || y.options.sums(meaning.Date, meaning.Year, meaning.Season, meaning.Survey, meaning.Sample) {
		return false, nil
	}
	dates, err := y.t.Dates(column)
	if err != nil {
		if _, row := sharedCodes(y.t.columns[y.t.index(column)].caseless(), y.passes); row >= 0 && !y.t.Has("occasion") {
			return false, fmt.Errorf("%w. The rows of one pass differ in %s, so it is needed to tell the visits apart", err, column)
		} else if row >= 0 {
			y.warnf("the rows of %s differ in %s, and are taken as one visit, as their dates cannot be read: %v", y.describeVisit(row), column, err)
		}
		return false, nil
	}
	return !slices.Contains(dates, NoDate), y.checkPauses(column, dates)
}

func (y *tally) checkPauses(column string, dates []Date) error {
	const stray = 2 // so few rows may have a mistyped date
	stated, allowed := y.t.Has("occasion"), y.data.options.OccasionGapDays
	if stated {
		allowed = max(allowed, longestVisitDays)
	}
	pauses := slices.DeleteFunc(pausesIn(dates, y.passes), func(p pause) bool { return p.days <= allowed })
	slices.SortStableFunc(pauses, func(a, b pause) int { return b.days - a.days })
	describe := func(p pause) string {
		return fmt.Sprintf("one pass of %s has rows with the %s %s and %s", y.describeVisit(p.after), column, dates[p.before], dates[p.after])
	}
	quoted := meaning.Quoted(column)
	for _, p := range pauses {
		if !stated && p.days > longestVisitDays || p.days > nextSurveyDays && p.fewer > stray {
			return y.t.Errorf(p.after, "%s; give --occasion-gap DAYS to start a new occasion after a longer pause than that, "+
				"--column occasion=%s if each visit took one day, or --sum-over %[2]s if they are one visit", describe(p), quoted)
		}
	}
	if len(pauses) > 0 {
		y.warnf("%s, which are taken as one visit; if they are two, give --occasion-gap DAYS or --column occasion=%s", describe(pauses[0]), quoted)
	}
	return nil
}

// noteSpecies warns of species in counts that stay apart, since a model would still pool them.
func (d *Dataset) noteSpecies(t *Table, perFish bool) {
	for _, column := range meaning.Named(t.Columns(), meaning.Species) {
		f, err := t.Factor(column)
		if err != nil || len(f.Levels) == 0 {
			continue
		}
		if _, differs := sharedCodes(t.columns[t.index(column)].caseless(), t.groupsBy("stage")); differs >= 0 {
			d.warnf(t, "the counts differ in %s (%s), and a model takes them as one unless its formulas have it; keep one with %s",
				column, meaning.Some(meaning.Distinct(f.Levels)), meaning.Where(column, f.Levels[0]))
		} else if row := slices.Index(f.Codes, -1); row >= 0 && perFish {
			d.warnf(t, "rows without a %s, such as row %d, are counted as fish; leave them out with %s", column, t.line(row), meaning.Where(column, f.Levels[0]))
		}
		return
	}
}

// settleSite gives a site to rows that have none, unless the visits have sites that the rows should name.
func (y *tally) settleSite() {
	if y.t.Has("site") || y.data.peek("visits").Has("site") {
		return
	}
	if !y.options.sums(meaning.Stream) {
		y.siteFrom = y.t.firstVarying(meaning.Stream)
	}
	y.t, y.madeSite = y.t.withSite(y.siteFrom), true
}

func (y *tally) noteSite() {
	if y.siteFrom != "" {
		y.warnf("there is no site column, so each %s is one site; if it has several, name their column with --column site=YOURS", y.siteFrom)
	} else if y.madeSite {
		y.warnf("there is no site column, so all rows are of one site; if they are not, name their column with --column site=YOURS")
	}
}

// asGiven returns counts that need no adding up. They get a site only if that leaves no two rows alike.
func (y *tally) asGiven() *Table {
	given := y.t
	if !given.Has("count") {
		return given
	}
	y.data.noteSpecies(given, false)
	y.settleSite()
	if y.madeSite && given.firstVarying(meaning.Place) != "" {
		return given
	}
	if y.rowsAreApart() {
		y.noteLongVisits()
	} else if y.noteRepeats(); y.madeSite {
		return given
	}
	y.noteSite()
	return y.t
}

func (y *tally) rowsAreApart() bool {
	return len(y.t.groupsBy("site", "occasion", "stage", "pass").first) == y.t.Len()
}

// noteRepeats names a column that tells apart the rows which a model will refuse as repeated.
func (y *tally) noteRepeats() {
	cells := y.t.groupsBy("site", "occasion", "stage", "pass")
	for _, m := range y.mixtures() {
		if _, row := sharedCodes(m.codes, cells); row < 0 {
			continue
		}
		switch m.kind {
		case meaning.Date:
			y.warnf("rows of one pass differ in %s; make occasions of it with --occasion-gap DAYS", m.column)
		case meaning.Year, meaning.Season, meaning.Survey, meaning.Sample:
			y.warnf("rows of one pass differ in %s; use it with --column %s", m.column, meaning.Quoted("occasion="+y.keyWith("occasion", m)))
		case meaning.Place:
			y.warnf("rows of one pass differ in %s; use it with --column %s", m.column, meaning.Quoted("site="+y.keyWith("site", m)))
		default:
			continue
		}
		return
	}
}

// noteLongVisits warns of passes that are too far apart in time to be of the same fish.
func (y *tally) noteLongVisits() {
	if !y.t.Has("pass") || y.options.sums(meaning.Date, meaning.Year, meaning.Season, meaning.Survey, meaning.Sample) {
		return
	}
	const mend = "and are taken as passes over the same fish; if they are separate surveys, give"
	visits := y.t.groupsBy("site", "occasion")
	if dates, err := y.t.Dates(y.t.dateColumn()); err == nil {
		for _, p := range pausesIn(dates, visits) {
			if p.days > max(nextSurveyDays, y.data.options.OccasionGapDays) && y.t.Text("pass", p.before) != y.t.Text("pass", p.after) {
				y.warnf("passes of %s have the %s %s and %s, %s --occasion-gap DAYS", y.describeVisit(p.after), y.t.dateColumn(), dates[p.before], dates[p.after], mend)
				return
			}
		}
	} else if column, years := y.t.years(); column != "" {
		if _, row := sharedCodes(TextColumn("", years).codes, visits); row >= 0 {
			y.warnf("passes of %s differ in %s, %s --column %s", y.describeVisit(row), column, mend, meaning.Quoted("occasion="+column))
		}
	}
}
