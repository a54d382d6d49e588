package experiments

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/outcome"
	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim"
)

// outcomeOptions is [study.outcomes].
type outcomeOptions struct {
	Enabled   *bool         `toml:"enabled" help:"whether to report outcomes; if not given, they are reported where another of these keys is given, or there is no [[fit]]"`
	Date      string        `toml:"date" help:"the day of the yearly census, MM-DD"`
	MinMM     float64       `toml:"min_mm" min:"0" help:"least length that the census counts, mm"`
	From      *dataset.Date `toml:"from" help:"outcomes are of the censuses from this day on; if not given, of all in the recorded years"`
	Until     *dataset.Date `toml:"until" help:"and of those before this day"`
	Streams   []string      `toml:"streams" help:"the streams that get outcomes of their own; empty for all, if there are no more than 100"`
	Threshold float64       `toml:"threshold" min:"0" help:"number of fish below which a census counts as too few, in the network or in a stream"`
	RankBy    string        `toml:"rank_by" help:"the outcome by which designs are ranked, such as biomass_kg or abundance/brook"`
}

func defaultOutcomes() outcomeOptions {
	return outcomeOptions{Date: "09-25", Threshold: 50, RankBy: outcome.Abundance}
}

// asked reports whether the scenario asks for outcomes in so many words.
func (o outcomeOptions) asked() bool {
	if o.Enabled != nil {
		return *o.Enabled
	}
	return !reflect.DeepEqual(o, defaultOutcomes()) && !reflect.ValueOf(o).IsZero()
}

func (o outcomeOptions) census() *sim.Census { return &sim.Census{Date: o.Date, MinMM: o.MinMM} }

// outcomePlan is the part of a plan that concerns outcomes. It is nil if there are none.
type outcomePlan struct {
	outcomeOptions
	outcome.Layout
	nets []*network.Network // by design
	// sameSites is true if every world has the first design's sites.
	sameSites           bool
	firstYear, lastYear int // of the first design's window
}

const maxOutcomeStreams = 100

func (p *plan) planOutcomes(o outcomeOptions) error {
	fitted := slices.ContainsFunc(p.designs, func(d *design) bool { return len(d.fits) > 0 })
	if !o.asked() && fitted {
		return nil
	}
	if reflect.ValueOf(o).IsZero() { // a Study need not come from Load
		o = defaultOutcomes()
	}
	if !o.asked() && o.Enabled != nil {
		return fault.Keyf("study.outcomes.enabled", "the scenario has nothing to fit, and no outcomes to report; add a [[fit]] table, or set this to true")
	}
	op := &outcomePlan{outcomeOptions: o, Layout: outcome.Layout{Window: calendar.Span{From: o.From, Until: o.Until}}}
	op.sameSites = !slices.ContainsFunc(p.draws, func(d draw) bool { return d.Section() == "network" && d.whole })
	var streams []string
	for _, d := range p.designs {
		net, err := d.inputs.Network(d.scenario.Network)
		if err = cmp.Or(err, op.addDesign(&d.scenario)); err != nil {
			return d.locate(err)
		}
		op.nets, streams = append(op.nets, net), append(streams, net.Streams...)
		op.sameSites = op.sameSites && slices.EqualFunc(net.Sites, op.nets[0].Sites, func(a, b network.Site) bool { return a.Name == b.Name })
	}
	p.outcomes = op
	return cmp.Or(op.chooseStreams(streams, p), op.checkRankBy())
}

// addDesign notes what a design's world has, and that the window holds one of its censuses.
func (o *outcomePlan) addDesign(s *sim.Scenario) error {
	for _, name := range fish.SpeciesNames(s.Options) {
		o.Species = addNew(o.Species, name)
	}
	o.Angling, o.Removal, o.Genes = o.Angling || s.Angling.HoursPerKm > 0, o.Removal || len(s.Removals) > 0, o.Genes || s.Genetics.Loci > 0
	if _, err := calendar.Parse("study.outcomes.date", o.Date); err != nil {
		return err
	}
	end := calendar.AddYears(s.Time.Start, s.Time.Years)
	from, until := o.Window.Within(s.Time.Start, end)
	days, _ := calendar.Days("", []string{o.Date}, from, until) // the date has been read
	if len(days) == 0 {
		return fault.Keyf("study.outcomes", "no census on %s falls between its from and until in the recorded years, %s to %s; change those, or time.years", o.Date, s.Time.Start, end-1)
	}
	if o.firstYear == 0 {
		o.firstYear, o.lastYear = days[0].Time().Year(), days[len(days)-1].Time().Year()
	}
	return nil
}

func (o *outcomePlan) chooseStreams(all []string, p *plan) error {
	seen := map[string]bool{}
	all = slices.DeleteFunc(all, func(stream string) bool {
		again := seen[stream]
		seen[stream] = true
		return again
	})
	for _, stream := range o.outcomeOptions.Streams {
		if !seen[stream] {
			return fault.Keyf("study.outcomes.streams", "the network has no stream %q; the nearest name is %q", stream, fault.Nearest(stream, all))
		}
		o.Layout.Streams = addNew(o.Layout.Streams, stream)
	}
	switch {
	case len(o.Layout.Streams) > 0 || len(all) == 1:
	case len(all) > maxOutcomeStreams:
		p.warn(fmt.Sprintf("the network has %d streams, so none gets outcomes of its own; list those that you want in study.outcomes.streams", len(all)))
	default:
		o.Layout.Streams = all
	}
	return nil
}

func (o *outcomePlan) checkRankBy() error {
	var names []string
	for _, key := range o.Keys() {
		names = append(names, key.String())
	}
	if !slices.Contains(names, o.RankBy) {
		return fault.Keyf("study.outcomes.rank_by", "there is no outcome %q; the nearest is %q", o.RankBy, fault.Nearest(o.RankBy, names))
	}
	return nil
}

// identity leaves out the threshold and the ranking, which a finished study may change.
func (o *outcomePlan) identity() any {
	keys, _ := config.Encode(o.outcomeOptions, false).(map[string]any)
	for _, key := range []string{"enabled", "threshold", "rank_by"} {
		delete(keys, key)
	}
	return keys
}

// wanted returns the census that the simulator must take, if any.
func (o *outcomePlan) wanted() *sim.Census {
	if o == nil {
		return nil
	}
	return o.census()
}

// record reduces a world's census.
func (o *outcomePlan) record(w *truth.World) (*outcome.Record, error) {
	if o == nil {
		return nil, nil
	}
	net, err := w.Inputs.Network(w.Scenario.Network) // a draw may have changed it
	if err != nil {
		return nil, err
	}
	return o.Read(w.Truth, net, fish.SpeciesNames(w.Scenario.Options))
}
