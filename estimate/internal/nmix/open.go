package nmix

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// Dynamics are the options that the open model adds.
type Dynamics struct {
	Survival, Recruitment, Gains string
	Neighbours                   int
}

// defaultLinks is the neighbourhood of Kanno et al. (2014, eq. 4).
const defaultLinks = 2

// Open fits the model in which each abundance is the last one's survivors plus gains.
func Open(ctx context.Context, data *dataset.Dataset, o Options, d Dynamics) (*Fit, error) {
	switch {
	case d.Gains == "neighbours":
		d.Neighbours = cmp.Or(d.Neighbours, defaultLinks)
	case d.Neighbours > 0:
		return nil, fault.Keyf("neighbours", "only gains from neighbours use it; add --gains neighbours, or leave it out")
	}
	return fit(ctx, data, o, func(m *model) error { return buildOpen(m, data, d) })
}

// openModel has a series for each site and stage. Row (t−1)·series + s of its
// survival and gains is the step of series s into occasion t.
type openModel struct {
	*model
	*grid
	survival, gains *infer.Part
	perCapita       bool
}

func buildOpen(m *model, data *dataset.Dataset, d Dynamics) error {
	g, err := newGrid(m, data, d.Neighbours)
	if err != nil {
		return err
	}
	o := &openModel{model: m, grid: g, perCapita: cmp.Or(d.Gains, "constant") != "constant"}
	m.Name, m.independent, m.finish = "open", d.Neighbours == 0, o.describe
	m.survivalByVariance = o.perCapita && m.independent
	m.fresh = func() likelihood { return newOpen(o) }

	units := make([]unit, len(m.inTime))
	for k, i := range m.inTime {
		units[k] = m.units[i]
	}
	own, err := CovariateTables(data, m.survey.Table, m.options.Abundance, d.Survival, d.Recruitment)
	if err != nil {
		return err
	}
	first := frame.New(data, keyTable("counts", units[:g.series]), own...)
	steps := first.At(keyTable("counts", units[g.series:]))

	// The search starts from a steady population, half of which survives.
	mean := m.roughAbundance()
	gains := mean / 2
	if o.perCapita {
		gains = 0.5 / g.meanNeighbourhood()
	}
	if m.abundance, err = m.addPart("abundance", "abundance", m.options.Abundance, first, infer.Log, math.Log(mean)); err != nil {
		return err
	}
	if o.survival, err = m.addPart("survival", "survival", d.Survival, steps, infer.Logit, 0); err != nil {
		return err
	}
	if o.gains, err = m.addPart("recruitment", "recruitment", d.Recruitment, steps, infer.Log, math.Log(gains)); err != nil {
		return err
	}
	if slices.Index(o.gains.Terms, formula.InterceptName) == 0 {
		m.Additive = []int{o.gains.First}
	}
	return m.addDetection(data)
}

// tolerableShare is the most of the counts' variance that the approximation
// for neighbours may leave out without a warning. Estimates stray from the
// exact ones by about its square root, in standard errors.
const tolerableShare = 0.05

// describe adds mean survival, and says what the model assumed.
func (o *openModel) describe(ctx context.Context, f *Fit, fish []float64) {
	r, weights := f.Result, make([]float64, o.survival.Rows)
	for row, i := range o.survival.Row {
		weights[i] += fish[o.inTime[row]]
	}
	mean := meanProbability(f.Fit, "apparent_survival", o.survival, weights)
	if o.survivalByVariance {
		o.qualifyPerCapita(ctx, f, &mean, weights)
	}
	r.Derived = append(r.Derived, mean)
	if len(o.survey.Stages) > 1 {
		r.Warnings = append(r.Warnings, "each stage is fitted as a population of its own, and no fish passes from one to the next; "+
			"keep one stage, as with --where stage=adult, or use fit staged")
	}
	if o.independent {
		return
	}
	share := newOpen(o).neglectedShare(f.Theta)
	r.Notes = append(r.Notes, fmt.Sprintf("neighbours send gains from their expected abundance, given the counts so far; "+
		"this leaves out %.1f%% of the variance of abundance", 100*share))
	if share > tolerableShare {
		r.Warnings = append(r.Warnings, fmt.Sprintf("neighbours' abundances are too uncertain for their expected values to stand in for them "+
			"(%.0f%% of the variance is left out), so estimates may be out by a quarter of a standard error or more, and intervals too narrow; compare with --gains per-capita", 100*share))
	}
}
