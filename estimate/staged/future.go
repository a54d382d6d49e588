package staged

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/climate"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// varying is a numeric column of the steps table that differs between a site's years.
type varying struct {
	name     string
	mean, sd []float64 // by site
	least    float64   // and most are the fitted range, in SDs
	most     float64
}

// future gives the model matrices of the years ahead, with a row for each site.
type future struct {
	*source
	scenario climate.Scenario
	varying  []varying
	known    map[string]*[3]*formula.Matrix
}

func newFuture(s *source, scenario climate.Scenario) (*future, error) {
	f := &future{source: s, scenario: scenario, known: map[string]*[3]*formula.Matrix{}}
	var stems []string
	for _, name := range s.steps.Columns() {
		random := slices.ContainsFunc(rateParts[:], func(part string) bool { return name == randomColumn(part) })
		if !random && !slices.Contains(s.variables, name) || !s.changes(name) {
			continue
		}
		if !s.steps.IsNumeric(name) || formula.AlwaysFactor(name) {
			if !scenario.OthersVary && s.hasFixedEffect(name) {
				return nil, fault.Keyf("weather", "the fit's factor %s changes from year to year, and has no mean; add others=vary, to draw from the fitted years", name)
			}
			continue
		}
		v, err := s.describe(name)
		if err != nil {
			return nil, err
		}
		if f.varying = append(f.varying, v); !random {
			stems = append(stems, climate.Stem(name))
		}
	}
	for _, h := range scenario.Holds {
		if len(stems) == 0 {
			return nil, fault.Keyf("weather", "%s cannot be held, as the model's rates have no number that changes from year to year", h.Variable)
		}
		if !slices.Contains(stems, h.Variable) {
			return nil, fault.Keyf("weather", "%s is not among the model's yearly variables, which are %s", h.Variable, strings.Join(stems, ", "))
		}
	}
	return f, nil
}

func (s *source) changes(name string) bool {
	for row := range s.steps.Len() {
		if row%s.past > 0 && s.steps.Text(name, row) != s.steps.Text(name, row-1) {
			return true
		}
	}
	return false
}

// hasFixedEffect reports whether a factor's level changes any rate's fixed columns.
func (s *source) hasFixedEffect(name string) bool {
	levels, _ := s.steps.Factor(name) // the column is there
	for _, design := range s.designs {
		for _, term := range design.Names {
			for _, piece := range formula.Pieces(term) {
				if level, ok := strings.CutPrefix(piece, name); ok && slices.Contains(levels.Levels, level) || strings.HasPrefix(piece, "factor("+name+")") {
					return true
				}
			}
		}
	}
	return false
}

// describe takes a variable's mean and SD from each site's fitted years, unless it is standardised already.
func (s *source) describe(name string) (varying, error) {
	values, err := s.steps.Numbers(name)
	if err != nil {
		return varying{}, err
	}
	v := varying{name: name}
	for years := range slices.Chunk(values, s.past) {
		mean, sd := stat.MeanStdDev(years, nil)
		if strings.HasSuffix(name, standardised) {
			mean, sd = 0, 1
		}
		if v.mean, v.sd = append(v.mean, mean), append(v.sd, sd); sd > 0 {
			v.least, v.most = min(v.least, (slices.Min(years)-mean)/sd), max(v.most, (slices.Max(years)-mean)/sd)
		}
	}
	return v, nil
}

// extrapolations warns of each hold that lies outside the weather to which the model was fitted.
func (f *future) extrapolations() (warnings []string) {
	for _, h := range f.scenario.Holds {
		for _, v := range f.varying {
			if climate.Stem(v.name) == h.Variable && (h.SD < v.least || h.SD > v.most) {
				warnings = append(warnings, fmt.Sprintf("%s at %g SD is outside the fitted years' %.2f to %.2f, so the rates are extrapolated", h.Variable, h.SD, v.least, v.most))
			}
		}
	}
	return warnings
}

// matrices returns those of a year ahead, counted from 0, whose free variables are those of a past year.
func (f *future) matrices(year, pastYear int) (*[3]*formula.Matrix, error) {
	key := fmt.Append(nil, pastYear)
	for _, h := range f.scenario.Holds {
		key = fmt.Append(key, h.Applies(year))
	}
	if x, ok := f.known[string(key)]; ok {
		return x, nil
	}
	rows := make([]int, len(f.sites))
	for site := range rows {
		rows[site] = site*f.past + pastYear
	}
	t := f.steps.Select(rows)
	for _, v := range f.varying {
		if sd, held := f.scenario.SD(v.name, year); held {
			values := make([]float64, len(rows))
			for site := range values {
				values[site] = v.mean[site] + sd*v.sd[site]
			}
			t = t.With(dataset.NumberColumn(v.name, values))
		}
	}
	var x [3]*formula.Matrix
	for i, design := range f.designs {
		var err error
		if x[i], err = design.Matrix(t); err != nil {
			return nil, fault.Keyf("weather", "under this weather %s cannot be worked out: %w", rateParts[i], err)
		}
		if err := addRandom(x[i], t, randomColumn(rateParts[i])); err != nil {
			return nil, err
		}
	}
	f.known[string(key)] = &x
	return &x, nil
}

// addRandom adds the fitted random intercepts, if there are any, to a matrix's offsets.
func addRandom(x *formula.Matrix, t *dataset.Table, column string) error {
	offsets := make([]float64, t.Len())
	copy(offsets, x.Offset)
	if x.Offset = offsets; !t.Has(column) {
		return nil
	}
	intercepts, err := t.Numbers(column)
	for row, intercept := range intercepts {
		if offsets[row] += intercept; math.IsNaN(intercept) {
			return t.Errorf(row, "%s is missing; %s", column, resave)
		}
	}
	return err
}

func predict(x *formula.Matrix, row int, coefficients []float64) float64 {
	eta := x.Offset[row]
	for k := x.Start[row]; k < x.Start[row+1]; k++ {
		eta += x.Value[k] * coefficients[x.Column[k]]
	}
	return eta
}
