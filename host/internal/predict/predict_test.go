package predict

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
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
