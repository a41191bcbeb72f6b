package wire

// The test pattern is the maximal-length sequence
//
//	p(k) = NOT( p(k-14) XOR p(k-15) ),  p(k) = 0 for k <= 0
//
// with k counted from the sample at which the settings took effect.

// PatternDelay returns the number of samples by which an input's test pattern
// follows input 0's. Neighbours differ by 1, 2, 3, 1, 2, 3, ... so that pairs
// that were swapped show.
func PatternDelay(input int) int { return 6*(input/3) + [...]int{0, 1, 3}[input%3] }

// Pattern returns the first n samples of the test pattern on so many inputs.
func Pattern(inputs, n int) []uint64 {
	sequence := make([]uint64, n)
	p := func(k int) uint64 {
		if k < 0 {
			return 0
		}
		return sequence[k]
	}
	samples := make([]uint64, n)
	for k := 1; k < n; k++ {
		sequence[k] = 1 ^ p(k-14) ^ p(k-15)
		for i := range inputs {
			samples[k] |= p(k-PatternDelay(i)) << i
		}
	}
	return samples
}
