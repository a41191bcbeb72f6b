// Package predict fits linear predictors by least squares.
package predict

import (
	"math"

	"gonum.org/v1/gonum/floats"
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
		row := m.sums[i*m.size:]
		sum += tap * (tap*row[i] + 2*dot(filter[:i], row)) // the moments are symmetric
	}
	return sum / m.Terms
}

// Predictors holds the least-squares predictors of every order, as the factors
// L D L' of the moments of x(n-1) to x(n-order), with x(n) as a last row.
//
// It does not use LAPACK, whose calls cost several times the arithmetic at these
// orders.
type Predictors struct {
	order  int
	lower  []float64 // L below its diagonal of ones, [order+1][order]
	pivots []float64 // D
	scaled []float64 // one row of L D
}

// Fit fits the predictors, as if white noise with a share ridge of the signal's
// power had been added. It fails if the past samples are linearly dependent, as
// in silence, a constant or a pure tone. Its memory is reused.
func (p *Predictors) Fit(m *Moments, ridge float64) bool {
	const rounding = 1e-13 // the share of the power below which a pivot is zero
	n := m.size - 1
	if p.order != n {
		*p = Predictors{n, make([]float64, (n+1)*n), make([]float64, n), make([]float64, n)}
	}
	power := m.sums[m.size+1]
	if !(power > 0) || math.IsInf(floats.Sum(m.sums), 0) {
		return false
	}
	for i := range n {
		sums := m.sums[(i+1)*m.size+1:]
		pivot := sums[i] + ridge*power - p.eliminate(i, sums)
		if !(pivot > rounding*power) {
			return false
		}
		p.pivots[i] = pivot
	}
	p.eliminate(n, m.sums[1:])
	return true
}

func (p *Predictors) row(i int) []float64 { return p.lower[i*p.order:][:i] }

// eliminate fills row i of L from a sample's moments with the first i past
// samples, and returns the part of its power that they predict.
func (p *Predictors) eliminate(i int, sums []float64) (predicted float64) {
	row := p.row(i)
	for j := range row {
		v := sums[j] - dot(p.row(j), p.scaled)
		p.scaled[j], row[j] = v, v/p.pivots[j]
		predicted += v * row[j]
	}
	return predicted
}

// solve fills taps with the weights of x(n-1), x(n-2) and so on that cancel
// what they predict of the sample in row i.
func (p *Predictors) solve(taps []float64, i int) {
	floats.ScaleTo(taps, -1, p.row(i)[:len(taps)])
	for j := len(taps) - 1; j > 0; j-- {
		tap := taps[j]
		for k, l := range p.row(j) {
			taps[k] -= l * tap
		}
	}
}

// Forward fills filter with the taps that give the prediction error of order
// len(filter)-1. The first is 1.
func (p *Predictors) Forward(filter []float64) {
	filter[0] = 1
	p.solve(filter[1:], p.order)
}

// Backward fills filter with the taps that give the part of x(n-i) which
// x(n-1) to x(n-i+1) do not predict, for i = len(filter)-1. The first is 0 and
// the last 1.
func (p *Predictors) Backward(filter []float64) {
	i := len(filter) - 1
	filter[0], filter[i] = 0, 1
	p.solve(filter[1:i], i-1)
}

// dot is floats.Dot over the length of a, for slices too short to repay a call.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for k, v := range a {
		sum += v * b[k]
	}
	return sum
}

// Filter sets dst[n] to a filter's output at the samples that end x. x holds at
// least len(filter)-1 samples before them.
func Filter(dst, filter, x []float64) {
	clear(dst)
	for lag, tap := range filter {
		floats.AddScaled(dst, tap, x[len(x)-len(dst)-lag:len(x)-lag])
	}
}
