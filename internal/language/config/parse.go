package config

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// parse reads one TOML document.
func parse(data []byte, at place) (*Node, error) {
	text, err := toUTF8(data)
	if err != nil {
		return nil, &locatedError{at, fault.Inputf("cannot be read as text; save it as UTF-8")}
	}
	var values map[string]any
	if err := toml.Unmarshal(text, &values); err != nil {
		return nil, syntaxError(err, text, at)
	}
	root := newNode(values, at)
	l := locator{begun: map[*Node]int{}}
	l.locate(root, text)
	return root, root.checkText()
}

// toUTF8 undoes what editors add: byte-order marks, UTF-16 and other line
// ends. Bytes of a legacy code page become U+FFFD, which only comments may hold.
func toUTF8(data []byte) ([]byte, error) {
	fallback := unicode.UTF8
	switch {
	case len(data) >= 2 && data[0] != 0 && data[1] == 0:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(data) >= 2 && data[0] == 0 && data[1] != 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(fallback.NewDecoder()), data)
	text = bytes.ToValidUTF8(text, []byte(string(utf8.RuneError)))
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r"), []byte("\n")), err
}

func (n *Node) checkText() error {
	if strings.ContainsRune(n.scalarText(), utf8.RuneError) {
		return n.Errorf("", "the text is not UTF-8; save the file as UTF-8")
	}
	children := slices.Clone(n.Items())
	for _, name := range n.names() {
		children = append(children, &Node{value: name, place: n.Get(name).place}, n.Get(name))
	}
	for _, child := range children {
		if err := child.checkText(); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) scalarText() string {
	text, _ := n.value.(string)
	return text
}

func syntaxError(err error, text []byte, at place) error {
	message := strings.TrimPrefix(err.Error(), "toml: ")
	var decode *toml.DecodeError
	if errors.As(err, &decode) {
		at.line, _ = decode.Position()
	}
	if lines := strings.Split(string(text), "\n"); at.line >= 1 && at.line <= len(lines) {
		message += syntaxHint(lines[at.line-1])
	}
	return &locatedError{at, fault.Inputf("this is not TOML: %s", message)}
}

// syntaxHint names the slips of those who are used to R, Word or Windows.
func syntaxHint(line string) string {
	line, _, _ = strings.Cut(line, "#")
	key, value, _ := strings.Cut(line, "=")
	value = strings.TrimSpace(value)
	switch {
	case strings.ContainsAny(line, "“”‘’"):
		return `; use straight quotes (")`
	case strings.ContainsAny(line, "\u00a0\u2212\u2013"):
		return "; retype the line, which holds a typeset space or minus sign"
	case strings.Contains(value, `\`):
		return "; put a Windows path in single quotes, or write it with /"
	case strings.ContainsAny(key, "(:") && !strings.Contains(key, `"`):
		return `; put a term in quotes, as in "(Intercept)" = 1`
	case strings.HasPrefix(value, "c("):
		return "; write a list in square brackets, as in [1, 2]"
	case value == "TRUE" || value == "FALSE" || value == "True" || value == "False":
		return "; write true or false in lower case"
	case value != "" && strings.Trim(value, "-0123456789") == ",":
		return "; write decimals with a point"
	case strings.HasPrefix(strings.TrimPrefix(value, "-"), "."):
		return "; write a 0 before the decimal point"
	case value != "" && !strings.ContainsAny(value, `"'[{`):
		return "; text needs quotes"
	}
	return ""
}

func newNode(value any, at place) *Node {
	switch v := value.(type) {
	case map[string]any:
		t := make(table, len(v))
		for name, child := range v {
			t[name] = newNode(child, at)
		}
		value = t
	case []any:
		items := make([]*Node, len(v))
		for i, child := range v {
			items[i] = newNode(child, at)
		}
		value = items
	}
	return &Node{value: value, place: at}
}

// locator gives nodes their lines, which toml.Unmarshal does not keep, by a
// second pass over a document that is known to be valid.
type locator struct {
	parser unstable.Parser
	begun  map[*Node]int // how many tables of each array have begun
}

func (l *locator) locate(root *Node, text []byte) {
	l.parser.Reset(text)
	section := root
	for l.parser.NextExpression() {
		switch e := l.parser.Expression(); e.Kind {
		case unstable.Table, unstable.ArrayTable:
			section = l.follow(root, e)
		case unstable.KeyValue:
			l.mark(l.follow(section, e), e.Value())
		default: // a comment
		}
	}
}

// follow walks an expression's dotted key from n.
func (l *locator) follow(n *Node, e *unstable.Node) *Node {
	for keys := e.Key(); keys.Next(); {
		start := l.parser.Shape(keys.Node().Raw).Start
		n = n.Get(string(keys.Node().Data))
		n.at(start.Line, start.Column)
		if e.Kind == unstable.ArrayTable && keys.IsLast() {
			l.begun[n]++
		}
		if i := l.begun[n]; i > 0 {
			n = n.Items()[i-1]
			n.at(start.Line, start.Column)
		}
	}
	return n
}

// mark locates what an array or a table in braces holds.
func (l *locator) mark(n *Node, value *unstable.Node) {
	n.inline = value.Kind == unstable.InlineTable
	items := n.Items()
	for children := value.Children(); children.Next(); {
		switch child := children.Node(); {
		case child.Kind == unstable.KeyValue:
			l.mark(l.follow(n, child), child.Value())
		case len(items) > 0:
			if child.Raw.Length > 0 {
				start := l.parser.Shape(child.Raw).Start
				items[0].at(start.Line, start.Column)
			}
			items[0].at(n.place.line, n.place.column)
			l.mark(items[0], child)
			items = items[1:]
		}
	}
}

// at keeps the first position at which a node is named.
func (n *Node) at(line, column int) {
	if n.place.line == 0 {
		n.place.line, n.place.column = line, column
	}
}
