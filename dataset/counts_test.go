package dataset

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/seeded"
)

func countsOf(t testing.TB, o CountOptions, files ...string) (*Table, error) {
	path := folderOf(t, files...)
	if len(files) == 2 {
		path = filepath.Join(path, files[0])
	}
	d, err := Open(path, ReadOptions{Counts: o})
	if err != nil {
		return nil, err
	}
	return d.Table("counts")
}

var adultAt100 = map[string]float64{"adult": 100}

func TestCountLayouts(t *testing.T) {
	for name, c := range map[string]struct {
		options    CountOptions
		text, want string
	}{
		"wide": {CountOptions{}, "site,Pass 1,Pass 2,effort1,effort2\nA,9,,30,20",
			"site,Pass 1,Pass 2,effort1,effort2,pass,count,effort|A,9,,30,20,1,9,30|A,9,,30,20,2,,20"},
		"bins": {CountOptions{SumOver: []string{"Bin"}}, "site,pass,bin,count,w\nA,1,50,4,2\nA,1,75,3,\nA,2,50,1,2",
			"site,pass,count,bin,w|A,1,7,,2|A,2,1,,2"},
		"an absent bin is no fish": {CountOptions{StageFromMM: adultAt100}, "site,pass,length_mm,count\nA,1,75,4\nA,1,100,3\nA,2,75,1\nA,3,75,",
			"site,pass,count,stage,length_mm|A,1,4,yoy,75|A,1,3,adult,100|A,2,1,yoy,75|A,2,0,adult,|A,3,,yoy,75"},
		"per fish": {CountOptions{PerFish: true, PassesFished: 3}, "site,pass\nA,1\nA,1\nA,3\nB,1",
			"site,pass,count|A,1,2|A,2,0|A,3,1|B,1,1|B,2,0|B,3,0"},
		"a passes column": {CountOptions{PerFish: true}, "site,pass,passes\nA,1,2\nB,1,1", "site,pass,count,passes|A,1,1,2|A,2,0,2|B,1,1,1"},
		"summed":          {CountOptions{Repeated: "sum"}, "site,count\nA,2\nA,3", "site,pass,count|A,1,5"},
		"dropped":         {CountOptions{Repeated: "drop"}, "site,stage,count\nA,x,2\nA,x,2\nB,y,1", "site,pass,count,stage|A,1,2,x|B,1,1,y"},
		"a tag twice":     {CountOptions{PerFish: true, Repeated: "drop"}, "site,tag\nA,7\nA,7\nA,\nA,", "site,pass,count,tag|A,1,3,7"},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := countsOf(t, c.options, "mine.csv", c.text)
			wantTable(t, got, err, c.want)
		})
	}
}

func TestVisitsWithoutFishAreZero(t *testing.T) {
	got, err := countsOf(t, CountOptions{PerFish: true},
		"captures.csv", "site,occasion,pass\nA,1,1", "visits.csv", "site,occasion,passes\nA,1,2\nB,1,1\nC,1,0")
	wantTable(t, got, err, "site,pass,count,occasion|A,1,1,1|A,2,0,1|B,1,0,1")
}

func TestCountRefusals(t *testing.T) {
	bins := CountOptions{SumOver: []string{"bin"}}
	for _, c := range []struct {
		options    CountOptions
		text, want string
	}{
		{CountOptions{}, "site,pass1,pass3\nA,1,2", "no column pass2"},
		{CountOptions{}, "site,pass1,pass2\nA,1,-2", "row 2: pass2 is -2"},
		{bins, "site,bin,count\nA,1,5\nA,2,-2", "row 3: count is -2"},
		{bins, "site,bin,count\nA,1,5\nA,1,5", "row 3: site A, bin 1 is in row 2 too; give --repeated"},
		{bins, "site,bin,count\nA,1,\nA,2,5", "row 2: site A, bin 1 has no count"},
		{bins, "site,size,count\nA,1,5", "--sum-over bin: there is no such column"},
		{CountOptions{Repeated: "drop"}, "site,count\nA,2\nA,3", "cannot tell which to keep"},
		{CountOptions{PerFish: true}, "site,pass\nA,1\nA,2\nB,1", "row 4: this visit has no fish after pass 1"},
		{CountOptions{PerFish: true}, "site,count\nA,2", "has counts already"},
		{CountOptions{PerFish: true, PassesFished: 1}, "site,pass\nA,2", "has a pass 2"},
		{CountOptions{PerFish: true, PassesFished: 3}, "site,run\nA,2", "no pass column"},
		{CountOptions{PerFish: true, StageFromMM: adultAt100}, "site,length_mm\nA,80\nA,", "row 3: the row counts fish but has no length_mm"},
		{CountOptions{StageFromMM: map[string]float64{"yoy": 100}}, "site,count\nA,1", "adult=100"},
	} {
		_, err := countsOf(t, c.options, "mine.csv", c.text)
		wantRefusal(t, err, c.want)
	}
	summed, err := countsOf(t, bins, "counts.csv", "site,bin,count\nA,1,5\nA,2,5")
	noError(t, err)
	wantRefusal(t, summed.Check("bin"), "differs among the rows", "row 3")
}

func TestFishAndBinsGiveTheSameCounts(t *testing.T) {
	seeded.Check(t, func(r *rapid.T) {
		fish, bins := "site,pass,length_mm\n", "site,pass,length_mm,count\n"
		for i, n := range rapid.SliceOfN(rapid.IntRange(0, 3), 24, 24).Draw(r, "catches") {
			if row := fmt.Sprintf("s%d,%d,%d", i/12, i/4%3+1, 50+25*(i%4)); n > 0 || i%12 == 0 {
				fish, bins = fish+strings.Repeat(row+"\n", max(n, 1)), bins+fmt.Sprintf("%s,%d\n", row, max(n, 1))
			}
		}
		a, err := countsOf(t, CountOptions{PerFish: true, StageFromMM: adultAt100, PassesFished: 3}, "a.csv", fish)
		noError(r, err)
		b, err := countsOf(t, CountOptions{StageFromMM: adultAt100, PassesFished: 3}, "b.csv", bins)
		wantTable(r, b, err, flatten(a))
		counts, _ := a.Numbers("count")
		total := 0.0
		for _, n := range counts {
			total += n
		}
		if len(counts) != 12 || int(total) != strings.Count(fish, "\n")-1 {
			r.Fatalf("%q gives %v", fish, counts)
		}
	})
}

func FuzzCountLayouts(f *testing.F) {
	f.Add("site,pass1,pass2,e1,e2,length_mm\nA,1,2,3,4,50\nA,1,,3,4,150", uint8(2))
	f.Add("site,occasion,pass,passes,tag,length_mm\nA,1,1,2,x,50\nB,1,2,,,150", uint8(7))
	f.Fuzz(func(t *testing.T, text string, flags uint8) {
		table, err := parseText(text, ReadOptions{})
		if err != nil {
			return
		}
		o := CountOptions{PerFish: flags&1 > 0, Repeated: []string{"", "sum", "drop", ""}[flags>>2&3], PassesFished: int(flags >> 5)}
		if flags&2 > 0 {
			o.StageFromMM = adultAt100
		}
		d := &Dataset{single: func() (*Table, error) { return table, nil }}
		if table, err = d.withCounts(&ReadOptions{Counts: o}).Table("counts"); err != nil {
			wantRefusal(t, err, "t.csv")
		} else {
			flatten(table)
		}
	})
}

func TestOccasionsFromSerialDates(t *testing.T) {
	got, err := parseText("site,SurveyDate\nA,45183", ReadOptions{Columns: map[string]string{"occasion": "SurveyDate"}})
	wantTable(t, got, err, "site,SurveyDate,occasion|A,45183,2023-09-14")
}

func TestPITCodes(t *testing.T) {
	const text = "PIT,kept\n989.001030620186,1\n3dd.003d6e041a,1\n007,1\n9.89001E+14,0\n"
	path := filepath.Join(folderOf(t, "t.csv", text), "t.csv")
	options := ReadOptions{Columns: map[string]string{"tag": "PIT"}}
	all, err := ReadTable(path, options)
	noError(t, err)
	wantRefusal(t, all.Check("tag"), "row 5", "9.89001E+14")
	options.Where = map[string]string{"kept": "1"}
	kept, err := ReadTable(path, options)
	wantTable(t, kept, err, "PIT,kept,tag|989.001030620186,1,3DD.003D6E041A|3dd.003d6e041a,1,3DD.003D6E041A|007,1,007")
	noError(t, kept.Check("tag"))
}
