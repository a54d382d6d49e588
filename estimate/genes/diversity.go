package genes

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Diversity measures the variation within populations and between them. Its zero value is ready to fit.
type Diversity struct {
	Sample
	BaselineFst float64 `toml:"baseline_fst" min:"0" max:"1" help:"the Fst to be expected without a barrier, such as that across an open reach; the pairs that lie above it are named"`
}

// Help describes the model, as `troutsim fit diversity --help` does.
func (Diversity) Help() string {
	return `Heterozygosity, allelic richness, Fis and Fst, from genotypes

Gives each population's observed and expected heterozygosity (Nei & Chesser) and its
rarefied richness, and Weir and Cockerham's Fis and Fst, overall and for each pair.
Intervals are from a jackknife over loci. Each locus is tested for Hardy-Weinberg
proportions. DATA is a GENEPOP file, a sheet with one or two columns a locus, or a
folder with a genotypes table. See docs/models/genotypes.md.

  troutsim fit diversity trout.gen
  troutsim fit diversity genotypes.csv --population River --out fitted`
}

// Fit describes a dataset's genotypes.
func (m Diversity) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	s, err := m.open(data, "diversity", "moments")
	if err == nil {
		err = s.needPopulations(1)
	}
	if err != nil {
		return nil, err
	}
	tallies := s.tallies(s.populations.Fish)
	for p, name := range s.populations.Names {
		var observed, expected ratio
		for _, t := range tallies[p] {
			if t.fish > 0 {
				observed.add(t.heterozygotes/t.fish, 1)
			}
			if t.fish > 1 {
				expected.add(t.expected(), 1)
			}
		}
		s.put("observed_heterozygosity", name, observed.value(0, 1))
		s.put("expected_heterozygosity", name, expected.value(0, 1))
	}
	s.putRichness(tallies)
	s.putF(tallies)
	if m.BaselineFst > 0 {
		s.noteAbove(m.BaselineFst)
	}
	p, err := s.testHardyWeinberg(ctx)
	if err != nil {
		return nil, err
	}
	s.result.Tables = s.locusTables(tallies, p)
	s.notef("Intervals are over loci: they are for the whole genome, of which these loci are a sample.")
	return s.result, nil
}

// expected is the heterozygosity under random mating, without bias (Nei & Chesser 1983).
func (t tally) expected() float64 {
	return t.fish / (t.fish - 1) * (1 - identity(t, t) - t.heterozygotes/(2*t.fish*t.fish))
}

// rarefied is the mean number of alleles among some of the gene copies (El Mousadik & Petit 1996).
func (t tally) rarefied(copies float64) (alleles float64) {
	for _, n := range t.copies {
		if others := 2*t.fish - n; others < copies {
			alleles++
		} else if n > 0 {
			alleles -= math.Expm1(combin.LogGeneralizedBinomial(others, copies) - combin.LogGeneralizedBinomial(2*t.fish, copies))
		}
	}
	return alleles
}

func (s *survey) putRichness(tallies [][]tally) {
	var whole []int
	var gapped []string
	copies := math.Inf(1)
	for i, l := range s.Loci {
		fewest := math.Inf(1)
		for _, own := range tallies {
			fewest = min(fewest, 2*own[i].fish)
		}
		if fewest == 0 {
			gapped = append(gapped, l.Name)
		} else {
			whole, copies = append(whole, i), min(copies, fewest)
		}
	}
	if gapped != nil {
		s.warnf("some population has no genotype at %s, so richness leaves that out, and the populations' heterozygosities are not over the same loci", fault.List(gapped, 8))
	}
	for p, name := range s.populations.Names {
		var richness ratio
		for _, i := range whole {
			richness.add(tallies[p][i].rarefied(copies), 1)
		}
		s.put("allelic_richness", name, richness.value(1, math.Inf(1)))
	}
	if whole == nil {
		return
	}
	fixed := bare(copies)
	fixed.Flag = estimate.Fixed
	s.put("rarefied_to", "gene_copies", fixed)
	if copies < 10 {
		s.warnf("richness is rarefied to only %g gene copies, the fewest at any locus in any population, and so says little; leave out the smallest sample or the worst locus", copies)
	}
}

// components are Weir and Cockerham's (1984, eqs 2 to 4) variances at a locus, summed over its
// alleles: between populations, between the fish of one, and between the two genes of a fish.
func components(all []tally) (a, b, c float64, populations int) {
	all = slices.DeleteFunc(all, func(t tally) bool { return t.fish == 0 })
	var fish, squares, heterozygotes float64
	for _, t := range all {
		fish, squares, heterozygotes = fish+t.fish, squares+t.fish*t.fish, heterozygotes+t.heterozygotes
	}
	r := float64(len(all))
	if fish <= r {
		return 0, 0, 0, 0
	}
	n, h := fish/r, 2*heterozygotes/fish // a heterozygote counts for each of its alleles
	var pq, spread float64               // spread is (r − 1)s²/r
	for allele := range all[0].copies {
		p := 0.0
		for _, t := range all {
			p += t.copies[allele] / (2 * fish)
		}
		pq += p * (1 - p)
		for _, t := range all {
			gap := t.copies[allele]/(2*t.fish) - p
			spread += t.fish * gap * gap / fish
		}
	}
	if r > 1 {
		nc := (fish - squares/fish) / (r - 1)
		a = n / nc * (spread*r/(r-1) - (pq-spread-h/4)/(n-1))
	}
	return a, n / (n - 1) * (pq - spread - (2*n-1)/(4*n)*h), h / 2, len(all)
}

// fStatistics returns Fis and Fst among some populations.
func fStatistics(tallies ...[]tally) (fis, fst estimate.Value) {
	var within, between ratio
	for locus := range tallies[0] {
		var all []tally
		for _, own := range tallies {
			all = append(all, own[locus])
		}
		const fixedBelow = 1e-12
		a, b, c, populations := components(all)
		if b+c > fixedBelow {
			within.add(b, b+c)
		}
		if populations > 1 && a+b+c > fixedBelow {
			between.add(a, a+b+c)
		}
	}
	return within.value(-1, 1), between.value(-1, 1)
}

func (s *survey) putF(tallies [][]tally) {
	fis, fst := fStatistics(tallies...)
	s.put("fis", "all", fis)
	if len(tallies) == 1 {
		return
	}
	for p, name := range s.populations.Names {
		fis, _ = fStatistics(tallies[p])
		s.put("fis", name, fis)
	}
	s.put("fst", "all", fst)
	s.eachPair(func(a, b int, term string) {
		_, fst = fStatistics(tallies[a], tallies[b])
		s.put("fst", term, fst)
	})
}

func (s *survey) noteAbove(baseline float64) {
	var above []string
	for _, v := range s.result.Derived {
		if v.Part == "fst" && v.Term != "all" && v.Lower > baseline {
			above = append(above, v.Term)
		}
	}
	s.notef("Pairs whose whole interval lies above the baseline Fst of %g: %s.", baseline, cmp.Or(fault.List(above, 40), "none"))
}

// locusTables lists each population's loci, and their alleles. The P-values are by population and locus.
func (s *survey) locusTables(tallies [][]tally, p [][]float64) []*dataset.Table {
	var loci, alleles struct {
		population, locus []string
		numbers           [6][]float64
	}
	for g, name := range s.populations.Names {
		for i, t := range tallies[g] {
			seen := 0.0
			for allele, n := range t.copies {
				if n > 0 {
					seen++
					alleles.population, alleles.locus = append(alleles.population, name), append(alleles.locus, s.Loci[i].Name)
					for k, x := range []float64{float64(s.Loci[i].Alleles[allele]), n, n / (2 * t.fish)} {
						alleles.numbers[k] = append(alleles.numbers[k], x)
					}
				}
			}
			loci.population, loci.locus = append(loci.population, name), append(loci.locus, s.Loci[i].Name)
			observed, expected := t.heterozygotes/t.fish, math.NaN()
			if t.fish > 1 {
				expected = t.expected()
			}
			for k, x := range []float64{t.fish, seen, observed, expected, 1 - observed/expected, p[g][i]} {
				loci.numbers[k] = append(loci.numbers[k], x)
			}
		}
	}
	l, a := loci.numbers, alleles.numbers
	return []*dataset.Table{
		dataset.NewTable("loci", dataset.TextColumn("population", loci.population), dataset.TextColumn("locus", loci.locus),
			dataset.IntegerColumn("fish", l[0]), dataset.IntegerColumn("alleles", l[1]), dataset.NumberColumn("observed_heterozygosity", l[2]),
			dataset.NumberColumn("expected_heterozygosity", l[3]), dataset.NumberColumn("fis", l[4]), dataset.NumberColumn("hardy_weinberg_p", l[5])),
		dataset.NewTable("frequencies", dataset.TextColumn("population", alleles.population), dataset.TextColumn("locus", alleles.locus),
			dataset.IntegerColumn("allele", a[0]), dataset.IntegerColumn("copies", a[1]), dataset.NumberColumn("frequency", a[2])),
	}
}
