package network

import (
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

// ReadBarriers returns the barriers of a table with the columns site, pass_up
// and pass_down, and perhaps name, from, until and distance_m, which is measured up
// from the site's lower end. A barrier goes to the nearest joint below one of the
// sites that its reach was cut into. A fish must pass all that share a joint.
func (n *Network) ReadBarriers(t *dataset.Table) ([]Barrier, error) {
	if err := t.Check("site"); err != nil {
		return nil, err
	}
	numbers, dates := map[string][]float64{}, map[string][]dataset.Date{}
	var err error
	for _, column := range []string{"pass_up", "pass_down", "distance_m"} {
		if numbers[column] = make([]float64, t.Len()); t.Has(column) || column != "distance_m" {
			if numbers[column], err = t.Numbers(column); err != nil {
				return nil, err
			}
		}
	}
	for _, column := range []string{"from", "until"} {
		if dates[column] = slices.Repeat([]dataset.Date{dataset.NoDate}, t.Len()); t.Has(column) {
			if dates[column], err = t.Dates(column); err != nil {
				return nil, err
			}
		}
	}
	bySite := make([][]standing, len(n.Sites))
	for row := range t.Len() {
		b := standing{numbers["pass_up"][row], numbers["pass_down"][row], dates["from"][row], dates["until"][row], ""}
		if t.Has("name") {
			b.name = t.Text("name", row)
		}
		if b.until == dataset.NoDate {
			b.until = forever
		}
		if !probability(b.up) || !probability(b.down) {
			return nil, t.Errorf(row, "pass_up is %q and pass_down is %q; give each as a probability from 0 to 1", t.Text("pass_up", row), t.Text("pass_down", row))
		}
		if b.until <= b.from {
			return nil, t.Errorf(row, "the barrier is removed on %s, before it appears on %s; put from before until", b.until, b.from)
		}
		site, err := n.joint(t, row, numbers["distance_m"][row])
		if err != nil {
			return nil, err
		}
		if bySite[site] = append(bySite[site], b); len(bySite[site]) > maxBarriersAtSite {
			return nil, t.Errorf(row, "site %s has more than %d barriers, which is the limit; check the site column", n.Sites[site].Name, maxBarriersAtSite)
		}
	}
	var barriers []Barrier
	for site, all := range bySite {
		barriers = append(barriers, inSeries(n.Sites[site], all)...)
	}
	return barriers, nil
}

const (
	forever           = dataset.Date(math.MaxInt32)
	maxBarriersAtSite = 1000
)

// standing is a barrier from one day up to another. NoDate, the least date, is "always".
type standing struct {
	up, down    float64
	from, until dataset.Date
	name        string
}

// joint returns the site at whose lower end a row's barrier stands.
func (n *Network) joint(t *dataset.Table, row int, distanceM float64) (int, error) {
	name := t.Text("site", row)
	site, err := n.Find(name)
	if err != nil {
		return 0, t.Errorf(row, "%w", err)
	}
	pieces := 1
	if _, isSite := n.index[name]; !isSite {
		pieces = n.reaches[name].sites
	}
	if math.IsNaN(distanceM) {
		return site, nil
	}
	each := n.Sites[site].LengthM
	if whole := each * float64(pieces); distanceM < 0 || distanceM > 1.01*whole {
		return 0, t.Errorf(row, "distance_m is %g, but %s is %g m long; measure it from that reach's lower end", distanceM, name, whole)
	}
	return site + min(int(math.Round(distanceM/each)), pieces-1), nil
}

// inSeries multiplies the passage of a site's barriers, and its own, in each spell during which none comes or goes.
func inSeries(site Site, all []standing) (barriers []Barrier) {
	var changes []dataset.Date
	for _, b := range all {
		changes = append(changes, b.from, b.until)
	}
	slices.Sort(changes)
	changes = slices.Compact(changes)
	for i := 1; i < len(changes); i++ {
		spell := Barrier{Site: site.Name, PassUp: site.PassUp, PassDown: site.PassDown}
		var names []string
		for _, b := range all {
			if b.from < changes[i] && b.until >= changes[i] {
				spell.PassUp, spell.PassDown, names = spell.PassUp*b.up, spell.PassDown*b.down, append(names, b.name)
			}
		}
		slices.Sort(names)
		spell.Name = strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), " and ")
		if changes[i-1] != dataset.NoDate {
			spell.From = &changes[i-1]
		}
		if changes[i] != forever {
			spell.Until = &changes[i]
		}
		barriers = append(barriers, spell)
	}
	return barriers
}
