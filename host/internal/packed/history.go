// Package packed stores one-bit samples 64 to a word and counts their matches.
package packed

import (
	"slices"

	"github.com/myobit/myobit/host/signal"
)

// History keeps the recent samples of some inputs, gaps and all.
type History struct {
	inputs int
	runs   []run
}

// run is samples without a gap. Bit k of words[i] is sample start+k of input i.
type run struct {
	start, end int64
	words      [][]uint64
}

// NewHistory returns an empty History.
func NewHistory(inputs int) *History { return &History{inputs: inputs} }

// End returns the number of the sample after the newest.
func (h *History) End() int64 {
	if len(h.runs) == 0 {
		return 0
	}
	return h.runs[len(h.runs)-1].end
}

// Add appends samples. If time runs backwards, it forgets the older ones.
func (h *History) Add(b signal.Bits) {
	if len(b.Samples) == 0 {
		return
	}
	if b.Start < h.End() {
		h.runs = nil
	}
	if len(h.runs) == 0 || b.Start != h.End() {
		h.runs = append(h.runs, run{start: b.Start, end: b.Start, words: make([][]uint64, h.inputs)})
	}
	r := &h.runs[len(h.runs)-1]
	at := int(r.end - r.start)
	r.end = b.End()
	need := int(r.end-r.start)/64 + 3 // with zeros to read and write past the end
	for i, w := range r.words {
		r.words[i] = append(w, make([]uint64, need-len(w))...)
	}
	for samples := b.Samples; len(samples) > 0; {
		n := min(len(samples), 64-at%64)
		group := (*[64]uint64)(nil)
		if n == 64 {
			group = (*[64]uint64)(samples)
		} else {
			group = new([64]uint64)
			copy(group[at%64:], samples[:n])
		}
		for first := 0; first < h.inputs; first += 8 {
			transpose(r.words[first:min(first+8, h.inputs)], at/64, group, uint(first))
		}
		samples, at = samples[n:], at+n
	}
}

// transpose sets word k of up to eight inputs, from the first on, from 64 samples.
func transpose(inputs [][]uint64, k int, samples *[64]uint64, first uint) {
	// Byte j of rows[s] is sample 8j+s, so one mask picks an input from 8 samples.
	var rows [8]uint64
	first &= 63
	for s := range rows {
		rows[s] = samples[s]>>first&0xFF | samples[s+8]>>first&0xFF<<8 |
			samples[s+16]>>first&0xFF<<16 | samples[s+24]>>first&0xFF<<24 |
			samples[s+32]>>first&0xFF<<32 | samples[s+40]>>first&0xFF<<40 |
			samples[s+48]>>first&0xFF<<48 | samples[s+56]>>first<<56
	}
	const low = 0x0101010101010101
	for i, words := range inputs {
		i &= 7
		words[k] |= rows[0]>>i&low | rows[1]>>i&low<<1 | rows[2]>>i&low<<2 | rows[3]>>i&low<<3 |
			rows[4]>>i&low<<4 | rows[5]>>i&low<<5 | rows[6]>>i&low<<6 | rows[7]>>i&low<<7
	}
}

// Forget frees the samples before the one given, to within a word.
func (h *History) Forget(before int64) {
	for len(h.runs) > 1 && h.runs[0].end <= before {
		h.runs = slices.Delete(h.runs, 0, 1)
	}
	if len(h.runs) == 0 {
		return
	}
	r := &h.runs[0]
	// Waiting until half is spent keeps the cost of moving the rest in proportion.
	if spent := int((min(before, r.end) - r.start) / 64); spent > 0 && 2*spent+3 >= len(r.words[0]) {
		for i, w := range r.words {
			r.words[i] = w[:copy(w, w[spent:])]
		}
		r.start += 64 * int64(spent)
	}
}

// Cut fills traces[i] with n samples of input i from start on, and reports
// whether the History holds them all.
func (h *History) Cut(traces []Trace, start int64, n int) bool {
	for _, r := range h.runs {
		if r.start <= start && start+int64(n) <= r.end {
			for i := range traces {
				traces[i].set(r.words[i], int(start-r.start), n)
			}
			return true
		}
	}
	return false
}
