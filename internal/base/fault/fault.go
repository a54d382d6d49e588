// Package fault marks the errors that the user can mend, which the command
// line reports with exit status 2.
package fault

import (
	"errors"
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// ErrUnknownVariable marks a formula that names no column, and so would fail on any survey of the same kind.
var ErrUnknownVariable = errors.New("unknown variable")

// Error is a fault in the user's input.
type Error struct {
	// Key is the dotted scenario key or the option at fault, if there is one.
	// The scenario loader uses it to find the file and line.
	Key string
	Err error
}

func (e *Error) Error() string {
	if e.Key == "" {
		return e.Err.Error()
	}
	return e.Key + ": " + e.Err.Error()
}

func (e *Error) Unwrap() error { return e.Err }

// Inputf returns an input error. Its message should say where the fault lies
// and how to mend it.
func Inputf(format string, args ...any) error {
	return &Error{Err: fmt.Errorf(format, args...)}
}

// Keyf returns an input error about a scenario key or an option.
func Keyf(key, format string, args ...any) error {
	return &Error{Key: key, Err: fmt.Errorf(format, args...)}
}

// IsInput reports whether err, or an error that it wraps, is an input error.
func IsInput(err error) bool {
	var e *Error
	return errors.As(err, &e)
}

// Nearest returns the known name that is closest to name, or "" if none is known.
func Nearest(name string, known []string) string {
	best, least := "", 0
	name = strings.ToLower(name)
	for _, k := range known {
		d := levenshtein.ComputeDistance(name, strings.ToLower(k))
		// A name that lacks only its unit is as good as right.
		if strings.HasPrefix(strings.ToLower(k), name+"_") {
			d = 1
		}
		if best == "" || d < least {
			best, least = k, d
		}
	}
	return best
}
