package dataset

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// encoder writes one table's batches in one format.
type encoder interface {
	append(batch *Table) error
	close() error
}

func newEncoder(w io.Writer, format string, columns []Column) (encoder, error) {
	switch format {
	case "csv":
		return newCSVEncoder(w, columns), nil
	case "parquet":
		return newParquetEncoder(w, columns)
	}
	return newArrowEncoder(w, columns)
}

func isFormat(format string) bool { return format == "arrow" || format == "csv" || format == "parquet" }

// WriteTable writes a table as Arrow, Parquet or CSV, as the path ends in .arrow, .parquet or
// .csv. The file appears whole or not at all, and replaces any that was there.
func WriteTable(path string, t *Table) error {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if !isFormat(format) {
		return fault.Inputf("cannot tell the format of %s; end its name with .parquet, .csv or .arrow", path)
	}
	return atomicfs.WriteFile(path, func(w io.Writer) error {
		e, err := newEncoder(w, format, t.columns)
		if err != nil {
			return err
		}
		if err := e.append(t); err != nil {
			return err
		}
		return e.close()
	})
}

// Writer is a [Sink] that streams tables to a dataset's folder. It is done
// with a batch when Append returns, and several goroutines may use it at once.
// The bytes depend on each table's rows alone, not on how they were batched.
type Writer struct {
	mu     sync.Mutex
	folder *atomicfs.Folder
	format string
	files  map[string]*tableFile
	err    error // once set, nothing more is written
}

type tableFile struct {
	file    *os.File
	buffer  *bufio.Writer
	encoder encoder
	layout  []Column
	rows    int64
}

var errFinished = errors.New("the dataset is already committed or aborted")

// Create starts a dataset in dir, which must be absent or empty. The format is
// "arrow", "parquet" or "csv". No table appears there until [Writer.Commit].
func Create(dir, format string) (*Writer, error) {
	if !isFormat(format) {
		return nil, fault.Inputf("--format is parquet, arrow or csv, not %q", format)
	}
	folder, err := atomicfs.NewFolder(dir)
	if err != nil {
		return nil, err
	}
	return &Writer{folder: folder, format: format, files: map[string]*tableFile{}}, nil
}

// Append adds a batch's rows to the table of its name.
func (w *Writer) Append(batch *Table) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err == nil {
		if err := w.append(batch); err != nil {
			w.err = fmt.Errorf("writing %s: %w", batch.name, err)
		}
	}
	return w.err
}

func (w *Writer) append(batch *Table) error {
	if w.files[batch.name] == nil {
		if err := w.start(batch); err != nil {
			return err
		}
	}
	f := w.files[batch.name]
	if !slices.EqualFunc(f.layout, batch.columns, sameLayout) {
		return errLayout(batch)
	}
	f.rows += int64(batch.Len())
	return f.encoder.append(batch)
}

func (w *Writer) start(batch *Table) error {
	if !filepath.IsLocal(batch.name) {
		return errors.New("a table's name must be a path within the folder")
	}
	path := w.folder.Path(batch.name + "." + w.format)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	f := &tableFile{file: file, buffer: bufio.NewWriter(file), layout: layout(batch)}
	w.files[batch.name] = f
	f.encoder, err = newEncoder(f.buffer, w.format, f.layout)
	return err
}

// Commit finishes the tables, writes the manifest and puts the folder in its
// place. If it fails, or an Append did, nothing is left.
func (w *Writer) Commit(m Manifest) error {
	defer w.Abort()
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err != nil {
		return w.err
	}
	w.err = errFinished
	m.FormatVersion, m.Rows = formatVersion, map[string]int64{}
	if m.Checksums == nil {
		m.Checksums = map[string]string{}
	}
	for _, name := range slices.Sorted(maps.Keys(w.files)) {
		f := w.files[name]
		if err := errors.Join(f.encoder.close(), f.buffer.Flush(), f.file.Sync(), f.file.Close()); err != nil {
			return fmt.Errorf("writing %s: %w", name, err)
		}
		m.Rows[name] = f.rows
	}
	err := atomicfs.WriteFile(w.folder.Path(manifestFile), func(file io.Writer) error {
		e := json.NewEncoder(file)
		e.SetIndent("", "  ")
		e.SetEscapeHTML(false)
		return e.Encode(m)
	})
	if err != nil {
		return err
	}
	return w.folder.Commit(manifestFile)
}

// Abort removes whatever was written. After Commit it does nothing, so it may be deferred.
func (w *Writer) Abort() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.err = errFinished
	for _, f := range w.files {
		_ = f.file.Close() // it is closed already, or about to be removed
	}
	w.folder.Abort()
}
