package truth

import "slices"

func init() {
	families["robust"] = family{
		tables:  []string{"captures", "counts", "truth/tags", "truth/abundance"},
		rates:   map[string]func(*lookup) coefficients{"survival": intervalSurvival, "detection": markedDetection},
		derived: []func(*lookup){taggedSurvival, abundances, markedCapture},
		broken:  brokenForRobust,
	}
}

// brokenForRobust is as for the CJS model, but for the passes.
func brokenForRobust(c Case) []string {
	s := sentences(brokenForCJS(c))
	var passes sentences
	passes.addMarkedPasses(c)
	for _, sentence := range passes {
		s.add(!slices.Contains(s, sentence), "%s", sentence)
	}
	return s
}
