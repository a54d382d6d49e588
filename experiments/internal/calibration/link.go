package calibration

// Without a network, the sites are linked from their names and from the moves of tagged fish.

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// stream is a run of the survey's sites, from its mouth up.
type stream struct {
	name  string
	sites []int
	// joins is the site that it flows into, or −1.
	joins int
}

var digits = regexp.MustCompile(`\d+`)

// byName orders names as people do, with section 9 before section 10.
func byName(a, b string) int {
	padded := func(name string) string {
		return digits.ReplaceAllStringFunc(strings.ToLower(name), func(n string) string { return fmt.Sprintf("%020s", n) })
	}
	return cmp.Or(strings.Compare(padded(a), padded(b)), strings.Compare(a, b))
}

// linkSites returns a sites table, and says how it was made.
func (r *Run) linkSites(s *pattern.Survey, usualM float64) *dataset.Table {
	moves := s.Moves()
	streams, how := streamsOf(s, moves)
	joins := join(s, streams, moves)
	if len(joins) > 0 {
		how += ", and streams are joined where fish crossed: " + fault.List(joins, 6)
	}
	// Fish leave by an open outlet, and only tags can tell how many, or how many come in.
	closed := len(streams) > len(joins)+1 || len(moves) == 0 || len(s.Sites) == 1
	if closed {
		how += ". Each outlet is closed, as if as many fish came in as left"
	}
	r.warnf("no network was given, so %s. To say how the sites really lie, give --network FILE", how)

	var names, below, streamNames []string
	var lengthM, widthM, passage []float64
	for _, st := range streams {
		for k, i := range st.sites {
			down, pass := "", 1.0
			switch {
			case k > 0:
				down = s.Sites[st.sites[k-1]].Name
			case st.joins >= 0:
				down = s.Sites[st.joins].Name
			case closed:
				pass = 0
			}
			names, below, streamNames = append(names, s.Sites[i].Name), append(below, down), append(streamNames, st.name)
			lengthM, widthM, passage = append(lengthM, s.Sites[i].LengthM), append(widthM, s.Sites[i].WidthM), append(passage, pass)
		}
	}
	t := dataset.NewTable("sites", dataset.TextColumn("site", names), dataset.TextColumn("downstream", below), dataset.TextColumn("stream", streamNames),
		dataset.NumberColumn("pass_up", passage), dataset.NumberColumn("pass_down", passage))
	if fillIn(widthM) {
		t = t.With(dataset.NumberColumn("width_m", widthM))
	}
	if fillIn(lengthM) {
		return t.With(dataset.NumberColumn("length_m", lengthM))
	}
	r.warnf("the sites have no length_m, and are taken to be %g m long, which sets the scale of densities and distances; "+
		"name the column with --column length_m=YOURS, or give --set network.site_length_m", usualM)
	return t
}

// fillIn gives missing measures the median of the others, and reports whether there are any others.
func fillIn(values []float64) bool {
	known := slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(values), math.IsNaN)))
	for i, x := range values {
		if math.IsNaN(x) && len(known) > 0 {
			values[i] = known[len(known)/2]
		}
	}
	return len(known) > 0
}

// streamsOf returns the streams, longest first.
func streamsOf(s *pattern.Survey, moves [][2]int) (streams []*stream, how string) {
	named := slices.ContainsFunc(s.Sites, func(site pattern.Site) bool { return site.Stream != "" })
	moved := slices.ContainsFunc(moves, func(m [2]int) bool { return m[0] != m[1] })
	scattered := len(s.Visits)*4 < len(s.Sites)*len(s.Occasions)
	apart := !named && !moved && (scattered || len(moves) >= 30)
	switch {
	case apart && scattered:
		how = "each site is taken to be a stream of its own, as few were fished together"
	case apart:
		how = "each site is taken to be a stream of its own, as no tagged fish moved"
	case named:
		how = "each stream's sections are put in order of name, from the mouth up"
	default:
		how = "the sites are taken to be the sections of one stream, in order of name from the mouth up"
	}
	index := map[string]*stream{}
	for i, site := range s.Sites {
		name := cmp.Or(site.Stream, "main")
		if apart {
			name = site.Name
		}
		if index[name] == nil {
			index[name] = &stream{name: name, joins: -1}
			streams = append(streams, index[name])
		}
		index[name].sites = append(index[name].sites, i)
	}
	for _, st := range streams {
		// Where streams share a section's name, the stream's comes before it.
		section := func(i int) string { return strings.TrimPrefix(s.Sites[i].Name, st.name+" ") }
		slices.SortFunc(st.sites, func(a, b int) int { return byName(section(a), section(b)) })
	}
	slices.SortFunc(streams, func(a, b *stream) int { return cmp.Or(len(b.sites)-len(a.sites), byName(a.name, b.name)) })
	return streams, how
}

// join makes each stream flow into the longer one with which it shares most fish, at the section nearest to where those were caught.
func join(s *pattern.Survey, streams []*stream, moves [][2]int) (told []string) {
	streamOf := make([]int, len(s.Sites))
	for i, st := range streams {
		for _, site := range st.sites {
			streamOf[site] = i
		}
	}
	crossings := map[[2]int][][2]int{} // by tributary and receiver, in that order
	for _, m := range moves {
		if streamOf[m[0]] < streamOf[m[1]] {
			m[0], m[1] = m[1], m[0]
		}
		pair := [2]int{streamOf[m[0]], streamOf[m[1]]}
		crossings[pair] = append(crossings[pair], m)
	}
	for i, st := range streams {
		var most [][2]int
		for receiver := range i {
			if c := crossings[[2]int{i, receiver}]; len(c) > len(most) {
				most = c
			}
		}
		if most == nil {
			continue
		}
		if nearest(st.sites, most, 0)*2 > len(st.sites) {
			slices.Reverse(st.sites)
		}
		receiver := streams[streamOf[most[0][1]]].sites
		st.joins = receiver[nearest(receiver, most, 1)]
		told = append(told, fmt.Sprintf("%s into site %s (%d crossings)", st.name, s.Sites[st.joins].Name, len(most)))
	}
	return told
}

// nearest returns the place along a stream about which one end of some moves lies thickest.
func nearest(sites []int, moves [][2]int, end int) (best int) {
	sums := make([]float64, len(sites))
	for _, m := range moves {
		at := slices.Index(sites, m[end])
		for k := range sums {
			sums[k] += math.Log1p(math.Abs(float64(k - at)))
		}
	}
	for k, sum := range sums {
		if sum < sums[best]-1e-6 {
			best = k
		}
	}
	return best
}
