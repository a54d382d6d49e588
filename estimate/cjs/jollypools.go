package cjs

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// A fish that was never caught has no covariates of its own. So the fish are divided into
// super-populations within which the formulas treat all alike, and each has its own number never caught.

const (
	maxPopulations = 200
	// maxValues is the most values that a number which belongs to each fish may take.
	maxValues = 12
)

// population is one super-population.
type population struct {
	name   string
	kinds  []*kind
	caught float64
	unseen int // index into theta: the log of the number never caught, over the number caught
	// pools are in order of occasion, then stage.
	pools []pool
}

func (p *population) neverCaught(theta []float64) float64 {
	return p.caught * math.Exp(theta[p.unseen])
}

// pool is a super-population's unmarked fish of one stage, on one occasion.
type pool struct {
	occasion, stage int
	// entry is a row of that rate. It is [recapture.None] on the first occasion, and for a stage that none enter.
	entry, exposure, node int32
	// next is the pool that its survivors join, or -1.
	next int
	// first counts the fish that were first caught here.
	first float64
}

func (d *jolly) checkVariables() error {
	const instead = "as the fish that were never caught have none; use a few classes, or fit robust or fit cjs"
	if d.growth != nil {
		return fault.Inputf("the Jolly–Seber model cannot use length_mm, %s", instead)
	}
	for _, r := range []*rate{d.survival, d.detection, d.entry} {
		if r.uses("pass") || r.uses("tag") {
			return fault.Inputf("%s formula: this model takes each occasion's passes together, and cannot use pass or tag; use fit robust", r.name)
		}
	}
	for _, c := range d.carried {
		if values := slices.Compact(slices.Sorted(slices.Values(c.values))); c.labels == nil && len(values) > maxValues {
			return fault.Inputf("the Jolly–Seber model cannot use a measurement of each fish, such as %s, %s", c.name, instead)
		}
	}
	if d.byCohort && !d.entry.uses("stage") {
		d.warnf("after the first occasion all fish are taken to enter in the youngest stage. If older ones arrive, or only then grow long enough to tag, " +
			"capture is too low and abundance too high; put stage in --entry, as in \"~ stage + occasion\"")
	}
	// Groups are always apart, so that models with and without their effect can be ranked.
	if groups, _ := d.set.Captures.Factor("group"); len(groups.Levels) > 1 {
		_, err := d.lookUp("group", false)
		return err
	}
	return nil
}

// stageNames returns one empty name unless a formula follows fish through their stages.
func (d *jolly) stageNames() []string {
	if d.byCohort {
		return d.ages.Names
	}
	return []string{""}
}

// poolStates returns a fish like k for each occasion, and each stage in which any was caught.
func (d *jolly) poolStates(k *kind, caughtIn []bool) (states []state, pools []pool, err error) {
	for t := range d.set.Occasions {
		for stage, name := range d.stageNames() {
			like, exists := *k, caughtIn[stage]
			if d.byCohort && exists {
				like.cohort, exists = d.ages.Cohort(name, d.set.Dates[t])
			}
			if !exists {
				continue
			}
			shared, err := d.intern(&like)
			if err != nil {
				return nil, nil, err
			}
			states, pools = append(states, state{kind: shared, occasion: t}), append(pools, pool{occasion: t, stage: stage, entry: recapture.None, next: -1})
		}
	}
	return states, pools, nil
}

func (d *jolly) stageAt(at state) int {
	if !d.byCohort || at.cohort == noCohort {
		return 0
	}
	return d.ages.At(at.cohort, d.set.Dates[at.occasion])
}

// poolsOf lays out the pools of fish like k, and returns a text that two kinds share if theirs are the same.
func (d *jolly) poolsOf(k *kind, caughtIn []bool) (pools []pool, signature string, err error) {
	states, pools, err := d.poolStates(k, caughtIn)
	var key []byte
	for i, at := range states {
		p, survival := &pools[i], recapture.None
		if p.exposure, err = d.expose(at); err != nil {
			return nil, "", err
		}
		if p.node, err = d.node(at); err != nil {
			return nil, "", err
		}
		if p.node != recapture.None {
			later := d.stageAt(d.next(at))
			p.next = slices.IndexFunc(pools, func(q pool) bool { return q.occasion == p.occasion+1 && q.stage == later })
			survival = d.chain.Nodes[p.node].Survival
		}
		if at.occasion > 0 && (p.stage == slices.Index(caughtIn, true) || d.entry.uses("stage")) {
			if p.entry, err = d.rowAt(d.entry, at); err != nil {
				return nil, "", err
			}
		}
		key = appendKey(key, float64(p.exposure), float64(survival), float64(p.entry))
	}
	return pools, string(key) + d.set.Captures.Text("group", k.row), err
}

func (d *jolly) findPopulations() error {
	caughtIn := make([]bool, len(d.stageNames()))
	for _, states := range d.histories {
		for _, at := range states {
			caughtIn[d.stageAt(at)] = true
		}
	}
	byKind, bySignature := map[*kind]*population{}, map[string]*population{}
	for i, states := range d.histories {
		first := states[0]
		ageless := *first.kind
		ageless.cohort = noCohort
		k, err := d.intern(&ageless)
		if err != nil {
			return err
		}
		if byKind[k] == nil {
			pools, signature, err := d.poolsOf(k, caughtIn)
			if err != nil {
				return err
			}
			if bySignature[signature] == nil {
				bySignature[signature] = &population{pools: pools}
				d.populations = append(d.populations, bySignature[signature])
			}
			byKind[k] = bySignature[signature]
			byKind[k].kinds = append(byKind[k].kinds, k)
		}
		if len(d.populations) > maxPopulations {
			return fault.Inputf("the formulas divide the fish into over %d super-populations, each of which needs its own number never caught; use fewer variables of the site or the fish", maxPopulations)
		}
		if err := d.addFirstCapture(byKind[k], i); err != nil {
			return err
		}
	}
	d.namePopulations()
	return nil
}

func (d *jolly) addFirstCapture(p *population, i int) error {
	f, at := &d.set.Fish[i], d.histories[i][0]
	stage := d.stageAt(at)
	k := slices.IndexFunc(p.pools, func(q pool) bool { return q.occasion == at.occasion && q.stage == stage })
	if k < 0 || p.pools[k].exposure == recapture.None {
		return d.set.Captures.Errorf(int(f.Captures[0].Row), "tag %s is first seen %s, which the visits table does not show as fished; "+
			"this model needs every fish to have been caught, so list the visit, or leave out fish that were stocked", f.Tag, d.describe(at))
	}
	p.pools[k].first += f.Weight
	p.caught += f.Weight
	return nil
}

// namePopulations names each by the fewest of its fish's traits that tell it from the others.
func (d *jolly) namePopulations() {
	if d.populations[0].name = "all"; len(d.populations) == 1 {
		return
	}
	var traits []func(k *kind) string
	for j, c := range d.carried {
		traits = append(traits, func(k *kind) string {
			if x := k.carried[j]; c.labels == nil || math.IsNaN(x) {
				return strconv.FormatFloat(x, 'g', -1, 64)
			}
			return c.labels[int(k.carried[j])]
		})
	}
	traits = append(traits, func(k *kind) string { return level(d.places.Stream, k.stream) }, func(k *kind) string { return level(d.places.Site, k.site) },
		func(k *kind) string { return k.fish.Gaps() })
	names, distinct := make([]string, len(d.populations)), 1
	for _, trait := range traits {
		longer := slices.Clone(names)
		for i, p := range d.populations {
			var values []string
			for _, k := range p.kinds {
				values = append(values, cmp.Or(trait(k), "-"))
			}
			longer[i] += "/" + strings.Join(slices.Compact(slices.Sorted(slices.Values(values))), "+")
		}
		if n := len(slices.Compact(slices.Sorted(slices.Values(longer)))); n > distinct {
			names, distinct = longer, n
		}
	}
	for i, p := range d.populations {
		p.name = strings.TrimPrefix(names[i], "/")
	}
	slices.SortStableFunc(d.populations, func(a, b *population) int { return cmp.Compare(a.name, b.name) })
}
