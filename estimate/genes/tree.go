package genes

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Tree joins populations by their genetic distances. Its zero value is ready to fit.
type Tree struct {
	Sample
	Distance   string `toml:"distance" oneof:"nei chord" help:"nei, the standard distance of 1972, or chord, that of Cavalli-Sforza and Edwards (default nei)"`
	Bootstraps int    `toml:"bootstraps" min:"1" max:"100000" help:"how many times the loci are resampled (default 1000)"`
	Outgroup   string `toml:"outgroup" help:"the population beside which the tree is rooted for drawing (default: the most distant)"`
	Seed       uint64 `toml:"seed" help:"seed of the bootstrap (default 1)"`
}

// Help describes the model, as `troutsim fit tree --help` does.
func (Tree) Help() string {
	return `Genetic distances and a neighbour-joining tree of populations

Gives Nei's or the chord distance between each pair of populations, their
neighbour-joining tree in Newick's format, and each branch's support in a bootstrap
over loci. With --out, the tree is saved as tree.nwk and drawn in plots/tree.svg.
DATA is as for fit diversity. See docs/models/genotypes.md.

  troutsim fit tree trout.gen --out fitted
  troutsim fit tree survey --distance chord --outgroup hatchery`
}

// likeness is what a locus adds to the distance between two populations: Σxy, Σx² and Σy²
// for Nei's, or the chord and 1. It is zero if either has no genotype there.
type likeness [3]float64

func (m Tree) likeness(a, b tally) likeness {
	switch {
	case a.fish == 0 || b.fish == 0:
		return likeness{}
	case m.Distance != "chord":
		return likeness{identity(a, b), identity(a, a), identity(b, b)}
	}
	cosine := 0.0
	for allele, n := range a.copies {
		cosine += math.Sqrt(n * b.copies[allele] / (4 * a.fish * b.fish))
	}
	return likeness{2 / math.Pi * math.Sqrt(2*max(0, 1-cosine)), 1}
}

// distance is Nei's (1972), or the mean chord (Takezaki & Nei 1996), over loci that each count some number of times.
func (m Tree) distance(loci []likeness, times []float64) float64 {
	var sum likeness
	for i, l := range loci {
		sum = likeness{sum[0] + times[i]*l[0], sum[1] + times[i]*l[1], sum[2] + times[i]*l[2]}
	}
	if m.Distance == "chord" {
		return sum[0] / sum[1]
	}
	return max(0, -math.Log(sum[0]/math.Sqrt(sum[1]*sum[2])))
}

// Fit makes the tree of a dataset's genotypes.
func (m Tree) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	s, err := m.open(data, "tree", cmp.Or(m.Distance, "nei"))
	if err == nil {
		err = s.needPopulations(2)
	}
	if err != nil {
		return nil, err
	}
	names, tallies := s.populations.Names, s.tallies(s.populations.Fish)
	if m.Outgroup != "" && !slices.Contains(names, m.Outgroup) {
		return nil, fault.Keyf("outgroup", "there is no population %q, only %s", m.Outgroup, fault.List(names, 12))
	}
	var pairs [][]likeness
	s.eachPair(func(a, b int, _ string) {
		loci := make([]likeness, len(s.Loci))
		for i := range loci {
			loci[i] = m.likeness(tallies[a][i], tallies[b][i])
		}
		pairs = append(pairs, loci)
	})
	distances := m.distances(pairs, slices.Repeat([]float64{1}, len(s.Loci)))
	if at := slices.IndexFunc(distances, isUnusable); at >= 0 {
		var terms []string
		s.eachPair(func(_, _ int, term string) { terms = append(terms, term) })
		if math.IsNaN(distances[at]) {
			return nil, s.Fish.Errorf(-1, "populations %s have no locus typed in both; leave one out", terms[at])
		}
		return nil, s.Fish.Errorf(-1, "populations %s share no allele, so Nei's distance is infinite; give --distance chord", terms[at])
	}
	tree := join(names, distances)
	draws, support, err := m.bootstrap(ctx, s, pairs)
	if err != nil {
		return nil, err
	}
	pair := 0
	s.eachPair(func(a, b int, term string) {
		v := bare(distances[pair])
		if own := draws[pair]; len(own) > 1 && len(s.Loci) > 1 {
			slices.Sort(own)
			v.SE, v.Lower, v.Upper = stat.StdDev(own, nil), stat.Quantile(0.025, stat.Empirical, own, nil), stat.Quantile(0.975, stat.Empirical, own, nil)
		}
		s.put("distance", term, v)
		s.put("path_length", term, bare(tree.path(a, b)))
		pair++
	})
	s.putTree(tree.rooted(m.root(s, distances), support))
	return s.result, nil
}

func isUnusable(distance float64) bool { return math.IsNaN(distance) || math.IsInf(distance, 0) }

func (m Tree) distances(pairs [][]likeness, times []float64) []float64 {
	distances := make([]float64, len(pairs))
	for i, loci := range pairs {
		distances[i] = m.distance(loci, times)
	}
	return distances
}

// bootstrap returns each pair's distances in the resamples, and the share of their trees that have each split.
func (m Tree) bootstrap(ctx context.Context, s *survey, pairs [][]likeness) (draws [][]float64, support map[string]float64, err error) {
	draws, support = make([][]float64, len(pairs)), map[string]float64{}
	random, times, wanted := rng.New(cmp.Or(m.Seed, 1)).Stream(), make([]float64, len(s.Loci)), cmp.Or(m.Bootstraps, 1000)
	for range wanted {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		clear(times)
		for range times {
			times[random.Below(len(times))]++
		}
		distances := m.distances(pairs, times)
		if slices.ContainsFunc(distances, isUnusable) {
			continue
		}
		for i, d := range distances {
			draws[i] = append(draws[i], d)
		}
		for _, split := range join(s.populations.Names, distances).splits() {
			support[split]++
		}
	}
	made := len(draws[0])
	for split := range support {
		support[split] /= float64(made)
	}
	if made < wanted {
		s.warnf("%d of %d bootstraps are left out, as two populations shared no allele or locus in them; the upper bounds are too low", wanted-made, wanted)
	}
	if len(s.Loci) < 5 {
		s.warnf("a bootstrap over so few loci (%d) says little", len(s.Loci))
	}
	s.notef("Intervals and support are from %d bootstraps over loci. Sampling alone adds to a distance, and more so in a small sample.", made)
	return draws, support, nil
}

// root returns the outgroup, or else the population that is furthest from the rest.
func (m Tree) root(s *survey, distances []float64) int {
	if m.Outgroup != "" {
		return slices.Index(s.populations.Names, m.Outgroup)
	}
	sums, pair := make([]float64, len(s.populations.Names)), 0
	s.eachPair(func(a, b int, _ string) {
		sums[a], sums[b], pair = sums[a]+distances[pair], sums[b]+distances[pair], pair+1
	})
	return slices.Index(sums, slices.Max(sums))
}

// putTree adds the tree as Newick, as a table of its nodes, and as the support of each group.
func (s *survey) putTree(root *clade) {
	var nodes, parents, lengths, support []float64
	var names []string
	var walk func(c *clade, parent float64)
	walk = func(c *clade, parent float64) {
		node := float64(len(nodes) + 1)
		nodes, parents, names = append(nodes, node), append(parents, parent), append(names, c.name)
		lengths, support = append(lengths, c.length), append(support, c.support)
		if !math.IsNaN(c.support) {
			s.put("support", strings.Join(c.tips, "+"), bare(c.support))
		}
		for _, child := range c.children {
			walk(child, node)
		}
	}
	walk(root, math.NaN())
	s.result.Newick = root.newick() + ";"
	s.result.Tables = append(s.result.Tables, dataset.NewTable("tree", dataset.IntegerColumn("node", nodes), dataset.IntegerColumn("parent", parents),
		dataset.TextColumn("population", names), dataset.NumberColumn("length", lengths), dataset.NumberColumn("support", support)))
}
