package dsp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/signal"
)

func info(rate float64, channels int) signal.Info {
	in := signal.Info{Rate: rate}
	for c := range channels {
		in.Channels = append(in.Channels, signal.Channel{Name: fmt.Sprint("e", c+1)})
	}
	return in
}

func sampled(rate, seconds float64, f func(t float64) float64) []float64 {
	x := make([]float64, int(rate*seconds))
	for i := range x {
		x[i] = f(float64(i) / rate)
	}
	return x
}

func tone(hertz float64) func(float64) float64 {
	return func(t float64) float64 { return math.Sin(2*math.Pi*hertz*t + 1) }
}

func rms(x []float64) float64 { return floats.Norm(x, 2) / math.Sqrt(float64(len(x))) }

// runs returns the output of a stage, a block for each run between gaps.
func runs(t *testing.T, stage dsp.Stage, blocks ...signal.Block) []signal.Block {
	t.Helper()
	var out []signal.Block
	require.NoError(t, signal.Each(dsp.Apply(signal.FromBlocks(signal.Info{}, blocks...), stage), func(b signal.Block) error {
		if len(out) == 0 || out[len(out)-1].End() != b.Start {
			out = append(out, signal.Block{Start: b.Start, Data: make([][]float64, len(b.Data))})
		}
		for c, x := range b.Data {
			out[len(out)-1].Data[c] = append(out[len(out)-1].Data[c], x...)
		}
		return nil
	}))
	return out
}

func conditioned(t *testing.T, rate float64, c dsp.Config, x []float64) ([]float64, *dsp.Chain) {
	t.Helper()
	chain, err := dsp.New(info(rate, 1), c)
	require.NoError(t, err)
	return runs(t, chain, signal.Block{Data: [][]float64{x}})[0].Data[0], chain
}

func TestBandFollowsButterworth(t *testing.T) {
	const rate = 2000
	warp := func(f float64) float64 { return math.Tan(math.Pi * f / rate) }
	for _, f := range []float64{10, 20, 100, 500, 700} {
		y, _ := conditioned(t, rate, dsp.Config{Band: dsp.Band{Low: 20, High: 500}}, sampled(rate, 3, tone(f)))
		want := 1 / math.Sqrt((1+math.Pow(warp(20)/warp(f), 8))*(1+math.Pow(warp(f)/warp(500), 8)))
		require.InEpsilon(t, want, rms(y[2*rate:])*math.Sqrt2, 1e-6, "%g Hz", f)
	}
}

func TestOffsetCausesNoTransient(t *testing.T) {
	flat := sampled(1000, 3, func(float64) float64 { return 2048 })
	y, _ := conditioned(t, 1000, dsp.Config{Band: dsp.Band{Low: 20, High: 500}, Notch: dsp.Notch50}, flat)
	require.Zero(t, rms(y))
	y, _ = conditioned(t, 1000, dsp.Config{Band: dsp.Band{High: 100}, Notch: dsp.Notch60}, flat)
	require.InDeltaSlice(t, flat, y, 1e-6)
}

func TestAutoNotchRemovesHumFromTheFirstSample(t *testing.T) {
	for _, mains := range []float64{0, 50, 60} {
		random := rand.New(rand.NewPCG(1, 2))
		x := sampled(2048, 5, func(t float64) float64 {
			return random.NormFloat64() + min(mains, 20)*(tone(mains)(t)+tone(3*mains)(t)/2)
		})
		y, chain := conditioned(t, 2048, dsp.Config{Notch: dsp.NotchAuto}, x)
		require.Equal(t, mains, chain.Mains())
		require.InDelta(t, 1, rms(y[:400]), 0.15)
		require.InDelta(t, 1, rms(y), 0.05)
		if mains == 0 {
			require.Equal(t, x, y)
		}
	}
}

func TestAutoNotchFindsHumThatStartsLate(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	y, chain := conditioned(t, 1000, dsp.Config{Notch: dsp.NotchAuto}, sampled(1000, 40, func(t float64) float64 {
		return random.NormFloat64() + 10*math.Floor(t/30)*tone(60)(t)
	}))
	require.Equal(t, 60.0, chain.Mains())
	require.InDelta(t, 1, rms(y[34000:]), 0.1)
}

func TestHumShare(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	noisy := func(amplitude float64) []float64 {
		return sampled(1259.259, 20, func(t float64) float64 { return 7 + random.NormFloat64() + amplitude*tone(50.05)(t) })
	}
	detector := dsp.NewHumDetector(info(1259.259, 2))
	detector.Push(signal.Block{Data: [][]float64{noisy(math.Sqrt2), noisy(0)}})
	hum := detector.Result()
	require.Equal(t, 50.0, hum.Mains)
	require.InDeltaSlice(t, []float64{0.5, 0}, hum.Share, 0.02)
}

func TestMontageAndCrop(t *testing.T) {
	chain, err := dsp.New(info(10, 3), dsp.Config{Montage: dsp.DoubleDifferential, From: 100 * time.Millisecond, To: 300 * time.Millisecond})
	require.NoError(t, err)
	require.Equal(t, "e1-e2-e3", chain.Info().Channels[0].Name)
	got := runs(t, chain, signal.Block{Data: [][]float64{{0, 1, 2, 3}, {0, 10, 20, 30}, {0, 100, 200, 300}}})
	require.Equal(t, []signal.Block{{Start: 1, Data: [][]float64{{81, 162}}}}, got)
}

func TestResamplerKeepsTimeAndStopsAliases(t *testing.T) {
	for _, rates := range [][2]float64{{2048, 10000}, {1259.259, 10000}, {10000, 2000}, {25600, 250}} {
		from, to := rates[0], rates[1]
		wanted := tone(0.3 * min(from, to))
		x := sampled(from, 1, wanted)
		if to < from {
			floats.Add(x, sampled(from, 1, tone(0.72*to)))
		}
		r, err := dsp.NewResampler(info(from, 1), to)
		require.NoError(t, err)
		y := runs(t, r, signal.Block{Data: [][]float64{x}})[0].Data[0]
		require.InDelta(t, to, len(y), to/from)
		require.InDeltaSlice(t, sampled(to, 1, wanted)[100:len(y)-100], y[100:len(y)-100], 2e-3, "%v", rates)
	}
}

func TestBlockSizesDoNotMatterAndGapsStay(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	x := sampled(1000, 9, func(t float64) float64 { return random.NormFloat64() + 3*tone(50)(t) })
	all := signal.Block{Data: [][]float64{x}}
	whole := []signal.Block{all.Slice(0, 5000), all.Slice(5001, 5003), all.Slice(5100, 9000)}
	var pieces []signal.Block
	for _, b := range whole {
		for b.Len() > 0 {
			n := min(b.Len(), 1+random.IntN(40))
			pieces, b = append(pieces, b.Slice(0, n)), b.Slice(n, b.Len())
		}
	}
	for _, build := range []func() (dsp.Stage, error){
		func() (dsp.Stage, error) {
			return dsp.New(info(1000, 1), dsp.Config{Band: dsp.Band{Low: 20, High: 400}, Notch: dsp.NotchAuto})
		},
		func() (dsp.Stage, error) { return dsp.NewResampler(info(1000, 1), 10000) },
		func() (dsp.Stage, error) { return dsp.NewResampler(info(1000, 1), 90) },
	} {
		first, err := build()
		require.NoError(t, err)
		second, err := build()
		require.NoError(t, err)
		want := runs(t, first, whole...)
		require.GreaterOrEqual(t, len(want), 2)
		require.Less(t, float64(want[0].End()-1)/first.Info().Rate, 5.0)
		require.Equal(t, want, runs(t, second, pieces...))
	}
}

func TestSteadyPushAllocatesNothing(t *testing.T) {
	chain, err := dsp.New(info(1000, 1), dsp.Config{Band: dsp.Band{Low: 20, High: 400}, Notch: dsp.Notch50})
	require.NoError(t, err)
	b := signal.Block{Data: [][]float64{sampled(1000, 3, tone(80))}}
	require.Zero(t, testing.AllocsPerRun(5, func() {
		require.NoError(t, chain.Push(b, func(signal.Block) error { return nil }))
		b.Start = b.End()
	}))
}

func TestRefusals(t *testing.T) {
	for want, c := range map[string]dsp.Config{
		"at least 3 channels": {Montage: dsp.DoubleDifferential},
		"none, sd or dd":      {Montage: "laplace"},
		"below 50 Hz":         {Band: dsp.Band{Low: 60, High: 90}},
		"rate above 120 Hz":   {Notch: dsp.Notch60},
		"is empty":            {From: time.Second, To: time.Second},
	} {
		_, err := dsp.New(info(100, 2), c)
		require.ErrorContains(t, err, want)
	}
	for _, s := range []string{"", "20", "500:20", "-1:5", "NaN:5", "1:Inf"} {
		require.Error(t, new(dsp.Band).Set(s), s)
	}
}

func Example() {
	electrodes := signal.Info{Rate: 1000, Channels: []signal.Channel{{Name: "e1"}, {Name: "e2"}}}
	src := signal.FromBlocks(electrodes, signal.Block{Data: [][]float64{{5, 7, 4}, {1, 1, 1}}})
	chain, err := dsp.New(src.Info(), dsp.Config{Montage: dsp.SingleDifferential})
	if err != nil {
		panic(err)
	}
	b, err := dsp.Apply(src, chain).Next()
	fmt.Println(chain.Info().Channels[0].Name, b.Data[0], err)
	// Output: e1-e2 [4 6 3] <nil>
}
