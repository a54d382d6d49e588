package genes

// Effective sizes come from the pedigree alone. Let P(t, u) be the chance that a gene of one fish
// in cohort t and a gene of another in cohort u came from the same parent. Then
//
//	Nb(t) = 1 / P(t, t)
//	Ne(t) = L / (P(t, t) + 2 Σ P(t, u) over earlier u)
//
// where L is the mean age of the cohort's parents. Nb is Crow and Denniston's (1988) inbreeding
// number. Ne is Hill's (1972) size for overlapping generations, written so that it needs no later year.

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
)

// brood is the recruits of one cohort that were born in one stream.
type brood struct {
	cohort int16
	ids    []uint32
}

// writeBreeders has a row for each cohort, those of the burn-in included, in each stream and in all.
func (b *Book) writeBreeders() {
	births := b.fish.Pedigree()
	growth, _ := b.fish.BreedingValues(0)
	heritable := !math.IsNaN(growth)
	w := b.out.Table("truth/breeders", rows.Label("stream", b.streams), rows.Integer("cohort"), rows.Integer("recruits"), rows.Integer("parents"),
		rows.Number("effective_breeders"), rows.Number("generation_years"), rows.Number("effective_size"),
		rows.If(heritable, rows.Number("genetic_growth_mm")), rows.If(heritable, rows.Number("genetic_maturity_mm")), crew.SpeciesField(b.fish))
	if w == nil {
		return
	}
	r := reckoner{births: births, parents: make([]parent, len(births))}
	for stream, broods := range b.broods() {
		for _, own := range broods {
			var growth, maturity float64
			for i := 0; heritable && i < len(own.ids); i++ {
				g, m := b.fish.BreedingValues(int64(own.ids[i]))
				growth, maturity = growth+g, maturity+m
			}
			n := float64(len(own.ids))
			parents, nb, years, ne := r.reckon(own, int32(stream))
			w.Add(float64(stream), float64(own.cohort), n, parents, nb, years, ne, growth/n, maturity/n, float64(b.species))
		}
	}
}

// broods returns each stream's in order of cohort and, if there are several streams, those of them all.
func (b *Book) broods() [][]brood {
	byStream := make([][]brood, len(b.streams))
	add := func(stream int, cohort int16, id int) {
		own := byStream[stream]
		at := len(own) - 1
		if at < 0 || own[at].cohort != cohort {
			var found bool
			if at, found = slices.BinarySearchFunc(own, cohort, func(b brood, cohort int16) int { return cmp.Compare(b.cohort, cohort) }); !found {
				own = slices.Insert(own, at, brood{cohort: cohort})
				byStream[stream] = own
			}
		}
		own[at].ids = append(own[at].ids, uint32(id))
	}
	for id, birth := range b.fish.Pedigree() {
		if birth.Mother == 0 || int(birth.Species) != b.species {
			continue
		}
		if add(b.net.Sites[birth.Site].Stream, birth.Cohort, id); len(b.net.Streams) > 1 {
			add(len(b.net.Streams), birth.Cohort, id)
		}
	}
	return byStream
}

// reckoner takes one stream's broods at a time, the earliest first.
type reckoner struct {
	births  []fish.Birth
	parents []parent // by ID
	listed  []uint32
}

type parent struct {
	young   int32   // in this brood
	stream  int32   // to which earlier belongs
	earlier float32 // the sum of its shares of earlier broods' genes
}

// reckon gives no size where no two fish share a parent.
func (r *reckoner) reckon(b brood, stream int32) (parents, nb, years, ne float64) {
	r.listed = r.listed[:0]
	selfed := 0.0
	for _, id := range b.ids {
		birth := &r.births[id]
		for _, p := range [2]uint32{birth.Mother, birth.Father} {
			if r.parents[p].young++; r.parents[p].young == 1 {
				r.listed = append(r.listed, p)
			}
		}
		if birth.Mother == birth.Father {
			selfed += 2
		}
	}
	genes, pairs, across := 2*float64(len(b.ids)), -selfed, 0.0
	for _, id := range r.listed {
		p := &r.parents[id]
		if p.stream != stream {
			p.stream, p.earlier = stream, 0
		}
		young := float64(p.young)
		pairs, across = pairs+float64(young*(young-1)), across+float64(young/genes*float64(p.earlier))
		years += float64(young * float64(b.cohort-r.births[id].Cohort))
		p.young, p.earlier = 0, p.earlier+float32(young/genes)
	}
	size := func(chance float64) float64 {
		if chance == 0 {
			return rows.Missing
		}
		return 1 / chance
	}
	within := pairs / max(1, genes*(genes-2))
	return float64(len(r.listed)), size(within), years / genes, years / genes * size(within+2*across)
}
