package calibration

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/plaintext"
	"github.com/troutsim/troutsim/internal/present/chart"
	"github.com/troutsim/troutsim/sim"
)

// alike reports whether the misses are no more than chance would give. Patterns tend to miss together, so it allows many.
func (c *Check) alike() bool {
	fit, far := c.count()
	n := float64(len(c.Patterns))
	return far == 0 && distuv.Binomial{N: n, P: 0.1}.Survival(n-float64(fit)-1) > 0.01
}

func (c *Check) putInWords(s *sim.Scenario) {
	fit, far := c.count()
	c.Verdict = fmt.Sprintf("%d of %d patterns lie within the 95%% range of the simulated surveys", fit, len(c.Patterns))
	switch {
	case c.alike():
		c.Verdict += ". That is about as many as in a survey of this very world."
	case far > 0:
		c.Verdict += fmt.Sprintf(", and %d far outside it. In those the world is not like the stream.", far)
	default:
		c.Verdict += ". None is far outside, but a survey of this very world would seldom miss so many."
	}
	c.Findings = []string{}
	var near []string
	for _, topic := range pattern.Topics {
		misses := slices.DeleteFunc(c.judged(), func(e envelope) bool { return e.value.Topic != topic || e.Fits })
		if len(misses) == 0 {
			continue
		}
		if c.alike() || far > 0 && !slices.ContainsFunc(misses, func(e envelope) bool { return e.Far }) {
			for _, e := range misses {
				near = append(near, e.Pattern.Pattern)
			}
			continue
		}
		c.Findings = append(c.Findings, finding(topic, misses, s))
	}
	if len(near) > 0 {
		c.Findings = append(c.Findings, fmt.Sprintf("Just outside their ranges: %s. In all, %d of %d patterns miss, where chance alone would average %.1f.",
			fault.List(near, 8), len(c.Patterns)-fit, len(c.Patterns), 0.05*float64(len(c.Patterns))))
	}
}

// finding tells of a topic's chief misses: those of the patterns that matter most, and of those the worst.
func finding(topic pattern.Topic, misses []envelope, s *sim.Scenario) string {
	rank := func(e envelope) int {
		if e.value.Role == pattern.Core && e.Far {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(misses, func(a, b envelope) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(b.miss, a.miss)) })
	const most = 3
	var told []string
	for _, e := range misses[:min(len(misses), most)] {
		told = append(told, e.inWords())
	}
	if len(misses) > most {
		told = append(told, fmt.Sprintf("and %d more miss", len(misses)-most))
	}
	name := string(topic)
	return fmt.Sprintf("%s%s: %s. The keys that govern this are %s.", strings.ToUpper(name[:1]), name[1:], strings.Join(told, "; "), strings.Join(governing(topic, s), ", "))
}

func (e envelope) inWords() string {
	if math.IsNaN(e.Simulated) {
		return fmt.Sprintf("%s is %s in the data, and most worlds have none", e.Pattern.Pattern, e.number(e.Observed))
	}
	size := ""
	switch ratio := e.Simulated / e.Observed; {
	case e.value.IsShare() || e.Unit == "°C" || !(ratio > 0) || ratio > 100:
	case ratio >= 2:
		size = fmt.Sprintf("%.1f times ", ratio)
	default:
		size = fmt.Sprintf("%.0f%% ", 100*math.Abs(ratio-1))
	}
	side := "high"
	if e.Simulated < e.Observed {
		side = "low"
	}
	return fmt.Sprintf("%s is %stoo %s (%s, against %s in the data)", e.Pattern.Pattern, size, side, e.number(e.Simulated), e.number(e.Observed))
}

func (e envelope) number(x float64) string {
	if e.value.IsShare() && !math.IsNaN(x) {
		return fmt.Sprintf("%.1f%%", 100*x)
	}
	return chart.Number(x)
}

func (e envelope) mark() string {
	switch {
	case e.Fits:
		return "yes"
	case e.Far:
		return "NO, far"
	}
	return "no"
}

func (c *Check) rows() [][]string {
	rows := [][]string{{"pattern", "observed", "simulated", "lower", "upper", "fits"}}
	for _, e := range c.judged() {
		rows = append(rows, []string{e.Pattern.Pattern, e.number(e.Observed), e.number(e.Simulated), e.number(e.Lower), e.number(e.Upper), e.mark()})
	}
	return rows
}

func (c *Check) heading() string {
	return cmp.Or(c.title, "The scenario") + ", against " + filepath.Base(c.from)
}

// WriteText writes the check for people.
func (c *Check) WriteText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n%d worlds, seed %d\n\n%s\n", plaintext.Line(c.heading()), c.Worlds, c.Seed, plaintext.Table(c.rows(), "lrrrrl"))
	writeFindings(&b, c.Verdict, c.Findings)
	_, err := io.WriteString(w, b.String())
	return err
}

func writeFindings(b *strings.Builder, verdict string, findings []string) {
	plaintext.Wrap(b, "", verdict)
	for _, finding := range findings {
		plaintext.Wrap(b, "- ", finding)
	}
}
