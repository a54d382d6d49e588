// Troutsim simulates tagged trout in a stream network, surveys them, fits the
// field's models to the survey, and shows how far each estimate is from the truth.
//
// Run `troutsim help` for its commands. The exit status is 0 if the command was
// done, 1 if it failed or was interrupted, and 2 for bad usage or input.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/parallel"
)

const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	// Closing the window sends SIGTERM on Windows, and SIGHUP elsewhere.
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // catching it would undo nohup
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	// The first Ctrl-C lets the command clear up; the second ends it at once.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run runs one command line and returns its exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(append([]string{}, args...)) // nil would stand for os.Args
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := noteStart(root)
	cmd := root
	err := parallel.Catch(func() (err error) {
		cmd, err = root.ExecuteContextC(ctx)
		return err
	})
	switch crash, crashed := errors.AsType[*parallel.PanicError](err); {
	case err == nil:
		return exitDone
	case crashed:
		reportBug(stderr, err, crash.Stack)
		return exitFailed
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "troutsim: interrupted")
		return exitFailed
	}
	fmt.Fprintln(stderr, "troutsim:", printable(err.Error()))
	if hint := quotingHint(args); hint != "" && runtime.GOOS == "windows" {
		fmt.Fprintln(stderr, hint)
	}
	switch {
	case !*started:
		fmt.Fprintf(stderr, "Run '%s --help' for its usage.\n", cmd.CommandPath())
		return exitUsage
	case fault.IsInput(err):
		return exitUsage
	}
	return exitFailed
}

// quotingHint explains the marks that Windows' shells leave in arguments, or returns "".
func quotingHint(args []string) string {
	for _, arg := range args {
		switch {
		case strings.HasPrefix(arg, "'") || strings.HasPrefix(arg, "--") && strings.Contains(arg, "='"):
			return `Command Prompt does not take ' for a quotation mark; use " in its place.`
		case arg == `\`:
			return `On Windows, \ does not continue a line; write the command on one line.`
		case strings.Count(arg, `"`) == 1:
			return `On Windows, a quoted path must not end in \; leave that off.`
		}
	}
	return ""
}

func reportBug(stderr io.Writer, cause error, stack []byte) {
	fmt.Fprintf(stderr, "troutsim: internal error: %v\n", cause)
	if os.Getenv("TROUTSIM_TRACE") != "" {
		fmt.Fprintf(stderr, "%s", stack)
		return
	}
	fmt.Fprintln(stderr, "This is a bug in troutsim. Please report it, with the output of the same command run with TROUTSIM_TRACE=1.")
}
