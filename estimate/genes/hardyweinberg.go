package genes

// The exact test asks how often genes paired at random give genotypes as unlikely
// as those seen. It is summed for two alleles, and otherwise sampled (Guo & Thompson 1992).

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

// tail holds the chances of genotypes less likely than those seen, and of ones just as likely.
type tail struct{ beyond, tied float64 }

const tiedWithin = 1e-9 // on the log scale

func logFactorial(n float64) float64 {
	x, _ := math.Lgamma(n + 1)
	return x
}

// hardyWeinberg tests some fish at a locus. There is no test without two alleles that each have two copies.
func hardyWeinberg(l *genotypes.Locus, fish []int) (result tail, tested bool) {
	t := count(l, fish)
	var present []float64
	commonest, key := 0.0, rng.New(1) // the shuffles depend on the counts alone
	for _, n := range t.copies {
		if n > 0 {
			present, commonest, key = append(present, n), max(commonest, n), key.At(int(n))
		}
	}
	switch {
	case 2*t.fish-commonest < 2 || commonest < 2:
		return tail{}, false
	case len(present) == 2:
		return twoAlleles(t.fish, 2*t.fish-commonest, t.heterozygotes), true
	}
	var genes []int16
	for _, i := range fish {
		if c := l.Calls[i]; !c.Failed() {
			genes = append(genes, c[0], c[1])
		}
	}
	return shuffled(genes, t.copies, key.Stream()), true
}

// twoAlleles sums Levene's (1949) distribution of the number of heterozygotes.
func twoAlleles(fish, rarer, heterozygotes float64) (t tail) {
	logChance := func(h float64) float64 {
		return h*math.Ln2 + logFactorial(fish) - logFactorial(h) - logFactorial((rarer-h)/2) - logFactorial(fish-(rarer+h)/2) +
			logFactorial(rarer) + logFactorial(2*fish-rarer) - logFactorial(2*fish)
	}
	seen := logChance(heterozygotes)
	for h := math.Mod(rarer, 2); h <= rarer; h += 2 {
		if x := logChance(h); x < seen-tiedWithin {
			t.beyond += math.Exp(x)
		} else if x < seen+tiedWithin {
			t.tied += math.Exp(x)
		}
	}
	return t
}

// shuffled stops once enough shuffles have been as unlikely as the data (Besag & Clifford 1991).
func shuffled(genes []int16, copies []float64, random rng.Stream) (t tail) {
	const enough, mostShuffles = 50, 10_000
	k := len(copies)
	pairs, logs := make([]int32, k*k), make([]float64, len(genes)/2+1)
	for n := range logs {
		logs[n] = math.Log(float64(n))
	}
	logChance := func() (x float64) {
		clear(pairs)
		for i := 0; i < len(genes); i += 2 {
			a, b := int(min(genes[i], genes[i+1])), int(max(genes[i], genes[i+1]))
			pairs[a*k+b]++
			if x -= logs[pairs[a*k+b]]; a != b {
				x += math.Ln2
			}
		}
		return x
	}
	seen := logChance()
	genes = genes[:0] // so that the order of the fish is forgotten
	for allele, n := range copies {
		for range int(n) {
			genes = append(genes, int16(allele))
		}
	}
	shuffles := 0.0
	for ; t.beyond+t.tied < enough && shuffles < mostShuffles; shuffles++ {
		for i := len(genes) - 1; i > 0; i-- {
			j := random.Below(i + 1)
			genes[i], genes[j] = genes[j], genes[i]
		}
		if x := logChance(); x < seen-tiedWithin {
			t.beyond++
		} else if x < seen+tiedWithin {
			t.tied++
		}
	}
	if shuffles == mostShuffles { // the data are one more
		t.tied, shuffles = t.tied+1, shuffles+1
	}
	return tail{t.beyond / shuffles, t.tied / shuffles}
}

// testHardyWeinberg adds a check for each population, and returns the P-values by population and locus.
// Fisher's method joins the loci by their mid-P, as exact P-values would make it far too lenient with rare alleles.
func (s *survey) testHardyWeinberg(ctx context.Context) ([][]float64, error) {
	p, tests := make([][]float64, len(s.populations.Names)), 0.0
	for g, name := range s.populations.Names {
		check := estimate.Check{Name: "hardy_weinberg/" + name, CHat: math.NaN()}
		for i := range s.Loci {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			t, tested := hardyWeinberg(&s.Loci[i], s.populations.Fish[g])
			if p[g] = append(p[g], math.NaN()); tested {
				p[g][i] = min(1, t.beyond+t.tied)
				check.Statistic, check.DF, tests = check.Statistic-2*math.Log(max(t.beyond+t.tied/2, 1e-300)), check.DF+2, tests+1
			}
		}
		if check.DF > 0 {
			check.P = distuv.ChiSquared{K: check.DF}.Survival(check.Statistic)
			s.result.Checks = append(s.result.Checks, check)
		}
	}
	var failed []string
	for g, name := range s.populations.Names {
		for i, l := range s.Loci {
			if p[g][i] < 0.05/tests {
				failed = append(failed, l.Name+" in "+name)
			}
		}
	}
	if failed != nil {
		s.warnf("some loci depart from Hardy-Weinberg proportions, even allowing for the number of tests; the notes name them. Null alleles, dropout, mixed populations and large families can each cause that")
		s.notef("Out of Hardy-Weinberg proportions, with P under 0.05/%g: %s.", tests, fault.List(failed, 20))
	}
	return p, nil
}
