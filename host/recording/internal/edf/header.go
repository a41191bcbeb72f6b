// Package edf reads and writes the European Data Format (Kemp et al., 1992),
// EDF+ (Kemp and Olivan, 2003) and their 24-bit forms, BDF and BDF+.
//
// A file is a header of fixed-width ASCII fields, then records of one duration.
// A record holds each signal's samples in turn, as little-endian integers.
package edf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/myobit/myobit/host/recording/internal/format"
)

const (
	blockSize  = 256 // bytes of the general header, and of each signal's
	edfVersion = "0       "
	bdfVersion = "\xffBIOSEMI"
	dateLayout = "02.01.0615.04.05"
)

// The fields of a signal's header. The file has one field of every signal, then
// the next field.
const (
	label = iota
	transducer
	dimension
	physicalMin
	physicalMax
	digitalMin
	digitalMax
	prefiltering
	samplesPerRecord
	reserved
	fieldCount
)

var fieldWidths = [fieldCount]int{label: 16, transducer: 80, dimension: 8, physicalMin: 8, physicalMax: 8,
	digitalMin: 8, digitalMax: 8, prefiltering: 80, samplesPerRecord: 8, reserved: 32}

// Is reports whether a file that starts with head is EDF or BDF.
func Is(head []byte) bool {
	// A table of padded numbers can start like EDF, but its lines end.
	return bytes.HasPrefix(head, []byte(bdfVersion)) ||
		bytes.HasPrefix(head, []byte(edfVersion)) && !bytes.ContainsAny(head[:min(len(head), blockSize)], "\r\n")
}

type header struct {
	width         int // bytes in a sample
	plus          bool
	discontinuous bool
	start         time.Time
	size          int64 // bytes before the first record
	records       int64
	duration      float64 // seconds in a record
	recordSize    int64
	signals       []lane
	notes         []lane // the annotation signals
}

// lane is one signal's part of a record.
type lane struct {
	label, name, unit string
	samples           int64
	offset            int64   // bytes into the record
	gain, origin      float64 // physical = gain*digital + origin
}

func (h *header) name() string {
	name := map[int]string{EDF: "EDF", BDF: "BDF"}[h.width]
	if h.plus {
		name += "+"
	}
	return name
}

func decode(b []byte) string {
	if !utf8.Valid(b) {
		b, _ = charmap.Windows1252.NewDecoder().Bytes(b) // every byte has a character
	}
	return strings.Trim(string(b), " \x00")
}

// numbers reads numeric fields and keeps the first error.
type numbers struct{ err error }

func (n *numbers) real(field, what string) float64 {
	v, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	if (err != nil || !format.Finite(v)) && n.err == nil {
		n.err = fmt.Errorf("its header is damaged: %s is %q, not a number", what, field)
	}
	return v
}

func (n *numbers) whole(field, what string, least int64) int64 {
	v, err := strconv.ParseInt(field, 10, 64)
	if (err != nil || v < least) && n.err == nil {
		n.err = fmt.Errorf("its header is damaged: %s is %q, not a whole number from %d up", what, field, least)
	}
	return v
}

func readHeader(data *io.SectionReader, warnings *format.Warnings) (*header, error) {
	general := make([]byte, blockSize)
	if err := format.ReadFull(data, general, 0); err != nil {
		return nil, err
	}
	field := func(from, width int) string { return decode(general[from : from+width]) }
	h := &header{width: EDF}
	if general[0] == bdfVersion[0] {
		h.width = BDF
	}
	kind := field(192, 44)
	h.plus = strings.HasPrefix(kind, "EDF+") || strings.HasPrefix(kind, "BDF+")
	h.discontinuous = h.plus && strings.HasPrefix(kind[4:], "D")
	if !strings.HasPrefix(field(88, 80), "Startdate X") {
		h.start = parseStart(string(general[168:184]))
	}
	var n numbers
	claimed := n.whole(field(236, 8), "the number of records", -1)
	h.duration = n.real(field(244, 8), "the duration of a record")
	count := int(n.whole(field(252, 4), "the number of signals", 1))
	if n.err != nil {
		return nil, n.err
	}
	if count > format.MaxChannels+1 { // one may hold annotations
		return nil, format.CheckChannels(count)
	}
	h.size = int64(blockSize * (count + 1))
	if stated := n.whole(field(184, 8), "the header's size", 0); n.err == nil && stated != h.size {
		return nil, fmt.Errorf("its header is damaged: it claims %d bytes, but %d signals take %d", stated, count, h.size)
	}
	if err := h.readSignals(data, count); err != nil {
		return nil, err
	}
	if len(h.signals) == 0 || h.duration <= 0 {
		return nil, errors.New("it holds no sampled signal, or its records have no duration")
	}
	if h.discontinuous && len(h.notes) == 0 {
		return nil, errors.New("it is marked as having gaps, but lacks the annotation signal that says where")
	}
	h.records = (data.Size() - h.size) / h.recordSize
	switch {
	case h.records == 0:
		return nil, fmt.Errorf("it holds no whole record: one takes %d bytes, and %d follow the header", h.recordSize, data.Size()-h.size)
	case claimed > h.records:
		warnings.Add("it is cut short: its header claims %d records, and the %d that are there were read", claimed, h.records)
	case claimed > 0 && claimed < h.records:
		warnings.Add("its header claims %d records, but there are %d, and all were read", claimed, h.records)
	}
	return h, nil
}

// parseStart reads dd.mm.yyhh.mm.ss, whose years run from 1985.
func parseStart(s string) time.Time {
	t, err := time.Parse(dateLayout, s)
	if err != nil {
		return time.Time{}
	}
	if t.Year() < 1985 {
		t = t.AddDate(100, 0, 0)
	}
	return t
}

func (h *header) readSignals(data *io.SectionReader, count int) error {
	raw := make([]byte, blockSize*count)
	if err := format.ReadFull(data, raw, blockSize); err != nil {
		return err
	}
	fields := make([][fieldCount]string, count)
	for f, width := range fieldWidths {
		for s := range fields {
			fields[s][f], raw = decode(raw[:width]), raw[width:]
		}
	}
	var n numbers
	var noteBytes int64
	for _, f := range fields {
		of := fmt.Sprintf(" of signal %q", f[label])
		l := lane{label: f[label], name: f[label], unit: f[dimension], offset: h.recordSize}
		l.samples = n.whole(f[samplesPerRecord], "the number of samples"+of, 1)
		h.recordSize += l.samples * int64(h.width)
		if l.label == "EDF Annotations" || l.label == "BDF Annotations" {
			h.notes, noteBytes = append(h.notes, l), noteBytes+l.samples*int64(h.width)
			continue
		}
		if full, ok := nameIn(f[transducer]); ok {
			l.name = full
		}
		low, high := n.real(f[physicalMin], "the minimum"+of), n.real(f[physicalMax], "the maximum"+of)
		first, last := n.real(f[digitalMin], "the digital minimum"+of), n.real(f[digitalMax], "the digital maximum"+of)
		l.gain = (high - low) / (last - first)
		l.origin = low - l.gain*first
		if n.err == nil && !format.Finite(l.gain+l.origin) {
			return fmt.Errorf("its header is damaged: the ranges%s give it no scale", of)
		}
		h.signals = append(h.signals, l)
	}
	if n.err == nil && noteBytes > maxNoteBytes {
		return fmt.Errorf("its records have %d bytes of annotations each, and the limit is 1 MiB", noteBytes)
	}
	return n.err
}
