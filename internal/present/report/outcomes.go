package report

import (
	"fmt"
	"image/color"
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/present/chart"
	"github.com/troutsim/troutsim/network"
)

// Gains are the designs' differences from the first in one outcome, best first.
type Gains struct {
	Quantity, Unit, Reference string
	Designs                   []Gain
}

// Gain is one design's mean difference, with the limits that hold 95% of worlds.
type Gain struct {
	Design                   string
	Mean, MCSE, Lower, Upper float64
}

// Figures draws the ranking.
func (g Gains) Figures() []Figure {
	if len(g.Designs) == 0 {
		return nil
	}
	p := chart.Panel{Title: "The designs, ranked by " + g.Quantity, X: chart.Axis{Label: withUnit("difference from “"+g.Reference+"”", g.Unit)}}
	p.Add(chart.Rule{Upright: true, Key: "no difference"})
	for i, d := range g.Designs[:min(len(g.Designs), maxDotRows)] {
		y := float64(i)
		p.Y.Rows = append(p.Y.Rows, d.Design)
		p.Add(chart.Line{X: []float64{d.Lower, d.Upper}, Y: []float64{y, y}, Style: chart.Style{Key: "95% of worlds", Colour: chart.Faint(chart.Blue), Width: 8}})
		interval(&p, y, d.Mean, d.Mean-1.96*d.MCSE, d.Mean+1.96*d.MCSE, chart.Style{Key: "mean, with its 95% Monte Carlo limits", Colour: chart.Blue})
	}
	caption := "More replicates would narrow the thin lines. The pale bars are what chance, the weather and any drawn values do, and would stay."
	if len(g.Designs) > maxDotRows {
		caption += fmt.Sprintf(" The first %d of %d designs are drawn.", maxDotRows, len(g.Designs))
	}
	return figures("ranking", caption, []chart.Panel{p}, 1, dotHeight(len(p.Y.Rows))+10)
}

// Trajectories are some outcomes, year by year.
type Trajectories struct {
	Outcomes []Trajectory
	// Designs counts them all, drawn or not. WindowFrom is the first year that counts towards the outcomes.
	Designs, WindowFrom int
}

// Trajectory is one outcome's course in each design that is drawn, the first design first.
type Trajectory struct {
	Quantity, Unit string
	Courses        []Course
}

// Course is an outcome in one design, and its difference from the first.
type Course struct {
	Design        string
	Level, Change Ribbon
}

// Ribbon is a mean for each year, with its band.
type Ribbon struct{ X, Mean, Lower, Upper []float64 }

// Add adds a year.
func (r *Ribbon) Add(year int, mean, lower, upper float64) {
	r.X, r.Mean, r.Lower, r.Upper = append(r.X, float64(year)), append(r.Mean, mean), append(r.Lower, lower), append(r.Upper, upper)
}

// draw puts the band beneath all that the panel has, and the line above.
func (r Ribbon) draw(p *chart.Panel, design string, colour color.NRGBA) {
	pale := colour
	pale.A = 0x24 // several overlap
	p.Layers = append([]chart.Layer{chart.Band{X: r.X, Lower: r.Lower, Upper: r.Upper, Style: chart.Style{Colour: pale}}}, p.Layers...)
	p.Add(chart.Line{X: r.X, Y: r.Mean, Style: chart.Style{Key: design, Colour: colour, Width: 1.6}})
	if len(r.X) == 1 {
		p.Add(chart.Points{X: r.X, Y: r.Mean, Style: chart.Style{Colour: colour}})
	}
}

// Figures draws each outcome and, beside it, its differences.
func (t Trajectories) Figures() []Figure {
	var panels []chart.Panel
	for _, o := range t.Outcomes {
		years := chart.Axis{Label: "year", Whole: true}
		level := chart.Panel{Title: o.Quantity, X: years, Y: chart.Axis{Label: o.Unit, Include: []float64{0}}}
		change := chart.Panel{Title: "difference from “" + o.Courses[0].Design + "”", X: years, Y: chart.Axis{Label: o.Unit}}
		change.Add(chart.Rule{})
		for i, c := range o.Courses {
			if i == 0 {
				c.Level.draw(&level, c.Design, chart.Ink)
				continue
			}
			c.Level.draw(&level, c.Design, chart.Series(i-1))
			c.Change.draw(&change, c.Design, chart.Series(i-1))
		}
		level.Add(chart.Line{X: o.Courses[0].Level.X, Y: o.Courses[0].Level.Mean, Style: chart.Style{Colour: chart.Ink, Width: 1.6}}) // again, as the others hide it
		if x := o.Courses[0].Level.X; float64(t.WindowFrom) > x[0] {
			level.Add(chart.Rule{At: float64(t.WindowFrom), Upright: true, Key: "first year of the outcomes", Colour: chart.Grey})
		}
		if panels = append(panels, level); len(o.Courses) > 1 {
			panels = append(panels, change)
		}
	}
	caption := "Lines are means over the worlds, and bands hold 95% of them. Differences are taken within each world, and so leave out the weather that its designs share."
	if len(t.Outcomes) > 0 && len(t.Outcomes[0].Courses) < t.Designs {
		caption += " Only the first design and the best of the others are drawn."
	}
	return figures("trajectories", caption, panels, min(len(panels), 2), 135)
}

// ChangeMap is where some designs gain and lose fish. Species is empty for all.
type ChangeMap struct {
	Reference, Species string
	Changes            []Change
}

// Change is one design's difference in each site of its network. Its barriers are drawn as they stand on Day.
type Change struct {
	Design  string
	Network *network.Network
	Day     dataset.Date
	Per100M []float64
}

// changeColours run from a great loss to a great gain.
var changeColours = []color.NRGBA{{0x9c, 0x36, 0x00, 0xff}, {0xf0, 0xa8, 0x60, 0xff}, {0xd0, 0xd4, 0xd8, 0xff}, {0x7c, 0xc0, 0xea, 0xff}, {0x00, 0x4f, 0x86, 0xff}}

// Figures draws a map for each design, all on one scale.
func (c ChangeMap) Figures() []Figure {
	most := 0.0
	for _, change := range c.Changes {
		for _, x := range change.Per100M {
			most = max(most, math.Abs(x))
		}
	}
	great := 1.0
	if most > 0 {
		power := math.Pow(10, math.Floor(math.Log10(most/3)))
		great = math.Round(most/3/power) * power
	}
	small, large := chart.Number(great/10), chart.Number(great)
	keys := []string{"loses over " + large, "loses " + small + " to " + large, "little or no change", "gains " + small + " to " + large, "gains " + large + " or more"}
	var panels []chart.Panel
	height, caption := 0.0, ""
	for _, change := range c.Changes {
		w := &world{net: change.Network, paths: newPaths(change.Network)}
		var p chart.Panel
		p, height, caption = w.drawNetwork(func(lineWidth float64) *siteMap {
			m := w.blankMap(lineWidth)
			m.day, m.densities, m.breaks, m.barriers.Colour = change.Day, change.Per100M, []float64{-great, -great / 10, great / 10, great}, chart.Ink
			for k, key := range keys {
				// A missing point keeps every class in the legend.
				m.classes = append(m.classes, chart.Line{X: []float64{math.NaN()}, Y: []float64{math.NaN()}, Style: chart.Style{Key: key, Colour: changeColours[k], Width: lineWidth}})
			}
			return m
		})
		p.Title = change.Design
		panels = append(panels, p)
	}
	of := "fish"
	if c.Species != "" {
		of = c.Species
	}
	return figures("map", fmt.Sprintf("The mean change from “%s”, in %s per 100 m. A change within two Monte Carlo errors of none is grey; even so, about one site in twenty "+
		"that has not changed may be coloured. Barriers are those of the last day. %s", c.Reference, of, caption), panels, 1, min(height, 260))
}
