package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func (j *job) xlsx(ctx context.Context) error {
	sheets, err := j.sheets(ctx)
	if err != nil {
		return err
	}
	for _, s := range sheets {
		if s.rows >= excelize.TotalRows {
			return fault.Inputf("%s has %d rows, and a worksheet holds %d; keep fewer with --where, or use --to csv", s.name, s.rows, excelize.TotalRows-1)
		}
	}
	book := excelize.NewFile()
	defer book.Close()
	const textFormat = 49 // "@", which keeps a code as text even if it is typed again
	isoFormat := "yyyy-mm-dd"
	textStyle, textErr := book.NewStyle(&excelize.Style{NumFmt: textFormat})
	dateStyle, dateErr := book.NewStyle(&excelize.Style{CustomNumFmt: &isoFormat})
	if err := errors.Join(textErr, dateErr); err != nil {
		return err
	}
	for i, s := range sheets {
		if i == 0 {
			err = book.SetSheetName(book.GetSheetName(0), s.name)
		} else {
			_, err = book.NewSheet(s.name)
		}
		if err != nil {
			return fault.Inputf("%q cannot name a worksheet (%w); rename its file", s.name, err)
		}
		if err := s.fill(ctx, book, map[kind]int{text: textStyle, date: dateStyle}); err != nil {
			return err
		}
	}
	j.Summary = fmt.Sprintf("Wrote %s: %s.", j.Out, listSheets(sheets))
	return atomicfs.CreateFile(j.Out, func(w io.Writer) error { return book.Write(w) })
}

func (s sheet) fill(ctx context.Context, book *excelize.File, styles map[kind]int) error {
	w, err := book.NewStreamWriter(s.name)
	if err != nil {
		return err
	}
	cells := make([]any, len(s.columns))
	for i, c := range s.columns {
		cells[i] = excelize.Cell{StyleID: styles[text], Value: c.name}
		width := max(len(c.name)+2, map[kind]int{text: 17}[c.kind], 11)
		err = cmp.Or(err, w.SetColWidth(i+1, i+1, float64(min(width, 40))))
	}
	err = cmp.Or(err, w.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}), w.SetRow("A1", cells))
	for row := 0; row < s.rows && err == nil; row++ {
		for i, c := range s.columns {
			if c.kind == text && len(c.texts[row]) > excelize.TotalCellChars && len(utf16.Encode([]rune(c.texts[row]))) > excelize.TotalCellChars {
				return fault.Inputf("%s, row %d: %s is longer than a worksheet's cell can hold; use --to csv", s.name, row+2, c.name)
			}
			if cells[i] = nil; !c.missing(row) {
				cells[i] = excelize.Cell{StyleID: styles[c.kind], Value: c.cell(row)}
			}
		}
		err = cmp.Or(w.SetRow("A"+strconv.Itoa(row+2), cells), ctx.Err())
	}
	return cmp.Or(err, w.Flush())
}

func (c column) cell(row int) any {
	if c.kind == text {
		return c.texts[row]
	}
	switch x := c.values[row]; {
	case c.kind == truth:
		return x == 1
	case c.kind == date && dataset.Date(x) < dataset.NewDate(1900, 3, 1): // where Excel's calendar begins to be right
		return dataset.Date(x).String()
	case c.kind == date:
		return dataset.Date(x).Time()
	case math.IsInf(x, 0):
		return fmt.Sprint(x)
	default:
		return x
	}
}
