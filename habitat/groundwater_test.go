package habitat

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/network"
)

// springs is two level streams, a and b, of two sites each, with their lowest first.
func springs(t *testing.T, shares ...float64) *network.Network {
	t.Helper()
	net, err := network.FromTable(dataset.NewTable("sites",
		dataset.TextColumn("site", []string{"a1", "a2", "b1", "b2"}), dataset.TextColumn("downstream", []string{"", "a1", "a1", "b1"}),
		dataset.TextColumn("stream", []string{"a", "a", "b", "b"}), dataset.NumberColumn("groundwater_share", shares)))
	if err != nil {
		t.Fatal(err)
	}
	return net
}

// cycle is a record of three years of 365 days, 10 ± 8 °C, for each place.
func cycle(by string, places ...string) *dataset.Table {
	var dates []dataset.Date
	var temps []float64
	var names []string
	for _, place := range places {
		for i := range 3 * 365 {
			dates, temps, names = append(dates, dataset.Date(i)), append(temps, 10+8*math.Cos(2*math.Pi*float64(i)/365)), append(names, place)
		}
	}
	return dataset.NewTable("environment", dataset.DateColumn("date", dates), dataset.TextColumn(by, names),
		dataset.NumberColumn("temp_mean_c", temps), dataset.NumberColumn("flow_m3s", temps))
}

func TestGroundwaterDampsARecordsCycleByItsShare(t *testing.T) {
	for name, c := range map[string]struct {
		record          *dataset.Table
		by, wantBy, say string
		felt            []float64
	}{
		"sites":             {cycle("stream", "a"), "site", "site", "", []float64{0, 1, 0.5, 0.75}},
		"streams":           {cycle("stream", "a"), "stream", "stream", "2 sites have the groundwater_share of their stream's", []float64{0, 0, 0.5, 0.5}},
		"basin":             {cycle("stream", "a"), "basin", "basin", "3 sites have", []float64{0, 0, 0, 0}},
		"a logger a stream": {cycle("stream", "a", "b"), "site", "site", "hold each stream's groundwater", []float64{0, 1, 0, 0.5}},
		"a logger a site":   {cycle("site", "a1", "a2", "b1", "b2"), "site", "site", "hold each site's groundwater", []float64{0, 0, 0, 0}},
	} {
		e := DefaultEnvironment()
		e.By = c.by
		got := conditionsOf(t, e, c.record, springs(t, math.NaN(), 1, 0.5, 0.75), Period{0, 0, 3 * 365}, 1)
		if said := strings.Join(got.Warnings, "\n"); got.By() != c.wantBy || !strings.Contains(said, c.say) || c.say == "" && strings.Contains(said, "groundwater") {
			t.Errorf("%s: by %s, with warnings %q", name, got.By(), said)
		}
		for site, share := range c.felt {
			for day := dataset.Date(0); day < 3*365; day += 61 {
				within(t, name, got.At(site, day).TempMeanC, 10+(1-share)*8*math.Cos(2*math.Pi*float64(day)/365), 1e-9)
			}
		}
	}
}

func TestARefugeIsCoolInSummerMildInWinterAndWarmsWithTheClimate(t *testing.T) {
	e, net := linearEnvironment(), springs(t, 0, 0, 0.5, 1)
	e.Scenario = []string{"summer_precip=-1", "others=vary"}
	c := conditionsOf(t, e, nil, net, yearsFrom2002(20), 1)
	yearly := stat.Mean(inMonths(c, 0, waterOf, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12), nil)
	within(t, "July", stat.Mean(inMonths(c, 2, waterOf, 7), nil), (stat.Mean(inMonths(c, 0, waterOf, 7), nil)+yearly)/2, 0.05)
	within(t, "January", stat.Mean(inMonths(c, 2, waterOf, 1), nil), (stat.Mean(inMonths(c, 0, waterOf, 1), nil)+yearly)/2, 0.05)
	e.Weather.AirMeanC += 6
	// Winter water that was held at 0 °C rises by a little less than the share.
	within(t, "a spring's share of warming", summerShare(c, conditionsOf(t, e, nil, net, yearsFrom2002(20), 1), 3), 0.6, 0.05)
}

func TestFillAgreesWithAt(t *testing.T) {
	net := springs(t, 0.1, 0, 0.5, 1)
	net.Sites[2].ElevationM = 900
	c := conditionsOf(t, linearEnvironment(), nil, net, yearsFrom2002(2), 1)
	meanC, maxC, flow := make([]float64, 3), make([]float64, 3), make([]float64, 3)
	for day := c.period.First; day < c.period.End; day++ {
		c.Fill(day, 1, meanC, maxC, flow)
		for k := range meanC {
			if d := c.At(1+k, day); d.TempMeanC != meanC[k] || d.TempMaxC != maxC[k] || d.TempMeanC < 0 || d.TempMaxC < d.TempMeanC {
				t.Fatalf("site %d on %s: At gives %+v, and Fill %g and %g", 1+k, day, d, meanC[k], maxC[k])
			}
		}
	}
}

func BenchmarkFill(b *testing.B) {
	for name, share := range map[string]float64{"plain": 0, "groundwater": 0.3} {
		net, err := network.New(network.Options{Sites: 1000, SiteLengthM: 20, HeadwaterKm2: 1, Groundwater: network.Groundwater{Share: share}}, nil)
		if err != nil {
			b.Fatal(err)
		}
		c, room := conditionsOf(b, DefaultEnvironment(), nil, net, yearsFrom2002(1), 1), make([]float64, 1000)
		maxC, flow := slices.Clone(room), slices.Clone(room)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				c.Fill(c.period.First+200, 0, room, maxC, flow)
			}
		})
	}
}
