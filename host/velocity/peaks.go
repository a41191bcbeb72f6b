package velocity

import (
	"math"
	"slices"

	"github.com/myobit/myobit/host/wire"
)

// paper is the distance over the lag of the largest count.
func (l *Live) paper(g *group, r wire.Result, time float64, hasBits bool) Estimate {
	e, k := l.begin(g, time), g.links[0].index
	switch p := l.onBoard[k]; {
	case p >= 0:
		e.Lag, e.Matches = r.Pairs[p].Lag, r.Pairs[p].Matches
	case hasBits:
		l.count(k, r)
		searched := l.counts[k][r.MinLag : r.MaxLag+1]
		most := slices.Max(searched)
		e.Lag, e.Matches = r.MinLag+slices.Index(searched, most), int(most)
	default:
		return noEstimate(time, g.name, Gap)
	}
	if e.Status == OK {
		e.Correlation = newArcsine(l.id.Window, 0, 0).of(e.Matches)
	}
	switch {
	case r.Blanked:
		e.Status = Stimulus
	case e.Status != OK:
	case e.Lag == 0:
		e.Status = NonTravelling
	case e.Lag == r.MinLag || e.Lag == r.MaxLag:
		e.Status = PeakAtEdge
	default:
		e.accept(g.unit, float64(e.Lag)/l.rate, math.NaN())
	}
	return e
}

// leastPeak is the correlation that a peak needs when nothing else is known of
// its curve. It is above the side lobes of a reversed pair.
const leastPeak = 0.5

// fromPeaks estimates from the board's peaks alone, where there are no bits. A
// parabola through each peak gives a delay; if most of the links have one, the
// estimate is their least-squares fit.
func (l *Live) fromPeaks(g int, r wire.Result, time float64) Estimate {
	group := &l.groups[g]
	e := l.begin(group, time)
	if e.CountsOnly = true; e.Status != OK {
		return e
	}
	var reasons []Status
	var moment, weight, variance, heights, good float64
	for _, link := range l.links {
		p := l.onBoard[link.index]
		if p < 0 {
			continue
		}
		counts := r.Pairs[p]
		if len(group.links) == 1 {
			e.Lag, e.Matches = counts.Lag, counts.Matches
		}
		law := newArcsine(l.id.Window, l.means[link.A], l.means[link.B])
		before, height, after := law.of(counts.Before), law.of(counts.Matches), law.of(counts.After)
		lag := float64(counts.Lag) + vertex(before, height, after)
		steps := float64(link.steps)
		switch speed := steps * group.unit * l.rate / lag; {
		case height < leastPeak:
			reasons = append(reasons, WeakCorrelation)
		case counts.Lag == 0:
			reasons = append(reasons, NonTravelling)
		case counts.Lag == r.MinLag || counts.Lag == r.MaxLag:
			reasons = append(reasons, PeakAtEdge)
		case l.slowPeak(counts, r.MinLag, law):
			reasons = append(reasons, MainsHum)
		case speed < l.Range.Min || speed > l.Range.Max:
			reasons = append(reasons, OutOfRange)
		default:
			moment, weight, heights, good = moment+steps*lag, weight+steps*steps, heights+height, good+1
			variance += steps * steps * l.peakVariance(height)
		}
	}
	switch {
	case good == 0 && len(reasons) == 0, r.Bits && l.checked[g] != OK && l.checked[g] != "":
		// Bits were lost, and the peaks cannot overrule what the last ones showed.
		e.Status = Gap
	case good <= float64(len(reasons)):
		e.Status = reasons[0]
	default:
		e.Correlation = heights / good
		e.accept(group.unit, moment/weight/l.rate, math.Sqrt(variance)/weight/l.rate)
	}
	return e
}

const (
	// fastestHum, in hertz, lies just above the faster mains and below most of a
	// muscle's power.
	fastestHum = 65
	// humAside is how far from its peak, in seconds, a curve is looked at. There a
	// muscle's has fallen to about 0, and hum's by under a third.
	humAside = 2e-3
	// pureHum is the least correlation of bits that are hum alone. Only for those
	// does the tip of the curve tell the frequency.
	pureHum = 0.998
)

// slowPeak recognises a peak of hum by its width: on the curve if there is one,
// and else, for pure hum, by its tip. Two equal square waves of f hertz lose
// 2 f matches a second with each lag.
func (l *Live) slowPeak(c wire.Counts, minLag int, law arcsine) bool {
	height, side := law.of(c.Matches), c.Lag-minLag+int(humAside*l.rate)
	if side < len(c.Curve) {
		return law.of(int(c.Curve[side])) > height*math.Cos(2*math.Pi*fastestHum*humAside)
	}
	return height > pureHum && float64(c.Matches-min(c.Before, c.After)) < 2*fastestHum*l.Window.Seconds()
}

// peakVariance is a rule of thumb for the variance, in squared samples, of a
// three-point fit at this correlation. It suits a signal of about 150 Hz.
func (l *Live) peakVariance(height float64) float64 {
	const scale = 60e-6 // seconds, times the root of the window in seconds
	sd := scale / math.Sqrt(l.Window.Seconds()) * math.Sqrt(1-height*height) / height * l.rate
	return sd*sd + 0.01
}
