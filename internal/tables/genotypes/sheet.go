package genotypes

// This file tells a sheet's loci from its other columns.

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// The patterns of headers match them as [squashed] leaves them.
var (
	sampleHeader = regexp.MustCompile(`^(sample|ind|indiv|individual|fish|specimen)?(id|no|name|code|number)?$`)
	otherHeader  = regexp.MustCompile(`^(pit|fork|total|birth|sampling|sample|collection|capture)?` +
		`(tag|pop|population|stream|river|site|section|location|region|occasion|date|year|month|day|cohort|age|ageclass|stage|sex|role|species|group|family|` +
		`length|fl|tl|weight|mass|x|y|lat|latitude|lon|long|longitude|easting|northing|elevation|plate|well|batch|notes?|comments?|(column|pass|passes|count|catch|effort|visit)\d*)(id|no|name|code|mm|cm|m|g)?$`)
)

func squashed(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, header)
}

// describesFish reports whether a header is one that no locus has.
func describesFish(header string) bool {
	name := squashed(header)
	return sampleHeader.MatchString(name) || otherHeader.MatchString(name)
}

// sheet is a table with a row for each fish.
type sheet struct {
	*dataset.Table
	names  []string
	has    map[string]bool
	shapes []shape // by column
}

// shape is what most of a column's cells look like.
type shape int

const (
	other     shape = iota
	empty           // every call failed
	dosage          // 0, 1 or 2
	short           // a nucleotide, or a number of one or two digits
	three           // an allele, or a genotype that has lost its first zero
	paddedSNP       // 1002, for 001002
	four
	six
	separated // as in 120/124 or AG
)

func shapeOf(cell string) shape {
	if !isDigits(cell) {
		if _, ok := parseAllele(cell); ok {
			return short
		} else if _, ok := twoDigits.parse(cell); ok || cell == "0/1" {
			return separated
		}
		return other
	}
	if len(cell) == 4 && cell[1:3] == "00" {
		return paddedSNP
	} else if cell == "1" || cell == "2" {
		return dosage
	}
	return []shape{short, short, three, four, six, six, other}[min(len(cell), 7)-1]
}

func newSheet(t *dataset.Table) (*sheet, error) {
	s := &sheet{Table: t, names: t.Columns(), has: map[string]bool{}}
	for _, name := range s.names {
		var votes [separated + 1]int
		if s.has[name] = true; describesFish(name) {
			s.shapes = append(s.shapes, other)
			continue
		}
		f, err := t.Factor(name)
		if err != nil {
			return nil, err
		}
		rows := make([]int, len(f.Levels))
		for _, code := range f.Codes {
			if code >= 0 {
				rows[code]++
			}
		}
		for i, cell := range f.Levels {
			if !isFailure(cell) {
				votes[shapeOf(cell)] += rows[i]
			}
		}
		usual := shape(slices.Index(votes[:], slices.Max(votes[:])))
		if votes[usual] == 0 {
			usual = empty
		}
		s.shapes = append(s.shapes, usual)
	}
	return s, nil
}

// suffixes are the ways in which a locus's two columns end.
var suffixes = [][2]string{{"1", "2"}, {"a", "b"}, {"A", "B"}, {"0", "1"}, {"", ".1"}, {"", "_1"}, {"", "_2"}, {"", ".2"}, {"", "-2"}, {"", "b"}, {"", "_b"}, {"(1)", "(2)"}}

var alleleWord = regexp.MustCompile(`(?i)([ _.-]+(allele|a)|allele)?[ _.-]*$`)

// pairAt returns the name of the locus whose alleles are in this column and the next, or "".
func (s *sheet) pairAt(i int) string {
	if i+1 >= len(s.names) || describesFish(s.names[i]) || s.shapes[i] == other && s.shapes[i+1] == other || max(s.shapes[i], s.shapes[i+1]) > three {
		return ""
	}
	if s.names[i+1] == fmt.Sprintf("column_%d", i+2) {
		return s.names[i]
	}
	for _, ends := range suffixes {
		stem, ok := strings.CutSuffix(s.names[i], ends[0])
		switch {
		case !ok || s.names[i+1] != stem+ends[1]:
		case ends[0] == "":
			return stem
		case isDigits(ends[0]) && (s.has[stem+"3"] || s.has[stem+"0"] && s.has[stem+"2"] || strings.TrimRight(stem, digits) != stem):
			return "" // these are loci 1, 2, 3 and so on
		default:
			return cmp.Or(alleleWord.ReplaceAllString(stem, ""), stem, s.names[i])
		}
	}
	return ""
}

// place is where a locus lies in a sheet.
type place struct {
	name           string
	column, across int
}

// pairs finds the loci of two columns. It refuses a column among them that has lost its partner.
func (s *sheet) pairs() (places []place, err error) {
	var single []int
	for i := 0; i < len(s.names); i++ {
		if name := s.pairAt(i); name != "" {
			places = append(places, place{name, i, 2})
			i++
		} else if s.shapes[i] > empty {
			single = append(single, i)
		}
	}
	if len(single) > 2*len(places)+2 { // a few names are alike by chance
		return nil, nil
	}
	for _, i := range single {
		if len(places) > 0 && (i > places[0].column && i <= places[len(places)-1].column+2 || loneAllele.MatchString(s.names[i])) {
			return nil, s.Errorf(-1, "column %s is among the loci, but has no partner; give a locus two columns side by side, such as NAME_1 and NAME_2, or give --omit", s.names[i])
		}
	}
	return places, nil
}

var loneAllele = regexp.MustCompile(`[_.][12]$`)

// singles finds the loci of one column: from the first that holds genotypes to the last, but for those that describe the fish.
func (s *sheet) singles() (places []place, c coding) {
	var seen [separated + 1]int
	for _, shape := range s.shapes {
		seen[shape]++
	}
	isLocus := func(shape shape) bool { return shape > three }
	switch surely := seen[paddedSNP] + seen[four] + seen[six] + seen[separated]; {
	case seen[dosage] > max(surely, seen[three]):
		c, isLocus = copies, func(shape shape) bool { return shape == dosage }
	case seen[six]+seen[paddedSNP] > 0 && seen[six]+seen[paddedSNP] >= seen[four]+seen[three]:
		c = threeDigits
	case seen[separated] > seen[four]+seen[three]:
		c, isLocus = threeDigits, func(shape shape) bool { return shape >= six }
	default:
		c, isLocus = twoDigits, func(shape shape) bool { return shape >= three }
	}
	first, last := slices.IndexFunc(s.shapes, isLocus), len(s.shapes)-1
	for first >= 0 && !isLocus(s.shapes[last]) {
		last--
	}
	for i := first; first >= 0 && i <= last; i++ {
		if !describesFish(s.names[i]) {
			places = append(places, place{s.names[i], i, 1})
		}
	}
	if len(places) == 1 && s.shapes[first] < six { // one column of small numbers may be anything
		return nil, c
	}
	return places, c
}

func (s *Set) readWide(t *dataset.Table, omit []string) error {
	unused := slices.DeleteFunc(slices.Clone(omit), t.Has)
	for _, name := range omit {
		t = t.Without(name, name+".1")
	}
	sheet, err := newSheet(t)
	if err != nil {
		return err
	}
	places, err := sheet.pairs()
	if err != nil {
		return err
	}
	var c coding
	if places == nil {
		places, c = sheet.singles()
	}
	if places == nil {
		return t.Errorf(-1, "no column holds genotypes; give a row for each fish, with two columns a locus (NAME_1, NAME_2) or one (120124, 120/124), "+
			"or the columns sample, locus, allele1 and allele2, or a GENEPOP file")
	}
	var used, names []string
	for _, p := range places {
		used, names = append(used, sheet.names[p.column:p.column+p.across]...), append(names, p.name)
		if slices.Contains(omit, p.name) {
			continue
		}
		var calls []Call
		if p.across == 2 {
			calls, err = pairedCalls(t, sheet.names[p.column], sheet.names[p.column+1], func(int) string { return p.name })
		} else {
			calls, err = c.wholeCalls(t, p.name)
		}
		if err != nil {
			return err
		}
		s.Loci = append(s.Loci, newLocus(p.name, calls))
	}
	for _, name := range unused {
		if !slices.Contains(names, name) {
			return unknownOmission(name, slices.Concat(names, sheet.names))
		}
	}
	layout := map[coding]string{0: "two columns", copies: "one column of 0, 1 or 2 copies"}[c]
	rest := t.Without(used...).Columns()
	s.Notes = append(s.Notes, fmt.Sprintf("The loci run from %s to %s, with %s each. Not taken for loci: %s.",
		names[0], names[len(names)-1], cmp.Or(layout, "one column"), cmp.Or(fault.List(rest, 12), "no column")))
	if len(rest) == 0 { // a table's rows are those of its columns
		t = t.With(dataset.TextColumn("sample", make([]string, t.Len())))
	}
	s.Fish = t.Without(used...)
	s.nameSamples()
	return nil
}
