package velocity_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
)

// differentials returns a wave of 1.25 ms a step on so many channels, with the
// noise of their electrodes, each weighted as a montage does.
func differentials(t *testing.T, band dsp.Band, channels int, noise float64, weights ...float64) (data [][]float64) {
	norm := 0.0
	for _, w := range weights {
		norm = math.Hypot(norm, w)
	}
	for c := range channels {
		x := wave(1, 1.25*float64(c))
		for i, w := range weights {
			x = plus(x, noise*w/norm, hiss(uint64(c+i)))
		}
		data = append(data, x)
	}
	src := source(signal.Block{Data: data})
	chain, err := dsp.New(src.Info(), dsp.Config{Band: band, Notch: dsp.NotchOff})
	require.NoError(t, err)
	filtered := make([][]float64, channels)
	require.NoError(t, signal.Each(dsp.Apply(src, chain), func(b signal.Block) error {
		for c, x := range b.Data {
			filtered[c] = append(filtered[c], x...)
		}
		return nil
	}))
	return filtered
}

func TestSharedNoiseIsTakenOut(t *testing.T) {
	for name, c := range map[string]struct {
		data   [][]float64
		within float64
	}{
		"four double differentials": {differentials(t, velocity.Band(), 4, 1.4, 1, -2, 1), 0.015},
		"four single differentials": {differentials(t, velocity.Band(), 4, 1.4, 1, -1), 0.015},
		"four independent channels": {differentials(t, velocity.Band(), 4, 0.8, 1), 0.015},
		"a pair":                    {differentials(t, velocity.Band(), 2, 0.5, 1, -2, 1), 0.03},
	} {
		t.Run(name, func(t *testing.T) {
			for _, method := range judged {
				config := velocity.Config{Method: method, Spacing: spacing / 5, Pool: 2 * time.Second}
				require.InEpsilon(t, 4, summary(t, config, c.data).Velocity, c.within, method)
			}
		})
	}
}

// The peak is the side lobe of the noise's trough, and would read a tenth low.
func TestADrownedPairIsRejected(t *testing.T) {
	c := velocity.Config{Method: velocity.ML, Spacing: spacing / 5, Pool: 2 * time.Second}
	s := summary(t, c, differentials(t, dsp.Band{Low: 50, High: 330}, 2, 2, 1, -2, 1))
	require.Less(t, s.Accepted, s.Windows/4)
}

// A standing signal skews the peak as no electrode's noise does. Whole lags are not
// corrected, so they show where the peak must stay.
func TestOnlyNoiseIsTakenOut(t *testing.T) {
	data := mixed(arriving(0, 3), 0.45, wave(2, 0))
	near, whole := patient(12), patient(12)
	whole.WholeLags, whole.Rate = true, 40000
	require.InEpsilon(t, summary(t, whole, data).Velocity, summary(t, near, data).Velocity, 0.006)
}
