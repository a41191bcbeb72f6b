package vars

import (
	"math"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

const (
	rampWindow   = 1024 // samples that are looked at in one place
	shortestRamp = 16   // fewer may rise by chance
)

func finite(x []float64) []float64 {
	return slices.DeleteFunc(x, func(v float64) bool { return !format.Finite(v) })
}

// rises reports whether x rises as a time or a counter does: evenly but for a few
// jumps, or never falling and close to a straight line.
func rises(x []float64) bool {
	var up, down int
	for i := 1; i < len(x); i++ {
		if x[i] > x[i-1] {
			up++
		} else if x[i] < x[i-1] {
			down++
		}
	}
	if len(x) < shortestRamp || up < shortestRamp/2 || down > len(x)/20 {
		return false
	}
	if _, even := timing.Even(x); even {
		return true
	}
	span := x[len(x)-1] - x[0]
	for i, v := range x {
		if math.Abs(v-x[0]-span*float64(i)/float64(len(x)-1)) > span*(0.02+1/float64(up)) {
			return false
		}
	}
	return down == 0
}

// isRamp reports whether a series holds times or counts. A force may rise so for
// a while, so the middle must rise too, unless it is padding.
func (f *finder) isRamp(s series) bool {
	unpadded := func(from int64) []float64 {
		x := finite(f.values(s, from, rampWindow))
		for len(x) > 0 && x[len(x)-1] == 0 {
			x = x[:len(x)-1]
		}
		return x
	}
	if !rises(unpadded(0)) {
		return false
	}
	middle := unpadded(max(s.length-rampWindow, 0) / 2)
	return len(middle) < shortestRamp || rises(middle)
}

// onlyRamps reports whether every row or column of an array is a ramp.
func (f *finder) onlyRamps(a *Array) bool {
	along := slices.Index(a.Dims, a.longest())
	across := 0
	for side, n := range a.Dims {
		if side != along && (across == along || n > a.Dims[across]) {
			across = side
		}
	}
	for i := range min(a.dim(across), format.MaxChannels) {
		if !f.isRamp(f.along(a, along, across, i)) {
			return false
		}
	}
	return true
}
