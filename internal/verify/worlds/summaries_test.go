package worlds

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/troutsim/troutsim/dataset"
)

// summary holds one world's figures by name. A figure that is absent is 0.
type summary map[string]float64

// summarised lists the tables that summarise reads.
var summarised = []string{
	"sites", "counts", "antenna", "truth/abundance", "truth/survival", "truth/states", "truth/fish", "truth/capacity", "truth/recruitment",
}

// summarise serves the released program and this tree alike.
func summarise(t *testing.T, survey, truth *dataset.Dataset) summary {
	t.Helper()
	s, sites := summary{}, open(t, survey, "sites")
	s.abundance(open(t, truth, "abundance"), sites)
	s.fates(open(t, truth, "survival"))
	s.states(open(t, truth, "states"), sites)
	s.lives(open(t, truth, "fish"))
	s.total("floaters", open(t, truth, "capacity"), "floaters")
	s.total("recruits", open(t, truth, "recruitment"), "recruits")
	s.total("eggs", open(t, truth, "recruitment"), "eggs")
	s.total("catch", open(t, survey, "counts"), "count")
	s["log antenna detections"] = math.Log1p(float64(open(t, survey, "antenna").rows))
	for name, x := range s {
		// Both sides are rounded as the file is, so that the same fish differ by nothing.
		rounded, err := strconv.ParseFloat(format(x), 64)
		check(t, err)
		s[name] = rounded
		if x == 0 || math.IsNaN(x) {
			delete(s, name)
		}
	}
	return s
}

func (s summary) total(name string, t table, column string) {
	stages, sums := t.stages(), map[string]float64{}
	for i, x := range t.numbers(column) {
		if !math.IsNaN(x) {
			sums[stages[i]] += x
		}
	}
	for stage, sum := range sums {
		s["log "+name+stage] = math.Log1p(sum)
	}
}

func (s summary) abundance(t, sites table) {
	s.total("abundance", t, "abundance")
	streamOf, streams := map[string]string{}, sites.labels("stream")
	for i, site := range sites.labels("site") {
		streamOf[site] = streams[i]
	}
	stages, occasions, site := t.stages(), t.numbers("occasion"), t.labels("site")
	counts, inStream := byOccasion{}, map[string]float64{}
	for i, n := range t.numbers("abundance") {
		counts.add(stages[i], occasions[i], n)
		inStream[streamOf[site[i]]] += n
	}
	for stage, all := range counts {
		var totals, spread moments
		for _, m := range all {
			if m.n > 0 {
				totals.add(math.Log1p(m.sum))
				spread.add(m.sd() / (1 + m.mean()))
			}
		}
		s["log last abundance"+stage] = math.Log1p(all[len(all)-1].sum)
		s["spread among occasions"+stage], s["spread among sites"+stage] = totals.sd(), spread.mean()
	}
	// Only a few streams are the same from seed to seed, as West Brook's are.
	if len(inStream) > 1 && len(inStream) <= 4 {
		for stream, n := range inStream {
			s["log abundance in "+stream] = math.Log1p(n)
		}
	}
}

// fates are shares of the fish alive on one occasion, by the next.
func (s summary) fates(t table) {
	stages, sums := t.stages(), map[string][4]float64{}
	for j, column := range []string{"fish", "survived", "stayed", "emigrated"} {
		for i, n := range t.numbers(column) {
			sum := sums[stages[i]]
			sum[j] += n
			sums[stages[i]] = sum
		}
	}
	for stage, n := range sums {
		s["survival"+stage], s["changed stream"+stage], s["emigration"+stage] = n[1]/n[0], (n[1]-n[2])/n[0], n[3]/n[0]
	}
}

// states follows each fish from one occasion to the next. Its rows are in the order of occasions.
func (s summary) states(t, sites table) {
	place := map[string]float64{}
	for i, site := range sites.labels("site") {
		place[site] = float64(i)
	}
	stages, occasions, site, length := t.stages(), t.numbers("occasion"), t.labels("site"), t.numbers("length_mm")
	lengths, gains, moved, away := byOccasion{}, byOccasion{}, byOccasion{}, byOccasion{}
	last := map[float64]int{}
	for i, id := range t.numbers("id") {
		lengths.add(stages[i], occasions[i], length[i])
		if j, seen := last[id]; seen {
			// Rows of the sites table stand for distance, as a stream's sites lie in order there.
			rows := math.Abs(place[site[i]] - place[site[j]])
			gains.add(stages[j], occasions[j], length[i]-length[j])
			moved.add(stages[j], occasions[j], min(rows, 1))
			away.add(stages[j], occasions[j], math.Log1p(rows))
		}
		last[id] = i
	}
	for stage := range lengths {
		s["length"+stage], s["SD of length"+stage] = lengths.evenly(stage)
		s["growth"+stage], s["SD of growth"+stage] = gains.evenly(stage)
		s["changed site"+stage], _ = moved.evenly(stage)
		s["distance"+stage], _ = away.evenly(stage)
	}
}

// lives sees when fish end between occasions, and those that no occasion saw.
func (s summary) lives(t table) {
	if t.rows == 0 {
		return
	}
	entries, err := t.Dates("entry_date")
	check(t.test, err)
	ends, err := t.Dates("death_date")
	check(t.test, err)
	var days, length moments
	lengths := t.numbers("last_length_mm")
	for i, fate := range t.labels("fate") {
		if ends[i] != dataset.NoDate {
			days.add(math.Log1p(float64(ends[i] - entries[i])))
			length.add(lengths[i])
			s["share of all fish/"+fate] += 1 / float64(t.rows)
		}
	}
	s["log days lived"], s["SD of log days lived"], s["last length"] = days.mean(), days.sd(), length.mean()
}

type moments struct{ n, sum, squares float64 }

func (m *moments) add(x float64) { m.n, m.sum, m.squares = m.n+1, m.sum+x, m.squares+x*x }
func (m *moments) mean() float64 { return m.sum / m.n }

// sd is 0 for values that differ only by rounding.
func (m *moments) sd() float64 {
	if excess := m.squares - m.sum*m.mean(); excess > 1e-12*m.squares {
		return math.Sqrt(excess / (m.n - 1))
	}
	return 0
}

// byOccasion holds moments by stage, and then by occasion.
type byOccasion map[string][]moments

func (b byOccasion) add(stage string, occasion, x float64) {
	all := b[stage]
	if missing := int(occasion) + 1 - len(all); missing > 0 {
		all = append(all, make([]moments, missing)...)
		b[stage] = all
	}
	all[int(occasion)].add(x)
}

// evenly averages the occasions' means and SDs. Each weighs alike, so that the size of a cohort adds no noise.
func (b byOccasion) evenly(stage string) (mean, sd float64) {
	var means, sds moments
	for _, m := range b[stage] {
		if m.n > 1 {
			means.add(m.mean())
			sds.add(m.sd())
		}
	}
	return means.mean(), sds.mean()
}

// table has no rows if the dataset lacks it.
type table struct {
	*dataset.Table
	test *testing.T
	rows int
}

func open(t *testing.T, d *dataset.Dataset, name string) table {
	t.Helper()
	found, err := d.Optional(name)
	check(t, err)
	if found == nil {
		return table{test: t}
	}
	return table{found, t, found.Len()}
}

func (t table) numbers(column string) []float64 {
	if t.rows == 0 {
		return nil
	}
	values, err := t.Numbers(column)
	check(t.test, err)
	return values
}

func (t table) labels(column string) []string { return t.prefixed("", column) }

func (t table) prefixed(prefix, column string) []string {
	labels := make([]string, t.rows)
	if t.rows == 0 || prefix != "" && !t.Has(column) {
		return labels
	}
	f, err := t.Factor(column)
	check(t.test, err)
	levels := []string{""} // for a missing value
	for _, level := range f.Levels {
		levels = append(levels, prefix+level)
	}
	for i, code := range f.Codes {
		labels[i] = levels[code+1]
	}
	return labels
}

// stages gives each row's "/species/stage", less any part that the table lacks.
func (t table) stages() []string {
	stages := t.prefixed("/", "stage")
	for i, species := range t.prefixed("/", "species") {
		stages[i] = species + stages[i]
	}
	return stages
}

// namesIn lists the figures that any of the summaries has.
func namesIn(all []summary) []string {
	union := summary{}
	for _, s := range all {
		maps.Copy(union, s)
	}
	return slices.Sorted(maps.Keys(union))
}

func figure(all []summary, name string) []float64 {
	values := make([]float64, len(all))
	for i, s := range all {
		values[i] = s[name]
	}
	return values
}

func format(x float64) string { return strconv.FormatFloat(x, 'g', 5, 64) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
