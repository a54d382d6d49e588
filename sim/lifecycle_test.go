package sim

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/survey"
)

// spawningBed is a still world in which every fish matures and ripens on 1 October,
// and each female's two eggs both become fry where they were laid.
func spawningBed(sites int, fishPerSite float64) *Scenario {
	s := still(sites, fishPerSite)
	s.Survey.VisitProbability = 0
	s.Recruitment.Model, s.Recruitment.Density, s.Recruitment.YearSD, s.Recruitment.Rate = "redds", "none", 0, terms{"(Intercept)": 0}
	s.Maturity.Rate = terms{"(Intercept)": 50}
	s.Spawning.FecundityScale, s.Spawning.FecundityExponent = 2, 0
	s.Redds.BelowC, s.Redds.RipenDaily, s.Redds.Mortality, s.Redds.OverdugLoss, s.Fry.SpreadM = 40, 1, 0, 0, 0
	return s
}

var seasonOpens = dataset.NewDate(2002, 10, 1)

func (o output) mothers() float64 { return o.count("truth/fish", "source", "founder", "sex", "female") }

// daysUntil gives the days after spawning on which a sum of degree-days is reached, in constant weather.
func (o output) daysUntil(degreeDays float64) float64 {
	return math.Ceil(degreeDays / (o.numbers("environment", "temp_mean_c")[0] - Default().Eggs.BaseC))
}

// fryDays returns a date of each fry, in days from the season's opening.
func (o output) fryDays(column string) (days []float64) {
	dates, err := o.where("truth/fish", "source", "recruit").Dates(column)
	if err != nil {
		o.t.Fatal(err)
	}
	for _, date := range dates {
		days = append(days, float64(date-seasonOpens))
	}
	return days
}

// ofParents returns a column of truth/fish for each fry's mother or father.
func (o output) ofParents(parent, column string) (values []float64) {
	byID, all := map[float64]float64{}, o.numbers("truth/fish", column)
	for row, id := range o.numbers("truth/fish", "id") {
		byID[id] = all[row]
	}
	for _, id := range o.numbers("truth/fish", parent, "source", "recruit") {
		values = append(values, byID[id])
	}
	return values
}

// nearMean takes values that come in like groups, such as the fry of one redd.
func nearMean(t *testing.T, what string, values []float64, group, want float64) {
	t.Helper()
	near(t, what, stat.Mean(values, nil), want, stat.StdDev(values, nil)/math.Sqrt(float64(len(values))/group))
}

func TestFishMatureByLengthSexAndAge(t *testing.T) {
	s := spawningBed(20, 300)
	s.Stages[1].LengthMM, s.Redds.Mortality = 110, 1
	s.Maturity.Rate = terms{"(Intercept)": -2, "scale(length_mm, 100, 10)": 1, "age": 1.5, "female": -1.2}
	out := simulate(t, s) // every spawner dies, which shows who spawned
	for sex, logit := range map[string]float64{"male": 0.5, "female": -0.7} {
		nearShare(t, sex+" spawners", out.count("truth/fish", "sex", sex, "fate", "died"), out.count("truth/fish", "sex", sex, "source", "founder"), logistic(logit))
	}
	if fry, mothers := out.sum("truth/recruitment", "recruits"), out.count("truth/fish", "sex", "female", "fate", "died"); fry != 2*mothers {
		t.Errorf("%g mothers of two eggs have %g fry", mothers, fry)
	}
}

func TestFishSpawnOverWeeksOnceTheWaterIsCool(t *testing.T) {
	const warmDays, coolDays, daily = 10, 51, 0.05
	s := spawningBed(4, 2000)
	s.Redds.BelowC, s.Redds.RipenDaily, s.Redds.Mortality = 12, daily, 0.3
	s.Environment.Events = []habitat.Event{{From: seasonOpens, Days: warmDays, TempChangeC: 10}}
	out := simulate(t, s)
	spawned := 1 - math.Pow(1-daily, coolDays)
	nearShare(t, "females that spawn", out.sum("truth/recruitment", "recruits")/2, out.mothers(), spawned)
	nearShare(t, "deaths of spawning", out.count("truth/fish", "fate", "died"), out.count("truth/fish", "source", "founder"), 0.3*spawned)
	waitDays := (1-daily)/daily - coolDays*(1-spawned)/spawned // the mean of a truncated geometric
	nearMean(t, "day of hatching", out.fryDays("birth_date"), 2, warmDays+waitDays+out.daysUntil(s.Eggs.HatchDegreeDays))
}

func TestLargeMalesFatherMoreRedds(t *testing.T) {
	s := spawningBed(1, 4000)
	s.Stages[1].LengthMM, s.Stages[1].LengthSDMM = 150, 30
	out := simulate(t, s)
	males := out.numbers("truth/fish", "last_length_mm", "source", "founder", "sex", "male")
	weights := make([]float64, len(males))
	for i, mm := range males {
		weights[i] = math.Pow(mm, s.Redds.MaleLengthExponent)
	}
	nearMean(t, "fathers' length", out.ofParents("father", "last_length_mm"), 2, stat.Mean(males, weights))
}

// The kth redd from the last is dug over by each of the k after it with probability 1/room.
func TestLaterReddsDestroyEarlierOnes(t *testing.T) {
	const sites, room, loss = 300, 8, 0.6
	s := spawningBed(sites, 30)
	s.Redds.Room, s.Redds.OverdugLoss = terms{"(Intercept)": math.Log(room)}, loss
	out := simulate(t, s)
	redds, misses := make([]float64, sites), out.numbers("truth/recruitment", "eggs")
	for _, site := range out.numbers("truth/fish", "birth_site", "source", "founder", "sex", "female") {
		redds[int(site)-1]++
	}
	for site, n := range redds {
		misses[site] -= 2 * (1 - math.Pow(1-loss/room, n)) / (loss / room)
	}
	nearMean(t, "eggs, less their expectation", misses, 1, 0)
}

func TestFloodsAndLowWaterKillEggs(t *testing.T) {
	s := spawningBed(5, 100)
	s.Spawning.FecundityScale, s.Eggs.DryLoss, s.Recruitment.Rate = 50, 0.03, terms{"(Intercept)": -0.5}
	s.Environment.Events = []habitat.Event{
		{From: seasonOpens + 10, Days: 5, FlowFactor: 20},
		{From: seasonOpens + 30, Days: 12, FlowFactor: 0.1},
		{From: seasonOpens + 150, Days: 5, FlowFactor: 20}, // after emergence
	}
	out := simulate(t, s)
	spared := math.Pow(1-s.Spawning.FloodEggLoss, 5) * math.Pow(0.97, 12)
	near(t, "eggs", out.sum("truth/recruitment", "eggs"), out.mothers()*50*spared, 1e-6)
	nearShare(t, "fry", out.sum("truth/recruitment", "recruits"), out.mothers()*50, spared*math.Exp(-0.5))
}

func TestFryEmergeOverWeeksAndSpread(t *testing.T) {
	s := spawningBed(401, 1)
	s.Network.SiteLengthM, s.Spawning.FecundityScale, s.Fry.SpreadM, s.Fry.LastDegreeDays = 10, 1000, 60, 1050
	s.Population.Abundance = terms{"(Intercept)": -100, "site201:stageadult": 100 + math.Log(30)}
	out := simulate(t, s)
	perDay, emerged := out.numbers("environment", "temp_mean_c")[0]-s.Eggs.BaseC, 0.0
	days := out.fryDays("entry_date")
	for _, day := range days {
		if day <= 80 {
			emerged++
		}
	}
	near(t, "share emerged by day 80", emerged/float64(len(days)), (80*perDay-750)/300, 0.0002) // of rounding
	shifts := out.numbers("truth/states", "site", "occasion", "2", "stage", "yoy")
	for i := range shifts {
		shifts[i] = (shifts[i] - 201) * 10
	}
	nearMean(t, "shift upstream", shifts, 1, 60*(1-2*s.Fry.DownstreamShare))
}

// runningBrook has all its fish in one site of West Brook's stem, and all run.
func runningBrook() *Scenario {
	s := spawningBed(1, 1)
	s.Network.Shape, s.Spawning.FecundityScale = "west-brook", 1
	s.Population.Abundance = terms{"(Intercept)": -100, "siteWB-25:stageadult": 100 + math.Log(4000)}
	s.SpawningRun.Share, s.SpawningRun.Homing, s.SpawningRun.RangeM = 1, 0, 5000
	s.SpawningRun.Preference = terms{"streamOL": 1, "streamOS": 2, "streamIL": 1}
	return s
}

func (o output) fryOf(prefix string) (fry float64) {
	table := o.table("truth/recruitment")
	for row, n := range o.numbers("truth/recruitment", "recruits") {
		if strings.HasPrefix(table.Text("site", row), prefix) {
			fry += n
		}
	}
	return fry
}

func TestStraysRunToTheSitesThatTheyLikeUnlessBarred(t *testing.T) {
	s := runningBrook()
	s.Survey.Releases, s.Survey.Dates = 200, []string{"06-01", "05-31"}
	s.Survey.Sites, s.Survey.Antennas = []string{"WB-25"}, []survey.Antenna{{Site: "OS-01", Detection: 1}}
	out := simulate(t, s)
	total, fry := 48+14*math.E+17*math.E*math.E+15*math.E, out.fryOf("")
	nearShare(t, "fry of OS", out.fryOf("OS"), fry, 17*math.E*math.E/total)
	nearShare(t, "fry below the waterfall", out.fryOf("WB-36"), fry, (1+15*math.E)/total)
	if out.fryOf("IL") > 0 {
		t.Error("fish ran up the waterfall")
	}
	adults := out.count("truth/states", "occasion", "2", "stage", "adult")
	nearShare(t, "fish at home", out.count("truth/states", "occasion", "2", "stage", "adult", "site", "WB-25"), adults, 0.8+0.2/total)
	nearShare(t, "tagged fish heard going in", out.count("antenna", "date", seasonOpens.String()), 200, 17*math.E*math.E/total)

	s.Network.Barriers = []network.Barrier{{Site: "OS-01", PassUp: 0.25, PassDown: 1}}
	s.SpawningRun.RangeM = 200 // which reaches 21 sites of the stem, 4 of OL and 5 of OS
	out = simulate(t, s)
	nearShare(t, "fry above a culvert", out.fryOf("OS"), out.fryOf(""), 0.25*5*math.E*math.E/(21+4*math.E+5*math.E*math.E))
}

func TestSpawnersHome(t *testing.T) {
	const sites = 20
	s := spawningBed(sites, 200)
	s.Spawning.FecundityScale, s.SpawningRun.Share, s.SpawningRun.Homing, s.SpawningRun.RangeM = 1, 1, 0.7, 5000
	s.SpawningRun.Preference, s.Network.Barriers = terms{}, []network.Barrier{{Site: "1"}}
	s.Movement.Enabled, s.Movement.Daily = true, terms{"(Intercept)": -2}
	out := simulate(t, s)
	homed, natal := 0.0, out.ofParents("mother", "birth_site")
	for i, site := range out.numbers("truth/fish", "birth_site", "source", "recruit") {
		if site == natal[i] {
			homed++
		}
	}
	nearShare(t, "redds in the mother's site of birth", homed, float64(len(natal)), 0.7+0.3/sites)
}

func TestAStreamThatNeverCoolsLosesItsFish(t *testing.T) {
	s := spawningBed(5, 20)
	s.Time.Years, s.Redds.BelowC, s.Survival.Model, s.Survival.Daily = 3, 1, "daily", terms{"(Intercept)": 4}
	out := simulate(t, s)
	for cohort := 2003; cohort <= 2005; cohort++ {
		if out.count("truth/recruitment", "cohort", strconv.Itoa(cohort), "recruits", "0") != 5 || out.Extinct == dataset.NoDate {
			t.Errorf("cohort %d is not on record as empty, or the fish outlive it: %+v", cohort, out.Outcome)
		}
	}
}
