package vars

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
)

// plan says where a recording's samples lie. It may come in parts, such as
// epochs or LabChart's blocks, which follow one another after a gap.
type plan struct {
	channels []format.Channel
	parts    int
	series   func(channel, part int) series
	events   []event
	times    series // of the samples of a single part; may be empty
	clock    timing.Clock

	onsets   []float64 // of the parts, in seconds
	warnings *format.Warnings
}

// event is an annotation whose onset counts from the start of its part.
type event struct {
	part int
	format.Annotation
}

// Recording finds the signal, or takes the arrays that o.Variable names. name is
// the format's.
func (s *Set) Recording(name string, o format.Options) (*format.Recording, error) {
	f := &finder{s, o}
	p, program, err := f.export()
	if p == nil && err == nil {
		p, err = f.guess()
	} else {
		name += " (" + program + ")"
	}
	if err = cmp.Or(s.err, err); err != nil {
		return nil, err
	}
	if err := cmp.Or(p.place(), s.err); err != nil {
		return nil, err
	}
	p.warnings, s.loader = o.Warnings, loader{}
	return &format.Recording{Format: name, Channels: p.channels, Read: p.read, Annotations: p.annotations}, nil
}

// finder makes the plan of a Set.
type finder struct {
	*Set
	options format.Options
}

// place gives each channel its clock and each part its onset. The gap between two
// parts is one sample of the slowest channel.
func (p *plan) place() error {
	if len(p.channels) == 0 || p.parts == 0 {
		return errors.New("it holds no samples")
	}
	if p.parts > format.MaxEvents {
		return fmt.Errorf("it has %d epochs or blocks, and the limit is %d: save fewer", p.parts, format.MaxEvents)
	}
	var rates []float64
	for c := range p.channels {
		channel := &p.channels[c]
		if !slices.Contains(rates, channel.Rate) {
			rates = append(rates, channel.Rate)
		}
		channel.Clock, channel.Unit = slices.Index(rates, channel.Rate), format.Symbol(channel.Unit)
		channel.Name = cmp.Or(channel.Name, "ch"+strconv.Itoa(c+1))
	}
	slowest, onset := slices.Min(rates), 0.0
	for part := range p.parts {
		var duration float64
		for c, channel := range p.channels {
			duration = max(duration, float64(p.series(c, part).length)/channel.Rate)
		}
		if onset*slices.Max(rates) > format.MaxSample {
			return errors.New("its rates make it last longer than any recording does")
		}
		p.onsets = append(p.onsets, onset)
		onset = (math.Round(onset*slowest) + math.Ceil(duration*slowest-1e-6) + 1) / slowest
	}
	return nil
}

func (p *plan) annotations() ([]format.Annotation, error) {
	var all []format.Annotation
	for _, e := range p.events {
		if e.part >= 0 && e.part < p.parts && format.Finite(e.Onset+e.Duration) {
			all = append(all, format.Annotation{Onset: p.onsets[e.part] + e.Onset, Duration: max(e.Duration, 0), Text: e.Text})
		}
	}
	return all, nil
}

// matrix plans an array whose sides are channels, time and perhaps epochs.
func (f *finder) matrix(a *Array, across, time int) (*plan, error) {
	if len(a.Dims) > 3 {
		return nil, fmt.Errorf("%v has more than three sides: save it as channels by samples by epochs", a)
	}
	if err := format.CheckChannels(int(min(a.dim(across), math.MaxInt32))); err != nil {
		return nil, err
	}
	epochs, first := 3-across-time, f.along(a, time, across, 0)
	if f.err != nil {
		return nil, f.err
	}
	return &plan{
		channels: make([]format.Channel, a.dim(across)),
		parts:    int(min(a.dim(epochs), math.MaxInt32)),
		series: func(c, part int) series {
			x := first
			x.offset = int64(c)*a.stride(across) + int64(part)*a.stride(epochs)
			return x
		},
	}, nil
}

// setRate gives every channel the rate that the file claims, or that the user does.
func (f *finder) setRate(p *plan, claim float64) error {
	rate, err := timing.Settle(timing.Claim{Rate: claim}, f.options)
	for c := range p.channels {
		p.channels[c].Rate = rate
	}
	return err
}

func (f *finder) warnOfEpochs(p *plan) {
	if p.parts > 1 {
		f.options.Warnings.Add("its %d epochs were put one after another, with a gap of one sample between them", p.parts)
	}
}

// stretch is one channel in one block.
type stretch struct {
	series
	rate float64
	unit string
}

// blocks plans channels that may change their rate or unit from block to block,
// or be missing from some. Each rate and unit makes a channel of its own.
func (f *finder) blocks(names []string, count int, find func(channel, block int) stretch) (*plan, error) {
	if len(names)*count > maxNumbers {
		return nil, fmt.Errorf("it has %d channels in %d blocks, and the limit is %d in all: export fewer", len(names), count, maxNumbers)
	}
	var parts []map[int]series // by channel
	p := &plan{parts: count, series: func(c, part int) series { return parts[c][part] }}
	var empty []string
	for c, name := range names {
		first := len(p.channels)
		for b := range count {
			s := find(c, b)
			if s.length == 0 {
				continue
			}
			k := slices.IndexFunc(p.channels[first:], func(c format.Channel) bool { return c.Rate == s.rate && c.Unit == s.unit })
			if k < 0 {
				channel := format.Channel{Name: name, Unit: s.unit, Rate: s.rate}
				if k = len(p.channels) - first; k > 0 {
					channel.Name = fmt.Sprintf("%s from block %d", name, b+1)
					f.options.Warnings.Add("channel %q changes its rate or unit, and goes on as %q", name, channel.Name)
				}
				p.channels, parts = append(p.channels, channel), append(parts, map[int]series{})
				if err := format.CheckChannels(len(p.channels)); err != nil {
					return nil, err
				}
			}
			parts[first+k][b] = s.series
		}
		if len(p.channels) == first {
			empty = append(empty, strconv.Quote(name))
		}
	}
	if len(empty) > 0 {
		f.options.Warnings.Add("channels without samples were left out, which renumbers those after them: %s", some(empty, 8))
	}
	return p, nil
}
