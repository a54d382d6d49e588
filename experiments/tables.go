package experiments

import (
	"cmp"
	"context"
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/flat"
	"github.com/troutsim/troutsim/experiments/internal/truth"
)

// estimateRow is a row of the estimates table.
type estimateRow struct {
	Design    string  `json:"design"`
	Replicate int     `json:"replicate"`
	Fit       string  `json:"fit"`
	Part      string  `json:"part"`
	Term      string  `json:"term"`
	Estimate  float64 `json:"estimate"`
	SE        float64 `json:"se"`
	Lower     float64 `json:"lower"`
	Upper     float64 `json:"upper"`
	TrueValue float64 `json:"true_value"`
	Truth     string  `json:"truth"`
	Status    string  `json:"status"`
	Pool      string  `json:"performance_term"`
}

// drawRow is a row of the draws table.
type drawRow struct {
	Replicate int     `json:"replicate"`
	Key       string  `json:"key"`
	Value     float64 `json:"value"`
}

// designRow is a row of the designs table.
type designRow struct {
	Design string `json:"design"`
	Key    string `json:"key"`
	Value  string `json:"value"`
}

// summarise writes the tables of the first replicates, reading one at a time.
func (r *run) summarise(ctx context.Context, replicates int) (*Summary, error) {
	assumptions, err := r.assumptions()
	if err != nil {
		return nil, err
	}
	s := &Summary{Replicates: replicates, Seed: r.seed, Assumptions: assumptions, Warnings: append([]string{}, r.warnings...)}
	var dropped []string
	if !r.hasPrices() {
		dropped = []string{"costs", "frontier"} // prices may change between runs, and so may be taken away
	}
	if !r.options.Explain {
		dropped = append(dropped, explainTables...) // they may be of fewer replicates
	}
	return s, r.folder.WriteTables(ctx, cmp.Or(r.options.Format, "csv"), dropped, func(sink dataset.Sink) error {
		t, problems, outcomes, monitoring := newTally(r.plan), &problemTally{}, r.newOutcomeTally(), monitoringTally{}
		err := r.each(ctx, 1, replicates, func(number int, record *record) error {
			t.add(record)
			monitoring.add(record)
			return appendAll(sink, append(r.replicateTables(number, record, problems), outcomes.add(number, record)...))
		})
		if err != nil {
			return err
		}
		s.Performance, s.Differences, s.Problems = t.performance(), t.differences(), problems.sorted()
		if s.Costs, s.Frontier, err = t.priced(); err != nil {
			return err
		}
		if err := r.sumUpReruns(ctx, s, sink); err != nil {
			return err
		}
		s.Monitoring = monitoring.rows(r.plan, replicates)
		return appendAll(sink, append(r.summaryTables(s), outcomes.summarise(s)...))
	})
}

func appendAll(sink dataset.Sink, tables []*dataset.Table) error {
	for _, t := range tables {
		if err := sink.Append(t); err != nil {
			return err
		}
	}
	return nil
}

// replicateTables returns one replicate's rows of the long tables.
func (p *plan) replicateTables(number int, r *record, tally *problemTally) []*dataset.Table {
	var estimates []estimateRow
	var problems []problemRow
	for i, d := range p.designs {
		estimates = appendEstimates(estimates, d, number, r.Surveys[i])
		problems = append(problems, problemsOf(d, number, r.Surveys[i])...)
	}
	for _, row := range problems {
		tally.add(row)
	}
	tables := []*dataset.Table{flat.Table("estimates", estimates), flat.Table("problems", problems)}
	if len(p.draws) == 0 {
		return tables
	}
	draws := make([]drawRow, len(p.draws))
	for i, d := range p.draws {
		draws[i] = drawRow{number, d.Label(), r.Draws[i]}
	}
	return append(tables, flat.Table("draws", draws))
}

// appendEstimates gives a failed fit a row too, so that it cannot be overlooked.
func appendEstimates(all []estimateRow, d *design, number int, survey surveyRecord) []estimateRow {
	nan := math.NaN()
	for i, f := range survey.Fits {
		name := d.fits[i].Name
		if f.Failure != "" {
			all = append(all, estimateRow{d.name, number, name, "", "", nan, nan, nan, nan, nan, string(truth.None), kindFailed, ""})
		}
		for _, v := range f.Values {
			e := v.Estimate
			all = append(all, estimateRow{
				d.name, number, name, v.Part, v.Term, e.Value, e.SE, e.Lower, e.Upper, e.Truth, string(v.Kind), string(v.Status), v.Pool,
			})
		}
	}
	return all
}

func (p *plan) summaryTables(s *Summary) []*dataset.Table {
	tables := []*dataset.Table{flat.Table("performance", s.Performance)}
	if s.Frontier != nil {
		tables = append(tables, flat.Table("costs", s.Costs), flat.Table("frontier", s.Frontier.Designs))
	}
	if len(s.Monitoring) > 0 {
		tables = append(tables, flat.Table("monitoring", s.Monitoring))
	}
	if len(p.designs) == 1 {
		return tables
	}
	var designs []designRow
	for _, d := range p.designs {
		if len(d.settings) == 0 {
			designs = append(designs, designRow{Design: d.name})
		}
		for _, setting := range d.settings {
			designs = append(designs, designRow{d.name, setting.Label(), setting.Value.String()})
		}
	}
	return append(tables, flat.Table("designs", designs), flat.Table("differences", s.Differences))
}
