package export

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/multistate"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/sim"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// survey simulates the textbook world into a folder.
func survey(t *testing.T, set ...string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "survey")
	study := must(experiments.Load("textbook", experiments.Overrides{Set: set}))
	w := must(dataset.Create(dir, "arrow"))
	must(sim.Run(t.Context(), &study.Scenario, nil, sim.Options{Seed: 1, Replicate: 1}, w))
	noError(t, w.Commit(dataset.Manifest{}))
	return dir
}

// awkward has closed streams, a site covariate, uneven intervals, losses on capture and streams that go unfished.
var awkward = []string{
	"network.shape=separate", "network.sites=4", "population.abundance.(Intercept)=3.5", "time.years=4", "survey.dates=04-01,09-25",
	"network.covariate.1.name=pool", "network.covariate.1.sd=1", "survey.passes=1", "survey.handling_mortality=0.05", "survey.visit_probability=0.75",
}

func file(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	noError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func exported(t *testing.T, path string, read dataset.ReadOptions, o Options) (string, Report) {
	t.Helper()
	o.Out = filepath.Join(t.TempDir(), "out"+map[string]string{"mark": ".inp", "xlsx": ".xlsx"}[o.To])
	report, err := Run(t.Context(), path, read, o)
	noError(t, err)
	return o.Out, report
}

// readBack follows the command that an export prints.
func readBack(path string, report Report) (data *dataset.Dataset, intervals string) {
	var read dataset.ReadOptions
	words := strings.Fields(report.Summary)
	for i, word := range words {
		switch word {
		case "--groups":
			read.Groups = must(strconv.Atoi(words[i+1]))
		case "--covariates":
			read.Covariates = strings.Split(words[i+1], ",")
		case "--intervals":
			intervals = words[i+1]
		}
	}
	return must(dataset.Open(path, read)), intervals
}

func sameFit(t *testing.T, got, want *estimate.Result) {
	t.Helper()
	if !want.Converged || len(got.Coefficients) != len(want.Coefficients) || !(math.Abs(got.LogLik-want.LogLik) < 1e-3) {
		t.Fatalf("log-likelihood %v with %d terms, want %v with %d", got.LogLik, len(got.Coefficients), want.LogLik, len(want.Coefficients))
	}
	for i, c := range want.Coefficients {
		if g := got.Coefficients[i]; c.Flag == "" && !(math.Abs(g.Estimate-c.Estimate) < 1e-3 && math.Abs(g.SE-c.SE) < 1e-3) {
			t.Errorf("got %+v, want %+v", g, c)
		}
	}
}

func TestAMarkFileGivesTheSameFit(t *testing.T) {
	dir := survey(t, awkward...)
	path, report := exported(t, dir, dataset.ReadOptions{}, Options{To: "mark", Group: "stream", Covariates: []string{"pool", "length_mm"}})
	text := string(must(os.ReadFile(path)))
	for _, phrase := range []string{" -1 ", "1.", "--groups 4 --covariates pool,first_length_mm --intervals 0.51"} {
		if !strings.Contains(text, phrase) {
			t.Errorf("the file has no %q", phrase)
		}
	}
	back, intervals := readBack(path, report)
	want := must(cjs.Model{Survival: "~ pool", Detection: "~ stream", Intervals: "years"}.Fit(t.Context(), must(dataset.Open(dir, dataset.ReadOptions{}))))
	sameFit(t, must(cjs.Model{Survival: "~ pool", Detection: "~ group", Intervals: intervals}.Fit(t.Context(), back)), want)
}

func TestAMultistateFileGivesTheSameFit(t *testing.T) {
	dir := survey(t, "network.sites=3", "population.abundance.(Intercept)=3.5", "time.years=5", "movement.enabled=true", "survey.handling_mortality=0.05")
	path, report := exported(t, dir, dataset.ReadOptions{}, Options{To: "mark", State: "site"})
	back, _ := readBack(path, report)
	want := must(multistate.Model{State: "site"}.Fit(t.Context(), must(dataset.Open(dir, dataset.ReadOptions{}))))
	sameFit(t, must(multistate.Model{}.Fit(t.Context(), back)), want)
}

func records(t *testing.T, path string) []string {
	t.Helper()
	var lines []string
	for line := range strings.Lines(string(must(os.ReadFile(path)))) {
		if _, record, _ := strings.Cut(line, "*/ "); record != "" {
			lines = append(lines, strings.TrimSpace(record))
		}
	}
	return lines
}

func TestMarkRecords(t *testing.T) {
	for _, c := range []struct {
		name, text string
		read       dataset.ReadOptions
		options    Options
		want       []string
	}{
		{
			"fish.csv", "tag,occasion,sex,removed,g\nx*/ 111 9;,10,m,0,1e-7\nb,2,f,0,3\nb,2,f,0,3\n,9,f,0,1\nb,10,f,1,4\n",
			dataset.ReadOptions{}, Options{Group: "sex", Covariates: []string{"g"}}, []string{"101 -1 0 3;", "001 0 1 0.0000001;"},
		},
		{
			"fish.inp", "0A.B0 2.5 -1 7;\nBB000 0 3 8;\n",
			dataset.ReadOptions{Groups: 2}, Options{Covariates: []string{"mass"}}, []string{"0A.B0 2.5 0 7;", "0A.B0 0 -1 7;", "BB000 0 3 8;"},
		},
	} {
		c.options.To = "mark"
		path, _ := exported(t, file(t, c.name, c.text), c.read, c.options)
		if got := records(t, path); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

// cells lists a table's cells, with fractions to a number of digits.
func cells(t *dataset.Table, digits int) (all []string) {
	for _, name := range t.Columns() {
		for row := range t.Len() {
			cell := t.Text(name, row)
			if x, err := strconv.ParseFloat(cell, 64); err == nil && x != math.Trunc(x) {
				cell = strconv.FormatFloat(x, 'g', digits, 64)
			}
			all = append(all, name+": "+cell)
		}
	}
	return all
}

func TestPlainTablesReadBackCellForCell(t *testing.T) {
	dir := survey(t, slices.Concat(awkward, []string{"time.years=1"})...)
	want := must(dataset.Open(dir, dataset.ReadOptions{}))
	for to, digits := range map[string]int{"csv": 17, "xlsx": 12} { // reading a workbook rounds to 15 digits, give or take the last
		path, _ := exported(t, dir, dataset.ReadOptions{}, Options{To: to})
		got := must(dataset.Open(path, dataset.ReadOptions{}))
		if !slices.Equal(got.Names(), want.Names()) {
			t.Fatalf("%s has %v, not %v", to, got.Names(), want.Names())
		}
		for _, name := range want.Names() {
			a, b := cells(must(got.Table(name)), digits), cells(must(want.Table(name)), digits)
			for i := range b {
				if i >= len(a) || a[i] != b[i] {
					t.Fatalf("%s, %s: %q is not read back (%d cells of %d): %q", to, name, b[i], len(a), len(b), a[min(i, len(a)-1)])
				}
			}
		}
	}
}

const hazards = `tag;site;date;length_mm;note;barcode
989001030620186;007;17.09.2012;101,5;=1+1;00123
0008812345;1-2;18.09.2012;99;@SUM(A1);12345678901234567890
00088e1234;Río;18.09.2012;;"a ""b"", c";5
00123;-x;19.09.2012;80;_x0041_;6
`

func TestTextStaysText(t *testing.T) {
	source := file(t, "fish.csv", hazards)
	want := cells(must(dataset.ReadTable(source, dataset.ReadOptions{})).Without("date", "length_mm"), 17)
	dir, _ := exported(t, source, dataset.ReadOptions{}, Options{To: "csv"})
	book, _ := exported(t, source, dataset.ReadOptions{}, Options{To: "xlsx"})
	csv := filepath.Join(dir, "captures.csv")
	for _, path := range []string{csv, book} {
		if got := cells(must(dataset.ReadTable(path, dataset.ReadOptions{})).Without("date", "length_mm"), 17); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	lines := strings.Split(strings.TrimSpace(string(must(os.ReadFile(csv)))), "\n")
	if want := "3DD.003D6E041A,007,2012-09-17,101.5,'=1+1,00123"; lines[1] != want {
		t.Errorf("got %s, want %s", lines[1], want)
	}
	for _, line := range lines {
		tag, _, _ := strings.Cut(line, ",")
		if _, err := strconv.ParseFloat(tag, 64); err == nil || strings.Contains(err.Error(), "range") {
			t.Errorf("a spreadsheet would take the tag %s for a number", tag)
		}
	}
	f := must(excelize.OpenFile(book))
	defer f.Close()
	for row := 2; row <= 5; row++ {
		for _, column := range "ABEF" {
			cell := fmt.Sprintf("%c%d", column, row)
			if must(f.GetCellType("captures", cell)) != excelize.CellTypeInlineString || must(f.GetCellFormula("captures", cell)) != "" {
				t.Errorf("%s is not text", cell)
			}
		}
	}
	if day := must(f.GetCellValue("captures", "C2", excelize.Options{RawCellValue: true})); day != "41169" {
		t.Errorf("17 September 2012 is day %s", day)
	}
}

func TestMeasurementsAreNotTakenForCodes(t *testing.T) {
	if holdsCodes([]string{"950", "950.123456789012", "951.1234567890123"}) || !holdsCodes([]string{"989.001030620186", "989.001030620187", "989.00103062019"}) {
		t.Error("elevations and PIT codes are confused")
	}
}

// gappy has a missed year, a short visit, a skipped pass and covariates at every level.
func gappy(t *testing.T) string {
	t.Helper()
	dir := filepath.Dir(file(t, "counts.csv", `site,occasion,pass,count,effort
10,2020,1,9,1
10,2020,2,4,2
9,2020,2,2,3
9,2020,1,7,4
9,2022,1,5,5
10,2022,1,,6
10,2022,2,3,7
`))
	noError(t, os.WriteFile(filepath.Join(dir, "sites.csv"), []byte("site,\"q\"\"); stop(\\\"\n9,=bad\n10,Río\n"), 0o666))
	noError(t, os.WriteFile(filepath.Join(dir, "covariates.csv"), []byte("occasion,rain\n2020,1.5\n2021,2.5\n2022,3.5\n"), 0o666))
	return dir
}

func TestUnmarkedTables(t *testing.T) {
	dir, report := exported(t, gappy(t), dataset.ReadOptions{}, Options{To: "unmarked"})
	for name, want := range map[string]string{
		"y":                "9,2020,7,2 10,2020,9,4 9,2022,5, 10,2022,3,",
		"site_covs":        "9,2020,1.5,'=bad 10,2020,1.5,Río 9,2022,3.5,'=bad 10,2022,3.5,Río",
		"obs_covs":         "4 3 1 2 5 NA 7 NA",
		"open_y":           "9,7,2,,,5, 10,9,4,,,3,",
		"open_site_covs":   "9,'=bad 10,Río",
		"open_yearly_covs": "2020,1.5 2021,2.5 2022,3.5 2020,1.5 2021,2.5 2022,3.5",
		"open_obs_covs":    "4 3 NA NA 5 NA 1 2 NA NA 7 NA",
	} {
		lines := strings.Split(strings.TrimSpace(string(must(os.ReadFile(filepath.Join(dir, name+".csv"))))), "\n")
		if got := strings.Join(lines[1:], " "); got != want {
			t.Errorf("%s is %s, not %s", name, got, want)
		}
	}
	if len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], "1 visits lack a pass") {
		t.Errorf("warnings: %q", report.Warnings)
	}
}

func TestRefusalsLeaveNothing(t *testing.T) {
	const fish, counts = "tag,occasion,sex,mass\na,1,f,\na,2,f,3\n", "site,count\nA,1\n"
	for _, c := range []struct {
		text    string
		options Options
		phrase  string
	}{
		{fish, Options{To: "marc", Out: "x"}, "mark, unmarked"},
		{fish, Options{To: "mark", Out: "x.txt"}, ".inp"},
		{fish, Options{To: "mark", Out: "x.inp", Group: "sx"}, `nearest is "sex"`},
		{fish, Options{To: "mark", Out: "x.inp", Covariates: []string{"mass"}}, "row 2: mass is missing"},
		{fish, Options{To: "mark", Out: "x.inp", Covariates: []string{"sex"}}, "--group categories"},
		{fish, Options{To: "csv", Out: "x", Group: "sex"}, "are for --to mark"},
		{fish, Options{To: "unmarked", Out: "x"}, "no counts"},
		{counts, Options{To: "mark", Out: "x.inp"}, "no captures"},
		{counts + "A,2\n", Options{To: "unmarked", Out: "x"}, "row 3"},
		{"tag,occasion\n9.89001E+14,1\n", Options{To: "xlsx", Out: "x.xlsx"}, "spreadsheet has rounded"},
		{"tag,occasion,removed\na,1,1\na,2,0\n", Options{To: "mark", Out: "x.inp"}, "after its removal"},
		{"tag,date\na,01/02/2020\n", Options{To: "csv", Out: "x"}, "--date-order"},
	} {
		dir := t.TempDir()
		c.options.Out = filepath.Join(dir, c.options.Out)
		_, err := Run(t.Context(), file(t, "data.csv", c.text), dataset.ReadOptions{}, c.options)
		if !fault.IsInput(err) || !strings.Contains(err.Error(), c.phrase) || len(must(os.ReadDir(dir))) > 0 {
			t.Errorf("%+v gives %v, not %q", c.options, err, c.phrase)
		}
	}
	mine := file(t, "mine.inp", "keep")
	_, err := Run(t.Context(), file(t, "data.csv", fish), dataset.ReadOptions{}, Options{To: "mark", Out: mine})
	if !fault.IsInput(err) || string(must(os.ReadFile(mine))) != "keep" {
		t.Errorf("a file was replaced: %v", err)
	}
}
