package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/troutsim/troutsim/internal/language/config"
)

// describeChange names the first difference of two identities, or returns "".
func (f *Folder) describeChange(before, after []byte) string {
	var was, now any
	if decode(before, &was) != nil || decode(after, &now) != nil {
		return "its " + f.identityFile() + " cannot be read"
	}
	return firstChange("", was, now)
}

func decode(text []byte, value any) error {
	d := json.NewDecoder(bytes.NewReader(text))
	d.UseNumber() // a seed has more digits than a float
	return d.Decode(value)
}

func firstChange(key string, was, now any) string {
	oldTable, _ := was.(map[string]any)
	newTable, _ := now.(map[string]any)
	oldList, _ := was.([]any)
	newList, _ := now.([]any)
	switch {
	case oldTable != nil && newTable != nil:
		names := slices.AppendSeq(slices.Collect(maps.Keys(oldTable)), maps.Keys(newTable))
		slices.Sort(names)
		for _, name := range slices.Compact(names) {
			if change := firstChange(config.Join(key, name), oldTable[name], newTable[name]); change != "" {
				return change
			}
		}
	case oldList != nil && len(oldList) == len(newList):
		for i := range oldList {
			if change := firstChange(config.Element(key, i), oldList[i], newList[i]); change != "" {
				return change
			}
		}
	case oldList != nil && newList != nil:
		return fmt.Sprintf("%s had a length of %d, and now has %d", key, len(oldList), len(newList))
	case show(was) != show(now):
		return fmt.Sprintf("%s was %.80s, and is now %.80s", key, show(was), show(now))
	}
	return ""
}

func show(value any) string {
	if value == nil {
		return "not given"
	}
	text, _ := json.Marshal(value) // it came from JSON
	return string(text)
}
