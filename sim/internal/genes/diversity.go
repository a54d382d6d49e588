package genes

import (
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
)

// diversity writes truth/alleles, and sums truth/genetics over loci.
type diversity struct {
	*Book
	alleles, genetics *rows.Writer
	sums              [][]variation // by census, and then stream or all
	copies, ofAll     [lanes][256]int32
}

type variation struct{ fish, heterozygotes, expected, alleles, repeatVariance float64 }

func (b *Book) locusNames() (names []string) {
	for number := range b.loci {
		names = append(names, b.sources.locusName(number))
	}
	return names
}

func (b *Book) newDiversity() *diversity {
	stream, occasion := rows.Label("stream", b.streams), rows.Integer("occasion")
	d := &diversity{
		Book: b,
		alleles: b.out.Table("truth/alleles", stream, occasion, rows.Label("locus", b.locusNames()), rows.Integer("allele"), rows.Integer("copies"), rows.Number("frequency"),
			crew.SpeciesField(b.fish)),
		genetics: b.out.Table("truth/genetics", stream, occasion, rows.Integer("fish"), rows.Number("observed_heterozygosity"), rows.Number("expected_heterozygosity"),
			rows.Number("alleles"), rows.Number("fis"), rows.Number("inbreeding"), rows.If(!b.sources.snps(), rows.Number("repeat_variance")), crew.SpeciesField(b.fish)),
	}
	for range b.censuses {
		d.sums = append(d.sums, make([]variation, len(b.streams)))
	}
	return d
}

// add counts one word of loci in every census.
func (d *diversity) add(genes [][2]uint64, word int, loci []dropped) {
	all := len(d.streams) - 1
	for i, c := range d.censuses {
		var fish, everywhere float64
		alleles := d.alleles
		if c.occasion == 0 {
			alleles = nil
		}
		for stream, places := range c.fish {
			if len(places) == 0 {
				continue
			}
			n, heterozygotes := float64(len(places)), d.count(genes, places, len(loci))
			for lane, l := range loci {
				for allele := int(l.lowest); allele <= int(l.highest); allele++ {
					if copies := d.copies[lane][allele]; copies > 0 {
						d.ofAll[lane][allele] += copies
						alleles.Add(float64(stream), float64(c.occasion), float64(word*lanes+lane), float64(l.ladder[allele]), float64(copies), float64(copies)/(2*n), float64(d.species))
					}
				}
			}
			d.sums[i][stream].add(&d.copies, loci, n, heterozygotes)
			fish, everywhere = fish+n, everywhere+heterozygotes
		}
		if fish > 0 {
			d.sums[i][all].add(&d.ofAll, loci, fish, everywhere)
		}
	}
}

// count adds up some fish's alleles in the first n lanes, and returns their heterozygous genotypes. The other lanes hold zeros.
func (d *diversity) count(genes [][2]uint64, places []uint32, n int) float64 {
	heterozygotes, c := uint64(0), &d.copies
	for _, place := range places {
		a, b := genes[place][0], genes[place][1]
		heterozygotes += differing(a, b) * lowBits >> 56
		for lane := range c[:n] {
			c[lane][uint8(a)]++
			c[lane][uint8(b)]++
			a, b = a>>8, b>>8
		}
	}
	return float64(heterozygotes)
}

// add takes the counts of some loci, and clears them. Expected heterozygosity is that of two genes from different fish (Nei & Chesser 1983).
func (v *variation) add(copies *[lanes][256]int32, loci []dropped, fish, heterozygotes float64) {
	unlike := -heterozygotes / (2 * fish * fish)
	for lane, l := range loci {
		var same, mean, square float64
		own := copies[lane][l.lowest : int(l.highest)+1]
		for repeats, n := range own {
			if p := float64(n) / (2 * fish); n > 0 {
				same, mean, square, v.alleles = same+float64(p*p), mean+float64(p*float64(repeats)), square+float64(p*float64(repeats*repeats)), v.alleles+1
			}
		}
		clear(own)
		unlike, v.repeatVariance = unlike+1-same, v.repeatVariance+max(0, square-float64(mean*mean))
	}
	v.fish, v.heterozygotes, v.expected = fish, v.heterozygotes+heterozygotes, v.expected+max(0, unlike)*fish/(fish-1)
}

// writeCensuses has a row for each yearly census and stream that has two fish or more. That of the whole network has no stream.
func (d *diversity) writeCensuses() {
	for i, c := range d.censuses {
		if c.occasion > 0 {
			continue
		}
		w := d.out.Table("truth/census_genetics", rows.Date("date"), rows.Label("stream", d.streams), rows.Number("expected_heterozygosity"), crew.SpeciesField(d.fish))
		for stream, v := range d.sums[i] {
			place := float64(stream)
			if stream == len(c.fish) {
				place = rows.Missing
			}
			if v.fish > 1 {
				w.Add(float64(c.day), place, v.expected/float64(d.loci), float64(d.species))
			}
		}
	}
}

// write has a row for each stream that has fish and, if there are several streams, for all.
func (d *diversity) write(f *family) {
	if d.genetics == nil {
		return
	}
	alike, loci := f.descents(), float64(d.loci)
	for i, c := range d.censuses {
		if c.occasion == 0 {
			continue
		}
		sums := make([]int, len(d.streams))
		for stream, places := range c.fish {
			for _, place := range places {
				sums[stream] += int(alike[place])
			}
			sums[len(c.fish)] += sums[stream]
		}
		for stream, v := range d.sums[i] {
			if v.fish == 0 || stream == 1 && len(c.fish) == 1 {
				continue
			} else if v.fish == 1 {
				v.expected = rows.Missing
			}
			observed, inbreeding := v.heterozygotes/v.fish, max(0, 256*float64(sums[stream])/(descentLoci*v.fish)-1)/255
			fis := rows.Missing
			if v.expected > 0 {
				fis = 1 - observed/v.expected
			}
			d.genetics.Add(float64(stream), float64(c.occasion), v.fish, observed/loci, v.expected/loci, v.alleles/loci, fis, inbreeding, v.repeatVariance/loci, float64(d.species))
		}
	}
}
