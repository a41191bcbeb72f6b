package skin

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"gonum.org/v1/gonum/dsp/fourier"
)

// bits holds each comparator's output at the bench's rate, as +1 or -1.
type bits [][]float64

// transient plays a recording into the bench, with every part's limits at work.
func (b bench) transient(ctx context.Context, r recording) (bits, error) {
	b.recorded = true
	outputs := numbered("v(c%d)", b.channels())
	plots, err := simulate(ctx, b.netlist(), signalText(r.volts, func(i int) float64 { return float64(i) / rate }),
		"save "+strings.Join(outputs, " "), fmt.Sprintf("tran %g %g", 1.0/rate, float64(r.samples()-1)/rate), save(outputs...))
	if err != nil {
		return nil, err
	}
	times, out := plots[0]["time"], make(bits, len(outputs))
	for k, name := range outputs {
		out[k] = make([]float64, r.samples())
		nearest := 0
		for i := range out[k] {
			for nearest+1 < len(times) && (times[nearest]+times[nearest+1])/2 < float64(i)/rate {
				nearest++
			}
			out[k][i] = math.Copysign(1, plots[0][name][nearest]-supply/2)
		}
	}
	return out, nil
}

// spectra is a recording, ready to pass through many frequency responses. That
// stands in for a transient run as long as no amplifier clips.
type spectra struct {
	samples    int
	fft        *fourier.FFT
	electrodes [][]complex128
	points     []float64 // of each frequency, in the sweep
}

func newSpectra(r recording) spectra {
	// The last values fade out for half a second or more, so that the end does not ring into the start.
	length := 1
	for length < r.samples()+rate/2 {
		length *= 2
	}
	s := spectra{samples: r.samples(), fft: fourier.NewFFT(length)}
	padded := make([]float64, length)
	for _, x := range r.volts {
		for i := copy(padded, x); i < length; i++ {
			padded[i] = x[len(x)-1] * float64(length-i) / float64(length-len(x))
		}
		s.electrodes = append(s.electrodes, s.fft.Coefficients(nil, padded))
	}
	for i := range s.electrodes[0] {
		s.points = append(s.points, point(rate*s.fft.Freq(i)))
	}
	return s
}

// through returns what channel k's comparator sees.
func (s spectra) through(r response, k int, mains float64) []float64 {
	sum := make([]complex128, len(s.points))
	for e, spectrum := range s.electrodes {
		gain := r.electrodes[e].channels[k]
		for i, p := range s.points {
			sum[i] += spectrum[i] * gain.at(p)
		}
	}
	volts := s.fft.Sequence(nil, sum)[:s.samples]
	ohms, phase := cmplx.Polar(r.mains.channels[k].at(point(mains)))
	for i, v := range volts {
		volts[i] = r.rest[k] + v/float64(s.fft.Len()) + math.Sqrt2*mainsCurrent*ohms*math.Sin(2*math.Pi*mains*float64(i)/rate+phase)
	}
	return volts
}

// compare turns volts into bits, in place.
func compare(volts []float64, offset, hysteresis float64) []float64 {
	bit := -1.0
	for i, v := range volts {
		if math.Abs(v+offset) > hysteresis/2 {
			bit = math.Copysign(1, v+offset)
		}
		volts[i] = bit
	}
	return volts
}
