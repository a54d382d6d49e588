package habitat

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

const (
	leastLengthMM, mostLengthMM = 20, 1500
	// Territory follows length to the power 2.64 at most. If length fell faster
	// than density^(−1/2.64), crowding would free more room than it took.
	leastDensityExponent = -0.35
)

// lengthKey has a blank site or year if the table has no such column.
type lengthKey struct {
	site  string
	year  int
	stage string
}

// meanLength is mm × (density / densityPerHa)^exponent.
type meanLength struct {
	mm, densityPerHa, exponent float64
	fish, row                  int
}

// lengthTable is a user's mean lengths, or single fish, which it averages.
type lengthTable struct {
	table        *dataset.Table
	means        map[lengthKey]*meanLength
	byStage      map[string]*meanLength
	extrapolated []string
}

func (m *meanLength) add(mm float64) {
	m.fish++
	m.mm += (mm - m.mm) / float64(m.fish)
}

// readLengths returns nil if there is no table.
func (a *appraisal) readLengths(t *dataset.Table) (*lengthTable, error) {
	if t == nil {
		return nil, nil
	}
	in, years := newInput(t, "lengths", "stage", "length_mm"), make([]float64, t.Len())
	sites, stages, lengths := in.names("site"), in.names("stage"), in.numbersOrGaps("length_mm", leastLengthMM, mostLengthMM)
	densities, exponents := in.numbersOrGaps("density_per_ha", 0, 1e7), in.numbersOrGaps("density_exponent", leastDensityExponent, 0)
	if t.Has("year") {
		years = in.numbers("year", 1, 9999)
	}
	l := &lengthTable{table: t, means: map[lengthKey]*meanLength{}, byStage: map[string]*meanLength{}}
	blank, averaged := 0, false
	for row, mm := range lengths {
		key, next := lengthKey{sites[row], int(years[row]), stages[row]}, &meanLength{densityPerHa: densities[row], row: row}
		if exponents[row] < 0 {
			next.exponent = exponents[row]
		}
		switch m := l.means[key]; {
		case years[row] != math.Floor(years[row]):
			in.failf(row, "year is %g; give a whole number", years[row])
		case math.IsNaN(mm):
			blank++
		case next.exponent != 0 && !(next.densityPerHa > 0):
			in.failf(row, "a density_exponent needs the density_per_ha at which length_mm was measured; give one above 0")
		case m != nil && (m.exponent != 0 || next.exponent != 0):
			in.failf(row, "stage %s has an earlier row too, and a length that depends on density must stand alone; keep one", key.stage)
		default:
			averaged = averaged || m != nil
			l.means[key], l.byStage[key.stage] = cmp.Or(m, next), cmp.Or(l.byStage[key.stage], &meanLength{})
			l.means[key].add(mm)
			l.byStage[key.stage].add(mm)
		}
	}
	a.describeLengths(t, blank, averaged, slices.ContainsFunc(exponents, func(x float64) bool { return x < 0 }))
	return l, in.err
}

func (a *appraisal) describeLengths(t *dataset.Table, blank int, averaged, crowded bool) {
	keys := strings.Join(slices.DeleteFunc([]string{"site", "year", "stage"}, func(key string) bool { return !t.Has(key) }), ", ")
	if averaged {
		a.notef("lengths are averaged by %s", keys)
	} else {
		a.notef("lengths are by %s", keys)
	}
	if crowded {
		a.notef("where length depends on density, it is the length that fish would have at capacity")
	}
	if blank > 0 {
		a.Warnings = append(a.Warnings, fmt.Sprintf("rows of the lengths table that have no length, and are left out: %d", blank))
	}
}

// order sorts stages by their mean length.
func (l *lengthTable) order(stages []string, strictly bool) error {
	for _, stage := range stages {
		if l.byStage[stage] == nil {
			return l.table.Errorf(-1, "no length is for stage %q; add one, or spell the stages alike in every table", stage)
		}
	}
	slices.SortStableFunc(stages, func(a, b string) int { return cmp.Compare(l.byStage[a].mm, l.byStage[b].mm) })
	for i := 1; i < len(stages) && strictly; i++ {
		if l.byStage[stages[i]].mm == l.byStage[stages[i-1]].mm {
			return fault.Keyf("stages", "%s and %s are of one length, so nothing shows which is older; list the stages, youngest first", stages[i-1], stages[i])
		}
	}
	return nil
}

// lengthAt returns a stage's mean length in a summer, or NaN if there is none.
func (a *appraisal) lengthAt(l *lengthTable, s summer, stage int) (float64, error) {
	key := lengthKey{stage: a.Stages[stage]}
	if l.table.Has("site") {
		key.site = s.site
	}
	if l.table.Has("year") {
		key.year = s.year
	}
	m, usableM2, ha := l.means[key], s.usableM2[stage], a.hectaresOf(s.site)
	switch {
	case m == nil:
		return math.NaN(), nil
	case m.exponent == 0 || !(usableM2 > 0):
		return m.mm, nil
	case math.IsNaN(ha):
		return 0, l.table.Errorf(m.row, "a length that depends on density needs the area of site %s; give its area_m2 in a sites table", s.site)
	}
	crowding := func(mm float64) float64 { return usableM2 / a.territoryM2(mm) / ha / m.densityPerHa }
	mm := fixedPoint(func(mm float64) float64 { return m.mm * samebits.Pow(crowding(mm), m.exponent) })
	if c := crowding(mm); c > 10 || c < 0.1 {
		l.extrapolated = append(l.extrapolated, fmt.Sprintf("%s %s (%.0f mm)", s, key.stage, mm))
	}
	return mm, nil
}

// fixedPoint finds, by bisection, the length that fish grow to when the site is
// full of fish of that length. Where the two territory equations meet, at 90 mm,
// there can be none, and it stops there.
func fixedPoint(grown func(mm float64) float64) float64 {
	low, high := 1e-3, 1e6
	for range 60 {
		if middle := math.Sqrt(low * high); grown(middle) > middle {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
