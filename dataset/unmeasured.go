package dataset

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"
)

// stagesByLength returns each row's stage, which is missing where its length is.
// A single fish of length 0 was not measured, but a size bin may begin there.
func (t *Table) stagesByLength(o CountOptions, singleFish bool) (Factor, error) {
	names, fromMM := o.stages()
	lengths, err := t.Numbers("length_mm")
	stage := Factor{Codes: make([]int32, len(lengths)), Levels: names}
	for row, mm := range lengths {
		if stage.Codes[row] = int32(sort.Search(len(fromMM), func(i int) bool { return fromMM[i] > mm })) - 1; math.IsNaN(mm) || mm == 0 && singleFish {
			stage.Codes[row] = -1
		}
	}
	return stage, err
}

// stagedCaptures returns the captures with the stages that their lengths give.
func (d *Dataset) stagedCaptures() (*Table, error) {
	t, err := d.stored("captures")
	if d.single != nil {
		t, err = d.single()
	}
	if err != nil || !t.Has("tag") || !t.Has("length_mm") && (t.Has("stage") || t.Has("cohort") || d.peek("counts").Has("length_mm")) {
		return t, err
	}
	stage, err := t.stagesByLength(d.options.Counts, true)
	if err != nil {
		return nil, err
	}
	t = t.With(LabelColumn("stage", stage.Codes, stage.Levels))
	if d.options.Counts.Unmeasured == "" {
		return t, nil
	}
	// A history cannot be shared among stages, so a fish that was never measured counts as untagged.
	tags, unmeasured := t.columns[t.index("tag")], map[string]bool{}
	for row := range t.Len() {
		unmeasured[tags.text(row)] = true
	}
	for row, code := range stage.Codes {
		if code >= 0 || tags.text(row) == "" {
			delete(unmeasured, tags.text(row))
		}
	}
	if len(unmeasured) == 0 || t.Check("tag") != nil {
		return t, nil //nolint:nilerr // whatever needs the column reports its fault
	}
	kept := make([]string, t.Len())
	for row := range kept {
		if !unmeasured[tags.text(row)] {
			kept[row] = tags.text(row)
		}
	}
	d.warnf(t, "tagged fish that were never measured, and are left out of the capture histories: %d (the first is %s)",
		len(unmeasured), slices.Min(slices.Collect(maps.Keys(unmeasured))))
	return t.With(TextColumn("tag", kept)), nil
}

// settleUnmeasured takes the fish that have no stage out of their rows, and
// with "share" divides those of each pass among the stages.
func (y *tally) settleUnmeasured() error {
	if y.options.Unmeasured == "" {
		return nil
	}
	if len(y.stage.Levels) == 0 || y.stage.Levels[0] == "" {
		return y.t.Errorf(-1, "--unmeasured is for fish that cannot be given a stage, and there are no stages; add --stage-from-mm, or leave it out")
	}
	byPass, total, all := map[int32]float64{}, 0.0, 0.0
	for _, n := range y.count {
		if n > 0 {
			all += n
		}
	}
	for _, row := range y.unmeasured {
		byPass[y.passes.of[row]] += y.count[row]
		total, y.count[row] = total+y.count[row], 0
	}
	switch {
	case total == 0:
		return nil
	case total == all:
		return y.t.Errorf(-1, "no fish has a length or a stage, so --unmeasured has nothing to go by; check the column length_mm")
	case y.options.Unmeasured == "drop":
		y.warnf("unmeasured fish that are left out, so that abundance is too low: %.0f of %.0f", total, all)
		return nil
	}
	y.share(byPass)
	y.warnf("unmeasured fish that are shared among the stages as the measured ones are: %.0f of %.0f. The intervals take their stages as known", total, all)
	return nil
}

// share goes by the measured fish of the same pass or, if it has none, of the visit, the occasion or the whole survey.
func (y *tally) share(byPass map[int32]float64) {
	scopes := func(row int) [4][2]int32 {
		return [4][2]int32{{0, y.passes.of[row]}, {1, y.visits.of[row]}, {2, y.occasion.Codes[row]}, {3, 0}}
	}
	measured := map[[2]int32][]float64{}
	for row, n := range y.count {
		if !(n > 0) {
			continue
		}
		for _, scope := range scopes(row) {
			if measured[scope] == nil {
				measured[scope] = make([]float64, len(y.stage.Levels))
			}
			measured[scope][y.stage.Codes[row]] += n
		}
	}
	y.shares = map[int32][]float64{}
	for pass, n := range byPass {
		for _, scope := range scopes(y.passes.first[pass]) {
			if weights := measured[scope]; weights != nil {
				y.shares[pass] = apportion(n, weights)
				break
			}
		}
	}
}

// apportion divides n into whole numbers in proportion to the weights, by largest remainders.
func apportion(n float64, weights []float64) []float64 {
	sum, left := 0.0, n
	for _, w := range weights {
		sum += w
	}
	parts, order := make([]float64, len(weights)), make([]int, len(weights))
	for i, w := range weights {
		parts[i], order[i] = math.Floor(n*w/sum), i
		left -= parts[i]
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Mod(n*weights[b], sum), math.Mod(n*weights[a], sum)) })
	for _, i := range order {
		if left > 0 {
			parts[i], left = parts[i]+1, left-1
		}
	}
	return parts
}
