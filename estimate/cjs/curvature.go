package cjs

// The Laplace approximation needs the log-likelihood's Hessian in the random
// effects, and the gradient of its log-determinant. Along one chain both have
// closed forms. With G the gradient of log χ and r the slope of log c, the
// Hessian of log χ for a gate i before a gate j is (rᵢ − Gᵢ)Gⱼ; on the
// diagonal it has the further term skew × G.

// negligible is the share of a chain's χ below which the rest of it is left
// out of the curvature. The likelihood itself is never cut short.
const negligible = 1e-8

// effects says which random effects add to each gate's predictor: those of
// gate j are index[start[j]:start[j+1]].
type effects struct {
	count        int
	start, index []int32
	place, logSD []int // by effect: its index in theta, and its log SD's
}

func (e *effects) of(gate int) []int32 { return e.index[e.start[gate]:e.start[gate+1]] }

// add adds the effects u to the predictors x.
func (e *effects) add(u, x []float64) {
	for j := range x {
		for _, k := range e.of(j) {
			x[j] += u[k]
		}
	}
}

// gather turns a gradient in the predictors into one in the effects.
func (e *effects) gather(byGate, byEffect []float64) {
	clear(byEffect)
	for j, g := range byGate {
		for _, k := range e.of(j) {
			byEffect[k] += g
		}
	}
}

// walker lists the gates of one chain, and the random effects that they meet.
type walker struct {
	*sweep
	*effects
	hops  []hop
	steps []step
	terms []term
}

// hop is all that a walk needs of a link, in one place in memory.
type hop struct {
	next, gate, from, to int32 // its effects are index[from:to]
	pass, slope, gain    float64
}

type step struct {
	gate    int32
	g, rest float64 // G and r − G
	adjoint float64
}

type term struct {
	step, effect int32
	g, rest      float64
	earlier      float64
}

func (w *walker) setHops() {
	w.hops = w.hops[:0]
	for i, l := range w.links {
		v := &w.at[l.gate]
		w.hops = append(w.hops, hop{l.next, l.gate, w.start[l.gate], w.start[l.gate+1], v.pass, v.slope, w.gain[i]})
	}
}

// walk lists a chain's terms, and if asked its steps.
func (w *walker) walk(first int, withSteps bool) {
	steps, terms := w.steps[:0], w.terms[:0]
	reach := 1 / w.never[first]
	for i := int32(first); i != 0 && reach > negligible; {
		h := &w.hops[i]
		g := reach * h.gain
		for k := h.from; k < h.to; k++ {
			terms = append(terms, term{step: int32(len(steps)), effect: w.index[k], g: g, rest: h.slope - g})
		}
		if withSteps {
			steps = append(steps, step{gate: h.gate, g: g, rest: h.slope - g})
		}
		i, reach = h.next, reach*h.pass
	}
	w.steps, w.terms = steps, terms
}

// information sets h, a square matrix by rows, to minus the Hessian in the
// effects at the last call of logLik.
func (w *walker) information(h []float64) {
	clear(h)
	w.setHops()
	n := w.count
	// Each pair is added on one side, and the diagonal by half; folding completes both.
	for first, l := range w.links {
		if l.lost == 0 || first == 0 {
			continue
		}
		w.walk(first, false)
		for e, a := range w.terms {
			row, scale := h[int(a.effect)*n:][:n], l.lost*a.rest
			row[a.effect] -= scale * a.g / 2
			for _, b := range w.terms[e+1:] {
				row[b.effect] -= scale * b.g
			}
		}
	}
	for j, g := range w.gates {
		own := (w.at[j].skew*w.tail[j] + g.exposed*w.at[j].bend) / 2
		for _, a := range w.of(j) {
			for _, b := range w.of(j) {
				h[int(a)*n+int(b)] -= own
			}
		}
	}
	for a := range n {
		for b := range a + 1 {
			sum := h[a*n+b] + h[b*n+a]
			h[a*n+b], h[b*n+a] = sum, sum
		}
	}
}

// traceGradient sets out to the gradient in x of tr(weight × Hessian in the
// effects), for a fixed symmetric matrix weight, after information. It uses
// variance as working memory.
func (w *walker) traceGradient(weight, variance, out []float64) {
	for j, g := range w.gates {
		variance[j] = 0
		for _, a := range w.of(j) {
			for _, b := range w.of(j) {
				variance[j] += weight[int(a)*w.count+int(b)]
			}
		}
		// skew′ is bend/Δt, and bend′ is bend × (slope/Δt + skew).
		v := &w.at[j]
		out[j] = variance[j] * v.bend * (w.tail[j]/g.span + g.exposed*(v.slope/g.span+v.skew))
	}
	for first, l := range w.links {
		if l.lost > 0 && first > 0 {
			w.walk(first, true)
			w.traceChain(l.lost, weight, variance, out)
		}
	}
}

// traceChain differentiates one chain's part of the trace, first in G and r,
// then through G, whose derivative is again the chain's Hessian.
func (w *walker) traceChain(fish float64, weight, variance, out []float64) {
	for e, a := range w.terms {
		row, later := weight[int(a.effect)*w.count:][:w.count], 0.0
		rest := w.terms[e+1:]
		for f := range rest {
			b := &rest[f]
			later += row[b.effect] * b.g
			b.earlier += row[b.effect] * a.rest
		}
		byRest, byG := row[a.effect]*a.g+2*later, row[a.effect]*a.rest+2*a.earlier
		s := &w.steps[a.step]
		s.adjoint += byG - byRest
		out[s.gate] += fish * w.at[s.gate].bend * byRest
	}
	before, after := 0.0, 0.0
	for i := range w.steps {
		s := &w.steps[i]
		s.adjoint += variance[s.gate] * w.at[s.gate].skew
		after += s.adjoint * s.g
	}
	for _, s := range w.steps {
		out[s.gate] += fish * (s.g*(before+s.adjoint*w.at[s.gate].skew) + s.rest*after)
		before += s.adjoint * s.rest
		after -= s.adjoint * s.g
	}
}
