package innervation

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/internal/fft"
)

const (
	lowHz, highHz = 20, 400 // the band of surface EMG
	// A mains line is cut out where it stands this far above its surroundings.
	lineExcess = 4
	// Above this share of the power, what is left is mostly the hum's leakage.
	mostHum = 0.9
	// The mains frequency drifts by this share.
	mainsDrift = 0.005
	// A line is compared with at least so many hertz on either side, to even out the noise.
	lineSurroundings = 15
	// The band ends at this share of the rate at most, where a recorder's filter sets in.
	highestShare = 0.4
	// Bins are independent at this share of the window's resolution, because of the taper.
	independentShare = 0.75
)

// spectra holds the spectra of one window: freed of mains lines, and
// scaled so that each channel has unit power.
type spectra struct {
	fft    *fft.Real
	rate   float64
	taper  []float64
	first  int            // the bin of lowHz
	omega  []float64      // rad/s of each bin in the band
	bins   [][]complex128 // [channel][bin in the band]
	live   []bool         // the channel is not constant
	hum    float64        // the share of the power that was in mains lines
	chance float64        // the standard deviation of rho for unrelated channels

	sines, cosines         [][]float64 // [lag][bin in the band]
	even, odd              []float64   // the parts of a cross-spectrum
	power, weight, samples []float64
}

func newSpectra(channels, length int, rate float64) *spectra {
	// The padding keeps the longest delay from wrapping round.
	size := 64
	for size < length+int(rate*longestDelay/2) {
		size *= 2
	}
	s := &spectra{
		fft: fft.NewReal(size), rate: rate,
		taper:   window.Tukey{Alpha: 0.6}.Transform(slices.Repeat([]float64{1}, length)),
		first:   int(math.Ceil(lowHz * float64(size) / rate)),
		live:    make([]bool, channels),
		samples: make([]float64, size),
	}
	for k := s.first; float64(k)/float64(size) <= min(highHz/rate, highestShare); k++ {
		s.omega = append(s.omega, 2*math.Pi*rate*float64(k)/float64(size))
	}
	s.power, s.weight = make([]float64, len(s.omega)), make([]float64, len(s.omega))
	s.even, s.odd = make([]float64, len(s.omega)), make([]float64, len(s.omega))
	for range channels {
		s.bins = append(s.bins, make([]complex128, len(s.omega)))
	}
	return s
}

// load takes a window, and says whether it is worth fitting.
func (s *spectra) load(data [][]float64) Status {
	live := 0
	for c, x := range data {
		low, high, mean := rangeAndMean(x)
		clear(s.bins[c])
		if s.live[c] = high > low; !s.live[c] {
			continue
		}
		live++
		for n, v := range x {
			s.samples[n] = (v - mean) / (high - low) * s.taper[n]
		}
		clear(s.samples[len(x):])
		s.fft.Transform(s.bins[c], s.first, s.samples)
	}
	if live < minChannels {
		return Stuck
	}
	for k := range s.weight {
		s.weight[k] = 1
	}
	s.reweigh()
	if s.hum = s.cutLines(); s.hum > mostHum {
		return Hum
	}
	s.reweigh()
	independent := float64(len(s.taper)) / float64(s.fft.Len()) * independentShare
	s.chance = math.Sqrt(floats.Dot(s.power, s.power)/(2*independent)) / floats.Sum(s.power)
	return OK
}

// rangeAndMean returns the range and the mean of x, in one pass.
func rangeAndMean(x []float64) (low, high, mean float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range x {
		// The built-in min and max are slower: they must pass on a NaN.
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
		mean += v
	}
	return low, high, mean / float64(len(x))
}

// reweigh multiplies the spectra by s.weight, scales each to unit power, and
// sums their powers in s.power.
func (s *spectra) reweigh() {
	clear(s.power)
	for _, bins := range s.bins {
		total := 0.0
		for k, z := range bins {
			total += squared(z) * s.weight[k] * s.weight[k]
		}
		if !(total > 0) {
			clear(bins)
			continue
		}
		scale := 1 / math.Sqrt(total)
		for k, z := range bins {
			w := s.weight[k] * scale
			bins[k] = complex(real(z)*w, imag(z)*w)
			s.power[k] += squared(bins[k])
		}
	}
}

// cutLines zeroes the weights of the harmonics of 50 and 60 Hz that stand out,
// and returns their share of the power.
func (s *spectra) cutLines() float64 {
	step := s.rate / float64(s.fft.Len())
	lobe := 1.5 * s.rate / float64(len(s.taper))
	span := func(centre, half float64) (from, to int) {
		bin := func(hz float64) int { return min(max(int(math.Ceil(hz/step))-s.first, 0), len(s.power)) }
		return bin(centre - half), bin(centre + half)
	}
	for _, mains := range []float64{50, 60} {
		for hz := mains; hz <= highHz; hz += mains {
			half := lobe + mainsDrift*hz
			from, to := span(hz, half)
			wideFrom, wideTo := span(hz, half+max(lineSurroundings, lobe))
			around := wideTo - wideFrom - (to - from)
			if to == from || around == 0 {
				continue
			}
			line := floats.Sum(s.power[from:to])
			if line/float64(to-from) > lineExcess*(floats.Sum(s.power[wideFrom:wideTo])-line)/float64(around) {
				clear(s.weight[from:to])
			}
		}
	}
	return 1 - floats.Dot(s.power, s.weight)/floats.Sum(s.power)
}

// correlate fills dst with rho_ij at whole lags, lag 0 in the middle. Channel j
// is the later at positive lags. So few lags are wanted that summing for each
// is quicker than an inverse transform.
func (s *spectra) correlate(dst []float64, i, j int) {
	for k, z := range s.bins[j] {
		z *= cmplx.Conj(s.bins[i][k])
		s.even[k], s.odd[k] = real(z), imag(z)
	}
	middle := len(dst) / 2
	for lag := range middle + 1 {
		if lag == len(s.cosines) {
			s.tabulate(lag)
		}
		even, odd := floats.Dot(s.even, s.cosines[lag]), floats.Dot(s.odd, s.sines[lag])
		dst[middle+lag], dst[middle-lag] = even-odd, even+odd
	}
}

func (s *spectra) tabulate(lag int) {
	sines, cosines := make([]float64, len(s.omega)), make([]float64, len(s.omega))
	for k, w := range s.omega {
		sines[k], cosines[k] = math.Sincos(w * float64(lag) / s.rate)
	}
	s.sines, s.cosines = append(s.sines, sines), append(s.cosines, cosines)
}

// peak climbs sign x rho_ij from a delay in seconds to the nearest maximum, by
// Newton's method on
//
//	rho(tau) = Re sum over k of X_j(k) conj(X_i(k)) exp(i omega_k tau)
//
// It leaves in pull how far each bin moves that delay. It fails where no
// maximum is near.
func (s *spectra) peak(i, j int, sign, delay float64, pull []float64) (at, rho float64, ok bool) {
	const (
		longestStep = 0.4e-3 // s, a sixth of the shortest period, so that no peak is stepped over
		near        = 2e-3   // s; a maximum further off belongs to another wave
		settled     = 20e-6  // s; the step after one so short would be negligible
		mostTries   = 8      // enough to walk as far as near, and settle
	)
	first, second, pull := s.bins[i][:len(s.omega)], s.bins[j][:len(s.omega)], pull[:len(s.omega)]
	at = delay
	for try := 0; try < mostTries && math.Abs(at-delay) < near; try++ {
		phase := cmplx.Rect(sign, s.omega[0]*at)
		turn := cmplx.Rect(1, (s.omega[1]-s.omega[0])*at)
		var slope, curvature float64
		rho = 0
		for k, w := range s.omega {
			z := second[k] * cmplx.Conj(first[k]) * phase
			phase *= turn
			own := -w * imag(z)
			pull[k], rho, slope, curvature = own, rho+real(z), slope+own, curvature+w*w*real(z)
		}
		step := math.Copysign(min(math.Abs(slope/curvature), longestStep), slope)
		if curvature > 0 && math.Abs(step) < settled {
			floats.Scale(1/curvature, pull)
			return at + step, rho, rho > 0
		}
		at += step
	}
	return 0, 0, false
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
