package fatigue

import (
	"maps"
	"math"
	"slices"
)

const (
	// restShare is the part of the working level below which a muscle rests. It
	// leaves room for the amplitude to change as the muscle tires.
	restShare = 0.25
	// binsPerOctave sets how finely amplitudes are told apart: to 2%.
	binsPerOctave = 32
	// The working level is the RMS that the loudest twentieth of the windows
	// reach. Counting no fewer than fewestLoud keeps one knock on a cable from
	// setting it; no more than mostLoud, a long rest.
	loudOneIn, fewestLoud, mostLoud = 20, 5, 20
	// Where one window in restOneIn is a rest, the rests are no stray dropouts and
	// show the noise.
	restOneIn = 10
	// noiseMargin, in bins, is twice that noise: more than a rest wanders by.
	noiseMargin = binsPerOctave
	// fewestWindows is the number that it takes to test a line.
	fewestWindows = 3
)

// Trend fits a straight line through each figure of one channel, leaving out
// the rests. Its zero value is ready to use.
//
// A window is a rest when its quietest quarter is below a quarter of the
// working level. Where a tenth of the windows are such rests, those show the
// noise, and a window must also reach twice that. Both levels are known only at
// the end, so the sums of the fit are kept apart by amplitude: memory does not
// grow with the number of windows.
type Trend struct {
	// RestBelow, if positive, is the RMS below which the muscle rests, in
	// place of the rule above. Set it before the first Add.
	RestBelow float64

	windows int
	usable  int
	origin  float64       // the time from which the sums count
	loudest []float64     // the largest RMS values, rising
	bins    map[int]*sums // by the amplitude of the quietest quarter
	lowest  int           // the first bin that is active
}

// Line is a least-squares line through one figure. All is NaN with fewer than
// three active windows.
type Line struct {
	Initial float64 // its value at the first active window
	Slope   float64 // its change in a second
	// PercentPerSecond is the slope as a percentage of Initial, and
	// ChangePercent is that from the first active window to the last. They are
	// NaN unless Initial is positive.
	PercentPerSecond, ChangePercent float64
	// R is the correlation of the figure with time.
	R float64
}

// Summary is the trend of one channel.
type Summary struct {
	Windows, Active        int
	First, Last            float64 // times of the active windows, or NaN
	Mean, Median, RMS, ARV Line
}

// Add takes the channel's next window.
func (t *Trend) Add(r Result) {
	t.windows++
	if r.Status != OK {
		return
	}
	if t.usable++; t.bins == nil {
		t.bins, t.origin, t.lowest = map[int]*sums{}, r.Time, math.MinInt
	}
	at, _ := slices.BinarySearch(t.loudest, r.RMS)
	if t.loudest = slices.Insert(t.loudest, at, r.RMS); len(t.loudest) > mostLoud {
		t.loudest = slices.Delete(t.loudest, 0, 1)
	}
	if !(r.Quietest > 0) || r.Quietest < t.RestBelow {
		return
	}
	bin := amplitudeBin(r.Quietest)
	if t.bins[bin] == nil {
		t.bins[bin] = &sums{}
	}
	x := r.Time - t.origin
	one := sums{n: 1, first: x, last: x, x: x, xx: x * x}
	for i, y := range r.values() {
		one.y[i], one.xy[i], one.yy[i] = y, x*y, y*y
	}
	t.bins[bin].add(one)
	t.lowest = t.lowestActiveBin()
}

// Active reports whether a window counts towards the trend, judged by the
// windows added so far. A rest before the first contraction looks active until
// that contraction has been seen, unless RestBelow is set.
func (t *Trend) Active(r Result) bool {
	return r.Status == OK && r.Quietest > 0 && r.Quietest >= t.RestBelow && amplitudeBin(r.Quietest) >= t.lowest
}

func (t *Trend) lowestActiveBin() int {
	if t.RestBelow > 0 {
		return math.MinInt
	}
	loud := min(max(t.usable/loudOneIn, fewestLoud), len(t.loudest), (t.usable+1)/2)
	lowest := amplitudeBin(restShare * t.loudest[len(t.loudest)-loud])
	quiet := 0.0
	for _, bin := range slices.Sorted(maps.Keys(t.bins)) {
		if quiet += t.bins[bin].n; bin < lowest && quiet >= float64(t.usable)/restOneIn {
			return max(lowest, bin+noiseMargin)
		}
	}
	return lowest
}

func amplitudeBin(rms float64) int { return int(math.Floor(binsPerOctave * math.Log2(rms))) }

// Summary returns the lines through the active windows added so far.
func (t *Trend) Summary() Summary {
	var all sums
	for _, bin := range slices.Sorted(maps.Keys(t.bins)) {
		if bin >= t.lowest {
			all.add(*t.bins[bin])
		}
	}
	s := Summary{
		Windows: t.windows, Active: int(all.n), First: math.NaN(), Last: math.NaN(),
		Mean: all.line(0), Median: all.line(1), RMS: all.line(2), ARV: all.line(3),
	}
	if all.n > 0 {
		s.First, s.Last = t.origin+all.first, t.origin+all.last
	}
	return s
}

// sums are what a regression of the four figures y on time x needs.
type sums struct {
	n, first, last, x, xx float64
	y, xy, yy             [4]float64
}

func (s *sums) add(o sums) {
	if s.n == 0 {
		*s = o
		return
	}
	s.first, s.last = min(s.first, o.first), max(s.last, o.last)
	s.n, s.x, s.xx = s.n+o.n, s.x+o.x, s.xx+o.xx
	for i := range s.y {
		s.y[i], s.xy[i], s.yy[i] = s.y[i]+o.y[i], s.xy[i]+o.xy[i], s.yy[i]+o.yy[i]
	}
}

func (s *sums) line(i int) Line {
	unknown := math.NaN()
	l := Line{unknown, unknown, unknown, unknown, unknown}
	if s.n < fewestWindows {
		return l
	}
	xx, xy, yy := s.xx-s.x*s.x/s.n, s.xy[i]-s.x*s.y[i]/s.n, s.yy[i]-s.y[i]*s.y[i]/s.n
	l.Slope = xy / xx
	l.Initial = s.y[i]/s.n + l.Slope*(s.first-s.x/s.n)
	if l.Initial > 0 {
		l.PercentPerSecond = 100 * l.Slope / l.Initial
		l.ChangePercent = l.PercentPerSecond * (s.last - s.first)
	}
	if yy > roundoff*s.yy[i] {
		l.R = max(-1, min(1, xy/math.Sqrt(xx*yy)))
	}
	return l
}
