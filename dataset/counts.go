package dataset

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// maxPasses is far above any survey, and keeps a mistyped pass from making millions of rows.
const maxPasses = 1000

// CountOptions say how a user's rows add up to the counts table, which has one
// row for each site, occasion, stage and pass. Columns named pass1, pass2, ...
// need no option.
type CountOptions struct {
	// PerFish says that each row is one fish. In a folder without such a counts table, captures is counted.
	PerFish bool
	// SumOver names columns, such as a size bin, whose rows are added together.
	SumOver []string
	// StageFromMM gives the least length_mm of each stage. Shorter fish are "yoy".
	StageFromMM map[string]float64
	// Repeated is "sum" or "drop", for rows that count the same thing. By default they are an error.
	Repeated string
	// PassesFished is the number of passes of every visit, where a pass that
	// caught nothing has no row and no passes column tells of it.
	PassesFished int
	// Unmeasured is "drop" or "share", for fish whose stage is unknown as they
	// have no length. By default they are an error.
	Unmeasured string `json:",omitzero"`
	// BulkFile holds tallies, in a count column, of the fish that have no row of
	// their own. They are added to the rows of PerFish, as is a folder's bulk table.
	BulkFile string `json:",omitzero"`
	// VisitsFile holds the visits table, with a row for each visit or for each pass.
	VisitsFile string `json:",omitzero"`
}

func (o CountOptions) check() error {
	if o.Repeated != "" && o.Repeated != "sum" && o.Repeated != "drop" {
		return fault.Inputf("--repeated is sum or drop, not %q", o.Repeated)
	}
	if o.Unmeasured != "" && o.Unmeasured != "drop" && o.Unmeasured != "share" {
		return fault.Inputf("--unmeasured is drop or share, not %q", o.Unmeasured)
	}
	if o.BulkFile != "" && !o.PerFish {
		return fault.Inputf("--bulk adds tallies to rows of single fish; give --per-fish too")
	}
	if o.PassesFished < 0 || o.PassesFished > maxPasses {
		return fault.Inputf("--passes-fished is from 1 to %d, not %d", maxPasses, o.PassesFished)
	}
	names, from := o.stages()
	for i := range names {
		if !(from[i] >= 0) || math.IsInf(from[i], 0) || i > 0 && from[i] == from[i-1] || slices.Contains(names[:i], names[i]) {
			return fault.Inputf("--stage-from-mm %s=%g: each stage needs a length of its own, and yoy begins at 0 unless another stage does; write it as adult=100", names[i], from[i])
		}
	}
	return nil
}

// stages returns the stages' names and least lengths, in order of size.
func (o CountOptions) stages() (names []string, fromMM []float64) {
	names = slices.SortedFunc(maps.Keys(o.StageFromMM), func(a, b string) int {
		return cmp.Or(cmp.Compare(o.StageFromMM[a], o.StageFromMM[b]), cmp.Compare(a, b))
	})
	for _, name := range names {
		fromMM = append(fromMM, o.StageFromMM[name])
	}
	if len(names) > 0 && fromMM[0] > 0 {
		return slices.Insert(names, 0, "yoy"), slices.Insert(fromMM, 0, 0)
	}
	return names, fromMM
}

// withCounts makes the dataset's counts table, on first use, from whatever layout its rows have.
func (d *Dataset) withCounts(options *ReadOptions) *Dataset {
	if d.options = options; options != nil {
		d.counts = sync.OnceValues(d.readCounts)
		if len(options.Counts.StageFromMM) > 0 {
			d.captures = sync.OnceValues(d.stagedCaptures)
		}
	}
	return d
}

// countedRows returns the table that the counts are made from, with a row for each pass or less, or nil.
func (d *Dataset) countedRows() (*Table, error) {
	t, err := d.stored("counts")
	if d.single != nil {
		t, err = d.single()
	}
	if err == nil && t != nil {
		t, err = t.lengthen()
	}
	if err != nil || !d.options.Counts.PerFish || t != nil && !t.Has("count") {
		return t, err
	}
	captures, err := d.stored("captures")
	return cmp.Or(captures, t), err
}

func (d *Dataset) readCounts() (*Table, error) {
	t, err := d.countedRows()
	if t == nil || err != nil {
		return nil, err
	}
	o := d.options.Counts
	y := &tally{data: d, t: t, options: o}
	if !o.PerFish && len(o.SumOver)+len(o.StageFromMM)+o.PassesFished == 0 && o.Repeated+o.Unmeasured == "" {
		return y.asGiven(), nil
	}
	for _, step := range []func() error{
		y.withBulk, y.readKeys, y.readStages, y.readCounts, y.groupRows, y.checkMixtures, y.settleRepeats, y.settleUnmeasured, y.sum, y.readPasses,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	y.noteSite()
	return y.table()
}
