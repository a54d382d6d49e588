package genotypes

// This file reads the cells that hold alleles.

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

const (
	nucleotides = "ACGT"
	digits      = "0123456789"
	separators  = "/|:_-, "
	maxAllele   = 9999
)

func isDigits(text string) bool { return text != "" && strings.Trim(text, digits) == "" }

// isFailure recognises the ways in which programs write a missing allele or genotype.
func isFailure(cell string) bool {
	return strings.Trim(cell, "0?.*Nn"+separators) == "" || slices.Contains([]string{"-1", "-9", "-99", "-999", "-9/-9", "-9 -9", "NA/NA"}, cell)
}

// parseAllele returns 0 for a missing allele.
func parseAllele(cell string) (allele int16, ok bool) {
	if isFailure(cell) {
		return 0, true
	}
	if at := strings.Index(nucleotides, strings.ToUpper(cell)); len(cell) == 1 && at >= 0 {
		return int16(at + 1), true
	}
	n, err := strconv.Atoi(cell)
	return int16(n), err == nil && isDigits(cell) && n <= maxAllele
}

const halfMissing = "locus %s: %s has one allele of two; give both, or leave both empty"

// pairedCalls reads each row's alleles from two columns.
func pairedCalls(t *dataset.Table, first, second string, locus func(row int) string) ([]Call, error) {
	calls := make([]Call, t.Len())
	for side, column := range []string{first, second} {
		f, err := t.Factor(column)
		if err != nil {
			return nil, err
		}
		alleles, valid := make([]int16, len(f.Levels)), make([]bool, len(f.Levels))
		for i, cell := range f.Levels {
			alleles[i], valid[i] = parseAllele(cell)
		}
		for row, code := range f.Codes {
			if code < 0 {
				continue
			} else if !valid[code] {
				return nil, t.Errorf(row, "locus %s: %.30q is not an allele; write a whole number up to %d, or A, C, G or T, and leave a missing one empty", locus(row), f.Levels[code], maxAllele)
			}
			calls[row][side] = alleles[code]
		}
	}
	if row := slices.IndexFunc(calls, func(c Call) bool { return (c[0] == 0) != (c[1] == 0) }); row >= 0 {
		return nil, t.Errorf(row, halfMissing, locus(row), cmp.Or(t.Text(first, row), "NA")+"/"+cmp.Or(t.Text(second, row), "NA"))
	}
	return calls, nil
}

// coding is how a sheet writes a whole genotype as one number.
type coding int

const (
	copies      coding = 1 // of a SNP's second allele: 0, 1 or 2
	twoDigits   coding = 2
	threeDigits coding = 3
)

// split cuts a cell into two alleles. A spreadsheet may have dropped a number's leading zeros.
func (c coding) split(cell string) (a, b string, ok bool) {
	if at := strings.IndexAny(cell, separators); at > 0 {
		return cell[:at], strings.Trim(cell[at:], separators), true
	}
	switch width := int(c); {
	case !isDigits(cell):
		return cell[:1], cell[1:], len(cell) == 2
	case c == copies:
		n := strings.Index("012", cell)
		return strconv.Itoa(1 + n/2), strconv.Itoa(1 + (n+1)/2), len(cell) == 1 && n >= 0
	case len(cell) > width && len(cell) <= 2*width:
		return cell[:len(cell)-width], cell[len(cell)-width:], true
	}
	return "", "", false
}

// parse reads a cell that holds a whole genotype.
func (c coding) parse(cell string) (call Call, ok bool) {
	if isFailure(cell) && (c != copies || cell != "0") {
		return call, true
	}
	a, b, ok := c.split(cell)
	var okA, okB bool
	call[0], okA = parseAllele(a)
	call[1], okB = parseAllele(b)
	if a == "0" && b == "1" || a == "1" && b == "0" { // VCF's heterozygote, whose 0/0 would pass for missing
		return call, false
	}
	return call, ok && okA && okB
}

// wholeCalls reads a column of whole genotypes.
func (c coding) wholeCalls(t *dataset.Table, column string) ([]Call, error) {
	f, err := t.Factor(column)
	if err != nil {
		return nil, err
	}
	parsed, valid := make([]Call, len(f.Levels)), make([]bool, len(f.Levels))
	for i, cell := range f.Levels {
		parsed[i], valid[i] = c.parse(cell)
	}
	calls, shortest := make([]Call, t.Len()), shortestUsual(f)
	for row, code := range f.Codes {
		if code < 0 {
			continue
		}
		cell, call := f.Levels[code], parsed[code]
		// Among sizes of over 100, 12012 has lost a digit, but 98102 only a zero.
		cut := len(cell) < shortest || len(cell) == 5 && shortest == 5 && min(call[0], call[1]) < 40
		switch {
		case !valid[code] || call[0] > 0 && isDigits(cell) && cut:
			return nil, t.Errorf(row, "locus %s: %.30q is not a genotype like the others; write two alleles, as in 120124, 120/124 or AG, "+
				"or if this column is no locus, give --omit", column, cell)
		case (call[0] == 0) != (call[1] == 0):
			return nil, t.Errorf(row, halfMissing, column, cell)
		}
		calls[row] = call
	}
	return calls, nil
}

// shortestUsual is the fewest digits that a column's genotypes may have: one under the median, for a dropped zero.
func shortestUsual(f dataset.Factor) int {
	var lengths []int
	for _, code := range f.Codes {
		if code >= 0 && isDigits(f.Levels[code]) && !isFailure(f.Levels[code]) {
			lengths = append(lengths, len(strings.TrimLeft(f.Levels[code], "0")))
		}
	}
	if slices.Sort(lengths); lengths == nil {
		return 0
	}
	return lengths[len(lengths)/2] - 1
}
