package edf

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
	"github.com/myobit/myobit/host/signal"
)

type file struct {
	*header
	data     *io.SectionReader
	origin   float64 // the first record's onset
	warnings *format.Warnings
}

// Open reads the header of an EDF or BDF file.
func Open(data *io.SectionReader, o format.Options) (*format.Recording, error) {
	h, err := readHeader(data, o)
	if err != nil {
		return nil, err
	}
	f := &file{header: h, data: data, warnings: o.Warnings}
	first, err := f.notesOf(&window{data: data}, 0, nil)
	if err != nil {
		return nil, err
	}
	if len(first) > 0 && first[0].Text == "" {
		f.origin = first[0].Onset
	}
	r := &format.Recording{Format: h.name(), Start: h.start, Read: f.read}
	if len(h.notes) > 0 {
		r.Annotations = f.annotations
	}
	for _, l := range h.signals {
		r.Channels = append(r.Channels, format.Channel{
			Name: l.name, Unit: l.unit,
			Rate: timing.RateOf(float64(l.samples), h.duration), Clock: int(l.samples),
		})
	}
	return r, nil
}

// window reads ahead where records are small, so that each takes no system call.
type window struct {
	data   *io.SectionReader
	offset int64
	bytes  []byte
}

const smallRecord = 1 << 16

// at returns n bytes, valid until the next call.
func (w *window) at(offset, n, recordSize int64) ([]byte, error) {
	if offset < w.offset || offset+n > w.offset+int64(len(w.bytes)) {
		w.offset = offset
		size := n
		if recordSize <= smallRecord { // a record's lanes may be asked for in any order
			w.offset = max(offset-recordSize, 0)
			size = min(4*smallRecord, w.data.Size()-w.offset)
		}
		w.bytes = slices.Grow(w.bytes[:0], int(size))[:size]
		if err := format.ReadFull(w.data, w.bytes, w.offset); err != nil {
			w.bytes = w.bytes[:0]
			return nil, err
		}
	}
	return w.bytes[offset-w.offset:][:n], nil
}

// reader gives a record at a time, or a piece of one that is long.
type reader struct {
	*file
	window window
	lanes  []lane
	rate   float64
	data   [][]float64

	record int64
	done   int64 // samples of it
	first  int64 // number of its first sample
	shift  int64 // samples by which onsets that went back are moved on
	parsed []format.Annotation
	skips  []skip
}

// skip is a run of samples that were not measured.
type skip struct {
	from, to int64
	text     string
}

func (f *file) read(chosen []int) format.Reader {
	r := &reader{file: f, window: window{data: f.data}}
	for _, c := range chosen {
		r.lanes = append(r.lanes, f.signals[c])
	}
	r.rate = float64(r.lanes[0].samples) / f.duration
	r.data = format.Columns(len(chosen), int(min(r.lanes[0].samples, int64(format.BlockLength(len(chosen))))))
	return r.block
}

func (r *reader) block() (signal.Block, error) {
	samples := r.lanes[0].samples
	if r.done == samples {
		r.record, r.done, r.first = r.record+1, 0, r.first+samples
	}
	if r.record == r.records {
		return signal.Block{}, io.EOF
	}
	if r.done == 0 {
		if err := r.enter(); err != nil {
			return signal.Block{}, err
		}
	}
	n := min(samples-r.done, int64(len(r.data[0])))
	b := signal.Block{Start: r.first + r.done, Data: r.data}.Slice(0, int(n))
	width := int64(r.width)
	for c, l := range r.lanes {
		raw, err := r.window.at(r.size+r.record*r.recordSize+l.offset+r.done*width, n*width, r.recordSize)
		if err != nil {
			return signal.Block{}, err
		}
		l.convert(b.Data[c], raw, r.width)
		for _, s := range r.skips {
			if s.text == skipped || s.text[len(skipped)+len(ofChannel):] == l.label {
				for i := max(s.from, b.Start); i < min(s.to, b.End()); i++ {
					b.Data[c][i-b.Start] = math.NaN()
				}
			}
		}
	}
	r.done += n
	return b, nil
}

func (l lane) convert(x []float64, raw []byte, width int) {
	if width == EDF {
		for i := range x {
			x[i] = l.gain*float64(int16(raw[2*i])|int16(raw[2*i+1])<<8) + l.origin
		}
		return
	}
	for i := range x {
		x[i] = l.gain*float64(int32(raw[3*i])|int32(raw[3*i+1])<<8|int32(int8(raw[3*i+2]))<<16) + l.origin
	}
}

// enter learns from a record's annotations when it starts and what it skips.
func (r *reader) enter() (err error) {
	if r.parsed, err = r.notesOf(&r.window, r.record, r.parsed[:0]); err != nil {
		return err
	}
	sample := func(seconds float64) int64 {
		return int64(min(max(math.Round((seconds-r.origin)*r.rate)+float64(r.shift), -format.MaxSample), format.MaxSample))
	}
	if r.discontinuous {
		first := int64(format.MaxSample)
		if len(r.parsed) > 0 && r.parsed[0].Text == "" {
			first = sample(r.parsed[0].Onset)
		}
		switch {
		case first >= format.MaxSample:
			r.warnings.Add("some records do not say when they were taken, and were left out")
			r.skips = append(r.skips, skip{r.first, r.first + r.lanes[0].samples, skipped})
		case first < r.first-1: // onsets are rounded, so one that is a sample early is no overlap
			r.warnings.Add("some records start before the one before them has ended; each follows a gap of one sample")
			r.first++
			r.shift += r.first - first
		case first > r.first:
			r.first = first
		}
	}
	r.skips = slices.DeleteFunc(r.skips, func(s skip) bool { return s.to <= r.first })
	for _, a := range r.parsed {
		if isSkip(a) {
			r.skips = append(r.skips, skip{sample(a.Onset), sample(a.Onset + a.Duration), a.Text})
		}
	}
	if len(r.skips) > 1<<16 {
		return fmt.Errorf("record %d is damaged: more than 65536 gaps lie ahead of it", r.record+1)
	}
	return nil
}
