package daily

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

// usgsMeaning reads a parameter's and a statistic's code, or dataRetrieval's words for them.
func usgsMeaning(parameter, statistic string) (meaning, bool) {
	quantity := map[string]string{"": tempMean, "inst": tempMean, "11": tempMean, "3": tempMean, "1": tempMax, "max": tempMax, "2": tempMin, "min": tempMin}[strings.TrimLeft(statistic, "0")]
	switch code := strings.TrimLeft(parameter, "0"); code {
	case "60", "flow", "30208":
		return meaning{flow, code != "30208"}, quantity == tempMean
	case "10", "wtemp", "11":
		return meaning{quantity, code == "11"}, quantity != ""
	}
	return meaning{}, false
}

func (f *file) isUSGS() bool {
	return f.t.Has("agency_cd") || f.t.Has("site_no") || f.t.Has("monitoring_location_id")
}

// longSources finds the quantities of a Water Data file, which has a row for each time, parameter and statistic.
func (f *file) longSources() (sources []source) {
	if !f.t.Has("value") || !f.t.Has("parameter_code") && !f.t.Has("unit_of_measure") {
		return nil
	}
	rows := make([]meaning, f.t.Len())
	for row := range rows {
		unit := strings.ReplaceAll(f.t.Text("unit_of_measure", row), "^", "")
		// A flow is known by its unit alone; a temperature might be the air's.
		parameter := cmp.Or(f.t.Text("parameter_code", row), map[string]string{"ft3/s": "60", "m3/s": "30208"}[unit])
		m, ok := usgsMeaning(parameter, f.t.Text("statistic_id", row))
		if !ok {
			continue
		}
		if imperial, known := map[string]bool{"ft3/s": true, "degF": true, "m3/s": false, "m3/sec": false, "degC": false}[unit]; known {
			m.imperial = imperial
		}
		if rows[row] = m; !slices.ContainsFunc(sources, func(s source) bool { return s.meaning == m }) {
			sources = append(sources, source{meaning: m, column: "value", keep: func(row int) bool { return rows[row] == m }})
		}
	}
	return sources
}

// withoutConversions drops a USGS series that is there in the agency's usual unit too: ft³/s, or °C.
func (f *file) withoutConversions(found []source) []source {
	usual := slices.DeleteFunc(slices.Clone(found), func(s source) bool { return s.imperial != (s.quantity == flow) })
	if f.isUSGS() && len(usual) > 0 {
		return usual
	}
	return found
}

// remarks are what the USGS writes in place of a value: ice, a fault in the equipment, a dry bed and so on.
var remarks = []string{"ice", "eqp", "ssn", "dis", "rat", "bkw", "dry", "fld", "mnt", "pr", "tst", "***", "--", "-999999", "zfl"}

// meansNoFlow reports whether a remark, or a list of qualifiers such as "P Dry" or ['ZEROFLOW'], says that nothing flowed.
func meansNoFlow(text string) bool {
	return len(text) >= len("dry") && slices.ContainsFunc(nonLetters.Split(strings.ToLower(text), -1), func(word string) bool {
		return word == "dry" || word == "zfl" || word == "zeroflow"
	})
}

// withoutRemarks returns the table with a number or nothing in each of a source's cells that had a remark.
func (f *file) withoutRemarks(s source) (*dataset.Table, error) {
	if err := f.t.Check(s.column); err != nil {
		return nil, err
	}
	usgs, theirs := f.isUSGS(), cmp.Or(f.options.Columns[s.column], s.column)
	cells, found, dry := make([]string, f.t.Len()), map[string]int{}, 0
	for row := range cells {
		if s.keep != nil && !s.keep(row) {
			continue
		}
		cell := f.t.Text(s.column, row)
		remark := strings.ToLower(cell)
		// The newer service and dataRetrieval leave the value out, and put the remark beside it.
		if usgs && s.quantity == flow && (cell == "" || cell == "-999999") && meansNoFlow(f.t.Text("qualifier", row)+" "+f.t.Text(theirs+"_cd", row)) {
			remark = "dry"
		}
		switch {
		case s.quantity == flow && (remark == "dry" || remark == "zfl"):
			cells[row], dry = "0", dry+1
		case remark == "dry" || usgs && slices.Contains(remarks, remark):
			found[cell]++
		default:
			cells[row] = cell
		}
	}
	for _, remark := range slices.Sorted(maps.Keys(found)) {
		f.warnf("%s is marked %s in %d rows, which are taken as missing", s.quantity, strconv.Quote(remark), found[remark])
	}
	if dry > 0 {
		f.warnf("%s is marked as dry or without flow in %d rows, which are taken as 0", s.quantity, dry)
	}
	if dry+len(found) == 0 && s.keep == nil {
		return f.t, nil
	}
	return f.t.With(dataset.TextColumn(s.column, cells)), nil
}
