package staged

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Where few fish are caught, each sum runs over far more numbers, and the
// posterior is a long curved ridge on which a draw takes scores of steps.
const (
	// faintCapture is the mean capture probability of a stage below which work is counted.
	faintCapture      = 0.15
	defaultMaxMinutes = 10
	// workPerMinute is about what one core does of the work that [pairs.Solver] declares.
	workPerMinute = 1e11
)

// limit stops chains that would crawl among low capture probabilities. A fit
// that is slow only for its size, or that a prior keeps from there, is let be.
func (m *model) limit() *infer.Limit {
	minutes := cmp.Or(m.options.MaxMinutes, defaultMaxMinutes)
	return &infer.Limit{
		Work: minutes * workPerMinute,
		Likelihood: func(meter *infer.Meter) infer.LogLik {
			w := m.newWorkspace()
			w.solver.Allow = func(work float64) bool {
				if !w.faint {
					work = 0
				}
				return meter.Spend(work)
			}
			return w.logLik
		},
		Err: fault.Inputf("the chains were stopped early, as they were on course to take over %g minutes: %s, so capture probability may be under %g%% "+
			"and the fish far more than were caught. Abundance would then owe much to the priors. Check that fish were kept out between passes. "+
			"Then give what you know of capture, as with --prior \"detection=normal(0, 0.05)\" for about a half, or use --method ml; to wait, raise --max-minutes",
			minutes, m.describeDecline(), 100*faintCapture),
	}
}

// describeDecline gives each stage's catches in the first two passes of the visits that had both.
func (l *layout) describeDecline() string {
	var caught [2][2]int
	for _, visits := range l.visit {
		for stage, i := range visits {
			if i < 0 {
				continue
			}
			if v := l.survey.Visits[i]; v.End-v.First > 1 {
				caught[stage][0] += l.survey.Count[v.First]
				caught[stage][1] += l.survey.Count[v.First+1]
			}
		}
	}
	if len(l.survey.Visits) == len(l.survey.Count) {
		return "no visit has a second pass"
	}
	var stages []string
	for stage, c := range caught {
		stages = append(stages, fmt.Sprintf("%s %d and then %d", l.stages[stage], c[0], c[1]))
	}
	return "the catches do not decline enough from pass to pass (" + strings.Join(stages, ", ") + ")"
}

// isFaint reports whether set left either stage below faintCapture, on average over its passes.
func (w *workspace) isFaint() bool {
	var excess [2]float64
	for _, visits := range w.visit {
		for stage, i := range visits {
			if i < 0 {
				continue
			}
			v := &w.survey.Visits[i]
			for _, p := range w.passes.P[v.First:v.End] {
				excess[stage] += p - faintCapture
			}
		}
	}
	return min(excess[young], excess[adult]) < 0
}
