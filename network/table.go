package network

import (
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

const maxSites = 2_000_000

// measure is a numeric column of the sites table, and its field of Site.
type measure struct {
	column string
	field  func(*Site) *float64
	valid  func(float64) bool
	wants  string
}

func positive(x float64) bool    { return x > 0 && x <= 1e7 }
func probability(x float64) bool { return x >= 0 && x <= 1 }

var measures = []measure{
	{"length_m", func(s *Site) *float64 { return &s.LengthM }, positive, "a length above 0"},
	{"width_m", func(s *Site) *float64 { return &s.WidthM }, positive, "a width above 0"},
	{"elevation_m", func(s *Site) *float64 { return &s.ElevationM }, func(x float64) bool { return x > -500 && x < 9000 }, "a height in metres"},
	{"pass_up", func(s *Site) *float64 { return &s.PassUp }, probability, "a probability from 0 to 1"},
	{"pass_down", func(s *Site) *float64 { return &s.PassDown }, probability, "a probability from 0 to 1"},
	{"drainage_km2", func(s *Site) *float64 { return &s.DrainageKm2 }, positive, "an area above 0"},
	{"depth_m", func(s *Site) *float64 { return &s.DepthM }, positive, "a depth above 0"},
	{"habitat_quality", func(s *Site) *float64 { return &s.HabitatQuality }, func(x float64) bool { return x >= 0 && x <= 100 }, "a factor from 0 to 100"},
	{groundwaterColumn, func(s *Site) *float64 { return &s.GroundwaterShare }, probability, "a share from 0 to 1"},
}

// FromTable returns the network of a sites table, of which only the columns
// site and downstream are needed.
func FromTable(sites *dataset.Table) (*Network, error) {
	return read(sites, Options{SiteLengthM: 100, HeadwaterKm2: 1})
}

func read(t *dataset.Table, o Options) (*Network, error) {
	for _, column := range []string{"site", "downstream"} {
		if !t.Has(column) {
			return nil, t.Errorf(-1, "a sites table needs a column %s, and this has %s; name yours with --column %[1]s=THEIRS", column, strings.Join(t.Columns(), ", "))
		}
	}
	if t.Len() == 0 || t.Len() > maxSites {
		return nil, t.Errorf(-1, "a network has from 1 to %d sites, and this has %d", maxSites, t.Len())
	}
	n := &Network{Sites: make([]Site, t.Len()), upstream: make([][]int, t.Len()), index: make(map[string]int, t.Len()), source: t}
	for _, step := range []func(*dataset.Table) error{n.readLinks, n.readStreams, n.readMeasures} {
		if err := step(t); err != nil {
			return nil, err
		}
	}
	order := n.fromOutlets()
	if len(order) < len(n.Sites) {
		return nil, n.cycleError(t, order)
	}
	n.complete(order, o)
	return n, nil
}

func (n *Network) readLinks(t *dataset.Table) error {
	for i := range n.Sites {
		name := t.Text("site", i)
		if name == "" {
			return t.Errorf(i, "the site has no name; give it one")
		}
		if _, repeated := n.index[name]; repeated {
			return t.Errorf(i, "site %q is listed twice; keep one row for each site", name)
		}
		n.index[name], n.Sites[i].Name = i, name
	}
	for i := range n.Sites {
		n.Sites[i].Downstream = Outlet
		if name := t.Text("downstream", i); name != "" {
			down, ok := n.index[name]
			if !ok {
				return t.Errorf(i, "downstream site %q is not in the table; add it, or leave the cell empty at an outlet", name)
			}
			n.Sites[i].Downstream = down
			n.upstream[down] = append(n.upstream[down], i)
		}
	}
	return nil
}

func (n *Network) readStreams(t *dataset.Table) error {
	if !t.Has("stream") {
		n.Streams = []string{"main"}
		return nil
	}
	streams, err := t.Factor("stream")
	if err != nil {
		return err
	}
	n.Streams = streams.Levels
	for i, code := range streams.Codes {
		if code < 0 {
			return t.Errorf(i, "site %q has no stream; name one, or drop the column", n.Sites[i].Name)
		}
		n.Sites[i].Stream = int(code)
	}
	return nil
}

// readMeasures leaves NaN wherever the table has no value.
func (n *Network) readMeasures(t *dataset.Table) error {
	for _, m := range measures {
		values := slices.Repeat([]float64{math.NaN()}, t.Len())
		if t.Has(m.column) {
			var err error
			if values, err = t.Numbers(m.column); err != nil {
				return err
			}
		}
		for i, v := range values {
			if !math.IsNaN(v) && !m.valid(v) {
				return t.Errorf(i, "%s is %g at site %q; give %s", m.column, v, n.Sites[i].Name, m.wants)
			}
			*m.field(&n.Sites[i]) = v
		}
	}
	return nil
}

// cycleError names a loop, given the sites that do reach an outlet.
func (n *Network) cycleError(t *dataset.Table, drained []int) error {
	seen := make([]bool, len(n.Sites))
	for _, site := range drained {
		seen[site] = true
	}
	site := slices.Index(seen, false)
	for ; !seen[site]; site = n.Sites[site].Downstream {
		seen[site] = true
	}
	loop := []string{n.Sites[site].Name}
	for s := n.Sites[site].Downstream; s != site; s = n.Sites[s].Downstream {
		loop = append(loop, n.Sites[s].Name)
	}
	if len(loop) > 6 {
		loop = append(loop[:5], "...")
	}
	return t.Errorf(site, "the network has a cycle, %s -> %s; every site must drain to an outlet, whose downstream is empty", strings.Join(loop, " -> "), loop[0])
}

// Table returns the sites table, with every missing measure filled in.
func (n *Network) Table() *dataset.Table {
	names := make([]string, len(n.Sites))
	self, down, stream := make([]int32, len(names)), make([]int32, len(names)), make([]int32, len(names))
	for i, s := range n.Sites {
		names[i], self[i], down[i], stream[i] = s.Name, int32(i), int32(s.Downstream), int32(s.Stream)
	}
	columns := []dataset.Column{
		dataset.LabelColumn("site", self, names), dataset.LabelColumn("downstream", down, names), dataset.LabelColumn("stream", stream, n.Streams),
	}
	for _, m := range measures {
		if m.column == groundwaterColumn && !n.source.Has(m.column) {
			continue
		}
		values := make([]float64, len(names))
		for i := range values {
			values[i] = *m.field(&n.Sites[i])
		}
		columns = append(columns, dataset.NumberColumn(m.column, values))
	}
	t := dataset.NewTable("sites", columns...)
	for _, name := range n.source.Columns() {
		if !t.Has(name) {
			t = t.With(copyColumn(n.source, name))
		}
	}
	return t
}

// copyColumn returns a covariate as numbers if every cell is one, and as text if not.
func copyColumn(t *dataset.Table, name string) dataset.Column {
	if t.IsNumeric(name) {
		if values, err := t.Numbers(name); err == nil {
			return dataset.NumberColumn(name, values)
		}
	}
	cells := make([]string, t.Len())
	for i := range cells {
		cells[i] = t.Text(name, i)
	}
	return dataset.TextColumn(name, cells)
}
