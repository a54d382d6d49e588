// Package outcome says what became of the fish in each design of a study: it reduces
// a world's censuses to a few numbers, and sets each design's against the first's.
package outcome

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/network"
)

// The measures that the code names.
const (
	Abundance      = "abundance"
	LeastAbundance = "least_abundance"
	BelowThreshold = "below_threshold"
	Biomass        = "biomass_kg"
	Occupied       = "occupied_length_m"
	Harvest        = "harvest"
	Heterozygosity = "heterozygosity"
)

// Key names an outcome. An empty Species or Stream stands for all.
type Key struct{ Measure, Species, Stream string }

// String gives the name of the outcome, such as abundance/brown/WB.
func (k Key) String() string {
	return strings.Join(slices.DeleteFunc([]string{k.Measure, k.Species, k.Stream}, func(s string) bool { return s == "" }), "/")
}

// Record is all that is kept of one design's world.
type Record struct {
	// Values are of the window's years.
	Values []Value
	// Series have a number for each of the Years, within the window or not.
	Years  []int
	Series []Series
	// Sites holds the window's mean abundance, by species and site.
	Sites [][]float32
}

// Value is one outcome of one world.
type Value struct {
	Key
	Value float64
}

// Series is one outcome of one world, year by year.
type Series struct {
	Key
	Values []float64
}

// Layout is what the designs of a study share, so that each has the same outcomes.
type Layout struct {
	// Species are those of any design, and Streams those that get outcomes of their own.
	Species, Streams []string
	// Angling, Removal and Genes say whether any design has them.
	Angling, Removal, Genes bool
	Window                  calendar.Span
}

// summed is a measure that adds up over sites and species.
type summed struct {
	measure, column string
	factor          float64
}

func (l *Layout) sums() []summed {
	all := []summed{{Abundance, "abundance", 1}, {Biomass, "biomass_g", 0.001}}
	if l.Angling {
		all = append(all, summed{Harvest, "harvest", 1}, summed{"harvest_kg", "harvest_g", 0.001}, summed{"catch", "catch", 1}, summed{"hooking_deaths", "hooking_deaths", 1})
	}
	if l.Removal {
		all = append(all, summed{"removed", "removed", 1})
	}
	return all
}

// Keys lists the outcomes that a world may have.
func (l *Layout) Keys() (keys []Key) {
	measures := []string{LeastAbundance, BelowThreshold, Occupied}
	for _, s := range l.sums() {
		measures = append(measures, s.measure)
	}
	if l.Genes {
		measures = append(measures, Heterozygosity)
	}
	for _, measure := range measures {
		for _, species := range l.groups(measure) {
			for _, stream := range append([]string{""}, l.Streams...) {
				keys = append(keys, Key{measure, species, stream})
			}
		}
	}
	return keys
}

// IsBad reports whether less of a measure is better.
func IsBad(measure string) bool { return measure == BelowThreshold || measure == "hooking_deaths" }

// census is the table truth/census, whose rows run by date, then site, then species.
type census struct {
	*Layout
	net     *network.Network
	species []string // this design's own
	dates   []dataset.Date
	// The window is the dates from first up to last.
	first, last int
}

// Read reduces the census of a world, which has a network and some species. The window must hold one of its dates.
func (l *Layout) Read(truth *dataset.Dataset, net *network.Network, species []string) (*Record, error) {
	t, err := truth.Table("truth/census")
	if err != nil {
		return nil, err
	}
	dates, err := t.Dates("date")
	if err != nil {
		return nil, err
	}
	c := census{Layout: l, net: net, species: species, dates: slices.Compact(slices.Clone(dates))}
	c.first = slices.IndexFunc(c.dates, l.Window.Holds)
	for c.last = c.first; c.last < len(c.dates) && l.Window.Holds(c.dates[c.last]); {
		c.last++
	}
	r := &Record{}
	for _, day := range c.dates {
		r.Years = append(r.Years, day.Time().Year())
	}
	for _, s := range l.sums() {
		cells, err := t.Numbers(s.column)
		if err != nil {
			return nil, err
		}
		c.add(r, s.measure, cells, func(_ int, total float64) float64 { return s.factor * total })
		if s.measure == Abundance {
			c.add(r, Occupied, cells, func(site int, fish float64) float64 { return min(fish, 1) * net.Sites[site].LengthM })
			r.Sites = c.siteMeans(cells)
		}
	}
	return r, c.addHeterozygosity(r, truth)
}

// addHeterozygosity leaves it NaN where there are under two fish, or the design has no genes.
func (c census) addHeterozygosity(r *Record, truth *dataset.Dataset) error {
	t, err := truth.Optional("truth/census_genetics")
	if !c.Genes || err != nil {
		return err
	}
	found := map[YearKey]float64{}
	if t != nil {
		dates, datesErr := t.Dates("date")
		values, err := t.Numbers("expected_heterozygosity")
		if err = cmp.Or(datesErr, err); err != nil {
			return err
		}
		for row, x := range values {
			species := c.species[0]
			if t.Has("species") {
				species = t.Text("species", row)
			}
			found[YearKey{Key{Heterozygosity, species, t.Text("stream", row)}, dates[row].Time().Year()}] = x
		}
	}
	for _, species := range c.groups(Heterozygosity) {
		for _, stream := range append([]string{""}, c.Streams...) {
			yearly := slices.Repeat([]float64{math.NaN()}, len(r.Years))
			for i, year := range r.Years {
				if x, ok := found[YearKey{Key{Heterozygosity, cmp.Or(species, c.species[0]), stream}, year}]; ok {
					yearly[i] = x
				}
			}
			c.keep(r, Key{Heterozygosity, species, stream}, yearly)
		}
	}
	return nil
}

// groups lists the species that get a measure: all together, and then each of several. Species share no genes.
func (l *Layout) groups(measure string) []string {
	if len(l.Species) == 1 {
		return []string{""}
	} else if measure == Heterozygosity {
		return l.Species
	}
	return append([]string{""}, l.Species...)
}

// total sums a site's cells over a species, or all. A species that this design lacks has none.
func (c census) total(cells []float64, year, site int, species string) float64 {
	here := cells[(year*len(c.net.Sites)+site)*len(c.species):][:len(c.species)]
	if species == "" {
		return floats.Sum(here)
	}
	if k := slices.Index(c.species, species); k >= 0 {
		return here[k]
	}
	return 0
}

// add records a measure, for each species and stream, given what each site's total is worth.
func (c census) add(r *Record, measure string, cells []float64, worth func(site int, total float64) float64) {
	for _, species := range c.groups(measure) {
		whole, byStream := make([]float64, len(c.dates)), map[string][]float64{}
		for _, stream := range c.Streams {
			byStream[stream] = make([]float64, len(c.dates))
		}
		for site, s := range c.net.Sites {
			own := byStream[c.net.Streams[s.Stream]]
			for year := range c.dates {
				x := worth(site, c.total(cells, year, site, species))
				if whole[year] += x; own != nil {
					own[year] += x
				}
			}
		}
		c.keep(r, Key{measure, species, ""}, whole)
		for _, stream := range c.Streams {
			c.keep(r, Key{measure, species, stream}, byStream[stream])
		}
	}
}

func (c census) keep(r *Record, key Key, yearly []float64) {
	window := slices.DeleteFunc(slices.Clone(yearly[c.first:c.last]), math.IsNaN)
	r.Values = append(r.Values, Value{key, stat.Mean(window, nil)})
	if key.Measure == Abundance {
		r.Values = append(r.Values, Value{Key{LeastAbundance, key.Species, key.Stream}, slices.Min(window)})
	}
	if key.Stream == "" || key.Measure == Abundance {
		r.Series = append(r.Series, Series{key, yearly})
	}
}

func (c census) siteMeans(fish []float64) [][]float32 {
	means := make([][]float32, len(c.Species))
	for k, species := range c.Species {
		means[k] = make([]float32, len(c.net.Sites))
		for site := range c.net.Sites {
			sum := 0.0
			for year := c.first; year < c.last; year++ {
				sum += c.total(fish, year, site, species)
			}
			means[k][site] = float32(sum / float64(c.last-c.first))
		}
	}
	return means
}

// measureOrder is that of the tables. The measures that it leaves out follow, as they were read.
var measureOrder = []string{Abundance, Biomass, LeastAbundance, BelowThreshold, Occupied}

func compareMeasures(a, b Key) int {
	return cmp.Compare(uint(slices.Index(measureOrder, a.Measure)), uint(slices.Index(measureOrder, b.Measure))) // −1 wraps, and comes last
}
