package external

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"
)

const (
	maxOutputBytes = 16 << 20
	// keptErrorBytes of standard error are held, and the last shownRunes of those are shown.
	keptErrorBytes = 8 << 10
	shownRunes     = 300
	// pipeGrace is how long a child that outlives the command may hold its output open.
	pipeGrace = 5 * time.Second
	// signalGrace is how long a signal that ended the command may take to reach this process too.
	signalGrace = 2 * time.Second
)

var errTooLong = fmt.Errorf("the command printed more than %d MiB, and was killed; print only the result's JSON", maxOutputBytes>>20)

// run returns what the command printed. None of its processes outlives the call.
func (c *Command) run(ctx context.Context, scratch, folder string) ([]byte, error) {
	seconds := cmp.Or(c.TimeoutS, defaultTimeoutS)
	late := fmt.Errorf("the command ran for more than %g s, and was killed; raise timeout_s if it needs longer", seconds)
	timed, release := context.WithTimeoutCause(ctx, time.Duration(seconds*float64(time.Second)), late)
	defer release()
	running, stop := context.WithCancelCause(timed)
	defer stop(nil)

	stdout, stderr := &head{full: func() { stop(errTooLong) }}, &tail{}
	cmd := exec.CommandContext(running, c.resolved[0], append(slices.Clone(c.resolved[1:]), folder)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = scratch, stdout, stderr, pipeGrace
	// A killed program cannot remove its temporary files, so they go where they will be removed for it.
	cmd.Env = append(cmd.Environ(), "TMPDIR="+scratch)
	started, err := runTree(cmd)
	switch cause := context.Cause(running); {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case stdout.overflowed:
		return nil, errTooLong
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return stdout.text, nil
	case cause != nil:
		return nil, cause
	case !started:
		return nil, fmt.Errorf("%w: %w", ErrMachine, err)
	case !cmd.ProcessState.Exited():
		// A scheduler signals every process of a job. That is an interruption, and no fault of the fit's.
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(signalGrace):
		}
	}
	message := c.scrubber(scratch).Replace(string(stderr.text))
	if strings.TrimSpace(message) == "" {
		return nil, fmt.Errorf("the command ended with %w", err)
	}
	return nil, fmt.Errorf("the command ended with %w: %s", err, lastWords(message))
}

// lastWords returns the end of a message, on one line.
func lastWords(message string) string {
	runes := []rune(strings.Join(strings.Fields(message), " "))
	if len(runes) > shownRunes {
		return "…" + string(runes[len(runes)-shownRunes:])
	}
	return string(runes)
}

// head keeps the start of a stream, and calls full if there is too much of it.
type head struct {
	text       []byte
	overflowed bool
	full       func()
}

func (h *head) Write(p []byte) (int, error) {
	if h.overflowed = h.overflowed || len(h.text)+len(p) > maxOutputBytes; h.overflowed {
		h.full()
	} else {
		h.text = append(h.text, p...)
	}
	return len(p), nil
}

// tail keeps the end of a stream.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	if t.text = append(t.text, p...); len(t.text) > keptErrorBytes {
		t.text = bytes.Clone(t.text[len(t.text)-keptErrorBytes:])
	}
	return len(p), nil
}
