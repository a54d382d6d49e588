package truth

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/internal/language/effect"
)

func init() {
	families["ne"] = family{tables: []string{"genotypes", "truth/breeders"}, derived: []func(*lookup){effectiveSizes}, broken: func(c Case) []string {
		s := sentences(brokenForGenotypes(c))
		s.assumeNoGeneFlow(c)
		s.assumeNo(c, effect.CorruptsStages, "%s, and the fit takes each cohort as it is written.")
		return s
	}}
}

// brood is the recruits of a cohort that were born in a stream, or in "all".
type brood struct {
	stream string
	cohort float64
}

// breeders returns a column of truth/breeders.
func (l *lookup) breeders(column string) map[brood]float64 {
	t, values := l.table(l.Truth, "truth/breeders"), map[brood]float64{}
	streams, cohorts := t.texts("stream"), t.numbers("cohort")
	for row, x := range t.numbers(column) {
		values[brood{streams[row], cohorts[row]}] = x
	}
	return values
}

// streamOf names the one stream that some fish are from, or "all" if they are from every one, or else "".
func (l *lookup) streamOf(t *typed, fish []int) string {
	own := distinct(t.streams, fish)
	if len(own) == 1 {
		return own[0]
	} else if slices.Equal(own, slices.Compact(slices.Sorted(slices.Values(l.table(l.Survey, "sites").texts("stream"))))) {
		return "all"
	}
	return ""
}

func at[T any](values []T, rows []int) (picked []T) {
	for _, row := range rows {
		picked = append(picked, values[row])
	}
	return picked
}

func distinct[T string | float64](values []T, rows []int) []T {
	return slices.Compact(slices.Sorted(slices.Values(at(values, rows))))
}

// harmonicMean is that of the cohorts that have a value.
func harmonicMean(values map[brood]float64, stream string, cohorts []float64) float64 {
	var n, sum float64
	for _, cohort := range cohorts {
		if x := values[brood{stream, cohort}]; x > 0 {
			n, sum = n+1, sum+1/x
		}
	}
	return n / sum
}

// effectiveSizes holds the linkage estimate from one cohort against that cohort's Nb, and one from several against
// their Ne. The temporal estimate is held against the Ne of the cohorts born between the first sample and the last.
func effectiveSizes(l *lookup) {
	t := l.typed()
	if !t.ofWholeStreams() {
		return
	}
	nb, ne := l.breeders("effective_breeders"), l.breeders("effective_size")
	put := func(term, pool string, size float64) {
		v, drift := known(Realised, size), known(Realised, 1/(2*size))
		v.Pool, v.Unbounded, drift.Pool, drift.Null = pool, true, pool, 0
		l.put("ne", term, v)
		l.put("drift", term, drift)
	}
	single := func(term, pool string, fish []int) {
		values := ne
		if len(distinct(t.cohorts, fish)) == 1 {
			values = nb
		}
		put(term, pool, harmonicMean(values, l.streamOf(t, fish), at(t.cohorts, fish)))
	}
	column := l.option("time")
	if l.option("estimator") == "temporal" {
		life, _ := l.Options["survivorship"].([]any)
		byCohort, everyone := len(life) > 0 || column == "cohort" || t.Column == "cohort", slices.Concat(t.Fish...)
		put("all", "", harmonicMean(ne, l.streamOf(t, everyone), t.between(everyone, byCohort)))
		for p, name := range t.Names {
			put(name, "", harmonicMean(ne, l.streamOf(t, t.Fish[p]), t.between(t.Fish[p], byCohort)))
		}
		return
	}
	times, err := t.set.GroupBy(column)
	for p, name := range t.Names {
		single(name, "", t.Fish[p])
		for i := 0; err == nil && column != "site" && i < len(times.Names); i++ {
			if fish := slices.DeleteFunc(slices.Clone(t.Fish[p]), func(fish int) bool { return int(times.Of[fish]) != i }); len(fish) > 0 {
				single(name+"/"+times.Names[i], name+"/each "+column, fish)
			}
		}
	}
}

// between lists the cohorts after the first sample's, up to the last sample's. An occasion's sample has its mean cohort.
func (t *typed) between(fish []int, byCohort bool) (cohorts []float64) {
	all, occasions := distinct(t.cohorts, fish), distinct(t.occasions, fish)
	first, last := all[0], all[len(all)-1]
	if !byCohort && len(occasions) > 1 {
		on := func(occasion float64) float64 {
			return math.Round(mean(at(t.cohorts, slices.DeleteFunc(slices.Clone(fish), func(i int) bool { return t.occasions[i] != occasion }))))
		}
		first, last = on(occasions[0]), on(occasions[len(occasions)-1])
	}
	for cohort := first + 1; cohort <= last; cohort++ {
		cohorts = append(cohorts, cohort)
	}
	return cohorts
}

func mean(values []float64) (m float64) {
	for _, x := range values {
		m += x / float64(len(values))
	}
	return m
}

// number reads an option that is a number, or gives 0.
func (c Case) number(key string) float64 {
	x, _ := strconv.ParseFloat(fmt.Sprint(c.Options[key]), 64)
	return x
}
