package dataset

import (
	"slices"
	"strconv"
)

// genAlExHeader returns the index of the header among the first rows of a sheet laid out
// for GenAlEx (Peakall & Smouse 2012), or -1. Its first row gives the numbers of loci,
// fish and populations, and then each population's fish. A row of titles follows.
func genAlExHeader(rows []row) int {
	var numbers []int
	for i := 0; len(rows) > 2 && i < len(rows[0].cells); i++ {
		n, err := strconv.Atoi(rows[0].cells[i])
		if err != nil || n < 1 {
			break
		}
		numbers = append(numbers, n)
	}
	if len(numbers) < 4 || numbers[2] > len(numbers)-3 {
		return -1
	}
	fish := 0
	for _, n := range numbers[3 : 3+numbers[2]] {
		fish += n
	}
	// A row of titles that is empty is not among the rows.
	for _, at := range []int{2, 1} {
		r := rows[at]
		if fish == numbers[1] && r.line == rows[0].line+2 && r.filled() > numbers[0] {
			return at
		}
	}
	return -1
}

// nameSecondAlleles names the second column of each locus NAME.1, as R does,
// in a header that gives each of several loci's names twice, or once over two columns.
func (r row) nameSecondAlleles(below []row) row {
	if len(below) > 0 && len(below[0].cells) == len(r.cells)+1 && len(r.cells) > 3 && r.cells[len(r.cells)-2] == "" {
		r.cells = append(slices.Clip(r.cells), "") // the last empty cell was left off
	}
	var seconds []int
	for i := 1; i < len(r.cells); i++ {
		name := r.cells[i-1]
		holdsData := func(d row) bool { return i < len(d.cells) && d.cells[i] != "" }
		if name != "" && !ourColumns[foldName(name)] && (r.cells[i] == name || r.cells[i] == "" && slices.ContainsFunc(below, holdsData)) {
			seconds = append(seconds, i)
			i++
		}
	}
	if len(seconds) < 2 || seconds[len(seconds)-1] != seconds[len(seconds)-2]+2 {
		return r
	}
	r.cells = slices.Clone(r.cells)
	for _, i := range seconds {
		r.cells[i] = r.cells[i-1] + ".1"
	}
	return r
}
