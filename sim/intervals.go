package sim

import (
	"maps"
	"slices"

	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/parallel"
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

// inParts shares the sites out among the threads, in runs from first up to last. It returns what each found.
func inParts[T any](v *intervals, work func(first, last int) T) []T {
	const leastSites = 256 // that are worth a thread
	sites := len(v.streamOf)
	found := make([]T, max(1, min(v.fish.Species()[0].Threads, sites/leastSites)))
	parallel.NewTeam(len(found)).Do(len(found), func(_, i int) { found[i] = work(i*sites/len(found), (i+1)*sites/len(found)) })
	return found
}

func (v *intervals) start(occasion int) {
	v.occasion = occasion
	clear(v.tallies)
	for site, stream := range v.streamOf {
		for stage := range v.stages {
			v.tallyOf(mark{int(stream), stage, 0}).fish += v.fish.Count(site, stage)
		}
	}
	inParts(v, v.markFish)
}

func (v *intervals) markFish(first, last int) struct{} {
	for site := first; site < last; site++ {
		for stage := range v.stages {
			marks, shortest := v.marks, mark{int(v.streamOf[site]), stage, 0}.pack()
			for slot, lengthMM := range v.fish.Lengths(site, stage) {
				marks[slot] = shortest + uint32(v.classOf(lengthMM))
			}
		}
	}
	return struct{}{}
}

// countFates counts fish by their mark, in the high half of a key, and their state now: stream × classes + class.
func (v *intervals) countFates(first, last int) map[uint64]int {
	fates, marks := counter{counts: map[uint64]int{}}, v.marks
	for site := first; site < last; site++ {
		for stage := range v.stages {
			shortest := int(v.streamOf[site]) * v.classes
			for slot, lengthMM := range v.fish.Lengths(site, stage) {
				fates.add(uint64(marks[slot])<<32 | uint64(shortest+v.classOf(lengthMM)))
			}
		}
	}
	return fates.all()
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
	// A transition is from × states + to.
	states, made := len(v.tallies)/v.stages*v.classes, map[int]int{}
	for _, fates := range inParts(v, v.countFates) {
		for fate, count := range fates {
			if from, ok := unpack(uint32(fate >> 32)); ok {
				t, to := v.tallyOf(from), int(uint32(fate))
				t.survived += count
				if to/v.classes == from.stream {
					t.stayed += count
				}
				made[(from.stream*v.classes+from.class)*states+to] += count
			}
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
