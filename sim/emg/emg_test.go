package emg_test

import (
	"io"
	"math"
	"math/cmplx"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

const ms = time.Millisecond

func generate(t *testing.T, c emg.Config, d time.Duration) [][]float64 {
	t.Helper()
	c.Duration = d
	_, b, err := emg.Generate(c)
	require.NoError(t, err)
	return b.Data
}

func power(channels ...[]float64) float64 {
	sum := 0.0
	for _, x := range channels {
		sum += floats.Dot(x, x) / float64(len(x))
	}
	return sum
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// delay returns by how many samples b follows a[from:to], from the least sum of
// squared differences and a parabola through it.
func delay(a, b []float64, from, to int) float64 {
	const most = 100
	misses := make([]float64, 2*most+1)
	for i := range misses {
		misses[i] = math.Pow(floats.Distance(a[from:to], b[from+i-most:to+i-most], 2), 2)
	}
	i := floats.MinIdx(misses)
	return float64(i-most) + (misses[i-1]-misses[i+1])/(2*(misses[i-1]-2*misses[i]+misses[i+1]))
}

func TestSteadyVelocityIsTheTruth(t *testing.T) {
	worst := 0.0
	for seed, velocity := range []float64{3, 3.5, 4.137, 5, 5.5} {
		c := emg.OneSide()
		c.Seed, c.Velocity, c.Montage = uint64(seed), emg.Constant(velocity), dsp.DoubleDifferential
		x := generate(t, c, 2*time.Second)
		got := 0.025 * c.Rate / delay(x[0], x[5], 100, 19900)
		require.InEpsilon(t, velocity, got, 0.001)
		worst = max(worst, math.Abs(got/velocity-1))
	}
	t.Logf("largest error: %.3f%%", 100*worst)
}

// The tendons' signal scatters the velocity seen in a short window, but has no
// bias. Long fibres take it away and leave only the error of the ramp itself.
func TestFallingVelocityIsTheTruth(t *testing.T) {
	for _, length := range []units.Length{200, 500} {
		c := emg.OneSide()
		c.Muscle.FibreLength, c.Zone = length*units.Millimetre, emg.Constant(17.5-float64(length)/4)
		c.Velocity, c.Montage = emg.Ramp(4.8, 4.5, 6*time.Second), dsp.DoubleDifferential
		x := generate(t, c, 6*time.Second)
		var misses []float64
		for from := 100; from < 57000; from += 2000 {
			got := 0.025 * c.Rate / delay(x[0], x[5], from, from+2000)
			misses = append(misses, 100*(got/c.Truth(float64(from+1000)/c.Rate).Velocity-1))
		}
		bias, scatter := stat.MeanStdDev(misses, nil)
		t.Logf("fibres of %g mm, 200 ms windows: bias %.3f%%, scatter %.3f%%", float64(length), bias, scatter)
		require.InDelta(t, 0, bias, 0.1)
		if length == 500 {
			require.Less(t, floats.Norm(misses, math.Inf(1)), 0.1)
		}
	}
}

// A zone x mm from the midpoint of two channels delays one of them by 2x/v.
func TestZoneIsTheTruth(t *testing.T) {
	for name, zone := range map[string]emg.Course{"still": emg.Constant(47.37), "moving": emg.Ramp(40, 50, 2675*ms)} {
		c := emg.AcrossZone()
		c.Electrodes, c.Zone, c.Montage = nil, zone, dsp.DoubleDifferential
		for _, mm := range []units.Length{0, 5, 10, 80, 85, 90} {
			c.Electrodes = append(c.Electrodes, mm*units.Millimetre)
		}
		c.Duration = 2675 * ms
		c.ClearTendons()
		x := generate(t, c, c.Duration)
		worst := 0.0
		for from := 100; from < 25000; from += 1000 {
			got := 45 + delay(x[3], x[0], from, from+1000)/c.Rate*4000/2
			worst = max(worst, math.Abs(got-c.Truth(float64(from+500)/c.Rate).Zone.Millimetres()))
		}
		t.Logf("%s, largest error: %.3f mm", name, worst)
		require.Less(t, worst, 0.1, name)
	}
}

func TestSeedAndRunDecideTheSamples(t *testing.T) {
	c := emg.OneSide()
	c.Noise.SNR, c.Hum.Frequency, c.Synchrony = 20, 50, emg.Constant(0.3)
	first := generate(t, c, 105*ms)
	require.Len(t, first[0], 1050)
	for ch, x := range generate(t, c, 300*ms) {
		require.Equal(t, first[ch], x[:1050])
	}
	run, seed := c, c
	run.Run++
	seed.Seed++
	require.NotEqual(t, first, generate(t, run, 105*ms))
	require.NotEqual(t, first, generate(t, seed, 105*ms))
}

func TestEveryRateSamplesTheSameSignal(t *testing.T) {
	c := emg.AcrossZone()
	c.Zone, c.Velocity, c.Synchrony = emg.Ramp(20, 40, time.Second), emg.Ramp(5, 3, time.Second), emg.Constant(0.2)
	c.Rate = 10240
	fast := generate(t, c, time.Second)
	c.Rate = 2048 // its blocks end at other times
	for ch, x := range generate(t, c, time.Second) {
		for i := range x {
			x[i] -= fast[ch][5*i]
		}
		require.Less(t, decibels(power(x)/power(fast[ch])), -70.0)
	}
}

func TestNoiseAndHumHaveTheirLevels(t *testing.T) {
	worst := 0.0
	for _, montage := range []dsp.Montage{dsp.None, dsp.SingleDifferential, dsp.DoubleDifferential} {
		for _, setting := range []struct{ rate, bandwidth float64 }{{2048, 500}, {5000, 0}} {
			c := emg.OneSide()
			c.Rate, c.Noise.Bandwidth, c.Montage, c.Electrodes = setting.rate, setting.bandwidth, montage, c.Electrodes[:4]
			clean := power(generate(t, c, 10*time.Second)...)
			c.Activation = emg.Constant(0)
			noisy, humming := c, c
			noisy.Noise.SNR = 10
			humming.Hum.Frequency, humming.Hum.Level = 60, -6
			worst = max(worst,
				math.Abs(decibels(clean/power(generate(t, noisy, 10*time.Second)...))-10),
				math.Abs(decibels(power(generate(t, humming, time.Second)...)/clean)+6))
		}
	}
	t.Logf("largest error: %.2f dB", worst)
	require.Less(t, worst, 0.3)
}

func TestLevelsCanReferToALaterMontage(t *testing.T) {
	c := emg.OneSide()
	c.Noise.SNR, c.Hum.Frequency, c.Noise.Montage = 0, 50, dsp.DoubleDifferential
	e := generate(t, c, 100*ms)
	c.Montage, c.Noise.Montage = dsp.DoubleDifferential, ""
	for i, v := range generate(t, c, 100*ms)[2] {
		require.InDelta(t, e[2][i]-2*e[3][i]+e[4][i], v, 1e-9)
	}
}

// component returns the complex amplitude of x at a number of cycles in its length.
func component(x []float64, cycles int) (sum complex128) {
	for i, v := range x {
		sum += cmplx.Rect(2*v/float64(len(x)), -2*math.Pi*float64(cycles*i)/float64(len(x)))
	}
	return sum
}

func TestHumHasHarmonicsAndDiffersBetweenElectrodes(t *testing.T) {
	c := emg.OneSide()
	c.Gain, c.Hum.Frequency, c.Hum.Imbalance = emg.Constant(0), 50, 0.01
	x := generate(t, c, time.Second)
	mains := component(x[0], 50)
	for multiple, want := range map[int]float64{2: 0.1, 3: 0.5, 4: 0, 5: 0.2} {
		require.InDelta(t, want, cmplx.Abs(component(x[0], 50*multiple)/mains), 0.02)
	}
	difference := cmplx.Abs(component(x[1], 50)/mains - 1)
	require.Greater(t, difference, 0.001)
	require.Less(t, difference, 0.05)
}

func TestNoiseIsHalvedAtItsBandwidth(t *testing.T) {
	c := emg.OneSide()
	c.Rate, c.Activation, c.Noise.SNR = 4000, emg.Constant(0), 0
	x := generate(t, c, time.Second)
	around := func(hertz int) (sum float64) {
		for f := hertz - 20; f <= hertz+20; f++ {
			for _, channel := range x {
				sum += math.Pow(cmplx.Abs(component(channel, f)), 2)
			}
		}
		return sum
	}
	require.InDelta(t, -3, decibels(around(500)/around(100)), 1)
	require.Less(t, decibels(around(1000)/around(100)), -24.0)
}

func TestRestsAndBursts(t *testing.T) {
	spans := emg.Bursts(emg.Span{From: 100 * ms, To: 200 * ms}, emg.Span{From: 225 * ms, To: 300 * ms})
	c := emg.OneSide()
	steady := generate(t, c, 400*ms)[0]
	require.InDelta(t, 0, decibels(power(steady[:100])/power(steady)), 4, "the signal is there from the start")

	c.Gain = spans
	for i, v := range generate(t, c, 400*ms)[0] {
		if i >= 1000 && i < 2000 || i >= 2250 && i < 3000 {
			require.Equal(t, steady[i], v)
		} else {
			require.Zero(t, v, i)
		}
	}

	// A discharge lasts for 111 mm, which is 28 ms.
	c.Gain, c.Activation = emg.Constant(1), spans
	x := generate(t, c, 400*ms)[0]
	require.Zero(t, power(x[:1000], x[3280:]))
	require.InDeltaSlice(t, steady[1280:2000], x[1280:2000], 1e-9)
}

// With one unit, each stretch between silences is one discharge.
func TestIntervalIsTheMeanTimeBetweenDischarges(t *testing.T) {
	c := emg.OneSide()
	c.Rate, c.Muscle.Units, c.Interval = 1000, 1, emg.Constant(0.09)
	for _, synchrony := range []float64{0, 1} {
		c.Synchrony = emg.Constant(synchrony)
		x, discharges := generate(t, c, 90*time.Second)[0], 0
		for i := range x[1:] {
			if x[i] == 0 && x[i+1] != 0 {
				discharges++
			}
		}
		require.InDelta(t, 1000, discharges, 15)
	}
}

// Power goes with the number of discharges, and with the square of a gain.
func TestRatesAndGainsCanDiffer(t *testing.T) {
	c := emg.OneSide()
	c.Rate, c.Muscle.Units, c.Electrodes = 2000, 40, emg.Array(24, 0)
	even := generate(t, c, time.Second)
	c.GainSpread = 0.1
	var gains []float64
	for e, x := range generate(t, c, time.Second) {
		gains = append(gains, math.Sqrt(power(x)/power(even[e])))
	}
	require.InDelta(t, 0.1, stat.StdDev(gains, nil), 0.04)

	// Of two units, the first then has 0.6 of the interval.
	c.GainSpread, c.Muscle.Units, c.Electrodes, c.Activation, c.Interval = 0, 2, c.Electrodes[:1], emg.Constant(0.4), emg.Constant(0.1)
	usual := power(generate(t, c, 20*time.Second)...)
	c.IntervalSpread = 0.8
	require.InEpsilon(t, 1/0.6, power(generate(t, c, 20*time.Second)...)/usual, 0.05)
}

func TestFullSynchronyLeavesSilenceBetweenVolleys(t *testing.T) {
	c := emg.OneSide()
	c.Interval, c.Synchrony, c.Jitter = emg.Constant(0.111), emg.Constant(1), 0
	c.Electrodes = c.Electrodes[:1]
	x := generate(t, c, 10*time.Second)[0]
	silent := floats.Count(func(v float64) bool { return v == 0 }, x)
	require.InDelta(t, 0.75, float64(silent)/float64(len(x)), 0.015)
}

func TestSpreadsScatterTheUnits(t *testing.T) {
	c := emg.AcrossZone()
	mirrored := func() float64 {
		x := generate(t, c, 200*ms)
		return floats.Distance(x[1], x[5], 2) / floats.Norm(x[1], 2)
	}
	c.Muscle.VelocitySpread = 0.1
	require.Less(t, mirrored(), 1e-9)
	c.Muscle.ZoneSpread = 3 * units.Millimetre
	require.Greater(t, mirrored(), 0.05)

	c = emg.OneSide()
	c.Montage, c.Muscle.Units, c.Muscle.Diameter, c.Muscle.VelocitySpread = dsp.DoubleDifferential, 1, 10*units.Millimetre, 0.1
	var squares float64
	for c.Seed = range 60 {
		x := generate(t, c, 200*ms)
		squares += math.Pow(62.5/delay(x[0], x[5], 100, 1900)-1, 2)
	}
	require.InDelta(t, 0.1, math.Sqrt(squares/60), 0.025)
}

func TestProtocol(t *testing.T) {
	c := emg.OneSide()
	require.NoError(t, emg.Nagasawa().Apply(&c))
	require.Equal(t, 190*time.Second, c.Duration)
	for seconds, want := range map[float64][2]float64{0: {4.8, 1}, 5: {4.74, 1}, 10: {4.68, 0}, 19: {4.68, 0}, 20: {4.68, 1}, 190: {3.6, 0}, 405: {3.6, 1}} {
		truth := c.Truth(seconds)
		require.InDeltaSlice(t, want[:], []float64{truth.Velocity, truth.Activation}, 1e-9, seconds)
	}
	for _, d := range []time.Duration{100 * ms, 3 * time.Second, 30 * time.Second, 189 * time.Second, time.Hour} {
		require.NoError(t, emg.Nagasawa().Within(d).Apply(&c))
		require.InDelta(t, d, c.Duration, 10)
		require.InDelta(t, 3.6, c.Truth(d.Seconds()).Velocity, 1e-6)
	}
	require.Equal(t, emg.Nagasawa(), emg.Nagasawa().Within(190*time.Second))
	require.Error(t, emg.Protocol{}.Within(time.Second).Apply(&c))
}

func TestRefusals(t *testing.T) {
	for want, change := range map[string]func(*emg.Config){
		"the rate in Hz":        func(c *emg.Config) { c.Rate = math.NaN() },
		"number of electrodes":  func(c *emg.Config) { c.Electrodes = nil },
		"number of motor units": func(c *emg.Config) { c.Muscle.Units = 0 },
		"is not set":            func(c *emg.Config) { c.Zone = nil },
		"cannot be negative":    func(c *emg.Config) { c.Duration = -1 },
		"none, sd or dd":        func(c *emg.Config) { c.Noise.Montage = "laplace" },
		"the hum's frequency":   func(c *emg.Config) { c.Hum.Frequency = 6000 },
		"the montage cancels it all": func(c *emg.Config) {
			c.Electrodes, c.Zone, c.Montage, c.Noise.SNR = c.Electrodes[:2], emg.Constant(2.5), dsp.SingleDifferential, 20
		},
	} {
		c := emg.OneSide()
		change(&c)
		_, err := emg.New(c)
		require.ErrorContains(t, err, want)
	}
	_, _, err := emg.Generate(emg.OneSide())
	require.ErrorContains(t, err, "set a duration")
}

func TestCourseThatLeavesItsRangeEndsTheSignal(t *testing.T) {
	c := emg.OneSide()
	c.Activation = func(t float64) float64 { return t / 0.11 }
	generate(t, c, 110*ms) // in range to the end, and not asked beyond it

	src, err := emg.New(c)
	require.NoError(t, err)
	for err == nil {
		_, err = src.Next()
	}
	require.NotErrorIs(t, err, io.EOF)
	require.ErrorContains(t, err, "the activation must be from 0 to 1")
}

// No filter precedes the sampling, so what lies above half the rate is aliased.
func TestLittlePowerIsAliased(t *testing.T) {
	const n = 1 << 15
	for montage, most := range map[dsp.Montage]float64{dsp.None: -10, dsp.DoubleDifferential: -30} {
		c := emg.OneSide()
		c.Rate, c.Montage, c.Electrodes = n, montage, c.Electrodes[:3]
		spectrum := fourier.NewFFT(n).Coefficients(nil, window.Hann(generate(t, c, time.Second)[0]))
		above := func(hertz int) float64 {
			return 2 * decibels(cmplxs.Norm(spectrum[hertz:], 2)/cmplxs.Norm(spectrum, 2))
		}
		t.Logf("%s: %.0f dB at 2048 Hz, %.0f dB at 10 kHz", montage, above(1024), above(5000))
		require.Less(t, above(1024), most)
		require.Less(t, above(5000), most-30)
	}
}
