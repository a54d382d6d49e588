package history

import (
	"fmt"
	"slices"
	"strings"
)

// mendSkip ends the warning that the occasions' numbers skip.
const mendSkip = "list occasions on which nothing was caught in a visits table, or give --intervals"

// IntervalsKnown withdraws the warning that asks for the intervals' lengths, for a fit that was given them or counts the days.
func (s *Set) IntervalsKnown() {
	s.Warnings = slices.DeleteFunc(s.Warnings, func(warning string) bool { return strings.HasSuffix(warning, mendSkip) })
}

// UnevenIntervals returns a warning if dated intervals of very different lengths,
// as after a missed year, all count as 1. The option is that of [Set.Intervals], and
// variables are those of the survival formula, which may allow for the difference.
func (s *Set) UnevenIntervals(option string, variables []string) []string {
	days, err := s.Intervals("days")
	if option != "" || err != nil || len(days) == 0 || slices.Contains(variables, "occasion") || slices.Contains(variables, "season") {
		return nil
	}
	shortest, longest := slices.Min(days), slices.Max(days)
	if longest <= 1.5*shortest {
		return nil
	}
	t := slices.Index(days, longest)
	return []string{fmt.Sprintf("the intervals between occasions run from %.0f to %.0f days (from occasion %s to %s), and survival is taken as the same over each; "+
		"give --intervals years to allow for their lengths", shortest, longest, s.Occasions[t], s.Occasions[t+1])}
}
