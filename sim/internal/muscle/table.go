package muscle

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// cells is the number of cubic pieces in a table.
const cells = 64

// cubic holds the coefficients of 1, x, x² and x³.
type cubic [4]float64

func (c *cubic) at(x float64) float64 { return c[0] + x*(c[1]+x*(c[2]+x*c[3])) }

// table holds a function of the whole real line that vanishes far away. The
// line is folded into (-1, 1) by y/(|y|+width), so the pieces are short near 0,
// where a potential has its detail, and no electrode is ever off the table.
type table [cells]cubic

// knots are a function's values at the ends and thirds of every piece.
type knots [3*cells + 1]float64

// knotAt returns the y of a knot other than the first and last, which are at
// infinity.
func knotAt(k int, width float64) float64 {
	t := 2*float64(k)/(3*cells) - 1
	return width * t / (1 - math.Abs(t))
}

func (t *table) fit(values *knots) {
	for i := range t {
		a, b, c, d := values[3*i], values[3*i+1], values[3*i+2], values[3*i+3]
		t[i] = cubic{a, (-11*a + 18*b - 9*c + 2*d) / 2, 4.5 * (2*a - 5*b + 4*c - d), 4.5 * (-a + 3*b - 3*c + d)}
	}
}

func (t *table) at(y, width float64) float64 {
	place := y/(math.Abs(y)+width)*(cells/2) + cells/2
	piece := int(place)
	return t[piece&(cells-1)].at(place - float64(piece))
}

// node is a point of a quadrature rule.
type node struct{ x, weight float64 }

// laguerre returns the Gauss-Laguerre rule for the integral of exp(-x) f(x)
// over x > 0, by the method of Golub and Welsch.
var laguerre = sync.OnceValue(func() []node {
	const n = 16
	jacobi := mat.NewSymDense(n, nil)
	for i := range n {
		jacobi.SetSym(i, i, float64(2*i+1))
		if i > 0 {
			jacobi.SetSym(i-1, i, float64(i))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(jacobi, true) // a small fixed matrix, which always converges
	eigen.VectorsTo(&vectors)
	rule := make([]node, n)
	for i, x := range eigen.Values(nil) {
		rule[i] = node{x, vectors.At(0, i) * vectors.At(0, i)}
	}
	return rule
})
