package staged

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/staged/internal/pairs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// source is a fit as a projection needs it. Its theta holds the columns of
// each rate's design in turn, and then the density parameter.
type source struct {
	sites  []string
	stages [2]string
	// lastOccasion is the year from which to project, and start its abundance at each site, by stage.
	lastOccasion float64
	start        [][2]estimate.Value

	steps     *dataset.Table // each site's past years in turn
	past      int            // their number
	variables []string
	designs   [3]*formula.Design
	first     [3]int // of each design's columns in theta
	form      pairs.Form

	theta []float64
	draws [][]float64 // of theta, from a posterior
	root  *mat.Dense  // or else a square root of its covariance
}

func newSource(fit *estimate.Result) (*source, error) {
	if fit.Model != "staged" {
		return nil, fault.Inputf("the fit is of the model %q, and only a staged model can be projected; use troutsim fit staged", fit.Model)
	}
	if fit.Method == projected {
		return nil, fault.Inputf("this is a projection; give the fit that it came from")
	}
	if !fit.Converged {
		return nil, fault.Inputf("the fit did not converge, so it cannot be projected; see its warnings")
	}
	for _, name := range []string{"abundance", "formulas", "steps"} {
		if t := tableOf(fit, name); t == nil || t.Len() == 0 {
			return nil, fault.Inputf("the fit lacks its table %s; save it again with troutsim fit staged --out", name)
		}
	}
	s := &source{steps: tableOf(fit, "steps")}
	if err := s.readStart(tableOf(fit, "abundance")); err != nil {
		return nil, err
	}
	names, err := s.readRates(fit)
	if err != nil {
		return nil, err
	}
	if t := tableOf(fit, "draws"); t != nil {
		return s, s.readDraws(t, names)
	}
	return s, s.readCovariance(tableOf(fit, "covariance"), names)
}

const resave = "the saved tables must stay as they were written, so save the fit again"

func (s *source) readStart(t *dataset.Table) error {
	var columns [3][]float64
	for i, name := range []string{"occasion", "estimate", "se"} {
		var err error
		if columns[i], err = t.Numbers(name); err != nil {
			return err
		}
	}
	s.lastOccasion, s.stages = slices.Max(columns[0]), [2]string{t.Text("stage", 0), t.Text("stage", min(1, t.Len()-1))}
	for row := 0; row < t.Len(); row += 2 {
		site := t.Text("site", row)
		if row+1 == t.Len() || t.Text("site", row+1) != site || t.Text("stage", row) != s.stages[young] || t.Text("stage", row+1) != s.stages[adult] {
			return t.Errorf(row, "this is not a site's young followed by its adults; %s", resave)
		}
		if columns[0][row] != s.lastOccasion {
			continue
		}
		var fish [2]estimate.Value
		for stage := range fish {
			if fish[stage].Estimate, fish[stage].SE = columns[1][row+stage], columns[2][row+stage]; !(fish[stage].Estimate >= 0 && fish[stage].SE >= 0) {
				return t.Errorf(row+stage, "the abundance has no estimate or no standard error to project from; see the fit's warnings")
			}
		}
		s.sites, s.start = append(s.sites, site), append(s.start, fish)
	}
	s.past = s.steps.Len() / max(1, len(s.sites))
	for row := range s.steps.Len() {
		if s.past*len(s.sites) != s.steps.Len() || s.steps.Text("site", row) != s.sites[row/s.past] {
			return s.steps.Errorf(row, "the rows are not each site's years in turn; %s", resave)
		}
	}
	return nil
}

// readRates sets the designs and theta, and returns each element's part and term; an aliased one has none.
func (s *source) readRates(fit *estimate.Result) (names [][2]string, err error) {
	find := func(part, term string) int {
		return slices.IndexFunc(fit.Coefficients, func(v estimate.Value) bool { return v.Part == part && v.Term == term })
	}
	t := tableOf(fit, "formulas")
	for i, part := range rateParts {
		if t.Len() != len(rateParts) || t.Text("part", i) != part {
			return nil, t.Errorf(-1, "the rows are not those of %q; %s", rateParts, resave)
		}
		f, err := formula.Parse(t.Text("formula", i))
		if err != nil {
			return nil, t.Errorf(i, "%w", err)
		}
		if s.designs[i], err = f.Bind(s.steps); err != nil {
			return nil, err
		}
		s.first[i], s.variables = len(names), append(s.variables, f.Variables()...)
		for _, term := range s.designs[i].Names {
			names = append(names, [2]string{part, term})
		}
	}
	slices.Sort(s.variables)
	s.variables = slices.Compact(s.variables)
	names = append(names, [2]string{})
	for _, name := range []string{"ricker", "beverton-holt"} {
		if d := densityForms[name]; find("recruitment", d.term) >= 0 {
			s.form, names[len(names)-1] = d.form, [2]string{"recruitment", d.term}
		}
	}
	s.theta = make([]float64, len(names))
	for _, v := range fit.Coefficients {
		if slices.Contains(rateParts[:], v.Part) && !slices.Contains(names, [2]string{v.Part, v.Term}) && !isLogSD(v.Term) {
			return nil, t.Errorf(-1, "the fit has %s %s, which the formula lacks; %s", v.Part, v.Term, resave)
		}
	}
	for k, name := range names {
		switch i := find(name[0], name[1]); {
		case name[0] == "" || i >= 0 && fit.Coefficients[i].Flag == estimate.Aliased:
			names[k] = [2]string{}
		case i < 0:
			return nil, t.Errorf(-1, "the fit lacks %s %s; %s", name[0], name[1], resave)
		case math.IsNaN(fit.Coefficients[i].Estimate + fit.Coefficients[i].SE):
			return nil, fault.Inputf("%s %s has no standard error (%s), so a projection would be surer than the data allow; fit a simpler model, or use --method bayes",
				name[0], name[1], cmp.Or(string(fit.Coefficients[i].Flag), "see the fit's warnings"))
		default:
			s.theta[k] = fit.Coefficients[i].Estimate
		}
	}
	return names, nil
}

func isLogSD(term string) bool { return strings.HasPrefix(term, "log_sd(") }

func (s *source) readDraws(t *dataset.Table, names [][2]string) error {
	if t.Len() == 0 {
		return t.Errorf(-1, "there are no draws; %s", resave)
	}
	for range t.Len() {
		s.draws = append(s.draws, make([]float64, len(names)))
	}
	for k, name := range names {
		if name[0] == "" {
			continue
		}
		values, err := t.Numbers(name[0] + ":" + name[1])
		if err != nil {
			return err
		}
		for row, v := range values {
			if s.draws[row][k] = v; math.IsNaN(v) {
				return t.Errorf(row, "%s:%s is missing; %s", name[0], name[1], resave)
			}
		}
	}
	return nil
}

func (s *source) readCovariance(t *dataset.Table, names [][2]string) error {
	if t == nil {
		return fault.Inputf("the fit has neither a covariance nor a draws table; %s", resave)
	}
	values, err := t.Numbers("covariance")
	if err != nil {
		return err
	}
	n := len(names)
	covariance := mat.NewSymDense(n, nil)
	for row, v := range values {
		i := slices.Index(names, [2]string{t.Text("part", row), t.Text("term", row)})
		if j := slices.Index(names, [2]string{t.Text("other_part", row), t.Text("other_term", row)}); i >= 0 && j >= 0 {
			covariance.SetSym(i, j, v)
		}
	}
	for k, name := range names {
		if name[0] == "" {
			covariance.SetSym(k, k, 1) // its row is cleared below
		}
	}
	var root mat.Cholesky
	if math.IsNaN(floats.Sum(values)) || !root.Factorize(covariance) {
		return t.Errorf(-1, "this is not the covariance of the fit's coefficients; %s", resave)
	}
	s.root = mat.DenseCopyOf(root.RawU().T())
	for k, name := range names {
		if name[0] == "" {
			s.root.Set(k, k, 0)
		}
	}
	return nil
}

// sample draws a theta from the fit's uncertainty.
func (s *source) sample(random *rng.Stream) []float64 {
	if s.draws != nil {
		return s.draws[random.Below(len(s.draws))]
	}
	theta, z := slices.Clone(s.theta), make([]float64, len(s.theta))
	for k := range z {
		z[k] = random.Normal()
	}
	for k := range theta {
		theta[k] += floats.Dot(s.root.RawRowView(k), z)
	}
	return theta
}

func (s *source) densityAt(theta []float64) pairs.Density {
	return pairs.Density{Form: s.form, Theta: theta[len(theta)-1]}
}

// meanRows returns each rate's mean row over the fitted sites and years.
func (s *source) meanRows() (means [3]meanRow, err error) {
	rows := make([]int32, s.steps.Len())
	for i := range rows {
		rows[i] = int32(i)
	}
	for i, design := range s.designs {
		x, err := design.Matrix(s.steps)
		if err != nil {
			return means, err
		}
		means[i] = newMeanRow(x, rows, len(s.theta))
		means[i].columns = append(make([]float64, s.first[i]), means[i].columns...)[:len(s.theta)]
		if name := randomColumn(rateParts[i]); s.steps.Has(name) {
			values, err := s.steps.Numbers(name)
			if err != nil {
				return means, err
			}
			means[i].offset += floats.Sum(values) / float64(len(values))
		}
	}
	return means, nil
}
