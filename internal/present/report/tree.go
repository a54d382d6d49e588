package report

import (
	"fmt"
	"math"

	"github.com/troutsim/troutsim/internal/present/chart"
)

// treeFigures draws a tree table, in which each node comes before its children. The tips are the rows of the plot.
func (f fit) treeFigures() []Figure {
	t := f.table("tree")
	if t == nil {
		return nil
	}
	parents, lengths, support := numbers(t, "parent"), numbers(t, "length"), numbers(t, "support")
	n := t.Len()
	p := chart.Panel{X: chart.Axis{Label: "genetic distance", Include: []float64{0}}}
	x, y, spans := make([]float64, n), make([]float64, n), make([]extent, n)
	for i := range n {
		if i > 0 {
			x[i] = x[int(parents[i])-1] + max(lengths[i], 0)
		}
		if name := t.Text("population", i); name != "" {
			y[i], p.Y.Rows = float64(len(p.Y.Rows)), append(p.Y.Rows, name)
		}
	}
	branches, tips := chart.Line{Style: chart.Style{Colour: chart.Ink, Width: 1.4}}, chart.Points{Style: chart.Style{Colour: chart.Blue}}
	var labels chart.Labels
	for i := n - 1; i >= 0; i-- {
		if s := spans[i]; s.n > 0 {
			y[i] = (s.least + s.most) / 2
			branches.Segment(x[i], s.least, x[i], s.most)
		} else {
			tips.Add(x[i], y[i])
		}
		if i > 0 {
			parent := int(parents[i]) - 1
			spans[parent].add(y[i])
			branches.Segment(x[parent], y[i], x[i], y[i])
		}
		if !math.IsNaN(support[i]) {
			labels.Add(x[i], y[i], fmt.Sprintf("%.0f", 100*support[i]))
		}
	}
	p.Add(branches, tips, labels)
	return figures("tree", "The neighbour-joining tree. A number is the percentage of bootstraps over loci that have the branch to its left. "+
		"The tree has no root, and a negative branch is drawn as zero.", []chart.Panel{p}, 1, max(170, 50+16*float64(len(p.Y.Rows))))
}
