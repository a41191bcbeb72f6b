package fbeo

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/myobit/myobit/host/signal"
)

var info = signal.Info{Rate: 5000, Channels: []signal.Channel{{Name: "emg"}}}

func block(start int64, x []float64) signal.Block {
	return signal.Block{Start: start, Data: [][]float64{x}}
}

// synthesise drives a lattice with white noise. Its five
// reflection coefficients are those of an EMG-like spectrum, each times share(n, i).
func synthesise(seed uint64, length int, share func(n, i int) float64) []float64 {
	k := []float64{0.9, -0.8, 0.7, -0.7, 0.7}
	random := rand.New(rand.NewPCG(seed, 0))
	x, b := make([]float64, length), make([]float64, len(k)+1)
	for n := range x {
		f := random.NormFloat64()
		for i := len(k) - 1; i >= 0; i-- {
			f += k[i] * share(n, i) * b[i]
			b[i+1] = b[i] - k[i]*share(n, i)*f
		}
		x[n], b[0] = f, f
	}
	return x
}

func steady(seed uint64, length int) []float64 {
	return synthesise(seed, length, func(int, int) float64 { return 1 })
}

func fit(t *testing.T, x []float64) []*Reference {
	t.Helper()
	references, err := Fit(signal.FromBlocks(info, split(x, 77)...), 0)
	require.NoError(t, err)
	return references
}

func split(x []float64, size int) []signal.Block {
	var blocks []signal.Block
	for from := 0; from < len(x); from += size {
		blocks = append(blocks, block(int64(from), x[from:min(from+size, len(x))]))
	}
	return blocks
}

func analyse(t *testing.T, c Config, blocks ...signal.Block) []Result {
	t.Helper()
	a, err := New(info, c)
	require.NoError(t, err)
	var results []Result
	for _, b := range blocks {
		require.NoError(t, a.Push(b, func(r Result) error {
			r.J = slices.Clone(r.J)
			results = append(results, r)
			return nil
		}))
	}
	return results
}

func TestJIsOneOnTheReferenceAsOneFrame(t *testing.T) {
	x := steady(1, 100)
	results := analyse(t, Config{Window: 20 * time.Millisecond, References: fit(t, x)}, block(0, x))
	require.Len(t, results, 1)
	require.InDeltaSlice(t, []float64{1, 1, 1, 1, 1}, results[0].J, 1e-12)
	require.Equal(t, 5, results[0].Order)
}

// The paper's equations as they stand, with each predictor from a QR solution.
func TestJFollowsThePapersEquations(t *testing.T) {
	reference, x := steady(2, 2000), synthesise(3, 100, func(int, int) float64 { return 0.5 })
	lagged := func(x []float64, first, order int) *mat.Dense {
		h := mat.NewDense(len(x)-first, order, nil)
		h.Apply(func(n, lag int, _ float64) float64 { return x[first+n-lag-1] }, h)
		return h
	}
	references := fit(t, reference)
	got := analyse(t, Config{References: references}, block(0, x))[1]
	previous := x[50:]
	for i := 1; i <= 5; i++ {
		var a, predicted mat.VecDense
		require.NoError(t, a.SolveVec(lagged(reference, 5, i), mat.NewVecDense(len(reference)-5, reference[5:])))
		predicted.MulVec(lagged(x, 50, i), &a)
		f := floats.SubTo(make([]float64, 50), x[50:], predicted.RawVector().Data)
		b := floats.SubTo(make([]float64, 50), f, previous)
		floats.Scale(1/a.AtVec(i-1), b)
		require.InDelta(t, 1-math.Pow(floats.Dot(f, b), 2)/floats.Dot(f, f)/floats.Dot(b, b), got.J[i-1], 1e-9)
		require.InDelta(t, a.AtVec(i-1), references[0].Reflection()[i-1], 1e-9)
		previous = f
	}
}

func TestGainLeavesJUnchanged(t *testing.T) {
	x, c := steady(4, 500), Config{References: fit(t, steady(5, 2000))}
	want := analyse(t, c, block(0, x))
	for _, gain := range []float64{1e-9, -3, 1e9} {
		for i, r := range analyse(t, c, block(0, floats.ScaleTo(make([]float64, len(x)), gain, x))) {
			require.InDeltaSlice(t, want[i].J, r.J, 1e-9)
		}
	}
}

// arrivals returns, for each order, the frame from which J stays at 0.9 or
// more, on the mean of 50 signals.
func arrivals(t *testing.T, generate func(seed uint64) []float64) []int {
	t.Helper()
	const runs = 50
	c := Config{References: fit(t, poles(6, 5000, allOut))}
	var mean [24][5]float64
	for seed := range uint64(runs) {
		for frame, r := range analyse(t, c, block(0, generate(100+seed))) {
			floats.AddScaled(mean[frame][:], 1.0/runs, r.J)
		}
	}
	frames := make([]int, 5)
	for frame, js := range mean {
		for i, j := range js {
			if j < 0.9 {
				frames[i] = frame + 1
			}
		}
	}
	return frames
}

// poles filters white noise by a pair of poles, a real pole and another pair,
// each at a share out(n, section) of its way from the origin.
func poles(seed uint64, length int, out func(n, section int) float64) []float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	x := make([]float64, length)
	for n := range x {
		r1, r2, r3 := 0.9*out(n, 0), 0.8*out(n, 1), 0.85*out(n, 2)
		a := []float64{1}
		for _, section := range [][]float64{{1, -2 * r1 * math.Cos(0.3), r1 * r1}, {1, -r2}, {1, -2 * r3 * math.Cos(1.2), r3 * r3}} {
			product := make([]float64, len(a)+len(section)-1)
			for i, v := range section {
				floats.AddScaled(product[i:i+len(a)], v, a)
			}
			a = product
		}
		x[n] = random.NormFloat64()
		for lag := 1; lag <= min(n, 5); lag++ {
			x[n] -= a[lag] * x[n-lag]
		}
	}
	return x
}

func allOut(int, int) float64 { return 1 }

// As in the paper: no poles for 200 samples; then each section leaves the origin
// in turn, over 200 samples.
func TestJRisesOrderByOrderAsPolesAreAdded(t *testing.T) {
	frames := arrivals(t, func(seed uint64) []float64 {
		return poles(seed, 1200, func(n, section int) float64 { return min(max(float64(n)/200-float64(section+1), 0), 1) })
	})
	t.Log("J(1) to J(5) reach 0.9 at frames", frames)
	require.Greater(t, frames[0], 4)
	require.Less(t, frames[0], frames[1])
	require.Less(t, frames[1], frames[2])
	require.Less(t, frames[2], min(frames[3], frames[4])) // these two come from one pair of poles
	require.LessOrEqual(t, slices.Max(frames), 17)
}

func TestGrowingAmplitudeShowsNoOrder(t *testing.T) {
	frames := arrivals(t, func(seed uint64) []float64 {
		x := poles(seed, 1400, allOut)[200:]
		for n := range x {
			x[n] *= min(max(float64(n-200)/600, 0.05), 1)
		}
		return x
	})
	require.Equal(t, []int{0, 0, 0, 0, 0}, frames)
}

func TestOrderIsThatOfTheSignal(t *testing.T) {
	c := Config{References: fit(t, steady(7, 5000))}
	for order := range 6 {
		x := synthesise(8, 20000, func(_, i int) float64 { return float64(min(max(order-i, 0), 1)) })
		right, results := 0, analyse(t, c, block(0, x))
		for _, r := range results {
			if r.Order == order {
				right++
			}
		}
		t.Logf("order %d: right in %d of %d frames", order, right, len(results))
		require.Greater(t, right, len(results)*85/100)
	}
}

func TestDegenerateSignalsGiveAReason(t *testing.T) {
	tone := make([]float64, 500)
	for n := range tone {
		tone[n] = math.Sin(float64(n) / 5)
	}
	huge := floats.ScaleTo(make([]float64, 500), 1e200, tone)
	for _, x := range [][]float64{make([]float64, 500), slices.Repeat([]float64{2048}, 500), huge} {
		for _, r := range analyse(t, Config{References: fit(t, steady(9, 500))}, block(0, x)) {
			require.Equal(t, Flat, r.Status)
			require.Empty(t, r.J)
		}
		require.Equal(t, NoReference, analyse(t, Config{References: fit(t, x)}, block(0, x))[0].Status)
	}
	require.Nil(t, fit(t, tone)[0])
}

// Lone impulses have no correlation at all, so b(i-1) is x(n-i) and f(i) is x(n).
func TestReflectionOfZero(t *testing.T) {
	impulses := slices.Repeat([]float64{0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0}, 20)
	references := fit(t, impulses)
	require.InDeltaSlice(t, make([]float64, 5), references[0].Reflection(), 0)
	r := analyse(t, Config{References: references}, block(0, slices.Repeat([]float64{1, 0}, 50)))[1]
	require.InDeltaSlice(t, []float64{1, 0, 1, 0, 1}, r.J, 1e-12)
}

// restThenWork is a second of weak white noise, two of EMG, and noise again.
func restThenWork() []float64 {
	return synthesise(10, 20000, func(n, _ int) float64 {
		if n >= 5000 && n < 15000 {
			return 1
		}
		return 0
	})
}

func TestFindChoosesTheContraction(t *testing.T) {
	x := restThenWork()
	x[2000] = 1e4 // strong, but not steady
	references, err := Find(signal.FromBlocks(info, block(0, x)), 0)
	require.NoError(t, err)
	require.GreaterOrEqual(t, references[0].From, 1.0)
	require.LessOrEqual(t, references[0].To, 3.0)
}

func TestLiveReferenceIsCausalWhateverTheBlocks(t *testing.T) {
	for _, x := range [][]float64{restThenWork(), restThenWork()[7000:]} {
		want := analyse(t, Config{}, block(0, x))
		for _, size := range []int{1, 37, 2500} {
			require.Equal(t, want, analyse(t, Config{}, split(x, size)...))
		}
		require.Equal(t, NoReference, want[49].Status)
		for _, r := range want[50:] {
			require.Less(t, r.Reference.To, r.Time)
		}
		require.Equal(t, 5, want[len(want)-120].Order, "at work")
		require.Zero(t, want[len(want)-20].Order, "at rest")
	}
}

func TestNoFrameSpansAGap(t *testing.T) {
	x, c := steady(11, 260), Config{References: fit(t, steady(12, 500))}
	for _, gap := range []int64{1, 5, 1000} {
		first, second := block(0, x[:130]), block(130+gap, x[130:])
		require.Equal(t, append(analyse(t, c, first), analyse(t, c, second)...), analyse(t, c, first, second))
	}
}

func TestBadConfigIsRefused(t *testing.T) {
	references := fit(t, steady(13, 500))
	for want, c := range map[string]Config{
		"order must be":   {Order: 33},
		"lengthen":        {Window: time.Millisecond},
		"hop":             {Hop: -time.Second},
		"fitted to order": {Order: 3, References: references},
		"same channels":   {References: []*Reference{nil, nil}},
	} {
		_, err := New(info, c)
		require.ErrorContains(t, err, want)
	}
	_, err := New(signal.Info{Rate: 2000, Channels: info.Channels}, Config{References: references})
	require.ErrorContains(t, err, "one rate")
	_, err = Fit(signal.FromBlocks(info, block(0, steady(1, 14))), 5)
	require.ErrorContains(t, err, "too short")
}
