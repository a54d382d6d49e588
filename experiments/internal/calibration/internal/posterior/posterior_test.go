package posterior

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/troutsim/troutsim/internal/base/rng"
)

// problem has three parameters, and patterns that are lines in them plus normal noise.
func problem(slopes [][3]float64, noise float64, observed ...float64) Problem {
	return Problem{
		Parameters: 3, Observed: observed, Doubt: slices.Repeat([]float64{1e-4}, len(observed)), Worlds: 4000, Key: rng.New(1),
		Simulate: func(round int, parameters [][]float64) ([][]float64, error) {
			random, patterns := rng.New(2).At(round).Stream(), make([][]float64, len(parameters))
			for i, x := range parameters {
				for _, b := range slopes {
					patterns[i] = append(patterns[i], b[0]*x[0]+b[1]*x[1]+b[2]*x[2]+noise*random.Normal())
				}
			}
			return patterns, nil
		},
	}
}

// With y = bx + noise and a standard normal prior, the posterior has variance 1/(1 + b²/σ²) and mean variance × by/σ².
func TestALinearModelHasItsExactPosterior(t *testing.T) {
	r, err := Infer(problem([][3]float64{{2, 0, 0}, {0, 0.5, 0}}, 0.5, 3, -1))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []struct{ mean, variance float64 }{{24.0 / 17, 1.0 / 17}, {-1, 0.5}, {0, 1}} {
		// A slope from about 3,000 worlds is good to 2% of the noise, and the mean is up to two SDs from the data.
		if sd := math.Sqrt(want.variance); math.Abs(r.Mean[i]-want.mean) > 0.14*sd || math.Abs(r.SD(i)/sd-1) > 0.07 {
			t.Errorf("parameter %d is %.3f ± %.3f, want %.3f ± %.3f", i, r.Mean[i], r.SD(i), want.mean, sd)
		}
	}
	if !r.Settled {
		t.Error("it has not settled")
	}
}

func TestAPatternThatContradictsOthersIsNamedAndSetAside(t *testing.T) {
	r, err := Infer(problem([][3]float64{{1, 0, 0}, {1, 0, 0}, {1, 0, 0}, {0, 1, 0}}, 0.05, 1, 1, -1, 0.5))
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(r.Rivals[2])
	if math.Abs(r.Mean[0]-1) > 0.05 || r.Conflict[2] < 0.9 || r.Conflict[3] > 0.1 || !slices.Equal(r.Rivals[2], []int{0, 1}) {
		t.Errorf("mean %v, conflicts %v, rivals %v", r.Mean, r.Conflict, r.Rivals)
	}
}

func TestNoWorldsIsAnError(t *testing.T) {
	p := problem(nil, 1, 0)
	if _, err := Infer(p); !errors.Is(err, ErrNoWorlds) {
		t.Error(err)
	}
}
