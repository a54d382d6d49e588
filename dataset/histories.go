package dataset

// A table with a row for each capture history, as RMark, marked and BUGS users
// keep them, becomes the captures table that a MARK file gives.

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var historyNames = []string{"ch", "history", "capture_history", "encounter_history"}

// holdsHistories reports whether a column's cells are histories of one length, in which 110.0 is no number.
func (c *Column) holdsHistories() bool {
	return slices.Contains(historyNames, foldName(c.name)) && c.kind == textKind &&
		!slices.ContainsFunc(c.labels, func(label string) bool { return len(label) != len(c.labels[0]) }) &&
		slices.ContainsFunc(c.labels, func(label string) bool { return !strings.HasSuffix(label, ".0") })
}

// firstOf returns the first of these names that the table has a column for, or "".
func (t *Table) firstOf(names ...string) string {
	if i := slices.IndexFunc(names, t.Has); i >= 0 {
		return names[i]
	}
	return ""
}

// asCaptures gives a table of histories a row for each capture. It returns any other table as it is.
func (t *Table) asCaptures(warn func(string)) (*Table, error) {
	if t == nil || t.Len() == 0 || t.Has("occasion") || t.firstOf("pass", "pass1", "pass_1") != "" || t.repeatsTags() && t.firstOf("date", "year") != "" {
		return t, nil
	}
	h := &histories{t: t, warn: warn}
	var err error
	if name := t.firstOf(historyNames...); name != "" && t.columns[t.index(name)].asText().mostly(looksLikeHistory) {
		err = h.readText(name)
	} else {
		err = h.readColumns()
	}
	if err != nil || h.texts == nil {
		return t, err
	}
	return h.captures()
}

func (t *Table) repeatsTags() bool {
	seen := map[string]bool{}
	for row := range t.Len() {
		tag := t.Text("tag", row)
		if seen[tag] {
			return true
		}
		seen[tag] = tag != ""
	}
	return false
}

// histories are those of a table's rows.
type histories struct {
	t       *Table
	warn    func(string)
	texts   []string
	sources []string // the columns that held them
	dates   []Date   // by occasion, if the columns are named by dates
}

var (
	historySpacers = strings.NewReplacer(" ", "", "'", "", ",", "", ";", "")
	historyText    = regexp.MustCompile(`^[0-9A-Za-z.]+$`)
)

func looksLikeHistory(cell string) bool {
	return historyText.MatchString(historySpacers.Replace(cell)) && (strings.ContainsAny(cell, "01") || cell == strings.ToUpper(cell))
}

// readText reads a column of histories such as 0110.
func (h *histories) readText(name string) error {
	if err := h.t.Check(name); err != nil {
		return err
	}
	longest, numbers := 0, true
	for row := range h.t.Len() {
		text := historySpacers.Replace(h.t.Text(name, row))
		if !historyText.MatchString(text) {
			return h.t.Errorf(row, "%s is %.60q, not a capture history, which has a digit, a letter or a dot for each occasion; "+
				"correct it, and keep the column as text", name, text)
		}
		h.texts, longest, numbers = append(h.texts, text), max(longest, len(text)), numbers && isDigits(text) && text[0] != '0'
	}
	h.sources = []string{name}
	short := slices.IndexFunc(h.texts, func(text string) bool { return len(text) < longest })
	const exactDigits = 15 // that a spreadsheet keeps
	switch {
	case short < 0:
		return nil
	case !numbers || longest > exactDigits:
		return h.t.Errorf(short, "history %s has %d occasions, but another has %d; give each a character for every occasion, in a column of text",
			h.texts[short], len(h.texts[short]), longest)
	}
	h.t.notef(h.warn, short, "history %s is short and none starts with 0, so a program has taken them for numbers; "+
		"their leading zeros were put back, to make %d occasions", h.texts[short], longest)
	for row, text := range h.texts {
		h.texts[row] = strings.Repeat("0", longest-len(text)) + text
	}
	return nil
}

var (
	// timeInName matches what tells one occasion's column from the next: y1, 2019, spring_2019, Jan.
	timeInName = regexp.MustCompile(`\d+|spring|summer|autumn|fall|winter|` +
		`\b(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)(\b|\d+)`)
	numberInName = regexp.MustCompile(`^(\D*)(\d{1,9})(\D*)$`)
)

// historyMark returns what a cell of one occasion's column stands for in a history, or 0 if it is not a flag.
func historyMark(cell string) byte {
	if v, ok := plainNumber(cell); ok && (v == 0 || v == 1) {
		return '0' + byte(v)
	}
	switch strings.ToLower(cell) {
	case "x", "y", "yes":
		return '1'
	case "n", "no":
		return '0'
	case ".":
		return '.'
	case "":
		return ' '
	}
	return 0
}

func isFlag(cell string) bool { return historyMark(cell) != 0 }

// onlyFlags returns the columns of a table that has nothing but flags, besides its fish's names and numbers.
func (t *Table) onlyFlags() []string {
	const least = 3 // occasions that any model of survival needs
	var names []string
	for i := range t.columns {
		switch c := t.columns[i].asText(); {
		case slices.Contains([]string{"tag", "id", "fish", "freq", "frequency", "group", "sex", "removed"}, foldName(c.name)):
		case !c.mostly(isFlag):
			return nil
		default:
			names = append(names, c.name)
		}
	}
	if len(names) < least {
		return nil
	}
	return names
}

// occasionColumns returns the one set of like-named columns that hold 0 and 1, if there is one.
func (t *Table) occasionColumns() ([]string, error) {
	families, flags := map[string][]string{}, map[string]int{}
	var stems []string
	for i := range t.columns {
		c := t.columns[i].asText()
		name := strings.NewReplacer("_", " ", "/", " ").Replace(foldName(c.name))
		if !timeInName.MatchString(name) || strings.HasPrefix(c.name, "column_") || unitOf(c.name) != "" {
			continue
		}
		stem := strings.ReplaceAll(timeInName.ReplaceAllString(name, ""), " ", "")
		if families[stem] = append(families[stem], c.name); c.mostly(isFlag) {
			if flags[stem]++; flags[stem] == 2 {
				stems = append(stems, stem)
			}
		}
	}
	switch len(stems) {
	case 0:
		return t.onlyFlags(), nil
	case 1:
		return families[stems[0]], nil
	}
	return nil, t.Errorf(-1, "there is no column \"occasion\", and the capture histories could be in %s or in %s; remove the set that is not",
		listSome(families[stems[0]]), listSome(families[stems[1]]))
}

// orderColumns puts the occasions in the order of the dates or numbers that name them, if all have one.
func (h *histories) orderColumns() {
	at, parser := map[string]int{}, newDateParser(h.sources, h.t.columns[0].dateOrder)
	dated, numbered := true, true
	for _, name := range h.sources {
		day, err := parser.parse(strings.TrimPrefix(name, "X")) // as R's read.csv leaves it
		m, first := numberInName.FindStringSubmatch(name), numberInName.FindStringSubmatch(h.sources[0])
		dated, numbered = dated && err == nil, numbered && m != nil && strings.EqualFold(m[1]+m[3], first[1]+first[3])
		if dated {
			at[name] = int(day)
		} else if numbered {
			at[name], _ = strconv.Atoi(m[2])
		}
	}
	if !dated && !numbered {
		return
	}
	slices.SortStableFunc(h.sources, func(a, b string) int { return cmp.Compare(at[a], at[b]) })
	for i, name := range h.sources {
		if dated {
			h.dates = append(h.dates, Date(at[name]))
		} else if i > 1 && at[name]-at[h.sources[i-1]] != at[h.sources[1]]-at[h.sources[0]] {
			h.t.notef(h.warn, -1, "the columns %s are not evenly spaced; if the occasions were not either, give --intervals", listSome(h.sources))
			break
		}
	}
}

// readColumns reads histories that have a column for each occasion.
func (h *histories) readColumns() (err error) {
	if h.t.repeatsTags() { // its rows are captures
		return nil
	}
	if h.sources, err = h.t.occasionColumns(); h.sources == nil {
		return err
	}
	if h.t.firstOf("date", "year") != "" && (len(h.sources) == 2 || !h.hasRecapture()) { // more likely facts about a capture, such as age0, age1
		return nil
	}
	if !slices.ContainsFunc(h.sources, func(name string) bool { return name != "0" && name != "1" }) {
		return h.t.Errorf(-1, "the first row is a capture history, not a header; add a row above it that names the occasions, as y1, y2, y3")
	}
	h.orderColumns()
	cells := make([][]byte, h.t.Len())
	for _, name := range h.sources {
		if _, err := h.t.column(name); err != nil {
			return err
		}
		for row := range cells {
			cell := h.t.Text(name, row)
			if !isFlag(cell) {
				return h.t.Errorf(row, "column %s: %.60q is not 0 or 1; correct it or, for states, write the histories in one column, ch", name, cell)
			}
			cells[row] = append(cells[row], historyMark(cell))
		}
	}
	h.t.notef(h.warn, -1, "each row is read as a capture history, whose occasions 1 to %d are the columns %s", len(h.sources), listSome(h.sources))
	return h.fillBlanks(cells)
}

func (h *histories) hasRecapture() bool {
	caught := make([]bool, h.t.Len())
	for _, name := range h.sources {
		for row := range caught {
			if historyMark(h.t.Text(name, row)) != '1' {
				continue
			} else if caught[row] {
				return true
			}
			caught[row] = true
		}
	}
	return false
}

// fillBlanks takes an empty cell for 0 before a fish's first capture, or in a sheet that never writes 0 after one.
func (h *histories) fillBlanks(cells [][]byte) error {
	zeros, blank := false, -1
	for row, history := range slices.Backward(cells) {
		_, after, _ := strings.Cut(string(history), "1")
		if zeros = zeros || strings.Contains(after, "0"); strings.Contains(after, " ") {
			blank = row
		}
	}
	if zeros && blank >= 0 {
		return h.t.Errorf(blank, "this history has an empty cell after its first capture; write 0 if the fish was not caught, or a dot if it was not looked for")
	}
	for _, history := range cells {
		h.texts = append(h.texts, strings.ReplaceAll(string(history), " ", "0"))
	}
	return nil
}

// frequencies returns the number of fish with each history. As in MARK, a negative one is of fish lost on their last capture.
func (h *histories) frequencies() ([]float64, error) {
	name := h.t.firstOf("freq", "frequency")
	if name == "" {
		if other := h.t.firstOf("n", "count", "number", "fish"); other != "" && h.t.IsNumeric(other) {
			h.t.notef(h.warn, -1, "each history is taken as one fish; if column %s holds the number of fish, give --column freq=%[1]s", other)
		}
		return slices.Repeat([]float64{1}, h.t.Len()), nil
	}
	values, err := h.t.Numbers(name)
	if row := slices.IndexFunc(values, math.IsNaN); row >= 0 {
		return nil, h.t.Errorf(row, "%s is missing; give the number of fish with this history", name)
	}
	return values, err
}

func (h *histories) captures() (*Table, error) {
	frequencies, err := h.frequencies()
	lost := make([]float64, h.t.Len())
	if err == nil && h.t.Has("removed") {
		lost, err = h.t.Numbers("removed")
	}
	if err != nil {
		return nil, err
	}
	if h.t.Len()*len(h.texts[0]) > maxCells/(len(markColumns)+len(h.t.columns)) {
		return nil, h.t.Errorf(-1, "with a row for each capture, %w", errTooManyCells)
	}
	f, ownTags := &markFile{groups: 1}, h.t.Has("tag") && h.t.Check("tag") == nil && !h.t.repeatsTags()
	var rows []int
	for row, history := range h.texts {
		frequency := frequencies[row]
		switch {
		case frequency == 0:
			continue
		case strings.Trim(history, "0.") == "":
			return nil, h.t.Errorf(row, "history %s has no capture; only fish that were marked can be read, so remove the row", history)
		case lost[row] > 0:
			frequency = -math.Abs(frequency)
		}
		f.addFish(row+1, markRecord{fields: []string{history}}, 1, frequency, nil)
		for len(rows) < len(f.tags) {
			if ownTags {
				f.tags[len(rows)] = cmp.Or(h.t.Text("tag", row), f.tags[len(rows)])
			}
			rows = append(rows, row)
		}
	}
	return h.t.Without(h.sources...).Without("date").Select(rows).With(h.columns(f)...), nil
}

// columns returns those of a MARK file's table, less a group where the table has its own, and with any dates.
func (h *histories) columns(f *markFile) []Column {
	columns := slices.DeleteFunc(f.table().columns, func(c Column) bool { return c.name == "group" && h.t.Has("group") })
	if h.dates == nil {
		return columns
	}
	dates := make([]Date, len(f.occasion))
	for row, occasion := range f.occasion {
		dates[row] = h.dates[int(occasion)-1]
	}
	return append(columns, DateColumn("date", dates))
}
