package truth

import "strconv"

// biomasses gives the weight of the fish that [abundances] counts.
func biomasses(l *lookup) {
	if !l.wants("biomass_g", "total_biomass_g") {
		return
	}
	t := l.table(l.Truth, "truth/abundance")
	if !t.Has("biomass_g") {
		return
	}
	surveyed := map[cell]bool{}
	for _, c := range l.table(l.Data, "counts").cells() {
		surveyed[c] = true
	}
	grams := t.numbers("biomass_g")
	for row, c := range t.cells() {
		if occasion := strconv.Itoa(c.occasion); surveyed[c] {
			l.addRealised("biomass_g", c.site+"/"+occasion, "each site", c.stage, grams[row])
			l.addRealised("total_biomass_g", occasion, "each occasion", c.stage, grams[row])
		}
	}
}

// addRealised adds a stage's amount to its own term, and to that of all stages.
func (l *lookup) addRealised(part, term, pool, stage string, amount float64) {
	for _, suffix := range []string{"", "/" + stage} {
		v := known(Realised, l.found[[2]string{part, term + suffix}].Value+amount)
		v.Pool = pool + suffix
		l.put(part, term+suffix, v)
	}
}
