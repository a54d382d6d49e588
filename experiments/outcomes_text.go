package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/outcome"
	"github.com/troutsim/troutsim/internal/base/plaintext"
	"github.com/troutsim/troutsim/internal/present/report"
)

// measureWords gives each measure's name in a sentence, and its unit.
var measureWords = map[string][2]string{
	outcome.Abundance: {"abundance", "fish"}, outcome.Biomass: {"biomass", "kg"}, outcome.LeastAbundance: {"least abundance", "fish"},
	outcome.BelowThreshold: {"chance of falling below the threshold", ""}, outcome.Occupied: {"occupied length", "m"},
	outcome.Harvest: {"harvest", "fish a year"}, "harvest_kg": {"weight of the harvest", "kg a year"}, "catch": {"anglers' catch", "fish a year"},
	"hooking_deaths": {"hooking deaths", "fish a year"}, "removed": {"number removed", "fish a year"}, outcome.Heterozygosity: {"heterozygosity", ""},
}

// inWords names the outcome, as "abundance of brook in WB".
func (o Outcome) inWords() string {
	text := measureWords[o.Measure][0]
	if o.Species != "all" {
		text += " of " + o.Species
	}
	if !o.isWholeNetwork() {
		text += " in " + o.Stream
	}
	return text
}

func (o Outcome) isWholeNetwork() bool { return !strings.HasSuffix(o.Outcome, "/"+o.Stream) }

func (o Outcome) unit() string { return measureWords[o.Measure][1] }

// format gives any number of the outcome's row to the third digit of its size, or of its difference if that is greater.
func (o Outcome) format(x float64) string {
	size := max(math.Abs(o.Mean), math.Abs(o.Mean-o.Difference.Value))
	switch {
	case math.IsNaN(x):
		return "NA"
	case o.Measure == outcome.BelowThreshold:
		return percent(x)
	case !(size > 0):
		size = math.Abs(o.Mean)
	}
	decimals := 0
	if size > 0 {
		decimals = min(max(2-int(math.Floor(math.Log10(size))), 0), 6)
	}
	if text := fmt.Sprintf("%.*f", decimals, x); strings.Trim(text, "-0.") != "" {
		return text
	}
	return "0"
}

func (o Outcome) signed(x float64) string {
	if text := o.format(x); x < 0 || math.IsNaN(x) || strings.Trim(text, "0%") == "" {
		return text
	}
	return "+" + o.format(x)
}

// relative gives the difference as a share of the first design's mean, where that means something.
func (o Outcome) relative() string {
	first := o.Mean - o.Difference.Value
	if !(first > 1e-9) || o.Measure == outcome.BelowThreshold {
		return ""
	}
	return strings.NewReplacer("+0%", "0%", "-0%", "0%").Replace(fmt.Sprintf("%+.0f%%", 100*o.Difference.Value/first))
}

// isClear reports whether a paired difference is more than chance explains.
func (s *Summary) isClear(m Measure) bool {
	return s.Replicates >= leastToJudge && math.Abs(m.Value) > errorsApart*m.MCSE
}

func (s *Summary) outcome(design, name string) Outcome {
	if i := slices.IndexFunc(s.Outcomes, func(o Outcome) bool { return o.Design == design && o.Outcome == name }); i >= 0 {
		return s.Outcomes[i]
	}
	return Outcome{Mean: math.NaN()}
}

// outcomeTable has the outcomes that are wanted, each with its designs together.
func (s *Summary) outcomeTable(wanted func(Outcome) bool) report.Table {
	t := report.Table{Rest: "the outcomes table", Header: []string{"outcome", "mean", "95% of worlds"}, Align: "lrr"}
	compared := len(s.Ranking) > 1
	if compared {
		t.Header, t.Align = []string{"outcome", "design", "mean", "95% of worlds", "difference ", "±", ""}, "llrrrrr"
	}
	var names []string
	rows := map[string][]Outcome{}
	for _, o := range s.Outcomes {
		if wanted(o) {
			names, rows[o.Outcome] = addNew(names, o.Outcome), append(rows[o.Outcome], o)
		}
	}
	for _, name := range names {
		for i, o := range rows[name] {
			label, spread := o.Outcome, o.format(o.Lower)+" to "+o.format(o.Upper)
			if o.Measure == outcome.BelowThreshold {
				spread = ""
			}
			if i > 0 {
				label = ""
			}
			switch {
			case !compared:
				t.Rows = append(t.Rows, []string{label, o.format(o.Mean), spread})
			case o.Design == s.Outcomes[0].Design:
				t.Rows = append(t.Rows, []string{label, o.Design, o.format(o.Mean), spread, "", "", ""})
			default:
				t.Rows = append(t.Rows, []string{
					label, o.Design, o.format(o.Mean), spread, o.signed(o.Difference.Value) + star(s.isClear(o.Difference)), o.format(o.Difference.MCSE), o.relative(),
				})
			}
		}
	}
	return t
}

// isMain picks the outcomes that are printed: the ranked one, and the chief measures of the whole network, by species if there are several.
func (s *Summary) isMain(o Outcome) bool {
	pooled := o.Species == "all" && slices.ContainsFunc(s.Outcomes, func(other Outcome) bool { return other.Species != "all" })
	chief := []string{outcome.Abundance, outcome.Biomass, outcome.BelowThreshold, outcome.Occupied, outcome.Harvest, outcome.Heterozygosity}
	return o.Outcome == s.Ranking[0].Outcome || o.isWholeNetwork() && !pooled && slices.Contains(chief, o.Measure)
}

func (s *Summary) outcomeLegend() string {
	if len(s.Ranking) == 1 {
		return s.OutcomesOf
	}
	return s.OutcomesOf + " A difference is from the first design, on the same weather and founders; ± is its Monte Carlo error, and * marks one that chance does not explain."
}

func (s *Summary) writeOutcomes(b *strings.Builder) {
	if len(s.Ranking) == 0 {
		return
	}
	b.WriteString("\nOutcomes\n" + printed(s.outcomeTable(s.isMain)) + "\n")
	wrap(b, "", s.outcomeLegend()+" The outcomes table has more, and each stream's.")
	if len(s.Ranking) > 1 {
		b.WriteString("\n" + plaintext.Line("Ranking by "+s.Ranking[0].Outcome) + "\n")
		first, findings := s.outcomeAnswer()
		for _, sentence := range append([]string{first}, findings...) {
			wrap(b, "- ", sentence)
		}
	}
}

// outcomeAnswer says which design does best, what each does, and whether the order is sure.
func (s *Summary) outcomeAnswer() (first string, findings []string) {
	best, reference := s.Ranking[0], s.Outcomes[0].Design
	o := s.outcome(best.Design, best.Outcome)
	amount := func(text string) string { return strings.TrimSpace(text + " " + o.unit()) }
	if len(s.Ranking) == 1 {
		return fmt.Sprintf("The %s is %s on average, and %s to %s in 95%% of worlds.", o.inWords(), amount(o.format(o.Mean)), o.format(o.Lower), o.format(o.Upper)), nil
	}
	most := map[bool]string{false: "highest", true: "lowest"}[outcome.IsBad(o.Measure)]
	first = fmt.Sprintf("The %s is %s in “%s”", o.inWords(), most, best.Design)
	switch next := s.Ranking[1].Design; {
	case s.Replicates < leastToJudge:
		first += fmt.Sprintf(", but it takes %d replicates or more to judge that.", leastToJudge)
	case s.isClear(best.Lead):
		first += fmt.Sprintf(", clearly ahead of “%s”.", next)
	default:
		first += fmt.Sprintf(", but its lead over “%s” is within Monte Carlo error.", next)
	}
	others := slices.DeleteFunc(slices.Clone(s.Ranking), func(r Rank) bool { return r.Design == reference })
	return first, firstFew(others, 2*maxFindings, func(r Rank) string {
		o := s.outcome(r.Design, r.Outcome)
		text := fmt.Sprintf("“%s” changes it by %s ± %s", r.Design, o.signed(o.Difference.Value), amount(o.format(o.Difference.MCSE)))
		text = strings.Replace(text, " ± NA", "", 1) // one world has no error
		if share := o.relative(); share != "" {
			text += " (" + share + ")"
		}
		if s.Replicates < leastToJudge {
			return text + fmt.Sprintf(" from “%s”.", reference)
		}
		if !s.isClear(o.Difference) {
			return text + fmt.Sprintf(" from “%s”, which is within Monte Carlo error.", reference)
		}
		if o.Difference.Value < 0 {
			return text + fmt.Sprintf(" from “%s”. In 95%% of worlds the change is from %s to %s.", reference, o.signed(o.DifferenceLower), o.signed(o.DifferenceUpper))
		}
		return text + fmt.Sprintf(" from “%s”, and raises it in %s of worlds.", reference, percent(o.ShareHigher))
	})
}
