package recording

import (
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/signal"
)

// Many recorders write a 0, or whatever their buffer held, before the first true
// sample. Beside a large offset that is a step, which would ring through every
// filter and pass for the strongest contraction.
const (
	mostLeadingZeros = 64
	startCompared    = 256 // the samples that show where the signal is
	startDistance    = 10  // times their range
)

// readPastFalseStart begins a pass, and returns the number of the first sample that
// can be trusted. It warns if any comes before that, and looks at up to so many zeros.
func (f *File) readPastFalseStart(t format.Track, zeros int) (_ format.Reader, first int64) {
	heads, numbers := make([][]float64, len(t.Channels)), []int64{}
	blocks, next := peek(t.Read(), zeros+startCompared)
	for _, b := range blocks {
		n := min(b.Len(), zeros+startCompared)
		for i := range n {
			numbers = append(numbers, b.Start+int64(i))
		}
		for c, x := range b.Data {
			heads[c] = append(heads[c], x[:n]...)
		}
	}
	worst := -1
	for c, x := range heads {
		if n := outlying(x, zeros); n > 0 && numbers[n-1] >= first {
			worst, first = c, numbers[n-1]+1
		}
	}
	if worst >= 0 {
		f.warnings.Add("channel %q starts at %g, far from the samples that follow; analyses leave out its first %.3g ms",
			t.Channels[worst].Name, heads[worst][0], 1e3*float64(first-numbers[0])/t.Rate)
	}
	return next, first
}

// peek returns the blocks that hold a reader's first samples, and a reader that starts with them.
func peek(read format.Reader, samples int) ([]signal.Block, format.Reader) {
	var blocks []signal.Block
	var err error
	for samples > 0 {
		var b signal.Block
		if b, err = read(); err != nil {
			break
		}
		if samples -= b.Len(); samples > 0 { // the next read may overwrite it
			b.Data = slices.Clone(b.Data)
			for c, x := range b.Data {
				b.Data[c] = slices.Clone(x)
			}
		}
		blocks = append(blocks, b)
	}
	given := 0
	return blocks, func() (signal.Block, error) {
		if given < len(blocks) {
			given++
			return blocks[given-1], nil
		}
		if err != nil {
			return signal.Block{}, err
		}
		return read()
	}
}

// outlying counts the first samples that lie far from the rest: one of any value,
// or a few zeros.
func outlying(x []float64, zeros int) int {
	n := 1
	for n < min(len(x), zeros) && x[0] == 0 && x[n] == 0 {
		n++
	}
	if len(x) < n+startCompared/4 || !format.Finite(x[0]) {
		return 0
	}
	rest := slices.DeleteFunc(slices.Clone(x[n:min(len(x), n+startCompared)]), func(v float64) bool { return !format.Finite(v) })
	if len(rest) < startCompared/4 {
		return 0
	}
	if low, high := slices.Min(rest), slices.Max(rest); low < high && max(low-x[0], x[0]-high) > startDistance*(high-low) {
		return n
	}
	return 0
}
