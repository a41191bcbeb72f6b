package skin

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/boards/frontend"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/sim/emg"
)

func circuit(t *testing.T, c frontend.Config) Circuit {
	t.Helper()
	if _, err := exec.LookPath("ngspice"); err != nil {
		require.Empty(t, os.Getenv("CI"), err)
		t.Skip(err)
	}
	d, err := frontend.New(c)
	require.NoError(t, err)
	return d
}

// muscle is a simulated one under some electrodes, at 40 uV.
func muscle(t *testing.T, electrodes int, velocity float64, length time.Duration) recording {
	t.Helper()
	c := emg.OneSide()
	c.Electrodes, c.Velocity, c.Duration = emg.Array(electrodes, 5*units.Millimetre), emg.Constant(velocity), length
	src, err := source.Signal(func() (signal.Source, error) { return emg.New(c) })
	require.NoError(t, err)
	r, err := load(t.Context(), src, pipeline.Settings{Signal: dsp.Config{Montage: dsp.DoubleDifferential}}, units.Voltage{Value: 40, Unit: "uV"})
	require.NoError(t, err)
	return r
}

func TestFiguresAgreeWithArithmetic(t *testing.T) {
	figures, err := Measure(t.Context(), circuit(t, frontend.Config{Electrodes: 4}))
	require.NoError(t, err)
	figure := func(name string) float64 { return figures.Get(name).Float() }
	require.InEpsilon(t, 9.53e6/34.8e3*298/(298+45.7)*475e3/40.2e3/1.01, figure("gain"), 0.02)
	require.InEpsilon(t, 50, figure("low_hz"), 0.03)
	require.InEpsilon(t, 270, figure("high_hz"), 0.03)
	require.False(t, figures.Get("tap_gain").Known())

	// Each lead's resistor and amplifier count 1 + 4 + 1 times, and two links once. Two
	// equal sections 342 Hz wide have a noise bandwidth of pi/4 of that.
	const fourKT = 1.656e-20
	require.InEpsilon(t, 1e6*math.Sqrt((6*(fourKT*100e3+37e-9*37e-9)+2*fourKT*34.8e3)*342*math.Pi/4), figure("noise_uv"), 0.05)
	require.Greater(t, figure("noise_on_skin_uv"), figure("noise_uv"))

	// Unequal contacts on 24 pF limit the rejection, and the drive adds its loop's gain.
	s := complex(0, 2*math.Pi*50)
	impedance := func(r complex128) complex128 { return r / (1 + s*r*10e-9) }
	require.InDelta(t, -decibels(2*(impedance(300e3)-impedance(150e3))*s*24e-12), figure("cmrr_undriven_db"), 1.5)
	require.InDelta(t, decibels(1/(s*100e3*1e-9)), figure("cmrr_db")-figure("cmrr_undriven_db"), 0.5)
	require.Greater(t, figure("cmrr_amplifiers_db"), 70.0)
	require.Less(t, figure("hum_uv"), 1.0)

	require.InEpsilon(t, 8*0.538+2*0.1+3.3/200, figure("supply_ma"), 0.01)
	// The clipped amplifier has to charge two links by 0.3 V through its feedback resistor.
	slewing := 2 * 100e-9 * 0.3 * 9.53e6 / 1.65
	require.True(t, figure("recovery_s") > slewing && figure("recovery_s") < slewing+0.2, figure("recovery_s"))

	require.Less(t, figure("person_ua"), 0.001)
	require.InEpsilon(t, 1e6*3.6/202e3, figure("fault_ua"), 0.02) // an input at one rail, and the reference at the other
}

func TestTheSweepFindsAnUnsafeCircuit(t *testing.T) {
	c := circuit(t, frontend.Config{Electrodes: 4})
	b := unequal(c)
	b.circuit = strings.NewReplacer("e3 in3 100k", "e3 in3 10k", "drive ref 100k", "drive ref 10k").Replace(b.circuit)
	got, err := b.currents(t.Context(), c)
	require.NoError(t, err)
	require.InEpsilon(t, 3.6/22e3, got.worst, 0.02)
	require.Contains(t, got.fault, "in3")
}

func TestWideAndNarrowBandsAreMet(t *testing.T) {
	for _, c := range []frontend.Config{
		{Band: dsp.Band{Low: 15, High: 1000}}, {Band: dsp.Band{Low: 80, High: 240}}, {Band: dsp.Band{Low: 50, High: 270}, Tap: true},
	} {
		c.Electrodes = 4
		r, err := unequal(circuit(t, c)).response(t.Context(), c.Tap)
		require.NoError(t, err)
		_, low, high := r.passband()
		require.InEpsilon(t, c.Band.Low, low, 0.04)
		require.InEpsilon(t, c.Band.High, high, 0.04)
	}
}

func TestTheTapKeepsAFallInMeanFrequency(t *testing.T) {
	r, err := unequal(circuit(t, frontend.Config{Electrodes: 4, Tap: true})).response(t.Context(), true)
	require.NoError(t, err)
	_, low, high := r.electrodes[1].tap.passband()
	require.InEpsilon(t, 20, low, 0.03)
	require.InEpsilon(t, 500, high, 0.03)

	fresh, tired := newSpectra(muscle(t, 4, 5, 2*time.Second)), newSpectra(muscle(t, 4, 4, 2*time.Second))
	fall := func(gain func(electrode int, point float64) complex128) float64 {
		mean := func(s spectra) float64 {
			var power, moment float64
			for i, p := range s.points {
				var sum complex128
				for e := range s.electrodes {
					sum += s.electrodes[e][i] * gain(e, p)
				}
				if hz := hertz(p); hz >= 20 && hz <= 500 {
					power += real(sum * cmplx.Conj(sum))
					moment += hz * real(sum*cmplx.Conj(sum))
				}
			}
			return moment / power
		}
		return 100 * (1 - mean(tired)/mean(fresh))
	}
	unfiltered := fall(func(e int, _ float64) complex128 { return []complex128{1, -2, 1, 0}[e] })
	tap := fall(func(e int, p float64) complex128 { return r.electrodes[e].tap.at(p) })
	narrow := fall(func(e int, p float64) complex128 { return r.electrodes[e].channels[0].at(p) })
	t.Logf("the mean frequency falls by %.1f%% unfiltered, %.1f%% at the tap, %.1f%% at the comparator", unfiltered, tap, narrow)
	require.InDelta(t, 20, unfiltered, 1) // as the velocity does
	require.Less(t, math.Abs(unfiltered-tap), (unfiltered-narrow)/3)
}

func TestAFrequencyResponseStandsInForATransientRun(t *testing.T) {
	c := circuit(t, frontend.Config{Electrodes: 5})
	b, r := unequal(c), muscle(t, 5, 4, 400*time.Millisecond)
	var offset, hysteresis []float64
	b.circuit, offset, hysteresis = c.Build(rand.New(rand.NewPCG(3, 4)))
	b.mains = 50
	response, err := b.response(t.Context(), false)
	require.NoError(t, err)
	transient, err := b.transient(t.Context(), r)
	require.NoError(t, err)
	s := newSpectra(r)
	for k := range transient {
		same := 0.0
		for i, bit := range compare(s.through(response, k, b.mains), offset[k], hysteresis[k]) {
			same += (1 + bit*transient[k][i]) / 2
		}
		require.Greater(t, same/float64(r.samples()), 0.98, k)
	}
}

func TestAddedNoiseIsTheCircuits(t *testing.T) {
	response, err := unequal(circuit(t, frontend.Config{Electrodes: 4})).response(t.Context(), false)
	require.NoError(t, err)
	silence := make([]float64, 4*rate)
	noise := recording{volts: [][]float64{silence, silence, silence, silence}}.withNoise(response.noiseDensity(), rand.New(rand.NewPCG(1, 2)))
	power := 0.0
	for _, v := range newSpectra(noise).through(response, 0, 0) {
		v -= response.rest[0]
		power += v * v / float64(len(silence))
	}
	require.InEpsilon(t, response.noise, math.Sqrt(power), 0.05)
}

func TestAFailedAnalysisIsAnError(t *testing.T) {
	circuit(t, frontend.Config{Electrodes: 4})
	for _, netlist := range []string{"loop\nv1 a 0 1\nv2 a 0 2\n", "unknown\nx a 0 nothing\n"} {
		_, err := simulate(t.Context(), netlist, nil, "op", save("v(a)"))
		require.ErrorContains(t, err, "ngspice failed: ")
	}
	t.Setenv("PATH", "")
	_, err := simulate(t.Context(), "", nil)
	require.ErrorContains(t, err, "apt-get install ngspice")
}
