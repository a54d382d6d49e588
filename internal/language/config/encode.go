package config

import (
	"encoding"
	"reflect"
)

// Encode returns options as maps, slices and scalars under their keys, ready
// for JSON. Unless withPaths is set it leaves out the names of files, which
// may change while their contents do not.
func Encode(options any, withPaths bool) any { return encode(reflect.ValueOf(options), withPaths) }

func encode(v reflect.Value, withPaths bool) any {
	if v.IsValid() && v.Type() == nodeType {
		return v.Interface().(*Node).plain()
	}
	if v = reflect.Indirect(v); !v.IsValid() {
		return nil
	}
	entries := map[string]any{}
	switch _, isText := v.Interface().(encoding.TextMarshaler); {
	case isText:
	case v.Kind() == reflect.Struct:
		for _, f := range fieldsOf(v.Type()) {
			if withPaths || f.tag.Get("path") == "" {
				entries[f.key] = encode(v.FieldByIndex(f.index), withPaths)
			}
		}
		return entries
	case v.Kind() == reflect.Map:
		for _, name := range v.MapKeys() {
			entries[name.String()] = encode(v.MapIndex(name), withPaths)
		}
		return entries
	case v.Kind() == reflect.Slice:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = encode(v.Index(i), withPaths)
		}
		return items
	}
	return v.Interface()
}

// AddMissingKeys completes options that an earlier version gave to [Encode],
// without paths: each key that they lack takes its value in defaults. The
// entries of a map are values, not keys, and are left as they are.
func AddMissingKeys(encoded, defaults any) {
	addMissingKeys(encoded, reflect.Indirect(reflect.ValueOf(defaults)))
}

func addMissingKeys(encoded any, defaults reflect.Value) {
	entries, _ := encoded.(map[string]any)
	items, _ := encoded.([]any)
	switch {
	case entries != nil && defaults.Kind() == reflect.Struct:
		for _, f := range fieldsOf(defaults.Type()) {
			if value, has := entries[f.key]; has {
				addMissingKeys(value, defaults.FieldByIndex(f.index))
			} else if f.tag.Get("path") == "" {
				entries[f.key] = encode(defaults.FieldByIndex(f.index), false)
			}
		}
	case defaults.Kind() == reflect.Slice:
		for _, item := range items {
			addMissingKeys(item, reflect.Zero(defaults.Type().Elem()))
		}
	}
}
