package experiments_test

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The tolerances say what "looks like" means. They are not Monte Carlo errors.
func TestWestBrookFullLooksLikeTheField(t *testing.T) {
	b := runWestBrook(t, "west-brook-full", "time.years=40")
	fish := b.comparePopulation()
	b.compareSurvival()
	b.compareLengths(b.compareCaptures(), "WB", func(float64) float64 { return 12 })
	b.compareTemperatures() // its flows are those of west-brook, and are tested there
	b.checkNurseries()

	summerC, hotDays := b.summers()
	b.compare("SD of July and August's daily means, °C", stat.StdDev(summerC, nil), 1.5, 0.3)
	b.compare("days a year with a maximum over 20 °C", hotDays, 8.5, 4.5)

	warmer, _ := runWestBrook(t, "west-brook-full", "time.years=40", "environment.weather.air_mean_c=11.3", "recruitment.model=none").summers()
	b.compare("summer water's share of 3 °C warmer air", (stat.Mean(warmer, nil)-stat.Mean(summerC, nil))/3, 0.6, 0.2)

	halved := runWestBrook(t, "west-brook-full", "time.years=40", "output.fish_tables=false", "network.covariate=[{name='habitat_quality', mean=0.5}]")
	left := halved.septemberFish("WB", "OL", "OS") / fish
	if t.Logf("half the habitat_quality leaves %.0f%% of the fish", 100*left); left > 0.7 {
		t.Error("territories do not limit the population")
	}
}

// summers gives the stem's daily means in July and August, and its days a year over 20 °C.
func (b *brook) summers() (meansC []float64, hotDays float64) {
	b.each(b.tables.Observed(), "environment", func(text func(string) string, number func(string) float64) {
		if text("stream") != "WB" {
			return
		}
		if m := month(text("date")); m == 7 || m == 8 {
			meansC = append(meansC, number("temp_mean_c"))
		}
		if number("temp_max_c") > 20 {
			hotDays++
		}
	})
	return meansC, hotDays / float64(b.years)
}

func streamOf(site string) string {
	stream, _, _ := strings.Cut(site, "-")
	return stream
}

func (b *brook) septemberFish(streams ...string) (mean float64) {
	b.each(b.tables.Truth(), "abundance", func(text func(string) string, number func(string) float64) {
		if int(number("occasion"))%4 == 2 && slices.Contains(streams, streamOf(text("site"))) {
			mean += number("abundance") / float64(b.years)
		}
	})
	return mean
}

// Letcher et al. (2007): fish enter the open tributaries to spawn, and some of their young leave for the stem.
func (b *brook) checkNurseries() {
	place := map[string]string{"WB": "stem", "OL": "tributary", "OS": "tributary"}
	fry, moved := map[string]float64{}, map[string]float64{}
	b.each(b.tables.Truth(), "fish", func(text func(string) string, _ func(string) float64) {
		born, died := place[streamOf(text("birth_site"))], place[streamOf(text("death_site"))]
		if text("source") != "recruit" {
			return
		}
		if fry[born]++; born != died && died != "" {
			moved[born]++
		}
	})
	fishShare, fryShare := b.septemberFish("OL", "OS")/b.septemberFish("WB", "OL", "OS"), fry["tributary"]/(fry["tributary"]+fry["stem"])
	b.t.Logf("the open tributaries hold %.0f%% of September's fish, and produce %.0f%% of the fry", 100*fishShare, 100*fryShare)
	b.t.Logf("%.0f of their fry end in the stem, and %.0f of the stem's in them", moved["tributary"], moved["stem"])
	if fryShare <= fishShare || moved["tributary"] <= moved["stem"] {
		b.t.Error("the tributaries are not nurseries")
	}
}
