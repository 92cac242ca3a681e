package main

import (
	"context"
	"math"
	"math/rand/v2"

	"certverify/solvers"
)

var resources = [...]string{"processors", "memory", "network", "power"}

// A job runs at a rate u in [0, 1], which is worth value·log(1 + 9u) to it. Of
// resource k it uses linear[k]·u + square[k]·u², where 1 is an equal share of the limit.
type job struct {
	value          float64
	linear, square [len(resources)]float64
}

type cluster []job

func newCluster(jobs int) cluster {
	random, c := rand.New(rand.NewPCG(1, 2)), make(cluster, jobs)
	for i := range c {
		processors := 5 * random.Float64()
		c[i].value = random.ExpFloat64()
		c[i].linear = [...]float64{processors, 5 * random.Float64(), random.ExpFloat64(), 0.3 * processors}
		c[i].square[3] = 1.3 * processors // Power grows faster than speed.
	}
	return c
}

// loss is f: the mean utility, negated.
func (c cluster) loss(rates []float64) (sum float64) {
	for i, j := range c {
		sum -= j.value * math.Log1p(9*rates[i])
	}
	return sum / float64(len(c))
}

// excess is g: each resource's use beyond its limit, as a share of the limit.
func (c cluster) excess(rates []float64) []float64 {
	g := make([]float64, len(resources))
	for k := range g {
		for i, j := range c {
			g[k] += (j.linear[k] + j.square[k]*rates[i]) * rates[i]
		}
		g[k] = g[k]/float64(len(c)) - 1
	}
	return g
}

// respond returns a rate at which the job's cost minus its utility is within delta of the least.
func (j job) respond(prices []float64, delta float64) float64 {
	var linear, square float64
	for k, price := range prices {
		linear, square = linear+price*j.linear[k], square+price*j.square[k]
	}
	for low, high := 0.0, 1.0; ; {
		u := (low + high) / 2
		slope := linear + 2*square*u - 9*j.value/(1+9*u)
		// By convexity, no rate between low and high gains more than the slope promises.
		if math.Abs(slope)*(high-low) <= delta || u == low || u == high {
			return u
		}
		if slope > 0 {
			high = u
		} else {
			low = u
		}
	}
}

func (c cluster) lagrangian(delta float64) solvers.Lagrangian {
	full := make([]float64, len(c))
	for i := range full {
		full[i] = 1
	}
	return solvers.Lagrangian{
		Objective: c.loss, Constraints: c.excess, Count: len(resources), Delta: delta,
		Minimize: func(_ context.Context, prices []float64) ([]float64, error) {
			rates := make([]float64, len(c))
			for i, j := range c {
				rates[i] = j.respond(prices, delta)
			}
			return rates, nil
		},
		// Slater's bound: an idle cluster has f = 0 and g = −1, so the prices sum to at most −min f.
		Bound: -c.loss(full), Norm: 1,
	}
}
