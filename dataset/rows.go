package dataset

import (
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/troutsim/troutsim/internal/base/fault"
)

var (
	errNamedTwice  = errors.New("several columns have this name; rename or remove all but one")
	errSecondTable = errors.New("a second gauge's table, with columns of its own, begins here; give one gauge to a file")
)

// row is one row of a text file or a worksheet, with its cells trimmed.
type row struct {
	line       int
	cells      []string
	quoted     bool // whether its first cell was in quotes
	positional bool // whether cells keep their place when others are empty, as in a worksheet
}

func (r row) filled() int {
	n := 0
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// isComment is false for a header whose first column is called "#".
func (r row) isComment() bool {
	return !r.quoted && strings.HasPrefix(r.cells[0], "#") && (strings.HasPrefix(r.cells[0], "# ") || r.filled() == 1 && !isErrorValue(r.cells[0]))
}

func trim(cell string) string {
	if n := len(cell); n == 0 || cell[0] > ' ' && cell[0] < 0x7f && cell[n-1] > ' ' && cell[n-1] < 0x7f {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
}

func isMissing(cell string) bool {
	switch cell {
	case "", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "NaN", "nan":
		return true
	}
	return false
}

// textBuilder gathers a column of text, keeping each distinct cell once.
type textBuilder struct {
	Column
	index map[string]int32
}

func (b *textBuilder) add(cell string) {
	if cell == "" {
		b.codes = append(b.codes, -1)
		return
	}
	code, ok := b.index[cell]
	if !ok {
		if b.index == nil {
			b.index = map[string]int32{}
		}
		// The copy lets go of the file's text.
		code, cell = int32(len(b.labels)), strings.Clone(cell)
		b.index[cell], b.labels = code, append(b.labels, cell)
	}
	b.codes = append(b.codes, code)
}

// tableBuilder gathers the rows under a header.
type tableBuilder struct {
	header  []string
	named   int // the header's width, without empty cells at its end
	columns []textBuilder
	lines   []int32
	units   row   // the row of units, if there is one
	shape   shape // of the usual row
	notef   func(r row, format string, args ...any)
}

// buildTable makes a table of text from rows, which next gives until io.EOF.
func buildTable(source string, next func() (row, error), options ReadOptions) (*Table, error) {
	fail := func(r row, err error) error { return fault.Inputf("%s, row %d: %w", source, r.line, err) }
	var sample []row
	for len(sample) < sampleRows {
		r, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fail(r, err)
		}
		if r.filled() > 0 {
			r.cells = slices.Clone(r.cells)
			sample = append(sample, r)
		}
	}
	at := genAlExHeader(sample)
	if at < 0 {
		at = findHeader(sample, options)
	}
	if at < 0 {
		return nil, fault.Inputf("%s is empty; it needs a row of column names, with the data below", source)
	}
	b := &tableBuilder{notef: func(r row, format string, args ...any) {
		(&Table{source: source}).notef(options.Warn, r.line-1, format, args...)
	}}
	data := b.start(sample[at].nameSecondAlleles(sample[at+1:]), sample[at+1:])
	for _, r := range data {
		if err := b.add(r); err != nil {
			return nil, fail(r, err)
		}
	}
	for {
		r, err := next()
		if errors.Is(err, io.EOF) {
			t := &Table{source: source, lines: b.lines, columns: builtColumns(b.columns)}
			t.takeUnitsOffCells(options)
			return t, nil
		} else if err == nil {
			err = b.add(r)
		}
		if err != nil {
			return nil, fail(r, err)
		}
	}
}

// start names the columns, and returns those of the rows below the header that are data.
func (b *tableBuilder) start(header row, below []row) []row {
	if len(below) > 0 && below[0].isFormatRow() {
		below = below[1:]
	}
	for i := range below {
		below[i] = below[i].rejoined(len(header.cells))
	}
	if lacks, surely := lacksRowNameCell(header, below); lacks {
		if !surely {
			b.notef(header, "the header has %d cells and every row has one more, so each row's first was taken for its name, as R writes it; "+
				"if a cell holds a comma instead, put quotes around it", len(header.cells))
		}
		header.cells = slices.Insert(header.cells, 0, "")
	}
	if len(below) > 1 && below[0].isUnitsOver(below[1:]) {
		b.units, below = below[0], below[1:]
		b.notef(b.units, "this row gives the columns' units, and is not data")
	}
	b.header, b.columns, b.shape = header.cells, make([]textBuilder, len(header.cells)), usualShape(below)
	for i, name := range header.cells {
		b.columns[i].name = strings.Clone(unguard(name))
		if name != "" {
			b.named = i + 1
		}
		if i < len(b.units.cells) {
			b.columns[i].unit = unitNamed(b.units.cells[i])
		}
	}
	return below
}

func (b *tableBuilder) add(r row) error {
	width := len(b.header)
	// Files that were joined end to end repeat their header.
	if r.filled() == 0 || width > 1 && (slices.Equal(r.cells, b.header) || slices.Equal(r.cells, b.units.cells) || r.isComment() && len(r.cells) != width) {
		return nil
	}
	// A USGS file of several gauges gives each a header, whose columns may be in another order.
	if b.header[0] == "agency_cd" {
		if r.cells[0] == "agency_cd" {
			return errSecondTable
		} else if r.isFormatRow() {
			return nil
		}
	}
	if !r.positional {
		r = r.rejoined(width)
		if err := b.checkWidth(r); err != nil {
			return err
		}
	}
	if len(b.lines)+1 > maxCells/width {
		return errTooManyCells
	}
	b.lines = append(b.lines, int32(r.line))
	for i := range b.columns {
		if i >= len(r.cells) || isMissing(r.cells[i]) {
			b.columns[i].add("")
		} else {
			b.columns[i].add(unguard(r.cells[i]))
		}
	}
	return nil
}

func builtColumns(builders []textBuilder) []Column {
	columns := make([]Column, len(builders))
	for i := range builders {
		columns[i] = builders[i].Column
	}
	return columns
}
