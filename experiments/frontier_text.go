package experiments

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/plaintext"
)

func (f *Frontier) design(name string) *Candidate {
	return &f.Designs[slices.IndexFunc(f.Designs, func(c Candidate) bool { return c.Design == name })]
}

// names lists the designs for which something holds, or the first few of many.
func (f *Frontier) names(holds func(*Candidate) bool) string {
	const most = 4
	var names []string
	for i := range f.Designs {
		if holds(&f.Designs[i]) {
			names = append(names, strconv.Quote(f.Designs[i].Design))
		}
	}
	if n := len(names); n > most {
		names = append(names[:most-1], fmt.Sprintf("%d more", n-most+1))
	}
	if n := len(names); n > 1 {
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1]
	}
	return strings.Join(names, "")
}

func (f *Frontier) budgetAnswer() []string {
	if f.BudgetPerYear == 0 {
		return nil
	}
	budget := fmt.Sprintf("%s %s a year", strconv.FormatFloat(f.BudgetPerYear, 'f', -1, 64), f.Unit)
	if f.BestInBudget == "" {
		return []string{fmt.Sprintf("No reliable design fits within %s.", budget)}
	}
	best := f.design(f.BestInBudget)
	answer := []string{fmt.Sprintf("Within %s, the best design is %s.", budget, f.describe(best))}
	if tied := f.names(func(c *Candidate) bool { return c != best && c.reliable() && f.affords(c) && !f.clearlyBeats(best, c) }); tied != "" {
		answer = append(answer, fmt.Sprintf("Its lead over %s is within Monte Carlo error.", tied))
	}
	return answer
}

func (f *Frontier) targetAnswer() []string {
	if f.Target == 0 {
		return nil
	}
	target := f.phrase(strconv.FormatFloat(f.Target, 'g', -1, 64)) + " or less"
	if f.Measure == measurePower {
		target = fmt.Sprintf("%.4g%% power", 100*f.Target)
	}
	answer, limit := []string{fmt.Sprintf("No design is shown to reach %s.", target)}, math.Inf(1)
	if f.Cheapest != "" {
		cheapest := f.design(f.Cheapest)
		answer[0], limit = fmt.Sprintf("The cheapest design shown to reach %s is %s.", target, f.describe(cheapest)), cheapest.Cost
	}
	if unsure := f.names(func(c *Candidate) bool { return c.Verdict == verdictUnsure && c.Cost < limit }); unsure != "" {
		less := ""
		if f.Cheapest != "" {
			less = " for less"
		}
		answer = append(answer, fmt.Sprintf("%s may reach it%s; more replicates would tell.", unsure, less))
	}
	if unreliable := f.names(func(c *Candidate) bool { return !c.reliable() && c.Cost < limit }); unreliable != "" {
		answer = append(answer, fmt.Sprintf("Set aside as unreliable: %s.", unreliable))
	}
	if f.Measure == measureRMSE && f.Cheapest != "" {
		answer = append(answer, "A few bad worlds can decide an RMSE, and its limits allow only for those seen so far. Check that it holds with more replicates.")
	}
	return answer
}

func (f *Frontier) describe(c *Candidate) string {
	return fmt.Sprintf("%q, with %s (%s to %s) for %s %s a year",
		c.Design, f.phrase(f.format(c.Precision.Value)), f.format(c.Lower), f.format(c.Upper), threeDigits(c.CostPerYear), f.Unit)
}

func (f *Frontier) phrase(value string) string {
	switch f.Measure {
	case measurePower:
		return value + " power"
	case measureRMSE:
		return "an RMSE of " + value
	}
	return "an interval width of " + value
}

func (c Candidate) standing() string {
	return map[string]string{placeFrontier: "on the frontier", placeNear: "near " + c.BeatenBy, placeBehind: "behind " + c.BeatenBy, "": c.Reason}[c.Place]
}

func (f *Frontier) format(x float64) string {
	if f.Measure == measurePower {
		return percent(x)
	}
	return threeDigits(x)
}

// threeDigits rounds a number, but never to tens or into an exponent.
func threeDigits(x float64) string {
	switch {
	case math.IsNaN(x):
		return "NA"
	case x == 0:
		return "0"
	}
	return strconv.FormatFloat(x, 'f', min(max(2-int(math.Floor(math.Log10(math.Abs(x)))), 0), 12), 64)
}

// writeCosts writes each design's work, the frontier, and the answer.
func writeCosts(b *strings.Builder, costs []Cost, frontier *Frontier) {
	if len(costs) == 0 {
		return
	}
	fmt.Fprintf(b, "\nWork in a year, and its cost in %s\n", plaintext.Line(costs[0].Unit))
	work := workTable(costs)
	work.Header = append(work.Header, "total cost")
	for i, c := range costs {
		work.Rows[i] = append(work.Rows[i], threeDigits(c.Total.Value))
	}
	b.WriteString(printed(work))
	if frontier != nil {
		frontier.write(b)
	}
}

func (f *Frontier) write(b *strings.Builder) {
	title := strings.Replace(f.Measure, measureRMSE, "RMSE", 1)
	fmt.Fprintf(b, "\n%s\n", plaintext.Line(fmt.Sprintf("%s: %s, %s against cost", f.Fit, Performance{Part: f.Part, Term: f.Term}.quantity(), title)))
	lines := [][]string{{"design", "total cost", title, "95% limits", "target", "place"}}
	if f.Target == 0 {
		lines[0][4] = ""
	}
	for _, c := range f.Designs {
		lines = append(lines, []string{c.Design, threeDigits(c.Cost), f.format(c.Precision.Value), f.format(c.Lower) + " to " + f.format(c.Upper), c.Verdict, c.standing()})
	}
	b.WriteString(plaintext.Table(lines, "lrrrll"))
	if len(f.Answer) > 0 {
		b.WriteString("\nAnswer\n")
	}
	for _, sentence := range f.Answer {
		wrap(b, "- ", sentence)
	}
}
