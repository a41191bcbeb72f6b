package velocity_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
)

const (
	rate    = 2048
	length  = 1 << 14 // 8 s, or 37 windows
	spacing = 25 * units.Millimetre
)

var judged = []velocity.Method{velocity.Bits, velocity.XCorr, velocity.ML}

// wave returns Gaussian noise of unit power with a muscle's spectrum, delayed
// exactly by so many milliseconds. One seed is one wave.
func wave(seed uint64, delay float64) []float64 {
	random, spectrum := rand.New(rand.NewPCG(seed, 1)), make([]complex128, length/2+1)
	for k := range spectrum {
		f := float64(k) * rate / length
		sin, cos := math.Sincos(-2 * math.Pi * f * delay / 1e3)
		spectrum[k] = complex(random.NormFloat64(), random.NormFloat64()) * complex(cos, sin) * complex(f*math.Exp(-f*f/(2*120*120)), 0)
	}
	x := fourier.NewFFT(length).Sequence(nil, spectrum)
	floats.Scale(math.Sqrt(length)/floats.Norm(x, 2), x)
	return x
}

func plus(x []float64, weight float64, y []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, weight, y)
}

// arriving returns a channel for each delay, with its own noise 20 dB down.
func arriving(delays ...float64) [][]float64 { return noisy(0.1, delays...) }

func noisy(noise float64, delays ...float64) (data [][]float64) {
	for i, delay := range delays {
		data = append(data, plus(wave(1, delay), noise, wave(uint64(100+i), 0)))
	}
	return data
}

func tone(hertz, delay float64) []float64 {
	x := make([]float64, length)
	for i := range x {
		x[i] = math.Sin(2 * math.Pi * hertz * (float64(i)/rate - delay/1e3))
	}
	return x
}

func source(blocks ...signal.Block) signal.Source {
	return signal.FromBlocks(signal.Info{Rate: rate, Channels: make([]signal.Channel, len(blocks[0].Data))}, blocks...)
}

func collect(all *[]velocity.Estimate) func(velocity.Estimate) error {
	return func(e velocity.Estimate) error {
		*all = append(*all, e)
		return nil
	}
}

func estimates(t *testing.T, c velocity.Config, blocks ...signal.Block) (all []velocity.Estimate) {
	t.Helper()
	require.NoError(t, velocity.Run(source(blocks...), c, collect(&all)))
	return all
}

func tallied(all []velocity.Estimate) *velocity.Tally {
	var tally velocity.Tally
	for _, e := range all {
		tally.Add(e)
	}
	return &tally
}

func summary(t *testing.T, c velocity.Config, data [][]float64) velocity.Summary {
	t.Helper()
	return tallied(estimates(t, c, signal.Block{Data: data})).Summary()
}

// requireMostly checks that nine windows in ten have one of the statuses.
func requireMostly(t *testing.T, s velocity.Summary, statuses ...velocity.Status) {
	t.Helper()
	n := 0
	for _, status := range statuses {
		n += s.Statuses[status]
	}
	require.GreaterOrEqual(t, 10*n, 9*max(s.Windows, 1), "%v", s.Statuses)
	if !slices.Contains(statuses, velocity.OK) {
		require.Zero(t, s.Accepted, "%v", s.Statuses)
	}
}
