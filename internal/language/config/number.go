package config

import (
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/language/formula"
)

// Number is a key that holds one number.
type Number struct {
	// Key is the same however the key was quoted, and however an array's element was named.
	Key string
	// Least and Most are the key's range, and may be infinite.
	Value, Least, Most float64
	// Whole is true if it takes whole numbers, and Term if it is a rate's coefficient. One that the rate lacks is 0.
	Whole, Term bool
}

// GetNumber looks a key up in the struct that target points to. It reports whether the key holds one number.
func GetNumber(target any, key string) (n Number, ok bool) {
	v, tag, names := reflect.ValueOf(target).Elem(), reflect.StructTag(""), splitKey(key)
	for ; len(names) > 0; names = names[1:] {
		switch v.Kind() {
		case reflect.Struct:
			var f field
			if v, f, ok = findField(names[0], v); !ok {
				return n, false
			}
			n.Key, tag = Join(n.Key, names[0]), f.tag
		case reflect.Slice:
			i, err := findElement(&Node{}, key, names[0], v)
			if err != nil || i == v.Len() {
				return n, false
			}
			n.Key, v = Element(n.Key, i), v.Index(i)
		case reflect.Map:
			name := formula.TermKey(strings.Join(names, "."))
			n.Key, n.Term, names = Join(n.Key, name), v.Type().Elem().Kind() == reflect.Float64, names[:1]
			v = entry(v, name)
		default:
			return n, false
		}
	}
	switch {
	case v.CanFloat():
		n.Value = v.Float()
	case v.Kind() == reflect.Int:
		n.Value, n.Whole = float64(v.Int()), true
	default:
		return n, false
	}
	n.Least, n.Most = max(limit(tag, "min", math.Inf(-1)), limit(tag, "above", math.Inf(-1))), limit(tag, "max", math.Inf(1))
	return n, true
}

// entry returns a map's value for a term, or zero.
func entry(entries reflect.Value, term string) reflect.Value {
	for name, value := range entries.Seq2() {
		if formula.TermKey(name.String()) == term {
			return value
		}
	}
	return reflect.Zero(entries.Type().Elem())
}

func limit(tag reflect.StructTag, name string, otherwise float64) float64 {
	if x, err := strconv.ParseFloat(tag.Get(name), 64); err == nil {
		return x
	}
	return otherwise
}

// NumberSetting gives a key a number, which counts as written in source.
func NumberSetting(key string, x float64, source string) Setting {
	return Setting{key, &Node{value: x, place: place{source: source}}}
}
