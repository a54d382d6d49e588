package sim

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/network"
)

// changed lays some TOML over a scenario.
func changed(t *testing.T, s *Scenario, text string) *Scenario {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	layers, err := config.Layers(path, fstest.MapFS{})
	if err == nil {
		err = new(config.Decoder).Decode(layers[0], "", s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// even gives every site of a still world 100 m².
func even(sites int, fishPerSite float64) *Scenario {
	s := still(sites, fishPerSite)
	s.Network.Covariates = append(s.Network.Covariates, network.Covariate{Name: "width_m", Mean: 2})
	return s
}

func TestRemovalTakesItsShareOfOneSpeciesInItsSitesAndYears(t *testing.T) {
	o := simulate(t, changed(t, still(2, 3000), `
species = [{name = "brown"}]
[[removal]]
species = "brown"
sites = "2"
dates = ["07-01", "08-01", "09-01"]
from = 2002-07-02
until = 2002-09-01
passes = 2
capture = {"(Intercept)" = -2, length_mm = 0.01}
bycatch_mortality = 0.2`))
	caught := 1 - math.Pow(1-logistic(-1), 2)
	for _, c := range []struct {
		species, site, fate string
		share               float64
	}{{"brown", "2", "removed", caught}, {"brook", "2", "handling", 0.2 * caught}, {"brown", "1", "removed", 0}, {"brook", "2", "removed", 0}} {
		gone := o.count("truth/fish", "species", c.species, "birth_site", c.site, "fate", c.fate)
		nearShare(t, c.species+" "+c.fate+" in "+c.site, gone, o.count("truth/fish", "species", c.species, "birth_site", c.site), c.share)
	}
	if all, due := o.count("truth/actions"), o.count("truth/actions", "date", "2002-08-01"); all != due {
		t.Errorf("%v of %v fish were caught on the one day within from and until", due, all)
	}
}

const anglers = `
[angling]
hours_per_km = 1000
opens = "07-01"
closes = "07-31"
trip_hours = 0.1
skill_cv = 0
catchability_m2_per_hour = 2
half_length_mm = 110
length_spread_mm = 10
hooking_mortality = 0.3
`

// Each site of 100 m² gets 50 hours, so a large fish is caught once on average. The number of trips adds to the variance.
func TestAnglingKillsByItsHazard(t *testing.T) {
	const sites, trips = 40, 40 * 50 / 0.1
	hazard := logistic(-1)
	for limits, c := range map[string]struct{ kept, hooked float64 }{
		"":                    {1, 0},
		"min_mm = 101":        {0, 0.3},
		"max_mm = 99":         {0, 0.3},
		"bag_limit = 0":       {0, 0.3},
		"release_share = 0.4": {0.6, 0.12},
		"min_mm = 101\nrule = [{min_mm = 200}, {from = 2002-06-01}]": {1, 0},
		"rule = [{closed = true}]":                                   {0, 0},
		"until = 2002-07-01":                                         {0, 0},
	} {
		o := simulate(t, changed(t, even(sites, 200), anglers+limits))
		n, deadly := o.count("truth/fish"), c.kept+c.hooked
		for fate, part := range map[string]float64{"harvested": c.kept, "hooked": c.hooked} {
			want := -math.Expm1(-hazard*deadly) * part / max(deadly, 1e-9)
			near(t, limits+": the share "+fate, o.count("truth/fish", "fate", fate)/n, want, math.Sqrt(want*(1-want)/n+want*want/trips))
		}
	}
}

func TestAnglersFollowEffortAndReportTags(t *testing.T) {
	o := simulate(t, changed(t, even(3, 2000), `species = [{name = "brown"}]`+anglers+`
bag_limit = 0
reporting = 0.4
sites = ["1", "2"]
effort = {site2 = 0.693147}
catchability_by_species = {brown = 0.5}`))
	angled := func(conditions ...string) float64 { return o.count("truth/actions", conditions...) }
	// A death cuts a fish's catches short: their mean is (1 − exp(−0.3 h)) / 0.3, with a variance under twice that.
	for _, c := range []struct {
		species, site string
		hazard        float64
	}{{"brook", "1", 1}, {"brook", "2", 2}, {"brown", "2", 1}, {"brook", "3", 0}} {
		want := o.count("truth/fish", "species", c.species, "birth_site", c.site) * -math.Expm1(-0.3*c.hazard*logistic(-1)) / 0.3
		near(t, "the catch of "+c.species+" in "+c.site, angled("species", c.species, "site", c.site), want, math.Sqrt(want+want*want/1500))
	}
	tagged, actions, withTag := map[string]bool{}, o.table("truth/actions"), 0.0
	for row, tags := 0, o.where("truth/tags", "tagged_date", "2002-06-01"); row < tags.Len(); row++ {
		tagged[tags.Text("id", row)] = true
	}
	for row := range actions.Len() {
		if !strings.HasPrefix(actions.Text("date", row), "2002-07") {
			t.Fatalf("a fish was caught on %s", actions.Text("date", row))
		}
		if tagged[actions.Text("id", row)] {
			withTag++
		}
	}
	nearShare(t, "the share of tags reported", o.count("tag_returns"), withTag, 0.4)
}

// An angler whose catch is geometric with mean m keeps m(1 − r^b) with a bag of b, where r = m/(1 + m).
func TestABagLimitCutsTheHarvestByItsExpectation(t *testing.T) {
	s := changed(t, even(20, 20000), anglers+"bag_limit = 2")
	s.Angling.SkillCV, s.Angling.HookingMortality, s.Angling.HalfLengthMM, s.Angling.CatchabilityM2PerHour = 1, 0, 0, 0.15
	s.Angling.HoursPerKm, s.Survey.Dates = 200, nil
	o := simulateWith(t, s, Options{Seed: 1, Tables: func(name string) bool { return name == "truth/actions" }})
	const trips, m = 2000, 0.15 * 0.1 * 200
	want := trips * m * (1 - m*m/((1+m)*(1+m)))
	near(t, "the harvest", o.count("truth/actions", "fate", "harvested"), want, math.Sqrt(2*want))
}

func TestStockedAndTransferredFishHaveTheirOriginOnRecord(t *testing.T) {
	s := changed(t, still(4, 500), `
network.covariate = [{name = "length_m", values = [50, 50, 25, 75]}]
[[stocking]]
name = "hatchery"
fish = 2000
sites = ["3", "4"]
dates = "07-01"
age = 1
length_mm = 200
length_sd_mm = 10
mortality = 0.25
[[transfer]]
fish = 300
take_from = ["1", "3"]
sites = "2"
dates = "08-01"
max_mm = 150
mortality = 0.1`)
	o := simulate(t, s)
	stocked := o.count("truth/fish", "source", "stocked", "origin", "hatchery", "cohort", "2001", "entry_date", "2002-07-01")
	if stocked != 2000 || o.count("truth/actions", "action", "collected") != 300 || o.count("truth/actions", "action", "collected", "origin", "hatchery") != 0 {
		t.Errorf("%v fish were stocked, and %v collected", stocked, o.count("truth/actions", "action", "collected"))
	}
	nearShare(t, "deaths at stocking", o.count("truth/fish", "source", "stocked", "fate", "handling"), 2000, 0.25)
	nearShare(t, "the share in the longer site", o.count("truth/actions", "origin", "hatchery", "site", "4"), 2000, 0.75)
	near(t, "the stocked length", o.sum("truth/fish", "last_length_mm", "source", "stocked")/2000, 200, 10/math.Sqrt(2000))
	moved := o.count("truth/fish", "origin", "transferred", "source", "founder", "fate", "alive")
	nearShare(t, "survival of the journey", moved, 300, 0.9)
	if gain := o.sum("truth/abundance", "abundance", "site", "2", "occasion", "2") - o.sum("truth/abundance", "abundance", "site", "2", "occasion", "1"); gain != moved {
		t.Errorf("the site gained %v fish, and %v were moved", gain, moved)
	}
	nearShare(t, "their share that the crew sees", o.count("captures", "origin", "transferred", "site", "2"), moved, 0.875)
}

func TestRestorationChangesItsSitesBetweenItsDates(t *testing.T) {
	world := func() *Scenario {
		s := still(2, 10)
		s.Environment.Constant, s.Survey.Dates = false, []string{"06-01", "07-20", "05-31"}
		return s
	}
	plain := simulate(t, world())
	restored := func(change string) output {
		return simulate(t, changed(t, world(), "[[restoration]]\nsites = '2'\nfrom = 2002-07-01\nuntil = 2003-03-01\n"+change))
	}
	water, wood := restored("shade_c = 2\nflow_factor = 0.5\nmonths = [6, 7, 1, 4]"), restored("habitat_factor = 3\nramp_years = 0.10951403")
	for date, want := range map[string][2]float64{"2002-06-30": {0, 1}, "2002-07-20": {-2, 0.5}, "2002-08-20": {0, 1}, "2003-01-19": {0, 0.5}, "2003-04-01": {0, 1}} {
		for site, want := range map[string][2]float64{"1": {0, 1}, "2": want} {
			cooler := water.sum("environment", "temp_mean_c", "date", date, "site", site) - plain.sum("environment", "temp_mean_c", "date", date)
			flow := water.sum("environment", "flow_ratio", "date", date, "site", site) / plain.sum("environment", "flow_ratio", "date", date)
			if math.Abs(cooler-want[0]) > 0.002 || math.Abs(flow-want[1]) > 1e-9 {
				t.Errorf("on %s site %s changes by %v °C and %v times the flow, want %v", date, site, cooler, flow, want)
			}
		}
	}
	areas := wood.numbers("truth/capacity", "usable_area_m2", "stage", "adult")
	for i, before := range plain.numbers("truth/capacity", "usable_area_m2", "stage", "adult") {
		if want := []float64{1, 1, 1, 2, 1, 1}[i]; math.Abs(areas[i]/before-want) > 1e-6 { // 20 days into a ramp of 40
			t.Errorf("usable area %d is %v times what it was, want %v", i, areas[i]/before, want)
		}
	}
}

const managed = `
time = {years = 2, burn_in_years = 1}
output.environment_by = "basin"
network = {shape = "branching", sites = 300, site_length_m = 4, headwater_km2 = 1}
weight.enabled = true
competition.enabled = true
choice.crowding = 1
predation = {search_m2 = 0.1, min_mm = 120}
species = [{name = "brown", recruitment.model = "redds", spawning_run.share = 0.5, movement.immigrants_per_year = 30}]
angling = {hours_per_km = 100, bag_limit = 1}
stocking = [{species = "brown", fish = 100, dates = "05-01", length_mm = 50}]
transfer = [{fish = 20, take_from = "stream=1", sites = "stream=2", dates = "10-20"}]
removal = [{species = "brown", sites = "stream=1", dates = "09-25"}]
restoration = [{sites = "stream=2", habitat_factor = 2, shade_c = 1}]`

func TestAManagedWorldKeepsItsBooksAtAnyThreadCount(t *testing.T) {
	s := Default()
	run := func(threads int) output {
		return simulateWith(t, changed(t, &s, managed), Options{Seed: 1, Threads: threads, Census: &Census{Date: "09-25"}})
	}
	o, other := run(1), run(3)
	for _, name := range slices.Concat(o.tables.Observed().Names(), o.tables.Truth().Names()) {
		if !sameTable(o.table(name), other.table(name)) {
			t.Errorf("%s depends on the threads", name)
		}
	}
	lives, speciesOf, parents := o.table("truth/fish"), map[string]string{}, map[string]int{}
	for row := range lives.Len() {
		speciesOf[lives.Text("id", row)] = lives.Text("species", row)
	}
	for row := range lives.Len() {
		if own := lives.Text("species", row); lives.Text("mother", row) != "" {
			if parents[own]++; speciesOf[lives.Text("mother", row)] != own || speciesOf[lives.Text("father", row)] != own {
				t.Fatalf("fish %s has a parent of another species", lives.Text("id", row))
			}
		}
	}
	if len(speciesOf) != lives.Len() || len(parents) != 2 {
		t.Errorf("%d fish have %d ids, and these have parents: %v", lives.Len(), len(speciesOf), parents)
	}
	for _, species := range []string{"brook", "brown"} {
		for _, column := range []string{"abundance", "biomass_g"} {
			near(t, "the census's "+column, o.sum("truth/census", column, "species", species), o.sum("truth/abundance", column, "species", species), 1e-6)
		}
	}
	if got, want := o.sum("truth/census", "harvest", "date", "2003-09-25"), between(o.where("truth/fish", "fate", "harvested"), "2002-09-25", "2003-09-25"); got != want || want == 0 {
		t.Errorf("the census has a harvest of %v, want %v", got, want)
	}
}

func between(lives *dataset.Table, from, until string) (deaths float64) {
	for row := range lives.Len() {
		if day := lives.Text("death_date", row); day >= from && day < until {
			deaths++
		}
	}
	return deaths
}

func TestBadActionsAreRefusedOrWarnedOf(t *testing.T) {
	for text, want := range map[string]string{
		"species = [{name = 'Brook'}]":                          "species[1].name",
		"species = [{name = 'brown', growth.t_opt = 3}]":        "the nearest is species[1].growth.t_opt_c",
		"species = [{name = 'brown', growth.t_opt_c = 30}]":     "species[1]: growth.ct_max_c",
		"species = [{name = 'brown', movement.long_share = 2}]": "species[1]: movement.long_share",
		"species = [{name = 'brown', stage_length_mm = [50]}]":  "1 lengths for 2 stages",
		"removal = [{dates = '07-01', species = 'brown'}]":      `no species "brown"`,
		"removal = [{sites = 'mian', dates = '07-01'}]":         `nearest name is "main"`,
		"removal = [{}]": "removal[1].dates",
		"removal = [{dates = '07-01', from = 2003-01-01, until = 2002-01-01}]":    "put from before until",
		"transfer = [{dates = '07-01', fish = 1}]":                                "transfer[1].take_from",
		"stocking = [{dates = '07-01', fish = 1}]":                                "stocking[1].length_mm",
		"stocking = [{dates = '06-01', fish = 1, length_mm = 50, name = 'wild'}]": "stocking[1].name",
		"angling = {hours_per_km = 1, rule = [{min_mm = 200, max_mm = 100}]}":     "angling.rule[1].max_mm",
		"angling = {hours_per_km = 1, closes = '31-08'}":                          "angling.closes",
		"restoration = [{sites = '9', shade_c = 1}]":                              "restoration[1].sites",
		"restoration = [{habitat_factor = 2}]":                                    "warning: restoration.habitat_factor changes no",
		"removal = [{dates = '2030-07-01'}]":                                      "warning: removal[1] has no effect",
		"stocking = [{dates = '07-01', length_mm = 50}]":                          "warning: stocking[1] has no effect",
		"species = [{name = 'brown', from = 2030-01-01}]":                         "warning: species[1] has no effect",
		"restoration = [{from = 2030-01-01, shade_c = 1}]":                        "warning: restoration[1] has no effect",
		"angling = {hours_per_km = 1, catchability_by_species = {rainbow = 2}}":   `no species "rainbow"`,
	} {
		warnings, err := Check(changed(t, still(2, 1), text), nil)
		got := "warning: " + strings.Join(warnings, "; ")
		if fault.IsInput(err) {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
