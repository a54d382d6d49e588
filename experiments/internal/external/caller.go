package external

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
)

// Caller is a function of the program that started troutsim, as an estimator.
// That program keeps running, so a slow one to start, such as R, starts only once.
type Caller struct {
	Function string `toml:"caller" json:"caller" help:"a function of the program that started troutsim, in place of a model; the R package sets this"`
}

// line is the way to the caller, which answers one request at a time.
type line struct {
	requests io.Writer
	replies  <-chan string // closed when the caller has gone
	turn     chan struct{}
}

func newLine(requests io.Writer, replies io.Reader) *line {
	read := make(chan string)
	go func() {
		defer close(read)
		for lines := bufio.NewScanner(replies); lines.Scan(); {
			read <- lines.Text()
		}
	}()
	return &line{requests, read, make(chan struct{}, 1)}
}

var toCaller = sync.OnceValue(func() *line { return newLine(os.Stderr, os.Stdin) })

// Fit writes the tables to a temporary folder, and waits for the caller to fit them.
func (c *Caller) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	return c.fit(ctx, toCaller(), data)
}

func (c *Caller) fit(ctx context.Context, to *line, data *dataset.Dataset) (*estimate.Result, error) {
	return inScratch(defaultFormat, data, func(scratch, folder string) (*estimate.Result, error) {
		answer := filepath.Join(scratch, "answer")
		reply, err := to.ask(ctx, map[string]string{"function": c.Function, "data": folder, "answer": answer})
		if err != nil {
			return nil, err
		}
		output, err := os.ReadFile(answer)
		switch scrub := (&Command{}).scrubber(scratch); {
		case err != nil || reply != "done" && reply != "failed":
			return nil, fmt.Errorf("%w: the caller replied %.40q, and left no answer that can be read", ErrMachine, reply)
		case reply == "failed":
			return nil, errors.New(cmp.Or(lastWords(scrub.Replace(string(output))), "the function failed"))
		default:
			return parseResult(output, scrub)
		}
	})
}

func (l *line) ask(ctx context.Context, request map[string]string) (string, error) {
	select {
	case l.turn <- struct{}{}:
	case <-ctx.Done():
		return "", ctx.Err()
	}
	text, _ := json.Marshal(request) // it is all text
	if _, err := fmt.Fprintf(l.requests, "fit: %s\n", text); err != nil {
		<-l.turn
		return "", fmt.Errorf("%w: %w", ErrMachine, err)
	}
	select {
	case reply, open := <-l.replies:
		if <-l.turn; !open {
			return "", fmt.Errorf("%w: the program that started troutsim has gone", ErrMachine)
		}
		return strings.TrimSpace(reply), nil
	case <-ctx.Done(): // the turn is kept, so that the late reply is never taken for another's
		return "", ctx.Err()
	}
}
