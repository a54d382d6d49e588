package infer

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// Prior is the prior of one element of theta.
type Prior struct {
	family string
	a, b   float64
}

const (
	normal       = "normal"
	logistic     = "logistic"
	cauchy       = "cauchy"
	uniform      = "uniform"
	uniformSD    = "uniform_sd"
	halfNormalSD = "half_normal_sd"
)

// Normal is a normal prior with a mean and a standard deviation.
func Normal(mean, sd float64) Prior { return Prior{normal, mean, sd} }

// UniformSD is the prior of a log SD whose SD is uniform between two bounds.
func UniformSD(lower, upper float64) Prior { return Prior{uniformSD, lower, upper} }

// HalfNormalSD is the prior of a log SD whose SD is half-normal.
func HalfNormalSD(scale float64) Prior { return Prior{halfNormalSD, 0, scale} }

func (p Prior) String() string {
	if p.family == halfNormalSD {
		return fmt.Sprintf("%s(%.4g)", p.family, p.b)
	}
	return fmt.Sprintf("%s(%.4g, %.4g)", p.family, p.a, p.b)
}

func (p Prior) forSD() bool { return p.family == uniformSD || p.family == halfNormalSD }

// bounds returns the range of theta that the prior allows.
func (p Prior) bounds() (lower, upper float64) {
	switch p.family {
	case uniform:
		return p.a, p.b
	case uniformSD:
		return math.Log(p.a), math.Log(p.b)
	}
	return math.Inf(-1), math.Inf(1)
}

// logDensity returns the log density, less a constant, and its derivative.
func (p Prior) logDensity(x float64) (value, slope float64) {
	z := (x - p.a) / p.b
	switch p.family {
	case normal:
		return -z * z / 2, -z / p.b
	case logistic:
		return -math.Abs(z) - 2*math.Log1p(math.Exp(-math.Abs(z))), -math.Tanh(z/2) / p.b
	case cauchy:
		return -math.Log1p(z * z), -2 * z / (1 + z*z) / p.b
	case halfNormalSD:
		s := math.Exp(x) / p.b
		return x - s*s/2, 1 - s*s
	}
	if lower, upper := p.bounds(); x < lower || x > upper {
		return math.Inf(-1), 0
	}
	if p.family == uniformSD {
		return x, 1
	}
	return 0, 0
}

var priorPattern = regexp.MustCompile(`^\s*([^:=]+?)\s*(?::(.+))?=\s*(\w+)\s*\(([^()]*)\)\s*$`)

// parsePrior reads "part=family(a, b)" or "part:term=family(a, b)".
func parsePrior(text string) (part, term string, p Prior, err error) {
	match := priorPattern.FindStringSubmatch(text)
	if match == nil {
		return "", "", p, fault.Keyf("prior", "cannot read %q; write it as survival=normal(0, 1) or survival:(Intercept)=normal(0, 1)", text)
	}
	var args []float64
	for field := range strings.SplitSeq(match[4], ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || !finite(x) {
			return "", "", p, fault.Keyf("prior", "in %q, %q is not a number", text, field)
		}
		args = append(args, x)
	}
	p = Prior{match[3], args[0], args[len(args)-1]}
	var needs string
	ok := len(args) == 2
	switch p.family {
	case normal, logistic, cauchy:
		ok, needs = ok && p.b > 0, "a centre and a positive scale"
	case uniform:
		ok, needs = ok && p.a < p.b, "a lower bound and a greater upper bound"
	case uniformSD:
		ok, needs = ok && p.a >= 0 && p.a < p.b, "a lower bound of 0 or more and a greater upper bound"
	case halfNormalSD:
		ok, needs, p.a = len(args) == 1 && p.b > 0, "one positive scale", 0
	default:
		return "", "", p, fault.Keyf("prior", "in %q, the distribution must be normal, logistic, cauchy, uniform, uniform_sd or half_normal_sd", text)
	}
	if !ok {
		return "", "", p, fault.Keyf("prior", "in %q, %s needs %s", text, p.family, needs)
	}
	return match[1], strings.TrimSpace(match[2]), p, nil
}

// priors returns each parameter's prior, with the user's in place of the
// defaults. One for a term outranks one for its whole part.
func (m *Model) priors(texts []string) ([]Prior, error) {
	priors, named := make([]Prior, m.Len()), make([]bool, m.Len())
	for i, p := range m.params {
		priors[i] = p.prior
	}
	for _, text := range texts {
		part, term, prior, err := parsePrior(text)
		if err != nil {
			return nil, err
		}
		var known []string
		used := false
		for i, p := range m.params {
			if p.latent || p.fixed {
				continue
			}
			known = append(known, p.part+":"+p.term)
			isSD := strings.HasPrefix(p.term, "log_sd")
			if p.part != part || term == "" && isSD != prior.forSD() || term != "" && formula.TermKey(term) != formula.TermKey(p.term) {
				continue
			}
			if used = true; term != "" || !named[i] {
				priors[i], named[i] = prior, term != ""
			}
		}
		if !used {
			return nil, fault.Keyf("prior", "%q fits no coefficient of this model; the nearest is %s", text, fault.Nearest(part+":"+term, known))
		}
	}
	return priors, nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
