package pilot

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/present/fielddata"
	"github.com/troutsim/troutsim/internal/tables/roworder"
	"github.com/troutsim/troutsim/internal/tables/tagging"
	"github.com/troutsim/troutsim/sim"
)

// The marks that begin the comment above each key.
const (
	fitted   = "fitted"
	observed = "observed"
	assumed  = "assumed"
)

// pilot is a pilot survey on its way to a scenario.
type pilot struct {
	*fielddata.Book
	occasions *tagging.Occasions
	year      surveyYear
	stages    []string // youngest first
	sites     int
	catches   []catch
	passes    int // of most visits

	fish    []tagging.Fish
	stageOf []int // by row of the captures; -1 if unknown

	capture, survival, abundance []float64 // by stage: in a pass, over a year, in a site as the year turns

	depleted bool // whether capture is known from the passes

	scenario sim.Scenario
	notes    map[string]string // by key; only these keys are written
	warnings []string
}

// catch is one stage's fish at a site on an occasion.
type catch struct {
	site, occasion, stage, passes int
	caught                        float64
}

// FromPilot returns a scenario whose surveys resemble a pilot survey: closed
// sites and steady numbers, with the pilot's design and its estimated rates.
func FromPilot(ctx context.Context, book *fielddata.Book) (text string, warnings []string, err error) {
	if book.Counts == nil && book.Captures == nil {
		return "", nil, fault.Inputf("%s has neither counts nor captures; a pilot needs a count column or a tag column. "+
			"Name yours with --column count=YOURS or --column tag=YOURS, or give --per-fish if each row is one fish", book.Path)
	}
	ordered := *book
	ordered.Captures = roworder.Captures(book.Captures)
	p := &pilot{Book: &ordered, scenario: sim.Default(), notes: map[string]string{}}
	counts, err := p.read(ctx)
	if err != nil {
		return "", nil, err
	}
	p.setCalendar()
	p.setEffort()
	tags := p.fitTags(ctx)
	p.fitDetection(ctx, counts, tags)
	p.fitDynamics(tags)
	for _, step := range []func() error{ctx.Err, p.setSites, p.setLengths, p.setTagging} {
		if err := step(); err != nil {
			return "", nil, err
		}
	}
	p.setAssumptions()
	if err = config.Check(&p.scenario); err == nil {
		_, err = sim.Check(&p.scenario, nil)
	}
	if err != nil {
		return "", nil, fault.Inputf("%s gives a scenario that cannot be simulated (%w); check its units and columns, or start from a preset", book.Path, err)
	}
	return p.write(), p.warnings, nil
}

// mark has a key written, under a comment that says where its value came from.
func (p *pilot) mark(key, how, format string, args ...any) {
	p.notes[key] = how + ": " + fmt.Sprintf(format, args...)
}

func (p *pilot) warnf(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

// setAssumptions turns off what a pilot cannot measure.
func (p *pilot) setAssumptions() {
	s := &p.scenario
	s.Network.Shape = "separate"
	p.mark("network.shape", assumed, "each site is closed")
	s.Movement.Enabled = false
	p.mark("movement.enabled", assumed, "no fish moves. Survival is apparent, so it already counts those that left")
	s.Environment.Constant, s.Environment.By = true, "basin"
	p.mark("environment.constant", assumed, "no weather")
	p.mark("environment.by", assumed, "the same water everywhere")
	s.Habitat.Territories, s.Habitat.Suitability = false, nil
	p.mark("habitat.territories", assumed, "no competition")
	p.mark("habitat.suitability", assumed, "unused without territories")
	s.Survey.OccasionSD = 0
	p.mark("survey.occasion_sd", assumed, "fish are as easy to catch on every occasion; 0.3 would be a modest variation")
	p.mark("survey.method", assumed, "fish are held out of the stream between passes")
}

func (p *pilot) write() string {
	w := &config.Writer{Note: func(key, _ string) string { return p.notes[key] }}
	w.Comment("A world of closed sites and steady numbers, whose surveys resemble the pilot. Each value is marked as observed " +
		"(read from the pilot), fitted (estimated from it, and here taken as true) or assumed (the pilot is silent). " +
		"Keys that are not here have their defaults, which are assumed too. For a world with its network, movement, weather and competition on, use troutsim calibrate.")
	for _, warning := range p.warnings {
		w.WriteString("#\n")
		w.Comment("Warning: " + warning + ".")
	}
	about := experiments.About{Title: "Like the pilot survey " + filepath.Base(p.Path), Source: "Estimates from " + filepath.Base(p.Path)}
	fmt.Fprintf(w, "title = %s\nsource = %s\n", config.Quote(about.Title), config.Quote(about.Source))
	w.Options(p.scenario)
	w.WriteString("\n# The rest is for `troutsim study`.\n[study]\nreplicates = 100\n")
	byStage := ""
	if len(p.stages) > 1 {
		byStage = "stage"
	}
	if p.passes > 1 {
		cells := byStage
		if len(p.occasions.Labels) > 1 {
			cells = strings.TrimSuffix("occasion * "+byStage, " * ")
		}
		w.WriteString("\n[[fit]]\nmodel = \"nmix\"\nmixture = \"negbin\"\n" + formula("abundance", cells) + formula("detection", byStage) +
			"report = [\"total_abundance\", \"capture_probability\"]\n")
	}
	if len(p.fish) > 0 && len(p.occasions.Labels) > 2 {
		w.WriteString("\n[[fit]]\nmodel = \"cjs\"\nintervals = \"years\"\n" + formula("survival", byStage))
		if len(p.year.seasons) > 1 { // otherwise no fish is caught again while it is young
			w.WriteString(formula("detection", byStage))
		}
		w.WriteString("report = [\"survival\", \"annual_survival/all\", \"capture_probability\"]\n")
	}
	return w.String()
}

func formula(key, terms string) string {
	if terms == "" {
		return ""
	}
	return key + " = \"~ " + terms + "\"\n"
}

// rounded keeps four figures, which is more than any pilot supports.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64)
	return x
}

func logit(p float64) float64   { return math.Log(p / (1 - p)) }
func inverse(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
