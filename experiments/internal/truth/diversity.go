package truth

import (
	"slices"
)

func init() {
	families["diversity"] = family{tables: geneTables, derived: []func(*lookup){diversities}, broken: brokenForGenotypes}
}

// diversities takes Fst as 1 less the heterozygosity within populations over that between them, each population counting alike.
func diversities(l *lookup) {
	t, copies := l.typed(), 2.0
	if !t.ofWholeStreams() {
		return
	}
	for _, v := range l.result.Derived {
		if v.Part == "rarefied_to" {
			copies = v.Estimate
		}
	}
	pools := l.genePools(t, copies)
	fst := func(x float64) Value {
		v := known(Realised, x)
		v.Null, v.OnlyAbove = l.number("baseline_fst"), true
		return v
	}
	var observed, expected, within, between float64
	for p, pool := range pools {
		if pool == nil {
			continue
		}
		name, fish := t.Names[p], float64(len(t.Fish[p]))
		l.put("observed_heterozygosity", name, known(Realised, pool.observed))
		l.put("expected_heterozygosity", name, known(Realised, pool.expected))
		l.put("allelic_richness", name, known(Realised, pool.richness))
		l.put("fis", name, testedAgainstZero(1-pool.observed/pool.expected))
		observed, expected = observed+fish*pool.observed, expected+fish*pool.expected
	}
	eachPair(t.Names, pools, func(term string, a, b *genePool) {
		in, across := 1-(identity(a, a)-a.unseen+identity(b, b)-b.unseen)/2, 1-identity(a, b)
		l.put("fst", term, fst(1-in/across))
		within, between = within+in, between+across
	})
	if !slices.Contains(pools, nil) {
		l.put("fis", "all", testedAgainstZero(1-observed/expected))
		l.put("fst", "all", fst(1-within/between))
	}
}
