package dataset

import (
	"errors"
	"io"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// splitter cuts delimited text into rows. encoding/csv will not do: when strict
// it refuses a note such as 5" fish, and when lazy it lets one stray quote
// swallow the rest of the file.
type splitter struct {
	text      string // what is left
	delimiter byte
	line      int
	cells     []string
}

var errOpenQuote = errors.New(`a cell opens with a quotation mark (") that is not closed at the cell's end; remove or close it`)

// next returns the next row, whose cells last until the next call.
func (s *splitter) next() (row, error) {
	if s.text == "" {
		return row{}, io.EOF
	}
	s.line++
	r := row{line: s.line, cells: s.cells[:0], quoted: s.text[0] == '"'}
	// Quotes mean nothing in a comment.
	quotes := !strings.HasPrefix(s.text, "# ") || len(s.text) > 2 && s.text[2] == s.delimiter
	for more := true; more; {
		if len(r.cells) == maxColumns {
			return r, errTooWide
		}
		cell, err := s.cell(quotes)
		if err != nil {
			return r, err
		}
		r.cells = append(r.cells, trim(cell))
		more = s.text != "" && s.text[0] == s.delimiter
		if strings.HasPrefix(s.text, "\r\n") {
			s.text = s.text[1:]
		}
		s.text = s.text[min(1, len(s.text)):]
	}
	s.cells = r.cells
	if s.swallowedRows(r.cells) {
		return r, errOpenQuote
	}
	return r, nil
}

func (s *splitter) cell(quotes bool) (string, error) {
	if rest := strings.TrimLeft(s.text, " "); quotes && strings.HasPrefix(rest, `"`) {
		cell, ok := s.quotedCell(rest[1:])
		if ok {
			return cell, nil
		}
		// A cell such as "big" one is as it was typed.
		if cell = s.plainCell(); strings.Count(cell, `"`)%2 == 0 {
			return cell, nil
		}
		return "", errOpenQuote
	}
	return s.plainCell(), nil
}

func (s *splitter) ends(b byte) bool { return b == s.delimiter || b == '\n' || b == '\r' }

func (s *splitter) plainCell() string {
	end := 0
	for end < len(s.text) && !s.ends(s.text[end]) {
		end++
	}
	cell := s.text[:end]
	s.text = s.text[end:]
	return cell
}

// quotedCell reads from just after an opening quote.
func (s *splitter) quotedCell(text string) (string, bool) {
	end := 0
	for {
		i := strings.IndexByte(text[end:], '"')
		if i < 0 {
			return "", false
		}
		if end += i; !strings.HasPrefix(text[end:], `""`) {
			break
		}
		end += 2
	}
	rest := strings.TrimLeft(text[end+1:], " ")
	if rest != "" && !s.ends(rest[0]) {
		return "", false
	}
	s.text = rest
	return strings.ReplaceAll(text[:end], `""`, `"`), true
}

// swallowedRows reports whether a cell of several lines is really whole rows
// between two stray quotes, such as the ditto marks of a field sheet.
func (s *splitter) swallowedRows(cells []string) bool {
	delimiter := string(rune(s.delimiter))
	for i, cell := range cells {
		if first := strings.IndexByte(cell, '\n'); first >= 0 && len(cells) > 1 {
			last := cell[strings.LastIndexByte(cell, '\n'):]
			if strings.Count(cell[:first], delimiter) == len(cells)-1-i && strings.Count(last, delimiter) == i {
				return true
			}
		}
	}
	return false
}

// findDelimiter picks the delimiter that splits the most of the first rows
// into one same number of cells. The comma loses a tie, as it may be decimal.
func findDelimiter(text string) byte {
	best, most := byte(','), 0
	for _, delimiter := range []byte("\t;,|") {
		s := splitter{text: text, delimiter: delimiter}
		rowsOfWidth := map[int]int{}
		for s.line < sampleRows {
			r, err := s.next()
			if errors.Is(err, errTooWide) && most == 0 {
				best = delimiter
			}
			if err != nil {
				break
			}
			if width := len(r.cells); width > 1 && !r.isComment() {
				if rowsOfWidth[width]++; rowsOfWidth[width] > most {
					best, most = delimiter, rowsOfWidth[width]
				}
			}
		}
	}
	return best
}

func readDelimited(path string, data []byte, options ReadOptions) (*Table, error) {
	text, err := decodeText(path, data, options)
	if err != nil {
		return nil, err
	}
	if start := trim(text); strings.HasPrefix(start, "{") || strings.HasPrefix(start, "<!") || strings.HasPrefix(start, "<?xml") {
		return nil, fault.Inputf("%s is JSON, HTML or XML, not a table; save the table as CSV, or end the name of a network's GeoJSON in .geojson", path)
	}
	if isGenepop(path, text) {
		return readGenepop(path, text, options)
	}
	text = joinGauges(text)
	s := &splitter{text: text, delimiter: findDelimiter(text)}
	t, err := buildTable(path, s.next, options)
	if err != nil {
		return nil, err
	}
	settleNumbers(t.columns, options.Decimal, s.delimiter == ';')
	return t, nil
}
