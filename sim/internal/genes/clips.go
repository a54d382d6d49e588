package genes

// The crew clips a fish at most once. Each fish has one random number for life, and is clipped when it is
// first handled under a share above that. So a larger share, or limit, takes all the fish of a smaller one.

import (
	"cmp"
	"context"
	"slices"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
	"github.com/troutsim/troutsim/sim/internal/handling"
	"github.com/troutsim/troutsim/sim/survey"
)

type clips struct {
	survey  survey.Options
	key     rng.Key
	rules   []rule
	clipped map[int64]bool
	samples []sample
	// references are the populations elsewhere of which some fish are typed too.
	references []string
}

type rule struct {
	survey.Genotyping
	sites, stages []bool
}

// sample is a fin clip, with what the crew wrote down. Its id is 0 if the fish is from elsewhere.
type sample struct {
	id                 uint32
	place              int32 // in the family
	key                rng.Key
	luck               float64
	stream, population int

	tag, occasion, site, cohort, day, stage float64
}

func (b *Book) planClips(plan Plan) error {
	o := plan.Survey
	b.clips = clips{survey: o, key: plan.Key.Named("genotypes"), clipped: map[int64]bool{}, references: sortedKeys(o.GenotypeReference)}
	if b.loci == 0 {
		return nil
	}
	for _, name := range b.references {
		if _, err := b.sources.history.find("survey.genotype_reference", name); err != nil {
			return err
		} else if slices.Contains(b.streams, name) {
			return fault.Keyf("survey.genotype_reference", "%q is a stream too; give the population another name", name)
		}
	}
	stages := b.fish.Stages()
	for i, g := range o.Genotypings {
		key, r := config.Element("survey.genotype", i), rule{Genotyping: g, stages: slices.Repeat([]bool{len(g.Stages) == 0}, len(stages))}
		var err error
		if r.sites, err = b.net.Select(g.Sites); err != nil {
			return fault.Keyf(key+".sites", "%w", err)
		}
		for _, name := range g.Stages {
			if !slices.Contains(stages, name) {
				return fault.Keyf(key+".stages", "there is no stage %q, only %s", name, fault.List(stages, 20))
			}
			r.stages[slices.Index(stages, name)] = true
		}
		b.rules = append(b.rules, r)
	}
	return nil
}

// share goes by the stage and cohort that the crew believes. The last rule that fits prevails.
func (c *clips) share(held *handling.Capture, occasion int) float64 {
	allows := func(list []int, n int) bool { return len(list) == 0 || slices.Contains(list, n) }
	for i := len(c.rules) - 1; i >= 0; i-- {
		if r := &c.rules[i]; r.sites[held.Fish.Site] && r.stages[held.Stage] && allows(r.Cohorts, held.Cohort) && allows(r.Occasions, occasion) {
			return r.Share
		}
	}
	return c.survey.GenotypeShare
}

// Clip is told of each fish that the crew has handled.
func (b *Book) Clip(held *handling.Capture, occasion int) {
	for b.species != held.Fish.Species {
		b = b.next
	}
	share := b.share(held, occasion)
	if share == 0 {
		return
	}
	f, key := &held.Fish, b.key.At(int(held.Fish.ID))
	random := key.Stream()
	luck := random.Uniform()
	// Under a limit, a fish may be passed over and clipped later.
	if luck >= share || b.survey.GenotypeLimit == 0 && b.clipped[f.ID] {
		return
	}
	b.clipped[f.ID] = true
	b.samples = append(b.samples, sample{
		id: uint32(f.ID), key: key, luck: luck / share, stream: b.net.Sites[f.Site].Stream,
		tag: held.Tag, occasion: float64(occasion), site: float64(f.Site), cohort: float64(held.Cohort), day: float64(held.Day), stage: float64(held.Stage),
	})
}

// settleClips applies the limit, and adds the fish from elsewhere as of the first sample's day and cohort.
// The samples end in order of stream, so that every replicate names a pair of streams alike.
func (b *Book) settleClips() {
	if limit := b.survey.GenotypeLimit; limit > 0 {
		slices.SortStableFunc(b.samples, func(a, b sample) int { return cmp.Or(cmp.Compare(a.occasion, b.occasion), cmp.Compare(a.luck, b.luck)) })
		clear(b.clipped)
		taken := map[[2]int]int{}
		b.samples = slices.DeleteFunc(b.samples, func(s sample) bool {
			where := [2]int{s.stream, int(s.occasion)}
			if b.clipped[int64(s.id)] || taken[where] == limit {
				return true
			}
			b.clipped[int64(s.id)], taken[where] = true, taken[where]+1
			return false
		})
	}
	none := rows.Missing
	outsider := sample{tag: none, occasion: none, site: none, cohort: none, day: none, stage: none}
	if len(b.samples) > 0 {
		outsider.occasion, outsider.cohort, outsider.day = b.samples[0].occasion, b.samples[0].cohort, b.samples[0].day
	}
	for i, name := range b.references {
		for n := range b.survey.GenotypeReference[name] {
			outsider.key, outsider.stream, outsider.population = b.key.Named(name).At(n), len(b.streams)+i, slices.Index(b.sources.history.names, name)
			b.samples = append(b.samples, outsider)
		}
	}
	slices.SortStableFunc(b.samples, func(a, b sample) int { return a.stream - b.stream })
}

// writeGenotypes takes the samples' genes, by sample and then word.
func (b *Book) writeGenotypes(ctx context.Context, genes [][2]uint64) error {
	number := rows.Integer("sample")
	ids := b.out.Table("truth/samples", number, rows.Integer("id"), rows.Integer("mother"), rows.Integer("father"))
	w := b.out.Table("genotypes", number, crew.TagField(), rows.Integer("occasion"), rows.Label("site", b.siteNames()), rows.Label("stream", slices.Concat(b.streams, b.references)),
		rows.Integer("cohort"), rows.Label("locus", b.locusNames()), rows.Integer("allele1"), rows.Integer("allele2"), rows.Date("date"), rows.Label("stage", b.fish.Stages()),
		crew.SpeciesField(b.fish))
	known := func(id uint32) float64 {
		if id == 0 {
			return rows.Missing
		}
		return float64(id)
	}
	loci, births := make([]*locus, b.loci), b.fish.Pedigree()
	for i := range loci {
		loci[i] = b.sources.locus(0, i)
	}
	for i, s := range b.samples {
		sample := float64(b.numbered + i + 1)
		ids.Add(sample, known(s.id), known(births[s.id].Mother), known(births[s.id].Father))
		for n := 0; w != nil && n < b.loci; n++ {
			g, shift := genes[i*words(b.loci)+n/lanes], 8*(n%lanes)
			first, second := b.read(loci[n], [2]uint8{uint8(g[0] >> shift), uint8(g[1] >> shift)}, s.key.At(n).Stream())
			w.Add(sample, s.tag, s.occasion, s.site, float64(s.stream), s.cohort, float64(n), first, second, s.day, s.stage, float64(b.species))
		}
		if err := cmp.Or(ctx.Err(), b.out.Err()); err != nil {
			return err
		}
	}
	return nil
}

func (b *Book) siteNames() (names []string) {
	for _, s := range b.net.Sites {
		names = append(names, s.Name)
	}
	return names
}

// read is the laboratory's work on a locus. It may fail, lose one allele, or take either for its neighbour.
func (c *clips) read(l *locus, genes [2]uint8, random rng.Stream) (first, second float64) {
	if random.Chance(c.survey.GenotypeMissing) {
		return rows.Missing, rows.Missing
	}
	kept := random.Below(2)
	dropout := random.Chance(c.survey.GenotypeDropout)
	for i, allele := range genes {
		if random.Chance(c.survey.GenotypeMiscall) {
			genes[i] = l.neighbour(allele, &random)
		}
	}
	if dropout {
		genes[1-kept] = genes[kept]
	}
	a, b := l.ladder[genes[0]], l.ladder[genes[1]]
	return float64(min(a, b)), float64(max(a, b))
}
