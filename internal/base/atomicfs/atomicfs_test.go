package atomicfs

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantFiles compares everything under dir, hidden files too, with "name=contents ...".
func wantFiles(t *testing.T, dir, want string) {
	t.Helper()
	var files []string
	check(t, filepath.WalkDir(dir, func(path string, e os.DirEntry, err error) error {
		if err != nil || e.IsDir() {
			return err
		}
		contents, err := os.ReadFile(path)
		files = append(files, filepath.ToSlash(path[len(dir)+1:])+"="+string(contents))
		return err
	}))
	if got := strings.Join(files, " "); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func filled(t *testing.T, dir, contents string) *Folder {
	t.Helper()
	f, err := NewFolder(dir)
	check(t, err)
	check(t, os.WriteFile(f.Path("a"), []byte(contents), 0o666))
	return f
}

func TestAnEmptyFolderIsFilledAndThenRefused(t *testing.T) {
	dir := t.TempDir()
	filled(t, dir, "0").Abort()
	f := filled(t, dir, "1")
	check(t, f.Commit("a"))
	f.Abort()
	for _, taken := range []string{dir, filepath.Join(dir, "a"), filepath.Join(dir, "a", "b")} {
		if _, err := NewFolder(taken); !fault.IsInput(err) {
			t.Errorf("%s: got %v, want a refusal", taken, err)
		}
	}
	wantFiles(t, dir, "a=1")
}

func TestTheSecondOfTwoRunsIsRefused(t *testing.T) {
	parent := t.TempDir()
	first, second := filled(t, filepath.Join(parent, "out"), "1"), filled(t, filepath.Join(parent, "out"), "2")
	check(t, first.Commit("a"))
	if err := second.Commit("a"); !fault.IsInput(err) {
		t.Errorf("got %v, want a refusal", err)
	}
	second.Abort()
	wantFiles(t, parent, "out/a=1")
}

func TestAFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	for i, failure := range []error{nil, errors.New("disk full")} {
		contents := []string{"whole", "half"}[i]
		err := WriteFile(filepath.Join(dir, "a"), func(w io.Writer) error {
			_, err := io.WriteString(w, contents)
			return errors.Join(err, failure)
		})
		if !errors.Is(err, failure) {
			t.Errorf("got %v, want %v", err, failure)
		}
	}
	wantFiles(t, dir, "a=whole")
}
