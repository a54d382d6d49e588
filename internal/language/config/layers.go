package config

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

const (
	extension = ".toml"
	// maxFileBytes keeps a data file, given by mistake, from being read whole.
	maxFileBytes = 32 << 20
)

// Layers reads a preset or a file, and all that it extends, and returns their
// tables with the base first. The presets are the NAME.toml files of a file
// system. A name means a preset if there is one; ./NAME is always a file.
func Layers(nameOrPath string, presets fs.FS) ([]*Node, error) {
	var layers []*Node
	var chain []document
	var extends *Node // the key that asked for this layer
	for dir := ""; ; nameOrPath = extends.scalarText() {
		doc, err := open(nameOrPath, dir, presets)
		if err == nil && slices.ContainsFunc(chain, doc.same) {
			err = fault.Inputf("%s extends itself, through this line; break the circle", doc.place.source)
		}
		if err != nil && extends != nil {
			err = extends.Errorf("extends", "%w", err)
		}
		if err != nil {
			return nil, err
		}
		root, err := parse(doc.data, doc.place)
		if err != nil {
			return nil, err
		}
		chain, layers = append(chain, doc), slices.Insert(layers, 0, root.Without("extends"))
		if extends, dir = root.Get("extends"), doc.place.dir; extends == nil {
			return layers, nil
		}
		if extends.scalarText() == "" {
			return nil, extends.mismatch("extends", "the name of one preset or file")
		}
	}
}

// PresetNames lists the presets of a file system in alphabetical order.
func PresetNames(presets fs.FS) []string {
	names, _ := fs.Glob(presets, "*"+extension) // the pattern is valid
	for i := range names {
		names[i] = strings.TrimSuffix(names[i], extension)
	}
	return names
}

type document struct {
	data  []byte
	place place
	info  fs.FileInfo // nil for a preset
}

func (d document) same(other document) bool {
	if d.info == nil || other.info == nil {
		return d.place == other.place
	}
	return os.SameFile(d.info, other.info)
}

func open(name, dir string, presets fs.FS) (document, error) {
	names := PresetNames(presets)
	if slices.Contains(names, name) {
		data, err := fs.ReadFile(presets, name+extension)
		return document{data: data, place: place{source: "preset " + name}}, err
	}
	path := relativeTo(dir, name)
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return document{}, fault.Inputf("there is no file or preset %q; the presets are %s", path, strings.Join(names, ", "))
	}
	if err != nil {
		return document{}, fault.Inputf("%w", err)
	}
	defer func() { _ = file.Close() }() // it was only read
	doc := document{place: place{source: path, dir: filepath.Dir(path)}}
	if doc.info, err = file.Stat(); err != nil {
		return doc, err
	}
	if doc.info.IsDir() {
		return doc, fault.Inputf("%s is a folder; give a scenario's TOML file, or a preset: %s", path, strings.Join(names, ", "))
	}
	doc.data, err = io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(doc.data) > maxFileBytes {
		return doc, fault.Inputf("%s is too large to be a scenario; the limit is %d MiB", path, maxFileBytes>>20)
	}
	return doc, err
}

func relativeTo(dir, path string) string {
	// On Windows, \data and C:data are not absolute, and not relative to dir either.
	if dir == "" || path == "" || os.IsPathSeparator(path[0]) || filepath.VolumeName(path) != "" {
		return path
	}
	return filepath.Join(dir, filepath.FromSlash(path))
}
