package trend

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// line is the slope's distribution: a mixture of Student's t, one for each
// autocorrelation of the departures from the line.
//
// A few years cannot pin the autocorrelation down, and a test that takes its
// estimate for known rejects too often. So it is averaged over, from 0 to 1,
// with the restricted likelihood as weight.
type line []component

type component struct {
	autocorrelation, weight float64
	slope                   distuv.StudentsT
}

const gridPoints = 25

func (x *index) line() line {
	l, logWeights := make(line, gridPoints), make([]float64, gridPoints)
	for i := range l {
		l[i].autocorrelation = (float64(i) + 0.5) / gridPoints
		l[i].slope, logWeights[i] = x.regress(l[i].autocorrelation)
		if x.stepAt != nil { // a ratio is free of the runs of years that its two groups share, so a high ρ is less likely beforehand
			logWeights[i] += math.Log1p(-l[i].autocorrelation)
		}
	}
	total, least := floats.LogSumExp(logWeights), x.poissonSE()
	for i := range l {
		l[i].weight, l[i].slope.Sigma = math.Exp(logWeights[i]-total), max(l[i].slope.Sigma, least)
	}
	return l
}

// poissonSE is the error of counting alone. Years that happen to lie on a line do not make a trend surer than that.
func (x *index) poissonSE() float64 {
	weights, variance := x.weights(), 0.0
	for _, p := range x.points {
		variance += weights[p.occasion] * weights[p.occasion] / p.catch
	}
	return math.Sqrt(variance)
}

// regress fits the line by generalised least squares, where departures Δt years
// apart have the correlation ρ^Δt. It also returns the restricted log-likelihood, less a constant.
func (x *index) regress(rho float64) (slope distuv.StudentsT, logLik float64) {
	n := len(x.points)
	columns := make([][]float64, x.panels+2) // the panels' levels, time, and the log index
	for j := range columns {
		columns[j] = make([]float64, n)
	}
	time, response := columns[x.panels], columns[x.panels+1]
	for i, p := range x.points {
		columns[p.panel][i], time[i], response[i] = 1, x.regressor(p)-x.regressor(x.points[0]), math.Log(x.byOccasion[p.occasion])
	}
	// Taking away what each departure inherits from the last leaves them independent.
	for i := n - 1; i > 0; i-- {
		kept := math.Pow(rho, x.points[i].years-x.points[i-1].years)
		fresh := math.Sqrt(1 - kept*kept)
		for _, column := range columns {
			column[i] = (column[i] - kept*column[i-1]) / fresh
		}
		logLik -= math.Log(fresh)
	}
	// Gram–Schmidt: the last step regresses the index on time, both free of the levels.
	var squares float64
	for j, column := range columns[:x.panels+1] {
		squares = floats.Dot(column, column)
		logLik -= math.Log(squares) / 2
		for _, later := range columns[j+1:] {
			slope.Mu = floats.Dot(column, later) / squares
			floats.AddScaled(later, -slope.Mu, column)
		}
	}
	residual := max(floats.Dot(response, response), 1e-20)
	slope.Nu = float64(n - x.panels - 1)
	slope.Sigma = math.Sqrt(residual / slope.Nu / squares)
	if x.stepAt != nil {
		step, variance := x.meanStep(rho)
		slope.Mu, slope.Sigma = step, math.Sqrt(residual/slope.Nu*variance)
	}
	return slope, logLik - slope.Nu/2*math.Log(residual)
}

// meanStep is the mean after less the mean before, with its variance where each departure's is 1. Generalised
// least squares would lean on the years beside the step, and so understate an effect that takes years to grow.
func (x *index) meanStep(rho float64) (step, variance float64) {
	weights, inherited := x.weights(), 0.0 // the earlier weights, each times its correlation with this point
	for i, p := range x.points {
		if i > 0 {
			before := x.points[i-1]
			inherited = (inherited + weights[before.occasion]) * math.Pow(rho, p.years-before.years)
		}
		w := weights[p.occasion]
		step, variance = step+w*math.Log(x.byOccasion[p.occasion]), variance+w*(w+2*inherited)
	}
	return step, variance
}

func (l line) average(f func(component) float64) (sum float64) {
	for _, c := range l {
		sum += c.weight * f(c)
	}
	return sum
}

func (l line) autocorrelation() float64 {
	return l.average(func(c component) float64 { return c.autocorrelation })
}

// moments returns the mean slope and its squared standard error.
func (l line) moments() (mean, variance float64) {
	mean = l.average(func(c component) float64 { return c.slope.Mu })
	return mean, l.average(func(c component) float64 { return c.slope.Sigma*c.slope.Sigma + (c.slope.Mu-mean)*(c.slope.Mu-mean) })
}

func (l line) quantile(p float64) float64 {
	standard := distuv.StudentsT{Sigma: 1, Nu: l[0].slope.Nu}.Quantile(p)
	low, high := math.Inf(1), math.Inf(-1)
	for _, c := range l {
		q := c.slope.Mu + standard*c.slope.Sigma
		low, high = min(low, q), max(high, q)
	}
	return root(func(q float64) float64 { return l.average(func(c component) float64 { return c.slope.CDF(q) }) - p }, low, high)
}
