package network

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

// draft is a sites table in the making.
type draft struct {
	site, downstream, stream []string
}

// add appends a site, and returns its name.
func (d *draft) add(name, downstream, stream string) string {
	d.site, d.downstream, d.stream = append(d.site, name), append(d.downstream, downstream), append(d.stream, stream)
	return name
}

func (d *draft) table(columns ...dataset.Column) *dataset.Table {
	return dataset.NewTable("sites",
		dataset.TextColumn("site", d.site), dataset.TextColumn("downstream", d.downstream), dataset.TextColumn("stream", d.stream),
	).With(columns...)
}

// nextName numbers sites from 1.
func (d *draft) nextName() string { return strconv.Itoa(len(d.site) + 1) }

func generate(o Options) *dataset.Table {
	var d draft
	switch o.Shape {
	case "west-brook":
		return westBrook()
	case "branching":
		random := rng.New(o.Seed).Named("branching").Stream()
		d.branch(o.Sites, &random)
	case "separate":
		for range o.Sites {
			d.add(d.nextName(), "", d.nextName())
		}
		closed := make([]float64, o.Sites)
		return d.table(dataset.NumberColumn("pass_up", closed), dataset.NumberColumn("pass_down", closed))
	default:
		for below := ""; len(d.site) < o.Sites; {
			below = d.add(d.nextName(), below, "main")
		}
	}
	return d.table()
}

// branch grows a basin from its outlet. Each link runs for a few sites, then
// splits the sites that are left at random; the larger share keeps the
// stream's name. Sites that are near by water are near in the table too.
func (d *draft) branch(sites int, random *rng.Stream) {
	const meanLinkSites = 8
	type link struct {
		below, stream string
		sites         int
	}
	streams := 1
	for stack := []link{{"", "1", sites}}; len(stack) > 0; {
		l := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		run := 1 + int(random.Exponential()*float64(min(meanLinkSites-1, sites/8)))
		if l.sites-run < 4 {
			run = l.sites
		}
		for range run {
			l.below = d.add(d.nextName(), l.below, l.stream)
		}
		if left := l.sites - run; left > 0 {
			// Squaring makes most tributaries small beside the stream that they join.
			u := random.Uniform()
			tributary := max(2, int(u*u*float64(left)/2))
			streams++
			stack = append(stack, link{l.below, l.stream, left - tributary}, link{l.below, strconv.Itoa(streams), tributary})
		}
	}
}

// westBrook is the study area of Letcher et al. (2007): about 1 km of stem
// and 300 m of three tributaries, in sections of 20 m. A waterfall keeps fish
// out of the isolated tributary, and few leave it. Sections and confluences
// follow the positions mapped by the USGS Conte laboratory.
func westBrook() *dataset.Table {
	streams := []struct {
		name, joins                           string
		sections                              int
		widthM, drainageKm2, passUp, passDown float64
	}{
		{"WB", "", 48, 4.5, 11.8, 1, 1},
		{"OL", "WB-31", 14, 3, 2.4, 1, 1},
		{"OS", "WB-20", 17, 2, 1.1, 1, 1},
		{"IL", "WB-36", 15, 2, 1.2, 0, 0.01},
	}
	var d draft
	var width, drainage, up, down []float64
	for _, s := range streams {
		below := s.joins
		for i := range s.sections {
			below = d.add(fmt.Sprintf("%s-%02d", s.name, i+1), below, s.name)
			width, drainage = append(width, s.widthM), append(drainage, s.drainageKm2)
			up, down = append(up, 1), append(down, 1)
		}
		mouth := len(up) - s.sections
		up[mouth], down[mouth] = s.passUp, s.passDown
	}
	return d.table(
		dataset.NumberColumn("length_m", slices.Repeat([]float64{20}, len(width))),
		dataset.NumberColumn("width_m", width), dataset.NumberColumn("drainage_km2", drainage),
		dataset.NumberColumn("pass_up", up), dataset.NumberColumn("pass_down", down),
	)
}

func withCovariates(sites *dataset.Table, o Options) (*dataset.Table, error) {
	for _, c := range o.Covariates {
		values := c.Values
		switch {
		case c.Name == "" || c.Name == "site" || c.Name == "downstream":
			return nil, fault.Keyf("network.covariate", "%q cannot name a covariate; give another name", c.Name)
		case len(values) > 0 && len(values) != sites.Len():
			return nil, fault.Keyf("network.covariate", "%s has %d values for %d sites; give one for each site", c.Name, len(values), sites.Len())
		case len(values) == 0:
			scores, err := c.scores(sites, o.Seed)
			if err != nil {
				return nil, err
			}
			values = make([]float64, sites.Len())
			for i := range values {
				values[i] = c.Mean + float64(c.SD*scores[i])
				if c.LogNormal {
					values[i] = samebits.Exp(values[i])
				}
			}
		}
		sites = sites.With(dataset.NumberColumn(c.Name, values))
	}
	return sites, nil
}

// scores returns each site's distance from the covariate's mean, in SDs.
func (c Covariate) scores(sites *dataset.Table, seed uint64) ([]float64, error) {
	if sites.Has(c.Scores) {
		return sites.Numbers(c.Scores)
	}
	if c.Scores != "" {
		return nil, fault.Keyf("network.covariate", "%s takes its scores from the column %q, which the sites table lacks; add it, or give scores = \"\" to draw them", c.Name, c.Scores)
	}
	random, scores := rng.New(seed).Named("covariate "+c.Name).Stream(), make([]float64, sites.Len())
	for i := range scores {
		scores[i] = random.Normal()
	}
	return scores, nil
}
