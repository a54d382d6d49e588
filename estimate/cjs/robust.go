package cjs

import (
	"context"
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Robust is Pollock's robust design: closed passes within open occasions. Its likelihood is that of
// Kendall, Nichols & Hines (1997), given each fish's first capture. The zero value has constant rates and no emigration.
type Robust struct {
	Survival    string `toml:"survival" help:"formula for the logit of survival over one unit of time"`
	Detection   string `toml:"detection" help:"formula for the logit of capture in one pass, which may use pass, length_mm and recaptured (1 if caught in an earlier pass of the occasion)"`
	Emigration  string `toml:"emigration" oneof:"none random markov" help:"temporary emigration: none (the default), random (a fish's chance of being away is the same wherever it last was) or markov (a fish that is away has its own chance of staying away)"`
	Leaving     string `toml:"leaving" help:"formula for the logit of being away on the next occasion, which the results call emigration; with markov, for a fish that is present"`
	StayingAway string `toml:"staying_away" help:"markov: formula for the logit of a fish that is away being away on the next occasion too"`
	Passes      string `toml:"passes" oneof:"repeat removal" help:"whether fish were put back between passes (repeat) or held out (removal) (default: repeat if any was caught twice on a visit)"`
	Intervals   string `toml:"intervals" help:"lengths of the intervals between occasions: a list, or days, weeks, months or years (default 1 each); without a column pass, as in a MARK file, a list with 0 between the passes of an occasion"`
	FixGrowth   string `toml:"fix_growth" help:"known growth of unseen fish, as a,b,t_opt,ct_max,sigma, or a,b without temperature (default: fitted to the recaptures)"`
	estimate.Inference
}

// Help describes the model, as `troutsim fit robust --help` does.
func (Robust) Help() string {
	return `Abundance, survival and temporary emigration from passes within occasions (robust design)

Fits the robust design to the captures table (tag, occasion and pass) or to a MARK .inp
file. The passes of an occasion give the chance of capture and abundance, whether fish
were put back or held out. The occasions give survival and, if asked, temporary
emigration. See docs/models/abundance.md.

  troutsim fit robust survey --passes removal --survival "~ stage" --intervals years
  troutsim fit robust captures.csv --emigration random
  troutsim fit robust fish.inp --intervals 0,0,1,0,0,1,0,0 --emigration markov`
}

// robust is the model laid over a survey.
type robust struct {
	*open
	fishing *recapture.Survey
	// catchOf gives a row's catch, if the row is its first.
	catchOf map[int]*recapture.Catch
	// passesAt gives the passes by occasion and site, and passesIn the most by occasion and stream.
	passesAt, passesIn map[[2]int32]int
	// pass and earlier are the variables of the pass being read.
	pass, earlier float64
	exposureOf    map[exposed]int32
	sightings     []recapture.Sighting
}

type exposed struct {
	state
	passes int
}

// Fit fits the model to the dataset's captures table. It also reads visits,
// covariates, sites, stages and environment, where it needs them.
func (m Robust) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	d, err := m.design(data)
	if err != nil {
		return nil, err
	}
	fit, err := d.model.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	r, visits := fit.Result, d.fishing.Visits
	d.basis().Describe(r)
	r.Derived = recapture.Huggins(fit, m.Seed, &d.passes, visits, d.sightings)
	if !d.set.Captures.Has("site") {
		r.Derived = slices.DeleteFunc(r.Derived, func(v estimate.Value) bool { return v.Part == "abundance" })
	}
	r.Derived = slices.Concat(d.survivals(fit), d.chain.Emigration(fit, d.releases, d.set.Occasions), d.passes.Probabilities(fit, visits, d.sightings), r.Derived)
	d.set.Warnings = append(d.set.Warnings, d.fishing.Warnings...)
	if d.leaving != nil {
		d.notef("abundance is that of the fish present on the occasion, and leaves out those that are away")
	}
	d.remark(r)
	d.passes.Check(fit)
	if m.Emigration != "markov" { // there, a fish's future does depend on its last capture
		d.checkHistories(fit)
	}
	return r, ctx.Err()
}

func (m Robust) design(data *dataset.Dataset) (*robust, error) {
	data, intervals, err := withPasses(data, m.Intervals)
	if err != nil {
		return nil, err
	}
	s, err := readOpenSurvey(data)
	if err != nil {
		return nil, err
	}
	d := &robust{open: newOpen("robust", s), exposureOf: map[exposed]int32{}}
	d.expose = func(at state) (int32, error) { return d.exposure(at, d.passesFor(at)) }
	if err := d.readPasses(m.Passes); err != nil {
		return nil, err
	}
	if err := d.readRates(m.Survival, m.Detection, intervals); err != nil {
		return nil, err
	}
	if err := d.readEmigration(m); err != nil {
		return nil, err
	}
	if err := d.checkVariables(m.FixGrowth); err != nil {
		return nil, err
	}
	if err := d.readHistories(); err != nil {
		return nil, err
	}
	for i := range d.histories {
		if err := d.addFish(i); err != nil {
			return nil, err
		}
	}
	return d, d.bindAll()
}

func (d *robust) readEmigration(m Robust) (err error) {
	switch leaves := m.Emigration == "random" || m.Emigration == "markov"; {
	case m.StayingAway != "" && m.Emigration != "markov":
		return fault.Keyf("staying_away", "only Markov emigration has this rate; give --emigration markov, or leave it out")
	case m.Leaving != "" && !leaves:
		return fault.Keyf("leaving", "the model has no emigration; give --emigration random or markov, or leave it out")
	case !leaves:
		return nil
	case len(d.spans) < 2:
		return d.set.Captures.Errorf(-1, "with two occasions no fish can be seen to come back, so emigration cannot be told from death; leave --emigration out")
	}
	d.leaving, err = d.newRate("emigration", m.Leaving)
	if d.stayingAway = d.leaving; err == nil && m.Emigration == "markov" {
		d.stayingAway, err = d.newRate("staying_away", m.StayingAway)
	}
	return err
}

// checkVariables refuses those of a pass in the other rates, and readies growth if any formula needs it.
func (d *robust) checkVariables(fixGrowth string) error {
	for _, r := range []*rate{d.survival, d.leaving, d.stayingAway} {
		if r != nil && (r.uses("pass") || r.uses(recapture.Earlier)) {
			return fault.Inputf("%s formula: pass and %s belong to detection alone; leave them out", r.name, recapture.Earlier)
		}
	}
	if err := recapture.CheckDetection(d.detection.formula, d.fishing); err != nil {
		return err
	}
	for _, name := range d.detection.formula.Variables() {
		if name == "pass" || name == recapture.Earlier || !d.set.Captures.Has(name) {
			continue
		}
		if byPass, _, _ := d.fishing.ByPass(name); byPass != nil { // the formula has read the column already
			return fault.Keyf("detection", "%s differs between the passes of a visit, and this model has no such covariates; use factor(pass), or fit closed", name)
		}
	}
	if d.growth != nil {
		return d.readGrowth(fixGrowth)
	}
	if fixGrowth != "" {
		return fault.Keyf("fix_growth", "no formula uses length_mm, so growth would have no effect; leave it out")
	}
	return nil
}

// exposure returns the rows of a fish's passes.
func (d *robust) exposure(at state, passes int) (int32, error) {
	if passes == 0 {
		return recapture.None, nil
	}
	if e, known := d.exposureOf[exposed{at, passes}]; known {
		return e, nil
	}
	var rows [2][]int32
	for earlier := 0; earlier == 0 || earlier == 1 && d.fishing.Repeat; earlier++ {
		for pass := earlier; pass < passes; pass++ {
			d.pass, d.earlier = float64(pass+1), float64(earlier)
			row, err := d.rowAt(d.detection, at)
			if err != nil {
				return 0, err
			}
			rows[earlier] = append(rows[earlier], row)
		}
	}
	e := d.passes.Expose(rows[0], rows[1])
	d.exposureOf[exposed{at, passes}] = e
	return e, nil
}

// addFish adds a fish's passes on each occasion, those of the first given that it was caught.
func (d *robust) addFish(i int) error {
	f, states := &d.set.Fish[i], d.histories[i]
	for n, at := range states {
		c := d.catchOf[int(f.Captures[n].Row)]
		if c == nil && n == 0 {
			continue // it was released here, not caught
		} else if c == nil {
			return d.set.Captures.Errorf(int(f.Captures[n].Row), "pass is missing from a recapture; fill it in")
		}
		passes := d.fishing.Visits[c.Visit].Passes
		measured, err := d.exposure(at, passes)
		if err != nil {
			return err
		}
		met := measured
		if n > 0 {
			if met, err = d.exposure(d.met(states[n-1], at), passes); err != nil {
				return err
			}
		}
		if d.passes.Observe(met, c, d.fishing.Clips && !c.Tagged); c.Clipped {
			continue
		} else if n == 0 {
			d.passes.Condition(met, f.Weight)
		}
		d.sightings = append(d.sightings, recapture.Sighting{Visit: c.Visit, Exposure: measured, Stage: d.stageName(i, at.occasion), Fish: f.Weight})
	}
	return d.follow(i)
}

func (d *robust) bindAll() error {
	if err := d.bind(); err != nil {
		return err
	}
	if d.leaving != nil {
		for _, r := range slices.Compact([]*rate{d.leaving, d.stayingAway}) {
			if err := r.bind(d.model, d.set.Occasions); err != nil {
				return err
			}
			r.part.StartAt(-1)
		}
		d.chain.Leaving, d.chain.StayingAway = d.leaving.part, d.stayingAway.part
	}
	d.model.Likelihood = func() infer.LogLik {
		fates := d.chain.NewFates(&d.passes)
		return func(theta, grad []float64) float64 {
			fates.Set(theta)
			return fates.LogLik(grad)
		}
	}
	return nil
}

func (d *robust) basis() infer.Basis {
	b := infer.Basis{
		Likelihood: fmt.Sprintf("capture histories by %s pass, given each fish's first occasion", d.fishing.Method()),
		SampleSize: d.fishing.Captured(), Records: map[string]float64{},
	}
	for i, f := range d.set.Fish {
		record := d.set.Pattern(&d.set.Fish[i])
		for _, at := range f.Captures {
			if c := d.catchOf[int(at.Row)]; c != nil {
				record += c.Record(d.fishing.Visits[c.Visit].Passes)
			}
		}
		b.Records[record] += f.Weight
	}
	return b
}
