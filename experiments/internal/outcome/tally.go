package outcome

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/experiments/internal/measure"
)

// Tally gathers the records of every design and replicate.
type Tally struct {
	threshold float64
	designs   []designTally
	// replicates counts those added.
	replicates int
}

type designTally struct {
	keys   []Key // in order of first appearance
	series []YearKey
	// values are by replicate, and NaN where a world has none. An outcome of the whole window has the year 0.
	values map[YearKey][]float64
	// sites are by species and site. Changes are from the first design, and those of the last species are of all.
	sites, changes [][]measure.Mean
}

// YearKey names an outcome in one year.
type YearKey struct {
	Key
	Year int
}

// NewTally returns an empty tally. A world is below the threshold if its least abundance is under that many fish.
func NewTally(designs int, threshold float64) *Tally {
	t := &Tally{threshold: threshold, designs: make([]designTally, designs)}
	for i := range t.designs {
		t.designs[i].values = map[YearKey][]float64{}
	}
	return t
}

// Values returns a record's outcomes, with whether each abundance fell below the threshold, as 1 or 0.
func (t *Tally) Values(r *Record) []Value {
	values := slices.Clone(r.Values)
	for _, v := range r.Values {
		if v.Measure == LeastAbundance {
			below := Value{Key: Key{BelowThreshold, v.Species, v.Stream}}
			if v.Value < t.threshold {
				below.Value = 1
			}
			values = append(values, below)
		}
	}
	slices.SortStableFunc(values, func(a, b Value) int { return compareMeasures(a.Key, b.Key) })
	return values
}

// Add counts a replicate's records, by design. Their sites are compared only if sameSites.
func (t *Tally) Add(records []*Record, sameSites bool) {
	for i, r := range records {
		d := &t.designs[i]
		for _, v := range t.Values(r) {
			if t.put(d, YearKey{Key: v.Key}, v.Value) {
				d.keys = append(d.keys, v.Key)
			}
		}
		for _, s := range r.Series {
			for k, x := range s.Values {
				if key := (YearKey{s.Key, r.Years[k]}); t.put(d, key, x) {
					d.series = append(d.series, key)
				}
			}
		}
		if sameSites {
			d.addSites(withTotal(r.Sites), withTotal(records[0].Sites))
		}
	}
	t.replicates++
}

func (t *Tally) put(d *designTally, key YearKey, x float64) (isNew bool) {
	values := d.values[key]
	d.values[key] = append(append(values, slices.Repeat([]float64{math.NaN()}, t.replicates-len(values))...), x)
	return values == nil
}

// withTotal adds a row for all species together.
func withTotal(bySpecies [][]float32) [][]float32 {
	total := make([]float32, len(bySpecies[0]))
	for _, fish := range bySpecies {
		for site, n := range fish {
			total[site] += n
		}
	}
	return append(slices.Clip(bySpecies), total)
}

func (d *designTally) addSites(own, first [][]float32) {
	for k, fish := range own {
		if len(d.sites) == k {
			d.sites, d.changes = append(d.sites, make([]measure.Mean, len(fish))), append(d.changes, make([]measure.Mean, len(fish)))
		}
		for site, n := range fish {
			d.sites[k][site].Add(float64(n))
			d.changes[k][site].Add(float64(n - first[k][site]))
		}
	}
}

// Spread describes a number over the worlds that have it.
type Spread struct {
	Worlds int
	// Lower and Upper hold the middle 95% of worlds.
	Mean, MCSE, SD, Lower, Upper float64
	// Above is the share of worlds in which it is above 0.
	Above float64
}

func spreadOf(values []float64) Spread {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	nan, n := math.NaN(), len(sorted)
	if n == 0 {
		return Spread{0, nan, nan, nan, nan, nan, nan}
	}
	slices.Sort(sorted)
	mean, sd := stat.MeanStdDev(sorted, nil)
	notAbove, _ := slices.BinarySearch(sorted, math.SmallestNonzeroFloat64)
	return Spread{n, mean, sd / math.Sqrt(float64(n)), sd, quantile(sorted, 0.025), quantile(sorted, 0.975), float64(n-notAbove) / float64(n)}
}

// quantile is R's type 6, below which a further world falls with probability p. Where there are too few for that, it is the least or the greatest.
func quantile(sorted []float64, p float64) float64 {
	last := len(sorted) - 1
	at := min(max(p*float64(last+2)-1, 0), float64(last))
	i := int(at)
	return sorted[i] + (at-float64(i))*(sorted[min(i+1, last)]-sorted[i])
}

// Keys returns a design's outcomes.
func (t *Tally) Keys(design int) []Key { return t.designs[design].keys }

// Series returns the outcomes that a design has year by year.
func (t *Tally) Series(design int) []YearKey { return t.designs[design].series }

// Get describes a design's outcome.
func (t *Tally) Get(design int, key YearKey) Spread { return spreadOf(t.designs[design].values[key]) }

// Difference describes a design's outcome less another's, replicate by replicate.
func (t *Tally) Difference(design, other int, key YearKey) Spread {
	own, others := t.designs[design].values[key], t.designs[other].values[key]
	differences := make([]float64, min(len(own), len(others)))
	for i := range differences {
		differences[i] = own[i] - others[i]
	}
	return spreadOf(differences)
}

// Site returns a site's mean abundance, and its difference from the first design. The index after the last species stands for all.
func (t *Tally) Site(design, species, site int) (mean, difference measure.Value) {
	d := &t.designs[design]
	return d.sites[species][site].Get(), d.changes[species][site].Get()
}
