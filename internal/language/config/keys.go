package config

import (
	"reflect"
	"strings"
)

// Key describes one key of an options struct, for the manual and for completion.
type Key struct {
	// Name is dotted. The elements of an array of tables share their keys: stage.name.
	Name string
	// Type is in words, such as "number" or "list of text", or is one of the constants below.
	Type string
	// Value is what the key holds, as TOML; for an array of tables, an inline table an element.
	Value []string
	// Range gives the bounds in words, if there are any.
	Range   string
	Choices []string
	Help    string
}

// The types of [Key] that callers tell apart.
const (
	SectionType = "section"
	TablesType  = "array of tables"
	FileType    = "file"
	BoolType    = "true or false"
)

// Keys lists a struct's keys in order, each section or array before its own keys.
func Keys(options any) []Key {
	return appendKeys(nil, "", reflect.Indirect(reflect.ValueOf(options)))
}

func appendKeys(keys []Key, under string, v reflect.Value) []Key {
	for _, f := range fieldsOf(v.Type()) {
		value := v.FieldByIndex(f.index)
		k := Key{
			Name: Join(under, f.key), Type: typeInWords(f.typ, f.tag), Range: rangeInWords(f.tag),
			Choices: strings.Fields(f.tag.Get("oneof")), Help: f.tag.Get("help"),
		}
		switch {
		case k.Type == SectionType:
			keys = appendKeys(append(keys, k), k.Name, value)
		case k.Type == TablesType && f.typ.Elem() != nodeType:
			for i := range value.Len() {
				k.Value = append(k.Value, inlineTable(value.Index(i)))
			}
			keys = appendKeys(append(keys, k), k.Name, reflect.Zero(f.typ.Elem()))
		default:
			if isGiven(value) {
				k.Value = []string{literal(value)}
			}
			keys = append(keys, k)
		}
	}
	return keys
}

// isGiven is false for the zero values that stand for "none", as 0 and false do not.
func isGiven(v reflect.Value) bool {
	return !v.IsZero() || v.Type().PkgPath() == "" && (v.CanFloat() || v.CanInt() || v.CanUint() || v.Kind() == reflect.Bool)
}

func inlineTable(v reflect.Value) string {
	var parts []string
	for _, f := range fieldsOf(v.Type()) {
		if value := v.FieldByIndex(f.index); isGiven(value) {
			parts = append(parts, f.key+" = "+literal(value))
		}
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

func typeInWords(t reflect.Type, tag reflect.StructTag) string {
	switch zero := reflect.Zero(t); {
	case t == nodeType:
		return "table"
	case t.Kind() == reflect.Pointer:
		return typeInWords(t.Elem(), tag)
	case reflect.PointerTo(t).Implements(textType):
		return strings.ToLower(t.Name())
	case t.Kind() == reflect.Struct:
		return SectionType
	case t.Kind() == reflect.Slice && (t.Elem() == nodeType || t.Elem().Kind() == reflect.Struct):
		return TablesType
	case t.Kind() == reflect.Slice:
		return "list of " + plural(typeInWords(t.Elem(), tag))
	case t.Kind() == reflect.Map:
		return "table of " + plural(typeInWords(t.Elem(), tag))
	case t.Kind() == reflect.Bool:
		return BoolType
	case zero.CanInt() || zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "number"
	case tag.Get("path") != "":
		return FileType
	}
	return "text"
}

func plural(noun string) string {
	if noun == "text" || strings.Contains(noun, " ") {
		return noun
	}
	return noun + "s"
}

func rangeInWords(tag reflect.StructTag) string {
	if tag.Get("min") != "" && tag.Get("max") != "" {
		return tag.Get("min") + " to " + tag.Get("max")
	}
	var bounds []string
	for _, bound := range [][2]string{{"above", "above "}, {"min", "at least "}, {"max", "at most "}} {
		if limit := tag.Get(bound[0]); limit != "" {
			bounds = append(bounds, bound[1]+limit)
		}
	}
	return strings.Join(bounds, ", ")
}
