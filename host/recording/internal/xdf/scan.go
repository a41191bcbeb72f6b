package xdf

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// Tags of the chunks that are read.
const (
	streamHeaderTag = 2
	samplesTag      = 3
	clockOffsetTag  = 4
)

var errDamaged = errors.New("it is damaged")

// scanner reads chunks in turn, and keeps the first error. After that, it gives zeros.
type scanner struct {
	in       *bufio.Reader
	size     int64
	chunk    int64 // where the present chunk starts
	at, end  int64 // the next byte, and the end of the chunk
	err      error
	previous float64 // the last time stamp
	left     int64   // samples of the chunk
}

func newScanner(data io.ReaderAt, size int64) *scanner {
	start := int64(len(magic))
	return &scanner{in: bufio.NewReaderSize(io.NewSectionReader(data, start, size-start), 1<<16), size: size, at: start, end: start}
}

var zeros [8 * format.MaxChannels]byte

// take returns the next n bytes of the chunk, at most len(zeros). They are valid
// until the next call.
func (s *scanner) take(n int) []byte {
	if s.err == nil && int64(n) > s.end-s.at {
		s.err = errDamaged
	}
	if s.err != nil {
		return zeros[:n]
	}
	b, err := s.in.Peek(n)
	if s.err = err; err != nil {
		return zeros[:n]
	}
	s.skip(int64(n))
	return b
}

func (s *scanner) skip(n int64) {
	if s.err == nil && n > s.end-s.at {
		s.err = errDamaged
	}
	for n > 0 && s.err == nil {
		var done int
		done, s.err = s.in.Discard(int(min(n, math.MaxInt32)))
		s.at, n = s.at+int64(done), n-int64(done)
	}
}

func (s *scanner) float() float64 { return math.Float64frombits(binary.LittleEndian.Uint64(s.take(8))) }

// count reads an integer that starts with its width.
func (s *scanner) count() int64 {
	var b [8]byte
	if width := s.take(1)[0]; width == 1 || width == 4 || width == 8 {
		copy(b[:], s.take(int(width)))
	} else if s.err == nil {
		s.err = errDamaged
	}
	return int64(binary.LittleEndian.Uint64(b[:]) & math.MaxInt64)
}

// next moves to the next chunk that belongs to a stream.
func (s *scanner) next() (tag uint16, stream uint32, ok bool) {
	for s.skip(s.end - s.at); s.err == nil && s.at < s.size; s.skip(s.end - s.at) {
		s.chunk, s.end = s.at, s.size
		if length := s.count(); length <= s.size-s.at {
			s.end = s.at + length
		} else {
			s.err = errDamaged
		}
		if tag = binary.LittleEndian.Uint16(s.take(2)); tag >= streamHeaderTag && tag <= clockOffsetTag {
			return tag, binary.LittleEndian.Uint32(s.take(4)), s.err == nil
		}
	}
	return 0, 0, false
}

// stamp reads the time of a stream's next sample. One that is left out lies a
// period after the one before.
func (s *scanner) stamp(previous, period float64) float64 {
	switch s.take(1)[0] {
	case 0:
		return previous + period
	case 8:
		if t := s.float(); format.Finite(t) {
			return t
		}
		return previous + period
	}
	s.err = errDamaged
	return 0
}

// sample moves to the values of one stream's next sample, and returns its time.
func (s *scanner) sample(of *stream) (t float64, ok bool) {
	for s.left == 0 {
		tag, id, ok := s.next()
		if !ok {
			return 0, false
		}
		if tag == samplesTag && id == of.id && s.chunk > of.header {
			s.left = s.count()
		}
	}
	s.left--
	s.previous = s.stamp(s.previous, of.period())
	return s.previous, s.err == nil
}
