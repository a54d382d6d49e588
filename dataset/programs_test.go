package dataset

import (
	"archive/zip"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

// The files are one table as nodejs-polars 0.26.1 writes it, in each format and compression.
func TestFilesFromPolars(t *testing.T) {
	paths, err := filepath.Glob("testdata/polars/*")
	if err != nil || len(paths) == 0 {
		t.Fatal(paths, err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			table, err := ReadTable(path, ReadOptions{})
			noError(t, err)
			wantTable(t, table.Without("price"), nil, "site,note,tag,pass,x,removed,date,heard,time,list|"+
				"Upper,ok,3DD.003D6E041A,1,0.1,TRUE,2012-09-07,2012-09-07 22:00:00,14:30:00,|,,,,,,,,,|"+
				"A reach with a long name,longer than twelve bytes,12,200,-2.5,FALSE,2012-09-08,2012-09-08 12:00:00,00:00:01,")
			if price, err := table.Numbers("price"); err != nil || price[0] != 12.5 || price[2] != -0.25 {
				t.Errorf("the decimals are %v, %v", price, err)
			}
			wantRefusal(t, table.Check("list"), "is not read")
		})
	}
}

func TestArrowStringViews(t *testing.T) {
	schema := arrow.NewSchema([]arrow.Field{{Name: "site", Type: arrow.BinaryTypes.StringView}}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(`[{"site": "A"}, {"site": "longer than twelve bytes"}]`))
	noError(t, err)
	var file bytes.Buffer
	w := ipc.NewWriter(&file, ipc.WithSchema(schema), ipc.WithZstd())
	noError(t, w.Write(record))
	noError(t, w.Close())
	table, err := parseText(file.String(), ReadOptions{})
	wantTable(t, table, err, "site|A|longer than twelve bytes")
}

func TestParquetOfSeveralRowGroupsKeepsEveryDigit(t *testing.T) {
	type fish struct {
		Tag  int64  `parquet:"tag"`
		Site uint64 `parquet:"site"`
	}
	var file bytes.Buffer
	noError(t, parquet.Write(&file, []fish{{7, 1}, {9007199254740993, 1<<63 + 1}, {8, 2}}, parquet.MaxRowsPerRowGroup(2)))
	data, err := Open(folderOf(t, "captures.parquet", file.String()), ReadOptions{})
	noError(t, err)
	table, err := data.Table("captures")
	wantTable(t, table, err, "tag,site|7,1|9007199254740993,9223372036854775809|8,2")
	_, err = parseText(file.String()[:file.Len()-20], ReadOptions{})
	wantRefusal(t, err, "not a whole Parquet file")
}

func FuzzParquet(f *testing.F) {
	for _, name := range []string{"uncompressed", "snappy"} {
		data, err := os.ReadFile("testdata/polars/" + name + ".parquet")
		noError(f, err)
		f.Add(data)
	}
	f.Fuzz(useEveryWay)
}

// oneCellWorkbook has the value in B2, under the given name.
func oneCellWorkbook(t testing.TB, name string, value any, style *excelize.Style, from1904 bool) []byte {
	t.Helper()
	book := excelize.NewFile()
	noError(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	noError(t, book.SetSheetRow("Sheet1", "A1", &[]any{"site", name}))
	noError(t, book.SetSheetRow("Sheet1", "A2", &[]any{"A", value}))
	id, err := book.NewStyle(style)
	noError(t, err)
	noError(t, book.SetCellStyle("Sheet1", "B2", "B2", id))
	file, err := book.WriteToBuffer()
	noError(t, err)
	return file.Bytes()
}

func TestWorkbookDatesInAnyFormat(t *testing.T) {
	styles := []*excelize.Style{{NumFmt: 14}, {NumFmt: 16}, {NumFmt: 17}, {NumFmt: 20}, {NumFmt: 22}}
	for _, code := range []string{"m/d", "d.m.", "yyyy", "mm", "dddd", "yyyymmdd", "ddmmyy", `yyyy"年"m"月"d"日"`, "[$-407]d. mmmm;@", "m/d h:mm AM/PM"} {
		styles = append(styles, &excelize.Style{CustomNumFmt: &code})
	}
	for _, style := range styles {
		for from1904, serial := range map[bool]int{false: 44389, true: 42927} {
			table, err := parseText(string(oneCellWorkbook(t, "x", serial, style, from1904)), ReadOptions{})
			wantTable(t, table, err, "site,x|A,2021-07-12")
		}
	}
	for _, code := range []string{`0 "days"`, `0.0\ \m`, "[Red]#,##0", "[h]", `General" m"`, "0.00E+00"} {
		table, err := parseText(string(oneCellWorkbook(t, "x", 42927, &excelize.Style{CustomNumFmt: &code}, true)), ReadOptions{})
		wantTable(t, table, err, "site,x|A,42927")
	}
	table, err := parseText(string(oneCellWorkbook(t, "Date", 42927, &excelize.Style{}, true)), ReadOptions{})
	wantTable(t, table, err, "site,date|A,2021-07-12")
	table, err = parseText(string(oneCellWorkbook(t, "year", 2021, &excelize.Style{NumFmt: 14}, false)), ReadOptions{})
	wantTable(t, table, err, "site,year|A,2021")
}

// rewritten returns a workbook with text replaced in each of its parts.
func rewritten(t testing.TB, book []byte, pairs ...string) string {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(book), int64(len(book)))
	noError(t, err)
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	for _, part := range archive.File {
		data, err := readPart(archive, part.Name)
		noError(t, err)
		to, err := w.Create(part.Name)
		noError(t, err)
		_, err = io.WriteString(to, strings.NewReplacer(pairs...).Replace(string(data)))
		noError(t, err)
	}
	noError(t, w.Close())
	return file.String()
}

func TestFormulasWithoutValues(t *testing.T) {
	book := oneCellWorkbook(t, "count", 77, &excelize.Style{}, false)
	for _, c := range []struct{ cell, calculation, want string }{
		{`><f>9+6</f><v>15</v>`, "", "15"},
		{`><f>9-9</f><v>0</v>`, "", "0"},
		{` t="str"><f>""</f><v></v>`, "", ""},
		{`><f>9+6</f>`, "", unsavedFormula},
		{` t="str"><f>9+6</f>`, "", unsavedFormula},
		{`><f>9+6</f><v/>`, "", unsavedFormula},                        // openpyxl
		{`><f>9+6</f><v>0</v>`, `fullCalcOnLoad="1" `, unsavedFormula}, // XlsxWriter
	} {
		table, err := parseText(rewritten(t, book, "><v>77</v>", c.cell, "<calcPr ", "<calcPr "+c.calculation), ReadOptions{})
		wantTable(t, table, err, "site,count|A,"+c.want)
		if c.want == unsavedFormula {
			wantRefusal(t, table.Check("count"), "row 2", "no saved value")
		}
	}
}

// FuzzWorksheet changes a cell's XML and its number format, which changes to a zipped file seldom reach.
func FuzzWorksheet(f *testing.F) {
	book := oneCellWorkbook(f, "date", 77, &excelize.Style{CustomNumFmt: new("m/d/m")}, true)
	f.Add(`><f>9+6</f><v>0</v>`, "m/d")
	f.Add(`><v>42927.5</v>`, `[$-407]d. mmmm h:mm;@`)
	f.Add(` t="e"><f/><v>#REF!</v>`, `0.0\ \m`)
	f.Fuzz(func(t *testing.T, cell, format string) {
		useEveryWay(t, []byte(rewritten(t, book, "><v>77</v>", cell, "m/d/m", format)))
	})
}
