//go:build slow

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestYourDataPage runs each command of docs/guides/your-data.md and gauges.md on the real files.
func TestYourDataPage(t *testing.T) {
	files := fieldFiles(t)
	var page []byte
	for _, name := range []string{"your-data.md", "gauges.md"} {
		text, err := os.ReadFile("../../docs/guides/" + name)
		if err != nil {
			t.Fatal(err)
		}
		page = append(page, text...)
	}
	for name := range files {
		if name != "README.md" && name != "west-brook-sections.csv" && !strings.Contains(string(page), name) {
			t.Errorf("the page does not show how to use %s", name)
		}
	}
	commands := regexp.MustCompile(`(?m)^troutsim ((?:fit|simulate) .*)`).FindAllStringSubmatch(strings.ReplaceAll(string(page), "\\\n", ""), -1)
	if len(commands) == 0 {
		t.Fatal("the page has no commands")
	}
	for _, command := range commands {
		words := regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(command[1], -1)
		t.Run(strings.Join(words[1:min(4, len(words))], " "), func(t *testing.T) {
			for i, word := range words {
				if words[i] = strings.Trim(word, `"`); files[word] != "" {
					words[i] = files[word]
				} else if i > 0 && words[i-1] == "--out" {
					words[i] = filepath.Join(t.TempDir(), word)
				}
			}
			r := troutsim(t, words...)
			r.expect(t, exitDone, map[string]string{"fit": ": converged", "simulate": "fish-days"}[words[0]])
			t.Log(r.stderr)
		})
	}
}
