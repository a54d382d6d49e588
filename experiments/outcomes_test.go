package experiments

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// pond has three closed streams of about 40 adults each, which neither die nor breed.
const pond = `
time = { years = 6, burn_in_years = 0 }
network = { shape = "separate", sites = 3 }
environment.constant = true
habitat.territories = false
population.abundance = { "(Intercept)" = 3.689, stageyoy = -100 }
growth.enabled = false
movement.enabled = false
survival.model = "none"
recruitment.model = "none"
survey.handling_mortality = 0
study.replicates = 30
`

const emptied = pond + `
study.outcomes = { from = 2005-01-01, threshold = 30 }
[[study.design]]
name = "none"
[[study.design]]
name = "emptied"
removal = [{ sites = "2", dates = "2006-07-01", capture = { "(Intercept)" = 50 } }]
[[study.design]]
name = "stocked <b>"
species = [{ name = "brown", population.abundance = {} }]
stocking = [{ species = "brown", sites = "3", fish = 7, dates = "07-01", from = 2005-01-01, age = 2, length_mm = 100 }]
`

func TestOutcomesArePairedMeansOfTheWindowsCensuses(t *testing.T) {
	dir, study := t.TempDir(), must(loadText(t, emptied))
	s := runIn(t, study, dir, RunOptions{})
	var second, all []float64 // the founders
	for n := 1; n <= 3; n++ {
		world := filepath.Join(t.TempDir(), "world")
		must(study.Simulate(t.Context(), world, SimulateOptions{Replicate: n, Design: "none"}))
		fish := must(must(must(dataset.OpenTruth(world)).Table("abundance")).Numbers("abundance"))
		second, all = append(second, fish[3]), append(all, floats.Sum(fish[:6]))
	}
	worlds := func(outcome string) []float64 {
		return must(readTable(dir, "world_outcomes", map[string]string{"design": "none", "outcome": outcome}).Numbers("value"))
	}
	if !slices.Equal(worlds("abundance/2")[:3], second) || !slices.Equal(worlds("abundance")[:3], all) {
		t.Fatalf("the outcomes are not those of the rebuilt worlds, %v and %v", second, all)
	}
	mean, sd := stat.MeanStdDev(worlds("abundance/2"), nil)
	few := float64(len(slices.DeleteFunc(worlds("abundance/2"), func(n float64) bool { return n >= 30 }))) / 30
	for _, c := range []struct {
		design, outcome  string
		difference, mcse float64
	}{
		{"none", "abundance", 0, 0},
		{"emptied", "abundance", -mean * 2 / 3, sd * 2 / 3 / math.Sqrt(30)}, // for two of three years
		{"emptied", "least_abundance/2", -mean, sd / math.Sqrt(30)},
		{"emptied", "abundance/1", 0, 0},
		{"emptied", "removed", mean / 3, sd / 3 / math.Sqrt(30)},
		{"emptied", "occupied_length_m", -50.0 * 2 / 3, 0},
		{"emptied", "below_threshold/2", 1 - few, math.Sqrt(few * (1 - few) / 29)},
		{"stocked <b>", "abundance/brown/3", 14, 0},
		{"stocked <b>", "abundance/brook", 0, 0},
		{"stocked <b>", "occupied_length_m/brown", 50, 0},
	} {
		if got := s.outcome(c.design, c.outcome).Difference; !(math.Abs(got.Value-c.difference) < 1e-9 && math.Abs(got.MCSE-c.mcse) < 1e-9) {
			t.Errorf("%s of %s differs by %+v, want %v ± %v", c.outcome, c.design, got, c.difference, c.mcse)
		}
	}
	biomass := s.outcome("stocked <b>", "biomass_kg/brown")
	if want := 14 * math.Pow(10, -5.046+2*3.042-3) * math.Exp(0.033*0.033*math.Ln10*math.Ln10/2); math.Abs(biomass.Mean-want) > 3.5*biomass.MCSE {
		t.Errorf("the biomass is %+v, want %v", biomass, want)
	}
	if o := s.outcome("none", "abundance"); o.Lower != slices.Min(worlds("abundance")) || o.Upper != slices.Max(worlds("abundance")) {
		t.Errorf("of 30 worlds, the limits should be the least and the greatest: %+v", o)
	}
	if got := fmt.Sprintf("%s %v %s", s.Ranking[0].Design, s.Ranking[0].Lead, s.Ranking[2].Design); got != "stocked <b> {14 0} emptied" {
		t.Errorf("the ranking is %+v", s.Ranking)
	}
	var decoded struct{ Outcomes []map[string]any }
	if err := json.Unmarshal(must(json.Marshal(s)), &decoded); err != nil || decoded.Outcomes[0]["outcome"] != "abundance" || decoded.Outcomes[0]["difference_mcse"] != 0.0 {
		t.Errorf("the JSON begins with %v: %v", decoded.Outcomes[0], err)
	}
	page := string(must(os.ReadFile(filepath.Join(dir, "report.html"))))
	if strings.Contains(page, "<b>") || !strings.Contains(page, "plots/map.svg") || !strings.Contains(page, "plots/trajectories") || !strings.Contains(page, "clearly ahead of “none”") {
		t.Error("the report lacks a figure or its answer, or takes a name for markup")
	}
	again := runIn(t, must(loadText(t, emptied, "study.outcomes.threshold=1000", "study.outcomes.rank_by=removed")), dir, RunOptions{})
	if again.outcome("none", "below_threshold").Mean != 1 || again.Ranking[0].Design != "emptied" {
		t.Errorf("a finished study did not take a new threshold and ranking: %+v", again.Ranking)
	}
	if _, err := must(loadText(t, emptied, "study.outcomes.min_mm=100")).Run(t.Context(), dir, RunOptions{}); !fault.IsInput(err) {
		t.Errorf("the folder took another census: %v", err)
	}
}

func TestEachBarrierIsOpenedInADesignOfItsOwn(t *testing.T) {
	file := filepath.Join(t.TempDir(), "barriers.csv")
	const rows = "name,site,pass_up,pass_down,until\nMill Road,OL-01,0,1,\nold weir,WB-10,0,1,2003-01-01\n,IL-01,0.5,0.5,\nfarm,WB-40,0.5,1,\nford,WB-40,0.5,1,\n"
	if err := os.WriteFile(file, []byte(rows), 0o666); err != nil {
		t.Fatal(err)
	}
	text := "network = { shape = 'west-brook', barrier = [{ site = 'OS-01', pass_down = 1 }] }\nstudy.open_barriers = 2005-06-01"
	p, day := must(must(loadText(t, text, "network.barrier_file="+file)).plan()), dataset.NewDate(2005, 6, 1)
	var got []string
	for _, d := range p.designs {
		net, passages := must(d.inputs.Network(d.scenario.Network)), d.name+":"
		for _, name := range []string{"WB-40", "OL-01", "OS-01", "IL-01"} {
			before, _ := net.Passage(must(net.Find(name)), day-1)
			after, _ := net.Passage(must(net.Find(name)), day)
			passages += fmt.Sprint(" ", after-before)
		}
		got = append(got, passages)
	}
	// The waterfall of the sites table stays.
	want := []string{"as it is: 0 0 0 0", "open farm and ford: 0.75 0 0 0", "open Mill Road: 0 1 0 0", "open OS-01: 0 0 1 0", "open IL-01: 0 0 0 0"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestMonitoringFindsARemovalAndCountsFalseAlarms(t *testing.T) {
	s := runIn(t, must(loadText(t, pond+`
fit = [{ model = "trend", impact = "2", after = "2005-07-01" }]
species = [{ name = "brown" }]
[[study.design]]
name = "none"
[[study.design]]
name = "removal"
removal = [{ species = "brook", sites = "2", dates = "2005-07-01", passes = 2 }]`, "population.abundance.(Intercept)=5.5", "study.replicates=12")), t.TempDir(), RunOptions{})
	if m := s.Monitoring; len(m) != 2 || m[1].Loss != 1 || m[1].Detected.Value != 1 || m[1].FalseAlarms != m[0].Detected || m[0].Detected.Value > 0.05+3.5*math.Sqrt(0.05*0.95/12) {
		t.Errorf("got %+v", m)
	}
	// Only the first species is fitted, and held against its own fish.
	p := find(t, s, "removal", "impact_change", "all")
	if math.Abs(p.MeanTruth+0.75) > 3.5*math.Sqrt(0.75*0.25/245/12) || math.Abs(p.Bias.Value) > 3.5*p.Bias.MCSE || !strings.Contains(fmt.Sprint(s.Warnings), "takes only brook") {
		t.Errorf("got %+v, with the warnings %q", p, s.Warnings)
	}
}

func TestAFitOfOneSpeciesIsHeldAgainstItsOwnRates(t *testing.T) {
	s := runIn(t, must(loadText(t, pond+`
survey.occasion_sd = 0
survey.detection = { "(Intercept)" = 0.5, speciesbrown = -0.75 }
species = [{ name = "brown", survival = { model = "annual", annual = { "(Intercept)" = 1, stageyoy = 0 } }, population.abundance."(Intercept)" = 5 }]
[[fit]]
model = "nmix"
where = { species = "brown", stage = "adult", occasion = "1" }
[[fit]]
model = "cjs"
intervals = "years"
where = { species = "brown" }`, "study.replicates=2", "survey.tag_loss_per_year=0", "survey.dates=06-01")), t.TempDir(), RunOptions{})
	for part, want := range map[string]float64{"abundance": 5, "detection": -0.25, "survival": 1} {
		if got := find(t, s, "base", part, "(Intercept)").MeanTruth; got != want {
			t.Errorf("the true %s is %v, want %v", part, got, want)
		}
	}
}

func TestBadOutcomesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"study.outcomes.from = 2030-01-01":     "no census on 09-25",
		"study.outcomes.date = '25-09'":        "study.outcomes.date",
		"study.outcomes.rank_by = 'biomass'":   `the nearest is "biomass_kg"`,
		"study.outcomes.streams = ['Mill']":    `no stream "Mill"`,
		"study.open_barriers = 2004-01-01":     "0 barriers stand",
		"study.open_barriers = 2040-01-01":     "after the last simulated day",
		"species = [{name='x', fry.spread=1}]": "line 13: species[1].fry.spread: unknown key",
	} {
		if _, err := must(loadText(t, pond+text)).plan(); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

// Two genes from different founders differ with probability 1 − Σp².
func TestHeterozygosityIsAnOutcomeOfEachSpeciesThatHasFish(t *testing.T) {
	s := runIn(t, must(loadText(t, emptied, "genetics.loci=4", "genetics.frequencies=0.5,0.3,0.2", "study.outcomes.rank_by=heterozygosity/brook")), t.TempDir(), RunOptions{})
	for _, o := range []Outcome{s.outcome("none", "heterozygosity/brook"), s.outcome("emptied", "heterozygosity/brook/2"), s.outcome("stocked <b>", "heterozygosity/brown/3")} {
		if o.Worlds != 30 || !(math.Abs(o.Mean-0.62) < 3.5*o.MCSE) {
			t.Errorf("got %+v, want 0.62", o)
		}
	}
	if o := s.outcome("none", "heterozygosity/brown"); o.Outcome == "" || o.Worlds != 0 || !math.IsNaN(o.Mean) {
		t.Errorf("a species with no fish has %+v", o)
	}
}

// A calibration gives a study a table of draws. Here they are of 20 or 80 fish a site, in turn.
func TestOutcomesCarryACalibrationsDraws(t *testing.T) {
	file, dir := filepath.Join(t.TempDir(), "draws.csv"), t.TempDir()
	if err := os.WriteFile(file, []byte("draw,population.abundance.(Intercept)\n0,3.689\n1,2.9957\n2,4.382\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	s := runIn(t, must(loadText(t, emptied, "study.draws_file="+file, "study.replicates=20")), dir, RunOptions{})
	for i, fish := range must(readTable(dir, "world_outcomes", map[string]string{"design": "none", "outcome": "abundance"}).Numbers("value")) {
		if want := []float64{60, 240}[i%2]; math.Abs(fish-want) > 3.5*math.Sqrt(want) {
			t.Errorf("world %d has %v fish, want about %v", i+1, fish, want)
		}
	}
	// The designs share each draw, so it widens the difference of the emptied stream, and not that of the others.
	if emptied, spared := s.outcome("emptied", "abundance/2"), s.outcome("emptied", "abundance/1"); emptied.DifferenceUpper-emptied.DifferenceLower < 40 || spared.Difference.MCSE != 0 {
		t.Errorf("got %+v and %+v", emptied, spared)
	}
}
