package predict

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An autoregressive signal gives back its coefficients, and the power that the
// moments give is that of the filtered samples.
func TestFitRecoversAKnownModel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	x := make([]float64, 50000)
	for n := 2; n < len(x); n++ {
		x[n] = 1.2*x[n-1] - 0.5*x[n-2] + random.NormFloat64()
	}
	m := New(3)
	m.Add(x[:100])
	m.Add(x[97:])
	var p Predictors
	require.True(t, p.Fit(m, 0))
	filter := make([]float64, 4)
	p.Backward(filter)
	require.InDeltaSlice(t, []float64{0, 0.5, -1.2, 1}, filter, 0.02)
	p.Forward(filter)
	require.InDeltaSlice(t, []float64{1, -1.2, 0.5, 0}, filter, 0.02)

	errors := make([]float64, len(x)-3)
	Filter(errors, filter, x)
	require.InDelta(t, floats.Dot(errors, errors)/float64(len(errors)), m.Power(filter), 1e-9)
}

func TestEveryOrderAgreesWithGonum(t *testing.T) {
	const order = 16
	random := rand.New(rand.NewPCG(1, 1))
	x := make([]float64, 300)
	for n := 1; n < len(x); n++ {
		x[n] = 0.95*x[n-1] + random.NormFloat64()
	}
	m := New(order)
	m.Add(x)
	var p Predictors
	require.True(t, p.Fit(m, 0))
	sums := mat.NewDense(m.size, m.size, m.sums)
	// cancel returns the taps on the k past samples that best cancel x(n-i).
	cancel := func(k, i int) []float64 {
		var taps mat.Dense
		require.NoError(t, taps.Solve(sums.Slice(1, k+1, 1, k+1), sums.Slice(1, k+1, i, i+1)))
		taps.Scale(-1, &taps)
		return mat.Col(nil, 0, &taps)
	}
	for k := 2; k <= order; k++ {
		filter := make([]float64, k+1)
		p.Forward(filter)
		require.InDeltaSlice(t, cancel(k, 0), filter[1:], 1e-12)
		p.Backward(filter)
		require.InDeltaSlice(t, cancel(k-1, k), filter[1:k], 1e-12)
	}
}

func TestFitRefusesDependentSamples(t *testing.T) {
	m := New(2)
	m.Add([]float64{3, 3, 3, 3, 3, 3})
	var p Predictors
	require.False(t, p.Fit(m, 0))
	require.True(t, p.Fit(m, 1e-7))
}
