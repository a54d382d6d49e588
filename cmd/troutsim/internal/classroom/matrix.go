package classroom

import (
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
)

// yearsAhead is how far the lesson projects.
const yearsAhead = 5

// suitsMatrix asks for a survey in which plain sums over sites and years make sense.
func (s *survey) suitsMatrix() bool {
	occasions := s.occasions()
	if len(s.stages) != 2 || !s.removal || len(occasions) < 3 || len(s.visits) != len(occasions)*len(s.sites) ||
		slices.ContainsFunc(s.visits, func(v visit) bool { return v.passes < 2 || v.passes != s.visits[0].passes }) {
		return false
	}
	for i, v := range occasions[1:] {
		if days := v.date - occasions[i].date; days < 350 || days > 380 || v.occasion != occasions[i].occasion+1 {
			return false
		}
	}
	returned := map[string]bool{}
	for _, h := range s.histories() {
		if len(h) > 1 && h[1].stage == s.stages[0] { // the young must be grown up a year later
			return false
		}
		for _, c := range h[:len(h)-1] {
			returned[c.stage] = true
		}
	}
	return len(returned) == 2
}

// yearly holds a number for each stage and year.
type yearly [2][]float64

// recruitment is young per adult of the year before.
func (n yearly) recruitment() float64 { return floats.Sum(n[0][1:]) / floats.Sum(n[1][:len(n[1])-1]) }

// lambda is the larger root of λ² − s_a·λ − F·s_y.
func lambda(f, young, adult float64) float64 { return (adult + math.Sqrt(adult*adult+4*f*young)) / 2 }

// solveMatrix builds the two-stage matrix from ratios of sums.
func solveMatrix(_ context.Context, s *survey) (part, error) {
	occasions, k := s.occasions(), s.visits[0].passes
	years, first := len(occasions), occasions[0].occasion
	caught, present := yearly{make([]float64, years), make([]float64, years)}, yearly{make([]float64, years), make([]float64, years)}
	byPass := [2][]float64{make([]float64, k), make([]float64, k)}
	for _, c := range s.counts {
		stage := slices.Index(s.stages, c.stage)
		caught[stage][c.occasion-first] += c.count
		byPass[stage][c.pass-1] += c.count
	}
	var r reader
	s.eachAbundance(&r, func(_, stage string, occasion int, n float64) {
		if year := occasion - first; year >= 0 && year < years {
			present[slices.Index(s.stages, stage)][year] += n
		}
	})
	released, returned := s.returns(first + years - 1)
	survived := s.trueSurvival(&r, first, first+years-1)

	rates := &grid{by: "stage", keys: s.stages}
	q := rates.add("q", func(i int) float64 { return floats.Sum(byPass[i][1:]) / floats.Sum(byPass[i][:k-1]) }).values
	P := rates.add("P", func(i int) float64 { return 1 - math.Pow(q[i], float64(k)) }).against(func(i int) float64 { return floats.Sum(caught[i]) / floats.Sum(present[i]) }).values
	rates.add("released", func(i int) float64 { return released[i] })
	rates.add("returned", func(i int) float64 { return returned[i] })
	survival := rates.add("s", func(i int) float64 { return returned[i] / released[i] / P[1] }).against(func(i int) float64 { return survived[i] }).values

	var n yearly
	numbers := &grid{by: "occasion", keys: each(occasions, func(v visit) string { return strconv.Itoa(v.occasion) })}
	for stage, name := range []string{"Y", "A"} {
		n[stage] = numbers.add(name, func(i int) float64 { return caught[stage][i] / P[stage] }).against(func(i int) float64 { return present[stage][i] }).values
	}
	return part{
		Design: map[string]any{"Young": s.stages[0], "Adult": s.stages[1], "Passes": k, "Before": k - 1, "Ahead": yearsAhead},
		Grids:  append([]*grid{rates, numbers}, analyse(n, survival[0], survival[1], present.recruitment(), survived)...),
	}, r.err
}

func analyse(n yearly, young, adult, trueF float64, trueSurvival [2]float64) []*grid {
	one := func(x float64) func(int) float64 { return func(int) float64 { return x } }
	f := n.recruitment()
	growth := lambda(f, young, adult)
	model := &grid{by: "years", keys: []string{"all"}}
	model.add("F", one(f)).against(one(trueF))
	model.add("lambda", one(growth)).against(one(lambda(trueF, trueSurvival[0], trueSurvival[1])))
	model.add("young_share", one(f/(f+growth)))

	effects := &grid{by: "rate", keys: []string{"F", "s_y", "s_a"}}
	effects.add("lambda_10_percent_up", func(i int) float64 {
		rates := []float64{f, young, adult}
		rates[i] *= 1.1
		return lambda(rates[0], rates[1], rates[2])
	})
	effects.add("elasticity", func(i int) float64 { return []float64{growth - adult, growth - adult, adult}[i] / (2*growth - adult) })

	last := len(n[0]) - 1
	ahead, y, a := &grid{by: "years ahead"}, []float64{n[0][last]}, []float64{n[1][last]}
	for i := range yearsAhead {
		ahead.keys = append(ahead.keys, strconv.Itoa(i+1))
		y, a = append(y, f*a[i]), append(a, young*y[i]+adult*a[i])
	}
	ahead.add("Y_ahead", func(i int) float64 { return y[i+1] })
	ahead.add("A_ahead", func(i int) float64 { return a[i+1] })
	return []*grid{model, effects, ahead}
}

// returns counts the releases before the last occasion, by stage, and those that were caught on the next.
func (s *survey) returns(last int) (released, returned [2]float64) {
	for _, h := range s.histories() {
		for i, c := range h {
			if stage := slices.Index(s.stages, c.stage); c.occasion < last && !c.removed {
				if released[stage]++; i+1 < len(h) && h[i+1].occasion == c.occasion+1 {
					returned[stage]++
				}
			}
		}
	}
	return released, returned
}

// trueSurvival is the share of all fish, tagged or not, that lived through a year in the stream.
func (s *survey) trueSurvival(r *reader, first, last int) [2]float64 {
	t := r.table(s.truth, "survival")
	occasions, survivors := r.numbers(t, "occasion"), r.numbers(t, "survived")
	var fish, survived [2]float64
	for row, n := range r.numbers(t, "fish") {
		if stage, at := slices.Index(s.stages, t.Text("stage", row)), int(occasions[row]); at >= first && at < last {
			fish[stage] += n
			survived[stage] += survivors[row]
		}
	}
	return [2]float64{survived[0] / fish[0], survived[1] / fish[1]}
}
