package habitat

import (
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

// cell is a patch of stream bed at one flow, as in PHABSIM.
type cell struct {
	areaM2, depthM, velocityMS float64
	// structure is how well its substrate and cover suit each stage; nil is 1 for all.
	structure []float64
}

// suits returns the product of a cell's suitabilities for a stage. No fish can use a dry cell.
func (c cell) suits(stage int, s Suitability) float64 {
	if c.depthM <= 0 {
		return 0
	}
	product := interpolate(s.DepthM, s.Depth, c.depthM) * interpolate(s.VelocityMS, s.Velocity, c.velocityMS)
	if c.structure != nil {
		product *= c.structure[stage]
	}
	return product
}

// usableArea returns each stage's weighted usable area: the cells' areas, each
// times its suitability. The curves are in order of age.
func usableArea(cells []cell, curves []Suitability) []float64 {
	areaM2, suitability := make([]float64, len(curves)), make([]float64, len(curves))
	for _, c := range cells {
		for stage, s := range curves {
			suitability[stage] = c.suits(stage, s)
		}
		shareCell(c.areaM2, suitability, areaM2)
	}
	return areaM2
}

// shareCell adds a cell to each stage's usable area. A stage is displaced from
// a cell that suits an older one better (Ayllón et al. 2012, section 2.3.2).
func shareCell(cellM2 float64, suitability, usableM2 []float64) {
	const rounding = 1e-12 // must not decide a tie, such as 0.1 × 0.9 against 0.3 × 0.3
	bestOlder := 0.0
	for stage := len(suitability) - 1; stage >= 0; stage-- {
		if s := suitability[stage]; s >= bestOlder-rounding {
			usableM2[stage] += float64(cellM2 * s)
			bestOlder = s
		}
	}
}

// interpolate joins points by straight lines, and is level beyond them.
func interpolate(xs, ys []float64, x float64) float64 {
	if x <= xs[0] {
		return ys[0]
	}
	for i := 1; i < len(xs); i++ {
		if x < xs[i] {
			return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
		}
	}
	return ys[len(ys)-1]
}

// TerritoryM2 returns the usable area that a trout of a given length defends:
// log₁₀T = (2.64 − 0.96c) log₁₀L − (2.72 − 0.90c), with L in cm and c = 1 above
// 9 cm (Ayllón et al. 2012, section 2.3.2).
func TerritoryM2(lengthMM float64) float64 {
	slope, constant := 2.64, 2.72
	if lengthMM > 90 {
		slope, constant = slope-0.96, constant-0.90
	}
	return samebits.Pow(10, float64(slope*samebits.Log10(lengthMM/10))-constant)
}

// curvesFor returns the suitability curves of each stage, in order.
func curvesFor(stages []string, given []Suitability) ([]Suitability, error) {
	const key = "habitat.suitability"
	curves := make([]Suitability, len(stages))
	for i, stage := range stages {
		found := 0
		for _, s := range given {
			if s.Stage == stage {
				curves[i] = s
				found++
			}
		}
		s := curves[i]
		switch {
		case found != 1:
			return nil, fault.Keyf(key, "stage %q has %d sets of curves; give it one, or set habitat.territories = false", stage, found)
		case !isCurve(s.DepthM, s.Depth):
			return nil, fault.Keyf(key, "for stage %q, depth_m must increase, and depth must have a value for each", stage)
		case !isCurve(s.VelocityMS, s.Velocity):
			return nil, fault.Keyf(key, "for stage %q, velocity_m_s must increase, and velocity must have a value for each", stage)
		}
	}
	return curves, nil
}

func isCurve(xs, ys []float64) bool {
	for i := 1; i < len(xs); i++ {
		if xs[i] <= xs[i-1] {
			return false
		}
	}
	return len(xs) > 0 && len(xs) == len(ys)
}
