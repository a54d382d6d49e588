package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/plaintext"
	"github.com/troutsim/troutsim/internal/present/report"
)

const causesLegend = "Each replicate was run again with each suspect switched off in turn, and then with all of them off. " +
	"Change is what that does to the bias, share is the part of the bias that goes, and ± is the Monte Carlo error. " +
	"A * marks a cause that chance does not explain. Causes can overlap or cancel, so their shares need not add up."

// explained is one quantity, with its causes, the greatest first, and its remedies, the best first.
type explained struct {
	Explanation
	title    string
	alike    []string // the titles of later quantities with the very same numbers
	causes   []Cause
	remedies []Remedy
}

// explained returns the quantities that have a bias, or a cause that others cancel.
func (s *Summary) explained() (all []explained) {
	byKey := map[[4]string]*explained{}
	for _, e := range s.Explanations {
		title := e.Fit + ": " + Performance{Part: e.Part, Term: e.Term}.quantity()
		if s.hasDesigns() {
			title = e.Design + ", " + title
		}
		byKey[[4]string{e.Design, e.Fit, e.Part, e.Term}] = &explained{Explanation: e, title: title}
	}
	for _, c := range s.Causes {
		if e := byKey[[4]string{c.Design, c.Fit, c.Part, c.Term}]; e != nil {
			e.causes = append(e.causes, c)
		}
	}
	for _, r := range s.Remedies {
		if e := byKey[[4]string{r.Design, r.Fit, r.Part, r.Term}]; e != nil && r.Verdict != verdictNo {
			e.remedies = append(e.remedies, r)
		}
	}
	first := map[string]int{}
	for _, row := range s.Explanations {
		e := byKey[[4]string{row.Design, row.Fit, row.Part, row.Term}]
		slices.SortStableFunc(e.causes, func(a, b Cause) int {
			return cmp.Compare(math.Abs(e.pick(b.Change, b.RelativeChange).Value), math.Abs(e.pick(a.Change, a.RelativeChange).Value))
		})
		slices.SortStableFunc(e.remedies, func(a, b Remedy) int { return cmp.Compare(math.Abs(1-a.Share.Value), math.Abs(1-b.Share.Value)) })
		if e.Verdict != verdictBiased && !e.hasCause() {
			continue
		}
		numbers := fmt.Sprint(e.Design, strings.TrimPrefix(e.headline(), e.title), e.table().Rows, e.notes(s.Replicates))
		if i, seen := first[numbers]; seen {
			all[i].alike = append(all[i].alike, e.Fit+": "+Performance{Part: e.Part, Term: e.Term}.quantity())
		} else {
			first[numbers], all = len(all), append(all, *e)
		}
	}
	return all
}

func (e *explained) hasCause() bool {
	return slices.ContainsFunc(e.causes, func(c Cause) bool { return c.Verdict == verdictFound })
}

func (e *explained) isRelative() bool { return !math.IsNaN(e.RelativeBias.Value) }

// pick returns the measure that is on the quantity's scale.
func (e *explained) pick(absolute, relative Measure) Measure {
	if e.isRelative() {
		return relative
	}
	return absolute
}

// show writes a measure and its error to the first or second digit of the bias's own error.
func (e *explained) show(absolute, relative Measure) (value, mcse string) {
	m, scale, unit := absolute, e.Bias.MCSE, ""
	if e.isRelative() {
		m, scale, unit = Measure{100 * relative.Value, 100 * relative.MCSE}, 100*e.RelativeBias.MCSE, "%"
	}
	if math.IsNaN(m.Value) {
		return "NA", "NA"
	}
	digits := 3
	if scale > 0 {
		digits = min(max(-int(math.Floor(math.Log10(scale/3))), 0), 8)
	}
	if e.isRelative() {
		digits = min(max(digits, 1), 2)
	}
	value = fmt.Sprintf("%+.*f", digits, m.Value)
	if strings.Trim(value, "+-0.") == "" {
		value = value[1:]
	}
	return value + unit, strconv.FormatFloat(m.MCSE, 'f', digits, 64)
}

func (e *explained) inWords(absolute, relative Measure) string {
	value, mcse := e.show(absolute, relative)
	return value + " ± " + mcse
}

func (e *explained) headline() string {
	text := e.title + " has a bias of " + e.inWords(e.Bias, e.RelativeBias)
	if e.Truth == string(undisturbed) {
		text += ", against its value with every suspect off"
	}
	if e.Verdict != verdictBiased {
		text += ", which is too small to matter or to be sure of"
	}
	return text
}

// isShown is true of a cause that is found, or that more replicates may well find.
func (e *explained) isShown(c Cause) bool {
	change := e.pick(c.Change, c.RelativeChange)
	return c.Verdict == verdictFound || c.Verdict == verdictUnclear && math.Abs(change.Value) > 2*change.MCSE
}

func (e *explained) table() report.Table {
	t := report.Table{Caption: e.headline(), Header: []string{"switched off", "change ", "±", "share", "±", "which is"}, Align: "lrrrrl", Rest: "the causes table"}
	add := func(name string, change, relative, share Measure, found bool, text string) {
		value, mcse := e.show(change, relative)
		t.Rows = append(t.Rows, []string{name, value + star(found), mcse, percent(share.Value), strings.TrimSuffix(percent(share.MCSE), "%"), text})
	}
	for _, c := range e.causes {
		if e.isShown(c) {
			add(c.Cause, c.Change, c.RelativeChange, c.Share, c.Verdict == verdictFound, c.Text)
		}
	}
	if len(e.causes) > 1 {
		add(fmt.Sprintf("all %d suspects", len(e.causes)), e.Change, e.RelativeChange, e.Share, isClear(e.pick(e.Change, e.RelativeChange), e.Pairs), "")
	}
	return t
}

// notes says what the table leaves out.
func (e *explained) notes(replicates int) (notes []string) {
	left := "Unexplained: " + e.inWords(e.Unexplained, e.RelativeUnexplained)
	if len(e.causes) == 0 {
		notes = append(notes, left+". This world has no suspect, so the bias may be the estimator's own.")
	} else {
		notes = append(notes, left+", with "+percent(e.Coverage)+" coverage, when every suspect is off.")
	}
	for _, r := range e.remedies[:min(len(e.remedies), 2)] {
		notes = append(notes, fmt.Sprintf("%s: %s = %q leaves a bias of %s, with %s coverage.",
			map[string]string{verdictMends: "Mended by", verdictHelps: "Lessened by"}[r.Verdict], r.Option, r.Value, e.inWords(r.Bias, r.RelativeBias), percent(r.Coverage)))
	}
	names := map[string][]string{}
	for _, c := range e.causes {
		if !e.isShown(c) {
			names[c.Verdict] = append(names[c.Verdict], c.Cause)
		}
	}
	for _, list := range [][2]string{{verdictCleared, "Cleared"}, {verdictUnclear, "Not found, but too noisy to clear"}} {
		if len(names[list[0]]) > 0 {
			notes = append(notes, list[1]+": "+strings.Join(names[list[0]], ", ")+".")
		}
	}
	for _, c := range e.causes {
		notes = append(notes, caveats(c.Cause, c.Pairs, replicates, c.Failure, c.CatchRatio)...)
	}
	if len(e.causes) > 1 {
		notes = append(notes, caveats("every suspect", e.Pairs, replicates, e.Failure, e.CatchRatio)...)
	}
	if len(e.alike) > 0 {
		notes = append(notes, "The same holds for "+strings.Join(e.alike, "; ")+".")
	}
	return notes
}

// caveats warns of a rerun that often failed, or whose survey is of quite another size.
func caveats(name string, pairs, replicates int, failure string, catchRatio float64) (notes []string) {
	if 10*pairs < 9*replicates {
		notes = append(notes, fmt.Sprintf("With %s off, only %d of %d replicates could be compared: %s.", name, pairs, replicates, cmp.Or(failure, "the others have no estimate or no truth")))
	}
	if catchRatio > 3 || catchRatio < 1.0/3 {
		notes = append(notes, fmt.Sprintf("With %s off the crew catches %.2g times as many fish, which may itself change the bias.", name, catchRatio))
	}
	return notes
}

func (s *Summary) noCauses() string {
	if s.Replicates < leastToJudge {
		return "No bias stands out from chance, but these are few replicates. The causes table has every measurement."
	}
	return "No estimate has a bias that chance does not explain. The causes table has every measurement."
}

func (s *Summary) writeCauses(b *strings.Builder) {
	if s.Explanations == nil {
		return
	}
	b.WriteString("\nCauses of the bias\n")
	all := s.explained()
	if len(all) == 0 {
		wrap(b, "", s.noCauses())
		return
	}
	wrap(b, "", causesLegend)
	for _, e := range all {
		t := e.table()
		b.WriteString("\n" + plaintext.Line(t.Caption) + "\n")
		if len(t.Rows) > 0 {
			b.WriteString(printed(t))
		}
		for _, note := range e.notes(s.Replicates) {
			wrap(b, "- ", note)
		}
	}
}

// causeSections are the report's: the plot, and then each quantity's numbers.
func (s *Summary) causeSections() []report.Section {
	if s.Explanations == nil {
		return nil
	}
	sections := []report.Section{{Title: "Causes of the bias", Text: s.noCauses()}}
	var plots, others report.Biases // those with a cause found come first, as the page has room for only so many
	for _, e := range s.explained() {
		if e.Verdict == verdictBiased && e.hasCause() {
			plots = append(plots, e.plot())
		} else {
			others = append(others, e.plot())
		}
		section := report.Section{Title: e.title, Text: e.headline() + ".", Items: e.notes(s.Replicates)}
		if t := e.table(); len(t.Rows) > 0 {
			t.Caption = "What switching each suspect off does to the bias."
			section.Tables = []report.Table{t}
		}
		sections = append(sections, section)
	}
	if plots = append(plots, others...); len(plots) > 0 {
		sections[0].Text, sections[0].Figures = causesLegend, plots.Figures()
	}
	return sections
}

func (e *explained) plot() report.Bias {
	part := func(name string, absolute, relative Measure, sign float64) report.BiasPart {
		m := e.pick(absolute, relative)
		return report.BiasPart{Name: name, Value: sign * m.Value, MCSE: m.MCSE}
	}
	b := report.Bias{
		Title: e.title, Relative: e.isRelative(),
		Whole: part("the whole bias", e.Bias, e.RelativeBias, 1), Left: []report.BiasPart{part("left with every suspect off", e.Unexplained, e.RelativeUnexplained, 1)},
	}
	for _, c := range e.causes {
		if c.Verdict != verdictNotMeasured {
			p := part(c.Cause, c.Change, c.RelativeChange, -1)
			p.Found = c.Verdict == verdictFound
			b.Causes = append(b.Causes, p)
		}
	}
	if len(e.remedies) > 0 {
		b.Left = append(b.Left, part("left with the new "+e.remedies[0].Option, e.remedies[0].Bias, e.remedies[0].RelativeBias, 1))
	}
	return b
}
