// Package nmix fits the N-mixture models, closed and open, that package count
// offers. Other models use it for abundances with their joint uncertainty.
package nmix

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/latent"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// Options are the fields of count.NMix, which converts to it.
type Options struct {
	Abundance, Detection, Passes, Mixture string
	FixDetection                          []float64
	estimate.Inference
}

// Fit is a fitted count model, whose Result is complete.
type Fit struct {
	*infer.Fit
	Survey *catches.Survey

	model      *model
	likelihood likelihood
}

// likelihood is a model's work space.
type likelihood interface {
	logLik(theta, grad []float64) float64
	// abundances returns each unit's abundance, given the counts, until the
	// next call. Unless variances are asked for, they may be NaN.
	abundances(theta []float64, variances bool) []latent.Posterior
	// forecasts returns each visit's abundance, given only covariates and earlier occasions' counts.
	forecasts(theta []float64) []latent.Posterior
}

// unit is one abundance. A model's first units are the survey's visits, in order.
type unit struct{ site, occasion, stage string }

// model is what the closed and open models share.
type model struct {
	infer.Model
	options Options
	survey  *catches.Survey
	repeat  bool
	random  bool // whether any formula has a random intercept
	units   []unit
	fresh   func() likelihood

	// Only the open model sets these.
	inTime      []int                                             // the units, by occasion, stage and site
	independent bool                                              // whether sites are, so that their variances add
	finish      func(ctx context.Context, f *Fit, fish []float64) // adds to the result, given each unit's abundance
	// survivalByVariance is true of per-capita gains: see percapita.go.
	survivalByVariance bool

	abundance  *infer.Part
	detection  *infer.Part // nil if it is fixed
	fixedLogit float64
	logSize    int // index into theta; −1 for Poisson
}

func (o *Options) check() error {
	for i, p := range o.FixDetection {
		switch {
		case slices.Index(o.FixDetection, p) < i:
			return fault.Keyf("fix_detection", "%g is given twice", p)
		case o.Detection != "":
			return fault.Keyf("fix_detection", "detection cannot both be fixed and have a formula; leave one out")
		}
	}
	return nil
}

// fit reads the counts, and fits the model that build completes, once for each fixed detection.
func fit(ctx context.Context, data *dataset.Dataset, o Options, build func(*model) error) (*Fit, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	survey, err := catches.Read(data)
	if err != nil {
		return nil, err
	}
	if slices.Max(survey.Count) == 0 {
		return nil, survey.Table.Errorf(-1, "no fish were caught, so there is nothing to fit")
	}
	fits := make([]*Fit, max(1, len(o.FixDetection)))
	for i := range fits {
		m := newModel(survey, o, i)
		if err := build(m); err != nil {
			return nil, err
		}
		m.Likelihood = func() infer.LogLik { return m.fresh().logLik }
		fitted, err := m.Fit(ctx, o.Inference)
		if err != nil {
			return nil, err
		}
		survey.Basis().Describe(fitted.Result)
		fits[i] = &Fit{Fit: fitted, Survey: survey, model: m, likelihood: m.fresh()}
		fits[i].report(ctx)
	}
	if len(fits) > 1 {
		compare(fits)
	}
	return fits[0], ctx.Err()
}

func newModel(s *catches.Survey, o Options, fixed int) *model {
	m := &model{options: o, survey: s, repeat: o.Passes == "repeat", logSize: -1, units: make([]unit, len(s.Visits))}
	for i, v := range s.Visits {
		m.units[i] = unit{s.Sites[v.Site], s.Occasions[v.Occasion], s.Stages[v.Stage]}
	}
	if len(o.FixDetection) > 0 {
		m.options.FixDetection = o.FixDetection[fixed : fixed+1]
		m.fixedLogit = infer.Logit.Apply(min(o.FixDetection[fixed], 1-1e-10))
	}
	return m
}

// compare adds every fit's coefficients and totals to the first's result: the
// sensitivity analysis of Kanno et al. (2014, fig. 3).
func compare(fits []*Fit) {
	var rows []estimate.Value
	r := fits[0].Result
	for i, f := range fits {
		p := f.model.options.FixDetection[0]
		for k, v := range slices.Concat(f.Result.Coefficients, f.Result.Derived) {
			if k < len(f.Result.Coefficients) || v.Part == "total_abundance" {
				v.Part, v.Term = "detection_sensitivity", fmt.Sprintf("%g/%s/%s", p, v.Part, v.Term)
				rows = append(rows, v)
			}
		}
		for _, w := range f.Result.Warnings {
			if i > 0 && !slices.Contains(r.Warnings, w) {
				r.Warnings = append(r.Warnings, fmt.Sprintf("with detection fixed at %g: %s", p, w))
			}
		}
		r.Converged = r.Converged && f.Result.Converged
	}
	r.Derived = append(rows, r.Derived...)
	r.Notes = append(r.Notes, "the sensitivity rows, named DETECTION/PART/TERM, give coefficients (on the link scale) and totals at each fixed detection; all else is at the first")
}

// addPart adds a formula, whose option is key.
func (m *model) addPart(key, name, text string, rows *frame.Frame, link infer.Link, start float64) (*infer.Part, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return nil, fault.Keyf(key, "%w", err)
	}
	part, err := m.AddPart(name, f, rows, link)
	if err == nil {
		part.StartAt(start)
		m.random = m.random || len(part.Groups) > 0
	}
	return part, err
}

// addDetection adds detection, and the dispersion of abundance, which follows it in a result.
func (m *model) addDetection(data *dataset.Dataset) (err error) {
	if len(m.options.FixDetection) == 0 {
		m.detection, err = m.addPart("detection", "detection", m.options.Detection, frame.New(data, m.survey.Table),
			infer.Logit, infer.Logit.Apply(m.roughCapture()))
	}
	if m.options.Mixture == "negbin" {
		m.logSize = m.AddScalar(infer.Scalar{Part: "dispersion", Term: "log_size", Start: 1})
	}
	return err
}

// roughCapture is a moment estimate from each visit's first two passes, to start from.
func (m *model) roughCapture() float64 {
	if len(m.options.FixDetection) > 0 {
		return m.options.FixDetection[0]
	}
	first, second, squares := 2.0, 1.0, 1.5
	for _, v := range m.survey.Visits {
		if v.End-v.First > 1 {
			a, b := float64(m.survey.Count[v.First]), float64(m.survey.Count[v.First+1])
			first, second, squares = first+a, second+b, squares+(a-b)*(a-b)
		}
	}
	miss := second / first
	if m.repeat {
		miss = squares / (first + second)
	}
	return min(max(1-miss, 0.15), 0.9)
}

// roughAbundance is the mean first pass over the rough capture probability.
func (m *model) roughAbundance() float64 {
	caught := 0
	for _, v := range m.survey.Visits {
		caught += m.survey.Count[v.First]
	}
	return (float64(caught) + 0.5) / float64(len(m.survey.Visits)) / m.roughCapture()
}

// keyTable returns a table with a row for each unit.
func keyTable(name string, units []unit) *dataset.Table {
	site, occasion, stage := make([]string, len(units)), make([]string, len(units)), make([]string, len(units))
	for i, u := range units {
		site[i], occasion[i], stage[i] = u.site, u.occasion, u.stage
	}
	t := dataset.NewTable(name, dataset.TextColumn("site", site), dataset.TextColumn("occasion", occasion))
	if stage[0] != "" {
		t = t.With(dataset.TextColumn("stage", stage))
	}
	return t
}

// rate is a part's work space: its distinct values, and the gradient by their linear predictors.
type rate struct {
	*infer.Part
	eta, value, by []float64
}

func newRate(p *infer.Part) rate {
	if p == nil {
		return rate{}
	}
	return rate{p, make([]float64, p.Rows), make([]float64, p.Rows), make([]float64, p.Rows)}
}

// exponentiate sets value to a mean or to odds, kept where products of a few cannot overflow.
func (r *rate) exponentiate(theta []float64) {
	r.Predict(theta, r.eta)
	clear(r.by)
	for i, eta := range r.eta {
		r.eta[i] = min(max(eta, -60), 60)
		r.value[i] = math.Exp(r.eta[i])
	}
}

// workspace is what the closed and open likelihoods share.
type workspace struct {
	*model
	passes       *catches.Passes
	mixture      latent.Mixture
	mean, caught rate      // abundance and detection
	logit, score []float64 // for each row of the counts
	draws        [][]int   // for each visit
	posterior    []latent.Posterior
}

func newWorkspace(m *model) workspace {
	w := workspace{
		model: m, passes: catches.NewPasses(m.survey, m.repeat), mean: newRate(m.abundance), caught: newRate(m.detection),
		logit: slices.Repeat([]float64{m.fixedLogit}, len(m.survey.Count)), score: make([]float64, len(m.survey.Count)),
		draws: make([][]int, len(m.survey.Visits)), posterior: make([]latent.Posterior, len(m.units)),
	}
	all := make([]int, 0, len(m.survey.Count))
	for i := range w.draws {
		w.draws[i] = w.passes.Draws(i, all[len(all):])
		all = all[:len(all)+len(w.draws[i])]
	}
	w.passes.Set(w.logit)
	return w
}

func (w *workspace) set(theta []float64) {
	w.mean.exponentiate(theta)
	if w.logSize >= 0 {
		w.mixture.Reset(math.Exp(-theta[w.logSize]))
	}
	if w.detection != nil {
		w.caught.Predict(theta, w.caught.eta)
		for r, i := range w.caught.Row {
			w.logit[r] = w.caught.eta[i]
		}
		w.passes.Set(w.logit)
	}
}

// addGradient adds the derivatives by abundance and detection.
func (w *workspace) addGradient(byLogSize float64, grad []float64) {
	w.mean.AddGradient(w.mean.by, grad)
	if w.logSize >= 0 {
		grad[w.logSize] += byLogSize
	}
	if w.detection != nil {
		clear(w.caught.by)
		for r, i := range w.caught.Row {
			w.caught.by[i] += w.score[r]
		}
		w.caught.AddGradient(w.caught.by, grad)
	}
}

// prior returns the mixture's mean and variance for a row of the abundance formula.
func (w *workspace) prior(row int) latent.Posterior {
	mean := w.mean.value[w.mean.Row[row]]
	return latent.Posterior{Mean: mean, Variance: mean * (1 + mean*w.mixture.Spread)}
}
