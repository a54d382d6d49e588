package habitat

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// summer is a site's mean usable area in one year, by stage; NaN if too few days have a flow.
type summer struct {
	site       string
	year, days int
	usableM2   []float64
}

func (s summer) String() string { return fmt.Sprintf("site %s, %d", s.site, s.year) }

// flowRecord is a user's daily flows.
type flowRecord struct {
	*dataset.Table
	dates    []dataset.Date
	flowM3s  []float64
	from, to calendar.MonthDay

	// What the user is told of.
	short, gappy, clamped []string
}

func (a *appraisal) readFlows(t *dataset.Table) (r *flowRecord, sites []string, err error) {
	r = &flowRecord{Table: t}
	if o := a.options.BeyondCurve; o != "" && o != "error" && o != "nearest" {
		return nil, nil, fault.Keyf("beyond_curve", "%q is neither error nor nearest", o)
	}
	from, to := cmp.Or(a.options.From, "07-01"), cmp.Or(a.options.To, "09-30")
	if r.from, err = calendar.Parse("from", from); err != nil {
		return nil, nil, err
	}
	if r.to, err = calendar.Parse("to", to); err != nil {
		return nil, nil, err
	}
	a.notef("usable area is the mean of its daily values from %s to %s; capacity is the fish that a site can hold", from, to)
	in := newInput(t, "flow", "date", "flow_m3s")
	// Only the summer's flows must make sense: gauges mark ice with codes.
	sites, r.flowM3s = in.names("site"), in.numbersOrGaps("flow_m3s", math.Inf(-1), math.Inf(1))
	if in.err != nil {
		return nil, nil, in.err
	}
	if r.dates, err = t.Dates("date"); err != nil {
		return nil, nil, err
	}
	if row := slices.Index(r.dates, dataset.NoDate); row >= 0 {
		return nil, nil, t.Errorf(row, "the date is missing; fill it in, or delete the row")
	}
	return r, sites, nil
}

func (a *appraisal) readSummers(t *dataset.Table) ([]summer, error) {
	r, sites, err := a.readFlows(t)
	if err != nil {
		return nil, err
	}
	gauges, rows := rowsByName(sites)
	if !t.Has("site") && len(a.sites) > 1 {
		a.Warnings = append(a.Warnings, "the flow table has no site column, so every site is given the same flow")
	}
	var summers []summer
	for _, site := range a.sites {
		own := rows[site]
		if !t.Has("site") {
			own = rows[""]
		} else if own == nil {
			return nil, t.Errorf(-1, "no row is for site %q, and the nearest is %q; add its flows, or spell the sites alike", site, fault.Nearest(site, gauges))
		}
		found, err := a.summersOf(site, r, own)
		if err != nil {
			return nil, err
		}
		summers = append(summers, found...)
	}
	if len(r.short) == len(summers) {
		return nil, t.Errorf(-1, "no summer has a flow on enough of its days, as at %s; give a daily record, or lower --min-coverage", r.short[0])
	}
	a.warnOf(r.short, "too few days with a flow, and so no capacity (see --min-coverage)")
	a.warnOf(r.gappy, "the mean is over the days that have a flow")
	a.warnOf(r.clamped, "flows beyond the curve were given the usable area at its nearest end")
	return summers, nil
}

// window returns the first and last day of the summer that ends in a year.
func (r *flowRecord) window(year int) (first, last dataset.Date) {
	last = r.to.In(year)
	return r.from.Latest(last), last
}

// summerRows returns the row of each summer day that has one, and the years that they span.
func (r *flowRecord) summerRows(rows []int) (byDay map[dataset.Date]int, years []int, err error) {
	byDay = map[dataset.Date]int{}
	seen := map[int]bool{}
	for _, row := range rows {
		day := r.dates[row]
		year := r.to.Latest(day-1).Time().Year() + 1
		if first, _ := r.window(year); day < first {
			continue
		}
		if _, twice := byDay[day]; twice {
			return nil, nil, r.Errorf(row, "%s has an earlier row too; give one mean flow for each day and site", day)
		}
		byDay[day], seen[year] = row, true
	}
	return byDay, slices.Sorted(maps.Keys(seen)), nil
}

func (a *appraisal) summersOf(site string, r *flowRecord, rows []int) ([]summer, error) {
	byDay, years, err := r.summerRows(rows)
	if err != nil {
		return nil, err
	}
	if years == nil {
		return nil, r.Errorf(-1, "no day of site %s falls in the summer; check the dates, or change --from and --to", site)
	}
	var summers []summer
	for year := years[0]; year <= years[len(years)-1]; year++ {
		s, err := a.average(summer{site: site, year: year, usableM2: make([]float64, len(a.Stages))}, r, byDay)
		if err != nil {
			return nil, err
		}
		summers = append(summers, s)
	}
	return summers, nil
}

// average is over each day's usable area. The area at the mean flow would differ, as the curves bend.
func (a *appraisal) average(s summer, r *flowRecord, byDay map[dataset.Date]int) (summer, error) {
	first, last := r.window(s.year)
	clamped := 0
	for day := first; day <= last; day++ {
		row, ok := byDay[day]
		if !ok || math.IsNaN(r.flowM3s[row]) {
			continue
		}
		beyond, err := a.addDay(&s, r, row)
		if err != nil {
			return s, err
		}
		if beyond {
			clamped++
		}
	}
	whole, divisor := int(last-first)+1, float64(s.days)
	switch coverage := fmt.Sprintf("%s (%d of %d days)", s, s.days, whole); {
	case float64(s.days) < cmp.Or(a.options.MinCoverage, 0.9)*float64(whole):
		r.short, divisor = append(r.short, coverage), math.NaN()
	case s.days < whole:
		r.gappy = append(r.gappy, coverage)
	}
	if clamped > 0 {
		r.clamped = append(r.clamped, fmt.Sprintf("%s (%d of %d days)", s, clamped, whole))
	}
	for k := range s.usableM2 {
		s.usableM2[k] /= divisor
	}
	return s, nil
}

func (a *appraisal) addDay(s *summer, r *flowRecord, row int) (beyond bool, err error) {
	flow := r.flowM3s[row]
	if flow < 0 || flow > maxFlowM3s {
		return false, r.Errorf(row, "the flow on %s is %g m³/s; correct it, or leave the cell empty if it is unknown", r.dates[row], flow)
	}
	for k, stage := range a.Stages {
		c := a.curves[[2]string{s.site, stage}]
		if least, most := c.flowM3s[0], c.flowM3s[len(c.flowM3s)-1]; flow < least || flow > most {
			if beyond = true; a.options.BeyondCurve != "nearest" {
				return true, r.Errorf(row, "the flow on %s, %g m³/s, is beyond the usable-area curve of site %s, stage %s, which runs from %g to %g m³/s; extend the curve, or accept its end values with --beyond-curve nearest",
					r.dates[row], flow, s.site, stage, least, most)
			}
		}
		s.usableM2[k] += interpolate(c.flowM3s, c.usableM2, flow)
	}
	s.days++
	return beyond, nil
}
