package wire

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

// Decoder finds frames in a stream of bytes. It can start anywhere, and after
// damage it takes up again at the next intact frame. The zero value is ready.
type Decoder struct {
	buffer  []byte
	at      int // the first byte not yet dealt with
	words   []uint16
	skipped int64
}

// Push adds bytes of the stream. Call Next until it has no more frames before
// pushing again, or the bytes pile up.
func (d *Decoder) Push(p []byte) {
	d.buffer = append(d.buffer[:copy(d.buffer, d.buffer[d.at:])], p...)
	d.at = 0
}

// Skipped returns the number of bytes so far that were part of no intact frame.
func (d *Decoder) Skipped() int64 { return d.skipped }

// Buffered returns the number of bytes that wait for the rest of their frame.
func (d *Decoder) Buffered() int { return len(d.buffer) - d.at }

// Next returns the next frame, or false if it needs more bytes. The frame
// shares no memory with the decoder.
func (d *Decoder) Next() (Frame, bool) {
	for {
		rest := d.buffer[d.at:]
		if len(rest) < headerBytes {
			return nil, false
		}
		length := int(binary.LittleEndian.Uint16(rest[4:]))
		if binary.LittleEndian.Uint16(rest) != Sync || rest[3] != headerCheck(rest[2], rest[4], rest[5]) || length > maxPayload {
			d.skip()
			continue
		}
		end := headerBytes + 2*length
		if len(rest) < end+crcBytes {
			return nil, false
		}
		if crc32.ChecksumIEEE(rest[:end]) != binary.LittleEndian.Uint32(rest[end:]) {
			d.skip()
			continue
		}
		d.at += end + crcBytes
		d.words = d.words[:0]
		for i := headerBytes; i < end; i += 2 {
			d.words = append(d.words, binary.LittleEndian.Uint16(rest[i:]))
		}
		return parse(Kind(rest[2]), d.words), true
	}
}

// GiveUp abandons the frame that the decoder is waiting to complete, so that
// Next looks for intact frames behind its header. Call it, while Buffered is
// not 0, when the stream has ended.
func (d *Decoder) GiveUp() {
	if d.Buffered() > 0 {
		d.skip()
	}
}

// skip moves to the next byte that could start a frame.
func (d *Decoder) skip() {
	n := 1 + bytes.IndexByte(d.buffer[d.at+1:], Sync&0xFF)
	if n == 0 {
		n = d.Buffered()
	}
	d.at += n
	d.skipped += int64(n)
}

func parse(kind Kind, words []uint16) Frame {
	var f Frame
	ok := false
	switch kind {
	case KindIdentity:
		f, ok = parseIdentity(words)
	case KindState:
		f, ok = parseState(words)
	case KindResult:
		f, ok = parseResult(words)
	case KindBits:
		f, ok = parseBits(words)
	case KindADC:
		f, ok = parseADC(words)
	case KindRequest:
		f, ok = parseRequest(words)
	case KindEnd:
		f, ok = End{}, len(words) == 0
	}
	if !ok {
		return Unknown{kind, append([]uint16(nil), words...)}
	}
	return f
}
