package fish

// Spawning runs read [spawning_run], if recruitment is by redds. A fish that
// ripens may swim to the site of its birth, or stray to one that it likes. It
// spawns wherever a barrier stops it, and when it is spent it may swim back.

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/network"
)

// SpawningRun is the [spawning_run] section.
type SpawningRun struct {
	Share       float64            `toml:"share" min:"0" max:"1" help:"probability that a fish runs when it ripens; with 0, all spawn where they live"`
	Homing      float64            `toml:"homing" min:"0" max:"1" help:"probability that a runner that was born in the network makes for the site of its birth; the others stray"`
	RangeM      float64            `toml:"range_m" min:"0" max:"100000" help:"distance by water within which a stray chooses a site, m"`
	Preference  map[string]float64 `toml:"preference" help:"log of the liking that strays have for a metre of each site"`
	ReturnShare float64            `toml:"return_share" min:"0" max:"1" help:"probability that a spent runner swims back to the site that it left"`
}

// spawningRuns is the process of [spawning_run].
type spawningRuns struct{ *Options }

func (o spawningRuns) setDefaults() {
	o.SpawningRun = SpawningRun{Homing: 0.6, RangeM: 500, Preference: map[string]float64{"log(drainage_km2)": -1}, ReturnShare: 0.8}
}

func (o spawningRuns) describe(a *effect.Account) {
	a.Does(o.hasRedds() && o.SpawningRun.Share > 0, effect.MovesFish, "spawning_run.share", "Fish move between sites")
}

// run is nil if there are no runs.
type run struct {
	SpawningRun
	p      *Population
	liking []float64  // by site, for a metre
	links  []int      // from each site to its outlet
	near   [][]option // by site, found when first wanted
	left   []uint32   // by slot: 1 + the site that a runner left, or 0
	log    []passage
}

// option is a site that a stray may choose.
type option struct {
	site       int
	likingUpTo float64
}

// prepare gives no step of its own: fish run as they ripen.
func (o spawningRuns) prepare(p *Population) (_ step, err error) {
	if !o.hasRedds() || o.SpawningRun.Share == 0 {
		return nil, nil
	}
	net := p.world.Network
	r := &run{SpawningRun: o.SpawningRun, p: p, links: make([]int, len(net.Sites)), near: make([][]option, len(net.Sites))}
	for queue := slices.Clone(p.outlets); len(queue) > 0; queue = queue[1:] {
		for _, above := range net.Upstream(queue[0]) {
			r.links[above], queue = r.links[queue[0]]+1, append(queue, above)
		}
	}
	p.run = r
	p.Annotate(&r.left)
	r.liking, err = p.bySite("spawning_run.preference", r.Preference)
	return nil, err
}

// target returns the site for which a fish makes as it ripens.
func (r *run) target(fish ref, site int, random *rng.Stream) int {
	if r == nil || !random.Chance(r.Share) {
		return site
	}
	r.left[fish.slot()] = uint32(site) + 1
	if o := r.p.slots.origin(fish); (o.Source == Recruit || o.Source == Founder) && random.Chance(r.Homing) {
		return int(o.EntrySite)
	}
	if r.near[site] == nil {
		r.explore(site, site, network.Outlet, 0)
	}
	options := r.near[site]
	return options[pick(len(options), func(i int) float64 { return options[i].likingUpTo }, random)].site
}

// explore adds to a site's options another site, whose middle is distanceM from its own, and all beyond it that are in range.
func (r *run) explore(start, site, cameFrom int, distanceM float64) {
	net := r.p.world.Network
	here, upTo := net.Sites[site], 0.0
	if n := len(r.near[start]); n > 0 {
		upTo = r.near[start][n-1].likingUpTo
	}
	r.near[start] = append(r.near[start], option{site, upTo + float64(r.liking[site]*here.LengthM)})
	for _, next := range append(slices.Clone(net.Upstream(site)), here.Downstream) {
		if next == network.Outlet || next == cameFrom {
			continue
		}
		if further := distanceM + float64((here.LengthM+net.Sites[next].LengthM)/2); further <= r.RangeM {
			r.explore(start, next, site, further)
		}
	}
}

// home returns the site for which a spent fish makes.
func (r *run) home(fish ref, site int, random *rng.Stream) int {
	if r == nil {
		return site
	}
	left := int(r.left[fish.slot()]) - 1
	if r.left[fish.slot()] = 0; left < 0 || !random.Chance(r.ReturnShare) {
		return site
	}
	return left
}

// swim takes a fish down to where the two sites' waters meet, and then up, as far as the barriers let it.
func (r *run) swim(m mover, to int, day dataset.Date, random *rng.Stream) mover {
	j := journey{waterways: r.p.movement.waterways, day: day, random: rng.Key(random.Uint64()).Stream(), site: int(m.site), fish: m}
	if r.log = r.log[:0]; m.body.ref&watched != 0 {
		j.log = &r.log
	}
	var climb []int
	for j.site != to {
		if r.links[to] > r.links[j.site] {
			climb, to = append(climb, to), int(j.reaches[to].below)
		} else if below := int(j.reaches[j.site].below); below != network.Outlet && j.cross(j.site, false) {
			j.site = below
		} else {
			climb, to = nil, j.site
		}
	}
	for i := len(climb) - 1; i >= 0 && j.cross(climb[i], true); i-- {
		j.site = climb[i]
	}
	r.p.reportPassages(r.log, day)
	m.site = int32(j.site)
	return m
}
