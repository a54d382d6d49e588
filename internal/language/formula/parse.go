package formula

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Limits far above any real model, which keep a hostile formula cheap to refuse.
const (
	maxLength  = 10_000
	maxNesting = 50
	maxTerms   = 1_000
)

const (
	namePattern   = `[\pL._][\pL\pN._]*`
	numberPattern = `(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`
)

var (
	tokenPattern = regexp.MustCompile(`^(?:` + numberPattern + `|` + namePattern + "|`[^`]+`" + `|[<>=!]=|[-+*/^:|(),=<>])`)
	isPlainName  = regexp.MustCompile(`^(?:[\pL_]|\.[\pL._])[\pL\pN._]*$`).MatchString
)

// precedence is R's. A sign binds between ":" and "^".
var precedence = map[string]int{
	"|": 1, "<": 2, ">": 2, "<=": 2, ">=": 2, "==": 2, "!=": 2, "+": 3, "-": 3, "*": 4, "/": 4, ":": 5, "^": 7,
}

const signPrecedence = 6

func errorf(format string, args ...any) error { return fault.Inputf(format, args...) }

type parser struct {
	tokens []string
	depth  int
}

func parseExpr(text string) (*Expr, error) {
	if len(text) > maxLength {
		return nil, errorf("it is longer than %d characters", maxLength)
	}
	var p parser
	for text = strings.TrimSpace(text); text != ""; {
		token := tokenPattern.FindString(text)
		if token == "" {
			return nil, errorf("%q cannot stand here; put `backticks` round a column's name if it holds such a character", []rune(text)[0])
		}
		p.tokens = append(p.tokens, token)
		text = strings.TrimSpace(text[len(token):])
	}
	e, err := p.expr(1)
	if err == nil && len(p.tokens) > 0 {
		return nil, errorf("an operator such as + is missing before %q, or a bracket is unmatched", p.tokens[0])
	}
	return e, err
}

func (p *parser) accept(token string) bool {
	if len(p.tokens) == 0 || p.tokens[0] != token {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *parser) expr(least int) (*Expr, error) {
	if p.depth++; p.depth > 2*maxNesting {
		return nil, errorf("it is nested more than %d deep", maxNesting)
	}
	defer func() { p.depth-- }()
	left, err := p.operand()
	for err == nil && len(p.tokens) > 0 && precedence[p.tokens[0]] >= least {
		op := p.tokens[0]
		p.accept(op)
		next := precedence[op] + 1
		if op == "^" {
			next = signPrecedence
		}
		var right *Expr
		right, err = p.expr(next)
		left = &Expr{op: op, args: []*Expr{left, right}}
	}
	return left, err
}

func (p *parser) operand() (*Expr, error) {
	if len(p.tokens) == 0 {
		return nil, errorf("it ends where a term should follow")
	}
	token := p.tokens[0]
	p.accept(token)
	switch {
	case token == "-" || token == "+":
		e, err := p.expr(signPrecedence)
		if token == "+" {
			return e, err
		}
		return &Expr{op: "-", args: []*Expr{e}}, err
	case token == "(":
		e, err := p.expr(1)
		if err == nil && !p.accept(")") {
			err = errorf("a closing bracket is missing")
		}
		return &Expr{op: "(", args: []*Expr{e}}, err
	case token[0] == '`':
		return &Expr{op: "name", name: token[1 : len(token)-1]}, nil
	case isPlainName(token) && p.accept("("):
		return p.call(token)
	case isPlainName(token):
		return &Expr{op: "name", name: token}, nil
	}
	v, err := strconv.ParseFloat(token, 64)
	if err != nil {
		return nil, errorf("a term should stand where %q does", token)
	}
	return &Expr{op: "number", value: v}, nil
}

func (p *parser) call(name string) (*Expr, error) {
	e := &Expr{op: "call", name: name}
	for {
		label := ""
		if len(p.tokens) > 1 && p.tokens[1] == "=" {
			label, p.tokens = p.tokens[0], p.tokens[2:]
		}
		arg, err := p.expr(1)
		if err != nil {
			return nil, err
		}
		arg.label = label
		e.args = append(e.args, arg)
		if p.accept(")") {
			return e, checkCall(e)
		}
		if !p.accept(",") {
			return nil, errorf("the closing bracket of %s( is missing", name)
		}
	}
}

func checkCall(e *Expr) error {
	if functions[e.name] == nil && !e.isExtreme() && e.name != "I" && e.name != "scale" && e.name != "factor" && e.name != "offset" {
		return errorf("%s() is unknown; the functions are I, log, log10, exp, sqrt, abs, pmax, pmin, scale, factor and offset", e.name)
	}
	for i, arg := range e.args {
		if arg.label != "" && (e.name != "scale" || i > 2 || arg.label != [...]string{"x", "center", "scale"}[i]) {
			return errorf("%s has no argument %s in that place", e, arg.label)
		}
		if err := checkArithmetic(arg); err != nil {
			return err
		}
	}
	switch {
	case e.isExtreme() && len(e.args) < 2:
		return errorf("%s needs two arguments or more, as in pmax(temp_max_c - 20, 0)", e)
	case e.isExtreme():
	case e.name == "scale" && len(e.args) == 3:
		_, ok1 := e.args[1].constant()
		_, ok2 := e.args[2].constant()
		if centre, spread := e.scaling(); !ok1 || !ok2 || !(spread > 0) || math.IsInf(centre+spread, 0) || math.IsNaN(centre) {
			return errorf("%s needs a number as its centre and a positive number as its spread", e)
		}
	case e.name == "scale" && len(e.args) > 1:
		return errorf("write %s as scale(x) or scale(x, centre, spread)", e)
	case len(e.args) > 1:
		return errorf("%s() takes one argument", e.name)
	}
	return nil
}

// checkArithmetic refuses the formula's own operators inside a function.
func checkArithmetic(e *Expr) error {
	if e.op == ":" || e.op == "|" {
		return errorf("%q cannot stand inside a function, as in %s", e.op, e)
	}
	for _, arg := range e.args {
		if err := checkArithmetic(arg); err != nil {
			return err
		}
	}
	return nil
}
