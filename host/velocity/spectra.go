package velocity

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/internal/fft"
	"github.com/myobit/myobit/host/signal"
)

// ramp is the time, in seconds, over which a window fades in and out. Without it,
// a wave that has reached one channel and not the other disturbs the delay.
const ramp = 0.010

// A channel is stuck unless its energy passes these limits.
const (
	ringingShare            = 1e-12         // of the strongest channel's: filters ring on in one that has gone dead
	roundingShare           = 1e-20         // of its offset's: less is the rounding of a constant
	leastEnergy, mostEnergy = 1e-200, 1e200 // beyond them, products of spectra may leave the range of a float64
)

// spectra holds a full-precision window in the frequency domain. With X(i) the
// spectrum of channel i and G = conj(X(A)) X(B), a link's correlation at any lag is
//
//	C(lag) = sum over f of Re( G(f) exp(j 2 pi f lag) ) / envelope(lag)
//
// where the envelope is the overlap of the two tapers.
type spectra struct {
	*judge
	span     int
	fft      *fft.Real
	inverse  *fft.Complex
	taper    []float64
	envelope curve

	channels       [][]complex128
	energies       []float64
	padded         []float64
	mirrored, both []complex128

	// pooledG holds each link's G as real and imaginary parts, where they are pooled.
	pooledG  []float64
	products pool
	byStep   [][]complex128
	// powers holds each channel's power spectrum, for method ML.
	powers       []float64
	pooledPowers pool
	powersByStep [sharedSteps][]float64

	aligned            [][]complex128
	template, residual []complex128
}

func newSpectra(j *judge, channels, span int) *spectra {
	n := 1 << bits.Len(uint(span-1))
	bins := n/2 + 1
	s := &spectra{
		judge: j, span: span, fft: fft.NewReal(n), inverse: fft.NewComplex(n),
		taper: make([]float64, span), envelope: make(curve, 2*j.reach+1),
		energies: make([]float64, channels), padded: make([]float64, n),
		mirrored: make([]complex128, n), both: make([]complex128, n),
		products: pool{size: j.pooled()}, pooledPowers: pool{size: j.pooled()},
		template: make([]complex128, bins), residual: make([]complex128, bins),
	}
	edge := min(ramp*j.rate, float64(span)/4)
	for i := range s.taper {
		s.taper[i] = 0.5 - 0.5*math.Cos(math.Pi*min(1, (float64(min(i, span-1-i))+0.5)/edge))
	}
	for lag := range j.reach + 1 {
		overlap := floats.Dot(s.taper[lag:], s.taper[:span-lag]) / floats.Dot(s.taper, s.taper)
		s.envelope[j.reach+lag], s.envelope[j.reach-lag] = overlap, overlap
	}
	for range channels {
		s.channels, s.aligned = append(s.channels, make([]complex128, bins)), append(s.aligned, make([]complex128, bins))
	}
	for range j.sums {
		s.byStep = append(s.byStep, make([]complex128, bins))
	}
	if j.Method == ML {
		s.powers = make([]float64, bins*channels)
		for k := range s.powersByStep {
			s.powersByStep[k] = make([]float64, bins)
		}
	}
	if j.Method == ML && j.pooled() > 1 {
		s.pooledG = make([]float64, 2*bins*len(j.array.links))
	}
	return s
}

// analyse admits a window.
func (s *spectra) analyse(w signal.Block) {
	var stuck uint64
	for i, x := range w.Data {
		if !s.transform(i, x) {
			stuck |= 1 << i
		}
	}
	strongest := floats.Max(s.energies)
	for i, energy := range s.energies {
		if energy < ringingShare*strongest {
			stuck |= 1 << i
		}
	}
	links := s.array.links
	for k := 0; k < len(links); k += 2 {
		second := min(k+1, len(links)-1)
		s.invert(s.crossSpectrum(s.template, links[k], stuck), s.crossSpectrum(s.residual, links[second], stuck))
		n := len(s.both)
		for i, envelope := range s.envelope {
			v := s.both[(i-s.reach+n)&(n-1)]
			s.evidence.cross[k][i], s.evidence.cross[second][i] = real(v)/envelope, imag(v)/envelope
		}
	}
	s.admit(stuck)
	if s.pooledG != nil {
		if len(s.curves.kept) == 1 {
			s.products.reset()
			s.pooledPowers.reset()
		}
		s.products.average(s.pooledG)
		s.pooledPowers.average(s.powers)
	}
}

// crossSpectrum fills dst with a link's G, scaled to give correlation coefficients.
func (s *spectra) crossSpectrum(dst []complex128, l link, stuck uint64) []complex128 {
	scale := 0.0
	if stuck&(1<<l.A|1<<l.B) == 0 {
		scale = 1 / (float64(len(s.padded)) * math.Sqrt(s.energies[l.A]) * math.Sqrt(s.energies[l.B]))
	}
	a, b := s.channels[l.A][:len(dst)], s.channels[l.B][:len(dst)]
	for f := range dst {
		g := cmplx.Conj(a[f]) * b[f]
		dst[f] = complex(scale*real(g), scale*imag(g))
		if s.pooledG != nil {
			s.pooledG[2*(l.index*len(dst)+f)], s.pooledG[2*(l.index*len(dst)+f)+1] = real(g), imag(g)
		}
	}
	return dst
}

// invert takes two half spectra of real signals back to time in one complex
// transform. They come out as the real and the imaginary part of s.both.
func (s *spectra) invert(a, b []complex128) {
	// The transform of a mirrored spectrum is the inverse transform.
	z, n := s.mirrored, len(s.mirrored)
	z[0], z[n/2] = complex(real(a[0]), real(b[0])), complex(real(a[n/2]), real(b[n/2]))
	for f := 1; f < n/2; f++ {
		z[n-f] = complex(real(a[f])-imag(b[f]), imag(a[f])+real(b[f]))
		z[f] = complex(real(a[f])+imag(b[f]), real(b[f])-imag(a[f]))
	}
	s.inverse.Transform(s.both, z)
}

// transform takes in channel i, and reports whether it moves at all.
func (s *spectra) transform(i int, x []float64) bool {
	y := s.padded[:s.span]
	copy(y, x) // the rounding of Sum depends on where its input lies in memory
	mean := floats.Sum(y) / float64(len(y))
	for n, v := range x {
		y[n] = (v - mean) * s.taper[n]
	}
	clear(s.padded[s.span:])
	energy, auto, hum := floats.Dot(y, y), s.evidence.auto[i], s.evidence.hum[i]
	clear(hum)
	if !(energy > roundingShare*mean*mean*float64(s.span) && energy > leastEnergy && energy < mostEnergy) {
		s.energies[i] = 0
		clear(auto)
		return false
	}
	s.energies[i] = energy
	stride := autoStride(s.rate)
	for n := range auto {
		auto[n] = floats.Dot(y[n*stride:], y[:s.span-n*stride]) / energy / s.envelope[s.reach+n*stride]
	}
	measureHum(hum, s.rate, s.span, func(lag int) float64 {
		return floats.Dot(y[lag:], y[:s.span-lag]) / energy * float64(s.span) / float64(s.span-lag)
	})
	s.fft.Transform(s.channels[i], 0, s.padded)
	if s.powers != nil {
		power := s.powers[i*len(s.channels[i]):]
		for f, v := range s.channels[i] {
			power[f] = real(v)*real(v) + imag(v)*imag(v)
		}
	}
	if s.Skew != 0 {
		turn, phase := cmplx.Rect(1, -2*math.Pi*float64(i)*s.Skew.Seconds()*s.rate/float64(len(s.padded))), complex(1, 0)
		for f := range s.channels[i] {
			s.channels[i][f] *= phase
			phase *= turn
		}
	}
	return true
}
