//go:build unix

package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/seeded"
)

func TestAShellPassesQuotedWordsOnUnchanged(t *testing.T) {
	word := rapid.StringOf(rapid.RuneFrom([]rune("a =-'\"`$\\\n\t;&|<>()*?[]{}~#!%é")))
	seeded.Check(t, func(t *rapid.T) {
		words := rapid.SliceOfN(word, 1, 20).Draw(t, "words")
		got, err := exec.Command("sh", "-c", `printf '%s\0' `+quote(words...)).Output()
		if want := strings.Join(words, "\x00") + "\x00"; err != nil || string(got) != want {
			t.Fatalf("got %q, %v; want %q", got, err, want)
		}
	})
}

// pretend puts programs, given as shell text, first on the PATH.
func pretend(t *testing.T, programs map[string]string) (dir string) {
	dir = t.TempDir()
	for name, text := range programs {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+text), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	return dir
}

func TestSubmittingAndThePrintedScriptDoTheSame(t *testing.T) {
	// This sbatch notes its arguments, and runs the script as task 1.
	bin := pretend(t, map[string]string{
		"sbatch":   `printf '[%s]' "$@" >>"$CALLS"; for script; do :; done; SLURM_ARRAY_JOB_ID=41 SLURM_JOB_ID=42 SLURM_ARRAY_TASK_ID=1 sh "$script" && echo '41;north'`,
		"troutsim": `printf '[%s]' "$PWD" "$@" >>"$CALLS"`,
	})
	t.Setenv("SLURM_CPUS_PER_TASK", "4")
	work := filepath.Join(t.TempDir(), "it's \"$HOME\" `id`\nEND\n100%")
	if err := os.Mkdir(work, 0o700); err != nil {
		t.Fatal(err)
	}
	job := Job{
		Command: []string{filepath.Join(bin, "troutsim"), "study", "--set=title=$(id) <script>"}, Scenario: "-my study.toml",
		WorkDir: work, Out: filepath.Join(work, "out"), Replicates: 10, Tasks: 3, AtOnce: 2, Options: []string{"--comment=a 'b' $c"},
	}
	calls := func(run func() error) string {
		file := filepath.Join(t.TempDir(), "calls")
		t.Setenv("CALLS", file)
		if err := run(); err != nil {
			t.Fatal(err)
		}
		text, _ := os.ReadFile(file)
		return string(text)
	}
	submitted := calls(func() error { _, err := job.Submit(t.Context(), nil); return err })
	study := "[" + work + "][study][--set=title=$(id) <script>]"
	for _, want := range []string{
		"[--comment=a 'b' $c][--open-mode=append][--array=0-2%2][array.sh]" + study + "[--threads][4][--shard][2/3][--][-my study.toml]",
		"[--comment=a 'b' $c][--open-mode=append][--dependency=afterany:41][summary.sh]" + study + "[--threads][4][--][-my study.toml]",
	} {
		if !strings.Contains(submitted, want) {
			t.Errorf("%s\nlacks\n%s", submitted, want)
		}
	}
	if logs, _ := filepath.Glob(filepath.Join(filepath.Dir(work), "*/out/slurm/*.log")); len(logs) != 2 || filepath.Base(logs[0]) != "array-41_1.log" {
		t.Errorf("in a folder with a %% in its name, the scripts opened the logs %q", logs)
	}
	printed := calls(exec.Command("sh", "-c", job.Script()).Run)
	if want := study + "[--shard][1/10][--][-my study.toml]" + submitted; printed != want {
		t.Errorf("the script did\n%s\nand not\n%s", printed, want)
	}
}

func TestARefusedSummaryNamesTheArray(t *testing.T) {
	pretend(t, map[string]string{"sbatch": `case "$*" in *array.sh) echo 7;; *) echo 'over the limit' >&2; exit 1;; esac`})
	_, err := (&Job{Out: t.TempDir(), Tasks: 1}).Submit(t.Context(), nil)
	if err == nil || !strings.Contains(err.Error(), "over the limit; array job 7 was submitted") {
		t.Errorf("got %v", err)
	}
}

func TestMaxTasks(t *testing.T) {
	for text, want := range map[string]int{"echo 'MaxArraySize            = 25'": 25, "exit 1": 1001} {
		pretend(t, map[string]string{"scontrol": text})
		if got := MaxTasks(t.Context()); got != want {
			t.Errorf("%s: got %d, want %d", text, got, want)
		}
	}
}

func TestOptions(t *testing.T) {
	refused := []string{"", "--", "mine.sh", "-p short", "--array=1-3", "--arr=1", "-a1-3", "--wrap=ls", "-D/tmp", "--quiet"}
	for _, option := range append(refused, "--time=1:00:00", "-pshort", "-Alab", "--account=lab", "--comment=a b", "--exclusive", "--qos=low", "--wait") {
		if err := (&Job{Options: []string{option}}).Check(); fault.IsInput(err) != slices.Contains(refused, option) {
			t.Errorf("%q: got %v", option, err)
		}
	}
}
