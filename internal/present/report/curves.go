package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/present/chart"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

// rates names the axes of the models' formulas, by PART or MODEL/PART.
var rates = map[string]string{
	"survival": "survival (per unit of time)", "daily": "survival (per day)", "detection": "detection probability",
	"abundance": "abundance (fish a site)", "abundance_yoy": "first year's young (a site)", "abundance_adult": "first year's adults (a site)",
	"survival_yoy": "survival (per year)", "survival_adult": "survival (per year)",
	"staged/recruitment": "young per adult, uncrowded", "open/recruitment": "gains (γ, per occasion)", "open/survival": "survival (per occasion)",
	"open/abundance": "first abundance (fish a site)",
	"growth":         "growth at best (mm a day)", "performance": "growth (share of best)", "density": "density (fish per ha)",
}

// curveFigures gives each part and variable of the table a panel, and each of its lines a colour.
func (f fit) curveFigures() (all []Figure) {
	t := f.table(curves.Table)
	if t == nil {
		return nil
	}
	var panels []chart.Panel
	var lines []string
	name := "curves"
	flush := func(caption string) {
		all, panels, lines = append(all, figures(name, caption, panels, min(len(panels), 2), 175)...), nil, nil
	}
	for i, panel := range runs(t, 0, t.Len(), "part", "variable") {
		each := runs(t, panel[0], panel[1], "line")
		if len(lines)+len(each) > chart.Colours && !slices.Contains(append(lines, ""), t.Text("line", panel[0])) {
			flush("") // one legend cannot tell more apart
			name = fmt.Sprintf("curves-from-%d", i+1)
		}
		p := f.curvePanel(t, panel[0])
		for k, run := range each {
			style := chart.Style{Key: t.Text("line", run[0]), Colour: chart.Ink}
			if style.Key != "" {
				if !slices.Contains(lines, style.Key) {
					lines = append(lines, style.Key)
				}
				style.Colour = chart.Series(slices.Index(lines, style.Key))
			}
			addCurve(&p, t, run[0], run[1], 0.6*((float64(k)+0.5)/float64(len(each))-0.5), style)
		}
		panels = append(panels, p)
	}
	flush("Each rate with its 95% interval, and the other variables held as the panel says. " +
		"Every line spans the whole range of the data, even where its own group was never seen. The numbers are in curves.csv.")
	return all
}

func (f fit) curvePanel(t *dataset.Table, row int) chart.Panel {
	part, variable := t.Text("part", row), Words(t.Text("variable", row))
	return chart.Panel{
		Title: Words(part) + " against " + variable, Note: t.Text("held", row),
		X: chart.Axis{Label: variable}, Y: chart.Axis{Label: cmp.Or(rates[f.Model+"/"+part], rates[part], Words(part))},
	}
}

// addCurve draws rows of the table: as a line, or for a factor as points, shifted clear of other lines'.
func addCurve(p *chart.Panel, t *dataset.Table, from, to int, shift float64, style chart.Style) {
	column := func(name string) []float64 { return numbers(t, name)[from:to] }
	x, y, lower, upper := column("value"), column("estimate"), column("lower"), column("upper")
	if t.Text("level", from) != "" {
		upright(p, levelAxis(&p.X, t, from, to, shift), y, lower, upper, style)
		return
	}
	p.Add(chart.Band{X: x, Lower: lower, Upper: upper, Style: chart.Style{Colour: chart.Faint(style.Colour)}}, chart.Line{X: x, Y: y, Style: style})
}

// runs splits rows wherever one of some columns changes.
func runs(t *dataset.Table, from, to int, columns ...string) (all [][2]int) {
	for row := from; row < to; row++ {
		if row == from || slices.ContainsFunc(columns, func(c string) bool { return t.Text(c, row) != t.Text(c, row-1) }) {
			all = append(all, [2]int{row, row})
		}
		all[len(all)-1][1]++
	}
	return all
}

// levelAxis places a factor's levels: by name if they are few, and otherwise by their number or order.
func levelAxis(axis *chart.Axis, t *dataset.Table, from, to int, shift float64) []float64 {
	var names []string
	var order, values []float64
	for row := from; row < to; row++ {
		names, order = append(names, t.Text("level", row)), append(order, float64(row-from)+shift)
		if x, err := strconv.ParseFloat(t.Text("level", row), 64); err == nil && x == math.Trunc(x) {
			values = append(values, x+shift)
		}
	}
	switch {
	case len(names)*(len(slices.MaxFunc(names, func(a, b string) int { return len(a) - len(b) }))+1) <= 48:
		axis.Rows = names
	case len(values) == len(names):
		axis.Whole = true
		return values
	default:
		axis.Label, axis.Whole = Words(t.Text("variable", from))+", in order from 0", true
	}
	return order
}

// upright draws estimates with upright intervals.
func upright(p *chart.Panel, x, y, lower, upper []float64, style chart.Style) {
	bars := chart.Line{Style: chart.Style{Colour: style.Colour, Width: min(pointRadius(4*len(x))/2, 1.1)}}
	for i := range x {
		bars.Segment(x[i], lower[i], x[i], upper[i])
	}
	style.Width = pointRadius(4 * len(x))
	p.Add(bars, chart.Points{X: x, Y: y, Style: style})
}
