package genes

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// unrooted is a tree. Its first nodes are the populations, and each later one joins some earlier ones.
type unrooted struct {
	names  []string
	parent []int     // −1 for the last node
	length []float64 // of the branch to the parent
}

// join is Saitou and Nei's (1987) neighbour joining. The distances are in the order of [survey.eachPair].
func join(names []string, distances []float64) unrooted {
	n := len(names)
	t := unrooted{names, slices.Repeat([]int{-1}, n), make([]float64, n)}
	d, open, node := make([][]float64, n), make([]int, n), make([]int, n)
	for a := range n {
		d[a], open[a], node[a] = make([]float64, n), a, a
	}
	for a := range n {
		for b := a + 1; b < n; b++ {
			d[a][b], d[b][a], distances = distances[0], distances[0], distances[1:]
		}
	}
	// Ties fall by name, and not by the order of the file.
	slices.SortFunc(open, func(a, b int) int { return strings.Compare(names[a], names[b]) })
	hang := func(child int, length float64) { t.parent[node[child]], t.length[node[child]] = len(t.parent), length }
	for len(open) > 3 {
		a, b, toA := neighbours(d, open)
		hang(a, toA)
		hang(b, d[a][b]-toA)
		open = slices.DeleteFunc(open, func(c int) bool { return c == b })
		for _, c := range open {
			if c != a {
				d[a][c] = (d[a][c] + d[b][c] - d[a][b]) / 2
				d[c][a] = d[a][c]
			}
		}
		node[a], t.parent, t.length = len(t.parent), append(t.parent, -1), append(t.length, 0)
	}
	for i, a := range open {
		if b, c := open[(i+1)%len(open)], open[(i+2)%len(open)]; len(open) == 2 {
			hang(a, d[a][b]/2)
		} else {
			hang(a, (d[a][b]+d[a][c]-d[b][c])/2)
		}
	}
	t.parent, t.length = append(t.parent, -1), append(t.length, 0)
	return t
}

// neighbours returns the pair whose joining makes the shortest tree, and the length of the first's branch.
func neighbours(d [][]float64, open []int) (a, b int, toA float64) {
	far := make([]float64, len(d))
	for _, i := range open {
		for _, j := range open {
			far[i] += d[i][j] / float64(len(open)-2)
		}
	}
	least := math.Inf(1)
	for k, i := range open {
		for _, j := range open[k+1:] {
			if q := d[i][j] - far[i] - far[j]; q < least-1e-12 {
				a, b, least = i, j, q
			}
		}
	}
	return a, b, (d[a][b] + far[a] - far[b]) / 2
}

// path is the length of the branches between two nodes.
func (t unrooted) path(a, b int) (length float64) {
	for a != b {
		a, b = min(a, b), max(a, b) // a parent comes after its children
		a, length = t.parent[a], length+t.length[a]
	}
	return length
}

// splits names each inner branch by the populations on the side away from the first. Branch i is above node len(names) + i.
// A branch of no length divides nothing, and is "".
func (t unrooted) splits() []string {
	n := len(t.names)
	below := make([][]byte, len(t.parent))
	for node := range below {
		below[node] = make([]byte, n)
	}
	var all []string
	for node, parent := range t.parent[:len(t.parent)-1] {
		if node < n {
			below[node][node] = 1
		}
		side := make([]byte, n)
		for tip, in := range below[node] {
			below[parent][tip] |= in
			side[tip] = in ^ below[node][0]
		}
		if math.Abs(t.length[node]) < 1e-12 {
			side = nil
		}
		if node >= n {
			all = append(all, string(side))
		}
	}
	return all
}

// clade is a node of a tree that has been given a root, with the branch that leads to it.
type clade struct {
	name            string // of a tip
	tips            []string
	length, support float64
	children        []*clade
}

// rooted hangs the tree from the node beside a tip. Support is by split.
func (t unrooted) rooted(tip int, support map[string]float64) *clade {
	splits := t.splits()
	var grow func(node, from int) *clade
	grow = func(node, from int) *clade {
		c := &clade{length: math.NaN(), support: math.NaN()}
		if branch := min(node, from); from >= 0 {
			if c.length = t.length[branch]; branch >= len(t.names) && splits[branch-len(t.names)] != "" {
				c.support = support[splits[branch-len(t.names)]]
			}
		}
		if node < len(t.names) {
			c.name, c.tips = t.names[node], t.names[node:node+1]
			return c
		}
		for other, parent := range t.parent {
			if other != from && (parent == node || other == t.parent[node]) {
				child := grow(other, node)
				c.children, c.tips = append(c.children, child), append(c.tips, child.tips...)
			}
		}
		slices.SortStableFunc(c.children, func(a, b *clade) int { return len(a.tips) - len(b.tips) })
		slices.SortFunc(c.tips, func(a, b string) int { return slices.Index(t.names, a) - slices.Index(t.names, b) })
		return c
	}
	return grow(t.parent[tip], -1)
}

// newick labels an inner node with its support, as a percentage.
func (c *clade) newick() string {
	text := c.name
	if strings.ContainsAny(text, " \t\r\n()[]':;,") {
		text = "'" + strings.ReplaceAll(text, "'", "''") + "'"
	}
	if c.children != nil {
		var children []string
		for _, child := range c.children {
			children = append(children, child.newick())
		}
		text = "(" + strings.Join(children, ",") + ")"
	}
	if !math.IsNaN(c.support) {
		text += strconv.FormatFloat(100*c.support, 'f', 0, 64)
	}
	if !math.IsNaN(c.length) {
		text += ":" + strconv.FormatFloat(c.length, 'f', 7, 64)
	}
	return text
}
