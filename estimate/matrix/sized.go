package matrix

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/multistate"
	"github.com/troutsim/troutsim/estimate/matrix/internal/projection"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// sized builds the matrix of streams and size classes (Letcher et al. 2007).
// Its stages are the multistate model's states, then each stream's newborn.
type sized struct {
	system
	options  Model
	survey   *survey
	fit      *multistate.Fit
	breeding *breeding
	// seasons lists the intervals of each season of the year, from the census on.
	seasons [][]int
	// recruits is set if early survival is estimated from the counts.
	recruits *ratio
	early    float64
	// confounded is true if λ depends on rates that the data cannot separate.
	confounded bool
}

func (m Model) fitSized(ctx context.Context, s *survey) (*estimate.Result, error) {
	z := &sized{options: m, survey: s}
	if err := z.checkEarlySurvival(); err != nil {
		return nil, err
	}
	model, err := multistate.New(s.data, m.multistateOptions(s))
	if err != nil {
		return nil, err
	}
	if err := z.layOut(model); err != nil {
		return nil, err
	}
	if z.fit, err = model.Fit(ctx, m.Inference); err != nil {
		return nil, err
	}
	rates := z.fit.Estimate()
	if z.breeding, err = m.newBreeding(s, z.fit, rates); err != nil {
		return nil, err
	}
	if err := z.findEarlySurvival(ctx, rates); err != nil {
		return nil, err
	}
	z.runs = []cycle{z.build(rates, z.breeding.young, z.early)}
	z.confounded = z.restsOnConfounded()
	if err := z.resample(ctx); err != nil {
		return nil, err
	}
	return z.report(ctx)
}

func (m Model) monthly() bool { return m.Recipe == "monthly" }

func (m Model) multistateOptions(s *survey) multistate.Options {
	survival, detection, transition := "~ state", "~ 1", "~ 1"
	if s.seasonal() && !m.monthly() {
		survival, transition = "~ state + season", "~ season"
	}
	if len(s.streams) > 1 {
		detection = "~ stream"
	}
	return multistate.Options{
		SizeBreaksMM: m.SizeBreaksMM, Impossible: m.Impossible, Intervals: "years",
		Survival: cmp.Or(m.Survival, survival), Detection: cmp.Or(m.Detection, detection), Transition: cmp.Or(m.Transition, transition),
	}
}

// layOut names the stages and sorts the intervals into seasons.
func (z *sized) layOut(model *multistate.Model) (err error) {
	for _, state := range model.States {
		z.stages = append(z.stages, stage{name: state.Name, stream: state.Level})
	}
	for _, state := range model.States {
		newborn := stage{name: strings.TrimSuffix(state.Name, strconv.Itoa(state.Class)) + "0", stream: state.Level, newborn: true}
		if !slices.Contains(z.stages, newborn) {
			z.stages = append(z.stages, newborn)
		}
	}
	if len(z.options.Block) > 0 {
		if err := z.checkBlock(z.options.Block); err != nil {
			return err
		}
	}
	first, shared := model.Shared()
	if !shared {
		return fault.Inputf("a matrix needs rates that are the same for all fish in a state; leave covariates of the fish, such as stage or sex, out of the formulas")
	}
	if !z.options.monthly() {
		z.stepsPerYear = 1
		z.seasons, err = z.survey.intervalsBySeason(first)
		return err
	}
	z.stepsPerYear, z.seasons = 12, make([][]int, 1)
	for t := first; t < len(z.survey.dates)-1; t++ {
		z.seasons[0] = append(z.seasons[0], t)
	}
	return nil
}

const (
	earlyCounts = "counts"
	earlySolve  = "solve"
)

// checkEarlySurvival reads the option before any long work, and sets z.early if it is a number.
func (z *sized) checkEarlySurvival() error {
	switch text := z.options.EarlySurvival; text {
	case earlySolve:
	case "", earlyCounts:
		if counts, err := z.survey.data.Optional("counts"); err != nil || counts != nil {
			return err
		}
		return fault.Keyf("early_survival", "there is no counts table to estimate it from; give a number, or solve to assume that lambda is 1")
	default:
		var err error
		if z.early, err = strconv.ParseFloat(text, 64); err != nil || !(z.early > 0 && z.early <= 1) {
			return fault.Keyf("early_survival", "%q is not counts, solve, or a number above 0 and at most 1", text)
		}
	}
	return nil
}

func (z *sized) findEarlySurvival(ctx context.Context, rates multistate.Rates) (err error) {
	youngest := z.survey.stages.Names[0]
	if !z.options.monthly() && slices.Max(z.breeding.young) == 0 {
		return z.fit.Set.Captures.Errorf(-1, "no fish measured at a census is known to be %s, so the sizes at which the young enter are unknown; "+
			"add a stage or a cohort column", youngest)
	}
	switch {
	case z.early > 0:
	case z.options.EarlySurvival == earlySolve:
		if z.early = z.steadyEarlySurvival(z.build(rates, z.breeding.young, 1)); !(z.early > 0 && z.early <= 1) {
			return fault.Keyf("early_survival", "no survival from 0 to 1 makes lambda 1; check the fecundity curve and the survival formula")
		}
	default:
		if z.recruits, err = z.options.recruitment(ctx, z.survey, z.breeding.eggsPerFish); err != nil {
			return err
		}
		if z.early = z.recruits.value; z.early > 1 {
			return fault.Keyf("fecundity_scale", "the counts show %.2g %s for each egg; the fecundity curve is too low, or is not for lengths in mm", z.early, youngest)
		}
	}
	return nil
}

// restsOnConfounded asks whether λ changes along a ridge of the likelihood, which the bootstrap would not explore.
func (z *sized) restsOnConfounded() bool {
	flagged := func(v estimate.Value) bool { return v.Flag == estimate.Confounded }
	return slices.ContainsFunc(z.fit.Result.Coefficients, flagged) &&
		flagged(z.fit.Derive("lambda", []string{"lambda"}, infer.Log, func(theta, out []float64) {
			out[0] = projection.Lambda(z.build(z.fit.RatesAt(theta), z.breeding.young, z.early).product())
		})[0])
}

// resample adds the parametric bootstrap. Fecundity is taken as known, and so is an early survival that was given or solved.
func (z *sized) resample(ctx context.Context) error {
	if !z.fit.Result.Converged || z.confounded || z.recruits != nil && math.IsNaN(z.recruits.betweenYears+z.recruits.ofCounts) {
		return nil
	}
	draw, key := z.fit.Sampler(), rng.New(z.options.Seed).Named("bootstrap")
	z.runs = append(z.runs, make([]cycle, cmp.Or(z.options.Bootstrap, 1000))...)
	err := inParallel(ctx, len(z.runs)-1, func(run int) {
		random := key.At(run).Stream()
		young := slices.Clone(z.breeding.young)
		for i, fish := range young {
			if fish > 0 {
				young[i] *= random.Gamma(fish) // a Dirichlet draw, once scaled to sum to 1
			}
		}
		z.runs[run+1] = z.build(draw(&random), young, z.early)
	})
	if err != nil || z.recruits == nil {
		return err
	}
	df := z.degreesOfFreedom()
	return inParallel(ctx, len(z.runs)-1, func(run int) {
		random := key.Named("early").At(run).Stream()
		z.runs[run+1] = z.withEarlySurvival(z.runs[run+1], min(1, z.recruits.draw(df, &random)))
	})
}

// degreesOfFreedom returns those of λ's variance, from runs in which early survival has not yet varied.
//
// The variation between years rests on a few years, but the rest of the variance on many fish. To draw the first
// with its own few degrees of freedom, and add the rest, gives the Behrens–Fisher interval, which is too wide.
func (z *sized) degreesOfFreedom() float64 {
	const enoughRuns, step = 200, 0.01
	logLambda := func(c cycle) float64 { return math.Log(projection.Lambda(c.product())) }
	var logs []float64
	for _, c := range z.runs[1:min(len(z.runs), 1+enoughRuns)] {
		logs = append(logs, logLambda(c))
	}
	elasticity := (logLambda(z.runs[0]) - logLambda(z.withEarlySurvival(z.runs[0], z.early*math.Exp(-step)))) / step
	_, df := z.recruits.variance(elasticity, stat.Variance(logs, nil))
	return df
}

// build returns one step's matrices. Young counts the young-of-year caught in each state.
func (z *sized) build(rates multistate.Rates, young []float64, early float64) cycle {
	if z.options.monthly() {
		return cycle{z.month(rates, early)}
	}
	states, spawning, entry := len(young), z.identity(false), z.identity(false)
	for state := range states {
		spawning.Set(z.newbornOf(state), state, z.breeding.eggs[state])
	}
	c := cycle{spawning}
	for _, intervals := range z.seasons {
		season := z.identity(true)
		z.addSurvivors(season, rates, intervals, func(int) float64 { return 1 })
		c = append(c, season)
	}
	for state, fish := range young {
		// Where no young were caught, they enter the smallest class.
		if z.smallest(state) {
			fish += 1e-9
		}
		entry.Set(state, z.newbornOf(state), fish/z.breeding.caught[state])
	}
	return z.withEarlySurvival(append(c, entry), early)
}

// month is the paper's recipe: a month's survival with a whole interval's
// transitions, and a twelfth of the eggs laid halfway through every month.
func (z *sized) month(rates multistate.Rates, early float64) *mat.Dense {
	a, dates := mat.NewDense(len(z.stages), len(z.stages), nil), z.survey.dates
	z.addSurvivors(a, rates, z.seasons[0], func(t int) float64 { return calendar.DaysPerYear / 12 / float64(dates[t+1]-dates[t]) })
	for state, eggs := range z.breeding.eggs {
		a.Set(z.newbornOf(state), state, eggs/12*math.Sqrt(mat.Sum(a.ColView(state))))
		if z.smallest(state) {
			a.Set(state, z.newbornOf(state), early)
		}
	}
	return a
}

// addSurvivors adds the mean, over some intervals, of survival to a power times the transitions.
func (z *sized) addSurvivors(a *mat.Dense, rates multistate.Rates, intervals []int, power func(t int) float64) {
	for _, t := range intervals {
		survival, transition := rates.Interval(t)
		for from, s := range survival {
			weight := math.Pow(s, power(t)) / float64(len(intervals))
			for to, share := range transition[from*len(survival):][:len(survival)] {
				a.Set(to, from, a.At(to, from)+weight*share)
			}
		}
	}
}

// identity keeps the newborn as they are, or else the other stages.
func (z *sized) identity(newborn bool) *mat.Dense {
	a := mat.NewDense(len(z.stages), len(z.stages), nil)
	for i, st := range z.stages {
		if st.newborn == newborn {
			a.Set(i, i, 1)
		}
	}
	return a
}

func (z *sized) newbornOf(state int) int {
	return slices.IndexFunc(z.stages, func(st stage) bool { return st.newborn && st.stream == z.stages[state].stream })
}

func (z *sized) smallest(state int) bool {
	return state == 0 || z.stages[state-1].stream != z.stages[state].stream
}
