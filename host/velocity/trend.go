package velocity

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// line fits y = a + b t by least squares, one point at a time (Welford's updates).
type line struct {
	n             float64
	first, last   float64 // times
	meanT, meanY  float64
	stt, sty, syy float64
	// The sums over the steps from each point to the next.
	lastY         float64
	dtt, dty, dyy float64
	// The points' sums in consecutive batches of 1<<doublings.
	batches   [mostBatches]batch
	doublings int
}

type batch struct{ n, t, y float64 }

func (b *batch) join(other batch) { b.n, b.t, b.y = b.n+other.n, b.t+other.t, b.y+other.y }

const (
	// The points are cut into so many stretches: enough to show a scatter about a
	// line, and each as long as can be. One cut alone can miss a wander by chance.
	fewestStretches, mostStretches = 5, 8
	// Stretches of under fewestInStretch points tell no more than the points do.
	fewestInStretch = 4
	// mostBatches are fine enough to make stretches of much the same length.
	mostBatches = 8 * mostStretches
)

func (l *line) addToBatch(t, y float64) {
	if int(l.n)>>l.doublings == mostBatches {
		for i := range mostBatches / 2 {
			l.batches[i] = l.batches[2*i]
			l.batches[i].join(l.batches[2*i+1])
		}
		clear(l.batches[mostBatches/2:])
		l.doublings++
	}
	l.batches[int(l.n)>>l.doublings].join(batch{1, t, y})
}

func (l *line) add(t, y float64) {
	l.addToBatch(t, y)
	if l.n == 0 {
		l.first = t
	} else {
		dt, dy := t-l.last, y-l.lastY
		l.dtt, l.dty, l.dyy = l.dtt+dt*dt, l.dty+dt*dy, l.dyy+dy*dy
	}
	l.n, l.last, l.lastY = l.n+1, t, y
	dt, dy := t-l.meanT, y-l.meanY
	l.meanT, l.meanY = l.meanT+dt/l.n, l.meanY+dy/l.n
	l.stt, l.sty, l.syy = l.stt+dt*(t-l.meanT), l.sty+dt*(y-l.meanY), l.syy+dy*(y-l.meanY)
}

// fewestPoints give a slope. Two always lie on a line, and tell nothing of its error.
const fewestPoints = 3

// slope returns b, or NaN for too few points.
func (l *line) slope() float64 {
	if l.n < fewestPoints || l.stt == 0 {
		return math.NaN()
	}
	return l.sty / l.stt
}

func (l *line) at(t float64) float64 { return l.meanY + l.slope()*(t-l.meanT) }

// margin returns the half-width of the slope's 95% interval. Windows that
// overlap or are pooled are not independent, so n points count as
// n (1-r)/(1+r), with r the residuals' correlation from one to the next.
func (l *line) margin() float64 {
	b := l.slope()
	if math.IsNaN(b) {
		return b
	}
	residual := l.syy - b*l.sty
	if residual <= 0 {
		return 0
	}
	r := max(0, 1-(l.dyy-2*b*l.dty+b*b*l.dtt)/residual/2)
	freedom := max(1, l.n*(1-r)/(1+r)-2)
	margin := l.marginOf(residual, freedom)
	for stretches := fewestStretches; stretches <= min(mostStretches, int(l.n)/fewestInStretch); stretches++ {
		margin = max(margin, l.slowMargin(stretches))
	}
	return margin
}

// slowMargin is the margin that the means of a few long stretches give. A muscle's velocity also
// wanders over seconds, as units take turns. The noise of single windows hides
// that from r, and a wander would pass for a trend.
func (l *line) slowMargin(stretches int) float64 {
	var store [mostStretches]batch
	parts := store[:stretches]
	var seen, residual float64
	for _, b := range l.batches {
		parts[min(int((seen+b.n/2)/l.n*float64(stretches)), stretches-1)].join(b)
		seen += b.n
	}
	for _, p := range parts {
		off := p.y/p.n - l.at(p.t/p.n)
		residual += p.n * off * off
	}
	return l.marginOf(residual, float64(stretches-2))
}

func (l *line) marginOf(residual, freedom float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975) * math.Sqrt(residual/freedom/l.stt)
}

// Trend is the course of the velocity over some accepted windows. What too few
// windows leave unknown is NaN.
type Trend struct {
	From, To float64 // the Time of the first window and of the last
	Accepted int
	// Initial and Final are the fitted velocities at those times, in m/s.
	Initial, Final float64
	// Slope is that of the least-squares line, in m/s per second, and SlopeLow
	// and SlopeHigh bound its 95% interval.
	Slope, SlopeLow, SlopeHigh float64
	// DeclineLow and DeclineHigh bound the 95% interval of Decline.
	DeclineLow, DeclineHigh float64

	initialMargin, finalMargin float64 // the half-widths of those two's 95% intervals
}

// Decline returns the share of the initial velocity that was lost, in percent.
func (t Trend) Decline() float64 { return 100 * (t.Initial - t.Final) / t.Initial }

// span makes t's decline run from the start of one trend to the end of a later one.
func (t *Trend) span(first, last Trend) {
	t.Initial, t.Final = first.Initial, last.Final
	t.bound(math.Hypot(first.initialMargin, last.finalMargin))
}

// bound sets the decline's interval, given the margin of the fall in m/s.
func (t *Trend) bound(margin float64) {
	margin *= 100 / math.Abs(t.Initial)
	t.DeclineLow, t.DeclineHigh = t.Decline()-margin, t.Decline()+margin
}

func (l *line) trend() Trend {
	slope, margin := l.slope(), l.margin()
	marginAt := func(t float64) float64 { return margin * math.Sqrt(l.stt/l.n+(t-l.meanT)*(t-l.meanT)) }
	t := Trend{
		From: l.first, To: l.last, Accepted: int(l.n), Initial: l.at(l.first), Final: l.at(l.last),
		Slope: slope, SlopeLow: slope - margin, SlopeHigh: slope + margin,
		initialMargin: marginAt(l.first), finalMargin: marginAt(l.last),
	}
	t.bound(margin * (l.last - l.first))
	if l.n == 0 {
		t.From, t.To = math.NaN(), math.NaN()
	}
	return t
}
