// Package capture writes and reads the recordings of `myobit stream --record`:
// everything a board sent, with the settings and the marked events. The file is
// only ever appended to and needs no closing, so whatever part of it reached
// the disk can be read. docs/reference/live.md gives the format.
package capture

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"time"
)

// formatVersion is the version of the format that this package writes.
const formatVersion = 1

// Extension is the usual ending of a recording's name.
const Extension = ".myobit"

// magic starts every recording, and the version's two bytes follow it. Its odd
// bytes show up a transfer that took the file for text.
const magic = "\x89MYOBIT\r\n\x1a"

// Is reports whether a file that starts with head is a recording. Ten bytes
// are enough to tell.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// The kinds of record. Those below kindHeader are host.InputKinds.
const (
	kindHeader = 0x40
	kindMark   = 0x41
)

const (
	recordSync = "\xD1\x4D"
	headBytes  = 2 + 1 + 2 + 8 // sync, kind, length, time
	crcBytes   = 4
	maxData    = 0xFFFF
)

// Header says how a recording was made.
type Header struct {
	// Began is when the recording was started.
	Began time.Time `json:"began"`
	// Settings holds the settings of the analysis as JSON, which package live
	// writes and reads.
	Settings json.RawMessage `json:"settings,omitempty"`
}

// Mark is an event that someone noted during the run.
type Mark struct {
	Sample int64 // the board's newest one-bit sample at that moment
	Label  string
}

func appendRecord(dst []byte, kind byte, at time.Duration, data []byte) []byte {
	start := len(dst)
	dst = append(append(dst, recordSync...), kind)
	dst = binary.LittleEndian.AppendUint16(dst, uint16(len(data)))
	dst = binary.LittleEndian.AppendUint64(dst, uint64(at))
	dst = append(dst, data...)
	return binary.LittleEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start:]))
}
