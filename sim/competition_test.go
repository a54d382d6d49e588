package sim

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/network"
)

// nursery has many fry that emerge on one day, and in which floaters die at once.
func nursery(eggs float64) *Scenario {
	s := spawningBed(1, 30)
	s.Network.SiteLengthM, s.Spawning.FecundityScale, s.Fry.LastDegreeDays = 20, eggs, s.Fry.FirstDegreeDays
	s.Recruitment.LengthMM, s.Recruitment.LengthSDMM = 40, 0
	s.Habitat.Territories, s.Habitat.ContestDays, s.Competition.Enabled = true, 1, true
	s.Survival.Model, s.Survival.Daily = "daily", terms{"(Intercept)": 30, "floater:stageyoy": -60}
	return s
}

// Fry that grow alike thin along usable area / territory(length), whatever their first number.
func TestStockRecruitAndSelfThinningEmerge(t *testing.T) {
	for _, eggs := range []float64{1, 100, 1000} {
		s := nursery(eggs)
		s.Growth.Enabled, s.Growth.Thermal, s.Growth.FishSDMM, s.Growth.DailyMM = true, false, 0, terms{"stageyoy": 0.2}
		out := simulate(t, s)
		usableM2, emerged := out.sum("truth/capacity", "usable_area_m2", "occasion", "2", "stage", "yoy"), out.sum("truth/recruitment", "recruits")
		lengthsMM := out.numbers("truth/cohorts", "length_mm", "cohort", "2003")
		if len(lengthsMM) < 4 || eggs > 1 && emerged < usableM2/habitat.TerritoryM2(40) {
			t.Fatalf("%g fry were followed for %d months, which cannot show thinning", emerged, len(lengthsMM))
		}
		floaters := out.numbers("truth/cohorts", "floaters", "cohort", "2003")
		for month, fish := range out.numbers("truth/cohorts", "fish", "cohort", "2003") {
			if want := min(emerged, math.Floor(usableM2/habitat.TerritoryM2(math.Round(lengthsMM[month])))); fish-floaters[month] != want {
				t.Errorf("of %g fry, %g hold territories at %.0f mm; want %g", emerged, fish-floaters[month], lengthsMM[month], want)
			}
		}
	}
}

// Fry emerge over days into a site that the first few fill. With no advantage the largest of all
// end up with the territories, and with a great one the first to come keep them.
func TestResidenceCanOutweighSize(t *testing.T) {
	holders := func(residence float64) (meanMM, lastDay float64) {
		s := nursery(1000)
		s.Fry.LastDegreeDays, s.Recruitment.LengthSDMM, s.Competition.Residence = 1050, 3, residence
		s.Survival.Model = "none"
		out := simulate(t, s)
		days, entered := out.fryDays("entry_date"), map[float64]float64{}
		for i, id := range out.numbers("truth/fish", "id", "source", "recruit") {
			entered[id] = days[i] - slices.Min(days[:min(len(days), 3000)])
		}
		holding := []string{"occasion", "2", "stage", "yoy", "floater", "FALSE"}
		for _, id := range out.numbers("truth/states", "id", holding...) {
			lastDay = max(lastDay, entered[id])
		}
		lengthsMM := out.numbers("truth/states", "length_mm", holding...)
		if residence > 0 {
			near(t, "the first comers' length", stat.Mean(lengthsMM, nil), 40, 3/math.Sqrt(float64(len(lengthsMM))))
		}
		return stat.Mean(lengthsMM, nil), lastDay
	}
	bySizeMM, bySizeDay := holders(0)
	if _, byResidenceDay := holders(5); bySizeMM < 45 || bySizeDay < 20 || byResidenceDay > 3 {
		t.Errorf("by size, holders average %g mm and came up to day %g; by residence, up to day %g", bySizeMM, bySizeDay, byResidenceDay)
	}
}

func TestLowFlowSqueezesAdultsToTheirCapacity(t *testing.T) {
	s := still(10, 400)
	s.Habitat.Territories, s.Competition.Enabled, s.Survey.VisitProbability = true, true, 0
	s.Survival.Model, s.Survival.Daily, s.Survey.Dates = "daily", terms{"(Intercept)": 30, "floater": -60}, []string{"06-30", "08-30"}
	s.Environment.Events = []habitat.Event{{From: dataset.NewDate(2002, 7, 1), Days: 90, FlowFactor: 0.1}}
	out := simulate(t, s)
	fish := out.numbers("truth/abundance", "abundance", "stage", "adult")
	for row, capacity := range out.numbers("truth/capacity", "capacity", "stage", "adult") {
		if fish[row] != math.Floor(capacity) || row >= 10 && fish[row] > 0.7*fish[row-10] {
			t.Errorf("row %d has %g adults, and room for %g", row, fish[row], capacity)
		}
	}
}

// oneStep has every fish of the lowest site set off upstream on the first day, for next to no distance.
func oneStep() *Scenario {
	s := still(6, 1)
	s.Population.Abundance = terms{"(Intercept)": -100, "site1:stageadult": 100 + math.Log(10000)}
	s.Survey.Dates, s.Survey.VisitProbability = []string{"06-02"}, 0
	m := &s.Movement
	m.Enabled, m.Daily, m.ShortM, m.LongShare, m.UpstreamShare = true, terms{"(Intercept)": 25}, 1e-9, 0, 1
	return s
}

func TestAMovingFishPassesOverWarmWater(t *testing.T) {
	s := oneStep()
	s.Choice.HeatPerC, s.Choice.ComfortC, s.Choice.LookSites = 0.2, 5, 2
	out := simulate(t, s)
	stays, fish := math.Exp(-0.2*(out.numbers("environment", "temp_mean_c")[0]-5)), out.numbers("truth/abundance", "abundance", "stage", "adult")
	for site, share := range []float64{stays, (1 - stays) * stays, (1 - stays) * (1 - stays), 0} {
		nearShare(t, "fish in a site", fish[site], out.sum("truth/abundance", "abundance"), share)
	}
}

func TestAMovingFishPrefersFreeSpace(t *testing.T) {
	s := oneStep()
	s.Habitat.Territories, s.Choice.Crowding = true, 1.5
	out := simulate(t, s)
	fish := out.numbers("truth/abundance", "abundance", "stage", "adult")
	if nearShare(t, "fish that stay in the full site", fish[0], fish[0]+fish[1], math.Exp(-1.5)); fish[2] > 0 {
		t.Errorf("%g fish passed over an empty site", fish[2])
	}
}

func TestAFishTakesTheCoolerBranch(t *testing.T) {
	s := oneStep()
	s.Network.Shape, s.Environment.By = "west-brook", "site"
	s.Population.Abundance = terms{"(Intercept)": -100, "siteWB-20:stageadult": 100 + math.Log(10000)}
	s.Network.Covariates = []network.Covariate{{Name: "elevation_m", Values: slices.Concat(make([]float64, 62), slices.Repeat([]float64{1000}, 32))}}
	s.Environment.LapseCPerKm, s.Choice.HeatPerC, s.Choice.ComfortC, s.Choice.LookSites = 2, 1, 0, 1 // so OS is 2 °C cooler
	out := simulate(t, s)
	cool, warm := out.sum("truth/abundance", "abundance", "site", "OS-01"), out.sum("truth/abundance", "abundance", "site", "WB-21")
	nearShare(t, "fish that take the tributary", cool, cool+warm, 1.1*math.Exp(2)/(1.1*math.Exp(2)+11.8))
}

func TestFishMoveOnRisingFlow(t *testing.T) {
	s := oneStep()
	s.Movement.Daily, s.Movement.ShortM, s.Survey.Dates = terms{"(Intercept)": -20, "flow_rise": 10}, 100000, []string{"07-01"}
	s.Environment.Events = []habitat.Event{{From: dataset.NewDate(2002, 6, 10), Days: 5, FlowFactor: 8}} // it rises once, and falls once
	out := simulate(t, s)
	all := out.sum("truth/abundance", "abundance")
	nearShare(t, "fish that moved", all-out.sum("truth/abundance", "abundance", "site", "1"), all, logistic(-20+10*math.Log(8)))
}
