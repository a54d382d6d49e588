package rate

import (
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// A daily rate is a + b × length + c × floater, where a, b and c are the same
// for all the fish of a site and stage. These index the three.
const (
	Constant = iota
	PerMM
	IfFloater
)

// Line holds a, b and c, each by site. Past its last site, each has room for a vector instruction to read [Spare] more.
type Line [3][]float32

// Spare is the width of a vector.
const Spare = 8

// Part returns the line of the sites from first up to last.
func (l Line) Part(first, last int) Line {
	return Line{l[0][first:last], l[1][first:last], l[2][first:last]}
}

// Daily is a rate multiplied out, so that whatever does not change from day to
// day is worked out once.
type Daily struct {
	rate *Rate
	// fixed holds each stage's terms that never change, or one Line for all stages.
	fixed    []Line
	changing []monomial
	// program works out the variables of the changing terms.
	program *formula.Program
}

// monomial is a weight by stage and site, times a product of daily variables.
type monomial struct {
	slot      int
	names     []string
	registers []int // of each variable, in the program
	weight    [][]float32
}

// expansion is one product of a term, in the making.
type expansion struct {
	factor    float64
	slot      int
	variables []*formula.Expr
}

// Daily prepares the rate, times a factor, for use on every day.
func (r *Rate) Daily(factor float64) (*Daily, error) {
	d, sites := &Daily{rate: r, fixed: make([]Line, 1), program: formula.NewProgram(logFlowRatio)}, len(r.setting.Network.Sites)
	for _, t := range r.terms {
		if slices.ContainsFunc(t.levels, func(l level) bool { return l.bySite == nil }) {
			d.fixed = make([]Line, len(r.setting.Stages))
		}
	}
	for stage := range d.fixed {
		d.fixed[stage] = NewLine(sites)
	}
	for _, t := range r.terms {
		static, products, err := r.expand(t, factor)
		if err != nil {
			return nil, err
		}
		for stage := range d.fixed {
			values, err := r.evalTerm(static, r.setting.EachSite(r.setting.Conditions.Period().First, stage))
			if err != nil {
				return nil, err
			}
			for _, p := range products {
				weight := d.weightOf(p, stage)
				for site, v := range values {
					weight[site] += float32(p.factor * v)
				}
			}
		}
	}
	for stage := range d.fixed {
		for slot, column := range d.fixed[stage] {
			d.fixed[stage][slot] = shortened(column)
		}
		for _, m := range d.changing {
			m.weight[stage] = shortened(m.weight[stage])
		}
	}
	return d, nil
}

// shortened empties a column that is the same at every site. Its first sites,
// which are still there to be read, then stand for any others, and stay in the cache.
func shortened(column []float32) []float32 {
	if slices.ContainsFunc(column, func(x float32) bool { return x != column[0] }) {
		return column
	}
	return column[:0]
}

// NewLine returns a line of zeros.
func NewLine(sites int) Line {
	return Line{NewColumn(sites), NewColumn(sites), NewColumn(sites)}
}

// NewColumn returns zeros by site, with [Spare] room.
func NewColumn(sites int) []float32 {
	return make([]float32, sites, sites+Spare)
}

// expand splits a term into the part that is fixed for a site and stage, and
// a sum of products of the rest.
func (r *Rate) expand(t term, factor float64) (static term, products []expansion, err error) {
	static, products = term{name: t.name, coefficient: t.coefficient, levels: t.levels}, []expansion{{factor: factor}}
	for _, e := range t.numbers {
		if !slices.ContainsFunc(e.Variables(), func(v string) bool { return r.setting.numbers[v] == nil || r.setting.daily[v] != nil || ofFish(v) }) {
			static.numbers = append(static.numbers, e)
			continue
		}
		inner, offset, slope := e.Affine()
		slot := map[string]int{Length: PerMM, Floater: IfFloater}[inner.String()]
		var next []expansion
		for _, p := range products {
			if offset != 0 {
				next = append(next, expansion{p.factor * offset, p.slot, p.variables})
			}
			switch {
			case slot == Constant && !slices.ContainsFunc(inner.Variables(), ofFish):
				next = append(next, expansion{p.factor * slope, p.slot, append(slices.Clip(p.variables), inner)})
			case slot != Constant && p.slot == Constant:
				next = append(next, expansion{p.factor * slope, slot, p.variables})
			default:
				return static, nil, fault.Keyf(r.key, "in the term %q: a daily rate is a straight line in length_mm and in floater; "+
					"use each plain or in scale(), not times the other, and join it to a curve or a hinge with a colon", t.name)
			}
		}
		products = next
	}
	if slices.ContainsFunc(products, func(p expansion) bool { return !finite(p.factor) }) {
		return static, nil, fault.Keyf(r.key, "the term %q divides by zero; give it a spread above 0", t.name)
	}
	return static, products, nil
}

func ofFish(variable string) bool { return variable == Length || variable == Floater }

// weightOf returns the weights to which a product adds.
func (d *Daily) weightOf(p expansion, stage int) []float32 {
	if len(p.variables) == 0 {
		return d.fixed[stage][p.slot]
	}
	variables := slices.SortedFunc(slices.Values(p.variables), func(a, b *formula.Expr) int { return strings.Compare(a.String(), b.String()) })
	m := monomial{slot: p.slot}
	for _, v := range variables {
		m.names, m.registers = append(m.names, v.String()), append(m.registers, d.program.Add(v))
	}
	for _, old := range d.changing {
		if old.slot == m.slot && slices.Equal(old.names, m.names) {
			return old.weight[stage]
		}
	}
	for range d.fixed {
		m.weight = append(m.weight, NewColumn(len(d.fixed[0][Constant])))
	}
	d.changing = append(d.changing, m)
	return m.weight[stage]
}

// Eval returns the rate in today's sites, for each stage. The lines last until the rate is next evaluated with the same Today.
func (d *Daily) Eval(today *Today) ([]Line, error) {
	room := today.roomFor(d)
	if err := today.run(room); err != nil {
		return nil, err
	}
	for stage, fixed := range d.fixed {
		for slot := range fixed {
			room.lines[stage][slot] = today.partOf(fixed[slot])
		}
	}
	for _, m := range d.changing {
		product := today.productOf(m, room)
		for stage, weight := range m.weight {
			line, sum := &room.lines[stage], room.sums[stage][m.slot][:len(product)]
			addProduct(sum, line[m.slot], today.partOf(weight), product)
			line[m.slot] = sum
		}
	}
	for stage := len(d.fixed); stage < len(room.lines); stage++ {
		room.lines[stage] = room.lines[0]
	}
	return room.lines, nil
}
