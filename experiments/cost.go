package experiments

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/flat"
	"github.com/troutsim/troutsim/experiments/internal/measure"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim/survey"
)

// Cost is the work that a design's crews did over the whole survey, and its
// price. Each number is a mean over replicates.
type Cost struct {
	Design string `json:"design"`
	// Unit is that of Total and PerYear, such as "crew-days".
	Unit    string  `json:"unit"`
	Total   Measure `json:"cost"`
	PerYear Measure `json:"cost_per_year"`
	// Years runs from the first visit to the last, rounded up.
	Years     float64 `json:"years"`
	Occasions float64 `json:"occasions"`
	Visits    float64 `json:"visits"`
	Passes    float64 `json:"passes"`
	// FishedM and Fish count a metre, or a fish, once for each pass.
	FishedM  float64 `json:"fished_m"`
	Fish     float64 `json:"fish"`
	Tags     float64 `json:"tags"`
	Antennas float64 `json:"antennas"`
	// Genotypes counts the fish that were genotyped.
	Genotypes float64 `json:"genotypes"`
}

// MarshalJSON writes the row under the names of the costs table's columns.
func (c Cost) MarshalJSON() ([]byte, error) { return flat.JSON(c) }

// costOptions is the [cost] section.
type costOptions struct {
	Unit          string  `toml:"unit" help:"what the prices are in, such as crew-days or USD"`
	BudgetPerYear float64 `toml:"budget_per_year" min:"0" help:"what may be spent in a year; the study names the best design within it"`
	prices
}

// prices are the part of [cost] that a design may change.
type prices struct {
	PerYear        float64 `toml:"per_year" min:"0" help:"price of a year of the survey, whatever is done in it"`
	PerOccasion    float64 `toml:"per_occasion" min:"0" help:"price of an occasion on which any site is fished"`
	PerVisit       float64 `toml:"per_visit" min:"0" help:"price of reaching and netting a site"`
	PerPass        float64 `toml:"per_pass" min:"0" help:"price of a pass, whatever its length"`
	PerM           float64 `toml:"per_m" min:"0" help:"price of fishing a metre of stream once"`
	PerFish        float64 `toml:"per_fish" min:"0" help:"price of handling a fish once"`
	PerTag         float64 `toml:"per_tag" min:"0" help:"price of a tag and of implanting it"`
	PerAntenna     float64 `toml:"per_antenna" min:"0" help:"price of installing an antenna"`
	PerAntennaYear float64 `toml:"per_antenna_year" min:"0" help:"price of running an antenna for a year"`
	PerGenotype    float64 `toml:"per_genotype" min:"0" help:"price of clipping and genotyping a fish, at however many loci"`
	PerLocus       float64 `toml:"per_locus" min:"0" help:"further price of each locus in each such fish"`
}

func (p prices) check() error {
	return config.Check(struct {
		Cost prices `toml:"cost"`
	}{p})
}

func (p prices) of(e effort) float64 {
	return (p.PerYear+p.PerAntennaYear*e.Antennas)*e.Years + p.PerOccasion*e.Occasions + p.PerVisit*e.Visits +
		p.PerPass*e.Passes + p.PerM*e.FishedM + p.PerFish*e.Fish + p.PerTag*e.Tags + p.PerAntenna*e.Antennas + p.PerGenotype*e.Genotypes + p.PerLocus*e.Calls
}

// effort is the work of one survey. A replicate stores this and not its price,
// so that a finished study can be priced afresh.
type effort struct {
	Years, Occasions, Visits, Passes, FishedM, Fish, Tags, Antennas float64
	Genotypes, Calls                                                float64 // fish, and fish times loci
}

// showsEffort reports whether effortOf reads a table that a fit may not need.
func showsEffort(table string) bool {
	return slices.Contains([]string{"sites", "visits", "counts", "truth/tags", "truth/samples"}, table)
}

// effortOf counts what a crew really did, from its own records.
func effortOf(observed, truth *dataset.Dataset, antennas []survey.Antenna) (effort, error) {
	sites, sitesErr := observed.Table("sites")
	visits, visitsErr := observed.Table("visits")
	counts, countsErr := observed.Table("counts")
	tags, tagsErr := truth.Table("truth/tags")
	if err := cmp.Or(sitesErr, visitsErr, countsErr, tagsErr); err != nil {
		return effort{}, err
	}
	lengthsM, lengthsErr := sites.Numbers("length_m")
	passes, passesErr := visits.Numbers("passes")
	dates, datesErr := visits.Dates("date")
	catches, catchesErr := counts.Numbers("count")
	if err := cmp.Or(lengthsErr, passesErr, datesErr, catchesErr); err != nil {
		return effort{}, err
	}
	lengthOf := make(map[string]float64, sites.Len())
	for row, m := range lengthsM {
		lengthOf[sites.Text("site", row)] = m
	}
	e := effort{Visits: float64(visits.Len()), Tags: float64(tags.Len()), Antennas: float64(countAntennas(sites, lengthOf, antennas))}
	for row, n := range passes {
		e.Passes += n
		e.FishedM += n * lengthOf[visits.Text("site", row)]
	}
	for _, n := range catches {
		e.Fish += n
	}
	days := slices.Compact(slices.Sorted(slices.Values(dates)))
	e.Occasions, e.Years = float64(len(days)), yearsSpanned(days)
	return e, nil
}

// yearsSpanned counts two autumns' surveys as two years, even if the second is a little early.
func yearsSpanned(days []dataset.Date) float64 {
	const slackDays = 21
	if len(days) == 0 {
		return 1
	}
	return 1 + math.Floor(float64(days[len(days)-1]-days[0]+slackDays)/calendar.DaysPerYear)
}

// countAntennas counts the sites that have one. "outlet" stands for every outlet, unless a site has that name.
func countAntennas(sites *dataset.Table, known map[string]float64, antennas []survey.Antenna) int {
	placed := map[string]bool{}
	for _, a := range antennas {
		if _, isSite := known[a.Site]; isSite || a.Site != "outlet" {
			placed[a.Site] = true
			continue
		}
		for row := range sites.Len() {
			if sites.Text("downstream", row) == "" {
				placed[sites.Text("site", row)] = true
			}
		}
	}
	return len(placed)
}

// costTally gathers one design's work over replicates.
type costTally struct {
	sum            effort
	replicates     float64
	total, perYear measure.Mean
}

func (t *costTally) add(e effort, p prices) {
	s := t.sum
	t.sum = effort{
		s.Years + e.Years, s.Occasions + e.Occasions, s.Visits + e.Visits, s.Passes + e.Passes,
		s.FishedM + e.FishedM, s.Fish + e.Fish, s.Tags + e.Tags, s.Antennas + e.Antennas, s.Genotypes + e.Genotypes, s.Calls + e.Calls,
	}
	t.replicates++
	t.total.Add(p.of(e))
	t.perYear.Add(p.of(e) / e.Years)
}

func (t *costTally) cost(design, unit string) Cost {
	s, n := t.sum, t.replicates
	return Cost{
		Design: design, Unit: unit, Total: Measure(t.total.Get()), PerYear: Measure(t.perYear.Get()),
		Years: s.Years / n, Occasions: s.Occasions / n, Visits: s.Visits / n, Passes: s.Passes / n,
		FishedM: s.FishedM / n, Fish: s.Fish / n, Tags: s.Tags / n, Antennas: s.Antennas / n, Genotypes: s.Genotypes / n,
	}
}
