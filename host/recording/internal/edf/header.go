// Package edf reads and writes the European Data Format (Kemp et al., 1992),
// EDF+ (Kemp and Olivan, 2003) and their 24-bit forms, BDF and BDF+.
//
// A file is a header of fixed-width ASCII fields, then records of one duration.
// A record holds each signal's samples in turn, as little-endian integers.
package edf

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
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

// Is reports whether a file that starts with head is EDF or BDF. If its version
// field is wrong, the header's size must fit its number of signals.
func Is(head []byte) bool {
	if bytes.HasPrefix(head, []byte(bdfVersion)) {
		return true
	}
	// A table of padded numbers can start like EDF, but its lines end.
	if bytes.HasPrefix(head, []byte(edfVersion)) && !bytes.ContainsAny(head[:min(len(head), blockSize)], "\r\n") {
		return true
	}
	if len(head) < blockSize || bytes.ContainsAny(head[168:blockSize], "\r\n") {
		return false
	}
	g := generalOf(head)
	return g.count > 0 && g.size == blockSize*(g.count+1)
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
	gain, origin      float64 // physical = gain*digital + origin; the gain is 0 if there is no scale
	wide              bool    // its digital range needs more than 16 bits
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

// number reads a field, and gives NaN for one that is damaged.
func number(field string) float64 {
	v, err := strconv.ParseFloat(strings.Replace(field, ",", ".", 1), 64)
	if err != nil || !format.Finite(v) {
		return math.NaN()
	}
	return v
}

// damaged is what whole gives for a field that holds no count.
const damaged = -2

func whole(field string) int64 {
	v := number(field)
	if v != math.Trunc(v) || v < -1 || v > 99_999_999 {
		return damaged
	}
	return int64(v)
}

// general is the fields of the first block, but for the patient's.
type general struct {
	version, kind        string
	start                time.Time
	size, records, count int64 // records is -1 in a file that was never closed
	duration             float64
}

func generalOf(b []byte) general {
	field := func(from, width int) string { return decode(b[from : from+width]) }
	g := general{
		version: string(b[:8]), size: whole(field(184, 8)), kind: field(192, 44),
		records: whole(field(236, 8)), duration: number(field(244, 8)), count: whole(field(252, 4)),
	}
	if !strings.HasPrefix(field(88, 80), "Startdate X") {
		g.start = parseStart(string(b[168:184]))
	}
	return g
}

func readHeader(data *io.SectionReader, o format.Options) (*header, error) {
	block := make([]byte, blockSize)
	if err := format.ReadFull(data, block, 0); err != nil {
		return nil, err
	}
	g := generalOf(block)
	h := &header{start: g.start, duration: g.duration}
	h.plus = strings.HasPrefix(g.kind, "EDF+") || strings.HasPrefix(g.kind, "BDF+")
	h.discontinuous = h.plus && strings.HasPrefix(g.kind[4:], "D")
	l, err := findLayout(data, g, o.Warnings)
	if err != nil {
		return nil, err
	}
	h.width, h.size = l.width, l.size
	if err := h.place(l.lanes, o.Warnings); err != nil {
		return nil, err
	}
	if !(h.duration > 0) {
		if o.Rate == 0 {
			return nil, errors.New("its header is damaged: its records have no duration; give the rate of its fastest signal with `rate`")
		}
		h.duration = float64(slices.MaxFunc(h.signals, func(a, b lane) int { return cmp.Compare(a.samples, b.samples) }).samples) / o.Rate
		o.Warnings.Add("its records have no duration, so `rate` was taken as that of its fastest signal")
	}
	if h.discontinuous && len(h.notes) == 0 {
		h.discontinuous = false
		o.Warnings.Add("it is marked as having gaps, but lacks the annotation signal that says where; its records were joined end to end")
	}
	h.records = (data.Size() - h.size) / h.recordSize
	switch {
	case h.records == 0:
		return nil, fmt.Errorf("it holds no whole record: one takes %d bytes, and %d follow the header", h.recordSize, data.Size()-h.size)
	case g.records == damaged:
		o.Warnings.Add("its number of records is damaged, and the %d that are there were read", h.records)
	case g.records > h.records:
		o.Warnings.Add("it is cut short: its header claims %d records, and the %d that are there were read", g.records, h.records)
	case g.records > 0 && g.records < h.records:
		o.Warnings.Add("its header claims %d records, but there are %d, and all were read", g.records, h.records)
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

// readLanes reads the headers of so many signals.
func readLanes(data *io.SectionReader, count int64) ([]lane, error) {
	if count > format.MaxChannels+1 { // one may hold annotations
		return nil, format.CheckChannels(int(count))
	}
	raw := make([]byte, blockSize*count)
	if err := format.ReadFull(data, raw, blockSize); err != nil {
		return nil, err
	}
	fields := make([][fieldCount]string, count)
	for f, width := range fieldWidths {
		for s := range fields {
			fields[s][f], raw = decode(raw[:width]), raw[width:]
		}
	}
	lanes := make([]lane, count)
	for i, f := range fields {
		l := lane{label: f[label], name: cmp.Or(f[label], "ch"+strconv.Itoa(i+1)), unit: f[dimension], samples: whole(f[samplesPerRecord])}
		if full, ok := nameIn(f[transducer]); ok && full != "" {
			l.name = full
		}
		low, high, first, last := number(f[physicalMin]), number(f[physicalMax]), number(f[digitalMin]), number(f[digitalMax])
		gain := (high - low) / (last - first)
		if origin := low - gain*first; format.Finite(gain + origin) {
			l.gain, l.origin = gain, origin
		}
		l.wide = max(math.Abs(first), math.Abs(last)) > 1<<16
		lanes[i] = l
	}
	return lanes, nil
}

// place finds each lane's offset, and sorts the lanes into signals, annotations
// and those that cannot be used.
func (h *header) place(lanes []lane, warnings *format.Warnings) error {
	var noteBytes int64
	var unscaled []lane
	for _, l := range lanes {
		l.offset = h.recordSize
		h.recordSize += l.samples * int64(h.width)
		switch {
		case l.samples == 0:
			warnings.Add("signal %q has no samples and is not a channel", l.name)
		case strings.EqualFold(l.label, "EDF Annotations") || strings.EqualFold(l.label, "BDF Annotations"):
			h.notes, noteBytes = append(h.notes, l), noteBytes+l.samples*int64(h.width)
		case l.gain == 0:
			unscaled = append(unscaled, l)
		default:
			h.signals = append(h.signals, l)
		}
	}
	if noteBytes > maxNoteBytes {
		return fmt.Errorf("its records have %d bytes of annotations each, and the limit is 1 MiB", noteBytes)
	}
	scaled := len(h.signals) > 0
	for _, l := range unscaled {
		if scaled {
			warnings.Add("signal %q has an empty or damaged range, and so no scale; it is not a channel", l.name)
			continue
		}
		warnings.Add("no signal has a usable range, so the values are the stored counts")
		l.gain, l.origin, l.unit = 1, 0, "counts"
		h.signals = append(h.signals, l)
	}
	if len(h.signals) == 0 {
		return errors.New("it holds no sampled signal")
	}
	return nil
}
