package pilot

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/seeded"
	"github.com/troutsim/troutsim/internal/language/config"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func load(t *testing.T, text string) *experiments.Study {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scenario.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	study, err := experiments.Load(path, experiments.Overrides{})
	if err != nil {
		t.Fatalf("%v, in\n%s", err, text)
	}
	return study
}

func TestAWrittenPresetEqualsThePreset(t *testing.T) {
	for _, p := range must(experiments.Presets()) {
		text, want := must(FromPreset(p.Name)), must(experiments.Load(p.Name, experiments.Overrides{}))
		got := load(t, text)
		if !reflect.DeepEqual(config.Encode(got.Scenario, true), config.Encode(want.Scenario, true)) ||
			got.About != want.About || got.Seed != want.Seed || got.Replicates != want.Replicates {
			t.Errorf("%s is not written as it is", p.Name)
		}
		var written, own map[string]any
		if toml.Unmarshal([]byte(text), &written) != nil || toml.Unmarshal([]byte(p.TOML), &own) != nil {
			t.Fatal("not TOML")
		}
		for _, section := range []string{"fit", "study"} {
			if own[section] != nil && written[section] != nil && !reflect.DeepEqual(written[section], own[section]) {
				t.Errorf("%s: [%s] is %v, not %v", p.Name, section, written[section], own[section])
			}
		}
	}
}

// The values must stand in the file, and not merely come through `extends`.
func TestAWrittenPresetStandsAlone(t *testing.T) {
	text := must(FromPreset("west-brook"))
	got := load(t, regexp.MustCompile(`(?m)^extends.*`).ReplaceAllString(text, ""))
	want := must(experiments.Load("west-brook", experiments.Overrides{}))
	if !reflect.DeepEqual(config.Encode(got.Scenario, true), config.Encode(want.Scenario, true)) {
		t.Error("without extends, the file is another scenario")
	}
	for _, phrase := range []string{"# passes in a visit\npasses = 1\n", "# [[network.barrier]]\n", "[[fit]]\nname = \"cjs\""} {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is missing", phrase)
		}
	}
}

func TestAnyTextIsWrittenAsText(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		text := "x" + rapid.String().Draw(t, "text")
		w := &config.Writer{Note: func(string, string) string { return text }}
		w.Options(experiments.About{Title: text})
		var got map[string]any
		if err := toml.Unmarshal([]byte(w.String()), &got); err != nil || len(got) != 1 || got["title"] != text {
			t.Fatalf("%q gives %v, %v", w.String(), got, err)
		}
	})
}
