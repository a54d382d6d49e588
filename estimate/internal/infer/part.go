package infer

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// maxCoefficients keeps dense curvature matrices within reach.
const maxCoefficients = 2_000

// Predictor turns theta into a linear predictor. Equal rows of the frame share
// one element of it. Goroutines may share a Predictor.
type Predictor struct {
	// Rows is the number of distinct rows: the length of eta.
	Rows int
	// Row holds each frame row's index into eta.
	Row []int32
	// X has the distinct rows. Its columns are indices into theta, and a random
	// intercept is a column of ones like any other. Its Level is unused.
	X formula.Matrix
}

// Part is one rate's formula, fitted to the rows of a frame.
type Part struct {
	Predictor
	Name string
	// The coefficients are theta[First : First+len(Terms)]. Aliased terms have no place there.
	First int
	Terms []string
	// Groups are the random intercepts.
	Groups []Group
	// Scale is a change in the predictor that would matter much. It is 1,
	// which suits a log or a logit; set it for an identity link.
	Scale float64

	model  *Model
	link   Link
	design *formula.Design
	frame  formula.Frame // for curves
	null   [][]float64   // coefficients, aliased ones included, whose predictor is 0 in every row
	index  []int         // each design column's place in theta, or -1
	basis  [][]float64   // coefficients whose predictors are orthonormal over the rows
}

// Group is one (1 | g). Its intercepts, on the link scale, are theta[First : First+len(Levels)].
type Group struct {
	Name   string
	Levels []string
	First  int
	LogSD  int // index into theta
}

// AddPart adds a formula's parameters. The link sets the default prior:
// normal(0, 1.643) for a logit, and otherwise normal(0, 5).
func (m *Model) AddPart(name string, f *formula.Formula, rows formula.Frame, link Link) (*Part, error) {
	design, err := f.Bind(rows)
	if err != nil {
		return nil, fmt.Errorf("%s formula: %w", name, err)
	}
	if len(design.Names) > maxCoefficients {
		return nil, fault.Inputf("%s formula: %d coefficients are more than the %d that can be fitted; a factor with many levels can be a random effect, as in (1 | site)",
			name, len(design.Names), maxCoefficients)
	}
	x, err := design.Matrix(rows)
	if err != nil {
		return nil, fmt.Errorf("%s formula: %w", name, err)
	}
	p := &Part{Name: name, First: m.Len(), Scale: 1, model: m, link: link, design: design, frame: rows}
	row, distinct := collapse(x)
	kept := p.orthogonalise(x, distinct)
	p.addCoefficients(kept)
	p.addGroups()
	p.Predictor = p.predictor(x, row, distinct)
	m.parts = append(m.parts, p)
	for _, note := range design.Notes {
		m.notes = append(m.notes, name+": "+note)
	}
	return p, nil
}

func (p *Part) addCoefficients(kept []bool) {
	m, prior := p.model, Normal(0, 5)
	if p.link == Logit {
		prior = Normal(0, 1.643)
	}
	for j, term := range p.design.Names {
		index := -1
		if kept[j] {
			index = m.Len()
			p.Terms = append(p.Terms, term)
			m.params = append(m.params, param{part: p.Name, term: term, prior: prior})
		}
		p.index = append(p.index, index)
		m.reported = append(m.reported, reported{p.Name, term, index})
	}
}

func (p *Part) addGroups() {
	m := p.model
	for _, g := range p.design.Groups {
		logSD := m.AddScalar(Scalar{Part: p.Name, Term: "log_sd(" + g.Name + ")", Start: math.Log(0.5), Prior: UniformSD(0, 10)})
		p.Groups = append(p.Groups, Group{Name: g.Name, Levels: g.Levels, First: m.Len(), LogSD: logSD})
		for _, level := range g.Levels {
			m.params = append(m.params, param{part: p.Name, term: g.Name + "[" + level + "]", latent: true, logSD: logSD})
		}
	}
}

// At returns the predictor of other rows, with the fitted columns. A new level
// of a random effect has an intercept of 0, and an aliased term counts as 0.
func (p *Part) At(rows formula.Frame) (*Predictor, error) {
	x, err := p.design.Matrix(rows)
	if err != nil {
		return nil, fmt.Errorf("%s formula: %w", p.Name, err)
	}
	row, distinct := collapse(x)
	at := p.predictor(x, row, distinct)
	return &at, nil
}

// Reads reports whether the fixed effects use a variable.
func (p *Part) Reads(variable string) bool {
	variables, _ := p.design.Fixed()
	return slices.Contains(variables, variable)
}

// StartAt starts the search where the predictor, offsets included, is as near as it can be to eta in every row.
func (p *Part) StartAt(eta float64) {
	target, slope := slices.Repeat([]float64{eta / float64(p.Rows)}, p.Rows), make([]float64, p.model.Len())
	for i, offset := range p.X.Offset {
		target[i] -= offset / float64(p.Rows)
	}
	if len(p.Terms) > 0 && p.Terms[0] == formula.InterceptName {
		p.model.params[p.First].start = floats.Sum(target)
		return
	}
	p.AddGradient(target, slope)
	beta := make([]float64, len(p.Terms))
	for _, b := range p.basis {
		floats.AddScaled(beta, floats.Dot(b, slope[p.First:][:len(b)]), b)
	}
	for j, b := range beta {
		p.model.params[p.First+j].start = b
	}
}

// SetPrior changes the default prior of all the part's coefficients.
func (p *Part) SetPrior(prior Prior) {
	for j := range p.Terms {
		p.model.SetPrior(p.First+j, prior)
	}
}

// Predict sets eta to Xθ, with offsets and random intercepts.
func (p *Predictor) Predict(theta, eta []float64) {
	x := &p.X
	for i := range p.Rows {
		sum := 0.0
		columns, values := x.Column[x.Start[i]:x.Start[i+1]], x.Value[x.Start[i]:x.Start[i+1]]
		for k, j := range columns {
			sum += values[k] * theta[j]
		}
		eta[i] = sum
	}
	for i, offset := range x.Offset {
		eta[i] += offset
	}
}

// AddGradient adds Xᵀ·dEta to grad, where dEta is the gradient with respect to eta.
func (p *Predictor) AddGradient(dEta, grad []float64) {
	x := &p.X
	for i, d := range dEta[:p.Rows] {
		columns, values := x.Column[x.Start[i]:x.Start[i+1]], x.Value[x.Start[i]:x.Start[i+1]]
		for k, j := range columns {
			grad[j] += values[k] * d
		}
	}
}

// AddInformation adds Xᵀ·diag(weight)·X to info, an n × n matrix by rows.
func (p *Predictor) AddInformation(weight, info []float64, n int) {
	x := &p.X
	for i, w := range weight[:p.Rows] {
		columns, values := x.Column[x.Start[i]:x.Start[i+1]], x.Value[x.Start[i]:x.Start[i+1]]
		for a, j := range columns {
			for b, k := range columns {
				info[int(j)*n+int(k)] += w * values[a] * values[b]
			}
		}
	}
}

// collapse returns each row's index among the distinct rows, and the first row of each.
func collapse(x *formula.Matrix) (row []int32, distinct []int) {
	row = make([]int32, len(x.Start)-1)
	seen := map[string]int32{}
	var key []byte
	for i := range row {
		key = key[:0]
		for k := x.Start[i]; k < x.Start[i+1]; k++ {
			key = binary.LittleEndian.AppendUint32(key, uint32(x.Column[k]))
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x.Value[k]))
		}
		if x.Offset != nil {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x.Offset[i]))
		}
		for _, level := range x.Level {
			key = binary.LittleEndian.AppendUint32(key, uint32(level[i]))
		}
		id, ok := seen[string(key)]
		if !ok {
			id = int32(len(distinct))
			seen[string(key)], distinct = id, append(distinct, i)
		}
		row[i] = id
	}
	return row, distinct
}

func (p *Part) predictor(x *formula.Matrix, row []int32, distinct []int) Predictor {
	out := formula.Matrix{Start: make([]int32, 1, len(distinct)+1)}
	for _, i := range distinct {
		for k := x.Start[i]; k < x.Start[i+1]; k++ {
			if j := p.index[x.Column[k]]; j >= 0 {
				out.Column, out.Value = append(out.Column, int32(j)), append(out.Value, x.Value[k])
			}
		}
		for g, level := range x.Level {
			if level[i] >= 0 {
				out.Column, out.Value = append(out.Column, int32(p.Groups[g].First)+level[i]), append(out.Value, 1)
			}
		}
		out.Start = append(out.Start, int32(len(out.Value)))
		if x.Offset != nil {
			out.Offset = append(out.Offset, x.Offset[i])
		}
	}
	return Predictor{Rows: len(distinct), Row: row, X: out}
}

// orthogonalise finds the columns that are not combinations of earlier ones, as
// R's lm does, and a basis in which they are orthonormal. It is Gram–Schmidt on
// the rows themselves: a Cholesky factor of XᵀX would square the condition
// number, and take year² for a combination of 1 and year.
func (p *Part) orthogonalise(x *formula.Matrix, distinct []int) (kept []bool) {
	n, tolerance := len(p.design.Names), 1e-7
	weight := 1 / float64(max(1, len(distinct)))
	// gram sets out to XᵀXv over the rows' number, and returns the mean square of Xv.
	gram := func(v, out []float64) (square float64) {
		clear(out)
		for _, i := range distinct {
			columns, values := x.Column[x.Start[i]:x.Start[i+1]], x.Value[x.Start[i]:x.Start[i+1]]
			eta := 0.0
			for k, j := range columns {
				eta += values[k] * v[j]
			}
			for k, j := range columns {
				out[j] += weight * values[k] * eta
			}
			square += weight * eta * eta
		}
		return square
	}
	kept = make([]bool, n)
	var basis [][]float64
	product := make([]float64, n)
	for j := range n {
		v := make([]float64, n)
		v[j] = 1
		whole := gram(v, product)
		left := whole
		for before := math.Inf(1); left < before/100 && left > tolerance*tolerance*whole; {
			for _, b := range basis {
				floats.AddScaled(v[:j], -floats.Dot(b[:j], product[:j]), b[:j])
			}
			before, left = min(left, whole), gram(v, product)
		}
		if kept[j] = left > tolerance*tolerance*whole; kept[j] {
			floats.Scale(1/math.Sqrt(left), v)
			basis = append(basis, v)
		} else {
			p.null = append(p.null, v)
		}
	}
	for _, b := range basis {
		short := b[:0]
		for j, v := range b {
			if kept[j] {
				short = append(short, v)
			}
		}
		p.basis = append(p.basis, short)
	}
	return kept
}
