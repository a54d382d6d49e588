package pattern

// These work out where, when and how hard the crew fished.

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/meaning"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// wholeSurvey names the one site of data that have none.
const wholeSurvey = "all"

// place is a site's name and an index into the data's occasions.
type place struct {
	site     string
	occasion int
}

// fishing is what the tables say of a place.
type fishing struct {
	passes, fish int
	stream       string
	dates        []dataset.Date
	datedBy      *dataset.Table
}

func (r *reader) placeOf(t *dataset.Table, row int) place {
	if r.Unsited {
		return place{wholeSurvey, r.occasions.Of(t, row)}
	}
	return place{t.Text("site", row), r.occasions.Of(t, row)}
}

func (r *reader) readVisits() error {
	for _, t := range r.tables() {
		if t == r.visits && (!t.Has("site") || r.Unsited || !t.Has("occasion") && len(r.occasions.Labels) > 1) {
			r.visits = nil
		} else if err := r.addPlaces(t); err != nil {
			return err
		}
	}
	if len(r.places) == 0 {
		return fault.Inputf("%s has no row with its site and a catch; fill them in, or take out a column that is empty", r.Path)
	}
	if r.visits == nil && r.counts == nil {
		r.addEmptyVisits()
	}
	return r.listVisits()
}

func (r *reader) addPlaces(t *dataset.Table) error {
	column := "pass"
	if t == r.visits {
		column = "passes"
	}
	passes, passErr := tagging.Numbers(t, column, 1)
	counts, countErr := tagging.Numbers(t, "count", 0)
	dates, dateErr := datesOf(t)
	if err := errors.Join(passErr, countErr, dateErr); err != nil {
		return err
	}
	stream := append(meaning.Named(t.Columns(), meaning.Stream), "")[0]
	for row, pass := range passes {
		at := r.placeOf(t, row)
		switch {
		case at.site == "" || t == r.counts && math.IsNaN(counts[row]) || t == r.visits && pass == 0:
			continue
		case math.IsNaN(pass):
			pass = 1
		case pass < 1 || pass > maxPasses || pass != math.Trunc(pass):
			return t.Errorf(row, "%s is %v; it must be a whole number from 1 to %d", column, pass, maxPasses)
		}
		f := r.places[at]
		if f == nil {
			f = &fishing{}
			r.places[at] = f
		}
		if f.passes = max(f.passes, int(pass)); t == r.captures {
			f.fish, f.stream = f.fish+1, max(f.stream, t.Text(stream, row))
		}
		if dates[row] != dataset.NoDate && (f.datedBy == nil || f.datedBy == t) {
			f.dates, f.datedBy = append(f.dates, dates[row]), t
		}
	}
	return nil
}

// addEmptyVisits guesses at the visits and passes that caught nothing, of which captures are silent. A site was
// fished whenever its stream was, with as many passes, unless so many fish were due there that none is past belief.
func (r *reader) addEmptyVisits() {
	const mostMissed = 10
	type round struct {
		stream   string
		occasion int
	}
	passes, streamOf := map[round]int{}, map[string]string{}
	siteFish, siteVisits, roundFish := map[string]float64{}, map[string]float64{}, map[round]float64{}
	places := slices.SortedFunc(maps.Keys(r.places), comparePlaces)
	for _, at := range places {
		f := r.places[at]
		streamOf[at.site], siteFish[at.site], siteVisits[at.site] = max(streamOf[at.site], f.stream), siteFish[at.site]+float64(f.fish), siteVisits[at.site]+1
	}
	usualFish := map[round]float64{}
	for _, at := range places {
		k, f := round{streamOf[at.site], at.occasion}, r.places[at]
		passes[k], roundFish[k], usualFish[k] = max(passes[k], f.passes), roundFish[k]+float64(f.fish), usualFish[k]+siteFish[at.site]/siteVisits[at.site]
	}
	empty, skipped := 0, 0
	for site, stream := range streamOf {
		for occasion := range r.occasions.Labels {
			at, k := place{site, occasion}, round{stream, occasion}
			switch {
			case r.places[at] != nil:
			case passes[k] == 0 || siteFish[site]/siteVisits[site]*roundFish[k]/usualFish[k] > mostMissed:
				skipped++
				continue
			default:
				r.places[at] = &fishing{}
				empty++
			}
			r.places[at].passes = max(passes[k], r.options.PassesFished)
		}
	}
	if empty+skipped > 0 {
		r.notef("no visits table says what was fished. Where a site has no capture on an occasion, it is taken to have been fished in vain %d times, "+
			"and skipped %d times, when its stream has no capture or over %d fish were due; give --visits FILE to settle it", empty, skipped, mostMissed)
	}
}

func comparePlaces(a, b place) int {
	return cmp.Or(a.occasion-b.occasion, cmp.Compare(a.site, b.site))
}

// listVisits puts the sites, occasions and visits in order. An occasion with no visit is left out.
func (r *reader) listVisits() error {
	places := slices.SortedFunc(maps.Keys(r.places), comparePlaces)
	var names []string
	for _, at := range places {
		names = append(names, at.site)
	}
	slices.Sort(names)
	names = slices.Compact(names)
	for _, name := range names {
		r.Sites = append(r.Sites, Site{Name: name, LengthM: math.NaN(), WidthM: math.NaN()})
	}
	r.visitOf = map[place]int{}
	var dates [][]dataset.Date
	for i, at := range places {
		if i == 0 || at.occasion != places[i-1].occasion {
			r.Occasions, dates = append(r.Occasions, Occasion{Label: r.occasions.Labels[at.occasion]}), append(dates, nil)
		}
		f := r.places[at]
		site, _ := slices.BinarySearch(names, at.site)
		v := Visit{Site: site, Occasion: len(r.Occasions) - 1, Passes: f.passes, Date: r.occasions.Dates[at.occasion]}
		if len(f.dates) > 0 {
			v.Date = middle(f.dates)
		}
		r.visitOf[at], r.Visits, dates[v.Occasion] = i, append(r.Visits, v), append(dates[v.Occasion], v.Date)
	}
	for i := range r.Occasions {
		o := &r.Occasions[i]
		if o.Date = middle(dates[i]); i > 0 && o.Date <= r.Occasions[i-1].Date {
			return fault.Inputf("%s: occasion %s (%s) does not come after occasion %s (%s); make them one occasion, or make occasions from the dates with --occasion-gap DAYS",
				r.Path, o.Label, o.Date, r.Occasions[i-1].Label, r.Occasions[i-1].Date)
		}
	}
	r.findSeasons()
	return nil
}

// assumeDates dates occasions that have none: as the scenario does, if it has as many, or else a year apart.
func (r *reader) assumeDates() (dates []dataset.Date) {
	labels, planned := r.occasions.Labels, r.plannedDates()
	numbers := make([]int, len(labels))
	for i, label := range labels {
		if numbers[i], _ = strconv.Atoi(label); numbers[i] < 1 || numbers[i] > 2200 || i > 0 && numbers[i] <= numbers[i-1] {
			numbers[i] = slices.Max(numbers[:max(i, 1)]) + 1
		}
	}
	last, firstYear := numbers[len(numbers)-1], 0
	if numbers[0] >= 1 && last == len(planned) {
		r.notef("the occasions have no dates, and are given the scenario's; if those are not theirs, add a date column")
		for _, n := range numbers {
			dates = append(dates, planned[n-1])
		}
		return dates
	}
	day := dataset.NewDate(2001, time.September, 25)
	if len(planned) > 0 {
		autumn := day
		day = slices.MinFunc(planned, func(a, b dataset.Date) int { return daysApart(a, autumn) - daysApart(b, autumn) })
	}
	if numbers[0] < 1800 {
		firstYear = r.scenario.Time.Start.Time().Year() + 1 - numbers[0]
	}
	for _, n := range numbers {
		dates = append(dates, calendar.AddYears(day, firstYear+n-day.Time().Year()))
	}
	r.notef("the occasions have no dates, and are taken to be yearly, on %s; if they are not, add a date column, or give the day with --set survey.dates=MM-DD", day.Time().Format("2 January"))
	return dates
}

// plannedDates are those of the scenario's own survey.
func (r *reader) plannedDates() (dates []dataset.Date) {
	t := r.scenario.Time
	for _, text := range r.scenario.Survey.Dates {
		var once dataset.Date
		if yearly, err := calendar.Parse("", text); err == nil {
			for day := yearly.Latest(calendar.AddYears(t.Start, t.Years) - 1); day >= t.Start; day = yearly.Latest(day - 1) {
				dates = append(dates, day)
			}
		} else if once.UnmarshalText([]byte(text)) == nil && text != "" {
			dates = append(dates, once)
		}
	}
	slices.Sort(dates)
	return dates
}

// daysApart is the distance between two days of the year.
func daysApart(a, b dataset.Date) int {
	days := (a.Time().YearDay() - b.Time().YearDay() + 365) % 365
	return min(days, 365-days)
}

var seasonNames = []string{"spring", "summer", "fall", "winter"}

// seasonOfMonth counts from March.
func seasonOfMonth(m time.Month) int { return (int(m) + 9) % 12 / 3 }

// findSeasons groups occasions that are near in the year, so that a yearly survey about 1 September is of one season.
// Each group takes the name of its middle's season. One that is too wide, or holds two samples of a year, is cut at its widest gap.
func (r *reader) findSeasons() {
	const gapDays, widestDays = 40, 110
	dayOf := func(i int) int { return r.Occasions[i].Date.Time().YearDay() }
	order := make([]int, len(r.Occasions))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return dayOf(a) - dayOf(b) })
	gap := func(k int) int {
		return (dayOf(order[k%len(order)]) - dayOf(order[(k+len(order)-1)%len(order)]) + 366) % 366
	}
	first := 0
	for k := range order {
		if gap(k) > gap(first) {
			first = k
		}
	}
	order = append(order[first:len(order):len(order)], order[:first]...)
	yearly := r.isYearly()
	seasons := make([]int, len(order))
	var name func(from, to int)
	name = func(from, to int) {
		width, cut := 0, from+1
		for k := from + 1; k < to; k++ {
			if width += gap(k); gap(k) > gap(cut) {
				cut = k
			}
		}
		twice := slices.ContainsFunc(order[from:to], func(i int) bool {
			return slices.Contains(order[from:to], i+1) && r.daysAfter(i) > gapDays && r.daysAfter(i) < 200
		})
		if to > from+1 && !yearly && (gap(cut) > gapDays || width > widestDays || twice) {
			name(from, cut)
			name(cut, to)
			return
		}
		for _, i := range order[from:to] {
			seasons[i] = seasonOfMonth(r.Occasions[order[(from+to-1)/2]].Date.Time().Month())
		}
	}
	name(0, len(order))
	used := slices.Compact(slices.Sorted(slices.Values(seasons)))
	for _, season := range used {
		r.Seasons = append(r.Seasons, seasonNames[season])
	}
	for i, season := range seasons {
		r.Occasions[i].Season = slices.Index(used, season)
	}
}

func (s *Survey) daysAfter(occasion int) dataset.Date {
	return s.Occasions[occasion+1].Date - s.Occasions[occasion].Date
}

func (s *Survey) isYearly() bool {
	for i := 1; i < len(s.Occasions); i++ {
		if s.Occasions[i].Date.Time().Year() == s.Occasions[i-1].Date.Time().Year() || s.daysAfter(i-1) <= 200 {
			return false
		}
	}
	return true
}
