package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/caller"
	"github.com/troutsim/troutsim/internal/base/version"
)

func writeJSON(w io.Writer, value any) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	return e.Encode(value)
}

// printResult prints a fit. Its warnings are part of it; as nobody reads JSON,
// they then go to standard error as well.
func printResult(cmd *cobra.Command, result *estimate.Result, asJSON bool) error {
	if !asJSON {
		return result.WriteText(cmd.OutOrStdout())
	}
	warn(cmd, result.Warnings...)
	return writeJSON(cmd.OutOrStdout(), result)
}

func warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		if caller.IsListening() {
			warning = strings.ReplaceAll(warning, "\n", " ")
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", printable(warning))
	}
}

// versionLine tells a caller which messages to expect.
func versionLine() string {
	if caller.IsListening() {
		return fmt.Sprintf("%s, protocol %d", version.Long(), caller.Protocol)
	}
	return version.Long()
}

// printable keeps control characters in a user's text from reaching the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return ' '
		}
		return r
	}, text)
}

// listWords joins words as "a, b or c".
func listWords(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}

// progress is a bar on standard error, drawn only if that is a terminal. A caller gets lines instead.
type progress struct {
	mu       sync.Mutex
	terminal io.Writer
	caller   io.Writer
	told     int // the last percentage that the caller was told, plus 1
	label    string
	bar      *progressbar.ProgressBar
}

func newProgress(cmd *cobra.Command, label string) *progress {
	p := &progress{label: label}
	if caller.IsListening() {
		p.caller = cmd.ErrOrStderr()
	} else if f, ok := cmd.ErrOrStderr().(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal = f
	}
	return p
}

// update may be called from several goroutines.
func (p *progress) update(done, total int) {
	if p.terminal == nil && p.caller == nil || total <= 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.caller != nil {
		if step := 1 + 100*done/total; step != p.told {
			p.told = step
			fmt.Fprintf(p.caller, "progress: %d %d %s\n", done, total, p.label)
		}
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription(p.label),
			progressbar.OptionShowCount(), progressbar.OptionSetWidth(24),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	} else if p.bar.GetMax() != total {
		p.bar.ChangeMax(total)
	}
	_ = p.bar.Set(done) // a bar that cannot be drawn must not stop the work
}

// finish wipes the bar. Call it before printing anything else.
func (p *progress) finish() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
