package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/present/chart"
)

// yearClass is one cohort, summed over the sites.
type yearClass struct {
	adults, eggs, recruits float64
	recruited              bool // within the recorded years
	// These come from truth/cohorts. autumnFish is NaN until its first 1 October.
	autumnFish     float64
	fish, lengthMM []float64 // month by month
}

func (w *world) yearClass(cohort float64) *yearClass {
	if w.yearClasses[int(cohort)] == nil {
		w.yearClasses[int(cohort)] = &yearClass{autumnFish: math.NaN()}
	}
	return w.yearClasses[int(cohort)]
}

func (w *world) addRecruitment(t *dataset.Table) {
	adults, eggs, recruits := w.numbers(t, "adults"), w.numbers(t, "eggs"), w.numbers(t, "recruits")
	for row, cohort := range w.numbers(t, "cohort") {
		c := w.yearClass(cohort)
		c.adults, c.eggs, c.recruits, c.recruited = c.adults+adults[row], c.eggs+eggs[row], c.recruits+recruits[row], true
	}
}

func (w *world) addCohorts(t *dataset.Table) {
	dates, err := t.Dates("date")
	w.err = cmp.Or(w.err, err)
	fish, lengthMM := w.numbers(t, "fish"), w.numbers(t, "length_mm")
	for row, cohort := range w.numbers(t, "cohort") {
		c := w.yearClass(cohort)
		c.fish, c.lengthMM = append(c.fish, fish[row]), append(c.lengthMM, lengthMM[row])
		if day := dates[row].Time(); day.Year() == int(cohort) && day.Month() == time.October {
			c.autumnFish = fish[row]
		}
	}
}

// regulationFigures draws the two marks of density dependence: a stock-recruit curve, and self-thinning.
func (w *world) regulationFigures() []Figure {
	var classes []*yearClass
	for _, cohort := range slices.Sorted(maps.Keys(w.yearClasses)) {
		if c := w.yearClasses[cohort]; c.recruited {
			classes = append(classes, c)
		}
	}
	return append(stockRecruitFigures(classes), thinningFigures(classes)...)
}

func stockRecruitFigures(classes []*yearClass) []Figure {
	if !slices.ContainsFunc(classes, func(c *yearClass) bool { return c.recruits > 0 }) {
		return nil
	}
	byEggs := slices.ContainsFunc(classes, func(c *yearClass) bool { return c.eggs > 0 })
	entered, lasted := chart.Points{Style: chart.Style{Colour: chart.Blue, Width: 2.4}}, chart.Points{Style: chart.Style{Colour: chart.Blue, Width: 2.4}}
	x := chart.Axis{Label: "adults at spawning", Include: []float64{0}}
	if byEggs {
		x.Label = "eggs that survived the winter"
	}
	for _, c := range classes {
		stock := c.adults
		if byEggs {
			stock = c.eggs
		}
		entered.Add(stock, c.recruits)
		if !math.IsNaN(c.autumnFish) {
			lasted.Add(stock, c.autumnFish)
		}
	}
	panel := func(title string, points chart.Points) chart.Panel {
		return chart.Panel{Title: title, X: x, Y: chart.Axis{Label: "young fish", Include: []float64{0}}, Layers: []chart.Layer{proportional(points), points}}
	}
	panels := []chart.Panel{panel("Recruits, as they enter", entered)}
	if len(lasted.X) > 0 {
		panels = append(panels, panel("The same fish on 1 October", lasted))
	}
	return figures("stock-recruit", "Each point is a year class, in all sites. Without density dependence the points would scatter about the line. With it, they lie above the line on the left and below it on the right.",
		panels, len(panels), 160)
}

// proportional is the line through the origin and the points' mean.
func proportional(p chart.Points) chart.Line {
	most := slices.Max(p.X)
	return chart.Line{X: []float64{0, most}, Y: []float64{0, most * floats.Sum(p.Y) / floats.Sum(p.X)}, Style: chart.Style{Key: "in proportion to the stock", Colour: chart.Grey, Width: 1, Dashed: true}}
}

const (
	// fewestThinning is the number of fish below which a year class's mean length is too rough to draw.
	fewestThinning = 10
	mostThinning   = 40 // year classes drawn
)

func thinningFigures(classes []*yearClass) []Figure {
	p := chart.Panel{
		Title: "Self-thinning", X: chart.Axis{Label: "mean length (mm, log scale)", Log: true}, Y: chart.Axis{Label: "fish in all sites (log scale)", Log: true},
	}
	var logLength, logFish []float64
	for _, c := range classes {
		if len(c.fish) == 0 {
			continue
		}
		line := chart.Line{Style: chart.Style{Colour: chart.Blue, Width: 0.6}}
		for i := slices.Index(c.fish, slices.Max(c.fish)); i < len(c.fish) && c.fish[i] >= fewestThinning; i++ {
			line.X, line.Y = append(line.X, c.lengthMM[i]), append(line.Y, c.fish[i])
			logLength, logFish = append(logLength, math.Log(c.lengthMM[i])), append(logFish, math.Log(c.fish[i]))
		}
		if len(line.X) > 1 && len(p.Layers) < mostThinning {
			p.Add(line)
		}
	}
	if len(p.Layers) == 0 {
		return nil
	}
	caption := fmt.Sprintf("Each line follows a year class month by month, from its greatest number until fewer than %d are left. At most %d are drawn.", fewestThinning, mostThinning)
	if slices.Max(logLength)-slices.Min(logLength) > 0.1 { // a slope needs fish that grow
		_, slope := stat.LinearRegression(logLength, logFish, nil, false)
		p.Note = fmt.Sprintf("number falls with length to the power %.1f", slope)
		caption += " The power is the slope of a straight line through all the year classes, and deaths of every cause add to it."
	}
	return figures("thinning", caption, []chart.Panel{p}, 1, 190)
}
