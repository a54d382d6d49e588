// Package atomicfs makes files and folders that appear whole or not at all.
package atomicfs

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/rogpeppe/go-internal/robustio"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// partialName is hidden, and says what it is if a killed run leaves it behind.
// It is under 255 bytes in any script.
func partialName(path string) string {
	return fmt.Sprintf(".%.50s.partial-%s", filepath.Base(path), rand.Text()[:8])
}

// WriteFile makes or replaces a file with what write writes. If write fails,
// whatever was at path is left as it was.
func WriteFile(path string, write func(io.Writer) error) error {
	return writeAs(path, path, (*os.File).Sync, write)
}

// WriteUnsynced is [WriteFile] without the wait for the disk, which on macOS
// can outlast a small replicate. A power cut may damage the file, so it must
// carry a checksum, and be one that can be made again.
func WriteUnsynced(path string, write func(io.Writer) error) error {
	return writeAs(path, path, func(*os.File) error { return nil }, write)
}

// writeAs writes the file target, and calls it path in messages.
func writeAs(target, path string, sync func(*os.File) error, write func(io.Writer) error) error {
	partial := filepath.Join(filepath.Dir(path), partialName(path))
	f, err := os.Create(partial)
	if err != nil {
		return fault.Inputf("cannot write %s: %w", path, Cause(err))
	}
	buffer := bufio.NewWriter(f)
	if err = write(buffer); err == nil {
		err = errors.Join(buffer.Flush(), sync(f))
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = Rename(partial, target)
	}
	if err != nil {
		_ = os.Remove(partial) // the first error is the one to report
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

// Cause strips the operation and path from an error of package os, for
// messages that name the user's own path.
func Cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

// Folder is an output folder that is being filled under a hidden name.
type Folder struct {
	target, partial string
}

// NewFolder starts a folder at dir, which must be absent or empty.
func NewFolder(dir string) (*Folder, error) {
	if dir == "" {
		return nil, fault.Inputf("the output folder has no name")
	}
	if err := CheckName(dir); err != nil {
		return nil, err
	}
	f := &Folder{target: filepath.Clean(dir)}
	parent := filepath.Dir(f.target)
	if _, err := os.Lstat(f.target); err == nil {
		if err := f.checkEmpty(); err != nil {
			return nil, err
		}
		// It may be a mount point or a working directory, so it is filled, not replaced.
		parent = f.target
	}
	f.partial = filepath.Join(parent, partialName(f.target))
	if err := os.MkdirAll(f.partial, 0o777); err != nil {
		return nil, fault.Inputf("cannot make the folder %s: %w", dir, Cause(err))
	}
	return f, nil
}

func (f *Folder) checkEmpty() error {
	entries, err := os.ReadDir(f.target)
	if err != nil {
		return fault.Inputf("%s cannot be the output folder: %w; choose another name", f.target, Cause(err))
	}
	for _, e := range entries {
		if name := e.Name(); name != filepath.Base(f.partial) && !IsLitter(name) {
			return fault.Inputf("the folder %s is in use: it holds %s; choose a new or empty folder", f.target, name)
		}
	}
	return nil
}

// Path returns where to write the file that the folder will hold under name.
func (f *Folder) Path(name string) string { return filepath.Join(f.partial, filepath.FromSlash(name)) }

// Commit puts the folder in its place, unless another has taken that place
// meanwhile. The file named last, which marks it as whole, is the last to appear.
func (f *Folder) Commit(last string) error {
	if _, err := os.Lstat(f.target); err == nil {
		return f.fill(last)
	}
	err := Rename(f.partial, f.target)
	// Windows moves no folder while a scanner reads a file in it, but may move the files.
	if err != nil && os.Mkdir(f.target, 0o777) == nil {
		if err = f.fill(last); err != nil {
			_ = os.Remove(f.target) // it goes only if it is empty
		}
	}
	return err
}

// fill moves the files one by one into the target, which is there already.
func (f *Folder) fill(last string) error {
	if err := f.checkEmpty(); err != nil {
		return err
	}
	entries, err := os.ReadDir(f.partial)
	if err != nil {
		return err
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return IsLitter(e.Name()) })
	if i := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return e.Name() == last }); i >= 0 {
		entries[i], entries[len(entries)-1] = entries[len(entries)-1], entries[i]
	}
	for i, e := range entries {
		if err := Rename(f.Path(e.Name()), filepath.Join(f.target, e.Name())); err != nil {
			for _, moved := range entries[:i] {
				err = errors.Join(err, os.RemoveAll(filepath.Join(f.target, moved.Name())))
			}
			return err
		}
	}
	f.Abort()
	return nil
}

// Abort removes what was written. After Commit it does nothing, so it may be deferred.
func (f *Folder) Abort() {
	_ = robustio.RemoveAll(f.partial) // what cannot be removed stays hidden
}
