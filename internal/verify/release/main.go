// Release builds troutsim's archives for each system, and a file of their checksums.
//
//	go run ./internal/verify/release [-out DIR] [SYSTEM/PROCESSOR...]
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing/fstest"
	"time"
)

var targets = []string{"windows/amd64", "windows/arm64", "darwin/amd64", "darwin/arm64", "linux/amd64", "linux/arm64"}

// companions go into each archive, beside the program.
var companions = []string{"README.md", "LICENSE", "CITATION.cff", "docs", "examples"}

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "the folder for the archives")
	flag.Parse()
	chosen := targets
	if flag.NArg() > 0 {
		chosen = flag.Args()
	}
	if err := release(context.Background(), ".", *out, chosen); err != nil {
		log.Fatal(err)
	}
}

func release(ctx context.Context, root, out string, chosen []string) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range chosen {
		if !slices.Contains(targets, target) {
			return fmt.Errorf("%s is none of %s", target, strings.Join(targets, ", "))
		}
		system, processor, _ := strings.Cut(target, "/")
		files, err := contents(ctx, root, system, processor)
		if err != nil {
			return err
		}
		name, pack := "troutsim-"+strings.ReplaceAll(system, "darwin", "macos")+"-"+processor+".tar.gz", packTar
		if system == "windows" {
			name, pack = strings.TrimSuffix(name, "tar.gz")+"zip", packZip
		}
		var archive bytes.Buffer
		if err := errors.Join(pack(&archive, files), os.WriteFile(filepath.Join(out, name), archive.Bytes(), 0o666)); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), name)
		log.Println("Wrote", filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// contents builds the program. Its files all have one date, so that a commit always gives the same archive.
func contents(ctx context.Context, root, system, processor string) (fstest.MapFS, error) {
	dir, err := os.MkdirTemp("", "troutsim-release")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // the system clears what is left
	build := exec.CommandContext(ctx, "go", "build", "-trimpath", "-ldflags=-s -w", "-o", dir, "./cmd/troutsim")
	build.Dir, build.Env, build.Stderr = root, append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor), os.Stderr
	if err := build.Run(); err != nil {
		return nil, fmt.Errorf("building for %s/%s from the top of the repository: %w", system, processor, err)
	}
	date := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)
	files := fstest.MapFS{}
	add := func(from fs.FS, top string, mode fs.FileMode) error {
		return fs.WalkDir(from, top, func(path string, entry fs.DirEntry, err error) error {
			file := &fstest.MapFile{Mode: fs.ModeDir | 0o755, ModTime: date}
			if err == nil && !entry.IsDir() {
				file.Mode = mode
				file.Data, err = fs.ReadFile(from, path)
			}
			files[strings.TrimSuffix("troutsim/"+path, "/.")] = file
			return err
		})
	}
	err = add(os.DirFS(dir), ".", 0o755)
	for _, name := range companions {
		err = errors.Join(err, add(os.DirFS(root), name, 0o644))
	}
	return files, err
}

func packZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return errors.Join(archive.AddFS(files), archive.Close())
}

func packTar(w io.Writer, files fs.FS) error {
	squeezed := gzip.NewWriter(w)
	archive := tar.NewWriter(squeezed)
	return errors.Join(archive.AddFS(files), archive.Close(), squeezed.Close())
}
