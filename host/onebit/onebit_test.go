package onebit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/onebit"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

// toggling returns inputs that each change with this probability at a sample.
func toggling(random *rand.Rand, inputs, n int, probability float64) []uint64 {
	samples, level := make([]uint64, n), random.Uint64()>>(64-inputs)
	for k := range samples {
		for i := range inputs {
			if random.Float64() < probability {
				level ^= 1 << i
			}
		}
		samples[k] = level
	}
	return samples
}

func TestModelCountsEquationOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		id := wire.Identity{Window: []int{1, 63, 64, 65, 128, 333}[random.IntN(6)], Inputs: []int{2, 3, 9, 64}[random.IntN(4)], Layout: wire.Chain}
		id.MaxLag = random.IntN(min(id.Window, 130))
		s := wire.Settings{Hop: 50 + random.IntN(400), MaxLag: id.MaxLag, Curves: true}
		samples := toggling(random, id.Inputs, 700, []float64{0, 0.01, 0.1, 0.5}[random.IntN(4)])
		correlator, err := onebit.Model(id, s)
		require.NoError(t, err)
		start := 0
		check := func(r wire.Result) error {
			require.EqualValues(t, 5+start+id.Span(), r.End)
			for p, pair := range id.Pairs() {
				want := make([]uint16, id.MaxLag+1)
				for n := range want {
					for m := start; m < start+id.Window; m++ {
						want[n] += uint16(^(samples[m]>>pair.A ^ samples[m+n]>>pair.B) & 1)
					}
				}
				require.Equal(t, want, r.Pairs[p].Curve)
			}
			start += s.Hop
			return nil
		}
		for at := 0; at < len(samples); {
			n := min(len(samples)-at, random.IntN(200))
			require.NoError(t, correlator.Push(signal.Bits{Start: int64(5 + at), Samples: samples[at : at+n]}, check))
			at += n
		}
		require.Greater(t, start+id.Span(), len(samples), "a window is missing")
	}
}

func TestWindowsStartAfreshAfterAGap(t *testing.T) {
	correlator, err := onebit.Model(wire.Identity{Window: 10, MaxLag: 2, Inputs: 2, Layout: wire.Pairs}, wire.Settings{Hop: 5, MaxLag: 2})
	require.NoError(t, err)
	var ends []int64
	for _, start := range []int64{0, 21} {
		require.NoError(t, correlator.Push(signal.Bits{Start: start, Samples: make([]uint64, 20)}, func(r wire.Result) error {
			ends = append(ends, r.End)
			return nil
		}))
	}
	require.Equal(t, []int64{12, 17, 33, 38}, ends)
}

func compared(t *testing.T, rate float64, c onebit.Comparator, blocks ...signal.Block) []uint64 {
	t.Helper()
	front, err := onebit.NewFrontEnd(signal.Info{Rate: rate, Channels: make([]signal.Channel, 1)}, 10000, c)
	require.NoError(t, err)
	var samples []uint64
	keep := func(b signal.Bits) error {
		samples = append(samples, b.Samples...)
		return nil
	}
	for _, b := range blocks {
		require.NoError(t, front.Push(b, keep))
	}
	require.NoError(t, front.Flush(keep))
	return samples
}

func TestComparator(t *testing.T) {
	x := signal.Block{Data: [][]float64{{1, -1, 0, 2, 3.5, 2, 1.5, 1, 2.5}}}
	require.Equal(t, []uint64{1, 0, 0, 1, 1, 1, 1, 1, 1}, compared(t, 10000, onebit.Comparator{}, x))
	require.Equal(t, []uint64{0, 0, 0, 0, 1, 1, 1, 0, 0}, compared(t, 10000, onebit.Comparator{Threshold: 2, Hysteresis: 2}, x.Slice(0, 5), x.Slice(5, 9)))
}

func TestCrossingsAreFoundBetweenSamples(t *testing.T) {
	wave := func(t float64) float64 { return math.Sin(2*math.Pi*125*t + 0.04) }
	x := make([]float64, 200)
	for i := range x {
		x[i] = wave(float64(i) / 1000)
	}
	samples := compared(t, 1000, onebit.Comparator{}, signal.Block{Data: [][]float64{x}})
	require.Len(t, samples, 2000)
	for k := 100; k < 1900; k++ {
		require.Equal(t, wave(float64(k)/10000) > 0, samples[k] == 1, k)
	}
}

func ExampleModel() {
	id := wire.Identity{Window: 8, MaxLag: 3, Inputs: 2, Layout: wire.Pairs}
	correlator, err := onebit.Model(id, id.Defaults())
	if err != nil {
		panic(err)
	}
	defer correlator.Close()
	// Input 2 (bit 1) repeats input 1 (bit 0) two samples later.
	bits := signal.Bits{Samples: []uint64{1, 1, 2, 3, 0, 2, 1, 0, 2, 0, 0}}
	err = correlator.Push(bits, func(r wire.Result) error {
		fmt.Println("lag", r.Pairs[0].Lag, "matches", r.Pairs[0].Matches)
		return nil
	})
	fmt.Println(err)
	// Output:
	// lag 2 matches 8
	// <nil>
}
