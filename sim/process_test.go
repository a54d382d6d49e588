package sim

// Each test holds one process to its analytic expectation.

import (
	"fmt"
	"math"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/survey"
)

func TestStartingNumbersAreNegativeBinomial(t *testing.T) {
	s := still(3000, 6)
	s.Population.NegbinSize, s.Survey.Dates, s.Survey.VisitProbability = 2, []string{"06-01"}, 0
	mean, variance := stat.MeanVariance(simulate(t, s).numbers("truth/abundance", "abundance", "stage", "adult"), nil)
	const want, excessKurtosis = 6 + 36.0/2, 6.0/2 + 1.0/24
	near(t, "mean", mean, 6, math.Sqrt(want/3000))
	near(t, "variance", variance, want, want*math.Sqrt((2+excessKurtosis)/3000))
}

func TestDailySurvivalIsTheProductOfItsDays(t *testing.T) {
	s := still(4, 5000)
	s.Environment.Constant, s.Survival.Model, s.Survey.VisitProbability = false, "daily", 0
	s.Stages[1].LengthMM = 130
	s.Survival.Daily = terms{
		"(Intercept)": 6.5, "stageyoy": -3, "scale(temp_max_c, 10, 6.5)": -0.6, "log(flow_m3s)": 0.1, "I(temp_mean_c^2)": 0.001,
		"scale(temp_max_c, 10, 6.5):log(flow_ratio)": 0.3, "scale(length_mm, 100, 30):log(flow_ratio)": -0.2,
	}
	out := simulate(t, s)
	day := func(column string) []float64 { return out.numbers("environment", column)[:364] }
	want, mean, flow, ratio := 1.0, day("temp_mean_c"), day("flow_m3s"), day("flow_ratio")
	for d, c := range day("temp_max_c") {
		z, q := (c-10)/6.5, math.Log(ratio[d])
		want *= logistic(6.5 - 0.6*z + 0.1*math.Log(flow[d]) + 0.001*mean[d]*mean[d] + 0.3*z*q - 0.2*q)
	}
	nearShare(t, "survival", out.sum("truth/survival", "survived"), out.sum("truth/survival", "fish"), want)
}

func TestAnnualSurvivalHoldsForEachStage(t *testing.T) {
	s := still(4, 3000)
	s.Time.Years, s.Survey.Dates, s.Survey.VisitProbability = 3, []string{"06-01"}, 0
	s.Population.Abundance["stageyoy"] = 0
	s.Survival.Model, s.Survival.Annual = "annual", terms{"(Intercept)": 0.5, "stageyoy": -1.2}
	out := simulate(t, s)
	for stage, logit := range (terms{"adult": 0.5, "yoy": -0.7}) {
		nearShare(t, stage, out.sum("truth/survival", "survived", "stage", stage), out.sum("truth/survival", "fish", "stage", stage), logistic(logit))
	}
	if left := out.sum("truth/abundance", "abundance", "stage", "yoy", "occasion", "2"); left != 0 {
		t.Errorf("%g fish are still young of the year after a year", left)
	}
}

func TestGrowthFollowsThermalPerformance(t *testing.T) {
	s := still(2, 2000)
	s.Environment.Constant, s.Growth.Enabled, s.Survey.VisitProbability = false, true, 0
	s.Growth.DailyMM = terms{"(Intercept)": 0.444, "length_mm": -0.0013, "log(flow_ratio)": 0.05, "density_per_m2": -0.004}
	out := simulate(t, s)
	perM2 := out.sum("truth/abundance", "abundance", "occasion", "1", "site", "1") / 50 / out.numbers("sites", "width_m")[0]
	want, perOwnGrowth, ratio := 100.0, 0.0, out.numbers("environment", "flow_ratio")
	for d, c := range out.numbers("environment", "temp_mean_c")[:364] {
		performance := defaultPerformance(c)
		want += (0.444 - 0.0013*want + 0.05*math.Log(ratio[d]) - 0.004*perM2) * performance
		perOwnGrowth += (1 - 0.0013*perOwnGrowth) * performance
	}
	lengths := out.numbers("truth/states", "length_mm", "occasion", "2", "site", "1")
	mean, sd := stat.MeanStdDev(lengths, nil)
	near(t, "mean length", mean, want, sd/math.Sqrt(float64(len(lengths))))
	near(t, "SD of length", sd, 0.069*perOwnGrowth, sd/math.Sqrt(2*float64(len(lengths))))
}

// A compound Poisson sum of moves has mean n·E[d] and variance n·E[d²].
func TestMovementSpreadsAsItsKernelSays(t *testing.T) {
	s := still(4001, 1)
	s.Network.SiteLengthM, s.Survey.VisitProbability, s.Stages[1].LengthMM = 10, 0, 200
	s.Population.Abundance = terms{"(Intercept)": -100, "site2001:stageadult": 100 + math.Log(20000)}
	m := &s.Movement
	m.Enabled, m.Daily, m.ShortM, m.LongM, m.LongShare, m.LengthExponent, m.UpstreamShare = true, terms{"(Intercept)": -4}, 20, 100, 0.2, 1, 0.6
	shifts := simulate(t, s).numbers("truth/states", "site", "occasion", "2")
	squares := make([]float64, len(shifts))
	moves, n := 364*logistic(-4), float64(len(shifts))
	wantMean := moves * (0.6 - 0.4) * (0.8*40 + 0.2*200)
	for i := range shifts {
		shifts[i] = (shifts[i] - 2001) * 10
		squares[i] = (shifts[i] - wantMean) * (shifts[i] - wantMean)
	}
	near(t, "mean shift", stat.Mean(shifts, nil), wantMean, stat.StdDev(shifts, nil)/math.Sqrt(n))
	const toWholeSites = 100.0 / 6
	wantVariance := moves*(2*(0.8*40*40+0.2*200*200)+toWholeSites) - wantMean*wantMean/364
	near(t, "variance", stat.Mean(squares, nil), wantVariance, stat.StdDev(squares, nil)/math.Sqrt(n))
}

// From a uniform place in a site of length s, an exponential move of mean m passes k ends with the chance (m/s)(1 − e^(−s/m)) e^(−(k−1)s/m).
func TestADaysMovesPassTheEndsOfSitesAsOftenAsTheyShould(t *testing.T) {
	for _, c := range []struct{ siteM, exponent, crowding float64 }{{200, 1, 0}, {30, 1, 0}, {200, -0.5, 0}, {200, 1, 1}} {
		s := still(101, 1)
		s.Network.SiteLengthM, s.Survey.VisitProbability, s.Survey.Dates, s.Stages[1].LengthSDMM = c.siteM, 0, []string{"06-01", "06-02"}, 25
		s.Population.Abundance = terms{"(Intercept)": -100, "site51:stageadult": 100 + math.Log(40000)}
		m := &s.Movement
		m.Enabled, m.Daily, m.LengthExponent = true, terms{"(Intercept)": -2.5, "length_mm": 0.01, "years_elapsed": -1e5}, c.exponent // on the first day alone
		s.Choice.Crowding = c.crowding                                                                                                // without territories, no site is crowded
		out := simulate(t, s)
		lengthsMM, sites := out.numbers("truth/states", "length_mm", "occasion", "1"), out.numbers("truth/states", "site", "occasion", "2")
		for _, ends := range []float64{-3, -1, 1, 2} {
			want, got, way := 0.0, 0.0, m.UpstreamShare
			if ends < 0 {
				way = 1 - way
			}
			for _, lengthMM := range lengthsMM {
				for meanM, share := range map[float64]float64{m.ShortM: 1 - m.LongShare, m.LongM: m.LongShare} {
					z := c.siteM / (meanM * math.Pow(lengthMM/100, c.exponent))
					want += logistic(-2.5+0.01*lengthMM) * way * share * -math.Expm1(-z) / z * math.Exp(-(math.Abs(ends)-1)*z)
				}
			}
			for _, site := range sites {
				if (site-51)/ends >= 1 {
					got++
				}
			}
			n := float64(len(lengthsMM))
			nearShare(t, fmt.Sprintf("%+v: passing %g ends", c, ends), got, n, want/n)
		}
	}
}

func TestEmigrantsPassTheOutletAndItsAntenna(t *testing.T) {
	s := still(1, 10000)
	m := &s.Movement
	m.Enabled, m.Daily, m.ShortM, m.LongShare, m.UpstreamShare = true, terms{"(Intercept)": -4}, 30, 0, 0.5
	s.Network.Barriers = []network.Barrier{{Site: "1", PassDown: 0.6}}
	s.Survey.Detection, s.Survey.Dates = terms{"(Intercept)": 50}, []string{"06-01"}
	s.Survey.Antennas = []survey.Antenna{{Site: "outlet", Detection: 0.8}}
	out := simulate(t, s)
	reachesOutlet := 30.0 / 50 * (1 - math.Exp(-50.0/30))
	left := out.count("truth/fish", "fate", "emigrated")
	nearShare(t, "emigration", left, out.count("truth/fish"), 1-math.Pow(1-logistic(-4)*0.5*reachesOutlet*0.6, 365))
	nearShare(t, "antenna detection", out.count("antenna", "leaving", "TRUE"), left, 0.8)
}

func TestImmigrantsAndTransientsArriveAtTheirRates(t *testing.T) {
	s := still(10, 1)
	s.Movement.Enabled, s.Movement.Daily = true, terms{"(Intercept)": -100}
	s.Movement.ImmigrantsPerYear, s.Movement.TransientsPer100M = 2000, 100
	s.Network.Barriers = []network.Barrier{{Site: "1", PassUp: 0.5}}
	out := simulate(t, s)
	nearPoisson(t, "immigrants", out.count("truth/fish", "source", "immigrant"), 1000)
	nearPoisson(t, "transients present", out.count("truth/fish", "source", "transient", "fate", "alive"), 500*6.0/7) // after the last day's leavers
	nearPoisson(t, "transients in all", out.count("truth/fish", "source", "transient"), 500*365.0/7)
}

func TestRecruitsFollowTheStock(t *testing.T) {
	for _, c := range []struct {
		model, density string
		mean           func(adults []float64, site int) float64
	}{
		{"constant", "none", func([]float64, int) float64 { return 1 }},
		{"per-capita", "ricker", func(a []float64, i int) float64 { return a[i] * math.Exp(-0.01*2*a[i]) }},
		{"per-capita", "beverton-holt", func(a []float64, i int) float64 { return a[i] / (1 + 0.01*2*a[i]) }},
		{"neighbours", "none", func(a []float64, i int) (sum float64) {
			for _, n := range a[max(0, i-2):min(len(a), i+3)] {
				sum += n
			}
			return sum
		}},
	} {
		s := still(60, 40)
		s.Time.Years, s.Survey.Dates = 2, nil
		r := &s.Recruitment
		r.Model, r.Density, r.DensityPerAdult, r.YearSD, r.Rate = c.model, c.density, 0.01, 0, terms{"(Intercept)": 1}
		out := simulate(t, s)
		adults, want := out.numbers("truth/recruitment", "adults"), 0.0
		for site := range adults {
			want += math.E * c.mean(adults, site)
		}
		nearPoisson(t, c.model+" "+c.density, out.sum("truth/recruitment", "recruits"), want)
	}
}

func TestEggsFollowLengthAndFloods(t *testing.T) {
	s := still(5, 200)
	s.Time.Years, s.Stages[1].LengthMM, s.Survey.Dates = 2, 150, nil
	s.Recruitment.Model, s.Recruitment.Density, s.Recruitment.YearSD = "eggs", "none", 0
	s.Environment.Events = []habitat.Event{
		{From: dataset.NewDate(2003, 1, 10), Days: 5, FlowFactor: 20},
		{From: dataset.NewDate(2003, 4, 10), Days: 5, FlowFactor: 20}, // after hatching
	}
	out := simulate(t, s)
	eggs := out.count("truth/fish", "source", "founder", "sex", "female") * 0.00187 * math.Pow(150, 2.19) * math.Pow(1-s.Spawning.FloodEggLoss, 5)
	near(t, "eggs", out.sum("truth/recruitment", "eggs"), eggs, 1e-6)
	nearPoisson(t, "recruits", out.sum("truth/recruitment", "recruits"), eggs*math.Exp(s.Recruitment.Rate["(Intercept)"]))

	all, row := out.table("truth/fish"), map[string]int{}
	for i := range all.Len() {
		row[all.Text("id", i)] = i
	}
	for i := range all.Len() {
		mother, father := row[all.Text("mother", i)], row[all.Text("father", i)]
		if all.Text("source", i) == "recruit" && (all.Text("sex", mother) != "female" || all.Text("sex", father) != "male" ||
			all.Text("birth_site", mother) != all.Text("birth_site", i) || all.Text("birth_date", i) != "2003-03-15") {
			t.Fatalf("fish %s has the wrong parents or birth", all.Text("id", i))
		}
	}
}

func TestSeasonalWeatherDrivesRecruitment(t *testing.T) {
	s := still(1, 1)
	s.Time.Years, s.Environment.Constant, s.Survey.Dates, s.Output.FishTables = 6, false, nil, false
	s.Survival.Model, s.Survival.Annual = "annual", terms{"(Intercept)": -5}
	r := &s.Recruitment
	r.Model, r.Density, r.YearSD, r.Rate = "constant", "none", 0, terms{"(Intercept)": 8, "winter_precip_site_z": -0.5}
	out := simulate(t, s)
	precip, first := out.numbers("environment", "precip_mm"), s.Time.Start
	var winters []float64
	for year := 2002; year < 2008; year++ {
		winters = append(winters, stat.Mean(precip[dataset.NewDate(year, 12, 1)-first:dataset.NewDate(year+1, 3, 1)-first], nil))
	}
	mean, sd := stat.MeanStdDev(winters, nil)
	for i, recruits := range out.numbers("truth/recruitment", "recruits") {
		nearPoisson(t, "recruits of "+strconv.Itoa(2003+i), recruits, math.Exp(8-0.5*(winters[i]-mean)/sd))
	}
}

func TestTheLargestFishHoldTheTerritories(t *testing.T) {
	s := still(6, 150)
	s.Habitat.Territories, s.Stages[1].LengthSDMM, s.Survey.Dates = true, 25, []string{"06-01"}
	out := simulate(t, s)
	for site := range 6 {
		name := strconv.Itoa(site + 1)
		heldM2, smallestHolder, largestFloater := 0.0, math.Inf(1), 0.0
		for _, mm := range out.numbers("truth/states", "length_mm", "site", name, "floater", "FALSE") {
			heldM2, smallestHolder = heldM2+habitat.TerritoryM2(math.Round(mm)), min(smallestHolder, mm)
		}
		for _, mm := range out.numbers("truth/states", "length_mm", "site", name, "floater", "TRUE") {
			largestFloater = max(largestFloater, mm)
		}
		usableM2 := out.sum("truth/capacity", "usable_area_m2", "site", name, "stage", "adult")
		if largestFloater > smallestHolder || heldM2 > usableM2 || heldM2+habitat.TerritoryM2(math.Round(largestFloater)) <= usableM2 {
			t.Errorf("site %s: fish down to %g mm hold %g of %g m², and one of %g mm floats", name, smallestHolder, heldM2, usableM2, largestFloater)
		}
	}
}

// Flow is in no rate here, so a drought can act only through usable area.
func TestDroughtKillsThroughTerritoriesAlone(t *testing.T) {
	survivors := func(territories bool, flowFactor float64) float64 {
		s := still(20, 60)
		s.Habitat.Territories, s.Survival.Model, s.Survival.Daily = territories, "daily", terms{"(Intercept)": 8, "floater": -4}
		s.Environment.Events = []habitat.Event{{From: dataset.NewDate(2002, 7, 1), Days: 90, FlowFactor: flowFactor}}
		return simulate(t, s).sum("truth/survival", "survived")
	}
	if wet, dry := survivors(true, 1), survivors(true, 0.05); dry > 0.7*wet {
		t.Errorf("with territories %g fish survive a drought, and %g a normal year", dry, wet)
	}
	if wet, dry := survivors(false, 1), survivors(false, 0.05); dry != wet {
		t.Errorf("without territories %g fish survive a drought, and %g a normal year", dry, wet)
	}
}
