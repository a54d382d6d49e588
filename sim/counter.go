package sim

// counter counts keys, most of which are like those just before. It saves those a lookup in the map.
type counter struct {
	recent [256]recentKey
	counts map[uint64]int
}

type recentKey struct {
	key   uint64
	count int
}

func (c *counter) add(key uint64) {
	r := &c.recent[key*0x9e3779b97f4a7c15>>56] // Fibonacci hashing
	if r.key != key {
		c.flush(r, key)
	}
	r.count++
}

func (c *counter) flush(r *recentKey, next uint64) {
	if r.count > 0 {
		c.counts[r.key] += r.count
	}
	*r = recentKey{key: next}
}

func (c *counter) all() map[uint64]int {
	for i := range c.recent {
		c.flush(&c.recent[i], 0)
	}
	return c.counts
}
