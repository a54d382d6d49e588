package cjs

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// lengthNodes is the number of starting lengths at which a spell's hazard is
// summed. Its logarithm is nearly linear in length, so few are needed.
const lengthNodes = 10

// daily makes an interval's survival the product of its days' (Childress et al.
// 2019, eqs. 2 and 3), through the hazard: the sum of −log daily survival.
//
// Length in the daily rate would call for a sum over days for every fish. But
// all fish in a spell grow by one map, so the hazard is a smooth function of the
// starting length alone, and is interpolated between a few lengths.
type daily struct {
	*rate
	survey   *survey
	byLength bool
	jumps    bool // whether the rate is not smooth in length, so that each length is a spell
	spells   []spell
	spellOf  map[string]int32
	// Course c, a spell at one starting length, has the rate's rows from courses[c] up to courses[c+1].
	courses []int32
	key     []byte
}

// spell is an interval as lived by fish that differ in length at most.
type spell struct {
	start   state
	gates   []int32
	lengths []float64 // by gate
	first   int       // its first course
	nodes   int       // its number of courses
	weights []float64 // by gate, then course
}

// passage is a spell with a starting length.
type passage struct {
	spell    int32
	lengthMM float64
}

// requireDays checks that the days between occasions can be counted, as an option needs.
func (s *survey) requireDays(option string) error {
	if undated := s.set.RequireDates(); undated != nil {
		return fault.Keyf(option, "the days are counted from dates, but %w", undated)
	}
	_, err := s.set.Intervals("days")
	return err
}

func (s *survey) newDaily(text string) (*daily, error) {
	if err := s.requireDays("daily"); err != nil {
		return nil, err
	}
	r, err := s.newRate("daily", text)
	if err != nil {
		return nil, err
	}
	return &daily{
		rate: r, survey: s, byLength: r.uses("length_mm"), jumps: jumpsInLength(r.formula.String()),
		spellOf: map[string]int32{}, courses: []int32{0},
	}, nil
}

// roughMarks end inside the brackets of whatever makes a formula jump or kink.
var roughMarks = regexp.MustCompile(`[<>=]|\b(abs|factor)\(`)

// jumpsInLength reports whether length_mm is in a comparison, abs() or factor().
func jumpsInLength(formula string) bool {
	edge := func(i, step int, inwards, outwards byte) int {
		for depth := 0; i >= 0 && i < len(formula); i += step {
			if formula[i] == inwards {
				depth++
			} else if formula[i] == outwards {
				if depth--; depth < 0 {
					break
				}
			}
		}
		return i
	}
	return slices.ContainsFunc(roughMarks.FindAllStringIndex(formula, -1), func(mark []int) bool {
		return strings.Contains(formula[edge(mark[1]-1, -1, ')', '(')+1:edge(mark[1], 1, '(', ')')], "length_mm")
	})
}

// passage returns what the daily rate needs to know of the interval after a state.
func (d *daily) passage(at state) (passage, error) {
	from, to := d.survey.set.Dates[at.occasion], d.survey.set.Dates[at.occasion+1]
	d.key = appendKey(d.key[:0], float64(at.occasion), float64(at.place))
	for _, v := range d.variables {
		if v.fromRecord || v.name == "length_mm" {
			continue
		}
		x, err := v.value(at, from)
		if err != nil {
			return passage{}, err
		}
		// Only the stage can change within an interval, on a day that the cohort sets.
		if end, _ := v.value(at, to-1); end != x {
			x = -float64(at.cohort)
		}
		d.key = appendKey(d.key, x)
	}
	if d.jumps {
		d.key = appendKey(d.key, at.lengthMM)
	}
	i, ok := d.spellOf[string(d.key)]
	if !ok {
		i = int32(len(d.spells))
		d.spellOf[string(d.key)], d.spells = i, append(d.spells, spell{start: at})
	}
	if d.byLength {
		return passage{i, at.lengthMM}, nil
	}
	return passage{spell: i}, nil
}

func (d *daily) add(gate int32, p passage) {
	s := &d.spells[p.spell]
	s.gates, s.lengths = append(s.gates, gate), append(s.lengths, p.lengthMM)
}

// bind lays out the days of every spell, and adds the parameters to a model.
func (d *daily) bind(model *infer.Model) error {
	for i := range d.spells {
		s := &d.spells[i]
		nodes := chooseNodes(s.lengths)
		s.first, s.nodes = len(d.courses)-1, len(nodes)
		for _, length := range s.lengths {
			s.weights = appendLagrange(s.weights, nodes, length)
		}
		for _, length := range nodes {
			start := s.start
			start.lengthMM = length
			if err := d.addCourse(start); err != nil {
				return err
			}
		}
	}
	if err := d.rate.bind(model, d.survey.set.Occasions); err != nil {
		return err
	}
	if groups := d.part.Groups; len(groups) > 0 {
		return fault.Keyf("daily", "a random effect belongs on the interval's logit; give --survival \"~ (1 | %s)\"", groups[0].Name)
	}
	return nil
}

func (d *daily) addCourse(start state) (err error) {
	from, to := d.survey.set.Dates[start.occasion], d.survey.set.Dates[start.occasion+1]
	var row []float64
	for day := range int(to - from) {
		at, date := start, from+dataset.Date(day)
		if d.byLength {
			at.lengthMM = d.survey.growth.after(start, day)
		}
		if row, err = d.read(at, date, row[:0]); err != nil {
			return err
		}
		d.rate.add(row, at.occasion, date)
	}
	d.courses = append(d.courses, int32(d.rows))
	return nil
}

// chooseNodes returns the distinct lengths if they are few, and otherwise the
// Chebyshev points of their range, in log length.
func chooseNodes(lengths []float64) []float64 {
	distinct := slices.Compact(slices.Sorted(slices.Values(lengths)))
	if len(distinct) <= lengthNodes {
		return distinct
	}
	low, high := math.Log(distinct[0]), math.Log(distinct[len(distinct)-1])
	nodes := make([]float64, lengthNodes)
	for k := range nodes {
		nodes[k] = math.Exp((low+high)/2 - (high-low)/2*math.Cos(math.Pi*(float64(k)+0.5)/lengthNodes))
	}
	return nodes
}

// appendLagrange appends each node's weight in the polynomial through all of
// them, in log length, so that powers and logarithms of length are both smooth.
func appendLagrange(weights, nodes []float64, length float64) []float64 {
	if len(nodes) == 1 {
		return append(weights, 1)
	}
	var logs [lengthNodes]float64
	for k, node := range nodes {
		logs[k] = math.Log(node)
	}
	x := math.Log(length)
	for k := range nodes {
		above, below := 1.0, 1.0
		for m := range nodes {
			if m != k {
				above, below = above*(x-logs[m]), below*(logs[k]-logs[m])
			}
		}
		weights = append(weights, above/below)
	}
	return weights
}
