package sim

import "testing"

func TestClipsShowWhichUntaggedFishWereCaughtBefore(t *testing.T) {
	s := still(1, 4000)
	s.Survey.Method, s.Survey.Dates, s.Survey.TagShare = "repeat", []string{"06-01"}, 0.5
	if simulate(t, s).table("captures").Has("clipped") {
		t.Error("a crew that clips no fins has the column clipped")
	}
	s.Survey.Clip = true
	out := simulate(t, s)
	fish := out.sum("truth/abundance", "abundance")
	for pass, before := range map[string]float64{"1": 0, "2": 0.5, "3": 0.75} {
		nearShare(t, "clipped fish in pass "+pass, out.sum("captures", "clipped", "pass", pass), fish, 0.5*before*0.5)
	}
}
