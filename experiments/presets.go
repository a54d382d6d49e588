package experiments

import (
	"embed"
	"io/fs"

	"github.com/troutsim/troutsim/internal/language/config"
)

//go:embed presets
var embedded embed.FS

var presetFiles, _ = fs.Sub(embedded, "presets") // the name is valid

// Preset is a scenario that is built in.
type Preset struct {
	// Name is what [Load] and `extends` take.
	Name string
	About
	// TOML is the preset's file, without those that it extends.
	TOML string
}

// Presets lists the built-in scenarios in order of name.
func Presets() ([]Preset, error) {
	var presets []Preset
	for _, name := range config.PresetNames(presetFiles) {
		s, err := Load(name, Overrides{})
		if err != nil {
			return nil, err
		}
		text, err := fs.ReadFile(presetFiles, name+".toml")
		if err != nil {
			return nil, err
		}
		presets = append(presets, Preset{Name: name, About: s.About, TOML: string(text)})
	}
	return presets, nil
}
