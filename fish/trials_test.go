package fish

import (
	"math"
	"testing"

	"github.com/troutsim/troutsim/internal/base/prefetch"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/rate"
)

// The fish stay, so each is a fresh trial on every day. One that is tried more often than it should be, or
// with its neighbours, would show in the chi-squared of the fish or in that of the days.
func TestEachFishMeetsARiskByItsOwnOddsWhateverBefallsTheOthers(t *testing.T) {
	const sites, days = 40, 4000
	for _, c := range []struct {
		name                       string
		constant, perMM, ifFloater float32
	}{{"rare", -8, 0.005, 1.5}, {"steep", 2, -0.04, -1}, {"likely", 1, 0.005, 0}} {
		random := rng.New(1).Named(c.name).Stream()
		blocks, fish := stocked(sites, 30, &random)
		logOdds, met, chance := rate.NewLine(sites), make([]float64, len(fish)), make([]float64, len(fish))
		for k := range sites {
			logOdds[rate.Constant][k], logOdds[rate.PerMM][k], logOdds[rate.IfFloater][k] = c.constant, c.perMM, c.ifFloater
		}
		var mean, variance, ofDays, ofFish, total float64
		for i, b := range fish {
			chance[i] = 1 / (1 + math.Exp2(-float64(valueOf(&logOdds, 0, b.lengthMM, b.ref))))
			mean, variance = mean+chance[i], variance+chance[i]*(1-chance[i])
		}
		tried := trials{blocks: blocks, ahead: new(prefetch.Queue)}
		for day := range days {
			tried.key = rng.New(2).At(day)
			tried.pick(dying, &logOdds, &everyOne)
			tried.judge(&logOdds)
			tried.sift()
			for _, e := range tried.list {
				met[e.body.ref.slot()]++
			}
			today := float64(len(tried.list)) - mean
			total, ofDays = total+today, ofDays+today*today/variance
		}
		for i, p := range chance {
			ofFish += (met[i] - days*p) * (met[i] - days*p) / (days * p * (1 - p))
		}
		n := float64(len(fish))
		for name, z := range map[string]float64{
			"the total": total / math.Sqrt(days*variance), "the days' scatter": (ofDays - days) / math.Sqrt(days*(2+1/variance)), "the fish's scatter": (ofFish - n) / math.Sqrt(2*n),
		} {
			if math.Abs(z) > 3.5 {
				t.Errorf("with %s odds, %s is %.1f SE from its expectation", c.name, name, z)
			}
		}
	}
}

func TestARiskCanBeCertainOrSwitchedOff(t *testing.T) {
	random := rng.New(1).Stream()
	blocks, fish := stocked(chunkSites, 50, &random)
	logOdds, tried := rate.NewLine(chunkSites), trials{blocks: blocks, ahead: new(prefetch.Queue)}
	for value, want := range map[float32]int{never: 0, -never: len(fish), math.MaxFloat32: len(fish)} {
		for k := range chunkSites {
			logOdds[rate.Constant][k] = value
		}
		for day := range 100 {
			tried.key = rng.New(2).At(day)
			tried.pick(dying, &logOdds, &everyOne)
			tried.judge(&logOdds)
			if tried.sift(); len(tried.list) != want {
				t.Fatalf("at log₂ odds of %g, %d fish of %d met the risk", value, len(tried.list), len(fish))
			}
		}
	}
}

func TestTheQuickFunctionsAreAccurate(t *testing.T) {
	g := growth{Growth: Growth{Enabled: true, Thermal: true, TOptC: 40, CTMaxC: 50, SigmaC: 3}}
	for x := float32(-40); x <= 40; x += 0.003 {
		power, performance := math.Exp2(float64(x)), []float32{0}
		if got := float64(exp2(x)); math.Abs(got/power-1) > 3e-7 {
			t.Fatalf("2^%g is %g, want %g", x, got, power)
		}
		if got := float64(aboveExp2(x)); got < power || got > 1.063*power {
			t.Fatalf("the bound on 2^%g is %g, for %g", x, got, power)
		}
		if h := float64(float32(power)); h <= mostSmall && math.Abs(float64(smallChance(float32(h)))/-math.Expm1(-h)-1) > 3e-7 {
			t.Fatalf("a hazard of %g has the chance %g", h, smallChance(float32(h)))
		}
		if z := float64(float32(power)); math.Abs(float64(passes(1, float32(z)))*z/-math.Expm1(-z)-1) > 5e-7 {
			t.Fatalf("a fish leaves a site of %g mean moves with the chance %g", z, passes(1, float32(z)))
		}
		g.perform(performance, []float64{float64(x)})
		if want := math.Exp(-math.Pow((float64(x)-40)/6, 2)); math.Abs(float64(performance[0])-want) > 5e-7 {
			t.Fatalf("performance at %g °C is %g, want %g", x, performance[0], want)
		}
	}
}
