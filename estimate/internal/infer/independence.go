package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/internal/base/rng"
)

const (
	// A share of proposals has very heavy tails, which bounds the weights of a
	// skewed posterior (Hesterberg 1995, Technometrics 37:185).
	heavyShare, heavyDF = 0.08, 3
	// leastEfficiency is the least effective share of the proposals, as importance
	// samples, at which this sampler beats NUTS and can be trusted in the tails.
	leastEfficiency = 0.45
	// maxWeight bounds any weight over the mean, and so how long a chain can stick.
	maxWeight = 15
)

// proposals are independent draws, with the log of the posterior over the proposal's density.
type proposals struct {
	points     [][]float64
	logWeights []float64
}

// independence is the independence Metropolis sampler (Tierney 1994, Ann. Stat.
// 22:1701), with multivariate t proposals fitted to the posterior. It is exact,
// and costs one likelihood a draw. It returns nil if it would mix badly.
func (g *geometry) independence(ctx context.Context, plan plan, key rng.Key) []chain {
	targets := make([]objective, plan.chains)
	propose := func(s shape, each int, stage string) []proposals {
		return inParallel(plan.chains, func(i int) proposals {
			if targets[i] == nil {
				targets[i] = g.density(g.straightened(g.model.valueOnly()))
			}
			random := key.Named(stage).At(i).Stream()
			return s.propose(ctx, targets[i], each, &random)
		})
	}
	s := fitShape(g.len(), nil, nil)
	for _, stage := range []struct {
		name  string
		each  int
		least float64
	}{{"pilot", max(plan.warmup/2, 200/plan.chains), 0.15}, {"trial", max(plan.warmup/2, 200/plan.chains), leastEfficiency}} {
		points, weights, efficiency := pool(propose(s, stage.each, stage.name))
		if !(efficiency > stage.least) {
			return nil
		}
		if stage.name == "pilot" && efficiency > 0.75 {
			break
		}
		s = fitShape(g.len(), points, weights)
	}
	const burnIn = 2 * maxWeight
	batches := propose(s, burnIn+plan.draws, "draws")
	if _, weights, efficiency := pool(batches); !(efficiency > leastEfficiency) || floats.Sum(weights)*maxWeight < float64(len(weights)) {
		return nil
	}
	chains := make([]chain, plan.chains)
	for i, b := range batches {
		random, at := key.Named("accept").At(i).Stream(), 0
		for k, logWeight := range b.logWeights {
			if math.Log(random.Uniform()) < logWeight-b.logWeights[at] {
				at = k
			}
			if k >= burnIn {
				theta := g.theta(b.points[at])
				g.straighten(theta)
				chains[i].draws = append(chains[i].draws, theta)
			}
		}
	}
	return chains
}

func (s shape) propose(ctx context.Context, f objective, count int, random *rng.Stream) (p proposals) {
	n := len(s.centre)
	// In many dimensions a t with few degrees of freedom misses the thin shell where a normal lies.
	lightDF := float64(12 + 3*n)
	z, unused := make([]float64, n), make([]float64, n)
	for len(p.points) < count && ctx.Err() == nil {
		df := lightDF
		if random.Chance(heavyShare) {
			df = heavyDF
		}
		scale := 1 / math.Sqrt(random.Gamma(df/2))
		for k := range z {
			z[k] = scale * random.Normal()
		}
		logDensity := logAdd(math.Log(1-heavyShare)+logT(z, lightDF), math.Log(heavyShare)+logT(z, heavyDF))
		x := s.apply(z, make([]float64, n))
		p.points, p.logWeights = append(p.points, x), append(p.logWeights, f(x, unused)-logDensity)
	}
	return p
}

// logT is the log density of the standard multivariate t.
func logT(z []float64, df float64) float64 {
	n := float64(len(z))
	above, _ := math.Lgamma((df + n) / 2)
	below, _ := math.Lgamma(df / 2)
	return above - below - n/2*math.Log(df*math.Pi) - (df+n)/2*math.Log1p(floats.Dot(z, z)/df)
}

// pool returns all the proposals, with weights of which the largest is 1, and their effective share.
func pool(batches []proposals) (points [][]float64, weights []float64, efficiency float64) {
	for _, b := range batches {
		points, weights = append(points, b.points...), append(weights, b.logWeights...)
	}
	if len(weights) == 0 {
		return nil, nil, 0
	}
	top := slices.Max(weights)
	for i, w := range weights {
		weights[i] = math.Exp(w - top)
	}
	total := floats.Sum(weights)
	return points, weights, total * total / floats.Dot(weights, weights) / float64(len(weights))
}
