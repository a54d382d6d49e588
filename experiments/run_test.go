package experiments

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

func filesOf(dir string) map[string]string {
	files := map[string]string{}
	must(0, fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			files[path] = string(must(os.ReadFile(filepath.Join(dir, path))))
		}
		return err
	}))
	return files
}

func TestEveryWayOfRunningGivesTheSameBytes(t *testing.T) {
	s := must(loadText(t, small+"[study.draw]\nsurvey.detection.'(Intercept)' = [0, 1]"))
	plain := t.TempDir()
	runIn(t, s, plain, RunOptions{Threads: 1})
	want := filesOf(plain)
	for name, begin := range map[string]func(dir string){
		"two threads": func(string) {},
		"three shards at once, one of them twice": func(dir string) {
			var group sync.WaitGroup
			for _, shard := range []int{1, 2, 2, 3} {
				group.Go(func() {
					if _, err := s.Run(t.Context(), dir, RunOptions{Shard: shard, Shards: 3}); err != nil {
						t.Error(err)
					}
				})
			}
			group.Wait()
			runIn(t, s, dir, RunOptions{Progress: func(int, int) { t.Error("the shards left work to do") }})
		},
		"interrupted": func(dir string) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			_, err := s.Run(ctx, dir, RunOptions{Threads: 1, Progress: func(done, _ int) {
				if done == 5 {
					cancel()
				}
			}})
			if !errors.Is(err, context.Canceled) {
				t.Errorf("an interrupted run gave %v", err)
			}
			runIn(t, s, dir, RunOptions{Progress: func(_, total int) {
				if total != 7 {
					t.Errorf("%d replicates were left, not 7", total)
				}
			}})
		},
		"extended, from another format": func(dir string) {
			fewer := *s
			fewer.Replicates = 4
			runIn(t, &fewer, dir, RunOptions{Format: "arrow"})
		},
		"damaged": func(dir string) {
			runIn(t, s, dir, RunOptions{})
			stored := filepath.Join(dir, "replicates", "0")
			must(0, os.Truncate(filepath.Join(stored, "3.gob.gz"), 200))
			must(0, os.Rename(filepath.Join(stored, "4.gob.gz"), filepath.Join(stored, "5.gob.gz")))
			must(0, os.WriteFile(filepath.Join(stored, ".4.gob.gz.partial-ABCD"), nil, 0o666))
		},
	} {
		dir := filepath.Join(t.TempDir(), "it's a [folder]")
		begin(dir)
		runIn(t, s, dir, RunOptions{Threads: 2})
		if got := filesOf(dir); !maps.Equal(got, want) {
			t.Errorf("%s: the folder differs; it holds %v", name, slices.Sorted(maps.Keys(got)))
		}
	}
}

func TestAFolderInUseIsRefusedAndUntouched(t *testing.T) {
	dir, sites := t.TempDir(), filepath.Join(t.TempDir(), "sites.csv")
	const table = "site,downstream,stream,length_m\na,,a,50\nb,,b,50\n"
	must(0, os.WriteFile(sites, []byte(table), 0o666))
	try := func(dir, want string, set ...string) {
		t.Helper()
		before := filesOf(dir)
		_, err := must(loadText(t, small, append(set, "network.file="+sites)...)).Run(t.Context(), dir, RunOptions{})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) || !maps.Equal(before, filesOf(dir)) {
			t.Errorf("%v: got %v, want %q and no change", set, err, want)
		}
	}
	runIn(t, must(loadText(t, small, "network.file="+sites)), dir, RunOptions{})
	try(dir, "survey.tag_share was 0, and is now 0.5", "survey.tag_share=0.5")
	try(dir, "seed was 1, and is now 2", "study.seed=2")
	try(dir, "mixture", "fit.nmix.mixture=negbin")
	try(filepath.Dir(sites), "it holds sites.csv")

	sites = filepath.Join(t.TempDir(), "moved.csv")
	must(0, os.WriteFile(sites, []byte(table), 0o666))
	runIn(t, must(loadText(t, small, "network.file="+sites)), dir, RunOptions{})
	must(0, os.WriteFile(sites, []byte(table+"c,,c,50\n"), 0o666))
	try(dir, "input_checksums")
}

func TestATallyDoesNotGrow(t *testing.T) {
	p := must(must(loadText(t, small, "fit.1.report=[]")).plan())
	stored := must(p.replicate(t.Context(), 1, true))
	stored.Surveys[0].Warnings = make([]string, 1)
	tally, problems := newTally(p), &problemTally{}
	heapAfter := func(replicates int) int64 {
		for n := range replicates {
			stored.Surveys[0].Warnings[0] = strings.Repeat("new", 1+n%100)
			tally.add(stored)
			p.replicateTables(n+1, stored, problems)
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties pools
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	if before, after := heapAfter(20), heapAfter(2000); after-before > 50_000 {
		t.Errorf("2,000 more replicates took %d more bytes", after-before)
	}
	runtime.KeepAlive([]any{tally, problems})
}
