package fatigue

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/myobit/myobit/host/signal"
)

const rate = 2000

var oneChannel = signal.Info{Rate: rate, Channels: []signal.Channel{{Name: "emg"}}}

func sampled(seconds float64, f func(t float64) float64) []float64 {
	x := make([]float64, int(seconds*rate))
	for i := range x {
		x[i] = f(float64(i) / rate)
	}
	return x
}

func sine(hz, t float64) float64 { return math.Sin(2 * math.Pi * hz * t) }

func measured(t *testing.T, x []float64, low, high float64) Figures {
	t.Helper()
	m, err := NewMeter(rate, len(x), low, high)
	require.NoError(t, err)
	return m.Measure(x)
}

func analysed(t *testing.T, marks []bool, blocks ...signal.Block) (results []Result) {
	t.Helper()
	a, err := New(oneChannel, Config{Low: 20, High: 500})
	require.NoError(t, err)
	for _, b := range blocks {
		require.NoError(t, a.PushMarked(b, marks, func(r Result) error {
			results = append(results, r)
			return nil
		}))
	}
	return results
}

func block(x []float64) signal.Block { return signal.Block{Data: [][]float64{x}} }

func TestSineOnAnOffset(t *testing.T) {
	f := measured(t, sampled(1, func(t float64) float64 { return 2048 + 3*sine(83, t) }), 0, 0)
	require.InDelta(t, 83, f.Mean, 0.01)
	require.InDelta(t, 83, f.Median, 0.05)
	require.InEpsilon(t, 3/math.Sqrt2, f.RMS, 1e-9)
	require.InEpsilon(t, 6/math.Pi, f.ARV, 1e-5)
}

func TestTonesAreWeightedByPowerWithinTheBand(t *testing.T) {
	x := sampled(1, func(t float64) float64 { return 2*sine(60, t) + sine(160, t) + 3*sine(700, t) })
	f := measured(t, x, 20, 500)
	require.InDelta(t, (4*60+160)/5, f.Mean, 0.05)
	require.InDelta(t, 60, f.Median, 0.3)
}

// A pulse in the middle of a long window hardly feels the taper, so its
// figures are those of its Fourier transform.
func TestPulsesAgreeWithTheirTransforms(t *testing.T) {
	t.Run("an impulse is white", func(t *testing.T) {
		x := make([]float64, 4001)
		x[2000] = 1
		f := measured(t, x, 5.3, 300.1)
		require.InEpsilon(t, 152.7, f.Mean, 1e-4)
		require.InEpsilon(t, 152.7, f.Median, 1e-4)
	})
	t.Run("the slope of a Gaussian has Maxwell's distribution", func(t *testing.T) {
		const width = 0.002
		f := measured(t, sampled(2, func(t float64) float64 {
			z := (t - 1) / width
			return z * math.Exp(-z*z/2)
		}), 0, 0)
		scale := 1 / (2 * math.Sqrt2 * math.Pi * width) // P = f^2 exp(-f^2 / (2 scale^2))
		require.InEpsilon(t, scale*math.Sqrt(8/math.Pi), f.Mean, 1e-4)
		require.InEpsilon(t, scale*1.5381723, f.Median, 1e-4)
	})
}

func TestMeasureAllocatesNothing(t *testing.T) {
	x := sampled(1, func(t float64) float64 { return sine(80, t) })
	m, err := NewMeter(rate, len(x), 0, 0)
	require.NoError(t, err)
	require.Zero(t, testing.AllocsPerRun(3, func() { m.Measure(x) }))
}

func TestConstantHasNoFrequency(t *testing.T) {
	r := analysed(t, nil, block(sampled(1, func(float64) float64 { return 0.1 })))[0]
	require.Equal(t, Flat, r.Status)
	require.True(t, math.IsNaN(r.Mean) && math.IsNaN(r.Median))
	require.Zero(t, r.RMS)
}

func TestBlockSizesDoNotMatterAndGapsEndWindows(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	whole := block(sampled(3, func(float64) float64 { return random.NormFloat64() }))
	var pieces []signal.Block
	for from := 0; from < whole.Len(); from += 8 {
		pieces = append(pieces, whole.Slice(from, from+8))
	}
	require.Len(t, analysed(t, nil, whole), 5)
	require.Equal(t, analysed(t, nil, whole), analysed(t, nil, pieces...))

	gapped := analysed(t, nil, whole.Slice(0, 2500), whole.Slice(4000, 6000))
	require.Len(t, gapped, 2)
	require.Equal(t, []float64{0.5, 2.5}, []float64{gapped[0].Time, gapped[1].Time})
}

func TestMarkedPulsesAreBridged(t *testing.T) {
	x := sampled(1, func(t float64) float64 { return sine(73, t) })
	marks := make([]bool, len(x))
	for i := range x {
		if marks[i] = (i+1)%100 < 2; marks[i] {
			x[i] = 50
		}
	}
	require.Greater(t, analysed(t, nil, block(x))[0].Mean, 150.0)
	r := analysed(t, marks, block(x))[0]
	require.InDelta(t, 73, r.Mean, 0.1)
	require.InEpsilon(t, 1/math.Sqrt2, r.RMS, 0.01)

	for i := range marks {
		marks[i] = true
	}
	require.Equal(t, Blanked, analysed(t, marks, block(x))[0].Status)
}

func TestTrendLeavesOutRestsAndAKnock(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	results := analysed(t, nil, block(sampled(60, func(t float64) float64 {
		noise := 0.02 * random.NormFloat64()
		if t > 40 && t < 40.01 {
			return 100 * sine(100, t)
		}
		if math.Mod(t, 20) < 8.3 {
			return noise
		}
		return noise + sine(100-0.25*t, t) // its frequency is 100 - t/2
	})))
	var trend Trend
	for _, r := range results {
		trend.Add(r)
	}
	s := trend.Summary()
	require.Equal(t, 9.0, s.First)
	require.InDelta(t, -0.5, s.Mean.Slope, 0.005)
	require.InDelta(t, 95.5, s.Median.Initial, 0.1)
	require.InDelta(t, -100*0.5*(s.Last-9)/95.5, s.Median.ChangePercent, 0.1)
	require.InDelta(t, 0, s.RMS.ChangePercent, 0.5)

	var times, means []float64
	for _, r := range results {
		if trend.Active(r) {
			times, means = append(times, r.Time), append(means, r.Mean)
		}
	}
	require.Len(t, times, s.Active)
	_, slope := stat.LinearRegression(times, means, nil, false)
	require.InEpsilon(t, slope, s.Mean.Slope, 1e-9)
	require.InEpsilon(t, stat.Correlation(times, means, nil), s.Mean.R, 1e-9)

	stated := Trend{RestBelow: 2}
	for _, r := range results {
		stated.Add(r)
	}
	require.Zero(t, stated.Summary().Active)
	require.True(t, math.IsNaN(stated.Summary().Mean.Slope))
}

func TestNoiseJustOverAQuarterOfWeakEffortIsRest(t *testing.T) {
	var trend Trend
	for i := range 100 {
		rms := 9 + float64(i%6)
		if i >= 90 {
			rms = 45
		}
		trend.Add(Result{Time: float64(i), Status: OK, Figures: Figures{RMS: rms}, Quietest: rms})
	}
	require.Equal(t, 10, trend.Summary().Active)
}

func TestBadConfigIsRefused(t *testing.T) {
	for _, c := range []Config{{Window: time.Millisecond}, {Window: 1000 * time.Hour}, {Hop: -time.Second}, {Low: 1500}, {Low: math.NaN()}} {
		_, err := New(oneChannel, c)
		require.Error(t, err, "%+v", c)
	}
}
