package dataset

// A slip in a column of names makes a site, a year or a level of its own, and
// nothing fails. What must be a slip is refused by row, and what may be is named.

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/width"
)

// unsavedFormula stands in a worksheet's cell for a formula that has no value.
const unsavedFormula = "#FORMULA!"

var errUnsavedFormula = errors.New("this cell is a formula with no saved value; " +
	"open the workbook in a spreadsheet, let it recalculate, and save it")

// errorValue matches #DIV/0! and its kin in any language, LibreOffice's Err:502, and the #### of a narrow column.
var errorValue = regexp.MustCompile(`^(#[¡¿]?\p{Lu}[\p{Lu}/0_. ]+[!?]|#{3,}|Err:\d{3}|#NV|#N/[DB]|#GETTING_DATA)$`)

func isErrorValue(cell string) bool {
	return len(cell) > 2 && (cell[0] == '#' || cell[0] == 'E' && cell[1] == 'r') && errorValue.MatchString(cell)
}

// refuse notes that the cells with one label cannot be used.
func (c *Column) refuse(code int, why error) {
	if c.faults == nil {
		c.faults = map[int32]error{}
	}
	if c.faults[int32(code)] == nil {
		c.faults[int32(code)] = why
	}
}

// refuseFaults names the first row whose cell cannot be used.
func (t *Table) refuseFaults(c *Column) error {
	if c.faults == nil {
		return nil
	}
	first, rows := -1, 0
	for row, code := range slices.Backward(c.codes) {
		if c.faults[code] != nil {
			first, rows = row, rows+1
		}
	}
	if rows == 0 {
		return nil
	}
	return t.Errorf(first, "column %s: %w (rows like it: %d)", c.name, c.faults[c.codes[first]], rows)
}

func (c *Column) findErrorValues() {
	for code, label := range c.labels {
		if label == unsavedFormula {
			c.refuse(code, errUnsavedFormula)
		} else if isErrorValue(label) {
			c.refuse(code, fmt.Errorf("%.60q is a spreadsheet's error, not a value; correct it, or leave the cell empty if it is unknown", label))
		}
	}
}

var (
	yearName = regexp.MustCompile(`^(.*_)?(year|yr)$|^cohort$`)
	// partOfYear matches what may well be meant as an occasion of its own: 2021b, 2021 fall, 2020/21.
	partOfYear = regexp.MustCompile(`^(\pL+[-_ ]?)?(19|20)\d\d([-_/ ]?\pL+|[-_/.]\d+)?$`)
)

func isYear(label string) bool {
	v, ok := plainNumber(label)
	return ok && v >= 1850 && v < 2200
}

func isSpelledDate(label string) bool {
	_, ok := splitDate(label)
	return ok
}

// mostly reports whether over half of the cells that are not errors pass a test.
func (c *Column) mostly(test func(label string) bool) bool { return c.margin(test) > 0 }

// margin is how many more cells pass a test than fail it, leaving errors aside.
func (c *Column) margin(test func(label string) bool) int {
	vote, balance := make([]int, len(c.labels)), 0
	for code, label := range c.labels {
		if test(label) {
			vote[code] = 1
		} else if !isErrorValue(label) {
			vote[code] = -1
		}
	}
	for _, code := range c.codes {
		if code >= 0 {
			balance += vote[code]
		}
	}
	return balance
}

// isOwnName reports whether text among numbers may be meant, as 3b may. A marked number is not, nor R's Inf.
func isOwnName(label string) bool {
	bare := bareName(label)
	return bare != "" && !isNumber(bare) && bare != "INF" && bare != "INFINITY"
}

// findStrayOccasions looks for text among years, dates or numbered occasions.
func (c *Column) findStrayOccasions() {
	if c.kind != textKind || c.name != "occasion" && !yearName.MatchString(foldName(c.name)) {
		return
	}
	among, fits := "years", isYear
	if c.mostly(isSpelledDate) {
		among, fits = "dates", isSpelledDate
	} else if c.margin(isYear) < 0 || !slices.ContainsFunc(c.labels, isYear) {
		if among, fits = "numbers", isNumber; !c.mostly(isNumber) {
			return
		}
	}
	for code, label := range c.labels {
		switch {
		case fits(label):
		case isNumber(label) || partOfYear.MatchString(label) || among == "numbers" && isOwnName(label),
			among == "dates" && isSpelledDate(label[:min(len(label), len("2006-01-02"))]):
			c.doubt(code, "%q is not like the %s around it, and is taken as one of its own; correct it if it is a slip", label, among)
		default:
			c.refuse(code, fmt.Errorf("%.60q is among %s, but is not one; correct it", label, among))
		}
	}
}

// doubts are the warnings about a column's labels. They wait until it is used as categories.
type doubts struct {
	warn    func(string)
	once    sync.Once
	byLabel map[int32]string
}

func (c *Column) doubt(code int, format string, args ...any) {
	if c.doubts == nil {
		return
	}
	if c.doubts.byLabel == nil {
		c.doubts.byLabel = map[int32]string{}
	}
	c.doubts.byLabel[int32(code)] = fmt.Sprintf(format, args...)
}

var freeText = regexp.MustCompile(`note|comment|remark|descr|history|^ch$`)

// nameDoubts warns, once, of the first few labels of a column that may be slips.
func (t *Table) nameDoubts(c *Column) {
	if c.doubts == nil || c.kind != textKind {
		return
	}
	c.doubts.once.Do(func() {
		first, rows := make([]int, len(c.labels)), make([]int, len(c.labels))
		for row, code := range slices.Backward(c.codes) {
			if code >= 0 {
				first[code], rows[code] = row, rows[code]+1
			}
		}
		byRow := map[int]string{}
		if !freeText.MatchString(foldName(c.name)) {
			for rare, usual := range c.nearTwins(rows, c.name == "stream" && t.Has("downstream")) {
				byRow[first[rare]] = fmt.Sprintf("%.60q (rows: %d) is nearly %.60q (rows: %d), but is taken as another; if they are one, write it one way",
					c.labels[rare], rows[rare], c.labels[usual], rows[usual])
			}
		}
		for code, message := range c.doubts.byLabel {
			if rows[code] > 0 {
				byRow[first[code]] = message
			}
		}
		const most = 3
		for i, row := range slices.Sorted(maps.Keys(byRow)) {
			if i == most {
				t.notef(c.doubts.warn, row, "column %s: this and %d more values are doubtful too", c.name, len(byRow)-most-1)
				break
			}
			t.notef(c.doubts.warn, row, "column %s: %s", c.name, byRow[row])
		}
	})
}

// nearTwins gives, for each label that differs from a commoner one only by stray marks, that one.
// The streams of a network are all named in one table, so nothing else checks their letter case.
func (c *Column) nearTwins(rows []int, ofNetwork bool) map[int]int {
	// The models refuse these in two letter cases, and --where and states have rules of their own.
	keepsCase := !ofNetwork && slices.Contains([]string{"site", "stream", "stage", "occasion", "state", "downstream"}, c.name)
	usual, bare := make(map[string]int, len(c.labels)), make([]string, len(c.labels))
	for code, label := range c.labels {
		bare[code] = bareName(label)
		if other, ok := usual[bare[code]]; !ok || rows[code] > rows[other] {
			usual[bare[code]] = code
		}
	}
	twins := map[int]int{}
	for code, label := range c.labels {
		other := usual[bare[code]]
		same := label == c.labels[other] || keepsCase && strings.EqualFold(label, c.labels[other])
		if rows[code] > 0 && !same && bare[code] != "" {
			twins[code] = other
		}
	}
	return twins
}

// bareName returns a label in upper case, without the marks, spaces and leading
// zeros that a slip or a program adds. Those of 1.10, -2, 0+ and <5 have a meaning, and stay.
func bareName(label string) string {
	label = width.Fold.String(label) // as an Asian keyboard may type a letter or digit
	var bare strings.Builder
	bare.Grow(len(label))
	digit := func(i int) bool { return i >= 0 && i < len(label) && label[i] >= '0' && label[i] <= '9' }
	for i, r := range label {
		mark := unicode.IsPunct(r) || unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == '`' || r == '´' || r == '~'
		inNumber := digit(i+1) && (digit(i-1) || i == 0 && (r == '-' || r == '.'))
		if !mark || inNumber {
			bare.WriteRune(unicode.ToUpper(r))
		}
	}
	return withoutLeadingZeros(bare.String())
}
