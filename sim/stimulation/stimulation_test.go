package stimulation

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/emg"
)

func columns(t *testing.T, start func(Config) (*Source, error), c Config) [][]float64 {
	t.Helper()
	src, err := start(c)
	require.NoError(t, err)
	all := make([][]float64, len(src.Info().Channels))
	require.NoError(t, signal.Each(src, func(b signal.Block) error {
		for i, x := range b.Data {
			all[i] = append(all[i], x...)
		}
		return nil
	}))
	return all
}

func steady(current float64) Config {
	c := Default()
	c.EMG.Duration, c.Current, c.ForceNoise = time.Second, emg.Constant(current), 0
	return c
}

func TestSinglePulseGivesTheSumOfTheTwitches(t *testing.T) {
	c := steady(200)
	c.Period = time.Minute
	all, err := newUnits(c, truthRate)
	require.NoError(t, err)
	for i, got := range columns(t, Truth, c)[2] {
		since, want := max(float64(i)/truthRate-firstPulse-forceDelay, 0), 0.0
		for _, u := range all {
			want += u.peak * since / u.rise * math.Exp(1-since/u.rise)
		}
		require.InDelta(t, want, got, 1e-9)
	}
}

func TestFusedTetanusIsAHundredNewtons(t *testing.T) {
	c := steady(200)
	c.Period = 10 * time.Millisecond
	require.InDelta(t, 100, stat.Mean(columns(t, Truth, c)[2][900:], nil), 0.5)
}

func TestRecruitmentCurveIsSigmoid(t *testing.T) {
	var shares []float64
	for _, current := range []float64{3, 12, 18, 27, 100} {
		shares = append(shares, stat.Mean(columns(t, Truth, steady(current))[1][10:], nil))
	}
	require.InDeltaSlice(t, []float64{0, 0.14, 0.5, 0.86, 1}, shares, 0.1) // a log-normal's, 1.1 deviations apart
}

func TestArtefactComesWithTheTriggerAndTheMWaveAfterIt(t *testing.T) {
	c := steady(200)
	with := columns(t, New, c)
	c.Artefact = 0
	wave := columns(t, New, c)[0]
	require.Equal(t, 20.0*7, floats.Sum(with[1]))
	require.Zero(t, floats.Norm(wave[:81], 1), "nothing before the latency is over")

	artefact := floats.SubTo(make([]float64, 500), with[0][:500], wave[:500])
	peak := floats.Norm(wave, math.Inf(1))
	require.Equal(t, 1.0, with[1][floats.MaxIdx(artefact)])
	require.Equal(t, 1.0, with[1][floats.MinIdx(artefact)])
	require.InDelta(t, 1.15, floats.Max(artefact)/peak/200, 0.15, "the pulse, and the skin's charge on top")
	require.Less(t, floats.Norm(artefact[100:], math.Inf(1)), peak/50)
}

func TestSignalFollowsTheTruthAndTheRun(t *testing.T) {
	c := steady(20)
	c.EMG.Rate = 2000
	got, truth := columns(t, New, c), columns(t, Truth, c)
	require.Equal(t, got, columns(t, New, c))
	for i, want := range truth[2] {
		require.InDelta(t, want, got[3][2*i], 1e-9)
	}
	c.EMG.Run++
	require.NotEqual(t, got[3], columns(t, New, c)[3])
}

func TestEnvelopes(t *testing.T) {
	at := func(course emg.Course) (currents []float64) {
		for _, t := range []float64{1, 2, 4, 6, 8, 11, 14} {
			currents = append(currents, course(t))
		}
		return currents
	}
	require.InDeltaSlice(t, []float64{0, 20, 20, 0, 20, 0, 20}, at(Square(20)), 1e-9)
	require.InDeltaSlice(t, []float64{0, 8, 20, 8, 20, 0, 20}, at(Sine(20)), 1e-9)
	require.InDeltaSlice(t, []float64{0, 11, 14, 17, 20, 0, 14}, at(Staircase(20)), 1e-9)
}

func TestBadConfigIsRefused(t *testing.T) {
	c := Default()
	c.Period = 0
	_, err := New(c)
	require.ErrorContains(t, err, "period")
	src, err := New(steady(math.NaN()))
	require.NoError(t, err)
	_, err = src.Next()
	require.ErrorContains(t, err, "out of range")
}
