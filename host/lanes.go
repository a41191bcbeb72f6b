package host

import (
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

// maxEarlyScans bounds the ADC blocks that wait for the timeline's anchor.
const maxEarlyScans = 4096

// series follows the data sent under one tag, within which each lane runs
// without a break unless something is lost.
type series struct {
	tag uint8

	counting bool        // a result's frame has come
	due      int64       // the End of the first result not yet delivered or counted as lost
	partial  wire.Result // the newest result, as far as it has come

	firstBit, nextBit int64 // nextBit is 0 before the first block
	nextScan          int64 // in one-bit samples; 0 before the first block
	early             []wire.ADCBlock
}

// locate returns the number of the first sample of a result or of bits, which
// span length samples from counter on. next is the earliest that their lane
// allows; locate returns false for a repeat of what has already come.
func (r *Receiver) locate(tag uint8, counter uint32, length, next int64, emit func(Event)) (int64, bool) {
	t, early := &r.timeline, r.series.early
	if t.anchored {
		start := t.number(counter, r.now)
		recent := next - int64(r.identity.Rate) - 2*int64(r.series.partial.Hop)
		switch same := tag == r.series.tag; {
		case !same && start >= 0 && start+length >= t.latest:
			r.endSeries(emit)
		case same && start >= next:
		case same && (tag != 0 || next == 0) && start >= recent:
			return 0, false
		default: // the counter went back, so the frames that told of a reset were lost
			r.reset(emit)
		}
	}
	if !t.anchored {
		resumed, from := t.started, t.latest
		t.anchor(counter, length, int64(wire.BlockSamples+2*r.identity.ADCDivider), r.now)
		if resumed {
			emit(Gap{Lane: AllLanes, From: from, To: t.latest})
		}
	}
	start := t.number(counter, r.now)
	t.reach(start+length, r.now)
	r.series.tag, r.series.early = tag, nil
	for _, f := range early {
		if f.Tag == tag && t.number(f.Start, r.now) >= start {
			r.takeScans(f, emit)
		}
	}
	return start, true
}

func (r *Receiver) takeResult(f wire.PairResult, emit func(Event)) bool {
	s := &r.series
	if f.Tag == 0 && s.tag != 0 {
		r.reset(emit)
	}
	if r.asked && f.Settings != r.wanted || f.Pair >= r.pairs || f.MaxLag > r.identity.MaxLag {
		return false
	}
	span := int64(r.identity.Span())
	next := int64(0)
	if s.counting {
		next = max(s.due, s.partial.End) - span
	}
	start, ok := r.locate(f.Tag, f.End-uint32(span), span, next, emit)
	if !ok {
		return false
	}
	end, hop := start+span, int64(f.Hop)
	if s.counting && (f.Settings != s.partial.Settings || (end-s.due)%hop != 0) {
		r.closeResults(emit)
	}
	if !s.counting {
		s.counting, s.due = true, end
		if s.nextBit > 0 && start > s.firstBit { // the bits show how early results began
			s.due -= (start - s.firstBit) / hop * hop
		}
	}
	if end != s.partial.End {
		s.partial = wire.Result{Settings: f.Settings, End: end, Blanked: f.Blanked, Pairs: make([]wire.Counts, 0, r.pairs)}
	}
	if f.Pair != len(s.partial.Pairs) {
		return true // one before it is missing, so the next result will show a gap
	}
	s.partial.Pairs = append(s.partial.Pairs, f.Counts)
	if len(s.partial.Pairs) == r.pairs {
		r.loseResults(end, emit)
		s.due = end + hop
		r.health.Results++
		emit(Result{s.partial})
	}
	return true
}

// loseResults reports the results that were due before end.
func (r *Receiver) loseResults(end int64, emit func(Event)) {
	if s := &r.series; end > s.due {
		lost := (end - s.due) / int64(s.partial.Hop)
		r.health.LostResults += lost
		emit(Gap{ResultLane, s.due, end, lost})
	}
}

// closeResults counts the results that are known to have been sent, and expects
// no more on their grid.
func (r *Receiver) closeResults(emit func(Event)) {
	s := &r.series
	if s.counting {
		r.loseResults(s.partial.End+int64(s.partial.Hop), emit)
	}
	s.counting, s.partial = false, wire.Result{}
}

func (r *Receiver) endSeries(emit func(Event)) {
	r.closeResults(emit)
	r.series = series{}
}

func (r *Receiver) takeBits(f wire.BitBlock, emit func(Event)) bool {
	if r.asked && (f.Tag != r.wanted.Tag || f.Pattern != r.wanted.Pattern) || f.Inputs != r.identity.Inputs {
		return false
	}
	s := &r.series
	start, ok := r.locate(f.Tag, f.Start, wire.BlockSamples, s.nextBit, emit)
	switch {
	case !ok:
		return false
	case s.nextBit == 0:
		s.firstBit = start
	case start > s.nextBit:
		r.health.LostBits += start - s.nextBit
		emit(Gap{BitLane, s.nextBit, start, start - s.nextBit})
	}
	s.nextBit = start + wire.BlockSamples
	emit(Bits{signal.Bits{Start: start, Samples: f.Samples[:]}})
	return true
}

// takeScans holds blocks back until a result or bits have fixed sample 0, so
// that the times of results do not depend on the ADC's phase.
func (r *Receiver) takeScans(f wire.ADCBlock, emit func(Event)) bool {
	if r.asked && f.Tag != r.wanted.Tag || len(f.Codes) != r.identity.ADCChannels*wire.BlockScans {
		return false
	}
	s := &r.series
	if !r.timeline.anchored || f.Tag != s.tag {
		if len(s.early) == maxEarlyScans {
			s.early = s.early[1:]
		}
		s.early = append(s.early, f)
		return true
	}
	divider := int64(r.identity.ADCDivider)
	start := r.timeline.number(f.Start, r.now)
	if start < s.nextScan {
		return false
	}
	if lost := start/divider - s.nextScan/divider; s.nextScan > 0 && lost > 0 {
		r.health.LostScans += lost
		emit(Gap{ADCLane, s.nextScan, start, lost})
	}
	s.nextScan = start + wire.BlockScans*divider
	r.timeline.reach(s.nextScan-divider, r.now)
	emit(unpack(f, start/divider, r.identity.ADCChannels))
	return true
}

func unpack(f wire.ADCBlock, start int64, channels int) Samples {
	const scans = wire.BlockScans
	out := Samples{signal.Block{Start: start, Data: make([][]float64, channels)}, make([]bool, scans)}
	codes := make([]float64, channels*scans)
	for c := range out.Data {
		out.Data[c], codes = codes[:scans:scans], codes[scans:]
	}
	for i, code := range f.Codes {
		out.Data[i%channels][i/channels] = float64(code & wire.CodeMask)
		if code&wire.CodeBlanked != 0 {
			out.Blanked[i/channels] = true
		}
	}
	return out
}
