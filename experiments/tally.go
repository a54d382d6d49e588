package experiments

import (
	"cmp"
	"slices"

	"github.com/troutsim/troutsim/experiments/internal/measure"
	"github.com/troutsim/troutsim/experiments/internal/truth"
)

// tally gathers the performance of replicates, in memory that does not grow with their number.
type tally struct {
	*plan
	replicates int
	fits       [][]fitTally // by design and fit
	costs      []costTally  // by design
}

type fitTally struct {
	rows  []*rowTally // in order of first appearance
	byKey map[rowKey]*rowTally
}

type rowKey struct {
	part, term string
	kind       truth.Kind
}

type rowTally struct {
	rowKey
	asked    bool
	boundary int
	measures measure.Tally
	pairs    measure.Pairs // with the first design

	// These belong to the replicate being added.
	current    measure.Replicate
	atBoundary bool
}

func newTally(p *plan) *tally {
	t := &tally{plan: p, fits: make([][]fitTally, len(p.designs)), costs: make([]costTally, len(p.designs))}
	for i, d := range p.designs {
		for range d.fits {
			t.fits[i] = append(t.fits[i], fitTally{byKey: map[rowKey]*rowTally{}})
		}
	}
	return t
}

func (t *tally) add(r *record) {
	t.replicates++
	for i, survey := range r.Surveys {
		t.costs[i].add(survey.Effort, t.designs[i].prices)
		for j, fitted := range survey.Fits {
			f := &t.fits[i][j]
			f.add(fitted.Values)
			for _, row := range f.rows {
				if reference := t.reference(i, j, row); reference != nil {
					row.pairs.Add(&row.current, &reference.current)
				}
			}
		}
	}
}

// reference returns the first design's row for the same fit and term, or nil.
// Errors can be compared even where the two designs' truths differ in kind.
func (t *tally) reference(design, fitIndex int, row *rowTally) *rowTally {
	name := t.designs[design].fits[fitIndex].Name
	j := slices.IndexFunc(t.designs[0].fits, func(f fit) bool { return f.Name == name })
	if design == 0 || j < 0 {
		return nil
	}
	rows := t.fits[0][j].byKey
	if row.kind == truth.None {
		return rows[row.rowKey]
	}
	return cmp.Or(rows[row.rowKey], rows[rowKey{row.part, row.term, truth.Generating}], rows[rowKey{row.part, row.term, truth.Realised}])
}

func (f *fitTally) add(values []valueRecord) {
	for _, row := range f.rows {
		row.current, row.atBoundary = measure.Replicate{}, false
	}
	for _, v := range values {
		key := rowKey{v.Part, v.Pool, v.Kind}
		row := f.byKey[key]
		if row == nil {
			row = &rowTally{rowKey: key, asked: v.Asked, measures: measure.Tally{Pooled: v.Pool != v.Term}}
			f.byKey[key], f.rows = row, append(f.rows, row)
		}
		if v.Status.counts() {
			row.current.Add(v.Estimate)
		}
		// A pool that lacks some of its estimates still counts as fitted, so it must show here.
		if v.Status == statusBoundary || v.Status == statusInfinite || v.Status == statusNoInterval || v.Status == statusNoEstimate && row.measures.Pooled {
			row.atBoundary = true
		}
	}
	for _, row := range f.rows {
		row.measures.Add(&row.current)
		if row.atBoundary {
			row.boundary++
		}
	}
}

// reported returns the rows that have a truth, and those that were asked for and never have one.
func (f *fitTally) reported() []*rowTally {
	return slices.DeleteFunc(slices.Clone(f.rows), func(row *rowTally) bool {
		return row.kind == truth.None && (!row.asked ||
			f.byKey[rowKey{row.part, row.term, truth.Generating}] != nil || f.byKey[rowKey{row.part, row.term, truth.Realised}] != nil)
	})
}

func (t *tally) performance() []Performance {
	all := []Performance{}
	for i, d := range t.designs {
		for j, f := range d.fits {
			rows := t.fits[i][j].reported()
			if len(rows) == 0 {
				rows = t.fits[i][j].rows // nothing has a truth, so say what there is
			}
			if len(rows) == 0 {
				rows = []*rowTally{{rowKey: rowKey{"all", "all", truth.None}}}
			}
			for _, row := range rows {
				all = append(all, row.performance(d.name, f.Name, t.replicates))
			}
		}
	}
	return all
}

func (row *rowTally) performance(design, fit string, replicates int) Performance {
	m := &row.measures
	get := func(kind measure.Kind) Measure { return Measure(m.Get(kind)) }
	return Performance{
		Design: design, Fit: fit, Part: row.part, Term: row.term, Truth: string(row.kind),
		Fitted: m.Replicates(), Failed: replicates - m.Replicates(), Boundary: row.boundary,
		MeanTruth: get(measure.MeanTruth).Value, MeanEstimate: get(measure.MeanEstimate).Value,
		Bias: get(measure.Bias), RelativeBias: get(measure.RelativeBias),
		EmpiricalSE: Measure(m.EmpiricalSE()), ModelSE: get(measure.ModelSE), RMSE: get(measure.RMSE),
		Coverage: get(measure.Coverage), Width: get(measure.Width), Power: get(measure.Power),
	}
}

func (t *tally) differences() []Difference {
	all := []Difference{}
	for i, d := range t.designs {
		for j, f := range d.fits {
			for _, row := range t.fits[i][j].reported() {
				if row.pairs.Replicates() == 0 {
					continue
				}
				get := func(kind measure.Kind) Measure { return Measure(row.pairs.Difference(kind)) }
				all = append(all, Difference{
					Design: d.name, Reference: t.designs[0].name, Fit: f.Name, Part: row.part, Term: row.term, Pairs: row.pairs.Replicates(),
					Bias: get(measure.Bias), RMSE: get(measure.RMSE), Coverage: get(measure.Coverage), Width: get(measure.Width), Power: get(measure.Power),
				})
			}
		}
	}
	return all
}
