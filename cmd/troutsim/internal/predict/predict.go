// Package predict works out the rates of a saved fit at new values of their covariates.
package predict

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

// prediction is the work on one table of covariates.
type prediction struct {
	*estimate.Result
	rows  *dataset.Table
	rates []*rate
}

// At returns a result with a derived value for each rate and row, whose term is the
// row's number, from 1. With no parts, it takes every rate whose variables the rows have.
func At(fit *estimate.Result, rows *dataset.Table, parts []string) (*estimate.Result, error) {
	rates, err := ratesOf(fit)
	if err != nil {
		return nil, err
	}
	if rows.Len() == 0 {
		return nil, rows.Errorf(-1, "there are no rows to predict at")
	}
	p := &prediction{rows: rows, rates: rates, Result: &estimate.Result{Model: fit.Model, Method: fit.Method, Converged: true, LogLik: math.NaN(), AIC: math.NaN()}}
	chosen, err := p.choose(parts)
	if err != nil {
		return nil, err
	}
	var variables []string
	for _, r := range chosen {
		if err := p.add(r); err != nil {
			return nil, err
		}
		p.remark(r)
		used, _ := r.design.Fixed()
		variables = append(variables, used...)
	}
	p.Tables = []*dataset.Table{p.table(variables)}
	return p.Result, nil
}

func ratesOf(fit *estimate.Result) ([]*rate, error) {
	tables := map[string]*dataset.Table{}
	for _, t := range fit.Tables {
		tables[t.Name()] = t
	}
	switch {
	case !fit.Converged:
		return nil, fault.Inputf("the fit did not converge, so it predicts nothing; try a simpler model")
	case tables[curves.Rates] == nil:
		return nil, fault.Inputf("the fit has no %s.csv: either this %s model has no formulas, or an earlier version saved it; if so, fit it again with --out", curves.Rates, fit.Model)
	case fit.Method == "bayes" && tables["draws"] == nil:
		return nil, fault.Inputf("the fit has lost its draws.csv; fit it again with --out")
	}
	return readRates(tables[curves.Rates], tables["draws"])
}

// choose passes over a rate whose variables are lacking, unless it was asked for or only constants would be left.
func (p *prediction) choose(parts []string) (chosen []*rate, err error) {
	var names []string
	varies := false
	for _, r := range p.rates {
		if names = append(names, r.name); len(parts) > 0 && !slices.Contains(parts, r.name) {
			continue
		}
		variables, _ := r.design.Fixed()
		i := slices.IndexFunc(variables, func(name string) bool { return !p.rows.Has(name) })
		if i < 0 {
			chosen, varies = append(chosen, r), varies || len(variables) > 0
			continue
		}
		if err == nil {
			err = fmt.Errorf("%s %s: %w", r.name, r.formula, p.rows.Check(variables[i]))
		}
		p.warnf("%s is left out, as there is no column %s for its formula, %s", r.name, variables[i], r.formula)
	}
	for _, part := range parts {
		if !slices.Contains(names, part) {
			return nil, fault.Keyf("part", "the fit has no rate %q, only %s", part, strings.Join(names, ", "))
		}
	}
	if varies && len(parts) == 0 {
		err = nil
	}
	return chosen, err
}

// add works out a rate in each row. It has no value at a level that only other rates
// have, as survival has none on the last occasion; a level that none has is an error.
func (p *prediction) add(r *rate) error {
	x, err := r.design.Matrix(p.rows)
	if err != nil {
		if err := p.checkRows(r); err != nil {
			return err
		}
	}
	lacking := map[estimate.Flag][]string{}
	for i := range p.rows.Len() {
		v := unknown()
		if err == nil {
			v = r.at(r.row(x, i))
		} else if one, err := r.design.Matrix(p.rows.Select([]int{i})); err == nil {
			v = r.at(r.row(one, 0))
		}
		v.Part, v.Term = r.name, strconv.Itoa(i+1)
		if p.Derived = append(p.Derived, v); math.IsNaN(v.SE) {
			lacking[v.Flag] = append(lacking[v.Flag], v.Term)
		}
	}
	for _, flag := range slices.Sorted(maps.Keys(lacking)) {
		p.warnf("%s %s (prediction %s)", r.name, map[estimate.Flag]string{
			"":                  "was not fitted at some of the levels given, and has no value there",
			estimate.Aliased:    "has no value where the data have no such combination of covariates",
			estimate.Boundary:   "has no interval where it is at a boundary",
			estimate.Confounded: "has no value where it is confounded with another rate",
		}[flag], fault.List(lacking[flag], 6))
	}
	return nil
}

// checkRows returns the error that a rate's formula would give if it had the levels of all the rates.
func (p *prediction) checkRows(r *rate) error {
	all := formula.Binding{Scales: r.binding.Scales, Levels: map[string][]string{}}
	for _, other := range p.rates {
		for name, levels := range other.binding.Levels {
			all.Levels[name] = append(all.Levels[name], levels...)
		}
	}
	for name, levels := range all.Levels {
		slices.Sort(levels)
		all.Levels[name] = slices.Compact(levels)
	}
	design, err := r.formula.Rebind(all)
	if err == nil {
		_, err = design.Matrix(p.rows)
	}
	return err
}

// remark warns of values outside the fitted range, and says what the rate leaves out.
func (p *prediction) remark(r *rate) {
	for _, name := range slices.Sorted(maps.Keys(r.ranges)) {
		values, _ := p.rows.Numbers(name) // the formula has read them already
		low, high := r.ranges[name][0], r.ranges[name][1]
		slack := 1e-9 * (math.Abs(low) + math.Abs(high))
		var outside []string
		for i, x := range values {
			if x < low-slack || x > high+slack {
				outside = append(outside, strconv.Itoa(i+1))
			}
		}
		if outside != nil {
			p.warnf("%s is outside the range to which %s was fitted, %.6g to %.6g, so this is extrapolation (prediction %s)", name, r.name, low, high, fault.List(outside, 6))
		}
	}
	if r.random != nil {
		p.Notes = append(p.Notes, fmt.Sprintf("%s is for a typical %s, whose random effect is 0; the interval leaves out the differences among them", r.name, strings.Join(r.random, " and ")))
	}
	if r.design.Partial() {
		p.Notes = append(p.Notes, r.name+" is not a rate here, but what is added to the logit of the product of the daily rates")
	}
}

func (p *prediction) warnf(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}
