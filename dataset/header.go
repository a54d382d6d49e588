package dataset

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// sampleRows is how many rows are looked at to find the delimiter and the header.
const sampleRows = 1000

// findHeader returns the index of the header among a file's first rows, none
// of them empty, or -1. A title or a block of notes may stand above it.
func findHeader(rows []row, options ReadOptions) int {
	used := usedColumns(rows[len(rows)/3:]) // the notes, if any, are at the top
	best, bestScore := -1, -1
	allText := !slices.ContainsFunc(rows, func(r row) bool { return slices.ContainsFunc(r.cells, isNumber) })
	for i, r := range rows {
		if r.isComment() || bestScore > 1 && best == i-1 && rows[best].covers(used) && r.isUnitsOver(rows[i+1:]) && !r.outnames(rows[best], options) {
			continue
		}
		filled, numbers, known := r.census(options)
		// Under a whole row, one familiar word in a table of words is data.
		if allText && known == 1 && best >= 0 && len(used) > 1 && rows[best].covers(used) {
			known = 0
		}
		score := 0
		// Over one column and its row names, as in a 1 × 1 matrix, a header has a single cell.
		overRowNames := i == 0 && len(rows) == 2 && len(r.cells) == 2 && r.cells[0] == ""
		if filled >= min(2, len(used)) || overRowNames {
			score++
			if known > 0 && numbers == 0 {
				score += 2
			}
			if numbers == 0 && r.covers(used) {
				score += 2
			}
		}
		if score > bestScore {
			best, bestScore = i, score
		}
		// The data have begun, and no row of them may be passed over.
		if numbers > 0 && r.covers(used) {
			break
		}
	}
	return best
}

// outnames reports whether a row such as "year,count", which could be units, is rather the header under a row of headings.
func (r row) outnames(above row, options ReadOptions) bool {
	for i, cell := range r.cells {
		if unit := unitNamed(cell); unit != "" && (unit != "fish" || slices.Index(r.cells, cell) < i) {
			return false
		}
	}
	_, _, known := r.census(options)
	_, _, knownAbove := above.census(options)
	return known > knownAbove
}

// usedColumns returns the columns that are filled in half the rows or more,
// leaving aside rows of one cell where others have several.
func usedColumns(rows []row) []int {
	var filled []int
	wide := 0
	for _, r := range rows {
		if r.isComment() || r.filled() < 2 {
			continue
		}
		wide++
		filled = append(filled, make([]int, max(0, len(r.cells)-len(filled)))...)
		for i, cell := range r.cells {
			if cell != "" {
				filled[i]++
			}
		}
	}
	var used []int
	for i, n := range filled {
		if 2*n >= wide {
			used = append(used, i)
		}
	}
	return used
}

// covers reports whether the row has a cell over each used column. The first
// may go without, as it does over R's row names.
func (r row) covers(used []int) bool {
	for _, i := range used[min(1, len(used)):] {
		if i >= len(r.cells) || r.cells[i] == "" {
			return false
		}
	}
	return true
}

// census counts the row's cells that are filled, that are numbers, and that name a column we know.
func (r row) census(options ReadOptions) (filled, numbers, known int) {
	for _, cell := range r.cells {
		switch {
		case cell == "":
			continue
		case isNumber(cell):
			numbers++
		case ourColumns[foldName(cell)] || recordColumns[foldName(cell)] || options.mentions(cell):
			known++
		}
		filled++
	}
	return filled, numbers, known
}

// ourColumns are the names that a header is matched to, however it spells them.
var ourColumns = func() map[string]bool {
	names := map[string]bool{}
	for name := range strings.FieldsSeq(`site downstream stream length_m width_m elevation_m drainage_km2 pass_up pass_down
		date temp_mean_c temp_max_c flow_m3s flow_ratio air_temp_c precip_mm occasion passes wetted_width_m stage pass count
		tag length_mm cohort removed antenna year state group usable_area_m2 territory_m2 capacity`) {
		names[name] = true
	}
	return names
}()

// recordColumns mark a header too, but keep their own spelling.
var recordColumns = map[string]bool{"datetime": true, "temp_c": true, "temp_f": true, "temp_mean_f": true, "flow_cfs": true}

// foldName turns "Length (mm)" and "length.mm" into length_mm.
func foldName(name string) string {
	apart := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("_-.()[]", r) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), apart), "_")
}

// nameColumns gives each column its final name, and drops those without a name
// that hold nothing, or only row numbers.
func nameColumns(columns []Column) []Column {
	var kept []Column
	spellings := map[string]int{}
	for i, c := range columns {
		if c.name == "" {
			if c.kind == textKind && (len(c.labels) == 0 || i == 0 && c.holdsRowNumbers()) {
				continue
			}
			c.name = "column_" + strconv.Itoa(i+1)
		}
		kept = append(kept, c)
	}
	for i := range kept {
		if kept[i].folded = foldName(kept[i].name); ourColumns[kept[i].folded] {
			kept[i].name = kept[i].folded
		}
		spellings[kept[i].name]++
	}
	for i := range kept {
		if spellings[kept[i].name] > 1 {
			kept[i].problem = errNamedTwice
		}
	}
	return kept
}

func (c *Column) holdsRowNumbers() bool {
	return len(c.labels) == len(c.codes) && !slices.ContainsFunc(c.labels, func(label string) bool {
		_, err := strconv.Atoi(label)
		return err != nil
	})
}

var rdbFormat = regexp.MustCompile(`^\d+[sdn]$`)

// isFormatRow recognises the row of widths and types under the header of a USGS RDB file.
func (r row) isFormatRow() bool {
	return len(r.cells) > 2 && !slices.ContainsFunc(r.cells, func(cell string) bool { return !rdbFormat.MatchString(cell) })
}
