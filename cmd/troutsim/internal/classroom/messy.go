package classroom

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// slip is one fault in a student's sheets. Each can be found and mended from
// those sheets alone, so the worksheet still has one right answer.
type slip struct {
	Student, File string
	// Row is as a spreadsheet numbers it. For missing rows it is where they belong.
	Row                    int
	Kind, Written, Correct string
}

// withSlips returns a copy of the survey with two mistyped tags, two lengths in
// cm and a missing pass, as far as it has tags, lengths and passes.
func (s *survey) withSlips(student string, random rng.Stream) (*survey, []slip) {
	m := *s
	m.captures, m.counts = slices.Clone(s.captures), slices.Clone(s.counts)
	slips := slices.Concat(m.mistypeTags(&random), m.mistakeUnits(&random), m.losePass(&random))
	for i := range slips {
		slips[i].Student = student
	}
	slices.SortStableFunc(slips, func(a, b slip) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Row-b.Row) })
	return &m, slips
}

// mistypeTags spoils recaptures, whose right codes stand in earlier rows.
func (s *survey) mistypeTags(random *rng.Stream) (slips []slip) {
	for _, spoil := range []func(string) string{
		func(tag string) string { return strings.Replace(tag, "0", "O", 1) },
		func(tag string) string { return tag[:len(tag)-1] },
	} {
		var rows []int
		seen, spoiled := map[string]bool{}, map[string]int{}
		for row, c := range s.captures {
			if c.tag == "" || slices.ContainsFunc(slips, func(x slip) bool { return x.Correct == c.tag }) {
				continue
			}
			if seen[c.tag] {
				rows = append(rows, row)
			} else {
				seen[c.tag] = true
				spoiled[spoil(c.tag)]++
			}
		}
		// A slip that two tags could have given could not be mended.
		if rows = slices.DeleteFunc(rows, func(row int) bool { return spoiled[spoil(s.captures[row].tag)] > 1 }); len(rows) > 0 {
			row := rows[random.Below(len(rows))]
			tag := &s.captures[row].tag
			slips = append(slips, slip{File: "captures.csv", Row: row + 2, Kind: "mistyped tag", Written: spoil(*tag), Correct: *tag})
			*tag = spoil(*tag)
		}
	}
	return slips
}

// mistakeUnits picks lengths that, in cm, are far below that of any real fish.
func (s *survey) mistakeUnits(random *rng.Stream) (slips []slip) {
	if len(s.captures) == 0 {
		return nil
	}
	shortest := slices.Min(each(s.captures, func(c capture) float64 { return c.lengthMM }))
	var rows []int
	for row, c := range s.captures {
		if c.lengthMM/10 < shortest/2 {
			rows = append(rows, row)
		}
	}
	for range min(2, len(rows)) {
		i := random.Below(len(rows))
		mm := &s.captures[rows[i]].lengthMM
		slips = append(slips, slip{File: "captures.csv", Row: rows[i] + 2, Kind: "length in cm", Written: fmt.Sprint(*mm / 10), Correct: fmt.Sprint(*mm)})
		*mm, rows = *mm/10, slices.Delete(rows, i, i+1)
	}
	return slips
}

// losePass leaves a pass out of the counts, if it can at a site of the depletion
// lesson. The visits show that it was fished, and the captures what it caught.
func (s *survey) losePass(random *rng.Stream) []slip {
	set := s.depletionVisits()
	candidates := slices.DeleteFunc(slices.Clone(s.counts), func(c tally) bool {
		return c.count == 0 || len(set) > 0 && (c.pass == 1 || !slices.ContainsFunc(set, func(v visit) bool { return v.site == c.site && v.occasion == c.occasion }))
	})
	if len(candidates) == 0 {
		return nil
	}
	lost := candidates[random.Below(len(candidates))]
	same := func(c tally) bool { return c.site == lost.site && c.occasion == lost.occasion && c.pass == lost.pass }
	var counts []string
	for _, c := range s.counts {
		if same(c) {
			counts = append(counts, fmt.Sprintf("%s %v", c.stage, c.count))
		}
	}
	row := slices.IndexFunc(s.counts, same) + 2
	s.counts = slices.DeleteFunc(s.counts, same)
	return []slip{{
		File: "counts.csv", Row: row, Kind: "missing pass",
		Correct: fmt.Sprintf("site %s, occasion %d, pass %d: %s", lost.site, lost.occasion, lost.pass, strings.Join(counts, ", ")),
	}}
}

func slipsTable(slips []slip) *dataset.Table {
	return dataset.NewTable("slips",
		textOf("student", slips, func(s slip) string { return s.Student }),
		textOf("file", slips, func(s slip) string { return s.File }),
		numberOf("row", slips, func(s slip) int { return s.Row }),
		textOf("slip", slips, func(s slip) string { return s.Kind }),
		textOf("written", slips, func(s slip) string { return s.Written }),
		textOf("correct", slips, func(s slip) string { return s.Correct }))
}
