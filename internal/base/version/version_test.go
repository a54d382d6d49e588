package version

import (
	"runtime/debug"
	"testing"
)

func TestTheVersionIsTroutsimsOwn(t *testing.T) {
	users := debug.Module{Path: "example.org/mine", Version: "v9.0.0"}
	for _, c := range []struct {
		info *debug.BuildInfo
		want string
	}{
		{nil, Unstamped},
		{&debug.BuildInfo{Main: debug.Module{Path: module, Version: "(devel)"}}, Unstamped},
		{&debug.BuildInfo{Main: debug.Module{Path: module, Version: "v1.2.0"}}, "v1.2.0"},
		{&debug.BuildInfo{Main: users, Deps: []*debug.Module{{Path: module, Version: "v1.1.0"}}}, "v1.1.0"},
		{&debug.BuildInfo{Main: users, Deps: []*debug.Module{{Path: module, Version: "v1.1.0", Replace: &debug.Module{Path: "../mine"}}}}, Unstamped},
	} {
		if got := of(c.info); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
