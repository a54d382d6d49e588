package pilot

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/count"
)

const (
	intercept = "(Intercept)"
	// A logit with a larger standard error than this is hardly known at all.
	vagueSE = 1.5
	// The yearly survival of adults in Kanno et al. (2015), Table 2.
	usualSurvival = 0.44
	// No stage's survival is raised above this to make the numbers balance.
	mostSurvival = 0.9
)

// tagFit is what the CJS model says. Without a usable fit, survival is nil.
type tagFit struct {
	survival  []float64 // by stage, over a year
	byStage   bool
	detection float64 // on an occasion
	errors    string
}

// byStage reads a part's coefficients as a probability for each stage, and
// lists their standard errors. It returns nil if any is poorly known.
func (p *pilot) byStage(r *estimate.Result, part string) (values []float64, errors string) {
	terms := map[string]float64{}
	var listed []string
	for _, c := range r.Coefficients {
		if c.Part != part {
			continue
		}
		if !r.Converged || !(c.SE < vagueSE) {
			return nil, ""
		}
		terms[c.Term], listed = c.Estimate, append(listed, fmt.Sprintf("%s %.2f", c.Term, c.SE))
	}
	for _, name := range p.stages {
		values = append(values, inverse(terms[intercept]+terms["stage"+name]))
	}
	return values, "SE on the logit scale: " + strings.Join(listed, ", ")
}

// rate turns each stage's value into treatment contrasts on a link's scale.
func (p *pilot) rate(values []float64, link func(float64) float64) map[string]float64 {
	names := slices.Clone(p.stages)
	dataset.SortLevels(names)
	base := link(values[slices.Index(p.stages, names[0])])
	terms := map[string]float64{intercept: rounded(base)}
	for i, name := range p.stages {
		if name != names[0] {
			terms["stage"+name] = rounded(link(values[i]) - base)
		}
	}
	return terms
}

func (p *pilot) describe(values []float64) string {
	parts := make([]string, len(values))
	for i, v := range values {
		if parts[i] = fmt.Sprintf("%.3g", v); v >= 1000 {
			parts[i] = fmt.Sprintf("%.0f", v)
		}
		if len(values) > 1 {
			parts[i] = p.stages[i] + " " + parts[i]
		}
	}
	return strings.Join(parts, ", ")
}

// formulas lists the formulas to try for a rate, richest first.
func (p *pilot) formulas() []string {
	if len(p.stages) > 1 {
		return []string{"~ stage", "~ 1"}
	}
	return []string{"~ 1"}
}

func (p *pilot) fitTags(ctx context.Context) tagFit {
	if len(p.fish) == 0 {
		return tagFit{}
	}
	why := "they need three occasions, and more recaptures"
	for _, formula := range p.formulas() {
		r, err := cjs.Model{Survival: formula, Intervals: "years"}.Fit(ctx, p.tagData())
		if err != nil {
			why = err.Error()
			continue
		}
		survival, errors := p.byStage(r, "survival")
		if detection, _ := p.byStage(r, "detection"); survival != nil && detection != nil {
			return tagFit{survival, formula != "~ 1", detection[0], errors}
		}
	}
	p.warnf("the tags give no estimate of survival: %s", why)
	return tagFit{}
}

// tagData puts the captures on the scenario's calendar and in its stages. A
// site that was not visited cannot have yielded its fish.
func (p *pilot) tagData() *dataset.Dataset {
	t := p.Captures
	var rows []int
	var tags, stages, sites, histories []string
	var occasions, weights []float64
	var removed []bool
	for _, f := range p.fish {
		for i, row := range f.Rows {
			rows, tags, weights = append(rows, row), append(tags, f.Tag), append(weights, f.Weight)
			occasions, removed = append(occasions, float64(p.occasions.Of(t, row)+1)), append(removed, f.Removed && i == len(f.Rows)-1)
			sites, histories = append(sites, t.Text("site", row)), append(histories, t.Text("mark_history", row))
			if stages = append(stages, ""); p.stageOf[row] >= 0 {
				stages[len(rows)-1] = p.stages[p.stageOf[row]]
			}
		}
	}
	captures := dataset.NewTable("captures", dataset.TextColumn("tag", tags), dataset.IntegerColumn("occasion", occasions),
		dataset.TextColumn("stage", stages), dataset.BoolColumn("removed", removed), dataset.TextColumn("stream", sites))
	if t.Has("mark_history") {
		captures = captures.With(dataset.NumberColumn("mark_frequency", weights), dataset.TextColumn("mark_history", histories))
	}
	var ages []float64
	var begins []string
	for _, stage := range p.scenario.Stages {
		ages, begins = append(ages, float64(stage.Age)), append(begins, stage.Begins)
	}
	return dataset.New(captures, p.tagVisits(),
		dataset.NewTable("stages", dataset.TextColumn("stage", p.stages), dataset.IntegerColumn("age", ages), dataset.TextColumn("begins", begins)))
}

func (p *pilot) tagVisits() *dataset.Table {
	var occasions []float64
	var dates []dataset.Date
	var sites []string
	listed := make([]bool, len(p.year.dates))
	add := func(site string, i int) {
		sites, occasions, dates, listed[i] = append(sites, site), append(occasions, float64(i+1)), append(dates, p.year.dates[i]), true
	}
	if v := p.Visits; v.Has("site") && v.Has("occasion") && p.Captures.Has("site") {
		for row := range v.Len() {
			if v.Text("passes", row) != "0" {
				add(v.Text("site", row), p.occasions.Of(v, row))
			}
		}
	}
	for i := range listed {
		if !listed[i] {
			add("", i)
		}
	}
	return dataset.NewTable("visits", dataset.TextColumn("stream", sites), dataset.IntegerColumn("occasion", occasions), dataset.DateColumn("date", dates))
}

// fitDetection takes capture probability from the fall in catch between passes or, failing that, from the tags.
func (p *pilot) fitDetection(ctx context.Context, counts *dataset.Dataset, tags tagFit) {
	const key, least = "survey.detection", 0.1
	formulas := p.formulas()
	for i := 0; p.passes > 1 && i < len(formulas); i++ {
		r, err := count.NMix{Abundance: formulas[0], Detection: formulas[i], Mixture: "negbin"}.Fit(ctx, counts)
		if err != nil {
			p.warnf("the N-mixture model could not be fitted: %v", err)
			break
		}
		capture, errors := p.byStage(r, "detection")
		if capture == nil || slices.Min(capture) < least {
			continue
		}
		p.capture, p.depleted = capture, true
		p.mark(key, fitted, "logit of capture in one pass (%s), from the N-mixture model. %s", p.describe(capture), errors)
		if overall := p.chance(catch{stage: len(capture) - 1, passes: p.passes}); tags.survival != nil && math.Abs(overall-tags.detection) > 0.15 {
			p.warnf("a visit catches %.2f of the fish in a site, but an occasion catches %.2f of the tagged fish alive, as when fish move between fished "+
				"and unfished water; the scenario uses the first, so its recaptures will differ from the pilot's", overall, tags.detection)
		}
		return
	}
	if tags.survival != nil {
		each := 1 - math.Pow(1-tags.detection, 1/float64(p.passes))
		p.capture = slices.Repeat([]float64{each}, len(p.stages))
		p.mark(key, fitted, "logit of capture in one pass (%.3g), from the CJS model's %.3g for an occasion", each, tags.detection)
		return
	}
	p.capture = slices.Repeat([]float64{0.5}, len(p.stages))
	p.mark(key, assumed, "logit of capture in one pass (0.5)")
	p.warnf("neither falling catches nor recaptures show how many fish were missed, so capture in a pass is assumed to be 0.5, and abundance rests on that")
}

// chance is the probability that a visit catches a fish that is there.
func (p *pilot) chance(c catch) float64 { return 1 - math.Pow(1-p.capture[c.stage], float64(c.passes)) }

// exposure is the expected catch for each fish that was there as the year turned.
func (p *pilot) exposure(c catch) float64 {
	return p.chance(c) * math.Pow(p.survival[c.stage], p.year.elapsed(c.occasion))
}

func (p *pilot) fitAbundance() {
	p.abundance = make([]float64, len(p.stages))
	exposures := make([]float64, len(p.stages))
	for _, c := range p.catches {
		p.abundance[c.stage] += c.caught
		exposures[c.stage] += p.exposure(c)
	}
	for i := range exposures {
		p.abundance[i] /= exposures[i]
	}
}

// settled returns the numbers at which each stage would settle.
func (p *pilot) settled() []float64 {
	numbers := slices.Clone(p.abundance)
	for i := 1; i < len(numbers); i++ {
		if numbers[i] = numbers[i-1] * p.survival[i-1]; i == len(numbers)-1 {
			numbers[i] /= 1 - p.survival[i]
		}
	}
	return numbers
}

// steady reports whether every stage would stay within a fifth of the pilot's numbers.
func (p *pilot) steady() bool {
	for i, n := range p.settled() {
		if math.Abs(n/p.abundance[i]-1) > 0.2 {
			return false
		}
	}
	return true
}

// balance gives the younger stages the survival that keeps the older at their
// numbers. If that is not enough and the oldest's is free, it is raised.
func (p *pilot) balance(free bool) {
	last := len(p.stages) - 1
	for range 20 { // abundance at the turn depends on survival, if there are other seasons
		n := p.abundance
		for i := range last {
			needed := n[i+1] / n[i]
			if i+1 == last {
				needed *= 1 - p.survival[last]
			}
			p.survival[i] = min(needed, mostSurvival)
		}
		if free && p.survival[last-1] == mostSurvival {
			p.survival[last] = min(1-mostSurvival*n[last-1]/n[last], mostSurvival)
		}
		p.fitAbundance()
	}
}

// inferMissedYoung lowers the youngest stage's capture probability, of which
// recaptures say little, if the catch has too few young to yield the next stage.
func (p *pilot) inferMissedYoung() {
	share := p.settled()[1] / p.abundance[1]
	if share >= 1 || p.steady() {
		return
	}
	p.capture[0] = 1 - math.Pow(1-share*p.chance(catch{passes: p.passes}), 1/float64(p.passes))
	p.fitAbundance()
	p.notes["survey.detection"] += fmt.Sprintf(". That of %s is lower (%.3g), as fewer were caught than the next stage must have come from", p.stages[0], p.capture[0])
}

// fitDynamics sets survival, abundance and recruitment so that numbers hold steady.
func (p *pilot) fitDynamics(tags tagFit) {
	const key = "survival.annual"
	p.survival = slices.Repeat([]float64{usualSurvival}, len(p.stages))
	copy(p.survival, tags.survival)
	p.fitAbundance()
	if tags.byStage && !p.depleted {
		p.inferMissedYoung()
	}
	p.scenario.Survey.Detection = p.rate(p.capture, logit)
	oldest := p.stages[len(p.stages)-1]
	switch asFitted := len(p.stages) == 1 || tags.byStage && p.steady(); {
	case tags.survival != nil && asFitted:
		p.mark(key, fitted, "logit of apparent survival over a year (%s), from the CJS model. %s", p.describe(p.survival), tags.errors)
	case tags.survival != nil:
		p.balance(false)
		p.mark(key, fitted, "logit of apparent survival over a year (%s). That of %s is from the CJS model. Younger stages have what keeps the older "+
			"at the pilot's numbers, arrivals included; the tags gave %s. %s", p.describe(p.survival), oldest, p.describe(tags.survival), tags.errors)
	case asFitted:
		p.mark(key, assumed, "logit of survival over a year (%s), after Kanno et al. (2015); only tags would give it", p.describe(p.survival))
	default:
		p.balance(true)
		p.mark(key, assumed, "logit of survival over a year (%s); only tags would give it. That of %s is %g, after Kanno et al. (2015), unless the young "+
			"are too few for that. Younger stages have what keeps the older at the pilot's numbers", p.describe(p.survival), oldest, usualSurvival)
	}
	if slices.Contains(p.survival, mostSurvival) || !p.steady() {
		p.warnf("the pilot has too few young fish for its older ones, as when the young are missed or fish arrive from elsewhere: survival is stretched to %s, "+
			"and a site's numbers go from %s to %s", p.describe(p.survival), p.describe(p.abundance), p.describe(p.settled()))
	}
	s := &p.scenario
	s.Survival.Model, s.Survival.Annual = "annual", p.rate(p.survival, logit)
	p.mark("survival.model", assumed, "the same risk on every day of the year")
	s.Population.Abundance = p.rate(p.abundance, math.Log)
	p.mark("population.abundance", fitted, "log of the mean number in a site as the year turns (%s): the catch over the chance of capture", p.describe(p.abundance))

	recruits := p.abundance[0]
	if len(p.stages) == 1 {
		recruits *= 1 - p.survival[0]
	}
	r := &s.Recruitment
	r.Model, r.Density = "constant", "none"
	p.mark("recruitment.model", assumed, "recruits do not depend on adults, so numbers have no trend, whatever the pilot's")
	p.mark("recruitment.density", assumed, "no density dependence")
	p.fitYears()
	r.Rate = map[string]float64{intercept: rounded(math.Log(recruits) - r.YearSD*r.YearSD/2)}
	p.mark("recruitment.rate", fitted, "log of a site's recruits in the median year; their mean, %.1f, keeps up the numbers", recruits)
}
