package formula

import "slices"

// Fixed returns the variables that the fixed effects and offsets read, each
// once, and those among them that are read as categories.
func (d *Design) Fixed() (variables, factors []string) {
	for _, a := range d.atoms {
		if a.expr == nil {
			continue
		}
		if variables = a.expr.appendVariables(variables); a.levels != nil && !a.expr.isLogical() {
			factors = a.expr.appendVariables(factors)
		}
	}
	for _, o := range d.offsets {
		variables = o.appendVariables(variables)
	}
	return slices.Clip(variables), factors
}

// Partial reports whether the design came from [Formula.WithoutIntercept], and so is not a rate by itself.
func (d *Design) Partial() bool { return d.partial }
