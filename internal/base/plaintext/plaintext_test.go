package plaintext

import "testing"

func TestATableIsAlignedByCharactersAndKeepsItsLines(t *testing.T) {
	got := Table([][]string{{"site", "n", ""}, {"Aragón\n", "120", "*"}}, "l")
	if want := "site       n\nAragón   120  *\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
