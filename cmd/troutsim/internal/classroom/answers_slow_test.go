//go:build slow

package classroom

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// The R script shares no code with the answers, and reads only what a student is given.
func TestRFindsTheSameAnswers(t *testing.T) {
	if _, err := exec.LookPath("Rscript"); err != nil {
		t.Skip("needs R")
	}
	for preset, set := range map[string][]string{"lesson-depletion": nil, "lesson-cjs": nil, "lesson-matrix": nil, "west-brook": brook} {
		dir, outcome := teach(t, preset, Options{Students: 2}, set...)
		for _, student := range []string{"01", "02"} {
			cmd := exec.CommandContext(t.Context(), "Rscript", append([]string{"instructor/answers.R", "students/" + student}, outcome.Lessons...)...)
			cmd.Dir, cmd.Stderr = dir, t.Output()
			if err := os.WriteFile(filepath.Join(dir, "r.csv"), must(cmd.Output()), 0o666); err != nil {
				t.Fatal(err)
			}
			r, ours := table(dir, "r.csv"), readAnswers(dir, student)
			for row, want := range must(r.Numbers("answer")) {
				near(t, ours, r.Text("lesson", row)+" "+r.Text("quantity", row)+" "+r.Text("key", row), want, 1e-5*max(1, math.Abs(want)))
			}
			if t.Logf("%s, student %s: %d answers", preset, student, r.Len()); r.Len() != len(ours) {
				t.Errorf("%s: R gives %d answers, not %d", preset, r.Len(), len(ours))
			}
		}
	}
}
