package dataset

import (
	"fmt"
	"math"
	"slices"
)

// emptyVisit is a visit that only the visits table knows of, as no fish were caught.
type emptyVisit struct {
	*listedVisit
	fished int
}

// readPasses finds how many passes each visit had, since one that caught
// nothing may have no row, and leaving it out would understate capture.
func (y *tally) readPasses() error {
	y.fished, y.listed = make([]int, len(y.visits.first)), make([]*listedVisit, len(y.visits.first))
	last := make([]int, len(y.fished))
	for _, row := range y.passes.first {
		if v := y.visits.of[row]; !math.IsNaN(y.count[row]) {
			last[v] = max(last[v], int(y.pass[row]))
		}
	}
	if len(last) == 0 {
		return y.t.Errorf(-1, "there are no counts")
	}
	if err := y.readListedPasses(); err != nil {
		return err
	}
	most := slices.Max(last)
	for v, row := range y.visits.first {
		if y.fished[v] == 0 {
			y.fished[v] = y.options.PassesFished
		}
		switch {
		case y.fished[v] > 1 && !y.t.Has("pass"):
			return y.t.Errorf(row, "the visit had %d passes, but the table has no pass column; name yours with --column pass=YOURS", y.fished[v])
		case y.fished[v] > 0 && last[v] > y.fished[v]:
			return y.t.Errorf(row, "this visit has a pass %d, but is said to have had %d; correct the pass, the passes column or --passes-fished", last[v], y.fished[v])
		case y.fished[v] == 0 && y.options.PerFish && last[v] < most:
			return y.t.Errorf(row, "this visit has no fish after pass %d, and others have %d passes, so a pass either caught nothing or was not fished; "+
				"give the number that the crew fished with --passes-fished N, or in a passes column", last[v], most)
		case y.fished[v] == 0 && y.options.PerFish:
			y.fished[v] = most
		}
	}
	if len(y.empty) > 0 {
		y.warnf("visits of the visits table that have no fish, and so count 0: %d (the first is site %s %s)", len(y.empty), y.empty[0].site, y.empty[0].occasion)
	}
	for i := range y.empty {
		if y.empty[i].fished == 0 {
			y.empty[i].fished = max(most, y.options.PassesFished)
		}
	}
	return nil
}

// readListedPasses reads what the visits table, and a passes column of the table itself, say was fished.
func (y *tally) readListedPasses() error {
	visits, err := y.data.part("visits")
	if visits != nil && y.madeSite && (y.siteFrom == "" || visits.Has(y.siteFrom)) {
		visits = visits.withSite(y.siteFrom)
	}
	binned := len(y.apart) > 0 && y.t.Has("pass") && visits.Has("occasion") == y.t.Has("occasion")
	if visits != nil && (y.options.PerFish || binned) {
		err = y.readVisits(visits)
	}
	if err != nil && (y.options.PerFish || binned) {
		return err
	}
	if y.options.PerFish && !visits.Has("site") {
		y.warnf("a visit without fish has no row, and is taken as not surveyed, which overstates mean abundance; " +
			"if there were any, list every site and occasion in a visits table")
	}
	if !y.t.Has("passes") || !y.options.PerFish && len(y.apart) == 0 {
		return nil
	}
	passes, err := passesColumn(y.t, "passes", 0)
	for row, n := range passes {
		if v := y.visits.of[row]; v >= 0 && n > 0 {
			y.fished[v] = max(y.fished[v], int(n))
		}
	}
	return err
}

// tallied is a row of the result. Its groups are -1 where no row of the user's belongs to them.
type tallied struct {
	visit, pass, cell int32
	number            int // of the pass
	listed            *listedVisit
}

// table gives each cell a row, and each stage or pass that was fished without a catch a row of 0.
func (y *tally) table() (*Table, error) {
	var rows []tallied
	var site, occasion []string
	var stage []int32
	var pass, count []float64
	// Only where stages come from single fish or lengths does a stage without a row mean none of it.
	allStages := y.options.PerFish || len(y.apart) > 0
	add := func(visit int32, listed *listedVisit, siteName, occasionName string, number int, fished bool) {
		p := y.passes.find(visit, int32(number))
		if y.t.Has("pass") && listed.skips(number) {
			return
		}
		fished = fished && p < 0 || p >= 0 && allStages && !math.IsNaN(y.count[y.passes.first[p]])
		for s := range int32(len(y.stage.Levels)) {
			n, cell := 0.0, y.cells.find(p, s)
			if cell >= 0 {
				n = y.sums[cell]
			} else if !fished {
				continue
			}
			if y.shares[p] != nil {
				n += y.shares[p][s]
			}
			rows, stage = append(rows, tallied{visit, p, cell, number, listed}), append(stage, s)
			site, occasion, pass, count = append(site, siteName), append(occasion, occasionName), append(pass, float64(number)), append(count, n)
		}
	}
	last, size := slices.Clone(y.fished), 0
	for _, row := range y.passes.first {
		last[y.visits.of[row]] = max(last[y.visits.of[row]], int(y.pass[row]))
	}
	for _, n := range last {
		size += n
	}
	for _, e := range y.empty {
		size += e.fished
	}
	if size*len(y.stage.Levels) > maxCells/10/len(y.t.columns) {
		return nil, y.t.Errorf(-1, "%d passes of %d stages make too many counts; check the stage and pass columns", size, len(y.stage.Levels))
	}
	for v, row := range y.visits.first {
		for number := 1; number <= last[v]; number++ {
			add(int32(v), y.listed[v], y.t.Text("site", row), y.t.Text("occasion", row), number, number <= y.fished[v])
		}
	}
	for _, e := range y.empty {
		for number := 1; number <= e.fished; number++ {
			add(-1, e.listedVisit, e.site, e.occasion, number, true)
		}
	}
	keys := []Column{TextColumn("site", site), IntegerColumn("pass", pass), IntegerColumn("count", count)}
	if y.t.Has("occasion") {
		keys = append(keys, TextColumn("occasion", occasion))
	}
	if y.stage.Levels[0] != "" {
		keys = append(keys, LabelColumn("stage", stage, y.stage.Levels))
	}
	return y.withEffort(y.withBiomass(y.withCovariates(rows, keys), rows), rows), nil
}

// withCovariates adds the user's other columns to the keys and counts.
func (y *tally) withCovariates(rows []tallied, keys []Column) *Table {
	t := &Table{name: "counts", source: y.t.source, lines: make([]int32, len(rows)), columns: keys}
	for i, r := range rows {
		switch {
		case r.cell >= 0:
			t.lines[i] = int32(y.t.line(y.cells.first[r.cell]))
		case r.visit >= 0:
			t.lines[i] = int32(y.t.line(y.visits.first[r.visit]))
		}
	}
	for _, c := range y.t.columns {
		if slices.Contains([]string{"site", "occasion", "stage", "pass", "count"}, c.name) || y.empty != nil && y.listedElsewhere(c.name) {
			continue
		}
		if c = y.covariate(c, rows); c.name == "date" && c.problem != nil {
			if days, err := y.firstDays(rows); err == nil {
				c = days
			}
		}
		t.columns = append(t.columns, c)
	}
	return t
}

// listedElsewhere reports whether a formula can find a column in a table that covers the visits without fish too.
func (y *tally) listedElsewhere(column string) bool {
	return slices.ContainsFunc([]string{"visits", "covariates", "sites"}, func(name string) bool {
		t, err := y.data.stored(name)
		return err == nil && t.Has(column)
	})
}

// covariate gives each row the value of its visit, pass or cell: the widest of
// them within which the column never varies. If there is none it cannot be used.
func (y *tally) covariate(c Column, rows []tallied) Column {
	text, from := c.asText(), slices.Repeat([]int32{-1}, len(rows))
	for level, g := range []grouping{y.visits, y.passes, y.cells} {
		shared, differs := sharedCodes(text.codes, g)
		if differs < 0 {
			for i, r := range rows {
				if group := [...]int32{r.visit, r.pass, r.cell}[level]; group >= 0 {
					from[i] = shared[group]
				}
			}
			break
		}
		if level == 2 && c.problem == nil {
			c.problem = fmt.Errorf("it differs among the rows that are added into one count, as in row %d; make them agree, or leave it out", y.t.line(differs))
		}
	}
	c.kind, c.values, c.codes, c.labels = textKind, nil, from, text.labels
	return c
}

// sharedCodes returns each group's one code, or the first row that has another.
func sharedCodes(codes []int32, g grouping) (shared []int32, differs int) {
	shared = slices.Repeat([]int32{-1}, len(g.first))
	for row, group := range g.of {
		if group < 0 || codes[row] < 0 {
			continue
		}
		if shared[group] >= 0 && shared[group] != codes[row] {
			return nil, row
		}
		shared[group] = codes[row]
	}
	return shared, -1
}
