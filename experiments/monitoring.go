package experiments

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/flat"
	"github.com/troutsim/troutsim/experiments/internal/measure"
	"github.com/troutsim/troutsim/internal/present/report"
)

// Monitoring says how often a fit's before-after, control-impact term finds an effect in a design.
// Its shares are of all replicates, so a fit that failed has found nothing.
type Monitoring struct {
	Design string `json:"design"`
	Fit    string `json:"fit"`
	// Detected is the share whose 95% interval excludes no effect: the sum of Gain and Loss.
	Detected Measure `json:"detected"`
	Gain     float64 `json:"gain"`
	Loss     float64 `json:"loss"`
	// Failed counts the replicates that gave no interval.
	Failed int `json:"failed"`
	// FalseAlarms is the same fit's Detected in the first design, in which nothing should be done.
	FalseAlarms Measure `json:"false_alarms"`
}

// MarshalJSON writes the row under the names of the monitoring table's columns.
func (m Monitoring) MarshalJSON() ([]byte, error) { return flat.JSON(m) }

// monitoringTally counts what was found, by design and fit.
type monitoringTally map[[2]int]struct{ tested, losses, gains int }

func (t monitoringTally) add(r *record) {
	for i, survey := range r.Surveys {
		for j, f := range survey.Fits {
			k := slices.IndexFunc(f.Values, func(v valueRecord) bool { return v.Part == "impact" || v.Part == "impact_change" })
			if k < 0 || f.Values[k].Status != statusOK {
				continue
			}
			found := t[[2]int{i, j}]
			found.tested++
			if e := f.Values[k].Estimate; e.Upper < 0 {
				found.losses++
			} else if e.Lower > 0 {
				found.gains++
			}
			t[[2]int{i, j}] = found
		}
	}
}

func (t monitoringTally) rows(p *plan, replicates int) (rows []Monitoring) {
	n, alarms := float64(replicates), map[string]Measure{}
	for i, d := range p.designs {
		for j, f := range d.fits {
			found := t[[2]int{i, j}]
			if found.tested == 0 && !f.reportsImpact() {
				continue
			}
			share := float64(found.losses+found.gains) / n
			m := Monitoring{
				Design: d.name, Fit: f.Name, Detected: Measure{share, math.Sqrt(share * (1 - share) / n)}, Gain: float64(found.gains) / n, Loss: float64(found.losses) / n,
				Failed: replicates - found.tested, FalseAlarms: Measure{math.NaN(), math.NaN()},
			}
			if i == 0 && len(p.designs) > 1 {
				alarms[f.Name] = m.Detected
			}
			if first, ok := alarms[f.Name]; ok {
				m.FalseAlarms = first
			}
			rows = append(rows, m)
		}
	}
	return rows
}

func (f *fit) reportsImpact() bool {
	return f.Model == "trend" && f.options["impact"] != nil && (len(f.Report) == 0 || slices.ContainsFunc(f.Report, func(entry string) bool { return strings.HasPrefix(entry, "impact") }))
}

func (s *Summary) monitoringSection() report.Section {
	if len(s.Monitoring) == 0 {
		return report.Section{}
	}
	t := report.Table{Header: []string{"fit", "design", "finds an effect", "95% limits", "a gain", "a loss", "failed"}, Align: "llrrrrr", Rest: "the monitoring table"}
	rows := slices.Clone(s.Monitoring)
	firstOf := func(m Monitoring) int {
		return slices.IndexFunc(s.Monitoring, func(other Monitoring) bool { return other.Fit == m.Fit })
	}
	slices.SortStableFunc(rows, func(a, b Monitoring) int { return firstOf(a) - firstOf(b) })
	for _, m := range rows {
		lower, upper := measure.Wilson(m.Detected.Value, float64(s.Replicates), z95)
		t.Rows = append(t.Rows, []string{m.Fit, m.Design, percent(m.Detected.Value), percent(lower) + " to " + percent(upper), percent(m.Gain), percent(m.Loss), strconv.Itoa(m.Failed)})
	}
	return report.Section{
		Title: "Would the monitoring see it?", Tables: []report.Table{t},
		Text: "The share of worlds in which the before-after, control-impact term's 95% interval excludes no effect. In a design that does nothing, these are false alarms.",
	}
}

func (s *Summary) writeMonitoring(b *strings.Builder) {
	if section := s.monitoringSection(); len(section.Tables) > 0 {
		b.WriteString("\n" + section.Title + "\n" + printed(section.Tables[0]) + "\n")
		wrap(b, "", section.Text)
	}
}

// monitoringFindings gives, for each later design, the fit that most often sees its effect.
func (s *Summary) monitoringFindings() []string {
	var best []Monitoring
	for _, m := range s.Monitoring {
		switch last := len(best) - 1; {
		case m.Design == s.Monitoring[0].Design || math.IsNaN(m.FalseAlarms.Value):
		case last < 0 || best[last].Design != m.Design:
			best = append(best, m)
		case m.Detected.Value > best[last].Detected.Value:
			best[last] = m
		}
	}
	return firstFew(best, maxFindings, func(m Monitoring) string {
		return fmt.Sprintf("The fit “%s” finds an effect in %s of the worlds of “%s”, against %s in “%s”.",
			m.Fit, percent(m.Detected.Value), m.Design, percent(m.FalseAlarms.Value), s.Monitoring[0].Design)
	})
}
