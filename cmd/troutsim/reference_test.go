package main

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/estimate"
)

// referenceCase is a command line and another program's answer to it.
type referenceCase struct {
	Args         []string         `json:"args"`
	Peer         string           `json:"peer"`
	LogLik       *float64         `json:"loglik"`
	Coefficients []estimate.Value `json:"coefficients"`
	Derived      []estimate.Value `json:"derived"`
	// An estimate must lie within WithinSE of the peer's standard errors from
	// the peer's or, if it has none, within Within. SERatio bounds the relative
	// difference of the standard errors.
	WithinSE float64 `json:"within_se"`
	Within   float64 `json:"within"`
	SERatio  float64 `json:"se_ratio"`
}

// runReferences runs every case, and logs its row of docs/reference/validation.md. Unless
// thorough, it skips those that sample a posterior.
func runReferences(t *testing.T, thorough bool) {
	field, err := filepath.Abs(cmp.Or(os.Getenv("TROUTSIM_FIELD_DATA"), "../../../shared/field-data"))
	succeed(t, err)
	own, _ := filepath.Glob("testdata/peers/*.json") // the patterns are valid
	others, _ := filepath.Glob("../../estimate/*/testdata/*/case.json")
	for _, path := range append(own, others...) {
		name := strings.NewReplacer("testdata/peers/", "", "../../estimate/", "", "/testdata/", "-", "/case.json", "", ".json", "").Replace(filepath.ToSlash(path))
		t.Run(name, func(t *testing.T) {
			var c referenceCase
			text, err := os.ReadFile(path)
			succeed(t, err)
			succeed(t, json.Unmarshal(text, &c))
			if !thorough && slices.Contains(c.Args, "bayes") {
				t.Skip("left to the slow tests")
			}
			t.Chdir(filepath.Dir(path))
			isOutside := strings.Contains(c.Args[2], "$FIELD") || strings.Contains(c.Args[2], "/shared/")
			c.Args[2] = strings.Replace(c.Args[2], "$FIELD", field, 1)
			if _, err := os.Stat(c.Args[2]); err != nil && isOutside {
				t.Skipf("this needs %s; see docs/reference/validation.md", c.Args[2])
			}
			c.check(t)
		})
	}
}

// gaps are the largest differences from the peer.
type gaps struct {
	inSEs, absolute float64 // of an estimate that has a standard error, and of one that has none
	seRatio         float64
}

func (c referenceCase) check(t *testing.T) {
	r := troutsim(t, append(c.Args, "--json")...)
	r.expect(t, exitDone)
	var got estimate.Result
	succeed(t, json.Unmarshal([]byte(r.stdout), &got))
	if !got.Converged {
		t.Error("did not converge")
	}
	var worst gaps
	c.compare(t, got.Coefficients, c.Coefficients, &worst)
	c.compare(t, got.Derived, c.Derived, &worst)
	t.Logf("%s: %d values; largest differences: %.2g SE in an estimate, %.2g%% in an SE, %.2g in a value without one",
		c.Peer, len(c.Coefficients)+len(c.Derived), worst.inSEs, 100*worst.seRatio, worst.absolute)
	if c.LogLik != nil {
		t.Logf("log-likelihood %.4f, and the peer's %.4f", got.LogLik, *c.LogLik)
		if !isWithin(got.LogLik, *c.LogLik, 0.01) {
			t.Error("the log-likelihoods differ")
		}
	}
}

func (c referenceCase) compare(t *testing.T, ours, peers []estimate.Value, worst *gaps) {
	name := func(v estimate.Value) string { return v.Part + " " + strings.ReplaceAll(v.Term, " ", "") }
	found := map[string]estimate.Value{}
	for _, v := range ours {
		found[name(v)] = v
	}
	for _, want := range peers {
		got, ok := found[name(want)]
		tolerance := c.Within
		if gap := math.Abs(got.Estimate - want.Estimate); want.SE > 0 {
			tolerance = want.SE * c.WithinSE
			worst.inSEs, worst.seRatio = max(worst.inSEs, gap/want.SE), max(worst.seRatio, math.Abs(got.SE/want.SE-1))
		} else {
			worst.absolute = max(worst.absolute, gap)
		}
		switch {
		case !ok:
			t.Errorf("%s is missing", name(want))
		case !isWithin(got.Estimate, want.Estimate, tolerance):
			t.Errorf("%s is %v, peer %v", name(want), got.Estimate, want.Estimate)
		case want.SE > 0 && !isWithin(got.SE, want.SE, want.SE*c.SERatio):
			t.Errorf("%s has SE %v, peer %v", name(want), got.SE, want.SE)
		}
	}
}

// isWithin is false if got is NaN.
func isWithin(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

func TestReferences(t *testing.T) { runReferences(t, false) }
