package daily

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
)

// Quantities that a record does not keep, but from which a daily mean can be had.
const (
	tempMin = "temp_min_c"
	airMax  = "air_max_c"
	airMin  = "air_min_c"
)

const m3PerCubicFoot = 0.3048 * 0.3048 * 0.3048

// meaning is what a column holds.
type meaning struct {
	quantity string
	imperial bool // °F or ft³/s
}

// source is a column, or some of its rows, that holds a quantity.
type source struct {
	meaning
	column string
	keep   func(row int) bool // nil keeps all
	values []float64          // by row, in our unit, once they are read
}

func (s source) isOurs() bool { return s.column == s.quantity && !s.imperial && s.quantity != tempMin }

// ownNames are the names that --column takes. A reading, temp_c, may be one of many in a day.
var ownNames = map[string]meaning{
	tempMean: {tempMean, false}, "temp_mean_f": {tempMean, true}, "temp_c": {tempMean, false}, "temp_f": {tempMean, true},
	tempMax: {tempMax, false}, "temp_max_f": {tempMax, true}, tempMin: {tempMin, false}, "temp_min_f": {tempMin, true},
	flow: {flow, false}, "flow_cfs": {flow, true}, airMean: {airMean, false}, "air_temp_f": {airMean, true}, precip: {precip, false},
}

var (
	// SERIES_PARAMETER_STATISTIC in NWIS; readings within a day have no statistic.
	nwisName = regexp.MustCompile(`(?:^|_)(00060|00010|30208|00011)(?:_(0000[0-3]|00011))?$`)
	// What dataRetrieval's renameNWISColumns makes of those.
	renamedName = regexp.MustCompile(`(?:^|_)(flow|wtemp)(?:_(max|min|inst))?$`)
	daymetName  = regexp.MustCompile(`^(tmax|tmin)[^a-z]+deg[^a-z]+c|^(prcp)[^a-z]+mm`)
	// A logger's "Temp, °C (LGR S/N: 1)", whose degree sign seldom survives.
	loggerName = regexp.MustCompile(`temp(?:erature)?[^a-z0-9]+(?:(?:deg|max|min|avg|mean)[a-z]*[^a-z0-9]*)*([cf])(?:$|[^a-z0-9])`)
	cfsName    = regexp.MustCompile(`^(?:flow|discharge|q)[^a-z]+cfs[^a-z]*$`)
	nonLetters = regexp.MustCompile(`[^a-z]+`)
)

// meaningOf tells what a column holds from another program's name for it.
func (f *file) meaningOf(column string) (meaning, bool) {
	name := strings.ToLower(column)
	joined := strings.NewReplacer(" ", "_", ".", "_").Replace(name)
	if m := nwisName.FindStringSubmatch(joined); m != nil {
		// In X_00095_00011, the last code is a statistic's.
		found, ok := usgsMeaning(m[1], m[2])
		return found, ok && (m[1] != "00011" || m[2] != "")
	}
	// Anyone may call a column Flow. It is in ft³/s only beside the agency's code or its own qualifiers.
	if m := renamedName.FindStringSubmatch(joined); m != nil && (f.t.Has("agency_cd") || f.t.Has(column+"_cd")) {
		return usgsMeaning(m[1], m[2])
	}
	if m := daymetName.FindStringSubmatch(name); m != nil {
		return meaning{quantity: map[string]string{"tmax": airMax, "tmin": airMin, "prcp": precip}[m[1]+m[2]]}, true
	}
	if cfsName.MatchString(name) {
		return meaning{flow, true}, true
	}
	m := loggerName.FindStringSubmatchIndex(name)
	if m == nil {
		return meaning{}, false
	}
	words, quantities := nonLetters.Split(name[:m[2]], -1), [3]string{tempMean, tempMax, tempMin}
	has := func(prefix string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, prefix) })
	}
	if has("air") {
		quantities = [3]string{airMean, airMax, airMin}
	}
	found := meaning{quantities[0], name[m[2]] == 'f'}
	if has("max") {
		found.quantity = quantities[1]
	} else if has("min") {
		found.quantity = quantities[2]
	}
	return found, !has("soil") && !has("dew") && !has("std")
}

// ownSources returns the columns that have our names, by quantity, and their names for those that --column gave ours.
func (f *file) ownSources() (candidates map[string][]source, chosen []string) {
	candidates = map[string][]source{}
	for _, name := range slices.Sorted(maps.Keys(ownNames)) {
		if !f.t.Has(name) {
			continue
		}
		s := source{meaning: ownNames[name], column: name}
		if theirs, ok := f.options.Columns[name]; ok && f.t.Has(theirs) {
			candidates[s.quantity], chosen = []source{f.chosenSource(s, theirs)}, append(chosen, strings.ToLower(theirs))
		} else if candidates[s.quantity] == nil || name == s.quantity && f.options.Columns[candidates[s.quantity][0].column] == "" {
			candidates[s.quantity] = []source{s}
		}
	}
	return candidates, chosen
}

// chosenSource keeps what a file shows of a column that --column names: its unit, and which of its rows hold the quantity.
func (f *file) chosenSource(s source, theirs string) source {
	if strings.EqualFold(theirs, "value") {
		for _, long := range f.longSources() {
			if long.quantity == s.quantity {
				return long
			}
		}
	}
	if m, known := f.meaningOf(theirs); known && m.imperial && !s.imperial && f.wanted(s.quantity) {
		s.imperial = true
		f.warnf("column %s is converted from %s, as its name shows; if you have converted it already, call it %s", theirs,
			map[bool]string{true: "ft³/s", false: "°F"}[s.quantity == flow], s.quantity)
	}
	return s
}

// findSources chooses a column for each quantity: one with our name, or else the only one that is recognised.
func (f *file) findSources() error {
	candidates, chosen := f.ownSources()
	named := maps.Clone(candidates)
	// Beside a mean that the user named, a maximum may be another sensor's.
	if mean := named[tempMean]; mean != nil && (mean[0].column == tempMean || f.options.Columns[mean[0].column] != "") {
		named[tempMax], named[tempMin], named[airMean], named[airMax], named[airMin] = []source{}, []source{}, []source{}, []source{}, []source{}
		delete(candidates, tempMin)
	}
	for _, s := range f.recognised() {
		_, ours := ownNames[s.column]
		switch {
		case ours || slices.Contains(chosen, strings.ToLower(s.column)) || !f.hasValues(s):
		case named[s.quantity] == nil:
			candidates[s.quantity] = append(candidates[s.quantity], s)
		case s.quantity == tempMax:
			f.unusedMax = s.column
		}
	}
	for _, quantity := range []string{tempMean, tempMax, tempMin, flow, airMean, airMax, airMin, precip} {
		found := f.withoutConversions(candidates[quantity])
		if !f.wanted(quantity) {
			continue
		}
		if len(found) > 1 {
			return f.t.Errorf(-1, "both %q and %q hold %s; choose one with --column %[3]s=THEIRS", found[0].column, found[1].column, quantity)
		}
		f.sources = append(f.sources, found...)
	}
	return nil
}

func (f *file) recognised() (sources []source) {
	for _, column := range f.t.Columns() {
		if m, ok := f.meaningOf(column); ok {
			sources = append(sources, source{meaning: m, column: column})
		}
	}
	return append(sources, f.longSources()...)
}

func (f *file) hasValues(s source) bool {
	for row := range f.t.Len() {
		if f.t.Text(s.column, row) != "" && (s.keep == nil || s.keep(row)) {
			return true
		}
	}
	return false
}

// values returns a source's rows in our unit, with NaN where there is none.
func (f *file) values(s source) ([]float64, error) {
	t, err := f.withoutRemarks(s)
	if err != nil {
		return nil, err
	}
	given, err := t.Numbers(s.column)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(given))
	for row, v := range given {
		switch {
		case s.keep != nil && !s.keep(row):
			v = math.NaN()
		case s.imperial && s.quantity == flow:
			v *= m3PerCubicFoot
		case s.imperial:
			v = (v - 32) / 1.8
		}
		values[row] = v
	}
	return values, nil
}

func (f *file) holds(quantity string) bool {
	return slices.ContainsFunc(f.sources, func(s source) bool { return s.quantity == quantity })
}
