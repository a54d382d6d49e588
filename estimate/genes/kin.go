package genes

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/network"
)

// Kin finds parents and their young, and from them movement and abundance. Its zero value is ready to fit.
type Kin struct {
	Sample
	ErrorRate      *float64  `toml:"error_rate" min:"0" max:"0.5" help:"chance that a genotype is wrong (default 0.01)"`
	MinProbability float64   `toml:"min_probability" above:"0" max:"1" help:"how probable a pair must be to be listed (default 0.8)"`
	Role           string    `toml:"role" help:"a column that calls each fish parent or offspring (default: go by cohort, or else by any such column)"`
	MinAge         int       `toml:"min_age" min:"1" max:"50" help:"fewest years between a parent's hatching and its young's (default 1)"`
	SpawningDate   string    `toml:"spawning_date" help:"the day of spawning, MM-DD; one from July on is in the year before the young hatch (default 11-01)"`
	Survival       float64   `toml:"survival" above:"0" max:"1" help:"adults' yearly survival, so that abundance can use fish sampled before the spawning season"`
	Fecundity      []float64 `toml:"fecundity" min:"0" help:"with survival, a fish's relative number of young at min_age and each later age; the last goes on (default: equal)"`
}

// Help describes the model, as `troutsim fit kin --help` does.
func (Kin) Help() string {
	return `Parents and offspring, the movement that they imply, and close-kin abundance

Compares each fish with each older one, allowing for typing errors and for other close
relatives, and gives the probability that they are parent and offspring. From the pairs
come the share and distance of moves, and the number of adults (Ruzzante et al. 2019).
Ages come from cohort, from age and year, or from a column that says parent or offspring.
With --out, the pairs are saved in pairs.csv. See docs/models/kin.md.

  troutsim fit kin genotypes.csv --role age_class --out fitted
  troutsim fit kin survey --min-age 2 --survival 0.4 --fecundity 1,2,3`
}

// Fit finds the kin among a dataset's genotypes.
func (m Kin) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	s, err := m.open(data, "kin", "ml")
	if err == nil {
		err = s.needPopulations(1)
	}
	if err != nil {
		return nil, err
	}
	ages, err := m.readAges(s)
	if err != nil {
		return nil, err
	}
	wrong := 0.01
	if m.ErrorRate != nil {
		wrong = *m.ErrorRate
	}
	strata, err := compare(ctx, s, ages, wrong)
	if err != nil {
		return nil, err
	}
	if len(strata) == 0 {
		return nil, s.Fish.Errorf(-1, "no fish could be another's parent; sample two cohorts or more, or both parents and offspring")
	}
	var pairs []pair
	doubt := 0.0
	for _, st := range strata {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		st.fit()
		pairs, doubt = append(pairs, st.pairs...), doubt+st.doubt
	}
	distance, err := s.distances(data)
	if err != nil {
		return nil, err
	}
	s.putTotal(pairs, doubt)
	s.putPairs(pairs, cmp.Or(m.MinProbability, 0.8), ages.ordered(), distance)
	if ages.ordered() {
		s.putMovement(pairs, distance)
		s.putAbundance(strata, ages)
	}
	s.notef("A genotype is taken to be wrong with chance %g. Counts of pairs, movement and abundance weigh each pair by its probability, whether it is listed or not.", wrong)
	return s.result, nil
}

// distances returns the distance by water between two fish's sites, which is NaN if there is no network or no way.
func (s *survey) distances(data *dataset.Dataset) (func(pair) float64, error) {
	sites, err := data.Optional("sites")
	if err != nil || data.File() != "" || !sites.Has("downstream") || !sites.Has("length_m") || !s.Fish.Has("site") {
		return func(pair) float64 { return math.NaN() }, err
	}
	net, err := network.FromTable(sites)
	if err != nil { // as when some of the sites have been selected
		s.warnf("there are no distances, as the sites do not make a network: %v", err)
		return func(pair) float64 { return math.NaN() }, nil
	}
	at, known := make([]int, len(s.Samples)), map[[2]int]float64{}
	for fish := range at {
		if at[fish] = -1; s.Fish.Text("site", fish) != "" {
			if at[fish], err = net.Find(s.Fish.Text("site", fish)); err != nil {
				return nil, s.Fish.Errorf(fish, "%w", err)
			}
		}
	}
	return func(p pair) float64 {
		key := [2]int{at[p.young], at[p.parent]}
		metres, ok := known[key]
		if !ok {
			if metres = math.NaN(); min(key[0], key[1]) >= 0 {
				metres = net.DistanceM(key[0], key[1])
			}
			if math.IsInf(metres, 0) {
				metres = math.NaN()
			}
			known[key] = metres
		}
		return metres
	}, nil
}

// putTotal counts the parental pairs in the sample. The variance given is that from doubt about their share.
func (s *survey) putTotal(pairs []pair, variance float64) {
	var total, sure, twins float64
	for _, p := range pairs {
		chance := p.chance[parental]
		sure += chance * chance
		if total, variance = total+chance, variance+chance*(1-chance); p.chance[identical] > 0.9 {
			twins++
		}
	}
	se := math.Sqrt(variance)
	s.put("pairs", "all", estimate.Value{Estimate: total, SE: se, Lower: max(0, math.Floor(total-1.96*se+0.5)), Upper: math.Ceil(total + 1.96*se - 0.5)})
	if se > max(1, total/4) || total >= 1 && sure < 0.7*total {
		s.warnf("these loci cannot well tell parents from other fish, so the pairs, movement and abundance may be further out than their intervals say; type more loci")
	}
	if twins > 0 {
		s.warnf("%g pairs of samples have all but the same genotypes, and may each be one fish that was sampled twice; keep one of each", twins)
	}
}

// putPairs lists the probable pairs. Where ages are known, a fish has two parents at most.
func (s *survey) putPairs(pairs []pair, least float64, ordered bool, distance func(pair) float64) {
	pairs = slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool { return p.chance[parental] < least })
	slices.SortFunc(pairs, func(a, b pair) int {
		return cmp.Or(strings.Compare(s.Samples[a.young], s.Samples[b.young]), cmp.Compare(b.chance[parental], a.chance[parental]), strings.Compare(s.Samples[a.parent], s.Samples[b.parent]))
	})
	var text [4][]string
	var numbers [5][]float64
	parents, doubt := map[int32]int{}, 0.0
	for _, p := range pairs {
		if parents[p.young]++; parents[p.young] > 2 && ordered {
			continue
		}
		doubt += 1 - p.chance[parental]
		for i, fish := range []int32{p.young, p.parent} {
			text[i], text[i+2] = append(text[i], s.Samples[fish]), append(text[i+2], s.populations.Names[s.populations.Of[fish]])
		}
		typed, mismatches := s.mismatches(p)
		for i, x := range []float64{p.chance[parental], p.lod, typed, mismatches, distance(p)} {
			numbers[i] = append(numbers[i], x)
		}
	}
	listed := float64(len(text[0]))
	s.put("listed_pairs", "all", bare(listed))
	s.put("false_share", "all", bare(doubt/listed))
	s.result.Tables = append(s.result.Tables, dataset.NewTable("pairs",
		dataset.TextColumn("offspring", text[0]), dataset.TextColumn("parent", text[1]), dataset.TextColumn("offspring_population", text[2]),
		dataset.TextColumn("parent_population", text[3]), dataset.NumberColumn("probability", numbers[0]), dataset.NumberColumn("lod", numbers[1]),
		dataset.IntegerColumn("loci", numbers[2]), dataset.IntegerColumn("mismatches", numbers[3]), dataset.NumberColumn("distance_m", numbers[4])))
}

// mismatches counts the loci typed in both fish of a pair, and those at which they share no allele.
func (s *survey) mismatches(p pair) (typed, mismatches float64) {
	for _, l := range s.Loci {
		if a, b := l.Calls[p.young], l.Calls[p.parent]; !a.Failed() && !b.Failed() {
			if typed++; !slices.Contains(a[:], b[0]) && !slices.Contains(a[:], b[1]) {
				mismatches++
			}
		}
	}
	return typed, mismatches
}

// putMovement gives the share of pairs that were caught in different populations, and their mean distance.
func (s *survey) putMovement(pairs []pair, distance func(pair) float64) {
	names, of := s.populations.Names, s.populations.Of
	if v, _ := meanOverPairs(pairs, distance); s.Fish.Has("site") {
		v.Lower = max(0, v.Lower)
		s.put("distance_m", "all", v)
	}
	if len(names) == 1 {
		return
	}
	share := func(part, term string, pairs []pair, holds func(pair) bool) {
		v, n := meanOverPairs(pairs, func(p pair) float64 {
			if holds(p) {
				return 1
			}
			return 0
		})
		if n > 0 || term == "all" {
			s.put(part, term, wilson(v, n))
		}
	}
	share("moved", "all", pairs, func(p pair) bool { return of[p.young] != of[p.parent] })
	for from, name := range names {
		own := slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool { return int(of[p.parent]) != from })
		for to := range names {
			share("movement", name+"->"+names[to], own, func(p pair) bool { return int(of[p.young]) == to })
		}
	}
	s.notef("Movement A->B is the share of the sampled young of parents caught in A that were caught in B: either may have moved. It follows sampling effort.")
}

// meanOverPairs weighs each pair by its probability, and takes each parent's young as one observation. Its SE has the doubt about each stratum's number of pairs.
// It also returns the sum of the weights, or 0 if they come to less than one pair.
func meanOverPairs(pairs []pair, value func(pair) float64) (estimate.Value, float64) {
	index, total := map[int32]int{}, 0.0
	var families ratio
	for _, p := range pairs {
		x, weight := value(p), p.chance[parental]
		if math.IsNaN(x) {
			continue
		}
		i, ok := index[p.parent]
		if !ok {
			i, index[p.parent] = len(families), len(families)
			families.add(0, 0)
		}
		families[i], total = [2]float64{families[i][0] + weight*x, families[i][1] + weight}, total+weight
	}
	if total < 1 {
		return bare(math.NaN()), 0
	}
	v := families.value(math.Inf(-1), math.Inf(1))
	variance, pull := v.SE*v.SE, 0.0
	for i, p := range pairs { // they come stratum by stratum
		if x := value(p); !math.IsNaN(x) {
			pull += p.chance[parental] * (x - v.Estimate) / max(p.stratum.found, 1e-9)
		}
		if i+1 == len(pairs) || pairs[i+1].stratum != p.stratum {
			variance, pull = variance+p.stratum.doubt*pull*pull/(total*total), 0
		}
	}
	v.SE = math.Sqrt(variance)
	v.Lower, v.Upper = v.Estimate-1.96*v.SE, v.Estimate+1.96*v.SE
	return v, total
}

// wilson gives a share Wilson's interval, for the number of independent pairs that its SE implies, and at most n.
func wilson(v estimate.Value, n float64) estimate.Value {
	p := v.Estimate
	if v.SE > 0 && p > 0 && p < 1 {
		n = min(n, p*(1-p)/(v.SE*v.SE))
	}
	const z2 = 1.96 * 1.96
	centre, half := (p+z2/(2*n))/(1+z2/n), math.Sqrt(z2*(p*(1-p)+z2/(4*n))/n)/(1+z2/n)
	v.Lower, v.Upper = max(0, min(p, centre-half)), min(1, max(p, centre+half))
	return v
}
