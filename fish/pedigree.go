package fish

// The pedigree is kept for genes, and for heritable traits. Recruits per adult then get parents
// too: a mother and a father at random from the adults that made their stock.

import (
	"github.com/troutsim/troutsim/internal/base/rng"
)

// Birth is a fish's line of the pedigree.
type Birth struct {
	// Mother and Father are IDs, or 0 if the fish has no parents in the simulation.
	Mother, Father uint32
	// Site is where it was born, or where it came in.
	Site   int32
	Cohort int16
	Source Source
	// Species is an index into the world's species.
	Species uint8
}

// pedigree is by ID, and nil unless it is kept.
type pedigree struct {
	births []Birth
	traits []traits // nil unless some are heritable
}

// KeepPedigree has every fish's birth recorded. It must come before [Population.Found], and changes no fish's fate.
func (p *Population) KeepPedigree() {
	if p.births == nil {
		p.births = make([]Birth, 1)
	}
}

// Pedigree returns the birth of every fish so far, by its ID, or nil if none is kept. Parents come before their young.
func (p *Population) Pedigree() []Birth { return p.births }

// AppendIDs appends the IDs of the fish in a site. It reads less than [Population.At].
func (p *Population) AppendIDs(ids []uint32, site int) []uint32 {
	for s := range p.ageGroupsAt(site) {
		for _, f := range s.fish() {
			ids = append(ids, uint32(p.slots.origin(f.ref).ID))
		}
	}
	return ids
}

// extend makes room for new fish, whose lines may then be filled in from several goroutines.
func (g *pedigree) extend(n int) {
	if g.births != nil {
		g.births = resized(g.births, len(g.births)+n)
	}
	if g.traits != nil {
		g.traits = resized(g.traits, len(g.traits)+n)
	}
}

func (p *Population) recordBirth(o *Origin, b *body) {
	p.births[o.ID] = Birth{Mother: uint32(o.Mother), Father: uint32(o.Father), Site: o.EntrySite, Cohort: o.Cohort, Source: o.Source, Species: uint8(p.species)}
	if p.traits != nil {
		p.inherit(o, b)
	}
}

// needsAdults reports whether recruits draw their parents from lists of adults.
func (p *Population) needsAdults() bool {
	return p.births != nil && (p.recruitment.Model == "per-capita" || p.recruitment.Model == "neighbours")
}

// adultParents returns the function that gives each recruit its parents, from a random stream of the fish's own.
// A stock that lacks one sex takes it from the nearest site in reach or, failing that, lets the other sex stand in.
func (p *Population) adultParents() func(site int, o *Origin, _ *rng.Stream) {
	s, key := &p.spawning, p.key.Named("parents")
	stocks := make([][2][]int64, len(s.adults))
	p.eachSite(func(_ *chunk, site int) {
		sites, stock := []int{site}, &stocks[site]
		if p.recruitment.Model == "neighbours" {
			sites = p.world.Network.Neighbourhood(site, p.recruitment.NeighbourLinks)
		}
		for sex, bySite := range [][][]int64{s.females, s.males} {
			for _, near := range sites {
				stock[sex] = append(stock[sex], bySite[near]...)
			}
			if stock[sex] != nil {
				continue
			} else if at := p.nearest(site, s.day, func(site int) bool { return len(bySite[site]) > 0 }); at >= 0 {
				stock[sex] = bySite[at]
			}
		}
		for sex := range stock {
			if stock[sex] == nil {
				stock[sex] = stock[1-sex]
			}
		}
	})
	return func(site int, o *Origin, _ *rng.Stream) {
		random, mothers, fathers := key.At(int(o.ID)).Stream(), stocks[site][0], stocks[site][1]
		o.Mother, o.Father = mothers[random.Below(len(mothers))], fathers[random.Below(len(fathers))]
	}
}

// listAdult files a fish by its sex.
func (s *spawning) listAdult(site int, o *Origin) {
	if o.Female {
		s.females[site] = append(s.females[site], o.ID)
	} else {
		s.males[site] = append(s.males[site], o.ID)
	}
}
