package dataset

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"
)

// SortLevels puts a factor's levels in R's order: by value if all are numbers,
// and otherwise as in an English locale. There, spaces and punctuation come before
// digits, and those before letters; accents, and then capitals, only break ties.
func SortLevels(levels []string) {
	type key struct {
		value           float64
		collated, level string
	}
	keys := make([]key, len(levels))
	numeric, collated := true, collation(levels)
	for i, level := range levels {
		keys[i] = key{collated: collated(level), level: level}
		if numeric {
			keys[i].value, numeric = plainNumber(level)
		}
	}
	slices.SortFunc(keys, func(a, b key) int {
		if numeric && a.value != b.value {
			return cmp.Compare(a.value, b.value)
		}
		return cmp.Or(strings.Compare(a.collated, b.collated), strings.Compare(b.level, a.level))
	})
	for i, k := range keys {
		levels[i] = k.level
	}
}

// asciiRanks holds each printable character's place in Unicode's collation, and 0 for the rest.
var asciiRanks = func() (ranks [utf8.RuneSelf]rune) {
	for i, r := range " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz" {
		ranks[r] = rune(i + 1)
	}
	copy(ranks['A':'Z'+1], ranks['a':])
	return ranks
}()

// collation returns a function whose results sort, byte by byte, as the levels
// should. Plain text, such as a million tags, is spared the slow general one.
func collation(levels []string) func(string) string {
	special := func(r rune) bool { return r >= utf8.RuneSelf || asciiRanks[r] == 0 }
	if !slices.ContainsFunc(levels, func(level string) bool { return strings.ContainsFunc(level, special) }) {
		return func(level string) string { return strings.Map(func(r rune) rune { return asciiRanks[r] }, level) }
	}
	collator, buffer := collate.New(language.English), &collate.Buffer{}
	return func(level string) string {
		buffer.Reset()
		return string(collator.KeyFromString(buffer, level))
	}
}
