package leads

import (
	"context"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/fatigue"
)

func small() Config {
	c := Paper()
	c.Runs, c.Duration = 3, time.Second
	return c
}

// With two degrees of freedom, p = 1 - |t|/sqrt(2 + t²).
func TestTTestAgreesWithClosedForm(t *testing.T) {
	got, p := tTest([]float64{1, 2, 6}, 5)
	want := -2 / math.Sqrt(7.0/3)
	require.InDelta(t, want, got, 1e-12)
	require.InDelta(t, 1+want/math.Sqrt(2+want*want), p, 1e-12)
}

func TestStagesAreThePapers(t *testing.T) {
	for stage, want := range map[int][]float64{0: {0.09, 0, 3.7, 1}, 1: {0.0915, 0.05, 3.675, 0.9875}, 20: {0.12, 1, 3.2, 0.75}} {
		m := Paper().muscle(0, stage)
		require.InDeltaSlice(t, want, []float64{m.Interval(0), m.Synchrony(0), m.Velocity(0), m.Muscle.WaveScale}, 1e-12)
	}
}

func TestRowsAreWorkedOutFromTheRuns(t *testing.T) {
	runs := make([][Stages]trial, 3)
	for run, fall := range []float64{1, 1.1, 1.5} { // percent a stage, of the monopolar lead
		for stage := range Stages {
			for k := range conditions {
				figures := &runs[run][stage].figures[k]
				figures[0].Mean = float64(run+1) * (100 - fall*float64(stage))
				figures[1].Mean = 50
			}
		}
	}
	table := newResult(runs).Tables[0]
	row := table.Rows[10]
	require.InDelta(t, 88, row.Monopolar.Percent, 1e-9)
	require.InDelta(t, math.Sqrt(7.0/3), row.Monopolar.Error, 1e-9)
	require.InDelta(t, -12/math.Sqrt(7.0/3), row.T, 1e-9)
	require.Equal(t, Monopolar, row.Lower())
	require.Empty(t, table.Rows[0].Lower())
	falling, level := table.Verdict(Monopolar), table.Verdict(Bipolar)
	require.InDelta(t, 1, falling.RSquared, 1e-9)
	require.Equal(t, []int{1, 20, 0, 0}, []int{falling.DetectedFrom, len(falling.LowerAt), level.DetectedFrom, len(level.LowerAt)})
}

func TestStopBandAndSpectrumOfTones(t *testing.T) {
	const n = 2 * rate
	tone := func(hertz float64) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = 2 * math.Sin(2*math.Pi*hertz*float64(i)/rate)
		}
		return x
	}
	fft := fourier.NewFFT(16384)
	for hertz, want := range map[float64]float64{43: 2, 49: 0, 51: 0, 57: 2, 151: 2} {
		density := spectrum(fft, stopBand(fft, tone(hertz), 50))
		require.InDelta(t, want, floats.Sum(density)*spectrumStep, 0.2, hertz)
		if want > 0 {
			require.Equal(t, int(hertz/spectrumStep), floats.MaxIdx(density))
		}
	}
}

// Velocity alone stretches the potentials in time. So the tired mean frequency
// is the fresh one, taken over a band that is stretched to match, scaled down.
func TestMeanFrequencyFollowsVelocity(t *testing.T) {
	const ratio = 3.2 / 3.7
	c := Paper()
	c.Duration, c.Factors = time.Minute, []Factor{Velocity}
	means := func(stage int, stretch float64) []float64 {
		x, err := record(c.muscle(0, stage))
		require.NoError(t, err)
		meter, err := fatigue.NewMeter(rate, c.samples(), lowest/stretch, highest/stretch)
		require.NoError(t, err)
		return []float64{stretch * meter.Measure(x[0]).Mean, stretch * meter.Measure(x[1]).Mean}
	}
	require.InEpsilonSlice(t, means(0, ratio), means(Stages-1, 1), 0.02)
}

func TestNotchUndoesHumOnAnyNumberOfCores(t *testing.T) {
	c := small()
	c.HumLevel = 10
	trials := 0
	result, err := Run(t.Context(), c, func() { trials++ })
	require.NoError(t, err)
	require.Equal(t, 3*Stages, trials)
	fresh := map[Condition]Reading{}
	for _, table := range result.Tables {
		fresh[table.Condition] = table.Rows[0].Monopolar
	}
	require.InEpsilon(t, math.Sqrt(11), fresh[Hum].RMS/fresh[Clean].RMS, 0.15)
	require.InEpsilon(t, fresh[Clean].Hertz, fresh[HumNotch].Hertz, 0.03)
	require.Greater(t, fresh[HumStop].Hertz, 1.2*fresh[Clean].Hertz, "the harmonics are left")

	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	again, err := Run(t.Context(), c, nil)
	require.NoError(t, err)
	require.Equal(t, result.runs, again.runs)
}

func TestInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	trials := 0
	_, err := Run(ctx, small(), func() { trials++; cancel() })
	require.ErrorIs(t, err, context.Canceled)
	require.LessOrEqual(t, trials, 3)
}
