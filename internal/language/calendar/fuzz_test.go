package calendar

import (
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

func FuzzParse(f *testing.F) {
	f.Add("06-01")
	f.Add("02-29")
	f.Fuzz(func(t *testing.T, text string) {
		day, err := Parse("key", text)
		if err != nil && !fault.IsInput(err) || err == nil && day.In(2023).String() != "2023-"+text {
			t.Errorf("%q gives %v, %v", text, day, err)
		}
	})
}
