package experiments

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/flat"
	"github.com/troutsim/troutsim/experiments/internal/measure"
	"github.com/troutsim/troutsim/experiments/internal/outcome"
)

// Outcome says what became of the fish in one design, over the worlds.
type Outcome struct {
	Design string `json:"design"`
	// Outcome joins Measure, Species and Stream with slashes, less those that are "all".
	Outcome string `json:"outcome"`
	Measure string `json:"measure"`
	Species string `json:"species"`
	Stream  string `json:"stream"`
	// Worlds counts those in which it has a value.
	Worlds int     `json:"worlds"`
	Mean   float64 `json:"mean"`
	MCSE   float64 `json:"mcse"`
	SD     float64 `json:"sd"`
	// Lower and Upper hold 95% of the worlds. For below_threshold, which is a chance, they are its 95% Monte Carlo limits.
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
	// Difference is from the first design, paired by replicate. Its limits hold 95% of the worlds.
	Difference      Measure `json:"difference"`
	DifferenceLower float64 `json:"difference_lower"`
	DifferenceUpper float64 `json:"difference_upper"`
	// ShareHigher is that of the worlds in which it is higher than in the first design.
	ShareHigher float64 `json:"share_higher"`
}

// Rank is a design's place by the outcome that study.outcomes.rank_by names.
type Rank struct {
	Rank    int    `json:"rank"`
	Design  string `json:"design"`
	Outcome string `json:"outcome"`
	// Difference is from the first design, and Lead from the next in rank. Both are paired by replicate.
	Difference Measure `json:"difference"`
	Lead       Measure `json:"lead"`
}

// MarshalJSON writes the row under the names of the outcomes table's columns.
func (o Outcome) MarshalJSON() ([]byte, error) { return flat.JSON(o) }

// MarshalJSON writes the row under the names of the ranking table's columns.
func (r Rank) MarshalJSON() ([]byte, error) { return flat.JSON(r) }

// The rows of the other tables of outcomes.
type (
	worldRow struct {
		Design    string  `json:"design"`
		Replicate int     `json:"replicate"`
		Outcome   string  `json:"outcome"`
		Value     float64 `json:"value"`
	}
	trajectoryRow struct {
		Outcome `json:""`
		Year    int `json:"year"`
	}
	siteRow struct {
		Design     string  `json:"design"`
		Site       string  `json:"site"`
		Stream     string  `json:"stream"`
		Species    string  `json:"species"`
		Abundance  Measure `json:"abundance"`
		Difference Measure `json:"difference"`
	}
)

// outcomeTally gathers a study's outcomes. It is nil if there are none.
type outcomeTally struct {
	*outcomePlan
	*outcome.Tally
	designs []*design
}

func (p *plan) newOutcomeTally() *outcomeTally {
	if p.outcomes == nil {
		return nil
	}
	return &outcomeTally{p.outcomes, outcome.NewTally(len(p.designs), p.outcomes.Threshold), p.designs}
}

// add counts a replicate, and returns its rows of world_outcomes.
func (t *outcomeTally) add(number int, r *record) []*dataset.Table {
	if t == nil {
		return nil
	}
	var records []*outcome.Record
	var rows []worldRow
	for i, d := range t.designs {
		records = append(records, r.Surveys[i].Outcomes)
		for _, v := range t.Values(records[i]) {
			rows = append(rows, worldRow{d.name, number, v.String(), v.Value})
		}
	}
	t.Add(records, t.sameSites)
	return []*dataset.Table{flat.Table("world_outcomes", rows)}
}

func (t *outcomeTally) row(design int, key outcome.YearKey) Outcome {
	own, change := t.Get(design, key), t.Difference(design, 0, key)
	if key.Measure == outcome.BelowThreshold {
		own.Lower, own.Upper = measure.Wilson(own.Mean, float64(own.Worlds), z95)
	}
	return Outcome{
		Design: t.designs[design].name, Outcome: key.String(), Measure: key.Measure, Species: cmp.Or(key.Species, "all"), Stream: cmp.Or(key.Stream, "all"),
		Worlds: own.Worlds, Mean: own.Mean, MCSE: own.MCSE, SD: own.SD, Lower: own.Lower, Upper: own.Upper,
		Difference: Measure{change.Mean, change.MCSE}, DifferenceLower: change.Lower, DifferenceUpper: change.Upper, ShareHigher: change.Above,
	}
}

// summarise fills in the summary's outcomes, and returns their tables.
func (t *outcomeTally) summarise(s *Summary) []*dataset.Table {
	if t == nil {
		return nil
	}
	var trajectories []trajectoryRow
	for i := range t.designs {
		for _, key := range t.Keys(i) {
			s.Outcomes = append(s.Outcomes, t.row(i, outcome.YearKey{Key: key}))
		}
		for _, key := range t.Series(i) {
			trajectories = append(trajectories, trajectoryRow{t.row(i, key), key.Year})
		}
	}
	s.Ranking, s.OutcomesOf, s.outcomes = t.ranking(), t.basis(), t
	tables := []*dataset.Table{flat.Table("outcomes", s.Outcomes), flat.Table("ranking", s.Ranking), flat.Table("trajectories", trajectories)}
	if t.sameSites {
		tables = append(tables, flat.Table("site_outcomes", t.siteRows()))
	}
	return tables
}

// rankedBy returns the key that study.outcomes.rank_by names.
func (t *outcomeTally) rankedBy() outcome.YearKey {
	keys := t.Layout.Keys()
	return outcome.YearKey{Key: keys[slices.IndexFunc(keys, func(k outcome.Key) bool { return k.String() == t.RankBy })]}
}

// ranking puts the most first, or the least of what is bad.
func (t *outcomeTally) ranking() []Rank {
	key, order, merits := t.rankedBy(), make([]int, len(t.designs)), make([]float64, len(t.designs))
	for i := range order {
		if order[i], merits[i] = i, t.Get(i, key).Mean; outcome.IsBad(key.Measure) {
			merits[i] = -merits[i]
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(merits[b], merits[a]) })
	ranks := make([]Rank, len(order))
	for place, i := range order {
		ranks[place] = Rank{place + 1, t.designs[i].name, key.String(), t.row(i, key).Difference, Measure{math.NaN(), math.NaN()}}
		if place+1 < len(order) {
			lead := t.Difference(i, order[place+1], key)
			ranks[place].Lead = Measure{lead.Mean, lead.MCSE}
		}
	}
	return ranks
}

func (t *outcomeTally) siteRows() (rows []siteRow) {
	net := t.nets[0]
	for i, d := range t.designs {
		for k, species := range t.Species {
			for site, s := range net.Sites {
				mean, difference := t.Site(i, k, site)
				rows = append(rows, siteRow{d.name, s.Name, net.Streams[s.Stream], species, Measure(mean), Measure(difference)})
			}
		}
	}
	return rows
}

// basis says what the outcomes are of.
func (t *outcomeTally) basis() string {
	years, counted := fmt.Sprintf("the yearly censuses of %d to %d", t.firstYear, t.lastYear), "all fish"
	if t.firstYear == t.lastYear {
		years = fmt.Sprintf("the one census of %d", t.firstYear)
	}
	if t.MinMM > 0 {
		counted = fmt.Sprintf("fish of %g mm or more", t.MinMM)
	}
	return fmt.Sprintf("Outcomes are means over %s, taken on %s, of %s. A world is below the threshold if any of those censuses finds under %g.", years, t.Date, counted, t.Threshold)
}
