package config

import (
	"reflect"
	"slices"
)

// Overlay lays each field of changes that is a *[Node] over the section of
// target that has the same key. Unlike [Decoder.Decode], it merges a map entry by
// entry; an empty table empties it. The key is that of changes, for errors.
func Overlay(changes any, key string, target any) error {
	v := reflect.ValueOf(changes)
	for _, f := range fieldsOf(v.Type()) {
		if n, _ := v.FieldByIndex(f.index).Interface().(*Node); n != nil {
			if err := n.overlay(key, []string{f.key}, reflect.ValueOf(target).Elem()); err != nil {
				return err
			}
		}
	}
	return nil
}

// Overlays reports whether [Overlay] would set a dotted key.
func Overlays(changes any, key string) bool {
	value := Encode(changes, false)
	for _, name := range splitKey(key) {
		entries, _ := value.(map[string]any)
		value = entries[name]
	}
	return value != nil
}

func (n *Node) overlay(key string, path []string, target reflect.Value) error {
	names := n.names()
	if len(names) == 0 {
		return new(Decoder).set(n, key, path, target, "")
	}
	// What was typed on the command line goes last, and so prevails over another spelling of the same term.
	slices.SortStableFunc(names, func(a, b string) int { return min(len(n.Get(a).typed), 1) - min(len(n.Get(b).typed), 1) })
	for _, name := range names {
		if err := n.Get(name).overlay(key, append(slices.Clip(path), name), target); err != nil {
			return err
		}
	}
	return nil
}

// plain returns the node as maps, slices and scalars. A nil node is an empty table.
func (n *Node) plain() any {
	entries := map[string]any{}
	if n == nil {
		return entries
	}
	switch v := n.value.(type) {
	case table:
		for name, child := range v {
			entries[name] = child.plain()
		}
		return entries
	case []*Node:
		items := make([]any, len(v))
		for i, item := range v {
			items[i] = item.plain()
		}
		return items
	}
	return n.value
}
