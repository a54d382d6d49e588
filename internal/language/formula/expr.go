package formula

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/samebits"
)

// Expr is a node of a parsed formula: a number, a name, a call or an operator.
type Expr struct {
	op    string // "number", "name", "call", "(" or an operator
	name  string // of the variable or function
	label string // of a named argument, as in scale(x, center = 2)
	value float64
	args  []*Expr
}

// String writes the expression as R would, so that term names match R's.
func (e *Expr) String() string {
	switch {
	case e.op == "number":
		// R takes the shorter form, and the plain one in a tie.
		plain, scientific := strconv.FormatFloat(e.value, 'f', -1, 64), strconv.FormatFloat(e.value, 'e', -1, 64)
		if len(scientific) < len(plain) {
			return scientific
		}
		return plain
	case e.op == "name" && !isPlainName(e.name):
		return "`" + e.name + "`"
	case e.op == "name":
		return e.name
	case e.op == "call" || e.op == "(":
		args := make([]string, len(e.args))
		for i, a := range e.args {
			args[i] = a.String()
			if a.label != "" {
				args[i] = a.label + " = " + args[i]
			}
		}
		return e.name + "(" + strings.Join(args, ", ") + ")"
	case len(e.args) == 1:
		return e.op + e.args[0].String()
	case e.op == "^" || e.op == "/" || e.op == ":":
		return e.args[0].String() + e.op + e.args[1].String()
	}
	return e.args[0].String() + " " + e.op + " " + e.args[1].String()
}

// Variables returns the names that the expression reads, each once.
func (e *Expr) Variables() []string { return e.appendVariables(nil) }

func (e *Expr) appendVariables(names []string) []string {
	if e.op == "name" && !slices.Contains(names, e.name) {
		return append(names, e.name)
	}
	for _, a := range e.args {
		names = a.appendVariables(names)
	}
	return names
}

func (e *Expr) isCall(name string) bool { return e.op == "call" && e.name == name }

// isLogical reports whether e is a comparison, which R takes as a factor of FALSE and TRUE.
func (e *Expr) isLogical() bool {
	if e.op == "(" || e.isCall("I") {
		return e.args[0].isLogical()
	}
	return precedence[e.op] == precedence["=="]
}

var functions = map[string]func(float64) float64{
	"log": samebits.Log, "log10": samebits.Log10, "exp": samebits.Exp, "sqrt": math.Sqrt, "abs": math.Abs,
}

var operators = map[string]func(a, b float64) float64{
	"+":  func(a, b float64) float64 { return a + b },
	"-":  func(a, b float64) float64 { return a - b },
	"*":  func(a, b float64) float64 { return a * b },
	"/":  func(a, b float64) float64 { return a / b },
	"^":  samebits.Pow,
	"<":  comparison(func(a, b float64) bool { return a < b }),
	">":  comparison(func(a, b float64) bool { return a > b }),
	"<=": comparison(func(a, b float64) bool { return a <= b }),
	">=": comparison(func(a, b float64) bool { return a >= b }),
	"==": comparison(func(a, b float64) bool { return a == b }),
	"!=": comparison(func(a, b float64) bool { return a != b }),
}

func comparison(holds func(a, b float64) bool) func(a, b float64) float64 {
	return func(a, b float64) float64 {
		switch {
		case math.IsNaN(a) || math.IsNaN(b):
			return math.NaN()
		case holds(a, b):
			return 1
		}
		return 0
	}
}

// constant returns the value of an expression that reads no variable.
func (e *Expr) constant() (float64, bool) {
	if len(e.Variables()) > 0 {
		return 0, false
	}
	v, err := e.Eval(1, nil)
	if err != nil {
		return 0, false
	}
	return v[0], true
}

// Affine splits the expression as offset + slope × inner, taking off scale(),
// signs and arithmetic with constants. The simulator folds these into its
// coefficients, so that the daily loop need not repeat them.
func (e *Expr) Affine() (inner *Expr, offset, slope float64) {
	a, b := 0.0, 1.0
	next := (*Expr)(nil)
	switch {
	case e.op == "(" || e.isCall("I"):
		next = e.args[0]
	case e.op == "-" && len(e.args) == 1:
		next, b = e.args[0], -1
	case e.isCall("scale") && len(e.args) == 3:
		centre, spread := e.scaling()
		next, a, b = e.args[0], -centre/spread, 1/spread
	case len(e.args) == 2 && e.op != "call":
		next, a, b = e.affineOperand()
	}
	if next == nil {
		return e, 0, 1
	}
	inner, offset, slope = next.Affine()
	return inner, a + float64(b*offset), b * slope
}

func (e *Expr) affineOperand() (operand *Expr, offset, slope float64) {
	if c, ok := e.args[1].constant(); ok {
		switch e.op {
		case "+":
			return e.args[0], c, 1
		case "-":
			return e.args[0], -c, 1
		case "*":
			return e.args[0], 0, c
		case "/":
			return e.args[0], 0, 1 / c
		}
	}
	if c, ok := e.args[0].constant(); ok {
		switch e.op {
		case "+":
			return e.args[1], c, 1
		case "-":
			return e.args[1], c, -1
		case "*":
			return e.args[1], 0, c
		}
	}
	return nil, 0, 1
}

// scaling returns the constants of scale(x, centre, spread).
func (e *Expr) scaling() (centre, spread float64) {
	centre, _ = e.args[1].constant()
	spread, _ = e.args[2].constant()
	return centre, spread
}

// Eval returns the expression's value in each of n rows. It does not change
// the columns that it is given, but may return one of them. A scale() without
// its constants gives an error: [Formula.Bind] supplies them from the data.
func (e *Expr) Eval(n int, column func(name string) ([]float64, error)) ([]float64, error) {
	switch {
	case e.op == "name":
		return column(e.name)
	case e.op == "number":
		return slices.Repeat([]float64{e.value}, n), nil
	case e.isCall("scale") && len(e.args) < 3:
		return nil, errorf("%s needs its centre and spread here, as in scale(x, 10, 6.5)", e)
	case e.isCall("factor"):
		return nil, errorf("%s is not a number", e)
	case e.isExtreme():
		return e.evalExtreme(n, column)
	}
	x, err := e.args[0].Eval(n, column)
	if err != nil || e.op == "(" || e.isCall("I") || e.isCall("offset") {
		return x, err
	}
	out := make([]float64, n)
	if e.op != "call" && len(e.args) == 2 {
		y, err := e.args[1].Eval(n, column)
		if err != nil {
			return nil, err
		}
		op := operators[e.op]
		for i := range out {
			out[i] = op(x[i], y[i])
		}
		return out, nil
	}
	f := e.function()
	for i := range out {
		out[i] = f(x[i])
	}
	return out, nil
}

// function returns what a sign, or a call on one column, does to a value.
func (e *Expr) function() func(float64) float64 {
	switch {
	case e.op == "-":
		return func(v float64) float64 { return -v }
	case e.isCall("scale"):
		centre, spread := e.scaling()
		return func(v float64) float64 { return (v - centre) / spread }
	}
	return functions[e.name]
}
