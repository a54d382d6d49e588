package fish

// Competition reads [competition], and sharpens the contests of territory.go. A fish that
// holds a territory fights as if it were longer. One that comes to a site, from the gravel or
// from another site, has lost its standing: it takes a territory if one is free, or else floats.

import "github.com/troutsim/troutsim/internal/language/effect"

// Competition is the [competition] section.
type Competition struct {
	Enabled   bool    `toml:"enabled" help:"whether residence counts in contests, and newcomers must find room; it needs habitat.territories"`
	Residence float64 `toml:"residence" min:"0" max:"10" help:"share by which a territory's holder seems longer in a contest"`
}

func (o *Competition) setDefaults() { o.Residence = 0.2 }

// describe has nothing to add to what territories say.
func (*Competition) describe(*effect.Account) {}

// prepare gives no step of its own: contests and arrivals apply it.
func (o *Competition) prepare(p *Population) (step, error) {
	if t := &p.territories; o.Enabled && p.world.Habitat.Territories {
		t.residence, t.freeM2, t.stale = float32(o.Residence), make([]float32, len(p.world.Network.Sites)*len(p.stages)), true
	}
	return nil, nil
}

// claim gives a newcomer to an age group a territory from what the last contest left free, if it fits.
func (t *territories) claim(b *body, ageGroup int) {
	b.ref |= floating
	if m2 := t.of(b.lengthMM); m2 <= t.freeM2[ageGroup] {
		t.freeM2[ageGroup] -= m2
		b.ref &^= floating
	}
}
