package dataset

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/troutsim/troutsim/internal/base/fault"
)

const markSample = "/* two groups;\r\n one covariate */\r\n/* a */ 0A.B 2 0 1.5; /* b */\r\n1100/* c */\t0 -0.5\r\n . ;\r\n"

var markOptions = ReadOptions{Groups: 2, Covariates: []string{"mass"}}

func TestMarkFile(t *testing.T) {
	want := `record 1 group 1,2,A,1,FALSE,2,0A.B,1.5,
record 1 group 1,4,B,1,FALSE,2,0A.B,1.5,
record 2 group 2,1,1,2,FALSE,0.5,1100,,
record 2 group 2,2,1,2,TRUE,0.5,1100,,
`
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(markSample)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{markSample, wide, strings.ReplaceAll(markSample, "\n", "")} {
		table, err := parseTable("x.inp", "x", []byte(text), markOptions)
		if err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		for row := range table.Len() {
			for _, column := range table.Columns() {
				got.WriteString(table.Text(column, row) + ",")
			}
			got.WriteString("\n")
		}
		if got.String() != want {
			t.Errorf("got\n%swant\n%s", &got, want)
		}
		if err := table.Errorf(2, "x"); !strings.Contains(err.Error(), "x.inp, row 4") {
			t.Errorf("the third capture is placed at %v", err)
		}
	}
}

func TestMarkErrors(t *testing.T) {
	liveDead := ""
	for _, history := range strings.Fields("100000 110000 101000 101100 101010 101011 001000 001100 000011") {
		liveDead += fmt.Sprintln(history, "3;")
	}
	for text, want := range map[string]string{
		"":                              "no capture histories",
		"101 1 0;":                      "--groups",
		"101 1\n110 1;":                 "missing semicolon",
		"101 1;\n110 1":                 "line 2: the record",
		"101 1;\n\n11 1;":               "line 3: history 11 has 2 occasions",
		"101 1;\n/* open":               "line 2: this comment",
		"101 1,5;":                      "not a number",
		"101 NaN;":                      "not a number",
		"1-1 1;":                        "not a capture history",
		"0.0 1;":                        "occupancy",
		"recovery matrix group=1;\n1 2": "recovery matrix",
		"Nest survival group=1;":        "nest survival",
		"known fate group=1;":           "known fate",
		"proc title x;":                 "PROC",
		liveDead:                        "live-dead",
	} {
		if _, err := parseTable("x.inp", "x", []byte(text), ReadOptions{}); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an input error with %q", text, err, want)
		}
	}
}

func TestAShortKnownFateFileIsQueried(t *testing.T) {
	warning := ""
	_, err := parseTable("x.inp", "x", []byte("101010 9; 101100 2; 110000 3;"), ReadOptions{Warn: func(message string) { warning = message }})
	if err != nil || !strings.Contains(warning, "known-fate") {
		t.Errorf("got %v, and the warning %q", err, warning)
	}
}

func FuzzMark(f *testing.F) {
	f.Add([]byte(markSample))
	f.Add([]byte("/*/ 1 1 1 1;;"))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := readMark("x.inp", data, markOptions)
		if err != nil {
			if !fault.IsInput(err) {
				t.Fatalf("not an input error: %v", err)
			}
			return
		}
		occasions, _ := table.Numbers("occasion")
		for row, occasion := range occasions {
			if history := table.Text("mark_history", row); history[int(occasion)-1:][:1] != table.Text("state", row) {
				t.Fatalf("row %d does not match its history %s", row, history)
			}
		}
	})
}
