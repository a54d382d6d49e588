// Package version names this build of troutsim.
package version

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

const module = "github.com/troutsim/troutsim"

// Unstamped names a build that has no version. Its number rises whenever a seed's own fish change,
// so that even such builds tell their datasets apart, and never mix their replicates in one study.
const Unstamped = "devel.2"

// String returns the module's version as the Go toolchain stamped it: a
// release such as v1.2.0, or one that names the commit. It is [Unstamped] where
// the toolchain stamps none, as under go run.
func String() string {
	info, _ := debug.ReadBuildInfo()
	return of(info)
}

// Long adds the compiler and the kind of processor, on which the last digits of a result depend.
func Long() string {
	return fmt.Sprintf("%s (%s, %s/%s)", String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// of finds troutsim in a build. In a user's own program it is a dependency, not the main module.
func of(info *debug.BuildInfo) string {
	if info == nil {
		return Unstamped
	}
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if m.Path != module {
			continue
		}
		if m.Replace != nil {
			m = m.Replace
		}
		if m.Version != "" && m.Version != "(devel)" {
			return m.Version
		}
	}
	return Unstamped
}
