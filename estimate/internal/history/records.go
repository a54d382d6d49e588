package history

import "strconv"

// Pattern returns a text that two fish share if their capture histories are the same.
func (s *Set) Pattern(f *Fish) string {
	text := strconv.AppendInt(nil, int64(len(s.Occasions)), 10)
	for _, c := range f.Captures {
		text = strconv.AppendInt(append(text, ' '), int64(c.Occasion), 10)
	}
	if f.Removed {
		text = append(text, '-')
	}
	return string(text) + "/" + f.pattern
}

// Releases counts the fish put back before the last occasion, which Program MARK takes as the sample size of a model of survival.
func (s *Set) Releases() (fish float64) {
	for _, f := range s.Fish {
		fish += f.Weight * float64(len(f.Captures))
		if f.Removed || int(f.Last().Occasion) == len(s.Occasions)-1 {
			fish -= f.Weight
		}
	}
	return fish
}
