package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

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
		if s.stored, err = book.Rows(sheet); err != nil {
			return err
		}
		defer s.stored.Close()
		if s.shown, err = book.Rows(sheet); err != nil {
			return err
		}
		defer s.shown.Close()
		t, err = buildTable(path+", sheet "+sheet, s.next, options)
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
	if v < 1 && strings.Contains(shown, ":") { // a time of day
		return shown
	}
	if showsDate(shown) {
		if t, err := excelize.ExcelDateToTime(v, s.from1904); err == nil {
			return formatTime(t.Round(time.Second))
		}
	}
	return stored
}

func showsDate(shown string) bool {
	if _, ok := splitDate(shown); ok {
		return !isNumber(shown)
	}
	words := strings.FieldsFunc(shown, func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.ContainsFunc(words, func(word string) bool { return monthNamed(word) > 0 })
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
