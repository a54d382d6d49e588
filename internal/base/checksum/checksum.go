// Package checksum identifies an input file by its contents.
package checksum

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
)

// File returns a file's checksum, as manifest.json and study.json record it.
func File(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return fmt.Sprintf("sha256:%x", hash.Sum(nil)), err
}
