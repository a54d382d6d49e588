package sim

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/network"
)

// plainFish and plainWorld are the daily loop as docs/models/world.md tells it, with
// no shortcut: a struct for each fish, double precision, a sort at each
// contest, and a fresh draw for each fish on each day. They share only the
// weather and the usable area with the real loop, and have their rates written out.
type plainFish struct {
	site                int
	lengthMM, ownGrowth float64
	floater             bool
}

type plainWorld struct {
	*world
	random    *rand.Rand
	living    []plainFish
	emigrants int
}

// crowded is a line of sites in which growth, survival, movement and
// territories all act on each other.
func crowded() *Scenario {
	s := still(12, 100)
	s.Environment.Constant, s.Environment.By, s.Habitat.Territories = false, "site", true
	s.Network.Barriers = []network.Barrier{{Site: "7", PassUp: 0.2, PassDown: 0.7}}
	s.Stages[1].LengthSDMM, s.Survey.Dates = 15, nil
	s.Growth.Enabled, s.Survival.Model, s.Movement.Enabled = true, "daily", true
	s.Growth.DailyMM = terms{"(Intercept)": 0.5, "length_mm": -0.0013, "density_per_m2": -0.1, "floater": -0.1}
	s.Survival.Daily = terms{"(Intercept)": 7, "temp_max_c": -0.05, "scale(length_mm, 100, 30):log(flow_ratio)": 0.3, "floater": -1.5}
	s.Movement.Daily = terms{"(Intercept)": -5, "length_mm": 0.005, "floater": 1.5}
	return s
}

func (w *plainWorld) contest(day dataset.Date) {
	slices.SortFunc(w.living, func(a, b plainFish) int { return cmp.Or(a.site-b.site, cmp.Compare(b.lengthMM, a.lengthMM)) })
	usable := make([]float64, 2)
	for i := range w.living {
		f := &w.living[i]
		if i == 0 || f.site != w.living[i-1].site {
			w.setting.Channel.UsableAreaM2(f.site, day, usable)
		}
		usable[1] -= habitat.TerritoryM2(f.lengthMM)
		f.floater = usable[1] < 0
	}
}

func (w *plainWorld) live(day dataset.Date) {
	sites := w.setting.Network.Sites
	perM2 := make([]float64, len(sites))
	for _, f := range w.living {
		perM2[f.site] += 1 / (sites[f.site].LengthM * sites[f.site].WidthM)
	}
	survivors := w.living[:0]
	for _, f := range w.living {
		d, floats := w.setting.Conditions.At(f.site, day), 0.0
		if f.floater {
			floats = 1
		}
		performance := defaultPerformance(d.TempMeanC)
		survives := w.random.Float64() < logistic(7-0.05*d.TempMaxC+0.3*(f.lengthMM-100)/30*math.Log(d.FlowRatio)-1.5*floats)
		moves := w.random.Float64() < logistic(-5+0.005*f.lengthMM+1.5*floats)
		f.lengthMM += (0.5 - 0.0013*f.lengthMM - 0.1*perM2[f.site] - 0.1*floats + f.ownGrowth) * performance
		if survives && moves {
			f.site = w.swim(f)
		}
		if survives && f.site < 0 {
			w.emigrants++
		} else if survives {
			survivors = append(survivors, f)
		}
	}
	w.living = survivors
}

// swim works in metres from the outlet. The barrier is at 300 m.
func (w *plainWorld) swim(f plainFish) (site int) {
	meanM := 25.0
	if w.random.Float64() < 0.12 {
		meanM = 300
	}
	from, distance := 50*(float64(f.site)+w.random.Float64()), meanM*f.lengthMM/100*w.random.ExpFloat64()
	if w.random.Float64() >= 0.55 {
		distance = -distance
	}
	switch to := from + distance; {
	case from < 300 && to >= 300 && w.random.Float64() >= 0.2:
		return 5
	case from >= 300 && to < 300 && w.random.Float64() >= 0.7:
		return 6
	default:
		return min(11, int(math.Floor(to/50)))
	}
}

var summaries = []string{"survivors", "emigrants", "floaters", "mean length", "SD of length", "mean site"}

func summarise(living []plainFish, emigrants int) []float64 {
	var lengths, sites []float64
	floaters := 0.0
	for _, f := range living {
		lengths, sites = append(lengths, f.lengthMM), append(sites, float64(f.site))
		if f.floater {
			floaters++
		}
	}
	return []float64{float64(len(living)), float64(emigrants), floaters, stat.Mean(lengths, nil), stat.StdDev(lengths, nil), stat.Mean(sites, nil)}
}

func (w *world) copyFish() (living []plainFish) {
	for site := range w.setting.Network.Sites {
		for f := range w.fish.At(site) {
			living = append(living, plainFish{site: site, lengthMM: f.LengthMM, floater: f.Floater})
		}
	}
	return living
}

// runBoth takes the same starting fish through the same summer by both loops.
func runBoth(t *testing.T, replicate int) (fast, plain []float64) {
	t.Helper()
	w, err := newWorld([]*Scenario{crowded()}, nil, Options{Seed: 1, Replicate: replicate}, []dataset.Sink{nil})
	if err == nil {
		err = w.fish.Found(w.period.First)
	}
	if err != nil {
		t.Fatal(err)
	}
	p := &plainWorld{world: w, random: rand.New(rand.NewPCG(1, uint64(replicate))), living: w.copyFish()}
	for i := range p.living {
		p.living[i].ownGrowth = 0.069 * p.random.NormFloat64()
	}
	for day := w.period.First; day < w.period.First+120; day++ {
		if day == w.period.First || day%7 == 0 {
			p.contest(day)
		}
		p.live(day)
		if err := w.liveDay(day); err != nil {
			t.Fatal(err)
		}
	}
	return summarise(w.copyFish(), int(w.fish.Ledger().Ended(fish.Emigrated))), summarise(p.living, p.emigrants)
}

func TestTheFastLoopAgreesWithAPlainOne(t *testing.T) {
	const replicates = 60
	differences, levels := make([][]float64, len(summaries)), make([]float64, len(summaries))
	for replicate := range replicates {
		fast, plain := runBoth(t, replicate)
		for i := range summaries {
			differences[i], levels[i] = append(differences[i], fast[i]-plain[i]), levels[i]+plain[i]/replicates
		}
	}
	for i, name := range summaries {
		mean, sd := stat.MeanStdDev(differences[i], nil)
		t.Logf("%s: %.4g; the fast loop differs by %.3g ± %.3g", name, levels[i], mean, sd/math.Sqrt(replicates))
		near(t, "the difference in "+name, mean, 0, sd/math.Sqrt(replicates))
	}
}
