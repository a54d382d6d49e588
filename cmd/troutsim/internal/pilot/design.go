package pilot

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/tables/tagging"
	"github.com/troutsim/troutsim/sim/survey"
)

// surveyYear lays the occasions on days that come round every year, so that
// more years of the scenario bring more surveys.
type surveyYear struct {
	seasons []calendar.MonthDay // in the calendar's order
	season  []int               // by occasion
	dates   []dataset.Date      // by occasion: the nearest day of its season
	number  []int               // by occasion: the turns of the year since the start
	turn    calendar.MonthDay   // the season in which fish age and recruits enter
}

// elapsed is the share of the year since its turn, on an occasion.
func (y *surveyYear) elapsed(occasion int) float64 {
	return float64(y.dates[occasion]-y.turn.Latest(y.dates[occasion])) / calendar.DaysPerYear
}

func monthDay(date dataset.Date) string { return date.Time().Format("01-02") }

func (p *pilot) readYear() (surveyYear, error) {
	dates, yearly := p.occasions.Dates, true
	for _, label := range p.occasions.Labels {
		year, err := strconv.Atoi(label)
		yearly = yearly && err == nil && year >= 1800 && year <= 2200
	}
	if dates == nil {
		for i, label := range p.occasions.Labels {
			year := 2020 + i
			if yearly {
				year, _ = strconv.Atoi(label)
			}
			dates = append(dates, dataset.NewDate(year, time.September, 25))
		}
		if !yearly && len(dates) > 1 {
			p.warnf("the occasions have no dates, and are taken to be a year apart; if they are not, add a date column")
		}
	}
	for i := 1; i < len(dates); i++ {
		if labels := p.occasions.Labels; dates[i] == dates[i-1] {
			return surveyYear{}, fault.Inputf("%s: occasions %s and %s are on one day, %s; make them one occasion", p.Path, labels[i-1], labels[i], dates[i])
		}
	}
	widest := 100 // days that one season's surveys may span
	if yearly {
		widest = 365
	}
	for n := 1; n <= min(len(dates), 365); n++ {
		if y, ok := inSeasons(dates, n, widest); ok {
			return y, nil
		}
	}
	return surveyYear{}, fault.Inputf("%s has occasions too close together to repeat every year; pool them", p.Path)
}

// inSeasons cuts the year at the n longest spells without a survey. It fails if
// a season is then too wide, or has two occasions in one year.
func inSeasons(dates []dataset.Date, n, widest int) (y surveyYear, ok bool) {
	const days = 365
	newYear := dataset.NewDate(2001, time.January, 1)
	dayOf := func(i int) int {
		_, month, day := dates[i].Time().Date()
		return int(dataset.NewDate(2001, month, day) - newYear)
	}
	var order, cuts []int
	for i := range dates {
		order, cuts = append(order, i), append(cuts, i)
	}
	slices.SortStableFunc(order, func(a, b int) int { return dayOf(a) - dayOf(b) })
	at := func(i int) int { return dayOf(order[i%len(order)]) + i/len(order)*days }
	slices.SortStableFunc(cuts, func(a, b int) int { return at(b+1) - at(b) - at(a+1) + at(a) })
	cuts = slices.Sorted(slices.Values(cuts[:n]))
	cuts = append(cuts, cuts[0]+len(order))
	middle := make([]int, len(dates))
	for k := range n {
		first, last := cuts[k]+1, cuts[k+1]
		if at(last)-at(first) > widest {
			return y, false
		}
		for i := first; i <= last; i++ {
			middle[order[i%len(order)]] = at((first+last)/2) % days
		}
	}
	middles := slices.Compact(slices.Sorted(slices.Values(middle)))
	for _, day := range middles {
		season, _ := calendar.Parse("", monthDay(newYear+dataset.Date(day))) // any day of 2001 will do
		y.seasons = append(y.seasons, season)
	}
	for i, date := range dates {
		season := slices.Index(middles, middle[i])
		y.season, y.dates = append(y.season, season), append(y.dates, y.seasons[season].Latest(date+days/2))
		if i > 0 && y.dates[i] <= y.dates[i-1] {
			return y, false
		}
	}
	return y, true
}

// steepestRise returns the season that gains most on the one before it.
func steepestRise(values []float64) (best int) {
	rise := func(i int) float64 { return values[i] - values[(i+len(values)-1)%len(values)] }
	for i := range values {
		if rise(i) > rise(best) {
			best = i
		}
	}
	return best
}

// setCalendar turns the year in the season when young fish appear.
func (p *pilot) setCalendar() {
	y, s := &p.year, &p.scenario
	means, visits := make([]float64, len(y.seasons)), make([]float64, len(y.seasons))
	for _, c := range p.catches {
		if season := y.season[c.occasion]; c.stage == 0 {
			visits[season]++
			means[season] += (c.caught - means[season]) / visits[season]
		}
	}
	if y.turn == (calendar.MonthDay{}) { // the cohorts have not settled it
		y.turn = y.seasons[steepestRise(means)]
	}
	start := y.turn.Latest(y.dates[0])
	s.Time.Start, s.Time.BurnInYears = start, 0
	for _, date := range y.dates {
		y.number = append(y.number, y.turn.Latest(date).Time().Year()-start.Time().Year())
	}
	s.Time.Years = slices.Max(y.number) + 1
	var planned []dataset.Date
	s.Survey.Dates = nil
	for _, season := range y.seasons {
		s.Survey.Dates = append(s.Survey.Dates, monthDay(season.In(2001)))
		for day := season.Latest(y.turn.In(start.Time().Year()+s.Time.Years) - 1); day >= start; day = season.Latest(day - 1) {
			planned = append(planned, day)
		}
	}
	var missed []int
	for i, day := range slices.Sorted(slices.Values(planned)) {
		if !slices.Contains(y.dates, day) {
			missed = append(missed, i+1)
		}
	}
	if missed != nil {
		s.Survey.Skips = []survey.Skip{{Occasions: missed}}
		p.mark("survey.skip", observed, "occasions that the pilot lacks; delete this table to fish them all")
	}
	if p.mark("survey.dates", observed, "the usual day of each season's survey"); p.occasions.Dates == nil {
		p.mark("survey.dates", assumed, "the pilot has no dates")
	}
	p.mark("time.start", assumed, "the year turns on the survey in which young fish appear")
	p.mark("time.years", observed, "the pilot's span")
	p.mark("time.burn_in_years", assumed, "the world starts at the pilot's numbers")

	turn := monthDay(start)
	s.Stages = nil
	for age, name := range p.stages {
		s.Stages = append(s.Stages, fish.Stage{Name: name, Age: age, Begins: turn})
	}
	s.Stages[0].Begins = "01-01"
	p.mark("stage", assumed, "each stage but the last lasts one year")
	s.Spawning.HatchDate, s.Recruitment.Date = "01-01", turn
	p.mark("spawning.hatch_date", assumed, "recruits belong to the year in which they enter")
	p.mark("recruitment.date", assumed, "recruits enter as the year turns, just before the survey")
}

// setEffort gives the crew the pilot's visits and passes.
func (p *pilot) setEffort() {
	passes := map[[2]int]int{}
	for _, c := range p.catches {
		passes[[2]int{c.site, c.occasion}] = max(passes[[2]int{c.site, c.occasion}], c.passes)
	}
	visits := map[int]int{}
	for _, n := range passes {
		visits[min(n, maxPasses)]++
	}
	p.passes = 1
	for _, n := range slices.Sorted(maps.Keys(visits)) {
		if p.passes == 1 || visits[n] > visits[p.passes] {
			p.passes = n
		}
	}
	s := &p.scenario.Survey
	s.Passes = p.passes
	if p.mark("survey.passes", observed, "the usual number"); p.Counts == nil && !p.Captures.Has("pass") {
		p.mark("survey.passes", assumed, "the captures have no pass column, so one pass stands for a whole occasion")
	}
	if p.passes > 1 && visits[1] > 0 {
		s.SinglePassShare = rounded(float64(visits[1]) / float64(len(passes)))
		p.mark("survey.single_pass_share", observed, "%d of %d visits had one pass", visits[1], len(passes))
	}
	if all := p.sites * len(p.occasions.Labels); len(passes) < all {
		s.VisitProbability = rounded(float64(len(passes)) / float64(all))
		p.mark("survey.visit_probability", observed, "%d of %d possible visits were made", len(passes), all)
	}
}

// setTagging gives the crew the pilot's way with a fish in hand.
func (p *pilot) setTagging() error {
	s, t := &p.scenario.Survey, p.Captures
	s.HandlingMortality, s.TagLossPerYear = 0, 0
	p.mark("survey.handling_mortality", assumed, "the pilot records no deaths")
	if len(p.fish) == 0 {
		s.TagShare = 0
		p.mark("survey.tag_share", observed, "no fish was tagged")
		return nil
	}
	lengths, lengthErr := tagging.Numbers(t, "length_mm", math.NaN())
	removed, removedErr := tagging.Numbers(t, "removed", 0)
	if err := errors.Join(lengthErr, removedErr); err != nil {
		return err
	}
	var handled, died, tagged, passedOver float64
	var atTagging []float64
	for _, f := range p.fish {
		if handled, tagged = handled+f.Weight*float64(len(f.Rows)), tagged+f.Weight; f.Removed {
			died += f.Weight
		}
		if mm := lengths[f.Rows[0]]; mm > 0 {
			atTagging = append(atTagging, mm)
		}
	}
	s.TagMinMM = 0
	if p.mark("survey.tag_min_mm", assumed, "the pilot has no lengths"); atTagging != nil {
		slices.Sort(atTagging)
		s.TagMinMM = atTagging[len(atTagging)/200]
		p.mark("survey.tag_min_mm", observed, "the shortest fish tagged, but for one in 200")
	}
	for row := range t.Len() {
		switch {
		case t.Text("tag", row) != "":
			continue
		case removed[row] == 1:
			died++
		case lengths[row] < s.TagMinMM:
		default:
			passedOver++
		}
		handled++
	}
	s.TagShare = rounded(tagged / (tagged + passedOver))
	p.mark("survey.tag_share", observed, "%.0f of %.0f untagged fish of that length were tagged", tagged, tagged+passedOver)
	p.mark("survey.tag_loss_per_year", assumed, "apparent survival already counts lost tags")
	if t.Has("removed") {
		s.HandlingMortality = rounded(died / handled)
		p.mark("survey.handling_mortality", observed, "%.0f of %.0f fish handled were removed", died, handled)
	}
	return nil
}
