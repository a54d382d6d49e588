package genes

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

// Divergence dates the split between each two populations. Its zero value is ready to fit.
type Divergence struct {
	Sample
	MutationRate    float64            `toml:"mutation_rate" above:"0" max:"0.1" help:"chance that a microsatellite gains or loses a repeat in a generation (default 0.0005)"`
	MutationDoubt   float64            `toml:"mutation_doubt" min:"1" max:"100" help:"the factor within which that rate is 95% sure to be right; 1 if it is known (default 3)"`
	RepeatLength    int                `toml:"repeat_length" min:"1" max:"10" help:"bases in a repeat, or 1 if alleles count repeats (default: found for each locus from its sizes)"`
	Ancestor        string             `toml:"ancestor" help:"a population that is still as varied as the ancestor was, such as the main stem (default: the mean of each pair)"`
	Ne              map[string]float64 `toml:"ne" min:"1" help:"effective sizes, as A=90,B=250: dates those populations' split by drift instead of mutation, as SNPs need"`
	GenerationYears float64            `toml:"generation_years" above:"0" max:"100" help:"years in a generation, to give the time in years too"`
}

// Help describes the model, as `troutsim fit divergence --help` does.
func (Divergence) Help() string {
	return `The time since two populations split, from microsatellites or from drift

Stepwise mutation moves two isolated populations' mean repeat numbers apart at a known
pace (Goldstein et al. 1995). The interval allows for the few loci, and for doubt about
the mutation rate. With --ne, the clock is drift instead. Any later gene flow makes the
split look younger. Unlike BATWING, this uses moments and samples no genealogies.
DATA is as for fit diversity. See docs/models/divergence.md.

  troutsim fit divergence trout.gen --generation-years 2
  troutsim fit divergence survey --ancestor WB --mutation-rate 0.001 --mutation-doubt 2
  troutsim fit divergence snps.csv --ne above=90,below=250`
}

// Fit dates the splits in a dataset's genotypes.
func (m Divergence) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	s, err := m.open(data, "divergence", "mutation")
	if err == nil {
		err = s.needPopulations(2)
	}
	if err != nil {
		return nil, err
	}
	if len(m.Ne) > 0 {
		s.result.Method, err = "drift", m.byDrift(s)
	} else {
		err = m.byMutation(ctx, s)
	}
	if err != nil {
		return nil, err
	}
	s.notef("The populations are taken to have exchanged no genes since they split. If they have, the split is older than this.")
	return s.result, nil
}

func (m Divergence) putTime(s *survey, term string, v estimate.Value) {
	s.put("split_generations", term, v)
	if y := m.GenerationYears; y > 0 {
		s.put("split_years", term, estimate.Value{Estimate: y * v.Estimate, SE: y * v.SE, Lower: y * v.Lower, Upper: y * v.Upper, Flag: v.Flag})
	}
}

// repeats are the mean and the unbiased variance of a sample's repeat numbers at a locus.
type repeats struct{ genes, mean, variance float64 }

// repeatsOf returns them by population and locus.
func (m Divergence) repeatsOf(s *survey) ([][]repeats, error) {
	if !slices.ContainsFunc(s.Loci, func(l genotypes.Locus) bool { return len(l.Alleles) > 2 || l.Alleles[len(l.Alleles)-1] > 4 }) {
		return nil, s.Fish.Errorf(-1, "these loci are SNPs, which have no repeats to date a split by; give each population's effective size with --ne, to date it by drift")
	}
	tallies, everyone := s.tallies(s.populations.Fish), slices.Concat(s.populations.Fish...)
	var alleles [][]int
	var copies [][]float64
	for _, l := range s.Loci {
		alleles, copies = append(alleles, l.Alleles), append(copies, count(&l, everyone).copies)
	}
	lengths, misfits := genotypes.RepeatLengths(alleles, copies)
	all, steps := make([][]repeats, len(tallies)), map[int]int{}
	var irregular []string
	for i, l := range s.Loci {
		length, numbers := cmp.Or(m.RepeatLength, lengths[i]), make([]float64, len(l.Alleles))
		for allele, size := range l.Alleles {
			numbers[allele] = float64(size) / float64(length)
		}
		if steps[length]++; m.RepeatLength == 0 && slices.Contains(misfits, i) {
			irregular = append(irregular, l.Name)
		}
		for p := range all {
			r := repeats{genes: 2 * tallies[p][i].fish}
			r.mean, r.variance = stat.MeanVariance(numbers, tallies[p][i].copies)
			all[p] = append(all[p], r)
		}
	}
	if irregular != nil {
		s.warnf("the alleles of %s fit no one length of repeat, so the usual gap between them is taken for a step; such loci may not mutate stepwise, and can make the split far too old, so try omitting them", fault.List(irregular, 8))
	}
	s.notef("Loci with repeats of 1, 2, 3, 4, 5 and 6 bases: %d, %d, %d, %d, %d and %d.", steps[1], steps[2], steps[3], steps[4], steps[5], steps[6])
	return all, nil
}

func (m Divergence) byMutation(ctx context.Context, s *survey) error {
	names := s.populations.Names
	ancestor := slices.Index(names, m.Ancestor)
	if m.Ancestor != "" && ancestor < 0 {
		return fault.Keyf("ancestor", "there is no population %q, only %s", m.Ancestor, fault.List(names, 12))
	}
	all, err := m.repeatsOf(s)
	if err != nil {
		return err
	}
	var unequal []string
	s.eachPair(func(a, b int, term string) {
		var c clock
		var contrast ratio
		for i := range s.Loci {
			x, y := all[a][i], all[b][i]
			if x.genes == 0 || y.genes == 0 || ancestor >= 0 && all[ancestor][i].genes == 0 {
				continue
			}
			offset := -x.variance/x.genes - y.variance/y.genes
			if ancestor >= 0 {
				offset += x.variance + y.variance - 2*all[ancestor][i].variance
			}
			c.squares, c.offsets = append(c.squares, (x.mean-y.mean)*(x.mean-y.mean)), append(c.offsets, offset)
			if sum := x.variance + y.variance; sum > 0 {
				contrast.add((x.variance-y.variance)/sum, 1)
			}
		}
		if v := contrast.value(-1, 1); ancestor < 0 && (v.Lower > 0 || v.Upper < 0) {
			unequal = append(unequal, term)
		}
		if ctx.Err() == nil {
			m.putTime(s, term, c.read(cmp.Or(m.MutationRate, 5e-4), cmp.Or(m.MutationDoubt, 3)))
		}
	})
	if unequal != nil {
		s.warnf("%s: one population is much less varied than the other, and if it has shrunk the split looks too old; name a population that has kept its size as the ancestor", fault.List(unequal, 8))
	}
	s.notef("Time is in inverse proportion to the mutation rate, which is assumed to be %g, within a factor of %g. Mutations are taken to be of one repeat; larger ones make the split look older.",
		cmp.Or(m.MutationRate, 5e-4), cmp.Or(m.MutationDoubt, 3))
	return ctx.Err()
}

// clock holds, by locus, the squared gap between two populations' means, and what must be added to it for a mean of 2μT.
// That is (δμ)² (Goldstein et al. 1995) or, with an ancestor's variance, the T_D of Zhivotovsky (2001).
type clock struct{ squares, offsets []float64 }

// read returns T. Its interval is that of draws in which the squares' mean varies as a multiple of χ², the offsets'
// as Student's t, and the rate as a lognormal. A gap that is normal gives χ² one degree of freedom, and no locus is given more.
func (c clock) read(rate, doubt float64) estimate.Value {
	n := float64(len(c.squares))
	if n == 0 {
		return bare(math.NaN())
	}
	square, squareVariance := stat.MeanVariance(c.squares, nil)
	offset, offsetVariance := stat.MeanVariance(c.offsets, nil)
	v := bare(max(0, square+offset) / (2 * rate))
	if v.Estimate == 0 {
		v.Flag = estimate.Boundary
	}
	if n < 2 || square == 0 {
		return v
	}
	df, random := n*min(1, 2*square*square/squareVariance), rng.New(1).Stream()
	times := make([]float64, 20_000)
	for i := range times {
		t := random.Normal() / math.Sqrt(random.Gamma((n-1)/2))
		gap := square/random.Gamma(df/2) + offset + t*math.Sqrt(offsetVariance/n)
		times[i] = max(0, gap) / (2 * rate * math.Pow(doubt, random.Normal()/1.96))
	}
	slices.Sort(times)
	v.Lower, v.Upper = stat.Quantile(0.025, stat.Empirical, times, nil), stat.Quantile(0.975, stat.Empirical, times, nil)
	return v
}

// byDrift solves 1 − Fst = the mean over both populations of (1 − 1/2Ne)^T, with Hudson's Fst.
func (m Divergence) byDrift(s *survey) error {
	names := s.populations.Names
	if m.MutationRate+m.MutationDoubt > 0 || m.RepeatLength > 0 || m.Ancestor != "" {
		return fault.Keyf("ne", "drift is the clock where sizes are given; leave out the options of mutation, and the ancestor")
	}
	given := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return m.Ne[name] == 0 })
	if len(given) < max(2, len(m.Ne)) {
		return fault.Keyf("ne", "give the sizes of two or more of these populations, and of no others: %s", fault.List(names, 12))
	}
	tallies := s.tallies(s.populations.Fish)
	s.eachPair(func(a, b int, term string) {
		sizeA, sizeB := m.Ne[names[a]], m.Ne[names[b]]
		if sizeA == 0 || sizeB == 0 {
			return
		}
		var lost ratio
		for i, x := range tallies[a] {
			if y := tallies[b][i]; x.fish > 1 && y.fish > 1 && identity(x, y) < 1 {
				between := 1 - identity(x, y)
				lost.add(between-(x.expected()+y.expected())/2, between)
			}
		}
		time := func(fst float64) float64 {
			if fst >= 1-1e-12 {
				return math.Inf(1)
			} else if !(fst > 0) {
				return max(fst, 0)
			}
			left := func(t float64) float64 { return (math.Pow(1-0.5/sizeA, t)+math.Pow(1-0.5/sizeB, t))/2 - (1 - fst) }
			return crossing(left, 0, 60*max(sizeA, sizeB), 50)
		}
		fst := lost.value(-1, 1)
		v := estimate.Value{Estimate: time(fst.Estimate), SE: math.NaN(), Lower: time(fst.Lower), Upper: time(fst.Upper)}
		if math.IsInf(v.Estimate, 1) {
			v.Flag = estimate.Infinite
		} else if v.Estimate == 0 {
			v.Flag = estimate.Boundary
		}
		m.putTime(s, term, v)
	})
	s.notef("Time is in proportion to the sizes of %s, which are taken as exact. Mutation is ignored: it makes an old split look younger.", strings.Join(given, ", "))
	return nil
}
