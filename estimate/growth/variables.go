package growth

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/estimate/internal/thermal"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// source says where a variable's values come from.
type source int

const (
	fromCapture source = iota // the capture that starts an interval, or a table joined to it
	fromRecord                // the day's row of the environment
	fromCohort                // the stage on the day
)

// variable holds numbers, or indices into labels, with NaN where missing.
type variable struct {
	name   string
	source source
	values []float64
	labels []string
}

// variables gives what a fish meets on each day, other than its own length.
type variables struct {
	data        *dataset.Dataset
	joined      *frame.Frame
	record      *thermal.Record // nil if nothing is read from the environment
	places      dataset.Factor  // each capture's site or stream, whichever the record is kept by
	stages      *history.Stages
	list        []*variable
	temperature *variable // nil without a thermal curve
}

// kind is all that sets a fish's days apart from another's.
type kind struct {
	place  int32
	cohort int
	row    int // a capture that starts an interval of this kind
}

func readVariables(data *dataset.Dataset, captures *dataset.Table, names []string, thermalCurve bool) (*variables, error) {
	vs := &variables{data: data, joined: frame.New(data, captures)}
	for _, name := range names {
		if name == "length_mm" {
			continue
		}
		v, err := vs.lookUp(name, captures)
		if err != nil {
			return nil, err
		}
		vs.list = append(vs.list, v)
	}
	if !thermalCurve {
		return vs, nil
	}
	t, err := data.Optional("environment")
	if err != nil {
		return nil, err
	}
	if t == nil {
		return nil, fault.Keyf("performance", "a thermal curve needs daily temperatures; give --environment FILE with date and temp_mean_c, or --performance none")
	}
	vs.temperature = &variable{name: "temp_mean_c", source: fromRecord}
	if vs.temperature.values, err = t.Numbers("temp_mean_c"); err != nil {
		return nil, err
	}
	return vs, vs.openRecord(t)
}

func (vs *variables) lookUp(name string, captures *dataset.Table) (*variable, error) {
	t, err := vs.data.Optional("environment")
	switch {
	case err != nil:
		return nil, err
	case name == "tag":
		return nil, fault.Keyf("growth", "every fish has a random intercept already, and tag can have no other term; leave it out")
	case name == "stage" && captures.Has("cohort"):
		if vs.stages, err = history.ReadStages(vs.data); err != nil {
			return nil, err
		}
		return &variable{name: name, source: fromCohort, labels: vs.stages.Names}, nil
	case t.Has(name) && name != "site" && name != "stream":
		if err := vs.openRecord(t); err != nil {
			return nil, err
		}
		return readVariable(t, name, fromRecord)
	case vs.joined.Has(name):
		return readVariable(vs.joined, name, fromCapture)
	}
	known := captures.Columns()
	if t != nil {
		known = slices.Concat(known, t.Columns())
	}
	return nil, fault.Keyf("growth", "unknown variable %q: it is no column of environment, captures, visits, covariates or sites; "+
		"the nearest is %q, and --column %s=YOURS names another", name, fault.Nearest(name, known), name)
}

func readVariable(from formula.Frame, name string, source source) (*variable, error) {
	values, labels, err := frame.ReadColumn(from, name)
	return &variable{name: name, source: source, values: values, labels: labels}, err
}

func (vs *variables) openRecord(t *dataset.Table) (err error) {
	if vs.record != nil {
		return nil
	}
	if vs.record, err = thermal.NewRecord(t); err != nil {
		return err
	}
	if by := vs.record.By; by != "" && vs.joined.Has(by) {
		vs.places, err = vs.joined.Factor(by)
	}
	return err
}

// kindOf returns the kind of the interval that a capture starts, and numbers that
// two such kinds share only if they are alike. A fish stays where it was last caught.
func (vs *variables) kindOf(f *fish, row int) (k kind, key []float64, err error) {
	k.row = row
	if vs.record != nil {
		place := ""
		if vs.places.Codes != nil && vs.places.Codes[row] >= 0 {
			place = vs.places.Levels[vs.places.Codes[row]]
		}
		if k.place, err = vs.record.Place(place, place); err != nil {
			return k, nil, err
		}
	}
	for _, v := range vs.list {
		switch v.source {
		case fromCohort:
			if math.IsNaN(f.cohort) {
				return k, nil, vs.joined.Errorf(row, "cohort is missing for tag %s, whose stage follows from it; fill it in", f.tag)
			}
			k.cohort = int(f.cohort)
		case fromCapture:
			if math.IsNaN(v.values[row]) {
				return k, nil, vs.joined.ErrorAt(v.name, row, "%s is missing for tag %s; fill it in, or leave it out of the formula", v.name, f.tag)
			}
			key = append(key, v.values[row])
		case fromRecord:
		}
	}
	return k, append(key, float64(k.place), float64(k.cohort)), nil
}

// gap returns the first of some days on which the environment lacks a row or a
// value, with the name of the value, or else NoDate.
func (vs *variables) gap(place int32, from, to dataset.Date) (dataset.Date, string) {
	if vs.record == nil {
		return dataset.NoDate, ""
	}
	needed := append(slices.Clip(vs.list), vs.temperature)
	for date := from; date < to; date++ {
		row := vs.record.Row(place, date)
		for _, v := range needed {
			if v != nil && v.source == fromRecord && (row < 0 || math.IsNaN(v.values[row])) {
				return date, v.name
			}
		}
	}
	return dataset.NoDate, ""
}

// value returns a variable on a day that is in no gap.
func (vs *variables) value(v *variable, k kind, date dataset.Date) float64 {
	switch v.source {
	case fromRecord:
		return v.values[vs.record.Row(k.place, date)]
	case fromCohort:
		return float64(vs.stages.At(k.cohort, date))
	default:
		return v.values[k.row]
	}
}

// changeBetweenCaptures reports whether some variable that is read at a capture often
// differs at the next, as a season does. Its value before tagging is then unknown.
func (vs *variables) changeBetweenCaptures(all []fish) bool {
	return slices.ContainsFunc(vs.list, func(v *variable) bool {
		if v.source != fromCapture {
			return false
		}
		pairs, changes := 0, 0
		for _, f := range all {
			for n, m := range f.measured[1:] {
				if pairs++; v.values[m.row] != v.values[f.measured[n].row] {
					changes++
				}
			}
		}
		return 4*changes > pairs
	})
}
