package main

import (
	"strings"
	"testing"
)

func TestIntervalsSilenceTheWarningThatAsksForThem(t *testing.T) {
	captures := ownFile(t, "captures.csv", "tag,occasion,state\na,1,A\na,2,B\na,4,A\nb,1,B\nb,4,B\nc,1,A\nd,2,A\nd,4,A\ne,2,B\nf,1,A\nf,2,A\n")
	for _, model := range []string{"cjs", "multistate"} {
		troutsim(t, "fit", model, captures).expect(t, exitDone, "or give --intervals")
		r := troutsim(t, "fit", model, captures, "--intervals", "1,2")
		if r.expect(t, exitDone); strings.Contains(r.stdout+r.stderr, "give --intervals") {
			t.Errorf("%s still asks for --intervals:\n%s%s", model, r.stdout, r.stderr)
		}
	}
}
