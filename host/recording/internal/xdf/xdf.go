// Package xdf reads XDF, in which LabRecorder saves the streams of Lab Streaming
// Layer. Streams of numbers at a regular rate become channels. Streams of text,
// and of single numbers at no regular rate, become annotations.
//
// A first pass finds the streams and the offsets of their clocks. A second cuts
// each stream into runs at its gaps, and fits a line to the times of each run.
package xdf

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
	"github.com/myobit/myobit/host/signal"
)

const magic = "XDF:"

// Limits on what a file may hold.
const (
	maxStreams = format.MaxClocks
	maxHeader  = 4 << 20  // bytes of one stream's header
	maxText    = 16 << 20 // bytes of all the headers, and bytes of all the markers
	maxMarker  = 1024     // bytes that are kept of one
	maxRuns    = 1 << 16  // of one stream
	maxEras    = 1 << 12  // of one stream
)

// Is reports whether a file that starts with head is XDF.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

type file struct {
	data     *io.SectionReader
	size     int64 // of the part that is whole
	streams  []*stream
	signals  []*stream
	main     *stream // among whose samples the markers are placed
	warnings *format.Warnings
}

func (f *file) scanner() *scanner { return newScanner(f.data, f.size) }

// Open reads every regular stream, or the one that o.Variable names.
func Open(data *io.SectionReader, o format.Options) (*format.Recording, error) {
	f := &file{data: data, size: data.Size(), warnings: o.Warnings}
	if err := f.survey(); err != nil {
		return nil, err
	}
	if err := f.choose(o); err != nil {
		return nil, err
	}
	r := &format.Recording{Format: "XDF", Read: f.read, Annotations: f.markers}
	origin := math.Inf(1)
	for clock, s := range f.signals {
		if err := format.CheckChannels(len(r.Channels) + s.Count); err != nil {
			return nil, err
		}
		if err := s.cut(f.scanner(), o); err != nil {
			return nil, err
		}
		s.first, origin = len(r.Channels), min(origin, s.runs[0].at(0))
		r.Channels = append(r.Channels, s.describe(clock, len(f.signals) == 1)...)
	}
	for _, s := range f.signals {
		if err := s.number(origin); err != nil {
			return nil, err
		}
	}
	f.warnOfDrift()
	return r, nil
}

// survey makes the first pass. A damaged chunk ends the file.
func (f *file) survey() error {
	in, byID, text := f.scanner(), map[uint32]*stream{}, int64(0)
	for tag, id, ok := in.next(); ok; tag, id, ok = in.next() {
		switch s := byID[id]; {
		case tag == streamHeaderTag && s == nil:
			size := in.end - in.at
			if text += size; size > maxHeader || text > maxText || len(byID) == maxStreams {
				return fmt.Errorf("it has more than %d streams, or their headers are longer than the limit of 4 MiB each and 16 MiB in all", maxStreams)
			}
			s, err := parseHeader(io.NewSectionReader(f.data, in.at, size))
			if err != nil {
				return err
			}
			s.id, s.header, byID[id], f.streams = id, in.chunk, s, append(f.streams, s)
		case s == nil:
		case tag == clockOffsetTag:
			if t, offset := in.float(), in.float(); in.err == nil && format.Finite(t+offset) {
				s.eras.add(t, offset, in.chunk)
			}
			if len(s.eras) > maxEras {
				return fmt.Errorf("the clock of stream %q is reset more than %d times", s.Name, maxEras)
			}
		case tag == samplesTag:
			s.survey(in)
		}
	}
	if errors.Is(in.err, errDamaged) {
		f.size = in.chunk
		f.warnings.Add("it is damaged or cut short at byte %d of %d; what comes before was read", f.size, f.data.Size())
		in.err = nil
	}
	for _, s := range f.streams {
		s.eras.settle()
	}
	return in.err
}

// survey passes over a chunk of samples, and notes how they are stamped.
func (s *stream) survey(in *scanner) {
	n := in.count()
	for i := int64(0); i < n && in.err == nil; i++ {
		t := in.stamp(s.last, s.period())
		if s.skipValues(in); s.used || i > 0 {
			s.steps.add(t-s.last, s.period())
		}
		s.last = t
	}
	s.used = s.used || n > 0 && in.err == nil
}

func (s *stream) isMarkers() bool { return !s.numeric() || s.Nominal == 0 && s.Count == 1 }

// choose picks the streams that become channels. One without a regular rate needs
// a rate from the user, and to be named or the only kind there is.
func (f *file) choose(o format.Options) error {
	var names, passed []string
	candidates := slices.DeleteFunc(slices.Clone(f.streams), func(s *stream) bool { return !s.numeric() || !s.used || s.Count == 0 || s.Count > format.MaxChannels })
	regular := slices.ContainsFunc(candidates, func(s *stream) bool { return s.Nominal > 0 })
	for _, s := range candidates {
		names = append(names, s.Name)
		if o.Variable == "" && (s.Nominal > 0 || !regular) || o.Variable != "" && o.Variable == s.Name {
			if s.Nominal == 0 && o.Rate == 0 {
				return fmt.Errorf("stream %q: %w", s.Name, timing.ErrNoRate)
			}
			f.signals = append(f.signals, s)
		}
	}
	if len(names) == 0 {
		return fmt.Errorf("it has no stream with samples of numbers in 1 to %d channels", format.MaxChannels)
	}
	if len(f.signals) == 0 {
		return fmt.Errorf("it has no stream %q with samples of numbers; it has %q", o.Variable, names)
	}
	for _, s := range f.streams {
		if o.Variable == "" && !s.isMarkers() && !slices.Contains(f.signals, s) {
			passed = append(passed, s.Name)
		}
	}
	if len(passed) > 0 {
		f.warnings.Add("streams with no samples, no regular rate or over %d channels were passed over: %q", format.MaxChannels, passed)
	}
	f.main = slices.MaxFunc(f.signals, func(a, b *stream) int { return cmp.Compare(a.Nominal, b.Nominal) })
	if i := slices.IndexFunc(f.signals, func(s *stream) bool { return strings.EqualFold(s.Type, "EMG") }); i >= 0 {
		f.main = f.signals[i]
	}
	return nil
}

// warnOfDrift tells of streams whose last sample has moved against the main
// stream's, since each is taken at its stated rate.
func (f *file) warnOfDrift() {
	const noticeable = 0.02 // seconds
	for _, s := range f.signals {
		r := s.runs[len(s.runs)-1]
		if drift := math.Abs(float64(r.end()-1)/s.rate - f.main.seconds(r.at(r.n-1))); s != f.main && drift > max(noticeable, 1/s.rate) {
			f.warnings.Add("stream %q drifts by %.3g s against stream %q, as their clocks run at different speeds", s.Name, drift, f.main.Name)
		}
	}
}

func (f *file) read(chosen []int) format.Reader {
	s := f.signals[slices.IndexFunc(f.signals, func(s *stream) bool { return chosen[0] < s.first+s.Count })]
	in, runs, next := f.scanner(), s.runs, s.runs[0].start
	size, length := s.Count*s.coding.Width, format.BlockLength(s.Count)
	data, raw := format.Columns(len(chosen), length), make([]byte, length*size)
	return func() (signal.Block, error) {
		if next == runs[0].end() {
			if len(runs) == 1 {
				return signal.Block{}, io.EOF
			}
			runs, next = runs[1:], runs[1].start
		}
		b := signal.Block{Start: next, Data: data}.Slice(0, int(min(int64(length), runs[0].end()-next)))
		for i := range b.Len() {
			_, ok := in.sample(s)
			if copy(raw[i*size:], in.take(size)); !ok || in.err != nil {
				return signal.Block{}, fmt.Errorf("it has changed, or cannot be read, near byte %d", in.at)
			}
		}
		for k, c := range chosen {
			s.coding.Decode(b.Data[k], raw[(c-s.first)*s.coding.Width:], size)
		}
		next = b.End()
		return b, nil
	}
}

func (f *file) markers() ([]format.Annotation, error) {
	var all []format.Annotation
	var size int
	for _, s := range f.streams {
		if !s.used || !s.isMarkers() || slices.Contains(f.signals, s) {
			continue
		}
		in, eras := f.scanner(), s.eras
		for t, ok := in.sample(s); ok; t, ok = in.sample(s) {
			a := format.Annotation{Onset: f.main.seconds(eras.correct(t, in.chunk)), Text: s.text(in)}
			if size += len(a.Text); size > maxText || len(all) == format.MaxEvents {
				f.warnings.Add("only its first %d markers were read", len(all))
				break
			}
			if format.Finite(a.Onset) {
				all = append(all, a)
			}
		}
		if in.err != nil {
			return nil, fmt.Errorf("its markers cannot be read: %w", in.err)
		}
	}
	slices.SortStableFunc(all, func(a, b format.Annotation) int { return cmp.Compare(a.Onset, b.Onset) })
	return all, nil
}
