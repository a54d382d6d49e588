package dataset

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/seeded"
)

// sheetCase is a file, with rows ended by |, and what reading it and using a column should give.
type sheetCase struct {
	text, want string // want is the table, or "" if it is as the file has it
	said       string // a phrase of the warnings or the error, or "" if there must be none
}

func (c sheetCase) check(t *testing.T, use string, options ReadOptions) {
	t.Helper()
	said := ""
	options.Warn = func(message string) { said += message + "\n" }
	data, err := Open(folderOf(t, "t.csv", strings.ReplaceAll(c.text, "|", "\n"))+"/t.csv", options)
	noError(t, err)
	table, err := data.Table("t")
	if use == "captures" {
		table, err = data.Table(use)
	} else if err == nil && use != "" {
		_, err = table.Factor(use)
	}
	want := c.want
	if want == "" {
		want = c.text
	}
	switch {
	case want == "refused":
		wantRefusal(t, err, c.said)
	case err != nil:
		t.Errorf("%s: %v", c.text, err)
	case flatten(table) != want:
		t.Errorf("%s:\ngot  %s\nwant %s", c.text, flatten(table), want)
	case !strings.Contains(said, c.said) || c.said == "" && said != "":
		t.Errorf("%s: said %q, want %q", c.text, said, c.said)
	}
}

func checkSheets(t *testing.T, use string, cases []sheetCase) {
	t.Helper()
	for _, c := range cases {
		c.check(t, use, ReadOptions{})
	}
}

func TestUnits(t *testing.T) {
	checkSheets(t, "", []sheetCase{
		{"site,pass1,length_m|,fish,m|A,40 fish,100 m|B,30,80m", "site,pass1,length_m|A,40,100|B,30,80", "row 2: this row gives the columns' units"},
		{"Reach,Length,Catch|name,(mm),count|A,61,3", "Reach,Length,Catch,length_mm|A,61,3,61", "row 2"},
		{"site,date,cond,x|-,yyyy-mm-dd,µS/cm,[m²]|A,2020-01-02,3,4", "site,date,cond,x|A,2020-01-02,3,4", "row 2"},
		{"site;Width (ft)|A;2,5 ft|B;3 feet", "site,Width (ft)|A,2.5|B,3", `"2,5 ft" is read as`},
		{"site,length_m|100 m,80 ft|B,3", "", ""},
		{"site,x,y|,-,-|A,1,2", "site,x,y|A,1,2", "row 2"},
		{"Reach,P1,P2|,count,count|A,1,2", "Reach,P1,P2|A,1,2", "row 2"},
		{"Details,Values|date,discharge|2021-07-01,0.6", "date,discharge|2021-07-01,0.6", ""},
		{"When,Catch|year,count|2021,6", "year,count|2021,6", ""},
		{"Details,Values|datetime,temp_c|2021-07-01,6", "datetime,temp_c|2021-07-01,6", ""},
		{"sex,x|m,|f,3|m,4", "", ""},
		{"site,count|A,n|B,3|C,4", "", ""},
	})
	checkSheets(t, "length_mm", []sheetCase{{"site,length_mm|,cm|A,6.1", "refused", "the row of units says cm"}})
	renamed := ReadOptions{Columns: map[string]string{"length_mm": "FL"}}
	sheetCase{"site,FL|,in|A,6.1", "refused", "the row of units says in"}.check(t, "length_mm", renamed)
	sheetCase{"site,FL|A,61 mm", "site,FL,length_mm|A,61,61", "61 mm"}.check(t, "length_mm", renamed)

	table, err := parseText("site,length_m\nA,100 m\nB,80 ft\n", ReadOptions{})
	noError(t, err)
	_, err = table.Numbers("length_m")
	wantRefusal(t, err, "row 3", "80 ft")
}

func TestTotals(t *testing.T) {
	const sheet = "site,pass1,pass2,width_m|A,40,20,3|B,30,12,4"
	const years = "site,occasion,count|A,2019,4|B,2019,3|A,2020,5|B,2020,1"
	checkSheets(t, "", []sheetCase{
		{sheet + "|Total,70,32,", sheet, "row 4: this row of totals"},
		{sheet + "|TOTAL CATCH:,70,32", sheet, "row 4"},
		{sheet + "|All sites,70,32,3.5|Mean,35,16,3.5", sheet, "row 4: this row and 1 more"},
		{sheet + "|,70,32,", sheet, "row 4"},
		{"site,pass1,pass2,width_m|Total,70,32,7|A,40,20,3|B,30,12,4", sheet, "row 2"},
		{"site,occasion,count|A,2019,4|B,2019,3|Total,2019,7|A,2020,5|B,2020,1|Total,2020,6|Grand Total,,13", years, "2 more"},
		{years + "|A Total,,9|B Total,,4", years, "1 more"},
		{years + "|Total fish,,20", "", "site of its own"},
		{years + "|Total,2019,7|Total,2020,6", years, "1 more"},
		{"site,pass,count|A,1,4|A,2,3|A,total,7|B,1,5|B,2,1|B,total,6", "site,pass,count|A,1,4|A,2,3|B,1,5|B,2,1", "row 4"},
		{"site,length_mm|A,61|A,70|A,72|Total,3", "site,length_mm|A,61|A,70|A,72", "row 5"},
		{"date,count|9/17/2012,1|10/1/2012,2|Total,3", "date,count|2012-09-17,1|2012-10-01,2", "row 4"},
		{sheet + "|**Total**,70,32,", sheet, "row 4"},
		{sheet + "|Totals,70,32,|SD,7,6,1|Max,40,20,4", sheet, "row 4: this row and 2 more"},
		{sheet + "|SE,1,1,|Total,71,33,", sheet + "|SE,1,1,", "row 5"},
		{sheet + "|Both,70,32,", "", "row 4: this row's numbers are the sums"},
		{"site,pass1,pass2|A,4,2|B,0,0|C,4,2", "", ""},
		{sheet + "|Total,71,33,", "refused", "not the sums"},
		{sheet + "|Sum Creek,9,2,4", "", ""},
		{sheet + "|,9,2,4", "", ""},
		{"site,count,note|A,4,|B,4,total loss", "", ""},
		{"measure,length_mm|fork,60|total,60|fork,70|total,74", "", ""},
		{"stage,count|yoy,1|adult,2|total,3|yoy,2|adult,2|total,4", "", "stage of its own"},
	})
}

func TestSlipsAmongOccasions(t *testing.T) {
	const years = "site,occasion|A,2019|A,2020|B,2020|B,"
	checkSheets(t, "occasion", []sheetCase{
		{years + "#DIV/0!", "refused", "row 5: column occasion: \"#DIV/0!\" is a spreadsheet's error"},
		{years + "#¡VALOR!", "refused", "row 5"},
		{years + "Err:502", "refused", "row 5"},
		{years + "2O19", "refused", "row 5"},
		{years + "2019?", "refused", "among years"},
		{years + "unknown", "refused", "row 5"},
		{years + "2019b", "", "row 5"},
		{years + "219", "", "row 5"},
		{"occasion,x|#REF!,|1,2", "refused", "row 2"},
		{"occasion|1|2|3|3?", "refused", "row 5"},
		{"occasion|1|2|3|-Inf", "refused", "row 5"},
		{"occasion|2019|tbd", "refused", "row 3"},
		{"occasion|1|2|3|3b", "", "row 5"},
		{"occasion|9/17/2012|10/1/2012|see notes", "refused", "among dates"},
		{"occasion|spring|fall|2020", "", ""},
	})
	checkSheets(t, "Year", []sheetCase{{"Year|2019|2020|n.d.", "refused", "row 4"}})
	checkSheets(t, "occasion", []sheetCase{{"site,year,count|A,2019,4|A,2020,3|A,#VALUE!,2", "refused", "row 4: column year"}})
	checkSheets(t, "habitat", []sheetCase{{"x,habitat|1,pool|2,#NAME?", "refused", "row 3"}})
	checkSheets(t, "x", []sheetCase{{"x,habitat|1,pool|2,#NAME?", "", ""}})
	sheetCase{years + "#REF!", "site,occasion|A,2019|A,2020", ""}.check(t, "occasion", ReadOptions{Where: map[string]string{"site": "A"}})
}

func TestSlipInVisitsMakesNoEmptyVisit(t *testing.T) {
	folder := folderOf(t, "captures.csv", "site,occasion,pass\nA,1,1\n", "visits.csv", "site,occasion,passes\nA,1,1\nA,#REF!,1\n")
	data, err := Open(folder, ReadOptions{Counts: CountOptions{PerFish: true}})
	noError(t, err)
	_, err = data.Table("counts")
	wantRefusal(t, err, "visits.csv, row 3")
}

func TestStrayMarks(t *testing.T) {
	checkSheets(t, "x", []sheetCase{
		{"x|main|main.|main", "", `row 3: column x: "main." (rows: 1) is nearly "main" (rows: 2)`},
		{"x|West Brook|West  Brook", "", "row 3"},
		{"x|pool|Pool|pool", "", "row 3"},
		{"x|7|007", "", "row 3"},
		{"x|pool|ｐｏｏｌ|pool", "", "row 3"},
		{"x|1.1|11|1-1|1.10|-1|1|1+|<1|.1", "", ""},
	})
	checkSheets(t, "stream", []sheetCase{{"site,downstream,stream|1,,Main|2,1,MAIN|3,2,Main", "", "row 3"}})
	sheetCase{"sp,n|bkt,1|bkt?,2", "sp,n|bkt,1", `"bkt?"`}.check(t, "", ReadOptions{Where: map[string]string{"sp": "bkt"}})
}

func TestNoCellShiftsItsNeighbours(t *testing.T) {
	checkSheets(t, "", []sheetCase{
		{`"site","geometry","x"|"A",c(-72.1, 42.1),1|"B",c(-72.2, 42.2),2`, "site,geometry,x|A,c(-72.1, 42.1),1|B,c(-72.2, 42.2),2", ""},
		{`"site","x","place"|"A",1,-72.1, 42.1|"B",2,-72.2, 42.2`, "refused", "row 2: the header has 3 cells"},
		{`"site","x","place"|"1",5,6,7|"2",8,9,10`, "site,x,place|5,6,7|8,9,10", "taken for its name"},
		{`"a","b"|"a",0,2|"b",1,0`, "column_1,a,b|a,0,2|b,1,0", ""},
		{"site,area,count,note|A,900,4,|B,1,200,5,|C,800,6,", "refused", "row 3"},
		{"site,count,note|A,4,|B,5,deep,|C,6,", "site,count,note|A,4,|B,5,deep|C,6,", "row 3"},
		{"site,count|A,4|B,5,|C,6", "site,count|A,4|B,5|C,6", ""},
	})
}

func TestIdentifiersSpelledAsNumbers(t *testing.T) {
	for _, column := range []string{"tag", "site", "antenna"} {
		checkSheets(t, column, []sheetCase{
			{column + "|12.0|1.2e1|1.20E+01|12|A|1e+05", column + "|12|12|12|12|A|100000", ""},
			{column + "|1.1|1.10|3E1|12E4", "", ""},
		})
	}
	checkSheets(t, "tag", []sheetCase{
		{"tag|989001003052800.0|9.890010030528e+14|9.890010030528000000e+14", "tag" + strings.Repeat("|3DD.003BC95F00", 3), ""},
		{"tag|9.85121e+14", "refused", "rounded"},
		{"tag|123456|1.23E+05", "refused", "row 3"},
		{"tag|1.23457e+06", "refused", "row 2"},
		{"tag|12345678901234568.0", "refused", "row 2"},
	})
	checkSheets(t, "site", []sheetCase{{"site|5.50009e+13", "", "rounded"}})
	sheetCase{"site|1.0|1.5", "site|1", ""}.check(t, "site", ReadOptions{Where: map[string]string{"site": "1.0"}})
}

func TestWholeNumbersAreOneIdentifierInEverySpelling(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		n := rapid.Int64Range(1, 1e15).Draw(t, "n")
		text := fmt.Sprintf("site\n%d\n%[1]d.0\n%.18e\n%[2]f\n", n, float64(n))
		table, err := parseText(text, ReadOptions{})
		wantTable(t, table, err, "site"+strings.Repeat("|"+strconv.FormatInt(n, 10), 4))
	})
}

func TestLeadingZerosMatchAcrossTables(t *testing.T) {
	for antenna, want := range map[string]string{"tag\n7\n": "tag|7|12", "tag\n007\n": "tag|007|012", "tag\n7\n007\n": "tag|007|012"} {
		data, err := Open(folderOf(t, "captures.csv", "tag\n007\n012\n", "antenna.csv", antenna), ReadOptions{})
		noError(t, err)
		table, err := data.Table("captures")
		wantTable(t, table, err, want)
	}
}

func TestPlaceholdersAreNotFish(t *testing.T) {
	for _, none := range []string{"..........", "-", "?", "No Tag", "untagged", "0000000000", "-999", "0", "NT", "999999999999999"} {
		sheetCase{"tag,occasion|5001,1|" + none + ",1|" + none + ",2", "tag,occasion|5001,1|,1|,2", "row 3"}.check(t, "tag", ReadOptions{})
	}
	checkSheets(t, "tag", []sheetCase{
		{"tag,occasion|0,1|1,1|0,2|999,1|998,1|x,1|y,1", "", ""},
		{"tag,occasion|412,1|999,1|2710,1|999,2", "", ""},
		{"tag,occasion|0,1|0,1|0,1|1,1|2,1", "tag,occasion|,1|,1|,1|1,1|2,1", "no tag"},
		{"tag,occasion|YOY,1|YOY,1|YOY,1|YOY,2|YOY,2|1,1|2,1", "", `tag "YOY" is on 5 rows`},
		{"tag,occasion,pass|a,1,1|a,1,2|a,1,3|a,1,4|b,1,1", "", ""},
		{"tag,leaving|a,0|..........,1", "tag,leaving|a,0", "no tag"},
	})
}

func TestHistoriesInRows(t *testing.T) {
	const mark = "tag,occasion,state,group,removed,mark_frequency,mark_history"
	const two = mark + "|record 1,1,1,1,FALSE,1,101|record 1,3,1,1,FALSE,1,101|record 2,2,1,1,FALSE,1,010"
	checkSheets(t, "captures", []sheetCase{
		{"ch|101|010", two, ""},
		{"ch|101|10", two, "leading zeros"},
		{"y1,y2,y3|1,0,1|0,1,0", two, "y1, y2, y3"},
		{"t10,t8,t9|1,1,0|0,0,1", two, "t8, t9, t10"},
		{"2019,2020,2022|1,,1|,1,", two, "--intervals"},
		{"Fall 2019,Spring 2020,Fall 2020|TRUE,FALSE,TRUE|NA,TRUE,FALSE", two, "Fall 2019, Spring 2020"},
		{"ch,freq,sex|0AB,-3,F|110,0,M", "freq,sex," + mark + "|-3,F,record 1,2,A,1,FALSE,3,0AB|-3,F,record 1,3,B,1,TRUE,3,0AB", ""},
		{"tag,2020-05-01,2020-09-01|a,0,1", mark + ",date|a,2,1,1,FALSE,1,01,2020-09-01", "occasions 1 to 2"},
		{"tag,date,clip1,clip2|a,2020-05-01,0,1", "", ""},
		{"y1,y2,y3|X,,x|,X,", two, "y1, y2, y3"},
		{"first,second,third|yes,no,yes|no,yes,no", two, "first, second, third"},
		{"sample,ripe,clipped,dead|2,1,0,1|3,0,1,0", "", ""},
		{"tag,sample,clip1,clip2|a,1,1,1|a,2,0,1", "", ""},
		{"year,age0,age1,age2|2019,1,0,0|2020,0,1,0|2020,0,0,1", "", ""},
		{"1,0,1|0,1,0|1,1,0", "refused", "not a header"},
		{"ch|101|01", "refused", "row 3"},
		{"ch|101|000", "refused", "no capture"},
		{"ch,freq|101,2|010,", "refused", "row 3"},
		{"y1,y2,y3|1,0,1|0,1,0|1,l,0", "refused", "row 4"},
		{"y1,y2,y3|1,0,1|0,1,", "refused", "row 3"},
		{"y1,y2,ripe1,ripe2|1,0,1,0", "refused", "ripe1"},
	})
}

func FuzzSheet(f *testing.F) {
	for _, text := range []string{
		"site,pass1,length_m\n,fish,m\nA,4,1 m\nB,3,2\nTotal,7,\n", "ch,freq\n101,2\n10,-1\n", "tag,y1,y2\n1.2e1,1,\n...,0,1\n",
		"a,b,c\nX,,yes\n", "site,a,b\nA,1,2\nB,2,2\n*Sum*,3,4\nSD,1,0\n",
		"\"site\",\"g\"\n\"A\",c(1, 2)\n", "tag,occasion\n0,2019\n0,2019\n0.,#REF!\n",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := parseTable("t.csv", "captures", []byte(text), ReadOptions{Warn: func(string) {}})
		if err != nil {
			wantRefusal(t, err, "t.csv")
			return
		}
		for _, c := range table.columns {
			if err := table.Check(c.name); err != nil {
				wantRefusal(t, err, "t.csv")
			} else if c.len() != table.Len() {
				t.Fatalf("column %s has %d rows of %d", c.name, c.len(), table.Len())
			}
		}
	})
}
