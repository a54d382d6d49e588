package experiments

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/internal/present/report"
)

// sampleKey names a row of the performance table.
type sampleKey struct{ design, fit, part, term, truth string }

// writeReport writes report.html. It reads the replicates again, one at a time, for a sample of their estimates.
func (r *run) writeReport(ctx context.Context, about About, s *Summary) error {
	samples := map[sampleKey]*report.Sample{}
	var rows report.Rows
	for _, p := range s.Performance {
		row := p.reportRow()
		if !math.IsNaN(p.Bias.Value) {
			row.Sample = &report.Sample{}
			samples[sampleKey{p.Design, p.Fit, p.Part, p.Term, p.Truth}] = row.Sample
		}
		rows = append(rows, row)
	}
	err := r.each(ctx, 1, s.Replicates, func(_ int, stored *record) error {
		for i, d := range r.designs {
			for j, f := range stored.Surveys[i].Fits {
				for _, v := range f.Values {
					if sample := samples[sampleKey{d.name, d.fits[j].Name, v.Part, v.Pool, string(v.Kind)}]; sample != nil && v.Status.counts() {
						sample.Add(report.Estimate{Value: v.Estimate.Value, Lower: v.Estimate.Lower, Upper: v.Estimate.Upper, Truth: v.Estimate.Truth})
					}
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.folder.WriteReport(ctx, r.page(about, s, rows))
}

func (p Performance) reportRow() report.Row {
	verdict, relative := "bias "+p.format(p.Bias.Value), math.NaN()
	if share, ok := p.biasShare(); ok {
		verdict, relative = fmt.Sprintf("bias %+.1f%%", 100*share), share
	}
	verdict = strings.NewReplacer("-0.0%", "0.0%", "+0.0%", "0.0%", "-", "−").Replace(verdict)
	if !math.IsNaN(p.Coverage.Value) {
		verdict += ", coverage " + percent(p.Coverage.Value)
	}
	return report.Row{
		Design: p.Design, Quantity: p.Fit + ": " + p.inWords(), Unit: p.unit(), Group: p.group(), Verdict: verdict,
		Fitted: p.Fitted, Failed: p.Failed, Bias: p.Bias.Value, RelativeBias: relative, Biased: p.isBiased(),
		Coverage: report.Share{Value: p.Coverage.Value, MCSE: p.Coverage.MCSE, Marked: p.missesCoverage()},
		Power:    report.Share{Value: p.Power.Value, MCSE: p.Power.MCSE},
	}
}

const linkScale = "link scale"

// unit takes for a coefficient whatever has a generating value and can be tested against 0.
func (p Performance) unit() string {
	unit := report.Unit(p.Part, p.Term)
	if unit == "" && p.Truth == string(truth.Generating) && !math.IsNaN(p.Power.Value) {
		return linkScale
	}
	return unit
}

// group names the rows that differ only in stage, stream or the like. A coefficient stands alone.
func (p Performance) group() string {
	if report.Unit(p.Part, p.Term) == "" {
		return p.Fit + ": " + p.quantity()
	}
	return p.Fit + ": " + report.Words(p.Part)
}

func (p *plan) page(about About, s *Summary, rows report.Rows) *report.Page {
	page := &report.Page{
		Kind: "Simulation study", Title: cmp.Or(about.Title, "A study"), About: about.Description, Warnings: s.Warnings,
		Facts: []string{plural(s.Replicates, "simulated world"), plural(len(p.designs), "design"), fmt.Sprint("seed ", s.Seed)},
	}
	page.Answer, page.Findings = s.answer()
	s.addOutcomes(page)
	page.Add(s.monitoringSection())
	page.Add(report.Section{
		Title: "Estimates against truth", Figures: rows.Estimates(),
		Text: "In a simulated world the truth is known, so every estimate can be checked. Bias is the mean error, and coverage the share of intervals that hold the truth.",
	})
	page.Sections = append(page.Sections, s.causeSections()...)
	page.Add(report.Section{
		Title: "Coverage", Figures: rows.Coverage(),
		Text: "A 95% interval should hold the truth 95 times in 100. If it does so less often, the method claims more certainty than it has.",
	})
	page.Add(report.Section{
		Title: "Power", Figures: rows.Power(),
		Text: "Power is the share of surveys whose 95% interval excludes 0 or, for λ, 1. Where that is the true value, it is the rate of false alarms.",
	})
	page.Add(s.costSection())
	page.Sections = append(page.Sections, s.failureSection(rows))
	page.Add(report.Section{
		Title: "Assumptions that this world breaks", Items: s.assumptionItems(),
		Text: s.suspectsNote(),
	})
	page.Add(report.Section{
		Title: "The numbers", Tables: append(s.performanceTables(), p.designTables()...),
		Text: "Means over replicates; ± is the Monte Carlo error of the bias, and RMSE the root mean square error. Coefficients are on the link scale. " +
			"A generating truth is the scenario's own value, and a realised one is what happened to the fish. A * marks what chance does not explain.",
	})
	if about.Source != "" {
		page.Sections = append(page.Sections, report.Section{Title: "Source of the scenario", Text: about.Source})
	}
	return page
}

// performanceTables has the printed columns, in one table or, to compare designs, one for each quantity.
func (s *Summary) performanceTables() (tables []report.Table) {
	var captions []string
	rows, byDesign := map[string][]Performance{}, s.hasDesigns()
	for _, p := range s.Performance {
		caption := ""
		if byDesign {
			caption = p.Fit + ": " + p.quantity()
		}
		captions, rows[caption] = addNew(captions, caption), append(rows[caption], p)
	}
	for _, caption := range captions {
		t := report.Table{Caption: caption, Rest: "the performance table", Rows: make([][]string, len(rows[caption]))}
		for _, c := range s.textColumns(rows[caption]) {
			t.Header, t.Align = append(t.Header, c.title), t.Align+c.align
			for i, p := range rows[caption] {
				t.Rows[i] = append(t.Rows[i], c.cell(p))
			}
		}
		tables = append(tables, t)
	}
	return tables
}

func (p *plan) designTables() []report.Table {
	if len(p.designs) == 1 {
		return nil
	}
	t := report.Table{Caption: "What each design changes.", Header: []string{"design", "settings"}, Rest: "the designs table"}
	for _, d := range p.designs {
		var settings []string
		for _, setting := range d.settings {
			settings = append(settings, setting.Label()+" = "+setting.Value.String())
		}
		t.Rows = append(t.Rows, []string{d.name, cmp.Or(strings.Join(settings, "; "), "nothing")})
	}
	return []report.Table{t}
}

func workTable(costs []Cost) report.Table {
	work := report.Table{
		Caption: "The work of a year, and its cost in " + costs[0].Unit + ".", Rest: "the costs table", Align: "lrrrrrrrr",
		Header: []string{"design", "visits", "passes", "km fished", "fish", "tags", "antennas", "cost", "years"},
	}
	genotyped := slices.ContainsFunc(costs, func(c Cost) bool { return c.Genotypes > 0 })
	if genotyped {
		work.Header, work.Align = append(work.Header, "fish genotyped in all"), work.Align+"r"
	}
	for i, c := range costs {
		yearly := func(x float64) string { return fmt.Sprintf("%.0f", x/c.Years) }
		work.Rows = append(work.Rows, []string{
			c.Design, yearly(c.Visits), yearly(c.Passes), fmt.Sprintf("%.1f", c.FishedM/1000/c.Years), yearly(c.Fish), yearly(c.Tags),
			fmt.Sprintf("%.0f", c.Antennas), threeDigits(c.PerYear.Value), fmt.Sprintf("%.0f", c.Years),
		})
		if genotyped {
			work.Rows[i] = append(work.Rows[i], fmt.Sprintf("%.0f", c.Genotypes))
		}
	}
	return work
}

func (s *Summary) costSection() report.Section {
	if len(s.Costs) == 0 {
		return report.Section{}
	}
	work := workTable(s.Costs)
	f := s.Frontier
	if f == nil {
		return report.Section{Title: "Cost", Tables: []report.Table{work}}
	}
	row := Performance{Part: f.Part, Term: f.Term}
	figure := report.Frontier{
		Quantity: f.Fit + ": " + row.inWords(), CostUnit: f.Unit, IsPower: f.Measure == measurePower, Target: f.Target,
		Measure: map[string]string{measurePower: "power", measureRMSE: "RMSE", measureWidth: "width of the 95% interval"}[f.Measure],
	}
	if unit := report.Unit(f.Part, f.Term); unit != "" && !figure.IsPower {
		figure.Measure += " (" + unit + ")"
	}
	// A yearly budget is one line only if every design runs as long.
	if years := s.Costs[0].Years; !slices.ContainsFunc(s.Costs, func(c Cost) bool { return c.Years != years }) {
		figure.Budget = f.BudgetPerYear * years
	}
	places := report.Table{
		Caption: "The designs, cheapest first. Costs are in " + f.Unit + ".", Rest: "the frontier table", Align: "lrrrrll",
		Header: []string{"design", "total cost", "a year", figure.Measure, "95% limits", "target", "place"},
	}
	for _, c := range f.Designs {
		figure.Designs = append(figure.Designs, report.Candidate{
			Name: c.Design, Cost: c.Cost, Value: c.Precision.Value, Lower: c.Lower, Upper: c.Upper,
			OnFrontier: c.Place == placeFrontier, Chosen: c.Design == f.Cheapest || c.Design == f.BestInBudget, Reliable: c.reliable(),
		})
		places.Rows = append(places.Rows, []string{
			c.Design, threeDigits(c.Cost), threeDigits(c.CostPerYear), f.format(c.Precision.Value), f.format(c.Lower) + " to " + f.format(c.Upper), c.Verdict, c.standing(),
		})
	}
	return report.Section{
		Title: "The cost frontier", Text: "A design is on the frontier if none that costs as little is more precise.",
		Figures: figure.Figures(), Tables: []report.Table{places, work},
	}
}

func (s *Summary) failureSection(rows report.Rows) report.Section {
	section := report.Section{Title: "Failures", Figures: rows.Failures()}
	if len(s.Problems) == 0 {
		section.Text = "No fit stopped with an error, failed to converge or gave a warning, and no population died out."
		return section
	}
	section.Text = "Any replicate can be rebuilt as a dataset, with troutsim simulate --replicate N and this study's scenario, flags and seed."
	t := report.Table{Header: []string{"fit", "what", "replicates", "first", "message of the first"}, Align: "llrrl", Rest: "the problems table"}
	what := map[string]string{kindExtinct: "died out", kindFailed: "failed", kindNotConverged: "did not converge", kindWarning: "warned"}
	for _, group := range s.sharedProblems() {
		p := group[0]
		subject := cmp.Or(p.Fit, "the world")
		if s.hasDesigns() {
			subject += ", in “" + p.Design + "”"
		}
		if len(group) > 1 {
			subject += ", and no more often in " + plural(len(group)-1, "other design")
		}
		t.Rows = append(t.Rows, []string{subject, what[p.Kind], fmt.Sprintf("%d of %d", p.Replicates, s.Replicates), strconv.Itoa(p.First), p.Message})
	}
	section.Tables = []report.Table{t}
	return section
}

// assumptionItems takes the printed list apart, so that the two cannot differ.
func (s *Summary) assumptionItems() (items []string) {
	var b strings.Builder
	s.writeAssumptions(&b)
	for _, item := range strings.Split(b.String(), "\n- ")[1:] {
		items = append(items, strings.Join(strings.Fields(item), " "))
	}
	return items
}

// inWords names the quantity, as "total abundance, adult". A coefficient keeps its term as it is.
func (p Performance) inWords() string {
	term := strings.TrimPrefix(strings.TrimPrefix(p.Term, "each occasion/"), "each site/")
	if term == "all" || term == p.Part || term == "each occasion" {
		return report.Words(p.Part)
	}
	if strings.HasPrefix(term, "(") {
		return report.Words(p.Part) + " " + term
	}
	if term == "per_adult" {
		return report.Words(p.Part) + " per adult"
	}
	return report.Words(p.Part) + ", " + term
}

// biasShare gives the bias as a share of the truth where that means something:
// not for a coefficient, nor for a truth near 0.
func (p Performance) biasShare() (float64, bool) {
	natural := p.Truth == string(truth.Realised) || report.Unit(p.Part, p.Term) != ""
	return p.RelativeBias.Value, natural && p.MeanTruth > 0 && (math.IsNaN(p.Power.Value) || p.Part == "lambda") && p.RelativeBias.MCSE < 0.25
}
