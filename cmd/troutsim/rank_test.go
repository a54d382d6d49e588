package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/present/ranking"
)

func runLine(t *testing.T, line string) ran {
	t.Helper()
	return troutsim(t, strings.Fields(line)...)
}

func jsonOf[T any](t *testing.T, line string) (value T) {
	t.Helper()
	r := runLine(t, line+" --json")
	r.expect(t, exitDone)
	succeed(t, json.Unmarshal([]byte(r.stdout), &value))
	return value
}

// inFolderOfFits saves fits, by name, to invented histories in which survival rises with mm.
func inFolderOfFits(t *testing.T, fits map[string]string) {
	random, text := rand.New(rand.NewPCG(3, 4)), "tag,occasion,mm,sex\n"
	for fish := range 600 {
		mm, first := 60+random.IntN(80), 1+fish%4
		for occasion := first; occasion <= 5 && (occasion == first || random.Float64() < float64(mm)/170); occasion++ {
			if occasion == first || random.Float64() < 0.6 {
				text += fmt.Sprintf("t%d,%d,%d,%c\n", fish, occasion, mm, "FM"[fish/4%2])
			}
		}
	}
	inFolderOf(t, map[string]string{"fish.csv": text, "other.csv": text + "t600,1,90,F\n"})
	for name, line := range fits {
		runLine(t, "fit "+line+" --out "+name).expect(t, exitDone)
	}
}

func TestDippersRankAsInMark(t *testing.T) {
	file, err := filepath.Abs(fieldFiles(t)["dipper.inp"])
	succeed(t, err)
	t.Chdir(t.TempDir())
	troutsim(t, "fit", "cjs", file, "--groups", "2", "--out", "constant").expect(t, exitDone)
	troutsim(t, "fit", "cjs", file, "--groups", "2", "--survival", "~ occasion", "--out", "year").expect(t, exitDone)
	r := jsonOf[ranking.Ranking](t, "rank year constant")
	best, next := r.Models[0], r.Models[1]
	if best.Fit != "constant" || best.Parameters != 2 || !isWithin(*best.AICc, 670.866, 0.001) || !isWithin(*next.AICc, 673.998, 0.001) || !isWithin(best.Weight, 0.827, 0.001) {
		t.Errorf("%+v, with AICc %v and %v", r.Models, *best.AICc, *next.AICc)
	}
}

func TestRankAveragesAndRefuses(t *testing.T) {
	inFolderOfFits(t, map[string]string{
		"constant": "cjs fish.csv", "year": "cjs fish.csv --survival ~occasion", "other": "cjs other.csv", "males": "cjs fish.csv --where sex=M",
		"states": "multistate fish.csv --state sex", "bayes": "cjs fish.csv --method bayes --draws 400",
	})
	fits := map[string]*estimate.Result{}
	for _, name := range []string{"constant", "year", "other"} {
		fit, err := readSavedResult(name)
		succeed(t, err)
		fits[name] = fit
	}
	r := jsonOf[ranking.Ranking](t, "rank year constant --c-hat 2")
	n, want, average := fits["year"].SampleSize, 0.0, estimate.Value{}
	for _, m := range r.Models {
		k, last := float64(m.Parameters), 0.0
		if !isWithin(*m.QAICc, -m.LogLik+2*k*n/(n-k-1), 1e-9) {
			t.Errorf("%s has QAICc %v", m.Fit, *m.QAICc)
		}
		for _, v := range fits[m.Fit].Derived {
			if v.Part == "interval_survival" {
				last = v.Estimate
			}
		}
		want += m.Weight * last
	}
	for _, v := range r.Derived {
		if v.Part == "interval_survival" && v.Term == "4" {
			average = v
		}
	}
	if !isWithin(average.Estimate, want, 1e-9) || !(average.Lower < want && want < average.Upper) {
		t.Errorf("the last survival averages %+v, want %v", average, want)
	}
	runLine(t, "rank constant year").expect(t, exitDone, "AICc", "averaged")
	for line, phrase := range map[string]string{
		"constant other": "different data", "constant males": "different data", "constant states": "cannot be compared", "constant bayes": "Bayesian",
		"constant ./constant": "twice", "constant nothing": "not a saved fit", "constant --c-hat 0.5": "--c-hat", "": "FIT_DIR",
	} {
		t.Run(line, func(t *testing.T) { runLine(t, "rank "+line).expect(t, exitUsage, phrase) })
	}

	// The first release saved none of these.
	for name := range fits {
		path := filepath.Join(name, resultFile)
		text, err := os.ReadFile(path)
		succeed(t, err)
		succeed(t, os.WriteFile(path, regexp.MustCompile(`"(sample_size|likelihood|data_checksum)".*\n`).ReplaceAll(text, nil), 0o666))
	}
	if r = jsonOf[ranking.Ranking](t, "rank year constant"); r.Criterion != "aic" || !isWithin(r.Models[1].Delta, math.Abs(fits["year"].AIC-fits["constant"].AIC), 1e-9) {
		t.Errorf("%+v", r)
	}
	runLine(t, "rank constant other").expect(t, exitUsage, "different data")
}

func TestFormat1FitIsRanked(t *testing.T) {
	troutsim(t, "rank", filepath.Join(format1, "fit-staged")).expect(t, exitDone, "ranked by AIC")
}

// A prediction must equal the intercept of the same model, centred at that point.
func TestPredictionIsTheInterceptOfARecentredFit(t *testing.T) {
	inFolderOfFits(t, map[string]string{
		"ml": "cjs fish.csv --survival ~sex*scale(mm) --detection ~occasion", "bayes": "cjs fish.csv --survival ~sex*scale(mm) --detection ~occasion --method bayes",
		"years": "cjs fish.csv --survival ~occasion --detection ~occasion",
	})
	for name, text := range map[string]string{
		"at.csv": "mm,sex,occasion\n120,F,2\n300,M,5\n", "fish-only.csv": "mm,sex\n120,F\n", "typo.csv": "mm,sex\n120,X\n", "none.csv": "a,b\n1,2\n",
	} {
		succeed(t, os.WriteFile(name, []byte(text), 0o666))
	}
	_, centred := fitLine(t, "cjs fish.csv --survival ~sex*I(mm-120) --detection ~occasion")
	want, logistic := centred.Coefficients[0], func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	for fit, tolerance := range map[string]float64{"ml": 1e-4, "bayes": 0.015} {
		r := jsonOf[estimate.Result](t, "predict "+fit+" --at at.csv")
		got := r.Derived[0]
		if got.Part != "survival" || got.Term != "1" || !isWithin(got.Estimate, logistic(want.Estimate), tolerance) ||
			!isWithin(got.Lower, logistic(want.Lower), tolerance) || !isWithin(got.Upper, logistic(want.Upper), tolerance) {
			t.Errorf("%s: got %+v, want the inverse logit of %+v", fit, got, want)
		}
		if !(r.Derived[3].SE > 0) || !strings.Contains(r.Warnings[0], "mm is outside the range") {
			t.Errorf("%s: %+v", fit, r)
		}
	}
	runLine(t, "predict ml --at fish-only.csv --out saved").expect(t, exitDone, "detection is left out")
	if saved := tableAt(t, "saved/predictions.csv"); saved.Len() != 1 || saved.Text("mm", 0) != "120" {
		t.Errorf("saved %v", saved.Columns())
	}
	runLine(t, "predict years --at at.csv").expect(t, exitDone, "confounded", "survival was not fitted at some of the levels")
	runLine(t, "predict ml --at typo.csv").expect(t, exitUsage, "row 2", `"X"`)
	runLine(t, "predict ml --at none.csv").expect(t, exitUsage, `no column "sex"`)
	runLine(t, "predict ml --at fish-only.csv --part detection").expect(t, exitUsage, `no column "occasion"`)
	runLine(t, "predict ml --at at.csv --part growth").expect(t, exitUsage, "--part")
}
