package export

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/tables/roworder"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// inp is a MARK file in the making (Cooch & White, Program MARK, ch. 2).
type inp struct {
	*job
	occasions *tagging.Occasions
	fish      []tagging.Fish
	fished    *tagging.Fishing

	groups     []string
	groupOf    []int  // by fish
	letterOf   []byte // by row of the captures
	covariates []column

	heading []string // what the file's columns mean
	flags   string   // that read it back
}

func (j *job) mark(ctx context.Context) (err error) {
	if j.Captures == nil {
		return fault.Inputf("%s has no captures, which MARK needs; name your column of tags with --column tag=YOURS, or give counts --to unmarked", j.Path)
	}
	if !j.Captures.Has("mark_history") { // a MARK file's records are known only by their places
		j.Captures = roworder.Captures(j.Captures)
	}
	m := &inp{job: j}
	if m.occasions, err = tagging.ReadOccasions(j.Visits, j.Captures); err != nil {
		return err
	}
	if m.fish, err = tagging.Histories(j.Captures, m.occasions); err != nil {
		return err
	}
	if len(m.fish) == 0 {
		return j.Captures.Errorf(-1, "no row has a tag, so there are no capture histories; check the tag column and --where")
	}
	if m.fished, err = tagging.ReadFishing(j.Sites, j.Visits, j.Captures, m.occasions, m.fish); err != nil {
		return err
	}
	for _, step := range []func() error{m.readStates, m.readGroups, m.readCovariates, ctx.Err} {
		if err := step(); err != nil {
			return err
		}
	}
	m.describeOccasions()
	model := "cjs"
	if m.State != "" {
		model = "multistate"
	}
	var file strings.Builder
	for _, line := range append(m.heading, "To read it back: troutsim fit "+model+" "+shellWord(filepath.Base(j.Out))+m.flags) {
		file.WriteString(comment(line) + "\n")
	}
	for i := range m.fish {
		file.WriteString(m.record(i))
	}
	untagged := 0
	for row := range j.Captures.Len() {
		if j.Captures.Text("tag", row) == "" {
			untagged++
		}
	}
	j.Summary = fmt.Sprintf("Wrote %s: %d histories of %d occasions; %d captures without a tag are left out. To read it back:\n\n  troutsim fit %s %s%s",
		j.Out, len(m.fish), len(m.occasions.Labels), untagged, model, shellWord(j.Out), m.flags)
	return atomicfs.CreateFile(j.Out, writeText(file.String()))
}

// comment keeps a user's text from ending the comment, the line or the record.
func comment(text string) string {
	text = strings.Map(func(r rune) rune {
		if r == '*' || r == ';' || unicode.IsControl(r) {
			return '_'
		}
		return r
	}, text)
	return "/* " + text + " */"
}

var plainWord = regexp.MustCompile(`^[\w./,]+[\w./,-]*$`)

func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

func (m *inp) record(i int) string {
	f, t := m.fish[i], m.Captures
	history := []byte(strings.Repeat("0", len(m.occasions.Labels)))
	for _, row := range f.Rows {
		history[m.occasions.Of(t, row)] = m.letterOf[row]
	}
	m.dot(history, f)
	fields := slices.Repeat([]string{"0"}, len(m.groups))
	if fields[m.groupOf[i]] = plain(f.Weight); f.Removed {
		fields[m.groupOf[i]] = plain(-f.Weight)
	}
	for _, c := range m.covariates {
		fields = append(fields, plain(c.values[f.Rows[0]]))
	}
	return fmt.Sprintf("%s %s %s;\n", comment(f.Tag), history, strings.Join(fields, " "))
}

// dot marks the occasions on which a fish, staying where it was last caught, could not be caught.
func (m *inp) dot(history []byte, fish tagging.Fish) {
	given, stream, captures := m.Captures.Text(tagging.MarkHistory, fish.Rows[0]), "", 0
	for i := range history {
		switch {
		case history[i] != '0':
			stream = cmp.Or(m.fished.Stream(m.Captures, fish.Rows[captures]), stream)
			captures++
		case i < len(given) && given[i] == '.', captures > 0 && !m.fished.Fished(stream, i):
			history[i] = '.'
		}
	}
}

func plain(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// known returns a column of the captures or else, by their site, of the sites.
func (m *inp) known(flag, name string) (*dataset.Table, error) {
	t := m.Captures
	if t.Has(name) {
		return t, nil
	}
	if !m.Sites.Has(name) || !m.Sites.Has("site") || !t.Has("site") {
		return nil, t.Errorf(-1, "%s: there is no column %q; the nearest is %q", flag, name, fault.Nearest(name, t.Columns()))
	}
	c, err := m.typedColumn(m.Sites, name)
	if err != nil {
		return nil, err
	}
	rows, err := match(m.Sites, t, []string{"site"})
	if err != nil {
		return nil, err
	}
	if c = c.pick(rows); c.kind == text {
		return t.With(dataset.TextColumn(name, c.texts)), nil
	}
	return t.With(dataset.NumberColumn(name, c.values)), nil
}

func (m *inp) factor(flag, name string) (dataset.Factor, error) {
	t, err := m.known(flag, name)
	if err != nil {
		return dataset.Factor{}, err
	}
	return t.Factor(name)
}

// readStates gives each state a letter. A MARK file's own are kept.
func (m *inp) readStates() error {
	t := m.Captures
	m.letterOf = slices.Repeat([]byte{'1'}, t.Len())
	own := m.State == "" && t.Has("mark_history")
	if !own && m.State == "" {
		return nil
	}
	states, err := m.factor("--state", cmp.Or(m.State, "state"))
	if err != nil || own && len(states.Levels) == 1 {
		return err
	}
	m.State = cmp.Or(m.State, "state")
	letters := "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	if joined := strings.Join(states.Levels, ""); len(joined) == len(states.Levels) && strings.Trim(strings.ToUpper(joined), letters+"123456789") == "" {
		letters = joined
	}
	if len(states.Levels) > len(letters) {
		return t.Errorf(-1, "--state %s has %d values, and MARK has letters for %d", m.State, len(states.Levels), len(letters))
	}
	for _, f := range m.fish {
		for _, row := range f.Rows {
			if states.Codes[row] < 0 {
				return t.Errorf(row, "%s is missing, and a MARK history has no letter for an unknown state; fill it in", m.State)
			}
			m.letterOf[row] = letters[states.Codes[row]]
		}
	}
	var key []string
	for i, level := range states.Levels {
		key = append(key, letters[i:i+1]+" = "+level)
	}
	m.heading = append(m.heading, fmt.Sprintf("States, by %s: %s", m.State, strings.Join(key, ", ")))
	return nil
}

// readGroups puts each fish in the group of its first capture.
func (m *inp) readGroups() error {
	m.groups, m.groupOf = []string{""}, make([]int, len(m.fish))
	if m.Group == "" && m.Read.Groups > 1 {
		m.Group = "group"
	}
	if m.Group == "" {
		return nil
	}
	groups, err := m.factor("--group", m.Group)
	if err != nil {
		return err
	}
	var used []int32
	changed := 0
	for _, f := range m.fish {
		first := groups.Codes[f.Rows[0]]
		if used = append(used, first); first < 0 {
			return m.missing(f, m.Group)
		}
		if slices.ContainsFunc(f.Rows, func(row int) bool { return groups.Codes[row] >= 0 && groups.Codes[row] != first }) {
			changed++
		}
	}
	codes := slices.Compact(slices.Sorted(slices.Values(used)))
	if len(codes) > 200 {
		return m.Captures.Errorf(-1, "--group %s has %d values; give a measurement as --covariates %[1]s", m.Group, len(codes))
	}
	m.groups = nil
	for i, code := range codes {
		m.groups = append(m.groups, fmt.Sprintf("%d = %s", i+1, groups.Levels[code]))
	}
	for i, code := range used {
		m.groupOf[i], _ = slices.BinarySearch(codes, code)
	}
	if changed > 0 {
		m.warnf("%d fish change their %s, and a MARK group is for life, so each keeps that of its first capture; --state %[2]s would follow them", changed, m.Group)
	}
	m.heading = append(m.heading, fmt.Sprintf("Groups, by %s at first capture: %s", m.Group, strings.Join(m.groups, ", ")))
	m.flags += fmt.Sprintf(" --groups %d", len(m.groups))
	return nil
}

func (m *inp) missing(f tagging.Fish, name string) error {
	return m.Captures.Errorf(f.Rows[0], "%s is missing at the first capture of tag %s, and MARK allows no missing values; fill it in, or leave the fish out with --where", name, f.Tag)
}

// reserved names have a meaning of their own to a model that reads the file back.
var reserved = []string{"tag", "occasion", "state", "group", "removed", "date", "site", "stream", "stage", "cohort", "length_mm"}

func (m *inp) readCovariates() error {
	var names []string
	for i, name := range m.Covariates {
		if slices.Index(m.Covariates, name) < i {
			return fault.Inputf("--covariates: %s is given twice", name)
		}
		t, err := m.known("--covariates", name)
		if err != nil {
			return err
		}
		values, err := t.Numbers(name)
		if err != nil {
			return fmt.Errorf("--covariates takes numbers, and --group categories: %w", err)
		}
		changes := slices.Contains(reserved, strings.ToLower(name)) && !t.Has("mark_history")
		for _, f := range m.fish {
			first := values[f.Rows[0]]
			if math.IsNaN(first) {
				return m.missing(f, name)
			}
			changes = changes || slices.ContainsFunc(f.Rows, func(row int) bool { return values[row] != first && !math.IsNaN(values[row]) })
		}
		if changes {
			name = "first_" + name
		}
		m.covariates, names = append(m.covariates, column{values: values}), append(names, name)
	}
	if names != nil {
		m.heading = append(m.heading, "Individual covariates, at first capture: "+strings.Join(names, ", "))
		m.flags += " --covariates " + shellWord(strings.Join(names, ","))
	}
	return nil
}

// describeOccasions records the intervals, for which the format has no place of its own.
func (m *inp) describeOccasions() {
	o := m.occasions
	lines := []string{
		fmt.Sprintf("%d histories of %d occasions, one to a tag. A negative frequency is a loss on the last capture.", len(m.fish), len(o.Labels)),
		"A dot is an occasion on which the fish's stream was not fished.",
		"Occasions: " + strings.Join(o.Labels, ", "),
	}
	var dates, years []string
	for i, day := range o.Dates {
		if dates = append(dates, day.String()); i > 0 {
			years = append(years, strconv.FormatFloat(float64(day-o.Dates[i-1])/calendar.DaysPerYear, 'g', 7, 64))
		}
	}
	switch {
	case slices.Contains(years, "0"):
		i := slices.Index(years, "0")
		m.warnf("occasions %s and %s are both on %s, so no intervals are given; if they are one occasion, give it one name", o.Labels[i], o.Labels[i+1], o.Dates[i])
	case years != nil:
		lines = append(lines, "Dates: "+strings.Join(dates, ", "), "Intervals in years, to be entered in MARK: "+strings.Join(years, ","))
		m.flags += " --intervals " + strings.Join(years, ",")
	}
	m.heading = append(lines, m.heading...)
}
