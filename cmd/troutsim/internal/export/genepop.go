package export

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

// genepop writes the genotypes with three digits to an allele, and a block for each population.
func (j *job) genepop(ctx context.Context) error {
	set, err := genotypes.Read(j.Data, nil)
	if err != nil {
		return err
	}
	j.Warnings = append(j.Warnings, set.Warnings...)
	populations, err := set.Populations(j.Population)
	if err != nil {
		return err
	}
	labels := populations
	if j.Label != "" {
		if labels, err = set.GroupBy(j.Label); err != nil {
			return err
		}
	}
	var loci []string
	for _, l := range set.Loci {
		if n := len(l.Alleles); n > 0 && l.Alleles[n-1] > 999 {
			return fault.Inputf("%s: locus %s has an allele %d, and GENEPOP has room for three digits; subtract a constant from its alleles", j.Path, l.Name, l.Alleles[n-1])
		}
		loci = append(loci, l.Name)
	}
	loci, names := j.genepopNames(loci), j.genepopNames(labels.Names)
	j.Summary = fmt.Sprintf("Wrote %s: %d fish of %d populations, at %d loci.", j.Out, len(set.Samples), len(populations.Names), len(loci))
	return atomicfs.CreateFile(j.Out, func(file io.Writer) error {
		w := bufio.NewWriter(file)
		fmt.Fprintf(w, "Genotypes written by troutsim\n%s\n", strings.Join(loci, "\n"))
		for _, members := range populations.Fish {
			fmt.Fprintln(w, "Pop")
			for _, fish := range members {
				fmt.Fprint(w, names[labels.Of[fish]], " ,")
				for _, l := range set.Loci {
					a, b := l.Sizes(fish)
					fmt.Fprintf(w, " %03d%03d", a, b)
				}
				fmt.Fprintln(w)
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		return w.Flush()
	})
}

// genepopNames rewrites the names that would break a line in two, or pass for the word Pop.
func (j *job) genepopNames(names []string) []string {
	safe := make([]string, len(names))
	for i, name := range names {
		safe[i] = strings.Map(func(r rune) rune {
			if r == ',' || unicode.IsControl(r) {
				return '_'
			}
			return r
		}, name)
		if word, rest, _ := strings.Cut(safe[i], " "); strings.EqualFold(word, "pop") {
			safe[i] = word + "_" + rest
		}
		for safe[i] != name && (slices.Contains(names, safe[i]) || slices.Contains(safe[:i], safe[i])) {
			safe[i] += "_"
		}
		if safe[i] != name {
			j.warnf("%q is written as %q, which GENEPOP can read", name, safe[i])
		}
	}
	return safe
}
