package experiments

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/experiments/internal/store"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// earlierFolder stores a study's replicates as a version would that lacked some of today's keys.
func earlierFolder(t *testing.T, s *Study, format int) string {
	t.Helper()
	p, dir := must(s.plan()), t.TempDir()
	identity := p.identity()
	identity["version"], identity["format_version"] = "v0.1.0", format
	for _, design := range objects(identity["design"]) {
		scenario := design["scenario"].(map[string]any)
		delete(scenario["spawning"].(map[string]any), "mate_links")
		delete(scenario["environment"].(map[string]any), "weather")
		delete(objects(design["fit"])[0], "where")
	}
	folder := must(store.Open(dir, identity, upgrade))
	for n := 1; n <= s.Replicates; n++ {
		must(0, folder.Save(n, must(p.replicate(t.Context(), n, true))))
	}
	return dir
}

func TestAnEarlierVersionsFolderMayLackAPresetsNewerDesigns(t *testing.T) {
	load := func(designs int) *Study {
		s := must(Load("assumptions", Overrides{Set: []string{"time.years=3", "fit=[{model='cjs'}]"}}))
		s.Replicates, s.options.Designs = 1, s.options.Designs[:designs]
		return s
	}
	earlier, current := earlierFolder(t, load(2), formatVersion), t.TempDir()
	got, want := runIn(t, load(4), earlier, RunOptions{}), runIn(t, load(2), current, RunOptions{})
	if len(got.Performance) != len(want.Performance) || !strings.Contains(strings.Join(got.Warnings, ""), "first 2 of the 4 designs") {
		t.Errorf("got %d rows, want %d; the warnings are %q", len(got.Performance), len(want.Performance), got.Warnings)
	}
	if _, err := load(4).Run(t.Context(), current, RunOptions{}); !fault.IsInput(err) {
		t.Errorf("this version's own folder took more designs: %v", err)
	}
}

func TestAnEarlierVersionsFolderIsSummarised(t *testing.T) {
	s, fresh := must(loadText(t, small)), t.TempDir()
	dir := earlierFolder(t, s, formatVersion)
	path := filepath.Join(dir, "study.json")
	must(0, os.WriteFile(path, bytes.ReplaceAll(must(os.ReadFile(path)), []byte("\n"), []byte("\r\n")), 0o666))
	before := filesOf(dir)

	summary := runIn(t, s, dir, RunOptions{})
	if len(summary.Warnings) != 1 || !strings.Contains(summary.Warnings[0], "made by troutsim v0.1.0") {
		t.Errorf("the warnings are %q", summary.Warnings)
	}
	runIn(t, s, fresh, RunOptions{})
	got, want := filesOf(dir), filesOf(fresh)
	for name := range want {
		if filepath.Ext(name) == ".csv" && got[name] != want[name] {
			t.Errorf("%s differs from that of a fresh run", name)
		}
	}
	for name := range before {
		if got[name] != before[name] {
			t.Errorf("%s was changed", name)
		}
	}

	summary = runIn(t, must(loadText(t, small, "study.target_mcse.coverage=0.001")), dir, RunOptions{})
	if summary.Replicates != 12 || !strings.Contains(summary.Warnings[0], "not reached in 12 replicates") {
		t.Errorf("with a target there are %d replicates, and the warnings %q", summary.Replicates, summary.Warnings)
	}
}

func TestAnEarlierVersionsFolderTakesNothingElse(t *testing.T) {
	s := must(loadText(t, small))
	dir := earlierFolder(t, s, formatVersion)
	before := filesOf(dir)
	for set, want := range map[string]string{
		"study.replicates=13":          "cannot add replicates to it; give --replicates 12",
		"study.seed=99":                "different study: seed",
		"spawning.mate_links=1":        "mate_links was 5, and is now 1",
		"survey.detection.floater=0.5": "floater was not given",
	} {
		_, err := must(loadText(t, small, set)).Run(t.Context(), dir, RunOptions{})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", set, err, want)
		}
	}
	if !maps.Equal(filesOf(dir), before) {
		t.Error("a refused run changed the folder")
	}
}

func TestANewerFormatOfStudyIsRefused(t *testing.T) {
	s := must(loadText(t, small))
	_, err := s.Run(t.Context(), earlierFolder(t, s, formatVersion+1), RunOptions{})
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "install a newer troutsim") {
		t.Errorf("got %v", err)
	}
}
