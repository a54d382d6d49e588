// Package climate reads weather scenarios, such as "winter_precip=1.5:3/5", so
// that a projection and the simulator take the same words.
package climate

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Hold keeps a variable at SD standard deviations from its mean in the first Years of every Of.
type Hold struct {
	Variable  string
	SD        float64
	Years, Of int
}

// Applies reports whether the hold is on in a year, counted from 0.
func (h Hold) Applies(year int) bool { return year%h.Of < h.Years }

// Scenario is the weather of the years ahead.
type Scenario struct {
	Holds []Hold
	// OthersVary is false if whatever is not held in a year stays at its mean.
	OthersVary bool
}

// maxSD is far beyond any weather from which a rate was fitted.
const maxSD = 10

var item = regexp.MustCompile(`^([^=\s]+)\s*=\s*([^:\s]+)\s*(?::\s*(\d{1,4})\s*/\s*(\d{1,4}))?$`)

// Parse reads items of the form VARIABLE=SD, VARIABLE=SD:K/N, others=mean or
// others=vary. A variable's name loses any "_site_z". Errors name the key.
func Parse(key string, items []string) (Scenario, error) {
	var s Scenario
	var seen []string
	for _, text := range items {
		m := item.FindStringSubmatch(strings.TrimSpace(text))
		if m == nil {
			return s, fault.Keyf(key, "cannot read %q; write winter_precip=1.5 for every year, winter_precip=1.5:3/5 for 3 years of 5, or others=vary", text)
		}
		h := Hold{Variable: Stem(m[1]), Years: 1, Of: 1}
		if slices.Contains(seen, h.Variable) {
			return s, fault.Keyf(key, "%s is given twice", h.Variable)
		}
		if seen = append(seen, h.Variable); h.Variable == "others" {
			if s.OthersVary = m[2] == "vary"; !s.OthersVary && m[2] != "mean" || m[3] != "" {
				return s, fault.Keyf(key, "cannot read %q; write others=mean or others=vary", text)
			}
			continue
		}
		var err error
		if h.SD, err = strconv.ParseFloat(m[2], 64); err != nil || !(math.Abs(h.SD) <= maxSD) {
			return s, fault.Keyf(key, "in %q, %s is not a number of SDs from −%d to %[3]d", text, m[2], maxSD)
		}
		if m[3] != "" {
			h.Years, _ = strconv.Atoi(m[3]) // the pattern allows only digits
			h.Of, _ = strconv.Atoi(m[4])
		}
		if h.Of < 1 || h.Years > h.Of {
			return s, fault.Keyf(key, "%q asks for %d years of every %d; the second must be at least 1, and no less than the first", text, h.Years, h.Of)
		}
		s.Holds = append(s.Holds, h)
	}
	return s, nil
}

// Stem returns a variable's name in a scenario.
func Stem(variable string) string { return strings.TrimSuffix(variable, "_site_z") }

// SD returns where a variable stands in a year, counted from 0, unless it is free to vary.
func (s Scenario) SD(variable string, year int) (sd float64, held bool) {
	for _, h := range s.Holds {
		if h.Variable == Stem(variable) && h.Applies(year) {
			return h.SD, true
		}
	}
	return 0, !s.OthersVary
}
