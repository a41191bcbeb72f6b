// Package predict fits linear predictors by least squares.
package predict

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Moments holds the sums of x(n-i) x(n-j) over some samples n, for i and j
// from 0 to an order. They are all that a least-squares fit needs.
type Moments struct {
	Terms float64 // how many n were summed
	size  int
	sums  []float64
}

// New returns empty moments.
func New(order int) *Moments {
	return &Moments{size: order + 1, sums: make([]float64, (order+1)*(order+1))}
}

// Add sums over every sample of x that has order samples before it.
func (m *Moments) Add(x []float64) {
	order, end := m.size-1, len(x)
	if end <= order {
		return
	}
	m.Terms += float64(end - order)
	for lag := range m.size {
		sum := floats.Dot(x[order:], x[order-lag:end-lag])
		for i, j := 0, lag; j <= order; i, j = i+1, j+1 {
			if i > 0 { // the same products, one sample earlier
				sum += x[order-i]*x[order-j] - x[end-i]*x[end-j]
			}
			m.sums[i*m.size+j] += sum
			m.sums[j*m.size+i] = m.sums[i*m.size+j]
		}
	}
}

// Reset empties the moments.
func (m *Moments) Reset() {
	m.Terms = 0
	clear(m.sums)
}

// Set makes m a copy of other, which has the same order.
func (m *Moments) Set(other *Moments) {
	m.Terms = other.Terms
	copy(m.sums, other.sums)
}

// Merge weighs what m holds by keep, and adds other.
func (m *Moments) Merge(keep float64, other *Moments) {
	m.Terms = keep*m.Terms + other.Terms
	floats.AddScaledTo(m.sums, other.sums, keep, m.sums)
}

// Mix makes m the moments of one sample of the sum of two unrelated signals,
// the second with its power scaled by share. The first may be empty.
func (m *Moments) Mix(first, second *Moments, share float64) {
	floats.ScaleTo(m.sums, 1/max(1, first.Terms), first.sums)
	floats.AddScaled(m.sums, share/second.Terms, second.sums)
	m.Terms = 1
}

// Power returns the mean square of the output of a filter, whose tap i weighs
// x(n-i). It has at most order+1 taps.
func (m *Moments) Power(filter []float64) float64 {
	sum := 0.0
	for i, tap := range filter {
		sum += tap * floats.Dot(filter, m.sums[i*m.size:][:len(filter)])
	}
	return sum / m.Terms
}

// Predictors holds the least-squares predictors of every order.
type Predictors struct {
	order   int
	inverse []float64 // of the Cholesky factor of the past samples' moments
	weights []float64 // of each backward error in the prediction
}

// Fit fits the predictors, as if white noise with a share ridge of the signal's
// power had been added. It fails if the past samples are linearly dependent, as
// in silence, a constant or a pure tone. Its memory is reused.
func (p *Predictors) Fit(m *Moments, ridge float64) bool {
	n := m.size - 1
	if p.order != n {
		*p = Predictors{n, make([]float64, n*n), make([]float64, n)}
	}
	power := m.sums[m.size+1]
	if !(power > 0) || math.IsInf(floats.Sum(m.sums), 0) {
		return false
	}
	for i := range n {
		copy(p.inverse[i*n:][:n], m.sums[(i+1)*m.size+1:])
		p.inverse[i*n+i] += ridge * power
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{N: n, Stride: n, Data: p.inverse, Uplo: blas.Upper})
	for i := range n {
		const rounding = 1e-13
		pivot := p.inverse[i*n+i]
		ok = ok && pivot*pivot > rounding*power
	}
	if !ok || !lapack64.Trtri(factor) {
		return false
	}
	copy(p.weights, m.sums[1:m.size])
	blas64.Trmv(blas.Trans, factor, blas64.Vector{N: n, Inc: 1, Data: p.weights})
	return true
}

// Forward fills filter with the taps that give the prediction error of order
// len(filter)-1. The first is 1.
func (p *Predictors) Forward(filter []float64) {
	filter[0] = 1
	order := len(filter) - 1
	for lag := range order {
		filter[lag+1] = -floats.Dot(p.inverse[lag*p.order:][lag:order], p.weights[lag:order])
	}
}

// Backward fills filter with the taps that give the part of x(n-i) which
// x(n-1) to x(n-i+1) do not predict, for i = len(filter)-1. The first is 0 and
// the last 1.
func (p *Predictors) Backward(filter []float64) {
	filter[0] = 0
	last := len(filter) - 2
	for lag := range last + 1 {
		filter[lag+1] = p.inverse[lag*p.order+last] / p.inverse[last*p.order+last]
	}
}

// Filter sets dst[n] to a filter's output at the samples that end x. x holds at
// least len(filter)-1 samples before them.
func Filter(dst, filter, x []float64) {
	clear(dst)
	for lag, tap := range filter {
		floats.AddScaled(dst, tap, x[len(x)-len(dst)-lag:len(x)-lag])
	}
}
