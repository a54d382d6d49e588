package dataset

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// ReadText returns a text file as UTF-8, without a byte-order mark. It finds
// the encoding as [ReadTable] does, and leaves line ends as they are.
func ReadText(path string, options ReadOptions) (string, error) {
	data, err := readFile(path)
	if err != nil {
		return "", err
	}
	return decodeText(path, data, options)
}

func decodeText(path string, data []byte, options ReadOptions) (string, error) {
	code, err := findEncoding(path, data, options)
	if err != nil {
		return "", err
	}
	if code != nil {
		if data, err = code.NewDecoder().Bytes(data); err != nil {
			return "", fault.Inputf("%s: %w; save it as UTF-8", path, err)
		}
	}
	data = bytes.TrimRight(data, "\x1a") // the end-of-file mark of DOS
	if bytes.IndexByte(data, 0) >= 0 {
		return "", fault.Inputf("%s is not text; save it as CSV in UTF-8", path)
	}
	// An accent typed on a Mac must match the same accent typed on Windows.
	return strings.TrimLeft(string(norm.NFC.Bytes(data)), "\ufeff"), nil
}

// findEncoding returns nil for UTF-8. What the file itself shows comes before
// the option, which serves all of a command's files at once.
func findEncoding(path string, data []byte, options ReadOptions) (encoding.Encoding, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe") || len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case starts("\xfe\xff") || len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0:
		return nil, nil
	case options.Encoding != "":
		return namedEncoding(options.Encoding)
	}
	code, assumed := encoding.Encoding(charmap.Windows1252), "is not UTF-8, and was read as windows-1252 (Western European)"
	if mostlyUTF8(data) {
		code, assumed = unicode.UTF8, "is UTF-8 but for some stray bytes, which were read as \ufffd"
	}
	if options.Warn != nil {
		options.Warn(fmt.Sprintf("%s %s; if its names look wrong, give --encoding, such as windows-1250 or macintosh", path, assumed))
	}
	return code, nil
}

// mostlyUTF8 reports whether most of what is not ASCII is UTF-8, which text in a code page seldom is by chance.
func mostlyUTF8(data []byte) bool {
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		data = data[size:]
	}
	return balance >= 0
}

func namedEncoding(name string) (encoding.Encoding, error) {
	code, err := htmlindex.Get(name)
	if err != nil {
		return nil, fault.Inputf("--encoding %s is not known; give a name such as windows-1250, latin1 or macintosh", name)
	}
	return code, nil
}
