package recapture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// Release is some fish put back at a node, on an occasion before the last.
type Release struct {
	Node     int32
	Occasion int
	// Stage is empty if it is unknown.
	Stage string
	Fish  float64
}

// Timing describes the intervals between occasions.
type Timing struct {
	Occasions []string
	// Spans are in the units of the survival formula. Days is nil without dates.
	Spans, Days []float64
}

// pool is a named set of releases.
type pool struct {
	term     string
	releases []Release
}

// pools are all the releases, then each stage's, then each occasion's if the rate reads the occasion.
func pools(releases []Release, rate *infer.Part, occasions []string) (general, byOccasion []pool) {
	merged, index := []Release(nil), map[Release]int{}
	var stages []string
	for _, r := range releases {
		kind := Release{r.Node, r.Occasion, r.Stage, 0}
		if _, known := index[kind]; !known {
			index[kind], merged, stages = len(merged), append(merged, kind), append(stages, r.Stage)
		}
		merged[index[kind]].Fish += r.Fish
	}
	add := func(to []pool, term string, has func(Release) bool) []pool {
		if some := slices.DeleteFunc(slices.Clone(merged), func(r Release) bool { return !has(r) }); len(some) > 0 && term != "" {
			return append(to, pool{term, some})
		}
		return to
	}
	general = add(nil, "all", func(Release) bool { return true })
	for _, stage := range levels(stages) {
		general = add(general, stage, func(r Release) bool { return r.Stage == stage })
	}
	for t := 0; t < len(occasions) && rate.Reads("occasion"); t++ {
		byOccasion = add(byOccasion, occasions[t], func(r Release) bool { return r.Occasion == t })
	}
	return general, byOccasion
}

func termsOf(pools []pool) (terms []string) {
	for _, p := range pools {
		terms = append(terms, p.term)
	}
	return terms
}

// Survivals returns the survival of the released fish, under the names that the CJS model gives it.
func (c *Chain) Survivals(fit *infer.Fit, releases []Release, timing Timing) (values []estimate.Value) {
	general, byOccasion := pools(releases, c.Survival, timing.Occasions)
	chances, released := NewChances(c.Survival), make([]float64, len(timing.Spans))
	derive := func(part string, pools []pool, spans []float64) []estimate.Value {
		return fit.Derive(part, termsOf(pools), infer.Logit, func(theta, out []float64) {
			chances.Set(theta)
			for i, p := range pools {
				clear(released)
				survivors := 0.0
				for _, r := range p.releases {
					n := &c.Nodes[r.Node]
					released[r.Occasion] += r.Fish
					survivors += r.Fish * math.Exp(n.Span*chances.LogP[c.Survival.Row[n.Survival]])
				}
				out[i], _ = PooledSurvival(released, spans, survivors)
			}
		})
	}
	if timing.Days != nil {
		years := floats.ScaleTo(make([]float64, len(timing.Days)), 1/calendar.DaysPerYear, timing.Days)
		values, general = derive("annual_survival", general, years), general[:1]
	}
	return append(values, derive("interval_survival", append(general, byOccasion...), timing.Spans)...)
}

// PooledSurvival returns the φ for which Σ released × φ^span equals the survivors, and that sum's slope by log φ.
func PooledSurvival(released, spans []float64, survivors float64) (phi, slope float64) {
	if !(survivors > 0) {
		return survivors, 1
	}
	total := floats.Sum(released)
	meanSpan := floats.Dot(released, spans) / total
	// Newton's method on the log of the sum, which is convex in log φ.
	logPhi := math.Log(survivors/total) / meanSpan
	for range 50 {
		sum := 0.0
		slope = 0
		for t, n := range released {
			if n > 0 {
				term := n * math.Exp(logPhi*spans[t])
				sum, slope = sum+term, slope+term*spans[t]
			}
		}
		step := math.Log(sum/survivors) * sum / slope
		if logPhi -= step; math.Abs(step) <= 1e-12*math.Abs(logPhi)+1e-15/meanSpan {
			break
		}
	}
	return math.Exp(min(0, logPhi)), slope
}

// Emigration returns the mean chances of leaving and, if it differs, of staying away.
func (c *Chain) Emigration(fit *infer.Fit, releases []Release, occasions []string) (values []estimate.Value) {
	for i, rate := range []*infer.Part{c.Leaving, c.StayingAway} {
		if rate == nil || i == 1 && rate == c.Leaving {
			break
		}
		row := func(r Release) int32 { return []int32{c.Nodes[r.Node].Leaving, c.Nodes[r.Node].StayingAway}[i] }
		general, byOccasion := pools(slices.DeleteFunc(slices.Clone(releases), func(r Release) bool { return row(r) == None }), rate, occasions)
		var means []Mean
		for _, p := range append(general[:min(1, len(general))], byOccasion...) {
			m := Mean{Term: p.term}
			for _, r := range p.releases {
				m.Add(rate.Row[row(r)], r.Fish)
			}
			means = append(means, m)
		}
		values = append(values, Means(fit, rate.Name, rate, means)...)
	}
	return values
}

// Mean is a weighted mean of a rate over some of its distinct rows.
type Mean struct {
	Term    string
	weights []float64
}

// Add gives a row more weight.
func (m *Mean) Add(row int32, weight float64) {
	for int(row) >= len(m.weights) {
		m.weights = append(m.weights, 0)
	}
	m.weights[row] += weight
}

// Means returns those of the means that have any weight.
func Means(fit *infer.Fit, part string, rate *infer.Part, means []Mean) []estimate.Value {
	means = slices.DeleteFunc(means, func(m Mean) bool { return floats.Sum(m.weights) == 0 })
	chances, terms := NewChances(rate), make([]string, len(means))
	for i, m := range means {
		terms[i] = m.Term
	}
	return fit.Derive(part, terms, infer.Logit, func(theta, out []float64) {
		chances.Set(theta)
		for i, m := range means {
			out[i] = floats.Dot(m.weights, chances.P[:len(m.weights)]) / floats.Sum(m.weights)
		}
	})
}

// Probabilities returns the chance of capture in one pass, as a mean over the fish that were caught and their passes:
// overall, on each occasion if the formula reads that, and for a fish caught before if the formula reads that.
func (p *Passes) Probabilities(fit *infer.Fit, visits []Visit, sightings []Sighting) []estimate.Value {
	first, again := []Mean{{Term: "all"}}, []Mean{{Term: "all"}}
	of := make([]int, len(visits))
	for i := 0; i < len(visits) && p.Detection.Reads("occasion"); i++ {
		if i == 0 || visits[i].Occasion != visits[i-1].Occasion {
			first = append(first, Mean{Term: visits[i].Time()})
		}
		of[i] = len(first) - 1
	}
	for _, s := range sightings {
		for _, row := range p.exposures[s.Exposure].first {
			if first[0].Add(row, s.Fish); of[s.Visit] > 0 {
				first[of[s.Visit]].Add(row, s.Fish)
			}
		}
		for _, row := range p.exposures[s.Exposure].again {
			again[0].Add(row, s.Fish)
		}
	}
	values := Means(fit, "capture_probability", p.Detection, first)
	if p.Detection.Reads(Earlier) {
		values = append(values, Means(fit, "recapture_probability", p.Detection, again)...)
	}
	return values
}
