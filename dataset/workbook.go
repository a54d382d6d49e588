package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"

	"github.com/troutsim/troutsim/internal/base/fault"
)

const zipMagic = "PK\x03\x04"

// useWorkbook opens an xlsx file for the length of a call.
func useWorkbook(path string, data []byte, use func(*excelize.File) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%.200v", cause)
		}
		if err != nil && !fault.IsInput(err) {
			err = fault.Inputf("%s is not a whole xlsx workbook (%w); save it again as .xlsx or as CSV", path, err)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxFileBytes})
	if err != nil {
		return err
	}
	defer book.Close()
	return use(book)
}

// filledSheets lists the worksheets that are neither hidden nor empty.
func filledSheets(book *excelize.File) []string {
	return slices.DeleteFunc(book.GetSheetList(), func(sheet string) bool {
		visible, _ := book.GetSheetVisible(sheet)
		rows, err := book.Rows(sheet)
		if !visible || err != nil {
			return true
		}
		defer rows.Close()
		for rows.Next() {
			if cells, err := rows.Columns(); len(cells) > 0 || err != nil {
				return false
			}
		}
		return true
	})
}

// chooseSheet takes the sheet asked for, or else the only one, or the one with the table's name.
func chooseSheet(book *excelize.File, path, table, asked string) (string, error) {
	sheets := book.GetSheetList()
	if asked == "" {
		if sheets = filledSheets(book); len(sheets) == 1 {
			return sheets[0], nil
		}
	}
	wanted := cmp.Or(asked, table)
	switch i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(trim(s), trim(wanted)) }); {
	case i >= 0:
		return sheets[i], nil
	case len(sheets) == 0:
		return "", fault.Inputf("%s has no worksheet with anything in it; if it is not an xlsx file, save it as one", path)
	case asked != "":
		return "", fault.Inputf("%s has no worksheet %q, only %s", path, asked, listSome(sheets))
	}
	return "", fault.Inputf("%s has several worksheets: %s; choose one with --sheet", path, listSome(sheets))
}

func readWorkbook(path, name string, data []byte, options ReadOptions) (t *Table, err error) {
	err = useWorkbook(path, data, func(book *excelize.File) error {
		sheet, err := chooseSheet(book, path, name, options.Sheet)
		if err != nil {
			return err
		}
		s := sheetReader{}
		if properties, err := book.GetWorkbookProps(); err == nil && properties.Date1904 != nil {
			s.from1904 = *properties.Date1904
		}
		if s.unsaved, err = unsavedFormulas(data, sheet); err != nil {
			return err
		}
		if err := markDateStyles(book); err != nil {
			return err
		}
		if s.stored, err = book.Rows(sheet); err != nil {
			return err
		}
		defer s.stored.Close()
		if s.shown, err = book.Rows(sheet); err != nil {
			return err
		}
		defer s.shown.Close()
		if t, err = buildTable(path+", sheet "+sheet, s.next, options); err == nil && s.from1904 {
			t.countDaysFrom1904(options)
		}
		return err
	})
	return t, err
}

// sheetReader reads a worksheet twice over. Numbers are taken as they are
// stored, unrounded, and only how a cell is shown tells that it is a date.
type sheetReader struct {
	stored, shown *excelize.Rows
	from1904      bool // whether days are counted from 1904, as on old Macs
	line          int
	unsaved       map[int][]int // as [unsavedFormulas] gives them
}

func (s *sheetReader) next() (row, error) {
	if !s.stored.Next() || !s.shown.Next() {
		return row{line: s.line}, cmp.Or(s.stored.Error(), s.shown.Error(), io.EOF)
	}
	s.line++
	cells, storedErr := s.stored.Columns(excelize.Options{RawCellValue: true})
	shown, shownErr := s.shown.Columns()
	for i, cell := range cells {
		if i < len(shown) && shown[i] != cell {
			cell = s.value(cell, trim(shown[i]))
		}
		cells[i] = norm.NFC.String(trim(cell))
	}
	for _, column := range s.unsaved[s.line] {
		cells = append(cells, make([]string, max(0, column-len(cells)))...)
		cells[column-1] = unsavedFormula
	}
	return row{line: s.line, cells: cells, positional: true}, errors.Join(storedErr, shownErr)
}

func (s *sheetReader) value(stored, shown string) string {
	v, ok := plainNumber(stored)
	if !ok {
		return stored
	}
	// TRUE, and a code with leading zeros, are as they are shown.
	if w, ok := plainNumber(shown); ok && w == v && !strings.ContainsAny(shown, ".+") {
		return shown
	}
	// A smaller number is a year or a count, in a cell that was formatted by mistake, or else a duration.
	const firstDay, firstDayByClock = 2200, 8000
	dated, timed := strings.HasPrefix(shown, dateMark), strings.Contains(shown, ":")
	switch {
	case v < 1 && timed: // a time of day
		return shown
	case v > 0 && v < 1 && dated:
		return time.Unix(int64(math.Round(v*secondsPerDay)), 0).UTC().Format(time.TimeOnly)
	case dated && v >= firstDay || timed && v >= firstDayByClock:
		if t, err := excelize.ExcelDateToTime(v, s.from1904); err == nil && t.Year() <= 9999 {
			return formatTime(t.Round(time.Second))
		}
	}
	return stored
}

// dateMark begins what a cell shows once [markDateStyles] has found its format to be a date's.
const dateMark = "date"

var (
	formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|am/pm|a/p|general`)
	// The formats of dates that need no code (ECMA-376, part 1, 18.8.30), of which those from 27 on are Asian.
	builtInDates = []int{14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 77, 81}
)

// isDateFormat reports whether a number format shows any part of a date. An m is minutes beside hours or seconds.
func isDateFormat(code string) bool {
	code = strings.ToLower(code)
	elapsed := strings.Contains(code, "[h") || strings.Contains(code, "[m]") || strings.Contains(code, "[mm]")
	code = formatLiterals.ReplaceAllString(code, "")
	return !elapsed && !strings.ContainsAny(code, "#?") && !strings.HasPrefix(code, "0") &&
		(strings.ContainsAny(code, "yd") || strings.Contains(code, "m") && !strings.ContainsAny(code, "hs"))
}

// markDateStyles gives every style of date one format, in memory. What m/d or yyyy shows could not be told from a number.
func markDateStyles(book *excelize.File) error {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	dates := map[int]bool{}
	for _, id := range builtInDates {
		dates[id] = true
	}
	if book.Styles.NumFmts != nil {
		for _, format := range book.Styles.NumFmts.NumFmt {
			dates[format.NumFmtID] = isDateFormat(format.FormatCode)
		}
	}
	var dated []int
	for i, style := range book.Styles.CellXfs.Xf {
		if style.NumFmtID != nil && dates[*style.NumFmtID] {
			dated = append(dated, i)
		}
	}
	if dated == nil {
		return nil
	}
	marked, err := book.NewStyle(&excelize.Style{CustomNumFmt: new(`"` + dateMark + `"0`)})
	if err != nil {
		return err
	}
	for _, i := range dated {
		book.Styles.CellXfs.Xf[i].NumFmtID = book.Styles.CellXfs.Xf[marked].NumFmtID
	}
	return nil
}

// countDaysFrom1904 rewrites the day numbers that have no date's format, in the columns of dates.
func (t *Table) countDaysFrom1904(options ReadOptions) {
	const daysTo1904 = 1462
	for i := range t.columns {
		c, noted := &t.columns[i], false
		if name := foldName(c.name); name != foldName(options.Columns["date"]) && !strings.Contains(name, "date") || name == "" {
			continue
		}
		for code, label := range c.labels {
			v, ok := plainNumber(label)
			if !ok || v >= 100_000 || numberedDate(v+daysTo1904) == NoDate {
				continue
			}
			day, _ := excelize.ExcelDateToTime(v, true) // only a negative number fails
			if c.labels[code] = formatTime(day.Round(time.Second)); !noted {
				noted = true
				t.notef(options.Warn, slices.Index(c.codes, int32(code)), "column %s: %s is read as %s, since this workbook counts days from 1904", c.name, label, c.labels[code])
			}
		}
	}
}

// openWorkbook returns a dataset with a table for each worksheet, or nil unless
// the file is a workbook with a counts or captures sheet among others.
func openWorkbook(path string, options ReadOptions) (*Dataset, error) {
	if options.Sheet != "" || !strings.HasSuffix(strings.ToLower(path), ".xlsx") {
		return nil, nil
	}
	data, err := readFile(path)
	if err != nil || !bytes.HasPrefix(data, []byte(zipMagic)) {
		return nil, err
	}
	d := &Dataset{source: path, tables: map[string]func() (*Table, error){}}
	err = useWorkbook(path, data, func(book *excelize.File) error {
		for _, sheet := range filledSheets(book) {
			name, own := strings.ToLower(trim(sheet)), options
			own.Sheet = sheet
			d.tables[name] = sync.OnceValues(func() (*Table, error) { return parseTable(path, name, data, own) })
		}
		return nil
	})
	if err != nil || len(d.tables) < 2 || d.tables["counts"] == nil && d.tables["captures"] == nil {
		return nil, err
	}
	return d, nil
}
