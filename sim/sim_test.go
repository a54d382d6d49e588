package sim

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/survey"
)

// busy has every process on, and sites enough for several threads.
func busy(sites int) *Scenario {
	s := Default()
	s.Time.Years, s.Time.BurnInYears = 2, 1
	s.Network.Shape, s.Network.Sites, s.Network.SiteLengthM = "branching", sites, 5
	s.Output.EnvironmentBy = "basin"
	s.Movement.ImmigrantsPerYear, s.Movement.TransientsPer100M = 50, 0.2
	s.Survey.Dates, s.Survey.HandlingMortality, s.Survey.Releases = []string{"06-15", "09-25"}, 0.02, 3
	s.Survey.Antennas = []survey.Antenna{{Site: "outlet", Detection: 0.9}, {Site: "5", Detection: 0.9}}
	return &s
}

// busier has the whole life cycle as well.
func busier(sites int) *Scenario {
	s := busy(sites)
	s.Recruitment.Model, s.Recruitment.LengthMM, s.Recruitment.Rate = "redds", 24, terms{"(Intercept)": -2}
	s.SpawningRun.Share, s.SpawningRun.RangeM, s.Competition.Enabled = 0.5, 50, true
	s.Choice.Crowding, s.Choice.HeatPerC, s.Movement.Daily["flow_rise"] = 1, 0.5, 1
	return s
}

func TestEveryFishIsAccountedForEveryDay(t *testing.T) {
	accountForEveryFish(t, busy(300))
	accountForEveryFish(t, busier(300))
}

func accountForEveryFish(t *testing.T, s *Scenario) {
	tables := &dataset.Collector{}
	w, err := newWorld([]*Scenario{s}, nil, Options{Seed: 1, Threads: 2}, []dataset.Sink{tables})
	if err != nil {
		t.Fatal(err)
	}
	var census []int // of the fish in the water at the end of each day
	err = w.run(t.Context(), func(int, int) {
		n := 0
		for site := range s.Network.Sites {
			n += w.fish.Count(site, 0) + w.fish.Count(site, 1)
		}
		if census = append(census, n); int64(n) != w.fish.Ledger().Living() {
			t.Fatalf("day %d: %d fish, but the ledger has %+v", len(census), n, w.fish.Ledger())
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	l := w.fish.Ledger()
	if slices.Contains([]int64{
		l.Entered(fish.Founder), l.Entered(fish.Recruit), l.Entered(fish.Immigrant), l.Entered(fish.Transient), l.Entered(fish.Released),
		l.Ended(fish.Died), l.Ended(fish.Emigrated), l.Ended(fish.Handling),
	}, 0) {
		t.Fatalf("some way in or out was never used: %+v", l)
	}

	// The same census must follow from the table of lives.
	lives := output{t: t, tables: tables}.table("truth/fish")
	entered, _ := lives.Dates("entry_date")
	ended, _ := lives.Dates("death_date")
	change, ids := make([]int, len(census)), map[string]bool{}
	for row := range lives.Len() {
		ids[lives.Text("id", row)] = true
		change[entered[row]-w.period.First]++
		if ended[row] != dataset.NoDate {
			change[ended[row]-w.period.First]--
		}
	}
	living := 0
	for day, want := range census {
		if living += change[day]; living != want {
			t.Fatalf("day %d: truth/fish has %d fish, and the water %d", day, living, want)
		}
	}
	if len(ids) != lives.Len() {
		t.Errorf("%d fish share %d IDs", lives.Len(), len(ids))
	}
}

func TestNoFishCrossesAClosedBarrier(t *testing.T) {
	for _, b := range []network.Barrier{{Site: "11", PassUp: 0, PassDown: 1}, {Site: "11", PassUp: 1, PassDown: 0}, {Site: "11"}} {
		s := still(20, 50)
		s.Movement.Enabled, s.Movement.Daily, s.Movement.LongShare = true, terms{"(Intercept)": -2}, 0.5
		s.Network.Barriers = []network.Barrier{b, {Site: "1"}}
		out := simulate(t, s)
		above := map[float64]bool{}
		sites := out.numbers("truth/states", "site")
		wentUp, wentDown := false, false
		for row, id := range out.numbers("truth/states", "id") {
			was, seen := above[id]
			above[id] = sites[row] >= 11
			wentUp, wentDown = wentUp || seen && !was && above[id], wentDown || seen && was && !above[id]
		}
		if wentUp != (b.PassUp > 0) || wentDown != (b.PassDown > 0) {
			t.Errorf("at %+v fish went up: %t, and down: %t", b, wentUp, wentDown)
		}
	}
}

func sameTables(t *testing.T, a, b output, names ...string) {
	t.Helper()
	for _, name := range names {
		if a.table(name).Len() == 0 || !sameTable(a.table(name), b.table(name)) {
			t.Errorf("%s is empty, or differs", name)
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	one, three := simulateWith(t, busy(600), Options{Seed: 5, Threads: 1}), simulateWith(t, busy(600), Options{Seed: 5, Threads: 3})
	sameTables(t, one, three, slices.Concat(one.tables.Observed().Names(), []string{"truth/fish", "truth/states", "truth/tags", "truth/transitions"})...)
	if other := simulateWith(t, busy(600), Options{Seed: 5, Replicate: 1}); other.FishDays == one.FishDays {
		t.Error("another replicate has the same fish")
	}
	one, three = simulateWith(t, busier(600), Options{Seed: 5, Threads: 1}), simulateWith(t, busier(600), Options{Seed: 5, Threads: 3})
	sameTables(t, one, three, "captures", "antenna", "truth/fish", "truth/cohorts", "truth/recruitment")
}

func TestTheSurveyDoesNotChangeTheFish(t *testing.T) {
	light, heavy := busy(60), busy(60)
	light.Survey.HandlingMortality, light.Survey.Releases, light.Survey.Dates = 0, 0, []string{"09-25"}
	heavy.Survey.HandlingMortality, heavy.Survey.Releases, heavy.Survey.Passes = 0, 0, 5
	light.Survey.SampleSites, light.Survey.Antennas = 5, nil
	a, b := simulate(t, light), simulate(t, heavy)
	noTags := dataset.TextColumn("tag", make([]string, a.table("truth/fish").Len()))
	if a.FishDays != b.FishDays || !sameTable(a.table("truth/fish").With(noTags), b.table("truth/fish").With(noTags)) {
		t.Error("two surveys saw different fish")
	}

	both := []output{{t: t, tables: &dataset.Collector{}}, {t: t, tables: &dataset.Collector{}}}
	if _, err := RunSurveys(t.Context(), []*Scenario{light, heavy}, nil, Options{Seed: 1}, []dataset.Sink{both[0].tables, both[1].tables}); err != nil {
		t.Fatal(err)
	}
	sameTables(t, a, both[0], "captures", "truth/fish", "truth/tags", "truth/survival")
	sameTables(t, b, both[1], "captures", "truth/fish", "truth/tags", "truth/survival", "antenna")
	if SameFish(light, busy(60)) {
		t.Error("a survey that kills fish is said to leave them the same")
	}
}

func TestExtinctionIsAResult(t *testing.T) {
	s := busy(20)
	s.Survival.Daily, s.Movement.Enabled, s.Survey.Releases, s.Time.BurnInYears = terms{"(Intercept)": 0}, false, 0, 0
	s.Recruitment.Model = "per-capita"
	out := simulate(t, s)
	if out.Extinct < s.Time.Start || out.Extinct > s.Time.Start+30 || !strings.Contains(strings.Join(out.Warnings, ""), "died out") {
		t.Errorf("got %+v, want extinction within a month", out.Outcome)
	}
	if out.count("counts", "occasion", "4") != 20*2*3 || out.sum("counts", "count", "occasion", "4") != 0 {
		t.Error("the crew did not go on counting zeros")
	}
}

func TestBadScenariosAreRefusedByKey(t *testing.T) {
	for i, c := range []struct {
		want  string
		spoil func(*Scenario)
	}{
		{"survey.tag_share", func(s *Scenario) { s.Survey.TagShare = 1.2 }},
		{"did you mean temp_max_c", func(s *Scenario) { s.Survival.Daily["temp_max"] = 1 }},
		{"did you mean stageyoy", func(s *Scenario) { s.Survey.Detection["stageyoi"] = 1 }},
		{"straight line in length_mm", func(s *Scenario) { s.Survival.Daily["log(length_mm)"] = 1 }},
		{"needs its centre", func(s *Scenario) { s.Survival.Daily["scale(flow_m3s)"] = 1 }},
		{"same term", func(s *Scenario) { s.Survival.Daily["scale(temp_max_c,10,6.5)"] = 1 }},
		{"no finite value at site", func(s *Scenario) { s.Growth.DailyMM["log(temp_mean_c - 12)"] = 1 }},
		{"population.max_fish", func(s *Scenario) { s.Population.Abundance["(Intercept)"] = 800 }},
		{"population.max_fish", func(s *Scenario) { s.Population.MaxFish, s.Recruitment.Rate["(Intercept)"] = 5000, 6 }},
		{"survey.dates", func(s *Scenario) { s.Survey.Dates = []string{"02-30"} }},
		{"survey.sites", func(s *Scenario) { s.Survey.Sites = []string{"nowhere"} }},
		{"spawning.hatch_date", func(s *Scenario) { s.Spawning.HatchDate = "08-01" }},
		{"youngest first", func(s *Scenario) { slices.Reverse(s.Stages) }},
		{"redds.until", func(s *Scenario) { s.Recruitment.Model, s.Redds.Until = "redds", "09-01" }},
		{"redds.until", func(s *Scenario) { s.Recruitment.Model, s.Redds.Until = "redds", s.Redds.From }},
		{"redds.ripe_days", func(s *Scenario) { s.Recruitment.Model, s.Redds.RipeDays = "redds", 0 }},
		{"did you mean female", func(s *Scenario) { s.Recruitment.Model, s.Maturity.Rate["femal"] = "redds", 1 }},
		{"eggs.dry_ratio", func(s *Scenario) { s.Recruitment.Model, s.Eggs.DryRatio = "redds", 12 }},
		{"fry.first_degree_days", func(s *Scenario) { s.Recruitment.Model, s.Fry.FirstDegreeDays = "redds", 100 }},
		{"fry.last_degree_days", func(s *Scenario) { s.Recruitment.Model, s.Fry.LastDegreeDays = "redds", 700 }},
		{"spawning_run.homing", func(s *Scenario) { s.SpawningRun.Homing = 2 }},
		{"habitat.suitability", func(s *Scenario) { s.Stages[1].Name = "older" }},
	} {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			s := busy(20)
			c.spoil(s)
			if _, err := Run(t.Context(), s, nil, Options{}, &dataset.Collector{}); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an input error with %q", err, c.want)
			}
		})
	}
}

func TestCancellingStopsARun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	days := 0
	_, err := Run(ctx, busy(20), nil, Options{Progress: func(day, _ int) { days = day; cancel() }}, &dataset.Collector{})
	if !errors.Is(err, context.Canceled) || days != 1 {
		t.Errorf("ran for %d days, and gave %v", days, err)
	}
}
