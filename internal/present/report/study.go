package report

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/internal/present/chart"
)

// Estimate is one estimate of a study, with its 95% interval and its truth.
type Estimate struct{ Value, Lower, Upper, Truth float64 }

// sampleSize is the most estimates of one row that are kept to be drawn.
const sampleSize = 200

// Sample is a simple random sample of a row's estimates (Vitter 1985,
// algorithm R). The same estimates in the same order give the same sample.
type Sample struct {
	kept   []Estimate
	seen   uint64
	random rand.PCG
}

// Add offers an estimate to the sample.
func (s *Sample) Add(e Estimate) {
	if s.seen++; len(s.kept) < sampleSize {
		s.kept = append(s.kept, e)
	} else if i := s.random.Uint64() % s.seen; i < sampleSize {
		s.kept[i] = e
	}
}

// Share is a share of the replicates, with its Monte Carlo error.
type Share struct {
	Value, MCSE float64
	// Marked says that chance does not explain its distance from what it should be.
	Marked bool
}

// Row is a row of a study's performance table, as its figures need it.
type Row struct {
	Design string
	// Quantity names the fit and what it estimates, and Unit is that of the estimates.
	Quantity, Unit string
	// Group is the title of the panel that it shares with like rows, such as other stages'.
	Group string
	// Verdict sums up its bias and coverage in a few words.
	Verdict        string
	Fitted, Failed int
	// RelativeBias is NaN where a share of the truth would mean nothing.
	Bias, RelativeBias float64
	Biased             bool
	Coverage, Power    Share
	Sample             *Sample
}

// Rows are those of one study, in the order of its table.
type Rows []Row

func (rows Rows) hasDesigns() bool {
	return slices.ContainsFunc(rows, func(r Row) bool { return r.Design != rows[0].Design })
}

func (rows Rows) where(keep func(Row) bool) Rows {
	return slices.DeleteFunc(slices.Clone(rows), func(r Row) bool { return !keep(r) })
}

// Estimates draws the estimates against the truth or, to compare designs, their errors.
func (rows Rows) Estimates() []Figure {
	drawn := rows.where(func(r Row) bool { return r.Sample != nil && r.Sample.seen > 0 && !math.IsNaN(r.Bias) })
	sampled := ""
	if slices.ContainsFunc(drawn, func(r Row) bool { return r.Sample.seen > sampleSize }) {
		sampled = fmt.Sprintf(" Where there are over %d estimates, a random %[1]d are drawn; means and percentages are of all.", sampleSize)
	}
	const ranges = "their mean, which is the bias, and the range of the middle 50% and 90%."
	if rows.hasDesigns() {
		return drawn.dotPlots(true, "estimates", "The errors of each design's estimates: "+ranges+sampled, drawErrors)
	}
	var panels []chart.Panel
	for i, r := range drawn {
		if inGroup := func(other Row) bool { return other.Group == r.Group }; slices.IndexFunc(drawn, inGroup) == i {
			panels = append(panels, drawn.where(inGroup).againstTruth())
		}
	}
	caption := "Each point is one estimate. On the dashed line it equals the truth."
	if slices.ContainsFunc(panels, func(p chart.Panel) bool { return !p.Square }) {
		caption += " Where the truth never varies, the estimates are set in order, with their 95% intervals."
	}
	relative := drawn.where(func(r Row) bool { return !math.IsNaN(r.RelativeBias) })
	return append(grid("estimates", caption+sampled, panels),
		relative.dotPlots(false, "errors", "The errors as a share of the truth: "+ranges, drawRelativeErrors)...)
}

// verdict gives the range of several rows' biases and coverages.
func (rows Rows) verdict() string {
	var bias, coverage extent
	for _, r := range rows {
		bias.add(r.RelativeBias)
		coverage.add(r.Coverage.Value)
	}
	var parts []string
	switch {
	case int(bias.n) < len(rows):
	case max(-bias.least, bias.most) < 0.01:
		parts = append(parts, "bias under 1%")
	default:
		parts = append(parts, fmt.Sprintf("bias %+.0f to %+.0f%%", 100*bias.least, 100*bias.most))
	}
	if int(coverage.n) == len(rows) {
		parts = append(parts, fmt.Sprintf("coverage %.0f–%.0f%%", 100*coverage.least, 100*coverage.most))
	}
	return strings.NewReplacer("-0 ", "0 ", "+0 ", "0 ", "-0%", "0%", "+0%", "0%", "-", "−").Replace(strings.Join(parts, ", "))
}

// againstTruth draws rows of one group.
func (rows Rows) againstTruth() chart.Panel {
	r := rows[0]
	p := chart.Panel{Title: r.Quantity, Note: r.Verdict, X: chart.Axis{Label: withUnit("truth", r.Unit)}, Y: chart.Axis{Label: withUnit("estimate", r.Unit)}}
	if len(rows) > 1 {
		p.Title, p.Note = fmt.Sprintf("%s (%d groups)", r.Group, len(rows)), rows.verdict()
	}
	var all []Estimate
	for _, r := range rows {
		all = append(all, r.Sample.kept...)
	}
	slices.SortStableFunc(all, func(a, b Estimate) int { return cmp.Compare(a.Value, b.Value) })
	if tame := withoutWild(all); len(tame) < len(all) {
		p.Note, all = strings.TrimPrefix(fmt.Sprintf("%s; %d off the scale", p.Note, len(all)-len(tame)), "; "), tame
	}
	radius := min(pointRadius(len(all)), 2.2)
	points := []chart.Points{
		{Style: chart.Style{Key: "95% interval holds the truth", Colour: chart.Blue, Width: radius}},
		{Style: chart.Style{Key: "interval misses it", Colour: chart.Vermilion, Width: radius, Shape: chart.Cross}},
		{Style: chart.Style{Key: "no interval", Colour: chart.Grey, Width: radius, Shape: chart.Ring}},
	}
	bars := []chart.Line{{Style: chart.Style{Colour: chart.Faint(chart.Blue), Width: 0.8}}, {Style: chart.Style{Colour: chart.Vermilion, Width: 0.5}}, {}}
	p.Square = slices.ContainsFunc(all, func(e Estimate) bool { return e.Truth != all[0].Truth })
	for i, e := range all {
		kind, x := 0, e.Truth
		if math.IsNaN(e.Upper - e.Lower) {
			kind = 2
		} else if e.Truth < e.Lower || e.Truth > e.Upper {
			kind = 1
		}
		if !p.Square {
			x = float64(i + 1)
			bars[kind].Segment(x, e.Lower, x, e.Upper)
		}
		points[kind].Add(x, e.Value)
	}
	p.Add(bars[0], bars[1], points[0], points[1], points[2])
	truth := chart.Rule{At: math.NaN(), Key: "estimate = truth"} // a square panel draws its own
	if !p.Square {
		p.X, truth.At = chart.Axis{Label: "estimates, in order", Whole: true}, all[0].Truth
	}
	p.Add(truth)
	return p
}

// withoutWild leaves out the sorted estimates that would squeeze all others into
// a corner: those five spans beyond the span of the truths and the middle 80%.
func withoutWild(sorted []Estimate) []Estimate {
	var usual extent
	usual.add(sorted[len(sorted)/10].Value)
	usual.add(sorted[len(sorted)-1-len(sorted)/10].Value)
	for _, e := range sorted {
		usual.add(e.Truth)
	}
	room := 5 * (usual.most - usual.least)
	return slices.DeleteFunc(slices.Clone(sorted), func(e Estimate) bool { return e.Value < usual.least-room || e.Value > usual.most+room })
}

func withUnit(label, unit string) string {
	if unit == "" {
		return label
	}
	return label + " (" + unit + ")"
}

func drawErrors(p *chart.Panel, y float64, r Row) {
	var errors []float64
	for _, e := range r.Sample.kept {
		errors = append(errors, e.Value-e.Truth)
	}
	p.X.Label = withUnit("estimate − truth", r.Unit)
	r.drawSpread(p, y, r.Bias, errors)
}

func drawRelativeErrors(p *chart.Panel, y float64, r Row) {
	var errors []float64
	for _, e := range r.Sample.kept {
		if e.Truth > 0 {
			errors = append(errors, e.Value/e.Truth-1)
		}
	}
	p.X = chart.Axis{Label: "estimate − truth, as a share of the truth", Percent: true}
	r.drawSpread(p, y, r.RelativeBias, errors)
}

func (r Row) drawSpread(p *chart.Panel, y, mean float64, errors []float64) {
	if errors = slices.DeleteFunc(errors, math.IsNaN); len(errors) == 0 {
		errors = []float64{mean}
	}
	slices.Sort(errors)
	at := func(share float64) float64 { return stat.Quantile(share, stat.Empirical, errors, nil) }
	style := chart.Style{Key: "mean error", Colour: chart.Blue}
	if r.Biased {
		style = chart.Style{Key: "a bias that chance does not explain", Colour: chart.Vermilion, Shape: chart.Triangle}
	}
	p.Add(chart.Rule{Upright: true, Key: "no error"},
		chart.Line{X: []float64{at(0.25), at(0.75)}, Y: []float64{y, y}, Style: chart.Style{Colour: chart.Faint(style.Colour), Width: 8}})
	interval(p, y, mean, at(0.05), at(0.95), style)
}

// interval draws a point on a row, with a line through it.
func interval(p *chart.Panel, y, x, lower, upper float64, style chart.Style) {
	p.Add(chart.Line{X: []float64{lower, upper}, Y: []float64{y, y}, Style: chart.Style{Colour: style.Colour, Width: 1.1}},
		chart.Points{X: []float64{x}, Y: []float64{y}, Style: style})
}

// Coverage draws the share of intervals that held the truth.
func (rows Rows) Coverage() []Figure {
	drawn := rows.where(func(r Row) bool { return !math.IsNaN(r.Coverage.Value) })
	return drawn.dotPlots(rows.hasDesigns(), "coverage", "Lines are 95% Monte Carlo limits, which more replicates would narrow.", func(p *chart.Panel, y float64, r Row) {
		p.X = chart.Axis{Label: "95% intervals that hold the truth", Percent: true, Include: []float64{0.8, 1}}
		p.Add(chart.Rule{At: 0.95, Upright: true, Key: "95%, as promised"})
		r.Coverage.draw(p, y, r.Fitted, "coverage")
	})
}

// Power draws the share of intervals that excluded "no effect".
func (rows Rows) Power() []Figure {
	drawn := rows.where(func(r Row) bool { return !math.IsNaN(r.Power.Value) })
	return drawn.dotPlots(rows.hasDesigns(), "power", "Lines are 95% Monte Carlo limits. Replicates with no interval are left out.", func(p *chart.Panel, y float64, r Row) {
		p.X = chart.Axis{Label: "power", Percent: true, Include: []float64{0, 1}}
		r.Power.draw(p, y, r.Fitted, "")
	})
}

// Failures draws the share of replicates that gave no estimate, if any did not.
func (rows Rows) Failures() []Figure {
	drawn := rows.where(func(r Row) bool { return r.Failed > 0 })
	return drawn.dotPlots(rows.hasDesigns(), "failures", "Only rows with a failure are drawn. Their measures describe the other replicates, which may be the lucky ones.",
		func(p *chart.Panel, y float64, r Row) {
			p.X = chart.Axis{Label: "replicates with no usable estimate", Percent: true, Include: []float64{0, 1}}
			var bar chart.Band
			bar.Colour = chart.Vermilion
			bar.Bar(0, float64(r.Failed)/float64(r.Failed+r.Fitted), y-0.3, y+0.3)
			p.Add(bar)
		})
}

func (s Share) draw(p *chart.Panel, y float64, fitted int, key string) {
	style := chart.Style{Key: key, Colour: chart.Blue}
	if s.Marked {
		style = chart.Style{Key: "further from 95% than chance explains", Colour: chart.Vermilion, Shape: chart.Triangle}
	}
	lower, upper := s.limits(fitted)
	interval(p, y, s.Value, lower, upper, style)
}

// limits are Wilson's, which keep some width at 0 and 1. A pooled row counts
// as the number of independent trials that would give its error.
func (s Share) limits(fitted int) (lower, upper float64) {
	const z = 1.959963984540054
	n, variance := float64(fitted), s.Value*(1-s.Value)
	if s.MCSE > 1e-12 && variance > 0 {
		n = variance / (s.MCSE * s.MCSE)
	}
	centre, half := s.Value+z*z/(2*n), z*math.Sqrt(variance/n+z*z/(4*n*n))
	return max((centre-half)/(1+z*z/n), 0), min((centre+half)/(1+z*z/n), 1)
}

// maxDotRows is the most rows that fit in a printed panel.
const maxDotRows = 40

// dotPlots gives each row a line: by design, in a panel for each quantity, or else in one panel.
func (rows Rows) dotPlots(byDesign bool, name, caption string, draw func(p *chart.Panel, y float64, r Row)) []Figure {
	var panels []chart.Panel
	current, tallest, longest := map[string]int{}, 0, 0
	for _, r := range rows {
		title, label := "", r.Quantity
		if byDesign {
			title, label = r.Quantity, r.Design
		}
		i, ok := current[title]
		if !ok || len(panels[i].Y.Rows) == maxDotRows {
			i, current[title], panels = len(panels), len(panels), append(panels, chart.Panel{Title: title})
		}
		p := &panels[i]
		draw(p, float64(len(p.Y.Rows)), r)
		p.Y.Rows = append(p.Y.Rows, label)
		tallest, longest = max(tallest, len(p.Y.Rows)), max(longest, len(label))
	}
	columns := 1
	if len(panels) > 1 && longest <= 24 {
		columns = 2
	}
	return figures(name, caption, panels, columns, dotHeight(tallest))
}

func dotHeight(rows int) float64 { return 40 + 15*float64(rows) }
