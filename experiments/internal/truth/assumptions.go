package truth

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/language/formula"
)

// Sentences that several families share, and that are therefore printed once.
const (
	occasionCapture = "Capture varies at random between occasions, and the fit has no term for that."
	wrongPasses     = "The crew makes %s passes, and the fit takes them for the other kind."
)

type sentences []string

func (s *sentences) add(holds bool, format string, args ...any) {
	if holds {
		*s = append(*s, fmt.Sprintf(format, args...))
	}
}

func (s *sentences) addUnmodelled(rate string, causes []string) {
	if n := len(causes); n > 1 {
		causes = []string{strings.Join(causes[:n-1], ", ") + " and " + causes[n-1]}
	}
	s.add(len(causes) > 0, "%s depends on %s, which the fit leaves out.", rate, strings.Join(causes, ""))
}

var plainNames = map[string]string{
	"length_mm": "length", "flow_ratio": "flow", "flow_m3s": "flow", "wetted_width_m": "width", "width_m": "width",
	"temp_max_c": "temperature", "temp_mean_c": "temperature", "floater": "holding a territory", "density_per_m2": "density", "other_density_per_m2": "the density of other species",
	"pass": "the pass", "length_m": "the site's length", "elevation_m": "elevation",
}

// omitted names the variables of a generating rate that the formula of an
// option key leaves out. A fit that treats each visit alone omits only what
// varies within one.
func (c Case) omitted(rate map[string]float64, key string, eachVisitAlone bool) []string {
	fitted := c.variablesOf(key)
	var names []string
	for _, term := range slices.Sorted(maps.Keys(rate)) {
		for _, variable := range termVariables(term) {
			_, fixed := c.Where[variable]
			switch {
			case rate[term] == 0 || fixed || slices.Contains(c.speciesTerms, variable) || slices.Contains(fitted, variable):
			case variable == "floater" && !c.Scenario.Habitat.Territories:
			case eachVisitAlone && variable != "length_mm" && variable != "pass" && variable != "floater":
			default:
				name, ok := plainNames[variable]
				if !ok {
					name = variable
				}
				if !slices.Contains(names, name) {
					names = append(names, name)
				}
			}
		}
	}
	return names
}

func (c Case) variablesOf(key string) []string {
	f, err := formula.Parse(c.option(key))
	if err != nil {
		return nil
	}
	return f.Variables()
}

func termVariables(term string) []string {
	var variables []string
	for _, piece := range formula.Pieces(term) {
		if end := strings.LastIndexByte(piece, ')'); end >= 0 {
			piece = piece[:end+1] // factor(pass)2 is a level of factor(pass)
		}
		factors := []string{"stage", "stream", "site", "occasion"}
		if i := slices.IndexFunc(factors, func(f string) bool { return strings.HasPrefix(piece, f) && !strings.HasPrefix(piece, f+"_") }); i >= 0 {
			variables = append(variables, factors[i])
		} else if f, err := formula.Parse(piece); err == nil {
			variables = append(variables, f.Variables()...)
		}
	}
	return variables
}

func (c Case) omitsOccasionEffect() bool {
	_, fixed := c.Where["occasion"]
	return c.Scenario.Survey.OccasionSD > 0 && !fixed && !slices.Contains(c.variablesOf("detection"), "occasion")
}
