// Package golden is the reference that the gateware and the host's correlator
// are tested against. It is written to be read, not to be fast, and shares no
// arithmetic with either.
package golden

import "github.com/myobit/myobit/host/wire"

// Curve is equation (1) of Nagasawa et al. for every lag from 0 to maxLag:
//
//	R(n) = sum over m = 0..window-1 of [ A(m) == B(m+n) ]
//
// A and B are the pair's bits of the samples, of which it needs window+maxLag.
func Curve(samples []uint64, pair wire.Pair, window, maxLag int) []int {
	a, b := input(samples[:window], pair.A), input(samples[:window+maxLag], pair.B)
	curve := make([]int, maxLag+1)
	for n := range curve {
		matches := 0
		for m := range window {
			if a[m] == b[m+n] {
				matches++
			}
		}
		curve[n] = matches
	}
	return curve
}

// Counts returns what a board must report for one pair from id.Span() samples.
func Counts(samples []uint64, pair wire.Pair, id wire.Identity, s wire.Settings) wire.Counts {
	curve := Curve(samples, pair, id.Window, id.MaxLag)
	lag := s.MinLag
	for n := s.MinLag; n <= s.MaxLag; n++ {
		if curve[n] > curve[lag] {
			lag = n
		}
	}
	c := wire.Counts{
		OnesA: ones(input(samples[:id.Window], pair.A)),
		OnesB: ones(input(samples[:id.Window], pair.B)),
		Lag:   lag, Matches: curve[lag],
	}
	if lag > 0 {
		c.Before = curve[lag-1]
	}
	if lag < id.MaxLag {
		c.After = curve[lag+1]
	}
	if s.Curves {
		for _, matches := range curve[s.MinLag : s.MaxLag+1] {
			c.Curve = append(c.Curve, uint16(matches))
		}
	}
	return c
}

func input(samples []uint64, i int) []bool {
	high := make([]bool, len(samples))
	for m, sample := range samples {
		high[m] = sample>>i&1 == 1
	}
	return high
}

func ones(high []bool) int {
	n := 0
	for _, h := range high {
		if h {
			n++
		}
	}
	return n
}
