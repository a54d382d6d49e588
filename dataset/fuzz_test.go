package dataset

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/seeded"
)

// useEveryWay asks for each column as each type. Every failure must be the input's fault.
func useEveryWay(t *testing.T, data []byte) {
	table, err := parseText(string(data), ReadOptions{})
	if err != nil {
		wantRefusal(t, err, "t.csv")
		return
	}
	for _, c := range table.columns {
		if c.len() != table.Len() {
			t.Fatalf("column %s has %d rows of %d", c.name, c.len(), table.Len())
		}
		table.IsNumeric(c.name)
		_, numbers := table.Numbers(c.name)
		_, dates := table.Dates(c.name)
		_, factor := table.Factor(c.name)
		for _, err := range []error{numbers, dates, factor} {
			if err != nil {
				wantRefusal(t, err, "t.csv")
			}
		}
	}
}

func FuzzText(f *testing.F) {
	for _, text := range ordinaryFiles {
		f.Add([]byte(text))
	}
	f.Fuzz(useEveryWay)
}

func FuzzArrow(f *testing.F) {
	f.Add(encode(f, everyKind("t", 3), "arrow", 3))
	f.Add(foreignArrow(f, true))
	f.Fuzz(useEveryWay)
}

func FuzzWorkbook(f *testing.F) {
	f.Add(workbookOf(f, false, "A"))
	f.Fuzz(useEveryWay)
}

func FuzzCell(f *testing.F) {
	for _, cell := range []string{"1.234,5", "Sept. 7, 2012", "41159.5", "'=1", "06/21/16 01:50:13 PM"} {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if d, err := newDateParser([]string{cell}, "").parse(cell); (err == nil) == (d == NoDate) {
			t.Errorf("%q gives the date %v and the error %v", cell, d, err)
		}
		if plain := respell(cell, ','); plain != "" && !isNumber(plain) {
			t.Errorf("%q is respelled as %q, which is no number", cell, plain)
		}
		if needsGuard(cell) && unguard("'"+cell) != cell || !needsGuard(cell) && unguard(cell) != cell {
			t.Errorf("%q does not survive its guard", cell)
		}
	})
}

func TestSpelledDatesAreRightOrRefused(t *testing.T) {
	layouts := map[string]string{
		"2006-01-02": "ymd", "06/01/02": "ymd", "2/1/2006": "dmy", "02.01.06": "dmy", "2-Jan-06": "dmy", "02-01-06": "dmy",
		"1/2/06 3:04 PM": "mdy", "01-02-2006": "mdy", "January 2, 2006": "mdy",
	}
	seeded.Check(t, func(t *rapid.T) {
		days := rapid.SliceOfN(rapid.Int32Range(0, 30_000), 1, 4).Draw(t, "days")
		for layout, order := range layouts {
			cells := make([]string, len(days))
			for i, day := range days {
				cells[i] = Date(day).Time().Add(time.Hour).Format(layout)
			}
			for i, cell := range cells {
				if d, err := newDateParser(cells, order).parse(cell); err != nil || d != Date(days[i]) {
					t.Fatalf("%s in order %s: %v, %v", cell, order, d, err)
				}
				d, err := newDateParser(cells, "").parse(cell)
				if err == nil && d != Date(days[i]) || err != nil && !strings.Contains(err.Error(), "--date-order") {
					t.Fatalf("%s among %v: %v, %v", cell, cells, d, err)
				}
			}
		}
	})
}

func TestDecimalCommasGiveTheSameNumbers(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.Float64Range(-5000, 5000), 1, 6).Draw(t, "x")
		digits, text := rapid.IntRange(0, 4).Draw(t, "digits"), "site;x\n"
		for i, x := range want {
			cell := strconv.FormatFloat(x, 'f', digits, 64)
			want[i], _ = strconv.ParseFloat(cell, 64)
			text += "A;" + strings.Replace(cell, ".", ",", 1) + "\n"
		}
		table, err := parseText(text, ReadOptions{})
		noError(t, err)
		got, err := table.Numbers("x")
		noError(t, err)
		if !slices.Equal(got, want) {
			t.Fatalf("%q gives %v", text, got)
		}
	})
}

func FuzzDate(f *testing.F) {
	f.Add("2024-02-29")
	f.Fuzz(func(t *testing.T, text string) {
		var d Date
		if err := d.UnmarshalText([]byte(text)); err == nil && d.String() != text {
			t.Errorf("%q reads as %s", text, d)
		}
	})
}

func FuzzManifest(f *testing.F) {
	f.Add("\ufeff" + `{"format_version": 2}`)
	f.Fuzz(func(t *testing.T, text string) {
		if err := checkManifest(folderOf(t, manifestFile, text)); err != nil {
			wantRefusal(t, err, manifestFile)
		}
	})
}
