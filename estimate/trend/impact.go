package trend

// The before-after, control-impact term treats the two groups of sites as a paired series.
// Each occasion gives the ratio of the impact sites' index to the control sites', which is free of the good and bad
// years that they share. A step is fitted to its logarithm, as a slope is to that of the index.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// The two groups of sites.
const (
	impactSites = iota
	controlSites
)

// highRatioAutocorrelation is where the test begins to reject too often.
const highRatioAutocorrelation = 0.5

var groupNames = [2]string{"impact", "control"}

// addImpact adds the term and its tables to a result. It leaves the cells as they were.
func (m Model) addImpact(data *dataset.Dataset, s *catches.Survey, cells []cell, years []float64, r *estimate.Result) error {
	switch {
	case m.Impact == nil && m.Control == nil && m.After == "":
		return nil
	case m.Impact == nil || len(*m.Impact) == 0:
		return fault.Keyf("impact", "name the sites or streams where something was done")
	}
	groupOf, groups, err := m.groups(data, s)
	if err != nil {
		return err
	}
	stepAt, err := m.stepAt(data, s, years)
	if err != nil {
		return err
	}
	var indexes [2]*index
	for g, name := range groupNames {
		own := slices.DeleteFunc(slices.Clone(cells), func(c cell) bool { return groupOf[s.Sites[c.Site]] != name })
		var said estimate.Result
		if indexes[g], err = newIndex(s, own, years, &said); err != nil {
			return fmt.Errorf("at the %s sites: %w", name, err)
		}
		for _, warning := range said.Warnings {
			r.Warnings = append(r.Warnings, "at the "+name+" sites, "+warning)
		}
		r.Converged = indexes[g].fit() && r.Converged
	}
	ratio := ratioOf(indexes, stepAt)
	if err := ratio.checkStep(s, m.After); err != nil {
		return err
	}
	step, autocorrelation := ratio.coefficient("impact", "after", indexes[:]...)
	r.Coefficients, r.Derived = append(r.Coefficients, step), append(r.Derived, asChange("impact_change", step))
	r.Notes = append(r.Notes, fmt.Sprintf("impact is the change at %d impact sites over that at %d control sites; its departures have a correlation of about %.2f from one year to the next",
		indexes[impactSites].sites, indexes[controlSites].sites, autocorrelation))
	if autocorrelation > highRatioAutocorrelation {
		r.Warnings = append(r.Warnings, "the impact and control sites drift apart, or the effect is gradual, so the impact's interval may be too narrow; plot the ratio in the table impact_index")
	}
	r.Tables = append(r.Tables, ratio.ratioTable(s), groups)
	return nil
}

// groups says which sites, fished or not, are impact sites and which are controls.
func (m Model) groups(data *dataset.Dataset, s *catches.Survey) (groupOf map[string]string, _ *dataset.Table, _ error) {
	sites, err := data.Optional("sites")
	if err != nil {
		return nil, nil, err
	}
	tables := []*dataset.Table{s.Table}
	if sites.Has("site") {
		tables = append(tables, sites)
	}
	groupOf = map[string]string{}
	for g, names := range []*[]string{m.Impact, m.Control} {
		for _, name := range *cmp.Or(names, &[]string{}) {
			found, err := sitesOf(name, tables)
			if err != nil {
				return nil, nil, fault.Keyf(groupNames[g], "%w", err)
			}
			for _, site := range found {
				if was := groupOf[site]; was != "" && was != groupNames[g] {
					return nil, nil, fault.Keyf("control", "site %s is an impact site too; name it in one of the two", site)
				}
				groupOf[site] = groupNames[g]
			}
		}
	}
	var names, groups []string
	for _, t := range tables {
		for row := range t.Len() {
			names = append(names, t.Text("site", row))
		}
	}
	slices.Sort(names)
	names = slices.Compact(names)
	for _, site := range names {
		if groupOf[site] == "" && (m.Control == nil || len(*m.Control) == 0) {
			groupOf[site] = groupNames[controlSites]
		}
		groups = append(groups, groupOf[site])
	}
	for _, name := range groupNames {
		if !slices.ContainsFunc(s.Sites, func(site string) bool { return groupOf[site] == name }) {
			return nil, nil, fault.Keyf(name, "no site that has counts is among the %s sites; the fit needs some of each kind", name)
		}
	}
	return groupOf, dataset.NewTable("impact_sites", dataset.TextColumn("site", names), dataset.TextColumn("group", groups)), nil
}

// sitesOf returns the sites that a name stands for: a site, or else a stream, or else COLUMN=VALUE.
func sitesOf(name string, tables []*dataset.Table) (sites []string, _ error) {
	conditions := [][2]string{{"site", name}, {"stream", name}}
	if column, value, ok := strings.Cut(name, "="); ok {
		conditions = append(conditions, [2]string{column, value})
	}
	known := map[string]bool{}
	var names []string
	for _, c := range conditions {
		for _, t := range tables {
			for row := 0; t.Has(c[0]) && row < t.Len(); row++ {
				text := t.Text(c[0], row)
				if text == c[1] || c[0] != "site" && strings.EqualFold(text, c[1]) {
					sites = append(sites, t.Text("site", row))
				} else if !known[text] {
					known[text], names = true, append(names, text)
				}
			}
		}
		if len(sites) > 0 {
			return sites, nil
		}
	}
	return nil, fmt.Errorf("%q is no site, stream or COLUMN=VALUE of the counts or the sites; the nearest name is %q", name, fault.Nearest(name, names))
}

// stepAt places the first moment of "after" among the occasions' years.
func (m Model) stepAt(data *dataset.Dataset, s *catches.Survey, years []float64) (float64, error) {
	if i := slices.Index(s.Occasions, m.After); i >= 0 && slices.ContainsFunc(s.Visits, func(v catches.Visit) bool { return v.Occasion == i }) {
		return years[i], nil
	}
	dated, err := datedTable(data, s)
	var day dataset.Date
	switch {
	case err != nil:
		return 0, err
	case m.After == "" || day.UnmarshalText([]byte(m.After)) != nil:
		return 0, fault.Keyf("after", "give the day of the change, as YYYY-MM-DD, or the first occasion with counts after it, such as %s", s.Occasions[len(s.Occasions)/2])
	case !dated.Has("date"):
		return 0, fault.Keyf("after", "the occasions have no dates to set %s against; give the first occasion after the change", day)
	}
	return float64(day) / calendar.DaysPerYear, nil
}

// ratioOf returns the impact sites' index over the controls', on the occasions that both have.
func ratioOf(indexes [2]*index, stepAt float64) *index {
	impact, control := indexes[impactSites], indexes[controlSites]
	ratio := &index{byOccasion: make([]float64, len(impact.byOccasion)), stepAt: &stepAt}
	var pairs [][2]int // of panels
	for _, p := range impact.points {
		i := slices.IndexFunc(control.points, func(q point) bool { return q.occasion == p.occasion })
		if i < 0 {
			continue
		}
		q := control.points[i]
		pair := [2]int{p.panel, q.panel}
		if !slices.Contains(pairs, pair) {
			pairs = append(pairs, pair)
		}
		// The Poisson variance of the log of a ratio is the sum of the reciprocals of its catches.
		p.panel, p.catch = slices.Index(pairs, pair), 1/(1/p.catch+1/q.catch)
		ratio.points, ratio.byOccasion[p.occasion] = append(ratio.points, p), impact.byOccasion[p.occasion]/control.byOccasion[p.occasion]
	}
	ratio.panels = len(pairs)
	return ratio
}

func (x *index) checkStep(s *catches.Survey, after string) error {
	spans := slices.ContainsFunc(x.points, func(before point) bool {
		return slices.ContainsFunc(x.points, func(p point) bool { return p.panel == before.panel && x.regressor(p) > x.regressor(before) })
	})
	if len(x.points)-x.panels-1 < leastFreedom {
		return s.Table.Errorf(-1, "an impact needs at least %d occasions on which both impact and control sites were fished, and there are %d", max(x.panels, 1)+1+leastFreedom, len(x.points))
	}
	if !spans {
		return fault.Keyf("after", "the same impact and control sites were not fished both before %s and after it; check the date", after)
	}
	return nil
}

// ratioTable gives the ratio as a multiple of its panel's first.
func (x *index) ratioTable(s *catches.Survey) *dataset.Table {
	var occasions []string
	var after []bool
	var panels, ratios []float64
	base := make([]float64, x.panels)
	for _, p := range x.points {
		base[p.panel] = cmp.Or(base[p.panel], x.byOccasion[p.occasion])
		occasions, after = append(occasions, s.Occasions[p.occasion]), append(after, x.regressor(p) == 1)
		panels, ratios = append(panels, float64(p.panel+1)), append(ratios, x.byOccasion[p.occasion]/base[p.panel])
	}
	return dataset.NewTable("impact_index", dataset.TextColumn("occasion", occasions), dataset.IntegerColumn("panel", panels),
		dataset.BoolColumn("after", after), dataset.NumberColumn("ratio", ratios))
}
