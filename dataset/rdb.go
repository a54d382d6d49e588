package dataset

import (
	"slices"
	"strings"
)

const rdbStart = "agency_cd\t"

// joinGauges gives one header to a USGS RDB file in which each gauge has its
// own. A gauge's rows are empty in the others' columns, and every row keeps its
// line. Any other text is returned as it is, as is one with a row of the wrong width.
func joinGauges(text string) string {
	if strings.Count(text, rdbStart) < 2 {
		return text
	}
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	names := gaugeColumns(lines)
	if len(names) == 0 || len(names) > maxColumns || len(names)*len(lines) > maxCells {
		return text
	}
	var places []int // in names, of the current gauge's columns
	for i, line := range lines {
		r := row{cells: strings.Split(line, "\t")}
		switch {
		case strings.HasPrefix(line, rdbStart):
			lines[i], places = strings.Join(names, "\t"), nil
			for _, name := range r.cells {
				places = append(places, slices.Index(names, name))
			}
		case places == nil || r.filled() == 0 || r.isComment():
		case r.isFormatRow():
			lines[i] = ""
		case len(r.cells) != len(places):
			return text
		default:
			cells := make([]string, len(names))
			for j, cell := range r.cells {
				cells[places[j]] = cell
			}
			lines[i] = strings.Join(cells, "\t")
		}
	}
	return strings.Join(lines, "\n")
}

// gaugeColumns lists the names in all the headers, or none if a header has one twice.
func gaugeColumns(lines []string) (names []string) {
	lastSeen := map[string]int{}
	for i, line := range lines {
		if !strings.HasPrefix(line, rdbStart) {
			continue
		}
		for name := range strings.SplitSeq(line, "\t") {
			if at, seen := lastSeen[name]; !seen {
				names = append(names, name)
			} else if at == i {
				return nil
			}
			lastSeen[name] = i
		}
	}
	return names
}
