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
}

func (l *line) add(t, y float64) {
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
}

// Decline returns the share of the initial velocity that was lost, in percent.
func (t Trend) Decline() float64 { return 100 * (t.Initial - t.Final) / t.Initial }

func (l *line) trend() Trend {
	slope, margin := l.slope(), l.margin()
	t := Trend{l.first, l.last, int(l.n), l.at(l.first), l.at(l.last), slope, slope - margin, slope + margin}
	if l.n == 0 {
		t.From, t.To = math.NaN(), math.NaN()
	}
	return t
}
