package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/present/chart"
)

// maxNamed is the most values of a part that are drawn each with its name.
const maxNamed = 16

// derivedFigures draws each part that has several values of one kind: through time, by name or in order of size.
func (f fit) derivedFigures() []Figure {
	var panels []chart.Panel
	tallest := 8
	for _, part := range byPart(f.Derived) {
		part = slices.DeleteFunc(part, func(v estimate.Value) bool { return math.IsNaN(v.Estimate) || v.Flag == estimate.Confounded })
		// The values of these parts are not of one kind.
		if len(part) < 2 || !f.Converged || slices.Contains([]string{"sd", "mean_growth", "mean_rate", "r_squared", "sensitivity", "detection_sensitivity", "support", "path_length"}, part[0].Part) {
			continue
		}
		label := withUnit(Words(part[0].Part), Unit(part[0].Part, part[0].Term))
		p := chart.Panel{Title: Words(part[0].Part), Y: chart.Axis{Label: label}}
		switch {
		case throughTime(&p, part):
		case len(part) <= maxNamed:
			p.X, p.Y, tallest = p.Y, chart.Axis{}, max(tallest, len(part))
			for i, v := range part {
				p.Y.Rows = append(p.Y.Rows, v.Term)
				interval(&p, float64(i), v.Estimate, v.Lower, v.Upper, chart.Style{Colour: chart.Ink})
			}
		default:
			inOrder(&p, part)
		}
		panels = append(panels, p)
	}
	return figures("estimates", "Lines are 95% intervals. A point without one has no valid interval, or no upper bound.", panels, min(len(panels), 2), dotHeight(tallest))
}

// throughTime draws totals whose terms are OCCASION or OCCASION/STAGE, and reports whether these are such.
func throughTime(p *chart.Panel, part []estimate.Value) bool {
	if !strings.HasSuffix(part[0].Part, "_abundance") {
		return false
	}
	var stages []string
	series := map[string][4][]float64{}
	for _, v := range part {
		occasion, stage, _ := strings.Cut(v.Term, "/")
		x, err := strconv.Atoi(occasion)
		if err != nil {
			return false
		}
		s, seen := series[stage]
		if !seen {
			stages = append(stages, stage)
		}
		for k, value := range []float64{float64(x), v.Estimate, v.Lower, v.Upper} {
			s[k] = append(s[k], value)
		}
		series[stage] = s
	}
	p.X, p.Y.Include = chart.Axis{Label: "occasion", Whole: true}, []float64{0}
	slices.Sort(stages)
	for i, stage := range stages {
		s, style := series[stage], chart.Style{Key: stage, Colour: chart.Series(max(i-slices.Index(stages, "")-1, 0))}
		if stage == "" {
			if style.Colour = chart.Grey; len(stages) > 1 {
				style.Key = "all stages"
			}
		}
		p.Add(chart.Line{X: s[0], Y: s[1], Style: chart.Style{Colour: chart.Faint(style.Colour)}})
		upright(p, s[0], s[1], s[2], s[3], style)
	}
	return true
}

// inOrder draws many values from least to greatest, or evenly spaced ones among very many.
func inOrder(p *chart.Panel, part []estimate.Value) {
	const most = 150
	slices.SortStableFunc(part, func(a, b estimate.Value) int { return cmp.Compare(a.Estimate, b.Estimate) })
	n := min(len(part), most)
	var x, y, lower, upper []float64
	for k := range n {
		i := k * (len(part) - 1) / (n - 1)
		x, y, lower, upper = append(x, float64(i+1)), append(y, part[i].Estimate), append(lower, part[i].Lower), append(upper, part[i].Upper)
	}
	if p.X = (chart.Axis{Label: "estimates, in order", Whole: true}); n < len(part) {
		p.Note = fmt.Sprintf("%d of %s, evenly spaced", n, whole(float64(len(part))))
	}
	// A few vague estimates would flatten the rest.
	if top := 2 * y[n-1]; top > 0 && slices.ContainsFunc(upper, func(u float64) bool { return u > top }) {
		for i := range upper {
			upper[i] = min(upper[i], top)
		}
		p.Note = strings.TrimPrefix(p.Note+"; intervals cut off at "+chart.Number(top), "; ")
	}
	upright(p, x, y, lower, upper, chart.Style{Colour: chart.Grey})
	p.Add(chart.Points{X: x, Y: y, Style: chart.Style{Colour: chart.Ink, Width: pointRadius(4 * n)}})
}

// trendFigures draws the index of a trend, with the fitted slope through each panel of sites.
func (f fit) trendFigures() []Figure {
	t := f.table("index")
	if !t.Has("index") || len(f.Coefficients) == 0 {
		return nil
	}
	years, index, slope := numbers(t, "years_elapsed"), numbers(t, "index"), f.Coefficients[0]
	groups := map[string][]int{}
	var names []string
	for row := range t.Len() {
		name := t.Text("panel", row)
		if groups[name] == nil {
			names = append(names, name)
		}
		if index[row] > 0 {
			groups[name] = append(groups[name], row)
		}
	}
	p := chart.Panel{X: chart.Axis{Label: "years since the first survey"}, Y: chart.Axis{Label: "index of abundance (first survey = 1)", Include: []float64{0}}}
	for k, name := range slices.Compact(names) {
		points := chart.Points{Style: chart.Style{Colour: chart.Series(k)}}
		var when, logIndex extent
		for _, row := range groups[name] {
			points.Add(years[row], index[row])
			when.add(years[row])
			logIndex.add(math.Log(index[row]))
		}
		line, band := chart.Line{Style: points.Style}, chart.Band{Style: chart.Style{Colour: chart.Faint(points.Colour)}}
		for step := range 41 {
			x := when.least + (when.most-when.least)*float64(step)/40
			at := func(perYear float64) float64 { return math.Exp(logIndex.values()[1] + perYear*(x-when.values()[1])) }
			line.X, line.Y, band.Lower, band.Upper = append(line.X, x), append(line.Y, at(slope.Estimate)), append(band.Lower, at(slope.Lower)), append(band.Upper, at(slope.Upper))
		}
		band.X = line.X
		p.Add(band, line, points)
	}
	return figures("trend", "The line has the fitted slope, and is drawn through the middle of the points. The fan is the 95% interval of that slope alone. "+
		"Sites that are never fished together have colours, and indexes, of their own.", []chart.Panel{p}, 1, 230)
}

// predictions lists the tables that set data beside what a model expects.
var predictions = []struct{ table, observed, predicted, of, caption string }{
	{"predicted", "count", "predicted", "catch in a pass (fish)", "Predictions come from the fitted rates, and not from the catch itself."},
	{"predicted", "length_mm", "predicted_mm", "length (mm)", "Each length is predicted from the fish's earlier ones."},
	{"recaptures", "observed", "predicted", "recaptures on an occasion", "Predictions follow each fish from its first capture."},
	{"saturation", "density", "fitted", "density (fish per ha)", "Predictions include the random intercepts."},
}

func (f fit) predictionFigures() []Figure {
	for _, kind := range predictions {
		if t := f.table(kind.table); t.Has(kind.observed) && t.Has(kind.predicted) {
			return observedFigures(numbers(t, kind.observed), numbers(t, kind.predicted), kind.of, kind.caption)
		}
	}
	t := f.table("depletion")
	if t == nil {
		return nil
	}
	p := chart.Panel{X: chart.Axis{Label: "fish caught in the visit", Include: []float64{0}}, Y: chart.Axis{Label: "capture probability in a pass", Include: []float64{0, 1}}}
	points, caption := scatter(numbers(t, "caught"), numbers(t, "capture_probability"))
	p.Add(points)
	return figures("capture", "Each point is a visit. Abundance is poorly known where the catch or the capture probability is low."+caption, []chart.Panel{p}, 1, 200)
}

// componentFigures shows on which occasions the tests of a mark-recapture fit find their misfit.
func (f fit) componentFigures() []Figure {
	t := f.table("check_components")
	if !t.Has("z") {
		return nil
	}
	occasions, err := t.Factor("occasion")
	if err != nil {
		return nil
	}
	var panels []chart.Panel
	z := numbers(t, "z")
	for _, check := range []string{"transience", "trap_dependence"} {
		points := chart.Points{Style: chart.Style{Colour: chart.Blue, Width: 2.2}}
		for row, code := range occasions.Codes {
			if t.Text("check", row) == check && !math.IsNaN(z[row]) {
				points.Add(float64(code+1), z[row])
			}
		}
		if len(points.X) > 0 {
			panels = append(panels, chart.Panel{
				Title: Words(check), X: chart.Axis{Label: "occasions tested, in order", Whole: true}, Y: chart.Axis{Label: "z (standard errors)"},
				Layers: []chart.Layer{chart.Rule{At: -1.96}, chart.Rule{At: 1.96}, points},
			})
		}
	}
	return figures("components", "The parts of each test. If the model fits, about 19 in 20 lie between the dashed lines, as many above 0 as below.", panels, len(panels), 160)
}

// scatter keeps evenly spaced rows of a long table, and says so.
func scatter(x, y []float64) (points chart.Points, caption string) {
	n := min(len(x), maxPoints)
	points.Style = chart.Style{Colour: chart.Blue, Width: pointRadius(n)}
	// Steps of the golden ratio do not fall into step with passes or stages.
	for k := range n {
		i := k
		if n < len(x) {
			i = int(math.Mod(float64(k)*math.Phi, 1) * float64(len(x)))
		}
		points.Add(x[i], y[i])
	}
	if n < len(x) {
		caption = fmt.Sprintf(" Of %s points, %s are drawn.", whole(float64(len(x))), whole(float64(n)))
	}
	return points, caption
}

func observedFigures(observed, predicted []float64, of, note string) []Figure {
	var order []int
	residuals := make([]float64, len(observed))
	for i := range residuals {
		if residuals[i] = observed[i] - predicted[i]; !math.IsNaN(residuals[i]) {
			order = append(order, i)
		}
	}
	both, thinned := scatter(predicted, observed)
	errors, _ := scatter(predicted, residuals)
	left := chart.Panel{Title: "Observed against predicted", Square: true, X: chart.Axis{Label: "predicted " + of}, Y: chart.Axis{Label: "observed " + of}}
	right := chart.Panel{Title: "Residuals", X: left.X, Y: chart.Axis{Label: "observed − predicted"}}
	left.Add(both)
	right.Add(errors, chart.Rule{})
	if groups := min(len(order)/20, 10); groups > 1 {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(predicted[a], predicted[b]) })
		means := chart.Points{Style: chart.Style{Key: fmt.Sprintf("mean residual, in %d equal groups", groups), Colour: chart.Series(1), Shape: chart.Triangle, Width: 3.2}}
		for g := range groups {
			var x, y extent
			for _, i := range order[g*len(order)/groups : (g+1)*len(order)/groups] {
				x.add(predicted[i])
				y.add(residuals[i])
			}
			means.Add(x.values()[1], y.values()[1])
		}
		right.Add(means)
	}
	return figures("predicted", strings.TrimSpace("If the model fits, the points scatter evenly about the dashed lines. "+note)+thinned, []chart.Panel{left, right}, 2, 230)
}

const (
	maxTraces = 12
	// traceSteps is the most draws of a chain that are drawn.
	traceSteps = 200
)

// traceFigures draws the chains of the coefficients or, if there are many, of those that mix worst.
func (f fit) traceFigures() []Figure {
	t := f.table("draws")
	if !t.Has("chain") {
		return nil
	}
	values := slices.DeleteFunc(slices.Clone(f.Coefficients), func(v estimate.Value) bool { return v.Flag != "" || !t.Has(v.Part+":"+v.Term) })
	caption := fmt.Sprintf("Each colour is a chain, after its warm-up, thinned to %d draws at most.", traceSteps)
	if len(values) > maxTraces {
		slices.SortStableFunc(values, func(a, b estimate.Value) int { return cmp.Compare(b.RHat, a.RHat) })
		caption += fmt.Sprintf(" Of %d coefficients, the %d with the highest R-hat are drawn.", len(values), maxTraces)
		values = values[:maxTraces]
	}
	var panels []chart.Panel
	for _, v := range values {
		panels = append(panels, trace(t, v))
	}
	return grid("traces", caption, panels)
}

func trace(draws *dataset.Table, v estimate.Value) chart.Panel {
	p := chart.Panel{
		Title: v.Part + " " + v.Term, Note: fmt.Sprintf("R-hat %.3f, ESS %.0f", v.RHat, v.ESS),
		X: chart.Axis{Label: "draw", Whole: true}, Y: chart.Axis{Label: "link scale"},
	}
	values := numbers(draws, v.Part+":"+v.Term)
	for k, chain := range runs(draws, 0, draws.Len(), "chain") {
		line := chart.Line{Style: chart.Style{Colour: chart.Series(k), Width: 0.5}}
		for row := chain[0]; row < chain[1]; row += (chain[1] - chain[0] + traceSteps - 1) / traceSteps {
			line.X, line.Y = append(line.X, float64(row-chain[0]+1)), append(line.Y, values[row])
		}
		p.Add(line)
	}
	return p
}
