package report

import "github.com/troutsim/troutsim/internal/present/chart"

// Bias is one quantity's bias, taken apart.
type Bias struct {
	Title string
	// Relative says that the values are shares of the truth.
	Relative bool
	Whole    BiasPart
	// Causes are what each suspect adds to it, the greatest first. Left are the biases that remain after some change.
	Causes, Left []BiasPart
}

// BiasPart is a row of the plot. Found says that chance does not explain it.
type BiasPart struct {
	Name        string
	Value, MCSE float64
	Found       bool
}

// Biases are those of one study.
type Biases []Bias

// maxCauseRows is the most causes of one bias that are drawn.
const maxCauseRows = 8

// Figures draws a panel for each bias.
func (biases Biases) Figures() []Figure {
	var panels []chart.Panel
	tallest := 0
	for _, b := range biases {
		p := chart.Panel{Title: b.Title, X: chart.Axis{Label: "bias", Percent: b.Relative}}
		if b.Relative {
			p.X.Label = "bias, as a share of the truth"
		}
		p.Add(chart.Rule{Upright: true, Key: "none"})
		draw := func(part BiasPart, style chart.Style) {
			interval(&p, float64(len(p.Y.Rows)), part.Value, part.Value-1.96*part.MCSE, part.Value+1.96*part.MCSE, style)
			p.Y.Rows = append(p.Y.Rows, part.Name)
		}
		whole := chart.Style{Key: "a bias", Colour: chart.Blue}
		draw(b.Whole, whole)
		for i, c := range b.Causes {
			if c.Found {
				draw(c, chart.Style{Key: "added by a cause", Colour: chart.Vermilion, Shape: chart.Triangle})
			} else if i < maxCauseRows {
				draw(c, chart.Style{Key: "added by a suspect, within chance", Colour: chart.Grey, Shape: chart.Ring})
			}
		}
		for _, left := range b.Left {
			draw(left, whole)
		}
		panels, tallest = append(panels, p), max(tallest, len(p.Y.Rows))
	}
	return figures("causes", "What each suspect adds to the bias: the bias with it on, less the bias with it off. "+
		"Lines are 95% Monte Carlo limits. Where there are many suspects, the smallest are left out.", panels, 1, dotHeight(tallest))
}
