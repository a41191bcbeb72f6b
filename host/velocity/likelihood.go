package velocity

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
)

// refine gives ML's delay: it maximises the sum over the links of
// C(steps x delay), by Newton's method. That is the same as minimising each
// channel's squared difference from the mean of the others, once aligned.
func (s *spectra) refine(links []link, delay, shared float64) float64 {
	if s.Method != ML {
		return delay
	}
	sums := s.combine(links)
	if shared != 0 {
		s.combinePowers(links)
	}
	limit := s.sigma / float64(len(sums))
	for range 8 {
		slope, curvature := s.derivatives(sums, delay)
		if shared != 0 {
			noiseSlope, noiseCurvature := s.sharedDerivatives(sums, delay)
			slope, curvature = slope-shared*noiseSlope, curvature-shared*noiseCurvature
		}
		if curvature >= 0 {
			break
		}
		move := max(-limit, min(limit, -slope/curvature))
		// The next move would be about the cube of this one.
		if delay += move; math.Abs(move) < 0.1*limit {
			break
		}
	}
	return delay
}

// combine sums the links' G by their steps.
func (s *spectra) combine(links []link) [][]complex128 {
	sums := s.byStep[:links[len(links)-1].steps]
	for _, sum := range sums {
		clear(sum)
	}
	for _, l := range links {
		sum := sums[l.steps-1]
		if s.pooledG != nil {
			g := s.pooledG[2*l.index*len(sum):]
			for f := range sum {
				sum[f] += complex(g[2*f], g[2*f+1])
			}
			continue
		}
		a, b := s.channels[l.A][:len(sum)], s.channels[l.B][:len(sum)]
		for f := range sum {
			sum[f] += cmplx.Conj(a[f]) * b[f]
		}
	}
	return sums
}

// combinePowers sums the near links' power spectra by their steps, each on the scale of its G.
func (s *spectra) combinePowers(links []link) {
	for _, sum := range s.powersByStep {
		clear(sum)
	}
	for _, l := range links {
		if l.steps > sharedSteps {
			break
		}
		sum := s.powersByStep[l.steps-1]
		a, b := s.powers[l.A*len(sum):][:len(sum)], s.powers[l.B*len(sum):][:len(sum)]
		gain := math.Sqrt(floats.Sum(b) / floats.Sum(a))
		floats.AddScaled(sum, 0.5*gain, a)
		floats.AddScaled(sum, 0.5/gain, b)
	}
}

// sharedDerivatives is judge.sharedFit without smoothing, summed over the steps.
func (s *spectra) sharedDerivatives(sums [][]complex128, delay float64) (slope, curvature float64) {
	bin := 2 * math.Pi / float64(len(s.padded))
	for k, sum := range sums[:min(len(sums), sharedSteps)] {
		steps := float64(k + 1)
		lag := steps * delay
		var atZero, value, first, second, f float64
		turn, phase := cmplx.Rect(1, bin*lag), complex(1, 0)
		for i, power := range s.powersByStep[k] {
			atZero += f * imag(sum[i])
			value, first, second = value+power*real(phase), first+f*power*imag(phase), second+f*f*power*real(phase)
			phase, f = phase*turn, f+1
		}
		envelope, fading := s.fading(lag)
		slope -= signature[k] * steps * (bin*atZero + (bin*first+fading*value)/envelope)
		curvature -= signature[k] * steps * steps * bin * bin * second / envelope
	}
	return slope, curvature
}

// fading returns the envelope at a lag, and its slope over itself.
func (s *spectra) fading(lag float64) (envelope, fading float64) {
	envelope = s.envelope.at(lag)
	return envelope, (s.envelope.at(lag+0.5) - s.envelope.at(lag-0.5)) / envelope
}

// derivatives returns the slope and the curvature of the sum of C(steps x delay).
func (s *spectra) derivatives(sums [][]complex128, delay float64) (slope, curvature float64) {
	bin := 2 * math.Pi / float64(len(s.padded))
	for k, sum := range sums {
		steps := float64(k + 1)
		lag := steps * delay
		var value, first, second, f float64
		turn, phase := cmplx.Rect(1, bin*lag), complex(1, 0)
		for _, g := range sum {
			g *= phase
			value, first, second = value+real(g), first+f*imag(g), second+f*f*real(g)
			phase, f = phase*turn, f+1
		}
		envelope, fading := s.fading(lag)
		slope -= steps * (bin*first + fading*value) / envelope
		curvature -= steps * steps * bin * bin * second / envelope
	}
	return slope, curvature
}

// scatter aligns the channels. The score is then the sum over time of
// u(t) s'(t), where s is their mean and u their trend along the array, in which
// the wave itself cancels. Its spread over parts of the window gives the variance.
func (s *spectra) scatter(links []link, delay float64) (variance, slope float64) {
	var weights [maxChannels]float64
	var used uint64
	var middle, channels float64
	for _, l := range links {
		weights[l.A], weights[l.B] = weights[l.A]-float64(l.steps), weights[l.B]+float64(l.steps)
		used |= 1<<l.A | 1<<l.B
		middle += float64(l.A+l.B) / float64(2*len(links))
	}
	bin := 2 * math.Pi / float64(len(s.padded))
	perChannel := delay * float64(links[0].steps) / float64(links[0].B-links[0].A)
	clear(s.template)
	clear(s.residual)
	for i, x := range s.channels {
		if used>>i&1 == 0 {
			continue
		}
		channels++
		y, weight := s.aligned[i][:len(x)], weights[i]
		turn, phase := cmplx.Rect(1, bin*perChannel*(float64(i)-middle)), complex(1/math.Sqrt(s.energies[i]), 0)
		for f := range x {
			v := x[f] * phase
			y[f], phase = v, phase*turn
			s.template[f] += v
			s.residual[f] += complex(weight*real(v), weight*imag(v))
		}
	}
	for _, l := range links {
		var second, f float64
		b := s.aligned[l.B]
		for i, a := range s.aligned[l.A] {
			second, f = second+f*f*(real(a)*real(b[i])+imag(a)*imag(b[i])), f+1
		}
		slope += float64(l.steps*l.steps) * bin * bin * second
	}
	for f, v := range s.template {
		w := bin * float64(f) / channels
		s.template[f] = complex(-w*imag(v), w*real(v))
	}
	s.invert(s.template, s.residual)
	// The two ramps share a part, since what they add to the score cancels.
	var scores, energies [segments]float64
	perSample := segments / float64(s.span)
	for t, v := range s.both {
		part := int(float64(t)*perSample + 0.5)
		if part >= segments {
			part = 0
		}
		scores[part] += real(v) * imag(v)
		energies[part] += real(v) * real(v)
	}
	// A part with a large share of the signal draws the delay to itself and hides
	// its own error. Each score is taken as if its part had been left out.
	sum, total := floats.Sum(scores[:]), floats.Sum(energies[:])
	for part, score := range scores {
		share := energies[part] / total
		score = (score - share*sum) / max(1-share, 0.5)
		variance += score * score
	}
	// The sums over time hold 2n times those over the half spectrum.
	return variance, 2 * float64(len(s.padded)) * slope
}
