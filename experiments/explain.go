package experiments

// --explain reruns each replicate with each suspect switched off, and with all of
// them off, and refits it with each remedy. This file plans and makes those
// reruns, explain_tally.go sums them up, and explain_text.go presents them.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/experiments/internal/store"
	"github.com/troutsim/troutsim/experiments/internal/suspect"
	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/parallel"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

// explainRecord is all that is kept of a replicate's reruns. Like [record], it is stored as it stands.
type explainRecord struct{ Reruns []rerunRecord }

type rerunRecord struct {
	Label  rerunLabel
	Fish   float64 // that the crew handled
	Result fitRecord
}

// rerunLabel says what a rerun changes for one fit: a suspect, all of them, or else an option.
type rerunLabel struct {
	Design, Fit   int
	Cause, Clause string
	All           bool
	Remedy        truth.Remedy
	// Changes are those to the world. Retuned says that its recruitment is among them.
	Changes string
	Retuned bool
}

// rerun is a fit in one of the explainer's worlds. If it cannot be made, trouble says why.
type rerun struct {
	label      rerunLabel
	world, fit int
	trouble    string
}

// changedWorld is a design with some suspects off, or none, and the fits that are made in it.
type changedWorld struct {
	design   int
	switches []*suspect.Switch
	*suspect.World
	fits []fit
}

// explainer holds a study's reruns. They depend on the study alone, and not on its number of replicates.
type explainer struct {
	*plan
	worlds []*changedWorld
	reruns []rerun
}

// explain makes the reruns that the folder lacks, if they are wanted.
func (r *run) explain(ctx context.Context, replicates int) error {
	if !r.options.Explain {
		return nil
	}
	reruns := &run{plan: r.plan, folder: r.folder.Part(store.Explain), options: r.options}
	missing := reruns.missing(1, replicates)
	if len(missing) == 0 {
		return nil
	}
	if r.folder.MadeBy() != "" {
		return fault.Inputf("the folder was made by troutsim %s, and this version cannot rerun its replicates; choose a new folder for --explain", r.folder.MadeBy())
	}
	(&counter{report: r.options.Progress, total: len(missing)}).add(0) // the pilots take a while
	var err error
	if reruns.explainer, err = r.newExplainer(ctx, cmp.Or(r.options.Threads, runtime.GOMAXPROCS(0))); err != nil {
		return err
	}
	return reruns.complete(ctx, 1, replicates)
}

func (p *plan) newExplainer(ctx context.Context, threads int) (*explainer, error) {
	parts, pilots := make([]*explainer, len(p.designs)), make([]*suspect.Pilot, len(p.designs))
	err := parallel.Each(ctx, threads, len(p.designs), func(ctx context.Context, i int) error {
		parts[i] = &explainer{plan: p}
		pilots[i] = &suspect.Pilot{Seed: p.seed, Inputs: p.designs[i].inputs, Scenario: func(n int) (*sim.Scenario, error) { return p.scenarioOf(i, n) }}
		return parts[i].planDesign(ctx, i, pilots[i])
	})
	if err != nil {
		return nil, err
	}
	e := &explainer{plan: p}
	for _, part := range parts {
		for _, r := range part.reruns {
			r.world += len(e.worlds)
			e.reruns = append(e.reruns, r)
		}
		e.worlds = append(e.worlds, part.worlds...)
	}
	return e, parallel.Each(ctx, threads, len(e.worlds), func(ctx context.Context, i int) (err error) {
		w := e.worlds[i]
		w.World, err = pilots[w.design].World(ctx, w.switches)
		return err
	})
}

func (p *plan) scenarioOf(design, replicate int) (*sim.Scenario, error) {
	return p.designs[design].drawn(p.draws, drawValues(p.draws, p.seed, replicate))
}

func (e *explainer) planDesign(ctx context.Context, design int, pilot *suspect.Pilot) error {
	d := e.designs[design]
	// No drawn value may sit at an end of its range, where its process could be off.
	ends := endsOf(e.draws)
	inside := slices.Clone(ends[0])
	for i, draw := range e.draws {
		if inside[i] = draw.low + 0.618*(draw.high-draw.low); draw.whole {
			inside[i] = math.Ceil(inside[i])
		}
	}
	scenario, err := d.drawn(e.draws, inside)
	if err != nil {
		return err
	}
	byFit := make([][]truth.Suspect, len(d.fits))
	for j := range d.fits {
		byFit[j] = d.fits[j].truthCase(&truth.World{Scenario: scenario, Inputs: d.inputs}).Suspects()
	}
	all := slices.Concat(byFit...)
	if len(all) == 0 {
		return nil
	}
	switches, err := pilot.Switches(ctx, scenario, all)
	if err != nil {
		return d.locate(err)
	}
	remedies := make([][]truth.Remedy, len(d.fits))
	for j, suspects := range byFit {
		var together []*suspect.Switch
		for _, s := range suspects {
			one, label := switches[s.Key], rerunLabel{Design: design, Fit: j, Cause: s.Key, Clause: s.Clause}
			if one == nil {
				continue
			}
			if remedies[j] = append(remedies[j], s.Remedies...); one.Trouble != "" {
				e.reruns = append(e.reruns, rerun{label: label, trouble: one.Trouble})
				continue
			}
			together = append(together, one)
			e.add(label, d.fits[j], one)
		}
		if len(together) > 0 {
			e.add(rerunLabel{Design: design, Fit: j, All: true}, d.fits[j], together...)
		}
	}
	return e.planRemedies(ctx, design, remedies)
}

// add plans a rerun. It shares the world, and the fit, with any other that has them.
func (e *explainer) add(label rerunLabel, f fit, switches ...*suspect.Switch) {
	i := slices.IndexFunc(e.worlds, func(w *changedWorld) bool { return slices.Equal(w.switches, switches) })
	if i < 0 {
		i, e.worlds = len(e.worlds), append(e.worlds, &changedWorld{design: label.Design, switches: switches})
	}
	w := e.worlds[i]
	j := slices.IndexFunc(w.fits, func(g fit) bool { return g.Name == f.Name })
	if j < 0 {
		j, w.fits = len(w.fits), append(w.fits, f)
	}
	e.reruns = append(e.reruns, rerun{label: label, world: i, fit: j})
}

// planRemedies tries each remedy on the first replicate. It keeps those that the
// survey has the columns for, and that move some estimate.
func (e *explainer) planRemedies(ctx context.Context, design int, byFit [][]truth.Remedy) error {
	d := e.designs[design]
	trial := &changedWorld{design: design, World: &suspect.World{}, fits: slices.Clone(d.fits)}
	var labels []rerunLabel
	for j, remedies := range byFit {
		for k, remedy := range remedies {
			if f, ok := d.fits[j].with(remedy); ok && slices.Index(remedies, remedy) == k {
				trial.fits, labels = append(trial.fits, f), append(labels, rerunLabel{Design: design, Fit: j, Remedy: remedy})
			}
		}
	}
	if len(labels) == 0 {
		return nil
	}
	surveys, err := e.survey(ctx, 1, []*changedWorld{trial})
	if err != nil {
		return err
	}
	for k, label := range labels {
		if results := surveys[0].Fits; moves(results[label.Fit], results[len(d.fits)+k]) {
			e.add(label, trial.fits[len(d.fits)+k])
		}
	}
	return nil
}

// with returns the fit with a remedy, if it has that option.
func (f fit) with(remedy truth.Remedy) (fit, bool) {
	if _, combines := f.Estimator.(*combination); combines || f.Model == "" {
		return f, false
	}
	model := reflect.Indirect(reflect.ValueOf(f.Estimator))
	changed := reflect.New(model.Type())
	changed.Elem().Set(model)
	setting, err := config.ParseSetting(remedy.Option+"="+strconv.Quote(remedy.Value), "--explain")
	if err != nil || new(config.Decoder).Set(setting, changed.Interface()) != nil {
		return f, false
	}
	f.Name, f.Estimator = fmt.Sprint(f.Name, remedy), changed.Interface().(estimate.Estimator)
	f.options, _ = config.Encode(f.Estimator, false).(map[string]any)
	return f, true
}

// moves reports whether a remedy works, and shifts an estimate that has a truth by a tenth of its standard error.
func moves(before, after fitRecord) bool {
	was := map[[2]string]valueRecord{}
	for _, v := range before.Values {
		was[[2]string{v.Part, v.Term}] = v
	}
	return slices.ContainsFunc(after.Values, func(v valueRecord) bool {
		old := was[[2]string{v.Part, v.Term}].Estimate
		return v.Kind != truth.None && !(math.Abs(v.Estimate.Value-old.Value) < old.SE/10)
	})
}

// replicate makes every rerun of one replicate.
func (e *explainer) replicate(ctx context.Context, number int) (*explainRecord, error) {
	surveys, err := e.survey(ctx, number, e.worlds)
	if err != nil {
		return nil, err
	}
	made := &explainRecord{}
	for _, r := range e.reruns {
		one := rerunRecord{Label: r.label, Result: fitRecord{Failure: r.trouble}}
		if r.trouble == "" {
			w := e.worlds[r.world]
			one.Label.Changes, one.Label.Retuned = w.String(), w.RecruitShift != 0
			one.Fish, one.Result = float64(surveys[r.world].Effort.Fish), surveys[r.world].Fits[r.fit]
			one.Result.Warnings = nil
		}
		made.Reruns = append(made.Reruns, one)
	}
	return made, nil
}

// survey simulates and fits some worlds. One that cannot run has failed in each of its fits, and the others go on.
func (e *explainer) survey(ctx context.Context, number int, worlds []*changedWorld) ([]surveyRecord, error) {
	scenarios := make([]*sim.Scenario, len(worlds))
	for i, w := range worlds {
		base, err := e.scenarioOf(w.design, number)
		if err == nil {
			scenarios[i], err = w.Apply(base)
		}
		if err != nil {
			return nil, err
		}
	}
	surveys := make([]surveyRecord, len(worlds))
	for _, group := range e.sharingFish(scenarios) {
		part := &plan{seed: e.seed}
		for _, i := range group {
			d := *e.designs[worlds[i].design]
			d.scenario, d.fits, d.settings, d.decoder = *scenarios[i], worlds[i].fits, nil, new(config.Decoder)
			part.designs = append(part.designs, &d)
		}
		made, err := part.replicate(ctx, number, false)
		if err != nil && !fault.IsInput(err) {
			return nil, err
		}
		for k, i := range group {
			if err == nil {
				surveys[i] = made.Surveys[k]
			} else {
				surveys[i].Fits = slices.Repeat([]fitRecord{{Failure: whyNoWorld(err)}}, len(worlds[i].fits))
			}
		}
	}
	return surveys, nil
}

func whyNoWorld(err error) string {
	if suspect.IsRunaway(err) {
		return "without it the population grows out of bounds"
	}
	return "the world does not run without it: " + strings.TrimSpace(err.Error())
}
