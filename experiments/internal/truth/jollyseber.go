package truth

func init() {
	families["jolly-seber"] = family{
		tables:  []string{"captures", "counts", "truth/tags", "truth/abundance", "truth/states"},
		rates:   map[string]func(*lookup) coefficients{"survival": intervalSurvival, "detection": occasionDetection},
		derived: []func(*lookup){taggedSurvival, occasionCaptures, abundances, superPopulation},
		broken: func(c Case) []string {
			s := sentences(brokenForCJS(c))
			s.add(c.leavesFishUntagged(), untaggedFish)
			s.add(c.Scenario.Survey.Releases > 0, "Fish from elsewhere are released, and the fit takes them for fish that it caught.")
			return s
		},
	}
}

// superPopulation counts the fish that were in the fitted sites and stages on any of the fit's occasions.
func superPopulation(l *lookup) {
	if !l.wants("super_population") {
		return
	}
	fitted, dates := map[cell]bool{}, l.occasionDates(l.Data)
	for _, c := range l.table(l.Data, "counts").cells() {
		fitted[cell{site: c.site, stage: c.stage}] = true
	}
	t := l.table(l.Truth, "truth/states")
	ids, present := t.numbers("id"), map[float64]bool{}
	for row, c := range t.cells() {
		if _, surveyed := dates[c.occasion]; surveyed && fitted[cell{site: c.site, stage: c.stage}] {
			present[ids[row]] = true
		}
	}
	l.put("super_population", "all", known(Realised, float64(len(present))))
}
