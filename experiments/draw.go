package experiments

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

// draw is a number of the scenario that each replicate draws, from a uniform distribution or from a column of a table.
type draw struct {
	config.Setting
	low, high float64
	whole     bool // the key takes whole numbers, and both ends are among them
	column    *drawnColumn
}

// draws reads [study.draw], and then study.draws_file.
func (s *Study) draws(variations []variation) ([]draw, error) {
	settings, err := s.options.Draw.Settings("study.draw")
	if err != nil {
		return nil, err
	}
	draws := make([]draw, len(settings))
	for i, setting := range settings {
		key := "study.draw." + setting.Key
		if draws[i], err = newDraw(setting, key, s.Scenario); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(settings[:i], setting.Covers) {
			return nil, setting.Value.Errorf(key, "this key is drawn twice")
		}
		for _, v := range variations {
			if slices.ContainsFunc(v.settings, setting.Covers) {
				return nil, setting.Value.Errorf(key, "the design %q sets this key too; keep one of the two", v.name)
			}
		}
	}
	columns, err := s.drawnColumns(draws)
	return append(draws, columns...), err
}

func newDraw(setting config.Setting, key string, scenario sim.Scenario) (draw, error) {
	var decoder config.Decoder
	var ends []float64
	if err := decoder.Value(setting.Value, key, &ends); err != nil {
		return draw{}, err
	}
	if len(ends) != 2 || !(ends[0] <= ends[1]) || math.IsInf(ends[1]-ends[0], 0) {
		return draw{}, setting.Value.Errorf(key, "give the range as [lowest, highest]")
	}
	if section := setting.Section(); section == "fit" || section == "study" {
		return draw{}, setting.Value.Errorf(key, "only the numbers of the world and its survey can be drawn")
	}
	d := draw{Setting: setting, low: ends[0], high: ends[1]}
	d.whole = decoder.Set(d.at(0.5), &scenario) != nil
	return d, decoder.Set(d.at(d.low), &scenario)
}

func (d draw) at(value float64) config.Setting {
	return config.Setting{Key: d.Key, Value: d.Value.WithNumber(value)}
}

// drawValues returns a replicate's values. Each key has a stream of its own, so
// drawing one more key leaves the others as they were.
func drawValues(draws []draw, seed uint64, replicate int) []float64 {
	values := make([]float64, len(draws))
	for i, d := range draws {
		stream := rng.New(seed).Named("study.draw").At(replicate).Named(d.Canonical()).Stream()
		switch {
		case d.column != nil:
			values[i] = d.column.values[(replicate-1)%len(d.column.values)]
		case d.whole:
			values[i] = d.low + float64(stream.Below(int(d.high-d.low)+1))
		default:
			values[i] = d.low + float64((d.high-d.low)*stream.Uniform())
		}
	}
	return values
}

// endsOf returns the lowest values of all draws, then the highest.
func endsOf(draws []draw) [][]float64 {
	if len(draws) == 0 {
		return [][]float64{nil}
	}
	var lows, highs []float64
	for _, d := range draws {
		lows, highs = append(lows, d.low), append(highs, d.high)
	}
	return [][]float64{lows, highs}
}

func (d *design) applyDraws(scenario *sim.Scenario, decoder *config.Decoder, draws []draw, values []float64) error {
	for i, draw := range draws {
		if d.holds(draw) {
			continue
		}
		if err := decoder.Set(draw.at(values[i]), scenario); err != nil {
			return err
		}
	}
	return nil
}

// drawn returns the design's scenario with a replicate's values.
func (d *design) drawn(draws []draw, values []float64) (*sim.Scenario, error) {
	scenario := d.scenario
	return &scenario, d.applyDraws(&scenario, new(config.Decoder), draws, values)
}
