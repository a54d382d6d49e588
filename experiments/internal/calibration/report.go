package calibration

import (
	"fmt"
	"image/color"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/posterior"
	"github.com/troutsim/troutsim/internal/present/chart"
	"github.com/troutsim/troutsim/internal/present/report"
)

// shown is a check as a figure shows it.
type shown struct {
	*Check
	key    string
	colour color.NRGBA
	// shift moves its ranges off their row, clear of another check's.
	shift float64
}

func (c *Check) page() *report.Page {
	p := &report.Page{
		Kind: "Check", Title: c.heading(), Facts: []string{fmt.Sprintf("%d worlds", c.Worlds), fmt.Sprintf("seed %d", c.Seed)},
		About:  "Each world was surveyed as the crew surveyed the stream, on the same sites and dates and with the same passes.",
		Answer: c.Verdict, Findings: c.Findings, Alarm: !c.alike(), Warnings: c.Warnings,
	}
	addTopics(p, shown{c, "simulated: median and 95% range", chart.Blue, 0})
	p.Add(report.Section{Title: "Every pattern", Tables: []report.Table{table(c.rows(), "lrrrrl", patternsFile)}})
	return p
}

func (c *Calibration) page() *report.Page {
	p := &report.Page{
		Kind: "Calibration", Title: c.after.heading(),
		Facts:  []string{fmt.Sprintf("%d worlds to fit", c.Worlds), fmt.Sprintf("%d to check, before and after", c.after.Worlds), fmt.Sprintf("seed %d", c.Seed)},
		About:  "The scenario's parameters were fitted to the survey's patterns. The calibrated world is in scenario.toml, and its uncertainty in draws.csv.",
		Answer: c.Verdict, Findings: c.Findings, Alarm: !c.Fits, Warnings: c.Warnings,
	}
	p.Add(report.Section{
		Title: "Conflicts", Items: c.conflictsInWords(),
		Text: "No values were found that match all the patterns. Matching one of these would spoil those named with it. Trust the world least where they bear on your question.",
	})
	var unmoved []string
	for _, parameter := range c.Parameters {
		if parameter.Status == statusAssumed {
			unmoved = append(unmoved, parameter.Key)
		}
	}
	p.Add(report.Section{
		Title: "Parameters", Text: "These keys were free, and all others are assumed. " + widthMeans,
		Figures: c.parameterFigures(), Tables: []report.Table{table(c.rows(), "lrrrrl", "parameters.csv")},
	})
	p.Add(report.Section{Title: "What the data did not move", Text: "These keep the scenario's values, and the draws carry their priors.", Items: unmoved})
	p.Add(report.Section{Title: "Before calibration", Text: c.before.Verdict, Items: append([]string{}, c.before.Findings...)})
	addTopics(p, shown{c.before, "before: median and 95% range", chart.Grey, -0.2}, shown{c.after, "after", chart.Blue, 0.2})
	rows := [][]string{{"pattern", "observed", "before", "fits", "after", "95% range", "fits"}}
	before := c.before.judged()
	for i, e := range c.after.judged() {
		rows = append(rows, []string{
			e.Pattern.Pattern, e.number(e.Observed), e.number(before[i].Simulated), before[i].mark(), e.number(e.Simulated), e.number(e.Lower) + " to " + e.number(e.Upper), e.mark(),
		})
	}
	p.Add(report.Section{Title: "Every pattern", Tables: []report.Table{table(rows, "lrrlrrl", patternsFile)}})
	return p
}

func table(rows [][]string, align, file string) report.Table {
	return report.Table{Header: rows[0], Rows: rows[1:], Align: align, Rest: file}
}

func (c *Calibration) parameterFigures() []report.Figure {
	const z90 = posterior.Z90
	p := chart.Panel{X: chart.Axis{Label: "distance from the scenario's value, in SDs of the prior"}}
	prior := chart.Band{Style: chart.Style{Key: "prior: 90% interval", Colour: chart.Faint(chart.Grey)}}
	prior.Bar(-z90, z90, -0.5, float64(len(c.shifts))-0.5)
	p.Add(prior)
	for i, shift := range c.shifts {
		e, style := c.Parameters[i], chart.Style{Key: "fitted: 90% interval", Colour: chart.Blue}
		if e.Status == statusAssumed {
			style = chart.Style{Key: "not moved by the data", Colour: chart.Vermilion}
		}
		p.Y.Rows = append(p.Y.Rows, e.Key)
		addRange(&p, float64(i), shift, shift-z90*e.Width, shift+z90*e.Width, style)
	}
	return []report.Figure{{
		Name: "parameters", Caption: "What the data did to each parameter.",
		Figure: chart.Figure{Panels: []chart.Panel{p}, Height: 40 + 14*float64(len(c.shifts))},
	}}
}

func addRange(p *chart.Panel, row, middle, lower, upper float64, style chart.Style) {
	line := chart.Line{Style: style}
	line.Width = 2
	line.Segment(lower, row, upper, row)
	line.Segment(middle, row-0.13, middle, row+0.13)
	p.Add(line)
}

// addTopics gives each topic a section, and each kind of pattern a panel. The last check is the one that is judged.
func addTopics(p *report.Page, checks ...shown) {
	last := checks[len(checks)-1]
	for _, topic := range pattern.Topics {
		var kinds []*pattern.Kind
		for _, e := range last.envelopes {
			if e.value.Topic == topic && !slices.Contains(kinds, e.value.Kind) {
				kinds = append(kinds, e.value.Kind)
			}
		}
		var ranges, curves []chart.Panel
		rows := 0
		for _, kind := range kinds {
			if kind.Role == pattern.Curve {
				curves = append(curves, curvePanels(kind, checks)...)
				continue
			}
			ranges = append(ranges, rangePanel(kind, checks))
			rows = max(rows, len(ranges[len(ranges)-1].Y.Rows))
		}
		name := strings.ReplaceAll(string(topic), " ", "-")
		section := report.Section{Title: strings.ToUpper(name[:1]) + string(topic)[1:]}
		if len(curves) > 0 {
			section.Figures = append(section.Figures, report.Figure{
				Name: name + "-curves", Caption: "The data over the 95% range of the simulated surveys, point by point. These curves are not among the patterns that are counted.",
				Figure: chart.Figure{Panels: curves, Columns: min(len(curves), 2), Height: 150},
			})
		}
		if len(ranges) > 0 {
			section.Figures = append(section.Figures, report.Figure{
				Name: name, Caption: "Each pattern of the data, against the simulated surveys.",
				Figure: chart.Figure{Panels: ranges, Columns: min(len(ranges), 2), Height: 40 + 19*float64(rows)},
			})
		}
		p.Add(section)
	}
}

func (s shown) of(kind *pattern.Kind) []envelope {
	return slices.DeleteFunc(slices.Clone(s.envelopes), func(e envelope) bool { return e.value.Kind != kind })
}

func rangePanel(kind *pattern.Kind, checks []shown) chart.Panel {
	p := chart.Panel{Title: kind.Name, X: chart.Axis{Label: kind.Unit, Percent: kind.IsShare()}}
	for _, c := range checks {
		for row, e := range c.of(kind) {
			addRange(&p, float64(row)+c.shift, e.Simulated, e.Lower, e.Upper, chart.Style{Key: c.key, Colour: c.colour})
		}
	}
	inside := chart.Points{Style: chart.Style{Key: "data, within the range", Colour: chart.Ink}}
	outside := chart.Points{Style: chart.Style{Key: "data, outside it", Colour: chart.Vermilion, Shape: chart.Triangle}}
	for row, e := range checks[len(checks)-1].of(kind) {
		if p.Y.Rows = append(p.Y.Rows, e.value.Part); e.Fits {
			inside.Add(e.Observed, float64(row))
		} else {
			outside.Add(e.Observed, float64(row))
		}
	}
	p.Add(inside, outside)
	return p
}

// curvePanels has one for each season or class.
func curvePanels(kind *pattern.Kind, checks []shown) (panels []chart.Panel) {
	var parts []string
	for _, e := range checks[0].of(kind) {
		if !slices.Contains(parts, e.value.Part) {
			parts = append(parts, e.value.Part)
		}
	}
	for _, part := range parts {
		p := chart.Panel{Title: kind.Name + ": " + part, X: chart.Axis{Label: "length (mm)"}, Y: chart.Axis{Label: kind.Unit, Percent: kind.IsShare(), Include: []float64{0}}}
		if kind.Topic == pattern.Catch {
			p.X = chart.Axis{Label: "year", Whole: true}
		}
		var data chart.Points
		for _, c := range checks {
			band := chart.Band{Style: chart.Style{Key: strings.Replace(c.key, "median and ", "", 1), Colour: chart.Faint(c.colour)}}
			data = chart.Points{Style: chart.Style{Key: "data", Colour: chart.Ink, Width: 2}}
			for _, e := range c.of(kind) {
				if e.value.Part == part {
					band.X, band.Lower, band.Upper = append(band.X, e.value.At), append(band.Lower, e.Lower), append(band.Upper, e.Upper)
					data.Add(e.value.At, e.Observed)
				}
			}
			if len(band.X) == 1 {
				band.Bar(band.X[0]-0.2, band.X[0]+0.2, band.Lower[0], band.Upper[0])
			}
			p.Add(band)
		}
		p.Add(chart.Line{X: data.X, Y: data.Y, Style: chart.Style{Colour: chart.Ink, Width: 0.7}}, data)
		panels = append(panels, p)
	}
	return panels
}
