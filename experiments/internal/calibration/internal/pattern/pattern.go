package pattern

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// Topic is a family of patterns that the same keys govern.
type Topic string

// The topics.
const (
	Catch       Topic = "catch"
	SiteSpread  Topic = "differences between sites"
	YearSpread  Topic = "differences between years"
	Capture     Topic = "capture"
	Length      Topic = "lengths"
	Growth      Topic = "growth"
	Survival    Topic = "recapture"
	Movement    Topic = "movement"
	Weight      Topic = "weight"
	Temperature Topic = "water temperature"
	Air         Topic = "air temperature"
	Flow        Topic = "flow"
)

// Topics lists them in the order of a report.
var Topics = []Topic{Catch, SiteSpread, YearSpread, Capture, Length, Growth, Survival, Movement, Weight, Temperature, Air, Flow}

type scale int

const (
	linear scale = iota
	positive
	share
)

// Role is a pattern's part in a calibration.
type Role int

// The roles. Where patterns conflict, a Core one is the last to be given up. A Checked one is never fitted, as it repeats
// others or is fitted apart. A Curve is only drawn.
const (
	Plain Role = iota
	Core
	Checked
	Curve
)

// Kind is a pattern, which may have a value for each season or class.
type Kind struct {
	Name, Unit string
	Topic      Topic
	Role       Role

	scale scale
	least float64 // fish, sites or years in the field, below which it is not used
}

// IsShare reports whether the pattern lies from 0 to 1.
func (k *Kind) IsShare() bool { return k.scale == share }

// Value is one pattern of one survey.
type Value struct {
	*Kind
	// Part is its season or class, and At its place along a curve.
	Part  string
	At, X float64

	support float64
}

// Label names the pattern, as in "median length/spring".
func (v Value) Label() string { return strings.TrimSuffix(v.Name+"/"+v.Part, "/") }

// Link returns a value of the pattern on a scale where it is nearer to normal, and to linear in the parameters.
// The receiver is the observed pattern, a little of which keeps the log of zero finite.
func (v Value) Link(x float64) float64 {
	switch v.scale {
	case positive:
		return math.Log(x + 0.05*v.X + 1e-3)
	case share:
		const margin = 0.01
		return math.Log((x + margin) / (1 + margin - x))
	}
	return x
}

// list gathers patterns. Their number and order depend on the field survey alone, never on the sample.
type list []Value

func (l *list) add(k *Kind, x, support float64, parts ...string) {
	if math.IsInf(x, 0) {
		x = math.NaN()
	}
	parts = slices.DeleteFunc(parts, func(p string) bool { return p == "" })
	*l = append(*l, Value{Kind: k, Part: strings.Join(parts, "/"), X: x, support: support})
}

// Set is the patterns that some data can bear, with their observed values.
type Set struct {
	Observed []Value

	kept []int
}

func newSet(observed list) Set {
	var s Set
	for i, v := range observed {
		if !math.IsNaN(v.X) && v.support >= v.least {
			s.Observed, s.kept = append(s.Observed, v), append(s.kept, i)
		}
	}
	return s
}

func (s Set) pick(all list) []float64 {
	values := make([]float64, len(s.kept))
	for i, k := range s.kept {
		values[i] = all[k].X
	}
	return values
}

// Index returns the place of the first pattern of that name, or −1.
func (s Set) Index(name string) int {
	return slices.IndexFunc(s.Observed, func(v Value) bool { return v.Name == name })
}

// Has reports whether the set has a pattern of that topic, curves aside.
func (s Set) Has(topic Topic) bool {
	return slices.ContainsFunc(s.Observed, func(v Value) bool { return v.Topic == topic && v.Role != Curve })
}

// Patterns returns those of the survey, and a function that gives the same of a simulated sample. One that a sample lacks is NaN.
func (s *Survey) Patterns() (Set, func(Sample) []float64) {
	longestMM := quantile(lengthsOf(s.Found.Fish, func(*Fish) bool { return true }), 0.999)
	all := func(sample Sample) (l list) {
		s.catchPatterns(&l, sample.Counts)
		s.lengthPatterns(&l, sample.Fish, longestMM)
		s.tagPatterns(&l, sample.Fish)
		return l
	}
	set := newSet(all(s.Found))
	return set, func(sample Sample) []float64 { return set.pick(all(sample)) }
}

// part names a season or class, unless there is only one.
func part(names []string, i int) string {
	if len(names) == 1 {
		return ""
	}
	return names[i]
}

// quantile interpolates in a sorted list, as R does. It is NaN if the list is empty.
func quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	at := p * float64(len(sorted)-1)
	i := int(at)
	return sorted[i] + (at-float64(i))*(sorted[min(i+1, len(sorted)-1)]-sorted[i])
}

func mean(x []float64) float64 {
	if len(x) == 0 {
		return math.NaN()
	}
	return stat.Mean(x, nil)
}

func sd(x []float64) float64 {
	if len(x) < 2 {
		return math.NaN()
	}
	return stat.StdDev(x, nil)
}

// line returns the least-squares line of y on x, and the SD about it.
func line(x, y []float64) (intercept, slope, scatter float64) {
	if len(x) < 3 {
		return math.NaN(), math.NaN(), math.NaN()
	}
	intercept, slope = stat.LinearRegression(x, y, nil, false)
	for i := range x {
		residual := y[i] - intercept - slope*x[i]
		scatter += residual * residual
	}
	return intercept, slope, math.Sqrt(scatter / float64(len(x)-2))
}

// tamed pulls the outer hundredths of a list in, so that a slip of the pen cannot sway a mean or an SD.
func tamed(x []float64) []float64 {
	sorted := slices.Sorted(slices.Values(x))
	low, high := quantile(sorted, 0.01), quantile(sorted, 0.99)
	for i := range x {
		x[i] = min(max(x[i], low), high)
	}
	return x
}

// ratio is a count of successes among trials.
type ratio struct{ of, in float64 }

func (r *ratio) add(success bool) {
	if r.in++; success {
		r.of++
	}
}

func (r ratio) share() float64 { return r.of / r.in }

// logit is finite for any counts.
func (r ratio) logit() float64 { return math.Log((r.of + 0.5) / (r.in - r.of + 0.5)) }

// logitSpread returns the SD of the logits of the ratios that have some trials, and their number.
func logitSpread(ratios []ratio) (spread, n float64) {
	var logits []float64
	for _, r := range ratios {
		if r.in >= 10 {
			logits = append(logits, r.logit())
		}
	}
	return sd(logits), float64(len(logits))
}
