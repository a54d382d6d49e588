package genes

// The temporal method of Hui & Burt (2015). What is known of a locus's frequencies is a
// Dirichlet distribution, flat at first, which each sample sharpens and drift then widens.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

func isNumber(text string) bool {
	x, err := strconv.ParseFloat(text, 64)
	return err == nil && !isUnusable(x)
}

// timeColumns are those that may tell a population's samples apart, the likeliest first.
var timeColumns = []string{"occasion", "year", "cohort", "generation", "date"}

// times returns the division of the fish in time. It is that into populations if these are the samples of one.
func (m Ne) times(s *survey) (genotypes.Groups, error) {
	column := m.Time
	if len(m.Survivorship) > 0 && s.Fish.Has("cohort") {
		column = cmp.Or(column, "cohort")
	}
	if column != "" {
		return s.GroupBy(column)
	}
	counts := []string{fmt.Sprintf("%d populations", len(s.populations.Names))}
	for _, column := range timeColumns {
		if !s.Fish.Has(column) || slices.Contains(timeColumns, strings.ToLower(s.populations.Column)) {
			continue
		}
		g, err := s.GroupBy(column)
		if err != nil || len(g.Names) == len(m.Generations) {
			return g, err
		} else if len(g.Names) > 1 {
			counts = append(counts, fmt.Sprintf("%d values of %s", len(g.Names), column))
		}
	}
	// Streams that were each sampled at several times are not one population's samples.
	if len(m.Generations) > 0 && len(counts) > 1 && m.Population == "" {
		return s.populations, fault.Keyf("generations", "there are %d times, but %s; give a time for each sample, and name the column that tells them apart with --time",
			len(m.Generations), strings.Join(counts, ", "))
	}
	return s.populations, nil
}

func (m Ne) temporal(ctx context.Context, s *survey) error {
	byCohort := len(m.Survivorship)+len(m.Fecundity) > 0
	if byCohort == (len(m.Generations) > 0) {
		return fault.Keyf("generations", "give either each sample's time in generations, as 0,2,5, or, for samples that are cohorts, survivorship and fecundity")
	}
	times, err := m.times(s)
	if err != nil {
		return err
	}
	names, populations := s.populations.Names, s.populations.Fish
	if strings.EqualFold(times.Column, s.populations.Column) {
		names, populations = []string{"all"}, [][]int{slices.Concat(populations...)}
	}
	plan := m.byGenerations
	if byCohort {
		plan = m.byCohorts
	}
	chainsOf, err := plan(s, times)
	if err != nil {
		return err
	}
	s.result.LogLik = 0
	for p, name := range names {
		if err := ctx.Err(); err != nil {
			return err
		}
		drift, logLik := bare(math.NaN()), 0.0
		if chains := chainsOf(divide(populations[p], times)); len(chains) > 0 {
			drift, logLik = fitDrift(chains)
		} else {
			s.warnf("%s: there is no estimate without a varying locus that is typed in two samples", name)
		}
		s.putDrift(name, drift)
		s.result.LogLik += logLik
	}
	if byCohort {
		s.result.LogLik = math.NaN() // the pairs of cohorts are not independent
	}
	s.notef("Intervals are from the profile likelihood. The population is taken to be closed, and each sample to be a small part of it or taken from fish that do not breed.")
	return nil
}

// byGenerations makes one chain of all a population's samples.
func (m Ne) byGenerations(s *survey, times genotypes.Groups) (func([]timed) []chain, error) {
	if len(m.Generations) != len(times.Names) || len(times.Names) < 2 {
		return nil, fault.Keyf("generations", "there are %d times for %d samples (%s); give one for each, of two or more",
			len(m.Generations), len(times.Names), fault.List(times.Names, 12))
	}
	if sorted := slices.Sorted(slices.Values(m.Generations)); len(slices.Compact(sorted)) < len(m.Generations) {
		return nil, fault.Keyf("generations", "two samples have the same time; pool them, or give each its own")
	}
	said := make([]string, len(times.Names))
	for i, at := range inTime(times) {
		said[at] = fmt.Sprintf("%s at %g", times.Names[i], m.Generations[at])
	}
	s.notef("The samples, by %s, and their generations: %s.", times.Column, fault.List(said, 20))
	return func(samples []timed) []chain {
		slices.SortFunc(samples, func(a, b timed) int { return cmp.Compare(m.Generations[a.at], m.Generations[b.at]) })
		var gaps []float64
		for i := 1; i < len(samples); i++ {
			gaps = append(gaps, m.Generations[samples[i].at]-m.Generations[samples[i-1].at])
		}
		return s.appendChain(nil, samples, gaps)
	}, nil
}

// chain is samples in order of time, and the generations between them.
type chain struct {
	gaps   []float64
	counts [][][]float64 // by locus, sample and allele, for the alleles seen in any sample
}

// appendChain adds a chain, unless it has nothing to say.
func (s *survey) appendChain(chains []chain, samples []timed, gaps []float64) []chain {
	c := chain{gaps: gaps}
	for i := range s.Loci {
		tallies, typed := make([]tally, len(samples)), 0
		for k, sample := range samples {
			if tallies[k] = count(&s.Loci[i], sample.fish); tallies[k].fish > 0 {
				typed++
			}
		}
		counts := make([][]float64, len(samples))
		for allele := range s.Loci[i].Alleles {
			if slices.ContainsFunc(tallies, func(t tally) bool { return t.copies[allele] > 0 }) {
				for k, t := range tallies {
					counts[k] = append(counts[k], t.copies[allele])
				}
			}
		}
		if typed > 1 && len(counts[0]) > 1 {
			c.counts = append(c.counts, counts)
		}
	}
	if c.counts == nil {
		return chains
	}
	return append(chains, c)
}

// logLik is that of the later samples, given the first. Each is Dirichlet-multinomial.
func (c chain) logLik(drift float64) (sum float64) {
	var alpha []float64
	for _, samples := range c.counts {
		alpha = append(alpha[:0], slices.Repeat([]float64{1}, len(samples[0]))...)
		for i, gap := range c.gaps {
			known := 0.0
			for allele, n := range samples[i] {
				alpha[allele] += n
				known += alpha[allele]
			}
			lost := -math.Expm1(gap * math.Log1p(-drift))
			shrink, genes := max((1-lost)/(1+known*lost), 1e-300), 0.0
			for allele, n := range samples[i+1] {
				if alpha[allele] *= shrink; n > 0 {
					sum += logGamma(alpha[allele]+n) - logGamma(alpha[allele]) - logFactorial(n)
				}
				genes += n
			}
			sum += logFactorial(genes) + logGamma(known*shrink) - logGamma(known*shrink+genes)
		}
	}
	return sum
}

func logGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// fitDrift maximises the likelihood over 1/(2Ne), for sizes from 1 to infinity. Several chains are successive
// pairs of cohorts. Two that share a sample have squared changes correlated by up to ¼, which widens the interval.
func fitDrift(chains []chain) (v estimate.Value, logLik float64) {
	f := func(root float64) (sum float64) { // the root of drift spreads the sizes that matter
		for _, c := range chains {
			sum += c.logLik(root * root)
		}
		return sum
	}
	const steps, top = 32, math.Sqrt2 / 2
	best, logLik := 0.0, f(0)
	for i := 1.0; i <= steps; i++ {
		if x := f(top * i / steps); x > logLik {
			best, logLik = top*i/steps, x
		}
	}
	const least, step = 1e-4, 1e-6 // least is a size of 50 million
	slope := func(root float64) float64 { return f(root+step) - f(root-step) }
	if from, to := max(least, best-top/steps), min(top, best+top/steps); slope(from) > 0 && slope(to) < 0 {
		best = crossing(slope, from, to, 24)
		logLik = f(best)
	}
	pairs := float64(len(chains))
	within := func(root float64) float64 { return f(root) - logLik + halfChiSquared*(1+(pairs-1)/(2*pairs)) }
	bound := func(end float64) float64 {
		if within(end) < 0 {
			end = crossing(within, best, end, 24)
		}
		return end * end
	}
	return estimate.Value{Estimate: best * best, SE: math.NaN(), Lower: bound(0), Upper: bound(top)}, logLik
}
