package experiments

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// truthOf returns the true value that a term gets in the first replicate of the simple world.
func truthOf(t *testing.T, term string, set ...string) float64 {
	t.Helper()
	fitted := must(must(must(loadText(t, simple, set...)).plan()).replicate(t.Context(), 1, true)).Surveys[0].Fits[0]
	i := slices.IndexFunc(fitted.Values, func(v valueRecord) bool { return v.Part+"/"+v.Term == term })
	if i < 0 {
		t.Fatalf("%v: no %s in %+v", set, term, fitted)
	}
	return fitted.Values[i].Estimate.Truth
}

func brokenIn(t *testing.T, set ...string) (text string) {
	t.Helper()
	for _, a := range must(must(must(loadText(t, simple, set...)).plan()).assumptions()) {
		text += a.Text + "\n"
	}
	return text
}

func TestAnOutletAntennaMayGoByItsSite(t *testing.T) {
	at := func(site string) []string {
		return []string{"fit=[{model='cjs', antenna='censor'}]", "network.shape=line", "movement.enabled=true", "movement.daily={'(Intercept)'=-4}",
			"survey.antenna=[{site='" + site + "', detection=1}]"}
	}
	const term = "annual_survival/all"
	outlet, named, upstream := truthOf(t, term, at("outlet")...), truthOf(t, term, at("1")...), truthOf(t, term, at("2")...)
	if named != outlet || upstream >= outlet {
		t.Errorf("survival is %v with an antenna at the outlet, %v with the same one by its site, and %v with one upstream", outlet, named, upstream)
	}
	if got, want := brokenIn(t, at("1")...), brokenIn(t, at("outlet")...); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	// Nine of ten separate sites have no antenna.
	if got := brokenIn(t, append(at("1"), "network.shape=separate")...); !strings.Contains(got, "misses some emigrants") {
		t.Errorf("got %q", got)
	}
}

// With an occasion skipped everywhere, an interval is not a year, or a stage begins within one.
func TestSurvivalHasNoCoefficientsAcrossASkippedOccasion(t *testing.T) {
	const cjs, term = "fit=[{model='cjs', survival='~ stage'}]", "survival/(Intercept)"
	for _, set := range [][]string{
		{cjs, "survey.skip=[{occasions=[3]}]", "survival.annual.stageyoy=0"},
		{cjs, "survey.skip=[{occasions=[3]}]", "fit.1.intervals=years"},
		{cjs, "survey.dates=06-01,12-01", "fit.1.intervals=years", "fit.1.where.season=winter"},
	} {
		if got := truthOf(t, term, set...); !math.IsNaN(got) {
			t.Errorf("%v: the truth is %v, want none", set, got)
		}
	}
	if got := truthOf(t, term, cjs, "survey.skip=[{occasions=[3]}]", "survival.annual.stageyoy=0", "fit.1.intervals=years"); got != 0.4 {
		t.Errorf("with years counted and no stages the truth is %v, want 0.4", got)
	}
}

// The world takes a year's survival from its first day, and a count model from the occasion that ends it.
func TestCountSurvivalHasNoCoefficientsForATermThatChanges(t *testing.T) {
	trend := []string{"survey.passes=3", "spawning.date=06-01", "survival.annual={'(Intercept)'=1, years_elapsed=-0.5}"}
	for term, set := range map[string][]string{
		"survival/(Intercept)": {"fit=[{model='open', survival='~ years_elapsed', gains='per-capita'}]", "population.abundance={'(Intercept)'=2}",
			"stage=[{name='adult', age=0, begins='01-01', length_mm=100}]", "recruitment.rate.(Intercept)=-1"},
		"survival_adult/(Intercept)": {"fit=[{model='staged', survival_yoy='~ years_elapsed', survival_adult='~ years_elapsed'}]"},
	} {
		if got := truthOf(t, term, slices.Concat(trend, set)...); !math.IsNaN(got) {
			t.Errorf("the truth of %s is %v, want none", term, got)
		}
	}
}

func TestATrendInOneStreamIsHeldAgainstThatStream(t *testing.T) {
	set := []string{"fit=[{model='trend', where={stream='IL'}}]", "network.shape=west-brook", "survey.passes=2", "time.years=6",
		"population.abundance={'(Intercept)'=1}", "recruitment.rate.streamIL=-2"}
	if got := truthOf(t, "annual_change/all", set...); !(got < -0.15) {
		t.Errorf("the stream's fish all but stop breeding, and its true yearly change is %v", got)
	}
}

func TestCensoringIsNamedAsAnAssumption(t *testing.T) {
	got := brokenIn(t, "fit=[{model='cjs', antenna='censor'}]", "movement.enabled=true", "survey.antenna=[{site='outlet', detection=1}]")
	if !strings.Contains(got, "Censoring") {
		t.Errorf("got %q", got)
	}
}

func TestTheExactAntennaIsHeldToItsOwnDetection(t *testing.T) {
	for detection, want := range map[string]string{"0.9": "", "1": "The antenna misses", "0.5": "The antenna hears more"} {
		got := brokenIn(t, "fit=[{model='cjs', antenna='exact', antenna_detection="+detection+"}]", "movement.enabled=true", "survey.antenna=[{site='outlet', detection=0.9}]")
		if strings.Contains(got, "Censoring") || !strings.Contains(got, want) || want == "" && strings.Contains(got, "antenna") {
			t.Errorf("a fit that assumes %s: got %q", detection, got)
		}
	}
}

func TestDailyRatesHaveNoCoefficientsIfTheFitSeesOtherConditions(t *testing.T) {
	world := []string{"network.shape=line", "environment.constant=false", "environment.by=site", "output.environment_by=basin", "time.years=3"}
	for term, fit := range map[string][]string{
		"daily/temp_mean_c":  {"fit=[{model='cjs', daily='~ temp_mean_c'}]", "survival.model=daily", "survival.daily={'(Intercept)'=7, temp_mean_c=-0.05}"},
		"growth/(Intercept)": {"fit=[{model='growth', growth='~ 1'}]", "growth.enabled=true", "growth.daily_mm={'(Intercept)'=0.2}", "survey.dates=06-01,09-01,12-01", "network.sites=3"},
	} {
		for change, has := range map[string]bool{"time.years=3": false, "environment.lapse_c_per_km=0": true, "environment.by=basin": true} {
			set := slices.Concat(world, fit, []string{change})
			got, named := truthOf(t, term, set...), strings.Contains(brokenIn(t, set...), "other conditions")
			if math.IsNaN(got) == has || named == has {
				t.Errorf("%s with %s: the truth is %v, and the assumption named: %v", term, change, got, named)
			}
		}
	}
}
