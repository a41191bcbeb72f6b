package recording

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/signal"
)

// Summary is what one pass shows about a channel.
type Summary struct {
	Channel
	Samples  int64
	Duration float64 // seconds from sample 0 to the end of the last, gaps included
	Gaps     int64   // between its first sample and its last
	Min, Max float64 // NaN without samples

	// Clipped counts the samples that pile up at the least or the greatest value.
	// Those at an extreme count when two of them are in a row and they number
	// over 3n+3, where the next value in has n: noise thins out towards its
	// extremes, and a clipped signal does not. A channel of two values, such as
	// a trigger, is not clipped.
	Clipped int64
	// Mains is 50 or 60 where the channel has hum, else 0. Hum is the share of
	// its power that the hum has, from 0 to 1.
	Mains, Hum float64
}

// Flat reports whether the channel has samples and they never change.
func (s Summary) Flat() bool { return s.Samples > 1 && s.Min == s.Max }

// Survey reads the chosen channels, each at its own rate and with its own gaps.
func (f *File) Survey(ctx context.Context, chosen []int) ([]Summary, error) {
	if err := f.check(chosen); err != nil {
		return nil, err
	}
	found := map[int]Summary{}
	for _, group := range groupBy(chosen, f.clock) {
		// The hum detector holds two seconds of every channel it is given.
		for part := range slices.Chunk(group, max(int(humSamples/f.channels[group[0]].Rate/2), 1)) {
			track := f.joined(part)
			read, _ := f.readPastFalseStart(track, 1) // a run of zeros is how wireless sensors start, and no fault
			tallies, err := tallyTrack(ctx, track.Info, read)
			if err != nil {
				return nil, err
			}
			for i, c := range part {
				tallies[i].Channel = f.channels[c]
				found[c] = tallies[i].summary()
			}
		}
	}
	summaries := make([]Summary, len(chosen))
	for i, c := range chosen {
		summaries[i] = found[c]
	}
	return summaries, nil
}

const (
	humSamples = 1 << 23
	humRate    = 1e6 // above it, two seconds are too many samples to look for hum in
)

func tallyTrack(ctx context.Context, t signal.Info, next format.Reader) ([]tally, error) {
	none := extreme{value: math.Inf(-1), inner: math.Inf(-1)}
	tallies := slices.Repeat([]tally{{low: none, high: none}}, len(t.Channels))
	hum := dsp.NewHumDetector(t)
	held := signal.Block{Data: make([][]float64, len(t.Channels))}
	for {
		b, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		held.Start = b.Start
		for c, x := range b.Data {
			held.Data[c] = tallies[c].add(b.Start, x, held.Data[c][:0])
		}
		if t.Rate <= humRate {
			hum.Push(held)
		}
	}
	result := hum.Result()
	for c, share := range result.Share {
		if share > 0 {
			tallies[c].Mains, tallies[c].Hum = result.Mains, share
		}
	}
	return tallies, nil
}

// tally gathers a Summary. It follows the least value as the greatest negation.
type tally struct {
	Summary
	low, high   extreme
	end         int64
	first, last float64
	idle        int64 // samples before the first change
}

// extreme is the greatest value so far, and the greatest below it.
type extreme struct {
	value, inner      float64
	count, innerCount int64
	repeated          bool // two in a row have the value
}

func (e *extreme) add(v float64, repeat bool) {
	switch {
	case v < e.inner:
	case v > e.value:
		*e = extreme{value: v, count: 1, inner: e.value, innerCount: e.count}
	case v == e.value:
		e.count++
		e.repeated = e.repeated || repeat
	case v == e.inner:
		e.innerCount++
	default:
		e.inner, e.innerCount = v, 1
	}
}

// clipped returns the samples at the extreme if they pile up. Those of a run at
// the start are no evidence, since wireless systems start with zeros.
func (e extreme) clipped(first float64, idle int64) int64 {
	if e.value != first {
		idle = 0
	}
	if e.repeated && e.count-idle > 3*e.innerCount+3 {
		return e.count
	}
	return 0
}

// add counts samples, and appends them to held with the last value in place of a
// missing one.
func (t *tally) add(start int64, x, held []float64) []float64 {
	for i, v := range x {
		if n := start + int64(i); format.Finite(v) {
			if t.Samples > 0 && n > t.end {
				t.Gaps++
			}
			if t.Samples == 0 {
				t.first = v
			}
			if t.idle == t.Samples && v == t.first {
				t.idle++
			}
			t.high.add(v, v == t.last)
			t.low.add(-v, v == t.last)
			t.Samples, t.end, t.last = t.Samples+1, n+1, v
		}
		held = append(held, t.last)
	}
	return held
}

func (t *tally) summary() Summary {
	s := t.Summary
	s.Duration = float64(t.end) / s.Rate
	if s.Min, s.Max = -t.low.value, t.high.value; s.Samples == 0 {
		s.Min, s.Max = math.NaN(), math.NaN()
	}
	if t.low.count+t.high.count < s.Samples {
		s.Clipped = t.low.clipped(-t.first, t.idle) + t.high.clipped(t.first, t.idle)
	}
	return s
}
