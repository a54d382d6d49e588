// Package genotypes reads a table of diploid genotypes, in any of its layouts:
// a row for each fish and locus, or a row for each fish with one or two columns a locus.
package genotypes

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/meaning"
)

// Set is some fish, each typed at the same loci.
type Set struct {
	// Samples name the fish, in the order of the file.
	Samples []string
	// Loci are in the order of the file.
	Loci []Locus
	// Fish has a row for each fish, with the file's other columns.
	Fish *dataset.Table
	// Notes say how a sheet was read, and Warnings what in it is doubtful.
	Notes, Warnings []string

	long   *dataset.Table // nil unless a fish has several rows
	fishOf []int32        // by row of long
	sites  func() (*dataset.Table, error)
}

// Locus holds every fish's genotype at one locus.
type Locus struct {
	Name string
	// Alleles are the sizes or codes that occur, in rising order. A, C, G and T are 1 to 4.
	Alleles []int
	// Calls are by fish.
	Calls []Call
}

// Call is two indexes into a locus's alleles, the lower first. Both are −1 if typing failed.
type Call [2]int16

// Failed reports whether the genotype is missing.
func (c Call) Failed() bool { return c[0] < 0 }

// Sizes returns a fish's two alleles, or zeros if typing failed.
func (l *Locus) Sizes(fish int) (a, b int) {
	if c := l.Calls[fish]; !c.Failed() {
		return l.Alleles[c[0]], l.Alleles[c[1]]
	}
	return 0, 0
}

// newLocus takes over calls that hold the alleles themselves, with 0 for missing.
func newLocus(name string, calls []Call) Locus {
	l := Locus{Name: name, Calls: calls}
	for _, c := range calls {
		for _, allele := range c {
			if at, found := slices.BinarySearch(l.Alleles, int(allele)); !found && allele > 0 {
				l.Alleles = slices.Insert(l.Alleles, at, int(allele))
			}
		}
	}
	for fish, c := range calls {
		a, found := slices.BinarySearch(l.Alleles, int(min(c[0], c[1])))
		b, _ := slices.BinarySearch(l.Alleles, int(max(c[0], c[1])))
		if calls[fish] = (Call{int16(a), int16(b)}); !found {
			calls[fish] = Call{-1, -1}
		}
	}
	return l
}

// Read reads a dataset's genotypes, less the loci or columns that omit names.
func Read(data *dataset.Dataset, omit []string) (*Set, error) {
	t, err := data.Table("genotypes")
	if err != nil {
		return nil, err
	}
	if t.Len() == 0 {
		return nil, t.Errorf(-1, "there are no genotypes; a simulated crew takes them if survey.genotype_share is above 0")
	}
	s := &Set{sites: func() (*dataset.Table, error) { return data.Optional("sites") }}
	if t.Has("locus") {
		err = s.readLong(t, omit)
	} else {
		err = s.readWide(t, omit)
	}
	if err == nil && len(s.Loci) == 0 {
		err = fault.Keyf("omit", "no locus is left")
	}
	return s, err
}

func unknownOmission(name string, known []string) error {
	return fault.Keyf("omit", "there is no locus or column %q; the nearest is %q", name, fault.Nearest(name, known))
}

func (s *Set) readLong(t *dataset.Table, omit []string) error {
	id := "sample"
	if !t.Has(id) && t.Has("tag") {
		id = "tag"
	}
	fish, fishErr := inOrder(t, id)
	loci, lociErr := inOrder(t, "locus")
	if err := cmp.Or(fishErr, lociErr); err != nil {
		return err
	}
	pairs, err := pairedCalls(t, firstColumn(t, "allele1", "allele_1"), firstColumn(t, "allele2", "allele_2"), func(row int) string { return t.Text("locus", row) })
	if err != nil {
		return err
	}
	n := len(fish.Levels)
	if n*len(loci.Levels) > max(100*t.Len(), 1e6) {
		return t.Errorf(-1, "%d rows name %d fish and %d loci, so nearly every genotype is missing; check the columns %s and locus", t.Len(), n, len(loci.Levels), id)
	}
	calls, given, firstRows := make([]Call, n*len(loci.Levels)), make([]bool, n*len(loci.Levels)), make([]int, 0, n)
	for row, call := range pairs {
		at := int(loci.Codes[row])*n + int(fish.Codes[row])
		if given[at] {
			return t.Errorf(row, "locus %s: %s %s has a genotype there already; keep one, or give each fish its own name", t.Text("locus", row), id, t.Text(id, row))
		}
		if calls[at], given[at] = call, true; int(fish.Codes[row]) == len(firstRows) {
			firstRows = append(firstRows, row)
		}
	}
	for _, name := range omit {
		if !slices.Contains(loci.Levels, name) {
			return unknownOmission(name, loci.Levels)
		}
	}
	for i, name := range loci.Levels {
		if !slices.Contains(omit, name) {
			s.Loci = append(s.Loci, newLocus(name, calls[i*n:(i+1)*n]))
		}
	}
	s.Samples, s.long, s.fishOf = fish.Levels, t, fish.Codes
	s.Fish = t.Without("locus", "allele1", "allele2").Select(firstRows)
	return nil
}

// firstColumn returns the first of the names that the table has, or else the first of all.
func firstColumn(t *dataset.Table, names ...string) string {
	return names[max(0, slices.IndexFunc(names, t.Has))]
}

// inOrder returns a column in which no cell is empty, with its levels in the order in which they first come.
func inOrder(t *dataset.Table, column string) (dataset.Factor, error) {
	f, err := t.Factor(column)
	if err != nil {
		return f, err
	}
	ordered, place := dataset.Factor{Codes: f.Codes}, make([]int32, len(f.Levels))
	for row, code := range f.Codes {
		if code < 0 {
			return f, t.Errorf(row, "column %s is empty; fill it in", column)
		}
		if place[code] == 0 {
			ordered.Levels = append(ordered.Levels, f.Levels[code])
			place[code] = int32(len(ordered.Levels))
		}
		ordered.Codes[row] = place[code] - 1
	}
	return ordered, nil
}

// Groups is a division of the fish.
type Groups struct {
	// Column holds the names, which are in the order of the file. It is "" if all fish are one group.
	Column string
	Names  []string
	// Fish lists each group's members, and Of gives each fish's group.
	Fish [][]int
	Of   []int32
}

// Populations divides the fish by a column. The default is stream or, failing that, one that is
// headed as a population or a site. Without any, the fish are one population, called all.
func (s *Set) Populations(column string) (Groups, error) {
	if usual := firstColumn(s.Fish, "stream", "population", "pop", "pop_id", "popid", "river", "site", "location"); column == "" && s.Fish.Has(usual) {
		column = usual
	}
	if err := s.checkSpecies(column); err != nil {
		return Groups{}, err
	} else if column != "" {
		return s.GroupBy(column)
	}
	return newGroups("", dataset.Factor{Codes: make([]int32, len(s.Samples)), Levels: []string{"all"}}), nil
}

// checkSpecies refuses to take several species for one, unless they are the populations.
func (s *Set) checkSpecies(populations string) error {
	for _, column := range meaning.Named(s.Fish.Columns(), meaning.Species) {
		f, err := s.Fish.Factor(column)
		if names := meaning.Distinct(f.Levels); err == nil && len(names) > 1 && !strings.EqualFold(column, populations) {
			return s.Fish.Errorf(-1, "the fish are of several species (%s); choose one with %s, or compare them with --population %s",
				meaning.Some(names), meaning.Where(column, names[0]), meaning.Quoted(column))
		}
	}
	return nil
}

// GroupBy divides the fish by a column of their own, or of the sites table.
func (s *Set) GroupBy(column string) (Groups, error) {
	t, err := s.withColumn(column)
	if err != nil {
		return Groups{}, err
	}
	f, err := inOrder(t, column)
	if err == nil {
		err = s.CheckFixed(column)
	}
	if err != nil {
		return Groups{}, err
	}
	if column != "sample" && len(meaning.Distinct(f.Levels)) < len(f.Levels) {
		return Groups{}, t.Errorf(-1, "column %s has values that differ only in their capitals (among %s); write each one way", column, fault.List(f.Levels, 12))
	}
	return newGroups(column, f), nil
}

func newGroups(column string, f dataset.Factor) Groups {
	g := Groups{Column: column, Names: f.Levels, Fish: make([][]int, len(f.Levels)), Of: f.Codes}
	for fish, group := range g.Of {
		g.Fish[group] = append(g.Fish[group], fish)
	}
	return g
}

// withColumn returns the fish with a column that they have, or that their sites have.
func (s *Set) withColumn(column string) (*dataset.Table, error) {
	if s.Fish.Has(column) {
		return s.Fish, nil
	} else if column == "sample" {
		return s.Fish.With(dataset.TextColumn(column, s.Samples)), nil
	}
	sites, err := s.sites()
	if err != nil || !sites.Has(column) || !sites.Has("site") || !s.Fish.Has("site") {
		return s.Fish, err
	}
	ofSite, cells := map[string]string{}, make([]string, len(s.Samples))
	for row := range sites.Len() {
		ofSite[sites.Text("site", row)] = sites.Text(column, row)
	}
	for fish := range cells {
		cells[fish] = ofSite[s.Fish.Text("site", fish)]
	}
	return s.Fish.With(dataset.TextColumn(column, cells)), nil
}

// CheckFixed refuses a column in which the rows of one fish differ.
func (s *Set) CheckFixed(column string) error {
	if !s.long.Has(column) {
		return nil
	}
	f, err := s.long.Factor(column)
	first := make([]int32, 0, len(s.Samples))
	for row, code := range f.Codes {
		fish := int(s.fishOf[row])
		if fish == len(first) {
			first = append(first, code)
		} else if first[fish] != code {
			return s.long.Errorf(row, "sample %s has %s %q here, and %q above; give each fish one",
				s.Samples[fish], column, s.long.Text(column, row), s.Fish.Text(column, fish))
		}
	}
	return err
}

// nameSamples names the rows of a sheet by its first column of names, or else by their place.
func (s *Set) nameSamples() {
	column := ""
	for _, name := range slices.Backward(s.Fish.Columns()) {
		if sampleHeader.MatchString(squashed(name)) && column != "sample" {
			column = name
		}
	}
	if all := s.Fish.Columns(); column == "" && len(all) > 0 {
		if f, err := s.Fish.Factor(all[0]); err == nil && len(f.Levels) == s.Fish.Len() {
			column = all[0]
		}
	}
	taken, repeats := map[string]bool{}, []string{}
	for fish := range s.Fish.Len() {
		name := cmp.Or(s.Fish.Text(column, fish), "fish "+strconv.Itoa(fish+1))
		if taken[name] {
			repeats, name = append(repeats, name), fmt.Sprintf("%s (fish %d)", name, fish+1)
		}
		s.Samples, taken[name] = append(s.Samples, name), true
	}
	if len(repeats) > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("column %s has some names more than once (%s), and each row is taken for a fish of its own; remove any that was typed twice",
			column, fault.List(repeats, 5)))
	}
}
