package truth

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/genetics"
)

func init() {
	families["divergence"] = family{tables: []string{"genotypes", "truth/breeders"}, derived: []func(*lookup){splitTimes}, broken: func(c Case) []string {
		s, g := sentences(brokenForGenotypes(c)), c.Scenario.Genetics
		s.assumeNoGeneFlow(c)
		s.add(slices.ContainsFunc(g.Populations, func(p genetics.Population) bool { return len(p.Migration) > 0 }), "Some populations exchanged genes after they split.")
		sizes, _ := c.Options["ne"].(map[string]any)
		if assumed := cmp.Or(c.number("mutation_rate"), 5e-4); len(sizes) == 0 {
			s.add(assumed != g.MutationRate, "The mutation rate is %g, and the fit assumes %g.", g.MutationRate, assumed)
			s.add(c.option("ancestor") == "" && slices.ContainsFunc(g.Populations, func(p genetics.Population) bool { return p.Size > 0 && p.Size != g.AncestralSize || p.Earlier != nil }),
				"Some populations are not of their ancestor's size, and the fit takes them to be as varied as it was.")
		}
		return s
	}}
}

func (l *lookup) network() *network.Network {
	net, err := l.Inputs.Network(l.Scenario.Network)
	l.err = cmp.Or(l.err, err)
	return net
}

// ancestry lists the population that a stream's starting fish are of, and then those that it came from, without the
// ancestral one. The name may instead be a population's own. It is not ok if the stream's sites differ.
func ancestry(g genetics.Options, net *network.Network, name string) (line []genetics.Population, ok bool) {
	if stream := slices.Index(net.Streams, name); stream >= 0 {
		ofSite := make([]string, len(net.Sites))
		for _, p := range g.Populations {
			sites, _ := net.Select(p.Sites) // the simulator has checked them
			for site, named := range sites {
				if named && len(p.Sites) > 0 {
					ofSite[site] = p.Name
				}
			}
		}
		var own []int
		for site, s := range net.Sites {
			if s.Stream == stream {
				own = append(own, site)
			}
		}
		if len(distinct(ofSite, own)) > 1 {
			return nil, false
		}
		name = ofSite[own[0]]
	}
	for _, p := range slices.Backward(g.Populations) {
		if p.Name == name && name != genetics.Ancestral {
			line, name = append(line, p), p.From
		}
	}
	return line, true
}

// splitTimes adds to the scenario's split the mean of the generations that the two streams had lived when they were sampled.
// Two streams of one population never split, and have no truth.
func splitTimes(l *lookup) {
	t, net := l.typed(), l.network()
	if t == nil || t.Column != "stream" || net == nil {
		return
	}
	years, lived := l.breeders("generation_years"), make([]float64, len(t.Names))
	for p, name := range t.Names {
		sampled := mean(at(t.cohorts, t.Fish[p]))
		for cohort := math.Ceil(sampled); cohort > sampled-3000; cohort-- {
			if y := years[brood{name, cohort}]; y > 0 {
				lived[p] += min(1, sampled-cohort+1) / y
			}
		}
	}
	for a, first := range t.Names {
		for b := a + 1; b < len(t.Names); b++ {
			x, okX := ancestry(l.Scenario.Genetics, net, first)
			y, okY := ancestry(l.Scenario.Genetics, net, t.Names[b])
			for len(x) > 0 && len(y) > 0 && x[len(x)-1].Name == y[len(y)-1].Name {
				x, y = x[:len(x)-1], y[:len(y)-1]
			}
			split := 0.0
			for _, p := range slices.Concat(x, y) {
				split = max(split, p.SplitGenerations)
			}
			if term := first + "/" + t.Names[b]; okX && okY && split > 0 {
				v := known(Generating, split+(lived[a]+lived[b])/2)
				v.Unbounded = true
				l.put("split_generations", term, v)
			}
		}
	}
}
