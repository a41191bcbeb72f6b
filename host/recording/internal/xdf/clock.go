package xdf

import (
	"math"
	"slices"
)

// line is a least-squares line through points that come one at a time.
type line struct {
	n, meanX, meanY, xx, xy float64
}

func (l *line) add(x, y float64) {
	l.n++
	dx := x - l.meanX
	l.meanX += dx / l.n
	l.meanY += (y - l.meanY) / l.n
	l.xx += dx * (x - l.meanX)
	l.xy += dx * (y - l.meanY)
}

func (l *line) slope() float64 {
	if l.xx == 0 {
		return 0
	}
	return l.xy / l.xx
}

func (l *line) at(x float64) float64 { return l.meanY + l.slope()*(x-l.meanX) }

// era is the offsets from a stream's clock to the recorder's, between two resets
// of the stream's clock.
type era struct {
	line
	first, last float64 // times on the stream's clock
	offset      float64 // the last
	place       int64   // in the file, of the last
}

// eras is those of a stream, in order.
type eras []era

// add starts a new era if the time goes back, or the offset jumps by over a second.
func (all *eras) add(t, offset float64, place int64) {
	if n := len(*all); n == 0 || t < (*all)[n-1].last || math.Abs(offset-(*all)[n-1].offset) > 1 {
		*all = append(*all, era{first: t})
	}
	e := &(*all)[len(*all)-1]
	e.add(t, offset)
	e.last, e.offset, e.place = t, offset, place
}

// settle drops offsets that stand alone, as a closing outlet can leave a false one.
func (all *eras) settle() {
	if slices.ContainsFunc(*all, func(e era) bool { return e.n > 1 }) {
		*all = slices.DeleteFunc(*all, func(e era) bool { return e.n == 1 })
	}
}

// correct moves a time stamp at a place in the file to the recorder's clock. It
// drops the eras that have passed, so each pass needs its own copy of the slice.
func (all *eras) correct(t float64, place int64) float64 {
	for e := *all; len(e) > 1 && place > e[0].place && math.Abs(t-e[1].first) < math.Abs(t-e[0].last); e = *all {
		*all = e[1:]
	}
	if len(*all) == 0 {
		return t
	}
	return t + (*all)[0].at(t)
}

// steps tells how evenly a stream is stamped.
type steps struct {
	count, late float64
	early       float64 // the most by which a step fell short of the period, in seconds
}

func (s *steps) add(step, period float64) {
	s.count++
	if step > 1.02*period {
		s.late++
	} else if step > -1 { // more is a reset
		s.early = max(s.early, period-step)
	}
}

// tolerance returns how far a step may be from the period without being a gap.
// Stamps from a device's own clock show a single lost sample. Those taken on
// arrival jitter, and then only a second is sure, as in pyxdf.
func (s *steps) tolerance(period float64) float64 {
	if s.early < 0.02*period && s.late <= 0.01*s.count+1 {
		return period / 2
	}
	return max(1, 2*period)
}

// run is samples without a gap. Its line gives the time of each by its index.
type run struct {
	line
	start int64 // the number of its first sample
}

func (r *run) end() int64 { return r.start + int64(r.n) }
