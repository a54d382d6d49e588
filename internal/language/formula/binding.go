package formula

// Binding is all that [Formula.Bind] learns from the data about the fixed effects.
// With it, a design can be made again when the data are gone.
type Binding struct {
	// Levels holds each factor's levels, by its name in the formula.
	Levels map[string][]string
	// Scales holds the centre and spread of each scale(x) that was given none.
	Scales map[string][2]float64
}

// Binding returns the design's formula, and what was learnt in binding it.
func (d *Design) Binding() (formula string, b Binding) {
	b = Binding{Levels: map[string][]string{}, Scales: d.scales}
	for _, a := range d.atoms {
		if a.levels != nil {
			b.Levels[a.name] = a.levels
		}
	}
	return d.text, b
}

// Rebind returns the design that gave a binding, without its random intercepts.
func (f *Formula) Rebind(b Binding) (*Design, error) {
	d := &Design{text: f.text, intercept: f.intercept && !f.dropIntercept, partial: f.dropIntercept, atoms: make([]boundAtom, len(f.atoms)), scales: b.Scales}
	for _, t := range f.terms {
		for _, a := range t {
			e := f.atoms[a]
			d.atoms[a] = boundAtom{name: e.String(), expr: b.withScales(e), levels: b.Levels[e.String()]}
		}
	}
	for _, o := range f.offsets {
		d.offsets = append(d.offsets, b.withScales(o))
	}
	return d, d.layOut(f)
}

func (b Binding) withScales(e *Expr) *Expr {
	fixed := *e
	fixed.args = nil
	for _, arg := range e.args {
		fixed.args = append(fixed.args, b.withScales(arg))
	}
	if scale, ok := b.Scales[e.String()]; ok && e.isCall("scale") && len(e.args) < 3 {
		fixed.args = append(fixed.args, &Expr{op: "number", value: scale[0]}, &Expr{op: "number", value: scale[1]})
	}
	return &fixed
}
