package chart

import (
	"bytes"
	"fmt"
	"html"
	"regexp"

	xfont "golang.org/x/image/font"
)

var textElement = regexp.MustCompile(`<text ([^>]*)>([^<]*)</text>`)

// fixWidths gives each text the width that it was laid out with. A reader whose
// fonts are wider than Liberation Sans then sees them narrowed, and nothing overlaps or is clipped.
func fixWidths(svg []byte) []byte {
	return textElement.ReplaceAllFunc(svg, func(element []byte) []byte {
		parts, style := textElement.FindSubmatch(element), textStyle(Ink)
		if len(bytes.TrimSpace(parts[2])) == 0 {
			return nil
		}
		if bytes.Contains(parts[1], []byte("font-weight:bold")) {
			style.Font.Weight = xfont.WeightBold
		}
		width := style.Width(html.UnescapeString(string(parts[2])))
		return fmt.Appendf(nil, `<text %s textLength="%.2f" lengthAdjust="spacingAndGlyphs">%s</text>`, parts[1], width, parts[2])
	})
}
