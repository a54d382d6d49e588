package calibration

// A scenario is moved to the survey's stream and years, and its crew is given the field crew's visits.

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim"
)

// The files beside a calibrated scenario.
const (
	sitesFile  = "sites.csv"
	visitsFile = "visits.csv"
	drawsFile  = "draws.csv"
)

// field is a scenario that surveys as the field crew did.
type field struct {
	survey   *pattern.Survey
	scenario sim.Scenario
	files    *sim.Inputs // the scenario's own
	net      *network.Network
	// sites is nil where the network is the scenario's own generated one, and record where the weather is generated.
	sites, visits, record *dataset.Table
	// at is each of the survey's sites in the network.
	at []int
	// elsewhere says that the network is not the one for which the scenario was written.
	elsewhere bool
	weather   *weather // nil without a daily record

	patterns pattern.Set
	of       func(pattern.Sample) []float64
	watcher  func() *pattern.Watcher
}

func (r *Run) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.warnings, text) {
		r.warnings = append(r.warnings, text)
		r.Warn(text)
	}
}

func (r *Run) readSurvey() (*pattern.Survey, error) {
	read := r.Read
	read.Warn = func(message string) { r.warnf("%s", message) }
	s, err := pattern.Read(r.From, read, &r.Scenario)
	if err != nil {
		return nil, err
	}
	for _, note := range s.Notes {
		r.warnf("%s", note)
	}
	from, until := 0, 0
	for i, o := range s.Occasions {
		if r.Since != nil && o.Date < *r.Since {
			from = i + 1
		}
		if r.Until == nil || o.Date <= *r.Until {
			until = i + 1
		}
	}
	kept := s.Restrict(nil, from, until)
	if kept.CatchPerVisit() == 0 {
		return nil, fault.Inputf("%s has no fish between --since and --until; its occasions run from %s to %s", r.From, s.Occasions[0].Date, s.Occasions[len(s.Occasions)-1].Date)
	}
	return kept, nil
}

// newField reads the survey, and moves the scenario to it.
func (r *Run) newField() (*field, error) {
	survey, err := r.readSurvey()
	if err != nil {
		return nil, err
	}
	f := &field{survey: survey, scenario: r.Scenario, files: r.Inputs, record: r.Inputs.Record()}
	if err := r.placeSites(f); err != nil {
		return nil, err
	}
	if f.weather, err = newWeather(f); err != nil {
		return nil, err
	}
	r.placeInTime(f)
	r.planCrew(f)
	f.listVisits()
	warnings, err := sim.Check(&f.scenario, f.inputs())
	for _, w := range warnings {
		r.warnf("%s", w)
	}
	return f, err
}

func (f *field) inputs() *sim.Inputs { return f.files.With(f.sites, f.record, f.visits) }

func (f *field) span() (first, last dataset.Date) {
	first, last = f.survey.Visits[0].Date, f.survey.Visits[0].Date
	for _, v := range f.survey.Visits {
		first, last = min(first, v.Date), max(last, v.Date)
	}
	return first, last
}

// placeInTime keeps the scenario's start if the survey is of its own stream and years. Otherwise the start moves by whole years.
func (r *Run) placeInTime(f *field) {
	// The starting fish are gone by then, and their numbers forgotten.
	const burnInYears = 5
	t := &f.scenario.Time
	first, last := f.span()
	if f.elsewhere {
		t.BurnInYears = min(t.BurnInYears, burnInYears)
	}
	f.setYears(f.elsewhere || first < t.Start || first >= calendar.AddYears(t.Start, t.Years))
	if n := len(r.Scenario.Environment.Events) - len(f.scenario.Environment.Events); n > 0 {
		r.warnf("%d of the scenario's [[environment.event]] tables lie outside the survey's years, and are left out", n)
	}
	e := &f.scenario.Environment
	switch {
	case f.record == nil:
	case !f.weather.covers(f.record, first, last):
		r.warnf("the daily record does not reach the survey's years, %s to %s, so the fish live in generated weather", first, last)
		f.dropRecord()
	case e.LongGaps == "error":
		e.LongGaps = "generated"
	}
}

func (f *field) dropRecord() {
	e := &f.scenario.Environment
	f.record, e.File, e.FlowFile, e.Columns, e.Where = nil, "", "", nil, nil
}

// setYears ends the scenario with the survey and, if asked, starts it with the survey too.
func (f *field) setYears(restart bool) {
	t, e := &f.scenario.Time, &f.scenario.Environment
	first, last := f.span()
	if restart {
		years := first.Time().Year() - t.Start.Time().Year()
		if calendar.AddYears(t.Start, years) > first {
			years--
		}
		t.Start = calendar.AddYears(t.Start, years)
	}
	for t.Years = 1; calendar.AddYears(t.Start, t.Years) <= last; {
		t.Years++
	}
	e.Events = eventsWithin(e.Events, calendar.AddYears(t.Start, -t.BurnInYears), calendar.AddYears(t.Start, t.Years))
}

func eventsWithin(events []habitat.Event, from, until dataset.Date) []habitat.Event {
	return slices.DeleteFunc(slices.Clone(events), func(e habitat.Event) bool { return e.From >= until || e.From+dataset.Date(e.Days) <= from })
}

// planCrew replaces the scenario's plan of visits, passes and tagging with what the data show.
func (r *Run) planCrew(f *field) {
	o, s := &f.scenario.Survey, f.survey
	o.Dates, o.VisitsFile, o.Skips, o.RotationYears, o.VisitProbability = nil, visitsFile, nil, 1, 1
	if !s.Unsited {
		o.Sites, o.SampleSites = nil, 0
	}
	if s.KnowsPasses {
		visits := map[int]int{}
		for _, v := range s.Visits {
			visits[v.Passes]++
		}
		o.Passes = slices.MaxFunc(slices.Sorted(maps.Keys(visits)), func(a, b int) int { return visits[a] - visits[b] })
		o.PassesByStream, o.SinglePassShare = nil, 0
	} else {
		r.warnf("the data do not say how many passes were fished, so the simulated crew fishes the scenario's (survey.passes = %d)", o.Passes)
	}
	switch {
	case s.Repeats:
		o.Method = "repeat"
	case s.HasPasses && s.HasTags():
		o.Method = "removal"
	}
	o.TagMinMM, o.TagShare = s.Tagging(o.TagMinMM, o.TagShare)
}

// listVisits makes the visits table, and the means of seeing a world's patterns. A
// visit with the usual passes has none of its own, so that a design can change survey.passes.
func (f *field) listVisits() {
	s, names := f.survey, make([]string, len(f.survey.Sites))
	for i, site := range f.at {
		names[i] = f.net.Sites[site].Name
	}
	if s.Unsited {
		names[0] = s.Sites[0].Name
	}
	var sites []string
	var dates []dataset.Date
	var occasions, passes, leastMM, cohorts []float64
	unless := func(x, usual float64) float64 {
		if x == usual {
			return math.NaN()
		}
		return x
	}
	for _, v := range s.Visits {
		fished := names[v.Site : v.Site+1]
		if s.Unsited {
			fished = siteNames(f.net)
		}
		if !s.KnowsPasses {
			v.Passes = f.scenario.Survey.Passes
		}
		for _, name := range fished {
			sites, dates, occasions = append(sites, name), append(dates, v.Date), append(occasions, float64(v.Occasion+1))
			passes = append(passes, unless(float64(v.Passes), float64(f.scenario.Survey.Passes)))
			leastMM, cohorts = append(leastMM, unless(s.Occasions[v.Occasion].LeastTagMM, 0)), append(cohorts, unless(s.FirstCohort, 0))
		}
	}
	f.visits = dataset.NewTable("visits", dataset.TextColumn("site", sites), dataset.IntegerColumn("occasion", occasions),
		dataset.DateColumn("date", dates), dataset.IntegerColumn("passes", passes))
	if slices.ContainsFunc(leastMM, func(mm float64) bool { return mm > 0 }) {
		f.visits = f.visits.With(dataset.NumberColumn("tag_min_mm", leastMM))
	}
	if s.FirstCohort > 0 {
		f.visits = f.visits.With(dataset.IntegerColumn("tag_from_cohort", cohorts))
	}
	s.DistanceM = distances(f.net, f.at)
	f.patterns, f.of = s.Patterns()
	f.watcher = s.Watchers(names)
}

func siteNames(net *network.Network) []string {
	names := make([]string, len(net.Sites))
	for i, s := range net.Sites {
		names[i] = s.Name
	}
	return names
}

// distances remembers those between the sites, as every world asks for them thousands of times.
func distances(net *network.Network, at []int) func(a, b int) float64 {
	var known sync.Map
	return func(a, b int) float64 {
		pair := a*len(at) + b
		m, ok := known.Load(pair)
		if !ok {
			m = net.DistanceM(at[a], at[b])
			known.Store(pair, m)
		}
		return m.(float64)
	}
}
