package sim

import (
	"maps"
	"slices"

	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
)

// intervals follows every fish of a species, tagged or not, from one occasion to the next,
// for truth/survival and truth/transitions.
type intervals struct {
	species         int
	fish            *fish.Population
	streamOf        []int32 // by site
	stages, classes int
	breaksMM        []float64

	occasion int      // that started the interval; 0 before the first
	marks    []uint32 // by slot: a packed mark, or 0 for a fish that came later
	tallies  []tally  // by stream, then stage, at the start

	survival, transitions *rows.Writer
}

// mark is a fish's state at the start of the interval.
type mark struct{ stream, stage, class int }

// pack has room for two million streams, 32 stages and 64 classes.
func (m mark) pack() uint32 { return 1 + uint32(m.stream<<11|m.stage<<6|m.class) }

type tally struct{ fish, survived, stayed, emigrated int }

// newIntervals returns one for each species, or none if neither table is wanted.
func newIntervals(f *fieldwork, p *fish.Population) (all []*intervals, _ error) {
	net, breaks := f.setting.Network, f.scenario.Output.SizeBreaksMM
	if !slices.IsSorted(breaks) || len(breaks) > 50 {
		return nil, fault.Keyf("output.size_breaks_mm", "give up to 50 lengths, from least to greatest")
	}
	occasion, count := rows.Integer("occasion"), rows.Integer("fish")
	v := intervals{
		stages: len(f.setting.Stages), classes: len(breaks) + 1, breaksMM: breaks,
		survival: f.out.Table("truth/survival", occasion, rows.Label("stream", net.Streams), rows.Label("stage", f.setting.Stages),
			count, rows.Integer("survived"), rows.Integer("stayed"), rows.Integer("emigrated"), crew.SpeciesField(p)),
		transitions: f.out.Table("truth/transitions", occasion, rows.Label("from_stream", net.Streams), rows.Integer("from_class"),
			rows.Label("to_stream", net.Streams), rows.Integer("to_class"), count, crew.SpeciesField(p)),
	}
	if v.survival == nil && v.transitions == nil {
		return nil, nil
	}
	for _, s := range net.Sites {
		v.streamOf = append(v.streamOf, int32(s.Stream))
	}
	for species, q := range p.Species() {
		own := v
		own.species, own.fish, own.tallies = species, q, make([]tally, len(net.Streams)*v.stages)
		p.Annotate(&own.marks)
		all = append(all, &own)
	}
	return all, nil
}

func (v *intervals) markOf(site, stage int, lengthMM float64) mark {
	m := mark{int(v.streamOf[site]), stage, 0}
	for _, least := range v.breaksMM {
		class := m.class + 1
		if lengthMM >= least { // in this form it costs no branch
			m.class = class
		}
	}
	return m
}

func (v *intervals) tallyOf(m mark) *tally { return &v.tallies[m.stream*v.stages+m.stage] }

// marked returns a fish's mark, if it was there at the start.
func (v *intervals) marked(slot int) (mark, bool) {
	packed := int(v.marks[slot]) - 1
	return mark{packed >> 11, packed >> 6 & 31, packed & 63}, packed >= 0
}

func (v *intervals) start(occasion int) {
	v.occasion = occasion
	clear(v.tallies)
	for site := range v.streamOf {
		for stage := range v.stages {
			for slot, lengthMM := range v.fish.Lengths(site, stage) {
				v.marks[slot] = v.markOf(site, stage, lengthMM).pack()
			}
			v.tallyOf(v.markOf(site, stage, 0)).fish += v.fish.Count(site, stage)
		}
	}
}

func (v *intervals) emigrated(f fish.Fish) {
	if m, ok := v.marked(f.Slot); ok {
		v.tallyOf(m).emigrated++
	}
}

func (v *intervals) end() {
	if v.occasion == 0 {
		return
	}
	// A state is stream × classes + class, and a transition is from × states + to.
	states, made := len(v.tallies)/v.stages*v.classes, counter{counts: map[int]int{}}
	state := func(m mark) int { return m.stream*v.classes + m.class }
	for site := range v.streamOf {
		for stage := range v.stages {
			for slot, lengthMM := range v.fish.Lengths(site, stage) {
				from, ok := v.marked(slot)
				if !ok {
					continue
				}
				to, t := v.markOf(site, stage, lengthMM), v.tallyOf(from)
				t.survived++
				if to.stream == from.stream {
					t.stayed++
				}
				made.add(state(from)*states + state(to))
			}
		}
	}
	for i, t := range v.tallies {
		v.survival.Add(float64(v.occasion), float64(i/v.stages), float64(i%v.stages), float64(t.fish), float64(t.survived), float64(t.stayed), float64(t.emigrated), float64(v.species))
	}
	counts := made.all()
	for _, transition := range slices.Sorted(maps.Keys(counts)) {
		from, to := transition/states, transition%states
		v.transitions.Add(float64(v.occasion), float64(from/v.classes), float64(from%v.classes+1), float64(to/v.classes), float64(to%v.classes+1), float64(counts[transition]), float64(v.species))
	}
}

// counter counts keys, most of which are like those just before. It saves those a lookup in the map.
type counter struct {
	recent [251]struct{ key, count int }
	counts map[int]int
}

func (c *counter) add(key int) {
	r := &c.recent[uint(key)%uint(len(c.recent))]
	if r.key != key && r.count > 0 {
		c.counts[r.key] += r.count
		r.count = 0
	}
	r.key, r.count = key, r.count+1
}

// all ends the counting.
func (c *counter) all() map[int]int {
	for _, r := range c.recent {
		if r.count > 0 {
			c.counts[r.key] += r.count
		}
	}
	return c.counts
}
