package calendar

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Span is the days on which a process is on. Embedded in a section, it gives the keys from and until.
type Span struct {
	From  *dataset.Date `toml:"from" help:"the first day on which it holds; if not given, it always has, in the burn-in too"`
	Until *dataset.Date `toml:"until" help:"the day from which it no longer holds; if not given, it goes on"`
}

// Holds reports whether a day is in the span.
func (s Span) Holds(day dataset.Date) bool {
	return (s.From == nil || day >= *s.From) && (s.Until == nil || day < *s.Until)
}

// Within returns the span's part of the days from first up to end, which may be none.
func (s Span) Within(first, end dataset.Date) (from, until dataset.Date) {
	if s.From != nil {
		first = max(first, *s.From)
	}
	if s.Until != nil {
		end = min(end, *s.Until)
	}
	return first, max(first, end)
}

// Check refuses a span that runs backwards. The key is its section's.
func (s Span) Check(key string) error {
	if s.From != nil && s.Until != nil && *s.Until <= *s.From {
		return fault.Keyf(key+".until", "%s is not after from, %s; put from before until", s.Until, s.From)
	}
	return nil
}

// Days lists, in order, the days from first up to end that some texts name: MM-DD for every year, or YYYY-MM-DD for one day.
func Days(key string, texts []string, first, end dataset.Date) (days []dataset.Date, _ error) {
	for _, text := range texts {
		var once dataset.Date
		if text != "" && once.UnmarshalText([]byte(text)) == nil {
			if once >= first && once < end {
				days = append(days, once)
			}
			continue
		}
		yearly, err := Parse(key, text)
		if err != nil {
			return nil, err
		}
		for day := yearly.Latest(end - 1); day >= first; day = yearly.Latest(day - 1) {
			days = append(days, day)
		}
	}
	slices.Sort(days)
	return slices.Compact(days), nil
}
