package pilot

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/seeded"
	"github.com/troutsim/troutsim/internal/present/fielddata"
	"github.com/troutsim/troutsim/internal/tables/tagging"
	"github.com/troutsim/troutsim/sim"
)

func simulate(t *testing.T, s *sim.Scenario, replicate int) *dataset.Dataset {
	t.Helper()
	var tables dataset.Collector
	must(sim.Run(t.Context(), s, nil, sim.Options{Seed: 1, Replicate: replicate, Tables: func(name string) bool { return !strings.Contains(name, "/") }}, &tables))
	return tables.Observed()
}

// start writes some of a survey's tables, and starts a scenario from them.
func start(t *testing.T, data *dataset.Dataset, tables ...string) (string, *sim.Scenario) {
	t.Helper()
	dir := t.TempDir()
	for _, name := range tables {
		if err := dataset.WriteTable(filepath.Join(dir, name+".csv"), must(data.Table(name))); err != nil {
			t.Fatal(err)
		}
	}
	text, _, err := FromPilot(t.Context(), must(fielddata.Open(dir, dataset.ReadOptions{})))
	if err != nil {
		t.Fatal(err)
	}
	return text, &load(t, text).Scenario
}

// likeness sums a survey up as a biologist would compare two.
func likeness(data *dataset.Dataset, tagged bool) map[string]float64 {
	counts, captures := must(data.Table("counts")), must(data.Table("captures"))
	sums, sites := map[string]float64{"visits": float64(must(data.Table("visits")).Len())}, map[string]float64{}
	for row, n := range must(counts.Numbers("count")) {
		sums["catch of "+counts.Text("stage", row)] += n
		sums["catch in pass "+counts.Text("pass", row)] += n
		sites[counts.Text("site", row)] += n
	}
	var totals []float64
	for _, n := range sites {
		totals = append(totals, n)
	}
	_, sums["SD of sites' catches"], _ = moments(totals)
	if tagged {
		seen := map[string]bool{}
		for row := range captures.Len() {
			if tag := captures.Text("tag", row); seen[tag] && tag != "" {
				sums["recaptures"]++
			} else {
				seen[tag] = true
			}
		}
		sums["mean length"], _, _ = moments(must(captures.Numbers("length_mm")))
	}
	return sums
}

func TestAPilotLooksLikeOneOfItsScenariosSurveys(t *testing.T) {
	steady := []string{"time.years=5", "network.sites=20", "recruitment.model=constant", "recruitment.rate.(Intercept)=3.1"}
	patchy := []string{
		"network.covariate.1.name=x", "network.covariate.1.sd=0.6", "population.abundance.x=1", "recruitment.rate.x=1",
		"survey.visit_probability=0.8", "survey.single_pass_share=0.3", "survey.detection.stageyoy=-0.5",
	}
	for _, c := range []struct {
		name        string
		set, tables []string
	}{
		{"counts and captures", patchy, []string{"counts", "captures", "visits"}},
		{"counts alone", patchy, []string{"counts"}},
		{"captures alone", nil, []string{"captures"}},
		{"one pass in two seasons", []string{"survey.passes=1", "survey.dates=05-10,09-25"}, []string{"counts", "captures"}},
		{"one occasion", []string{"time.years=1"}, []string{"counts"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			world := must(experiments.Load("textbook", experiments.Overrides{Set: slices.Concat(steady, c.set)}))
			pilot, tagged := simulate(t, &world.Scenario, 1), slices.Contains(c.tables, "captures")
			_, scenario := start(t, pilot, c.tables...)
			const replicates = 16
			again := map[string][]float64{}
			for i := range replicates {
				for name, x := range likeness(simulate(t, scenario, i+2), tagged) {
					again[name] = append(again[name], x)
				}
			}
			for name, want := range likeness(pilot, tagged) {
				mean, sd, _ := moments(again[name])
				t.Logf("%s: pilot %.1f, scenario %.1f ± %.1f", name, want, mean, sd)
				if !(math.Abs(want-mean) <= 3.5*sd*math.Sqrt(1+1.0/replicates)) {
					t.Errorf("%s: the pilot is unlike the scenario's surveys", name)
				}
			}
		})
	}
}

func TestAPilotGivesBackItsWorldsRates(t *testing.T) {
	world := must(experiments.Load("textbook", experiments.Overrides{Set: []string{"time.years=6"}}))
	text, s := start(t, simulate(t, &world.Scenario, 1), "counts", "captures", "visits", "sites")
	// Each tolerance is 3.5 of the standard errors that the fits report for this design.
	for _, c := range []struct{ got, want, se float64 }{
		{s.Survival.Annual[intercept], -0.2, 0.04}, {s.Survival.Annual["stageyoy"], -0.4, 0.05}, {s.Survey.Detection[intercept], 0, 0.06},
	} {
		if math.Abs(c.got-c.want) > 3.5*c.se {
			t.Errorf("got %v, want %v, in\n%s", c.got, c.want, text)
		}
	}
	if a, b := s.Growth.DailyMM[intercept], s.Growth.DailyMM["length_mm"]; math.Abs(a+100*b-0.12) > 0.005 {
		t.Errorf("a fish of 100 mm grows %v mm a day, not 0.12", a+100*b)
	}
	for _, want := range []string{`# fitted: [^\[]*\[survival.annual\]`, `# observed: .*\npasses = 3`, `# assumed: .*\nshape = "separate"`, `\nsite_length_m = 50\n`} {
		if !regexp.MustCompile(want).MatchString(text) {
			t.Errorf("%s is not in\n%s", want, text)
		}
	}
}

func fromText(t *testing.T, csv string) (string, []string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pilot.csv")
	if err := os.WriteFile(path, []byte(csv), 0o666); err != nil {
		t.Fatal(err)
	}
	book, err := fielddata.Open(path, dataset.ReadOptions{})
	if err != nil {
		return "", nil, err
	}
	return FromPilot(t.Context(), book)
}

func TestWhatAPilotCannotShowIsMarkedAssumed(t *testing.T) {
	for _, csv := range []string{"site,count\nA,12\nB,20\n", "site,pass,count\nA,1,10\nA,2,14\nB,1,8\nB,2,13\n"} {
		text, warnings, err := fromText(t, csv)
		if err != nil || len(warnings) == 0 || !regexp.MustCompile(`(?s)# assumed: [^\[]*\[survival.annual\].*# assumed: [^\[]*\[survey.detection\]`).MatchString(text) {
			t.Errorf("%v, %v, in\n%s", err, warnings, text)
		}
	}
}

func TestUselessPilotsAreRefused(t *testing.T) {
	for csv, phrase := range map[string]string{
		"site,n\nA,1\n":           "--column count=",
		"site,count\nA,0\n":       "no fish",
		"site,count\nA,3\nB,-1\n": "row 3",
		"tag,site\na,A\n":         "occasion",
		"tag,occasion,length_mm\na,1,9\nb,1,9\nc,1,8\nd,1,12\ne,1,11\n":  "must be in mm",
		"site,occasion,date,count\nA,1,2020-05-01,3\nA,2,2020-05-01,4\n": "one day",
	} {
		if _, _, err := fromText(t, csv); !fault.IsInput(err) || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q gives %v, not %q", csv, err, phrase)
		}
	}
}

func TestAnyPilotGivesAScenarioOrARefusal(t *testing.T) {
	cells := map[string][]string{
		"site": {"A", "B", "C"}, "occasion": {"1", "2", "3", "5"}, "stage": {"yoy", "0", "a b", ""}, "pass": {"1", "2", "3"},
		"count": {"0", "1", "7", "40", ""}, "tag": {"a", "b", "c", "d", "e", ""}, "length_mm": {"60", "95", "140", ""},
	}
	seeded.Check(t, func(r *rapid.T) {
		columns := rapid.SampledFrom([][]string{
			{"site", "occasion", "stage", "pass", "count"}, {"site", "occasion", "count"}, {"tag", "occasion"}, {"tag", "occasion", "site", "pass", "stage", "length_mm"},
		}).Draw(r, "columns")
		row := rapid.Custom(func(r *rapid.T) (row []string) {
			for _, name := range columns {
				row = append(row, rapid.SampledFrom(cells[name]).Draw(r, name))
			}
			return row
		})
		csv := strings.Join(columns, ",") + "\n"
		for _, row := range rapid.SliceOfNDistinct(row, 1, 12, func(row []string) string { return strings.Join(row[:max(2, len(row)-1)], ",") }).Draw(r, "rows") {
			csv += strings.Join(row, ",") + "\n"
		}
		text, _, err := fromText(t, csv)
		if err != nil && (!fault.IsInput(err) || strings.Contains(err.Error(), "cannot be simulated")) {
			r.Fatalf("%s gives %v", csv, err)
		} else if err == nil {
			load(t, text)
		}
	})
}

func TestAnyDatesFindAYearlyCalendar(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		dates := []dataset.Date{dataset.Date(rapid.IntRange(10000, 20000).Draw(t, "first"))}
		for _, gap := range rapid.SliceOfN(rapid.IntRange(2, 800), 0, 12).Draw(t, "gaps") {
			dates = append(dates, dates[len(dates)-1]+dataset.Date(gap))
		}
		p := &pilot{Book: &fielddata.Book{}, occasions: &tagging.Occasions{Labels: make([]string, len(dates)), Dates: dates}}
		y, err := p.readYear()
		if err != nil {
			t.Fatal(err)
		}
		for i, date := range y.dates {
			if math.Abs(float64(date-dates[i])) > 101 || !y.seasons[y.season[i]].Falls(date) || i > 0 && date <= y.dates[i-1] {
				t.Fatalf("%v became %v", dates, y.dates)
			}
		}
	})
}
