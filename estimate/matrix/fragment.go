package matrix

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/matrix/internal/projection"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

const (
	// extinctFish is the number at or below which a population is extinct (Letcher et al. 2007).
	extinctFish     = 2
	horizonYears    = 10_000
	maxStepsPerYear = 366
)

// Fragmentation asks what happens if fish can no longer enter some streams,
// though they may still leave (Letcher et al. 2007, PLoS ONE 2:e1139).
//
// Its scenarios are "reference", and FATE:STREAMS for each fate with each
// blocked stream alone and with all of them, such as "remove:OL+OS". Each has
// these derived values, with the scenario as the term:
//
//   - lambda, per step, and share_below_1 of the bootstrap runs;
//   - lambda_ratio, λ over the reference's in the same run, which is the barrier's own effect;
//   - extinction_years, until two fish or fewer are left, with the runs' 90% and
//     95% quantiles as extinction_years_90 and _95; also by SCENARIO/STREAM;
//   - rescue_immigrants, the fish a year that would hold the population at its starting size;
//   - rescue_early_survival, the early survival at which λ would be 1.
//
// A time beyond 10,000 years, or a survival above 1, is NaN.
type Fragmentation struct {
	Block         []string `toml:"block" help:"the streams that fish can no longer enter; each is blocked alone, and then all together"`
	Fate          []string `toml:"fate" oneof:"remove redistribute redistribute-eq1" help:"what becomes of blocked fish: remove, redistribute (conserving survival) or redistribute-eq1 (the paper's equation, which loses a little); default: the first two"`
	Fish          float64  `toml:"fish" above:"2" max:"1e12" help:"the starting number of fish, spread over the reference's stable stages (default 1500)"`
	EarlySurvival float64  `toml:"early_survival" above:"0" max:"1" help:"put this in place of the newborn stages' survival, in every scenario"`
}

// OfMatrix gives point values for one matrix, which needs its births.
// Streams lists each stream's stages; those not listed are one more stream.
func (f Fragmentation) OfMatrix(ctx context.Context, m *Matrix, streams map[string][]string, stepsPerYear float64) (*estimate.Result, error) {
	births, err := m.check()
	switch {
	case err != nil:
		return nil, err
	case births == nil:
		return nil, fault.Keyf("fecundity_rows", "name the rows that hold births, which are not survival to be removed or redistributed; or give --fecundity FILE")
	case len(streams) == 0:
		return nil, fault.Keyf("stream", "say which stages belong to each stream to be blocked, as in OL=OL0,OL1,OL2")
	case !(stepsPerYear > 0 && stepsPerYear <= maxStepsPerYear):
		return nil, fault.Keyf("steps_per_year", "give the matrix's steps in a year, such as 12 if it is monthly or 1 if annual (at most %d)", maxStepsPerYear)
	}
	s := &system{stepsPerYear: stepsPerYear, runs: []cycle{{m.dense()}}}
	if m.Fecundity != nil {
		survival := m.dense()
		survival.Sub(survival, births)
		s.apart, s.runs = true, []cycle{{births, survival}}
	}
	rows, _ := m.indices("fecundity_rows", m.FecundityRows) // checked above
	for i, name := range m.Stages {
		s.stages = append(s.stages, stage{name: name, newborn: slices.Contains(rows, i) || hasBirths(births, i)})
	}
	for _, stream := range slices.Sorted(maps.Keys(streams)) {
		members, err := m.indices("stream", streams[stream])
		if err != nil {
			return nil, err
		}
		for _, i := range members {
			if other := s.stages[i].stream; other != "" {
				return nil, fault.Keyf("stream", "stage %s is in both %s and %s", m.Stages[i], other, stream)
			}
			s.stages[i].stream = stream
		}
	}
	r, err := f.run(ctx, s)
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, m.warnOfStasis(births)...)
	return r, nil
}

// OfFit gives values with intervals for a [Model]'s matrix of streams and size classes.
// The fit must still have its tables.
func (f Fragmentation) OfFit(ctx context.Context, fit *estimate.Result) (*estimate.Result, error) {
	s, err := savedSystem(fit)
	if err != nil {
		return nil, err
	}
	r, err := f.run(ctx, s)
	if err != nil {
		return nil, err
	}
	r.Converged = fit.Converged
	for _, warning := range fit.Warnings {
		r.Warnings = append(r.Warnings, "from the fit: "+warning)
	}
	return r, nil
}

type scenario struct {
	name, fate string
	streams    []string
}

func (f Fragmentation) scenarios() []scenario {
	sets := slices.Collect(slices.Chunk(f.Block, 1))
	if len(f.Block) > 1 {
		sets = append(sets, f.Block)
	}
	fates := f.Fate
	if len(fates) == 0 {
		fates = []string{fateRemove, fateRedistribute}
	}
	list := []scenario{{name: "reference"}}
	for i, fate := range fates {
		for _, set := range sets {
			if slices.Index(fates, fate) == i {
				list = append(list, scenario{fate + ":" + strings.Join(set, "+"), fate, set})
			}
		}
	}
	return list
}

func (s *system) checkBlock(block []string) error {
	known := strings.Join(s.streams(), ", ")
	if len(block) == 0 {
		return fault.Keyf("block", "name the streams to block; there are %s", cmp.Or(known, "none"))
	}
	for i, stream := range block {
		if !slices.Contains(s.streams(), stream) {
			return fault.Keyf("block", "there is no stream %q; there are %s", stream, cmp.Or(known, "none"))
		}
		if slices.Index(block, stream) != i {
			return fault.Keyf("block", "%s is named twice", stream)
		}
	}
	return nil
}

// starts returns each run's stable stage distribution. One that has none takes the estimate's.
func (s *system) starts(ctx context.Context) ([][]float64, error) {
	stable := make([][]float64, len(s.runs))
	err := inParallel(ctx, len(s.runs), func(run int) {
		if e, err := projection.Analyze(s.whole(s.runs[run])); err == nil {
			stable[run] = e.Stable
		}
	})
	if err == nil && stable[0] == nil {
		err = fault.Inputf("the matrix has no single stable stage distribution to start from; troutsim matrix analyze says why")
	}
	for run := range stable {
		if stable[run] == nil {
			stable[run] = stable[0]
		}
	}
	return stable, err
}

func (f Fragmentation) run(ctx context.Context, s *system) (*estimate.Result, error) {
	if err := cmp.Or(config.CheckGiven(f), s.checkBlock(f.Block)); err != nil {
		return nil, err
	}
	f.Fish = cmp.Or(f.Fish, 1500)
	stable, err := s.starts(ctx)
	if err != nil {
		return nil, err
	}
	r := &estimate.Result{Model: "fragment", Method: "eigen", Converged: true, LogLik: math.NaN(), AIC: math.NaN()}
	var reference sample
	for _, sc := range f.scenarios() {
		outcomes := make([][]float64, len(s.runs))
		if err := inParallel(ctx, len(s.runs), func(run int) { outcomes[run] = f.outcome(s, sc, s.runs[run], stable[run]) }); err != nil {
			return nil, err
		}
		quantities := samples(outcomes)
		r.Derived = append(r.Derived, f.summarise(sc.name, quantities)...)
		// An error in the rates moves both λs alike, so their ratio is far better known than either.
		if lambda := quantities[0]; reference == nil {
			reference = lambda
		} else {
			r.Derived = append(r.Derived, sample(floats.DivTo(make([]float64, len(lambda)), lambda, reference)).value("lambda_ratio", sc.name))
		}
	}
	f.remark(r, s, stable[0])
	return r, nil
}

// outcome returns λ, the two rescues, and the years to extinction of the system and of each stream in Block.
func (f Fragmentation) outcome(s *system, sc scenario, c cycle, stable []float64) []float64 {
	if f.EarlySurvival > 0 {
		c = s.withEarlySurvival(c, f.EarlySurvival)
	}
	c = s.blocked(c, sc.streams, sc.fate)
	a, groups := s.whole(c), [][]float64{s.members("")}
	for _, stream := range f.Block {
		groups = append(groups, s.members(stream))
	}
	start := floats.ScaleTo(make([]float64, len(stable)), f.Fish, stable)
	years := projection.StepsUntil(a, start, groups, extinctFish, int(horizonYears*s.stepsPerYear))
	for i := range years {
		years[i] /= s.stepsPerYear
	}
	lambda := projection.Lambda(a)
	return append([]float64{lambda, s.stepsPerYear * projection.Inflow(a, lambda, stable, f.Fish), s.steadyEarlySurvival(c)}, years...)
}

func (f Fragmentation) summarise(name string, outcomes []sample) []estimate.Value {
	lambda := outcomes[0]
	values, resampled := []estimate.Value{lambda.value("lambda", name)}, len(lambda) > 1
	if resampled {
		below := floats.Count(func(x float64) bool { return x < 1 }, lambda[1:])
		values = append(values, point("share_below_1", name, float64(below)/float64(len(lambda)-1)))
	}
	values = append(values, outcomes[1].value("rescue_immigrants", name), outcomes[2].value("rescue_early_survival", name))
	for i, years := range outcomes[3:] {
		term := name
		if i > 0 {
			term += "/" + f.Block[i-1]
		}
		if values = append(values, years.value("extinction_years", term)); resampled {
			values = append(values, point("extinction_years_90", term, years.quantile(0.9)), point("extinction_years_95", term, years.quantile(0.95)))
		}
	}
	return values
}

func (f Fragmentation) remark(r *estimate.Result, s *system, stable []float64) {
	r.Notes = []string{
		fmt.Sprintf("lambda is per step, of which a year has %g. Projections start from %g fish (--fish) in the reference's stable stages", s.stepsPerYear, f.Fish),
		"a blocked stream is a population of its own, and lambda is that of the part that does best",
		"NA means no extinction within 10,000 years, or no rescue even if every newborn lived",
		"the rates do not respond to density, and numbers change without chance",
	}
	if f.EarlySurvival > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("early survival is %g in every scenario, the reference included", f.EarlySurvival))
	}
	if len(s.runs) > 1 {
		r.Method, r.Notes = "bootstrap", append(r.Notes, fmt.Sprintf("intervals and quantiles are from %d bootstrap runs", len(s.runs)-1))
	} else {
		r.Notes = append(r.Notes, "one matrix gives point values only; intervals need a converged fit's folder")
	}
	for _, stream := range s.streams() {
		if fish := f.Fish * floats.Dot(s.members(stream), stable); fish <= extinctFish {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the stable stages put only %.2g fish in %s, so it counts as extinct from the start", fish, stream))
		}
	}
}
