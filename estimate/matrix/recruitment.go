package matrix

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/nmix"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// ratio is the young-of-year at a census per parent at the one before.
type ratio struct {
	value float64
	// The variance of its logarithm has two parts: that between years, which has
	// df degrees of freedom, and that of estimating abundance.
	betweenYears, df, ofCounts float64
	years                      int
	counts                     *estimate.Result
}

// fitCounts fits the N-mixture model to the censuses.
func (m Model) fitCounts(ctx context.Context, s *survey) (*nmix.Fit, error) {
	if file := s.data.File(); file != "" {
		return nil, fault.Inputf("recruitment needs counts as well as captures, and %s is one table; give a folder that holds both", file)
	}
	counts, err := s.data.Table("counts")
	if err != nil {
		return nil, err
	}
	stages, err := counts.Factor("stage")
	if err != nil {
		return nil, err
	}
	if _, err := counts.Factor("occasion"); err != nil {
		return nil, err
	}
	for row, code := range stages.Codes {
		if code >= 0 && !slices.Contains(s.stages.Names, stages.Levels[code]) {
			return nil, counts.Errorf(row, "stage is %q, but the stages are %s; rename it, or list yours in a stages table",
				stages.Levels[code], strings.Join(s.stages.Names, ", "))
		}
	}
	censuses := s.censuses()
	if onOccasions(counts, censuses).Len() == 0 {
		return nil, counts.Errorf(-1, "no row is of a census occasion (%s); name the occasions as captures does", strings.Join(censuses, ", "))
	}
	data, err := rewrite(s.data, func(t *dataset.Table) *dataset.Table {
		if t.Name() == "counts" {
			return onOccasions(t, censuses)
		}
		return t
	})
	if err != nil {
		return nil, err
	}
	o := nmix.Options{
		Abundance: cmp.Or(m.Abundance, "~ occasion * stage"), Detection: cmp.Or(m.CountDetection, "~ stage"),
		Passes: m.Passes, Mixture: m.Mixture, Inference: m.Inference,
	}
	o.Prior = nil
	fit, err := nmix.Closed(ctx, data, o)
	if err != nil {
		return nil, fmt.Errorf("the counts: %w", err)
	}
	return fit, nil
}

// recruitment returns the young-of-year summed over years, over the parents of
// the years before, at the sites that were surveyed in both. Weight is what a
// fish of a stage counts for as a parent on an occasion.
func (m Model) recruitment(ctx context.Context, s *survey, weight func(stage string, occasion int) float64) (*ratio, error) {
	fit, err := m.fitCounts(ctx, s)
	if err != nil {
		return nil, err
	}
	c := newCounted(fit)
	var young, parents []float64
	var above, below []int
	for _, year := range s.years() {
		var y, p float64
		for _, site := range fit.Survey.Sites {
			born, ok := c.visit[[3]string{site, s.occasions[year[1]], s.stages.Names[0]}]
			before, whole := c.parents(site, s.occasions[year[0]], func(stage string) bool { return weight(stage, year[0]) > 0 })
			if !ok || !whole {
				continue
			}
			y, above = y+c.fish[born], append(above, born)
			for _, visit := range before {
				stage := fit.Survey.Stages[fit.Survey.Visits[visit].Stage]
				if p += c.fish[visit] * weight(stage, year[0]); stage != s.stages.Names[0] {
					below = append(below, visit)
				}
			}
		}
		if y+p > 0 {
			young, parents = append(young, y), append(parents, p)
		}
	}
	if c.caught(below) == 0 || c.caught(above) == 0 {
		return nil, fault.Inputf("recruitment cannot be estimated: it needs sites counted at two successive censuses, "+
			"with older fish caught at the first and %s at the second", s.stages.Names[0])
	}
	if math.IsNaN(floats.Sum(young) + floats.Sum(parents)) {
		return nil, fault.Inputf("recruitment cannot be estimated: the catches of some census do not fall from pass to pass, " +
			"so its abundance has no upper limit; let --count-detection share capture between more of the visits")
	}
	r := newRatio(young, parents)
	estimated := fit.Ratio("", "", above, below)
	r.ofCounts, r.counts = estimated.SE*estimated.SE/(estimated.Estimate*estimated.Estimate), fit.Result
	return r, nil
}

// newRatio takes the variance between years from the residuals about the ratio
// of sums, each divided by one less its leverage (MacKinnon & White 1985, HC2).
// Years of unequal weight give fewer degrees of freedom (Satterthwaite 1946).
func newRatio(young, parents []float64) *ratio {
	allYoung, allParents := floats.Sum(young), floats.Sum(parents)
	r := &ratio{value: allYoung / allParents, years: len(young)}
	var squares, fourths float64
	for t := range young {
		residual, weight := (young[t]-r.value*parents[t])/allYoung, parents[t]/allParents
		r.betweenYears += residual * residual / (1 - weight)
		squares, fourths = squares+weight*weight, fourths+weight*weight*weight*weight
	}
	r.df = max(1, squares*squares/fourths-1)
	if r.years < 2 || math.IsInf(r.betweenYears, 0) {
		r.betweenYears = math.NaN()
	}
	return r
}

// mostDF is as good as infinitely many degrees of freedom.
const mostDF = 1e5

// variance is that of the logarithm of a quantity that has the given elasticity to the ratio,
// and other variance besides. Its degrees of freedom are Satterthwaite's.
func (r *ratio) variance(elasticity, other float64) (variance, df float64) {
	yearly := elasticity * elasticity * r.betweenYears
	variance = yearly + elasticity*elasticity*r.ofCounts + other
	if df = r.df * variance * variance / (yearly * yearly); !(df < mostDF) {
		df = mostDF
	}
	return variance, df
}

// interval returns such a quantity, with Student's interval on the log scale.
func (r *ratio) interval(part, term string, x, elasticity, other float64) estimate.Value {
	v := point(part, term, x)
	variance, df := r.variance(elasticity, other)
	if !(variance >= 0) {
		return v
	}
	quantile := infer.Z95
	if df < mostDF {
		quantile = distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(0.975)
	}
	factor := math.Exp(quantile * math.Sqrt(variance))
	v.SE, v.Lower, v.Upper = x*math.Sqrt(variance), x/factor, x*factor
	return v
}

// draw returns a value from the ratio's uncertainty, which is Student's on the log scale.
func (r *ratio) draw(df float64, random *rng.Stream) float64 {
	student := random.Normal() / math.Sqrt(random.Gamma(df/2))
	return r.value * math.Exp(student*math.Sqrt(r.betweenYears+r.ofCounts))
}

// report adds what the count model and the ratio have to say.
func (r *ratio) report(to *estimate.Result) {
	to.Converged = to.Converged && r.counts.Converged
	for _, c := range r.counts.Coefficients {
		if c.Part == "detection" {
			c.Part = "count_detection"
			to.Coefficients = append(to.Coefficients, c)
		}
	}
	for _, warning := range r.counts.Warnings {
		to.Warnings = append(to.Warnings, "counts: "+warning)
	}
	switch {
	case math.IsNaN(r.betweenYears):
		to.Warnings = append(to.Warnings, "recruitment was seen in one year only, so its variation between years is unknown and lambda has no interval")
	case math.IsNaN(r.ofCounts):
		to.Warnings = append(to.Warnings, "the counts give abundance no standard error, so lambda has no interval")
	}
}

// counted indexes a count model's visits.
type counted struct {
	fit   *nmix.Fit
	visit map[[3]string]int // by site, occasion and stage
	fish  []float64         // the estimated abundance at each
}

func newCounted(fit *nmix.Fit) *counted {
	abundance := map[string]float64{}
	for _, v := range fit.Result.Derived {
		if v.Part == "abundance" {
			abundance[v.Term] = v.Estimate
		}
	}
	c, s := &counted{fit: fit, visit: map[[3]string]int{}}, fit.Survey
	for i, v := range s.Visits {
		c.visit[[3]string{s.Sites[v.Site], s.Occasions[v.Occasion], s.Stages[v.Stage]}] = i
		c.fish = append(c.fish, abundance[s.Term(v)])
	}
	return c
}

// parents returns a site's visits of the stages that breed, and whether all were counted.
func (c *counted) parents(site, occasion string, breeds func(stage string) bool) (visits []int, whole bool) {
	for _, stage := range c.fit.Survey.Stages {
		if !breeds(stage) {
			continue
		}
		visit, ok := c.visit[[3]string{site, occasion, stage}]
		if !ok {
			return nil, false
		}
		visits = append(visits, visit)
	}
	return visits, visits != nil
}

func (c *counted) caught(visits []int) (fish int) {
	for _, visit := range visits {
		fish += c.fit.Survey.Visits[visit].Total
	}
	return fish
}
