package main

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/present/catalog"
)

// orderWorld is a small West Brook, with every table.
const orderWorld = `extends = "west-brook"
time = { years = 3, burn_in_years = 0 }
population.abundance."(Intercept)" = 0.5
`

// orderCounts has confluences, and sites between the surveyed ones.
const orderCounts = `extends = "textbook"
time.years = 4
network = { shape = "branching", sites = 24 }
population.abundance = { "(Intercept)" = 1.5 }
survey.sample_sites = 8
`

// orderCases are command lines to try besides each model's default fit. A word
// in capitals is the survey's folder, or a file in it: see [orderSurveys].
var orderCases = []string{
	`fit cjs WORLD --survival ~stream+stage --detection ~length_mm --intervals years`,
	`fit cjs WORLD --daily ~temp_max_c --detection ~(1|occasion)`,
	`fit cjs WORLD --method bayes --chains 1 --draws 40`,
	`fit cjs FIELD/captures --survival ~stream+length_mm`,
	`fit cjs FIELD --detection ~passes`,
	`fit growth FIELD/captures --performance none`,
	`fit growth FIELD --performance none --where stream=OS --method bayes --chains 1 --draws 20 --warmup 20`,
	`fit multistate FIELD/captures --state none --size-breaks-mm 130 --bootstrap 20`,
	`fit matrix FIELD --size-breaks-mm 130 --streams WB --bootstrap 40`,
	`fit depletion WORLD/captures --per-fish --stage-from-mm adult=100 --passes-fished 2 --where occasion=2`,
	`fit nmix FIELD/captures --per-fish --repeated drop --passes-fished 2 --where occasion=2 --where stream=WB`,
	`fit cjs MARK/fish --groups 2 --covariates mm --survival ~group+mm --method bayes --chains 1 --draws 40`,
	`fit multistate MARK/fish --groups 2 --covariates mm --bootstrap 20`,
	`fit nmix WORLD --abundance ~scale(width_m) --where occasion=2 --method bayes --chains 1 --draws 40`,
	`fit nmix COUNTS/counts --sum-over stage --abundance ~(1|site)`,
	`fit open COUNTS --where stage=adult --gains neighbours`,
	`fit open COUNTS --where stage=adult --gains per-capita`,
	`fit staged COUNTS --method bayes --chains 1 --draws 20 --warmup 20`,
	`fit closed FIELD --passes repeat --where stream=WB --detection ~length_mm+recaptured --method bayes --chains 1 --draws 40`,
	`fit closed FIELD/captures --estimator chapman`,
	`fit closed FIELD --estimator schnabel`,
	`fit closed MARK/fish --groups 2 --covariates mm --detection ~group+mm`,
	`fit robust FIELD --passes removal --emigration markov --survival ~stage --detection ~length_mm`,
	`fit robust MARK/fish --groups 2 --covariates mm --intervals 0,1,0 --detection ~mm`,
	`fit jolly-seber FIELD/captures --survival ~stream+stage --entry ~stage+occasion`,
	`fit jolly-seber MARK/fish --groups 2 --covariates mm --survival ~mm --method bayes --chains 1 --draws 40`,
	`fit integrated COUNTS --survival ~stage --mixture negbin --immigration ~1`,
	`fit growth FIELD/captures --curve fabens --k ~stream`,
	`export FIELD --to mark --group stream --covariates length_mm`,
	`export FIELD/captures --to mark --state stream`,
	`export WORLD --to unmarked`,
	`init --from FIELD`,
	`capacity HABITAT`,
	`init --from FIELD/captures`,
	`init --from COUNTS/counts`,
}

// The same rows in another order give the same output to the byte, seeded
// draws included. A new model is covered as soon as it is in the catalog.
func TestNoResultDependsOnTheOrderOfRows(t *testing.T) {
	lines := slices.Clone(orderCases)
	for _, m := range catalog.Models() {
		if m.ReadsGenes {
			continue // a pair of populations is named in the order of the file; their own package tests the rest
		}
		survey := "WORLD"
		if slices.Contains([]string{"open", "staged"}, m.Name) {
			survey = "COUNTS"
		}
		lines = append(lines, "fit "+m.Name+" "+survey)
	}
	surveys := orderSurveys(t)
	given, shuffled := t.TempDir(), t.TempDir()
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range slices.Sorted(maps.Keys(surveys)) {
		for _, table := range surveys[name] {
			file := filepath.Join(name, table.Name()+orderFormat(name))
			for dir, rows := range map[string]*dataset.Table{given: table, shuffled: table.Select(random.Perm(table.Len()))} {
				succeed(t, os.MkdirAll(filepath.Join(dir, name), 0o777))
				succeed(t, dataset.WriteTable(filepath.Join(dir, file), rows))
			}
		}
	}
	records := markRecords(random)
	for _, dir := range []string{given, shuffled} {
		random.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
		succeed(t, os.Mkdir(filepath.Join(dir, "MARK"), 0o777))
		succeed(t, os.WriteFile(filepath.Join(dir, "MARK", "fish.inp"), []byte(strings.Join(records, "\n")), 0o666))
	}
	for _, line := range lines {
		t.Run(line, func(t *testing.T) {
			want, got := allOutput(t, given, line), allOutput(t, shuffled, line)
			if len(got) != len(want) {
				t.Errorf("wrote %v, and shuffled %v", slices.Sorted(maps.Keys(want)), slices.Sorted(maps.Keys(got)))
			}
			for _, name := range slices.Sorted(maps.Keys(want)) {
				if got[name] != want[name] {
					t.Fatalf("%s differs: %s", name, firstDifference(want[name], got[name]))
				}
			}
		})
	}
}

func orderFormat(survey string) string {
	return cmp.Or(map[string]string{"WORLD": ".arrow", "MARK": ".inp"}[survey], ".csv")
}

// markRecords are histories with two states, two groups, losses and a covariate. Many are alike.
func markRecords(random *rand.Rand) (records []string) {
	for range 150 {
		history := []byte("0000")
		for i := range history {
			history[i] = "00AB"[random.IntN(4)]
		}
		history[random.IntN(2)] = 'A'
		records = append(records, fmt.Sprintf("%s %d %d %d;", history, []int{1, 1, 2, -1}[random.IntN(4)], random.IntN(2), random.IntN(3)))
	}
	return records
}

// orderSurveys returns the tables of WORLD and COUNTS, as simulated; of FIELD,
// which is WORLD as a crew would keep it; and of HABITAT, the example of capacity.
func orderSurveys(t *testing.T) map[string][]*dataset.Table {
	world := tablesIn(t, sampleRun(t, "simulate", orderWorld))
	field := slices.Clone(world)
	for i, table := range field {
		if table.Name() == "captures" {
			field[i] = withSecondHandlings(t, table)
		}
	}
	surveys := map[string][]*dataset.Table{"WORLD": world, "FIELD": field, "COUNTS": tablesIn(t, sampleRun(t, "simulate", orderCounts))}
	measured, err := dataset.Open(filepath.Join("..", "..", "examples", "capacity"), dataset.ReadOptions{})
	succeed(t, err)
	for _, name := range measured.Names() {
		table, err := measured.Table(name)
		succeed(t, err)
		surveys["HABITAT"] = append(surveys["HABITAT"], table)
	}
	return surveys
}

// withSecondHandlings has every fifth fish handled again on the same day, in
// the same pass or the next, and measured differently or not at all.
func withSecondHandlings(t *testing.T, captures *dataset.Table) *dataset.Table {
	rows := make([]int, captures.Len())
	for row := range captures.Len() {
		if rows[row] = row; row%5 == 0 {
			rows = append(rows, row)
		}
	}
	all := captures.Select(rows)
	lengths, err := all.Numbers("length_mm")
	succeed(t, err)
	passes, err := all.Numbers("pass")
	succeed(t, err)
	lengths, passes = slices.Clone(lengths), slices.Clone(passes)
	for row := captures.Len(); row < all.Len(); row++ {
		lengths[row] += []float64{2, -3, 0, 1}[row%4]
		if row%7 == 0 && all.Text("tag", row) != "" {
			lengths[row] = math.NaN()
		}
		if row%3 == 0 && all.Text("stream", row) == "WB" {
			passes[row] = 2
		}
	}
	return all.With(dataset.NumberColumn("length_mm", lengths), dataset.IntegerColumn("pass", passes))
}

// rowNumbers are what a message may rightly owe to the order of rows.
var rowNumbers = regexp.MustCompile(`(row |line |\.csv:)\d+`)

// allOutput runs a command line on the surveys in dir, and returns what it printed and wrote, by name.
func allOutput(t *testing.T, dir, line string) map[string]string {
	t.Chdir(dir) // so that messages name the same paths
	args, out := strings.Fields(line), t.TempDir()
	for i, arg := range args {
		if survey, _, isFile := strings.Cut(arg, "/"); isFile {
			args[i] += orderFormat(survey)
		}
	}
	r := troutsim(t, append(args, "--out", filepath.Join(out, "out.inp"))...) // MARK needs the ending
	r.expect(t, exitDone)
	texts := map[string]string{"standard output": r.stdout, "standard error": r.stderr}
	succeed(t, filepath.WalkDir(out, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		texts[strings.TrimPrefix(path, out)] = string(text)
		return err
	}))
	for name, text := range texts {
		texts[name] = rowNumbers.ReplaceAllString(strings.NewReplacer(out, "", filepath.ToSlash(out), "").Replace(text), "$1")
	}
	return texts
}

func firstDifference(want, got string) string {
	at := 0
	for at < min(len(want), len(got)) && want[at] == got[at] {
		at++
	}
	around := func(text string) string { return text[max(0, at-120):min(len(text), at+80)] }
	return fmt.Sprintf("%q, and shuffled %q", around(want), around(got))
}
