package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

const maxColumns = 5_000

var logicalLevels = []string{"FALSE", "TRUE"}

// Frame supplies a formula's variables. A [dataset.Table] is one.
type Frame interface {
	Len() int
	IsNumeric(column string) bool
	Numbers(column string) ([]float64, error)
	Factor(column string) (dataset.Factor, error)
	Errorf(row int, format string, args ...any) error
}

// AlwaysFactor reports whether a variable is a factor even if it holds numbers.
func AlwaysFactor(name string) bool {
	return slices.Contains([]string{"site", "stream", "occasion", "stage", "state", "group"}, name)
}

// Design is a formula with its factor levels and scalings fixed by data, so
// that other rows can be given the same columns.
type Design struct {
	// Names are the names of the fixed-effect columns.
	Names []string
	// Groups are the random intercepts.
	Groups []Group
	// Notes tell the user what each scale(x) took as its centre and spread.
	Notes []string

	text      string
	scales    map[string][2]float64
	intercept bool
	partial   bool // see [Design.Partial]
	atoms     []boundAtom
	terms     []boundTerm
	offsets   []*Expr
}

// Group is one (1 | a:b), with the combinations of levels that occur.
type Group struct {
	Name    string
	Levels  []string
	factors []string
}

type boundAtom struct {
	name   string
	expr   *Expr    // nil if no term uses it
	levels []string // nil for a number
}

type boundTerm struct {
	atoms []int
	skip  []int // levels left out as the baseline: 1 for contrasts, 0 for all
	first int   // its first column
}

// Bind fixes the formula's columns from the rows of a frame.
func (f *Formula) Bind(frame Frame) (*Design, error) {
	d := &Design{text: f.text, scales: map[string][2]float64{}, intercept: f.intercept && !f.dropIntercept, partial: f.dropIntercept, atoms: make([]boundAtom, len(f.atoms))}
	for _, a := range slices.Concat(f.terms...) {
		if d.atoms[a].expr == nil {
			var err error
			if d.atoms[a], err = d.bindAtom(f.atoms[a], frame); err != nil {
				return nil, err
			}
		}
	}
	for _, o := range f.offsets {
		e, err := d.fixScales(o, frame)
		if err != nil {
			return nil, err
		}
		d.offsets = append(d.offsets, e)
	}
	if err := d.layOut(f); err != nil {
		return nil, err
	}
	for _, factors := range f.groups {
		g := Group{Name: strings.Join(factors, ":"), factors: factors}
		cells, err := g.cells(frame)
		if err != nil {
			return nil, err
		}
		g.Levels = cells.Levels
		d.Groups = append(d.Groups, g)
	}
	return d, nil
}

func (d *Design) bindAtom(e *Expr, frame Frame) (boundAtom, error) {
	fixed, err := d.fixScales(e, frame)
	a := boundAtom{name: e.String(), expr: fixed}
	if e.isLogical() {
		a.levels = logicalLevels
		return a, err
	}
	if err != nil || !e.isCall("factor") && (e.op != "name" || !AlwaysFactor(e.name) && frame.IsNumeric(e.name)) {
		return a, err
	}
	factor, err := a.factor(frame)
	if err == nil && len(factor.Levels) == 0 {
		err = frame.Errorf(-1, "%s has no values; fill it in, or leave it out of the formula", a.name)
	}
	a.levels = factor.Levels
	return a, err
}

func (a boundAtom) factor(frame Frame) (dataset.Factor, error) {
	e := a.expr
	if e.isCall("factor") {
		e = e.args[0]
	}
	if e.op == "name" {
		return frame.Factor(e.name)
	}
	values, err := e.Eval(frame.Len(), frame.Numbers)
	if err != nil {
		return dataset.Factor{}, err
	}
	if e.isLogical() {
		codes := slices.Repeat([]int32{-1}, len(values))
		for row, v := range values {
			if !math.IsNaN(v) {
				codes[row] = int32(v)
			}
		}
		return dataset.Factor{Codes: codes, Levels: logicalLevels}, nil
	}
	return dataset.NewTable("", dataset.NumberColumn("x", values)).Factor("x")
}

// fixScales returns a copy of e in which each scale(x) has the rows' mean and SD.
func (d *Design) fixScales(e *Expr, frame Frame) (*Expr, error) {
	fixed := *e
	fixed.args = make([]*Expr, len(e.args))
	for i, arg := range e.args {
		var err error
		if fixed.args[i], err = d.fixScales(arg, frame); err != nil {
			return nil, err
		}
	}
	if !e.isCall("scale") || len(e.args) == 3 {
		return &fixed, nil
	}
	x, err := finite(fixed.args[0], frame)
	if err != nil {
		return nil, err
	}
	mean, sd := samebits.MeanStdDev(x)
	if !(sd > 1e-12*math.Abs(mean)) {
		return nil, frame.Errorf(-1, "%s does not vary, so it cannot be scaled; leave it out of the formula", e.args[0])
	}
	fixed.args = append(fixed.args, &Expr{op: "number", value: mean}, &Expr{op: "number", value: sd})
	d.scales[e.String()] = [2]float64{mean, sd}
	d.Notes = append(d.Notes, fmt.Sprintf("%s is scale(%s, %.6g, %.6g)", e, e.args[0], mean, sd))
	return &fixed, nil
}

// layOut names the columns. A factor takes contrasts where the term without
// it is already in the model; with no intercept the first factor keeps every level.
func (d *Design) layOut(f *Formula) error {
	if d.intercept {
		d.Names = []string{InterceptName}
	}
	spanned := f.intercept
	for i, t := range f.terms {
		bound := boundTerm{atoms: t, skip: make([]int, len(t)), first: len(d.Names)}
		names := []string{""}
		for j, a := range t {
			atom := d.atoms[a]
			suffixes := []string{""}
			if atom.levels != nil {
				if spanned && hasMargin(f.terms[:i], slices.Delete(slices.Clone(t), j, j+1)) {
					bound.skip[j] = 1
				}
				spanned = true
				suffixes = atom.levels[bound.skip[j]:]
			}
			if len(d.Names)+len(names)*len(suffixes) > maxColumns {
				return errorf("formula %q has more than %d coefficients; %s is a factor with %d levels",
					f, maxColumns, atom.name, len(atom.levels))
			}
			var wider []string
			for _, suffix := range suffixes {
				for _, name := range names {
					wider = append(wider, name+":"+atom.name+suffix)
				}
			}
			names = wider
		}
		for _, name := range names {
			d.Names = append(d.Names, name[1:])
		}
		d.terms = append(d.terms, bound)
	}
	return nil
}

func hasMargin(earlier []term, margin term) bool {
	return len(margin) == 0 || slices.ContainsFunc(earlier, func(t term) bool {
		return !slices.ContainsFunc(margin, func(a int) bool { return !slices.Contains(t, a) })
	})
}

// cells crosses the group's factors.
func (g Group) cells(frame Frame) (dataset.Factor, error) {
	var crossed dataset.Factor
	for i, name := range g.factors {
		f, err := frame.Factor(name)
		if err != nil {
			return f, err
		}
		if row := slices.Index(f.Codes, -1); row >= 0 {
			return f, missing(frame, row, name)
		}
		if i == 0 {
			crossed = f
			continue
		}
		pairs := make([]int, len(f.Codes))
		for row, code := range f.Codes {
			pairs[row] = int(crossed.Codes[row])*len(f.Levels) + int(code)
		}
		seen := slices.Compact(slices.Sorted(slices.Values(pairs)))
		next := dataset.Factor{Codes: make([]int32, len(pairs))}
		for _, pair := range seen {
			next.Levels = append(next.Levels, crossed.Levels[pair/len(f.Levels)]+":"+f.Levels[pair%len(f.Levels)])
		}
		for row, pair := range pairs {
			code, _ := slices.BinarySearch(seen, pair)
			next.Codes[row] = int32(code)
		}
		crossed = next
	}
	return crossed, nil
}
