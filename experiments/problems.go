package experiments

import (
	"regexp"
	"slices"
	"strings"
)

const (
	kindExtinct      = "extinct"
	kindFailed       = "failed"
	kindNotConverged = "not_converged"
	kindWarning      = "warning"
)

// problemRow is a row of the problems table.
type problemRow struct {
	Design    string `json:"design"`
	Replicate int    `json:"replicate"`
	Fit       string `json:"fit"`
	Kind      string `json:"kind"`
	Message   string `json:"message"`
}

// problemsOf lists all that went wrong in one design's replicate.
func problemsOf(d *design, number int, survey surveyRecord) []problemRow {
	var rows []problemRow
	add := func(fit, kind string, messages ...string) {
		for _, message := range messages {
			rows = append(rows, problemRow{d.name, number, fit, kind, message})
		}
	}
	if survey.Extinct != "" {
		add("", kindExtinct, "the fish died out on "+survey.Extinct)
	}
	for _, warning := range survey.Warnings {
		if survey.Extinct == "" || !strings.HasSuffix(warning, "died out on "+survey.Extinct) {
			add("", kindWarning, warning)
		}
	}
	for i, f := range survey.Fits {
		switch name := d.fits[i].Name; {
		case f.Failure != "":
			add(name, kindFailed, f.Failure)
		case !f.Converged:
			add(name, kindNotConverged, "the fit did not converge")
			fallthrough
		default:
			add(name, kindWarning, f.Warnings...)
		}
	}
	return rows
}

// problemTally counts replicates by problem. Messages that differ only in their numbers are one problem.
type problemTally struct {
	problems []Problem
	index    map[problemRow]int
	last     []int // the last replicate counted for each problem
	distinct map[problemRow]int
}

// maxDistinctProblems bounds the summary's problems of one design, fit and kind. The table has them all.
const maxDistinctProblems = 8

// particulars are the words of a message that hold a digit or an arrow, such as 8/1/adult or WB->OL, and lists of them.
var particulars = regexp.MustCompile(`\S*[0-9>]\S*(?: (?:and )?\S*[0-9>]\S*)*(?: more\S*)?`)

// gist is what two messages about the same problem have in common.
func gist(message string) string {
	message, _, _ = strings.Cut(message, "; the nearest is ") // which varies with the data
	return particulars.ReplaceAllString(message, "#")
}

func (t *problemTally) add(row problemRow) {
	if t.index == nil {
		t.index, t.distinct = map[problemRow]int{}, map[problemRow]int{}
	}
	group := problemRow{Design: row.Design, Fit: row.Fit, Kind: row.Kind}
	key := group
	key.Message = gist(row.Message)
	if _, known := t.index[key]; !known && t.distinct[group] >= maxDistinctProblems {
		key, row.Message = group, "others, which the problems table lists"
	}
	i, known := t.index[key]
	if !known {
		i = len(t.problems)
		t.index[key], t.last = i, append(t.last, 0)
		t.distinct[group]++
		t.problems = append(t.problems, Problem{row.Design, row.Fit, row.Kind, 0, row.Replicate, row.Message})
	}
	if t.last[i] != row.Replicate {
		t.last[i] = row.Replicate
		t.problems[i].Replicates++
	}
}

// sorted returns the problems, gravest first and then commonest first.
func (t *problemTally) sorted() []Problem {
	kinds := []string{kindExtinct, kindFailed, kindNotConverged, kindWarning}
	problems := append([]Problem{}, t.problems...)
	slices.SortStableFunc(problems, func(a, b Problem) int {
		if a.Kind != b.Kind {
			return slices.Index(kinds, a.Kind) - slices.Index(kinds, b.Kind)
		}
		return b.Replicates - a.Replicates
	})
	return problems
}
