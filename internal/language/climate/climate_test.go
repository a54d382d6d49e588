package climate

import (
	"math"
	"testing"
)

func TestThreeYearsOfFive(t *testing.T) {
	s, err := Parse("weather", []string{" winter_precip_site_z = +1.5 : 3/5", "others=vary"})
	if err != nil {
		t.Fatal(err)
	}
	for year, want := range []bool{true, true, true, false, false, true} {
		if sd, held := s.SD("winter_precip_site_z", year); held != want || held && sd != 1.5 {
			t.Errorf("year %d: %g SD, held %v", year, sd, held)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, items := range [][]string{{""}, {"a"}, {"a=high"}, {"a=NaN"}, {"a=11"}, {"a=1:6/5"}, {"a=1:0/0"}, {"a=1", "a_site_z=2"}, {"others=0"}, {"others=vary:1/2"}} {
		if _, err := Parse("weather", items); err == nil {
			t.Errorf("%q is accepted", items)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("winter_precip=-1.5:4/5", "others=mean")
	f.Fuzz(func(t *testing.T, a, b string) {
		s, err := Parse("weather", []string{a, b})
		for _, h := range s.Holds {
			if sd, _ := s.SD(h.Variable, 7); err == nil && !(math.Abs(sd) <= maxSD) {
				t.Errorf("%q and %q give %g SD", a, b, sd)
			}
		}
	})
}
