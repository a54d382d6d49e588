package atomicfs

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

func TestWindowsNames(t *testing.T) {
	for _, path := range []string{"out", `..\runs\contour`, "a/com10", "x.aux", "."} {
		check(t, checkWindowsName(path))
	}
	for _, path := range []string{"run 12:30", `my runs"`, "AUX", `runs\con\a`, "runs/nul.csv", "why?"} {
		if err := checkWindowsName(path); !fault.IsInput(err) {
			t.Errorf("%s: got %v, want a refusal", path, err)
		}
	}
}

func TestAFolderWithOnlyLitterIsEmpty(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{".DS_Store", "desktop.ini"} {
		check(t, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
	}
	f := filled(t, dir, "1")
	check(t, os.WriteFile(f.Path("._a"), nil, 0o666))
	check(t, f.Commit("a"))
	wantFiles(t, dir, ".DS_Store= a=1 desktop.ini=")
}

func TestTheLongestNamesCanBeWritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("鱒", 85)) // 255 bytes
	check(t, WriteFile(path, func(io.Writer) error { return nil }))
}
