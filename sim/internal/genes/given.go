package genes

// This file reads genetics.frequency_file, such as `fit diversity --out` writes.

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/genetics"
)

// given is the loci of a file. Their first pool is the mean of its populations, and their others follow these.
type given struct {
	populations []string
	loci        []locus
	// frequencies are by locus, population and allele.
	frequencies [][]map[int]float64
}

func readGiven(t *dataset.Table, snps bool) (*given, error) {
	if t.Len() == 0 {
		return nil, t.Errorf(-1, "there are no frequencies; give a row for each allele of each locus")
	}
	loci, lociErr := t.Factor("locus")
	alleles, allelesErr := t.Numbers("allele")
	shares, sharesErr := t.Numbers("frequency")
	populations, err := dataset.Factor{Codes: make([]int32, t.Len()), Levels: []string{genetics.Ancestral}}, error(nil)
	for _, column := range []string{"stream", "population"} {
		if t.Has(column) {
			populations, err = t.Factor(column)
		}
	}
	if err = cmp.Or(lociErr, allelesErr, sharesErr, err); err != nil {
		return nil, err
	}
	g := &given{populations: populations.Levels}
	for _, name := range loci.Levels {
		g.loci, g.frequencies = append(g.loci, locus{name: name}), append(g.frequencies, make([]map[int]float64, len(g.populations)))
	}
	for row, allele := range alleles {
		l, p := loci.Codes[row], populations.Codes[row]
		if l < 0 || p < 0 || !(allele >= 1 && allele <= 999 && allele == math.Trunc(allele)) || !(shares[row] >= 0 && shares[row] <= 1) {
			return nil, t.Errorf(row, "fill in every cell, with an allele from 1 to 999 and a frequency from 0 to 1")
		} else if g.frequencies[l][p] == nil {
			g.frequencies[l][p] = map[int]float64{}
		} else if _, twice := g.frequencies[l][p][int(allele)]; twice {
			return nil, t.Errorf(row, "locus %s has allele %g twice in one population; keep one", loci.Levels[l], allele)
		}
		g.frequencies[l][p][int(allele)] = shares[row]
	}
	return g, g.makeLadders(t, snps)
}

func (g *given) makeLadders(t *dataset.Table, snps bool) error {
	alleles, means := make([][]int, len(g.loci)), make([][]float64, len(g.loci))
	for i, l := range g.loci {
		mean := map[int]float64{}
		for p, own := range g.frequencies[i] {
			total := 0.0
			for _, allele := range slices.Sorted(maps.Keys(own)) {
				mean[allele], total = mean[allele]+own[allele], total+own[allele]
			}
			if math.Abs(total-1) > 0.02 {
				return t.Errorf(-1, "the frequencies of locus %s in %s add up to %.3g; make them add up to 1", l.name, g.populations[p], total)
			}
		}
		for _, allele := range slices.Sorted(maps.Keys(mean)) {
			alleles[i], means[i] = append(alleles[i], allele), append(means[i], mean[allele])
		}
		g.frequencies[i] = slices.Insert(g.frequencies[i], 0, mean)
	}
	if !snps && !slices.ContainsFunc(alleles, func(own []int) bool { return len(own) > 2 || slices.Max(own) > 4 }) {
		return t.Errorf(-1, `these loci are SNPs; set genetics.marker = "snp"`)
	}
	steps, _ := genotypes.RepeatLengths(alleles, means)
	for i := range g.loci {
		l := &g.loci[i]
		if l.ladder = ladder(alleles[i], steps[i], snps); len(l.ladder) > maxAlleles || snps && len(l.ladder) > 2 {
			return t.Errorf(-1, "locus %s has too many alleles; a SNP has 2, and a microsatellite may span %d repeats", l.name, maxAlleles)
		}
		for _, own := range g.frequencies[i] {
			weights := make([]float64, len(l.ladder))
			for at, allele := range l.ladder {
				weights[at] = own[allele]
			}
			l.pools = append(l.pools, newPool(weights))
		}
	}
	return nil
}

// ladder adds to some alleles those that mutation can make: between them, and beyond.
func ladder(alleles []int, step int, snps bool) (all []int) {
	if snps && len(alleles) == 1 {
		return []int{alleles[0], 1 + alleles[0]%2}
	} else if snps {
		return alleles
	}
	for _, allele := range alleles {
		for len(all) > 0 && all[len(all)-1]+step+step/2 < allele {
			all = append(all, all[len(all)-1]+step)
		}
		all = append(all, allele)
	}
	for range (maxAlleles - len(all)) / 2 {
		if all[0] > step {
			all = slices.Insert(all, 0, all[0]-step)
		}
		if last := all[len(all)-1]; last+step <= 999 {
			all = append(all, last+step)
		}
	}
	return all
}

// adopt makes the file's populations those of the world. Each starts the stream of its name. A file of one population gives the ancestral frequencies.
func (g *given) adopt(s *Sources, net *network.Network) error {
	if len(g.populations) == 1 {
		for i := range g.loci {
			g.loci[i].pools = g.loci[i].pools[:1]
		}
		return nil
	}
	const key = "genetics.population"
	for _, p := range s.options.Populations {
		if !slices.Contains(g.populations, p.Name) || p.SplitGenerations > 0 {
			return fault.Keyf(key, "the frequency file gives its populations as they are at the start, so %q can only place one of them (%s) in sites, with no split", p.Name, fault.List(g.populations, 10))
		}
	}
	s.history = &history{names: append([]string{genetics.Ancestral}, g.populations...)}
	used := len(s.options.Populations) > 0
	for site := range s.ofSite {
		s.ofSite[site] = 1 + slices.Index(g.populations, net.Streams[net.Sites[site].Stream])
		used = used || s.ofSite[site] > 0
	}
	if !used {
		return fault.Keyf(key, "none of the frequency file's populations (%s) is a stream; give each a [[genetics.population]] with its name and sites", fault.List(g.populations, 10))
	}
	return nil
}
