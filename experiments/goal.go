package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/experiments/internal/measure"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// goal is [study.target]: the quantity by which designs are judged, and how well it must be known.
type goal struct {
	Fit   string  `toml:"fit" help:"the name of the fit by which designs are judged"`
	Part  string  `toml:"part" help:"the part of the quantity, as in the performance table"`
	Term  string  `toml:"term" help:"its term; fit, part and term may each be left out if the others leave one row"`
	Power float64 `toml:"power" min:"0" max:"0.9999" help:"least power, as a share of all replicates"`
	RMSE  float64 `toml:"rmse" min:"0" help:"greatest RMSE, in the term's own units"`
	Width float64 `toml:"width" min:"0" help:"greatest mean width of the 95% interval, in the term's own units"`
}

// measure returns what the goal measures, and its target. With no target, designs are ranked by RMSE.
func (g goal) measure() (name string, target float64) {
	switch {
	case g.Power > 0:
		return measurePower, g.Power
	case g.Width > 0:
		return measureWidth, g.Width
	}
	return measureRMSE, g.RMSE
}

func (p *plan) hasPrices() bool {
	return slices.ContainsFunc(p.designs, func(d *design) bool { return d.prices != prices{} })
}

// checkGoal finds the faults that need no results.
func (p *plan) checkGoal() error {
	g, priced := p.goal, p.hasPrices()
	var fits []string
	for _, d := range p.designs {
		for _, f := range d.fits {
			fits = addNew(fits, f.Name)
		}
	}
	switch _, target := g.measure(); {
	case g.Power+g.RMSE+g.Width > target:
		return fault.Keyf("study.target", "give one of power, rmse and width, and set any other to 0")
	case !priced && g != (goal{}):
		return fault.Keyf("study.target", "designs cannot be ranked without their costs; add [cost] with a price, such as per_pass = 1")
	case !priced && p.cost.BudgetPerYear > 0:
		return fault.Keyf("cost.budget_per_year", "a budget needs a price too, such as per_pass = 1")
	case g.Fit != "" && !slices.Contains(fits, g.Fit):
		return fault.Keyf("study.target.fit", "there is no fit %q; the nearest name is %q", g.Fit, fault.Nearest(g.Fit, fits))
	}
	return nil
}

// quantity names a row of each design's performance.
type quantity struct{ fit, part, term string }

func (q quantity) String() string {
	return fmt.Sprintf("fit = %q, part = %q, term = %q", q.fit, q.part, q.term)
}

// choose finds the goal's quantity among those reported. With no goal it is the first.
func (g goal) choose(rows []Performance) (quantity, error) {
	var all, matches []quantity
	for _, p := range rows {
		q := quantity{p.Fit, p.Part, p.Term}
		if slices.Contains(all, q) || p.Part == "all" && p.Fitted == 0 { // a fit that gave nothing
			continue
		}
		all = append(all, q)
		if cmp.Or(g.Fit, q.fit) == q.fit && cmp.Or(g.Part, q.part) == q.part && formula.TermKey(cmp.Or(g.Term, q.term)) == formula.TermKey(q.term) {
			matches = append(matches, q)
		}
	}
	switch {
	case len(matches) == 1 || len(matches) > 1 && g == (goal{}):
		return matches[0], nil
	case len(matches) > 1:
		return quantity{}, fault.Keyf("study.target", "%d reported quantities match; name one, as in %s", len(matches), matches[0])
	case !slices.ContainsFunc(all, func(q quantity) bool { return cmp.Or(g.Fit, q.fit) == q.fit }):
		return quantity{g.Fit, cmp.Or(g.Part, "all"), cmp.Or(g.Term, "all")}, nil // every fit failed, which is a result
	}
	names := make([]string, len(all))
	for i, q := range all {
		names[i] = q.String()
	}
	wanted := quantity{g.Fit, g.Part, g.Term}
	return wanted, fault.Keyf("study.target", "nothing reported has %s; the nearest is %s",
		wanted, fault.Nearest(wanted.String(), names))
}

// priced returns the designs' costs and their frontier, or neither if nothing has a price.
func (t *tally) priced() (costs []Cost, _ *Frontier, _ error) {
	if !t.hasPrices() {
		return nil, nil, nil
	}
	q, err := t.goal.choose(t.performance())
	if err != nil {
		return nil, nil, fmt.Errorf("%w; the replicates are kept, and need not be run again for a change to [study.target]", err)
	}
	f := &Frontier{Fit: q.fit, Part: q.part, Term: q.term, Unit: t.cost.Unit, BudgetPerYear: t.cost.BudgetPerYear}
	f.Measure, f.Target = t.goal.measure()
	for i, d := range t.designs {
		cost, c := t.costs[i].cost(d.name, f.Unit), candidate(t.rowOf(i, q), f.Measure, t.replicates)
		c.Design, c.Cost, c.CostPerYear = cost.Design, cost.Total.Value, cost.PerYear.Value
		costs, f.Designs = append(costs, cost), append(f.Designs, c)
	}
	f.judge()
	return costs, f, nil
}

// rowOf returns a design's row for a quantity, which is empty if it has none.
// Where the kind of truth varies between replicates, it is the commonest kind's.
func (t *tally) rowOf(design int, q quantity) *rowTally {
	found := &rowTally{}
	for j, f := range t.designs[design].fits {
		for _, row := range t.fits[design][j].rows {
			if (quantity{f.Name, row.part, row.term}) == q && row.measures.Replicates() > found.measures.Replicates() {
				found = row
			}
		}
	}
	return found
}

// mostMissing is the share of replicates that an RMSE or a width may leave out.
// Beyond it they describe only the lucky surveys.
const mostMissing = 0.05

// candidate measures a row's precision, and says if it cannot be trusted.
func candidate(row *rowTally, name string, replicates int) Candidate {
	kind := map[string]measure.Kind{measurePower: measure.Power, measureRMSE: measure.RMSE, measureWidth: measure.Width}[name]
	m, used, n := row.measures.Get(kind), row.measures.Count(kind), float64(replicates)
	c := Candidate{Precision: Measure(m), Lower: max(0, m.Value-z95*m.MCSE), Upper: m.Value + z95*m.MCSE}
	if kind == measure.Power {
		power := math.Round(m.Value*float64(used)) / n
		c.Precision = Measure{power, math.Sqrt(power * (1 - power) / n)}
		c.Lower, c.Upper = measure.Wilson(power, n, z95)
	}
	switch p := row.performance("", "", replicates); {
	case p.Fitted == 0:
		c.Reason = "no replicate gave an estimate"
	case used == 0:
		c.Reason = map[measure.Kind]string{
			measure.Power: "it has no interval, or no null value to test", measure.RMSE: "it has no true value", measure.Width: "it has no interval",
		}[kind]
	case replicates < leastToJudge:
		c.Reason = fmt.Sprintf("fewer than %d replicates", leastToJudge)
	case kind != measure.Power && float64(replicates-used) > mostMissing*n:
		c.Reason = fmt.Sprintf("%d of %d replicates gave none", replicates-used, replicates)
	case kind != measure.RMSE && p.Coverage.Value < nominal && p.missesCoverage():
		// Intervals that are too narrow would otherwise win.
		c.Reason = fmt.Sprintf("its 95%% intervals cover only %s", percent(p.Coverage.Value))
	}
	if c.Reason != "" {
		c.Verdict = verdictUnreliable
	}
	return c
}
