package network

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/seeded"
)

func options(shape string, sites, seed int) Options {
	return Options{Shape: shape, Sites: sites, SiteLengthM: 50, HeadwaterKm2: 1, ElevationM: 100, Slope: 0.03, Seed: uint64(seed)}
}

func mustNew(t rapid.TB, o Options, sites *dataset.Table) *Network {
	t.Helper()
	n, err := New(o, sites)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestBranchingBasinsAreTreesThatGrowDownstream(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		sites := rapid.IntRange(1, 300).Draw(t, "sites")
		n := mustNew(t, options("branching", sites, rapid.IntRange(0, 1000).Draw(t, "seed")), nil)
		if len(n.Sites) != sites {
			t.Fatalf("%d sites, want %d", len(n.Sites), sites)
		}
		for i, s := range n.Sites {
			if (s.Downstream == Outlet) != (i == 0) {
				t.Fatalf("site %d drains to %d", i, s.Downstream)
			}
			if i > 0 && (n.Sites[s.Downstream].DrainageKm2 <= s.DrainageKm2 || n.Sites[s.Downstream].ElevationM >= s.ElevationM) {
				t.Fatalf("site %+v lies above %+v", s, n.Sites[s.Downstream])
			}
		}
	})
}

// With sites of one length, distance counts links, and so checks neighbourhoods.
func TestNeighbourhoodIsTheSitesWithinReach(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		n := mustNew(t, options("branching", 40, rapid.IntRange(0, 1000).Draw(t, "seed")), nil)
		site, links := rapid.IntRange(0, 39).Draw(t, "site"), rapid.IntRange(0, 6).Draw(t, "links")
		var want []int
		for other := range n.Sites {
			if n.DistanceM(site, other) <= 50*float64(links) {
				want = append(want, other)
			}
		}
		if got := slices.Sorted(slices.Values(n.Neighbourhood(site, links))); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestTableReadsBackAsTheSameNetwork(t *testing.T) {
	for _, shape := range []string{"line", "west-brook", "branching", "separate"} {
		o := options(shape, 30, 1)
		o.Covariates = []Covariate{{Name: "forest", Mean: 50, SD: 10}}
		n := mustNew(t, o, nil)
		again := mustNew(t, options("line", 1, 0), n.Table())
		if !slices.Equal(n.Sites, again.Sites) || !again.Table().Has("forest") {
			t.Errorf("%s changed on the way through its table", shape)
		}
	}
	if d := mustNew(t, options("separate", 2, 1), nil).DistanceM(0, 1); !math.IsInf(d, 1) {
		t.Errorf("separate sites are %g m apart", d)
	}
}

func TestBarriersComeAndGoOnTheirDates(t *testing.T) {
	from, until := dataset.Date(100), dataset.Date(200)
	o := options("line", 3, 0)
	o.Barriers = []Barrier{{Site: "2", PassUp: 0.5, PassDown: 1}, {Site: "2", PassDown: 0.25, From: &from, Until: &until}}
	n := mustNew(t, o, nil)
	for day, want := range map[dataset.Date][2]float64{99: {0.5, 1}, 100: {0, 0.25}, 199: {0, 0.25}, 200: {0.5, 1}} {
		if up, down := n.Passage(1, day); [2]float64{up, down} != want {
			t.Errorf("day %d: passage %g, %g, want %v", day, up, down, want)
		}
	}
}

func TestBadTablesAreRefusedByName(t *testing.T) {
	text := func(name, cells string) dataset.Column { return dataset.TextColumn(name, strings.Split(cells, ",")) }
	good := dataset.NewTable("sites", text("site", "a,b,c"), text("downstream", ",a,b"))
	for want, column := range map[string]dataset.Column{
		"cycle, b -> c -> b":  text("downstream", ",c,b"),
		"cycle, a -> a":       text("downstream", "a,a,b"),
		`"x" is not in`:       text("downstream", ",a,x"),
		`"a" is listed twice`: text("site", "a,b,a"),
		"has no name":         text("site", "a,b,"),
		"pass_up is 1.5":      text("pass_up", "1,1.5,0"),
		"length_m is -3":      text("length_m", "10,10,-3"),
		"has no stream":       text("stream", "x,,y"),
	} {
		if _, err := FromTable(good.With(column)); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}
