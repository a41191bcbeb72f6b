package mat

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
	"github.com/myobit/myobit/host/signal"
)

// loader reads pieces of series. The rows of one array share a read.
type loader struct {
	order  binary.ByteOrder
	raw    []byte
	data   *io.SectionReader
	offset int64
}

func (l *loader) load(x []float64, s series, from int64) error {
	width, n := widths[s.kind], int64(len(x))
	offset, size, stride, skip := s.index*s.rows+from, n, int64(1), int64(0)
	if s.across {
		offset, size, stride, skip = from*s.rows, n*s.rows, s.rows, s.index
	}
	if l.data != s.data || l.offset != offset || int64(len(l.raw)) != size*width {
		l.raw = slices.Grow(l.raw[:0], int(size*width))[:size*width]
		if err := format.ReadFull(s.data, l.raw, offset*width); err != nil {
			return err
		}
		l.data, l.offset = s.data, offset
	}
	s.values(x, l.raw[skip*width:], int(stride), l.order)
	return nil
}

// reader loads samples in batches, and gives each batch in runs without a gap.
type reader struct {
	*file
	loader  loader
	clock   timing.Clock
	chosen  []int
	data    [][]float64
	stamps  []float64
	numbers []int64 // of the batch's samples; -1 for one without a time
	given   int     // samples of the batch
	loaded  int64   // samples of the file
}

func (f *file) read(chosen []int) format.Reader {
	n := format.BlockLength(len(f.signals))
	r := &reader{file: f, loader: loader{order: f.order}, clock: f.clock, chosen: chosen, data: format.Columns(len(chosen), n), stamps: make([]float64, n)}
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

func (r *reader) batch() error {
	n := int(min(r.length-r.loaded, int64(len(r.stamps))))
	if n == 0 {
		return io.EOF
	}
	for k, c := range r.chosen {
		if err := r.loader.load(r.data[k][:n], r.signals[c], r.loaded); err != nil {
			return err
		}
	}
	if r.times != nil {
		if err := r.loader.load(r.stamps[:n], *r.times, r.loaded); err != nil {
			return err
		}
	}
	r.numbers, r.given = r.numbers[:0], 0
	for _, t := range r.stamps[:n] {
		number := r.loaded
		r.loaded++
		if !format.Finite(t) {
			number = -1
		} else if r.times != nil {
			var err error
			if number, err = r.clock.Number(t); err != nil {
				return fmt.Errorf("sample %d: %w", r.loaded, err)
			}
		}
		r.numbers = append(r.numbers, number)
	}
	if r.clock.WentBack() {
		r.options.Warnings.Add("the time repeats or goes back; the samples after each such place follow a gap")
	}
	return nil
}
