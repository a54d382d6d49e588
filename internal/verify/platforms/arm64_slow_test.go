//go:build slow && linux && amd64

package platforms

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/troutsim/troutsim/"

var forARM = []string{"GOARCH=arm64", "CGO_ENABLED=0"}

var (
	fused = regexp.MustCompile(`\(([^()]+\.go:\d+)\)\s+FN?M(?:ADD|SUB)[SD]\s`)
	// unsteady matches the libraries' functions whose last digit depends on the processor.
	unsteady = regexp.MustCompile(`\b(math\.(Exp|Exp2|Expm1|Log|Log2|Log10|Log1p|Pow|Cbrt|Hypot|A?(?i:sin|cos|tan)[h2]?|Erf\w*|L?[gG]amma)|` +
		`floats\.(Sum|CumSum|Dot|Norm|AddScaled\w*|LogSumExp)|stat\.(Mean\w*|StdDev|Variance|Co\w+|Linear\w+|Quantile)|distuv\.\w+)\b`)
)

// Package samebits asks for its fusions. Package rng takes Poisson and gamma numbers from gonum, and says how they may be used.
func TestTheSimulatorRoundsAlikeEverywhere(t *testing.T) {
	packages := slices.DeleteFunc(strings.Fields(run(t, nil, "go", "list", "-deps", "./sim")), func(p string) bool {
		return !strings.HasPrefix(p, module) || strings.HasSuffix(p, "/samebits")
	})
	listing := run(t, forARM, append([]string{"go", "build", "-gcflags=-S"}, packages...)...)
	if !strings.Contains(listing, "FMULD") {
		t.Fatal("the compiler listed no arithmetic")
	}
	seen := map[string]bool{}
	for _, match := range fused.FindAllStringSubmatch(listing, -1) {
		if place := match[1]; !seen[place] && !strings.Contains(place, "/samebits/") {
			seen[place] = true
			t.Errorf("%s: arm64 fuses a product into this sum; write it as float64(a*b) + c", place)
		}
	}
	for _, path := range strings.Fields(run(t, nil, append([]string{"go", "list", "-f", `{{range .GoFiles}}{{$.Dir}}/{{.}} {{end}}`}, packages...)...)) {
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, call := range unsteady.FindAllString(string(source), -1) {
			if !strings.HasPrefix(call, "distuv.") || filepath.Base(path) != "rng.go" {
				t.Errorf("%s: %s differs between processors; use package samebits, or rng", path, call)
			}
		}
	}
}

func TestTheSimulatorsTestsPassOnARM(t *testing.T) {
	need(t, "qemu-aarch64")
	goTest := []string{"go", "test", "-vet=off", "-exec", "qemu-aarch64"}
	t.Log(run(t, forARM, append(goTest, "./fish/...", "./internal/base/samebits", "./internal/base/fastmath")...))
	// Emulation is slow, so this takes the tests of the daily step. The other processes are held by their bytes, below.
	t.Log(run(t, forARM, append(goTest, "./sim", "-run", "FastLoop|DailySurvival|AnnualSurvival|GrowthFollows|MovementSpreads|AccountedFor|ThreadsChange|LargestFish")...))
}

// worlds are arguments of simulate, which between them turn every process on.
var worlds = []string{
	"west-brook --set time.years=4",
	"west-brook-full --set time.years=3 --set time.burn_in_years=2",
	"west-brook --set time.years=1 --set time.burn_in_years=1 --set weight.enabled=true --set growth.model=bioenergetics",
	"basin --set time.years=2 --set network.sites=600 --set survey.sample_sites=20 --set output.fish_tables=true --set population.negbin_size=2",
	"west-brook-full --set time.years=1 --set time.burn_in_years=1 --set network.groundwater.sd=0.1",
	"textbook --replicate 3", "daily-survival --replicate 2", "shenandoah-future --set time.years=20", "aragon --set time.years=2 --set time.burn_in_years=1",
}

func TestARMSimulatesTheSameBytes(t *testing.T) {
	need(t, "qemu-aarch64")
	native, arm := filepath.Join(t.TempDir(), "troutsim"), filepath.Join(t.TempDir(), "troutsim")
	run(t, nil, "go", "build", "-o", native, "./cmd/troutsim")
	run(t, forARM, "go", "build", "-o", arm, "./cmd/troutsim")
	for _, world := range worlds {
		here, there := t.TempDir(), t.TempDir()
		run(t, nil, append([]string{native, "simulate", "--out", here}, strings.Fields(world)...)...)
		run(t, nil, append([]string{"qemu-aarch64", arm, "simulate", "--out", there}, strings.Fields(world)...)...)
		tables := 0
		err := fs.WalkDir(os.DirFS(here), ".", func(path string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".arrow" && path != "manifest.json" {
				return err
			}
			ours, err := os.ReadFile(filepath.Join(here, path))
			if theirs, _ := os.ReadFile(filepath.Join(there, path)); !bytes.Equal(ours, theirs) {
				t.Errorf("%s: %s differs", world, path)
			}
			tables++
			return err
		})
		if err != nil || tables < 8 {
			t.Errorf("%s: compared %d tables: %v", world, tables, err)
		}
	}
}
