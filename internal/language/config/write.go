package config

import (
	"cmp"
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Writer writes option structs as commented TOML.
type Writer struct {
	strings.Builder
	// Note returns the comment for a dotted key, given the key's help, or "" to
	// leave the key out. The elements of an array share their keys: stage.name.
	Note func(key, help string) string
	// Mark, if it is not nil, returns the comment for the end of a value's line, given its whole key: stage[2].name.
	Mark func(key string) string
	// Hints shows the keys of an empty array of tables, commented out.
	Hints bool

	header string // of a section that has had no key yet
}

// Comment writes text as comment lines of moderate width.
func (w *Writer) Comment(text string) {
	const width = 100
	line := "#"
	for _, word := range strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
		if len(line)+1+len(word) > width && line != "#" {
			w.WriteString(line + "\n")
			line = "#"
		}
		line += " " + word
	}
	w.WriteString(line + "\n")
}

// Options writes a struct's keys, and then its sections.
func (w *Writer) Options(options any) { w.section("", reflect.Indirect(reflect.ValueOf(options))) }

func (w *Writer) section(key string, v reflect.Value) {
	var later []field
	for _, f := range fieldsOf(v.Type()) {
		value := v.FieldByIndex(f.index)
		if w.isBlock(value) {
			later = append(later, f)
		} else if w.note(Join(key, f.key), f) {
			w.line(key, f.key, value)
		}
	}
	for _, f := range later {
		inner, value := Join(key, f.key), v.FieldByIndex(f.index)
		if value.Kind() == reflect.Struct {
			w.header = "\n[" + inner + "]\n"
			w.section(inner, value)
			continue
		}
		w.header = ""
		w.block(inner, f, value)
	}
	w.header = ""
}

// isBlock reports whether a value is written under a header of its own.
func (w *Writer) isBlock(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Struct:
		return true
	case reflect.Map:
		return v.Len() > 0
	case reflect.Slice:
		return v.Type().Elem().Kind() == reflect.Struct && (v.Len() > 0 || w.Hints)
	}
	return false
}

// note writes a key's comment, and reports whether the key is wanted.
func (w *Writer) note(key string, f field) bool {
	note := w.Note(key, fullHelp(f))
	if note != "" {
		w.WriteString(w.header)
		w.header = ""
		w.Comment(note)
	}
	return note != ""
}

func fullHelp(f field) string {
	if choices := f.tag.Get("oneof"); choices != "" {
		return f.tag.Get("help") + " (" + strings.ReplaceAll(choices, " ", ", ") + ")"
	}
	return f.tag.Get("help")
}

// block writes a map, or an array of tables.
func (w *Writer) block(key string, f field, v reflect.Value) {
	w.header = "\n"
	if !w.note(key, f) {
		w.header = ""
		return
	}
	if v.Kind() == reflect.Map {
		w.WriteString("[" + key + "]\n")
		for _, name := range sortedKeys(v) {
			w.line(key, name.String(), v.MapIndex(name))
		}
		return
	}
	fields := fieldsOf(v.Type().Elem())
	if v.Len() == 0 {
		w.WriteString("# [[" + key + "]]\n")
		for _, f := range fields {
			fmt.Fprintf(w, "# %s = %s # %s\n", f.key, literal(reflect.Zero(f.typ)), fullHelp(f))
		}
	}
	for i := range v.Len() {
		if i > 0 {
			w.WriteString("\n")
		}
		w.WriteString("[[" + key + "]]\n")
		for _, f := range fields {
			if i == 0 {
				w.note(Join(key, f.key), f)
			}
			w.line(Element(key, i), f.key, v.Index(i).FieldByIndex(f.index))
		}
	}
}

// line writes key = value, as a comment if the value stands for "not given".
func (w *Writer) line(under, name string, v reflect.Value) {
	if (v.Kind() == reflect.Pointer || v.Kind() == reflect.String) && v.IsZero() {
		w.WriteString("# ")
	}
	w.WriteString(bareOrQuoted(name) + " = " + literal(v))
	if w.Mark != nil {
		w.WriteString(" # " + w.Mark(Join(under, name)))
	}
	w.WriteString("\n")
}

func bareOrQuoted(name string) string {
	if Join("", name) == name {
		return name
	}
	return Quote(name)
}

// sortedKeys puts a rate's intercept first, and its interactions last.
func sortedKeys(v reflect.Value) []reflect.Value {
	keys := v.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int {
		return cmp.Or(strings.Count(a.String(), ":")-strings.Count(b.String(), ":"), strings.Compare(a.String(), b.String()))
	})
	return keys
}

func literal(v reflect.Value) string {
	if v.Type() == nodeType {
		v = reflect.ValueOf(v.Interface().(*Node).plain())
	} else if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v.Kind() == reflect.Pointer && v.IsNil() {
		return literal(reflect.Zero(v.Type().Elem()))
	}
	v = reflect.Indirect(v)
	if date, ok := v.Interface().(encoding.TextMarshaler); ok {
		text, _ := date.MarshalText() // a date always has one
		return string(text)
	}
	var parts []string
	switch v.Kind() {
	case reflect.String:
		return Quote(v.String())
	case reflect.Float64:
		if x := v.Float(); x > -1e15 && x < 1e15 {
			return strconv.FormatFloat(x, 'f', -1, 64)
		}
	case reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, literal(v.Index(i)))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case reflect.Map:
		for _, name := range sortedKeys(v) {
			parts = append(parts, bareOrQuoted(name.String())+" = "+literal(v.MapIndex(name)))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return fmt.Sprint(v.Interface())
}

// Tables writes undecoded tables as an array of them.
func (w *Writer) Tables(key string, tables []*Node) {
	for _, t := range tables {
		w.WriteString("\n[[" + key + "]]\n")
		for _, name := range t.names() {
			w.WriteString(bareOrQuoted(name) + " = " + t.Get(name).literal() + "\n")
		}
	}
}

func (n *Node) literal() string {
	var parts []string
	switch v := n.value.(type) {
	case string:
		return Quote(v)
	case table:
		for _, name := range n.names() {
			parts = append(parts, bareOrQuoted(name)+" = "+v[name].literal())
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case []*Node:
		for _, item := range v {
			parts = append(parts, item.literal())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return n.String()
}

// Quote returns text as a TOML string, which has fewer escapes than Go's.
func Quote(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case unicode.IsControl(r):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}
