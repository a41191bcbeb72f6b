package velocity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Badly placed electrodes can give a tall, clean peak at the wrong delay. The
// signs of that are too noisy to read in one window, but they last, so they are
// judged by their median over the last few windows that had a signal.
// The limits were chosen on simulated muscle and six real recordings.
const (
	// remembered windows last about 2 s by default. An odd number has a median.
	remembered = 9
	// The shares of the power that repeat with the mains. A muscle shows someHum by
	// chance, mostHum only now and then, and hardly ever sureHum.
	someHum, mostHum, sureHum = 0.125, 0.22, 0.35
	// mostUneven is how far a neighbouring pair's delay may fall short of the
	// others', once the median has settled.
	mostUneven = 0.27
	// On real muscle the first delay can be that short while a later one is long, and
	// the joint delay is right. A zone would shorten that too. So while it lies within
	// mostHarm of the usual delay, the first may fall short by mostHarmless.
	mostHarm, mostHarmless = 0.06, 0.45
	// unsettled is added to that after one window, and shrinks with the root of
	// their number, as the noise of a mean does.
	unsettled = 0.15
	// longSlack times as much is allowed for a delay that is too long, since a zone
	// or a standing signal shortens delays. A skipped electrode still exceeds it.
	longSlack = 2
	// Neighbours' delays of overspeed times the fastest velocity are no wave, and
	// so near 0 that their ratios are noise.
	overspeed = 2
	// clearMargin is added to leastSignificant for neighbours, since each pair of
	// an array is one more chance of a false peak.
	clearMargin = 0.5
	// A standing signal shows in a pair as a curve that is higher towards lag 0
	// than beyond its peak, or as a peak close to lag 0 for its width. It does harm
	// if it also makes the slow part of the signal seem faster than the rest.
	mostLopsided, leastApart, mostPull = 0.12, 0.5, 0.04
	// slowFit is the width, in seconds, of a fit that sees mostly that slow part.
	slowFit = 1.2e-3
)

// The signs of a channel that is upside down.
const (
	// An upright wave has troughs too, beside its peak. A trough must be this deep,
	// and this many times the peak's height, to be more than such a side lobe.
	leastTrough, troughOverPeak = 0.7, 1.3
	// sharedTrough is what the noise of their common electrodes gives neighbouring
	// double differentials at lag 0: a covariance of -4 over a variance of 6.
	sharedTrough = 2.0 / 3
	// sharedLag is how far from lag 0, in seconds, noise may move that trough. It
	// is under the 0.7 ms that the fastest wave takes for 5 mm.
	sharedLag = 0.4e-3
)

// faultWeight is how many good windows a faulty one outweighs: enough that a
// fault seen in every third window stays.
const faultWeight = 3

// recent holds the last few values of a sign, NaN where it could not be read.
type recent struct {
	values [remembered]float64
	n      int
}

func (r *recent) add(v float64) {
	r.values[r.n%remembered] = v
	r.n++
}

// median is NaN unless most of the values are known.
func (r *recent) median() float64 {
	sorted := r.values
	all := sorted[:min(r.n, remembered)]
	known := slices.DeleteFunc(all, math.IsNaN)
	if 2*len(known) <= len(all) {
		return math.NaN()
	}
	slices.Sort(known)
	return known[len(known)/2]
}

// placement is what a group's recent windows say of its electrodes.
type placement struct {
	delays, inverted           []recent // of each neighbouring pair, in the order of the wave
	hum, lopsided, apart, pull recent
	joint, stdErr              recent
	curves                     []curve // each neighbouring pair's running mean
	averaged                   int     // the windows in those, up to remembered

	fault Status
	zone  float64
	doubt int
}

// hums reports whether this share of hum spoils a window. A little is believed
// only if it lasts, since a muscle shows as much by chance now and then.
func (p *placement) hums(share float64) bool {
	p.hum.add(share)
	return share > sureHum || share > someHum && p.hum.median() > mostHum
}

// precise reports whether a standard error, over the velocity, is small enough.
func (p *placement) precise(share float64) bool {
	p.stdErr.add(share)
	return share <= mostError/errorScatter || share <= mostError*errorScatter && p.stdErr.median() <= mostError
}

// hold passes a verdict on, but keeps to a fault that has shown more than once
// until it has stayed away for longer. Otherwise electrodes at the limit would
// be believed in every other window.
func (p *placement) hold(status Status, zone float64) (Status, float64) {
	if status != OK {
		p.fault, p.zone, p.doubt = status, zone, min(p.doubt+faultWeight, remembered+faultWeight)
		return status, zone
	}
	if p.doubt = max(p.doubt-1, 0); p.doubt >= faultWeight {
		return p.fault, p.zone
	}
	return OK, math.NaN()
}

// upsideDown reports whether a curve's trough is deeper than its peak is high,
// and is not just the noise of an electrode that two differentials share, which
// gives up to -2/3 at lag 0.
func (j *judge) upsideDown(g *group, c curve, height float64) bool {
	at := floats.MinIdx(c)
	depth, delay := -c[at], math.Abs(float64(at-j.reach))/j.rate
	if depth <= max(leastTrough, troughOverPeak*height) || delay > g.unit/j.Range.Min {
		return false
	}
	shared := 0.0
	if delay < sharedLag {
		shared = sharedTrough
	}
	return depth > math.Tanh(math.Atanh(shared)+leastSignificant/math.Sqrt(j.independent()))
}

// survey checks that the wave takes much the same time from each channel of an
// array to the next. It returns OK or the fault, and its place among the channels.
// Heard reports whether any neighbours are alike in this window.
func (j *judge) survey(g *group, p *placement, joint float64) (status Status, zone float64, heard bool) {
	n := len(g.inputs) - 1
	if p.delays == nil {
		p.delays, p.inverted = make([]recent, n), make([]recent, n)
		for range n {
			p.curves = append(p.curves, make(curve, 2*j.reach+1))
		}
	}
	var delayStore, invertedStore [maxChannels]float64
	delays, inverted := delayStore[:n], invertedStore[:n]
	independent := j.independent()
	for _, l := range g.links[:n] {
		i, c := slices.Index(g.inputs, l.A), j.evidence.cross[l.index]
		delays[i] = math.NaN()
		switch {
		case j.stuck&(1<<l.A|1<<l.B) != 0:
		case j.upsideDown(g, c, floats.Max(c)):
			inverted[i], heard = 1, true
		default:
			delays[i] = clearPeak(c, independent)
			heard = heard || !math.IsNaN(delays[i])
		}
	}
	if heard || !math.IsNaN(joint) {
		p.averaged = min(p.averaged+1, remembered)
		for _, l := range g.links[:n] {
			mean, weight := p.curves[slices.Index(g.inputs, l.A)], 1/float64(p.averaged)
			floats.Scale(1-weight, mean)
			floats.AddScaled(mean, weight, j.evidence.cross[l.index])
		}
	}
	for i := range delays {
		if heard {
			p.delays[i].add(delays[i])
			p.inverted[i].add(inverted[i])
		}
		delays[i], inverted[i] = p.delays[i].median(), p.inverted[i].median()
		// Neighbours too little alike for one window would escape the test, and a
		// sum of curves that peak at different delays would pass for a wave.
		if math.IsNaN(delays[i]) && p.averaged > 1 && j.stuck&(1<<g.inputs[i]|1<<g.inputs[i+1]) == 0 {
			delays[i] = clearPeak(p.curves[i], independent*j.windows(p.averaged))
		}
	}
	if !math.IsNaN(joint) {
		p.joint.add(math.Abs(joint))
	}
	tolerance := mostUneven + unsettled/math.Sqrt(float64(p.averaged))
	status, zone = evenness(delays, joint, p.joint.median(), g.unit*j.rate/j.Range.Max/overspeed, tolerance)
	if status != InnervationZone && slices.Contains(inverted, 1) {
		status, zone = Inverted, float64(slices.Index(inverted, 1))+1.5
	}
	if j.Reverse {
		zone = float64(n+2) - zone
	}
	return status, zone, heard
}

// clearPeak returns the lag of the peak of a curve that rests on so many
// independent samples, or NaN if it could be chance or a trough's side lobe.
func clearPeak(c curve, independent float64) float64 {
	top, chance := floats.MaxIdx(c), math.Tanh((leastSignificant+clearMargin)/math.Sqrt(independent))
	if c[top] > max(chance, leastCorrelation, -floats.Min(c)) {
		return c.top(top)
	}
	return math.NaN()
}

// evenness judges the signed delays between neighbours, and the joint one unless
// it is NaN; lately is the size of recent joint delays. Delays whose median is
// below shortest are no wave, and are left to the other tests.
func evenness(delays []float64, joint, lately, shortest, tolerance float64) (status Status, zone float64) {
	var store [maxChannels]float64
	sizes, first, last := store[:0], -1, -1
	for i, d := range delays {
		if !math.IsNaN(d) {
			if sizes, last = append(sizes, math.Abs(d)), i; first < 0 {
				first = i
			}
		}
	}
	slices.Sort(sizes)
	if len(sizes) < 2 || sizes[len(sizes)/2] < shortest {
		return OK, math.NaN()
	}
	usual := sizes[len(sizes)/2]
	least, most := (1-tolerance)*usual, (1+longSlack*tolerance)*usual
	leastFirst := least
	if math.Abs(lately-usual) < mostHarm*usual {
		leastFirst = min(least, (1-mostHarmless)*usual)
	}
	// The wave starts where it arrives first, and must leave both ways from there.
	origin, turns := first, 0
	for i, before := first, -1.0; i <= last; i++ {
		if d := delays[i]; !math.IsNaN(d) {
			if d < 0 {
				origin = i + 1
			}
			if d < 0 && before >= 0 {
				turns++
			}
			before = d
		}
	}
	// The wave's first step has a limit of its own.
	shortestLater := sizes[0]
	if origin == first && delays[first] == sizes[0] || origin == last+1 && -delays[last] == sizes[0] {
		shortestLater = sizes[1]
	}
	switch oneWay := origin == first || origin == last+1; {
	case turns > 0:
		return Uneven, oddest(delays, usual)
	case !oneWay:
		// With the zone x past a channel, the delays on its two sides differ by 2x.
		after := delays[origin]
		if math.IsNaN(after) {
			return InnervationZone, float64(origin) + 2
		}
		return InnervationZone, float64(origin+1) + max(-0.5, min(0.5, -(delays[origin-1]+after)/(2*usual)))
	case origin == first && delays[first] < leastFirst:
		return InnervationZone, float64(first+1) + (1-delays[first]/usual)/2
	case origin == last+1 && -delays[last] < leastFirst:
		return InnervationZone, float64(last+2) - (1+delays[last]/usual)/2
	case shortestLater < least || sizes[len(sizes)-1] > most:
		return Uneven, oddest(delays, usual)
	case math.Abs(joint) < least || math.Abs(joint) > most:
		return Uneven, math.NaN()
	}
	return OK, math.NaN()
}

// oddest returns the place, from 1, midway between the neighbours whose delay is
// farthest from the usual one in the direction that most of them take.
func oddest(delays []float64, usual float64) (place float64) {
	var lead, worst float64
	for _, d := range delays {
		if !math.IsNaN(d) {
			lead += math.Copysign(1, d)
		}
	}
	for i, d := range delays {
		if off := math.Abs(d - math.Copysign(usual, lead)); off > worst {
			worst, place = off, float64(i)+1.5
		}
	}
	return place
}

// pulled reports whether a standing signal has been drawing the peak towards lag 0.
func (j *judge) pulled(p *placement, delay, height float64) bool {
	lopsided := math.NaN()
	if 2*math.Abs(delay) <= float64(j.reach) {
		lopsided = j.mean(0) - j.mean(2*delay)
	}
	p.lopsided.add(lopsided)
	p.apart.add(1 - j.mean(-delay)/height)
	p.pull.add(1 - j.climb(delay, max(j.sigma, slowFit*j.rate), 0)/delay)
	return p.pull.median() > mostPull && (p.lopsided.median() > mostLopsided || p.apart.median() < leastApart)
}
