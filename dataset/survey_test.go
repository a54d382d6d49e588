package dataset

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/seeded"
)

// surveyed returns the counts of some files as "site/occasion/stage/pass=count", and the warnings. Rows may end in "|".
func surveyed(t testing.TB, o ReadOptions, files ...string) (counts, warnings string, err error) {
	files = slices.Clone(files)
	for i := range files {
		files[i] = strings.ReplaceAll(files[i], "|", "\n")
	}
	path := folderOf(t, files...)
	if len(files) == 2 {
		path = filepath.Join(path, files[0])
	}
	o.Warn = func(message string) { warnings += message + "\n" }
	d, err := Open(path, o)
	if err != nil {
		return "", warnings, err
	}
	table, err := d.Table("counts")
	if err != nil {
		return "", warnings, err
	}
	var cells []string
	for row := range table.Len() {
		key := []string{table.Text("site", row), table.Text("occasion", row), table.Text("stage", row), table.Text("pass", row)}
		cells = append(cells, strings.Join(slices.DeleteFunc(key, func(s string) bool { return s == "" }), "/")+"="+table.Text("count", row))
	}
	slices.Sort(cells)
	return strings.Join(cells, " "), warnings, nil
}

var eachAFish = ReadOptions{Counts: CountOptions{PerFish: true}}

func withColumn(o ReadOptions, ours, theirs string) ReadOptions {
	o.Columns = map[string]string{ours: theirs}
	return o
}

func TestKeysOfASurvey(t *testing.T) {
	gap := ReadOptions{OccasionGapDays: 10, Counts: eachAFish.Counts}
	unmeasured := func(how string) ReadOptions {
		return ReadOptions{Counts: CountOptions{PerFish: true, StageFromMM: adultAt100, Unmeasured: how}}
	}
	const lengths = "site,length_mm|A,60|A,70|A,150|A,|A,|A,0"
	for name, c := range map[string]struct {
		options          ReadOptions
		text, want, said string
	}{
		"years":             {eachAFish, "site,Survey Yr|A,2020|A,2020|A,2021", "A/2020/1=2 A/2021/1=1", "each year of the column Survey Yr"},
		"years of dates":    {eachAFish, "site,Date (ISO)|A,2020-09-01|A,2020-09-02|A,2021-09-01", "A/2020/1=2 A/2021/1=1", "each year"},
		"years of counts":   {ReadOptions{}, "site,Year,pass1|A,2020,5|A,2021,6", "A/2020/1=5 A/2021/1=6", "each year"},
		"over the new year": {eachAFish, "site,date|A,2020-12-31|A,2021-01-01", "A/1=2", "taken as one visit"},
		"each site once":    {eachAFish, "site,year|A,2020|B,2021", "A/1=1 B/1=1", ""},
		"shared site names": {eachAFish, "Waterway,site|X,1|Y,1|y,1|Y,2", "2/1=1 X 1/1=1 y 1/1=2", "same name (1)"},
		"no site":           {ReadOptions{}, "pass1,pass2|9,4", "1/1=9 1/2=4", "all rows are of one site"},
		"streams for sites": {eachAFish, "Creek,pass|X,1|Y,1", "X/1=1 Y/1=1", "each Creek is one site"},
		"species by values": {eachAFish, "site,Code|A,EB|A,LL", "A/1=2", "--where Code=EB"},
		"species summed":    {ReadOptions{Counts: CountOptions{PerFish: true, SumOver: []string{"Spp"}}}, "site,Spp|A,x|A,y", "A/1=2", ""},
		"passes far apart":  {ReadOptions{}, "site,pass,year,count|A,1,2020,3|A,2,2021,1", "A/1=3 A/2=1", "--column occasion=year"},
		"a pause":           {gap, "site,date|A,2020-05-01|A,2020-05-11|A,2020-05-22", "A/1/1=2 A/2/1=1", "2020-05-01 to 2020-05-11"},
		"a missed year":     {gap, "site,date|A,2020-05-01|A,2022-05-11", "A/2020/1=1 A/2022/1=1", "2 in all"},
		"a date in parts":   {withColumn(gap, "date", "Y+M+D"), "site,Y,M,D|A,2020,5,1|A,2020,5,2|A,2020,10,1", "A/1/1=2 A/2/1=1", "2020-10-01"},
		"joined occasions":  {withColumn(eachAFish, "occasion", "Year+Season"), "site,Year,Season|A,2020,x|A,2020,y|A,2021,x", "A/2020 x/1=1 A/2020 y/1=1 A/2021 x/1=1", ""},
		"dropped":           {unmeasured("drop"), lengths, "A/adult/1=1 A/yoy/1=2", "3 of 6"},
		"shared":            {unmeasured("share"), lengths, "A/adult/1=2 A/yoy/1=4", "3 of 6"},
		"fish and tallies":  {eachAFish, "site,length_mm,count|A,80,|A,90,|A,,12", "A/1=14", "one fish: 2"},
	} {
		t.Run(name, func(t *testing.T) {
			got, warnings, err := surveyed(t, c.options, "mine.csv", c.text)
			if err != nil || got != c.want || !strings.Contains(warnings, c.said) {
				t.Errorf("got %q, %v; want %q and a warning with %q:\n%s", got, err, c.want, c.said, warnings)
			}
		})
	}
}

func TestRowsOfDifferentSurveysAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"site,Spp|A,x|A,y":                                 "--where Spp=x",
		"site,Common Name|A,x y|A,z":                       `--where "Common Name=x y"`,
		"sitecode,pass|A,1|B,1":                            "--column site=sitecode",
		"site,SampleDate|A,2020-05-01|A,2020-09-01":        "--occasion-gap DAYS",
		"site,Year,Season|A,2020,x|A,2020,y|A,2021,x":      "--column occasion=year+Season",
		"site,occasion,Year|A,1,2020|A,1,2021|A,2,2021":    "--column occasion=occasion+year",
		"site,date|A,2020-05-01|A,2020-09-01|A,2021-05-01": "--occasion-gap DAYS",
	} {
		_, _, err := surveyed(t, eachAFish, "mine.csv", text)
		wantRefusal(t, err, want)
	}
	_, _, err := surveyed(t, ReadOptions{OccasionGapDays: 5}, "mine.csv", "site,date,count|A,2020-05-01,1|B,,1")
	wantRefusal(t, err, "row 3: date is missing")
}

func TestVisitsWithARowForEachPass(t *testing.T) {
	const visits = "site,pass,effort|A,1,50|A,2,40|A,3,0|B,1,30"
	got, _, err := surveyed(t, eachAFish, "captures.csv", "site,pass|A,1", "bulk.csv", "site,pass,count|A,1,6", "visits.csv", visits)
	if want := "A/1=7 A/2=0 B/1=0"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
	_, _, err = surveyed(t, eachAFish, "captures.csv", "site,pass|A,1|A,3", "visits.csv", visits)
	wantRefusal(t, err, "row 3", "no effort")
}

func TestOccasionsArePartedByLongerPausesAlone(t *testing.T) {
	seeded.Check(t, func(r *rapid.T) {
		days, gap := rapid.SliceOfN(rapid.IntRange(18000, 18100), 1, 12).Draw(r, "days"), rapid.IntRange(1, 20).Draw(r, "gap")
		dates := make([]Date, len(days))
		for i, day := range days {
			dates[i] = Date(day)
		}
		d, err := New(NewTable("captures", DateColumn("date", dates))).keyed(&ReadOptions{OccasionGapDays: gap}, nil)
		noError(r, err)
		table, err := d.Table("captures")
		noError(r, err)
		sorted := slices.Sorted(slices.Values(days))
		for row, day := range days {
			want := 1
			for i := 1; i < len(sorted) && sorted[i] <= day; i++ {
				if sorted[i]-sorted[i-1] > gap {
					want++
				}
			}
			if got := table.Text("occasion", row); got != fmt.Sprint(want) {
				r.Fatalf("day %d is in occasion %s, want %d", day, got, want)
			}
		}
	})
}

func TestSharingKeepsEveryFish(t *testing.T) {
	seeded.Check(t, func(r *rapid.T) {
		n, all, given := float64(rapid.IntRange(0, 500).Draw(r, "fish")), 1.0, 0.0
		weights := []float64{1}
		for _, w := range rapid.SliceOfN(rapid.IntRange(0, 50), 1, 4).Draw(r, "measured") {
			weights, all = append(weights, float64(w)), all+float64(w)
		}
		for i, part := range apportion(n, weights) {
			if given += part; part != math.Trunc(part) || math.Abs(part-n*weights[i]/all) >= 1 {
				r.Fatalf("stage %d gets %v", i, part)
			}
		}
		if given != n {
			r.Fatalf("%v fish became %v", n, given)
		}
	})
}
