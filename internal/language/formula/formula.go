// Package formula is R's formula language, in which vital rates are both
// generated and fitted. Terms, treatment contrasts and names are R's
// (Chambers & Hastie 1992, Statistical Models in S, ch. 2).
package formula

import (
	"slices"
	"strings"
)

// InterceptName is the name of the constant term.
const InterceptName = "(Intercept)"

// Formula is a parsed one-sided formula.
type Formula struct {
	text          string
	intercept     bool
	dropIntercept bool       // see WithoutIntercept
	atoms         []*Expr    // the variables and calls, in order of first mention
	terms         []term     // by degree, then as written
	offsets       []*Expr    // offset() calls
	groups        [][]string // the factors of each (1 | a:b)
}

// term is an interaction: increasing indices into Formula.atoms.
type term []int

// Parse reads a formula such as "~ stream * stage + (1 | occasion)". The
// tilde is optional, and an empty text is "~ 1".
func Parse(text string) (*Formula, error) {
	f, err := parse(text)
	if err != nil {
		return nil, errorf("formula %.200q: %w", text, err)
	}
	return f, nil
}

func parse(text string) (*Formula, error) {
	if strings.TrimSpace(text) == "" {
		text = "~ 1"
	}
	body := strings.TrimPrefix(strings.TrimSpace(text), "~")
	if strings.Contains(body, "~") {
		return nil, errorf("nothing may stand before the ~")
	}
	e, err := parseExpr(body)
	if err != nil {
		return nil, err
	}
	f := &Formula{text: "~ " + e.String(), intercept: true}
	if f.terms, err = f.expand(e, true); err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	f.offsets = slices.DeleteFunc(f.offsets, func(o *Expr) bool { // as any term, one counts once
		repeated := seen[o.String()]
		seen[o.String()] = true
		return repeated
	})
	slices.SortStableFunc(f.terms, func(a, b term) int { return len(a) - len(b) })
	return f, nil
}

// String returns the formula in R's spacing.
func (f *Formula) String() string { return f.text }

// WithoutIntercept returns the formula with no constant column. Factors keep
// the contrasts that they had, since another rate supplies the baseline.
func (f *Formula) WithoutIntercept() *Formula {
	g := *f
	g.dropIntercept = true
	return &g
}

// Variables returns the columns that the formula reads, each once.
func (f *Formula) Variables() []string {
	var names []string
	for _, t := range f.terms {
		for _, a := range t {
			names = f.atoms[a].appendVariables(names)
		}
	}
	for _, o := range f.offsets {
		names = o.appendVariables(names)
	}
	for _, name := range slices.Concat(f.groups...) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// expand turns an expression into terms. Adding is false under a minus sign.
func (f *Formula) expand(e *Expr, adding bool) ([]term, error) {
	switch {
	case e.op == "number" && (e.value == 0 || e.value == 1):
		f.intercept = (e.value == 1) == adding
		return nil, nil
	case e.op == "(" && e.args[0].op == "|":
		return nil, f.addGroup(e.args[0], adding)
	case e.op == "(":
		return f.expand(e.args[0], adding)
	case e.isCall("offset") && adding:
		f.offsets = append(f.offsets, e) // parse drops repeats
		return nil, nil
	case e.op == "name" || e.op == "call" && !e.isCall("offset"):
		i := slices.IndexFunc(f.atoms, func(a *Expr) bool { return a.String() == e.String() })
		if i < 0 {
			i, f.atoms = len(f.atoms), append(f.atoms, e)
		}
		return []term{{i}}, nil
	case e.op == "-" && len(e.args) == 1:
		_, err := f.expand(e.args[0], !adding)
		return nil, err
	case e.op == "+" || e.op == "-" || e.op == "*" || e.op == ":":
		return f.combine(e, adding)
	case e.op == "|":
		return nil, errorf("a random effect needs brackets, as in (1 | occasion)")
	}
	// R reads x^2 as x and x/z as x + x:z, in silence. Few who write them mean that.
	return nil, errorf("%s is not a term; for arithmetic write I(%[1]s), and for interactions use * or :", e)
}

func (f *Formula) combine(e *Expr, adding bool) ([]term, error) {
	special := len(f.offsets) + len(f.groups)
	left, err := f.expand(e.args[0], adding)
	if err != nil {
		return nil, err
	}
	right, err := f.expand(e.args[1], adding != (e.op == "-"))
	if err != nil {
		return nil, err
	}
	var terms []term
	switch e.op {
	case "-":
		return slices.DeleteFunc(left, func(t term) bool { return containsTerm(right, t) }), nil
	case "+":
		terms = slices.Concat(left, right)
	default:
		if len(left) == 0 || len(right) == 0 || len(f.offsets)+len(f.groups) > special {
			return nil, errorf("in %s, only variables can interact", e)
		}
		if e.op == "*" {
			terms = slices.Concat(left, right)
		}
		for _, a := range left {
			for _, b := range right[:min(len(right), max(0, maxTerms+1-len(terms)))] {
				terms = append(terms, slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b)))))
			}
		}
	}
	if len(terms) > maxTerms {
		return nil, errorf("it has more than %d terms", maxTerms)
	}
	var distinct []term
	for _, t := range terms {
		if !containsTerm(distinct, t) {
			distinct = append(distinct, t)
		}
	}
	return distinct, nil
}

func containsTerm(terms []term, t term) bool {
	return slices.ContainsFunc(terms, func(u term) bool { return slices.Equal(t, u) })
}

func (f *Formula) addGroup(bar *Expr, adding bool) error {
	if one := bar.args[0]; one.op != "number" || one.value != 1 || !adding {
		return errorf("(%s) is not offered; a random effect is an intercept, as in + (1 | occasion)", bar)
	}
	var names []string
	for e := bar.args[1]; ; e = e.args[0] {
		if e.op == "name" {
			names = slices.Insert(names, 0, e.name)
			break
		}
		if e.op != ":" || e.args[1].op != "name" {
			return errorf("in (%s), group by columns joined with colons, as in (1 | stream:occasion)", bar)
		}
		names = slices.Insert(names, 0, e.args[1].name)
	}
	for _, g := range f.groups {
		if TermKey(strings.Join(g, ":")) == TermKey(strings.Join(names, ":")) {
			return errorf("(%s) is given twice", bar)
		}
	}
	f.groups = append(f.groups, names)
	return nil
}
