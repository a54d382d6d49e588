package sim

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

func withVisits(t *testing.T, rows string) *Scenario {
	t.Helper()
	s := still(4, 50)
	s.Survey.Dates, s.Survey.VisitsFile = nil, filepath.Join(t.TempDir(), "visits.csv")
	if err := os.WriteFile(s.Survey.VisitsFile, []byte("site,occasion,date,passes\n"+rows), 0o666); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestTheCrewMakesTheListedVisits(t *testing.T) {
	s := withVisits(t, "1,late,2003-05-01,\n1,early,2002-07-01,1\n2,early,2002-08-01,2\n4,early,2002-12-01,\n")
	s.Survival.Model, s.Survival.Daily = "daily", terms{"(Intercept)": 5}
	s.Survey.Detection = terms{"(Intercept)": 40}
	out := simulate(t, s)
	visits, got := out.table("visits"), ""
	for row := range visits.Len() {
		site, occasion := visits.Text("site", row), visits.Text("occasion", row)
		got += strings.Join([]string{site, occasion, visits.Text("date", row), visits.Text("passes", row)}, " ") + "; "
		// Fish die daily, so the truth matches a perfect catch only if it is that of the visit's own day.
		if caught, there := out.sum("counts", "count", "site", site, "occasion", occasion), out.sum("truth/abundance", "abundance", "site", site, "occasion", occasion); caught != there {
			t.Errorf("site %s, occasion %s: %v were caught of %v", site, occasion, caught, there)
		}
	}
	if want := "1 1 2002-07-01 1; 2 1 2002-08-01 2; 4 1 2002-12-01 3; 1 2 2003-05-01 3; "; got != want {
		t.Errorf("the visits are %q, want %q", got, want)
	}
	if n := out.count("truth/abundance"); n != 4*2*2 {
		t.Errorf("truth/abundance has %v rows, want one for each site, occasion and stage", n)
	}
	s.Survey.Sites = []string{"2"}
	if n := simulate(t, s).count("visits"); n != 1 {
		t.Errorf("survey.sites leaves %v visits, want 1", n)
	}
}

func TestBadVisitsAreRefused(t *testing.T) {
	for rows, want := range map[string]string{
		"9,1,2002-07-01,\n":                  "no site",
		"1,1,2012-07-01,\n":                  "outside the recorded years",
		"1,1,2002-07-01,0\n":                 "passes is 0",
		"1,1,,\n2,1,2002-07-01,\n":           "needs its occasion and its date",
		"1,1,2002-07-01,\n1,1,2002-07-02,\n": "listed twice",
		"1,1,2002-07-01,\n1,2,2002-07-01,\n": "both fall on",
	} {
		if _, err := Check(withVisits(t, rows), nil); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", rows, err, want)
		}
	}
	s := withVisits(t, "1,1,2002-07-01,\n")
	s.Survey.Dates = []string{"09-25"}
	if _, err := Check(s, nil); err == nil || !strings.Contains(err.Error(), "survey.dates") {
		t.Errorf("dates beside a visits file give %v", err)
	}
}
