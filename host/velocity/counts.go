package velocity

import (
	"math"

	"github.com/myobit/myobit/host/internal/packed"
	"github.com/myobit/myobit/host/wire"
)

// mostLevel is the mean of +1 and -1 beyond which an input is stuck: it then
// spends under 2% of the window on one side, which leaves too few edges to time.
const mostLevel = 0.96

// levels sets each input's mean and returns those that are stuck.
func (l *Live) levels(r wire.Result, hasBits bool) (stuck uint64) {
	level := func(ones int) float64 { return 2*float64(ones)/float64(l.id.Window) - 1 }
	clear(l.means)
	if hasBits {
		for i := range l.traces {
			l.means[i] = level(l.traces[i].Ones(l.id.Window))
		}
	}
	for k, p := range l.onBoard {
		if link := l.array.links[k]; p >= 0 {
			l.means[link.A], l.means[link.B] = level(r.Pairs[p].OnesA), level(r.Pairs[p].OnesB)
		}
	}
	for i, mean := range l.means {
		if math.Abs(mean) > mostLevel {
			stuck |= 1 << i
		}
	}
	return stuck
}

// arcsine turns a count of matches into the correlation of the Gaussian signals
// behind the bits (Van Vleck's law):
//
//	rho = sin(pi/2 x c),  c = (2R/N - 1 - a b) / sqrt((1 - a^2)(1 - b^2))
//
// a and b are the inputs' means, which are 0 where the thresholds are centred.
type arcsine struct{ scale, offset float64 }

func newArcsine(terms int, a, b float64) arcsine {
	spread := math.Sqrt(max((1-a*a)*(1-b*b), 1e-6))
	return arcsine{2 / float64(terms) / spread, (1 + a*b) / spread}
}

func (s arcsine) of(count int) float64 {
	c := float64(count)*s.scale - s.offset
	if c*c >= 1 {
		return math.Copysign(1, c)
	}
	// The sine's series, good to 4e-6 here, is several times faster than math.Sin.
	x := c * math.Pi / 2
	q := x * x
	return x * (1 + q*(-1.0/6+q*(1.0/120+q*(-1.0/5040+q*(1.0/362880)))))
}

// correlate fills in the evidence of a window whose bits are in l.traces.
func (l *Live) correlate(r wire.Result) {
	terms, ev := l.id.Window, l.evidence
	for k, link := range l.array.links {
		l.count(k, r)
		l.traces[link.B].Curve(l.spare, &l.traces[link.A], terms)
		law, c := newArcsine(terms, l.means[link.A], l.means[link.B]), ev.cross[k]
		for n, count := range l.counts[k] {
			c[l.reach-n] = law.of(int(l.spare[n]))
			c[l.reach+n] = law.of(int(count))
		}
	}
	stride := autoStride(l.rate)
	for i := range l.traces {
		t, mean := &l.traces[i], l.means[i]
		t.Curve(l.spare, t, terms)
		law := newArcsine(terms, mean, mean)
		for n := range ev.auto[i] {
			ev.auto[i][n] = law.of(int(l.spare[n*stride]))
		}
		measureHum(ev.hum[i], l.rate, l.id.Span(), func(lag int) float64 {
			overlap := l.id.Span() - lag
			return newArcsine(overlap, mean, mean).of(t.Matches(t, overlap, lag))
		})
	}
}

// count fills in the counts of link k: the board's, and from the bits where it sent none.
func (l *Live) count(k int, r wire.Result) {
	link, counts, p := l.array.links[k], l.counts[k], l.onBoard[k]
	if p < 0 || len(r.Pairs[p].Curve) < len(counts) {
		l.traces[link.A].Curve(counts, &l.traces[link.B], l.id.Window)
	}
	if p < 0 {
		return
	}
	c := r.Pairs[p]
	copy(counts[r.MinLag:], c.Curve)
	for i, count := range [...]int{c.Before, c.Matches, c.After} {
		if lag := c.Lag + i - 1; lag >= 0 && lag < len(counts) {
			counts[lag] = uint16(count)
		}
	}
}

func (l *Live) refine(_ []link, delay, _ float64) float64 { return delay }

// scatter works from edges. The slope of a link's smoothed counts is the sum,
// over each edge of A and each of B, of their signs times a Gaussian's integral
// at their distance from the delay. Parts of the window are all but
// independent, so the spread of their sums gives the variance, whatever the
// spectrum is and however the links depend on each other.
func (l *Live) scatter(links []link, delay float64) (variance, slope float64) {
	var scores [segments]float64
	for _, link := range links {
		steps := float64(link.steps)
		// An edge is filed under the time at which its wave passed the first input.
		lead := float64((link.A-links[0].A)*link.steps/(link.B-link.A)) * delay
		l.edgeScores(&l.traces[link.A], &l.traces[link.B], steps*delay, func(at int, score, change float64) {
			part := int(math.Floor((float64(at)-lead)*segments/float64(l.id.Window))) % segments
			scores[(part+segments)%segments] += steps * score
			slope += steps * steps * change
		})
	}
	return spread(scores[:]), slope
}

// edgeScores gives f, for each edge of a, the smoothed level of b one lag later
// and its slope there, both with the sign of the edge.
func (l *Live) edgeScores(a, b *packed.Trace, lag float64, f func(at int, score, change float64)) {
	// A smooth step of this half-width stands in for the Gaussian's integral.
	width := math.Sqrt(7) * l.sigma
	later, before, sign := b.Edges, float64(b.Level(0)), float64(a.Level(0))
	for _, m := range a.Edges {
		if int(m) >= l.id.Window {
			break
		}
		at := float64(m) + lag
		for len(later) > 0 && float64(later[0]) <= at-width {
			later, before = later[1:], -before
		}
		level, change, rise := before, 0.0, -before
		for _, k := range later {
			u := (at - float64(k)) / width
			if u <= -1 {
				break
			}
			q := u * u
			level += rise * (1 + u*(15-q*(10-3*q))/8)
			change += rise * 15.0 / 8 * (1 - q) * (1 - q) / width
			rise = -rise
		}
		sign = -sign
		f(int(m), sign*level, sign*change)
	}
}

// spread returns the variance of the sum of independent scores of one mean.
func spread(scores []float64) float64 {
	var sum, squares float64
	for _, s := range scores {
		sum, squares = sum+s, squares+s*s
	}
	n := float64(len(scores))
	return max(0, squares-sum*sum/n) * n / max(n-1, 1)
}
