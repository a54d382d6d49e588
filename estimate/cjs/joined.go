package cjs

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
)

// grid has a row for every occasion at every place where a fish was caught.
type grid struct {
	table              *dataset.Table
	streams, occasions []int32
	first              map[[2]int32]int // the first row of a site and stream
}

func (s *survey) newGrid() grid {
	g := grid{first: map[[2]int32]int{}}
	var sites []int32
	for row, site := range s.places.Site.Codes {
		stream := s.places.Stream.Codes[row]
		if _, ok := g.first[[2]int32{site, stream}]; !ok {
			g.first[[2]int32{site, stream}] = len(sites)
			for t := range s.set.Occasions {
				sites, g.streams, g.occasions = append(sites, site), append(g.streams, stream), append(g.occasions, int32(t))
			}
		}
	}
	g.table = dataset.NewTable("captures", dataset.LabelColumn("occasion", g.occasions, s.set.Occasions))
	if len(s.places.Site.Levels) > 0 {
		g.table = g.table.With(dataset.LabelColumn("site", sites, s.places.Site.Levels))
	}
	if len(s.places.Stream.Levels) > 0 {
		g.table = g.table.With(dataset.LabelColumn("stream", g.streams, s.places.Stream.Levels))
	}
	return g
}

// joinedVariable reads visits, covariates or sites. It is nil if none of them has the column.
func (s *survey) joinedVariable(name string) (*variable, error) {
	g := s.newGrid()
	joined := frame.New(s.data, g.table)
	if !joined.Has(name) {
		return nil, nil
	}
	c, err := readColumn(joined, name)
	if err != nil {
		return nil, err
	}
	byStream := func(row int) [2]int32 { return [2]int32{g.occasions[row], g.streams[row]} }
	if s.set.Visits.Has(name) {
		c = c.filled(byStream)
	}
	// Sites need not be told apart if those of a stream agree.
	bySite := c.shared(byStream) == nil || !s.set.Visits.Has(name) && slices.ContainsFunc(c.values, math.IsNaN)
	s.bySite = s.bySite || bySite
	for row := 0; row < len(g.streams) && !bySite; row += len(s.set.Occasions) {
		g.first[[2]int32{-1, g.streams[row]}] = row
	}
	return &variable{name: name, labels: c.labels, value: func(at state, _ dataset.Date) (float64, error) {
		row, ok := g.first[[2]int32{at.site, at.stream}]
		if !ok {
			return 0, s.missing(at.kind, "site")
		}
		if x := c.values[row+at.occasion]; !math.IsNaN(x) {
			return x, nil
		}
		return 0, joined.ErrorAt(name, row+at.occasion, "%s is missing %s, where a tagged fish may have been; fill it in, or leave it out of the formula", name, s.describe(at))
	}}, nil
}

// filled gives each missing value the mean of its cell, or for text its first
// value. A fish from a site that was skipped may be at another in its stream.
func (c *column) filled(cell func(row int) [2]int32) *column {
	type mean struct{ value, n float64 }
	means := map[[2]int32]mean{}
	for row, x := range c.values {
		if m := means[cell(row)]; !math.IsNaN(x) && (c.labels == nil || m.n == 0) {
			means[cell(row)] = mean{m.value + (x-m.value)/(m.n+1), m.n + 1}
		}
	}
	values := slices.Clone(c.values)
	for row, x := range values {
		if m, ok := means[cell(row)]; ok && math.IsNaN(x) {
			values[row] = m.value
		}
	}
	return &column{c.name, values, c.labels}
}
