package atomicfs

import (
	"io"
	"os"
	"path/filepath"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// CheckFree returns an input error if anything is at path, or its folder is not there.
func CheckFree(path string) error {
	if path == "" {
		return fault.Inputf("the output file has no name")
	}
	if _, err := os.Lstat(path); err == nil {
		return fault.Inputf("%s is already there; move it, or give --out another name", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fault.Inputf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	return CheckName(path)
}

// CreateFile is [WriteFile] for a file that must not replace another.
func CreateFile(path string, write func(io.Writer) error) error {
	if err := CheckFree(path); err != nil {
		return err
	}
	whole := filepath.Join(filepath.Dir(path), partialName(path))
	if err := writeAs(whole, path, (*os.File).Sync, write); err != nil {
		return err
	}
	defer func() { _ = os.Remove(whole) }() // what cannot be removed stays hidden
	// A link, unlike a rename, fails if the name was taken meanwhile.
	if os.Link(whole, path) == nil {
		return nil
	}
	if err := CheckFree(path); err != nil {
		return err
	}
	return Rename(whole, path) // some file systems have no links
}
