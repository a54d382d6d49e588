package experiments

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/flat"
	"github.com/troutsim/troutsim/experiments/internal/measure"
	"github.com/troutsim/troutsim/experiments/internal/store"
	"github.com/troutsim/troutsim/experiments/internal/truth"
)

const (
	verdictFound, verdictCleared, verdictUnclear, verdictNotMeasured = "found", "cleared", "unclear", "not_measured"
	verdictBiased, verdictNoClearBias                                = "biased", "no_clear_bias"
	verdictMends, verdictHelps, verdictNo                            = "mends", "helps", "no"

	// undisturbed is the kind of a truth that is taken from the world with every suspect off.
	undisturbed truth.Kind = "undisturbed"
)

var explainTables = []string{"causes", "explanations", "remedies"}

// partTerm is a row of the performance table, whatever its kind of truth.
type partTerm struct{ part, term string }

// explainTally gathers the reruns of one fit in one design.
type explainTally struct {
	base   []*rowTally // in order of first appearance
	reruns []*rerunTally
}

type rerunTally struct {
	rerunLabel
	failure        string
	fish, baseFish float64
	rows           map[partTerm]*rerunRow
}

type rerunRow struct {
	contrast measure.Contrast
	measures measure.Tally
}

// sumUpReruns fills in the causes, and writes their tables.
func (r *run) sumUpReruns(ctx context.Context, s *Summary, sink dataset.Sink) error {
	if !r.options.Explain {
		return nil
	}
	tallies, folder := make([][]explainTally, len(r.designs)), r.folder.Part(store.Explain)
	for i, d := range r.designs {
		tallies[i] = make([]explainTally, len(d.fits))
	}
	err := r.each(ctx, 1, s.Replicates, func(number int, first *record) error {
		var stored explainRecord
		if err := folder.Load(number, &stored); err != nil {
			return err
		}
		byFit := map[[2]int][]rerunRecord{}
		for _, one := range stored.Reruns {
			key := [2]int{one.Label.Design, one.Label.Fit}
			byFit[key] = append(byFit[key], one)
		}
		for i, survey := range first.Surveys {
			for j, f := range survey.Fits {
				if !tallies[i][j].add(f, float64(survey.Effort.Fish), byFit[[2]int{i, j}], number == 1) {
					return fmt.Errorf("the reruns of replicates 1 and %d differ in kind; delete the folder replicates/%s, and run the study again", number, store.Explain)
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.Causes, s.Explanations, s.Remedies = []Cause{}, []Explanation{}, []Remedy{}
	for i, d := range r.designs {
		for j, f := range d.fits {
			for _, row := range tallies[i][j].base {
				tallies[i][j].explain(s, row.performance(d.name, f.Name, s.Replicates))
			}
		}
	}
	return appendAll(sink, []*dataset.Table{flat.Table("causes", s.Causes), flat.Table("explanations", s.Explanations), flat.Table("remedies", s.Remedies)})
}

// add counts a replicate, and reports whether its reruns are those of the first.
func (t *explainTally) add(base fitRecord, baseFish float64, reruns []rerunRecord, isFirst bool) bool {
	for i := 0; isFirst && i < len(reruns); i++ {
		t.reruns = append(t.reruns, &rerunTally{rerunLabel: reruns[i].Label, rows: map[partTerm]*rerunRow{}})
	}
	if !slices.EqualFunc(t.reruns, reruns, func(a *rerunTally, b rerunRecord) bool { return a.rerunLabel == b.Label }) {
		return false
	}
	borrowed := borrowedTruths(base, reruns)
	for _, v := range base.Values {
		key := rowKey{v.Part, v.Pool, v.Kind}
		if _, ok := borrowed[partTerm{v.Part, v.Term}]; ok {
			key.kind = undisturbed
		}
		if key.kind != truth.None && !slices.ContainsFunc(t.base, func(row *rowTally) bool { return row.part == v.Part && row.term == v.Pool }) {
			t.base = append(t.base, &rowTally{rowKey: key, measures: measure.Tally{Pooled: v.Pool != v.Term}})
		}
	}
	before := errorsOf(base, borrowed)
	for _, row := range t.base {
		if sums := before[partTerm{row.part, row.term}]; sums != nil {
			row.measures.Add(sums)
		}
	}
	for i, one := range reruns {
		t.reruns[i].add(one, baseFish, t.base, before, errorsOf(one.Result, borrowed))
	}
	return true
}

func (t *rerunTally) add(one rerunRecord, baseFish float64, rows []*rowTally, before, after map[partTerm]*measure.Replicate) {
	if t.failure = cmp.Or(t.failure, one.Result.Failure); one.Result.Failure == "" {
		t.fish, t.baseFish = t.fish+one.Fish, t.baseFish+baseFish
		if !one.Result.Converged {
			t.failure = cmp.Or(t.failure, "the fit did not converge")
		}
	}
	for _, base := range rows {
		key, pooled := partTerm{base.part, base.term}, base.measures.Pooled
		if before[key] == nil || after[key] == nil {
			continue
		}
		if t.rows[key] == nil {
			t.rows[key] = &rerunRow{measures: measure.Tally{Pooled: pooled}}
		}
		t.rows[key].contrast.Add(after[key], before[key], pooled)
		t.rows[key].measures.Add(after[key])
	}
}

// borrowedTruths returns the generating values that a fit has only when every suspect is off.
// Lost tags, for one, take away the truth of the survival coefficients, and bias them for that very reason.
func borrowedTruths(base fitRecord, reruns []rerunRecord) map[partTerm]float64 {
	lacking, borrowed := map[partTerm]bool{}, map[partTerm]float64{}
	for _, v := range base.Values {
		lacking[partTerm{v.Part, v.Term}] = v.Kind == truth.None && !slices.ContainsFunc(reruns, func(r rerunRecord) bool { return r.Label.rewrites(v.Part) })
	}
	for _, r := range reruns {
		for _, v := range r.Result.Values {
			if key := (partTerm{v.Part, v.Term}); r.Label.All && lacking[key] && v.Kind == truth.Generating {
				borrowed[key] = v.Estimate.Truth
			}
		}
	}
	return borrowed
}

// rewrites reports whether a rerun changes the rate of a fit's part. That rate's
// coefficients then have other values than they had, and so cannot stand for the truth.
func (l rerunLabel) rewrites(part string) bool {
	return l.Retuned && part == "recruitment" || truth.IsVariableOf(l.Cause, part)
}

// errorsOf sums a fit's usable estimates that have a truth.
func errorsOf(f fitRecord, borrowed map[partTerm]float64) map[partTerm]*measure.Replicate {
	sums := map[partTerm]*measure.Replicate{}
	for _, v := range f.Values {
		if value, ok := borrowed[partTerm{v.Part, v.Term}]; ok {
			v.Estimate.Truth = value
		}
		if key := (partTerm{v.Part, v.Pool}); v.Status.counts() && !math.IsNaN(v.Estimate.Truth) {
			if sums[key] == nil {
				sums[key] = &measure.Replicate{}
			}
			sums[key].Add(v.Estimate)
		}
	}
	return sums
}

// isClear reports whether chance does not explain a measure of some replicates.
// With few of them it takes Student's t, since the error is itself uncertain.
func isClear(m Measure, replicates int) bool {
	errors := errorsApart
	if replicates > 1 && replicates < leastToJudge {
		errors = distuv.StudentsT{Sigma: 1, Nu: float64(replicates - 1)}.Quantile(distuv.UnitNormal.CDF(errorsApart))
	}
	return math.Abs(m.Value) > errors*m.MCSE
}

// yardstick is a bias, on the scale on which its causes are judged. That is the relative
// one where there is one, because a suspect may change the truth as well as the error.
type yardstick struct {
	relative, biased bool
	// size is that of the bias or, if there is none, the estimates' own scatter.
	size float64
}

func yardstickOf(p Performance) yardstick {
	_, relative := p.biasShare()
	y := yardstick{relative, isClear(p.Bias, p.Fitted) && math.Abs(p.Bias.Value) > p.EmpiricalSE.Value/10, p.EmpiricalSE.Value}
	if y.biased {
		y.size = math.Abs(p.Bias.Value)
	}
	if relative {
		y.size /= p.MeanTruth
	}
	return y
}

// measured is one rerun's effect on one quantity.
type measured struct {
	after, relativeAfter, change, relativeChange, share Measure
	judged                                              Measure // the change on the yardstick's scale
	pairs                                               int
	coverage                                            float64
}

func (y yardstick) measure(row *rerunRow) measured {
	if row == nil {
		row = &rerunRow{}
	}
	none := Measure{math.NaN(), math.NaN()}
	after, change, share := row.contrast.Get(false)
	m := measured{Measure(after), none, Measure(change), none, Measure(share), Measure(change), row.contrast.Replicates(), row.measures.Get(measure.Coverage).Value}
	if y.relative {
		after, change, share = row.contrast.Get(true)
		m.relativeAfter, m.relativeChange, m.share, m.judged = Measure(after), Measure(change), Measure(share), Measure(change)
	}
	if !y.biased {
		m.share = none
	}
	return m
}

// verdict finds a clear change of over a twentieth of the yardstick, and clears one that is surely under a quarter.
func (y yardstick) verdict(m measured) string {
	switch size := math.Abs(m.judged.Value); {
	case math.IsNaN(size):
		return verdictNotMeasured
	case isClear(m.judged, m.pairs) && size > y.size/20:
		return verdictFound
	case size+2*m.judged.MCSE <= y.size/4 && (m.pairs >= leastToJudge || size == 0):
		return verdictCleared
	}
	return verdictUnclear
}

func (y yardstick) remedyVerdict(m measured) string {
	switch left := math.Abs(1 - m.share.Value); {
	case !isClear(m.judged, m.pairs) || !(left < 0.8):
		return verdictNo
	case left < 0.5:
		return verdictMends
	}
	return verdictHelps
}

// explain adds one quantity's rows to the summary.
func (t *explainTally) explain(s *Summary, p Performance) {
	y := yardstickOf(p)
	// With no suspect, all of the bias is unexplained.
	e := Explanation{
		Design: p.Design, Fit: p.Fit, Part: p.Part, Term: p.Term, Truth: p.Truth, Bias: p.Bias, RelativeBias: p.RelativeBias, Verdict: verdictNoClearBias,
		Pairs: p.Fitted, Coverage: p.Coverage.Value, CatchRatio: 1,
	}
	none := Measure{math.NaN(), math.NaN()}
	if !y.relative {
		e.RelativeBias, e.RelativeChange = none, none
	}
	if e.Unexplained, e.RelativeUnexplained = e.Bias, e.RelativeBias; y.biased {
		e.Verdict = verdictBiased
	} else {
		e.Share = none
	}
	for _, r := range t.reruns {
		m, ratio := y.measure(r.rows[partTerm{p.Part, p.Term}]), r.fish/r.baseFish
		switch {
		case r.All:
			e.Change, e.RelativeChange, e.Share, e.Unexplained, e.RelativeUnexplained = m.change, m.relativeChange, m.share, m.after, m.relativeAfter
			e.Pairs, e.Failure, e.Coverage, e.CatchRatio, e.SwitchedOff = m.pairs, r.failure, m.coverage, ratio, r.Changes
		case r.Cause != "":
			s.Causes = append(s.Causes, Cause{
				p.Design, p.Fit, p.Part, p.Term, r.Cause, m.change, m.relativeChange, m.share, y.verdict(m), m.pairs, r.failure, m.coverage, ratio, r.Clause, r.Changes,
			})
		case p.Truth != string(undisturbed): // another formula's coefficients mean something else
			s.Remedies = append(s.Remedies, Remedy{
				p.Design, p.Fit, p.Part, p.Term, r.Remedy.Option, r.Remedy.Value, m.after, m.relativeAfter, m.coverage, m.change, m.share, m.pairs, y.remedyVerdict(m),
			})
		}
	}
	s.Explanations = append(s.Explanations, e)
}
