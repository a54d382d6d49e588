package truth

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/sim"
)

func init() {
	families["cjs"] = family{
		tables: []string{"captures", "antenna", "truth/tags"},
		rates: map[string]func(*lookup) coefficients{
			"survival": intervalSurvival, "daily": dailySurvival, "detection": occasionDetection,
		},
		derived: []func(*lookup){taggedSurvival, taggedCensusSurvival, occasionCaptures},
		broken:  brokenForCJS,
	}
}

// censors reports whether the fit takes emigrants out at an antenna, and so estimates true survival.
func (c Case) censors() bool {
	option := c.option("antenna")
	return (option == "censor" || option == "exact" || option == "" && c.option("daily") != "") && slices.Max(c.outletAntennas()) > 0
}

// onlyDeathsHide reports whether a tagged fish that can never be caught again is always dead or censored.
func (c Case) onlyDeathsHide() bool {
	s := c.Scenario
	allHeard := c.censors() && c.allowsForUnheard() && fishesAllSites(s) && len(c.Where) == 0
	return !c.has(effect.CorruptsTags|effect.PassesThrough) && (!c.has(effect.MovesFish) || allHeard)
}

func fishesAllSites(s *sim.Scenario) bool {
	return len(s.Survey.Sites) == 0 && s.Survey.SampleSites == 0
}

func dailySurvival(l *lookup) coefficients {
	if l.Scenario.Survival.Model != "daily" || !l.onlyDeathsHide() || l.seesOtherConditions(l.Scenario.Survival.Daily) {
		return nil
	}
	return l.generating("daily", "daily")
}

// intervalSurvival is the annual rate if the fit's unit is a year, and if each
// term holds for the whole of an interval.
func intervalSurvival(l *lookup) coefficients {
	if l.option("daily") != "" {
		if l.ifFitted("daily", dailySurvival(l)) == nil {
			return nil
		}
		return coefficients{} // the days explain it all
	}
	s, intervals := l.Scenario, l.option("intervals")
	yearly := intervals == "" && l.everyInterval(func(from, to dataset.Date) bool { return to == calendar.AddYears(from, 1) })
	if s.Survival.Model != "annual" || !l.onlyDeathsHide() || !yearly && intervals != "years" && l.Model != "matrix" {
		return nil
	}
	rate := l.generating("survival", "survival")
	for _, piece := range rate.pieces() {
		if !l.isOfSite(piece) && (!l.isStage(piece) || !l.everyInterval(l.withinStages)) {
			return nil
		}
	}
	return rate
}

// everyInterval goes by the fit's own occasions, which lack any that was skipped everywhere or not selected.
func (l *lookup) everyInterval(holds func(from, to dataset.Date) bool) bool {
	dates := slices.Sorted(maps.Values(l.occasionDates(l.Data)))
	for i := 1; i < len(dates); i++ {
		if !holds(dates[i-1], dates[i]) {
			return false
		}
	}
	return true
}

// withinStages reports whether no stage begins between two days.
func (c Case) withinStages(from, to dataset.Date) bool {
	for _, stage := range c.Scenario.Stages[1:] {
		if monthDay(stage.Begins).Latest(to-1) > from {
			return false
		}
	}
	return true
}

// capturesAlike reports whether every living tagged fish faces the same passes on every occasion.
func (c Case) capturesAlike() bool {
	s := c.Scenario
	_, somePasses := c.Where["pass"]
	return !c.has(effect.VariesCapture|effect.VariesEffort) && len(s.Survey.PassesByStream) == 0 && !somePasses &&
		(!c.has(effect.MovesFish) || fishesAllSites(s) && len(c.Where) == 0)
}

// occasionDetection is the rate for one pass only if an occasion has one pass.
// Over several passes it is linear on the logit scale only if it is constant.
func occasionDetection(l *lookup) coefficients {
	if l.Scenario.Survey.Passes == 1 && l.capturesAlike() {
		return l.generating("detection", "detection")
	}
	if p, ok := l.constantCapture(); ok && len(offsetsOf(l.option("detection"))) == 0 {
		return coefficients{formula.InterceptName: math.Log(p / (1 - p))}
	}
	return nil
}

// constantCapture returns the chance of capture in any pass of an occasion, if it never varies.
func (l *lookup) constantCapture() (float64, bool) {
	logit, isConstant := l.generating("detection", "").constant()
	return 1 - math.Pow(1-logistic(logit), float64(l.Scenario.Survey.Passes)), isConstant && l.capturesAlike()
}

// survivors counts those of one occasion's releases that live and stay until
// a day: as expected, if there is a life table, and otherwise as it happened.
func (l *lookup) survivors(life *lifeTable, releases []*release, until dataset.Date) (Kind, float64) {
	if life == nil {
		return Realised, stayed(releases, until, l.censors())
	}
	sum := 0.0
	for _, r := range releases {
		sum += float64(len(r.fish)) * life.survival(r.cohort, l.tags.dates[r.occasion], until)
	}
	return Generating, sum
}

// taggedSurvival gives the yearly and daily rates at which released fish reach the next occasion.
func taggedSurvival(l *lookup) {
	if !l.wants("annual_survival", "daily_survival") {
		return
	}
	t, life := l.tagged(), l.lifeTable()
	groups := map[string]map[int][]*release{} // by term and occasion
	for _, r := range t.releases {
		for _, term := range []string{"all", r.stage, r.stream + "/" + r.stage} {
			if groups[term] == nil {
				groups[term] = map[int][]*release{}
			}
			groups[term][r.occasion] = append(groups[term][r.occasion], r)
		}
	}
	for term, byOccasion := range groups {
		var released, years []float64
		kind, survivors := None, 0.0
		for _, occasion := range t.occasions {
			if releases := byOccasion[occasion]; releases != nil {
				until := t.dates[releases[0].next]
				k, n := l.survivors(life, releases, until)
				kind, survivors = k, survivors+n
				released, years = append(released, countFish(releases)), append(years, float64(until-t.dates[occasion])/calendar.DaysPerYear)
			}
		}
		annual := pooledRate(released, years, survivors)
		l.put("annual_survival", term, known(kind, annual))
		l.put("daily_survival", term, known(kind, math.Pow(annual, 1/calendar.DaysPerYear)))
	}
}

// taggedCensusSurvival follows the fish released at a census to the next.
func taggedCensusSurvival(l *lookup) {
	if !l.wants("census_survival") || len(l.Scenario.Stages) < 2 {
		return
	}
	t, life, classes := l.tagged(), l.lifeTable(), l.censusClasses()
	for class, term := range classes {
		kind, survivors, released := None, 0.0, 0.0
		for _, year := range l.censusYears() {
			releases := slices.DeleteFunc(slices.Clone(t.releases), func(r *release) bool {
				return r.occasion != year.from || (r.stage == classes[0]) != (class == 0)
			})
			k, n := l.survivors(life, releases, year.end)
			kind, survivors, released = k, survivors+n, released+countFish(releases)
		}
		l.put("census_survival", term, known(kind, survivors/released))
	}
}

// occasionCaptures gives the share caught, of the released fish that were there
// with their tags when their stream was next fished.
func occasionCaptures(l *lookup) {
	if !l.wants("capture_probability") {
		return
	}
	t, fished := l.tagged(), l.streamsFished()
	caught, present := map[string]float64{}, map[string]float64{}
	for _, r := range t.releases {
		at := slices.IndexFunc(t.occasions, func(o int) bool { return o > r.occasion && fished[cell{site: r.stream, occasion: o}] })
		if at < 0 {
			continue
		}
		occasion := t.occasions[at]
		there, seen := t.recaptures(r, occasion)
		for _, term := range []string{"all", strconv.Itoa(occasion)} {
			present[term], caught[term] = present[term]+there, caught[term]+seen
		}
	}
	p, isConstant := l.constantCapture()
	for term, n := range present {
		v := known(Realised, caught[term]/n)
		if isConstant {
			v = known(Generating, p)
		}
		l.put("capture_probability", term, v)
	}
}

// recaptures counts a release's fish that were there with their tags on an occasion, and those of them that were caught.
func (t *tagged) recaptures(r *release, occasion int) (present, caught float64) {
	day := t.dates[occasion]
	for _, f := range r.fish {
		if f.ended < day || f.lost <= day {
			continue
		}
		if present++; slices.Contains(t.caught[f.row], occasion) {
			caught++
		}
	}
	return present, caught
}

// streamsFished holds a stream in the place of each cell's site.
func (l *lookup) streamsFished() map[cell]bool {
	sites, visits := l.table(l.Survey, "sites"), l.table(l.Data, "visits")
	streams, streamOf := sites.texts("stream"), map[string]string{}
	for row, site := range sites.texts("site") {
		streamOf[site] = streams[row]
	}
	occasions, fished := visits.numbers("occasion"), map[cell]bool{}
	for row, site := range visits.texts("site") {
		fished[cell{site: streamOf[site], occasion: int(occasions[row])}] = true
	}
	return fished
}

// addHiddenFish names the ways in which a living tagged fish passes for dead.
func (s *sentences) addHiddenFish(c Case) {
	s.add(c.has(effect.MovesFish) && !fishesAllSites(c.Scenario), "Tagged fish move into sites that are never fished.")
	s.assumeNo(c, effect.PassesThrough, "Some tagged fish are only passing through.")
	s.assumeNo(c, effect.CorruptsTags, "%s.")
}

func brokenForCJS(c Case) []string {
	var s sentences
	world := c.Scenario
	if !c.censors() {
		s.assumeNo(c, effect.MovesFish, "Emigrants are taken for dead, so survival means surviving and staying.")
	} else {
		s.addAntenna(c)
	}
	s.addHiddenFish(c)
	s.assumeNaturalDeaths(c)
	s.add(c.option("daily") != "" && world.Survival.Model == "daily" && c.seesOtherConditions(world.Survival.Daily), otherConditions)
	rate := c.withEffects(map[string]map[string]float64{"daily": world.Survival.Daily, "annual": world.Survival.Annual}[world.Survival.Model], effect.RemovesFish)
	inDaily := c.omitted(rate, "daily", false)
	s.addUnmodelled("Survival", slices.DeleteFunc(c.omitted(rate, "survival", false), func(name string) bool { return !slices.Contains(inDaily, name) }))
	s.addUnmodelled("Capture", slices.DeleteFunc(c.omitted(world.Survey.Detection, "detection", false), func(name string) bool { return name == plainNames["pass"] }))
	s.assumeEvenCapture(c)
	s.assumeRightStages(c)
	s.add(c.omitsOccasionEffect(), occasionCapture)
	s.assumeNo(c, effect.VariesEffort, "%s, so tagged fish are not all equally likely to be caught.")
	return s
}
