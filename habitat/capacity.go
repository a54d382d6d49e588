package habitat

// Carrying capacity from measured habitat (Ayllón et al. 2012, section 2.2):
//
//	capacity = mean summer usable area / the territory of a fish of the mean length

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// CapacityOptions are the choices in [WorkOutCapacity]. The zero value follows Ayllón et al. (2012).
type CapacityOptions struct {
	Stages         []string `toml:"stages" help:"all the stages, youngest first (default: in order of mean length)"`
	From           string   `toml:"from" help:"first day of the summer, MM-DD (default 07-01)"`
	To             string   `toml:"to" help:"last day of the summer, MM-DD (default 09-30); it names the year"`
	MinCoverage    float64  `toml:"min_coverage" above:"0" max:"1" help:"least share of a summer's days that must have a flow (default 0.9)"`
	BeyondCurve    string   `toml:"beyond_curve" oneof:"error nearest" help:"what a flow beyond a usable-area curve gives: error, the default, refuses it, and nearest takes the area at the nearer end"`
	TerritoryScale float64  `toml:"territory_scale" above:"0" max:"100" help:"multiplies the territory sizes, which are brown trout's (default 1)"`
}

// CapacityReport is what [WorkOutCapacity] finds. A number that does not exist is NaN.
type CapacityReport struct {
	// Stages are in order of age.
	Stages []string
	// UsableArea has a row for each site, stage and flow: flow_m3s, usable_area_m2
	// and, from cells, displaced_m2, which the stage lost to older ones.
	UsableArea *dataset.Table
	// Capacity has a row for each site, year and stage: usable_area_m2,
	// territory_m2, capacity (fish in the site), capacity_per_ha (if areas are
	// given), length_mm and days. It is nil if there were no flows and lengths.
	Capacity *dataset.Table
	// Notes say what was done, and Warnings what should not be taken at face value.
	Notes, Warnings []string
}

// appraisal is the work on one set of tables.
type appraisal struct {
	CapacityReport
	options  CapacityOptions
	sites    []string
	curves   map[[2]string]*areaCurve // by site and stage
	hectares map[string]float64       // by site; nil if no areas are given
}

// WorkOutCapacity finds usable area against flow and each summer's carrying
// capacity, with the code that the simulator's territories use. It reads the
// tables cells and suitability, or usable_area; flow and lengths; and sites,
// for their areas. docs/models/capacity.md gives their columns.
func WorkOutCapacity(data *dataset.Dataset, options CapacityOptions) (*CapacityReport, error) {
	tables := map[string]*dataset.Table{}
	for _, name := range []string{"cells", "suitability", "usable_area", "flow", "lengths", "sites"} {
		var err error
		if tables[name], err = data.Optional(name); err != nil {
			return nil, err
		}
	}
	if err := checkTables(tables); err != nil {
		return nil, err
	}
	a := &appraisal{options: options, curves: map[[2]string]*areaCurve{}}
	lengths, err := a.readLengths(tables["lengths"])
	if err != nil {
		return nil, err
	}
	if err := a.readAreas(tables["sites"]); err != nil {
		return nil, err
	}
	if tables["cells"] != nil {
		err = a.sumCells(tables["cells"], tables["suitability"], lengths)
	} else {
		err = a.readCurves(tables["usable_area"], lengths)
	}
	if err != nil {
		return nil, err
	}
	if err := a.checkSpelling(cmp.Or(tables["cells"], tables["usable_area"])); err != nil {
		return nil, err
	}
	a.UsableArea = a.curveTable()
	if tables["flow"] == nil {
		a.notef("with flow and lengths tables, this would give capacity too")
	} else if a.Capacity, err = a.capacities(tables["flow"], lengths); err != nil {
		return nil, err
	}
	return &a.CapacityReport, nil
}

func checkTables(t map[string]*dataset.Table) error {
	switch {
	case t["cells"] != nil && t["usable_area"] != nil:
		return fault.Inputf("there are both cells and ready usable_area curves; give one or the other")
	case t["cells"] == nil && t["usable_area"] == nil:
		return fault.Inputf("there is no habitat; give the tables cells and suitability, or ready curves in usable_area")
	case t["cells"] != nil && t["suitability"] == nil:
		return fault.Keyf("suitability", "cells need a table of suitability curves: stage, variable, value, suitability")
	case t["flow"] != nil && t["lengths"] == nil:
		return fault.Keyf("lengths", "capacity needs a table of lengths too: stage, length_mm")
	}
	return nil
}

// checkSpelling finds a site that is a slip for another, which would lose those rows' habitat.
func (a *appraisal) checkSpelling(t *dataset.Table) error {
	seen := map[string]string{}
	for _, site := range a.sites {
		key := strings.ToLower(strings.TrimRight(site, "."))
		if other, twice := seen[key]; twice {
			return t.Errorf(-1, "sites %q and %q differ only in case or a full stop; spell them alike, or further apart", other, site)
		}
		seen[key] = site
	}
	return nil
}

func (a *appraisal) notef(format string, args ...any) {
	a.Notes = append(a.Notes, fmt.Sprintf(format, args...))
}

// warnOf adds one warning for a list of places, if there are any.
func (a *appraisal) warnOf(places []string, message string) {
	const most = 6
	if len(places) > most {
		places = append(places[:most:most], fmt.Sprintf("and %d more", len(places)-most))
	}
	if len(places) > 0 {
		a.Warnings = append(a.Warnings, message+": "+strings.Join(places, "; "))
	}
}

// orderStages settles who displaces whom, so it never guesses from names or the order of rows.
func (a *appraisal) orderStages(t *dataset.Table, lengths *lengthTable, matters bool) error {
	f, err := t.Factor("stage")
	if err != nil {
		return err
	}
	a.Stages = slices.Clone(f.Levels)
	switch given := a.options.Stages; {
	case len(given) > 0:
		if !slices.Equal(slices.Sorted(slices.Values(given)), slices.Sorted(slices.Values(f.Levels))) {
			return fault.Keyf("stages", "list each of %s once, youngest first", strings.Join(f.Levels, ", "))
		}
		a.Stages = slices.Clone(given)
	case lengths != nil:
		return lengths.order(a.Stages, matters)
	case matters && len(a.Stages) > 1:
		return fault.Keyf("stages", "older stages displace younger ones, and without lengths nothing shows the order of %s; list them, youngest first", strings.Join(f.Levels, ", "))
	}
	return nil
}

// readAreas takes area_m2, or length_m × width_m.
func (a *appraisal) readAreas(t *dataset.Table) error {
	columns := []string{"area_m2"}
	if !t.Has("area_m2") {
		columns = []string{"length_m", "width_m"}
	}
	if t == nil {
		return nil
	} else if !t.Has(columns[0]) || !t.Has(columns[len(columns)-1]) {
		a.notef("the sites table has neither area_m2 nor length_m and width_m, so there is no capacity per hectare")
		return nil
	}
	in := newInput(t, "sites", columns...)
	sites, hectares := in.sites(), slices.Repeat([]float64{1e-4}, t.Len())
	for _, column := range columns {
		for i, x := range in.numbersOrGaps(column, 0.01, 1e9) {
			hectares[i] *= x
		}
	}
	if in.err != nil {
		return in.err
	}
	a.hectares = map[string]float64{}
	for i, site := range sites {
		if _, twice := a.hectares[site]; twice {
			return t.Errorf(i, "site %q is listed twice; keep one row for each site", site)
		}
		a.hectares[site] = hectares[i]
	}
	return nil
}

// hectaresOf is NaN if the site's area is unknown.
func (a *appraisal) hectaresOf(site string) float64 {
	if ha, ok := a.hectares[site]; ok {
		return ha
	}
	return math.NaN()
}

func (a *appraisal) capacities(flow *dataset.Table, lengths *lengthTable) (*dataset.Table, error) {
	summers, err := a.readSummers(flow)
	if err != nil {
		return nil, err
	}
	var sites, stages, unmeasured, unsized []string
	var years, days, usableM2, territoryM2, capacity, perHa, lengthMM []float64
	for _, s := range summers {
		ha := a.hectaresOf(s.site)
		if math.IsNaN(ha) && a.hectares != nil && !slices.Contains(unsized, s.site) {
			unsized = append(unsized, s.site)
		}
		for k, stage := range a.Stages {
			mm, err := a.lengthAt(lengths, s, k)
			if err != nil {
				return nil, err
			}
			if math.IsNaN(mm) {
				unmeasured = append(unmeasured, fmt.Sprintf("%s %s", s, stage))
			}
			m2 := a.territoryM2(mm)
			sites, stages, years, days = append(sites, s.site), append(stages, stage), append(years, float64(s.year)), append(days, float64(s.days))
			usableM2, territoryM2, lengthMM = append(usableM2, s.usableM2[k]), append(territoryM2, m2), append(lengthMM, mm)
			capacity, perHa = append(capacity, s.usableM2[k]/m2), append(perHa, s.usableM2[k]/m2/ha)
		}
	}
	if len(unmeasured) == len(sites) {
		return nil, lengths.table.Errorf(-1, "no length is for a site, year and stage that has flows, such as %s; spell them alike in every table", unmeasured[0])
	}
	a.warnOf(slices.DeleteFunc(slices.Sorted(maps.Keys(lengths.byStage)), func(stage string) bool { return slices.Contains(a.Stages, stage) }),
		"the lengths of a stage that has no habitat are not used")
	a.warnOf(unmeasured, "no length, and so no capacity")
	a.warnOf(unsized, "no area in the sites table, and so no capacity per hectare")
	a.warnOf(lengths.extrapolated, "capacity is over ten times, or under a tenth of, the density at which length was measured, so its length is far extrapolated")
	t := dataset.NewTable("capacity", dataset.TextColumn("site", sites), dataset.IntegerColumn("year", years), dataset.TextColumn("stage", stages),
		dataset.NumberColumn("usable_area_m2", usableM2), dataset.NumberColumn("territory_m2", territoryM2), dataset.NumberColumn("capacity", capacity))
	if a.hectares != nil {
		t = t.With(dataset.NumberColumn("capacity_per_ha", perHa))
	}
	return t.With(dataset.NumberColumn("length_mm", lengthMM), dataset.IntegerColumn("days", days)), nil
}

func (a *appraisal) territoryM2(lengthMM float64) float64 {
	if a.options.TerritoryScale > 0 {
		return a.options.TerritoryScale * TerritoryM2(lengthMM)
	}
	return TerritoryM2(lengthMM)
}
