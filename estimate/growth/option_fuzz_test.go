package growth

import (
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

func FuzzOptions(f *testing.F) {
	f.Add("11.9,19.5,3.7")
	f.Add("~ length_mm + (1 | tag)")
	f.Fuzz(func(t *testing.T, option string) {
		curve, curveErr := parseCurve(option)
		_, formulaErr := parseGrowth(option)
		if curveErr != nil && !fault.IsInput(curveErr) || formulaErr != nil && !fault.IsInput(formulaErr) || !(curve.MaxC >= curve.OptimumC) {
			t.Errorf("%q gives %v, %v and %v", option, curve, curveErr, formulaErr)
		}
	})
}
