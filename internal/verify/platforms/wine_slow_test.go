//go:build slow && linux && amd64

package platforms

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
)

const here = "internal/verify/platforms/testdata/"

// underWine lists the tests that touch files, paths, external estimators and resuming: a package, and a pattern of names.
var underWine = [][2]string{
	{"./internal/base/atomicfs", "."},
	{"./internal/language/config", "."},
	{"./internal/read/...", "."},
	{"./dataset", "."},
	{"./experiments/internal/external", "."},
	{"./experiments", "EveryWayOfRunning|Folder|LeaveNothing|Rebuilt|OwnFile|NewerFormat|Command"},
	{"./cmd/troutsim/internal/export", "."},
	{"./cmd/troutsim", "Format1|ExitStatuses|FitSaves|Simulat|BothFormats|FromAPreset|StudyPrints|BarriersReach|QuotingHints"},
}

func TestFilesAndCommandsWorkOnWindows(t *testing.T) {
	need(t, "wine", "wineserver", "x86_64-w64-mingw32-ld")
	prefix := t.TempDir()
	environment := []string{"WINEPREFIX=" + prefix, "WINEDEBUG=-all", "WINEDLLOVERRIDES=mscoree,mshtml=", "LC_ALL=C.UTF-8", "GOOS=windows", "CGO_ENABLED=0"}
	t.Cleanup(func() {
		for _, flag := range []string{"--kill", "--wait"} {
			stop := exec.Command("wineserver", flag)
			stop.Env = append(os.Environ(), environment...)
			_ = stop.Run() // it may have stopped by itself
		}
	})
	run(t, environment, "wine", "wineboot", "--init")
	library := filepath.Join(prefix, "drive_c", "windows", "system32", "bcryptprimitives.dll")
	if _, err := os.Stat(library); err != nil {
		run(t, nil, "x86_64-w64-mingw32-ld", "--shared", "-e", "0", "-o", library, here+"bcryptprimitives.def")
	}
	overlay := filepath.Join(t.TempDir(), "overlay.json")
	if err := os.WriteFile(overlay, []byte(`{"Replace": {"internal/base/atomicfs/wine_windows.go": "`+here+`wine_windows.go"}}`), 0o600); err != nil {
		t.Fatal(err)
	}
	goTest := []string{"go", "test", "-vet=off", "-exec", "wine", "-overlay", overlay, "-ldflags=-w -checklinkname=0"}
	for _, tests := range underWine {
		t.Run(tests[0], func(t *testing.T) {
			t.Log(run(t, environment, slices.Concat(goTest, []string{"-run", tests[1], tests[0]})...))
		})
	}
}
