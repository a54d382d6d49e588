package experiments

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/experiments/internal/outcome"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/present/chart"
	"github.com/troutsim/troutsim/internal/present/report"
)

// addOutcomes opens a study's page with what the designs do to the fish. What it said of the fits follows.
func (s *Summary) addOutcomes(page *report.Page) {
	t := s.outcomes
	if t == nil {
		return
	}
	ofFits := append([]string{page.Answer}, page.Findings...)
	if len(s.Performance) == 0 {
		ofFits = page.Findings
	}
	page.Answer, page.Findings = s.outcomeAnswer()
	page.Findings = slices.Concat(page.Findings, s.monitoringFindings(), ofFits)
	whole, byStream := s.outcomeTable(Outcome.isWholeNetwork), s.outcomeTable(func(o Outcome) bool {
		return !o.isWholeNetwork() && (o.Measure == outcome.Abundance || o.Measure == outcome.BelowThreshold)
	})
	whole.Caption, byStream.Caption = "The whole network.", "Stream by stream."
	tables := []report.Table{whole}
	if len(byStream.Rows) > 0 {
		tables = append(tables, byStream)
	}
	page.Add(report.Section{Title: "What becomes of the fish", Text: s.OutcomesOf, Figures: slices.Concat(t.gains(s).Figures(), t.trajectories(s).Figures())})
	page.Add(report.Section{Title: "Where fish are gained and lost", Figures: t.changeMap(s).Figures()})
	page.Add(report.Section{Title: "The outcomes", Text: s.outcomeLegend(), Tables: tables})
}

// drawn returns the first design and the best of the others, as many as have colours, in their own order.
func (t *outcomeTally) drawn(s *Summary) []int {
	designs := []int{0}
	for _, r := range s.Ranking {
		if i := slices.IndexFunc(t.designs, func(d *design) bool { return d.name == r.Design }); i > 0 && len(designs) < chart.Colours {
			designs = append(designs, i)
		}
	}
	slices.Sort(designs)
	return designs
}

func (t *outcomeTally) gains(s *Summary) report.Gains {
	best := s.outcome(s.Ranking[0].Design, s.Ranking[0].Outcome)
	g := report.Gains{Quantity: best.inWords(), Unit: best.unit(), Reference: t.designs[0].name}
	for _, r := range s.Ranking {
		if o := s.outcome(r.Design, r.Outcome); r.Design != g.Reference {
			g.Designs = append(g.Designs, report.Gain{Design: r.Design, Mean: o.Difference.Value, MCSE: o.Difference.MCSE, Lower: o.DifferenceLower, Upper: o.DifferenceUpper})
		}
	}
	return g
}

func (t *outcomeTally) trajectories(s *Summary) report.Trajectories {
	all := report.Trajectories{Designs: len(t.designs), WindowFrom: t.firstYear}
	for _, key := range t.Keys(0) {
		o := t.row(0, outcome.YearKey{Key: key})
		if !s.isMain(o) || key.Measure == outcome.Occupied && key != t.rankedBy().Key {
			continue
		}
		one := report.Trajectory{Quantity: o.inWords(), Unit: o.unit()}
		for _, i := range t.drawn(s) {
			course := report.Course{Design: t.designs[i].name}
			for _, year := range t.Series(i) {
				if year.Key == key {
					o := t.row(i, year)
					course.Level.Add(year.Year, o.Mean, o.Lower, o.Upper)
					course.Change.Add(year.Year, o.Difference.Value, o.DifferenceLower, o.DifferenceUpper)
				}
			}
			one.Courses = append(one.Courses, course)
		}
		if len(one.Courses[0].Level.X) > 0 {
			all.Outcomes = append(all.Outcomes, one)
		}
	}
	return all
}

// changeMap shows the species of the ranked outcome. It leaves out changes within two Monte Carlo errors of none.
func (t *outcomeTally) changeMap(s *Summary) report.ChangeMap {
	m, species := report.ChangeMap{Reference: t.designs[0].name, Species: t.rankedBy().Species}, len(t.Species)
	if !t.sameSites {
		return m
	}
	if m.Species != "" {
		species = slices.Index(t.Species, m.Species)
	}
	for _, i := range t.drawn(s)[1:] {
		time := t.designs[i].scenario.Time
		c := report.Change{Design: t.designs[i].name, Network: t.nets[i], Day: calendar.AddYears(time.Start, time.Years) - 1}
		for site, place := range c.Network.Sites {
			_, change := t.Site(i, species, site)
			if math.Abs(change.Value) < 2*change.MCSE {
				change.Value = 0
			}
			c.Per100M = append(c.Per100M, 100*change.Value/place.LengthM)
		}
		m.Changes = append(m.Changes, c)
	}
	return m
}
