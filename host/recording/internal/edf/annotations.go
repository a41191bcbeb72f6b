package edf

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
)

const (
	maxNoteBytes = 1 << 20 // in a record
	maxNotes     = 1 << 20 // in a file
	maxNoteText  = 64 << 20

	// skipped marks samples that only fill a record. With ofChannel and a label
	// after it, it holds for that signal alone. Both are MNE-Python's convention.
	skipped   = "BAD_ACQ_SKIP"
	ofChannel = "@@"
)

// parseNotes appends the annotations in one signal's part of a record. Each list
// is +onset[\x15duration]\x14text\x14...\x00. A record's first list has an empty
// text and gives the record's own onset.
func parseNotes(notes []format.Annotation, raw []byte) (_ []format.Annotation, intact bool) {
	for list := range bytes.SplitSeq(bytes.TrimRight(raw, "\x00"), []byte{0}) {
		if len(list) == 0 {
			continue
		}
		stamp, texts, _ := bytes.Cut(list, []byte{0x14})
		onset, duration, timed := bytes.Cut(stamp, []byte{0x15})
		var a format.Annotation
		var err error
		if a.Onset, err = strconv.ParseFloat(string(onset), 64); err == nil && timed {
			a.Duration, err = strconv.ParseFloat(string(duration), 64)
		}
		if err != nil || !format.Finite(a.Onset+a.Duration) {
			return notes, false
		}
		for text := range bytes.SplitSeq(bytes.TrimSuffix(texts, []byte{0x14}), []byte{0x14}) {
			a.Text = decode(text)
			notes = append(notes, a)
		}
	}
	return notes, true
}

func appendNote(b []byte, a format.Annotation) []byte {
	if a.Onset >= 0 {
		b = append(b, '+')
	}
	b = appendSeconds(b, a.Onset)
	if a.Duration > 0 {
		b = appendSeconds(append(b, 0x15), a.Duration)
	}
	text := strings.Map(func(r rune) rune { return max(r, ' ') }, a.Text)
	return append(append(append(b, 0x14), text...), 0x14, 0)
}

// appendSeconds gives a time to 10 ns.
func appendSeconds(b []byte, v float64) []byte {
	if v == 0 {
		return append(b, '0') // never "-0"
	}
	return bytes.TrimSuffix(bytes.TrimRight(strconv.AppendFloat(b, v, 'f', 8, 64), "0"), []byte{'.'})
}

func isSkip(a format.Annotation) bool {
	return a.Text == skipped || strings.HasPrefix(a.Text, skipped+ofChannel)
}

// annotations reads the marked events of every record.
func (f *file) annotations() ([]format.Annotation, error) {
	var all, notes []format.Annotation
	w := window{data: f.data}
	size := 0
	for record := range f.records {
		var err error
		if notes, err = f.notesOf(&w, record, notes[:0]); err != nil {
			return nil, err
		}
		for _, a := range notes {
			if a.Text != "" && !isSkip(a) {
				a.Onset -= f.origin
				all, size = append(all, a), size+len(a.Text)
			}
		}
		if len(all) > maxNotes || size > maxNoteText {
			return nil, fmt.Errorf("it has more than %d annotations, or more than 64 MiB of them", maxNotes)
		}
	}
	return all, nil
}

// notesOf appends a record's annotations, as far as they are intact.
func (f *file) notesOf(w *window, record int64, notes []format.Annotation) ([]format.Annotation, error) {
	for _, l := range f.notes {
		raw, err := w.at(f.size+record*f.recordSize+l.offset, l.samples*int64(f.width), f.recordSize)
		if err != nil {
			return nil, err
		}
		var intact bool
		if notes, intact = parseNotes(notes, raw); !intact {
			f.warnings.Add("some of its annotations are damaged and were left out")
		}
	}
	return notes, nil
}
