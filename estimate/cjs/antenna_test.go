package cjs

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func TestNewestFirstIsOldestFirst(t *testing.T) {
	fit := func(folder string) float64 {
		r := mustFit(t, Model{Antenna: "censor"}, mustOpen(t, "testdata/antenna-order/"+folder, dataset.ReadOptions{}))
		if notes := strings.Join(r.Notes, "\n"); !strings.Contains(notes, "10 fish were last heard leaving") {
			t.Errorf("%s: the notes are %q", folder, notes)
		}
		return r.LogLik
	}
	if newest, oldest := fit("newest-first"), fit("oldest-first"); newest != oldest {
		t.Errorf("log-likelihood %v with the newest first, and %v with the oldest", newest, oldest)
	}
}

// Fish A is last caught at noon on 3 September 2020, the second time on that occasion.
func TestWhichRecordIsLast(t *testing.T) {
	captures := csv("captures", "tag,occasion,date A,1,2019-09-01 A,2,2020-09-01 A,2,2020-09-03T12:00 B,2,2020-09-01 B,3,2021-09-01")
	for name, c := range map[string]struct {
		columns, records string
		left, warns      bool
	}{
		"out at night":      {"date,leaving", "2020-11-05 08:00,0|2020-11-05 21:30,1", true, false},
		"back at night":     {"date,leaving", "2020-11-05 8:00,1|2020-11-05 21:30,0", false, false},
		"seconds":           {"date,leaving", "2020-11-05T08:00:01.25Z,1|2020-11-05T08:00:01.5Z,0", false, false},
		"afternoon":         {"date,leaving", "11/25/2020 11:00:00 AM,1|11/25/2020 1:00:00 PM,0|11/25/2020 12:30:00 AM,1", false, false},
		"clocks go back":    {"date,leaving", "2020-11-01T01:50:00-04:00,1|2020-11-01T01:10:00-05:00,0", false, false},
		"a column of times": {"date,Scan Time,leaving", "2020-11-05,9:00,1|2020-11-05,10:00,0", false, false},
		"serial days":       {"date,leaving", "44140.25,1|44140.75,0", false, false},
		"parts of a day":    {"date,time,leaving", "2020-11-05,0.25,1|2020-11-05,0.75,0", false, false},
		"no times":          {"date,leaving", "2020-11-05,1|2020-11-05,0", true, true},
		"one time":          {"date,leaving", "2020-11-05,1|2020-11-05 10:00,0", true, true},
		"the same time":     {"date,leaving", "2020-11-05 10:00,1|2020-11-05 10:00,0", true, true},
		"an inner antenna":  {"date,antenna,leaving", "2020-11-05,outlet,1|2020-11-05,bridge,0", true, false},
		"between captures":  {"date,leaving", "2020-09-02,1", false, false},
		"before the crew":   {"date,leaving", "2020-09-03 08:00,1", false, false},
		"after the crew":    {"date,leaving", "2020-09-03 18:00,1", true, false},
		"on the crew's day": {"date,leaving", "2020-09-03,1", true, false},
	} {
		var records rows
		for record := range strings.SplitSeq(c.records, "|") {
			records = append(records, strings.Split("A,"+record, ","))
		}
		for range 2 {
			slices.Reverse(records)
			d, err := Model{Antenna: "censor"}.design(dataset.New(captures, records.table("antenna", strings.Split("tag,"+c.columns, ",")...)))
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			left, warns := slices.Max(d.left) != dataset.NoDate, strings.Contains(strings.Join(d.set.Warnings, "\n"), "no time of day")
			if left != c.left || warns != c.warns {
				t.Errorf("%s, %v: left is %v, with the warnings %q", name, records, left, d.set.Warnings)
			}
		}
	}
}

func TestAntennaRowsMayComeInAnyOrder(t *testing.T) {
	w, random := newWorld(1, 5, 20, 0, fullRates(fullTruth)), rng.New(1).Stream()
	var records rows
	for range 600 {
		day := w.dates[2] + dataset.Date(random.Below(3))
		records.add(random.Below(len(w.fish)), day.String()+[]string{"", " 00:00", " 09:00", " 21:00"}[random.Below(4)], random.Below(2))
	}
	var first *design
	for range 20 {
		for i := range records {
			j := random.Below(i + 1)
			records[i], records[j] = records[j], records[i]
		}
		d, err := Model{Antenna: "censor"}.design(dataset.New(append(w.tables()[:3], records.table("antenna", "tag", "date", "leaving"))...))
		if err != nil {
			t.Fatal(err)
		}
		if first == nil {
			first = d
		}
		if len(d.departed) == 0 || !slices.Equal(d.left, first.left) || !slices.Equal(d.set.Warnings, first.set.Warnings) {
			t.Fatalf("fish left on %v with %q, and in another order on %v with %q", d.left, d.set.Warnings, first.left, first.set.Warnings)
		}
	}
}

func FuzzReadTime(f *testing.F) {
	for _, cell := range []string{"2020-11-05 9:30:01,5 p.m. GMT+5:30", "44140.25", "99:99", "Inf"} {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if m := readTime(cell); !(m.second >= 0 && m.second <= secondsPerDay) || math.IsNaN(m.zone) {
			t.Errorf("%q gives %+v", cell, m)
		}
	})
}
