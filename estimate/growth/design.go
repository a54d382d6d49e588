package growth

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/thermal"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// absent is the index of a parameter that the model lacks.
const absent = -1

// design is a model laid over the measurements.
type design struct {
	*lengths
	variables       *variables
	kinds           []kind
	spans           []span
	runs            []run
	kindOf          map[string]int
	spanOf          map[interval]int
	days, intervals int
	tempsC          []float64 // by day; zeros without a thermal curve
	edgeMM          float64   // a fish is tagged if its measurement, before rounding, is above this
	slopes          []slope   // of survival on length
	exposures       [][]spell // to selection by length; the first is none

	model *infer.Model
	rate  rate
	// These index theta. The curve's three parameters are consecutive.
	curve, logFishSD, logProcessSD, logMeasurementSD, within, between, untraced, startMM, logStartSD int
}

func (m Model) design(data *dataset.Dataset) (*design, error) {
	f, err := parseGrowth(m.Growth)
	if err != nil {
		return nil, err
	}
	known, err := parseCurve(m.Performance)
	if err != nil {
		return nil, err
	}
	cohortStart, err := calendar.Parse("cohort_start", cmp.Or(m.CohortStart, "06-01"))
	if err != nil {
		return nil, err
	}
	d := &design{
		kindOf: map[string]int{}, spanOf: map[interval]int{}, exposures: [][]spell{nil},
		model: &infer.Model{Name: "growth"},
		curve: absent, logProcessSD: absent, logMeasurementSD: absent, within: absent, between: absent, untraced: absent,
		startMM: absent, logStartSD: absent,
	}
	if d.lengths, err = readLengths(data); err != nil {
		return nil, err
	}
	if d.variables, err = readVariables(data, d.captures, f.Variables(), m.Performance != "none"); err != nil {
		return nil, err
	}
	var within, between bool
	if m.FirstLength != "independent" {
		within, between = setStandings(d.fish)
	}
	if err := d.findSpans(m.MissingDays == "skip"); err != nil {
		return nil, err
	}
	if m.FirstLength != "independent" {
		if err := d.traceToStart(cohortStart); err != nil {
			return nil, err
		}
	}
	d.allowForSampling(m, cohortStart)
	if err := d.joinRuns(); err != nil {
		return nil, err
	}
	if err := d.readTemperatures(known == (thermal.Curve{})); err != nil {
		return nil, err
	}
	if err := d.bindRate(f); err != nil {
		return nil, err
	}
	d.addParameters(m, known)
	d.addFirstLength(within, between)
	d.addSlopes()
	d.model.Likelihood = func() infer.LogLik { return d.newEvaluator().logLik }
	d.model.Value = func() func([]float64) float64 {
		e := d.newEvaluator()
		return func(theta []float64) float64 { return e.logLik(theta, nil) }
	}
	return d, nil
}

// allowForSampling allows for the ways in which the fish that were measured are not a fair
// sample of their cohort, or says why it cannot.
func (d *design) allowForSampling(m Model, cohortStart calendar.MonthDay) {
	if slices.ContainsFunc(d.fish, func(f fish) bool { return f.fromStart }) {
		c := d.newCrew()
		d.conditionOnTagging(c, m.TagMinMM)
		if m.Selection != "none" {
			d.allowForSelection(c, cohortStart)
		}
		return
	}
	needs := fmt.Sprintf("at least %d recaptured fish with a cohort, and an environment that reaches back to their --cohort-start", leastFish)
	switch {
	case m.FirstLength == "independent":
		needs = "--first-length correlated"
	case len(d.cohorts) == 0:
		needs = "each fish's year of hatching, in a column cohort (--column cohort=YOURS)"
	case d.variables.changeBetweenCaptures(d.fish):
		needs = "a formula without a column that changes from capture to capture"
	}
	if m.TagMinMM > 0 {
		d.warnf("--tag-min-mm is not used, as it needs %s", needs)
	}
	if m.FirstLength != "independent" {
		d.warnf("growth is that of the tagged fish; if short fish were not tagged, these grow faster than their cohort, and to allow for that the fit needs %s", needs)
	}
}

// parseCurve returns the zero Curve unless the option gives one.
func parseCurve(option string) (thermal.Curve, error) {
	if option == "" || option == "fit" || option == "none" {
		return thermal.Curve{}, nil
	}
	var x []float64
	fields := strings.Split(option, ",")
	for _, field := range fields {
		if v, err := strconv.ParseFloat(strings.TrimSpace(field), 64); err == nil && math.Abs(v) < 1000 {
			x = append(x, v)
		}
	}
	if len(fields) != 3 || len(x) != 3 || x[1] <= x[0] || x[2] <= 0 {
		return thermal.Curve{}, fault.Keyf("performance", "%q is not fit, none, or t_opt,ct_max,sigma with ct_max above t_opt and sigma above 0; "+
			"brook trout might be 11.9,19.5,3.7", option)
	}
	return thermal.Curve{OptimumC: x[0], MaxC: x[1], SigmaC: x[2]}, nil
}

func (d *design) readTemperatures(fitted bool) error {
	v := d.variables.temperature
	if v == nil {
		d.tempsC = make([]float64, d.days)
		return nil
	}
	record := d.variables.record
	rows := daily(d, func(k kind, date dataset.Date) int { return record.Row(k.place, date) })
	for _, row := range rows {
		if tempC := v.values[row]; tempC < -5 || tempC > 45 {
			return record.Table.Errorf(row, "temp_mean_c is %v, which no stream is; give °C, and leave a missing value empty", tempC)
		}
		d.tempsC = append(d.tempsC, v.values[row])
	}
	if fitted && slices.Max(d.tempsC)-slices.Min(d.tempsC) < 1 {
		return fault.Keyf("performance", "temp_mean_c varies by less than 1 °C, too little to fit a thermal curve; give none, or t_opt,ct_max,sigma")
	}
	return nil
}

// addParameters adds the curve and the SDs, and starts the search at a least-squares fit.
func (d *design) addParameters(m Model, known thermal.Curve) {
	fixed := known != (thermal.Curve{})
	start := d.leastSquares(m.Performance != "none")
	if fixed {
		start.Curve = known
	}
	// The typical daily gain sets the scale, so that the search suits any species.
	scale := max(math.Abs(start.A+start.B*d.rate.smallMM), 0.01)
	d.rate.Scale = scale
	d.rate.StartAt(start.A + start.B*(d.rate.smallMM+d.rate.largeMM)/2)
	d.rate.SetPrior(infer.Normal(0, 1))
	theta := d.model.Start()
	for _, g := range d.rate.Groups {
		theta[g.LogSD] = math.Log(scale / 4)
		d.model.SetPrior(g.LogSD, infer.HalfNormalSD(0.25))
	}
	d.model.SetStart(theta)
	logSD := func(part, term string, sd, prior float64) int {
		return d.model.AddScalar(infer.Scalar{Part: part, Term: term, Start: math.Log(sd), Prior: infer.HalfNormalSD(prior)})
	}
	d.logFishSD = logSD("growth", "log_sd(tag)", scale/4, 0.25)
	if m.Performance != "none" {
		d.curve = d.model.Len()
		for _, s := range []infer.Scalar{
			{Term: "t_opt_c", Start: start.OptimumC, Scale: 2, Prior: infer.Normal(13, 5)},
			{Term: "ct_max_c", Start: start.MaxC, Scale: 2, Prior: infer.Normal(22, 5)},
			{Term: "sigma_c", Start: start.SigmaC, Scale: 1, Prior: infer.Normal(4, 3)},
		} {
			s.Part, s.Fixed = "performance", fixed
			d.model.AddScalar(s)
		}
	}
	if m.Errors != "measurement" {
		d.logProcessSD = logSD("error", "log_sd(process)", scale, 2)
	}
	if m.Errors != "process" {
		d.logMeasurementSD = logSD("error", "log_sd(measurement)", 1, 5)
	}
}

// leastSquares is the quick fit by which `fit cjs` grows its unseen fish.
func (d *design) leastSquares(thermalCurve bool) thermal.Growth {
	// A sample of about this many intervals, and of their days, is enough for a start.
	const enough, enoughDays = 2000, 30_000
	var series [][]float64
	var increments []thermal.Increment
	seriesOf, days := map[int]int{}, 0
	for i := 0; i < len(d.fish); i += 1 + d.intervals/enough {
		measured := d.fish[i].measured
		for n, m := range measured[1:] {
			s := d.spans[m.span]
			r := d.runs[s.run]
			if _, ok := seriesOf[s.run]; !ok {
				if days > enoughDays {
					continue
				}
				seriesOf[s.run], series, days = len(series), append(series, d.tempsC[r.first:][:r.days()]), days+r.days()
			}
			increments = append(increments, thermal.Increment{
				Series: seriesOf[s.run], From: int(s.from - r.from), To: int(s.to - r.from), FromMM: measured[n].mm, ToMM: m.mm,
			})
		}
	}
	return thermal.Fit(series, increments, thermalCurve)
}

// curveAt returns the thermal curve, which is the zero Curve if there is none.
func (d *design) curveAt(theta []float64) thermal.Curve {
	if d.curve == absent {
		return thermal.Curve{}
	}
	return thermal.Curve{OptimumC: theta[d.curve], MaxC: theta[d.curve+1], SigmaC: theta[d.curve+2]}
}
