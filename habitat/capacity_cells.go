package habitat

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

// cellTable is a user's cells, each at several flows.
type cellTable struct {
	*input
	ids                                 []string // "" without a cell column
	flowM3s, areaM2, depthM, velocityMS []float64

	// What the user is told of.
	vanished, unused []string
	reversed, beyond int
}

// sumCells makes each site's curves from its cells.
func (a *appraisal) sumCells(cells, suitability *dataset.Table, lengths *lengthTable) error {
	all, err := readCriteria(suitability)
	if err != nil {
		return err
	}
	if err := a.orderStages(suitability, lengths, true); err != nil {
		return err
	}
	in := newInput(cells, "cells", "flow_m3s", "area_m2", "depth_m", "velocity_m_s")
	t := &cellTable{
		input: in, ids: in.names("cell"), flowM3s: in.numbers("flow_m3s", 0, maxFlowM3s), areaM2: in.numbers("area_m2", 0, 1e7),
		depthM: in.numbers("depth_m", 0, maxDepthM), velocityMS: in.numbersOrGaps("velocity_m_s", -maxVelocityMS, maxVelocityMS),
	}
	var rows map[string][]int
	if a.sites, rows = rowsByName(in.sites()); in.err != nil {
		return in.err
	}
	for _, site := range a.sites {
		stages, err := all.at(site, a.Stages)
		if err != nil {
			return err
		}
		curves := t.curves(site, rows[site], stages, a.Stages)
		if t.err != nil {
			return t.err
		}
		for k, stage := range a.Stages {
			a.curves[[2]string{site, stage}] = &curves[k]
		}
	}
	a.describeCells(t)
	return nil
}

func (a *appraisal) describeCells(t *cellTable) {
	if len(a.Stages) > 1 {
		a.notef("youngest first, the stages are %s; each loses the cells that suit an older one better", strings.Join(a.Stages, ", "))
	}
	if t.reversed > 0 {
		a.notef("rows whose velocity is below 0, as in an eddy, and whose speed is used: %d", t.reversed)
	}
	if t.beyond > 0 {
		a.notef("rows whose depth or velocity is beyond a suitability curve that does not end at 0, and that keep its end value: %d", t.beyond)
	}
	a.warnOf(t.vanished, "a cell has no row at a higher flow, where it is taken as dry")
	a.warnOf(t.unused, "the cells have a column that has no suitabilities, and is not used")
}

// curves returns one site's usable area at each of its flows, by stage.
func (t *cellTable) curves(site string, rows []int, stages []*criteria, names []string) []areaCurve {
	for _, variable := range structures {
		if used := stages[0].classes[variable] != nil; used && !t.Has(variable) {
			t.failf(-1, "there are suitabilities for %s, but the cells have no such column; name yours with --column %[1]s=THEIRS", variable)
		} else if !used && t.Has(variable) && !slices.Contains(t.unused, variable) {
			t.unused = append(t.unused, variable)
		}
	}
	byFlow, suitabilities := map[float64][]int{}, make([]Suitability, len(stages))
	for _, row := range rows {
		byFlow[t.flowM3s[row]] = append(byFlow[t.flowM3s[row]], row)
	}
	for k, c := range stages {
		suitabilities[k] = c.Suitability
	}
	curves := make([]areaCurve, len(stages))
	var lower []int
	for _, flow := range slices.Sorted(maps.Keys(byFlow)) {
		t.checkIDs(site, lower, byFlow[flow])
		lower = byFlow[flow]
		var cells []cell
		for _, row := range byFlow[flow] {
			cells = append(cells, t.cell(row, stages, names))
		}
		for k, m2 := range usableArea(cells, suitabilities) {
			alone := 0.0
			for _, c := range cells {
				alone += float64(c.areaM2 * c.suits(k, suitabilities[k]))
			}
			c := &curves[k]
			c.flowM3s, c.usableM2, c.displacedM2 = append(c.flowM3s, flow), append(c.usableM2, m2), append(c.displacedM2, max(0, alone-m2))
		}
	}
	return curves
}

// checkIDs finds a cell that is counted twice at a flow, or that was wet at the flow below and is now gone.
func (t *cellTable) checkIDs(site string, lower, rows []int) {
	if !t.Has("cell") {
		return
	}
	flow, seen := t.flowM3s[rows[0]], map[[2]string]bool{}
	id := func(row int) [2]string { return [2]string{t.Text("transect", row), t.ids[row]} }
	for _, row := range rows {
		if seen[id(row)] {
			t.failf(row, "cell %s of site %s has the flow %g in an earlier row too; keep one, or tell them apart in a column transect", t.ids[row], site, flow)
		}
		seen[id(row)] = true
	}
	for _, row := range lower {
		if !seen[id(row)] && t.depthM[row] > 0 {
			t.vanished = append(t.vanished, fmt.Sprintf("site %s, cell %s, at %g m³/s", site, t.ids[row], flow))
		}
	}
}

func (t *cellTable) cell(row int, stages []*criteria, names []string) cell {
	c := cell{areaM2: t.areaM2[row], depthM: t.depthM[row], velocityMS: math.Abs(t.velocityMS[row])}
	if c.depthM == 0 {
		return c // a dry cell needs nothing else
	}
	if math.IsNaN(c.velocityMS) {
		t.failf(row, "velocity_m_s is missing in a wet cell; fill it in")
	} else if t.velocityMS[row] < 0 {
		t.reversed++
	}
	if slices.ContainsFunc(stages, func(s *criteria) bool {
		return isBeyond(s.DepthM, s.Depth, c.depthM) || isBeyond(s.VelocityMS, s.Velocity, c.velocityMS)
	}) {
		t.beyond++
	}
	c.structure = slices.Repeat([]float64{1}, len(stages))
	for _, variable := range structures {
		class := t.Text(variable, row)
		key := classKey(class)
		for k, s := range stages {
			if suitability, ok := s.classes[variable][key]; ok {
				c.structure[k] *= suitability
			} else if s.classes[variable] != nil {
				t.failf(row, "%s %q has no suitability for stage %s, whose classes are %s; add it, or correct the cell",
					variable, class, names[k], strings.Join(slices.Sorted(maps.Keys(s.classes[variable])), ", "))
			}
		}
	}
	return c
}

func isBeyond(xs, ys []float64, x float64) bool {
	return x < xs[0] && ys[0] > 0 || x > xs[len(xs)-1] && ys[len(ys)-1] > 0
}
