package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/experiments/internal/external"
	"github.com/troutsim/troutsim/experiments/internal/measure"
	"github.com/troutsim/troutsim/experiments/internal/outcome"
	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/sim"
)

// record is all that is kept of a replicate. It is stored as it stands, so a
// change to it, or to the types below, needs a new formatVersion.
type record struct {
	Draws   []float64
	Surveys []surveyRecord // by design
}

type surveyRecord struct {
	Extinct  string // the date, if the fish died out
	Warnings []string
	Effort   effort
	Fits     []fitRecord
	Outcomes *outcome.Record // nil unless the study reports them
}

type fitRecord struct {
	Failure   string // why there is no result
	Converged bool
	Warnings  []string
	Values    []valueRecord
}

type valueRecord struct {
	Part, Term string
	Pool       string // the term of its row in the performance table
	Kind       truth.Kind
	Status     status
	Asked      bool // the fit's report list names it
	Estimate   measure.Estimate
}

// status says whether an estimate counts towards the performance measures.
type status string

const (
	statusOK status = "ok"
	// An estimate with no interval counts in all but coverage, width and power.
	statusNoInterval status = "no_interval"
	// A coefficient at a boundary is really infinite, and its estimate is only where the search stopped.
	statusBoundary status = "boundary"
	// An infinite size counts in coverage and power. It leaves the estimates with no mean, and so no bias.
	statusInfinite     status = "infinite"
	statusNoEstimate   status = "no_estimate"
	statusNotConverged status = "not_converged"
)

func (s status) counts() bool { return s == statusOK || s == statusNoInterval || s == statusInfinite }

// replicate simulates and fits one replicate of every design. If strict, a fit
// whose options are at fault is an error, and not a failed fit.
func (p *plan) replicate(ctx context.Context, number int, strict bool) (*record, error) {
	r := &record{Draws: drawValues(p.draws, p.seed, number), Surveys: make([]surveyRecord, len(p.designs))}
	scenarios := make([]*sim.Scenario, len(p.designs))
	for i, d := range p.designs {
		var err error
		if scenarios[i], err = d.drawn(p.draws, r.Draws); err != nil {
			return nil, err
		}
		scenarios[i].Output.FishTables = true // p.tables decides which are made
	}
	for _, group := range p.sharingFish(scenarios) {
		worlds, outcomes, err := p.simulate(ctx, number, scenarios, group)
		if err != nil {
			return nil, p.designs[group[0]].locate(fmt.Errorf("replicate %d: %w", number, err))
		}
		for k, i := range group {
			if r.Surveys[i], err = p.designs[i].fitAll(ctx, worlds[k], outcomes[k], strict); err != nil {
				return nil, err
			}
			if r.Surveys[i].Outcomes, err = p.outcomes.record(worlds[k]); err != nil {
				return nil, err
			}
			worlds[k] = nil
		}
	}
	return r, ctx.Err()
}

// maxSharedSurveys bounds how many surveys of one world are in memory at once.
const maxSharedSurveys = 32

// sharingFish groups the designs whose surveys can be made of one simulated world.
func (p *plan) sharingFish(scenarios []*sim.Scenario) [][]int {
	var groups [][]int
	for i, s := range scenarios {
		g := slices.IndexFunc(groups, func(group []int) bool {
			return len(group) < maxSharedSurveys && sim.SameFish(scenarios[group[0]], s)
		})
		if g < 0 {
			g, groups = len(groups), append(groups, nil)
		}
		groups[g] = append(groups[g], i)
	}
	return groups
}

func (p *plan) simulate(ctx context.Context, number int, all []*sim.Scenario, group []int) ([]*truth.World, []sim.Outcome, error) {
	var scenarios []*sim.Scenario
	var sinks []dataset.Sink
	var fits []truth.Case
	collectors := make([]dataset.Collector, len(group))
	for k, i := range group {
		scenarios, sinks = append(scenarios, all[i]), append(sinks, &collectors[k])
		for _, f := range p.designs[i].fits {
			fits = append(fits, f.truthCase(nil))
		}
	}
	needed := func(table string) bool {
		return showsEffort(table) || strings.HasPrefix(table, "truth/census") || slices.ContainsFunc(fits, func(c truth.Case) bool { return c.Needs(table) })
	}
	options := sim.Options{Seed: p.seed, Replicate: number, Threads: 1, Tables: needed, Census: p.outcomes.wanted()}
	outcomes, err := sim.RunSurveys(ctx, scenarios, p.designs[group[0]].inputs, options, sinks)
	worlds := make([]*truth.World, len(group))
	for k := range worlds {
		worlds[k] = &truth.World{Scenario: scenarios[k], Inputs: p.designs[group[k]].inputs, Survey: collectors[k].Observed(), Truth: collectors[k].Truth()}
	}
	return worlds, outcomes, err
}

func (d *design) fitAll(ctx context.Context, w *truth.World, outcome sim.Outcome, strict bool) (surveyRecord, error) {
	r := surveyRecord{Extinct: outcome.Extinct.String(), Warnings: d.newWarnings(outcome), Fits: make([]fitRecord, len(d.fits))}
	var err error
	if r.Effort, err = effortOf(w.Survey, w.Truth, w.Scenario.Survey.Antennas); err != nil {
		return r, err
	}
	if samples, _ := w.Truth.Optional("truth/samples"); samples != nil { // a world without genes has none
		r.Effort.Genotypes, r.Effort.Calls = float64(samples.Len()), float64(samples.Len()*w.Scenario.Genetics.Loci)
	}
	for i := range d.fits {
		result, data, f, err := d.fits[i].apply(ctx, w.Survey)
		switch {
		case ctx.Err() != nil:
			return r, ctx.Err()
		case errors.Is(err, external.ErrMachine):
			return r, fmt.Errorf("fit %s: %w", f.Name, err)
		case strict && r.Extinct == "" && isOptionFault(err):
			return r, d.locateFit(f, err)
		case err != nil:
			r.Fits[i].Failure = cmp.Or(err.Error(), "no reason was given")
			continue
		}
		c := f.truthCase(w)
		c.Data = data
		truths, err := c.Lookup(result)
		if err != nil {
			return r, fmt.Errorf("finding the truth for fit %s: %w", f.Name, err)
		}
		unreported, err := f.checkReport(result, truths)
		if strict && r.Extinct == "" && err != nil {
			return r, d.locateFit(f, err)
		}
		r.Fits[i] = f.record(result, truths)
		r.Fits[i].Warnings = slices.Concat(result.Warnings, unreported)
	}
	return r, nil
}

// record keeps the values that are reported. The truths are those of the
// coefficients, then those of the derived values.
func (f *fit) record(result *estimate.Result, truths []truth.Value) fitRecord {
	r := fitRecord{Converged: result.Converged}
	for i, v := range slices.Concat(result.Coefficients, result.Derived) {
		t, isCoefficient := truths[i], i < len(result.Coefficients)
		asked, byTerm := f.asksFor(v, t.Pool)
		if !asked && (len(f.Report) > 0 || t.Kind == truth.None && !isCoefficient) {
			continue
		}
		if byTerm || t.Pool == "" {
			t.Pool = v.Term
		}
		e := measure.Estimate{
			Value: finite(v.Estimate), SE: finite(v.SE), Lower: finite(v.Lower), Upper: finite(v.Upper), Truth: t.Value, Null: t.Null, OnlyAbove: t.OnlyAbove,
		}
		if t.Unbounded {
			e.Value, e.Upper = v.Estimate, v.Upper
		}
		r.Values = append(r.Values, valueRecord{v.Part, v.Term, t.Pool, t.Kind, statusOf(e, v.Flag, result.Converged, isCoefficient), asked, e})
	}
	return r
}

func statusOf(e measure.Estimate, flag estimate.Flag, converged, isCoefficient bool) status {
	switch {
	case !converged:
		return statusNotConverged
	case isCoefficient && flag == estimate.Boundary:
		return statusBoundary
	case math.IsNaN(e.Value) || flag == estimate.Confounded:
		return statusNoEstimate
	case math.IsInf(e.Value, 1):
		return statusInfinite
	case math.IsNaN(e.Upper - e.Lower):
		return statusNoInterval
	}
	return statusOK
}

func finite(x float64) float64 {
	if math.IsInf(x, 0) {
		return math.NaN()
	}
	return x
}
