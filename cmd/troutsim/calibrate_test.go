package main

import (
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
)

// tinyBrook has every default process on, in so little stream that a world takes a few milliseconds.
const tinyBrook = `time = { years = 3, burn_in_years = 0 }
network = { sites = 5, site_length_m = 25 }
environment.by = "basin"
survey = { dates = ["09-25", "05-20"], passes = 2 }
calibrate.check_worlds = 39
`

// tinySurvey returns a scenario's file, and a folder with one survey of it under some changes.
func tinySurvey(t *testing.T, more string, changes ...string) (scenario, survey string) {
	t.Helper()
	dir := t.TempDir()
	scenario, survey = filepath.Join(dir, "brook.toml"), filepath.Join(dir, "survey")
	succeed(t, os.WriteFile(scenario, []byte(tinyBrook+more), 0o666))
	troutsim(t, append([]string{"simulate", scenario, "--out", survey, "--format", "csv"}, changes...)...).expect(t, exitDone)
	return scenario, survey
}

func checked(t *testing.T, args ...string) (c experiments.Check, stderr string) {
	t.Helper()
	r := troutsim(t, append([]string{"check", "--json"}, args...)...)
	r.expect(t, exitDone)
	succeed(t, json.Unmarshal([]byte(r.stdout), &c))
	return c, r.stderr
}

func TestCheckPassesTheTrueWorldAndNamesAWrongOne(t *testing.T) {
	scenario, survey := tinySurvey(t, "")
	c, _ := checked(t, scenario, "--from", survey)
	misses, topics := 0.0, map[string]bool{}
	for _, p := range c.Patterns {
		if topics[p.Topic] = true; !p.Fits {
			misses++
		}
	}
	if n := float64(len(c.Patterns)); misses > 0.05*n+3.5*math.Sqrt(0.05*0.95*n) || len(topics) < 10 {
		t.Errorf("%v of %v patterns miss, in %v", misses, n, topics)
	}
	out := filepath.Join(t.TempDir(), "check")
	troutsim(t, "check", scenario, "--from", survey, "--out", out, "--set", "growth.daily_mm.(Intercept)=0.8", "--set", "movement.enabled=false").
		expect(t, exitDone, "not like the stream", "Growth:", "too high", "growth.daily_mm", "movement.enabled")
	page, err := os.ReadFile(filepath.Join(out, "report.html"))
	if succeed(t, err); !strings.Contains(string(page), "length frequency: spring") {
		t.Error("the report draws no length frequency")
	}
}

func TestCheckLinksSitesByNameInAnyOrderOfRows(t *testing.T) {
	scenario, survey := tinySurvey(t, "")
	text, err := os.ReadFile(filepath.Join(survey, "captures.csv"))
	succeed(t, err)
	var results []experiments.Check
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(text), "main", "Mill Brook")), "\n")
	for range 2 {
		file := filepath.Join(t.TempDir(), "fish.csv")
		succeed(t, os.WriteFile(file, []byte(strings.Join(lines, "\n")), 0o666))
		c, stderr := checked(t, scenario, "--from", file)
		if results = append(results, c); !strings.Contains(stderr, "in order of name") {
			t.Errorf("it does not say how it linked the sites: %s", stderr)
		}
		slices.Reverse(lines[1:])
	}
	if !reflect.DeepEqual(results[0].Patterns, results[1].Patterns) {
		t.Error("the order of the rows changes the check")
	}
}

func filesUnder(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	succeed(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		text, err := os.ReadFile(filepath.Join(dir, path))
		files[path] = string(text)
		return err
	}))
	return files
}

const fewFree = `calibrate.automatic = false
calibrate.worlds = 128
calibrate.free = ["growth.daily_mm.(Intercept)", "spawning.flood_egg_loss"]
calibrate.bounds = { "survey.detection.(Intercept)" = [-0.5, 0.6] }
`

func TestCalibrateFindsGrowthResumesAndFeedsAStudy(t *testing.T) {
	const growth, trueGrowth = "growth.daily_mm.(Intercept)", 0.6
	scenario, survey := tinySurvey(t, fewFree, "--set", growth+"=0.6")
	succeed(t, os.Remove(filepath.Join(survey, "environment.csv")))
	out := filepath.Join(t.TempDir(), "fit")
	line := []string{"calibrate", scenario, "--from", survey, "--out", out, "--json"}
	r := troutsim(t, append(line, "--threads", "1")...)
	r.expect(t, exitDone)
	var c experiments.Calibration
	succeed(t, json.Unmarshal([]byte(r.stdout), &c))
	if g := c.Parameters[0]; g.Status != "fitted" || g.Width > 0.4 || math.Abs(g.Estimate-trueGrowth) > g.Upper-g.Lower {
		t.Errorf("%+v", g)
	}
	if p := c.Parameters[2]; p.Lower < -0.5 || p.Upper > 0.6 {
		t.Errorf("%+v is out of bounds", p)
	}
	whole := filesUnder(t, out)
	if !strings.Contains(whole["scenario.toml"], "# fitted: 90% interval") || !strings.Contains(whole["scenario.toml"], "short_m = 25 # assumed") {
		t.Error("the scenario's values are not marked")
	}

	// A kill leaves some batches, and perhaps a damaged one.
	for name := range whole {
		if name != "calibration.json" && !strings.HasPrefix(name, "replicates/0/1") {
			succeed(t, os.Remove(filepath.Join(out, name)))
		}
	}
	succeed(t, os.WriteFile(filepath.Join(out, "replicates/0/1.gob.gz"), []byte("cut"), 0o666))
	if again := troutsim(t, append(line, "--threads", "3")...); again.stdout != r.stdout || !reflect.DeepEqual(filesUnder(t, out), whole) {
		t.Errorf("a resumed run on three threads differs: %s", again.stderr)
	}
	troutsim(t, append(line, "--seed", "2")...).expect(t, exitUsage, "different calibration", "seed was 1")

	calibrated := filepath.Join(out, "scenario.toml")
	if after, _ := checked(t, calibrated, "--from", survey, "--worlds", "39"); !reflect.DeepEqual(after.Patterns, c.Patterns) {
		t.Error("the written scenario is not the one that was checked")
	}
	checkDraws(t, calibrated, growth)
}

// checkDraws holds a replicate's world against its row of the draws, and sees that a changed key is left alone.
func checkDraws(t *testing.T, calibrated, key string) {
	draws, err := dataset.ReadTable(filepath.Join(filepath.Dir(calibrated), "draws.csv"), dataset.ReadOptions{})
	succeed(t, err)
	changed := filepath.Join(t.TempDir(), "changed.toml")
	succeed(t, os.WriteFile(changed, []byte("extends = '"+calibrated+"'\ngrowth.daily_mm = { '(Intercept)' = 0.321 }"), 0o666))
	for scenario, want := range map[string]string{calibrated: draws.Text(key, 3), changed: "0.321"} {
		world := filepath.Join(t.TempDir(), "world")
		troutsim(t, "simulate", scenario, "--replicate", "3", "--format", "csv", "--out", world).expect(t, exitDone)
		if truth := filesUnder(t, world)["truth/parameters.csv"]; !strings.Contains(truth, "growth,(Intercept),"+want+"\n") {
			t.Errorf("growth is not %s in %s", want, truth)
		}
	}
	study := filepath.Join(t.TempDir(), "study")
	troutsim(t, "study", calibrated, "--replicates", "2", "--out", study).expect(t, exitDone)
	if table := filesUnder(t, study)["draws.csv"]; !strings.Contains(table, "2,"+key+","+draws.Text(key, 2)) {
		t.Errorf("the study's draws are %s", table)
	}
}

func TestCalibrateRefusesBadInputAndLeavesNothing(t *testing.T) {
	scenario, survey := tinySurvey(t, "")
	out := filepath.Join(t.TempDir(), "fit")
	for flag, phrase := range map[string]string{
		"--set=calibrate.free=movement.shrt_m":                  "the nearest is movement.short_m",
		"--set=calibrate.free=survival.daily.no_such":           "no_such is not a variable",
		"--set=calibrate.free=survey.fish_sd":                   "[calibrate.bounds]",
		"--set=calibrate.free=time.years":                       "cannot be fitted",
		"--set=calibrate.fix=grwth":                             "the nearest key is growth",
		"--set=calibrate.bounds.movement.long_share=[0.5, 0.2]": "[lowest, highest]",
		"--set=calibrate.bounds.movement.long_share=[2, 3]":     "from 0 to 1",
		"--set=calibrate.automatic=false":                       "no key is free",
		"--worlds=20":                                           "too few",
		"--since=2050-01-01":                                    "no fish between",
		"--until=yesterday":                                     "write a date",
		"--threads=-1":                                          "--threads",
	} {
		troutsim(t, "calibrate", scenario, "--from", survey, "--out", out, flag).expect(t, exitUsage, phrase)
		if _, err := os.Stat(out); err == nil {
			t.Fatalf("%s left a folder", flag)
		}
	}
	troutsim(t, "check", scenario, "--from", filepath.Join(survey, "sites.csv")).expect(t, exitUsage, "neither counts nor captures")
}

// A file that begins with one cohort is of a crew, or a clerk, that passed over the older fish.
func TestAVisitCanBarSmallAndOldFishFromTagging(t *testing.T) {
	visits := filepath.Join(t.TempDir(), "visits.csv")
	succeed(t, os.WriteFile(visits, []byte("site,occasion,date,tag_min_mm,tag_from_cohort\n1,1,2002-09-25,110,\n2,1,2002-09-25,,2002\n3,1,2002-09-25,,\n"), 0o666))
	_, survey := tinySurvey(t, "", "--set", "survey.dates=[]", "--set", "survey.visits_file="+visits, "--set", "survey.handling_mortality=0")
	captures, err := dataset.ReadTable(filepath.Join(survey, "captures.csv"), dataset.ReadOptions{})
	succeed(t, err)
	lengths, err := captures.Numbers("length_mm")
	succeed(t, err)
	for row, mm := range lengths {
		site := captures.Text("site", row)
		barred := mm < 60 || site == "1" && mm < 110 || site == "2" && captures.Text("cohort", row) < "2002"
		if (captures.Text("tag", row) == "") != barred {
			t.Errorf("a fish of %v mm at site %s has the tag %q", mm, site, captures.Text("tag", row))
		}
	}
}
