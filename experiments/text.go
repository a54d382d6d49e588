package experiments

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/truth"

	"github.com/troutsim/troutsim/internal/base/plaintext"
	"github.com/troutsim/troutsim/internal/present/report"
)

const (
	// errorsApart is how many Monte Carlo errors make a finding, since many rows are read at once.
	errorsApart = 3.5
	// leastToJudge is the fewest replicates whose Monte Carlo error is itself worth trusting.
	leastToJudge = 10
	nominal      = 0.95
)

// WriteText writes the summary for people: the main measures, what went wrong,
// and the assumptions that the world breaks.
func (s *Summary) WriteText(w io.Writer) error {
	var b strings.Builder
	if s.Title != "" {
		b.WriteString(plaintext.Line(s.Title) + "\n")
	}
	fmt.Fprintf(&b, "%s, seed %d\n", plural(s.Replicates, "replicate"), s.Seed)
	s.writePerformance(&b)
	s.writeLegend(&b)
	s.writeProblems(&b)
	s.writeAssumptions(&b)
	s.writeCauses(&b)
	s.writeMonitoring(&b)
	s.writeOutcomes(&b)
	writeCosts(&b, s.Costs, s.Frontier)
	_, err := io.WriteString(w, b.String())
	return err
}

func (s *Summary) any(is func(Performance) bool) bool { return slices.ContainsFunc(s.Performance, is) }

func (s *Summary) hasDesigns() bool {
	return len(s.Ranking) > 1 || s.any(func(p Performance) bool { return p.Design != s.Performance[0].Design })
}

// textColumn is a column of the printed table.
type textColumn struct {
	title, align string
	cell         func(Performance) string
}

// textColumns leaves out the columns that say nothing about these rows.
func (s *Summary) textColumns(rows []Performance) []textColumn {
	columns := []textColumn{{"fit", "l", func(p Performance) string { return p.Fit }}, {"quantity", "l", Performance.quantity}}
	if s.hasDesigns() {
		columns = []textColumn{{"design", "l", func(p Performance) string { return p.Design }}}
	}
	columns = append(columns,
		textColumn{"truth", "r", func(p Performance) string { return p.format(p.MeanTruth) }},
		textColumn{"estimate", "r", func(p Performance) string { return p.format(p.MeanEstimate) }},
		textColumn{"bias ", "r", func(p Performance) string { return p.format(p.Bias.Value) + star(p.isBiased()) }},
		textColumn{"±", "r", func(p Performance) string { return p.format(p.Bias.MCSE) }},
		textColumn{"RMSE", "r", func(p Performance) string { return p.format(p.RMSE.Value) }},
		textColumn{"coverage ", "r", func(p Performance) string { return percent(p.Coverage.Value) + star(p.missesCoverage()) }},
	)
	if slices.ContainsFunc(rows, func(p Performance) bool {
		return !math.IsNaN(p.Power.Value) && (s.hasDesigns() || p.Truth == string(truth.None))
	}) {
		columns = append(columns, textColumn{"power", "r", func(p Performance) string { return percent(p.Power.Value) }})
	}
	if slices.ContainsFunc(rows, func(p Performance) bool { return p.Failed > 0 }) {
		columns = append(columns, textColumn{"failed", "r", func(p Performance) string { return strconv.Itoa(p.Failed) }})
	}
	if slices.ContainsFunc(rows, func(p Performance) bool { return p.Boundary > 0 }) {
		columns = append(columns, textColumn{"boundary", "r", func(p Performance) string { return strconv.Itoa(p.Boundary) }})
	}
	return append(columns, textColumn{"truth is", "l", func(p Performance) string { return p.Truth }})
}

func (s *Summary) writePerformance(b *strings.Builder) {
	for _, t := range s.performanceTables() {
		if t.Caption != "" {
			b.WriteString("\n" + plaintext.Line(t.Caption))
		}
		b.WriteString("\n" + printed(t))
	}
}

// printed returns one of the report's tables as text.
func printed(t report.Table) string {
	return plaintext.Table(append([][]string{t.Header}, t.Rows...), t.Align)
}

func (s *Summary) writeLegend(b *strings.Builder) {
	if len(s.Performance) == 0 {
		return
	}
	legend := "Means over replicates; ± is the Monte Carlo error of the bias. Coverage is that of 95% intervals."
	if s.any(func(p Performance) bool { return p.isBiased() || p.missesCoverage() }) {
		legend += " * marks a bias or coverage that chance does not explain."
	}
	if s.any(func(p Performance) bool { return p.Truth == string(truth.Generating) }) {
		legend += " A generating truth is the scenario's own value; coefficients are on the link scale."
	}
	if s.any(func(p Performance) bool { return p.Truth == string(truth.Realised) }) {
		legend += " A realised truth is what really happened to the fish."
	}
	if s.any(func(p Performance) bool { return p.Failed+p.Boundary > 0 }) {
		legend += " Failed replicates are left out of that row's measures; boundary counts those with no interval."
	}
	b.WriteByte('\n')
	wrap(b, "", legend)
}

// maxPrintedProblems keeps a study of many designs readable. The JSON and the table have them all.
const maxPrintedProblems = 8

// sharedProblems groups the problems that several designs have, each group's commonest first.
func (s *Summary) sharedProblems() [][]Problem {
	var groups [][]Problem
	index := map[[3]string]int{}
	for _, p := range s.Problems {
		key := [3]string{p.Fit, p.Kind, gist(p.Message)}
		if _, known := index[key]; !known {
			index[key], groups = len(groups), append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], p)
	}
	return groups
}

func (s *Summary) writeProblems(b *strings.Builder) {
	if len(s.Problems) > 0 {
		b.WriteString("\nProblems\n")
	}
	groups := s.sharedProblems()
	for i, group := range groups {
		if i == maxPrintedProblems {
			fmt.Fprintf(b, "- and %d more, in the problems table\n", len(groups)-i)
			break
		}
		p := group[0]
		subject := map[string]string{kindFailed: p.Fit + " failed", kindNotConverged: p.Fit, kindWarning: p.Fit + " warned"}[p.Kind]
		if p.Fit == "" {
			subject = "the world"
		}
		if s.hasDesigns() {
			subject = p.Design + ": " + subject
		}
		others := ""
		if len(group) > 1 {
			others = fmt.Sprintf(" (and no more often in %s)", plural(len(group)-1, "other design"))
		}
		if p.Kind == kindWarning {
			p.Message, _, _ = strings.Cut(p.Message, "; ") // what follows is advice for a single fit
		}
		wrap(b, "- ", fmt.Sprintf("%s in %d of %d%s, as in replicate %d: %s", subject, p.Replicates, s.Replicates, others, p.First, p.Message))
	}
}

func (s *Summary) suspectsNote() string {
	const note = "These are suspects, not findings: they follow from the scenario's keys and the fits' formulas, and may do no harm. "
	if s.Explanations != nil {
		return note + "The measured causes are given apart."
	}
	return note + "Add --explain to measure what causes each bias."
}

// writeAssumptions writes each sentence once, with the fits and designs that it holds for.
func (s *Summary) writeAssumptions(b *strings.Builder) {
	if len(s.Assumptions) > 0 {
		b.WriteString("\nAssumptions that this world breaks\n")
		wrap(b, "", s.suspectsNote())
	}
	var texts, everyDesign []string
	fits, designs := map[string][]string{}, map[string][]string{}
	for _, a := range s.Assumptions {
		texts, fits[a.Text], designs[a.Text] = addNew(texts, a.Text), addNew(fits[a.Text], a.Fit), addNew(designs[a.Text], a.Design)
	}
	for _, p := range s.Performance {
		everyDesign = addNew(everyDesign, p.Design)
	}
	for _, text := range texts {
		scope := strings.Join(fits[text], ", ")
		switch some := designs[text]; {
		case len(some) == len(everyDesign):
		case len(some) <= 3:
			scope += " (" + strings.Join(some, "; ") + ")"
		default:
			scope += fmt.Sprintf(" (%d of %d designs)", len(some), len(everyDesign))
		}
		wrap(b, "- ", scope+": "+text)
	}
}

func (p Performance) quantity() string {
	if p.Term == "all" || p.Term == p.Part {
		return p.Part
	}
	return p.Part + " " + p.Term
}

// format shows a row's numbers to the second digit of its RMSE, or the first of the bias's error.
func (p Performance) format(x float64) string {
	scale := p.RMSE.Value
	if p.Bias.MCSE > scale/1000 {
		scale = min(scale, 10*p.Bias.MCSE)
	}
	if !(scale > 0) {
		scale = math.Abs(p.MeanEstimate) / 10
	}
	switch {
	case math.IsNaN(x):
		return "NA"
	case math.Abs(x) >= 1e9:
		return strconv.FormatFloat(x, 'e', 1, 64)
	case !(scale > 0):
		return strconv.FormatFloat(x, 'g', 3, 64)
	}
	text := strconv.FormatFloat(x, 'f', min(max(1-int(math.Floor(math.Log10(scale))), 0), 8), 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// isBiased passes a bias that is under a tenth of the estimates' own scatter, however well it is measured.
func (p Performance) isBiased() bool {
	size := math.Abs(p.Bias.Value)
	return p.Fitted >= leastToJudge && size > errorsApart*p.Bias.MCSE && size > p.EmpiricalSE.Value/10
}

// missesCoverage passes a high coverage of a realised truth: an interval for a
// rate allows for chance in the fishes' fates, which that truth shares.
func (p Performance) missesCoverage() bool {
	shortfall := nominal - p.Coverage.Value
	if p.Truth == string(truth.Generating) {
		shortfall = math.Abs(shortfall)
	}
	return p.Fitted >= leastToJudge && shortfall > errorsApart*math.Sqrt(nominal*(1-nominal)/float64(p.Fitted))
}

func star(marked bool) string {
	if marked {
		return "*"
	}
	return " "
}

func percent(share float64) string {
	if math.IsNaN(share) {
		return "NA"
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func addNew(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

var wrap = plaintext.Wrap
