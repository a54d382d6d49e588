package ranking

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// negligible is the weight of models that may be passed over, where they lack a value or its standard error.
const negligible = 0.001

const z95 = 1.959963984540054

type key struct{ part, term string }

// rateOf names the formula behind each derived part that has a value for each occasion only if that formula calls for one.
var rateOf = map[string]string{"interval_survival": "survival", "capture_probability": "detection", "emigration": "emigration", "staying_away": "staying_away"}

// share is one model's value, with that model's weight.
type share struct {
	estimate.Value
	weight float64
}

func (r *Ranking) average() {
	var keys []key
	var parts []string
	held, seen := make([]map[key]estimate.Value, len(r.Models)), map[key]bool{}
	for i, m := range r.Models {
		held[i] = map[key]estimate.Value{}
		for _, v := range m.Result.Derived {
			k := key{v.Part, v.Term}
			if held[i][k] = v; !seen[k] {
				keys, seen[k] = append(keys, k), true
			}
			if !slices.Contains(parts, v.Part) {
				parts = append(parts, v.Part)
			}
		}
	}
	slices.SortStableFunc(keys, func(a, b key) int { return slices.Index(parts, a.part) - slices.Index(parts, b.part) })
	r.Derived = []estimate.Value{}
	var lacking []string
	for _, k := range keys {
		var shares []share
		for i, m := range r.Models {
			v, ok := held[i][k]
			if !ok && isConstant(m.Result, rateOf[k.part]) {
				v, ok = held[i][key{k.part, "all"}]
			}
			if ok {
				shares = append(shares, share{v, m.Weight})
			}
		}
		if weightOf(shares) < 1-negligible {
			lacking = append(lacking, k.part+" "+k.term)
			continue
		}
		r.Derived = append(r.Derived, mix(k, shares, r.CHat))
	}
	if lacking != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("not averaged, as some of the models do not give them: %s", fault.List(lacking, 8)))
	}
}

// isConstant reports whether a rate has an intercept and nothing else.
func isConstant(r *estimate.Result, part string) bool {
	terms := slices.DeleteFunc(slices.Clone(r.Coefficients), func(v estimate.Value) bool { return v.Part != part })
	return len(terms) == 1 && terms[0].Term == "(Intercept)"
}

func weightOf(shares []share) (total float64) {
	for _, s := range shares {
		total += s.weight
	}
	return total
}

// mix averages one value. Its standard error is the unconditional one, which
// includes the models' disagreement (Burnham & Anderson 2002, eq. 6.12).
func mix(k key, shares []share, cHat float64) estimate.Value {
	nan := math.NaN()
	v := estimate.Value{Part: k.part, Term: k.term, Estimate: nan, SE: nan, Lower: nan, Upper: nan}
	for _, s := range shares {
		if s.weight > negligible && s.Flag != "" && v.Flag != estimate.Confounded {
			v.Flag = s.Flag
		}
	}
	shares = slices.DeleteFunc(shares, func(s share) bool { return math.IsNaN(s.Estimate) || s.Flag == estimate.Confounded })
	total := weightOf(shares)
	if total < 1-negligible {
		return v
	}
	v.Estimate = 0
	for _, s := range shares {
		v.Estimate += s.weight / total * s.Estimate
	}
	shares = slices.DeleteFunc(shares, func(s share) bool { return math.IsNaN(s.SE + s.Lower + s.Upper) })
	if total = weightOf(shares); total < 1-negligible {
		return v
	}
	variance := 0.0
	for _, s := range shares {
		variance += s.weight / total * (cHat*s.SE*s.SE + (s.Estimate-v.Estimate)*(s.Estimate-v.Estimate))
	}
	v.SE, v.Lower, v.Upper = math.Sqrt(variance), limit(shares, -z95, cHat), limit(shares, z95, cHat)
	return v
}

// limit returns the value at which the models' mean tail area is that of the normal
// deviate z: the model-averaged tail area interval. One model alone keeps its own limits.
func limit(shares []share, z, cHat float64) float64 {
	spreads := make([]spread, len(shares))
	low, high := math.Inf(1), math.Inf(-1)
	for i, s := range shares {
		spreads[i] = spreadOf(s.Value, cHat)
		low, high = min(low, spreads[i].at(z)), max(high, spreads[i].at(z))
	}
	want := distuv.UnitNormal.CDF(z) * weightOf(shares)
	for range 50 {
		middle, below := (low+high)/2, 0.0
		for i, s := range shares {
			below += s.weight * spreads[i].below(middle)
		}
		if below < want {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// spread is a value's uncertainty: on some scale, a normal curve with an SD for each side.
type spread struct {
	to, from         func(float64) float64
	centre, down, up float64
}

// spreadOf takes the scale on which the value's own interval is nearest to symmetric.
func spreadOf(v estimate.Value, cHat float64) (best spread) {
	same := func(x float64) float64 { return x }
	logit := func(p float64) float64 { return math.Log(p / (1 - p)) }
	logistic := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	least := math.Inf(1)
	for i, s := range []spread{{to: same, from: same}, {to: math.Log, from: math.Exp}, {to: logit, from: logistic}} {
		s.centre = s.to(v.Estimate)
		s.down, s.up = max(s.centre-s.to(v.Lower), 0)*math.Sqrt(cHat)/z95, max(s.to(v.Upper)-s.centre, 0)*math.Sqrt(cHat)/z95
		if skew := math.Abs(s.up-s.down) / (s.up + s.down); i == 0 || skew < least {
			best, least = s, skew
		}
	}
	return best
}

func (s spread) at(z float64) float64 { return s.from(s.centre + min(z, 0)*s.down + max(z, 0)*s.up) }

// below is the chance of a value of x or less.
func (s spread) below(x float64) float64 {
	switch gap := s.to(x) - s.centre; {
	case gap < 0:
		return distuv.UnitNormal.CDF(gap / s.down)
	case gap > 0:
		return distuv.UnitNormal.CDF(gap / s.up)
	case gap != 0 && x < s.from(s.centre): // x is off the scale
		return 0
	case gap != 0:
		return 1
	}
	return 0.5
}

// Best returns the best model's derived values, with those of each occasion that other models give and its constant rates imply.
func (r *Ranking) Best() []estimate.Value {
	best := r.Models[0].Result
	values := slices.Clone(best.Derived)
	find := func(part, term string) int {
		return slices.IndexFunc(values, func(v estimate.Value) bool { return v.Part == part && v.Term == term })
	}
	for _, m := range r.Models[1:] {
		for _, v := range m.Result.Derived {
			if rate := rateOf[v.Part]; rate == "" || !isConstant(best, rate) || find(v.Part, v.Term) >= 0 {
				continue
			}
			if i := find(v.Part, "all"); i >= 0 {
				values = append(values, values[i])
				values[len(values)-1].Term = v.Term
			}
		}
	}
	return values
}
