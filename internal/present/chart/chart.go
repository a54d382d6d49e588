// Package chart draws the reports' figures as SVG, with gonum/plot, in one style.
// Any number may be NaN or infinite, and is then not drawn. Any text may be a user's.
package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Colours of Okabe & Ito (2008), which stay distinct in colour blindness, and greys.
var (
	Blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	Vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	Green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	Ink       = color.NRGBA{0x22, 0x28, 0x2e, 0xff}
	Grey      = color.NRGBA{0x80, 0x88, 0x90, 0xff}

	series = [Colours]color.NRGBA{Blue, {0xe6, 0x9f, 0x00, 0xff}, Green, {0xcc, 0x79, 0xa7, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, Vermilion, Ink}
	// Ramp is viridis, from little to much.
	Ramp = []color.NRGBA{{0xdd, 0xd3, 0x18, 0xff}, {0x5e, 0xc9, 0x62, 0xff}, {0x21, 0x91, 0x8c, 0xff}, {0x3b, 0x52, 0x8b, 0xff}, {0x44, 0x01, 0x54, 0xff}}
)

// Colours is how many series can be told apart.
const Colours = 7

// Series returns the colour of the ith of several series.
func Series(i int) color.NRGBA { return series[i%len(series)] }

// Faint returns a colour for bands, through which others show.
func Faint(c color.NRGBA) color.NRGBA {
	c.A = 0x38
	return c
}

// Lengths are in points.
const (
	width     = 640
	margin    = 8
	gap       = 16
	fontSize  = 9.5
	lineSpace = 12.5
)

// Figure is a grid of panels.
type Figure struct {
	// Title is for screen readers, and is not drawn.
	Title  string
	Panels []Panel
	// Columns is 1 by default. Height, in points, is that of a row of panels, with its axes.
	Columns int
	Height  float64
}

// Panel is one pair of axes, and what is drawn on them.
type Panel struct {
	// Title is bold, and Note follows it on a line of its own.
	Title, Note string
	X, Y        Axis
	// Square gives both axes one range, and draws the line on which they are equal.
	Square bool
	Layers []Layer
}

// Add adds layers, each over the last.
func (p *Panel) Add(layers ...Layer) { p.Layers = append(p.Layers, layers...) }

// SVG returns the figure as one svg element, with a white background.
func (f Figure) SVG() []byte {
	columns := max(f.Columns, 1)
	rows := max((len(f.Panels)+columns-1)/columns, 1)
	cellWidth := (width - 2*margin - gap*vg.Length(columns-1)) / vg.Length(columns)
	keys, keyHeight := f.legend()
	headings, headingHeight := make([][]line, len(f.Panels)), vg.Length(0)
	plots := make([][]*plot.Plot, rows)
	for i := range plots {
		plots[i] = make([]*plot.Plot, columns)
	}
	for i, p := range f.Panels {
		plots[i/columns][i%columns], headings[i] = p.plot(columns, cellWidth), p.heading(cellWidth)
		headingHeight = max(headingHeight, lineSpace*vg.Length(len(headings[i]))+4)
	}
	height := 2*margin + keyHeight + vg.Length(rows)*(vg.Length(f.Height)+headingHeight+gap) - gap
	svg := vgsvg.New(width, height)
	c := draw.New(svg)
	c.SetColor(color.White)
	c.Fill(c.Path())
	for _, k := range keys {
		k.draw(c)
	}
	cells := plot.Align(plots, draw.Tiles{
		Rows: rows, Cols: columns, PadX: gap, PadY: gap + headingHeight,
		PadTop: margin + keyHeight + headingHeight, PadBottom: margin, PadLeft: margin, PadRight: margin,
	}, c)
	for i, heading := range headings {
		p, cell := plots[i/columns][i%columns], cells[i/columns][i%columns]
		p.Draw(cell)
		data, upright := p.DataCanvas(cell), textStyle(Ink)
		upright.Rotation, upright.XAlign, upright.YAlign = math.Pi/2, draw.XCenter, draw.YTop
		if label := f.Panels[i].Y.Label; label != "" {
			c.FillText(upright, vg.Point{X: cell.Min.X - 2, Y: data.Center().Y}, within(label, upright, vg.Length(f.Height)))
		}
		left := min(data.Min.X, cell.Max.X-widest(heading))
		for k, l := range heading {
			c.FillText(l.style, vg.Point{X: max(left, margin), Y: cell.Max.Y + 3 + lineSpace*vg.Length(len(heading)-1-k)}, l.text)
		}
	}
	return f.finish(svg, height)
}

// finish replaces the library's prelude with one that can also stand inside a
// page. It names fonts of the same widths for machines that lack Liberation, and allows for those that have none.
func (f Figure) finish(svg *vgsvg.Canvas, height vg.Length) []byte {
	var b bytes.Buffer
	_, _ = svg.WriteTo(&b) // a buffer cannot fail
	_, body, _ := bytes.Cut(b.Bytes(), []byte("<g "))
	body = bytes.ReplaceAll(body, []byte(`style="font-family:Liberation Sans;font-variant:normal;`), []byte(`style="`))
	return append(fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%dpt" height="%.5gpt" viewBox="0 0 %d %.5g" role="img" aria-label="%s"`+
		` font-family="Liberation Sans, Arial, Helvetica, sans-serif" text-rendering="geometricPrecision" stroke-linejoin="round">`+"\n<g ",
		width, height, width, height, html.EscapeString(Printable(f.Title))), fixWidths(body)...)
}

func (p Panel) plot(columns int, room vg.Length) *plot.Plot {
	p.X.Label, p.Y.Rows = within(p.X.Label, textStyle(Ink), 0.85*room), slices.Clone(p.Y.Rows)
	for i, name := range p.Y.Rows {
		p.Y.Rows[i] = within(name, textStyle(Ink), 0.45*room)
	}
	out := plot.New()
	out.BackgroundColor = nil
	x, y := p.X.newSpan(), p.Y.newSpan()
	for _, l := range p.Layers {
		l.extend(&x, &y)
	}
	if p.Square {
		x.add(y.min, y.max)
		y = x
	}
	p.X.apply(&out.X, x, max(9/columns, 4), 80/columns)
	p.Y.apply(&out.Y, y, 5, math.MaxInt)
	if p.Y.Label != "" {
		out.Y.Label.Text = " " // room for it; the library would misplace it on a log scale
	}
	if p.Y.Rows != nil {
		out.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}
	out.Add(p)
	return out
}

// Plot draws the panel's grid and layers. It is for gonum/plot to call.
func (p Panel) Plot(c draw.Canvas, axes *plot.Plot) {
	a := area{c, axes}
	var grid vg.Path
	for _, t := range axes.X.Tick.Marker.Ticks(axes.X.Min, axes.X.Max) {
		if p.X.Rows == nil {
			a.segment(&grid, t.Value, axes.Y.Min, t.Value, axes.Y.Max)
		}
	}
	for _, t := range axes.Y.Tick.Marker.Ticks(axes.Y.Min, axes.Y.Max) {
		a.segment(&grid, axes.X.Min, t.Value, axes.X.Max, t.Value)
	}
	a.stroke(grid, color.NRGBA{0xe6, 0xe9, 0xec, 0xff}, 0.6, false)
	for _, l := range p.Layers {
		l.draw(a)
	}
	if p.Square {
		Line{X: []float64{axes.X.Min, axes.X.Max}, Y: []float64{axes.X.Min, axes.X.Max}, Style: Style{Colour: Ink, Width: 0.9, Dashed: true}}.draw(a)
	}
}

// line is a line of a panel's heading.
type line struct {
	text  string
	style text.Style
}

func (p Panel) heading(room vg.Length) (lines []line) {
	bold, quiet := textStyle(Ink), textStyle(color.NRGBA{0x55, 0x5e, 0x66, 0xff})
	bold.Font.Weight = xfont.WeightBold
	for _, part := range []line{{p.Title, bold}, {p.Note, quiet}} {
		for _, s := range wrap(part.text, part.style, room) {
			lines = append(lines, line{s, part.style})
		}
	}
	return lines
}

func widest(lines []line) (w vg.Length) {
	for _, l := range lines {
		w = max(w, l.style.Width(l.text))
	}
	return w
}

func textStyle(c color.Color) text.Style {
	return text.Style{Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize}, Handler: plot.DefaultTextHandler}
}

// wrap breaks text into two lines at most.
func wrap(s string, style text.Style, room vg.Length) []string {
	words := strings.Fields(shorten(s, 160))
	if len(words) == 0 {
		return nil
	}
	n := len(words)
	for n > 1 && style.Width(strings.Join(words[:n], " ")) > room {
		n--
	}
	lines := []string{strings.Join(words[:n], " ")}
	if n < len(words) {
		lines = append(lines, strings.Join(words[n:], " "))
	}
	for i := range lines {
		lines[i] = within(lines[i], style, room)
	}
	return lines
}

// within shortens text until it fits.
func within(s string, style text.Style, room vg.Length) string {
	fitted := shorten(s, 160)
	for most := utf8.RuneCountInString(fitted); most > 3 && style.Width(fitted) > room; {
		most -= 1 + most/16
		fitted = shorten(s, most)
	}
	return fitted
}

// shorten cuts the middle from a long name, as names tend to differ at their ends.
func shorten(s string, most int) string {
	r := []rune(Printable(s))
	if len(r) <= most {
		return string(r)
	}
	return string(r[:most/2]) + "…" + string(r[len(r)-(most-1)/2:])
}

// Printable replaces the characters that XML forbids, and line breaks.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, s)
}
