//go:build slow

package export

import (
	"math"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/count"
)

// inR loads an export, and returns what some code then prints.
func inR(t *testing.T, dir, code string) string {
	t.Helper()
	if exec.CommandContext(t.Context(), "Rscript", "-e", `quit(status = !nzchar(system.file(package = "unmarked")))`).Run() != nil {
		t.Skip("needs R with the package unmarked")
	}
	cmd := exec.CommandContext(t.Context(), "Rscript", file(t, "test.R", `source(commandArgs(TRUE), chdir = TRUE)`+"\n"+code), dir+"/"+scriptFile)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, &stderr)
	}
	return string(out)
}

func TestUnmarkedGivesTheSameFit(t *testing.T) {
	for passes, fit := range map[string]string{"removal": "multinomPois(", "repeat": "pcount(K = 70, "} {
		dir := survey(t, "time.years=2", "network.sites=8", "survey.method="+passes, "survey.visit_probability=0.8", "survey.single_pass_share=0.2",
			"network.covariate.1.name=pool", "network.covariate.1.sd=1", "survey.covariate.1.name=effort", "survey.covariate.1.sd=1")
		out, _ := exported(t, dir, dataset.ReadOptions{}, Options{To: "unmarked", Passes: passes})
		got := strings.Fields(inR(t, out, "m <- "+fit+`~ effort ~ stage + occasion + pool, umf, engine = "R", starts = c(2.7, 0, 0, 0, 0, 0), control = list(reltol = 1e-12))
stopifnot(umf_open@numPrimary == 2, sum(getY(umf_open), na.rm = TRUE) == sum(getY(umf), na.rm = TRUE))
cat(coef(m), SE(m), -m@negLogLike)`))
		want := must(count.NMix{Abundance: "~ stage + occasion + pool", Detection: "~ effort", Passes: passes}.Fit(t.Context(), must(dataset.Open(dir, dataset.ReadOptions{}))))
		n := len(want.Coefficients)
		for i, c := range want.Coefficients {
			if b, se := must(strconv.ParseFloat(got[i], 64)), must(strconv.ParseFloat(got[n+i], 64)); math.Abs(b-c.Estimate) > 0.001 || math.Abs(se-c.SE) > 0.001 {
				t.Errorf("%s: unmarked gives %v ± %v for %+v", passes, b, se, c)
			}
		}
		if logLik := must(strconv.ParseFloat(got[2*n], 64)); math.Abs(logLik-want.LogLik) > 0.01 {
			t.Errorf("%s: log-likelihood %v, not %v", passes, logLik, want.LogLik)
		}
	}
}

func TestTextStaysTextInR(t *testing.T) {
	out, _ := exported(t, gappy(t), dataset.ReadOptions{}, Options{To: "unmarked"})
	got := inR(t, out, `s <- siteCovs(umf_open)
cat(names(s)[2], levels(s$site), s[1, 2] == "=bad", s[2, 2] == "R\u00edo", yearlySiteCovs(umf_open)$rain[1:3], obsCovs(umf)$effort)`)
	if want := `q"); stop(\ 9 10 TRUE TRUE 1.5 2.5 3.5 4 3 1 2 5 NA 7 NA`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
