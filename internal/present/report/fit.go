package report

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/present/chart"
)

// fit is a result, read by the names of its parts and tables, so that a new model needs no code here.
type fit struct{ *estimate.Result }

// Fit returns the page of a result. The title describes its model, and source is the path of its data.
func Fit(r *estimate.Result, title, source string) *Page {
	f := fit{r}
	methods := map[string]string{"ml": "maximum likelihood", "reml": "REML", "bayes": "Bayesian"}
	p := &Page{Kind: "Fitted model: " + r.Model, Title: title, Warnings: r.Warnings, Facts: []string{"data: " + filepath.Base(source), "method: " + r.Method}}
	if name, ok := methods[r.Method]; ok {
		p.Facts[1] = name
	}
	if !math.IsNaN(r.AIC) {
		p.Facts = append(p.Facts, fmt.Sprintf("log-likelihood %.2f", r.LogLik), fmt.Sprintf("AIC %.2f", r.AIC))
	}
	p.Answer, p.Findings = f.answer()
	p.Alarm = !f.Converged
	p.Add(Section{Title: "The tree", Text: r.Newick, Figures: f.treeFigures()})
	p.Add(Section{Title: "Estimates", Figures: f.derivedFigures(), Tables: f.matrixTables()})
	p.Add(Section{Title: "Fitted curves", Figures: slices.Concat(f.curveFigures(), f.trendFigures())})
	p.Add(Section{Title: "Checks of fit", Figures: append(f.predictionFigures(), f.componentFigures()...), Tables: f.checkTables()})
	p.Add(Section{
		Title: "The chains", Figures: f.traceFigures(),
		Text: "Chains that have mixed overlap, with no drift. R-hat should be under 1.01, and the effective draws (ESS) over 100 a chain.",
	})
	p.Add(Section{Title: "The numbers", Tables: append(valueTables("Coefficients, on the link scale.", r.Coefficients), f.derivedTables()...)})
	p.Add(Section{Title: "Notes", Items: r.Notes})
	return p
}

// table returns nil if the result has none of that name.
func (f fit) table(name string) *dataset.Table {
	if i := slices.IndexFunc(f.Tables, func(t *dataset.Table) bool { return t.Name() == name }); i >= 0 {
		return f.Tables[i]
	}
	return nil
}

// numbers returns a column, which is all NaN if the table lacks it.
func numbers(t *dataset.Table, column string) []float64 {
	if values, err := t.Numbers(column); err == nil {
		return values
	}
	return slices.Repeat([]float64{math.NaN()}, t.Len())
}

// byPart groups values, in the order that their parts first come.
func byPart(values []estimate.Value) (parts [][]estimate.Value) {
	index := map[string]int{}
	for _, v := range values {
		i, ok := index[v.Part]
		if !ok {
			i, index[v.Part], parts = len(parts), len(parts), append(parts, nil)
		}
		parts[i] = append(parts[i], v)
	}
	return parts
}

// poorFit is the P under which a check counts against the model.
const poorFit = 0.05

func (f fit) answer() (first string, findings []string) {
	if !f.Converged {
		return "The fit did not converge. Do not use its numbers.", nil
	}
	var failed []string
	made := slices.DeleteFunc(slices.Clone(f.Checks), func(c estimate.Check) bool { return math.IsNaN(c.P) })
	tests := len(made)
	for _, c := range made {
		// Bonferroni's bound, or one in several sound models would be condemned.
		if c.P < poorFit/float64(tests) {
			failed = append(failed, Words(c.Name))
		}
	}
	// The thermal curve's coefficients are in °C, and so can be read as they stand.
	thermal := slices.DeleteFunc(slices.Clone(f.Coefficients), func(v estimate.Value) bool { return v.Part != "performance" || v.Flag == estimate.Fixed })
	for _, part := range byPart(append(thermal, f.Derived...)) {
		if finding := describe(part); finding != "" && part[0].Part != "support" && len(findings) < 6 {
			findings = append(findings, finding)
		}
	}
	switch {
	case failed != nil:
		findings = slices.Insert(findings, 0, fmt.Sprintf("The data depart from this model in %d of %s of fit (%s), so treat its numbers with caution.",
			len(failed), count(float64(tests), "test"), strings.Join(failed, ", ")))
	case slices.ContainsFunc(made, func(c estimate.Check) bool { return c.P < poorFit }):
		findings = append(findings, fmt.Sprintf("There is some sign of misfit, but no more than chance may give in %d tests.", tests))
	case tests > 0:
		findings = append(findings, fmt.Sprintf("The %s of fit found nothing amiss.", count(float64(tests), "test")))
	default:
		findings = append(findings, "No test was made of how well the model describes these data.")
	}
	if first = findings[0]; len(f.Warnings) > 0 {
		first += " Read the warnings below."
	}
	return first, findings[1:]
}

// plainNames are those of the parts and terms whose own names say too little.
var plainNames = map[string]string{
	"performance": "Growth and temperature, in °C", "t_opt_c": "best", "ct_max_c": "upper limit", "sigma_c": "breadth",
	"mean_growth": "Growth at the best temperature is a + b × length, in mm a day", "asymptote": "Greatest mean length",
	"ne": "Effective size", "drift": "Drift in a generation, 1/(2Ne)", "fst": "Fst", "fis": "Fis",
	"sd": "Standard deviations", "r_squared": "Share of variance explained", "annual_change": "Change in a year, as a share", "lambda": "Growth rate, λ",
}

// describe gives a part's overall value, its few values, or the range of its many.
func describe(part []estimate.Value) string {
	name := []rune(Words(part[0].Part))
	if plain, ok := plainNames[part[0].Part]; ok {
		name = []rune(plain)
	} else if len(name) > 0 {
		name[0] = unicode.ToUpper(name[0])
	}
	if i := slices.IndexFunc(part, func(v estimate.Value) bool { return v.Term == "all" || v.Term == v.Part }); i >= 0 {
		return fmt.Sprintf("%s: %s.", string(name), withInterval(part[i]))
	}
	var said []string
	var all extent
	for _, v := range part {
		if v.Flag != estimate.Confounded {
			all.add(v.Estimate)
		}
		if len(part) <= 3 {
			said = append(said, cmp.Or(plainNames[v.Term], Words(v.Term))+" = "+withInterval(v))
		}
	}
	switch {
	case said != nil:
		return fmt.Sprintf("%s: %s.", string(name), strings.Join(said, "; "))
	case all.n > 0:
		return fmt.Sprintf("%s: %s, from %s to %s.", string(name), count(all.n, "estimate"), chart.Number(all.least), chart.Number(all.most))
	}
	return ""
}

func withInterval(v estimate.Value) string {
	switch {
	case math.IsNaN(v.Estimate) || v.Flag == estimate.Confounded:
		return "unknown"
	case v.Flag == estimate.Infinite:
		return "infinite (95% interval from " + chart.Number(v.Lower) + ")"
	case math.IsInf(v.Upper, 1):
		return fmt.Sprintf("%s (95%% interval %s to infinity)", chart.Number(v.Estimate), chart.Number(v.Lower))
	case math.IsNaN(v.Upper - v.Lower):
		return chart.Number(v.Estimate) + " (no interval)"
	}
	return fmt.Sprintf("%s (95%% interval %s to %s)", precisely(v.Estimate, v), precisely(v.Lower, v), precisely(v.Upper, v))
}

// precisely writes one of a value's numbers, with more than three digits if its interval is that narrow.
func precisely(x float64, v estimate.Value) string {
	if math.IsInf(x, 1) {
		return "∞"
	}
	if width := v.Upper - v.Lower; width > 1e-9 && width < 1 && width < math.Abs(v.Estimate)/20 && !math.IsNaN(x) {
		return strings.Replace(strconv.FormatFloat(x, 'f', 1-int(math.Floor(math.Log10(width))), 64), "-", "−", 1)
	}
	return chart.Number(x)
}

// derivedTables leaves out the parts that would fill pages, such as every site's abundance, unless there is nothing else.
func (f fit) derivedTables() []Table {
	caption := "Derived values, on the natural scale."
	var short []estimate.Value
	var long []string
	for _, part := range byPart(f.Derived) {
		if len(part) <= maxTableRows/2 {
			short = append(short, part...)
		} else {
			long = append(long, part[0].Part)
		}
	}
	if short == nil || long == nil {
		return valueTables(caption, f.Derived)
	}
	return valueTables(caption+" The many of "+strings.Join(long, " and ")+" are in result.json.", short)
}

func valueTables(caption string, values []estimate.Value) []Table {
	if len(values) == 0 {
		return nil
	}
	t := Table{Caption: caption, Header: []string{"part", "term", "estimate", "SE", "lower 95%", "upper 95%"}, Align: "llrrrr", Rest: "result.json"}
	sampled := slices.ContainsFunc(values, func(v estimate.Value) bool { return v.ESS > 0 })
	if sampled {
		t.Header, t.Align = append(t.Header, "R-hat", "ESS"), t.Align+"rr"
	}
	t.Header = append(t.Header, "")
	if slices.ContainsFunc(values, func(v estimate.Value) bool { return v.Flag != "" }) {
		t.Header[len(t.Header)-1] = "flag"
	}
	for _, v := range values {
		row := []string{v.Part, v.Term, precisely(v.Estimate, v), chart.Number(v.SE), precisely(v.Lower, v), precisely(v.Upper, v)}
		if v.ESS > 0 {
			row = append(row, fmt.Sprintf("%.3f", v.RHat), whole(v.ESS))
		} else if sampled {
			row = append(row, "NA", "NA")
		}
		t.Rows = append(t.Rows, append(row, string(v.Flag)))
	}
	return []Table{t}
}

func (f fit) checkTables() []Table {
	if len(f.Checks) == 0 {
		return nil
	}
	t := Table{
		Caption: "P is the chance of a worse fit if the model is true. A ĉ well above 1 means that the intervals are too narrow, by about its square root.",
		Header:  []string{"test", "statistic", "df", "P", "ĉ", "verdict"}, Align: "lrrrrl", Rest: "result.json",
	}
	for _, c := range f.Checks {
		p, verdict := fmt.Sprintf("%.3f", c.P), "no sign of misfit"
		switch {
		case math.IsNaN(c.P):
			p, verdict = "NA", ""
		case c.P < 0.001:
			p, verdict = "< 0.001", "misfit"
		case c.P < poorFit:
			verdict = "some sign of misfit"
		}
		t.Rows = append(t.Rows, []string{c.Name, chart.Number(c.Statistic), chart.Number(c.DF), p, chart.Number(c.CHat), verdict})
	}
	return []Table{t}
}

// matrixTables shows a projection matrix that is narrow enough to print.
func (f fit) matrixTables() []Table {
	m := f.table("matrix")
	if m == nil || m.Len() > 10 {
		return nil
	}
	t := Table{Caption: "The projection matrix: from the stage of each column to that of each row.", Header: m.Columns(), Align: "l" + strings.Repeat("r", m.Len())}
	for row := range m.Len() {
		cells := []string{m.Text("stage", row)}
		for _, stage := range m.Columns()[1:] {
			cells = append(cells, chart.Number(numbers(m, stage)[row]))
		}
		t.Rows = append(t.Rows, cells)
	}
	return []Table{t}
}
