package network

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func groundwaterShares(t *testing.T, o Options, sites *dataset.Table) []float64 {
	t.Helper()
	o.SiteLengthM, o.HeadwaterKm2 = 100, 1
	n, err := New(o, sites)
	if err != nil {
		t.Fatal(err)
	}
	if !n.Table().Has(groundwaterColumn) {
		return nil
	}
	shares, err := n.Table().Numbers(groundwaterColumn)
	if err != nil {
		t.Fatal(err)
	}
	return shares
}

func TestRandomGroundwaterHasItsMoments(t *testing.T) {
	const sites = 20_000
	for _, g := range []Groundwater{{Share: 0.1, SD: 0.15}, {Share: 0.7, SD: 0.05}, {Share: 0.2, SD: 0.39999}} {
		o := Options{Sites: sites, Groundwater: g}
		shares := groundwaterShares(t, o, nil)
		squares := make([]float64, sites)
		for i, s := range shares {
			if squares[i] = (s - g.Share) * (s - g.Share); !probability(s) {
				t.Fatalf("%+v gave a share of %g", g, s)
			}
		}
		variance, spread := stat.MeanStdDev(squares, nil)
		if mean := stat.Mean(shares, nil); math.Abs(mean-g.Share) > 3.5*g.SD/math.Sqrt(sites) || math.Abs(variance-g.SD*g.SD) > 3.5*spread/math.Sqrt(sites) {
			t.Errorf("%+v gave a mean of %g and an SD of %g", g, mean, math.Sqrt(variance))
		}
		if !slices.Equal(shares, groundwaterShares(t, o, nil)) {
			t.Errorf("%+v gave two worlds", g)
		}
	}
}

func threeReaches(shares ...float64) *dataset.Table {
	return dataset.NewTable("sites", dataset.TextColumn("site", []string{"1", "2", "3"}), dataset.TextColumn("downstream", []string{"", "1", "1"}),
		dataset.TextColumn("stream", []string{"a", "a", "b"}), dataset.NumberColumn(groundwaterColumn, shares))
}

func TestGroundwaterComesFromTheTableThenTheStreamThenTheMean(t *testing.T) {
	o := Options{CutM: 50, Groundwater: Groundwater{Share: 0.1, ByStream: map[string]float64{"b": 0.4}}}
	if got := groundwaterShares(t, o, threeReaches(0, math.NaN(), math.NaN())); !slices.Equal(got, []float64{0, 0, 0.1, 0.1, 0.4, 0.4}) {
		t.Errorf("got %v", got)
	}
	if got := groundwaterShares(t, Options{Shape: "west-brook"}, nil); got != nil {
		t.Error("a network without groundwater has the column")
	}
	moved := Options{Shape: "west-brook", File: "mine.csv", Groundwater: Groundwater{ByStream: map[string]float64{"OS": 0.4}}}
	if got := groundwaterShares(t, moved, threeReaches(0.2, math.NaN(), 0)); !slices.Equal(got, []float64{0.2, 0, 0}) {
		t.Errorf("West Brook's shares on another network gave %v", got)
	}
}

func TestImpossibleGroundwaterIsRefused(t *testing.T) {
	for want, g := range map[string]Groundwater{
		`by_stream: the network has no stream "OS"`: {ByStream: map[string]float64{"OS": 0.1}},
		"by_stream: b is 30":                        {ByStream: map[string]float64{"b": 30}},
		"sd: shares cannot vary":                    {SD: 0.1},
		"give less than 0.3":                        {Share: 0.5, SD: 0.31, ByStream: map[string]float64{"b": 0.1}},
	} {
		if _, err := New(Options{Groundwater: g}, threeReaches(0, 0, 0)); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := FromTable(threeReaches(0, 40, 0)); !fault.IsInput(err) || !strings.Contains(err.Error(), `groundwater_share is 40 at site "2"`) {
		t.Errorf("a percentage gave %v", err)
	}
}
