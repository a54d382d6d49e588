package cjs

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// design is a model laid over a survey: the chains that its fish pass through,
// and the formulas that give each gate its predictor.
type design struct {
	*survey
	chains
	needed              *chains // those that the likelihood uses
	model               *infer.Model
	survival, detection *rate
	daily               *daily    // nil without a daily formula
	leaving             *leaving  // nil unless it competes with death
	random              *effects  // nil without random effects
	spans               []float64 // Δt of each interval
	sources             []source  // by gate
	releases            []release
	histories           [][]state      // by fish and capture
	left                []dataset.Date // by fish, the day on which it is censored
	departed            []departure

	gateOf  map[string]int32
	linkOf  map[[2]int32]int32
	chainOf map[state]int32
	row     []float64
}

// source tells where a gate's predictor comes from.
type source struct {
	occasion int32 // for an interval, the one that starts it
	row      int32 // in the survival or detection rate
}

// release is a fish put back before the last occasion.
type release struct {
	link, occasion int32
	stream, stage  int32 // -1 where unknown
	fish           float64
	first          bool // at its first capture
}

func (m Model) design(data *dataset.Dataset) (*design, error) {
	s, err := readSurvey(data)
	if err != nil {
		return nil, err
	}
	d := &design{
		survey: s, chains: chains{links: make([]link, 1)}, model: &infer.Model{Name: "cjs"},
		gateOf: map[string]int32{}, linkOf: map[[2]int32]int32{}, chainOf: map[state]int32{},
	}
	if err := d.readOptions(m); err != nil {
		return nil, err
	}
	if d.left, err = s.departures(m.Antenna, d.daily != nil); err != nil {
		return nil, err
	}
	if d.leaving != nil {
		d.withinStudy()
	}
	d.histories = make([][]state, len(s.set.Fish))
	for i := range s.set.Fish {
		if d.histories[i], err = s.states(i); err != nil {
			return nil, err
		}
		if err := d.addFish(i); err != nil {
			return nil, err
		}
	}
	d.needed, d.gateOf, d.linkOf, d.chainOf = d.pruned(), nil, nil, nil
	return d, d.bind()
}

func (d *design) readOptions(m Model) (err error) {
	if d.spans, err = d.set.Intervals(m.Intervals); err != nil {
		return err
	}
	if d.survival, err = d.newRate("survival", m.Survival); err != nil {
		return err
	}
	if d.detection, err = d.newRate("detection", m.Detection); err != nil {
		return err
	}
	if d.leaving, err = d.newLeaving(m); err != nil {
		return err
	}
	if m.Intervals != "" || m.Daily != "" {
		d.set.IntervalsKnown()
	}
	if m.Daily != "" {
		if m.Intervals != "" {
			return fault.Keyf("intervals", "daily survival counts the days itself; leave --intervals out")
		}
		if d.daily, err = d.newDaily(m.Daily); err != nil {
			return err
		}
		d.survival.formula = d.survival.formula.WithoutIntercept()
	} else {
		d.set.Warnings = append(d.set.Warnings, d.set.UnevenIntervals(m.Intervals, d.survival.formula.Variables())...)
	}
	if d.set.HasMarkStates() && d.variables["state"] == nil {
		d.warnf("the histories have several states, and each counts simply as a capture; fit multistate tells them apart")
	}
	if d.growth != nil {
		return d.readGrowth(m.FixGrowth)
	}
	if m.FixGrowth != "" {
		return fault.Keyf("fix_growth", "no formula uses length_mm, so growth would have no effect; leave it out")
	}
	return nil
}

// addFish adds one history to the likelihood. It falls into independent parts,
// each from a release to the next capture or to the end.
func (d *design) addFish(i int) error {
	f, states, left := &d.set.Fish[i], d.histories[i], d.left[i]
	for n, at := range states {
		last := n == len(states)-1
		if last && (f.Removed || at.occasion == len(d.spans)) {
			break
		}
		first, err := d.chain(at)
		if err != nil {
			return err
		}
		d.releases = append(d.releases, release{first, int32(at.occasion), at.stream, int32(d.stageOf(i, at.occasion)), f.Weight, n == 0})
		switch {
		case !last:
			for l := first; l != 0 && int(d.sources[d.links[l].gate].occasion) < states[n+1].occasion; l = d.links[l].next {
				d.gates[d.links[l].gate].exposed += f.Weight
			}
			j, err := d.gate(d.met(at, states[n+1]), true)
			if err != nil {
				return err
			}
			d.gates[j].exposed += f.Weight
			d.gates[j].caught += f.Weight
		case left != dataset.NoDate:
			d.censor(first, left, f.Weight)
		default:
			d.links[first].lost += f.Weight
		}
	}
	return nil
}

// chain returns the first link that a fish meets after an occasion.
func (d *design) chain(at state) (int32, error) {
	if at.occasion == len(d.spans) {
		return 0, nil
	}
	if first, ok := d.chainOf[at]; ok {
		return first, nil
	}
	interval, err := d.gate(at, false)
	if err != nil {
		return 0, err
	}
	later := d.next(at)
	rest, err := d.chain(later)
	if err != nil {
		return 0, err
	}
	if d.fished(later) {
		occasion, err := d.gate(later, true)
		if err != nil {
			return 0, err
		}
		rest = d.link(occasion, rest)
	}
	d.chainOf[at] = d.link(interval, rest)
	return d.chainOf[at], nil
}

func (d *design) link(gate, next int32) int32 {
	i, ok := d.linkOf[[2]int32{gate, next}]
	if !ok {
		i = int32(len(d.links))
		d.linkOf[[2]int32{gate, next}], d.links = i, append(d.links, link{gate: gate, next: next})
	}
	return i
}

// gate returns the gate of a fish's occasion, or of the interval that follows it.
func (d *design) gate(at state, detection bool) (int32, error) {
	r, g, date := d.detection, gate{detection: true, span: 1}, dataset.NoDate
	if !detection {
		r, g = d.survival, gate{span: d.spans[at.occasion]}
	}
	if d.set.Dates != nil {
		date = d.set.Dates[at.occasion]
	}
	var err error
	if d.row, err = r.read(at, date, d.row[:0]); err != nil {
		return 0, err
	}
	own := len(d.row)
	if d.leaving != nil && !detection {
		if d.row, err = d.leaving.read(at, date, d.row); err != nil {
			return 0, err
		}
	}
	var passage passage
	if d.daily != nil && !detection {
		if passage, err = d.daily.passage(at); err != nil {
			return 0, err
		}
	}
	d.key = appendKey(append(d.key[:0], r.name[0]), float64(at.occasion), float64(passage.spell), passage.lengthMM)
	d.key = appendKey(d.key, d.row...)
	j, ok := d.gateOf[string(d.key)]
	if !ok {
		j = int32(len(d.gates))
		d.gateOf[string(d.key)], d.gates = j, append(d.gates, g)
		d.sources = append(d.sources, source{int32(at.occasion), r.add(d.row[:own], at.occasion, date)})
		if d.daily != nil && !detection {
			d.daily.add(j, passage)
		}
		if d.leaving != nil && !detection {
			d.leaving.add(j, d.row[own:], at.occasion, d.set.Dates)
		}
	}
	return j, nil
}

// bind declares the parameters, and starts them where 60% survive a mean
// interval and half are caught.
func (d *design) bind() error {
	logit := func(span float64) float64 { return infer.Logit.Apply(math.Pow(0.6, float64(len(d.spans))/span)) }
	if d.daily != nil {
		if err := d.daily.bind(d.model); err != nil {
			return err
		}
		d.daily.part.StartAt(logit(float64(d.set.Dates[len(d.spans)] - d.set.Dates[0])))
		d.daily.part.SetPrior(infer.Normal(0, 10))
	}
	for _, r := range []*rate{d.survival, d.detection} {
		if err := r.bind(d.model, d.set.Occasions); err != nil {
			return err
		}
	}
	if d.daily == nil {
		d.survival.part.StartAt(logit(floats.Sum(d.spans)))
	}
	d.detection.part.SetPrior(infer.Normal(0, math.Sqrt(10)))
	for j := range d.sources {
		d.sources[j].row = d.rateOf(j).part.Row[d.sources[j].row]
	}
	if d.leaving != nil {
		if err := d.leaving.bind(d); err != nil {
			return err
		}
	}
	d.model.Likelihood = func() infer.LogLik { return d.newLikelihood().conditional }
	return d.bindEffects()
}

func (d *design) rateOf(gate int) *rate {
	if d.gates[gate].detection {
		return d.detection
	}
	return d.survival
}
