package rate

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// Rate is a linear predictor: a sum of coefficients, each times its term.
type Rate struct {
	key     string
	setting *Setting
	terms   []term
}

// term is a coefficient times a product of numbers, where its levels all hold.
type term struct {
	name        string
	coefficient float64
	numbers     []*formula.Expr
	levels      []level
}

// level is one level of a factor of the sites or, if bySite is nil, a stage.
type level struct {
	bySite []int32
	code   int32
}

func (l level) holds(site, stage int32) bool {
	if l.bySite == nil {
		return stage == l.code
	}
	return l.bySite[site] == l.code
}

// Compile reads the rate under a scenario key. Besides the setting's
// variables it may use extra ones, which the caller supplies with each row.
func (s *Setting) Compile(key string, coefficients map[string]float64, extra ...string) (*Rate, error) {
	r, known, seen := &Rate{key: key, setting: s}, s.numberNames(extra), map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(coefficients)) {
		if other, repeated := seen[formula.TermKey(name)]; repeated {
			return nil, fault.Keyf(key, "%q and %q are the same term; keep one", other, name)
		}
		seen[formula.TermKey(name)] = name
		t := term{name: name, coefficient: coefficients[name]}
		for _, piece := range formula.Pieces(name) {
			if err := s.addPiece(&t, piece, known); err != nil {
				return nil, fault.Keyf(key, "in the term %q: %w", name, err)
			}
		}
		r.terms = append(r.terms, t)
	}
	return r, nil
}

// numericLevel matches R's names for a level of a numbered factor: factor(pass)2, occasion3.
var numericLevel = regexp.MustCompile(`^(?:factor\(\s*(\w+)\s*\)|(occasion))(\d+)$`)

func (s *Setting) addPiece(t *term, piece string, known []string) error {
	if l, ok := s.level(piece); ok && !slices.Contains(known, piece) {
		t.levels = append(t.levels, l)
		return nil
	}
	if m := numericLevel.FindStringSubmatch(piece); m != nil {
		piece = fmt.Sprintf("I(%s%s == %s)", m[1], m[2], m[3])
	}
	e, err := formula.ParsePiece(piece)
	if err != nil {
		return err
	}
	for _, variable := range e.Variables() {
		if !slices.Contains(known, variable) {
			return s.unknown(variable, known)
		}
	}
	// A trial finds what only evaluation can, such as a scale() with no constants.
	if _, err := e.Eval(1, func(string) ([]float64, error) { return []float64{1}, nil }); err != nil {
		return err
	}
	t.numbers = append(t.numbers, e)
	return nil
}

// level reads a piece such as stageyoy or streamWB.
func (s *Setting) level(piece string) (level, bool) {
	if name, ok := strings.CutPrefix(piece, "stage"); ok && slices.Contains(s.Stages, name) {
		return level{code: int32(slices.Index(s.Stages, name))}, true
	}
	for _, column := range slices.Sorted(maps.Keys(s.factors)) {
		f := s.factors[column]
		if name, ok := strings.CutPrefix(piece, column); ok && slices.Contains(f.Levels, name) {
			return level{f.Codes, int32(slices.Index(f.Levels, name))}, true
		}
	}
	return level{}, false
}

func (s *Setting) unknown(variable string, known []string) error {
	names := slices.Clone(known)
	for _, stage := range s.Stages {
		names = append(names, "stage"+stage)
	}
	for _, column := range slices.Sorted(maps.Keys(s.factors)) {
		levels := s.factors[column].Levels
		for _, l := range levels[:min(len(levels), 200)] {
			names = append(names, column+l)
		}
	}
	return fmt.Errorf("%s is not a variable or a factor's level here; did you mean %s?", variable, fault.Nearest(variable, append(names, formula.InterceptName)))
}

// Uses reports whether any term reads a numeric variable.
func (r *Rate) Uses(variable string) bool {
	for _, t := range r.terms {
		for _, e := range t.numbers {
			if slices.Contains(e.Variables(), variable) {
				return true
			}
		}
	}
	return false
}

// Eval returns the linear predictor of each row.
func (r *Rate) Eval(rows Rows) ([]float64, error) {
	sum := make([]float64, len(rows.Site))
	for _, t := range r.terms {
		values, err := r.evalTerm(t, rows)
		if err != nil {
			return nil, err
		}
		for i, v := range values {
			sum[i] += v
		}
	}
	return sum, nil
}

func (r *Rate) evalTerm(t term, rows Rows) ([]float64, error) {
	product := slices.Repeat([]float64{t.coefficient}, len(rows.Site))
	for _, e := range t.numbers {
		values, err := r.setting.eval(e, rows)
		if err != nil {
			return nil, fault.Keyf(r.key, "%w", err)
		}
		for i, v := range values {
			product[i] *= v
		}
	}
	for i, site := range rows.Site {
		for _, l := range t.levels {
			if !l.holds(site, rows.Stage[i]) {
				product[i] = 0
			}
		}
		if !finite(product[i]) {
			return nil, r.notFinite(t.name, int(site), rows)
		}
	}
	return product, nil
}

func (s *Setting) eval(e *formula.Expr, rows Rows) ([]float64, error) {
	return e.Eval(len(rows.Site), func(name string) ([]float64, error) { return s.column(name, rows), nil })
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat32 }

func (r *Rate) notFinite(name string, site int, rows Rows) error {
	return fault.Keyf(r.key, "%s has no finite value at site %s on %s; look for a missing covariate, a division by zero or the log of zero",
		name, r.setting.Network.Sites[site].Name, rows.Day)
}
