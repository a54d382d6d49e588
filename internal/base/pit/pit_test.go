package pit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/seeded"
)

func TestSpellingsOfOneCode(t *testing.T) {
	for want, tags := range map[string][]string{
		"3E7.1CBE991A14": {"3e7.1cbe991a14", "3E71CBE991A14", "999123456789012", "999.123456789012", "999_123456789012", "8000F9DCBE991A14", "2858997D3B9F0001"},
		"3DD.003D6E041A": {"989.001030620186", "989,001030620186", "989.00103062018604", "9.89001030620186E+14"},
		"1BF20EBE4E":     {"1bf20ebe4e", "1BF20EBE4E"},
	} {
		settled, lost := Settle(tags)
		if lost != nil || slices.ContainsFunc(settled, func(code string) bool { return code != want }) {
			t.Errorf("%v give %v, of which %v are lost; want %s", tags, settled, lost, want)
		}
	}
}

func TestOtherTagsAreKept(t *testing.T) {
	tags := []string{"00088d2e32.1", "257c682e5", "007", "7", "a12", "A12", "12E4", "901.1", "901.10", "999999999999999", "Red-left-0012"}
	if settled, lost := Settle(tags); lost != nil || !slices.Equal(settled, tags) {
		t.Errorf("got %v, of which %v are lost", settled, lost)
	}
}

func TestDestroyedCodes(t *testing.T) {
	const whole = "989.001030620186"
	for _, tag := range []string{"9.89001E+14", "9,89E+14", "9.89001e14", "9E+14", "1.23E+45", "989001000000000", "989.0010306"} {
		if _, lost := Settle([]string{whole, tag}); !slices.Equal(lost, []int{1}) {
			t.Errorf("%s: lost %v", tag, lost)
		}
	}
	if settled, lost := Settle([]string{whole, "989.00103062019"}); lost != nil || settled[1] != Code("989001030620190") {
		t.Errorf("a dropped zero gives %v, %v", settled, lost)
	}
	if _, lost := Settle([]string{"989.001030620", "989.001030621"}); len(lost) != 2 {
		t.Errorf("of a rounded column, %v are lost", lost)
	}
}

func TestHexAndDecimalAgree(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		maker, number := rapid.IntRange(1, 999).Draw(t, "maker"), rapid.IntRange(1, 1<<numberBits-1).Draw(t, "number")
		hex, decimal := fmt.Sprintf("%03X.%010X", maker, number), fmt.Sprintf("%03d.%012d", maker, number)
		if number%1e8 != 0 && (Code(decimal) != hex || Code(strings.ToLower(hex)) != hex) {
			t.Fatalf("%s gives %s, want %s", decimal, Code(decimal), hex)
		}
	})
}

func FuzzSettle(f *testing.F) {
	for _, tag := range []string{"3dd.003d6e041a", "989.00103062018604", "9.89001E+14", "989.00103062", "8000F9DCBE991A14"} {
		f.Add(tag)
	}
	f.Fuzz(func(t *testing.T, tag string) {
		settled, _ := Settle([]string{tag, "989.001030620186"})
		if again := Code(settled[0]); again != settled[0] {
			t.Errorf("%q gives %q, and then %q", tag, settled[0], again)
		}
	})
}

func FuzzPlain(f *testing.F) {
	for _, label := range []string{"12.0", "-3.00", "1.2e1", "1e+05", "9,85121E+14", "1.10", "..........", "-999"} {
		f.Add(label)
	}
	f.Fuzz(func(t *testing.T, label string) {
		plain, lost := Plain([]string{label})
		before, _ := strconv.ParseFloat(strings.Replace(label, ",", ".", 1), 64)
		after, err := strconv.ParseInt(plain[0], 10, 64)
		if plain[0] != label && (lost != nil || err != nil || float64(after) != before) {
			t.Errorf("%q gives %q, and lost is %v", label, plain[0], lost)
		}
		if is, _ := Placeholder(label); is && after > 0 {
			t.Errorf("%q is both a number and a placeholder", label)
		}
	})
}
