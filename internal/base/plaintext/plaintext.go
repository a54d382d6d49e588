// Package plaintext fits users' text into the tables that are printed.
package plaintext

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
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

// Table returns rows as lines, in columns. Aligns has l or r for each column; any beyond it go to the right.
func Table(rows [][]string, aligns string) string {
	widths := map[int]int{}
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var b strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			width := widths[i]
			if i < len(aligns) && aligns[i] == 'l' {
				width = -width
			}
			line += fmt.Sprintf("%*s  ", width, Line(cell))
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

// Wrap writes a paragraph with a hanging indent.
func Wrap(b *strings.Builder, bullet, text string) {
	line := bullet
	for i, word := range strings.Fields(Line(text)) {
		if i > 0 && utf8.RuneCountInString(line+word) > Width {
			b.WriteString(strings.TrimRight(line, " ") + "\n")
			line = strings.Repeat(" ", len(bullet))
		}
		line += word + " "
	}
	b.WriteString(strings.TrimRight(line, " ") + "\n")
}

// Width is that of wrapped text, in characters.
const Width = 100
