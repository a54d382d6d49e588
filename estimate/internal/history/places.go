package history

import (
	"cmp"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// Places tells where each fish was caught, and which streams were fished.
type Places struct {
	// Site and Stream have a code for each row of the captures table. Where
	// the survey names none, there are no levels and every code is -1.
	Site, Stream dataset.Factor

	fishing *tagging.Fishing
	fished  [][]bool // by occasion, and by stream after one for any
}

// Places finds each capture's stream, in its own row or by its site. It may add to s.Warnings.
func (s *Set) Places() (*Places, error) {
	sites, err := s.data.Optional("sites")
	if err != nil {
		return nil, err
	}
	p := &Places{}
	if p.fishing, err = tagging.ReadFishing(sites, s.Visits, s.Captures, s.occasions, s.tagged); err != nil {
		return nil, err
	}
	if p.fishing.Unlisted > 0 {
		s.warnf("fish were recaptured on %d visits to a stream that the visits table does not show as fished (first: %s); they count as fished",
			p.fishing.Unlisted, p.fishing.FirstUnlisted)
	}
	p.Site = dataset.Factor{Codes: slices.Repeat([]int32{-1}, s.Captures.Len())}
	if s.Captures.Has("site") {
		if p.Site, err = s.Captures.Factor("site"); err != nil {
			return nil, err
		}
	}
	if p.Stream, err = p.StreamsOf(s.Captures); err != nil {
		return nil, err
	}
	p.fished = make([][]bool, len(s.Occasions))
	for t := range p.fished {
		for _, stream := range append([]string{""}, p.Stream.Levels...) {
			p.fished[t] = append(p.fished[t], p.fishing.Fished(stream, t))
		}
	}
	return p, p.checkSkippedSites(s)
}

// StreamsOf returns the stream of each row of a table, from its stream or its site.
func (p *Places) StreamsOf(t *dataset.Table) (dataset.Factor, error) {
	names := make([]string, t.Len())
	for row := range names {
		names[row] = p.fishing.Stream(t, row)
	}
	return dataset.NewTable("", dataset.TextColumn("stream", names)).Factor("stream")
}

// Fished reports whether a stream was fished on an occasion. It was, unless
// visits say otherwise. A stream of -1 stands for any.
func (p *Places) Fished(stream int32, occasion int) bool {
	return p.fished[occasion][stream+1]
}

// checkSkippedSites warns if fish often come from a site that was skipped while
// their stream was fished, since they count as catchable all the same.
func (p *Places) checkSkippedSites(s *Set) error {
	if !s.Visits.Has("site") || len(p.Site.Levels) == 0 {
		return nil
	}
	sites, siteErr := s.Visits.Factor("site")
	passes, passErr := tagging.Numbers(s.Visits, "passes", 1)
	if err := cmp.Or(siteErr, passErr); err != nil {
		return err
	}
	visited := map[[2]int32]bool{}
	for row, site := range formula.Recode(sites, p.Site.Levels) {
		if passes[row] != 0 {
			visited[[2]int32{site, int32(s.occasions.Of(s.Visits, row))}] = true
		}
	}
	releases, skipped := 0, 0
	for _, f := range s.Fish {
		for _, c := range f.Captures {
			site, next := p.Site.Codes[c.Row], int(c.Occasion)+1
			if site < 0 || next == len(s.Occasions) || !p.fishing.Listed(next) || !p.Fished(p.Stream.Codes[c.Row], next) {
				continue
			}
			if releases++; !visited[[2]int32{site, int32(next)}] {
				skipped++
			}
		}
	}
	if skipped > releases/10 {
		s.warnf("after %d%% of captures the fish's site was skipped on the next occasion while its stream was fished, and the fish counts as catchable; "+
			"if fish seldom change site this biases the estimates, and --column stream=site sets their detection to 0", 100*skipped/releases)
	}
	return nil
}
