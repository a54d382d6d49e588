package truth

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
)

func init() {
	families["matrix"] = family{
		tables: []string{"captures", "counts", "antenna", "truth/tags", "truth/abundance", "truth/states"},
		rates: map[string]func(*lookup) coefficients{
			"survival": intervalSurvival, "detection": occasionDetection, "count_detection": censusDetection,
		},
		derived: []func(*lookup){twoStageMatrix, sizedMatrix},
		broken:  brokenForMatrix,
	}
}

func censusDetection(l *lookup) coefficients {
	if l.mistakesPasses() {
		return nil
	}
	return l.generating("detection", "count_detection")
}

// censusYear runs from one census's occasion to the next's.
type censusYear struct {
	from, to   int
	start, end dataset.Date
}

// censusYears takes as the census the survey's day of the year that is nearest to the fit's.
func (l *lookup) censusYears() []censusYear {
	dates, wanted := l.occasionDates(l.Data), monthDay(cmp.Or(l.option("census_date"), "10-01"))
	occasions := slices.Sorted(maps.Keys(dates))
	if len(occasions) == 0 {
		return nil
	}
	apart := func(a, b dataset.Date) float64 { return math.Abs(math.Remainder(float64(a-b), calendar.DaysPerYear)) }
	census := dates[slices.MinFunc(occasions, func(a, b int) int {
		return cmp.Compare(apart(dates[a], wanted.Latest(dates[a])), apart(dates[b], wanted.Latest(dates[b])))
	})]
	const sameSeasonDays, yearSlackDays = 30, 90
	occasions = slices.DeleteFunc(occasions, func(o int) bool { return apart(dates[o], census) > sameSeasonDays })
	var years []censusYear
	for i := 1; i < len(occasions); i++ {
		y := censusYear{occasions[i-1], occasions[i], dates[occasions[i-1]], dates[occasions[i]]}
		if math.Abs(float64(y.end-y.start)-calendar.DaysPerYear) < yearSlackDays {
			years = append(years, y)
		}
	}
	return years
}

// censusClasses names the youngest stage, and all the others.
func (l *lookup) censusClasses() [2]string {
	if stages := l.levels("stage"); len(stages) == 2 {
		return [2]string(stages)
	}
	return [2]string{l.Scenario.Stages[0].Name, "adult"}
}

// twoStageMatrix gives the entries of the annual matrix
//
//	        yoy  adult
//	yoy      0     r
//	adult   s_y   s_a
//
// and its λ. They are those of all fish in the surveyed sites, tagged or not.
func twoStageMatrix(l *lookup) {
	years, classes := l.censusYears(), l.censusClasses()
	if !l.wants("lambda", "recruitment", "census_survival") || len(years) == 0 || len(l.Scenario.Stages) < 2 || l.isSized() || l.usesPart() {
		return
	}
	young, adult, recruits := l.expectedMatrix(years)
	if young.Kind == None {
		young, adult = l.realisedSurvival(years)
	}
	if recruits.Kind == None {
		recruits = l.realisedRecruitment(years)
	}
	l.put("census_survival", classes[0], young)
	l.put("census_survival", classes[1], adult)
	l.put("recruitment", "per_adult", recruits)
	lambda := known(recruits.Kind, (adult.Value+math.Sqrt(adult.Value*adult.Value+4*recruits.Value*young.Value))/2)
	lambda.Null = 1
	l.put("lambda", "lambda", lambda)
}

// expectedMatrix works out the entries from the scenario, as means over the
// years. It gives none for an entry that does not follow from the scenario alone.
func (l *lookup) expectedMatrix(years []censusYear) (young, adult, recruits Value) {
	s, life := l.Scenario, l.lifeTable()
	none := known(None, math.NaN())
	if life == nil || len(s.Stages) != 2 || s.Stages[1].Age != 1 || l.has(removals|arrivals) {
		return none, none, none
	}
	logRate, isConstant := keyed(s.Recruitment.Rate).constant()
	perAdult := math.Exp(logRate + s.Recruitment.YearSD*s.Recruitment.YearSD/2) // the mean of a lognormal
	if !isConstant || s.Recruitment.Model != "per-capita" || l.has(effect.CrowdsRecruits) {
		perAdult = math.NaN()
	}
	var sums [3]float64
	for _, y := range years {
		// A cohort enters at the last recruitment before a census, from the spawning before that.
		entered := life.year.Latest(y.end)
		spawned := monthDay(s.Spawning.Date).Latest(entered - 1)
		cohort := monthDay(s.Spawning.HatchDate).Latest(entered).Time().Year()
		if life.stage(cohort, y.end) != 0 || life.stage(cohort-1, y.end) != 1 {
			return none, none, none
		}
		if spawned < y.start || life.stage(cohort-1, spawned) != 0 {
			perAdult = math.NaN() // the spawners are not the census's adults
		}
		sums[0] += life.survival(cohort-1, y.start, y.end)
		sums[1] += life.survival(cohort-2, y.start, y.end)
		sums[2] += life.survival(cohort-2, y.start, spawned) * perAdult * life.survival(cohort, entered, y.end)
	}
	n := float64(len(years))
	return known(Generating, sums[0]/n), known(Generating, sums[1]/n), known(Generating, sums[2]/n)
}

// realisedSurvival gives the shares of the fish at a census that were still in the network at the next.
func (l *lookup) realisedSurvival(years []censusYear) (young, adult Value) {
	surveyed := map[string]bool{}
	for _, site := range l.table(l.Data, "counts").texts("site") {
		surveyed[site] = true
	}
	states := l.table(l.Truth, "truth/states")
	ids, rowsOf := states.numbers("id"), map[int][]int{}
	for row, occasion := range states.numbers("occasion") {
		rowsOf[int(occasion)] = append(rowsOf[int(occasion)], row)
	}
	var fish, survived [2]float64
	for _, y := range years {
		present := make(map[int64]bool, len(rowsOf[y.to]))
		for _, row := range rowsOf[y.to] {
			present[int64(ids[row])] = true
		}
		for _, row := range rowsOf[y.from] {
			if !surveyed[states.Text("site", row)] {
				continue
			}
			class := 1
			if states.Text("stage", row) == l.Scenario.Stages[0].Name {
				class = 0
			}
			if fish[class]++; present[int64(ids[row])] {
				survived[class]++
			}
		}
	}
	return known(Realised, survived[0]/fish[0]), known(Realised, survived[1]/fish[1])
}

// realisedRecruitment gives the young at each census over the adults at the one
// before, both summed over the years and over the sites surveyed at both.
func (l *lookup) realisedRecruitment(years []censusYear) Value {
	stages, abundance, counts := l.levels("stage"), l.abundanceByCell(), l.table(l.Data, "counts")
	surveyed := map[cell]bool{}
	for _, c := range counts.cells() {
		surveyed[c] = true
	}
	sites := slices.Compact(slices.Sorted(slices.Values(counts.texts("site"))))
	young, adults := 0.0, 0.0
	for _, y := range years {
		for _, site := range sites {
			if !surveyed[cell{site, y.from, stages[0]}] || !surveyed[cell{site, y.to, stages[0]}] {
				continue
			}
			young += abundance[cell{site, y.to, stages[0]}]
			for _, stage := range stages[1:] {
				adults += abundance[cell{site, y.from, stage}]
			}
		}
	}
	return known(Realised, young/adults)
}

func brokenForMatrix(c Case) []string {
	world := c.Scenario
	// The model's own default formulas have stage in them.
	tags := c
	tags.Options = map[string]any{
		"survival": cmp.Or(c.option("survival"), "~ stage"), "detection": cmp.Or(c.option("detection"), "~ stage"),
	}
	if c.isSized() {
		tags.Options = map[string]any{"survival": "~ stream + length_mm", "detection": cmp.Or(c.option("detection"), "~ stream")}
	}
	s := sentences(brokenForCJS(tags))
	s.add(c.mistakesPasses(), wrongPasses, world.Survey.Method)
	s.assumeOneRecruitmentRate(c)
	s.add(world.Recruitment.Model == "constant", "Recruitment does not follow the number of adults, as the matrix has it.")
	s.add(c.isSized() && world.Growth.Enabled, "Growth depends on a fish's length within its size class, and the matrix takes a class's fish as alike.")
	s.add((world.Recruitment.Model == "eggs" || world.Recruitment.Model == "redds") && !c.isSized(), "Fecundity follows length, and the matrix takes all adults as alike.")
	s.assumeNo(c, effect.AddsAdults|effect.AddsFish, "%s, and λ leaves them out.")
	s.assumeIndependence(c)
	return s
}

// list returns the elements of an option that is a list, as text.
func (c Case) list(key string) []string {
	items, _ := c.Options[key].([]any)
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = fmt.Sprint(item)
	}
	return texts
}

// isSized reports whether a matrix is of streams and size classes.
func (c Case) isSized() bool { return len(c.list("size_breaks_mm")) > 0 }

// usesPart reports whether a matrix is fitted to some streams or years only.
func (c Case) usesPart() bool { return len(c.list("streams")) > 0 || c.option("until") != "" }

// sizedMatrix holds a matrix of streams and sizes against the fish themselves.
// Its entries have no truth here, since length is not Markov in classes.
func sizedMatrix(l *lookup) {
	if !l.isSized() {
		return
	}
	dates, years := l.occasionDates(l.Survey), l.censusYears()
	var until dataset.Date
	if until.UnmarshalText([]byte(l.option("until"))) == nil && until != dataset.NoDate {
		years = slices.DeleteFunc(years, func(y censusYear) bool { return y.end > until })
	}
	if len(years) == 0 {
		return
	}
	fish := l.fishByStream()
	var before, after float64
	for _, y := range years {
		before, after = before+fish[cell{site: "all", occasion: y.from}], after+fish[cell{site: "all", occasion: y.to}]
	}
	if l.option("recipe") != "monthly" && l.option("early_survival") != "solve" {
		lambda := known(Realised, after/before)
		lambda.Null = 1
		l.put("lambda", "lambda", lambda)
	}
	last := years[len(years)-1].end
	for _, v := range l.result.Derived {
		if v.Part != "forecast" {
			continue
		}
		// The term is FATE/STREAM/YEARS. Whichever fate was assumed, the same thing happened.
		end := strings.LastIndexByte(v.Term, '/')
		stream := v.Term[strings.IndexByte(v.Term, '/')+1 : end]
		ahead, _ := strconv.Atoi(v.Term[end+1:])
		mean := 0.0
		for _, y := range years {
			mean += fish[cell{site: stream, occasion: y.to}] / float64(len(years))
		}
		for _, occasion := range slices.Sorted(maps.Keys(dates)) {
			if math.Abs(float64(dates[occasion]-calendar.AddYears(last, ahead))) < 7 {
				l.put(v.Part, v.Term, known(Realised, fish[cell{site: stream, occasion: occasion}]/mean))
			}
		}
	}
}

// fishByStream gives the abundance on each occasion in each of the fit's streams,
// and in "all" of them. A stream takes the place of a cell's site.
func (l *lookup) fishByStream() map[cell]float64 {
	sites, kept := l.table(l.Survey, "sites"), l.list("streams")
	if stream, ok := l.Where["stream"]; ok {
		kept = []string{stream}
	}
	streams, streamOf := sites.texts("stream"), map[string]string{}
	for row, site := range sites.texts("site") {
		streamOf[site] = streams[row]
	}
	t, fish := l.table(l.Truth, "truth/abundance"), map[cell]float64{}
	abundance := t.numbers("abundance")
	for row, c := range t.cells() {
		if stream := streamOf[c.site]; len(kept) == 0 || slices.Contains(kept, stream) {
			fish[cell{site: stream, occasion: c.occasion}] += abundance[row]
			fish[cell{site: "all", occasion: c.occasion}] += abundance[row]
		}
	}
	return fish
}
