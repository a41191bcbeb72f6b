package pipeline_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/sim/emg"
)

var settings = pipeline.Settings{Signal: dsp.Config{Montage: dsp.DoubleDifferential}, Velocity: velocity.Config{Spacing: 5 * units.Millimetre}}

func muscle(t *testing.T, length time.Duration) *pipeline.Source {
	t.Helper()
	c := emg.OneSide()
	c.Rate, c.Duration, c.Electrodes = 2000, length, emg.Array(6, 5*units.Millimetre)
	src, err := source.Signal(func() (signal.Source, error) { return emg.New(c) })
	require.NoError(t, err)
	return src
}

// through has each input of a source pass a function on its way.
func through(src *pipeline.Source, f func(in pipeline.Input, emit func(pipeline.Input) error) error) {
	read := src.Read
	src.Read = func(ctx context.Context, channels []int, emit func(pipeline.Input) error) error {
		return read(ctx, channels, func(in pipeline.Input) error { return f(in, emit) })
	}
}

func TestAllAnalysesShareTwoReadings(t *testing.T) {
	src, s := muscle(t, 3*time.Second), settings
	s.Stated.Direction = true // or the start is read once more, to find it
	var readings atomic.Int64
	through(src, func(in pipeline.Input, emit func(pipeline.Input) error) error {
		if in.Samples.Start == 0 {
			readings.Add(1)
		}
		return emit(in)
	})
	var last [3]float64
	s.Progress = func(reading int, seconds, length float64) { last = [3]float64{float64(reading), seconds, length} }
	results, err := pipeline.Analyse(t.Context(), src, s, nil, pipeline.All()...)
	require.NoError(t, err)
	require.EqualValues(t, 2, readings.Load())
	require.InDeltaSlice(t, []float64{2, 2.5, 3}, last[:], 0.5)
	require.InDelta(t, 4, results.Summary().Get("velocity_m_s").Float(), 0.05)
	require.Contains(t, results.Of(pipeline.Tension).Skipped, "`model`")
}

func TestAnEndlessSourceIsReadOnlyAsFarAsTheStretch(t *testing.T) {
	s := settings
	s.Signal.To = time.Second
	results, err := pipeline.Analyse(t.Context(), muscle(t, 0), s, nil, pipeline.Velocity, pipeline.Onset)
	require.NoError(t, err)
	require.EqualValues(t, 4, results.Summary().Get("windows").Float())
}

func TestAFailureEndsEveryAnalysis(t *testing.T) {
	broken, s := errors.New("broken"), settings
	s.Causal, s.Stated.Direction = true, true
	endless := muscle(t, 0)
	endless.Pace = pipeline.Once

	_, err := pipeline.Analyse(t.Context(), endless, s, func(pipeline.Row) error { return broken }, pipeline.All()...)
	require.ErrorIs(t, err, broken, "of the output")

	src := muscle(t, 0)
	through(src, func(in pipeline.Input, emit func(pipeline.Input) error) error {
		if in.Samples.Start >= 3000 {
			return broken
		}
		return emit(in)
	})
	results, err := pipeline.Analyse(t.Context(), src, s, nil, pipeline.All()...)
	require.ErrorIs(t, err, broken, "of the source")
	require.GreaterOrEqual(t, results.Summary().Get("accepted").Float(), 6.0, "what came before is kept")

	ctx, interrupt := context.WithCancel(t.Context())
	_, err = pipeline.Analyse(ctx, endless, s, func(pipeline.Row) error { interrupt(); return nil }, pipeline.All()...)
	require.ErrorIs(t, err, context.Canceled)

	src = muscle(t, time.Second)
	through(src, func(in pipeline.Input, emit func(pipeline.Input) error) error {
		in.Samples.Data = in.Samples.Data[1:]
		return emit(in)
	})
	_, err = pipeline.Analyse(t.Context(), src, s, nil, pipeline.Velocity)
	require.ErrorContains(t, err, "6 channels")
}

func TestASlowOutputNeverHoldsUpALiveSource(t *testing.T) {
	const inputs = 70000
	info, over := signal.Info{Rate: 1000, Channels: []signal.Channel{{Name: "emg"}}}, make(chan struct{})
	src := source.Live(signal.FromBlocks(info))
	src.Read = func(_ context.Context, _ []int, emit func(pipeline.Input) error) (err error) {
		defer close(over)
		for n := int64(0); n < inputs && err == nil; n++ {
			err = emit(pipeline.Input{Samples: signal.Block{Start: n, Data: [][]float64{{float64(n % 7)}}}})
		}
		return err
	}
	_, err := pipeline.Analyse(t.Context(), src, pipeline.Settings{}, func(pipeline.Row) error { <-over; return nil }, pipeline.Envelope)
	require.ErrorContains(t, err, "fell behind and missed")
}
