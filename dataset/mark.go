package dataset

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// markColumns are the columns that every table from a MARK file has.
var markColumns = []string{"tag", "occasion", "state", "group", "removed", "mark_frequency", "mark_history"}

// markRecord is one statement of a MARK file: a history, then its numbers.
type markRecord struct {
	line   int
	fields []string
}

// isMark reports whether a file is meant as MARK's encounter histories.
func isMark(path string, options ReadOptions) bool {
	return strings.EqualFold(filepath.Ext(path), ".inp") || options.Groups != 0 || len(options.Covariates) > 0
}

// readMark reads live-recapture or multistate histories (Cooch & White, Program
// MARK, ch. 2) as a captures table, with one tag for each record and group.
func readMark(path string, data []byte, options ReadOptions) (*Table, error) {
	text, err := decodeText(path, data, options)
	if err != nil {
		return nil, err
	}
	f := &markFile{path: path, groups: max(options.Groups, 1), covariates: options.Covariates}
	if options.Groups < 0 {
		return nil, fault.Inputf("--groups must be 1 or more, not %d", options.Groups)
	}
	for i, name := range f.covariates {
		if name == "" || slices.Contains(markColumns, strings.ToLower(name)) || slices.Contains(f.covariates[:i], name) {
			return nil, fault.Inputf("--covariates: %q is empty, given twice, or one of %s; choose another name", name, strings.Join(markColumns, ", "))
		}
	}
	records, err := f.split(text)
	if err != nil {
		return nil, err
	}
	if len(records) == 0 {
		return nil, fault.Inputf("%s holds no capture histories", path)
	}
	f.values = make([][]float64, len(f.covariates))
	for i, r := range records {
		if err := f.add(i+1, r, len(records[0].fields[0])); err != nil {
			return nil, err
		}
	}
	const likely, certain = 3, 8 // fewer histories could look so by chance
	if histories, deaths := liveDeadHistories(records); deaths && histories >= certain {
		return nil, fault.Inputf("%s has MARK's live-dead or known-fate layout, two characters to an occasion; "+
			"only live-recapture and multistate histories can be read", path)
	} else if histories >= likely && options.Warn != nil {
		options.Warn(path + " may have MARK's live-dead or known-fate layout, two characters to an occasion; it was read as live recaptures, one character to each")
	}
	return f.table(), nil
}

// markFile gathers the rows of a MARK file.
type markFile struct {
	path       string
	groups     int
	covariates []string

	lines                      []int32
	tags, states, histories    []string
	occasion, group, frequency []float64
	removed                    []bool
	values                     [][]float64 // by covariate
}

func (f *markFile) errorf(line int, format string, args ...any) error {
	return fault.Inputf("%s, line %d: %w", f.path, line, fmt.Errorf(format, args...))
}

// split takes out the comments, and divides the rest at its semicolons.
func (f *markFile) split(text string) (records []markRecord, err error) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	var current markRecord
	for line := 1; text != ""; {
		var skip int
		switch rest := strings.TrimLeft(text, markSpaces); {
		case rest != text:
			skip = len(text) - len(rest)
		case strings.HasPrefix(text, "/*"):
			if skip = strings.Index(text[2:], "*/") + 4; skip < 4 {
				return nil, f.errorf(line, "this comment is never closed; end it with */")
			}
		case text[0] == ';':
			if skip = 1; current.fields != nil {
				records, current = append(records, current), markRecord{}
			}
		default:
			if skip = 1 + strings.IndexAny(text[1:], markSpaces+";/"); skip == 0 {
				skip = len(text)
			}
			word := text[:skip]
			if current.fields == nil {
				current.line = line
			}
			current.fields = append(current.fields, word)
			if layout := otherLayout(current.fields); layout != "" {
				return nil, f.errorf(line, "this is %s; only live-recapture and multistate histories can be read", layout)
			}
		}
		line, text = line+strings.Count(text[:skip], "\n"), text[skip:]
	}
	if current.fields != nil {
		return nil, f.errorf(current.line, "the record that starts with %q has no semicolon; a MARK file has a history, its frequencies and a semicolon, "+
			"and any heading goes between /* and */", current.fields[0])
	}
	return records, nil
}

const markSpaces = " \t\n\f\v\u00a0"

// otherLayout names the layout that a statement's first two words announce, if any.
func otherLayout(words []string) string {
	if len(words) != 2 {
		return ""
	}
	switch start := strings.ToLower(words[0] + " " + words[1]); {
	case start == "recovery matrix":
		return "MARK's recovery matrix layout"
	case start == "nest survival":
		return "MARK's nest survival layout"
	case start == "known fate":
		return "MARK's known fate layout"
	case strings.HasPrefix(start, "proc "):
		return "a whole MARK job, with PROC statements (keep only its histories)"
	}
	return ""
}

// liveDeadHistories counts the distinct histories, which declare no layout, if all
// read as pairs of seen alive and found dead. Live recaptures would do so only if no
// fish was first caught on an even occasion, or ever seen after one.
func liveDeadHistories(records []markRecord) (histories int, deaths bool) {
	distinct := map[string]bool{}
	for _, r := range records {
		history := strings.ReplaceAll(r.fields[0], ".", "0")
		first, last := len(history)-len(strings.TrimLeft(history, "0")), len(strings.TrimRight(history, "0"))-1
		if len(history)%2 == 1 || first%2 == 1 {
			return 0, false
		}
		for t := 1; t < last; t += 2 {
			if history[t] != '0' {
				return 0, false
			}
		}
		distinct[history], deaths = true, deaths || last%2 == 1
	}
	return len(distinct), deaths
}

func (f *markFile) add(number int, r markRecord, occasions int) error {
	history, numbers := r.fields[0], r.fields[1:]
	if strings.ContainsFunc(history, func(c rune) bool {
		return c != '.' && (c < '0' || c > '9') && (c < 'A' || c > 'Z') && (c < 'a' || c > 'z')
	}) {
		return f.errorf(r.line, "%q is not a capture history, which has a digit, a letter or a dot for each occasion", history)
	}
	if len(history) != occasions {
		return f.errorf(r.line, "history %s has %d occasions, but the first has %d; a spreadsheet may have dropped its leading zeros", history, len(history), occasions)
	}
	if len(numbers) != f.groups+len(f.covariates) {
		return f.errorf(r.line, "history %s is followed by %d values, not %d; a MARK file does not say which are which, "+
			"so give --groups N for the frequencies and --covariates a,b for the rest, or add a missing semicolon",
			history, len(numbers), f.groups+len(f.covariates))
	}
	values := make([]float64, len(numbers))
	for i, word := range numbers {
		x, err := strconv.ParseFloat(word, 64)
		if i >= f.groups && (word == "." || word == "NA") {
			x = math.NaN()
		} else if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return f.errorf(r.line, "%q is not a number; write decimals with a point", word)
		}
		values[i] = x
	}
	for g, frequency := range values[:f.groups] {
		if frequency == 0 {
			continue
		}
		if strings.Trim(history, "0.") == "" {
			return f.errorf(r.line, "history %s has no capture, as in MARK's occupancy layout; only fish that were marked can be read", history)
		}
		if len(f.lines) > maxCells/(len(markColumns)+len(f.covariates))/10 {
			return f.errorf(r.line, "there are too many captures; pool equal histories under one frequency")
		}
		f.addFish(number, r, g+1, frequency, values[f.groups:])
	}
	return nil
}

// addFish adds a row for each capture. A negative frequency is a loss on the last.
func (f *markFile) addFish(number int, r markRecord, group int, frequency float64, values []float64) {
	history, tag := r.fields[0], "record "+strconv.Itoa(number)
	if f.groups > 1 {
		tag += " group " + strconv.Itoa(group)
	}
	for t, state := range history {
		if state == '0' || state == '.' {
			continue
		}
		f.lines, f.tags, f.histories = append(f.lines, int32(r.line)), append(f.tags, tag), append(f.histories, history)
		f.occasion, f.states = append(f.occasion, float64(t+1)), append(f.states, history[t:t+1])
		f.group, f.frequency = append(f.group, float64(group)), append(f.frequency, math.Abs(frequency))
		f.removed = append(f.removed, false)
		for i, x := range values {
			f.values[i] = append(f.values[i], x)
		}
	}
	f.removed[len(f.removed)-1] = frequency < 0
}

func (f *markFile) table() *Table {
	columns := []Column{
		TextColumn("tag", f.tags), IntegerColumn("occasion", f.occasion), TextColumn("state", f.states),
		IntegerColumn("group", f.group), BoolColumn("removed", f.removed),
		NumberColumn("mark_frequency", f.frequency), TextColumn("mark_history", f.histories),
	}
	for i, name := range f.covariates {
		columns = append(columns, NumberColumn(name, f.values[i]))
	}
	t := NewTable("captures", columns...)
	t.source, t.lines = f.path, f.lines
	return t
}
