package recapture

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// CheckDetection refuses a detection formula that a likelihood given capture cannot fit.
func CheckDetection(f *formula.Formula, s *Survey) error {
	switch variables := f.Variables(); {
	case slices.Contains(variables, "tag"):
		return fault.Keyf("detection", "an effect of each fish cannot be fitted, as the fish that were never caught would have the lowest; use what was measured, such as length_mm")
	case slices.Contains(variables, Earlier) && !s.Repeat:
		return fault.Keyf("detection", "removal passes catch no fish twice, so the effect of %s cannot be estimated; leave it out", Earlier)
	}
	return nil
}

// ByPass returns a column of the captures by visit and pass, if it belongs to the pass and not to the
// fish, as effort does: it is then the same for all fish of a pass, but not for all of a visit. Otherwise it is nil.
func (s *Survey) ByPass(column string) (byPass [][]float64, labels []string, err error) {
	values, labels, err := frame.ReadColumn(s.Captures, column)
	if err != nil || slices.Contains([]string{"length_mm", "weight_g", "stage", "cohort"}, column) {
		return nil, nil, err
	}
	for _, v := range s.Visits {
		byPass = append(byPass, slices.Repeat([]float64{math.NaN()}, v.Passes))
	}
	varies := false
	for row, x := range values {
		at := s.handlings[row]
		if math.IsNaN(x) || at.pass < 0 {
			continue
		}
		known := byPass[at.visit]
		if !math.IsNaN(known[at.pass]) && known[at.pass] != x {
			return nil, nil, nil
		}
		varies = varies || slices.ContainsFunc(known, func(y float64) bool { return !math.IsNaN(y) && y != x })
		known[at.pass] = x
	}
	if !varies {
		return nil, nil, nil
	}
	return byPass, labels, nil
}

// Doubts returns warnings of the abundances that the data do not give, or hardly do.
func Doubts(values []estimate.Value) (warnings []string) {
	var unknown, vague []string
	for _, v := range values {
		switch {
		case v.Part != "total_abundance" && v.Part != "super_population" || strings.Contains(v.Term, "/"):
		case v.Flag != "" || math.IsNaN(v.Estimate):
			unknown = append(unknown, v.Part+" "+v.Term)
		case v.SE > v.Estimate/2:
			vague = append(vague, v.Part+" "+v.Term)
		}
	}
	if unknown != nil {
		warnings = append(warnings, fmt.Sprintf("these numbers of fish cannot be estimated, as their chance of capture is confounded or at a boundary; try a simpler --detection: %s", fault.List(unknown, 6)))
	}
	if vague != nil {
		warnings = append(warnings, fmt.Sprintf("these numbers of fish have a standard error of over half their size, and their intervals are rough: %s", fault.List(vague, 6)))
	}
	return warnings
}
