package genotypes

import "slices"

const longestRepeat = 6

// RepeatLengths returns the length of each microsatellite's motif, from its alleles in rising order and
// their counts, and lists the loci whose sizes fit no length well. If most loci have steps of 1, all
// alleles are taken to count repeats: a locus with few alleles may have skipped some by chance.
func RepeatLengths(alleles [][]int, counts [][]float64) (lengths, irregular []int) {
	ones, varying := 0, 0
	for locus := range alleles {
		length, fits := repeatLength(alleles[locus], counts[locus])
		if lengths = append(lengths, length); !fits {
			irregular = append(irregular, locus)
		}
		if len(alleles[locus]) > 1 {
			if varying++; length == 1 {
				ones++
			}
		}
	}
	if 2*ones > varying {
		return slices.Repeat([]int{1}, len(alleles)), nil
	}
	return lengths, irregular
}

// repeatLength is the longest by which nine in ten of the gene copies that differ from the commonest
// allele do so or, failing that, the usual gap between neighbouring alleles.
func repeatLength(alleles []int, counts []float64) (length int, fits bool) {
	if len(alleles) < 2 {
		return 1, true
	}
	commonest := alleles[slices.Index(counts, slices.Max(counts))]
	for length := longestRepeat; length > 1; length-- {
		var in, all float64
		for i, size := range alleles {
			if size != commonest {
				if all += counts[i]; (size-commonest)%length == 0 {
					in += counts[i]
				}
			}
		}
		if all > 0 && in >= 0.9*all {
			return length, true
		}
	}
	var votes [longestRepeat]float64
	for i := 1; i < len(alleles); i++ {
		if gap := alleles[i] - alleles[i-1]; gap <= longestRepeat {
			votes[gap-1] += min(counts[i], counts[i-1])
		}
	}
	return 1 + slices.Index(votes[:], slices.Max(votes[:])), false
}
