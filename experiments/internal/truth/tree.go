package truth

import (
	"math"
)

func init() {
	families["tree"] = family{tables: geneTables, derived: []func(*lookup){distances}, broken: brokenForGenotypes}
}

func distances(l *lookup) {
	t := l.typed()
	if !t.ofWholeStreams() {
		return
	}
	eachPair(t.Names, l.genePools(t, 2), func(term string, a, b *genePool) {
		d := -math.Log(identity(a, b) / math.Sqrt(identity(a, a)*identity(b, b)))
		if l.option("distance") == "chord" {
			d = overLoci(a, b, func(x, y float64) float64 { return math.Sqrt(x * y) }, func(cosine float64) float64 { return 2 / math.Pi * math.Sqrt(2*max(0, 1-cosine)) })
		}
		l.put("distance", term, known(Realised, d))
	})
}
