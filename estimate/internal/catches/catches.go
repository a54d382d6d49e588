// Package catches reads the counts table for every count model, and holds the
// arithmetic of electrofishing passes that they share.
package catches

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// maxCount is far above any catch, and far below where float64 loses whole numbers.
const maxCount = 10_000_000

// Survey is a validated counts table.
type Survey struct {
	// Table holds the rows that have a count, ordered by occasion, stage, site
	// and pass. It has occasion and pass columns even if the user's has none.
	Table *dataset.Table
	// Sites, Occasions and Stages are the levels that occur in the user's
	// table, with or without a count. Without a stage column Stages is {""}.
	Sites, Occasions, Stages []string
	// Count and Pass hold those columns of Table.
	Count, Pass []int
	// Visits are in the order of Table.
	Visits []Visit

	effort         effort
	source         *dataset.Table
	site, occasion []int32 // of each row of source
}

// Visit is one stage's catches at a site on an occasion.
type Visit struct {
	// Site, Occasion and Stage index the survey's levels.
	Site, Occasion, Stage int
	// The passes are rows First up to, but not including, End.
	First, End int
	// Total and Most are the sum and the largest of the passes' counts.
	Total, Most int
}

// Read returns a dataset's counts. An empty count means "not surveyed", as does a 0 from a pass with no effort.
func Read(data *dataset.Dataset) (*Survey, error) {
	t, err := data.Table("counts")
	if err != nil {
		return nil, err
	}
	count, err := wholeNumbers(t, "count", 0, "leave it empty if the pass was not fished")
	if err != nil {
		return nil, err
	}
	if err := frame.CheckSpelling(data, t); err != nil {
		return nil, err
	}
	given := t
	for _, column := range []string{"occasion", "pass"} {
		if !t.Has(column) {
			t = t.With(dataset.IntegerColumn(column, slices.Repeat([]float64{1}, t.Len())))
		}
	}
	keys, err := readKeys(t, count)
	if err != nil {
		return nil, err
	}
	effort := readEffort(data, t, keys.pass)
	count = effort.withoutUnfished(t, &keys, count)
	rows, err := keys.order(given, count)
	if err != nil {
		return nil, err
	}
	s := &Survey{
		Table: t.Select(rows), Sites: keys.site.Levels, Occasions: keys.occasion.Levels, Stages: keys.stage.Levels,
		Count: make([]int, len(rows)), Pass: make([]int, len(rows)),
		source: t, site: keys.site.Codes, occasion: keys.occasion.Codes,
	}
	for i, r := range rows {
		if i == 0 || keys.compareVisits(rows[i-1], r) != 0 {
			s.Visits = append(s.Visits, Visit{
				Site: int(keys.site.Codes[r]), Occasion: int(keys.occasion.Codes[r]), Stage: int(keys.stage.Codes[r]), First: i,
			})
		}
		s.Count[i], s.Pass[i] = int(count[r]), int(keys.pass[r])
		v := &s.Visits[len(s.Visits)-1]
		v.End, v.Total, v.Most = i+1, v.Total+s.Count[i], max(v.Most, s.Count[i])
	}
	s.keepEffort(data, effort, rows)
	return s, s.checkSites(data)
}

// checkSites refuses a site that the dataset's network, if it has one, lacks.
func (s *Survey) checkSites(data *dataset.Dataset) error {
	sites, err := data.Optional("sites")
	if err != nil || !sites.Has("downstream") || !sites.Has("site") {
		return err
	}
	known, err := sites.Factor("site")
	if err != nil {
		return err
	}
	listed := make(map[string]bool, len(known.Levels))
	for _, name := range known.Levels {
		listed[name] = true
	}
	for i, name := range s.Sites {
		if !listed[name] {
			return s.SiteErrorf(i, "site %q is not in the network, where the nearest name is %q; correct it, or add it to the sites table",
				name, fault.Nearest(name, known.Levels))
		}
	}
	return nil
}

func wholeNumbers(t *dataset.Table, column string, least float64, mend string) ([]float64, error) {
	values, err := t.Numbers(column)
	if err != nil {
		return nil, err
	}
	for row, v := range values {
		if !math.IsNaN(v) && (v < least || v > maxCount || v != math.Trunc(v)) {
			return nil, t.Errorf(row, "%s is %s, but must be a whole number from %g to %d; %s",
				column, t.Text(column, row), least, maxCount, mend)
		}
	}
	return values, nil
}

// keys say what each row of the user's table is a count of.
type keys struct {
	site, occasion, stage dataset.Factor
	pass                  []float64
}

func readKeys(t *dataset.Table, count []float64) (k keys, err error) {
	if k.site, err = t.Factor("site"); err != nil {
		return k, err
	}
	if k.occasion, err = t.Factor("occasion"); err != nil {
		return k, err
	}
	k.stage = dataset.Factor{Codes: make([]int32, t.Len()), Levels: []string{""}}
	if t.Has("stage") {
		if k.stage, err = t.Factor("stage"); err != nil {
			return k, err
		}
	}
	if k.pass, err = wholeNumbers(t, "pass", 1, "number a visit's passes 1, 2, 3"); err != nil {
		return k, err
	}
	for row, c := range count {
		if column := k.lacks(row); column != "" && !math.IsNaN(c) {
			return k, t.Errorf(row, "the row has a count but no %s; fill it in", column)
		}
	}
	return k, nil
}

// lacks returns the name of a key that a row leaves empty, if there is one.
func (k *keys) lacks(row int) string {
	switch {
	case k.site.Codes[row] < 0:
		return "site"
	case k.occasion.Codes[row] < 0:
		return "occasion"
	case k.stage.Codes[row] < 0:
		return "stage"
	case math.IsNaN(k.pass[row]):
		return "pass"
	}
	return ""
}

func (k *keys) compareVisits(a, b int) int {
	return int(cmp.Or(
		k.occasion.Codes[a]-k.occasion.Codes[b], k.stage.Codes[a]-k.stage.Codes[b], k.site.Codes[a]-k.site.Codes[b]))
}

// order returns the rows that have a count, sorted, and refuses a repeated one.
func (k *keys) order(t *dataset.Table, count []float64) ([]int, error) {
	rows := make([]int, 0, len(count))
	for row, c := range count {
		if !math.IsNaN(c) {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, t.Errorf(-1, "there are no counts")
	}
	slices.SortFunc(rows, func(a, b int) int {
		return cmp.Or(k.compareVisits(a, b), int(k.pass[a]-k.pass[b]), a-b)
	})
	for i := 1; i < len(rows); i++ {
		if a, b := rows[i-1], rows[i]; k.compareVisits(a, b) == 0 && k.pass[a] == k.pass[b] {
			return nil, repeated(t, a, b)
		}
	}
	return rows, nil
}

func repeated(t *dataset.Table, first, second int) error {
	what, mend := "site "+t.Text("site", second), "remove one, keep one species with --where, add up size bins with --sum-over COLUMN, or give --repeated sum or drop"
	for _, column := range []string{"occasion", "stage", "pass"} {
		if t.Has(column) {
			what += fmt.Sprintf(", %s %s", column, t.Text(column, second))
		} else if column != "stage" {
			mend += fmt.Sprintf("; the table has no %s column, so name yours with --column %[1]s=YOURS", column)
		}
	}
	return t.Errorf(second, "%s is repeated (%v); %s", what, t.Errorf(first, "its first count"), mend)
}

// Staged reports whether the counts have a stage column.
func (s *Survey) Staged() bool { return s.Stages[0] != "" }

// Term returns a visit's name in a result: SITE/OCCASION[/STAGE].
func (s *Survey) Term(v Visit) string {
	return s.Sites[v.Site] + "/" + Join(s.Occasions[v.Occasion], s.Stages[v.Stage])
}

// Join appends a stage, if there is one, to a term.
func Join(term, stage string) string {
	if stage == "" {
		return term
	}
	return term + "/" + stage
}

// VisitTable returns a table of each visit's site, occasion and stage.
func (s *Survey) VisitTable(name string) *dataset.Table {
	site, occasion, stage := make([]int32, len(s.Visits)), make([]int32, len(s.Visits)), make([]int32, len(s.Visits))
	for i, v := range s.Visits {
		site[i], occasion[i], stage[i] = int32(v.Site), int32(v.Occasion), int32(v.Stage)
	}
	t := dataset.NewTable(name, dataset.LabelColumn("site", site, s.Sites), dataset.LabelColumn("occasion", occasion, s.Occasions))
	if s.Staged() {
		t = t.With(dataset.LabelColumn("stage", stage, s.Stages))
	}
	return t
}

// SiteErrorf returns an input error that names the first row of a site.
func (s *Survey) SiteErrorf(site int, format string, args ...any) error {
	return s.source.Errorf(slices.Index(s.site, int32(site)), format, args...)
}

// maxSteps refuses dates written as numbers, such as 20240915, which would
// otherwise be taken for thousands of unsurveyed occasions.
const maxSteps = 1000

// Steps places the occasions in time, for models that step once per
// whole-numbered occasion: Occasions[i] is the number first + step[i].
func (s *Survey) Steps() (first int, step []int, err error) {
	numbers, err := s.source.Numbers("occasion")
	if err != nil {
		return 0, nil, fmt.Errorf("%w; this model needs occasions that are whole numbers, such as years", err)
	}
	step = make([]int, len(s.Occasions))
	for i, label := range s.Occasions {
		row := slices.Index(s.occasion, int32(i))
		v := numbers[row]
		if v != math.Trunc(v) || math.Abs(v) > math.MaxInt32 {
			return 0, nil, s.source.Errorf(row, "occasion is %s, but this model needs whole numbers, such as years", label)
		}
		if i == 0 {
			first = int(v)
		}
		step[i] = int(v) - first
		if i > 0 && step[i] <= step[i-1] {
			return 0, nil, s.source.Errorf(row, "occasion %s is also written %s; write it one way", label, s.Occasions[i-1])
		}
		if step[i] > maxSteps {
			return 0, nil, s.source.Errorf(row, "occasion %s is more than %d steps after the first, %s; number the occasions 1, 2, 3 or by year",
				label, maxSteps, s.Occasions[0])
		}
	}
	return first, step, nil
}

// SkippedPasses returns a warning if a removal visit lacks a pass before its
// last, since fish that were removed but not recorded would bias the estimate.
func (s *Survey) SkippedPasses() []string {
	n, example := 0, ""
	for _, v := range s.Visits {
		if s.Pass[v.End-1] != v.End-v.First {
			if n++; n == 1 {
				example = s.Term(v)
			}
		}
	}
	if n == 0 {
		return nil
	}
	return []string{fmt.Sprintf("visits that lack a pass before their last: %d (the first is %s). Such a pass is taken as not fished; "+
		"if it caught nothing, give it a count of 0, and if its count is lost, leave out the passes after it", n, example)}
}
