package sim

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
)

func stanleyBrookG(lengthMM float64) float64 {
	return math.Pow(10, -5.046) * math.Pow(lengthMM, 3.042)
}

func TestFishOfEverySourceWeighWhatTheLineSaysAndNoFateChanges(t *testing.T) {
	s := busier(40)
	plain := simulate(t, s)
	s.Weight.Enabled = true
	out := simulate(t, s)
	for _, source := range []string{"founder", "recruit", "immigrant", "transient", "released"} {
		off := out.numbers("truth/fish", "last_weight_g", "source", source)
		for i, lengthMM := range out.numbers("truth/fish", "last_length_mm", "source", source) {
			off[i] = math.Log10(off[i] / stanleyBrookG(lengthMM))
		}
		n := float64(len(off))
		near(t, "the mean residual of a "+source, stat.Mean(off, nil), 0, 0.033/math.Sqrt(n))
		near(t, "the SD of a "+source, stat.StdDev(off, nil), 0.033, 0.033/math.Sqrt(2*(n-1)))
	}
	sameTables(t, plain, out, "counts", "captures", "truth/abundance", "truth/fish") // in the columns of the first
	for table, column := range map[string]string{"counts": "biomass_g", "captures": "weight_g", "truth/abundance": "biomass_g", "truth/states": "condition"} {
		if plain.table(table).Has(column) || !out.table(table).Has(column) {
			t.Errorf("%s must have %s only where fish have weights", table, column)
		}
	}
}

func TestTheCrewWeighsWithItsErrorAndBiomassAddsUp(t *testing.T) {
	s := still(4, 500)
	s.Weight.Enabled, s.Weight.FishSDLog10, s.Survey.WeightSDG = true, 0, 0.5
	out := simulate(t, s)
	read := out.numbers("captures", "weight_g")
	near(t, "the mean weight", stat.Mean(read, nil), stanleyBrookG(100), 0.5/math.Sqrt(float64(len(read))))
	near(t, "its SD", stat.StdDev(read, nil), 0.5, 0.5/math.Sqrt(2*float64(len(read))))
	cell := []string{"site", "2", "occasion", "2", "stage", "adult"}
	near(t, "true biomass", out.sum("truth/abundance", "biomass_g", cell...), out.sum("truth/abundance", "abundance", cell...)*stanleyBrookG(100), 1e-4)
	cell = append(cell, "pass", "1")
	near(t, "a pass's biomass", out.sum("counts", "biomass_g", cell...), out.sum("captures", "weight_g", cell...), 1e-6)
}

// fed is a still world of like fish that grow by what they eat.
func fed(fishPerSite, logFood float64) *Scenario {
	s := still(4, fishPerSite)
	s.Growth.Enabled, s.Growth.Model, s.Survey.VisitProbability = true, "bioenergetics", 0
	s.Weight.FishSDLog10, s.Bioenergetics.FishSD, s.Bioenergetics.Food = 0, 0, terms{"(Intercept)": logFood}
	return s
}

// brookDayG is a brook trout's weight after a day among its like, written apart from the simulator's.
func brookDayG(grams, tempC, foodGPerM2, fishPerM2 float64) float64 {
	l1 := math.Exp(math.Log(0.98*0.5/(0.5*0.02)) / (20.9 - 7.274) * (tempC - 7.274))
	l2 := math.Exp(math.Log(0.98*(1-0.203)/(0.203*0.02)) / (24.05 - 21) * (24.05 - tempC))
	appetiteG := 0.3013 * math.Pow(grams, 1-0.3055) * 0.5 * l1 / (1 + 0.5*(l1-1)) * 0.203 * l2 / (1 + 0.203*(l2-1))
	ration := foodGPerM2 / (foodGPerM2 + 0.5 + fishPerM2*appetiteG)
	z, y, v := math.Log(4.5)*4.8, math.Log(4.5)*6.8, (25-tempC)/4.8
	x := math.Pow(z*(1+math.Sqrt(1+40/y)), 2) / 400
	respired := 13560 * 2.89 * 0.0132 * math.Pow(grams, 1-0.265) * math.Pow(v, x) * math.Exp(x*(1-v))
	wasteC := max(tempC, 1)
	absorbed := 3500 * ration * appetiteG * (1 - 0.212*math.Pow(wasteC, -0.222)*math.Exp(0.631*ration))
	joules := grams*min(5591+7.7183*grams, 6582+1.1246*grams) + absorbed*(1-0.172-0.0314*math.Pow(wasteC, 0.58)*math.Exp(-0.299*ration)) - respired
	onLine := func(a, b float64) float64 { return (math.Sqrt(a*a+4*b*joules) - a) / (2 * b) }
	return max(onLine(5591, 7.7183), onLine(6582, 1.1246))
}

func TestFishGrowByTheirShareOfTheFood(t *testing.T) {
	for _, c := range []struct{ fish, logFood, changeC float64 }{{5, 1, 0}, {100, 1, 0}, {20, 0, 0}, {20, 3, -30}} {
		s := fed(c.fish, c.logFood)
		s.Bioenergetics.StarveCondition = 0.1
		if c.changeC != 0 {
			s.Environment.Events = []habitat.Event{{From: s.Time.Start, Days: 365, TempChangeC: c.changeC}}
		}
		out := simulate(t, s)
		tempC := out.numbers("environment", "temp_mean_c")[0]
		if c.changeC != 0 && tempC != 0 {
			t.Fatalf("the water is at %g °C, and should be at 0", tempC)
		}
		for site := range 4 {
			at := []string{"site", strconv.Itoa(site + 1), "occasion", "2"}
			perM2 := out.count("truth/states", at...) / out.sum("sites", "length_m", at[:2]...) / out.sum("sites", "width_m", at[:2]...)
			grams := stanleyBrookG(100)
			most := grams
			for range 364 {
				grams = brookDayG(grams, tempC, math.Exp(c.logFood), perM2)
				most = max(most, grams)
			}
			near(t, "weight", stat.Mean(out.numbers("truth/states", "weight_g", at...), nil), grams, 1e-5*grams)
			near(t, "normal weight at the length reached", stanleyBrookG(out.numbers("truth/states", "length_mm", at...)[0]), most, 1e-5*most)
			near(t, "condition", out.numbers("truth/states", "condition", at...)[0], grams/most, 1e-5)
		}
	}
}

func TestFishStarveOrDieOfHeatOnTheDayExpected(t *testing.T) {
	s := fed(5, -1000)
	out := simulate(t, s)
	starved, tempC := s.Time.Start-1, out.numbers("environment", "temp_mean_c")[0]
	for grams := stanleyBrookG(100); grams >= 0.6*stanleyBrookG(100); starved++ {
		grams = brookDayG(grams, tempC, 0, 0)
	}
	s = fed(5, 3)
	hot := s.Time.Start + 30
	s.Environment.Events = []habitat.Event{{From: hot, Days: 1, TempChangeC: 20}}
	for day, out := range map[dataset.Date]output{starved: out, hot: simulate(t, s)} {
		if all := out.count("truth/fish"); all == 0 || out.count("truth/fish", "death_date", day.String()) != all || out.Extinct == dataset.NoDate {
			t.Errorf("all should die on %s, and the first died on %s", day, out.table("truth/fish").Text("death_date", 0))
		}
	}
}

func TestFeedingFishOfEverySourceAreTheSameOnAnyThreads(t *testing.T) {
	s := busier(270) // more than one thread's sites
	s.Growth.Model = "bioenergetics"
	one := simulateWith(t, s, Options{Seed: 5, Threads: 1})
	sameTables(t, one, simulateWith(t, s, Options{Seed: 5, Threads: 3}), "counts", "truth/abundance", "truth/fish")
	// A fish that took on the weight of its slot's last holder would lie far from the line.
	lengths := one.numbers("truth/fish", "last_length_mm")
	for i, grams := range one.numbers("truth/fish", "last_weight_g") {
		if k := grams / stanleyBrookG(lengths[i]); !(k > 0.35 && k < 1.6) {
			t.Fatalf("a fish of %g mm weighs %g g", lengths[i], grams)
		}
	}
	if one.count("truth/fish", "source", "recruit") == 0 {
		t.Error("no fry emerged")
	}
}

func TestImpossibleWeightsAndMealsAreRefusedByKey(t *testing.T) {
	for _, c := range []struct {
		key    string
		change func(*Scenario)
	}{
		{"weight.b", func(s *Scenario) { s.Weight.B = 1 }},
		{"weight.log10_a", func(s *Scenario) { s.Weight.Log10A = -2 }}, // a line for centimetres
		{"weight.fish_sd_log10", func(s *Scenario) { s.Weight.FishSDLog10 = -1 }},
		{"survey.weight_sd_g", func(s *Scenario) { s.Survey.WeightSDG = -1 }},
		{"growth.model", func(s *Scenario) { s.Growth.Model = "energy" }},
		{"bioenergetics.species", func(s *Scenario) { s.Bioenergetics.Species = "rainbow" }},
		{"bioenergetics.food", func(s *Scenario) { s.Bioenergetics.Food = nil }},
		{"bioenergetics.food", func(s *Scenario) { s.Bioenergetics.Food["stageyoy"] = 1 }},
		{"bioenergetics.food", func(s *Scenario) { s.Bioenergetics.Food["length_mm"] = 1 }},
		{"bioenergetics.prey_j_per_g", func(s *Scenario) { s.Bioenergetics.PreyJPerG = 3.5 }},
		{"bioenergetics.starve_condition", func(s *Scenario) { s.Bioenergetics.StarveCondition = 1 }},
		{"bioenergetics.lethal_c", func(s *Scenario) { s.Bioenergetics.LethalC = 0 }},
	} {
		s := fed(5, 0)
		c.change(s)
		if _, err := Check(s, nil); err == nil || !strings.Contains(err.Error(), c.key) {
			t.Errorf("%s: got %v", c.key, err)
		}
	}
}

func TestFeedingFishFeelTheCeiling(t *testing.T) {
	s := fed(5, 0)
	s.Environment.Weather.AirMeanC = 11
	if warnings, err := Check(s, nil); err != nil || !slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "water_max_c") }) {
		t.Errorf("got %q and %v", warnings, err)
	}
}
