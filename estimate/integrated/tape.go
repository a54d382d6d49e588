package integrated

// tape records arithmetic, so that one pass back over it gives every derivative.
// Its first entry stands for all constants.
type tape struct {
	entries []entry
	by      []float64
}

// entry is one result: where its operands are, and its slope by each.
type entry struct {
	from  [3]int32
	slope [3]float64
}

// number is a value, and its place on the tape. A constant's place is 0.
type number struct {
	value float64
	at    int32
}

func constant(x float64) number { return number{value: x} }

func (t *tape) reset() { t.entries = append(t.entries[:0], entry{}) }

// of records a value with its slopes by up to three operands.
func (t *tape) of(value float64, a number, byA float64, b number, byB float64, c number, byC float64) number {
	// Writing the fields in place spares a copy through the stack.
	n := len(t.entries)
	t.entries = append(t.entries, entry{})
	e := &t.entries[n]
	e.from[0], e.from[1], e.from[2], e.slope[0], e.slope[1], e.slope[2] = a.at, b.at, c.at, byA, byB, byC
	return number{value, int32(n)}
}

// input records a value by which the derivative is wanted.
func (t *tape) input(value float64) number { return t.of(value, number{}, 0, number{}, 0, number{}, 0) }

func (t *tape) add(a, b number) number { return t.of(a.value+b.value, a, 1, b, 1, number{}, 0) }

func (t *tape) mul(a, b number) number { return t.mulAdd(a, b, number{}) }

// mulAdd returns a × b + c.
func (t *tape) mulAdd(a, b, c number) number {
	return t.of(a.value*b.value+c.value, a, b.value, b, a.value, c, 1)
}

// squareMulAdd returns a² × b + c.
func (t *tape) squareMulAdd(a, b, c number) number {
	return t.of(a.value*a.value*b.value+c.value, a, 2*a.value*b.value, b, a.value*a.value, c, 1)
}

func (t *tape) div(a, b number) number {
	x := a.value / b.value
	return t.of(x, a, 1/b.value, b, -x/b.value, number{}, 0)
}

// from returns x − a.
func (t *tape) from(x float64, a number) number {
	return t.of(x-a.value, a, -1, number{}, 0, number{}, 0)
}

// back sets by to the derivative of a result by each entry. Those of the first few, to keep, are added to what they were.
func (t *tape) back(result number, keep int) {
	t.by = append(t.by[:keep], make([]float64, len(t.entries)-keep)...)
	t.by[result.at]++
	for i := int(result.at); i >= keep; i-- {
		if by, e := t.by[i], &t.entries[i]; by != 0 {
			t.by[e.from[0]] += by * e.slope[0]
			t.by[e.from[1]] += by * e.slope[1]
			t.by[e.from[2]] += by * e.slope[2]
		}
	}
}
