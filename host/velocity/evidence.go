package velocity

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// curve holds a correlation coefficient for each lag from -reach to +reach.
type curve []float64

func (c curve) reach() int { return len(c) / 2 }

// at interpolates between the lags with a cubic.
func (c curve) at(lag float64) float64 {
	x := lag + float64(c.reach())
	i := min(max(int(x), 1), len(c)-3)
	t, p := x-float64(i), c[i-1:i+3]
	return p[1] + 0.5*t*(p[2]-p[0]+t*(2*p[0]-5*p[1]+4*p[2]-p[3]+t*(3*(p[1]-p[2])+p[3]-p[0])))
}

// top returns the lag at which a parabola through c[i] and its neighbours peaks.
func (c curve) top(i int) float64 {
	lag := float64(i - c.reach())
	if i > 0 && i < len(c)-1 {
		lag += vertex(c[i-1], c[i], c[i+1])
	}
	return lag
}

// vertex returns how far from the middle one a parabola through three values peaks.
func vertex(before, middle, after float64) float64 {
	if bend := 2*middle - before - after; bend > 0 {
		return (after - before) / (2 * bend)
	}
	return 0
}

// fit returns the slope and the curvature of a parabola fitted round a lag with
// Gaussian weights of standard deviation sigma, up to a common factor.
func (c curve) fit(lag, sigma float64) (slope, curvature float64) {
	x := lag + float64(c.reach())
	first, last := int(math.Ceil(x-fitWidth*sigma)), int(x+fitWidth*sigma)
	// The weights exp(-a d^2) follow from one another by two products.
	a, d := 0.5/(sigma*sigma), float64(first)-x
	weight, ratio, change := math.Exp(-a*d*d), math.Exp(-a*(2*d+1)), math.Exp(-2*a)
	level := c.at(lag)
	for i := first; i <= last; i++ {
		v := weight * (c[min(max(i, 0), len(c)-1)] - level)
		slope += v * d
		curvature += v * (2*a*d*d - 1)
		weight, ratio, d = weight*ratio, ratio*change, d+1
	}
	return slope, curvature
}

// fitWidth is where fit cuts its weights off, in standard deviations.
const fitWidth = 4.5

// evidence is what a window shows, whether it came from bits or from samples.
// All of it lies in one slice, so that windows can be averaged.
type evidence struct {
	all   []float64
	cross []curve     // of each link
	auto  [][]float64 // of each channel, at lags 0, stride, 2 stride ...
	// hum is each channel's autocorrelation at whole periods of 50 and of 60 Hz.
	hum [][]float64
}

// humPeriods is how many periods hum must show at. Motor units repeat too, but
// not at several multiples of one period.
const humPeriods = 3

// humReach is the longest lag at which hum is looked for, as a share of the
// samples. Beyond it too few overlap, and their noise would hide hum.
const humReach = 0.5

var mains = [...]float64{50, 60}

// measureHum sets hum[m] to the least autocorrelation at whole periods of
// mains[m], of those that lie within humReach of span samples.
func measureHum(hum []float64, rate float64, span int, auto func(lag int) float64) {
	for m, hertz := range mains {
		hum[m] = 0
		for k := range min(humPeriods, int(float64(span)*humReach/rate*hertz)) {
			if r := auto(int(math.Round(float64(k+1) * rate / hertz))); k == 0 || r < hum[m] {
				hum[m] = r
			}
		}
	}
}

// autoStride returns the step between an autocorrelation's lags: about 0.5 ms.
func autoStride(rate float64) int { return max(1, int(math.Round(rate/2000))) }

func newEvidence(links, channels, reach int, rate float64) *evidence {
	autoLags := reach/autoStride(rate) + 1
	e := &evidence{all: make([]float64, links*(2*reach+1)+channels*(autoLags+len(mains)))}
	rest := e.all
	take := func(n int) []float64 {
		part := rest[:n:n]
		rest = rest[n:]
		return part
	}
	for range links {
		e.cross = append(e.cross, take(2*reach+1))
	}
	for range channels {
		e.auto, e.hum = append(e.auto, take(autoLags)), append(e.hum, take(len(mains)))
	}
	return e
}

// pool averages the last few of a series of vectors.
type pool struct {
	size int
	kept [][]float64 // the oldest first
}

func (p *pool) reset() { p.kept = p.kept[:0] }

// average adds x to the series and replaces it with the mean.
func (p *pool) average(x []float64) {
	if len(p.kept) == p.size {
		oldest := p.kept[0]
		copy(p.kept, p.kept[1:])
		p.kept[p.size-1] = oldest
	} else {
		p.kept = append(p.kept, make([]float64, len(x)))
	}
	if p.size == 1 {
		return
	}
	newest := len(p.kept) - 1
	copy(p.kept[newest], x)
	for _, earlier := range p.kept[:newest] {
		floats.Add(x, earlier)
	}
	floats.Scale(1/float64(len(p.kept)), x)
}
