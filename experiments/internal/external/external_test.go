package external

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const good = `{"derived": [{"part": "a", "term": "b", "estimate": 1}]}`

// TestMain lets the test binary stand in for a user's program.
func TestMain(m *testing.M) {
	if len(os.Args) < 3 || os.Args[1] != "act" {
		os.Exit(m.Run())
	}
	if err := act(os.Args[2], os.Args[3:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(3)
	}
}

func act(role string, args []string) error {
	folder := args[len(args)-1]
	switch role {
	case "echo": // the files that it was given, and then its arguments
		entries, err := os.ReadDir(folder)
		var seen []string
		for _, e := range entries {
			seen = append(seen, e.Name())
		}
		return errors.Join(err, json.NewEncoder(os.Stdout).Encode(estimate.Result{
			Derived: []estimate.Value{{Part: "a", Term: "b"}}, Notes: append(seen, args[:len(args)-1]...),
		}))
	case "fail":
		return fmt.Errorf("%s\ncannot open %s", strings.Repeat("chatter ", 1e5), filepath.Join(folder, "x.csv"))
	case "flood":
		for block := make([]byte, 1<<20); ; {
			if _, err := os.Stdout.Write(block); err != nil {
				return err
			}
		}
	case "wait", "leave":
		child := exec.Command(os.Args[0], "act", "tick", args[0])
		if role == "wait" {
			return child.Run()
		}
		err := child.Start()
		for err == nil && size(args[0]) == 0 {
			time.Sleep(time.Millisecond)
		}
		fmt.Println(good)
		return err
	}
	for n := 1; n < 6000; n++ { // it ends by itself, should a test fail to kill it
		if err := os.WriteFile(folder, make([]byte, n), 0o600); err != nil {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
	return nil
}

func size(path string) int64 {
	if info, err := os.Stat(path); err == nil {
		return info.Size()
	}
	return 0
}

func fit(ctx context.Context, t *testing.T, c Command, args ...string) (*estimate.Result, error) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	c.Words = append([]string{self, "act"}, args...)
	if err := c.Resolve(nil); err != nil {
		t.Fatal(err)
	}
	return c.Fit(ctx, dataset.New(dataset.NewTable("counts", dataset.IntegerColumn("count", []float64{1}))))
}

func TestTheCommandGetsTablesAndItsWordsUnchanged(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	words := []string{"$HOME", "a b; echo c", `'"`, "*"}
	for format, file := range map[string]string{"": "counts.csv", "arrow": "counts.arrow"} {
		r, err := fit(t.Context(), t, Command{Format: format}, append([]string{"echo"}, words...)...)
		if want := fmt.Sprintf("%q", append([]string{file}, words...)); err != nil || fmt.Sprintf("%q", r.Notes) != want {
			t.Fatalf("got %v, %v; want %s", r, err, want)
		}
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("%v was left behind", left)
	}
}

func TestFailuresGiveTheirReasons(t *testing.T) {
	for role, want := range map[string]string{"fail": "cannot open " + filepath.FromSlash("./data/x.csv"), "flood": "more than 16 MiB"} {
		_, err := fit(t.Context(), t, Command{}, role)
		if err == nil || errors.Is(err, ErrMachine) || !strings.Contains(err.Error(), want) || len(err.Error()) > 400 {
			t.Errorf("%s: got %v, want a short message with %q", role, err, want)
		}
	}
}

func TestNoChildOutlivesTheFit(t *testing.T) {
	for _, end := range []string{"time limit", "interruption", "success"} {
		t.Run(end, func(t *testing.T) {
			t.Parallel()
			ticks := filepath.Join(t.TempDir(), "ticks")
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			c, role, want := Command{}, "leave", "<nil>"
			switch end {
			case "time limit":
				c.TimeoutS, role, want = 3, "wait", "more than 3 s"
			case "interruption":
				role, want = "wait", context.Canceled.Error()
				go func() {
					for size(ticks) == 0 && ctx.Err() == nil {
						time.Sleep(time.Millisecond)
					}
					cancel()
				}()
			}
			if _, err := fit(ctx, t, c, role, ticks); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v, want %s", err, want)
			}
			time.Sleep(100 * time.Millisecond)
			if err := os.Remove(ticks); err != nil {
				t.Fatalf("the child never ran: %v", err)
			}
			time.Sleep(300 * time.Millisecond)
			if _, err := os.Stat(ticks); err == nil {
				t.Error("the child is still running")
			}
		})
	}
}

func TestAnUnwritableTemporaryFolderIsNotTheFitsFault(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	t.Setenv("TMPDIR", missing)
	t.Setenv("TMP", missing)
	if _, err := fit(t.Context(), t, Command{}, "echo"); !errors.Is(err, ErrMachine) {
		t.Errorf("got %v", err)
	}
}

func TestUnusableCommandsAreRefused(t *testing.T) {
	for want, words := range map[string][]string{"give a program": {}, "list its words": {"Rscript mine.R"}, "cannot find": {"./absent"}, "NUL": {"go", "\x00"}} {
		if err := (&Command{Words: words}).Resolve(words); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", words, err, want)
		}
	}
}

var badOutputs = map[string]string{
	"":                    "printed nothing",
	"[1] 3\n" + good:      "not one JSON object",
	good + good:           "not one JSON object",
	"[]":                  "a list or a single value",
	"null":                "neither coefficients nor derived",
	`{"coefs": []}`:       `"coefs" is unknown`,
	`{"derived": {}}`:     "list of objects",
	`{"derived": [null]}`: "lacks its part",
	`{"model": ["cjs"]}`:  "auto_unbox",
	`{"warnings": "one"}`: "list of texts",

	`{"derived": [{"part": "a", "term": "b", "lowr": 1}]}`:                  `nearest is "lower"`,
	`{"derived": [{"part": "a", "term": "b", "se": "NA"}]}`:                 "se cannot be text",
	`{"derived": [{"part": "a", "term": 1}]}`:                               "term cannot be a JSON number",
	`{"derived": [{"part": "a", "term": "b", "se": -1}]}`:                   "negative se",
	`{"derived": [{"part": "a", "term": "b", "flag": "odd"}]}`:              "none of",
	`{"derived": [{"part": "a", "term": "b", "lower": 2, "upper": 1}]}`:     "lower above upper",
	`{"derived": [{"part": "a", "term": "b"}, {"part": "a", "term": "b"}]}`: "twice",
}

func TestOutputIsReadStrictly(t *testing.T) {
	plain := strings.NewReplacer()
	for output, want := range badOutputs {
		if _, err := parseResult([]byte(output), plain); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", output, err, want)
		}
	}
	r, err := parseResult([]byte("\ufeff"+good+"\r\n"), plain)
	if err != nil || !r.Converged || r.Derived[0].Estimate != 1 || !math.IsNaN(r.Derived[0].SE) {
		t.Errorf("got %v, %v", r, err)
	}
	if r, err = parseResult([]byte(`{"converged": false, `+good[1:]), plain); err != nil || r.Converged {
		t.Errorf("got %v, %v", r, err)
	}
}

func FuzzResult(f *testing.F) {
	f.Add(good)
	for output := range badOutputs {
		f.Add(output)
	}
	f.Fuzz(func(t *testing.T, output string) {
		r, err := parseResult([]byte(output), strings.NewReplacer())
		if err != nil && len(err.Error()) > 2000 || err == nil && len(r.Coefficients)+len(r.Derived) == 0 {
			t.Errorf("got %v, %v", r, err)
		}
	})
}
