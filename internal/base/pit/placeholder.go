package pit

import (
	"regexp"
	"strings"
	"unicode"
)

var (
	noTagWords = regexp.MustCompile(`^(|na|nan|nil|none|null|missing|unk|unknown|unread|unreadable|notread|noread|notapplicable|` +
		`no(pit|tag|pittag|mark|id|code|number)|(un|not|non)(tagged|marked)|toosmall|(lost|shed)(tag)?|tag(lost|shed)|0{10,}|x{4,})$`)
	missingCode = regexp.MustCompile(`^-(1|9+)$`)
	doubtful    = regexp.MustCompile(`^(0+|9{2,}|x+|n|no|nt|u|um|ut|nd|false)$`)
)

// Placeholder reports whether a tag stands for "no tag", as PTAGIS's ten dots
// do. Some, such as 0, 999 and NT, only may: they could be a fish's name too.
func Placeholder(tag string) (is, may bool) {
	if strings.ContainsAny(tag, "2345678") { // nearly every real tag
		return false, false
	}
	word := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, tag)
	return noTagWords.MatchString(word) || missingCode.MatchString(tag), doubtful.MatchString(word)
}
