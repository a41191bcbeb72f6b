package accuracy

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/units"
)

const (
	usualSNR = 20
	farthest = 5 // the channel 25 mm from the first
	step     = 5 * units.Millimetre
)

// condition is one way to record a muscle.
type condition struct {
	experiment Experiment
	name       string
	level      float64
	spacing    units.Length
	notch      dsp.Notch
	signal     func(*muscle) [][]float64
}

func conditions() []condition {
	var all []condition
	snrs := []float64{30, 20, 10, 5, 0}
	for _, snr := range snrs {
		all = append(all, condition{PairSNR, fmt.Sprintf("%g dB", snr), snr, farthest * step, dsp.NotchAuto, channels(snr, 0, farthest)})
	}
	for _, snr := range snrs {
		all = append(all, condition{ArraySNR, fmt.Sprintf("%g dB", snr), snr, step, dsp.NotchAuto, channels(snr, 0, 1, 2, 3, 4)})
	}
	row := func(experiment Experiment, snr float64, signal func(*muscle) [][]float64) {
		all = append(all, condition{experiment, fmt.Sprintf("%g dB", snr), snr, step, dsp.NotchAuto, signal})
	}
	for _, experiment := range []Experiment{SixElectrodes, FileBand} {
		for _, snr := range []float64{10, 5, 0} {
			row(experiment, snr, channels(snr, 0, 1, 2, 3))
		}
	}
	for _, snr := range []float64{10, 5, 0} {
		row(FourElectrodes, snr, channels(snr, 0, 1))
	}
	for _, snr := range []float64{20, 10} {
		row(HardMuscle, snr, func(m *muscle) [][]float64 { return channels(snr, 0, 1, 2, 3)(m.hard) })
	}
	for _, snr := range []float64{20, 10} {
		all = append(all, condition{WideBand, fmt.Sprintf("%g dB", snr), snr, farthest * step, dsp.NotchAuto, channels(snr, 0, farthest)})
	}
	for _, second := range []int{1, 2, 3, farthest} {
		spacing := units.Length(second) * step
		all = append(all, condition{Spacing, fmt.Sprintf("%.0f mm", spacing.Millimetres()), spacing.Millimetres(), spacing, dsp.NotchAuto, channels(usualSNR, 0, second)})
	}
	fifty, sixty := func(m *muscle) [][]float64 { return m.hum50 }, func(m *muscle) [][]float64 { return m.hum60 }
	for _, experiment := range []Experiment{HumNotched, HumLeft} {
		notch := map[Experiment]dsp.Notch{HumNotched: dsp.NotchAuto, HumLeft: dsp.NotchOff}[experiment]
		for _, level := range []float64{-20, -10, 0, 10} {
			all = append(all, condition{experiment, fmt.Sprintf("%g dB", level), level, farthest * step, notch, humming(1, level, fifty)})
		}
	}
	faulty := func(name string, signal func(*muscle) [][]float64) condition {
		return condition{NoVelocity, name, 0, farthest * step, dsp.NotchOff, signal}
	}
	return append(all,
		faulty("noise", func(m *muscle) [][]float64 { return [][]float64{m.noise[0], m.noise[farthest]} }),
		faulty("50 Hz hum", humming(0, 0, fifty)),
		faulty("60 Hz hum", humming(0, 0, sixty)),
		faulty("same signal", channels(usualSNR, 0, 0)),
		faulty("flat input", func(m *muscle) [][]float64 { return [][]float64{m.emg[0], make([]float64, len(m.emg[0]))} }),
		faulty("reversed pair", channels(usualSNR, farthest, 0)),
	)
}

func channels(snr float64, chosen ...int) func(*muscle) [][]float64 {
	return func(m *muscle) (data [][]float64) {
		for _, i := range chosen {
			data = append(data, m.mix(i, 1, snr))
		}
		return data
	}
}

// humming is the usual pair with this share of its EMG, and hum at a level.
func humming(share, level float64, hum func(*muscle) [][]float64) func(*muscle) [][]float64 {
	return func(m *muscle) (data [][]float64) {
		for _, i := range []int{0, farthest} {
			x := m.mix(i, share, usualSNR)
			floats.AddScaled(x, amplitude(level), hum(m)[i])
			data = append(data, x)
		}
		return data
	}
}
