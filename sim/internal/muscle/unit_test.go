package muscle

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

// direct evaluates the published formula as it stands, for a fibre whose end
// plate is at 0 and whose waves have gone x. Each half is a fibre of its own
// with two end sections, and z runs along it from the end plate.
func direct(f Fibre, length, scale, electrode, x float64) float64 {
	slope := func(z float64) float64 { // de/dz
		s := max(x-z, 0) / scale
		return -768 * (3*s*s - 2*s*s*s) * math.Exp(-2*s) / scale
	}
	curvature := func(z float64) float64 {
		s := max(x-z, 0) / scale
		return 768 * (6*s - 12*s*s + 4*s*s*s) * math.Exp(-2*s) / (scale * scale)
	}
	sum := 0.0
	for _, z0 := range []float64{electrode, -electrode} {
		r := func(z float64) float64 {
			return math.Sqrt((z0-z)*(z0-z) + 0.328/0.063*(f.Across*f.Across+f.Depth*f.Depth))
		}
		sum += slope(0)/r(0) - slope(length/2)/r(length/2)
		for z, front := 0.0, min(x, length/2); z < front; z++ {
			sum += quad.Fixed(func(z float64) float64 { return curvature(z) / r(z) }, z, min(z+1, front), 8, nil, 0)
		}
	}
	return 1e3 * f.Diameter * f.Diameter * 1.01 / (16 * 0.063) * sum
}

func TestPotentialAgreesWithDirectIntegration(t *testing.T) {
	const length, first, step = 100, -1.13, 0.37
	worst := 0.0
	for _, fibres := range [][]Fibre{
		{{0, 1, 0.055}}, {{0, 4, 0.055}}, {{3, 9, 0.053}}, {{-15, 40, 0.057}},
		{{0, 4, 0.055}, {4, 12, 0.054}, {-2, 7, 0.056}},
	} {
		for _, scale := range []float64{1, 0.75} {
			u := NewUnit(fibres, length, scale)
			// Over the end plate, along the fibre, over the tendon and beyond.
			for _, electrode := range []float64{0, 10, -27.3, 50, 80} {
				got, want := make([]float64, 190), make([]float64, 190)
				u.Add(got, electrode, first, step)
				for i := range want {
					for _, f := range fibres {
						want[i] += direct(f, length, scale, electrode, first+float64(i)*step)
					}
				}
				miss := floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
				require.Less(t, miss, 1e-3, fmt.Sprint(fibres, scale, electrode))
				worst = max(worst, miss)
			}
		}
	}
	t.Logf("largest error: %.2g%% of the peak", 100*worst)
}
