package cjs

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/language/config"
)

// JollySeber is the Jolly–Seber model with the full likelihood of Schwarz &
// Arnason (1996), which Program MARK calls POPAN. Its zero value has constant rates.
type JollySeber struct {
	Survival  string `toml:"survival" help:"formula for the logit of survival over one unit of time"`
	Detection string `toml:"detection" help:"formula for the logit of the probability of capture on an occasion, for tagged and untagged fish alike"`
	Entry     string `toml:"entry" help:"formula for the log of the fish that enter before an occasion, over those present on the first"`
	Intervals string `toml:"intervals" help:"lengths of the intervals between occasions: a list such as 1,0.5,2, or days, weeks, months or years to count from the dates (default 1 each)"`
	estimate.Inference
}

// Help describes the model, as `troutsim fit jolly-seber --help` does.
func (JollySeber) Help() string {
	return `Survival, entry and abundance from tagged fish in an open population (Jolly–Seber)

Fits the Jolly–Seber model (POPAN) to the captures table (tag and occasion) or to a
MARK .inp file. It gives survival, the fish that enter, abundance on each occasion, and
the super-population: all the fish that were there on any occasion. Unlike fit cjs,
it needs untagged fish to be as easy to catch as tagged ones. See docs/models/abundance.md.

  troutsim fit jolly-seber captures.csv --entry "~ occasion"
  troutsim fit jolly-seber survey --survival "~ stage" --entry "~ occasion" --intervals years
  troutsim fit jolly-seber dipper.inp --groups 2 --survival "~ group"`
}

// jolly is the model laid over a survey.
type jolly struct {
	*open
	entry       *rate
	populations []*population
	// start indexes theta by stage: the log of its fish on the first occasion, over the first stage's. It is -1 for that one.
	start []int
	// captures holds the row of detection, and the occasion, of every fish caught.
	captures []capture
	losses   []recapture.Release
	// constant completes the multinomial of first captures, as in Program MARK.
	constant float64
	// smooth puts Stirling's leading terms in place of the factorials of the super-population.
	smooth bool
}

type capture struct {
	row      int32
	occasion int
	fish     float64
}

// Fit fits the model to the dataset's captures table. It also reads visits,
// covariates, sites, stages and environment, where it needs them.
func (m JollySeber) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	d, err := m.design(data)
	if err != nil {
		return nil, err
	}
	fit, err := d.fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	r := fit.Result
	d.basis().Describe(r)
	r.Derived = slices.Concat(d.abundances(fit, m.Seed), d.survivals(fit), d.captureProbabilities(fit), d.expectations(fit))
	d.explainConfounding(r)
	d.remark(r)
	d.checkHistories(fit)
	d.checkNewFish(fit)
	return r, ctx.Err()
}

// fit looks for confounding first. The factorials tilt a ridge of the likelihood by about one unit, for no
// reason that lies in the data, and its higher end would pass for an estimate. Without their small terms
// the ridge is level, as in the likelihood given capture, and what runs along it is flagged.
func (d *jolly) fit(ctx context.Context, options estimate.Inference) (*infer.Fit, error) {
	if options.Method == "bayes" || len(d.detection.formula.Variables()) == 0 && len(d.spans) > 2 {
		return d.model.Fit(ctx, options)
	}
	d.smooth = true
	level, err := d.model.Fit(ctx, options)
	if d.smooth = false; err != nil {
		return nil, err
	}
	d.model.SetStart(level.Theta)
	r := level.Result
	if !slices.ContainsFunc(r.Coefficients, func(v estimate.Value) bool { return v.Flag == estimate.Confounded }) {
		return d.model.Fit(ctx, options)
	}
	_, top, err := d.model.Maximum(ctx)
	r.LogLik, r.AIC = top, r.AIC+2*(r.LogLik-top)
	return level, err
}

func (m JollySeber) design(data *dataset.Dataset) (*jolly, error) {
	s, err := readOpenSurvey(data)
	if err != nil {
		return nil, err
	}
	d := &jolly{open: newOpen("jolly-seber", s)}
	d.expose = func(at state) (int32, error) {
		if !d.fished(at) {
			return recapture.None, nil
		}
		return d.exposure(at)
	}
	if err := d.readRates(m.Survival, m.Detection, m.Intervals); err != nil {
		return nil, err
	}
	if d.entry, err = d.newRate("entry", m.Entry); err != nil {
		return nil, err
	}
	if err := d.checkVariables(); err != nil {
		return nil, err
	}
	if err := d.readHistories(); err != nil {
		return nil, err
	}
	if err := d.findPopulations(); err != nil {
		return nil, err
	}
	for i := range d.histories {
		if err := d.addFish(i); err != nil {
			return nil, err
		}
	}
	d.warnOfUntagged()
	return d, d.bindAll()
}

func (d *jolly) exposure(at state) (int32, error) {
	row, err := d.rowAt(d.detection, at)
	return d.passes.Expose([]int32{row}, nil), err
}

// addFish adds a fish's recaptures. Its first capture belongs to its population.
func (d *jolly) addFish(i int) error {
	f, states := &d.set.Fish[i], d.histories[i]
	for n, at := range states {
		row, err := d.rowAt(d.detection, at)
		if err != nil {
			return err
		}
		if d.captures = append(d.captures, capture{row, at.occasion, f.Weight}); n > 0 {
			d.passes.Condition(d.passes.Expose([]int32{row}, nil), -f.Weight)
		}
	}
	if last := states[len(states)-1]; f.Removed && last.occasion < len(d.spans) {
		node, err := d.node(last)
		if err != nil {
			return err
		}
		d.losses = append(d.losses, recapture.Release{Node: node, Occasion: last.occasion, Fish: f.Weight})
	}
	return d.follow(i)
}

func (d *jolly) warnOfUntagged() {
	untagged := 0
	for row := range d.set.Captures.Len() {
		if d.set.Captures.Text("tag", row) == "" {
			untagged++
		}
	}
	if untagged > 0 {
		d.warnf("%d captures of untagged fish are left out. Abundance is therefore that of the fish that the crew would tag, if it tagged all such that it caught; "+
			"fit integrated counts the others too", untagged)
	}
}

func (d *jolly) bindAll() error {
	if err := d.bind(); err != nil {
		return err
	}
	d.entry.link = infer.Log
	if err := d.entry.bind(d.model, d.set.Occasions); err != nil {
		return err
	}
	d.entry.part.StartAt(math.Log(0.5))
	d.start = slices.Repeat([]int{-1}, len(d.stageNames()))
	for _, p := range d.populations[0].pools[1:] {
		if p.occasion == 0 {
			d.start[p.stage] = d.model.AddScalar(infer.Scalar{Part: "first_occasion", Term: "stage" + d.ages.Names[p.stage]})
		}
	}
	for _, p := range d.populations {
		for _, pool := range p.pools {
			ways, _ := math.Lgamma(pool.first + 1)
			d.constant -= ways
		}
		p.unseen = d.model.AddScalar(infer.Scalar{Part: "never_caught", Term: p.name, Start: math.Log(0.5), Prior: infer.Normal(0, 3)})
	}
	d.model.Likelihood = func() infer.LogLik { return d.newEntrants().logLik }
	return nil
}

// entrants is the likelihood's work space.
type entrants struct {
	*jolly
	fates       *recapture.Fates
	eta, byEta  []float64 // of entry
	shares      [][]share // by population and pool
	by          []float64 // by pool: the derivative by its share unmarked
	neverCaught []float64 // by population
}

// share is the chance that a fish of a super-population enters a pool, is there unmarked, and is then caught.
type share struct{ enters, unmarked, catch float64 }

func (d *jolly) newEntrants() *entrants {
	e := &entrants{jolly: d, fates: d.chain.NewFates(&d.passes), eta: make([]float64, d.entry.part.Rows), byEta: make([]float64, d.entry.part.Rows)}
	for _, p := range d.populations {
		e.shares = append(e.shares, make([]share, len(p.pools)))
	}
	e.neverCaught = make([]float64, len(d.populations))
	return e
}

func (e *entrants) logOdds(p *pool, theta []float64) float64 {
	switch {
	case p.entry != recapture.None:
		return e.eta[e.entry.part.Row[p.entry]]
	case p.occasion > 0:
		return math.Inf(-1)
	case e.start[p.stage] >= 0:
		return theta[e.start[p.stage]]
	}
	return 0
}

// load follows each super-population's unmarked fish through the occasions.
func (e *entrants) load(theta []float64) {
	e.fates.Set(theta)
	e.entry.part.Predict(theta, e.eta)
	for i, p := range e.populations {
		shares, total := e.shares[i], 0.0
		for k := range p.pools {
			shares[k] = share{enters: math.Exp(e.logOdds(&p.pools[k], theta))}
			total += shares[k].enters
		}
		e.neverCaught[i] = 0
		for k, pool := range p.pools {
			s := &shares[k]
			s.enters /= total
			if s.unmarked += s.enters; pool.exposure != recapture.None {
				s.catch = e.fates.Fishing.Catch[pool.exposure]
			}
			missed, survive := s.unmarked*(1-s.catch), 0.0
			if pool.next >= 0 {
				survive = e.fates.Survive(pool.node)
				shares[pool.next].unmarked += missed * survive
			}
			e.neverCaught[i] += missed * (1 - survive)
		}
	}
}

// logLik is that of the recaptures, plus a multinomial for when each fish of a super-population was first caught, if ever.
func (e *entrants) logLik(theta, grad []float64) (sum float64) {
	e.load(theta)
	clear(e.byEta)
	for i, p := range e.populations {
		unseen := p.neverCaught(theta)
		if unseen > 1e9 { // beyond this the log gammas cancel to noise
			return math.Inf(-1)
		}
		all, byAll := e.logFactorial(p.caught + unseen)
		rest, byRest := e.logFactorial(unseen)
		sum += all - rest + unseen*math.Log(e.neverCaught[i])
		grad[p.unseen] += unseen * (byAll - byRest + math.Log(e.neverCaught[i]))
		sum += e.firstCaptures(p, e.shares[i], unseen/e.neverCaught[i], grad)
	}
	e.entry.part.AddGradient(e.byEta, grad)
	return sum + e.constant + e.fates.LogLik(grad)
}

func (d *jolly) logFactorial(n float64) (value, slope float64) {
	if d.smooth {
		return n*math.Log(n) - n, math.Log(n)
	}
	value, _ = math.Lgamma(n + 1)
	return value, mathext.Digamma(n + 1)
}

// firstCaptures returns their log-likelihood, and passes its derivatives back through the pools, with that by the chance of never being caught.
func (e *entrants) firstCaptures(p *population, shares []share, byNever float64, grad []float64) (sum float64) {
	e.by = slices.Grow(e.by[:0], len(shares))[:len(shares)]
	mean := 0.0
	for k, pool := range slices.Backward(p.pools) {
		s, byMissed, byCatch := shares[k], byNever, 0.0
		if pool.next >= 0 {
			byMissed += e.fates.Survive(pool.node) * (e.by[pool.next] - byNever)
			e.fates.AddBySurvive(pool.node, s.unmarked*(1-s.catch)*(e.by[pool.next]-byNever))
		}
		if e.by[k] = byMissed * (1 - s.catch); pool.first > 0 {
			sum += pool.first * math.Log(s.unmarked*s.catch)
			e.by[k], byCatch = e.by[k]+pool.first/s.unmarked, pool.first/s.catch
		}
		if mean += e.by[k] * s.enters; pool.exposure != recapture.None {
			e.fates.Fishing.ByMiss[pool.exposure] += byMissed*s.unmarked - byCatch
		}
	}
	for k, pool := range p.pools {
		if by := shares[k].enters * (e.by[k] - mean); pool.entry != recapture.None {
			e.byEta[e.entry.part.Row[pool.entry]] += by
		} else if pool.occasion == 0 && e.start[pool.stage] >= 0 {
			grad[e.start[pool.stage]] += by
		}
	}
	return sum
}

// basis names the super-populations and stages, since the likelihood explains in which of them each fish was first caught.
func (d *jolly) basis() infer.Basis {
	b := infer.Basis{Likelihood: "whole capture histories", Records: map[string]float64{}}
	for i, f := range d.set.Fish {
		b.Records[d.set.Pattern(&d.set.Fish[i])] += f.Weight
		b.SampleSize += f.Weight * float64(len(f.Captures))
	}
	if len(d.populations) > 1 {
		var names []string
		for _, p := range d.populations {
			names = append(names, p.name)
		}
		b.Likelihood += fmt.Sprintf(" in the separate super-populations %s", strings.Join(names, ", "))
	}
	if d.byCohort {
		b.Likelihood += ", with each fish's stage at first capture"
	}
	return b
}

// explainConfounding says why, as the general warning names only the coefficients.
func (d *jolly) explainConfounding(r *estimate.Result) {
	if !slices.ContainsFunc(r.Coefficients, func(v estimate.Value) bool { return v.Flag == estimate.Confounded }) && r.Method != "bayes" {
		return
	}
	first, last := d.set.Occasions[0], d.set.Occasions[len(d.spans)]
	free := func(r *rate) bool { return r.part.Reads("occasion") || len(d.spans) == 1 }
	if free(d.detection) && free(d.entry) {
		d.warnf("capture on the first occasion, %s, is confounded with its abundance, and so with the first entry and the super-population: no fish was tagged before it to show how many were missed. "+
			"Give it the same detection as another occasion, or use fit robust", first)
	}
	if free(d.detection) && free(d.survival) {
		d.warnf("capture on the last occasion, %s, is confounded with survival into it, and so with its abundance and entry: no later recapture shows how many were missed. "+
			"Constrain survival or detection there, or use fit robust", last)
	}
}
