package curves

// Rates is the name of the result's table that holds each formula as it was
// fitted, from which troutsim predict works out rates at other values. It has the
// columns part, item, name, other and value, and comes with the curves.
const Rates = "rates"

// The items of that table, with what their other columns hold.
const (
	// Formula has the formula as its name, and the link as its other. Its value is 1 if it only adds to another rate.
	Formula = "formula"
	// Level has a factor as its name, and one of the factor's levels, in order, as its other.
	Level = "level"
	// Centre and Spread have a scale(x) as their name.
	Centre = "centre"
	Spread = "spread"
	// Lowest and Highest give the range of the variable that they name.
	Lowest  = "lowest"
	Highest = "highest"
	// Random names a random intercept.
	Random = "random"
	// Coefficient names a term that is not aliased.
	Coefficient = "coefficient"
	// Covariance names two terms, each pair once. A Bayesian fit has its draws instead.
	Covariance = "covariance"
	// Aliased, Boundary and Confounded are directions in which the data do not fix the
	// coefficients. Each has a term as its name, and the direction's number as its other.
	Aliased    = "aliased"
	Boundary   = "boundary"
	Confounded = "confounded"
)
