package cjs

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
)

// The model says that a fish's future does not depend on its past captures.
// These are the four tests of that in U-CARE (Choquet et al. 2009, Ecography
// 32:1071). Each sets two kinds of fish side by side on each occasion, and needs no estimates.
const (
	test3SR = iota // caught before or new: caught again or not
	test2CT        // missed now or caught, of those caught again: on the next occasion or later
	test3SM        // caught before or new, of those caught again: when
	test2CL        // missed now or caught, of those caught again after the next occasion: when
	tests
)

var testNames = [tests]string{"transience", "trap_dependence", "test_3sm", "test_2cl"}

// warnP is the P below which a check gives a warning. It is strict, as several are made of every fit.
const warnP = 0.001

// stratum is the fish on one occasion that are taken to share their rates.
type stratum struct {
	occasion int
	name     string
}

// strata divides fish by group, stream and stage, and by any other factor in the formulas.
type strata struct {
	*design
	others []*variable
	tables map[stratum]*[tests]contingency
}

func (d *design) newStrata() *strata {
	s := &strata{design: d, tables: map[stratum]*[tests]contingency{}}
	for _, name := range slices.Sorted(maps.Keys(d.variables)) {
		always := name == "occasion" || name == "group" || name == "stream" || name == "stage" && d.ages.err == nil
		if v := d.variables[name]; v.labels != nil && !always {
			s.others = append(s.others, v)
		}
	}
	return s
}

// of returns the tables for fish i on an occasion, given its nth capture as the latest.
func (s *strata) of(i, n, occasion int) *[tests]contingency {
	f, at, date := &s.set.Fish[i], s.histories[i][n], dataset.NoDate
	if at.occasion = occasion; s.set.Dates != nil {
		date = s.set.Dates[occasion]
	}
	levels := append(make([]string, 0, 4), s.set.Captures.Text("group", int(f.Captures[0].Row)), level(s.places.Stream, at.stream))
	if stage := s.stageOf(i, occasion); stage >= 0 {
		levels = append(levels, s.ages.Names[stage])
	}
	for _, v := range s.others {
		// A value that the fit never needed may be missing.
		if code, err := v.value(at, date); err == nil && !math.IsNaN(code) {
			levels = append(levels, v.labels[int(code)])
		}
	}
	if gaps := f.Gaps(); len(gaps) > occasion {
		levels = append(levels, gaps[occasion:])
	}
	key := stratum{occasion, strings.Join(slices.DeleteFunc(levels, func(l string) bool { return l == "" }), "/")}
	if s.tables[key] == nil {
		s.tables[key] = new([tests]contingency)
	}
	return s.tables[key]
}

// addFish counts a fish's releases. The last does not count if it was removed or censored.
func (s *strata) addFish(i int) {
	f := &s.set.Fish[i]
	for n, c := range f.Captures {
		now, isNew := int(c.Occasion), 1-min(n, 1)
		if n == len(f.Captures)-1 {
			if !f.Removed && s.left[i] == dataset.NoDate && now < len(s.spans) {
				s.of(i, n, now)[test3SR].add(1, isNew, f.Weight)
			}
			return
		}
		next := int(f.Captures[n+1].Occasion)
		for t := now; t < next; t++ {
			tables, wait, caught := s.of(i, n, t), next-t-1, 0
			if t == now {
				caught = 1
				tables[test3SR].add(0, isNew, f.Weight)
				tables[test3SM].add(wait, isNew, f.Weight)
			}
			if tables[test2CT].add(min(wait, 1), caught, f.Weight); wait > 0 {
				tables[test2CL].add(wait-1, caught, f.Weight)
			}
		}
	}
}

// component is one test of one stratum.
type component struct {
	stratum
	test          int
	statistic, df float64
	// excess and its variance give the direction of a test with two fates.
	excess, variance float64
	outcomes         []outcome // nil unless the table is sparse
}

func (s *strata) components() []component {
	var list []component
	for key, tables := range s.tables {
		later := len(s.spans) - key.occasion
		for test, fates := range [tests]int{test3SR: 2, test2CT: 2, test3SM: later, test2CL: later - 1} {
			// One empty fate stands for all those after the last recapture.
			table := tables[test]
			if len(table) < fates {
				table.add(len(table), 0, 0)
			}
			c := component{stratum: key, test: test}
			if c.statistic, c.df, c.outcomes = table.test(); c.df == 0 {
				continue
			}
			if test == test3SR || test == test2CT {
				c.excess, c.variance = table.excess()
			}
			list = append(list, c)
		}
	}
	slices.SortFunc(list, func(a, b component) int {
		return cmp.Or(cmp.Compare(a.test, b.test), cmp.Compare(a.name, b.name), cmp.Compare(a.occasion, b.occasion))
	})
	return list
}

// checkHomogeneity adds the tests that the data allow, their sum and the table of their components.
func (f *fitted) checkHomogeneity() {
	s := f.newStrata()
	for i := range f.set.Fish {
		s.addFish(i)
	}
	components := s.components()
	if components == nil {
		return
	}
	var sums [tests + 1]component
	var parts [tests + 1][]component
	for _, c := range components {
		for _, test := range []int{c.test, tests} {
			sum := &sums[test]
			parts[test] = append(parts[test], c)
			sum.statistic, sum.df = sum.statistic+c.statistic, sum.df+c.df
			sum.excess, sum.variance = sum.excess+c.excess, sum.variance+c.variance
		}
	}
	r := f.Result
	for test, name := range append(testNames[:], "overall") {
		sum := sums[test]
		if sum.df == 0 {
			continue
		}
		check := estimate.Check{Name: name, Statistic: sum.statistic, DF: sum.df, P: tailOfSum(parts[test]), CHat: sum.statistic / sum.df}
		r.Checks = append(r.Checks, check)
		switch {
		case test == test3SR || test == test2CT:
			directed := directedCheck(test, sum, parts[test])
			if r.Checks = append(r.Checks, directed); min(check.P, directed.P) < warnP {
				r.Warnings = append(r.Warnings, fmt.Sprintf("the test for %s fails (P below %g): %s", strings.ReplaceAll(name, "_", " "), warnP, finding(test, directed)))
			}
		case test == tests && check.P < warnP:
			r.Warnings = append(r.Warnings, overdispersion(check.CHat))
		}
	}
	f.noteSparse(components)
	r.Tables = append(r.Tables, f.componentTable(components))
}

func overdispersion(cHat float64) string {
	if cHat < 1.1 {
		return "the capture histories vary more than the model allows, so standard errors may be too small"
	}
	return fmt.Sprintf("the capture histories vary more than the model allows (c-hat = %.2f); "+
		"standard errors are not widened for it, so multiply them by %.2f", cHat, math.Sqrt(cHat))
}

// noteSparse says what sparse tables do to ĉ, if that is much.
func (f *fitted) noteSparse(components []component) {
	sparse, expected, df := 0, 0.0, 0.0
	for _, c := range components {
		if expected, df = expected+c.expected(), df+c.df; c.outcomes != nil {
			sparse++
		}
	}
	if expected < 0.95*df {
		f.Result.Notes = append(f.Result.Notes, fmt.Sprintf("%d of the %d tables behind the tests of fit are sparse, "+
			"so a model that fits would have an overall c-hat near %.2f, not 1; P allows for that", sparse, len(components), expected/df))
	}
}

// directedCheck is the test of Mantel & Haenszel for a departure in the same direction
// on every occasion. Unlike a sum of signed roots, it stays centred in sparse tables.
func directedCheck(test int, sum component, parts []component) estimate.Check {
	z := sum.excess / math.Sqrt(sum.variance)
	smaller, p := tailsOfExcess(parts)
	if test == test2CT {
		p = min(2*min(smaller, p), 1)
	}
	return estimate.Check{Name: testNames[test] + "_z", Statistic: z, DF: math.NaN(), P: p, CHat: math.NaN()}
}

// finding says what a failed test means.
func finding(test int, directed estimate.Check) string {
	steady := directed.P < 0.05
	switch {
	case test == test3SR && steady:
		return "newly tagged fish are caught again less often than those tagged earlier, as with transients, " +
			"deaths from tagging or an effect of size; survival may be too low for residents"
	case test == test3SR:
		return "newly tagged fish and those tagged earlier differ in how often they are caught again"
	case !steady:
		return "fish that were just caught and those missed differ in whether they are caught next time"
	case directed.Statistic < 0:
		return "fish that were just caught are caught next time more often than those missed, " +
			"as when some are easier to catch or leave for a while; survival may be too low"
	}
	return "fish that were just caught are caught next time less often than those missed, as when they learn to avoid capture"
}

func chiSquaredTail(statistic, df float64) float64 {
	return distuv.ChiSquared{K: df}.Survival(statistic)
}

func (f *fitted) componentTable(components []component) *dataset.Table {
	var checks, names, occasions []string
	var statistic, df, p, z, expected []float64
	for _, c := range components {
		checks, names, occasions = append(checks, testNames[c.test]), append(names, c.name), append(occasions, f.set.Occasions[c.occasion])
		statistic, df, p, z = append(statistic, c.statistic), append(df, c.df), append(p, chiSquaredTail(c.statistic, c.df)), append(z, c.excess/math.Sqrt(c.variance))
		expected = append(expected, c.expected())
	}
	return dataset.NewTable("check_components", dataset.TextColumn("check", checks), dataset.TextColumn("stratum", names), dataset.TextColumn("occasion", occasions),
		dataset.NumberColumn("statistic", statistic), dataset.IntegerColumn("df", df), dataset.NumberColumn("p", p), dataset.NumberColumn("z", z),
		dataset.NumberColumn("expected", expected))
}
