// Package pilot writes the scenario that a user starts from: a preset spelled
// out, or a world fitted to a pilot survey.
package pilot

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

// FromPreset returns a scenario that equals a preset, with every key and its meaning.
func FromPreset(name string) (string, error) {
	presets, err := experiments.Presets()
	if err != nil {
		return "", err
	}
	byName := map[string]experiments.Preset{}
	var names []string
	for _, p := range presets {
		byName[p.Name], names = p, append(names, p.Name)
	}
	if !slices.Contains(names, name) {
		return "", fault.Inputf("there is no preset %q; the nearest is %s, and `troutsim presets` lists them all", name, fault.Nearest(name, names))
	}
	study, err := experiments.Load(name, experiments.Overrides{})
	if err != nil {
		return "", err
	}
	w := &config.Writer{Hints: true, Note: func(_, help string) string { return help }}
	w.Comment("Every key below has the value of the preset " + name + ". Change those that you need: a key that you delete keeps the preset's value. " +
		"A rate, such as [survival.daily], is a table of coefficients by term, and replaces the preset's whole.")
	fmt.Fprintf(w, "extends = %s\n\n", config.Quote(name))
	w.Options(study.About)
	w.Options(study.Scenario)
	w.WriteString("\n")
	w.Comment("The rest is for `troutsim study`. A [[fit]] names a model, and takes the options that `troutsim fit MODEL --help` lists, with _ for -.")
	for _, section := range []string{"fit", "cost", "study"} {
		text, err := inherited(byName, name, section)
		if err != nil {
			return "", err
		}
		w.WriteString(text)
	}
	return w.String(), nil
}

// inherited returns a section as it stands in the nearest preset that has it.
func inherited(presets map[string]experiments.Preset, name, section string) (string, error) {
	for name != "" {
		var keys map[string]any
		if err := toml.Unmarshal([]byte(presets[name].TOML), &keys); err != nil {
			return "", err
		}
		if keys[section] != nil {
			return excerpt(presets[name].TOML, section), nil
		}
		name, _ = keys["extends"].(string)
	}
	return "", nil
}

// header matches a table's header, with the comment above it.
var header = regexp.MustCompile(`(?m)(?:^#.*\n)*^\[\[?(\w+)[\].]`)

// excerpt returns the tables of a file that belong to a section.
func excerpt(file, section string) string {
	var text strings.Builder
	found := header.FindAllStringSubmatchIndex(file, -1)
	for i, at := range found {
		end := len(file)
		if i+1 < len(found) {
			end = found[i+1][0]
		}
		if file[at[2]:at[3]] == section {
			text.WriteString("\n" + strings.TrimSpace(file[at[0]:end]) + "\n")
		}
	}
	return text.String()
}
