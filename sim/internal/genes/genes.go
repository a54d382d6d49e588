// Package genes gives a world's fish their neutral genes. As these change no fate, they take no part
// in its days: once the run has ended they are dropped down the pedigree, a few loci at a time, and
// only to the fish that were clipped or counted, and their ancestors.
package genes

import (
	"context"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/internal/crew"
	"github.com/troutsim/troutsim/sim/survey"
)

// Book keeps what one survey needs for its genotypes and their truth. A nil Book does nothing.
// Each species has a book of its own, and the first passes every call on to the next.
type Book struct {
	species int
	next    *Book
	// numbered counts the samples of the books before it.
	numbered int

	sources *Sources // nil if the pedigree is kept for traits alone
	loci    int
	fish    *fish.Population
	net     *network.Network
	out     *rows.Set
	streams []string // the network's, and then "all"

	spawning, hatch, recruitment calendar.MonthDay
	ages                         *rows.Writer
	censuses                     []census
	clips
}

// census is the fish that were alive on an occasion or, if that is 0, on the day of a yearly census.
type census struct {
	occasion int
	day      dataset.Date
	fish     [][]uint32 // by stream: their IDs, and later their places in the family
}

// Plan is what a book is made from.
type Plan struct {
	Sources *Sources
	Loci    int
	Survey  survey.Options
	Fish    fish.Options
	// Key is that of the survey.
	Key rng.Key
}

// NewBook checks the survey's genotyping. It returns nil if the world keeps no pedigree.
func NewBook(plan Plan, p *fish.Population, out *rows.Set) (first *Book, _ error) {
	options, err := fish.BySpecies(plan.Fish)
	for species := 0; species < len(options) && err == nil; species++ {
		plan.Fish = options[species]
		last := &first
		for *last != nil {
			last = &(*last).next
		}
		*last, err = newBook(plan, species, p.Species()[species], out)
		plan.Survey.GenotypeReference = nil // those fish are of the first species
	}
	return first, err
}

func newBook(plan Plan, species int, p *fish.Population, out *rows.Set) (*Book, error) {
	net := p.World().Network
	b := &Book{species: species, sources: plan.Sources, loci: plan.Loci, fish: p, net: net, out: out, streams: append(slices.Clip(net.Streams), "all")}
	if err := b.planClips(plan); err != nil || p.Pedigree() == nil {
		return nil, err
	}
	if s := b.sources; s != nil && s.given != nil && b.loci > len(s.given.loci) {
		return nil, fault.Keyf("genetics.loci", "%d is more than the %d of genetics.frequency_file; lower it", b.loci, len(s.given.loci))
	}
	// The population has checked these.
	b.spawning, _ = calendar.Parse("", plan.Fish.Spawning.Date)
	b.recruitment, _ = calendar.Parse("", plan.Fish.Recruitment.Date)
	b.hatch, _ = calendar.Parse("", plan.Fish.Spawning.HatchDate)
	b.ages = out.Table("truth/spawners", rows.Label("stream", b.streams), rows.Integer("cohort"), rows.Integer("age"), rows.Integer("fish"), crew.SpeciesField(p))
	return b, nil
}

func (b *Book) living() [][]uint32 {
	byStream := make([][]uint32, len(b.net.Streams))
	for stream := range byStream {
		if n := len(b.censuses); n > 0 {
			byStream[stream] = make([]uint32, 0, len(b.censuses[n-1].fish[stream]))
		}
	}
	for site, s := range b.net.Sites {
		byStream[s.Stream] = b.fish.AppendIDs(byStream[s.Stream], site)
	}
	return byStream
}

// Day counts the fish by their ages on a day of spawning, and lists them on an occasion, which is otherwise 0.
func (b *Book) Day(day dataset.Date, occasion int) {
	if b == nil {
		return
	}
	defer b.next.Day(day, occasion)
	if occasion > 0 && b.loci > 0 && (b.out.Wants("truth/genetics") || b.out.Wants("truth/alleles")) {
		b.censuses = append(b.censuses, census{occasion, day, b.living()})
	}
	if b.ages == nil || !b.spawning.Falls(day) {
		return
	}
	cohort, births := b.hatch.Latest(b.recruitment.Latest(calendar.AddYears(day, 1))).Time().Year(), b.fish.Pedigree()
	for stream, ids := range b.living() {
		var byAge []float64
		for _, id := range ids {
			age := max(0, cohort-int(births[id].Cohort))
			for len(byAge) <= age {
				byAge = append(byAge, 0)
			}
			byAge[age]++
		}
		for age, n := range byAge {
			if n > 0 {
				b.ages.Add(float64(stream), float64(cohort), float64(age), n, float64(b.species))
			}
		}
	}
}

// Census lists the fish for a row of truth/census_genetics.
func (b *Book) Census(day dataset.Date) {
	for ; b != nil && b.loci > 0; b = b.next {
		b.censuses = append(b.censuses, census{0, day, b.living()})
	}
}

// Finish writes the genotypes, and the truth about genes and breeders.
func (b *Book) Finish(ctx context.Context) error {
	for numbered := 0; b != nil; b = b.next {
		b.numbered = numbered
		if err := b.finish(ctx); err != nil {
			return err
		}
		numbered += len(b.samples)
	}
	return nil
}

func (b *Book) finish(ctx context.Context) error {
	b.writeBreeders()
	if b.loci == 0 {
		return nil
	}
	b.settleClips()
	f, d := b.newFamily(), b.newDiversity()
	calls := make([][2]uint64, len(b.samples)*words(b.loci))
	for word := range words(b.loci) {
		if err := ctx.Err(); err != nil {
			return err
		}
		loci := f.dropLoci(word, min(lanes, b.loci-word*lanes))
		d.add(f.genes, word, loci)
		for i, s := range b.samples {
			calls[i*words(b.loci)+word] = f.genes[s.place]
		}
	}
	d.write(f)
	d.writeCensuses()
	return b.writeGenotypes(ctx, calls)
}
