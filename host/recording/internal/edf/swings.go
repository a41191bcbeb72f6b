package edf

import "math"

const (
	stretch    = 256 // samples over which a swing is measured
	fewestBits = 4   // that the usual swing should keep
)

// swings counts a signal's stretches by the power of two of their peak-to-peak
// size. Unlike the range, their median is not moved by a spike or a drift.
type swings struct {
	low, high float64
	samples   int
	byPower   map[int]int64
	count     int64
}

func (s *swings) add(v float64) {
	if s.samples == 0 {
		s.low, s.high = v, v
	}
	s.low, s.high = min(s.low, v), max(s.high, v)
	if s.samples = (s.samples + 1) % stretch; s.samples > 0 || s.low == s.high {
		return
	}
	if s.byPower == nil {
		s.byPower = map[int]int64{}
	}
	s.byPower[math.Ilogb(s.high-s.low)]++
	s.count++
}

// flattenedBy reports whether rounding to this step leaves half of the stretches
// that vary with no more than fewestBits.
func (s *swings) flattenedBy(step float64) bool {
	var coarse int64
	for power, n := range s.byPower {
		if math.Ldexp(1, power+1-fewestBits) <= step {
			coarse += n
		}
	}
	return coarse > 0 && 2*coarse >= s.count
}
