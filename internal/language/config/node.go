package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Node is a TOML value that remembers where it was written. It never changes.
// A field of type *Node keeps its value undecoded, for keys whose meaning
// depends on others.
type Node struct {
	value  any // table, []*Node or a scalar
	place  place
	inline bool   // a table written in braces
	typed  string // the text of a value given on the command line
}

type table = map[string]*Node

// place is where a value was written.
type place struct {
	source       string // a file, a preset or a flag
	dir          string // what its paths are relative to
	line, column int
}

func (p place) String() string {
	if p.line == 0 {
		return p.source
	}
	return fmt.Sprintf("%s, line %d", p.source, p.line)
}

// locatedError is an error that already names its place.
type locatedError struct {
	place place
	err   error
}

func (e *locatedError) Error() string { return e.place.String() + ": " + e.err.Error() }
func (e *locatedError) Unwrap() error { return e.err }

// Errorf returns an input error about the node, which has the given key.
func (n *Node) Errorf(key, format string, args ...any) error {
	return &locatedError{n.place, fault.Keyf(key, format, args...)}
}

// Get returns a table's value, or nil if it has none.
func (n *Node) Get(name string) *Node {
	t, _ := n.value.(table)
	return t[name]
}

// Without returns a table less one of its keys.
func (n *Node) Without(name string) *Node {
	rest := *n
	if t, ok := n.value.(table); ok {
		t = maps.Clone(t)
		delete(t, name)
		rest.value = t
	}
	return &rest
}

// InPreset reports whether the node was written in a preset, and not by the user.
func (n *Node) InPreset() bool {
	return n.place.dir == "" && strings.HasPrefix(n.place.source, "preset ")
}

// Items returns an array's elements, or nil if the node is not an array.
func (n *Node) Items() []*Node {
	items, _ := n.value.([]*Node)
	return items
}

// WithNumber returns a number that counts as written where n was.
func (n *Node) WithNumber(x float64) *Node { return &Node{value: x, place: n.place} }

// names returns a table's keys as they were written.
func (n *Node) names() []string {
	t, _ := n.value.(table)
	return slices.SortedFunc(maps.Keys(t), func(a, b string) int {
		p, q := t[a].place, t[b].place
		return cmp.Or(p.line-q.line, p.column-q.column, strings.Compare(a, b))
	})
}

// String returns the value much as TOML writes it, but without quotes.
func (n *Node) String() string {
	var parts []string
	switch v := n.value.(type) {
	case table:
		for _, name := range n.names() {
			parts = append(parts, name+"="+v[name].String())
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case []*Node:
		for _, item := range v {
			parts = append(parts, item.String())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case float64:
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return fmt.Sprint(n.value)
}

// Setting gives one key a value.
type Setting struct {
	Key   string
	Value *Node
}

// Settings reads a table whose keys are themselves dotted keys, quoted or not,
// in the order written. A table in braces is one value.
func (n *Node) Settings(key string) ([]Setting, error) {
	if n == nil {
		return nil, nil
	}
	if _, ok := n.value.(table); !ok {
		return nil, n.mismatch(key, "a table of keys and values")
	}
	settings := n.flatten("")
	slices.SortStableFunc(settings, func(a, b Setting) int { return a.Value.place.line - b.Value.place.line })
	return settings, nil
}

func (n *Node) flatten(key string) []Setting {
	var settings []Setting
	for _, name := range n.names() {
		child, inner := n.Get(name), Join(key, name)
		if key == "" {
			inner = name
		}
		if _, ok := child.value.(table); ok && !child.inline {
			settings = append(settings, child.flatten(inner)...)
		} else {
			settings = append(settings, Setting{inner, child})
		}
	}
	return settings
}

func (n *Node) mismatch(key, want string) error {
	switch v := n.value.(type) {
	case table:
		return n.Errorf(key, "expected %s, not a table", want)
	case string:
		return n.Errorf(key, "expected %s, not the text %.60q", want, v)
	}
	return n.Errorf(key, "expected %s, not %.60s", want, n)
}

// Label returns the setting's key without its quotes, to name it in results.
func (s Setting) Label() string { return strings.ReplaceAll(s.Key, `"`, "") }
