package store

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
)

// MadeBy returns the version of troutsim that made the folder, or "" if it was
// this one. Versions may draw different worlds, so their replicates are never mixed.
func (f *Folder) MadeBy() string { return f.madeBy }

// adopt accepts the identity found in a folder if it is this study's, by any version.
func (f *Folder) adopt(found []byte, upgrade func(stored map[string]any) error) error {
	change := f.describeChange(found, f.identity)
	var was, now map[string]any
	if change == "" || decode(found, &was) != nil || decode(f.identity, &now) != nil || was == nil {
		return f.refuse(change)
	}
	madeBy, _ := was["version"].(string)
	was["version"] = now["version"]
	if err := upgrade(was); err != nil {
		return fmt.Errorf("the folder %s: %w", f.dir, err)
	}
	if err := f.refuse(firstChange("", was, now)); err != nil {
		return err
	}
	// Indenting afresh undoes a change of line endings.
	var text bytes.Buffer
	err := json.Indent(&text, bytes.TrimSpace(found), "", "  ")
	f.madeBy, f.stamp = cmp.Or(madeBy, "of no known version"), stampOf(text.Bytes())
	return err
}

func stampOf(identity []byte) string { return fmt.Sprintf("%x", sha256.Sum256(identity)) }
