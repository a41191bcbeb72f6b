// Package wire defines the protocol between a Myobit board and its host, which
// docs/reference/protocol.md describes byte by byte. The generator takes its constants
// from here.
package wire

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
)

const (
	// Version is the protocol version that this package speaks.
	Version = 1
	// Baud is the speed of the serial link, which has 8 data bits, no parity
	// and one stop bit.
	Baud = 1_000_000
	// Sync is the first word of every frame.
	Sync = 0x5AA5
	// Polynomial defines the CRC-32 that ends every frame.
	Polynomial = crc32.IEEE

	headerBytes  = 6
	crcBytes     = 4
	maxPayload   = 2048 // words
	preambleSize = 16
)

// Kind says what a frame holds.
type Kind uint8

// The kinds of frame.
const (
	KindIdentity Kind = 'I'
	KindState    Kind = 'S'
	KindResult   Kind = 'R'
	KindBits     Kind = 'B'
	KindADC      Kind = 'A'
	KindEnd      Kind = 'E'
	KindRequest  Kind = 'Q'
)

// Frame is an Identity, State, PairResult, BitBlock, ADCBlock, End, Request or
// Unknown.
type Frame interface {
	Kind() Kind
	payload() []uint16
}

// Append appends the bytes of f to dst.
func Append(dst []byte, f Frame) []byte {
	start := len(dst)
	words := f.payload()
	low, high := byte(len(words)), byte(len(words)>>8)
	dst = binary.LittleEndian.AppendUint16(dst, Sync)
	dst = append(dst, byte(f.Kind()), headerCheck(byte(f.Kind()), low, high), low, high)
	for _, w := range words {
		dst = binary.LittleEndian.AppendUint16(dst, w)
	}
	return binary.LittleEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start:]))
}

// headerCheck keeps a damaged length from making a reader wait for bytes that
// are not coming. The rotation catches a lost byte that swaps the length's two.
func headerCheck(kind, lengthLow, lengthHigh byte) byte {
	return ^(kind ^ lengthLow ^ bits.RotateLeft8(lengthHigh, 4))
}

// End says that the signal is over. Only a virtual board sends it.
type End struct{}

// Kind returns KindEnd.
func (End) Kind() Kind        { return KindEnd }
func (End) payload() []uint16 { return nil }

// Unknown is an intact frame that this version of the protocol does not define.
type Unknown struct {
	Of      Kind
	Payload []uint16
}

// Kind returns the kind in the frame's header.
func (u Unknown) Kind() Kind        { return u.Of }
func (u Unknown) payload() []uint16 { return u.Payload }

func join(low, high uint16) uint32 { return uint32(low) | uint32(high)<<16 }

func bit(set bool, mask uint16) uint16 {
	if set {
		return mask
	}
	return 0
}
