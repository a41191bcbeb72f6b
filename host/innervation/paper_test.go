package innervation_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/myobit/myobit/host/innervation"
)

// observe returns the natural observation of x, by time and then by stage.
func observe(x []float64, k float64, stages int) [][]float64 {
	vectors := make([][]float64, len(x))
	for m := range stages + 1 {
		b0, b1 := k, -k
		if m == 0 {
			b0, b1 = 1, 1
		}
		y := make([]float64, len(x))
		var lastX, lastY float64
		for n := range x {
			y[n] = (b0*x[n] + b1*lastX - (1-k)*lastY) / (1 + k)
			lastX, lastY = x[n], y[n]
			vectors[n] = append(vectors[n], y[n])
		}
		x = y
	}
	return vectors
}

// literal solves one instant as the paper sets it out, on its axis: d falls
// from +25 mm at the first channel.
func literal(f [][][]float64, n int, rate float64) (x, v float64, ok bool) {
	d := func(i int) float64 { return 0.025 - 0.01*float64(i) }
	delay := func(i, j int, sign float64) (tau, weight float64) {
		least, difference := math.Inf(1), make([]float64, len(f[i][n]))
		for lag := -int(0.015 * rate); lag <= int(0.015*rate); lag++ {
			if norm := floats.Norm(floats.AddScaledTo(difference, f[i][n], -sign, f[j][n-lag]), 2); norm < least {
				least, tau, weight = norm, float64(lag)/rate, sign*floats.Dot(f[i][n], f[j][n-lag])
			}
		}
		return tau, weight
	}
	most := math.Inf(-1)
	for k := range len(f) - 1 {
		var a, b []float64
		sum, supposed := 0.0, (d(k)+d(k+1))/2
		for i := range f {
			for j := i + 1; j < len(f); j++ {
				if d(j) < supposed && supposed < d(i) {
					tau, r := delay(i, j, -1)
					a, b, sum = append(a, 2*r, r*tau), append(b, r*(d(i)+d(j))), sum+r
					continue
				}
				tau, r := delay(i, j, 1)
				distance := d(i) - d(j)
				if supposed > d(i) {
					distance = -distance
				}
				a, b, sum = append(a, 0, r*tau), append(b, r*distance), sum+r
			}
		}
		if sum > most {
			var solution mat.VecDense
			err := solution.SolveVec(mat.NewDense(len(b), 2, a), mat.NewVecDense(len(b), b))
			most, x, v = sum, solution.AtVec(0), solution.AtVec(1)
			ok = err == nil && d(k+1) < x && x <= d(k) && math.Abs(v-4) <= 0.5
		}
	}
	return x, v, ok
}

func TestPaperAgreesWithALiteralReading(t *testing.T) {
	tr := simulate(t, kaneko(23, 1, 1500*time.Millisecond))
	for stages, s := range map[int]time.Duration{9: 40 * time.Millisecond, 4: time.Millisecond, 12: 4 * time.Millisecond} {
		var f [][][]float64
		for _, x := range tr.block.Data {
			f = append(f, observe(x, 2*s.Seconds()*tr.config.Rate, stages))
		}
		es := paperWith(innervation.PaperConfig{Config: sparse, TimeConstant: s, Stages: stages, MeanVelocity: 4, Unguarded: true}).on(t, tr)
		require.Greater(t, es.zone().Accepted, 10)
		for _, e := range es {
			x, v, ok := literal(f, int(math.Round(e.Time*tr.config.Rate)), tr.config.Rate)
			require.Equal(t, ok, e.Status == innervation.OK, "at %g s", e.Time)
			if ok {
				require.InDelta(t, 0.03-x, float64(e.Position), 1e-9)
				require.InDelta(t, v, e.Velocity, 1e-6)
			}
		}
	}
}

func TestPaperAnswersEverySampleWithAWholeSearch(t *testing.T) {
	es := paperWith(innervation.PaperConfig{}).on(t, ideal(30, 4))
	require.Len(t, es, 5000-2*75)
	require.Equal(t, 0.015, es[0].Time)
}
