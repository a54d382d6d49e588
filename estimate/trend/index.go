package trend

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// index is the log-linear model catch = exposure × site × occasion, fitted as
// if Poisson. With every site fished on every occasion, it is the corrected total catch.
type index struct {
	cells  []cell
	points []point // the occasions in use, in order of time
	// Occasions that share no site, even through others, cannot be compared. Each such panel has a level of its own.
	panels int
	sites  int // that caught any fish

	bySite, byOccasion []float64

	stepAt *float64 // if not nil, a step at this many years is fitted in place of a slope
}

// regressor is what the log index is regressed on.
func (x *index) regressor(p point) float64 {
	switch {
	case x.stepAt == nil:
		return p.years
	case p.years >= *x.stepAt:
		return 1
	}
	return 0
}

type point struct {
	occasion, panel int
	years, catch    float64
}

// leastFreedom is the fewest occasions, beyond the levels and the slope, from which their scatter is judged.
const leastFreedom = 2

// maxPoints is far above any monitoring programme's occasions.
const maxPoints = 2000

func newIndex(s *catches.Survey, cells []cell, years []float64, r *estimate.Result) (*index, error) {
	x := &index{bySite: make([]float64, len(s.Sites)), byOccasion: slices.Repeat([]float64{1}, len(s.Occasions))}
	siteCatch, catch := make([]float64, len(s.Sites)), make([]float64, len(s.Occasions))
	for _, c := range cells {
		if siteCatch[c.Site] == 0 && c.catch > 0 {
			x.sites++
		}
		siteCatch[c.Site] += c.catch
		catch[c.Occasion] += c.catch
	}
	// A site that never held a fish says nothing about change.
	x.cells = slices.DeleteFunc(cells, func(c cell) bool { return siteCatch[c.Site] == 0 })
	for i, c := range x.cells {
		if i > 0 && c.Occasion == x.cells[i-1].Occasion {
			continue
		}
		if catch[c.Occasion] == 0 {
			catch[c.Occasion], x.cells[i].catch = 0.5, 0.5
			r.Warnings = append(r.Warnings, fmt.Sprintf("no fish was caught on occasion %s, which is given half a fish; do not trust the size of the trend", s.Occasions[c.Occasion]))
		}
		x.points = append(x.points, point{occasion: c.Occasion, years: years[c.Occasion], catch: catch[c.Occasion]})
	}
	if len(x.points) > maxPoints {
		return nil, s.Table.Errorf(-1, "there are %d occasions, and a trend takes up to %d; give the visits of one season the same occasion", len(x.points), maxPoints)
	}
	slices.SortStableFunc(x.points, func(a, b point) int { return cmp.Compare(a.years, b.years) })
	x.findPanels()
	return x, x.check(s)
}

func (x *index) check(s *catches.Survey) error {
	if len(x.points)-x.panels-1 < leastFreedom {
		return s.Table.Errorf(-1, "a trend needs at least %d occasions with catches at sites that are fished again, and there are %d", max(x.panels, 1)+1+leastFreedom, len(x.points))
	}
	for i, p := range x.points[1:] {
		if before := x.points[i]; p.years == before.years {
			return s.Table.Errorf(-1, "occasions %s and %s have the same date; make them one occasion, or correct the visits table", s.Occasions[before.occasion], s.Occasions[p.occasion])
		}
	}
	return nil
}

func (x *index) findPanels() {
	label, firstAt := make([]int, len(x.byOccasion)), map[int]int{}
	for i := range label {
		label[i] = i
	}
	for _, c := range x.cells {
		if _, seen := firstAt[c.Site]; !seen {
			firstAt[c.Site] = c.Occasion
		}
		from, to := label[c.Occasion], label[firstAt[c.Site]]
		for i := 0; from != to && i < len(label); i++ {
			if label[i] == from {
				label[i] = to
			}
		}
	}
	var labels []int
	for i, p := range x.points {
		if !slices.Contains(labels, label[p.occasion]) {
			labels = append(labels, label[p.occasion])
		}
		x.points[i].panel = slices.Index(labels, label[p.occasion])
	}
	x.panels = len(labels)
}

// fit matches the margins in turn (iterative proportional fitting), and reports whether they settled.
func (x *index) fit() bool {
	for i := range x.bySite {
		x.bySite[i] = 1
	}
	for range 5000 {
		x.match(x.bySite, func(c cell) int { return c.Site })
		if x.match(x.byOccasion, func(c cell) int { return c.Occasion }) < 1e-10 {
			return true
		}
	}
	return false
}

func (x *index) mean(c cell) float64 { return c.exposure * x.bySite[c.Site] * x.byOccasion[c.Occasion] }

// match scales some effects so that their fitted totals are those seen. It returns the largest change.
func (x *index) match(effects []float64, level func(cell) int) (change float64) {
	seen, fitted := make([]float64, len(effects)), make([]float64, len(effects))
	for _, c := range x.cells {
		seen[level(c)] += c.catch
		fitted[level(c)] += x.mean(c)
	}
	for i := range effects {
		if seen[i] > 0 {
			effects[i] *= seen[i] / fitted[i]
			change = max(change, math.Abs(seen[i]/fitted[i]-1))
		}
	}
	return change
}

// weights returns, by occasion, each log index's weight in the least-squares slope.
func (x *index) weights() []float64 {
	sum, n := make([]float64, x.panels), make([]float64, x.panels)
	for _, p := range x.points {
		sum[p.panel] += x.regressor(p)
		n[p.panel]++
	}
	weights, squares := make([]float64, len(x.byOccasion)), 0.0
	for _, p := range x.points {
		weights[p.occasion] = x.regressor(p) - sum[p.panel]/n[p.panel]
		squares += weights[p.occasion] * weights[p.occasion]
	}
	for i := range weights {
		weights[i] /= squares
	}
	return weights
}

// siteVariance is the slope's variance clustered by site, less the part that
// is independent between visits, which the scatter of the years already holds. It overwrites the weights.
func (x *index) siteVariance(weights []float64) float64 {
	for _, p := range x.points {
		weights[p.occasion] /= p.catch
	}
	pulls := make([]float64, len(x.bySite))
	visitPulls := make([]float64, len(x.bySite)) // on the current occasion, summed over stages
	variance := 0.0
	for i, c := range x.cells {
		visitPulls[c.Site] += weights[c.Occasion] * (c.catch - x.mean(c))
		if i+1 < len(x.cells) && x.cells[i+1].Occasion == c.Occasion {
			continue
		}
		for site, pull := range visitPulls {
			variance += 2 * pull * pulls[site]
			pulls[site] += pull
		}
		clear(visitPulls)
	}
	return max(0, variance) * float64(x.sites) / float64(x.sites-1)
}

// table gives the index as a multiple of its panel's first.
func (x *index) table(s *catches.Survey, capture []float64) *dataset.Table {
	var occasions []string
	var panels, years, probabilities, values []float64
	base := make([]float64, x.panels)
	for _, p := range x.points {
		base[p.panel] = cmp.Or(base[p.panel], x.byOccasion[p.occasion])
		occasions, panels = append(occasions, s.Occasions[p.occasion]), append(panels, float64(p.panel+1))
		years, probabilities = append(years, p.years-x.points[0].years), append(probabilities, capture[p.occasion])
		values = append(values, x.byOccasion[p.occasion]/base[p.panel])
	}
	return dataset.NewTable("index", dataset.TextColumn("occasion", occasions), dataset.IntegerColumn("panel", panels),
		dataset.NumberColumn("years_elapsed", years), dataset.NumberColumn("capture_probability", probabilities), dataset.NumberColumn("index", values))
}

// datedTable returns the table that gives the occasions' dates, if any does.
func datedTable(data *dataset.Dataset, s *catches.Survey) (*dataset.Table, error) {
	visits, err := data.Optional("visits")
	if !visits.Has("date") || !visits.Has("occasion") {
		visits = s.Table
	}
	return visits, err
}

// occasionYears places each occasion at the mean date of its visits.
func occasionYears(data *dataset.Dataset, s *catches.Survey, r *estimate.Result) ([]float64, error) {
	years := make([]float64, len(s.Occasions))
	visits, err := datedTable(data, s)
	if err != nil {
		return nil, err
	}
	if !visits.Has("date") {
		r.Notes = append(r.Notes, "neither visits nor counts has a date column, so occasions are taken for years")
		_, steps, err := s.Steps()
		for i, step := range steps {
			years[i] = float64(step)
		}
		return years, err
	}
	dates, err := visits.Dates("date")
	if err != nil {
		return nil, err
	}
	days, n := map[string]float64{}, map[string]float64{}
	for row, date := range dates {
		if date != dataset.NoDate {
			days[visits.Text("occasion", row)] += float64(date)
			n[visits.Text("occasion", row)]++
		}
	}
	for _, v := range s.Visits {
		occasion := s.Occasions[v.Occasion]
		if n[occasion] == 0 {
			return nil, visits.Errorf(-1, "occasion %s has counts but no date; give it one", occasion)
		}
		years[v.Occasion] = days[occasion] / n[occasion] / calendar.DaysPerYear
	}
	r.Warnings = append(r.Warnings, mixedSeasons(s, years)...)
	return years, nil
}

// mixedSeasons returns a warning if one occasion follows another within a few months.
func mixedSeasons(s *catches.Survey, years []float64) []string {
	const leastYears = 0.6
	for i := 1; i < len(s.Visits); i++ {
		if a, b := s.Visits[i-1].Occasion, s.Visits[i].Occasion; a != b && math.Abs(years[b]-years[a]) < leastYears {
			return []string{"occasions " + s.Occasions[a] + " and " + s.Occasions[b] + " are only months apart, so the fall in numbers within a year " +
				"is mixed with the trend; keep one season, as with --where season=fall"}
		}
	}
	return nil
}
