package dataset

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func utf16Of(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

const cleanFile = "site,date,length_mm\nRivière,2012-09-17,61.5\nB,2013-05-02,\n"

// ordinaryFiles all hold the table of cleanFile.
var ordinaryFiles = map[string]string{
	"clean":             cleanFile,
	"byte-order mark":   "\ufeff" + cleanFile,
	"CRLF":              strings.ReplaceAll(cleanFile, "\n", "\r\n"),
	"CR":                strings.ReplaceAll(cleanFile, "\n", "\r"),
	"no last line end":  strings.TrimSuffix(cleanFile, "\n"),
	"UTF-16":            utf16Of(cleanFile, unicode.LittleEndian, unicode.UseBOM),
	"UTF-16 unmarked":   utf16Of(cleanFile, unicode.BigEndian, unicode.IgnoreBOM),
	"windows-1252":      strings.ReplaceAll(cleanFile, "è", "\xe8"),
	"combining accent":  strings.ReplaceAll(cleanFile, "è", "e\u0300"),
	"tabs":              strings.ReplaceAll(cleanFile, ",", "\t"),
	"German":            "site;date;length_mm\nRivière;17.09.2012;61,5\nB;02.05.2013;\n",
	"sep line":          "sep=;\n" + strings.ReplaceAll(cleanFile, ",", ";"),
	"title":             "Survey of 2012, autumn\n\n" + cleanFile,
	"padded title":      "Trout survey,,\nStream,West Brook,\nYear,2012,\n,,\n" + cleanFile,
	"comments":          "# a \"note, with, commas\n#\n" + cleanFile + "# the end\n",
	"empty rows":        strings.ReplaceAll(cleanFile, "\n", "\n,,\n\n"),
	"empty columns":     strings.ReplaceAll(cleanFile, "\n", ",,\n"),
	"spaces":            " Site , DATE ,Length (mm)\n \"Rivière\" ,2012-09-17\u00a0, 61.5\nB ,2013-05-02, \n",
	"write.csv":         "\"\",\"site\",\"date\",\"length_mm\"\n\"1\",\"Rivière\",2012-09-17,61.5\n\"2\",\"B\",2013-05-02,NA\n",
	"write.table":       "\"site\"\t\"date\"\t\"length_mm\"\n\"1\"\t\"Rivière\"\t2012-09-17\t61.5\n\"2\"\t\"B\"\t2013-05-02\tNA\n",
	"joined end to end": "site,date,length_mm\nRivière,2012-09-17,61.5\nsite,date,length_mm\nB,2013-05-02,NULL\n",
	"American dates":    "site,date,length_mm\nRivière,9/17/12,61.5\nB,5/2/13,\n",
	"RDB":               "# USGS\nsite\tdate\tlength_mm\n15s\t20d\t14n\nRivière\t2012-09-17\t61.5\nB\t2013-05-02\t\n",
}

func TestOrdinaryFilesReadAsTheCleanOne(t *testing.T) {
	for name, text := range ordinaryFiles {
		t.Run(name, func(t *testing.T) {
			table, err := parseText(text, ReadOptions{})
			wantTable(t, table, err, "site,date,length_mm|Rivière,2012-09-17,61.5|B,2013-05-02,")
		})
	}
}

func TestOddShapes(t *testing.T) {
	for text, want := range map[string]string{
		"count\n3\n4\n":                         "count|3|4",
		",a\na,0.5\n":                           "column_1,a|a,0.5",
		"a,b\n":                                 "a,b",
		",yoy,adult\nyoy,0,2\nadult,.3,.4":      "column_1,yoy,adult|yoy,0,2|adult,.3,.4",
		",1,2\nx,0,2\ny,.3,.4":                  "column_1,1,2|x,0,2|y,.3,.4",
		"a,b\n1,5\" fish\n2,\"big\" one\n":      "a,b|1,5\" fish|2,\"big\" one",
		"a,b\n1,\"two\nlines\"\n2,\"\"\"\"":     "a,b|1,two\nlines|2,\"",
		"site,tag,x\n1.0,7.0,1.0\n20.0,8.0,1.5": "site,tag,x|1,7,1.0|20,8,1.5",
		"#,x\n1,2\n":                            "#,x|1,2",
		"site,x\n#1,\n# 2,3\n":                  "site,x|#1,|# 2,3",
		"a,b,,\n1,2,x,y\nsite,z,x,y\n":          "a,b,column_3,column_4|1,2,x,y|site,z,x,y",
	} {
		table, err := parseText(text, ReadOptions{})
		wantTable(t, table, err, want)
	}
}

func TestDamagedFilesAreRefused(t *testing.T) {
	for text, phrase := range map[string]string{
		"":                                  "is empty",
		"a,b\n1,2\n\n3,4,5\n":               "row 4: the header has 2 cells and this row has 3",
		"a,b,c\n1,2,3\n4,5\n":               "row 3: the header has 3 cells",
		"site,x\n1,2,5\n2,3,5\n":            "row 2",
		"a,b\n1,\"open\n2,x\n":              "row 2: a cell opens with a quotation mark",
		"a,b,c\n1,x,2\n3,\",4\n5,\",6\n":    "row 3: a cell opens with a quotation mark",
		"site,count\nA,1\nB,2\nTotal,4\n":   "row 4: \"Total\" looks like a row of sums",
		"abc\x00\x01":                       "not text",
		`{"a": 1, "b": 2}`:                  "JSON",
		"PAR1\x15\x04":                      "Parquet",
		"\xd0\xcf\x11\xe0":                  ".xls",
		"PK\x03\x04 broken":                 "xlsx",
		"ARROW1\x00\x00":                    "Arrow",
		strings.Repeat("a,", maxColumns+10): "16384 columns",
	} {
		_, err := parseText(text, ReadOptions{})
		wantRefusal(t, err, "t.csv", phrase)
	}
}

func TestAFileOverTheLimitIsRefusedUnread(t *testing.T) {
	path := filepath.Join(folderOf(t, "big.csv", ""), "big.csv")
	noError(t, os.Truncate(path, maxFileBytes+1))
	_, err := ReadTable(path, ReadOptions{})
	wantRefusal(t, err, "larger than 2 GiB")
}

func TestOnlyAColumnThatIsUsedCanFail(t *testing.T) {
	table, err := parseText("Title\nx,x,Pool,count\n1,2,3,4\n\n1,2,3,l2\n1,2,3,5\n", ReadOptions{})
	noError(t, err)
	_, err = table.Numbers("pool")
	noError(t, err)
	_, err = table.Numbers("x")
	wantRefusal(t, err, "several columns")
	_, err = table.Numbers("count")
	wantRefusal(t, err, `t.csv, row 5: column count: "l2" is not a number`)
}

func TestMeasurementsWithUnitsAreNotCategories(t *testing.T) {
	table, err := parseText("width,cover,reach\n2.5 m,40%,1a\n3 m,5%,2b\n", ReadOptions{})
	noError(t, err)
	if !table.IsNumeric("width") || !table.IsNumeric("cover") || table.IsNumeric("reach") {
		t.Error("width and cover are meant as numbers, and reach is not")
	}
}

func TestCodePages(t *testing.T) {
	var warnings []string
	options := ReadOptions{Warn: func(message string) { warnings = append(warnings, message) }}
	table, err := parseText("site\n\xe8\n", options)
	wantTable(t, table, err, "site|è")
	options.Encoding = "windows-1250"
	table, err = parseText("site\n\xe8\n", options)
	wantTable(t, table, err, "site|č")
	table, err = parseText("site\nRivière\nB\x96\n", ReadOptions{})
	wantTable(t, table, err, "site|Rivière|B\ufffd")
	if len(warnings) != 1 || !strings.Contains(warnings[0], "--encoding") {
		t.Errorf("warnings %q; want one, for the guess", warnings)
	}
}

func TestDecimalMarks(t *testing.T) {
	for _, c := range []struct{ text, decimal, want string }{
		{"a;x\nA;1,234\n", "", "[1.234]"},
		{"a;x\nA;1.234,5\nB;−2,5\n", "", "[1234.5 -2.5]"},
		{"a;x\n0.5;1.234\n", "", "[1.234]"},
		{"a,x\nA,1.234\n", "", "[1.234]"},
		{"a,x\n0.5,\"1,234\"\n", "", "[1234]"},
		{"a,x\nA,\"1,234.5\"\nB,1 000\n", "", "[1234.5 1000]"},
		{"a\tx\n0,5\t1,234\n", "", "[1.234]"},
		{"a\tx\nA\t1,234\n", "", "--decimal"},
		{"a\tx\nA\t1,234\n", "point", "[1234]"},
		{"a\tx\nA\t1,234\n", "comma", "[1.234]"},
		{"a;x\n0,5;1.234\n", "", "--decimal"},
		{"a;x\n0,5;1.234\n", "comma", "[1234]"},
		{"a;x\nA;2,5\nB;2.5\nC;1,234\n", "", "--decimal"},
		{"a;x\n0,5;1.000\n", "", "--decimal"},
		{"a,x\nA,0x10\n", "", "not a number"},
		{"a,x\nA,Inf\n", "", "not a number"},
		{"a,x\nA,-\n", "", "not a number"},
	} {
		table, err := parseText(c.text, ReadOptions{Decimal: c.decimal})
		noError(t, err)
		if x, err := table.Numbers("x"); !strings.Contains(fmt.Sprint(x, err), c.want) {
			t.Errorf("%q with decimal %q: got %v, %v; want %s", c.text, c.decimal, x, err, c.want)
		}
	}
}

func TestDateSpellings(t *testing.T) {
	for _, cell := range []string{
		"2012-09-07", "2012/9/7", "2012.09.07", "20120907", "41159", "41159.75", "7.9.2012", "07-Sep-12", "07SEP2012",
		"7th September 2012", "Sept. 7, 2012", "Friday, September 7, 2012", "2012-09-07T23:30:00-04:00", "2012-09-07 1:50:13 PM",
	} {
		dates, err := NewTable("t", TextColumn("d", []string{cell})).Dates("d")
		if err != nil || dates[0].String() != "2012-09-07" {
			t.Errorf("%s: got %v, %v", cell, dates, err)
		}
	}
}

func TestDayAndMonth(t *testing.T) {
	for _, c := range []struct{ cells, order, want string }{
		{"01/02/2024 13/02/2024", "", "[2024-02-01 2024-02-13]"},
		{"01/02/2024 02/13/2024", "", "[2024-01-02 2024-02-13]"},
		{"01/01/2024", "", "[2024-01-01]"},
		{"01/02/2024", "", "could be 2024-02-01 or 2024-01-02; give --date-order dmy or --date-order mdy"},
		{"01/02/2024", "mdy", "[2024-01-02]"},
		{"21-06-16", "", "--date-order ymd"},
		{"21-06-16", "ymd", "[2021-06-16]"},
		{"13/02/2024 02/13/2024", "", "another order"},
		{"13/02/2024", "mdy", "not a date"},
		{"2023-02-29", "", "not a date"},
		{"2012", "", "not a date"},
		{"Sep-2012", "", "not a date"},
	} {
		table, err := parseText("date\n"+strings.ReplaceAll(c.cells, " ", "\n"), ReadOptions{DateOrder: c.order})
		noError(t, err)
		if dates, err := table.Dates("date"); !strings.Contains(fmt.Sprint(dates, err), c.want) {
			t.Errorf("%s in order %q: got %v, %v; want %s", c.cells, c.order, dates, err, c.want)
		}
	}
}

func TestDatesAsOccasionsSortInTime(t *testing.T) {
	options := ReadOptions{Columns: map[string]string{"occasion": "day"}}
	table, err := parseText("site,day\n1-2-13,10/1/2012\n1-2-14,9/17/2012\n", options)
	wantTable(t, table, err, "site,day,occasion|1-2-13,2012-10-01,2012-10-01|1-2-14,2012-09-17,2012-09-17")
	table, err = parseText("day\n10/1/2012\n9/2/2012\n", options)
	noError(t, err)
	_, err = table.Factor("occasion")
	wantRefusal(t, err, "--date-order")
}

func TestFieldFilesReadWhole(t *testing.T) {
	const dir = "../../shared/field-data"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the field data are not beside the repository")
	}
	for name, linesAboveData := range map[string]int{
		"stanley-brook-captures.csv": 1, "susquehanna-3pass.csv": 1, "susquehanna-network.csv": 1, "west-brook-daily.csv": 1,
		"formats/dataretrieval-temperature.csv": 1, "formats/hobo-events.csv": 2, "formats/hobo-stream.csv": 2,
	} {
		text, err := ReadText(filepath.Join(dir, name), ReadOptions{})
		noError(t, err)
		table, err := ReadTable(filepath.Join(dir, name), ReadOptions{})
		noError(t, err)
		if want := strings.Count(strings.TrimSpace(text), "\n") + 1 - linesAboveData; table.Len() != want {
			t.Errorf("%s: %d rows, want %d", name, table.Len(), want)
		}
	}
}
