package external

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
)

func TestACallerAnswersFailsAndGoes(t *testing.T) {
	asked, requests := io.Pipe()
	replies, reply := io.Pipe()
	go func() {
		defer reply.Close()
		lines := bufio.NewScanner(asked)
		for _, answer := range [][2]string{{"done", `{"sample_size": 3, "derived": [{"part": "a", "term": "b", "estimate": 7}]}`}, {"failed", "no fish"}} {
			lines.Scan()
			var request map[string]string
			err := json.Unmarshal([]byte(strings.TrimPrefix(lines.Text(), "fit: ")), &request)
			_, missing := os.Stat(filepath.Join(request["data"], "counts.csv"))
			if err = errors.Join(err, missing, os.WriteFile(request["answer"], []byte(answer[1]), 0o666)); err != nil || request["function"] != "mine" {
				t.Errorf("the request %s: %v", lines.Text(), err)
			}
			fmt.Fprintf(reply, "%s\r\n", answer[0])
		}
		lines.Scan()
	}()
	var tables dataset.Collector
	if err := tables.Append(dataset.NewTable("counts", dataset.IntegerColumn("count", []float64{1}))); err != nil {
		t.Fatal(err)
	}
	to, c := newLine(requests, replies), &Caller{"mine"}
	if result, err := c.fit(t.Context(), to, tables.Observed()); err != nil || result.Derived[0].Estimate != 7 {
		t.Errorf("an answer gave %v, %v", result, err)
	}
	if _, err := c.fit(t.Context(), to, tables.Observed()); err == nil || err.Error() != "no fish" {
		t.Errorf("a failure gave %v", err)
	}
	if _, err := c.fit(t.Context(), to, tables.Observed()); !errors.Is(err, ErrMachine) {
		t.Errorf("a caller that has gone gave %v, which would be counted against the fit", err)
	}
}
