package report

import (
	"math"
	"regexp"

	"github.com/troutsim/troutsim/internal/present/chart"
)

// Frontier is a study's precision against cost, as its figure needs it.
type Frontier struct {
	Quantity, Measure, CostUnit string
	// IsPower says that the measure is a share. Target and Budget are 0 if there is none.
	IsPower        bool
	Target, Budget float64
	// Designs are in order of cost.
	Designs []Candidate
}

// Candidate is a design's place in a [Frontier].
type Candidate struct {
	Name                         string
	Cost, Value, Lower, Upper    float64
	OnFrontier, Chosen, Reliable bool
}

// crossedKey matches a key in a crossed design's name: what precedes it, its section, and the rest.
var crossedKey = regexp.MustCompile(`(^|, )(\w+)\.([^=, ]+=)`)

// shortNames leaves the section out of the designs' names, if all their keys have the same one.
// In full, a name can reach from its own point to another's.
func (f Frontier) shortNames() []string {
	names, sections := make([]string, len(f.Designs)), map[string]bool{}
	for _, c := range f.Designs {
		for _, key := range crossedKey.FindAllStringSubmatch(c.Name, -1) {
			sections[key[2]] = true
		}
	}
	for i, c := range f.Designs {
		names[i] = c.Name
		if len(sections) == 1 {
			names[i] = crossedKey.ReplaceAllString(c.Name, "$1$3")
		}
	}
	return names
}

// Figures draws the frontier.
func (f Frontier) Figures() []Figure {
	p := chart.Panel{
		Title: f.Quantity,
		X:     chart.Axis{Label: withUnit("cost of the whole survey", f.CostUnit), Include: []float64{0}},
		Y:     chart.Axis{Label: f.Measure, Percent: f.IsPower, Include: []float64{0}},
	}
	if f.IsPower {
		p.Y.Include = []float64{0, 1}
	}
	steps, bars := chart.Line{Style: chart.Style{Colour: chart.Faint(chart.Blue), Width: 3}}, chart.Line{Style: chart.Style{Colour: chart.Grey, Width: 0.8}}
	on := chart.Points{Style: chart.Style{Key: "on the frontier", Colour: chart.Blue, Width: 3.6}}
	behind := chart.Points{Style: chart.Style{Key: "beaten for no more cost", Colour: chart.Grey, Width: 3.2, Shape: chart.Ring}}
	aside := chart.Points{Style: chart.Style{Key: "unreliable", Colour: chart.Vermilion, Width: 3.2, Shape: chart.Cross}}
	chosen := chart.Points{Style: chart.Style{Key: "named in the answer", Colour: chart.Green, Width: 6, Shape: chart.Ring}}
	var names chart.Labels
	short := f.shortNames()
	for i, c := range f.Designs {
		bars.Segment(c.Cost, c.Lower, c.Cost, c.Upper)
		switch {
		case !c.Reliable:
			aside.Add(c.Cost, c.Value)
		case c.OnFrontier:
			if n := len(on.Y); n > 0 {
				steps.X, steps.Y = append(steps.X, c.Cost), append(steps.Y, on.Y[n-1])
			}
			steps.X, steps.Y = append(steps.X, c.Cost), append(steps.Y, c.Value)
			on.Add(c.Cost, c.Value)
		default:
			behind.Add(c.Cost, c.Value)
		}
		if c.Chosen {
			chosen.Add(c.Cost, c.Value)
			names.Add(c.Cost, c.Value, short[i]) // first, so that it finds room
		}
		if !math.IsNaN(c.Cost) {
			p.X.Include = append(p.X.Include, 1.22*c.Cost) // room for the name
		}
	}
	for i, c := range f.Designs {
		if !c.Chosen {
			names.Add(c.Cost, c.Value, short[i])
		}
	}
	if f.Target > 0 {
		p.Add(chart.Rule{At: f.Target, Key: "target"})
	}
	if f.Budget > 0 {
		p.Add(chart.Rule{At: f.Budget, Upright: true, Key: "budget", Colour: chart.Vermilion})
	}
	p.Add(steps, chosen, bars, behind, aside, on, names)
	return figures("frontier", "The pale steps are the best that each sum can buy. Upright lines are 95% Monte Carlo limits.", []chart.Panel{p}, 1, 310)
}
