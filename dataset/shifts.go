package dataset

// A delimiter inside a cell without quotes moves every later cell into the wrong
// column. This file mends such rows where that is safe, and refuses the rest.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// vectorStart matches the start of a list that R has written without quotes, as it does a geometry.
var vectorStart = regexp.MustCompile(`^(c|list|[A-Z]{5,} ?Z? ?)\(`)

// rejoined returns a row that is too long with the pieces of each c(1, 2) made one cell again.
func (r row) rejoined(width int) row {
	if r.positional || len(r.cells) <= width || !slices.ContainsFunc(r.cells, vectorStart.MatchString) {
		return r
	}
	var cells []string
	start, open := 0, 0
	for i, cell := range r.cells {
		if open > 0 || vectorStart.MatchString(cell) {
			open += strings.Count(cell, "(") - strings.Count(cell, ")")
		}
		if open <= 0 {
			cells, start, open = append(cells, strings.Join(r.cells[start:i+1], ", ")), i+1, 0
		}
	}
	if open == 0 && len(cells) >= width {
		r.cells = cells
	}
	return r
}

// lacksRowNameCell reports whether the header is one cell short of every row,
// each of which starts with a quoted name, as R's write.table leaves them. A
// comma in every row's last cell looks much the same, so it is seldom sure.
func lacksRowNameCell(header row, data []row) (lacks, surely bool) {
	names, lastUsed := map[string]bool{}, false
	numbered, square, overNumbers := true, len(data) == len(header.cells), true
	for i, r := range data {
		if !r.quoted || len(r.cells) != len(header.cells)+1 || names[r.cells[0]] {
			return false, false
		}
		names[r.cells[0]], lastUsed = true, lastUsed || r.cells[len(header.cells)] != ""
		numbered, square = numbered && isDigits(r.cells[0]), square && r.cells[0] == header.cells[i]
		overNumbers = overNumbers && isNumber(r.cells[1])
	}
	// The names may be the sites or tags themselves, if the next cell does not look like one.
	mayBeData := overNumbers && slices.Contains([]string{"site", "stream", "tag"}, foldName(header.cells[0]))
	return lastUsed && (numbered || square || !mayBeData), square || numbered && !mayBeData
}

// shape is what most rows of a text file are like.
type shape struct {
	width     int
	numeric   []bool // by column: whether it ever holds a number
	endsEmpty bool   // whether a row's last cell is ever empty, which would hide a shift
}

func usualShape(rows []row) shape {
	var s shape
	rowsOfWidth := map[int]int{}
	for _, r := range rows {
		n := len(r.cells)
		if rowsOfWidth[n]++; rowsOfWidth[n] > rowsOfWidth[s.width] || rowsOfWidth[n] == rowsOfWidth[s.width] && n < s.width {
			s.width = n
		}
	}
	s.numeric = make([]bool, s.width)
	for _, r := range rows {
		if len(r.cells) == s.width {
			s.endsEmpty = s.endsEmpty || r.cells[s.width-1] == ""
			for i, cell := range r.cells {
				s.numeric[i] = s.numeric[i] || isNumber(cell)
			}
		}
	}
	return s
}

// checkWidth refuses a row of a text file whose cells may not be under their own names.
func (b *tableBuilder) checkWidth(r row) error {
	const mend = "put quotes around a cell that holds a comma"
	width := len(b.header)
	if len(r.cells) < b.named && !totalLabel.MatchString(r.cells[0]) {
		return fmt.Errorf("the header has %d cells and this row, which starts %.40q, has %d; "+
			"complete the row, or remove it if it is a note", b.named, r.cells[0], len(r.cells))
	}
	if extra := (row{cells: r.cells[min(width, len(r.cells)):]}); extra.filled() > 0 {
		return fmt.Errorf("the header has %d cells and this row has %d; name every column, and %s", width, len(r.cells), mend)
	}
	if len(r.cells) <= max(width, b.shape.width) || !b.shape.endsEmpty {
		return nil
	}
	last := len(r.cells) - 1
	for r.cells[last] == "" {
		last--
	}
	if last < b.shape.width && !b.shape.numeric[last] && isNumber(r.cells[last]) {
		return fmt.Errorf("this row has %d cells where others have %d, and its %.40q seems to have been pushed into the next column; "+
			"%s, or remove the empty cells at the row's end", len(r.cells), b.shape.width, r.cells[last], mend)
	}
	b.notef(r, "this row has %d cells where others have %d, and was read as if those at its end were spare; if not, %s (later rows like it are not named)",
		len(r.cells), b.shape.width, mend)
	b.notef = func(row, string, ...any) {}
	return nil
}
