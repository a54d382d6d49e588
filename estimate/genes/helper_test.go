package genes

import (
	"math"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// genome is a fish of the tests' own ideal populations. An allele of 0 is missing.
type genome [][2]int

type breeder struct{ rng.Stream }

func newBreeder(seed int) *breeder { return &breeder{rng.New(uint64(seed)).Stream()} }

// founders have alleles that are all equally common.
func (b *breeder) founders(n, loci, alleles int) []genome {
	all := make([]genome, n)
	for i := range all {
		for range loci {
			all[i] = append(all[i], [2]int{1 + b.Below(alleles), 1 + b.Below(alleles)})
		}
	}
	return all
}

// young have mothers from the first half of the parents, and fathers from the second.
func (b *breeder) young(n int, parents []genome) (all []genome, of [][2]int) {
	for range n {
		pair := [2]int{b.Below(len(parents) / 2), len(parents)/2 + b.Below(len(parents)/2)}
		g := make(genome, len(parents[0]))
		for i := range g {
			g[i] = [2]int{parents[pair[0]][i][b.Below(2)], parents[pair[1]][i][b.Below(2)]}
		}
		all, of = append(all, g), append(of, pair)
	}
	return all, of
}

func (b *breeder) after(generations int, fish []genome) []genome {
	for range generations {
		fish, _ = b.young(len(fish), fish)
	}
	return fish
}

// batch is fish of one stream and cohort.
type batch struct {
	stream string
	cohort float64
	fish   []genome
}

// dataOf numbers the samples from 0.
func dataOf(batches ...batch) *dataset.Dataset {
	var stream, locus []string
	var sample, cohort, first, second []float64
	n := 0.0
	for _, b := range batches {
		for _, g := range b.fish {
			for i, call := range g {
				sample, stream, cohort, locus = append(sample, n), append(stream, b.stream), append(cohort, b.cohort), append(locus, "L"+strconv.Itoa(i))
				first, second = append(first, float64(call[0])), append(second, float64(call[1]))
			}
			n++
		}
	}
	return dataset.New(dataset.NewTable("genotypes", dataset.IntegerColumn("sample", sample), dataset.TextColumn("stream", stream), dataset.IntegerColumn("cohort", cohort),
		dataset.TextColumn("locus", locus), dataset.IntegerColumn("allele1", first), dataset.IntegerColumn("allele2", second)))
}

func fit(t *testing.T, m estimate.Estimator, batches ...batch) *estimate.Result {
	t.Helper()
	r, err := m.Fit(t.Context(), dataOf(batches...))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func value(t *testing.T, r *estimate.Result, part, term string) estimate.Value {
	t.Helper()
	for _, v := range r.Derived {
		if v.Part == part && v.Term == term {
			return v
		}
	}
	t.Fatalf("there is no %s/%s in %v", part, term, r.Derived)
	return estimate.Value{}
}

func near(t *testing.T, name string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %g, want %g ± %g", name, got, want, within)
	}
}

// averages holds a mean to 3.5 standard errors.
func averages(t *testing.T, name string, values []float64, want float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(values, nil)
	near(t, name, mean, want, 3.5*sd/math.Sqrt(float64(len(values))))
}
