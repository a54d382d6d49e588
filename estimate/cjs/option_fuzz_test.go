package cjs

import (
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

func FuzzGrowthOption(f *testing.F) {
	f.Add("0.444,-0.0013,11.9,19.5,3.7")
	f.Add("1,NaN")
	f.Fuzz(func(t *testing.T, option string) {
		if g, err := parseGrowth(option); err != nil && !fault.IsInput(err) || !(g.B <= 0) {
			t.Errorf("%q gives %v, %v", option, g, err)
		}
	})
}
