// Package config reads layered TOML into option structs, and checks their
// values. A struct's tags drive both: toml is the key, help describes it, min,
// max, above and oneof bound it, and path marks a file's name.
package config

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// field is one key of an options struct.
type field struct {
	key   string
	index []int
	tag   reflect.StructTag
	typ   reflect.Type
}

// fieldsOf lists a struct's keys in order, with embedded structs flattened.
// The list is shared, and must not be changed.
func fieldsOf(t reflect.Type) []field {
	fields, known := knownFields.Load(t)
	if !known {
		fields = listFields(t)
		knownFields.Store(t, fields)
	}
	return fields.([]field)
}

// knownFields spares each of many small worlds the reading of every tag.
var knownFields sync.Map

func listFields(t reflect.Type) []field {
	var fields []field
	for i := range t.NumField() {
		f := t.Field(i)
		key, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
		switch {
		case f.Anonymous && key == "" && f.Type.Kind() == reflect.Struct:
			for _, inner := range listFields(f.Type) {
				inner.index = slices.Insert(inner.index, 0, i)
				fields = append(fields, inner)
			}
		case f.IsExported() && key != "" && key != "-":
			fields = append(fields, field{key, []int{i}, f.Tag, f.Type})
		}
	}
	return fields
}

// Join adds a name to a dotted key, in quotes if it needs them.
func Join(key, name string) string {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return !isBare(r) }) {
		name = strconv.Quote(name)
	}
	if key == "" {
		return name
	}
	return key + "." + name
}

// Element returns the key of an array's element i. Users count from 1, as R does.
func Element(key string, i int) string { return key + "[" + strconv.Itoa(i+1) + "]" }

func isBare(r rune) bool {
	return r == '_' || r == '-' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
}
