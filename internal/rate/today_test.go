package rate

import (
	"math"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/network"
)

var curvedTerms = map[string]float64{
	"(Intercept)": 6, "pmax(temp_max_c - 17, 0)": -0.5, "I(temp_mean_c^2)": -0.002, "pmin(temp_mean_c, 2)": 0.1,
	"stageyoy:pmax(temp_max_c - 17, 0)": 0.2, "pmax(temp_max_c - 17, 0):scale(length_mm, 100, 30)": -0.1,
	"pmax(temp_max_c - 17, 0):log(flow_ratio)": 0.05, "pmin(flow_m3s, 0.1):floater": 2, "I(groundwater_share * temp_mean_c)": 0.01,
}

// dailyRate prepares a rate for 80 sites at a time, of a stream with springs, in 1970.
func dailyRate(t testing.TB, terms map[string]float64) (*Daily, *Today) {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	net, err := network.New(network.Options{Sites: 100, SiteLengthM: 20, HeadwaterKm2: 5, Groundwater: network.Groundwater{Share: 0.1, SD: 0.1}}, nil)
	check(err)
	e, stages := habitat.DefaultEnvironment(), []string{"yoy", "adult"}
	e.Weather.WaterModel = "linear"
	conditions, err := habitat.NewConditions(e, nil, net, habitat.Period{End: 365}, 1)
	check(err)
	channel, err := habitat.NewChannel(habitat.Default(), stages, net, conditions)
	check(err)
	s, err := NewSetting(net, conditions, channel, stages)
	check(err)
	r, err := s.Compile("survival.daily", terms, Length, Floater)
	check(err)
	d, err := r.Daily(1)
	check(err)
	return d, s.NewToday(80)
}

func TestCurvesAndHingesAreWorkedOutRightWithoutAllocating(t *testing.T) {
	d, today := dailyRate(t, curvedTerms)
	s, hotDays := today.setting, 0
	for day := range dataset.Date(365) {
		first, sites := int(day)%20, 80-int(day)%7 // one Today serves any run of sites
		today.Set(day, first, first+sites)
		lines, err := d.Eval(today)
		if err != nil {
			t.Fatal(err)
		}
		for k := range sites {
			c := s.Conditions.At(first+k, day)
			hinge := max(c.TempMaxC-17, 0)
			if hinge > 0 {
				hotDays++
			}
			for stage, line := range lines { // a floater of 160 mm
				want := 6 + hinge*(-0.5+0.2*float64(1-stage)-0.1*2+0.05*math.Log(c.FlowRatio)) - 0.002*c.TempMeanC*c.TempMeanC + 0.1*min(c.TempMeanC, 2) +
					2*min(c.FlowM3s, 0.1) + 0.01*s.Network.Sites[first+k].GroundwaterShare*c.TempMeanC
				if got := float64(line[Constant][k] + 160*line[PerMM][k] + line[IfFloater][k]); math.Abs(got-want) > 1e-5 {
					t.Fatalf("on %s in site %d and stage %d the rate is %g, want %g", day, first+k, stage, got, want)
				}
			}
		}
	}
	if n := testing.AllocsPerRun(10, func() { today.Set(200, 10, 90); _, _ = d.Eval(today) }); n > 0 || hotDays == 0 {
		t.Errorf("a day has %g allocations, and the hinge bent %d times", n, hotDays)
	}
}

func BenchmarkDaily(b *testing.B) {
	for name, terms := range map[string]map[string]float64{
		"straight": {"temp_max_c": -0.1}, "hinge": {"pmax(temp_max_c - 17, 0)": -0.1}, "square": {"I(temp_max_c^2)": -0.1}, "many": curvedTerms,
	} {
		d, today := dailyRate(b, terms)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				today.Set(200, 10, 90)
				if _, err := d.Eval(today); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
