package dataset

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// The order is that of R's sort after icuSetCollate(locale = "en_US").
func TestLevelsSortAsInR(t *testing.T) {
	want := strings.Split("a b|a_c|a-d|a.e|a1|ab|Æbelø|Afon|alder|Alder|Älvdalen|Åre|Cote|Coté|Côte|Eagle|Ecrevisse|écrevisse|Écrevisse|Fox|"+
		"Łomnica|Lower|Nuble|Ñuble|Oak|Otter|Øvre|Pine|Říčka|Rio 10|Río 2|S1_a|S10_a|Strasse|Straße|Stratford|Zinc", "|")
	got := slices.Sorted(slices.Values(want))
	if SortLevels(got); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAnAccentedLevelLeavesTheOthersInOrder(t *testing.T) {
	random, plain := rand.New(rand.NewPCG(1, 2)), make([]string, 3000)
	for i := range plain {
		for range 1 + random.IntN(3) {
			plain[i] += string(rune(' ' + random.IntN(95)))
		}
	}
	accented := append(slices.Clone(plain), "žžžž")
	SortLevels(plain)
	SortLevels(accented)
	if !slices.Equal(slices.DeleteFunc(accented, func(level string) bool { return level == "žžžž" }), plain) {
		t.Error("the order differs")
	}
}
