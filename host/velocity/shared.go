package velocity

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Neighbouring differentials share electrodes, and so those electrodes' noise.
// With S and N the autocorrelations of the wave and of the noise, and d the delay,
// a link's curve R and its channels' mean autocorrelation A are
//
//	R(t) = S(t - d) + c N(t),  A(t) = S(t) + N(t)
//
// For neighbours c is -2/3 in double differentials, -1/2 in single ones, and 0
// where the noise is independent. The trough c N pushes the peak outwards, and
// the wave seems too slow. S and N are even, so whatever their shapes, for every u
//
//	R(d + u) - R(d - u) = c [A(d + u) - A(d - u) + R(u) - R(-u)]
//
// The left side is the peak's skew, and the bracket is the noise's. Their ratio,
// over many windows, gives c. The limit for small u gives each window's delay:
//
//	R'(d) - c [A'(d) + R'(0)] = 0
//
// So the montage need not be known, and without noise the bracket is 0.

// signature is the c of links of 1, 2 and 3 steps, over that of neighbours. It is
// the double differentials' -4, 1, 0. The third, which shares nothing, pins d.
var signature = [...]float64{1, -0.25, 0}

const (
	// sharedSteps is the farthest apart that two channels share an electrode.
	sharedSteps = 2
	// The skews are taken at so many values of u, offsetStep seconds apart. They
	// reach the trough beside a muscle's peak.
	offsets, offsetStep = 7, 0.5e-3
	// nudge, in seconds, is the change of d that shows how the skews depend on it.
	nudge = 0.05e-3
	// Up to farthestLobe seconds from lag 0, the trough's side lobe can outgrow the
	// wave's peak. Channels 10 mm apart, which share little, have their peak beyond.
	farthestLobe = 1.8e-3
	// leastDent is how far the curve must lie, at lag 0, under what the wave leaves
	// there. Independent noise gives less by chance.
	leastDent = 0.04
	// sharedMemory windows last about 10 s by default. The montage does not change,
	// but an electrode's contact does.
	sharedMemory = 50
	// chanceSkew, over the independent samples, is about the squared skew that
	// chance gives. Where the noise's is no larger, c is drawn towards 0.
	chanceSkew = 2e-4
	// correctionError is the standard error of the correction, as a share of it.
	// On simulated muscle, a lone pair's c scatters by about that much.
	correctionError = 0.4
)

// sharing is what a group's windows say of c.
type sharing struct {
	// The running means, for each step and offset, of the two skews and of the
	// change that a nudge makes to their balance.
	peak, noise, change [len(signature) * offsets]float64
	windows             int
	c                   float64
}

// unshare returns the delay without the shared noise, given the peak of the curves,
// and the standard error that the doubt about c adds.
func (j *judge) unshare(s *sharing, peak float64) (delay, doubt float64) {
	j.gatherSelves()
	if s.c == 0 && peak < farthestLobe*j.rate && j.standing(peak) < -leastDent {
		// There is a trough, and a fit that starts at 0 could stay on its side lobe.
		s.c = -sharedTrough
	}
	delay = j.climb(peak, j.sigma, s.c)
	j.learn(s, delay)
	delay = j.climb(delay, j.sigma, s.c)
	return delay, correctionError * (peak - delay)
}

// gatherSelves sums the near links' A by their steps.
func (j *judge) gatherSelves() {
	middle := j.selves[0].reach()
	for k, self := range j.selves {
		clear(self)
		for _, l := range j.links {
			if l.steps == k+1 {
				floats.AddScaled(self[middle:], 0.5, j.evidence.auto[l.A])
				floats.AddScaled(self[middle:], 0.5, j.evidence.auto[l.B])
			}
		}
		for n := range middle {
			self[n] = self[2*middle-n]
		}
	}
}

// skews returns the peak's and the noise's, summed over the links of k+1 steps.
func (j *judge) skews(k int, delay, u float64) (peak, noise float64) {
	r, lag := j.sums[k], float64(k+1)*delay
	if k < sharedSteps {
		a, stride := j.selves[k], float64(autoStride(j.rate))
		noise = signature[k] * (a.at((lag+u)/stride) - a.at((lag-u)/stride) + r.at(u) - r.at(-u))
	}
	return r.at(lag+u) - r.at(lag-u), noise
}

// learn adds a window's skews, and fits c and an error of the delay to their means.
func (j *judge) learn(s *sharing, delay float64) {
	s.windows = min(s.windows+1, sharedMemory)
	weight, later := 1/float64(s.windows), delay+nudge*j.rate
	for k := range min(len(signature), len(j.sums)) {
		scale := 1 / math.Sqrt(max(1, j.counts[k]))
		var peak, noise, change [offsets + 2]float64 // from u = 0, where all are 0
		for i := 1; i < len(peak); i++ {
			u := float64(i) * offsetStep * j.rate
			if float64(k+1)*later+u > float64(j.reach) {
				break
			}
			peak[i], noise[i] = j.skews(k, delay, u)
			laterPeak, laterNoise := j.skews(k, later, u)
			change[i] = laterPeak - peak[i] - s.c*(laterNoise-noise[i])
			if i < 2 {
				continue
			}
			// Second differences stress high frequencies, where noise outweighs the wave.
			add := func(mean *float64, v []float64) { *mean += weight * (scale*(v[1]-(v[0]+v[2])/2) - *mean) }
			row := k*offsets + i - 2
			add(&s.peak[row], peak[i-2:])
			add(&s.noise[row], noise[i-2:])
			add(&s.change[row], change[i-2:])
		}
	}
	x, y, z := s.noise[:], s.peak[:], s.change[:]
	if xz, zz := floats.Dot(x, z), floats.Dot(z, z); zz > 0 {
		xx, xy := floats.Dot(x, x)-xz*xz/zz, floats.Dot(x, y)-xz*floats.Dot(y, z)/zz
		c := xy / (xx + chanceSkew/j.independent()/float64(s.windows))
		// Beyond these limits it is no noise, but a wave that changes its shape.
		s.c = max(-sharedTrough, min(c, 0))
	}
}

// sharedFit is curve.fit, at the width j.sigma, for the noise in links of k+1 steps.
func (j *judge) sharedFit(k int, lag float64) (slope, curvature float64) {
	stride := float64(autoStride(j.rate))
	sigma := max(j.sigma, fewestFitted*stride)
	atZero, _ := j.sums[k].fit(0, sigma)
	slope, curvature = j.selves[k].fit(lag/stride, sigma/stride)
	ratio := j.sigma / sigma // a fit's common factor is the cube of its width
	scale := signature[k] * ratio * ratio * ratio
	return scale * (atZero + slope*stride*stride), scale * curvature * stride
}
