package sim

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/sim/survey"
)

// allCaught is a still world in which one pass catches every fish.
func allCaught(fish float64) *Scenario {
	s := still(1, fish)
	s.Survey.Detection, s.Survey.Passes, s.Output.FishTables = terms{"(Intercept)": 50}, 1, false
	return s
}

func (o output) living(occasion int, conditions ...string) float64 {
	return o.sum("truth/abundance", "abundance", append(conditions, "occasion", strconv.Itoa(occasion))...)
}

// recaptured counts the rows of the second occasion whose tag was written down on the first.
func (o output) recaptured() (again float64) {
	seen, first, second := map[string]bool{}, o.where("captures", "occasion", "1"), o.where("captures", "occasion", "2")
	for row := range first.Len() {
		seen[first.Text("tag", row)] = true
	}
	for row := range second.Len() {
		if tag := second.Text("tag", row); tag != "" && seen[tag] {
			again++
		}
	}
	return again
}

func twoStages() *Scenario {
	s := allCaught(1)
	s.Population.Abundance, s.Survey.Dates = terms{"(Intercept)": math.Log(4000)}, []string{"06-01", "06-02"}
	s.Stages[0].LengthMM, s.Stages[0].LengthSDMM, s.Stages[1].LengthMM, s.Stages[1].LengthSDMM = 90, 5, 131, 20
	return s
}

func TestAgesFromLengthsErrByTheOverlap(t *testing.T) {
	below := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
	// Lengths are rounded, so a break takes effect half a millimetre below the next whole one.
	for breakMM, given := range map[float64][]float64{110.5: nil, 94.5: {95}} {
		s := twoStages()
		s.Survey.Ageing = survey.Ageing{Method: "length", BreaksMM: given}
		out := simulate(t, s)
		young, old := out.living(1, "stage", "yoy"), out.living(1, "stage", "adult")
		p, q := below((breakMM-90)/5), below((breakMM-131)/20)
		written := out.sum("counts", "count", "occasion", "1", "stage", "yoy")
		near(t, "fish written down as young", written, young*p+old*q, math.Sqrt(young*p*(1-p)+old*q*(1-q)))
		if cohort := out.count("captures", "occasion", "1", "stage", "yoy", "cohort", "2002"); cohort != written {
			t.Errorf("%g of the %g young have this year's cohort", cohort, written)
		}
	}
}

func TestScalesAreMisreadOnceForEachTag(t *testing.T) {
	s := twoStages()
	s.Survey.Ageing = survey.Ageing{Method: "scales", Misread: 0.2, YoungShare: 0.75}
	out := simulate(t, s)
	young, old := out.living(1, "stage", "yoy"), out.living(1, "stage", "adult")
	nearShare(t, "adults read a year too old", out.count("captures", "occasion", "1", "cohort", "2000"), old, 0.05)
	// The young can only be read too old.
	written := out.sum("counts", "count", "occasion", "1", "stage", "yoy")
	near(t, "fish written down as young", written, 0.95*young+0.15*old, math.Sqrt(young*0.95*0.05+old*0.15*0.85))
	captures, cohorts := out.table("captures"), map[string]string{}
	for row := range captures.Len() {
		tag, cohort := captures.Text("tag", row), captures.Text("cohort", row)
		if first, known := cohorts[tag]; known && tag != "" && first != cohort || cohort > "2002" {
			t.Fatalf("tag %s has the cohorts %s and %s", tag, first, cohort)
		}
		cohorts[tag] = cohort
	}
}

func TestMissedTagsAreReplaced(t *testing.T) {
	s := allCaught(4000)
	s.Survey.TagMissed = 0.2
	out := simulate(t, s)
	fish, again := out.living(1), out.recaptured()
	nearShare(t, "tags read again", again, fish, 0.8)
	if second, lost := out.count("truth/tags", "tagged_date", "2003-05-31"), out.count("truth/tags", "lost_date", "2003-05-31"); second != fish-again || lost != second {
		t.Errorf("%g tags were missed, %g given and %g given up", fish-again, second, lost)
	}
}

func TestMisreadCodesBelongToNoFish(t *testing.T) {
	s := allCaught(4000)
	s.Survey.TagMisread = 0.1
	out := simulate(t, s)
	fish, captures, wrong := out.living(1), out.table("captures"), 0.0
	for row := range captures.Len() {
		if tag := captures.Text("tag", row); len(tag) != len("3DD.003C000001") {
			t.Fatalf("%q is no code", tag)
		} else if !strings.HasPrefix(tag, "3DD.00") {
			wrong++
		}
	}
	nearShare(t, "wrong codes", wrong, 2*fish, 0.1)
	nearShare(t, "codes that match", out.recaptured(), fish, 0.9*0.9+0.1*0.1/30)
	if given := out.count("truth/tags"); given != fish {
		t.Errorf("%g fish were given %g tags", fish, given)
	}
}

func TestLaterPassesCatchLess(t *testing.T) {
	p2, p3 := logistic(-0.7), logistic(-1.4)
	for name, c := range map[string]struct {
		set    func(*survey.Options)
		shares []float64
	}{
		"wary with each pass": {func(o *survey.Options) { o.Wariness.PerPass = 0.7 }, []float64{0.5, 0.5 * p2, 0.5 * (1 - p2) * p3}},
		"wary once caught": {func(o *survey.Options) { o.Wariness.AfterCapture, o.Method = 0.7, "repeat" },
			[]float64{0.5, 0.5*p2 + 0.25, 0.75*p2 + 0.125}},
		"leaking nets":                {func(o *survey.Options) { o.NetEscape = 0.3 }, []float64{0.5, 0.25 * 0.7, 0.125 * 0.49}},
		"leaking nets, fish put back": {func(o *survey.Options) { o.NetEscape, o.Method = 0.3, "repeat" }, []float64{0.5, 0.5 * 0.7, 0.5 * 0.49}},
	} {
		s := still(1, 8000)
		c.set(&s.Survey)
		out := simulate(t, s)
		for pass, share := range c.shares {
			nearShare(t, name, out.sum("counts", "count", "occasion", "1", "pass", strconv.Itoa(pass+1)), out.living(1), share)
		}
		if out.living(2) != out.living(1) {
			t.Errorf("%s: the site lost fish for good", name)
		}
	}
}

func TestWarinessLastsOrFades(t *testing.T) {
	for halfLifeDays, fall := range map[float64]float64{0: 2, 182: 0.5} {
		s := still(1, 8000)
		s.Survey.Passes, s.Survey.Wariness = 1, survey.Wariness{AfterCapture: 2, HalfLifeDays: halfLifeDays}
		out := simulate(t, s)
		first, again := out.count("captures", "occasion", "1"), out.recaptured()
		nearShare(t, "fish caught again", again, first, logistic(-fall))
		nearShare(t, "new fish caught", out.count("captures", "occasion", "2")-again, out.living(1)-first, 0.5)
	}
}

func TestInjuredFishDieLaterAndUnseen(t *testing.T) {
	s := still(2, 4000)
	s.Survey.Passes, s.Survey.Injury, s.Survey.Dates = 1, survey.Injury{Mortality: 0.3, Days: 40}, []string{"06-01", "06-12"}
	s.Survey.Skips = []survey.Skip{{Occasions: []int{2}}}
	out := simulate(t, s)
	caught := out.count("captures", "removed", "FALSE")
	nearShare(t, "deaths", out.count("truth/tags", "fate", "handling"), caught, 0.3)
	nearShare(t, "deaths in the first ten days", out.living(1)-out.living(2), caught, 0.3/4)
	if out.count("truth/fish", "fate", "handling", "tag", "")+out.count("captures", "removed", "TRUE") > 0 || SameFish(s, s) {
		t.Error("only fish that were caught may die, the crew must not see it, and the world must not serve another survey")
	}
}

func TestAntennasAreDeafInOutagesAndFloods(t *testing.T) {
	s := allCaught(100)
	s.Network.Sites, s.Time.Years, s.Environment.Constant = 6, 3, false
	s.Movement.Enabled, s.Movement.Daily, s.Movement.UpstreamShare = true, terms{"(Intercept)": -2}, 0.9
	s.Survey.Antennas = []survey.Antenna{{Site: "outlet", Detection: 1}}
	sites := simulate(t, still(6, 1)).table("sites")
	for row := range sites.Len() {
		s.Survey.Antennas = append(s.Survey.Antennas, survey.Antenna{Site: sites.Text("site", row), Detection: 1})
	}
	heard := func(outage survey.Outage) (output, map[[2]string]float64) {
		s.Survey.AntennaOutage = outage
		out, byDay := simulate(t, s), map[[2]string]float64{}
		table := out.table("antenna")
		for row := range table.Len() {
			byDay[[2]string{table.Text("antenna", row), table.Text("date", row)}]++
		}
		return out, byDay
	}
	out, all := heard(survey.Outage{})
	_, some := heard(survey.Outage{PerYear: 40, Days: 4})
	up := math.Exp(-40 * 4 / 365.25)
	// Days within one outage of each other are alike, which at most quadruples the variance.
	near(t, "days in working order", float64(len(some))/float64(len(all)), up, math.Sqrt(4*up*(1-up)/float64(len(all))))

	_, dry := heard(survey.Outage{FloodFlowRatio: 2})
	environment, inFlood, lost := out.table("environment"), map[string]bool{}, 0
	for row, ratio := range out.numbers("environment", "flow_ratio") {
		inFlood[environment.Text("date", row)] = ratio > 2
	}
	for day, fish := range all {
		if inFlood[day[1]] {
			fish, lost = 0, lost+1
		}
		if dry[day] != fish {
			t.Fatalf("%g fish were heard on %v, want %g", dry[day], day, fish)
		}
	}
	if lost == 0 || len(all) < 500 {
		t.Errorf("the antennas heard fish on only %d days, %d in floods", len(all), lost)
	}
}

func TestCrewsAndGearShiftCaptureAndAreRecorded(t *testing.T) {
	s := still(200, 20)
	s.Survey.Passes = 1
	s.Survey.Crews = []survey.Crew{{Name: "north", Logit: 0.6}, {Name: "south", Logit: -0.9}}
	s.Survey.Gear = []survey.Gear{{Name: "pulsed", From: dataset.NewDate(2003, 5, 31), Logit: 0.8}}
	out := simulate(t, s)
	nearShare(t, "one crew's visits", out.count("visits", "crew", "north"), 400, 0.5)
	visits, fish, caught := out.table("visits"), out.numbers("truth/abundance", "abundance", "stage", "adult"), out.numbers("counts", "count", "stage", "adult")
	for kind, logit := range map[string]float64{"north original 1": 0.6, "south original 1": -0.9, "north pulsed 2": 1.4, "south pulsed 2": -0.1} {
		var present, catch float64
		for row := range visits.Len() {
			if visits.Text("crew", row)+" "+visits.Text("gear", row)+" "+visits.Text("occasion", row) == kind {
				present, catch = present+fish[row], catch+caught[row]
			}
		}
		nearShare(t, kind, catch, present, logistic(logit))
	}
	for _, by := range []string{"site", "occasion"} {
		s.Survey.CrewBy = by
		visits, crewOf := simulate(t, s).table("visits"), map[string]string{}
		for row := range visits.Len() {
			unit, crew := visits.Text(by, row), visits.Text("crew", row)
			if first, known := crewOf[unit]; known && first != crew {
				t.Fatalf("%s %s has two crews", by, unit)
			}
			crewOf[unit] = crew
		}
	}
}

func TestTheErrorsKeysAreChecked(t *testing.T) {
	day := dataset.NewDate(2002, 9, 1)
	for key, set := range map[string]func(*survey.Options){
		"survey.ageing.breaks_mm": func(o *survey.Options) { o.Ageing = survey.Ageing{Method: "length", BreaksMM: []float64{80, 120}} },
		"survey.crew[2].name":     func(o *survey.Options) { o.Crews = []survey.Crew{{Name: "a"}, {Name: "a"}} },
		"survey.gear[1].name":     func(o *survey.Options) { o.Gear = []survey.Gear{{Name: "original", From: day}} },
		"survey.gear[1].from":     func(o *survey.Options) { o.Gear = []survey.Gear{{Name: "new"}} },
		"survey.gear[2].from":     func(o *survey.Options) { o.Gear = []survey.Gear{{Name: "a", From: day}, {Name: "b", From: day}} },
		"survey.crew": func(o *survey.Options) {
			o.Crews, o.Covariates = []survey.Crew{{Name: "a"}}, []survey.Covariate{{Name: "crew"}}
		},
	} {
		s := still(1, 1)
		set(&s.Survey)
		if _, err := Check(s, nil); !fault.IsInput(err) || !strings.Contains(err.Error(), key) {
			t.Errorf("a bad %s gave %v", key, err)
		}
	}
}
