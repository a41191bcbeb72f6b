package accuracy_test

import (
	"context"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/sim/accuracy"
)

// A study this small has 72 windows a condition, so its errors scatter by a
// tenth. The limits allow for that; docs/reference/accuracy.md has the full study.
func TestSmallStudy(t *testing.T) {
	result, err := accuracy.Run(t.Context(), accuracy.Config{Seed: 7, Muscles: 4, Duration: 4 * time.Second})
	require.NoError(t, err)
	type key struct {
		accuracy.Experiment
		condition, method string
	}
	limits := map[key]float64{
		{accuracy.PairSNR, "20 dB", "bits"}:    0.55,
		{accuracy.PairSNR, "10 dB", "bits"}:    1.3,
		{accuracy.ArraySNR, "20 dB", "bits"}:   0.6,
		{accuracy.ArraySNR, "20 dB", "ml"}:     0.3,
		{accuracy.HumNotched, "10 dB", "bits"}: 0.55,
	}
	// Shared noise, if left in, would take each beyond its limit.
	biases := map[key]float64{
		{accuracy.SixElectrodes, "5 dB", "bits"}:   1,
		{accuracy.FileBand, "5 dB", "bits"}:        1,
		{accuracy.SixElectrodes, "5 dB", "ml"}:     0.6,
		{accuracy.FourElectrodes, "10 dB", "bits"}: 2,
	}
	for _, o := range result.Outcomes {
		k := key{o.Experiment, o.Condition, o.Method}
		if k == (key{accuracy.HardMuscle, "20 dB", "ml"}) {
			// Each hard muscle has a bias of its own, which four do not average out.
			require.Greater(t, o.RMS(), 2.0)
			require.Less(t, o.RMS(), 12.0)
		}
		if limit, ok := biases[k]; ok {
			require.InDelta(t, 0, o.Bias(), limit, k)
			require.GreaterOrEqual(t, o.Accepted(), 75.0, k)
			delete(biases, k)
		}
		if limit, ok := limits[k]; ok {
			require.Less(t, o.RMS(), limit, k)
			require.GreaterOrEqual(t, o.Accepted(), 95.0, k)
			require.GreaterOrEqual(t, o.Coverage(), 88.0, k)
			delete(limits, k)
		}
		if o.Experiment == accuracy.NoVelocity && o.Method != "paper" {
			require.LessOrEqual(t, o.Accepted(), 1.0, k)
			require.NotEmpty(t, o.Reason(), k)
		}
	}
	require.Empty(t, limits)
	require.Empty(t, biases)

	bits := result.Fatigue[0]
	require.GreaterOrEqual(t, bits.RSquared, 0.98)
	require.InDelta(t, 25, bits.Decline, 1)
	require.Equal(t, 10, bits.Contractions)
	require.Contains(t, result.Markdown(), "| flat input | 0.0%, stuck_input |")
	require.NoError(t, result.Figure().Write(io.Discard, chart.SVG))
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := accuracy.Run(ctx, accuracy.Config{Muscles: 1000, Duration: time.Second})
	require.ErrorIs(t, err, context.Canceled)
}
