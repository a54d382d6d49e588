package classroom

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// survey is what a student's crew recorded, under the names that the student sees.
type survey struct {
	sites    []site
	visits   []visit
	counts   []tally
	captures []capture
	stages   []string
	removal  bool // whether fish were held out between passes

	stageTable *dataset.Table
	// The rest is for the instructor alone.
	truth *dataset.Dataset
	names []alias
	alias map[[2]string]string // by kind and the world's name
}

type site struct {
	name, stream    string
	lengthM, widthM float64
}

type visit struct {
	site             string
	occasion, passes int
	date             dataset.Date
}

type tally struct {
	site, stage    string
	occasion, pass int
	count          float64
}

type capture struct {
	tag, site, stage string
	occasion         int
	date             dataset.Date
	pass, lengthMM   float64 // a fish that was stocked has no pass
	removed          bool
}

// alias is the name that a student sees for a site, a stream or a tag.
type alias struct{ kind, student, world string }

// reader keeps the first error of reading a simulation's own tables, where none is expected.
type reader struct{ err error }

func (r *reader) table(d *dataset.Dataset, name string) *dataset.Table {
	t, err := d.Optional(name)
	r.err = cmp.Or(r.err, err)
	return cmp.Or(t, dataset.NewTable(name))
}

func (r *reader) numbers(t *dataset.Table, column string) []float64 {
	values, err := t.Numbers(column)
	if err != nil && t.Len() > 0 {
		r.err, values = cmp.Or(r.err, err), make([]float64, t.Len())
	}
	return values
}

func (r *reader) dates(t *dataset.Table, column string) []dataset.Date {
	values, err := t.Dates(column)
	if err != nil && t.Len() > 0 {
		r.err, values = cmp.Or(r.err, err), make([]dataset.Date, t.Len())
	}
	return values
}

// readSurvey reads a simulated world. Sites are numbered afresh, as their names
// may tell the scenario; tags are drawn at random, and rows are sorted, as
// their order follows that of the simulator's fish.
func readSurvey(world string, random rng.Stream) (*survey, error) {
	data, dataErr := dataset.Open(world, dataset.ReadOptions{})
	truth, truthErr := dataset.OpenTruth(world)
	method, methodErr := readMethod(world)
	if err := errors.Join(dataErr, truthErr, methodErr); err != nil {
		return nil, err
	}
	var r reader
	s := &survey{removal: method == "removal", truth: truth, alias: map[[2]string]string{}, stageTable: r.table(data, "stages")}
	for row := range s.stageTable.Len() {
		s.stages = append(s.stages, s.stageTable.Text("stage", row))
	}
	s.readVisits(&r, r.table(data, "sites"), r.table(data, "visits"))
	t := r.table(data, "counts")
	occasions, passes := r.numbers(t, "occasion"), r.numbers(t, "pass")
	for row, n := range r.numbers(t, "count") {
		s.counts = append(s.counts, tally{s.siteName(t, row), t.Text("stage", row), int(occasions[row]), int(passes[row]), n})
	}
	s.readCaptures(&r, r.table(data, "captures"), &random)
	return s, r.err
}

// readMethod asks the manifest, as a design may have changed the scenario's.
func readMethod(world string) (string, error) {
	var manifest struct {
		Scenario struct{ Survey struct{ Method string } }
	}
	text, err := os.ReadFile(filepath.Join(world, "manifest.json"))
	if err == nil {
		err = json.Unmarshal(text, &manifest)
	}
	return manifest.Scenario.Survey.Method, err
}

// rename returns the student's name for something, and calls fresh for one if there is none yet.
func (s *survey) rename(kind, name string, fresh func() string) string {
	key := [2]string{kind, name}
	if s.alias[key] == "" && name != "" {
		s.alias[key] = fresh()
		s.names = append(s.names, alias{kind, s.alias[key], name})
	}
	return s.alias[key]
}

// siteName returns the student's name for a row's site, or "" if the crew was never there.
func (s *survey) siteName(t *dataset.Table, row int) string {
	return s.alias[[2]string{"site", t.Text("site", row)}]
}

func (s *survey) readVisits(r *reader, sites, visits *dataset.Table) {
	fished := map[string]bool{}
	for row := range visits.Len() {
		fished[visits.Text("site", row)] = true
	}
	lengths, widths, streams := r.numbers(sites, "length_m"), r.numbers(sites, "width_m"), 0
	for row := range sites.Len() {
		if !fished[sites.Text("site", row)] {
			continue
		}
		name := s.rename("site", sites.Text("site", row), func() string {
			return fmt.Sprintf("S%0*d", max(2, len(strconv.Itoa(len(fished)))), len(s.sites)+1)
		})
		stream := s.rename("stream", sites.Text("stream", row), func() string {
			streams++
			return "brook" + strconv.Itoa(streams)
		})
		s.sites = append(s.sites, site{name, stream, math.Round(10*lengths[row]) / 10, math.Round(10*widths[row]) / 10})
	}
	occasions, passes := r.numbers(visits, "occasion"), r.numbers(visits, "passes")
	for row, date := range r.dates(visits, "date") {
		s.visits = append(s.visits, visit{s.siteName(visits, row), int(occasions[row]), int(passes[row]), date})
	}
}

func (s *survey) readCaptures(r *reader, t *dataset.Table, random *rng.Stream) {
	taken := map[string]bool{}
	newTag := func() string {
		for {
			if tag := fmt.Sprintf("3DD.00%08X", random.Uint64()>>32); !taken[tag] {
				taken[tag] = true
				return tag
			}
		}
	}
	occasions, passes, lengths, removed := r.numbers(t, "occasion"), r.numbers(t, "pass"), r.numbers(t, "length_mm"), r.numbers(t, "removed")
	for row, date := range r.dates(t, "date") {
		s.captures = append(s.captures, capture{
			s.rename("tag", t.Text("tag", row), newTag), s.siteName(t, row), t.Text("stage", row),
			int(occasions[row]), date, passes[row], lengths[row], removed[row] == 1,
		})
	}
	for i := len(s.captures) - 1; i > 0; i-- {
		j := random.Below(i + 1)
		s.captures[i], s.captures[j] = s.captures[j], s.captures[i]
	}
	slices.SortStableFunc(s.captures, func(a, b capture) int {
		return cmp.Or(a.occasion-b.occasion, cmp.Compare(a.site, b.site), cmp.Compare(a.pass, b.pass))
	})
}

// occasions returns the first visit of each occasion.
func (s *survey) occasions() []visit {
	return slices.CompactFunc(slices.Clone(s.visits), func(a, b visit) bool { return a.occasion == b.occasion })
}

func each[R, T any](rows []R, cell func(R) T) []T {
	cells := make([]T, len(rows))
	for i, row := range rows {
		cells[i] = cell(row)
	}
	return cells
}

func textOf[R any](name string, rows []R, cell func(R) string) dataset.Column {
	return dataset.TextColumn(name, each(rows, cell))
}

func numberOf[R any, N int | float64](name string, rows []R, cell func(R) N) dataset.Column {
	return dataset.NumberColumn(name, each(rows, func(row R) float64 { return float64(cell(row)) }))
}

// tables returns all that a student is given.
func (s *survey) tables() []*dataset.Table {
	tables := []*dataset.Table{
		dataset.NewTable("sites",
			textOf("site", s.sites, func(x site) string { return x.name }),
			textOf("stream", s.sites, func(x site) string { return x.stream }),
			numberOf("length_m", s.sites, func(x site) float64 { return x.lengthM }),
			numberOf("width_m", s.sites, func(x site) float64 { return x.widthM })),
		dataset.NewTable("visits",
			textOf("site", s.visits, func(v visit) string { return v.site }),
			numberOf("occasion", s.visits, func(v visit) int { return v.occasion }),
			textOf("date", s.visits, func(v visit) string { return v.date.String() }),
			numberOf("passes", s.visits, func(v visit) int { return v.passes })),
		dataset.NewTable("counts",
			textOf("site", s.counts, func(c tally) string { return c.site }),
			numberOf("occasion", s.counts, func(c tally) int { return c.occasion }),
			textOf("stage", s.counts, func(c tally) string { return c.stage }),
			numberOf("pass", s.counts, func(c tally) int { return c.pass }),
			numberOf("count", s.counts, func(c tally) float64 { return c.count })),
		dataset.NewTable("captures",
			textOf("tag", s.captures, func(c capture) string { return c.tag }),
			numberOf("occasion", s.captures, func(c capture) int { return c.occasion }),
			textOf("date", s.captures, func(c capture) string { return c.date.String() }),
			textOf("site", s.captures, func(c capture) string { return c.site }),
			numberOf("pass", s.captures, func(c capture) float64 { return c.pass }),
			numberOf("length_mm", s.captures, func(c capture) float64 { return c.lengthMM }),
			textOf("stage", s.captures, func(c capture) string { return c.stage }),
			dataset.BoolColumn("removed", each(s.captures, func(c capture) bool { return c.removed }))),
	}
	if len(s.stages) > 1 {
		tables = append(tables, s.stageTable)
	}
	return tables
}

func (s *survey) namesTable() *dataset.Table {
	return dataset.NewTable("names",
		textOf("kind", s.names, func(a alias) string { return a.kind }),
		textOf("student_name", s.names, func(a alias) string { return a.student }),
		textOf("world_name", s.names, func(a alias) string { return a.world }))
}
