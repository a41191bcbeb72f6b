package emg

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// noise is the noise of every electrode.
type noise struct {
	random  *rand.Rand
	scale   float64
	filters [][]section // an electrode's low-pass
}

// section is a second-order low-pass.
type section struct{ b, a1, a2, s1, s2 float64 }

func lowPass(cutOff, rate float64) []section {
	if cutOff == 0 || cutOff >= 0.49*rate {
		return nil
	}
	k := math.Tan(math.Pi * cutOff / rate)
	var sections []section
	for _, angle := range []float64{math.Pi / 8, 3 * math.Pi / 8} {
		damping := 2 * math.Cos(angle) * k
		a0 := 1 + damping + k*k
		sections = append(sections, section{b: k * k / a0, a1: 2 * (k*k - 1) / a0, a2: (1 - damping + k*k) / a0})
	}
	return sections
}

func filter(sections []section, x float64) float64 {
	for i := range sections {
		s := &sections[i]
		y := s.b*x + s.s1
		s.s1, s.s2 = 2*s.b*x-s.a1*y+s.s2, s.b*x-s.a2*y
		x = y
	}
	return x
}

// newNoise returns noise whose power, summed over the reference montage, is as given.
func newNoise(c *Config, reference montage, power float64) *noise {
	n := &noise{random: c.random("noise", 0)}
	settling := 1
	if c.Noise.Bandwidth > 0 {
		settling = int(min(20*c.Rate/c.Noise.Bandwidth, 1e6)) + 200
	}
	passed, impulse, sections := 0.0, 1.0, lowPass(c.Noise.Bandwidth, c.Rate)
	for range settling {
		y := filter(sections, impulse)
		passed, impulse = passed+y*y, 0
	}
	identity := matrix(len(c.Electrodes), len(c.Electrodes))
	for e := range identity {
		identity[e][e] = 1
		n.filters = append(n.filters, lowPass(c.Noise.Bandwidth, c.Rate))
	}
	n.scale = math.Sqrt(power / (passed * reference.energy(identity)))
	n.add(matrix(len(c.Electrodes), settling))
	return n
}

func (n *noise) add(data [][]float64) {
	for i := range data[0] {
		for e, x := range data {
			x[i] += filter(n.filters[e], n.scale*n.random.NormFloat64())
		}
	}
}

// harmonics are the amplitudes of the multiples of the mains frequency.
var harmonics = [...]float64{1: 1, 2: 0.1, 3: 0.5, 5: 0.2}

// tone is one harmonic of the hum.
type tone struct {
	cycles  float64      // in a sample
	phasors []complex128 // at each electrode
}

// hum is the hum of every electrode.
type hum []tone

// newHum returns hum whose power, summed over the reference montage, is as given.
func newHum(c *Config, reference montage, power float64) hum {
	r := c.random("hum", 0)
	var h hum
	parts := make([][]float64, len(c.Electrodes))
	for multiple, amplitude := range harmonics {
		t := tone{cycles: float64(multiple) * c.Hum.Frequency / c.Rate}
		if amplitude == 0 || t.cycles >= 0.5 {
			continue
		}
		common := cmplx.Rect(amplitude, 2*math.Pi*r.Float64())
		for e := range parts {
			p := common * (1 + complex(r.NormFloat64(), r.NormFloat64())*complex(c.Hum.Imbalance/math.Sqrt2, 0))
			t.phasors, parts[e] = append(t.phasors, p), append(parts[e], real(p), imag(p))
		}
		h = append(h, t)
	}
	scale := complex(math.Sqrt(2*power/reference.energy(parts)), 0)
	for _, t := range h {
		for e := range t.phasors {
			t.phasors[e] *= scale
		}
	}
	return h
}

func (h hum) add(data [][]float64, start int64) {
	for _, t := range h {
		first := cmplx.Rect(1, 2*math.Pi*math.Mod(t.cycles*float64(start), 1))
		turn := cmplx.Rect(1, 2*math.Pi*t.cycles)
		for e, x := range data {
			p := t.phasors[e] * first
			for i := range x {
				x[i] += real(p)
				p *= turn
			}
		}
	}
}
