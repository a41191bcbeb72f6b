package recording

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/signal"
)

// Source gives the chosen channels from the start; each call begins a pass of
// its own. The channels must share a rate. Where any of them lacks a sample, all
// have a gap. A first sample that lies far from the rest is left out, with a warning.
func (f *File) Source(chosen []int) (signal.Source, error) {
	if err := f.check(chosen); err != nil {
		return nil, err
	}
	if err := f.channels.RequireOneRate(chosen); err != nil {
		return nil, f.named(err)
	}
	return f.SourceAtFastest(chosen)
}

// SourceAtFastest is Source for channels that may differ in rate: the slower
// ones are interpolated linearly to the rate of the fastest. That suits a force
// beside an EMG; it dulls a signal that fills its own band.
func (f *File) SourceAtFastest(chosen []int) (signal.Source, error) {
	if err := f.check(chosen); err != nil {
		return nil, err
	}
	t := f.joined(chosen)
	read, first := f.readPastFalseStart(t, mostLeadingZeros)
	return &source{file: f, info: t.Info, read: read, first: first, missing: make([]int64, len(chosen))}, nil
}

func (f *File) check(chosen []int) error {
	if len(chosen) == 0 || slices.Min(chosen) < 0 || slices.Max(chosen) >= len(f.channels) {
		return fmt.Errorf("%s has %d channels, and %v is no choice among them", f.name, len(f.channels), chosen)
	}
	return nil
}

// groupBy parts channels by a key, keeping their order.
func groupBy[K comparable](chosen []int, key func(int) K) [][]int {
	var groups [][]int
	index := map[K]int{}
	for _, c := range chosen {
		g, ok := index[key(c)]
		if !ok {
			g, groups = len(groups), append(groups, nil)
			index[key(c)] = g
		}
		groups[g] = append(groups[g], c)
	}
	return groups
}

func (f *File) clock(c int) int { return f.contents.Channels[c].Clock }

// joined returns the chosen channels at the rate of the fastest, with NaN for a
// missing sample.
func (f *File) joined(chosen []int) format.Track {
	var t format.Track
	for _, c := range chosen {
		t.Rate = max(t.Rate, f.channels[c].Rate)
		t.Channels = append(t.Channels, signal.Channel{Name: f.channels[c].Name, Unit: f.channels[c].Unit})
	}
	groups := groupBy(chosen, f.clock)
	t.Read = func() format.Reader {
		next := f.merge(groups, chosen, t.Rate)
		return func() (signal.Block, error) {
			b, err := next()
			return b, f.named(err)
		}
	}
	return t
}

// source cuts blocks at their missing samples.
type source struct {
	file    *File
	info    signal.Info
	read    format.Reader
	first   int64 // the number of the first sample that is given
	rest    signal.Block
	bad     []bool // by sample of rest
	err     error
	given   int64
	missing []int64 // by channel
}

func (s *source) Info() signal.Info { return s.info }

func (s *source) Next() (signal.Block, error) {
	for s.err == nil {
		from := slices.Index(s.bad, false)
		if from < 0 {
			s.fetch()
			continue
		}
		to := len(s.bad)
		if n := slices.Index(s.bad[from:], true); n >= 0 {
			to = from + n
		}
		b := s.rest
		if to-from < len(s.bad) {
			b, s.rest = b.Slice(from, to), b.Slice(to, len(s.bad))
		}
		if to == len(s.bad) {
			s.bad = s.bad[:0]
		} else {
			s.bad = s.bad[to:]
		}
		s.given += int64(b.Len())
		return b, nil
	}
	return signal.Block{}, s.err
}

func (s *source) fetch() {
	if s.rest, s.err = s.read(); errors.Is(s.err, io.EOF) {
		s.finish()
	}
	s.bad = append(s.bad[:0], make([]bool, s.rest.Len())...)
	for i := range min(s.first-s.rest.Start, int64(len(s.bad))) {
		s.bad[i] = true
	}
	for c, x := range s.rest.Data {
		for i, v := range x {
			if !format.Finite(v) {
				s.bad[i] = true
				s.missing[c]++
			}
		}
	}
}

// finish tells which channel cost the others their samples.
func (s *source) finish() {
	most := slices.Max(s.missing)
	worst := s.info.Channels[slices.Index(s.missing, most)].Name
	switch {
	case s.given == 0 && most > 0:
		s.err = fmt.Errorf("%s: the chosen channels never all have a sample, and %q lacks the most: leave it out with `channels`", s.file.name, worst)
	case s.given == 0:
		s.err = fmt.Errorf("%s: it holds no samples of channel %q", s.file.name, worst)
	case most-slices.Min(s.missing) > s.given:
		s.file.warnings.Add("channel %q lacks %d of its samples, which leaves all the chosen channels only %d: leave it out with `channels`", worst, most, s.given)
	case most > slices.Min(s.missing):
		s.file.warnings.Add("channel %q lacks %d of its samples, which makes gaps in all the chosen channels", worst, most)
	}
}
