package calibration

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/seeded"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

func TestAPriorRisesStaysInBoundsAndIsCentredOnTheScenario(t *testing.T) {
	s := sim.Default()
	seeded.Check(t, func(t *rapid.T) {
		key := rapid.SampledFrom([]string{"movement.long_share", "movement.short_m", "survival.daily.(Intercept)", "habitat.contest_days"}).Draw(t, "key")
		n, _ := config.GetNumber(&s, key)
		p := newParameter(key, n, rapid.Float64Range(0.05, 3).Draw(t, "sd"))
		if p.at(0) != n.Value {
			t.Fatalf("the centre is %v, and the scenario has %v", p.at(0), n.Value)
		}
		p.low = math.Floor(n.Value * rapid.Float64Range(0, 3).Draw(t, "low"))
		p.high = min(p.low+rapid.SampledFrom([]float64{1, 50, math.Inf(1)}).Draw(t, "width"), n.Most)
		z := rapid.Float64Range(-40, 40).Draw(t, "z")
		if a, b := p.at(z), p.at(z+0.5); !(p.low <= a && a <= b && b <= p.high) {
			t.Fatalf("%v and %v, within %v to %v", a, b, p.low, p.high)
		}
	})
}

func TestARangeHoldsNineteenInTwenty(t *testing.T) {
	const trials = 4000
	random, fits, far := rng.New(1).Stream(), 0.0, 0.0
	for range trials {
		simulated := make([]float64, 119)
		for i := range simulated {
			simulated[i] = random.Normal()
		}
		e := newEnvelope(pattern.Value{Kind: &pattern.Kind{}, X: random.Normal()}, simulated)
		if e.Fits {
			fits++
		} else if e.Far {
			far++
		}
	}
	if math.Abs(fits/trials-0.95) > 3.5*math.Sqrt(0.95*0.05/trials) || far > 2 {
		t.Errorf("%v of %d fit, and %v are far", fits, trials, far)
	}
}

func TestManyNearMissesAreNotPutDownToChance(t *testing.T) {
	var c Check
	for i := range 40 {
		e := envelope{Pattern: Pattern{Fits: i > 9, Far: i == 0}, value: pattern.Value{Kind: &pattern.Kind{Topic: pattern.Growth, Role: pattern.Core}}}
		if e.Far {
			e.value.Topic = pattern.Movement
		}
		c.envelopes, c.Patterns = append(c.envelopes, e), append(c.Patterns, e.Pattern)
	}
	s := sim.Default()
	c.putInWords(&s)
	if last := c.Findings[len(c.Findings)-1]; !strings.HasSuffix(last, "10 of 40 patterns miss, where chance alone would average 2.0.") {
		t.Error(last)
	}
}

func TestATributaryJoinsWhereItsFishWereCaught(t *testing.T) {
	s := &pattern.Survey{Occasions: make([]pattern.Occasion, 1)}
	for _, name := range []string{"m1", "m10", "m2", "m9", "t1", "t2", "t3", "z"} {
		s.Sites, s.Visits = append(s.Sites, pattern.Site{Name: name, Stream: name[:1]}), append(s.Visits, pattern.Visit{})
	}
	moves := [][2]int{{6, 3}, {3, 6}, {1, 5}, {0, 2}}
	streams, _ := streamsOf(s, moves)
	join(s, streams, moves)
	stem, tributary, apart := streams[0], streams[1], streams[2]
	if !slices.Equal(stem.sites, []int{0, 2, 3, 1}) || !slices.Equal(tributary.sites, []int{6, 5, 4}) || tributary.joins != 3 || apart.joins != -1 {
		t.Errorf("%+v %+v %+v", stem, tributary, apart)
	}
}

func TestNoFarMissIsNotCalledZero(t *testing.T) {
	for counts, want := range map[[2]int]string{
		{0, 0}: "Neither misses any by far.",
		{0, 3}: "It misses none by far, where that missed 3.",
		{2, 0}: "It misses 2 by far, where that missed none.",
	} {
		if got := farInWords(counts[0], counts[1]); got != want {
			t.Errorf("%v: %q, want %q", counts, got, want)
		}
	}
}
