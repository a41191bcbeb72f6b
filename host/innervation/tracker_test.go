package innervation_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
)

// ideal gives the single differentials of 7 electrodes 10 mm apart under waves
// that keep their shape from the zone on: the paper's model, and not the
// simulator's.
func ideal(zoneMM, velocity float64) trial {
	const rate = 5000
	random := rand.New(rand.NewPCG(1, 2))
	data := make([][]float64, 6)
	for c := range data {
		data[c] = make([]float64, rate)
	}
	for range 150 {
		fired, size := random.Float64(), 0.5+random.Float64()
		wave := func(t float64, electrode int) float64 {
			u := (t - fired - math.Abs(10*float64(electrode)-zoneMM)/velocity/1e3) / 2e-3
			return size * (1 - u*u) * math.Exp(-u*u/2)
		}
		for c, x := range data {
			for n := max(0, int((fired-0.02)*rate)); n < min(rate, int((fired+0.04)*rate)); n++ {
				x[n] += wave(float64(n)/rate, c) - wave(float64(n)/rate, c+1)
			}
		}
	}
	return trial{innervation.Config{Rate: rate, Channels: 6, Spacing: 10 * mm, Montage: dsp.SingleDifferential}, signal.Block{Data: data}}
}

func TestWavesOfConstantShape(t *testing.T) {
	for _, at := range []float64{15, 18, 22.5, 30, 37, 44} {
		for name, m := range methods {
			assert.InDelta(t, at, m.on(t, ideal(at, 4.5)).zone().Position.Millimetres(), 0.5, name)
		}
	}
}

// same compares estimates, which may hold NaN.
func same(t *testing.T, want, got estimates) {
	t.Helper()
	require.NotEmpty(t, want)
	require.Equal(t, fmt.Sprint(want), fmt.Sprint(got))
}

func TestBlockSizesDoNotMatter(t *testing.T) {
	tr := simulate(t, kaneko(27, 1, 1500*time.Millisecond))
	random := rand.New(rand.NewPCG(3, 4))
	var pieces []signal.Block
	for from := 0; from < tr.block.Len(); {
		to := min(from+random.IntN(1+random.IntN(700)), tr.block.Len())
		pieces, from = append(pieces, tr.block.Slice(from, to)), to
	}
	for _, m := range methods {
		same(t, m.on(t, tr), m(t, tr.config, pieces...))
	}
}

func TestNothingSpansAGap(t *testing.T) {
	tr := simulate(t, kaneko(27, 1, 2*time.Second))
	before, after := tr.block.Slice(0, 4001), tr.block.Slice(4002, 10000)
	for _, m := range []method{window, bits, paperWith(innervation.PaperConfig{Config: sparse, MeanVelocity: 4})} {
		same(t, append(m(t, tr.config, before), m(t, tr.config, after)...), m(t, tr.config, before, after))
	}
	require.InDelta(t, 4002.0/5000+0.25, window(t, tr.config, after)[0].Time, 1e-3)
	require.Equal(t, innervation.TooShort, paper(t, tr.config, tr.block.Slice(0, 1000)).zone().Status)
}

func TestGainPolarityAndOrder(t *testing.T) {
	tr := simulate(t, kaneko(22, 1, time.Second))
	want := window.on(t, tr).zone().Position.Millimetres()
	for c, x := range tr.block.Data {
		floats.Scale(-math.Pow(10, float64(60*c-150)), x)
	}
	require.InDelta(t, want, window.on(t, tr).zone().Position.Millimetres(), 0.011)
	slices.Reverse(tr.block.Data)
	require.InDelta(t, 60-want, window.on(t, tr).zone().Position.Millimetres(), 0.011)
}

func TestChannelsOfUnknownKindCountFromTheFirstCentre(t *testing.T) {
	for montage, want := range map[dsp.Montage]float64{dsp.SingleDifferential: 23, dsp.DoubleDifferential: 18} {
		c := kaneko(28, 1, time.Second)
		c.Montage = montage
		tr := simulate(t, c)
		tr.config.Montage = dsp.None
		assert.InDelta(t, want, bits.on(t, tr).zone().Position.Millimetres(), 0.5, montage)
	}
}

func TestInputsChooseTheBits(t *testing.T) {
	tr := simulate(t, kaneko(22, 1, time.Second))
	var signs, chosen estimates
	tracker, err := innervation.New(tr.config)
	require.NoError(t, err)
	require.NoError(t, tracker.PushSigns(tr.block, signs.add))
	require.ErrorContains(t, tracker.Push(signal.Block{Data: tr.block.Data[1:]}, signs.add), "5 channels")

	tr.config.Inputs = []int{63, 62, 61, 60, 59, 58}
	slices.Reverse(tr.block.Data)
	tracker, err = innervation.New(tr.config)
	require.NoError(t, err)
	require.NoError(t, tracker.PushBits(compare(tr.block, 58), chosen.add))
	same(t, signs, chosen)
}

func TestEveryAllowedShapeRuns(t *testing.T) {
	data := ideal(22, 4).block.Data
	for _, rate := range []float64{500, 2999, 20000} {
		for _, spacing := range []units.Length{mm / 2, 5 * mm, 50 * mm} {
			for _, channels := range []int{3, 14} {
				config := innervation.Config{Rate: rate, Channels: channels, Spacing: spacing, Window: 100 * time.Millisecond, Hop: 200 * time.Millisecond}
				es := window(t, config, signal.Block{Data: slices.Repeat(data, 3)[:channels]})
				require.NotEmpty(t, es)
				for _, e := range es {
					require.Equal(t, e.Status != innervation.OK, math.IsNaN(float64(e.Position+e.StdErr)))
				}
			}
		}
	}
}
