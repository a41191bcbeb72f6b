package capture

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"time"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/wire"
)

// maxMarks bounds the memory that marks take: one a second for a day and more.
const (
	maxMarks     = 1 << 17
	maxMarkBytes = 32 << 20
)

var errNoData = errors.New("the recording ends before the board's first data")

// Reader replays a recording through the driver's own Receiver, so it gives the
// events of the live run, from its first request on. A file that was cut short
// simply ends early. Damage within it is skipped, and shows as a gap.
type Reader struct {
	in       *bufio.Reader
	header   Header
	receiver host.Receiver
	events   []host.Event
	taken    int
	marks    []Mark
	labels   int // bytes in marks
	skipped  int64
	err      error
}

// NewReader reads a recording up to where the board says who it is.
func NewReader(in io.Reader) (*Reader, error) {
	r := &Reader{in: bufio.NewReaderSize(in, 2*(headBytes+maxData+crcBytes))}
	start := make([]byte, len(magic)+2)
	n, err := io.ReadFull(r.in, start)
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, err
	case !Is(start[:n]):
		return nil, errors.New("this is not a recording made by 'myobit stream --record'")
	case err != nil:
		return nil, errNoData
	}
	if version := binary.LittleEndian.Uint16(start[len(magic):]); version != formatVersion {
		return nil, fmt.Errorf("the recording has format version %d and this program reads version %d: use a newer myobit", version, formatVersion)
	}
	kind, _, data, err := r.record()
	if errors.Is(err, io.EOF) {
		return nil, errNoData
	}
	if err != nil {
		return nil, err
	}
	if kind != kindHeader || json.Unmarshal(data, &r.header) != nil {
		return nil, errors.New("the recording's header is damaged")
	}
	for {
		if _, known := r.receiver.Identity(); known {
			return r, nil
		}
		if errors.Is(r.err, io.EOF) {
			return nil, errNoData
		}
		if r.err != nil {
			return nil, r.err
		}
		r.events = r.events[:0] // nothing that matters comes before the identity
		r.step()
	}
}

// Header returns how the recording was made.
func (r *Reader) Header() Header { return r.header }

// Identity returns what the board said about itself.
func (r *Reader) Identity() wire.Identity {
	id, _ := r.receiver.Identity()
	return id
}

// Settings returns what the board was asked for. They are zero in a recording
// that ends before the request.
func (r *Reader) Settings() wire.Settings {
	for {
		if s, asked := r.receiver.Settings(); asked || r.err != nil {
			return s
		}
		r.step()
	}
}

// Health returns the link's counts up to the present place in the recording.
func (r *Reader) Health() host.Health { return r.receiver.Health() }

// Marks returns the marked events up to the present place in the recording.
func (r *Reader) Marks() []Mark { return r.marks }

// Skipped returns the bytes of the file so far that were damaged or cut short.
func (r *Reader) Skipped() int64 { return r.skipped }

// Next returns the next event, or io.EOF after the last.
func (r *Reader) Next() (host.Event, error) {
	for r.taken == len(r.events) {
		r.events, r.taken = r.events[:0], 0
		if r.err != nil {
			return nil, r.err
		}
		r.step()
	}
	r.taken++
	return r.events[r.taken-1], nil
}

func (r *Reader) step() {
	kind, at, data, err := r.record()
	switch {
	case err != nil:
		r.err = err
	case kind < kindHeader:
		// What ended the live run ends the replay, but marks may still follow.
		_ = r.receiver.Push(host.Input{Kind: host.InputKind(kind), At: at, Data: data}, r.queue)
	case kind == kindMark && len(data) >= 8:
		r.marks = append(r.marks, Mark{int64(binary.LittleEndian.Uint64(data)), string(data[8:])})
		if r.labels += len(data); len(r.marks) > maxMarks || r.labels > maxMarkBytes {
			r.err = fmt.Errorf("the recording has more than %d marks, or more than %d MiB of them", maxMarks, maxMarkBytes>>20)
		}
	}
}

func (r *Reader) queue(e host.Event) {
	if _, asked := r.receiver.Settings(); asked {
		r.events = append(r.events, e)
	}
}

// record returns the next intact record. Its data is valid until the next call.
func (r *Reader) record() (kind byte, at time.Duration, data []byte, err error) {
	for ; ; r.skipped++ {
		b, err := r.in.Peek(headBytes)
		if err == nil && string(b[:2]) == recordSync {
			end := headBytes + int(binary.LittleEndian.Uint16(b[3:]))
			b, err = r.in.Peek(end + crcBytes)
			if err == nil && crc32.ChecksumIEEE(b[:end]) == binary.LittleEndian.Uint32(b[end:]) {
				_, err = r.in.Discard(len(b))
				return b[2], time.Duration(binary.LittleEndian.Uint64(b[5:])), b[headBytes:end], err
			}
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, 0, nil, err
		}
		if _, err := r.in.Discard(1); err != nil {
			return 0, 0, nil, err
		}
	}
}
