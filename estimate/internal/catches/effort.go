package catches

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// sameEffort is the ratio within which efforts pass for equal: no crew stops on the second.
const sameEffort = 1.05

const timeUnit = `(?:s|secs?|seconds|mins?|minutes|h|hrs?|hours)`

var (
	// Of a header's letters alone: "Effort (s)", "shock_time", NEON's "efTime", "Seconds". EffortNumber is a pass.
	effortName = regexp.MustCompile(`^(?:pass)?(?:(?:ef|shock(?:ing|er)?|e?fish(?:ing)?|electrofish(?:ing|er)?|sampling)?effort(?:time)?` + timeUnit + `?` +
		`|(?:ef|shock(?:ing|er)?|e?fish(?:ing)?|electrofish(?:ing|er)?|electroshock(?:ing)?|trigger|on|pass)(?:(?:time|duration)` + timeUnit + `?|secs?|seconds|minutes)` +
		`|(?:time|seconds|minutes)(?:shocked|fished)|(?:time|duration)(?:secs?|seconds|mins?|minutes)|secs|seconds)(?:pass)?$`)
	notLetters = regexp.MustCompile(`[^a-z]+`)
	passNumber = regexp.MustCompile(`\d+`)
	stopwatch  = regexp.MustCompile(`^(?:(\d+):)?(\d+):(\d\d)$`)
)

func namesEffort(column string) bool {
	return effortName.MatchString(notLetters.ReplaceAllString(strings.ToLower(column), ""))
}

// effort is what the tables say of how hard each pass was fished.
type effort struct {
	column  string    // "" if there is none
	amounts []float64 // by row, NaN where it is unknown; nil if the column holds no amounts, as when it is standardised
	labels  []int32   // by row, in that case
	doubts  []string
}

// effortColumns returns the column of effort in counts or visits, or else those that each hold one pass's, by pass.
func effortColumns(tables ...*dataset.Table) (whole string, byPass map[int]string) {
	byPass = map[int]string{}
	for _, t := range tables {
		if t.Has("effort") {
			return "effort", nil
		}
	}
	for _, t := range tables {
		if t == nil {
			continue
		}
		for _, column := range slices.DeleteFunc(t.Columns(), func(name string) bool { return !namesEffort(name) }) {
			pass, err := strconv.Atoi(passNumber.FindString(column))
			if err != nil {
				return column, nil
			}
			byPass[pass] = column
		}
	}
	return "", byPass
}

// readEffort never fails, as only some models need effort. What it cannot read it says in doubts.
func readEffort(data *dataset.Dataset, t *dataset.Table, pass []float64) effort {
	visits, _ := data.Optional("visits") // a model that reads visits reports its faults
	rows := frame.New(data, t)
	whole, byPass := effortColumns(t, visits)
	if whole != "" {
		return readEffortColumn(rows, whole)
	}
	if byPass[1] == "" {
		return effort{}
	}
	all, columns := effort{column: "effort", amounts: slices.Repeat([]float64{math.NaN()}, t.Len())}, map[int]effort{}
	for row, p := range pass {
		if math.IsNaN(p) || byPass[int(p)] == "" {
			continue
		}
		e, ok := columns[int(p)]
		if !ok {
			e = readEffortColumn(rows, byPass[int(p)])
			columns[int(p)] = e
		}
		if e.amounts == nil {
			return effort{doubts: []string{fmt.Sprintf("effort is not used, as column %s does not hold numbers of 0 or more", byPass[int(p)])}}
		}
		all.amounts[row] = e.amounts[row]
	}
	return all
}

func readEffortColumn(rows *frame.Frame, column string) effort {
	labels, err := rows.Factor(column)
	if err != nil {
		return effort{doubts: []string{"effort is not used: " + err.Error()}}
	}
	amounts, err := rows.Numbers(column)
	if err != nil {
		amounts = stopwatchSeconds(labels)
	}
	if amounts == nil || slices.ContainsFunc(amounts, func(x float64) bool { return x < 0 || math.IsInf(x, 0) }) {
		return effort{column: column, labels: labels.Codes}
	}
	return effort{column: column, amounts: slices.Clone(amounts)}
}

// stopwatchSeconds reads times such as 12:30 and 1:02:30, or returns nil.
func stopwatchSeconds(times dataset.Factor) []float64 {
	byLevel := make([]float64, len(times.Levels))
	for i, level := range times.Levels {
		m := stopwatch.FindStringSubmatch(level)
		if m == nil && level != "0" {
			return nil
		}
		for _, part := range m[min(1, len(m)):] {
			n, _ := strconv.ParseFloat(part, 64)
			byLevel[i] = 60*byLevel[i] + n
		}
	}
	seconds := slices.Repeat([]float64{math.NaN()}, len(times.Codes))
	for row, code := range times.Codes {
		if code >= 0 {
			seconds[row] = byLevel[code]
		}
	}
	return seconds
}

// withoutUnfished returns the counts, with none for a pass that had no effort.
// One that caught a fish, of any stage, was fished, and its effort is unknown.
func (e *effort) withoutUnfished(t *dataset.Table, k *keys, count []float64) []float64 {
	if !slices.Contains(e.amounts, 0) {
		return count
	}
	passOf := func(row int) [3]float64 {
		return [3]float64{float64(k.site.Codes[row]), float64(k.occasion.Codes[row]), k.pass[row]}
	}
	caught, example := map[[3]float64]bool{}, -1
	for row, amount := range e.amounts {
		if amount == 0 && count[row] > 0 {
			caught[passOf(row)], example = true, row
		}
	}
	// Fish caught at the lowest of a few whole numbers show that these are classes of effort, such as 0 for low and 1 for high.
	if example >= 0 && !slices.ContainsFunc(e.amounts, func(x float64) bool { return x > 3 || x > math.Floor(x) }) {
		for _, class := range e.amounts {
			e.labels = append(e.labels, int32(slices.Index([]float64{0, 1, 2, 3}, class)))
		}
		e.amounts = nil
		return count
	}
	count, unfished := slices.Clone(count), map[[3]float64]bool{}
	for row, amount := range e.amounts {
		if amount == 0 && caught[passOf(row)] {
			e.amounts[row] = math.NaN()
		} else if amount == 0 && count[row] == 0 {
			count[row], unfished[passOf(row)] = math.NaN(), true
		}
	}
	if len(unfished) > 0 {
		e.doubts = append(e.doubts, fmt.Sprintf("passes with an effort of 0 and no catch, which are taken as not fished: %d", len(unfished)))
	}
	if example >= 0 {
		e.doubts = append(e.doubts, t.Errorf(example, "fish were caught with an effort of 0; such passes (%d) are taken as fished, with unknown effort", len(caught)).Error())
	}
	return count
}

// keepEffort gives the survey the effort of its rows, under that name whatever the user's was.
func (s *Survey) keepEffort(data *dataset.Dataset, e effort, rows []int) {
	s.effort = effort{column: e.column, amounts: pick(e.amounts, rows), labels: pick(e.labels, rows), doubts: e.doubts}
	if e.amounts == nil {
		return
	}
	if !frame.New(data, s.Table).Has("effort") {
		s.Table = s.Table.With(dataset.NumberColumn("effort", s.effort.amounts))
	}
	var unsure []string
	for _, v := range s.Visits {
		if efforts := s.effort.amounts[v.First:v.End]; efforts[0] > 0 && math.IsNaN(efforts[len(efforts)-1]) && s.Count[v.End-1] == 0 {
			unsure = append(unsure, s.Term(v))
		}
	}
	if unsure != nil {
		s.effort.doubts = append(s.effort.doubts, "the last pass has no catch and an empty effort at "+fault.List(unsure, 8)+
			": it is taken as fished; if it was not, give it an effort of 0")
	}
}

func pick[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// Effort returns each row's effort, with NaN where it is unknown, or nil if the tables give no amounts of it.
func (s *Survey) Effort() []float64 { return s.effort.amounts }

// effortDoubts returns warnings of what was assumed in reading effort, for a model that uses it.
func (s *Survey) effortDoubts() []string { return slices.Clone(s.effort.doubts) }

// differs reports whether effort is unequal among rows first up to, but not including, end.
func (e *effort) differs(first, end int) bool {
	if e.labels != nil {
		known := slices.DeleteFunc(slices.Clone(e.labels[first:end]), func(code int32) bool { return code < 0 })
		return len(slices.Compact(known)) > 1
	}
	if e.amounts == nil {
		return false
	}
	known := slices.DeleteFunc(slices.Clone(e.amounts[first:end]), math.IsNaN)
	return len(known) > 0 && slices.Max(known) > sameEffort*slices.Min(known)
}

// unequalPasses returns the doubts, and a warning that ends with mend if effort differs among a visit's passes.
func (s *Survey) unequalPasses(mend string) []string {
	var terms []string
	for _, v := range s.Visits {
		if s.effort.differs(v.First, v.End) {
			terms = append(terms, s.Term(v))
		}
	}
	if terms == nil {
		return s.effortDoubts()
	}
	return append(s.effortDoubts(), fmt.Sprintf("%s differs between the passes at %s, and the estimates take the passes as equal; "+
		"less effort in later passes makes abundance too low; %s", s.effort.name(), fault.List(terms, 8), mend))
}

// DepletionWarnings returns those about effort for one of the depletion estimators.
func (s *Survey) DepletionWarnings(estimator string) []string {
	if estimator == "effort" {
		return s.effortDoubts()
	}
	return s.unequalPasses("give --estimator effort")
}

// UnequalEffort is unequalPasses for a model in which visits share a capture probability, so that effort between them matters too.
func (s *Survey) UnequalEffort(mend string) []string {
	warnings := s.unequalPasses(mend)
	if len(warnings) == len(s.effort.doubts) && s.effort.differs(0, len(s.Count)) {
		warnings = append(warnings, fmt.Sprintf("%s differs between visits, and capture probability does not follow it; "+
			"unless it only reflects the sites' sizes, %s", s.effort.name(), mend))
	}
	return warnings
}

// EffortBeyond is [Survey.UnequalEffort] for a model with a formula of detection, which may allow for effort.
func (s *Survey) EffortBeyond(detection string) []string {
	if f, err := formula.Parse(detection); err == nil && slices.ContainsFunc(f.Variables(), s.holdsEffort) {
		return s.effortDoubts()
	}
	term := "log(effort)"
	if s.effort.amounts == nil {
		term = "`" + s.effort.column + "`"
	}
	return s.UnequalEffort("add " + term + " to --detection")
}

// holdsEffort is true too of the user's own name for a column that --column called effort.
func (s *Survey) holdsEffort(variable string) bool {
	if strings.Contains(strings.ToLower(variable), "effort") || namesEffort(variable) {
		return true
	}
	values, err := s.Table.Numbers(variable)
	return err == nil && slices.EqualFunc(values, s.effort.amounts, func(a, b float64) bool { return a == b || math.IsNaN(b) })
}

func (e *effort) name() string {
	if e.column == "effort" {
		return e.column
	}
	return "effort (column " + e.column + ")"
}
