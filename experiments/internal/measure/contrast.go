package measure

import "math"

// Contrast gathers the errors of a changed world or fit beside those of the
// first, over the replicates in which both have some. The zero value is ready to use.
type Contrast struct{ absolute, relative moments }

// Add counts a replicate. Pooled is as in [Tally].
func (c *Contrast) Add(changed, first *Replicate, pooled bool) {
	a, b := changed.sums[Bias], first.sums[Bias]
	if a.count == 0 || b.count == 0 {
		return
	}
	c.absolute.add(vector{a.sum, a.count, b.sum, b.count})
	a, b = changed.relative(pooled), first.relative(pooled)
	c.relative.add(vector{a.sum, a.count, b.sum, b.count})
}

// Replicates returns how many were counted.
func (c *Contrast) Replicates() int { return int(c.absolute.n) }

// Get returns the bias after the change, what the change did to it, and the share of
// the first bias that it took away. If relative, the biases are shares of their own truths.
func (c *Contrast) Get(relative bool) (after, change, share Value) {
	m := &c.absolute
	if relative {
		m = &c.relative
	}
	a, da := m.ratio(0, false)
	b, db := m.ratio(2, false)
	after, change = finite(a, m.mcse(da)), finite(a-b, m.mcse(vector{da[0], da[1], -db[2], -db[3]}))
	return after, change, finite(1-a/b, m.mcse(vector{da[0], da[1], -db[2] * a / b, -db[3] * a / b})/math.Abs(b))
}
