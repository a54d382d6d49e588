package chart

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	sampleWidth = 18
	keySpace    = 15
)

// key is an entry of the legend, placed from the figure's top left.
type key struct {
	name       string
	sample     Layer
	left, down vg.Length
}

// legend lays out each distinct key of the panels, in lines above them.
func (f Figure) legend() (keys []key, height vg.Length) {
	seen := map[string]bool{"": true}
	left, style := vg.Length(margin), textStyle(Ink)
	for _, p := range f.Panels {
		for _, l := range p.Layers {
			s, sample := l.sample()
			if seen[s.Key] {
				continue
			}
			seen[s.Key] = true
			name := within(s.Key, style, width/2)
			w := sampleWidth + 4 + style.Width(name)
			if left+w > width-margin {
				left, height = margin, height+keySpace
			}
			keys = append(keys, key{name, sample, left, height})
			left += w + 12
		}
	}
	if keys != nil {
		height += keySpace + 5
	}
	return keys, height
}

func (k key) draw(c draw.Canvas) {
	corner := vg.Point{X: k.left, Y: c.Max.Y - margin - k.down - 11}
	c.FillText(textStyle(Ink), corner.Add(vg.Point{X: sampleWidth + 4}), k.name)
	unit := plot.Axis{Max: 1, Scale: plot.LinearScale{}}
	c.Rectangle = vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: sampleWidth, Y: 10})}
	k.sample.draw(area{c, &plot.Plot{X: unit, Y: unit}})
}
