// Package plaintext fits users' text into the tables that are printed.
package plaintext

import (
	"strings"
	"unicode"
)

// Line keeps a line break or an escape in a user's label from breaking a table.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
