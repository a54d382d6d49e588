package formula

import (
	"slices"
	"strings"
)

// Pieces splits a coefficient's name, such as "stageyoy:log(flow_m3s)", at its
// colons. The intercept has none.
func Pieces(name string) []string {
	if strings.TrimSpace(name) == InterceptName {
		return nil
	}
	return Split(name, ':')
}

// Split splits text at the separators outside brackets, and trims each piece.
func Split(text string, separator rune) (pieces []string) {
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == separator && depth <= 0:
			pieces, start = append(pieces, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(pieces, strings.TrimSpace(text[start:]))
}

// ParsePiece reads a numeric piece of a coefficient's name: a variable or a call.
func ParsePiece(piece string) (*Expr, error) {
	// R names a comparison's coefficient I(x > 0)TRUE; the TRUE is optional.
	if e, err := parseExpr(strings.TrimSuffix(piece, "TRUE")); err == nil && e.op == "call" && e.isLogical() {
		return e, nil
	}
	e, err := parseExpr(piece)
	if err == nil && e.op != "name" && e.op != "call" {
		err = errorf("for arithmetic write I(%s)", e)
	}
	return e, err
}

// TermKey returns a form of a coefficient's name that is the same however it
// is spaced, however its numbers are spelt and whichever factor comes first.
func TermKey(name string) string {
	pieces := Pieces(name)
	if pieces == nil {
		return InterceptName
	}
	for i, piece := range pieces {
		if e, err := ParsePiece(piece); err == nil {
			pieces[i] = e.String()
		}
	}
	slices.Sort(pieces)
	return strings.Join(pieces, ":")
}
