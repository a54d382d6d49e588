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

func (v *intervals) classOf(lengthMM float64) (class int) {
	for _, least := range v.breaksMM {
		next := class + 1
		if lengthMM >= least { // in this form it costs no branch
			class = next
		}
	}
	return class
}

func (v *intervals) tallyOf(m mark) *tally { return &v.tallies[m.stream*v.stages+m.stage] }

// unpack returns a fish's mark, if it was there at the start.
func unpack(note uint32) (mark, bool) {
	packed := int(note) - 1
	return mark{packed >> 11, packed >> 6 & 31, packed & 63}, packed >= 0
}

func (v *intervals) start(occasion int) {
	v.occasion = occasion
	clear(v.tallies)
	for site := range v.streamOf {
		for stage := range v.stages {
			shortest := mark{int(v.streamOf[site]), stage, 0}
			marks, packed := v.marks, shortest.pack()
			for slot, lengthMM := range v.fish.Lengths(site, stage) {
				marks[slot] = packed + uint32(v.classOf(lengthMM))
			}
			v.tallyOf(shortest).fish += v.fish.Count(site, stage)
		}
	}
}

func (v *intervals) emigrated(f fish.Fish) {
	if m, ok := unpack(v.marks[f.Slot]); ok {
		v.tallyOf(m).emigrated++
	}
}

func (v *intervals) end() {
	if v.occasion == 0 {
		return
	}
	// Fish are counted by their mark and their state now. A state is stream × classes + class.
	var fates counter
	marks := v.marks
	for site, stream := range v.streamOf {
		for stage := range v.stages {
			for slot, lengthMM := range v.fish.Lengths(site, stage) {
				fates.add(uint64(marks[slot])<<32 | uint64(int(stream)*v.classes+v.classOf(lengthMM)))
			}
		}
	}
	// A transition is from × states + to.
	states, made := len(v.tallies)/v.stages*v.classes, map[int]int{}
	for fate, count := range fates.all() {
		if from, ok := unpack(uint32(fate >> 32)); ok {
			t, to := v.tallyOf(from), int(uint32(fate))
			t.survived += count
			if to/v.classes == from.stream {
				t.stayed += count
			}
			made[(from.stream*v.classes+from.class)*states+to] += count
		}
	}
	for i, t := range v.tallies {
		v.survival.Add(float64(v.occasion), float64(i/v.stages), float64(i%v.stages), float64(t.fish), float64(t.survived), float64(t.stayed), float64(t.emigrated), float64(v.species))
	}
	for _, transition := range slices.Sorted(maps.Keys(made)) {
		from, to := transition/states, transition%states
		v.transitions.Add(float64(v.occasion), float64(from/v.classes), float64(from%v.classes+1), float64(to/v.classes), float64(to%v.classes+1), float64(made[transition]), float64(v.species))
	}
}

// counter counts keys, most of which are like those just before. It saves those a lookup in the map.
type counter struct {
	recent [256]recentKey
	counts map[uint64]int
}

type recentKey struct {
	key   uint64
	count int
}

func (c *counter) add(key uint64) {
	r := &c.recent[key*0x9e3779b97f4a7c15>>56] // Fibonacci hashing
	if r.key != key {
		c.flush(r, key)
	}
	r.count++
}

func (c *counter) flush(r *recentKey, next uint64) {
	if c.counts == nil {
		c.counts = map[uint64]int{}
	}
	if r.count > 0 {
		c.counts[r.key] += r.count
	}
	*r = recentKey{key: next}
}

func (c *counter) all() map[uint64]int {
	for i := range c.recent {
		c.flush(&c.recent[i], 0)
	}
	return c.counts
}
