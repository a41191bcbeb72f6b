package velocity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The widths, in seconds, of the weights with which a peak is fitted. Clean bits
// keep the delay in the very tip of their curve; noise calls for a wider fit.
const narrowestFit, firstFit, widestFit = 0.08e-3, 0.3e-3, 0.5e-3

// fewestFitted is the least width in samples, below which a fit sticks to whole lags.
const fewestFitted = 0.75

// fitRoom is how many of its widths a fit needs between a peak and the last lag.
// Under 3% of its weights then lie beyond the curve.
const fitRoom = 2

// gather sums the group's curves and returns its share of hum.
func (j *judge) gather(g *group) float64 {
	for k := range j.sums {
		clear(j.sums[k])
		j.counts[k] = 0
	}
	for _, l := range j.links {
		floats.Add(j.sums[l.steps-1], j.evidence.cross[l.index])
		j.counts[l.steps-1]++
	}
	clear(j.auto)
	var hum [len(mains)]float64
	channels := 0.0
	for _, i := range g.inputs {
		if j.stuck>>i&1 == 0 {
			floats.Add(j.auto, j.evidence.auto[i])
			floats.Add(hum[:], j.evidence.hum[i])
			channels++
		}
	}
	floats.Scale(1/channels, j.auto)
	// The limits for hum suit the default window. A shorter one shows more by chance.
	chance := mostHum * max(0, math.Sqrt(Defaults().Window.Seconds()/j.Window.Seconds())-1)
	return slices.Max(hum[:])/channels - chance
}

// sum adds up the curves of the links whose lag is within reach at a delay,
//
//	J(delay) = sum over links of rho(steps x delay)
//
// and counts those links.
func (j *judge) sum(delay float64) (total, links float64) {
	for k, n := range j.counts {
		if lag := float64(k+1) * delay; n > 0 && math.Abs(lag) <= float64(j.reach) {
			total, links = total+j.sums[k].at(lag), links+n
		}
	}
	return total, links
}

func (j *judge) mean(delay float64) float64 {
	total, links := j.sum(delay)
	return total / max(links, 1)
}

// search returns the delay at which J is largest, and the mean correlation
// there. It looks at every delay, of either sign: the best of the physiological
// ones is only a side lobe if a higher peak lies elsewhere.
func (j *judge) search() (delay, height float64) {
	best, farthest := math.Inf(-1), float64(j.links[len(j.links)-1].steps)
	reach := float64(j.reach) / float64(j.links[0].steps)
	for d := 0.0; d <= reach; {
		for _, signed := range [...]float64{d, -d} {
			if total, _ := j.sum(signed); total > best {
				best, delay = total, signed
			}
		}
		// A step moves the farthest link still within reach by 0.2 ms.
		d += 0.2e-3 * j.rate / min(farthest, float64(j.reach)/d)
	}
	delay = j.climb(delay, max(fewestFitted, firstFit*j.rate), 0)
	height = max(j.mean(delay), leastCorrelation)
	j.sigma = max(fewestFitted, j.rate*max(narrowestFit, min(widestFit, firstFit*(1-height)/height)))
	delay = j.climb(delay, j.sigma, 0)
	return delay, j.mean(delay)
}

// within returns the most steps for which a delay leaves room for the fit.
func (j *judge) within(delay, sigma float64) int {
	return int(min(float64(len(j.sums)), (float64(j.reach)-fitRoom*sigma)/math.Abs(delay)))
}

// climb finds the top of the smoothed J near a delay, by Newton's method.
// Unless shared is 0, it takes out the noise that neighbours share to that degree.
func (j *judge) climb(delay, sigma, shared float64) float64 {
	steps := min(j.within(delay, sigma), j.links[len(j.links)-1].steps)
	for range 8 {
		var slope, curvature float64
		for k, sum := range j.sums[:max(steps, 0)] {
			n := float64(k + 1)
			s, c := sum.fit(n*delay, sigma)
			if shared != 0 && k < sharedSteps {
				noiseSlope, noiseCurvature := j.sharedFit(k, n*delay)
				s, c = s-shared*noiseSlope, c-shared*noiseCurvature
			}
			slope, curvature = slope+n*s, curvature+n*n*c
		}
		if curvature >= 0 {
			break
		}
		limit := sigma / float64(steps)
		move := max(-limit, min(limit, -slope/curvature))
		if delay += move; math.Abs(move) < 1e-3*limit {
			break
		}
	}
	return delay
}
