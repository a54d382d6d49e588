package cjs

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/census"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// censusSlackDays is how far a census may lie from 1 October, and from a year after the last.
const censusSlackDays = 60

// answer follows fish from each of the request's occasions to the one among
// them that comes about a year later, through any change of stage.
func (f *fitted) answer(c *census.Request) (*estimate.Result, error) {
	if f.ages.err != nil {
		return nil, f.ages.err
	}
	quantities := f.censuses(c.Occasions)
	if len(quantities) < 2 {
		return nil, fault.Inputf("survival between censuses needs tagged fish of the youngest stage and of an older one, " +
			"released at a census that has another a year later")
	}
	d := f.report(quantities)
	c.Survival = [2]float64{d.values[0].Estimate, d.values[1].Estimate}
	var covariance *mat.SymDense
	if d.draws == nil {
		covariance = mat.NewSymDense(len(f.Theta), f.Covariance())
	}
	for i := range 2 {
		for j := range 2 {
			switch n := len(f.Theta); {
			case math.IsNaN(d.values[i].SE + d.values[j].SE):
				c.Covariance[i][j] = math.NaN()
			case d.draws != nil:
				c.Covariance[i][j] = stat.Covariance(d.draws[i], d.draws[j], nil)
			default:
				c.Covariance[i][j] = mat.Inner(mat.NewVecDense(n, d.gradients[i]), covariance, mat.NewVecDense(n, d.gradients[j]))
			}
		}
	}
	return f.Result, nil
}

// censuses returns census survival for the youngest stage and for the rest, where it exists.
func (f *fitted) censuses(labels []string) []quantity {
	if f.ages.err != nil || len(f.ages.Names) < 2 {
		return nil
	}
	next := f.nextCensus(labels)
	terms := []string{f.ages.Names[0], "adult"}
	if len(f.ages.Names) == 2 {
		terms[1] = f.ages.Names[1]
	}
	var list []quantity
	for g, term := range terms {
		counts := f.tally(func(r release) bool { return int(min(r.stage, 1)) == g && next[r.occasion] > 0 }, func(r release) int32 { return r.link })
		if counts != nil {
			list = append(list, quantity{"census_survival", term, f.censusSurvival(counts, next)})
		}
	}
	return list
}

// nextCensus gives each census the one a year later, and every other occasion 0.
func (f *fitted) nextCensus(labels []string) []int32 {
	dates := f.set.Dates
	nearest := func(among []int, day dataset.Date) int {
		best, least := -1, censusSlackDays+1.0
		for _, t := range among {
			if gap := math.Abs(float64(dates[t] - day)); gap < least {
				best, least = t, gap
			}
		}
		return best
	}
	var all, censuses []int
	for t, label := range f.set.Occasions {
		if all = append(all, t); slices.Contains(labels, label) {
			censuses = append(censuses, t)
		}
	}
	for year := dates[0].Time().Year(); labels == nil && year <= dates[len(dates)-1].Time().Year(); year++ {
		if t := nearest(all, dataset.NewDate(year, time.October, 1)); t >= 0 {
			censuses = append(censuses, t)
		}
	}
	next := make([]int32, len(dates))
	for _, t := range censuses {
		next[t] = int32(max(0, nearest(censuses, calendar.AddYears(dates[t], 1))))
	}
	return next
}

func (f *fitted) censusSurvival(counts []count, next []int32) func([]gateValue, []float64) float64 {
	intervals := make([][]int32, len(counts))
	for i, c := range counts {
		end := next[f.sources[f.links[c.at].gate].occasion]
		for l := c.at; l != 0 && f.sources[f.links[l].gate].occasion < end; l = f.links[l].next {
			if j := f.links[l].gate; !f.gates[j].detection {
				intervals[i] = append(intervals[i], j)
			}
		}
	}
	total := totalFish(counts)
	return func(at []gateValue, dx []float64) float64 {
		mean := 0.0
		for i, c := range counts {
			share := c.fish / total
			for _, j := range intervals[i] {
				share *= at[j].pass
			}
			for _, j := range intervals[i] {
				dx[j] += share * at[j].slope
			}
			mean += share
		}
		return mean
	}
}
