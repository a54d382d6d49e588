package integrated

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/nmix"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// design is the model laid over a survey.
type design struct {
	infer.Model
	*grid
	spans     []float64
	passes    recapture.Passes
	chain     recapture.Chain
	releases  []recapture.Release
	perCapita bool
	// immigration is nil if the model has none.
	abundance, recruitment, immigration *infer.Part
	// These index theta, and are -1 for Poisson numbers.
	logFirstSize, logRecruitSize int
}

func (m Model) design(data *dataset.Dataset) (*design, error) {
	g, err := readGrid(data)
	if err != nil {
		return nil, err
	}
	d := &design{Model: infer.Model{Name: "integrated"}, grid: g, logFirstSize: -1, logRecruitSize: -1}
	d.perCapita = m.Gains == "per-capita" || m.Gains == "" && len(g.stages) > 1
	if err := d.readSpans(m); err != nil {
		return nil, err
	}
	d.addCells()
	if err := d.addTags(); err != nil {
		return nil, err
	}
	if err := d.addParts(m, data); err != nil {
		return nil, err
	}
	if m.Mixture == "negbin" {
		d.logFirstSize = d.AddScalar(infer.Scalar{Part: "dispersion", Term: "log_size", Start: 1})
		d.logRecruitSize = d.AddScalar(infer.Scalar{Part: "recruitment_dispersion", Term: "log_size", Start: 1})
	}
	d.Likelihood = func() infer.LogLik { return d.newFilter().logLik }
	return d, nil
}

func (d *design) readSpans(m Model) (err error) {
	d.set.IntervalsKnown() // an occasion that was skipped is a step like any other
	if d.spans = slices.Repeat([]float64{1}, len(d.occasions)-1); m.Intervals == "" {
		if f, err := formula.Parse(m.Survival); err == nil && len(d.set.Occasions) == len(d.occasions) {
			d.set.Warnings = append(d.set.Warnings, d.set.UnevenIntervals("", f.Variables())...)
		}
		return nil
	}
	if len(d.set.Occasions) != len(d.occasions) || slices.Contains(d.stepOf, -1) {
		return fault.Keyf("intervals", "the visits and captures have %d occasions, and the counts span %d; list each of those in a visits table, with 0 passes if it was not surveyed", len(d.set.Occasions), len(d.occasions))
	}
	d.spans, err = d.set.Intervals(m.Intervals)
	return err
}

// addCells adds each count's split between passes, and each cell's node, from the last occasion back.
func (d *design) addCells() {
	n, stages := len(d.occasions), len(d.stages)
	for i := len(d.cells) - 1; i >= 0; i-- {
		c, site, t, stage := &d.cells[i], i/stages/n, i/stages%n, i%stages
		if c.exposure, c.node = recapture.None, recapture.None; t < n-1 {
			next := &d.cells[d.at(site, t+1, d.grown[t][stage])]
			c.node = d.chain.Add(recapture.Node{
				Next: next.node, Exposure: next.exposure, Survival: int32((site*(n-1)+t)*stages + stage), Span: d.spans[t], Leaving: recapture.None, StayingAway: recapture.None,
			})
		}
		if c.visit == nil {
			continue
		}
		var rows []int32
		for row := c.visit.First; row < c.visit.End; row++ {
			rows = append(rows, int32(row))
		}
		c.exposure = d.passes.Expose(rows, nil)
		for pass, fish := range d.counts.Count[c.visit.First:c.visit.End] {
			d.passes.Observe(c.exposure, &recapture.Catch{Passes: []int{pass}, Weight: float64(fish)}, true)
		}
		d.passes.Condition(c.exposure, c.caught)
	}
}

// addParts declares the rates, and starts them where half the fish survive, 70% are caught, and the mean catches are steady.
func (d *design) addParts(m Model, data *dataset.Dataset) error {
	own, err := nmix.CovariateTables(data, d.counts.Table, m.Survival, m.Recruitment, m.Abundance, m.Immigration)
	add := func(name, text string, rows *dataset.Table, link infer.Link, start float64) (part *infer.Part) {
		f, parseErr := formula.Parse(text)
		if parseErr != nil {
			err = cmp.Or(err, fault.Keyf(name, "%w", parseErr))
		}
		if err != nil {
			return nil
		}
		if part, err = d.AddPart(name, f, frame.New(data, rows, own...), link); err == nil {
			part.StartAt(link.Apply(start))
		} else if slices.Contains(f.Variables(), "length_mm") {
			err = fault.Keyf(name, "a count has no length_mm, so this model's rates cannot; use stage, or fit robust")
		}
		return part
	}
	n, fish := len(d.occasions), d.meanFish()
	recruits := fish[0] / 2
	if len(fish) > 1 {
		recruits = fish[0]
	}
	if d.perCapita {
		recruits /= floats.Sum(fish[min(1, len(fish)-1):])
	}
	d.chain.Survival = add("survival", m.Survival, d.table(0, n-1, d.stages), infer.Logit, math.Pow(0.5, float64(n-1)/floats.Sum(d.spans)))
	detection := add("detection", m.Detection, d.counts.Table, infer.Logit, 1-math.Pow(0.3, float64(len(d.counts.Visits))/float64(len(d.counts.Count))))
	d.recruitment = add("recruitment", m.Recruitment, d.table(1, n, d.stages[:1]).Without("stage"), infer.Log, recruits)
	d.abundance = add("abundance", m.Abundance, d.table(0, 1, d.stages), infer.Log, floats.Sum(fish)/float64(len(fish)))
	if m.Immigration != "" && len(d.stages) == 1 && !d.perCapita {
		return fault.Keyf("immigration", "with one stage and constant gains, immigrants cannot be told from recruits; leave it out")
	} else if m.Immigration != "" {
		d.immigration = add("immigration", m.Immigration, d.table(1, n, d.older()), infer.Log, fish[len(fish)-1]/10)
	}
	if err == nil {
		d.passes.Bind(detection)
	}
	return err
}

// older returns the stages that breed and that immigrants join: all but the youngest, unless there is only one.
func (g *grid) older() []string { return g.stages[min(1, len(g.stages)-1):] }

// meanFish returns each stage's rough abundance at a site.
func (d *design) meanFish() []float64 {
	fish, visits := make([]float64, len(d.stages)), make([]float64, len(d.stages))
	for i, c := range d.cells {
		if c.visit != nil {
			fish[i%len(fish)] += c.caught
			visits[i%len(fish)]++
		}
	}
	for stage := range fish {
		fish[stage] = (fish[stage] + 0.5) / max(visits[stage], 1) / 0.7
	}
	return fish
}

func (d *design) warnf(format string, args ...any) {
	d.set.Warnings = append(d.set.Warnings, fmt.Sprintf(format, args...))
}
