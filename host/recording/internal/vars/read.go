package vars

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
	"github.com/myobit/myobit/host/signal"
)

// series is evenly spaced elements of an array. Its sample is (stored - zero) * scale.
type series struct {
	*Array
	offset, stride int64 // in bytes
	length         int64
	zero, scale    float64
}

// slice returns the samples from one index up to another.
func (s series) slice(from, to int64) series {
	s.offset, s.length = s.offset+from*s.stride, to-from
	return s
}

// loader reads pieces of series. Those that are interleaved share a read.
type loader struct {
	raw    []byte
	data   *io.SectionReader
	offset int64
}

// load fills x from an index on, with NaN beyond the series' end.
func (l *loader) load(x []float64, s series, from int64) error {
	const widestFrame, mostBytes = 8 * format.MaxChannels, 2 << 20
	for len(x) > 0 && from < s.length {
		n, width := min(int64(len(x)), s.length-from, max(mostBytes/max(s.stride, 1), 1)), int64(s.Width)
		first, frame := s.offset+from*s.stride, max(s.stride, width)
		if frame > widestFrame {
			n, frame = 1, width
		}
		if end := first + (n-1)*s.stride + width; l.data != s.data || first < l.offset || end > l.offset+int64(len(l.raw)) {
			start := first - first%frame
			size := int(min(max(start+n*frame, end), s.data.Size()) - start)
			l.raw, l.data = slices.Grow(l.raw[:0], size)[:size], nil
			if err := format.ReadFull(s.data, l.raw, start); err != nil {
				return err
			}
			l.data, l.offset = s.data, start
		}
		s.Decode(x[:n], l.raw[first-l.offset:], int(s.stride))
		if s.zero != 0 || s.scale != 1 {
			for i, v := range x[:n] {
				x[i] = (v - s.zero) * s.scale
			}
		}
		x, from = x[n:], from+n
	}
	for i := range x {
		x[i] = math.NaN()
	}
	return nil
}

// reader loads samples in batches, and gives each batch in runs without a gap.
type reader struct {
	*plan
	loader  loader
	clock   timing.Clock
	chosen  []int
	data    [][]float64
	stamps  []float64
	numbers []int64 // of the batch's samples; -1 for one without a time
	given   int     // samples of the batch
	part    int
	loaded  int64 // samples of the part
}

func (p *plan) read(chosen []int) format.Reader {
	n := format.BlockLength(len(p.channels))
	r := &reader{plan: p, clock: p.clock, chosen: chosen, data: format.Columns(len(chosen), n), stamps: make([]float64, n)}
	return r.block
}

func (r *reader) block() (signal.Block, error) {
	for r.given == len(r.numbers) || r.numbers[r.given] < 0 {
		if r.given < len(r.numbers) {
			r.given++
		} else if err := r.batch(); err != nil {
			return signal.Block{}, err
		}
	}
	from := r.given
	for r.given++; r.given < len(r.numbers) && r.numbers[r.given] == r.numbers[r.given-1]+1; {
		r.given++
	}
	return signal.Block{Start: r.numbers[from] - int64(from), Data: r.data}.Slice(from, r.given), nil
}

// left returns how many samples of the part are yet to be loaded.
func (r *reader) left() int64 {
	var length int64
	for _, c := range r.chosen {
		length = max(length, r.series(c, r.part).length)
	}
	return length - r.loaded
}

func (r *reader) batch() error {
	for r.part < r.parts && r.left() == 0 {
		r.part, r.loaded = r.part+1, 0
	}
	if r.part == r.parts {
		return io.EOF
	}
	n := int(min(r.left(), int64(len(r.stamps))))
	for k, c := range r.chosen {
		if err := r.loader.load(r.data[k][:n], r.series(c, r.part), r.loaded); err != nil {
			return err
		}
	}
	if r.times.length > 0 {
		if err := r.loader.load(r.stamps[:n], r.times, r.loaded); err != nil {
			return err
		}
	}
	start := int64(math.Round(r.onsets[r.part] * r.channels[r.chosen[0]].Rate))
	r.numbers, r.given = r.numbers[:0], 0
	for _, t := range r.stamps[:n] {
		number := start + r.loaded
		r.loaded++
		if !format.Finite(t) {
			number = -1
		} else if r.times.length > 0 {
			var err error
			if number, err = r.clock.Number(t); err != nil {
				return fmt.Errorf("sample %d: %w", r.loaded, err)
			}
		}
		r.numbers = append(r.numbers, number)
	}
	if r.clock.WentBack() {
		r.warnings.Add("the time repeats or goes back; the samples after each such place follow a gap")
	}
	return nil
}
