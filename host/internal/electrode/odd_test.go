package electrode_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/internal/electrode"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
)

// Copies, constants, tones and extremes, in any mixture, each get a verdict.
func TestOddChannelsAreEachJudgedOnce(t *testing.T) {
	muscle := simulate(t, 1, 8, 5*units.Millimetre, 3.3, 20, dsp.None)
	for seed := range uint64(400) {
		random, r := rand.New(rand.NewPCG(seed, 4)), &rig{}
		for range 2 + random.IntN(8) {
			x := slices.Clone(muscle.data[random.IntN(8)][:rate*(1+int(seed%3))/2])
			switch random.IntN(8) {
			case 0:
				clear(x)
			case 1:
				floats.Scale([]float64{-1, 1e-200, 1e60, 1e200}[random.IntN(4)], x)
			case 2:
				for i := range x {
					x[i] = math.Sin(float64(i) / 3)
				}
			case 3:
				for i := range x {
					x[i] = random.NormFloat64()
				}
			}
			r.data = append(r.data, x)
		}
		s, err := electrode.NewSpectra(signal.Info{Rate: rate, Channels: make([]signal.Channel, len(r.data))})
		require.NoError(t, err)
		require.NoError(t, s.Push(signal.Block{Data: r.data}, nil))
		montage := []dsp.Montage{"", dsp.None, dsp.SingleDifferential, dsp.DoubleDifferential}[random.IntN(4)]
		f := s.Inspect(electrode.Config{Spacing: units.Length(5*random.IntN(4)) * units.Millimetre, Slowest: 2, Fastest: 7, Montage: montage, Wired: random.IntN(4) == 0})
		require.Len(t, f.Listing(), len(r.data), seed)
		for _, a := range f.Arrays {
			require.Subset(t, a.Order, a.Run, seed)
			require.False(t, f.Spread(a.Run, a.Montage) < 0 || f.Speed(a.Run, a.Montage) < 0, seed)
		}
		require.Equal(t, f.Example.Len() > 0, len(f.Figure(make([]string, len(r.data)), rate).Panels) > 0, seed)
	}
}
