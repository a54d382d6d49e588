package truth

// What the models of genotypes share. The truths of diversity and of distances
// are of all the fish that were alive in a population's streams when it was sampled.

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

var geneTables = []string{"genotypes", "truth/alleles", "truth/genetics"}

func brokenForGenotypes(c Case) []string {
	var s sentences
	s.add(c.Scenario.Survey.GenotypeDropout > 0, "Some alleles drop out, and the fit takes those fish for homozygotes.")
	s.add(c.Scenario.Survey.GenotypeMiscall > 0, "Some alleles are miscalled, and the fit takes them as they are written.")
	return s
}

func (s *sentences) assumeNoGeneFlow(c Case) {
	s.assumeNo(c, effect.MovesFish|arrivals, "%s, and the fit takes each population to be closed.")
}

// typed is the fish that a fit's genotypes are of.
type typed struct {
	genotypes.Groups
	set                *genotypes.Set
	streams            []string
	occasions, cohorts []float64
}

// typed returns nil if the fit's genotypes cannot be read, as when a user's own estimator has taken a model's name.
func (l *lookup) typed() *typed {
	set, err := genotypes.Read(l.Data, nil)
	if err != nil {
		return nil
	}
	groups, err := set.Populations(l.option("population"))
	if err != nil {
		return nil
	}
	fish := table{set.Fish, l}
	return &typed{groups, set, fish.texts("stream"), fish.numbers("occasion"), fish.numbers("cohort")}
}

// ofWholeStreams reports whether each population is whole streams. A site's fish, say, have no truth of their own.
func (t *typed) ofWholeStreams() bool {
	return t != nil && slices.Contains([]string{"stream", "occasion", "date", "cohort"}, t.Column)
}

// census is the fish of a stream on an occasion.
type census struct {
	stream   string
	occasion float64
}

// genePool is the censuses from which a population's sample came, each weighed by its share of the sample.
type genePool struct {
	observed, expected, richness float64
	frequencies                  map[string]map[float64]float64 // by locus and allele
	// unseen is what the heterozygosity among different fish has over that of the frequencies.
	unseen float64
}

// genePools is by population, with nil for one that is not in the network. Richness is rarefied to some gene copies.
func (l *lookup) genePools(t *typed, copies float64) []*genePool {
	pools, weights, sizes := make([]*genePool, len(t.Names)), map[census]map[int]float64{}, map[census]float64{}
	if omitted, _ := l.Options["omit"].([]any); len(omitted) > 0 || t.Column == "cohort" {
		return pools
	}
	for fish, p := range t.Of {
		c := census{t.streams[fish], t.occasions[fish]}
		if weights[c] == nil {
			weights[c] = map[int]float64{}
		}
		weights[c][int(p)] += 1 / float64(len(t.Fish[p]))
	}
	summary, loci := l.table(l.Truth, "truth/genetics"), float64(l.Scenario.Genetics.Loci)
	streams, occasions := summary.texts("stream"), summary.numbers("occasion")
	fish, observed, expected := summary.numbers("fish"), summary.numbers("observed_heterozygosity"), summary.numbers("expected_heterozygosity")
	for row, stream := range streams {
		c := census{stream, occasions[row]}
		for p, w := range weights[c] {
			pools[p] = cmp.Or(pools[p], &genePool{frequencies: map[string]map[float64]float64{}, unseen: -1})
			pool := pools[p]
			pool.observed, pool.expected, pool.unseen, sizes[c] = pool.observed+w*observed[row], pool.expected+w*expected[row], pool.unseen+w*expected[row], 2*fish[row]
		}
	}
	table := l.table(l.Truth, "truth/alleles")
	streams, occasions = table.texts("stream"), table.numbers("occasion")
	names, alleles, counts := table.texts("locus"), table.numbers("allele"), table.numbers("copies")
	for row, stream := range streams {
		c := census{stream, occasions[row]}
		for p, w := range weights[c] {
			pool, share, seen := pools[p], counts[row]/sizes[c], 1.0
			if pool.frequencies[names[row]] == nil {
				pool.frequencies[names[row]] = map[float64]float64{}
			}
			if others := sizes[c] - counts[row]; others >= copies {
				seen -= math.Exp(combin.LogGeneralizedBinomial(others, copies) - combin.LogGeneralizedBinomial(sizes[c], copies))
			}
			pool.frequencies[names[row]][alleles[row]] += w * share
			pool.richness, pool.unseen = pool.richness+w*seen/loci, pool.unseen+w*share*share/loci
		}
	}
	return pools
}

// overLoci is the mean of a function of the sum, over each locus's alleles, of a function of two pools' frequencies.
func overLoci(a, b *genePool, ofAllele func(x, y float64) float64, ofLocus func(float64) float64) (mean float64) {
	for _, name := range slices.Sorted(maps.Keys(a.frequencies)) {
		sum := 0.0
		for _, allele := range slices.Sorted(maps.Keys(a.frequencies[name])) {
			sum += ofAllele(a.frequencies[name][allele], b.frequencies[name][allele])
		}
		mean += ofLocus(sum) / float64(len(a.frequencies))
	}
	return mean
}

func identity(a, b *genePool) float64 {
	return overLoci(a, b, func(x, y float64) float64 { return x * y }, func(sum float64) float64 { return sum })
}

func eachPair(names []string, pools []*genePool, visit func(term string, a, b *genePool)) {
	for i, a := range pools {
		for j := i + 1; j < len(pools) && a != nil; j++ {
			if pools[j] != nil {
				visit(names[i]+"/"+names[j], a, pools[j])
			}
		}
	}
}

// testedAgainstZero is a realised value whose interval is a test of its being 0.
func testedAgainstZero(x float64) Value {
	v := known(Realised, x)
	v.Null = 0
	return v
}
