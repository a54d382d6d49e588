package report

import (
	"slices"
	"testing"
)

func TestAFrontiersNamesLoseOnlyASectionThatAllShare(t *testing.T) {
	for _, c := range []struct{ names, want []string }{
		{[]string{"survey.sample_sites=3, survey.passes=1", "half, survey.fish_sd=0.5"}, []string{"sample_sites=3, passes=1", "half, fish_sd=0.5"}},
		{[]string{"survey.passes=1, network.sites=40"}, []string{"survey.passes=1, network.sites=40"}},
		{[]string{"1.5 km", "St. Mary's"}, []string{"1.5 km", "St. Mary's"}},
	} {
		var f Frontier
		for _, name := range c.names {
			f.Designs = append(f.Designs, Candidate{Name: name})
		}
		if got := f.shortNames(); !slices.Equal(got, c.want) {
			t.Errorf("%q became %q, want %q", c.names, got, c.want)
		}
	}
}
