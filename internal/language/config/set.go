package config

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// ParseSetting reads key=value, as given to the flag named by source. The value
// is TOML, but text needs no quotes and a list no brackets.
func ParseSetting(text, source string) (Setting, error) {
	key := splitOutside(text, '=')[0]
	if key == text || strings.TrimSpace(key) == "" {
		return Setting{}, fault.Inputf("%s %q: write key=value, as in survey.passes=2", source, text)
	}
	return Setting{strings.TrimSpace(key), typedNode(text[len(key)+1:], place{source: source})}, nil
}

func typedNode(text string, at place) *Node {
	text = strings.TrimSpace(text)
	var document map[string]any
	n := &Node{value: text, place: at}
	// R writes TRUE and .5, and a # is part of a name here, not a comment.
	if strings.EqualFold(text, "true") || strings.EqualFold(text, "false") {
		n.value = strings.EqualFold(text, "true")
	} else if toml.Unmarshal([]byte("v = ["+text+"]"), &document) == nil && len(document) == 1 {
		if items, _ := document["v"].([]any); len(items) == 1 {
			n = newNode(items[0], at)
		}
	} else if x, err := strconv.ParseFloat(text, 64); err == nil {
		n.value = x
	}
	n.typed, n.inline = text, true
	return n
}

// splitOutside splits text at each separator that is outside brackets and double quotes.
func splitOutside(text string, separator byte) []string {
	var parts []string
	depth, start, quoted := 0, 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		case c == separator && depth == 0:
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return append(parts, text[start:])
}

// splitKey returns the names in a dotted key. Both a[2].b and a.2.b give a, 2, b.
func splitKey(key string) []string {
	if key == "" {
		return nil
	}
	var names []string
	for _, part := range splitOutside(key, '.') {
		part = strings.TrimSpace(part)
		if name, err := strconv.Unquote(part); err == nil {
			names = append(names, name)
		} else if name, index, ok := strings.Cut(part, "["); ok && strings.HasSuffix(index, "]") {
			names = append(names, name, strings.TrimSuffix(index, "]"))
		} else {
			names = append(names, part)
		}
	}
	return names
}

// Section returns the first name of the setting's key.
func (s Setting) Section() string { return append(splitKey(s.Key), "")[0] }

// Canonical returns a form of the setting's key that is the same however it is quoted or spaced.
func (s Setting) Canonical() string {
	key := ""
	for _, name := range splitKey(s.Key) {
		key = Join(key, formula.TermKey(name))
	}
	return key
}

// Covers reports whether the setting replaces all that another one sets.
func (s Setting) Covers(other Setting) bool {
	return strings.HasPrefix(other.Canonical()+".", s.Canonical()+".")
}

// Set changes one key of the struct that target points to. The key may reach
// into a map, and into an array by an element's number or name.
func (d *Decoder) Set(s Setting, target any) error {
	return d.set(s.Value, "", splitKey(s.Key), reflect.ValueOf(target).Elem(), "")
}

func (d *Decoder) set(n *Node, key string, names []string, v reflect.Value, tag reflect.StructTag) error {
	switch {
	case len(names) == 0:
		return d.decode(n, key, v, tag)
	case v.Type() == nodeType:
		changed, err := v.Interface().(*Node).with(key, names, n)
		v.Set(reflect.ValueOf(changed))
		return err
	case v.Kind() == reflect.Struct:
		child, f, ok := findField(names[0], v)
		if !ok {
			return unknownKey(n, key, names[0], v)
		}
		return d.set(n, Join(key, names[0]), names[1:], child, f.tag)
	case v.Kind() == reflect.Map:
		return d.setEntry(n, key, names, v, tag)
	case v.Kind() == reflect.Slice:
		i, err := findElement(n, key, names[0], v)
		if err != nil {
			return err
		}
		length := max(v.Len(), i+1)
		elements := reflect.MakeSlice(v.Type(), length, length)
		reflect.Copy(elements, v)
		v.Set(elements)
		return d.set(n, Element(key, i), names[1:], v.Index(i), tag)
	}
	return n.Errorf(Join(key, names[0]), "unknown key; %s is a single value", key)
}

func (d *Decoder) setEntry(n *Node, key string, names []string, v reflect.Value, tag reflect.StructTag) error {
	// A map holds plain values, so all that is left is one name, dots and all.
	name := strings.Join(names, ".")
	isRate := v.Type().Elem().Kind() == reflect.Float64
	entries := reflect.MakeMap(v.Type())
	for _, known := range v.MapKeys() {
		if !isRate || formula.TermKey(known.String()) != formula.TermKey(name) {
			entries.SetMapIndex(known, v.MapIndex(known))
		}
	}
	entry := reflect.New(v.Type().Elem()).Elem()
	if err := d.decode(n, Join(key, name), entry, tag); err != nil {
		return err
	}
	entries.SetMapIndex(reflect.ValueOf(name).Convert(v.Type().Key()), entry)
	v.Set(entries)
	return nil
}

// findElement returns the index of the element with the given number or name.
// The number after the last adds an element.
func findElement(n *Node, key, name string, v reflect.Value) (int, error) {
	if number, err := strconv.Atoi(name); err == nil {
		if number < 1 || number > v.Len()+1 {
			return 0, n.Errorf(key, "has no element %d; count from 1 to %d, or give %d to add one", number, v.Len(), v.Len()+1)
		}
		return number - 1, nil
	}
	names := make([]string, v.Len())
	for i := range names {
		names[i] = elementName(v.Index(i))
	}
	if i := slices.Index(names, name); i >= 0 && name != "" {
		return i, nil
	}
	advice := "give an element's number, as in " + Element(key, 0)
	if names = slices.DeleteFunc(names, func(s string) bool { return s == "" }); len(names) > 0 {
		advice += ", or its name: " + strings.Join(names, ", ")
	}
	return 0, n.Errorf(key, "has no element %q; %s", name, advice)
}

// elementName returns what names a table of an array, if anything does.
func elementName(v reflect.Value) string {
	for _, key := range []string{"name", "model", "stage", "site"} {
		if n, ok := v.Interface().(*Node); ok && n.Get(key) != nil {
			return n.Get(key).String()
		}
		if v.Kind() == reflect.Struct {
			if name, _, ok := findField(key, v); ok && name.String() != "" {
				return name.String()
			}
		}
	}
	return ""
}

// with returns an undecoded table with one value changed. A nil table is empty.
func (n *Node) with(key string, names []string, value *Node) (*Node, error) {
	if len(names) == 0 {
		return value, nil
	}
	changed, entries := Node{place: value.place}, table{}
	if n != nil {
		old, ok := n.value.(table)
		if !ok {
			return n, value.Errorf(Join(key, names[0]), "cannot be set alone; give the whole of %s", key)
		}
		changed = *n
		maps.Copy(entries, old)
	}
	// The table may have the same dotted key in quotes.
	given := Setting{Key: strings.Join(names, ".")}
	maps.DeleteFunc(entries, func(name string, _ *Node) bool { return len(names) > 1 && given.Covers(Setting{Key: name}) })
	child, err := entries[names[0]].with(Join(key, names[0]), names[1:], value)
	entries[names[0]], changed.value = child, entries
	return &changed, err
}
