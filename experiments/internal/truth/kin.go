package truth

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/effect"
)

func init() {
	families["kin"] = family{tables: []string{"genotypes", "truth/samples", "truth/spawners"}, derived: []func(*lookup){kinships}, broken: func(c Case) []string {
		var s sentences
		s.assumeNoGeneFlow(c)
		s.assumeNo(c, effect.CorruptsStages, "%s, and the fit takes each cohort as it is written.")
		model := c.Scenario.Recruitment.Model
		s.add(model == "eggs" || model == "redds", "Long fish have more young and are easier to catch, and abundance allows only for a fish's age.")
		return s
	}}
}

// kinships holds the pairs against those that are really in the sample, less any whose parent is under a least age that the fit gives.
func kinships(l *lookup) {
	t, net := l.typed(), l.network()
	if t == nil || net == nil {
		return
	}
	samples, ofSample, ofID := l.table(l.Truth, "truth/samples"), map[string]int{}, map[float64]int{}
	for fish, name := range t.set.Samples {
		ofSample[name] = fish
	}
	names, ids, mothers, fathers := samples.texts("sample"), samples.numbers("id"), samples.numbers("mother"), samples.numbers("father")
	for row, name := range names {
		if fish, fitted := ofSample[name]; fitted && ids[row] > 0 {
			ofID[ids[row]] = fish
		}
	}
	pairs, moves, from := map[[2]string]bool{}, map[[2]int32]float64{}, map[int32]float64{}
	var moved, metres []float64
	for row, name := range names {
		for _, id := range slices.Compact([]float64{mothers[row], fathers[row]}) {
			young, fitted := ofSample[name]
			parent, sampled := ofID[id]
			if !fitted || !sampled || t.cohorts[young]-t.cohorts[parent] < l.number("min_age") {
				continue
			}
			pairs[[2]string{name, t.set.Samples[parent]}], moved = true, append(moved, math.Abs(float64(cmp.Compare(t.Of[parent], t.Of[young]))))
			moves[[2]int32{t.Of[parent], t.Of[young]}]++
			from[t.Of[parent]]++
			a, _ := net.Find(t.set.Fish.Text("site", young)) // the simulator wrote them
			b, _ := net.Find(t.set.Fish.Text("site", parent))
			if d := net.DistanceM(a, b); !math.IsInf(d, 0) {
				metres = append(metres, d)
			}
		}
	}
	l.put("pairs", "all", known(Realised, float64(len(pairs))))
	if len(metres) > 0 {
		l.put("moved", "all", known(Realised, mean(moved)))
		l.put("distance_m", "all", known(Realised, mean(metres)))
	}
	for a, total := range from {
		for b, name := range t.Names {
			l.put("movement", t.Names[a]+"->"+name, known(Realised, moves[[2]int32{a, int32(b)}]/total))
		}
	}
	falseShare(l, pairs)
	if t.Column == "stream" {
		spawners(l)
	}
}

func falseShare(l *lookup, pairs map[[2]string]bool) {
	i := slices.IndexFunc(l.result.Tables, func(t *dataset.Table) bool { return t.Name() == "pairs" })
	if i < 0 {
		return
	}
	listed, wrong := l.result.Tables[i], 0.0
	for row := range listed.Len() {
		if !pairs[[2]string{listed.Text("offspring", row), listed.Text("parent", row)}] {
			wrong++
		}
	}
	l.put("false_share", "all", known(Realised, wrong/float64(listed.Len())))
}

// spawners counts the fish that were old enough, by the fit's own measure, on the day of each spawning.
func spawners(l *lookup) {
	t := l.table(l.Truth, "truth/spawners")
	streams, cohorts, ages := t.texts("stream"), t.numbers("cohort"), t.numbers("age")
	for row, fish := range t.numbers("fish") {
		if term := streams[row] + "/" + strconv.Itoa(int(cohorts[row])); ages[row] >= max(1, l.number("min_age")) {
			v := known(Realised, l.found[[2]string{"adults", term}].Value+fish)
			v.Pool, v.Unbounded = streams[row]+"/each cohort", true
			l.put("adults", term, v)
		}
	}
}
