package dataset

import (
	"path/filepath"
	"slices"
	"testing"
)

func surveyFolder(t *testing.T) string {
	t.Helper()
	return folderOf(t,
		"Counts.CSV", "site,year,n\nA,1,5\nB,1,6\nA,2,7\n",
		"sites.tsv", "site\tstream\nA\tWest\nB\tEast\n",
		"notes.txt", "\"not a table",
		"~$counts.xlsx", "lock",
		"truth/abundance.csv", "site,abundance\nA,9\n")
}

func TestOpenNeverSeesTheTruth(t *testing.T) {
	dir := surveyFolder(t)
	data, err := Open(dir, ReadOptions{})
	noError(t, err)
	if want := []string{"counts", "notes", "sites"}; !slices.Equal(data.Names(), want) {
		t.Errorf("tables %v, want %v", data.Names(), want)
	}
	truth, err := OpenTruth(dir)
	noError(t, err)
	for _, name := range []string{"abundance", "truth/abundance"} {
		_, err = data.Table(name)
		wantRefusal(t, err, "has no")
		table, err := truth.Table(name)
		wantTable(t, table, err, "site,abundance|A,9")
	}
}

func TestOptionsInAFolder(t *testing.T) {
	dir := surveyFolder(t)
	for _, c := range []struct {
		options ReadOptions
		want    string
	}{
		{ReadOptions{Columns: map[string]string{"count": "N"}}, "site,year,n,count,occasion|A,1,5,5,1|B,1,6,6,1|A,2,7,7,2"},
		{ReadOptions{Columns: map[string]string{"year": "n", "n": "year"}}, "site,year,n|A,5,1|B,6,1|A,7,2"},
		{ReadOptions{Where: map[string]string{"year": "1.0", "site": "A"}}, "site,year,n|A,1,5"},
		{ReadOptions{Where: map[string]string{"stream": "west"}}, "site,year,n|A,1,5|A,2,7"},
	} {
		data, err := Open(dir, c.options)
		noError(t, err)
		table, err := data.Table("counts")
		wantTable(t, table, err, c.want)
	}
}

func TestOptionsWithoutEffectAreRefused(t *testing.T) {
	dir := folderOf(t, "counts.csv", "site,count\nA,1\n")
	for _, path := range []string{dir, filepath.Join(dir, "counts.csv")} {
		for phrase, options := range map[string]ReadOptions{
			"--column count=cuont":               {Columns: map[string]string{"count": "cuont"}},
			"--where enc=1":                      {Where: map[string]string{"enc": "1"}},
			"leaves no rows; the column holds A": {Where: map[string]string{"site": "Z"}},
			"--date-order":                       {DateOrder: "dym"},
			"--decimal":                          {Decimal: ","},
			"--encoding":                         {Encoding: "klingon"},
		} {
			data, err := Open(path, options)
			if err == nil {
				_, err = data.Table("counts")
			}
			wantRefusal(t, err, phrase)
		}
	}
}

func TestSelectedRowsKeepTheirNumbers(t *testing.T) {
	path := filepath.Join(folderOf(t, "x.csv", "enc,count\n0,bad\n1,2\n1,worse\n"), "x.csv")
	table, err := ReadTable(path, ReadOptions{Where: map[string]string{"enc": "1"}})
	noError(t, err)
	_, err = table.Numbers("count")
	wantRefusal(t, err, "row 4", "worse")
}

func TestFoldersThatAreRefused(t *testing.T) {
	_, err := Open(folderOf(t, manifestFile, `{"format_version": 2, "seed": {}}`), ReadOptions{})
	wantRefusal(t, err, "format_version 2", "newer troutsim")
	_, err = Open(folderOf(t, manifestFile, `{"format_`), ReadOptions{})
	wantRefusal(t, err, "damaged")
	data, err := Open(folderOf(t, "counts.csv", "a\n1\n", "counts.xlsx", ""), ReadOptions{})
	noError(t, err)
	_, err = data.Table("counts")
	wantRefusal(t, err, "both counts.csv and counts.xlsx")
}

func TestWhereInMemory(t *testing.T) {
	data, err := New(
		NewTable("counts", TextColumn("site", []string{"A", "A", "B"}), IntegerColumn("occasion", []float64{1, 2, 2})),
		NewTable("visits", IntegerColumn("occasion", []float64{1, 2}), TextColumn("season", []string{"spring", "autumn"})),
		NewTable("sites", TextColumn("site", []string{"A", "B"})),
	).Where(map[string]string{"season": "autumn"})
	noError(t, err)
	table, err := data.Table("counts")
	wantTable(t, table, err, "site,occasion|A,2|B,2")
	table, err = data.Table("sites")
	wantTable(t, table, err, "site|A|B")
}

func TestWhereMayKeepAnOccasionWithoutCovariates(t *testing.T) {
	dir := folderOf(t, "counts.csv", "occasion,count\n1,5\n2,7\n", "covariates.csv", "occasion,rain\n2,0.4\n")
	data, err := Open(dir, ReadOptions{Where: map[string]string{"occasion": "1"}})
	noError(t, err)
	table, err := data.Table("counts")
	wantTable(t, table, err, "occasion,count,site|1,5,1")
	table, err = data.Table("covariates")
	wantTable(t, table, err, "occasion,rain")
}
