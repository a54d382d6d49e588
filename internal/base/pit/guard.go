package pit

import (
	"regexp"
	"strings"
)

// fragile matches the tags that a spreadsheet would take for numbers and change:
// those with leading zeros, 12 digits or more, a decimal mark or an exponent.
var fragile = regexp.MustCompile(`^(0\d+|\d{12,}|\d*[.,]\d+|\d+([.,]\d*)?[eE][-+]?\d+)$`)

// Guard puts an apostrophe before a tag that a spreadsheet would otherwise
// change. [Settle] takes it off again.
func Guard(tag string) string {
	if fragile.MatchString(tag) {
		return "'" + tag
	}
	return tag
}

func unguard(tag string) string {
	if bare, ok := strings.CutPrefix(tag, "'"); ok && fragile.MatchString(bare) {
		return bare
	}
	return tag
}
