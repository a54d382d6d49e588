package calibration

// Weight changes no fish's fate, so its line is read straight from the weighed fish. The
// errors of measurement bend that line, by as much as some worlds then show (Gouriéroux, Monfort & Renault 1993).

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

var weightKeys = []string{"weight.log10_a", "weight.b", "weight.fish_sd_log10"}

// freeWeights returns the keys of weight that are to be fitted.
func (c *calibrator) freeWeights() (keys []string) {
	if !c.Automatic || !c.part.has(pattern.Weight) {
		return nil
	}
	// The intercept and the slope mean nothing apart.
	line := !c.chosen.isFixed(weightKeys[0]) && !c.chosen.isFixed(weightKeys[1])
	for i, key := range weightKeys {
		if line && i < 2 || i == 2 && !c.chosen.isFixed(key) {
			keys = append(keys, key)
		}
	}
	return keys
}

// weightLine returns the intercept, the slope and the variance about them.
func (f *field) weightLine(patterns []float64) [3]float64 {
	of := func(name string) float64 { return patterns[f.patterns.Index(name)] }
	b := of(pattern.WeightExponent)
	return [3]float64{math.Log10(of(pattern.WeightAt100MM)) - 2*b, b, math.Pow(of(pattern.WeightSpread), 2)}
}

func (f *field) observedLine() [3]float64 {
	observed := make([]float64, len(f.patterns.Observed))
	for i, v := range f.patterns.Observed {
		observed[i] = v.X
	}
	return f.weightLine(observed)
}

// onKey turns the ith number of a line into its key's value.
func onKey(i int, x float64) float64 {
	if i == 2 {
		x = math.Sqrt(max(x, 0))
	}
	return rounded(x)
}

// setWeights reports whether the line is one that a trout could have.
func (c *calibrator) setWeights(line [3]float64) bool {
	var parameters []*parameter
	var values []float64
	for _, key := range c.freeWeights() {
		i := slices.Index(weightKeys, key)
		parameters, values = append(parameters, &parameter{label: key}), append(values, onKey(i, line[i]))
	}
	s, err := with(c.part.scenario, parameters, func(i int) float64 { return values[i] })
	if err == nil {
		s.Weight.Enabled = true
		_, err = sim.Check(s, c.part.inputs())
	}
	if err != nil {
		c.warnf("the weights give no line that a trout could have (%v), so [weight] is left as assumed; are they in grams?", err)
		return false
	}
	c.whole.scenario.Weight, c.part.scenario.Weight = s.Weight, s.Weight
	return true
}

func (c *calibrator) startWeights(context.Context) error {
	c.weighed = len(c.freeWeights()) > 0 && c.setWeights(c.part.observedLine())
	return nil
}

func (c *calibrator) adjustWeights(ctx context.Context) error {
	if !c.weighed {
		return nil
	}
	const weightWorlds = 20
	c.total += weightWorlds
	worlds, err := c.simulate(ctx, "weight", weightWorlds, func(ctx context.Context, _ int, seed uint64) (world, error) {
		return c.part.world(ctx, &c.part.scenario, seed)
	})
	if err != nil {
		return err
	}
	line, spread := c.part.observedLine(), [3]float64{}
	for i := range line {
		var seen []float64
		for _, w := range worlds {
			if x := c.part.weightLine(w.Patterns)[i]; !math.IsNaN(x) {
				seen = append(seen, x)
			}
		}
		mean, sd := stat.MeanStdDev(seen, nil)
		if spread[i] = sd; len(seen) > 1 {
			line[i] += line[i] - mean
		}
	}
	if !c.setWeights(line) {
		line = c.part.observedLine()
	}
	const t90 = 1.729 // with 19 degrees of freedom
	for _, key := range c.freeWeights() {
		i, nan := slices.Index(weightKeys, key), math.NaN()
		was, _ := config.GetNumber(&c.Scenario, key)
		c.result.Parameters = append(c.result.Parameters, Parameter{
			key, statusFitted, onKey(i, line[i]), onKey(i, line[i]-t90*spread[i]), onKey(i, line[i]+t90*spread[i]), was.Value, nan, nan, nan,
		})
	}
	return nil
}
