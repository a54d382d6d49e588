package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/present/chart"
	"github.com/troutsim/troutsim/network"
)

const (
	// farM is the distance beyond which moves are not told apart.
	farM = 1000
	// maxBranches is the most lines that the map has room for.
	maxBranches = 110
)

// paths knows how far each site is from its outlet.
type paths struct {
	*network.Network
	lowerEndM []float64
}

func newPaths(net *network.Network) paths {
	p := paths{net, make([]float64, len(net.Sites))}
	for queue := p.outlets(); len(queue) > 0; queue = queue[1:] {
		for _, up := range net.Upstream(queue[0]) {
			p.lowerEndM[up], queue = p.lowerEndM[queue[0]]+net.Sites[queue[0]].LengthM, append(queue, up)
		}
	}
	return p
}

func (p paths) outlets() (sites []int) {
	for i, s := range p.Sites {
		if s.Downstream == network.Outlet {
			sites = append(sites, i)
		}
	}
	return sites
}

// distanceM is [network.Network.DistanceM] up to farM, in steps that do not grow with the network.
func (p paths) distanceM(a, b int) (metres float64) {
	for a != b && metres <= farM {
		if p.lowerEndM[a] < p.lowerEndM[b] {
			a, b = b, a
		}
		below := p.Sites[a].Downstream
		if below == network.Outlet {
			return math.Inf(1)
		}
		a, metres = below, metres+(p.Sites[a].LengthM+p.Sites[below].LengthM)/2
	}
	return metres
}

// branch runs upstream from an outlet or a confluence, always into the site that drains most land.
type branch struct {
	sites       []int
	tributaries []*branch // from downstream
	lane        float64
}

// branches returns the largest branches, each after the one that it joins, and how many there are in all.
func (p paths) branches() (drawn []*branch, all int) {
	type mouth struct {
		site   int
		parent *branch
	}
	var waiting []mouth
	for _, site := range p.outlets() {
		waiting = append(waiting, mouth{site, nil})
	}
	larger := func(a, b int) int { return cmp.Compare(p.Sites[a].DrainageKm2, p.Sites[b].DrainageKm2) }
	for len(waiting) > 0 && len(drawn) < maxBranches {
		next := slices.MaxFunc(waiting, func(a, b mouth) int { return larger(a.site, b.site) })
		waiting = slices.DeleteFunc(waiting, func(m mouth) bool { return m == next })
		b := &branch{sites: []int{next.site}}
		for above := p.Upstream(next.site); len(above) > 0; {
			stem := slices.MaxFunc(above, larger)
			for _, site := range above {
				if site != stem {
					waiting = append(waiting, mouth{site, b})
				}
			}
			b.sites, above = append(b.sites, stem), p.Upstream(stem)
		}
		if drawn = append(drawn, b); next.parent != nil {
			next.parent.tributaries = append(next.parent.tributaries, b)
		}
	}
	for i := range p.Sites {
		if len(p.Upstream(i)) == 0 {
			all++
		}
	}
	return drawn, all
}

// layOut gives lanes from next on. Tributaries take turns on each side, the lowest outermost, so none cross.
func (p paths) layOut(b *branch, next float64) float64 {
	slices.SortStableFunc(b.tributaries, func(x, y *branch) int { return cmp.Compare(p.lowerEndM[x.sites[0]], p.lowerEndM[y.sites[0]]) })
	for i := 0; i < len(b.tributaries); i += 2 {
		next = p.layOut(b.tributaries[i], next)
	}
	b.lane, next = next, next+1
	for i := len(b.tributaries)/2*2 - 1; i > 0; i -= 2 {
		next = p.layOut(b.tributaries[i], next)
	}
	return next
}

// siteMap gathers the layers of the map.
type siteMap struct {
	*world
	day                        dataset.Date // on which its barriers stand
	densities, breaks          []float64
	classes                    []chart.Line
	links                      chart.Line
	fished, barriers, antennae chart.Points
	names                      chart.Labels
}

// blankMap has no classes yet.
func (w *world) blankMap(lineWidth float64) *siteMap {
	return &siteMap{
		world: w, densities: make([]float64, len(w.net.Sites)), links: chart.Line{Style: chart.Style{Colour: chart.Grey, Width: min(lineWidth/3, 1.4)}},
		fished:   chart.Points{Style: chart.Style{Key: "fished", Colour: chart.Ink, Shape: chart.Ring, Width: min(max(lineWidth/3, 1.5), 2.2)}},
		barriers: chart.Points{Style: chart.Style{Key: "barrier", Colour: chart.Vermilion, Shape: chart.Cross, Width: min(lineWidth+1, 6)}},
		antennae: chart.Points{Style: chart.Style{Key: "antenna that heard a tag", Colour: chart.Vermilion, Shape: chart.Triangle, Width: 4}},
	}
}

func (w *world) newSiteMap(lineWidth float64) *siteMap {
	m := w.blankMap(lineWidth)
	for i, s := range w.net.Sites {
		m.densities[i] = 100 * floats.Sum(w.siteFish[i*len(w.stages):][:len(w.stages)]) / float64(max(len(w.occasions), 1)) / s.LengthM
	}
	sorted := slices.Sorted(slices.Values(m.densities))
	for k := 1; k < len(chart.Ramp); k++ {
		if x := sorted[k*len(sorted)/len(chart.Ramp)]; x > sorted[0] {
			power := math.Pow(10, math.Floor(math.Log10(x))-1)
			m.breaks = append(m.breaks, math.Round(x/power)*power)
		}
	}
	m.breaks = slices.Compact(m.breaks)
	for k := 0; k <= len(m.breaks); k++ {
		style := chart.Style{Colour: chart.Ramp[k], Width: lineWidth}
		switch {
		case len(m.breaks) == 0:
			style.Colour = chart.Blue
		case k == 0:
			style.Key = "under " + chart.Number(m.breaks[0])
		case k == len(m.breaks):
			style.Key = chart.Number(m.breaks[k-1]) + " or more"
		default:
			style.Key = chart.Number(m.breaks[k-1]) + " to " + chart.Number(m.breaks[k])
		}
		m.classes = append(m.classes, chart.Line{Style: style})
	}
	return m
}

// addSite draws a site from left to right. It lengthens the last stretch of its colour, if they meet.
func (m *siteMap) addSite(site int, left, right, y float64) {
	class := 0
	for class < len(m.breaks) && m.densities[site] >= m.breaks[class] {
		class++
	}
	l := &m.classes[class]
	if end := len(l.X) - 2; end > 0 && l.X[end] == left && l.Y[end] == y {
		l.X[end] = right
	} else {
		l.Segment(left, y, right, y)
	}
	if m.visited[site] && len(m.visited) < len(m.net.Sites) {
		m.fished.Add((left+right)/2, y)
	}
	if m.antennas[site] {
		m.antennae.Add(left, y)
	}
	if up, down := m.net.Passage(site, m.day); min(up, down) < 1 && (m.net.Sites[site].Downstream != network.Outlet || up < m.net.Sites[site].PassUp) {
		m.barriers.Add(left, y)
	}
}

func (m *siteMap) panel(x chart.Axis, lanes float64) chart.Panel {
	p := chart.Panel{X: x, Y: chart.Axis{Hidden: true, Include: []float64{0.6, 0.4 - lanes}}}
	if len(m.breaks) > 0 {
		p.Title = "Fish per 100 m, on an average survey date"
	}
	p.Add(m.links)
	for _, l := range m.classes {
		p.Add(l)
	}
	p.Add(m.fished, m.barriers, m.antennae, m.names)
	return p
}

func (w *world) networkFigures() []Figure {
	if w.net == nil {
		return nil
	}
	panel, height, caption := w.drawNetwork(w.newSiteMap)
	return figures("network", caption, []chart.Panel{panel}, 1, height)
}

// drawNetwork lays the sites out on a map, which it makes for a width of line.
func (w *world) drawNetwork(newMap func(lineWidth float64) *siteMap) (_ chart.Panel, height float64, caption string) {
	fished := ""
	if len(w.visited) == len(w.net.Sites) {
		fished = " Every site was fished."
	}
	if len(w.paths.outlets()) == len(w.net.Sites) {
		return w.separateSites(newMap(8), fished)
	}
	branches, all := w.paths.branches()
	lanes := 0.0
	for _, b := range branches {
		if w.net.Sites[b.sites[0]].Downstream == network.Outlet {
			lanes = w.paths.layOut(b, lanes)
		}
	}
	height = min(60+34*lanes, 480)
	m, longestKm := newMap(min(0.62*height/lanes, 8)), 0.0
	for _, b := range branches {
		endKm := 0.0
		for _, site := range b.sites {
			endKm = (w.paths.lowerEndM[site] + w.net.Sites[site].LengthM) / 1000
			m.addSite(site, w.paths.lowerEndM[site]/1000, endKm, -b.lane)
		}
		for _, t := range b.tributaries {
			km := w.paths.lowerEndM[t.sites[0]] / 1000
			m.links.Segment(km, -b.lane, km, -t.lane)
		}
		if longestKm = max(longestKm, endKm); lanes <= 30 {
			m.names.Add(endKm, -b.lane, w.streamsOf(b))
		}
	}
	caption = "Lengths along the stream are to scale, and the spacing of its branches is not. Water flows to the left." + fished
	if all > len(branches) {
		caption += fmt.Sprintf(" The %d largest of %s branches are drawn.", len(branches), whole(float64(all)))
	}
	return m.panel(chart.Axis{Label: "distance upstream of the outlet (km)", Include: []float64{-0.001 * longestKm, 1.12 * longestKm}}, lanes), height, caption
}

// streamsOf names a branch by its stream or, if it runs through several, its first and last.
func (w *world) streamsOf(b *branch) string {
	first, last := w.net.Sites[b.sites[0]].Stream, w.net.Sites[b.sites[len(b.sites)-1]].Stream
	if first == last {
		return w.net.Streams[first]
	}
	return w.net.Streams[first] + " to " + w.net.Streams[last]
}

// separateSites draws sites that are not joined as tiles, in the order of their table.
func (w *world) separateSites(m *siteMap, fished string) (_ chart.Panel, height float64, caption string) {
	n := min(len(w.net.Sites), maxPoints)
	columns := max(int(math.Sqrt(float64(n))), min(n, 6))
	lanes := float64((n + columns - 1) / columns)
	for i := range n {
		x, y := float64(i%columns), -float64(i/columns)
		if m.addSite(i, x, x+0.4, y); n <= 120 {
			m.names.Add(x+0.4, y, w.net.Sites[i].Name)
		}
	}
	caption = "No site is joined to another. They are drawn in the order of the sites table, and not to scale." + fished
	if n < len(w.net.Sites) {
		caption += fmt.Sprintf(" Only the first %s are drawn.", whole(maxPoints))
	}
	return m.panel(chart.Axis{Hidden: true, Include: []float64{float64(columns)}}, lanes), min(24+20*lanes, 480), caption
}
