package experiments

import (
	"strings"
	"testing"
)

func TestAProblemIsPrintedOnceWhateverItsNumbersAndDesigns(t *testing.T) {
	var tally problemTally
	for _, row := range []problemRow{
		{"a", 1, "f", kindWarning, "too few at 8/1/adult, 11/1/yoy and 18 more: no limit"},
		{"a", 2, "f", kindWarning, "too few at 3/2/adult: no limit"},
		{"b", 2, "f", kindWarning, "too few at 3/2/adult and 4/2/adult: no limit"},
		{"b", 2, "f", kindWarning, "too many at 3/2/adult: no limit"},
	} {
		tally.add(row)
	}
	s := Summary{Replicates: 5, Problems: tally.sorted(), Performance: []Performance{{Design: "a"}, {Design: "b"}}}
	var b strings.Builder
	s.writeProblems(&b)
	if text := b.String(); strings.Count(text, "\n- ") != 2 || !strings.Contains(text, "a: f warned in 2 of 5 (and no more often in 1 other design), as in replicate 1") {
		t.Errorf("got %s", text)
	}
}

func TestAMissingTermIsOneProblemWhateverIsNearest(t *testing.T) {
	var tally problemTally
	for i, nearest := range []string{"support/OL+WB", "support/OS+WB"} {
		tally.add(problemRow{Replicate: i + 1, Kind: kindWarning, Message: "the result has no support/OL+OS+WB; the nearest is " + nearest})
	}
	if len(tally.problems) != 1 || tally.problems[0].Replicates != 2 {
		t.Error(tally.problems)
	}
}
