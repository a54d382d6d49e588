// Package pit recognises the spellings of a PIT tag's code. An ISO 11784 code is
// a 10-bit manufacturer and a 38-bit number, which readers print in
// hexadecimal (3DD.003D6E041A) or in decimal (989.001030620186).
package pit

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

const (
	numberBits    = 38
	hexDigits     = 10 // of the number
	decimalDigits = 12
	separators    = "._- ,"
)

// Settle returns one column's distinct tags with every PIT code in upper-case
// hexadecimal, and any other tag as [Plain] gives it. Lost lists the indices of the codes
// from which a spreadsheet has cut digits.
func Settle(tags []string) (settled []string, lost []int) {
	settled = make([]string, len(tags))
	var short []int
	codes, dotted := 0, 0
	tags = slices.Clone(tags)
	for i := range tags {
		tags[i] = unguard(tags[i])
	}
	plain, rounded := Plain(tags)
	for i, tag := range tags {
		code, ok := parse(tag)
		if !ok && !isShort(tag) && plain[i] != tag {
			tag = plain[i]
			code, ok = parse(tag)
		}
		switch {
		case ok:
			codes++
			if len(tag) >= 4+decimalDigits && isDigits(tag[4:]) {
				dotted++
			}
		case isShort(tag):
			short = append(short, i)
		case isRounded(tag):
			lost = append(lost, i)
		}
		settled[i] = code
	}
	// A spreadsheet drops the last zeros of about one code in ten. Where more are
	// short than whole, or many digits are gone, it has rounded them.
	for _, i := range short {
		missing := 4 + decimalDigits - len(tags[i])
		code, ok := parse(tags[i] + strings.Repeat("0", missing))
		if ok && (missing <= 3 && len(short) <= dotted || missing == 1 && len(short) <= codes) {
			settled[i] = code
		} else {
			lost = append(lost, i)
		}
	}
	lost = append(lost, rounded...)
	slices.Sort(lost)
	return settled, slices.Compact(lost)
}

// Code returns one tag as [Settle] would.
func Code(tag string) string {
	settled, _ := Settle([]string{tag})
	return settled[0]
}

// parse returns a tag's code or, with false, the tag itself.
func parse(tag string) (string, bool) {
	n := len(tag)
	switch {
	case n < hexDigits:
		return tag, false
	case n == hexDigits && isHex(tag): // a code without its manufacturer, or an older 125 kHz tag
		return strings.ToUpper(tag), true
	case n == 16 && isHex(tag) && !isDigits(tag):
		return parseRaw(tag)
	}
	maker, number := tag[:3], tag[3:]
	separated := strings.IndexByte(separators, number[0]) >= 0
	if separated {
		number = number[1:]
	}
	switch {
	case len(number) == hexDigits && (tag[3] == '.' || !isDigits(maker+number)):
		return join(tag, maker, number, 16)
	case len(number) == decimalDigits:
		return join(tag, maker, number, 10)
	case len(number) > decimalDigits && len(number) <= decimalDigits+4 && tag[3] == '.' && isDigits(maker+number):
		// A float printed in full, as 989.00103062018604.
		x, _ := strconv.ParseFloat(tag, 64)
		if maker, number, _ = strings.Cut(strconv.FormatFloat(x, 'f', decimalDigits, 64), "."); len(maker) == 3 && maker[0] == '9' {
			return join(tag, maker, number, 10)
		}
	}
	return tag, false
}

func join(tag, maker, number string, base int) (string, bool) {
	m, makerErr := strconv.ParseUint(maker, base, 10)
	n, numberErr := strconv.ParseUint(number, base, numberBits)
	switch {
	case makerErr != nil || numberErr != nil || base == 10 && endsInZeros(number):
		return tag, false
	case base == 16 && tag[3] == '.':
		return strings.ToUpper(tag), true
	}
	return fmt.Sprintf("%03X.%010X", m, n), true
}

// parseRaw reads the 64 bits as the tag sends them, in either order. The first marks an animal's tag.
func parseRaw(tag string) (string, bool) {
	raw, _ := strconv.ParseUint(tag, 16, 64)
	for _, v := range []uint64{raw, bits.Reverse64(raw)} {
		if v>>48 == 0x8000 {
			return fmt.Sprintf("%03X.%010X", v>>numberBits&0x3ff, v&(1<<numberBits-1)), true
		}
	}
	return tag, false
}

// isShort reports whether a tag is a decimal code that lacks its last digits. Manufacturers are numbered from 900.
func isShort(tag string) bool {
	const leastDecimals = 5 // with fewer, it is someone's own numbering
	return len(tag) >= 4+leastDecimals && len(tag) < 4+decimalDigits && tag[0] == '9' && (tag[3] == '.' || tag[3] == ',') && isDigits(tag[:3]+tag[4:])
}

// isRounded recognises 989001000000000, which 9.89001E+14 becomes if it is formatted as a number again.
func isRounded(tag string) bool {
	return len(tag) == 3+decimalDigits && isDigits(tag) && endsInZeros(tag)
}

func endsInZeros(digits string) bool { return strings.HasSuffix(digits, "00000000") }

func isDigits(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}

func isHex(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return (r < '0' || r > '9') && (r < 'a' || r > 'f') && (r < 'A' || r > 'F') })
}
