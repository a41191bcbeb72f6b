package chart

import "math"

// maxBuckets leaves a Trace at least one bucket for each column of a PNG.
const maxBuckets = 2400

// Trace gathers the points of a series in bounded memory. It keeps a short
// series whole; of a long one it keeps the lowest and the highest of each run
// of neighbouring points, which draws the same outline. The zero Trace is
// ready for use.
type Trace struct {
	buckets []bucket
	halved  uint  // a full bucket stands for 1<<halved points
	count   int64 // points added
	stretch int64 // breaks so far
	next    int64 // the sample that AddSamples expects
}

type bucket struct{ low, high kept }

type kept struct {
	Point
	index, stretch int64
}

func (b *bucket) merge(other bucket) {
	if other.low.Y < b.low.Y {
		b.low = other.low
	}
	if other.high.Y >= b.high.Y {
		b.high = other.high
	}
}

// Add adds a value. One that is not known (NaN) breaks the line.
func (t *Trace) Add(x, y float64) { t.AddPoint(Point{X: x, Y: y}) }

// AddPoint is Add for a value with its uncertainty.
func (t *Trace) AddPoint(p Point) {
	if !p.known() {
		t.Break()
		return
	}
	if t.count>>t.halved == maxBuckets {
		for i := range maxBuckets / 2 {
			t.buckets[i] = t.buckets[2*i]
			t.buckets[i].merge(t.buckets[2*i+1])
		}
		t.buckets = t.buckets[:maxBuckets/2]
		t.halved++
	}
	k := kept{p, t.count, t.stretch}
	if i := int(t.count >> t.halved); i < len(t.buckets) {
		t.buckets[i].merge(bucket{k, k})
	} else {
		t.buckets = append(t.buckets, bucket{k, k})
	}
	t.count++
}

// AddSamples adds one channel of a block that starts at sample number start,
// against time in seconds. The line breaks at a gap between blocks.
func (t *Trace) AddSamples(start int64, rate float64, samples []float64) {
	if len(samples) == 0 {
		return
	}
	if start != t.next {
		t.Break()
	}
	for i, y := range samples {
		if t.covers(y) {
			t.count++
		} else {
			t.Add(float64(start+int64(i))/rate, y)
		}
	}
	t.next = start + int64(len(samples))
}

// covers reports whether the next point would fall in the last bucket and leave
// it as it is, as most points of a long signal do.
func (t *Trace) covers(y float64) bool {
	if t.count&(1<<t.halved-1) == 0 {
		return false
	}
	last := &t.buckets[len(t.buckets)-1]
	return y >= last.low.Y && y < last.high.Y
}

// Break ends the line; the next point starts another.
func (t *Trace) Break() { t.stretch++ }

// Points returns a copy of what has been kept, in the order of adding, with an
// unknown point at each break.
func (t *Trace) Points() []Point {
	var points []Point
	var last kept
	for _, b := range t.buckets {
		pair := [2]kept{b.low, b.high}
		if b.high.index < b.low.index {
			pair = [2]kept{b.high, b.low}
		}
		for _, k := range pair {
			if len(points) > 0 && k.index == last.index {
				continue
			}
			if len(points) > 0 && k.stretch != last.stretch {
				points = append(points, Point{X: k.X, Y: math.NaN()})
			}
			points, last = append(points, k.Point), k
		}
	}
	return points
}
