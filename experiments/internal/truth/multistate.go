package truth

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/language/calendar"
)

func init() {
	families["multistate"] = family{
		tables:  []string{"captures", "truth/tags", "truth/states"},
		derived: []func(*lookup){realisedStates},
		broken:  brokenForMultistate,
	}
}

// whereabouts is a fish on an occasion, as a multistate fit would name it.
type whereabouts struct{ state, stream, stage string }

type fishOnOccasion struct{ id, occasion int }

// whereabouts places every living fish on every occasion, by its true length.
// It is nil if the fit's states are of a column that only a capture shows.
func (l *lookup) whereabouts() map[fishOnOccasion]whereabouts {
	column := cmp.Or(l.option("state"), "stream")
	if !slices.Contains([]string{"stream", "site", "stage", "none"}, column) {
		return nil
	}
	var breaksMM []float64
	for _, text := range l.list("size_breaks_mm") {
		mm, _ := strconv.ParseFloat(text, 64) // it was a number
		breaksMM = append(breaksMM, mm)
	}
	sites, streamOf := l.table(l.Survey, "sites"), map[string]string{}
	streams := sites.texts("stream")
	for row, site := range sites.texts("site") {
		streamOf[site] = streams[row]
	}
	t := l.table(l.Truth, "truth/states")
	ids, lengthsMM, all := t.numbers("id"), t.numbers("length_mm"), make(map[fishOnOccasion]whereabouts, t.Len())
	for row, c := range t.cells() {
		w := whereabouts{stream: streamOf[c.site], stage: c.stage}
		w.state = map[string]string{"stream": w.stream, "site": c.site, "stage": c.stage}[column]
		if breaksMM != nil {
			below, atBreak := slices.BinarySearch(breaksMM, lengthsMM[row])
			if atBreak {
				below++
			}
			if column != "none" {
				w.state += "_"
			}
			w.state += strconv.Itoa(below + 1)
		}
		all[fishOnOccasion{int(ids[row]), c.occasion}] = w
	}
	return all
}

// stateTerm names a fish on an occasion as the fit names the values of a rate: by
// the formula's factors, and then the state. It fails for any other variable.
type stateTerm func(occasion int, w whereabouts) (term string, ok bool)

func (l *lookup) stateTerm(key string) stateTerm {
	variables, covariates, seasonOf := l.variablesOf(key), l.table(l.Survey, "covariates"), map[int]string{}
	seasons := covariates.texts("season")
	for row, occasion := range covariates.numbers("occasion") {
		seasonOf[int(occasion)] = seasons[row]
	}
	ofState := func(name string) bool {
		return name == "state" || name == "size" || name == cmp.Or(l.option("state"), "stream")
	}
	return func(occasion int, w whereabouts) (string, bool) {
		var words []string
		for _, name := range variables {
			switch {
			case ofState(name):
			case name == "occasion":
				words = append(words, strconv.Itoa(occasion))
			case name == "stage":
				words = append(words, w.stage)
			case name == "season":
				words = append(words, seasonOf[occasion])
			default:
				return "", false
			}
		}
		if key == "transition" || slices.ContainsFunc(variables, ofState) {
			words = append(words, w.state)
		}
		return cmp.Or(strings.Join(words, "/"), "all"), true
	}
}

// passage is a tagged fish, seen or not, over an interval that it began at large and with its tag.
type passage struct {
	from, to         int // occasions
	before, after    whereabouts
	lived            bool // it was alive and in the network at the end
	hadTag, wasFound bool // at the end
}

func (l *lookup) passages() (all []passage) {
	where, t := l.whereabouts(), l.tagged()
	released := map[fishOnOccasion]bool{} // by the tag's row, and not the fish's id
	for _, r := range t.releases {
		for _, f := range r.fish {
			released[fishOnOccasion{int(f.row), r.occasion}] = true
		}
	}
	tags := l.table(l.Truth, "truth/tags")
	ids, lost := tags.numbers("id"), tags.dates("lost_date")
	for row, caught := range t.caught {
		if caught == nil {
			continue
		}
		id, loss := int(ids[row]), orNever(lost[row])
		for i := slices.Index(t.occasions, slices.Min(caught)); i >= 0 && i+1 < len(t.occasions); i++ {
			p := passage{from: t.occasions[i], to: t.occasions[i+1]}
			var present bool
			p.before, present = where[fishOnOccasion{id, p.from}]
			seen := slices.Contains(caught, p.from)
			if !present || seen && !released[fishOnOccasion{row, p.from}] || !seen && loss <= t.dates[p.from] {
				break
			}
			p.after, p.lived = where[fishOnOccasion{id, p.to}]
			p.hadTag, p.wasFound = p.lived && loss > t.dates[p.to], slices.Contains(caught, p.to)
			all = append(all, p)
		}
	}
	return all
}

// realisedStates gives the shares of tagged fish that survived, changed state and were caught.
func realisedStates(l *lookup) {
	if !l.wants("survival", "transition", "detection") {
		return
	}
	passages := l.passages()
	l.survivalByState(passages)
	l.transitionsMade(passages)
	l.detectionByState(passages)
}

func (l *lookup) survivalByState(passages []passage) {
	unitDays, counted := map[string]float64{
		"days": 1, "weeks": 7, "months": calendar.DaysPerYear / 12, "years": calendar.DaysPerYear,
	}[l.option("intervals")]
	if !counted && l.option("intervals") != "" {
		return // a list is in a unit that only its author knows
	}
	type group struct {
		fish, spans []float64
		survivors   float64
	}
	name, dates, groups := l.stateTerm("survival"), l.tagged().dates, map[string]group{}
	for _, p := range passages {
		term, ok := name(p.from, p.before)
		if !ok {
			return
		}
		g, span := groups[term], 1.0
		if counted {
			span = float64(dates[p.to]-dates[p.from]) / unitDays
		}
		at := slices.Index(g.spans, span)
		if at < 0 {
			at, g.fish, g.spans = len(g.spans), append(g.fish, 0), append(g.spans, span)
		}
		if g.fish[at]++; p.lived {
			g.survivors++
		}
		groups[term] = g
	}
	for term, g := range groups {
		l.put("survival", term, known(Realised, pooledRate(g.fish, g.spans, g.survivors)))
	}
}

// transitionsMade counts survivors only, since the model's fish survives first and moves second.
func (l *lookup) transitionsMade(passages []passage) {
	name, started, made := l.stateTerm("transition"), map[string]float64{}, map[string]float64{}
	for _, p := range passages {
		if from, ok := name(p.from, p.before); ok && p.lived {
			started[from]++
			made[from+"->"+p.after.state]++
		}
	}
	for _, v := range l.result.Derived {
		if from, _, _ := strings.Cut(v.Term, "->"); v.Part == "transition" {
			l.put(v.Part, v.Term, known(Realised, made[v.Term]/started[from]))
		}
	}
}

// detectionByState leaves out streams that were not fished, where the fit knows that detection is 0.
func (l *lookup) detectionByState(passages []passage) {
	name, fished, byStream := l.stateTerm("detection"), l.streamsFished(), cmp.Or(l.option("state"), "stream") == "stream"
	present, caught := map[string]float64{}, map[string]float64{}
	for _, p := range passages {
		term, ok := name(p.to, p.after)
		if !ok || !p.hadTag || byStream && !fished[cell{site: p.after.stream, occasion: p.to}] {
			continue
		}
		if present[term]++; p.wasFound {
			caught[term]++
		}
	}
	for term, n := range present {
		l.put("detection", term, known(Realised, caught[term]/n))
	}
}

func brokenForMultistate(c Case) []string {
	var s sentences
	s.addHiddenFish(c)
	s.assumeNaturalDeaths(c)
	s.assumeEvenCapture(c)
	s.assumeRightStages(c)
	s.add(c.omitsOccasionEffect(), occasionCapture)
	s.add(c.isSized(), "A fish near the top of a size class is likelier to outgrow it, and the fit treats all in a class alike.")
	return s
}
