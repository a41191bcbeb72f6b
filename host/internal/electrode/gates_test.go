package electrode_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/internal/electrode"
	"github.com/myobit/myobit/host/units"
)

func TestEachFaultIsNamed(t *testing.T) {
	for _, fault := range []electrode.Verdict{electrode.Flat, electrode.Noisy, electrode.Weak, electrode.Reversed, electrode.Bridged} {
		t.Run(string(fault), func(t *testing.T) {
			r := simulate(t, 1, 10, 5*units.Millimetre, -4, 20, dsp.None)
			r.addCommon(8)
			r.spoil(7, fault)
			f := r.inspect(t)
			require.Equal(t, fault, f.Channels[7].Verdict)
			require.Equal(t, electrode.Idle, f.Channels[12].Verdict)
			require.Subset(t, []int{0, 1, 2, 3, 4, 5, 6}, f.Arrays[0].Run)
			require.InEpsilon(t, r.speed, f.Speed(f.Arrays[0].Run, f.Arrays[0].Montage), 0.03)
		})
	}
}

// Each channel is one noise, so many samples later than the channel before it.
// At 5 mm, 2 or 3 samples are a wave of 5.1 or 3.4 m/s.
func TestWhatCountsAsAWave(t *testing.T) {
	for name, c := range map[string]struct {
		delays        []int
		noise, mirror float64
		run           int // channels, or 0 for no wave
	}{
		"plain":     {delays: []int{3, 3, 3}, run: 4},
		"faint":     {delays: []int{3, 3, 3}, noise: 1.4},
		"both ways": {delays: []int{3, 3, 3}, mirror: 0.9},
		"too fast":  {delays: []int{1, 1, 1}},
		"too slow":  {delays: []int{8, 8, 8}},
		"uneven":    {delays: []int{2, 2, 2, 5}, run: 4},
		"lone":      {delays: []int{3}, noise: 0.8},
	} {
		t.Run(name, func(t *testing.T) {
			r := &rig{data: [][]float64{make([]float64, 5*rate)}, spacing: 5 * units.Millimetre, random: rand.New(rand.NewPCG(1, 1))}
			wave, back, late := r.noise(1), r.noise(1), 0
			turned := func(x []float64, by int) []float64 { return slices.Concat(x[len(x)-by:], x[:len(x)-by]) }
			for k, delay := range append([]int{0}, c.delays...) {
				late += delay
				x := floats.AddScaledTo(make([]float64, len(wave)), turned(wave, late), c.noise, r.noise(1))
				floats.AddScaled(x, c.mirror, turned(back, 100-late))
				r.data = append(r.data[:k], x)
			}
			best := r.spectra(t).Inspect(electrode.Config{Spacing: r.spacing, Slowest: 2, Fastest: 7, Wired: true}).Arrays[0]
			if require.Equal(t, c.run > 0, best.Wave); best.Wave {
				require.Len(t, best.Run, c.run)
			}
		})
	}
}
