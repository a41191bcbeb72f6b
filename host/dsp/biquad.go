package dsp

import "math"

// biquad is a second-order section in transposed direct form II:
//
//	H(z) = (b0 + b1/z + b2/z^2) / (1 + a1/z + a2/z^2)
type biquad struct {
	b0, b1, b2, a1, a2 float64
	s1, s2             float64
}

// section is the bilinear transform of (high s^2 + low) / (s^2 + s/q + 1), with
// s = 1 at f cycles a sample. With both weights 1 it is a notch.
func section(f, q, low, high float64) biquad {
	k := math.Tan(math.Pi * f)
	a0 := 1 + k/q + k*k
	b0 := (high + low*k*k) / a0
	return biquad{b0: b0, b1: 2 * (low*k*k - high) / a0, b2: b0, a1: 2 * (k*k - 1) / a0, a2: (1 - k/q + k*k) / a0}
}

// filter runs x through the sections in place.
func filter(sections []biquad, x []float64) {
	// Two sections at a time: each waits on its own last output, and the
	// processor overlaps the waits.
	for ; len(sections) >= 2; sections = sections[2:] {
		p, q := &sections[0], &sections[1]
		p1, p2, q1, q2 := p.s1, p.s2, q.s1, q.s2
		for i, u := range x {
			v := p.b0*u + p1
			p1, p2 = p.b1*u+p2-p.a1*v, p.b2*u-p.a2*v
			w := q.b0*v + q1
			q1, q2 = q.b1*v+q2-q.a1*w, q.b2*v-q.a2*w
			x[i] = w
		}
		p.s1, p.s2, q.s1, q.s2 = settle(p1), settle(p2), settle(q1), settle(q2)
	}
	if len(sections) == 1 {
		padded := [2]biquad{sections[0], {b0: 1}}
		filter(padded[:], x)
		sections[0] = padded[0]
	}
}

// settle ends a decay before it reaches the slow subnormal numbers.
func settle(v float64) float64 {
	if math.Abs(v) < 1e-150 {
		return 0
	}
	return v
}
