// Package wav reads WAV and RF64 files of integer or floating-point samples.
// Integers are scaled so that full scale is 1.
package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/signal"
)

// Is reports whether a file that starts with head is WAV.
func Is(head []byte) bool {
	return len(head) >= 12 && (string(head[:4]) == "RIFF" || string(head[:4]) == "RF64") && string(head[8:12]) == "WAVE"
}

var le = binary.LittleEndian

type file struct {
	data           *io.SectionReader
	channels       int
	width          int // bytes in a sample
	rate           float64
	sample         func([]byte) float64
	offset, frames int64
}

// Open finds the description and the samples of a WAV file.
func Open(data *io.SectionReader, o format.Options) (*format.Recording, error) {
	f := &file{data: data}
	longSize := int64(-1) // of the samples, from RF64's ds64 chunk
	const maxChunks = 4096
	offset := int64(12)
	for range maxChunks {
		var chunk [8 + 40]byte
		if err := format.ReadFull(data, chunk[:max(8, min(int64(len(chunk)), data.Size()-offset))], offset); err != nil {
			return nil, err
		}
		size, body := int64(le.Uint32(chunk[4:])), chunk[8:]
		offset += 8
		switch string(chunk[:4]) {
		case "ds64":
			longSize = int64(le.Uint64(body[8:]) & math.MaxInt64)
		case "fmt ":
			if err := f.describe(body, size); err != nil {
				return nil, err
			}
		case "data":
			if size == math.MaxUint32 {
				size = longSize
			}
			return f.recording(offset, size, o.Warnings)
		}
		offset += size + size%2
	}
	return nil, fmt.Errorf("it is damaged: none of its first %d chunks holds samples", maxChunks)
}

func (f *file) describe(b []byte, size int64) error {
	const integer, float, extensible = 1, 3, 0xFFFE
	coding, frame := le.Uint16(b), int(le.Uint16(b[12:]))
	f.channels, f.rate = int(le.Uint16(b[2:])), float64(le.Uint32(b[4:]))
	if coding == extensible && size >= 40 {
		coding = le.Uint16(b[24:])
	}
	if coding != integer && coding != float {
		return fmt.Errorf("its samples are compressed (coding %d): export it as PCM or floating-point WAV", coding)
	}
	if size < 16 || f.channels == 0 || frame%f.channels != 0 {
		return fmt.Errorf("its header is damaged: it has %d channels in frames of %d bytes", f.channels, frame)
	}
	switch f.width = frame / f.channels; {
	case coding == float && f.width == 4:
		f.sample = func(b []byte) float64 { return float64(math.Float32frombits(le.Uint32(b))) }
	case coding == float && f.width == 8:
		f.sample = func(b []byte) float64 { return math.Float64frombits(le.Uint64(b)) }
	case coding == integer && f.width == 1:
		f.sample = func(b []byte) float64 { return (float64(b[0]) - 128) / 128 }
	case coding == integer && f.width == 2:
		f.sample = func(b []byte) float64 { return float64(int16(le.Uint16(b))) / (1 << 15) }
	case coding == integer && f.width == 3:
		f.sample = func(b []byte) float64 { return float64(int32(le.Uint16(b))|int32(int8(b[2]))<<16) / (1 << 23) }
	case coding == integer && f.width == 4:
		f.sample = func(b []byte) float64 { return float64(int32(le.Uint32(b))) / (1 << 31) }
	default:
		return fmt.Errorf("its samples have %d bytes each: export it with 16, 24 or 32 bits", f.width)
	}
	return format.CheckChannels(f.channels)
}

func (f *file) recording(offset, size int64, warnings *format.Warnings) (*format.Recording, error) {
	if f.sample == nil {
		return nil, errors.New("it is damaged: its samples come before their description")
	}
	// A writer that was streaming, or was killed, leaves the size unset.
	if present := f.data.Size() - offset; size <= 0 {
		size = present
	} else if size > present {
		warnings.Add("it is cut short: its header claims %d bytes of samples, and the %d that are there were read", size, present)
		size = present
	}
	if f.offset, f.frames = offset, size/int64(f.channels*f.width); f.frames == 0 {
		return nil, errors.New("it holds no samples")
	}
	r := &format.Recording{Format: "WAV", Read: f.read}
	for c := range f.channels {
		r.Channels = append(r.Channels, format.Channel{Name: "ch" + strconv.Itoa(c+1), Rate: f.rate})
	}
	return r, nil
}

func (f *file) read(chosen []int) format.Reader {
	frame := f.channels * f.width
	data := format.Columns(len(chosen), format.BlockLength(f.channels))
	raw := make([]byte, len(data[0])*frame)
	var start int64
	return func() (signal.Block, error) {
		n := int(min(f.frames-start, int64(len(data[0]))))
		if n == 0 {
			return signal.Block{}, io.EOF
		}
		if err := format.ReadFull(f.data, raw[:n*frame], f.offset+start*int64(frame)); err != nil {
			return signal.Block{}, err
		}
		b := signal.Block{Start: start, Data: data}.Slice(0, n)
		for k, c := range chosen {
			for i := range n {
				b.Data[k][i] = f.sample(raw[i*frame+c*f.width:])
			}
		}
		start = b.End()
		return b, nil
	}
}
