package formula

import (
	"math"
	"slices"
)

// isExtreme reports whether e is R's parallel maximum or minimum, which make
// hinges. In them a missing value stays missing.
func (e *Expr) isExtreme() bool { return e.isCall("pmax") || e.isCall("pmin") }

// evalExtreme is [Expr.Eval] for pmax() and pmin().
func (e *Expr) evalExtreme(n int, column func(name string) ([]float64, error)) ([]float64, error) {
	var out []float64
	for k, arg := range e.args {
		x, err := arg.Eval(n, column)
		if err != nil {
			return nil, err
		}
		if k == 0 {
			out = slices.Clone(x)
		}
		step{op: e.name}.binary(out, out, x)
	}
	return out, nil
}

// Program works out several expressions over columns, again and again, without
// allocating. A part that they share is worked out once. Each input, constant
// and result has a numbered register, which is a column.
type Program struct {
	// Inputs holds the register of each input, by the text of its expression.
	Inputs map[string]int

	ready     []string
	registers map[string]int
	constants map[int]float64
	steps     []step
}

// step writes register out from x and, if it has no function f, from y.
type step struct {
	op        string
	f         func(float64) float64
	out, x, y int
}

// NewProgram returns an empty program. Its inputs will be the variables, and
// the expressions named here, such as "log(flow_ratio)", which the caller has ready.
func NewProgram(ready ...string) *Program {
	return &Program{Inputs: map[string]int{}, ready: ready, registers: map[string]int{}, constants: map[int]float64{}}
}

// Add returns the register that will hold an expression, which [Expr.Eval] must accept.
func (p *Program) Add(e *Expr) int {
	if e.op == "(" || e.isCall("I") || e.isCall("offset") {
		return p.Add(e.args[0])
	}
	text := e.String()
	if out, ok := p.registers[text]; ok {
		return out
	}
	out := len(p.registers)
	p.registers[text] = out
	if value, ok := e.constant(); ok {
		p.constants[out] = value
	} else if e.op == "name" || slices.Contains(p.ready, text) {
		p.Inputs[text] = out
	} else {
		p.addSteps(e, out)
	}
	return out
}

func (p *Program) addSteps(e *Expr, out int) {
	s := step{op: e.op, out: out, x: p.Add(e.args[0])}
	if e.isExtreme() {
		s.op = e.name
	} else if e.op == "call" || len(e.args) == 1 {
		s.f = e.function()
		p.steps = append(p.steps, s)
		return
	}
	for _, arg := range e.args[1:] {
		if s.y = p.Add(arg); s.op == "^" && p.constants[s.y] == 2 {
			s.op, s.y = "*", s.x
		}
		p.steps = append(p.steps, s)
		s.x = out
	}
}

// NewRegisters returns room for n rows. The caller fills or replaces those of the inputs.
func (p *Program) NewRegisters(n int) [][]float64 {
	registers := make([][]float64, len(p.registers))
	for i := range registers {
		registers[i] = slices.Repeat([]float64{p.constants[i]}, n)
	}
	return registers
}

// Run works out every expression from the inputs, which it does not change.
func (p *Program) Run(registers [][]float64) {
	for _, s := range p.steps {
		out := registers[s.out]
		if s.f == nil {
			s.binary(out, registers[s.x], registers[s.y])
			continue
		}
		// Neighbouring sites often share a value, and a logarithm is slow.
		x := registers[s.x]
		for i, v := range x {
			if i > 0 && math.Float64bits(v) == math.Float64bits(x[i-1]) {
				out[i] = out[i-1]
			} else {
				out[i] = s.f(v)
			}
		}
	}
}

// binary has a loop of its own for each operation of a hinge or a square, to save a call a row.
func (s step) binary(out, x, y []float64) {
	x, y = x[:len(out)], y[:len(out)]
	switch s.op {
	case "-":
		for i := range out {
			out[i] = x[i] - y[i]
		}
	case "*":
		for i := range out {
			out[i] = x[i] * y[i]
		}
	case "pmax":
		for i := range out {
			out[i] = max(x[i], y[i])
		}
	case "pmin":
		for i := range out {
			out[i] = min(x[i], y[i])
		}
	default:
		op := operators[s.op]
		for i := range out {
			out[i] = op(x[i], y[i])
		}
	}
}
