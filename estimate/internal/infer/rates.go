package infer

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

// rateRows are the columns of [curves.Rates].
type rateRows struct {
	part, item, name, other []string
	value                   []float64
}

// saveRates adds the table from which a converged fit's formulas can be worked out again.
func (fit *Fit) saveRates() {
	if !fit.Result.Converged || len(fit.model.parts) == 0 {
		return
	}
	var t rateRows
	for _, p := range fit.model.parts {
		add := func(item, name, other string, value float64) {
			t.part, t.item, t.name = append(t.part, p.Name), append(t.item, item), append(t.name, name)
			t.other, t.value = append(t.other, other), append(t.value, value)
		}
		if len(p.design.Names) > 0 || p.X.Offset != nil {
			p.saveDesign(add)
			fit.saveCoefficients(p, add)
		}
	}
	fit.Result.Tables = append(fit.Result.Tables, dataset.NewTable(curves.Rates,
		dataset.TextColumn("part", t.part), dataset.TextColumn("item", t.item), dataset.TextColumn("name", t.name),
		dataset.TextColumn("other", t.other), dataset.NumberColumn("value", t.value)))
}

func (p *Part) saveDesign(add func(item, name, other string, value float64)) {
	text, binding := p.design.Binding()
	partial := 0.0
	if p.design.Partial() {
		partial = 1
	}
	add(curves.Formula, text, [...]string{Identity: "identity", Log: "log", Logit: "logit"}[p.link], partial)
	for _, name := range slices.Sorted(maps.Keys(binding.Levels)) {
		for _, level := range binding.Levels[name] {
			add(curves.Level, name, level, math.NaN())
		}
	}
	for _, name := range slices.Sorted(maps.Keys(binding.Scales)) {
		add(curves.Centre, name, "", binding.Scales[name][0])
		add(curves.Spread, name, "", binding.Scales[name][1])
	}
	variables, factors := p.design.Fixed()
	for _, name := range variables {
		if c, ok := p.covariate(name, false); ok && c.values != nil && !slices.Contains(factors, name) {
			add(curves.Lowest, name, "", c.values[0])
			add(curves.Highest, name, "", c.values[len(c.values)-1])
		}
	}
	for _, g := range p.Groups {
		add(curves.Random, g.Name, "", math.NaN())
	}
	for k, direction := range p.null {
		for j, x := range direction {
			if x != 0 {
				add(curves.Aliased, p.design.Names[j], strconv.Itoa(k+1), x)
			}
		}
	}
}

func (fit *Fit) saveCoefficients(p *Part, add func(item, name, other string, value float64)) {
	loadings := make([][]float64, len(p.Terms))
	for j, term := range p.Terms {
		add(curves.Coefficient, term, "", fit.Theta[p.First+j])
		loadings[j] = column(fit.narrow.spread, p.First+j)
		for i := 0; i <= j && fit.Draws == nil; i++ {
			add(curves.Covariance, term, p.Terms[i], floats.Dot(loadings[j], loadings[i]))
		}
		for k, direction := range fit.narrow.boundary {
			add(curves.Boundary, term, strconv.Itoa(k+1), direction[p.First+j])
		}
		for k, direction := range fit.narrow.confounded {
			add(curves.Confounded, term, strconv.Itoa(k+1), direction[p.First+j])
		}
	}
}
