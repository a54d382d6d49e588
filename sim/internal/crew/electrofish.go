package crew

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// outing is the work of one occasion.
type outing struct {
	*Crew
	occasion    int
	day         dataset.Date
	handlingKey rng.Key
	listing     listing     // of the visit in hand
	lengths     *lengthBook // nil unless this occasion gives the year's capacity
}

// Survey fishes each of an occasion's sites, and releases any fish from elsewhere.
func (c *Crew) Survey(occasion int) error {
	o := outing{Crew: c, occasion: occasion, day: c.dates[occasion-1]}
	o.handlingKey = c.key.Named("handling").At(int(o.day))
	when := o.day.Time()
	c.out.covariates.Add(float64(occasion), float64(when.Year()), float64(int(when.Month())%12/3),
		float64(o.day-c.setting.Conditions.Period().Start)/calendar.DaysPerYear)
	if c.out.capacity != nil && c.isSummerSurvey(occasion) {
		o.lengths = newLengthBook(len(c.setting.Stages))
	}
	visits := c.visits(occasion)
	for _, v := range visits {
		if err := o.electrofish(v); err != nil {
			return err
		}
	}
	if o.lengths != nil {
		o.writeCapacity(visits)
	}
	return o.release()
}

// electrofish makes the passes of one visit. The site is netted, so no fish comes in.
func (o outing) electrofish(v visit) error {
	o.listing = o.listed[Call{v.site, o.occasion}]
	today := o.setting.Conditions.At(v.site, o.day)
	o.out.visits.Add(slices.Concat([]float64{
		float64(v.site), float64(o.occasion), float64(o.day), float64(v.passes),
		today.FlowM3s, today.FlowRatio, o.setting.Channel.WidthM(v.site, o.day),
	}, v.covariates, o.errorCells(v))...)
	o.present = slices.AppendSeq(o.present[:0], o.fish.At(v.site))
	present := o.present
	chances, err := o.captureChances(v, present)
	if err != nil {
		return err
	}
	stages := len(o.setting.Stages)
	counts := make([]int, len(o.speciesTerms)*stages*v.passes)
	biomassG := make([]float64, len(counts))
	var caughtIn []int
	key := o.key.Named("capture").At(int(o.day))
	for i, f := range present {
		caughtIn = caughtIn[:0]
		random := key.At(int(f.ID)).Stream()
		for pass := 0; pass < v.passes && (len(caughtIn) == 0 || o.options.Method == "repeat"); pass++ {
			if random.Chance(o.chanceIn(pass, &present[i], len(caughtIn) > 0, chances[pass][i])) {
				caughtIn = append(caughtIn, pass+1)
			}
		}
		if len(caughtIn) > 0 {
			stage, weightG := o.handle(f, caughtIn)
			for _, pass := range caughtIn {
				cell := (f.Species*stages+stage)*v.passes + pass - 1
				counts[cell]++
				biomassG[cell] += weightG
			}
		}
	}
	for i, n := range counts {
		o.out.counts.Add(float64(v.site), float64(o.occasion), float64(i/v.passes%stages), float64(i%v.passes+1), float64(n), handling.OnScaleG(biomassG[i]),
			float64(i/v.passes/stages))
	}
	return nil
}

// captureChances returns the probability of capture, by pass and fish.
func (o outing) captureChances(v visit, present []fish.Fish) ([][]float64, error) {
	cases, shifts := o.detectionCases(v, present), o.detectionShifts(v, present)
	chances := make([][]float64, v.passes)
	for pass := range chances {
		if pass > 0 && !o.detection.Uses("pass") {
			chances[pass] = chances[0]
			continue
		}
		cases.Extra["pass"] = slices.Repeat([]float64{float64(pass + 1)}, len(present))
		logits, err := o.detection.Eval(cases)
		if err != nil {
			return nil, err
		}
		for i, logit := range logits {
			logits[i] = 1 / (1 + samebits.Exp(-logit-shifts[i]))
		}
		chances[pass] = logits
	}
	return chances, nil
}

func (o outing) detectionCases(v visit, present []fish.Fish) rate.Rows {
	n := len(present)
	same := func(x float64) []float64 { return slices.Repeat([]float64{x}, n) }
	lengths, floaters, stages := make([]float64, n), make([]float64, n), make([]int32, n)
	for i, f := range present {
		lengths[i], floaters[i], stages[i] = f.LengthMM, rows.Flag(f.Floater), int32(f.Stage)
	}
	extra := map[string][]float64{rate.Length: lengths, rate.Floater: floaters, "passes": same(float64(v.passes)), "occasion": same(float64(o.occasion))}
	for species, term := range o.speciesTerms {
		if o.detection.Uses(term) {
			extra[term] = make([]float64, n)
			for i, f := range present {
				extra[term][i] = rows.Flag(f.Species == species)
			}
		}
	}
	for i, covariate := range o.options.Covariates {
		extra[covariate.Name] = same(v.covariates[i])
	}
	return rate.Rows{Day: o.day, Site: slices.Repeat([]int32{int32(v.site)}, n), Stage: stages, Extra: extra}
}

// detectionShifts returns what the crew's errors add to each fish's logit.
func (o outing) detectionShifts(v visit, present []fish.Fish) []float64 {
	exposed := o.arrive(v)
	exposed.Fish, exposed.Shifts = present, make([]float64, len(present))
	for _, e := range o.errors {
		if e.Expose != nil {
			e.Expose(exposed)
		}
	}
	return exposed.Shifts
}
