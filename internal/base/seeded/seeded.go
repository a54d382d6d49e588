// Package seeded gives property tests the same cases on every run.
// To try others, give go test -rapid.seed=N, or 0 for a new seed each time.
package seeded

import (
	"flag"
	"sync"

	"pgregory.net/rapid"
)

var setSeed = sync.OnceValue(func() error {
	given := false
	flag.Visit(func(f *flag.Flag) { given = given || f.Name == "rapid.seed" })
	if given {
		return nil
	}
	return flag.Set("rapid.seed", "1")
})

// Check is [rapid.Check] from a fixed seed.
func Check(t rapid.TB, property func(*rapid.T)) {
	t.Helper()
	if err := setSeed(); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, property)
}
