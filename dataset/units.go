package dataset

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// unitSpellings gives the units that can agree or disagree with a column's name, each by its first spelling.
var unitSpellings = func() map[string]string {
	units := map[string]string{}
	for line := range strings.SplitSeq(`mm millimeter millimeters millimetre millimetres;cm centimeter centimeters centimetre centimetres;
		m meter meters metre metres;km kilometers kilometres;ft feet foot;in inch inches;mi miles;
		m2 sqm squaremeters squaremetres;km2 sqkm;ft2 sqft;ha hectares;acres;mi2 sqmi;g gram grams;kg kilograms;oz;lb lbs;
		m3/s m3s cms cumecs;cfs ft3/s;l/s;m/s;cm/s;degC c °c degc celsius degreesc;degF f °f degf fahrenheit degreesf;
		s sec secs second seconds;min mins minute minutes;h hr hrs hour hours;d day days;% percent pct;
		fish count counts ind individuals trout`, ";") {
		spellings := strings.Fields(line)
		for _, spelling := range spellings {
			units[spelling] = spellings[0]
		}
	}
	return units
}()

var unitMarks = strings.NewReplacer("²", "2", "³", "3", "º", "°", "^", "", " ", "", "\u00a0", "", ".", "", "(", "", ")", "", "[", "", "]", "")

// unitNamed returns the unit that text such as "(m²)" names, or "".
func unitNamed(text string) string { return unitSpellings[unitMarks.Replace(strings.ToLower(text))] }

// unitWord matches what else a row of units holds: other units, formats and kinds of value.
var unitWord = regexp.MustCompile(`^(units?:?|[-–—#]|n|no|nr|num|number|numeric|integer|text|string|id|name|code|none|unitless|dimensionless|` +
	`date|time|years?|yr|y/n|0/1|v|volts|amps|hz|ntu|ppm|ph|°|deg|degrees|(no|n|#|number)?(of)?fish|[ymdhs]{2,4}([-/:]?[ymdhs]{1,4})+|[\pL#]{1,5}/[\pL\d]{1,5})$`)

// isUnitsOver reports whether the row gives the units of the rows below. It must
// have a unit over numbers, and nothing but such words over text, or else only dashes.
func (r row) isUnitsOver(below []row) bool {
	if dashes := strings.Join(r.cells, ""); dashes != "" && strings.Trim(dashes, "-–—") == "" && len(r.cells) > 1 {
		return true
	}
	below = below[:min(len(below), 20)]
	known, unknown := 0, 0
	for i, cell := range r.cells {
		if isMissing(cell) {
			continue
		}
		_, dated := splitDate(cell)
		if dated || isNumber(cell) || hasUnit(cell) || isErrorValue(cell) {
			return false
		}
		word := unitNamed(cell) != "" || unitWord.MatchString(unitMarks.Replace(strings.ToLower(cell)))
		switch numbers, recurs := lookUnder(below, i, cell); {
		case recurs || !word && !numbers:
			return false
		case !word:
			unknown++
		case numbers && strings.Trim(cell, "-–—") != "":
			known++
		}
	}
	return known > 0 && known >= unknown
}

// lookUnder reports whether most cells of a column are numbers or dates, and whether one is the given text.
func lookUnder(rows []row, column int, text string) (numbers, recurs bool) {
	balance := 0
	for _, r := range rows {
		if column >= len(r.cells) || isMissing(r.cells[column]) {
			continue
		}
		cell := r.cells[column]
		if _, dated := splitDate(cell); dated || isNumber(cell) || hasUnit(cell) {
			balance++
		} else if balance--; cell == text && r.holdsNumber() {
			recurs = true
		}
	}
	return balance > 0, recurs
}

func (r row) holdsNumber() bool { return slices.ContainsFunc(r.cells, isNumber) }

var catchName = regexp.MustCompile(`^(count|catch|pass_?\d+)$`)

// unitInName returns the unit that ends a name such as "Width (ft)", or "".
func unitInName(name string) string {
	folded := foldName(name)
	if catchName.MatchString(folded) {
		return "fish"
	}
	if unit := unitOf(folded); unit != "" {
		return unit
	}
	if i := strings.LastIndexByte(folded, '_'); i > 0 {
		return unitNamed(folded[i+1:])
	}
	return ""
}

// takeUnitsOffCells reads "100 m" as 100 in a column whose unit is metres.
func (t *Table) takeUnitsOffCells(options ReadOptions) {
	for i := range t.columns {
		c := &t.columns[i]
		unit := cmp.Or(c.unit, unitInName(c.name))
		for _, ours := range slices.Sorted(maps.Keys(options.Columns)) {
			if foldName(options.Columns[ours]) == foldName(c.name) {
				if unit = cmp.Or(unit, unitInName(ours)); identifiers[ours] {
					unit = "" // a site may be called 100m
					break
				}
			}
		}
		if unit == "" || identifiers[foldName(c.name)] {
			continue
		}
		if code, example := c.takeUnitOff(unit); code >= 0 {
			t.notef(options.Warn, slices.Index(c.codes, code), "column %s: %q is read as %s, since its unit is the column's; so are any others like it",
				c.name, example, c.labels[code])
		}
	}
}

// takeUnitOff returns the first label that had the unit, as it was, and its code or -1.
func (c *Column) takeUnitOff(unit string) (code int32, example string) {
	code = -1
	for i, label := range slices.Backward(c.labels) {
		at := strings.IndexFunc(label, func(r rune) bool { return unicode.IsLetter(r) || r == '°' || r == '%' })
		if at > 0 && unitNamed(label[at:]) == unit && isNumber(trim(label[:at])) {
			c.labels[i], code, example = trim(label[:at]), int32(i), label
		}
	}
	return code, example
}

// withUnitNames lets Length, over the unit mm, answer to length_mm too.
func (t *Table) withUnitNames() *Table {
	for _, c := range t.columns {
		name := c.folded + "_" + strings.NewReplacer("deg", "", "/", "").Replace(strings.ToLower(c.unit))
		if ourColumns[name] && !t.Has(name) {
			c.name, c.folded = name, ""
			t = t.With(c)
		}
	}
	return t
}

// checkUnit refuses a column such as length_mm whose row of units says cm.
func (c *Column) checkUnit() {
	named := unitOf(c.name)
	if strings.HasSuffix(c.name, "_f") || strings.HasSuffix(c.name, "_cfs") {
		named = unitInName(c.name)
	}
	if c.unit != "" && c.unit != "fish" && named != "" && c.unit != named && c.problem == nil {
		c.problem = fmt.Errorf("its name says %s, but the row of units says %s; convert the column to %[1]s, or correct its unit", named, c.unit)
	}
}
