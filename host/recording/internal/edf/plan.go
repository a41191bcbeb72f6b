package edf

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// longGap is the seconds from which a gap is left out of the file, not filled.
// Many readers take only files that are filled.
const longGap = 60

// extent is the range of one signal, and where it has no samples.
type extent struct {
	low, high  float64
	fractional bool
	swings     swings
	end        int64 // after its last sample
	gaps       []span[int64]
}

type span[T int64 | float64] struct{ from, to T }

// surveyed is a track after a first pass over it.
type surveyed struct {
	format.Track
	extents []extent
	covered []span[int64] // samples, but for long gaps
	end     int64
}

var errTooManyGaps = errors.New("the signal has too many gaps or annotations to mark: choose channels without gaps, or write CSV")

func survey(t format.Track) (surveyed, error) {
	s := surveyed{Track: t, extents: slices.Repeat([]extent{{low: math.Inf(1), high: math.Inf(-1)}}, len(t.Channels))}
	next, gaps := t.Read(), 0
	for {
		b, err := next()
		if errors.Is(err, io.EOF) {
			return s, nil
		}
		if err != nil {
			return s, err
		}
		for c, x := range b.Data {
			e := &s.extents[c]
			for i, v := range x {
				if !format.Finite(v) {
					continue
				}
				if n := b.Start + int64(i); n > e.end {
					e.gaps, e.end, gaps = append(e.gaps, span[int64]{e.end, n}), n, gaps+1
				}
				e.low, e.high, e.end = min(e.low, v), max(e.high, v), e.end+1
				e.fractional = e.fractional || v != math.Trunc(v)
				e.swings.add(v)
			}
			s.end = max(s.end, e.end)
		}
		if gaps > maxNotes {
			return s, errTooManyGaps
		}
		if s.end > b.Start {
			s.covered = cover(s.covered, span[int64]{b.Start, s.end}, int64(longGap*t.Rate))
		}
	}
}

// cover adds a span that starts no earlier than the last, joining the two if
// they are within reach.
func cover(spans []span[int64], s span[int64], reach int64) []span[int64] {
	if last := len(spans) - 1; last >= 0 && s.from <= spans[last].to+reach {
		spans[last].to = max(spans[last].to, s.to)
		return spans
	}
	return append(spans, s)
}

// plan is everything that the header and the annotations will say.
type plan struct {
	geometry
	width     int
	tracks    []surveyed
	labels    [][]string
	scales    [][]scale
	records   []span[int64] // those that are written
	count     int64
	notes     []format.Annotation // by onset
	noteBytes int
}

func newPlan(tracks []format.Track, events []format.Annotation, width int) (*plan, error) {
	p := &plan{width: width}
	taken := map[string]bool{"EDF Annotations": true, "BDF Annotations": true}
	var samples int64
	number := 0
	for _, t := range tracks {
		s, err := survey(t)
		if err != nil {
			return nil, err
		}
		var labels []string
		scales := make([]scale, len(t.Channels))
		for c, channel := range t.Channels {
			number++
			labels = append(labels, labelFor(unlikeTrigger(channel, s.extents[c]), number, taken))
			if scales[c], err = scaleFor(s.extents[c], width); err != nil {
				return nil, fmt.Errorf("channel %q: %w", channel.Name, err)
			}
		}
		p.tracks, p.labels, p.scales = append(p.tracks, s), append(p.labels, labels), append(p.scales, scales)
		samples += s.end
	}
	if samples == 0 {
		return nil, errors.New("the signal has no samples")
	}
	// The room that annotations need and the length of a record depend on each other.
	for room := 96; ; room = p.noteBytes {
		var err error
		if p.geometry, err = chooseGeometry(p.tracks, width, room); err != nil {
			return nil, err
		}
		if err := p.layOut(events); err != nil {
			return nil, err
		}
		if p.noteBytes <= room || p.recordSize() <= advisedRecord {
			return p, nil
		}
	}
}

func (p *plan) recordSize() int {
	size := p.noteBytes
	for i, t := range p.tracks {
		size += p.samples[i] * len(t.Channels) * p.width
	}
	return size
}

// layOut decides which records are written and what annotations they carry.
func (p *plan) layOut(events []format.Annotation) error {
	spans := []span[int64]{{0, 1}}
	for i, t := range p.tracks {
		n := int64(p.samples[i])
		for _, s := range t.covered {
			spans = append(spans, span[int64]{s.from / n, (s.to + n - 1) / n})
		}
	}
	slices.SortFunc(spans, func(a, b span[int64]) int { return cmp.Compare(a.from, b.from) })
	p.records, p.count = nil, 0
	for _, s := range spans {
		p.records = cover(p.records, s, int64(longGap/p.duration))
	}
	for _, s := range p.records {
		p.count += s.to - s.from
	}
	if p.count > 99_999_999 {
		return fmt.Errorf("the signal needs %d records, and the format counts to 99999999: write it in parts", p.count)
	}
	p.notes = append(p.skips(), events...)
	slices.SortStableFunc(p.notes, func(a, b format.Annotation) int { return cmp.Compare(a.Onset, b.Onset) })
	p.noteBytes = 0
	err := p.eachRecord(func(_ int64, notes []byte) error {
		p.noteBytes = max(p.noteBytes, (len(notes)+p.width-1)/p.width*p.width)
		return nil
	})
	if p.noteBytes > maxNoteBytes/2 {
		return errTooManyGaps
	}
	return err
}

// skips marks the samples that only fill records: once for a gap that every
// signal has, else for each signal that has it.
func (p *plan) skips() []format.Annotation {
	var order []span[float64]
	lacking := map[span[float64]][]string{}
	signals := 0
	for i, t := range p.tracks {
		n := float64(p.samples[i])
		end := p.records[len(p.records)-1].to * int64(p.samples[i])
		for c, e := range t.extents {
			signals++
			for _, g := range p.filled(append(slices.Clip(e.gaps), span[int64]{e.end, end}), int64(p.samples[i])) {
				s := span[float64]{float64(g.from) / n * p.duration, float64(g.to) / n * p.duration}
				if lacking[s] == nil {
					order = append(order, s)
				}
				lacking[s] = append(lacking[s], p.labels[i][c])
			}
		}
	}
	var notes []format.Annotation
	for _, s := range order {
		a := format.Annotation{Onset: s.from, Duration: s.to - s.from, Text: skipped}
		if len(lacking[s]) == signals {
			notes = append(notes, a)
			continue
		}
		for _, label := range lacking[s] {
			a.Text = skipped + ofChannel + label
			notes = append(notes, a)
		}
	}
	return notes
}

// filled returns the parts of some gaps that lie in written records of n samples.
func (p *plan) filled(gaps []span[int64], n int64) (parts []span[int64]) {
	records := p.records
	for _, g := range gaps {
		for len(records) > 1 && records[0].to*n <= g.from {
			records = records[1:]
		}
		for _, r := range records {
			if r.from*n >= g.to {
				break
			}
			if part := (span[int64]{max(g.from, r.from*n), min(g.to, r.to*n)}); part.from < part.to {
				parts = append(parts, part)
			}
		}
	}
	return parts
}

// breaks returns, for each run of omitted records, the time without any sample.
func (p *plan) breaks() []format.Annotation {
	gaps := slices.Repeat([]span[float64]{{0, math.Inf(1)}}, len(p.records)+1) // before each run, and after the last
	for i, t := range p.tracks {
		for _, s := range t.covered {
			run, _ := slices.BinarySearchFunc(p.records, s.from/int64(p.samples[i])+1, func(r span[int64], end int64) int { return cmp.Compare(r.to, end) })
			gaps[run].to = min(gaps[run].to, float64(s.from)/t.Rate)
			gaps[run+1].from = max(gaps[run+1].from, float64(s.to)/t.Rate)
		}
	}
	var all []format.Annotation
	for _, g := range gaps[1:len(p.records)] {
		all = append(all, format.Annotation{Onset: g.from, Duration: math.Round((g.to-g.from)*1e8) / 1e8, Text: "recording_break"})
	}
	return all
}

// eachRecord calls f with each record's number and annotations. An annotation
// goes into the first record that ends after its onset, so that a reader knows
// of a gap before it meets the samples.
func (p *plan) eachRecord(f func(record int64, notes []byte) error) error {
	var b []byte
	notes, left := p.notes, p.count
	for _, s := range p.records {
		for record := s.from; record < s.to; record++ {
			b = appendNote(b[:0], format.Annotation{Onset: float64(record) * p.duration})
			for left--; len(notes) > 0 && (notes[0].Onset < float64(record+1)*p.duration || left == 0); notes = notes[1:] {
				b = appendNote(b, notes[0])
			}
			if err := f(record, b); err != nil {
				return err
			}
		}
	}
	return nil
}
