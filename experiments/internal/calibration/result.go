package calibration

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/flat"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/plaintext"
	"github.com/troutsim/troutsim/internal/present/chart"
)

// Calibration is a scenario's fit to a survey.
type Calibration struct {
	// Worlds is the number from which the fish's parameters were inferred.
	Worlds     int         `json:"worlds"`
	Seed       uint64      `json:"seed"`
	Parameters []Parameter `json:"parameters"`
	// Patterns are the check of the calibrated scenario, and Before that of the scenario as it was given.
	Patterns []Pattern `json:"patterns"`
	Before   []Pattern `json:"patterns_before"`
	// Fits is true if the calibrated world misses no more than chance would explain.
	Fits      bool       `json:"fits"`
	Conflicts []Conflict `json:"conflicts"`
	Verdict   string     `json:"verdict"`
	Findings  []string   `json:"findings"`
	Warnings  []string   `json:"warnings"`

	before, after *Check
	rivals        map[string][]string // by pattern
	shifts        []float64           // of each parameter that has a prior, in its SDs
	drawn         []string            // the keys of the draws
	draws         [][]float64
}

// The statuses of a parameter.
const (
	statusFitted  = "fitted"
	statusAssumed = "assumed"
)

// Parameter is a key that was free, with the 90% intervals of its posterior and its prior.
type Parameter struct {
	Key string `json:"key"`
	// Status is "fitted", or "assumed" if the data did not move it. Its estimate is then the scenario's value.
	Status     string  `json:"status"`
	Estimate   float64 `json:"estimate"`
	Lower      float64 `json:"lower"`
	Upper      float64 `json:"upper"`
	Prior      float64 `json:"prior"`
	PriorLower float64 `json:"prior_lower"`
	PriorUpper float64 `json:"prior_upper"`
	// Width is the posterior's SD as a share of the prior's, on the prior's scale.
	Width float64 `json:"width"`
}

// MarshalJSON writes null for NaN.
func (p Parameter) MarshalJSON() ([]byte, error) { return flat.JSON(p) }

// Conflict is a pattern that the calibrated world is far from.
type Conflict struct {
	Pattern string `json:"pattern"`
	// With are the patterns that matching it would spoil most. There are none if the fit simply did not reach it.
	With []string `json:"with"`
}

func (c *Calibration) putInWords() {
	c.Patterns, c.Before, c.Fits, c.Conflicts = c.after.Patterns, c.before.Patterns, c.after.alike(), []Conflict{}
	before, farBefore := c.before.count()
	after, far := c.after.count()
	c.Verdict = fmt.Sprintf("The calibrated world fits %d of %d patterns, where the scenario as given fitted %d. %s",
		after, len(c.Patterns), before, farInWords(far, farBefore))
	c.Findings = slices.Clone(c.after.Findings)
	if c.Fits {
		c.Verdict += " A survey of this very world would miss about as many."
	}
	for _, p := range c.Patterns {
		if rivals := c.rivals[p.Pattern]; p.Far {
			c.Conflicts = append(c.Conflicts, Conflict{p.Pattern, append([]string{}, rivals[:min(len(rivals), 3)]...)})
		}
	}
}

// farInWords says how many patterns lie far outside their ranges, after the calibration and before it.
func farInWords(after, before int) string {
	count := func(n int) string {
		if n == 0 {
			return "none"
		}
		return strconv.Itoa(n)
	}
	if after == 0 && before == 0 {
		return "Neither misses any by far."
	}
	return fmt.Sprintf("It misses %s by far, where that missed %s.", count(after), count(before))
}

// conflictsInWords gives a sentence for each.
func (c *Calibration) conflictsInWords() (sentences []string) {
	var beyond []string
	for _, conflict := range c.Conflicts {
		if len(conflict.With) == 0 {
			beyond = append(beyond, conflict.Pattern)
		} else {
			sentences = append(sentences, fmt.Sprintf("%s conflicts with %s.", conflict.Pattern, strings.Join(conflict.With, ", ")))
		}
	}
	if len(beyond) > 0 {
		sentences = append(sentences, "The fit did not reach "+fault.List(beyond, 20)+
			", and found no other pattern in the way. Free more of the keys that govern this, or calibrate the new scenario.toml again.")
	}
	return sentences
}

func interval(lower, upper float64) string {
	if math.IsNaN(lower + upper) {
		return ""
	}
	return chart.Number(lower) + " to " + chart.Number(upper)
}

func (c *Calibration) rows() [][]string {
	rows := [][]string{{"key", "was", "is", "90% interval", "width", ""}}
	for _, p := range c.Parameters {
		width := ""
		if !math.IsNaN(p.Width) {
			width = fmt.Sprintf("%.0f%%", 100*min(p.Width, 1))
		}
		rows = append(rows, []string{p.Key, chart.Number(p.Prior), chart.Number(p.Estimate), interval(p.Lower, p.Upper), width, p.Status})
	}
	return rows
}

const widthMeans = "Width is that of the posterior, as a share of the prior's."

// WriteText writes the calibration for people.
func (c *Calibration) WriteText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n%d worlds, seed %d\n\n%s%s\n\n", plaintext.Line(c.after.heading()), c.Worlds, c.Seed, plaintext.Table(c.rows(), "lrrrrl"), widthMeans)
	writeFindings(&b, c.Verdict, c.Findings)
	if len(c.Conflicts) > 0 {
		b.WriteString("\n")
		writeFindings(&b, "No values were found that match all the patterns:", c.conflictsInWords())
	}
	_, err := io.WriteString(w, b.String())
	return err
}
