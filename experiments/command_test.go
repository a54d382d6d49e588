//go:build unix

package experiments

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// withCommand writes a scenario whose only fit runs a script that lies beside it.
func withCommand(dir, script string) *Study {
	path := filepath.Join(dir, "study.toml")
	must(0, os.WriteFile(filepath.Join(dir, "my fit"), []byte("#!/bin/sh\n"+script), 0o700))
	must(0, os.WriteFile(path, []byte(`extends = "removal"
study = { replicates = 3, seed = 987654321, cross = { survey.passes = [2] } }
fit = [{ name = "mine", command = ["./my fit"] }]`), 0o600))
	return must(Load(path, Overrides{}))
}

const printResult = `echo '{"derived": [{"part": "capture_probability", "term": "all", "estimate": 0.5}]}'`

func TestACommandRunsOnlyIfAllowedAndSeesOnlyTheSurvey(t *testing.T) {
	dir, out := t.TempDir(), t.TempDir()
	seen := filepath.Join(dir, "seen")
	s := withCommand(dir, `{ echo "$@"; env; find . -type f; cat "$1"/*; } >"$(dirname "$0")/seen"`+"\n"+printResult)
	if _, err := s.Run(t.Context(), out, RunOptions{}); !fault.IsInput(err) || !strings.Contains(err.Error(), "--allow-commands") {
		t.Fatalf("got %v", err)
	}
	if _, err := os.Stat(seen); err == nil {
		t.Fatal("the command ran without leave")
	}
	p := runIn(t, s, out, RunOptions{AllowCommands: true, Threads: 1}).Performance[0]
	if p.Fitted != 3 || p.Truth != "generating" || p.Bias.Value > -0.049 || p.Bias.Value < -0.051 {
		t.Errorf("got %+v", p)
	}
	text := string(must(os.ReadFile(seen)))
	for _, secret := range []string{"987654321", "truth/", "manifest", "study.toml", out} {
		if strings.Contains(text, secret) || !strings.Contains(text, "./data/counts.csv") {
			t.Errorf("the command saw %q, or no counts", secret)
		}
	}

	moved := withCommand(t.TempDir(), strings.TrimPrefix(string(must(os.ReadFile(filepath.Join(dir, "my fit")))), "#!/bin/sh\n"))
	runIn(t, moved, out, RunOptions{AllowCommands: true})
	if _, err := withCommand(dir, printResult).Run(t.Context(), out, RunOptions{AllowCommands: true}); !fault.IsInput(err) {
		t.Errorf("an edited script gave %v", err)
	}
}

func TestACommandsFailureIsCountedButTheMachinesIsNot(t *testing.T) {
	s, out := withCommand(t.TempDir(), `echo "nothing in $1" >&2; exit 4`), t.TempDir()
	summary := runIn(t, s, t.TempDir(), RunOptions{AllowCommands: true})
	if p := summary.Problems[0]; p.Kind != kindFailed || p.Replicates != 3 || p.Message != "the command ended with exit status 4: nothing in ./data" {
		t.Errorf("got %+v", summary.Problems)
	}
	t.Setenv("TMPDIR", filepath.Join(out, "missing"))
	if _, err := s.Run(t.Context(), out, RunOptions{AllowCommands: true}); err == nil || len(filesOf(out)) > 0 {
		t.Errorf("with no temporary folder: %v, and %d files", err, len(filesOf(out)))
	}
}
