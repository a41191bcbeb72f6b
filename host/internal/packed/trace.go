package packed

import (
	"math/bits"
	"slices"
)

// Trace is a stretch of one input.
type Trace struct {
	words []uint64 // bit k is sample k; zeros follow the last
	// Edges lists every k at which sample k differs from sample k-1, in order.
	Edges []int32
	bends []int32
}

func (t *Trace) set(words []uint64, from, n int) {
	count := (n + 63) / 64
	t.words = slices.Grow(t.words[:0], count+2)[:count+2]
	t.words[count], t.words[count+1] = 0, 0
	edges, before := t.Edges[:0], wordAt(words, from)&1
	for k := range count {
		w := wordAt(words, from+64*k)
		changes := w ^ (w<<1 | before)
		before = w >> 63
		if left := n - 64*k; left < 64 {
			w, changes = w&(1<<left-1), changes&(1<<left-1)
		}
		t.words[k] = w
		for ; changes != 0; changes &= changes - 1 {
			edges = append(edges, int32(64*k+bits.TrailingZeros64(changes)))
		}
	}
	t.Edges = edges
}

// wordAt returns the 64 bits from bit k on.
func wordAt(words []uint64, k int) uint64 {
	shift := uint(k) % 64
	return words[k/64]>>shift | words[k/64+1]<<1<<(63-shift)
}

// Level returns sample k as +1 or -1.
func (t *Trace) Level(k int) int { return int(t.words[k/64]>>(k%64)&1)*2 - 1 }

// Ones counts the ones among the first n samples.
func (t *Trace) Ones(n int) int {
	ones := bits.OnesCount64(t.words[n/64] & (1<<(n%64) - 1))
	for _, w := range t.words[:n/64] {
		ones += bits.OnesCount64(w)
	}
	return ones
}

// Matches returns R(lag), the number of m below terms with t(m) == b(m+lag).
// b must hold terms+lag samples.
func (t *Trace) Matches(b *Trace, terms, lag int) int {
	whole, shift := terms/64, uint(lag)%64
	differ := bits.OnesCount64((t.words[whole] ^ wordAt(b.words, 64*whole+lag)) & (1<<(terms%64) - 1))
	ours, low, rest := t.words[:whole], b.words[lag/64], b.words[lag/64+1:][:whole]
	for k, high := range rest {
		differ += bits.OnesCount64(ours[k] ^ (low>>shift | high<<1<<(63-shift)))
		low = high
	}
	return terms - differ
}

// Curve sets dst[n] to Matches(b, terms, n) for every n.
//
// A muscle's signal changes sign once in some 30 samples, and the curve is
// straight except where the lag brings an edge of t on to an edge of b. With
// levels of +1 and -1, t taken as 0 outside its terms, and d the step at an edge,
//
//	R(n+1) - 2 R(n) + R(n-1) = -1/2 sum over m of dt(m) db(m+n)
//
// So two counts and a few hundred pairs of edges give the whole curve. Where
// edges are dense, counting each lag by words is faster, and is done instead.
func (t *Trace) Curve(dst []uint16, b *Trace, terms int) {
	if len(dst) < 8 || 48*len(t.Edges)*len(b.Edges) > terms*terms {
		for n := range dst {
			dst[n] = uint16(t.Matches(b, terms, n))
		}
		return
	}
	t.bends = slices.Grow(t.bends[:0], len(dst))[:len(dst)]
	bends, later := t.bends, b.Edges
	clear(bends)
	rise := int32(-b.Level(0)) // the direction of later[0]
	bend := func(m, step int32) {
		for len(later) > 0 && later[0] <= m {
			later, rise = later[1:], -rise
		}
		step *= rise
		for _, k := range later {
			n := uint(k - m)
			if n >= uint(len(bends)) {
				break
			}
			bends[n] -= step
			step = -step
		}
	}
	level := int32(t.Level(0))
	bend(0, level)
	for _, m := range t.Edges {
		if int(m) >= terms {
			break
		}
		level = -level
		bend(m, 2*level)
	}
	bend(int32(terms), -level)

	count := int32(t.Matches(b, terms, 0))
	slope := int32(t.Matches(b, terms, 1)) - count
	for n, change := range bends {
		dst[n] = uint16(count)
		slope += change
		count += slope
	}
}
