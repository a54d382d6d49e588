package main

import (
	"strings"
	"testing"
)

func TestCompletion(t *testing.T) {
	// The last line of an answer is cobra's directive: 0 for files, 4 for none, 6 for no space either.
	for line, want := range map[string]string{
		"study west":                                 "west-brook-full west-brook-genes west-brook :4",
		"study ./":                                   "toml :8",
		"init textb":                                 "textbook-genes textbook-tags textbook :4",
		"fit nm":                                     "nmix :4",
		"fit nmix x --method ":                       "ml bayes :4",
		"fit nmix x --abundance ":                    ":4",
		"fit nmix x --date-order ":                   "dmy mdy ymd :4",
		"fit nmix ":                                  ":0",
		"simulate x --format ":                       "arrow csv parquet :4",
		"simulate x --out ":                          ":16",
		"simulate x --network ":                      ":0",
		"study x --set surv":                         "survival. survey. :6",
		"study x --set time.y":                       "time.years= :6",
		"study x --set survival.model=":              "survival.model=daily survival.model=annual survival.model=none :4",
		"study x --set growth.enabled=f":             "growth.enabled=false :4",
		"study x --set stage.":                       "stage.1. :6",
		"study x --set stage.adult.be":               "stage.adult.begins= :6",
		"study x --set fit.nmix.mixture=n":           "fit.nmix.mixture=negbin :4",
		"study x --set study.cross.time.y":           "study.cross.time.years= :6",
		"study x --set cost.per_t":                   "cost.per_tag= :6",
		"study x --set nothing.of.the.kind=anything": ":6",
	} {
		r := troutsim(t, strings.Split("__completeNoDesc "+line, " ")...)
		if got := strings.Join(strings.Fields(r.stdout), " "); got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}

func TestQuotingHints(t *testing.T) {
	for arg, want := range map[string]string{
		"'~": "Command Prompt", "--survival='~": "Command Prompt", `\`: "one line", `my runs" --json`: "must not end",
		"stream=O'Brien": "", `survey.dates=["09-25"]`: "",
	} {
		if got := quotingHint([]string{"fit", arg}); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", arg, got, want)
		}
	}
}
