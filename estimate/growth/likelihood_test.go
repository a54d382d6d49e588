package growth

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
)

// joint is the normal distribution of what each survey would have measured of a fish.
type joint struct {
	days       []int
	means      []float64
	weights    *mat.Dense // of each length on independent standard normals
	covariance mat.SymDense
	// lived holds the same weights for the sum of the fish's lengths, in mm-years, up to each survey.
	lived [][]float64
}

// joint builds a fish's lengths day by day, as sums of its starting length, its effect, the days' noise and the errors.
func (w *world) joint(f testFish) *joint {
	const surveys, firstError = 8, 702
	j, mean := &joint{weights: mat.NewDense(surveys, firstError+surveys, nil)}, startMM
	now, lived := make([]float64, firstError+surveys), make([]float64, firstError+surveys)
	now[0] = start
	for day := f.born; day <= f.days[len(f.days)-1]; day++ {
		if i := len(j.days); day%91 == 20 {
			j.weights.SetRow(i, now)
			j.weights.Set(i, firstError+i, errorSD)
			j.days, j.means, j.lived = append(j.days, day), append(j.means, mean), append(j.lived, slices.Clone(lived))
		}
		p := w.performance(day)
		floats.AddScaled(lived, 1/365.25, now)
		floats.Scale(1+perMM*p, now)
		mean += (intercept + perMM*mean + perFlow*w.flow[day]) * p
		now[1], now[2+day-f.born] = now[1]+fishSD*p, processSD*p
	}
	j.covariance.SymOuterK(1, j.weights.Slice(0, len(j.days), 0, firstError+surveys))
	return j
}

// given returns the length at one survey, given others, among the fish that live to it.
// To weight standard normals z by exp(c·z) moves their mean to c.
func (j *joint) given(survey int, others []int, mm []float64, survivalPerMM float64) distuv.Normal {
	means := slices.Clone(j.means)
	for i := range means {
		means[i] += survivalPerMM * floats.Dot(j.weights.RawRowView(i), j.lived[survey])
	}
	all, _ := distmv.NewNormal(means, &j.covariance, nil)
	rest, _ := all.ConditionNormal(others, mm, nil)
	before, _ := slices.BinarySearch(others, survey)
	return rest.MarginalNormalSingle(survey-before, nil)
}

// logLik is the log density of each fish's later lengths, given its first and that it was not tagged sooner.
// Chance is that of a survey's tagging a fish that is longer than edgeMM.
func (w *world) logLik(edgeMM float64, chance func(day int) float64) (sum float64) {
	for _, f := range w.fish {
		if len(f.days) < 2 {
			continue
		}
		j, at := w.joint(f), []int{}
		for n, day := range f.days {
			if at = append(at, slices.Index(j.days, day)); n > 0 {
				sum += j.given(at[n], at[:n], f.mm[:n], 0).LogProb(f.mm[n])
			}
		}
		// untagged sums over the survey at which the fish was first long enough.
		untagged := func(lengths int) (total float64) {
			shortBefore := 1.0
			for first := range at[0] {
				short := j.given(first, at[:lengths], f.mm[:lengths], 0).CDF(edgeMM)
				share := shortBefore - short
				for _, day := range j.days[first:at[0]] {
					share *= 1 - chance(day)
				}
				total, shortBefore = total+share, short
			}
			return total + shortBefore
		}
		sum += math.Log(untagged(len(at)) / untagged(1))
	}
	return sum
}

func TestLikelihoodIsTheJointNormal(t *testing.T) {
	w := newWorld(1, 90)
	d := must(Model{Growth: formulaOfWorld}.design(w.data()))
	c := d.newCrew()
	c.countTagging(d.handled, 60)
	chance := func(day int) float64 {
		list := c.upTo(handling{date: firstDay + dataset.Date(day)})
		if s := list[len(list)-1]; s.first == firstDay+dataset.Date(day) {
			return c.chance(s)
		}
		return 0
	}
	want := w.logLik(d.edgeMM, chance)
	e, theta := d.newEvaluator(), withSlopes(d, 0)
	if got := e.logLik(theta, nil) - e.slopesLogLik(theta, nil); math.Abs(got-want) > 1e-7 {
		t.Errorf("log-likelihood %v, want %v", got, want)
	}
	if ignored := w.logLik(0, chance); math.Abs(ignored-want) < 0.01 {
		t.Errorf("the threshold changes the log-likelihood only from %v to %v, so it is not tested", ignored, want)
	}
}

func withSlopes(d *design, survivalPerMM float64) []float64 {
	return append(slices.Clone(truth), slices.Repeat([]float64{survivalPerMM}, len(d.slopes))...)
}

// The model takes a spell's length from its middle day, so it is not exact.
func TestSurvivalShiftsEachPrediction(t *testing.T) {
	const survivalPerMM = 0.02
	w := newWorld(1, 90)
	d := must(Model{Growth: formulaOfWorld}.design(w.data()))
	e := d.newEvaluator()
	e.load(withSlopes(d, survivalPerMM))
	var got, want []float64
	for i := range d.fish {
		e.forward(&d.fish[i], e.passages)
		f := w.fish[must(strconv.Atoi(d.fish[i].tag))]
		j, at := w.joint(f), []int{}
		for n, day := range f.days {
			if at = append(at, slices.Index(j.days, day)); n > 0 {
				plain := j.given(at[n], at[:n], f.mm[:n], 0).Mu
				got, want = append(got, f.mm[n]-e.steps[n].residual-plain), append(want, j.given(at[n], at[:n], f.mm[:n], survivalPerMM).Mu-plain)
			}
		}
	}
	gap := floats.Distance(got, want, 2) / floats.Norm(want, 2)
	if !(gap < 0.03) {
		t.Errorf("the shifts are out by %.0f%%", 100*gap)
	}
}
