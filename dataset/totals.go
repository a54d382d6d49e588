package dataset

// A row of totals would count every fish twice. It is left out only if its label
// and its numbers both say that it is one, as a site could have any name.

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	totalLabel = regexp.MustCompile(`(?i)^((grand |sub-? ?)?(totals?|totale|totaal|totaux|sums?|summe|gesamt|suma?|tot\.?)([ :(].*)?|` +
		`.+ (sub)?totals?:?|all( sites| reaches| passes)?|overall|combined|Σ)$`)
	meanLabel = regexp.MustCompile(`(?i)^(grand |overall )?(mean|average|avg\.?):?$`)
	// The other figures that stand under a sheet's totals.
	statisticLabel = regexp.MustCompile(`(?i)^(s\.?[de]\.?|st(an)?d(ard)?\.? ?(dev(iation)?|err(or)?)?\.?|var(iance)?|cv|median|min(imum)?|max(imum)?|range|n|count|%|percent):?$`)
	// A row labelled so is not data, whatever its numbers.
	plainTotal = regexp.MustCompile(`(?i)^(total|totals|grand total|sum):?$`)
)

// emphasis is what people type around a label to make it stand out.
const emphasis = "*_=-<> "

// saysWhich reports whether a column tells which count a row is, and so is never added up.
func (c *Column) saysWhich() bool {
	return identifiers[c.name] || c.name == "date" || c.folded == "species"
}

// summary is the rows that have one label, such as Total, in one column.
type summary struct {
	column int
	label  string
	rows   []int
}

// summaries finds the rows that a label in their first cell, or in a column of names, calls totals or means.
func (t *Table) summaries(options ReadOptions) []*summary {
	var found []*summary
	for i := range t.columns {
		c, byCode := &t.columns[i], map[int32]*summary{}
		for code, label := range c.labels {
			if bare := strings.Trim(label, emphasis); isSummaryLabel(bare) && !options.selects(label) {
				byCode[int32(code)] = &summary{column: i, label: bare}
			}
		}
		if len(byCode) == 0 {
			continue
		}
		for row, code := range c.codes {
			if s := byCode[code]; s != nil && (c.saysWhich() || t.firstFilled(row) == i) {
				if s.rows = append(s.rows, row); len(s.rows) == 1 {
					found = append(found, s)
				}
			}
		}
	}
	return found
}

func isSummaryLabel(label string) bool {
	// The first test spares numbers, dates and PIT codes the patterns.
	return strings.ContainsAny(label, "tTsSlLnNvVΣ") && (totalLabel.MatchString(label) || meanLabel.MatchString(label))
}

// selects reports whether the user asks for the rows with a value, as by --where stage=total.
func (o ReadOptions) selects(label string) bool {
	for _, value := range o.Where {
		if strings.EqualFold(value, label) {
			return true
		}
	}
	return false
}

func (t *Table) firstFilled(row int) int {
	return slices.IndexFunc(t.columns, func(c Column) bool { return c.codes[row] >= 0 })
}

// withoutTotals leaves out the rows of a sheet that sum up others, with a note.
func (t *Table) withoutTotals(options ReadOptions) (*Table, error) {
	if t.Len() < 2 {
		return t, nil
	}
	summaries := t.summaries(options)
	a := adder{t: t, summary: make([]bool, t.Len()), values: make([][]float64, len(t.columns)), budget: 200_000_000}
	for _, s := range summaries {
		for _, row := range s.rows {
			a.summary[row] = true
		}
	}
	out := a.unlabelledTotals()
	for _, s := range summaries {
		c, first := &t.columns[s.column], s.rows[0]
		addsUp := !slices.ContainsFunc(s.rows, func(row int) bool { return !a.addsUp(row, s) })
		switch {
		case addsUp && (c.name != "stage" || len(s.rows) == 1): // each stage is fitted apart, and "total" may be meant as one
			out = append(out, s.rows...)
		case plainTotal.MatchString(s.label) && len(s.rows) == 1 && !slices.Contains(a.summary[first:], false) && t.firstFilled(first) == s.column:
			return nil, t.Errorf(first, "%q looks like a row of sums, but its numbers are not the sums of the rows above; "+
				"check them, and remove the row", s.label)
		case c.saysWhich() && len(s.rows) < t.Len() && (strings.Contains(strings.ToLower(s.label), "total") || meanLabel.MatchString(s.label)):
			t.notef(options.Warn, first, "%s %q is read as a %[1]s of its own; if its rows sum up others, remove them", c.name, s.label)
		}
	}
	if out == nil {
		if last := t.Len() - 1; a.repeatsAll(last) {
			t.notef(options.Warn, last, "this row's numbers are the sums of all the rows above, but it is read as data; if it is a row of totals, label it Total")
		}
		return t, nil
	}
	slices.Sort(out)
	out = t.withStatistics(slices.Compact(out))
	if len(out) == 1 {
		t.notef(options.Warn, out[0], "this row of totals or means sums up others, and is left out")
	} else {
		t.notef(options.Warn, out[0], "this row and %d more are totals or means of others, and are left out", len(out)-1)
	}
	return t.withoutRows(out), nil
}

// withStatistics adds to the rows of totals those, such as SD and Max, that end the sheet with them.
func (t *Table) withStatistics(totals []int) []int {
	start := t.Len()
	for ; start > 0; start-- {
		row := start - 1
		if i := t.firstFilled(row); !slices.Contains(totals, row) && (i < 0 || !statisticLabel.MatchString(t.columns[i].text(row))) {
			break
		}
	}
	// A site may be called N or SE, so only the rows after a total are taken.
	first, _ := slices.BinarySearch(totals, start)
	if first == len(totals) {
		return totals
	}
	start, totals = totals[first], totals[:first]
	for row := start; row < t.Len(); row++ {
		totals = append(totals, row)
	}
	return totals
}

// adder checks rows against the sums of others.
type adder struct {
	t       *Table
	summary []bool      // by row: whether it is labelled as one
	values  [][]float64 // by column and label, once they are needed
	budget  int         // of cells to look at, as each summary may need the whole table
}

// number returns NaN for a cell that is not a number.
func (a *adder) number(column, row int) float64 {
	c := &a.t.columns[column]
	if c.codes[row] < 0 {
		return math.NaN()
	}
	if a.values[column] == nil {
		for _, label := range c.labels {
			v, ok := plainNumber(label)
			if !ok {
				v = math.NaN()
			}
			a.values[column] = append(a.values[column], v)
		}
	}
	return a.values[column][c.codes[row]]
}

// addsUp reports whether a row sums up the block above it, the rows that share its names, or all rows.
func (a *adder) addsUp(row int, s *summary) bool {
	var block, alike, all []int
	for r := row - 1; r >= 0 && (block == nil || !a.summary[r]); r-- {
		if !a.summary[r] {
			block = append(block, r)
		}
	}
	mean := meanLabel.MatchString(s.label)
	agree, differ := a.compare(row, block, mean)
	if agree+differ == 0 { // it has no numbers, so no data are lost with it
		return plainTotal.MatchString(s.label) && len(s.rows) == 1 && a.t.firstFilled(row) == s.column
	}
	// One row is its own sum, which is no evidence unless the label is plain.
	least := 2
	if strings.Contains(strings.ToLower(s.label), "total") {
		least = 1
	}
	if agree >= differ && len(block) >= least {
		return true
	}
	if a.budget -= a.t.Len() * len(a.t.columns); a.budget < 0 {
		return false
	}
	for r := range a.t.Len() {
		if !a.summary[r] {
			if all = append(all, r); a.sharesNames(r, row, s.label) {
				alike = append(alike, r)
			}
		}
	}
	return slices.ContainsFunc([][]int{alike, all}, func(rows []int) bool {
		agree, differ := a.compare(row, rows, mean)
		return agree >= differ && len(rows) >= least
	})
}

// sharesNames reports whether a row has the names that a total gives, as in its cells or in "Upper Total".
func (a *adder) sharesNames(row, total int, label string) bool {
	return !slices.ContainsFunc(a.t.columns, func(c Column) bool {
		if strings.Trim(c.text(total), emphasis) == label {
			return strings.HasSuffix(strings.ToLower(label), " total") && !strings.HasPrefix(label, c.text(row)+" ")
		}
		return c.saysWhich() && c.codes[total] >= 0 && c.codes[total] != c.codes[row]
	})
}

// compare counts the row's numbers that are, and are not, the sum or the number of the given rows, or else their mean.
func (a *adder) compare(row int, rows []int, mean bool) (agree, differ int) {
	for i := range a.t.columns {
		c, v := &a.t.columns[i], a.number(i, row)
		if math.IsNaN(v) {
			continue
		}
		sum, n := 0.0, 0.0
		for _, r := range rows {
			if x := a.number(i, r); !math.IsNaN(x) {
				sum, n = sum+x, n+1
			}
		}
		_, decimals, _ := strings.Cut(c.text(row), ".")
		rounding, _ := strconv.ParseFloat("0.51e-"+strconv.Itoa(min(len(decimals), 9)), 64)
		averages := math.Abs(v-sum/n) <= rounding
		switch {
		case c.saysWhich() && (v != float64(len(rows)) || averages): // its year, say
		case mean && averages, !mean && (math.Abs(v-sum) <= rounding || v == float64(len(rows)) && a.onlyNumber(i, row)):
			agree++
		case !averages && !c.saysWhich(): // a row of totals may give the mean of a width
			differ++
		}
	}
	return agree, differ
}

// onlyNumber reports whether a row has no number but the one in a column, as the total under a list of fish has.
func (a *adder) onlyNumber(column, row int) bool {
	for i := range a.t.columns {
		if i != column && a.t.columns[i].folded != "" && !math.IsNaN(a.number(i, row)) {
			return false
		}
	}
	return true
}

// unlabelledTotals returns the last row, if it lacks the first cell that all others have, and holds only their sums.
func (a *adder) unlabelledTotals() []int {
	last := a.t.Len() - 1
	if last < 2 || a.summary[last] || slices.Index(a.t.columns[0].codes, -1) != last {
		return nil
	}
	var rows []int
	for row := range last {
		if !a.summary[row] {
			rows = append(rows, row)
		}
	}
	formulas := false
	for i := range a.t.columns {
		switch c := &a.t.columns[i]; {
		case c.text(last) == unsavedFormula:
			formulas = true
		case c.codes[last] >= 0 && (c.saysWhich() || math.IsNaN(a.number(i, last))):
			return nil
		}
	}
	if agree, differ := a.compare(last, rows, false); differ > 0 || agree == 0 && !formulas {
		return nil
	}
	return []int{last}
}

// repeatsAll reports whether the last row, under a name of its own, holds the sums of several others in several columns.
func (a *adder) repeatsAll(last int) bool {
	c := &a.t.columns[0]
	if last < 2 || !c.saysWhich() || c.codes[last] < 0 || isNumber(c.text(last)) || slices.Index(c.codes, c.codes[last]) != last {
		return false
	}
	rows, sums := make([]int, last), 0
	for row := range rows {
		rows[row] = row
	}
	for i := range a.t.columns {
		if v := a.number(i, last); v > 0 && !slices.ContainsFunc(rows, func(row int) bool { return a.number(i, row) >= v }) {
			sums++
		}
	}
	if sums < 2 {
		return false
	}
	agree, differ := a.compare(last, rows, false)
	return agree >= 2 && differ == 0
}

// withoutRows returns the table less some rows, given in order, and less the labels that only they had.
func (t *Table) withoutRows(out []int) *Table {
	kept := make([]int, 0, t.Len())
	for row := range t.Len() {
		if _, found := slices.BinarySearch(out, row); !found {
			kept = append(kept, row)
		}
	}
	s := t.Select(kept)
	for i := range s.columns {
		c := &s.columns[i]
		recode, labels := make([]int32, len(c.labels)), []string(nil)
		for row, code := range c.codes {
			if code < 0 {
				continue
			}
			if recode[code] == 0 {
				labels = append(labels, c.labels[code])
				recode[code] = int32(len(labels))
			}
			c.codes[row] = recode[code] - 1
		}
		c.labels = labels
	}
	return s
}
