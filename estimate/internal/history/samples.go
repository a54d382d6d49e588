package history

import (
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/meaning"
)

// A sample takes days, and the next comes weeks or months later. These bounds
// find an occasion column that splits one sample, or joins two.
const (
	sameSampleDays = 7
	nextSampleDays = 45
)

const numberSamples = "give each sample one occasion number, whatever days it took, as --occasion-gap DAYS does"

// offerOccasions adds to the error for a table without occasions the flags that would make them from its columns.
func offerOccasions(t *dataset.Table, err error) error {
	if years := meaning.Named(t.Columns(), meaning.Year); years != nil {
		err = fmt.Errorf("%w. If there was one sample a year, give --column %s", err, meaning.Quoted("occasion="+years[0]))
	}
	if meaning.Named(t.Columns(), meaning.Date) != nil {
		err = fmt.Errorf("%w. Dates serve only if each sample took one day; otherwise %s", err, numberSamples)
	}
	return err
}

// warnOfSplitSamples notices days taken for occasions. A fish whose reach was
// not fished on a day then counts as missed.
func (s *Set) warnOfSplitSamples() {
	days, err := s.Intervals("days")
	if err != nil || len(days) == 0 {
		return
	}
	if shortest, longest := slices.Min(days), slices.Max(days); shortest <= sameSampleDays && longest >= nextSampleDays {
		t := slices.Index(days, shortest)
		s.warnf("occasions %s and %s are within a week, and others up to %.0f days apart. If they are days of one sample, capture probability is far too low; %s",
			s.Occasions[t], s.Occasions[t+1], longest, numberSamples)
	}
}

// warnOfJoinedSamples notices a year taken for an occasion, where it holds
// several samples.
func (s *Set) warnOfJoinedSamples() {
	if s.CaptureDates == nil {
		return
	}
	fish, example := 0, Capture{}
	first := map[int32]dataset.Date{} // of one fish, by occasion
	for _, f := range s.tagged {
		clear(first)
		for _, row := range f.Handlings {
			c := Capture{s.OccasionOf[row], int32(row)}
			date := s.CaptureDates[c.Row]
			if date == dataset.NoDate {
				continue
			}
			if before, again := first[c.Occasion]; !again {
				first[c.Occasion] = date
			} else if max(date-before, before-date) >= nextSampleDays {
				if fish++; fish == 1 {
					example = c
				}
				break
			}
		}
	}
	if fish > 0 {
		s.warnf("fish caught twice in one occasion, %d days or more apart: %d (the first is tag %s, on occasion %s). "+
			"The model takes an occasion as brief, so survival may be biased; %s",
			nextSampleDays, fish, s.Captures.Text("tag", int(example.Row)), s.Occasions[example.Occasion], numberSamples)
	}
}
