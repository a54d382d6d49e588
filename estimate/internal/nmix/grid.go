package nmix

import (
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/network"
)

// maxUnits keeps a mistyped occasion from exhausting memory.
const maxUnits = 2_000_000

// grid is every site and stage (a series) on every occasion, surveyed or not.
type grid struct {
	series, occasions int
	surveyedTo        []int   // for each series, the occasions up to its last visit
	neighbours        [][]int // for each series, the others that send it fish
}

// newGrid also adds the unsurveyed units to the model, and sets its inTime.
func newGrid(m *model, data *dataset.Dataset, links int) (*grid, error) {
	s := m.survey
	first, step, err := s.Steps()
	if err != nil {
		return nil, err
	}
	if !revisits(s) {
		return nil, s.Table.Errorf(-1, "no site was counted on two occasions, so survival cannot be estimated; use fit nmix")
	}
	g := &grid{occasions: step[len(step)-1] + 1}
	sites, near := s.Sites, make([][]int, len(s.Sites))
	if links > 0 {
		if sites, near, err = neighbourhoods(data, s, links, g.occasions-1); err != nil {
			return nil, err
		}
	}
	keys, index := g.addSeries(s, sites, near, links > 0)
	if g.series*g.occasions > maxUnits {
		return nil, s.Table.Errorf(-1, "%d sites and stages over %d occasions are more than the %d abundances that can be fitted; check the occasions, or fit a part with --where",
			g.series, g.occasions, maxUnits)
	}

	m.inTime, g.surveyedTo = slices.Repeat([]int{-1}, g.series*g.occasions), make([]int, g.series)
	for i, v := range s.Visits {
		series, t := index[v.Stage*len(sites)+v.Site], step[v.Occasion]
		m.inTime[t*g.series+series], g.surveyedTo[series] = i, t+1
	}
	for t := range g.occasions {
		occasion := strconv.Itoa(first + t)
		if k := slices.Index(step, t); k >= 0 {
			occasion = s.Occasions[k]
		}
		for series, key := range keys {
			if at := &m.inTime[t*g.series+series]; *at < 0 {
				*at, m.units = len(m.units), append(m.units, unit{key.site, occasion, key.stage})
			}
		}
	}
	return g, nil
}

func revisits(s *catches.Survey) bool {
	seen := make([]bool, len(s.Sites)*len(s.Stages))
	for _, v := range s.Visits {
		k := v.Stage*len(s.Sites) + v.Site
		if seen[k] {
			return true
		}
		seen[k] = true
	}
	return false
}

// addSeries makes a series of each site and stage that was ever counted, or of
// all if sites are coupled. Its index is by stage × len(sites) + site.
func (g *grid) addSeries(s *catches.Survey, sites []string, near [][]int, all bool) (keys []unit, index []int) {
	counted := make([]bool, len(sites)*len(s.Stages))
	for _, v := range s.Visits {
		counted[v.Stage*len(sites)+v.Site] = true
	}
	index = make([]int, len(counted))
	for k := range counted {
		if !counted[k] && !all {
			continue
		}
		site := k % len(sites)
		others := make([]int, len(near[site]))
		for i, j := range near[site] {
			others[i] = k - site + j
		}
		index[k], keys = len(keys), append(keys, unit{site: sites[site], stage: s.Stages[k/len(sites)]})
		g.neighbours = append(g.neighbours, others)
	}
	g.series = len(keys)
	return keys, index
}

func (g *grid) meanNeighbourhood() float64 {
	sum := 0
	for _, others := range g.neighbours {
		sum += 1 + len(others)
	}
	return float64(sum) / float64(g.series)
}

// neighbourhoods returns the survey's sites, then the unsurveyed ones from which
// fish could reach them within the steps, and each one's neighbours among these.
func neighbourhoods(data *dataset.Dataset, s *catches.Survey, links, steps int) (sites []string, near [][]int, err error) {
	table, err := data.Optional("sites")
	if err != nil {
		return nil, nil, err
	}
	if !table.Has("downstream") {
		return nil, nil, fault.Keyf("gains", "gains from neighbours need the network: put the counts in a folder with a sites table that has the columns site and downstream")
	}
	net, err := network.FromTable(table)
	if err != nil {
		return nil, nil, err
	}
	var places []int
	index := slices.Repeat([]int{-1}, len(net.Sites))
	add := func(place int) {
		index[place], places, sites = len(places), append(places, place), append(sites, net.Sites[place].Name)
	}
	for i, name := range s.Sites {
		place, err := net.Find(name)
		if err != nil {
			return nil, nil, s.SiteErrorf(i, "%w", err)
		}
		add(place)
	}
	// The outermost ring matters only on the first occasion, so it does not need all its own neighbours.
	for ring := 0; ring <= steps; ring++ {
		for _, place := range places[len(near):] {
			var others []int
			around := net.Neighbourhood(place, links)[1:]
			// By name, since the network keeps the order of its table's rows.
			slices.SortFunc(around, func(a, b int) int { return strings.Compare(net.Sites[a].Name, net.Sites[b].Name) })
			for _, j := range around {
				if index[j] < 0 && ring < steps {
					add(j)
				}
				if index[j] >= 0 {
					others = append(others, index[j])
				}
			}
			near = append(near, others)
		}
	}
	return sites, near, nil
}

// CovariateTables returns the counts, and a table for each of their variables
// that belongs to the site or to the occasion, so that it is known for
// unsurveyed occasions too. A variable that another table has is left to that one.
func CovariateTables(data *dataset.Dataset, counts *dataset.Table, formulas ...string) ([]*dataset.Table, error) {
	own := []*dataset.Table{counts}
	for _, text := range formulas {
		f, err := formula.Parse(text)
		if err != nil {
			continue // reported, with the option's name, when the part is added
		}
		for _, variable := range f.Variables() {
			elsewhere := variable == "site" || variable == "occasion" || variable == "stage" || !counts.Has(variable)
			for _, name := range []string{"visits", "covariates", "sites"} {
				if elsewhere {
					break
				}
				t, err := data.Optional(name)
				if err != nil {
					return nil, err
				}
				elsewhere = t.Has(variable)
			}
			if elsewhere {
				continue
			}
			if t := constantWithin(counts, "site", variable); t != nil {
				own = append(own, t)
			} else if t := constantWithin(counts, "occasion", variable); t != nil {
				own = append(own, t)
			}
		}
	}
	return own, nil
}

// constantWithin returns a table of a key and a variable, or nil if the variable differs between rows with one key.
func constantWithin(t *dataset.Table, key, variable string) *dataset.Table {
	var keys, values []string
	seen := map[string]string{}
	for row := range t.Len() {
		k, v := t.Text(key, row), t.Text(variable, row)
		if was, ok := seen[k]; !ok {
			seen[k], keys, values = v, append(keys, k), append(values, v)
		} else if was != v {
			return nil
		}
	}
	return dataset.NewTable(t.Name(), dataset.TextColumn(key, keys), dataset.TextColumn(variable, values))
}
