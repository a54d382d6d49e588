// Package caller is how troutsim talks to a program that has started it, such as
// the R package. Each message is one line on standard error, and begins with its
// kind. docs/guides/r.md describes them for other languages.
package caller

import "os"

// Protocol is raised when a message changes its form.
const Protocol = 1

// IsListening reports whether the program that started this one has asked for messages.
func IsListening() bool { return os.Getenv("TROUTSIM_CALLER") != "" }
