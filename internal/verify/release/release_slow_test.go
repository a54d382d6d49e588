//go:build slow && linux

package main

import (
	"archive/zip"
	"io/fs"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestTheArchivesHoldAProgramThatRuns(t *testing.T) {
	out, native := t.TempDir(), "linux/"+runtime.GOARCH
	if err := release(t.Context(), "../../..", out, []string{native, "windows/amd64", "darwin/arm64"}); err != nil {
		t.Fatal(err)
	}
	script := "sha256sum -c SHA256SUMS && tar xzf troutsim-linux-*.tar.gz && test -f troutsim/docs/README.md && troutsim/troutsim --version"
	check := exec.CommandContext(t.Context(), "sh", "-c", script)
	check.Dir = out
	if printed, err := check.CombinedOutput(); err != nil || !strings.Contains(string(printed), native) || strings.Count(string(printed), ": OK") != 3 {
		t.Errorf("%v: %s", err, printed)
	}
	windows, err := zip.OpenReader(filepath.Join(out, "troutsim-windows-amd64.zip"))
	if err != nil {
		t.Fatal(err)
	}
	defer windows.Close()
	if program, err := fs.ReadFile(windows, "troutsim/troutsim.exe"); err != nil || string(program[:2]) != "MZ" {
		t.Errorf("the archive has no Windows program: %v", err)
	}
}
