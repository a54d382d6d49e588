// Package store keeps a study's folder, which grows by whole replicates:
//
//	study.json              what the study is; written once, with the first replicate
//	replicates/0/17.gob.gz  a finished replicate, a thousand to a folder
//	replicates/explain/...  the same, of its reruns, if --explain has made them
//	estimates.csv, ...      the tables, made from those files
//
// Every file appears whole or not at all, and a replicate serves whichever
// process made it. Processes on many machines can therefore share a folder with
// no lock, and be killed or repeated at any moment.
package store

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const (
	replicatesDir = "replicates"
	// Explain is the [Folder.Part] that holds the reruns of --explain.
	Explain = "explain"
)

// Folder is a study's folder. Several goroutines may use it at once.
type Folder struct {
	dir      string
	kind     string // "study" or "calibration", which names the identity's file
	part     string // of the replicates
	identity []byte
	// stamp ties each replicate to the identity, so that one copied in from another study is not counted.
	stamp string
	isNew bool
	// madeBy is the version that made the folder, if that is not this one.
	madeBy string
	claim  func() error
}

// Open returns the folder of the study that identity describes as JSON. It
// refuses one that holds anything else. Nothing is written until the first
// replicate is saved, so a scenario that fails at once can be mended and rerun.
//
// upgrade rewrites a stored identity as this version would give it. If the two
// then differ only in their "version", the folder opens, but takes no more replicates.
func Open(dir string, identity any, upgrade func(stored map[string]any) error) (*Folder, error) {
	return open("study", dir, identity, upgrade)
}

// OpenCalibration is [Open] for a calibration, whose replicates are batches of worlds, and which has a calibration.json.
func OpenCalibration(dir string, identity any) (*Folder, error) {
	return open("calibration", dir, identity, func(map[string]any) error { return nil })
}

func open(kind, dir string, identity any, upgrade func(stored map[string]any) error) (*Folder, error) {
	if dir == "" {
		return nil, fault.Inputf("the output folder has no name")
	}
	if err := atomicfs.CheckName(dir); err != nil {
		return nil, err
	}
	text, err := json.MarshalIndent(identity, "", "  ")
	if err != nil {
		return nil, err
	}
	f := &Folder{dir: dir, kind: kind, identity: append(text, '\n'), stamp: stampOf(text)}
	f.claim = sync.OnceValue(f.writeIdentity)
	// Listed first: another shard writes its identity before anything else.
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Inputf("%s cannot be the output folder: %w; choose another name", dir, atomicfs.Cause(err))
	}
	if found, err := os.ReadFile(filepath.Join(dir, f.identityFile())); err == nil {
		return f, f.adopt(found, upgrade)
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, e := range entries {
		if name := e.Name(); !isPartial(name) && !atomicfs.IsLitter(name) {
			return nil, fault.Inputf("the folder %s is in use: it holds %s, and no %s; choose a new or empty folder", dir, name, kind)
		}
	}
	f.isNew = true
	return f, nil
}

func (f *Folder) identityFile() string { return f.kind + ".json" }

// IsNew reports whether the folder held no study when it was opened.
func (f *Folder) IsNew() bool { return f.isNew }

// Part returns the folder as a store of further records for each replicate, apart from the first.
func (f *Folder) Part(name string) *Folder {
	part := *f
	part.part = name
	return &part
}

func isPartial(name string) bool {
	return strings.HasPrefix(name, ".") && strings.Contains(name, ".partial-")
}

func (f *Folder) checkIdentity() error {
	found, err := os.ReadFile(filepath.Join(f.dir, f.identityFile()))
	if err != nil || bytes.Equal(found, f.identity) {
		return err
	}
	return f.refuse(f.describeChange(found, f.identity))
}

// refuse returns an error unless there is no change.
func (f *Folder) refuse(change string) error {
	if change == "" {
		return nil
	}
	return fault.Inputf("the folder %s is in use by a different %s: %s; choose a new folder, or delete that one", f.dir, f.kind, change)
}

// writeIdentity links the file into place, which fails if another process got there first.
func (f *Folder) writeIdentity() error {
	if !f.isNew {
		return nil
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return fault.Inputf("cannot make the folder %s: %w", f.dir, atomicfs.Cause(err))
	}
	path, draft := filepath.Join(f.dir, f.identityFile()), f.scratch(f.identityFile())
	defer func() { _ = os.Remove(draft) }() // a leftover is hidden and harmless
	err := atomicfs.WriteFile(draft, func(w io.Writer) error {
		_, err := w.Write(f.identity)
		return err
	})
	if err == nil {
		err = os.Link(draft, path)
	}
	if found := f.checkIdentity(); !errors.Is(found, fs.ErrNotExist) {
		return found
	}
	if _, missing := os.Stat(draft); missing != nil {
		return fmt.Errorf("writing %s: %w", path, atomicfs.Cause(err))
	}
	return atomicfs.Rename(draft, path) // the file system has no links
}

func (f *Folder) path(replicate int) string {
	return filepath.Join(f.dir, replicatesDir, f.part, strconv.Itoa(replicate/1000), strconv.Itoa(replicate)+".gob.gz")
}

func (f *Folder) label(replicate int) string { return f.stamp + f.part + "/" + strconv.Itoa(replicate) }

// A compressor is a megabyte, which is more than a small replicate allocates in all.
var compressors = sync.Pool{New: func() any {
	z, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return z
}}

// Save stores a replicate's record.
func (f *Folder) Save(replicate int, record any) error {
	if f.madeBy != "" {
		return errors.New("the folder is another version's, and takes no more replicates")
	}
	if err := f.claim(); err != nil {
		return err
	}
	path := f.path(replicate)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	// One that a power cut damages fails its CRC, and is run again.
	err := atomicfs.WriteUnsynced(path, func(w io.Writer) error {
		z := compressors.Get().(*gzip.Writer)
		defer compressors.Put(z)
		z.Reset(w)
		z.Comment = f.label(replicate)
		return errors.Join(gob.NewEncoder(z).Encode(record), z.Close())
	})
	if err != nil && f.Has(replicate) {
		return nil // a repeated task saved it
	}
	return err
}

// Has reports whether a replicate is stored and undamaged.
func (f *Folder) Has(replicate int) bool {
	_, err := f.read(replicate)
	return err == nil
}

// Load reads a stored replicate into record.
func (f *Folder) Load(replicate int, record any) error {
	data, err := f.read(replicate)
	if err == nil {
		err = gob.NewDecoder(bytes.NewReader(data)).Decode(record)
	}
	if err != nil {
		return fmt.Errorf("reading %s: %w; delete it, and run the study again", f.path(replicate), atomicfs.Cause(err))
	}
	return nil
}

func (f *Folder) read(replicate int) ([]byte, error) {
	data, err := os.ReadFile(f.path(replicate))
	if err != nil {
		return nil, err
	}
	z, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if z.Comment != f.label(replicate) {
		return nil, errors.New("it belongs to another study")
	}
	return io.ReadAll(z) // the end of the stream checks its CRC
}
