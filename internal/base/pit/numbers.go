package pit

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// exponential matches 1.2e1 and 1e+05, but not 3E1 or 12E4, which may be names as they were typed.
var exponential = regexp.MustCompile(`^([1-9])(?:[.,](\d+)[eE]\+?|[eE]\+)(\d{1,3})$`)

// spelling is how surely a label is a whole number that a program has written as a float.
type spelling int

const (
	asTyped spelling = iota // it is no such thing
	decimal                 // 12.0
	exact                   // 1.2e1: every digit is there
	padded                  // 1.2e2: its last digits were zeros, or are gone
	inexact                 // too long for a float to have held it
)

// wholeNumber returns a label's plain digits, and how many zeros had to be added to them.
func wholeNumber(label string) (digits string, zeros int, how spelling) {
	if whole, fraction, ok := strings.Cut(label, "."); ok && fraction != "" && strings.Trim(fraction, "0") == "" {
		if bare := strings.TrimPrefix(whole, "-"); bare != "" && isDigits(bare) {
			digits, how = whole, decimal
		}
	} else if len(label) > 3 && strings.IndexByte(".,eE", label[1]) >= 0 {
		m := exponential.FindStringSubmatch(label)
		if m == nil {
			return label, 0, asTyped
		}
		power, _ := strconv.Atoi(m[3])
		if zeros = power - len(m[2]); zeros > 0 {
			digits, how = m[1]+m[2]+strings.Repeat("0", zeros), padded
		} else if strings.Trim(m[2][power:], "0") == "" {
			digits, zeros, how = m[1]+m[2][:power], 0, exact
		}
	}
	if how == asTyped {
		return label, 0, asTyped
	}
	if n, err := strconv.ParseInt(digits, 10, 64); err != nil || n >= 1<<53 {
		return label, 0, inexact
	}
	return digits, zeros, how
}

// Plain returns one column's distinct identifiers with each whole number that a
// program wrote as a float (12.0, 1.2e1, 1e+05) in plain digits. Lost lists
// those that may have been rounded, such as 9.85121e+14, which stay as they are.
func Plain(labels []string) (plain []string, lost []int) {
	plain = slices.Clone(labels)
	var doubtful []int
	exacts := 0
	for i, label := range labels {
		switch digits, _, how := wholeNumber(label); how {
		case exact:
			plain[i], exacts = digits, exacts+1
		case padded:
			doubtful = append(doubtful, i)
		case inexact:
			lost = append(lost, i)
		default:
			plain[i] = digits
		}
	}
	// A spreadsheet rounds from 12 digits on. R writes an exponent only where that is shorter and loses nothing.
	const spreadsheetDigits, fewDigits = 12, 3
	for _, i := range doubtful {
		digits, zeros, _ := wholeNumber(labels[i])
		byR := strings.Contains(labels[i], "e+") && len(labels[i]) < len(digits) && len(digits) < spreadsheetDigits
		// A program that writes every digit leaves off the last zeros of about one number in ten.
		if byR || len(digits) <= fewDigits || zeros <= fewDigits && len(doubtful) <= exacts {
			plain[i] = digits
		} else {
			lost = append(lost, i)
		}
	}
	return plain, lost
}
