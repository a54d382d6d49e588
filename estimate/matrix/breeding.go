package matrix

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/estimate/internal/multistate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// The fecundity of West Brook's brook trout, and their share of females (Letcher et al. 2007).
const (
	defaultFecundityScale    = 0.00187
	defaultFecundityExponent = 2.19
	femaleShare              = 0.5
)

// breeding is what the fish measured at the censuses say about births.
type breeding struct {
	// eggs is the mean over a state's fish, of both sexes.
	eggs []float64
	// young counts the young-of-year caught in each state, and caught is their mean chance of capture.
	young, caught []float64
	// byStage is the mean of eggs over a stage's fish at a census; occasion -1 stands for all.
	byStage map[stageAt]*mean
}

type stageAt struct {
	stage    string
	occasion int
}

type mean struct{ sum, weight float64 }

func (m *mean) add(x, weight float64) { m.sum, m.weight = m.sum+x*weight, m.weight+weight }

func (m mean) value() float64 { return m.sum / m.weight }

// measured is a fish caught at a census in a known state.
type measured struct {
	stageAt
	state int
}

func (m Model) newBreeding(s *survey, fit *multistate.Fit, rates multistate.Rates) (*breeding, error) {
	set, n := fit.Set, len(fit.States)
	lengths, err := set.Captures.Numbers("length_mm")
	if err != nil {
		return nil, err
	}
	b := &breeding{eggs: make([]float64, n), young: make([]float64, n), caught: slices.Repeat([]float64{1}, n), byStage: map[stageAt]*mean{}}
	atCensus, ever := make([]mean, n), make([]mean, n)
	var fish []measured
	for _, row := range handled(set) {
		state, t := fit.StateOf(row), int(set.OccasionOf[row])
		if state < 0 {
			continue
		}
		if ever[state].add(m.eggs(lengths[row]), 1); s.seasons[t] == s.census {
			atCensus[state].add(m.eggs(lengths[row]), 1)
			fish = append(fish, measured{stageAt{s.stageOf(set, row), t}, state})
		}
	}
	for state := range n {
		// A state known only from fish that seemed to shrink has no lengths of its own.
		b.eggs[state] = cmp.Or(atCensus[state], ever[state], mean{m.eggs(m.SizeBreaksMM[max(fit.States[state].Class-2, 0)]), 1}).value()
	}
	b.tally(fish, s.stages.Names[0], rates)
	if slices.Max(b.eggs) == 0 {
		return nil, fault.Keyf("maturity_mm", "no fish is %g mm long, so none would spawn", m.MaturityMM)
	}
	return b, nil
}

// tally weights each fish by the inverse of its chance of capture, which may depend on size.
func (b *breeding) tally(fish []measured, youngest string, rates multistate.Rates) {
	present := make([]float64, len(b.eggs))
	for _, f := range fish {
		weight := 1.0
		if p := rates.Detection(f.occasion)[f.state]; p > 0.01 {
			weight = 1 / p
		}
		if f.stage == youngest {
			b.young[f.state]++
			present[f.state] += weight
			b.caught[f.state] = b.young[f.state] / present[f.state]
		}
		for _, key := range []stageAt{f.stageAt, {f.stage, -1}} {
			if b.byStage[key] == nil {
				b.byStage[key] = &mean{}
			}
			b.byStage[key].add(b.eggs[f.state], weight)
		}
	}
}

// eggsPerFish returns what a counted fish of a stage lays, at that census if any was measured then.
func (b *breeding) eggsPerFish(stage string, occasion int) float64 {
	return cmp.Or(b.byStage[stageAt{stage, occasion}], b.byStage[stageAt{stage, -1}], &mean{weight: 1}).value()
}

// eggs returns the eggs expected from a fish of unknown sex.
func (m Model) eggs(lengthMM float64) float64 {
	if lengthMM < m.MaturityMM {
		return 0
	}
	return femaleShare * cmp.Or(m.FecundityScale, defaultFecundityScale) * math.Pow(lengthMM, cmp.Or(m.FecundityExponent, defaultFecundityExponent))
}

// handled returns the rows of the untagged fish, and each tagged fish's first on an occasion.
func handled(set *history.Set) (rows []int) {
	for row := range set.Captures.Len() {
		if set.Captures.Text("tag", row) == "" {
			rows = append(rows, row)
		}
	}
	for _, fish := range set.Fish {
		for _, c := range fish.Captures {
			rows = append(rows, int(c.Row))
		}
	}
	return rows
}
