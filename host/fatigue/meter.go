package fatigue

import (
	"fmt"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/myobit/myobit/host/internal/fft"
)

// Figures describe one window of one channel. With x the window less its
// mean, and P(f) the periodogram of x under a Hamming window,
//
//	Mean   = integral of f P(f) / integral of P(f), over the band
//	Median = the frequency that halves the integral of P(f) over the band
//	RMS    = sqrt(mean of x^2)
//	ARV    = mean of |x|
//
// The frequencies are NaN where the band holds no power.
type Figures struct {
	Mean, Median float64 // Hz
	RMS, ARV     float64 // in the unit of the samples
}

func (f Figures) values() [4]float64 { return [...]float64{f.Mean, f.Median, f.RMS, f.ARV} }

const (
	shortestWindow = 16      // samples; fewer leave too few bins for a median
	longestWindow  = 1 << 22 // samples; it bounds the memory of the transform
	// roundoff is the share of a signal's size below which its variation is
	// an effect of arithmetic.
	roundoff = 1e-12
)

// Meter computes the Figures of windows of one length. It allocates nothing
// after NewMeter, and is not safe for concurrent use.
type Meter struct {
	low, high float64 // the band, in bins
	binWidth  float64 // Hz
	fft       *fft.Real
	taper     []float64
	padded    []float64
	spectrum  []complex128
}

// NewMeter returns a Meter for windows of length samples, taken at rate
// samples a second, and the band from low to high Hz. A high of zero, or one
// above half the rate, means half the rate.
func NewMeter(rate float64, length int, low, high float64) (*Meter, error) {
	if !(rate > 0) || math.IsInf(rate, 0) {
		return nil, fmt.Errorf("the sample rate must be positive, not %g Hz", rate)
	}
	if length < shortestWindow || length > longestWindow {
		return nil, fmt.Errorf("a window needs %d to %d samples for a spectrum, not %d: choose another length", shortestWindow, longestWindow, length)
	}
	if high == 0 || high > rate/2 {
		high = rate / 2
	}
	if !(low >= 0 && low < high) {
		return nil, fmt.Errorf("the band must rise from 0 Hz or more to at most half the rate, not from %g to %g Hz", low, high)
	}
	size := 1 << bits.Len(uint(length-1))
	taper := make([]float64, length)
	floats.AddConst(1, taper)
	width := rate / float64(size)
	return &Meter{
		low: low / width, high: high / width, binWidth: width,
		fft:      fft.NewReal(size),
		taper:    window.Hamming(taper),
		padded:   make([]float64, size),
		spectrum: make([]complex128, size/2+1),
	}, nil
}

// Measure returns the figures of x, which must have the Meter's length.
func (m *Meter) Measure(x []float64) Figures {
	if len(x) != len(m.taper) {
		panic(fmt.Sprintf("fatigue: a window of %d samples for a Meter of %d", len(x), len(m.taper)))
	}
	copy(m.padded, x) // the rounding of Mean depends on where its input lies in memory
	level := stat.Mean(m.padded[:len(x)], nil)
	var squares, rectified float64
	for i, v := range x {
		v -= level
		squares += v * v
		rectified += math.Abs(v)
		m.padded[i] = v * m.taper[i]
	}
	n := float64(len(x))
	f := Figures{Mean: math.NaN(), Median: math.NaN(), RMS: math.Sqrt(squares / n), ARV: rectified / n}
	if f.RMS <= roundoff*math.Abs(level) {
		f.RMS, f.ARV = 0, 0
		return f
	}
	first, last := int(math.Round(m.low)), int(math.Round(m.high))
	m.fft.Transform(m.spectrum[first:last+1], first, m.padded)

	var total, moment float64
	for k := first; k <= last; k++ {
		from, to, density := m.bin(k)
		total += density * (to - from)
		moment += density * (to - from) * (from + to) / 2
	}
	if total == 0 {
		return f
	}
	f.Mean = moment / total * m.binWidth
	remaining := total / 2
	for k := first; k <= last; k++ {
		from, to, density := m.bin(k)
		if density*(to-from) >= remaining {
			f.Median = (from + remaining/density) * m.binWidth
			break
		}
		remaining -= density * (to - from)
	}
	return f
}

// bin returns the part of bin k that lies in the band, and its power density.
// Spreading the power over the bin's width frees the median from the grid.
func (m *Meter) bin(k int) (from, to, density float64) {
	c := m.spectrum[k]
	return max(float64(k)-0.5, m.low), min(float64(k)+0.5, m.high), real(c)*real(c) + imag(c)*imag(c)
}
