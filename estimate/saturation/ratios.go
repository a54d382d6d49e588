package saturation

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// cell is a site, year and stage.
type cell struct {
	site  string
	year  int
	stage string
}

// cellsOf returns each row's cell, and each cell's row.
func cellsOf(t *dataset.Table) ([]cell, map[cell]int, error) {
	years, err := t.Numbers("year")
	if err != nil {
		return nil, nil, err
	}
	cells, rows := make([]cell, t.Len()), make(map[cell]int, t.Len())
	for i, year := range years {
		c := cell{t.Text("site", i), int(year), t.Text("stage", i)}
		if c.site == "" || c.stage == "" && t.Has("stage") || year != math.Floor(year) || math.Abs(year) > 1e6 {
			return nil, nil, t.Errorf(i, "each row needs its site, its stage and a whole-numbered year; fill them in")
		}
		if _, twice := rows[c]; twice {
			return nil, nil, t.Errorf(i, "site %s has this year and stage in an earlier row too; keep one", c.site)
		}
		cells[i], rows[c] = c, i
	}
	return cells, rows, nil
}

// chooseStage adds the ratios, where the table has what they need, and keeps one stage's rows.
func (s *sample) chooseStage(m Model) error {
	t := s.table
	if t.Len() == 0 {
		return t.Errorf(-1, "there are no rows to fit")
	}
	stages, err := s.orderStages(m.Stages)
	if err != nil {
		return err
	}
	fitted := slices.Index(stages, cmp.Or(m.Stage, stages[0]))
	if fitted < 0 {
		return fault.Keyf("stage", "no row has stage %q; the stages are %q", m.Stage, stages)
	}
	if len(stages) > 1 {
		s.notes = append(s.notes, fmt.Sprintf("the density is that of stage %s; choose among %s (youngest first) with --stage", stages[fitted], strings.Join(stages, ", ")))
	}
	opening := make([]bool, t.Len())
	if t.Has("site") && t.Has("year") && t.Has("capacity") && !t.Has("before") {
		if opening, err = s.addRatios(stages, fitted); err != nil {
			return err
		}
	} else {
		s.findRivals(stages[fitted])
	}
	var rows []int
	for i := range t.Len() {
		if t.Text("stage", i) == stages[fitted] {
			rows, s.opening = append(rows, i), append(s.opening, opening[i])
		}
	}
	s.table = s.table.Select(rows)
	return nil
}

// findRivals recognises the ratios of a table that an earlier fit saved.
func (s *sample) findRivals(stage string) {
	for _, column := range s.table.Columns() {
		if column == "ratio_"+stage {
			s.ownRatio = column
		} else if strings.HasPrefix(column, "ratio_") && plainName.MatchString(column) {
			s.rivals = append(s.rivals, column)
		}
	}
}

var (
	plainName = regexp.MustCompile(`^[A-Za-z0-9_]+$`)
	ageName   = regexp.MustCompile(`^(?i:age)?[ _]?(>?)(\d+)\+?$`)
)

// addRatios adds 100 × density/capacity of every other stage this year, and of
// every stage last year. It reports which rows are of a site's first year.
func (s *sample) addRatios(stages []string, fitted int) (opening []bool, err error) {
	cells, rows, err := cellsOf(s.table)
	if err != nil {
		return nil, err
	}
	density, _ := s.table.Numbers(part) // both have been checked
	capacity, _ := s.table.Numbers("capacity")
	add := func(name, stage string, lag int) {
		ratios := slices.Repeat([]float64{math.NaN()}, len(cells))
		for i, c := range cells {
			if row, ok := rows[cell{c.site, c.year - lag, stage}]; ok && capacity[row] > 0 {
				ratios[i] = 100 * density[row] / capacity[row]
			}
		}
		if !s.table.Has(name) {
			s.table = s.table.With(dataset.NumberColumn(name, ratios))
		}
		if lag > 0 {
			s.lagged = append(s.lagged, name)
		}
	}
	plain := !slices.ContainsFunc(stages, func(stage string) bool { return !plainName.MatchString(stage) })
	for k, stage := range stages {
		name := "ratio_" + stage
		if !plain {
			name = "ratio_stage" + strconv.Itoa(k+1)
		}
		if add("last_"+name, stage, 1); k == fitted {
			s.ownRatio = name
		} else {
			add(name, stage, 0)
			s.rivals = append(s.rivals, name)
		}
	}
	// A cohort was a stage younger last year, and the youngest was spawned by the oldest.
	source := stages[(fitted+len(stages)-1)%len(stages)]
	add("before", source, 1)
	s.notes = append(s.notes, strings.TrimSuffix("ratios are density over capacity, in per cent; before is last year's, of "+source, ", of "))
	if len(stages) == 1 && source != "" {
		s.warnings = append(s.warnings, "there is only one stage, so it has no rivals and before is its own ratio; to fit one stage of several, use --stage and not --where")
	}
	return openingRows(cells), nil
}

func openingRows(cells []cell) []bool {
	first, opening := map[string]int{}, make([]bool, len(cells))
	for _, c := range cells {
		if year, ok := first[c.site]; !ok || c.year < year {
			first[c.site] = c.year
		}
	}
	for i, c := range cells {
		opening[i] = c.year == first[c.site]
	}
	return opening
}

// orderStages returns the table's stages, youngest first. Without a stage column there is one, "".
func (s *sample) orderStages(given []string) ([]string, error) {
	if !s.table.Has("stage") {
		return []string{""}, nil
	}
	f, err := s.table.Factor("stage")
	if err != nil {
		return nil, err
	}
	if row := slices.Index(f.Codes, -1); row >= 0 {
		return nil, s.table.Errorf(row, "the stage is missing; fill it in")
	}
	stages := slices.Clone(f.Levels)
	if len(given) > 0 {
		if !slices.Equal(slices.Sorted(slices.Values(given)), slices.Sorted(slices.Values(stages))) {
			return nil, fault.Keyf("stages", "list each of %s once, youngest first", strings.Join(stages, ", "))
		}
		return given, nil
	}
	for _, age := range []map[string]float64{s.meanByStage("stages", "age"), agesInNames(stages), s.meanByStage("capacity", "territory_m2")} {
		slices.SortStableFunc(stages, func(a, b string) int { return cmp.Compare(age[a], age[b]) })
		ordered := true
		for i, stage := range stages {
			_, known := age[stage]
			ordered = ordered && known && (i == 0 || age[stage] > age[stages[i-1]])
		}
		if ordered || len(stages) == 1 {
			return stages, nil
		}
	}
	return nil, fault.Keyf("stages", "nothing shows the order of the stages %s; list them, youngest first", strings.Join(f.Levels, ", "))
}

// agesInNames reads the usual names of age classes: yoy, juvenile, adult, 0+, >1+, age2.
func agesInNames(stages []string) map[string]float64 {
	ages := map[string]float64{}
	for _, stage := range stages {
		if age, ok := map[string]float64{"yoy": 0, "juvenile": 1, "adult": 99}[strings.ToLower(stage)]; ok {
			ages[stage] = age
		} else if match := ageName.FindStringSubmatch(stage); match != nil {
			age, _ := strconv.ParseFloat(match[2], 64) // the pattern allows only digits
			ages[stage] = age + float64(len(match[1]))/2
		}
	}
	return ages
}

// meanByStage is empty if the dataset has no such table or column.
func (s *sample) meanByStage(table, column string) map[string]float64 {
	means, counts := map[string]float64{}, map[string]float64{}
	t, err := s.data.Optional(table)
	if err != nil || !t.Has(column) {
		return means
	}
	values, _ := t.Numbers(column)
	for i, x := range values {
		if stage := t.Text("stage", i); !math.IsNaN(x) {
			counts[stage]++
			means[stage] += (x - means[stage]) / counts[stage]
		}
	}
	return means
}
