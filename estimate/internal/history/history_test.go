package history

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func mustRead(t *testing.T, tables ...*dataset.Table) *Set {
	t.Helper()
	s, err := Read(dataset.New(tables...))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestRead(t *testing.T) {
	s := mustRead(t, fittest.Table("captures", `tag,occasion,date,removed a,10,2020-09-03,1 a,10,2020-09-01,0 ,10,2020-09-02, a,2,2020-03-05,0`),
		fittest.Table("visits", "occasion,date 2,2020-03-01 9,2020-03-15"))
	want := []Fish{{Tag: "a", Weight: 1, Captures: []Capture{{0, 0}, {2, 1}}, Removed: true}}
	if !reflect.DeepEqual(s.Fish, want) || !reflect.DeepEqual(s.Occasions, []string{"2", "9", "10"}) {
		t.Errorf("got %+v on %v", s.Fish, s.Occasions)
	}
	if days, err := s.Intervals("days"); err != nil || !reflect.DeepEqual(days, []float64{14, 171}) {
		t.Errorf("got %v, %v", days, err)
	}
}

func TestNamedOccasionsFollowTheirDates(t *testing.T) {
	s := mustRead(t, fittest.Table("captures", "tag,occasion,date a,autumn,2020-09-01 a,spring,2020-03-01"))
	if s.Occasions[0] != "spring" || s.Captures.Text("occasion", int(s.Fish[0].Captures[0].Row)) != "spring" {
		t.Errorf("got %+v on %v", s.Fish, s.Occasions)
	}
}

func TestGapInOccasionsWarns(t *testing.T) {
	if s := mustRead(t, fittest.Table("captures", "tag,occasion a,1 a,3")); len(s.Warnings) != 1 {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestBadCaptures(t *testing.T) {
	for text, want := range map[string]string{
		"id,occasion a,1":                                 `no column "tag"`,
		"tag,occasion a,1 a,":                             "row 2: occasion is missing",
		"tag,occasion a,spring a,autumn":                  "order is unknown",
		"tag,occasion a,1 a,1.0":                          "one number",
		"tag,occasion,removed a,1,2":                      "removed is 2",
		"tag,occasion,removed a,2,0 a,1,1":                "row 1: tag a is caught on occasion 2, after its removal",
		"tag,occasion,date a,1,2020-09-01 a,2,2020-03-01": "in order of time",
	} {
		if _, err := Read(dataset.New(fittest.Table("captures", text))); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an input error with %q", text, err, want)
		}
	}
}

func TestStages(t *testing.T) {
	s, err := ReadStages(dataset.New())
	if err != nil {
		t.Fatal(err)
	}
	june := dataset.NewDate(2021, time.June, 1)
	if s.At(2020, june-1) != 0 || s.At(2020, june) != 1 {
		t.Error("the cohort of 2020 should grow up on 1 June 2021")
	}
	for date, want := range map[dataset.Date]int{june - 1: 2020, june + 100: 2021} {
		if got, ok := s.Cohort("yoy", date); !ok || got != want {
			t.Errorf("a yoy on %s is of cohort %d, want %d", date, got, want)
		}
	}
	if s, err := ReadStages(dataset.New(fittest.Table("stages", "stage,age,begins old,2,01-01 young,0,01-01"))); err != nil || s.Names[0] != "young" {
		t.Errorf("stages out of order give %+v, %v", s, err)
	}
	if _, err := ReadStages(dataset.New(fittest.Table("stages", "stage,age,begins old,0,01-01 young,0,01-01"))); !fault.IsInput(err) {
		t.Errorf("stages that begin together give %v", err)
	}
}

func FuzzIntervals(f *testing.F) {
	f.Add("1, 0.5")
	f.Fuzz(func(t *testing.T, list string) {
		if lengths, err := parseIntervals(list, 2); err == nil && (len(lengths) != 2 || !(lengths[0] > 0 && lengths[1] > 0)) {
			t.Errorf("%q gives %v", list, lengths)
		}
	})
}

func TestSkippedSitesWarn(t *testing.T) {
	for visits, want := range map[string]int{"1,x 2,x": 0, "1,x 2,y": 1} {
		s := mustRead(t, fittest.Table("captures", "tag,occasion,site a,1,x"), fittest.Table("visits", "occasion,site "+visits))
		if _, err := s.Places(); err != nil || len(s.Warnings) != want {
			t.Errorf("visits %s: got %q, %v", visits, s.Warnings, err)
		}
	}
}
