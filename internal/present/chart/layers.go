package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Layer is something drawn on a panel. Each is one path, which keeps the files small.
type Layer interface {
	extend(x, y *span)
	draw(a area)
	// sample returns the layer's style, and a piece of it for the legend, within 0 to 1.
	sample() (Style, Layer)
}

// Style is how a layer looks.
type Style struct {
	// Key, if it is not empty, names the layer in the figure's legend.
	Key    string
	Colour color.NRGBA
	// Width is that of a line, or the radius of a point, in points.
	Width  float64
	Dashed bool
	Shape  Shape
}

// Shape tells points apart without their colour.
type Shape int

// The shapes.
const (
	Dot Shape = iota
	Ring
	Cross
	Triangle
)

// area is the part of a panel within its axes.
type area struct {
	draw.Canvas
	axes *plot.Plot
}

func (a area) at(x, y float64) (vg.Point, bool) {
	_, logX := a.axes.X.Scale.(plot.LogScale)
	_, logY := a.axes.Y.Scale.(plot.LogScale)
	if !drawable(x, logX) || !drawable(y, logY) {
		return vg.Point{}, false
	}
	tenth := func(l vg.Length) vg.Length { return vg.Length(math.Round(10*float64(l)) / 10) }
	return vg.Point{X: tenth(a.X(a.axes.X.Norm(x))), Y: tenth(a.Y(a.axes.Y.Norm(y)))}, true
}

func (a area) segment(path *vg.Path, x0, y0, x1, y1 float64) {
	from, fromOK := a.at(x0, y0)
	if to, ok := a.at(x1, y1); ok && fromOK {
		path.Move(from)
		path.Line(to)
	}
}

func (a area) stroke(path vg.Path, c color.Color, width float64, dashed bool) {
	style := draw.LineStyle{Color: c, Width: vg.Length(width)}
	if dashed {
		style.Dashes = []vg.Length{4, 3}
	}
	if len(path) > 0 {
		a.SetLineStyle(style)
		a.Stroke(path)
	}
}

func (a area) fill(path vg.Path, c color.Color) {
	if len(path) > 0 {
		a.SetColor(c)
		a.Fill(path)
	}
}

func polygon(path *vg.Path, corners ...vg.Point) {
	if len(corners) == 0 {
		return
	}
	path.Move(corners[0])
	for _, p := range corners[1:] {
		path.Line(p)
	}
	path.Close()
}

// Line joins points, and breaks where one is missing.
type Line struct {
	X, Y []float64
	Style
}

// Segment adds a separate stretch to the line.
func (l *Line) Segment(x0, y0, x1, y1 float64) {
	l.X, l.Y = append(l.X, x0, x1, math.NaN()), append(l.Y, y0, y1, math.NaN())
}

func (l Line) extend(x, y *span) {
	x.add(l.X...)
	y.add(l.Y...)
}

func (l Line) draw(a area) {
	var path vg.Path
	joined := false
	for i := range l.X {
		p, ok := a.at(l.X[i], l.Y[i])
		if ok && joined {
			path.Line(p)
		} else if ok {
			path.Move(p)
		}
		joined = ok
	}
	a.stroke(path, l.Colour, cmp.Or(l.Width, 1.4), l.Dashed)
}

func (l Line) sample() (Style, Layer) {
	if len(l.X) == 0 {
		return Style{}, nil
	}
	return l.Style, Line{[]float64{0, 1}, []float64{0.5, 0.5}, l.Style}
}

// Points marks points.
type Points struct {
	X, Y []float64
	Style
}

// Add adds a point.
func (p *Points) Add(x, y float64) { p.X, p.Y = append(p.X, x), append(p.Y, y) }

func (p Points) extend(x, y *span) { Line(p).extend(x, y) }

func (p Points) draw(a area) {
	var path vg.Path
	r := vg.Length(cmp.Or(p.Width, 2.8))
	for i := range p.X {
		c, ok := a.at(p.X[i], p.Y[i])
		off := func(dx, dy vg.Length) vg.Point { return vg.Point{X: c.X + dx*r, Y: c.Y + dy*r} }
		switch {
		case !ok:
		case p.Shape == Cross:
			polygon(&path, off(-1, -1), off(1, 1))
			polygon(&path, off(-1, 1), off(1, -1))
		case p.Shape == Triangle:
			polygon(&path, off(-1.2, -0.9), off(1.2, -0.9), off(0, 1.3))
		default:
			path.Move(off(1, 0))
			path.Arc(c, r, 0, 2*math.Pi)
		}
	}
	if p.Shape == Ring {
		a.fill(path, color.White)
	}
	if p.Shape == Ring || p.Shape == Cross {
		a.stroke(path, p.Colour, min(float64(r)/2, 1.2), false)
	} else {
		a.fill(path, p.Colour)
	}
}

func (p Points) sample() (Style, Layer) {
	if len(p.X) == 0 {
		return Style{}, nil
	}
	p.Width = 2.8
	return p.Style, Points{[]float64{0.7}, []float64{0.5}, p.Style}
}

// Band fills between two curves, and breaks where either is missing.
type Band struct {
	X, Lower, Upper []float64
	Style
}

// Bar adds a separate rectangle to the band.
func (b *Band) Bar(left, right, lower, upper float64) {
	nan := math.NaN()
	b.X, b.Lower, b.Upper = append(b.X, left, right, nan), append(b.Lower, lower, lower, nan), append(b.Upper, upper, upper, nan)
}

func (b Band) extend(x, y *span) {
	x.add(b.X...)
	y.add(b.Lower...)
	y.add(b.Upper...)
}

func (b Band) draw(a area) {
	var path vg.Path
	var below, above []vg.Point
	end := func() {
		slices.Reverse(above)
		polygon(&path, append(below, above...)...)
		below, above = nil, nil
	}
	for i, x := range b.X {
		lower, lowerOK := a.at(x, b.Lower[i])
		if upper, ok := a.at(x, b.Upper[i]); ok && lowerOK {
			below, above = append(below, lower), append(above, upper)
		} else {
			end()
		}
	}
	end()
	a.fill(path, b.Colour)
}

func (b Band) sample() (Style, Layer) {
	if len(b.X) == 0 {
		return Style{}, nil
	}
	return b.Style, Band{[]float64{0.3, 1}, []float64{0.1, 0.1}, []float64{0.9, 0.9}, b.Style}
}

// Rule is a dashed line across the panel, at a value of Y or, if it is Upright, of X.
type Rule struct {
	At      float64
	Upright bool
	Key     string
	// Colour is Ink by default.
	Colour color.NRGBA
}

func (r Rule) style() Style {
	return Style{Key: r.Key, Colour: cmp.Or(r.Colour, Ink), Width: 0.9, Dashed: true}
}

func (r Rule) extend(x, y *span) {
	if r.Upright {
		y = x
	}
	y.add(r.At)
}

func (r Rule) draw(a area) {
	l := Line{[]float64{a.axes.X.Min, a.axes.X.Max}, []float64{r.At, r.At}, r.style()}
	if r.Upright {
		l.X, l.Y = l.Y, []float64{a.axes.Y.Min, a.axes.Y.Max}
	}
	l.draw(a)
}

func (r Rule) sample() (Style, Layer) { return Line{X: []float64{0}, Style: r.style()}.sample() }

// Labels names points. A name goes wherever beside its point there is room,
// clear of the other points and of earlier names, or else is left off.
type Labels struct {
	X, Y  []float64
	Names []string
}

// Add adds a name.
func (l *Labels) Add(x, y float64, name string) {
	l.X, l.Y, l.Names = append(l.X, x), append(l.Y, y), append(l.Names, name)
}

func (Labels) extend(_, _ *span)      {}
func (Labels) sample() (Style, Layer) { return Style{}, nil }

func (l Labels) draw(a area) {
	style := textStyle(Ink)
	var taken []vg.Rectangle
	for i := range l.X {
		if p, ok := a.at(l.X[i], l.Y[i]); ok {
			taken = append(taken, vg.Rectangle{Min: p.Sub(vg.Point{X: 3, Y: 3}), Max: p.Add(vg.Point{X: 3, Y: 3})})
		}
	}
	for i, name := range l.Names {
		p, ok := a.at(l.X[i], l.Y[i])
		name = shorten(name, 40)
		w, h := style.Width(name), vg.Length(fontSize+1)
		for _, off := range []vg.Point{{X: 8, Y: -h / 2}, {X: -w - 8, Y: -h / 2}, {X: 4, Y: 4}, {X: -w - 4, Y: 4}, {X: 4, Y: -h - 4}, {X: -w - 4, Y: -h - 4}} {
			box := vg.Rectangle{Min: p.Add(off), Max: p.Add(off).Add(vg.Point{X: w, Y: h})}
			overlaps := func(t vg.Rectangle) bool {
				return t.Min.X < box.Max.X && box.Min.X < t.Max.X && t.Min.Y < box.Max.Y && box.Min.Y < t.Max.Y
			}
			if ok && a.Contains(box.Min) && a.Contains(box.Max) && !slices.ContainsFunc(taken, overlaps) {
				a.fill(box.Path(), color.NRGBA{0xff, 0xff, 0xff, 0xd8})
				a.FillText(style, box.Min.Add(vg.Point{Y: 1}), name)
				taken = append(taken, box)
				break
			}
		}
	}
}
