package feed

import (
	"cmp"
	"math"
	"slices"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

const (
	// A picture shows so many seconds of signal, and comes so many after the last.
	pictureLength, pictureEvery = 0.1, 0.2
	// mostTerms bounds the work for a curve that the board does not send.
	mostTerms = 4096
)

// pictures makes the events that show the newest curves, bits and samples.
type pictures struct {
	*Feed
	inputs  int // that give the velocity
	first   int
	bits    signal.Bits
	samples signal.Block     // NaN where blanked
	sent    map[string]fixed // when each type last was
}

func newPictures(f *Feed) *pictures {
	in := f.session.Config().Inputs
	return &pictures{Feed: f, first: in.First, inputs: cmp.Or(in.Count, f.id.Inputs), sent: map[string]fixed{}}
}

func (p *pictures) due(kind string, now fixed) bool {
	if now-p.sent[kind] < pictureEvery {
		return false
	}
	p.sent[kind] = now
	return true
}

func (p *pictures) push(e host.Event) {
	switch e := e.(type) {
	case host.Result:
		if p.due("curve", p.seconds(e.End)) {
			p.curves(e)
		}
	case host.Bits:
		p.addBits(e.Bits)
	case host.Samples:
		p.addSamples(e)
	}
}

func (p *pictures) addBits(b signal.Bits) {
	if b.Start != p.bits.End() {
		p.bits = signal.Bits{Start: b.Start, Samples: p.bits.Samples[:0]}
	}
	p.bits.Samples = append(p.bits.Samples, b.Samples...)
	length := max(1, int(pictureLength*float64(p.id.Rate)))
	if keep, n := max(length, p.id.Span()), len(p.bits.Samples); n > 2*keep {
		p.bits = signal.Bits{Start: p.bits.End() - int64(keep), Samples: slices.Delete(p.bits.Samples, 0, n-keep)}
	}
	n, now := len(p.bits.Samples), p.seconds(p.bits.End())
	if n < length || !p.due("bits", now) {
		return
	}
	e, row := bitsEvent{Time: now}, make([]byte, length)
	for input := range p.id.Inputs {
		for i, sample := range p.bits.Samples[n-length:] {
			row[i] = '0' + byte(sample>>input&1)
		}
		e.Bits = append(e.Bits, string(row))
	}
	p.send("bits", e)
}

func (p *pictures) addSamples(s host.Samples) {
	if p.samples.Data == nil || s.Start != p.samples.End() {
		p.samples = signal.Block{Start: s.Start, Data: make([][]float64, len(s.Data))}
	}
	for c, x := range p.config.Lane.Scale.Apply(s.Block).Data {
		for i, blanked := range s.Blanked {
			if blanked {
				x[i] = math.NaN()
			}
		}
		p.samples.Data[c] = append(p.samples.Data[c], x...)
	}
	length, n := max(1, int(pictureLength*float64(p.id.Rate))/p.id.ADCDivider), p.samples.Len()
	if n < length {
		return
	}
	p.samples = p.samples.Slice(n-length, n)
	if now := p.seconds(s.End() * int64(p.id.ADCDivider)); p.due("samples", now) {
		e := samplesEvent{Time: now}
		for _, x := range p.samples.Data {
			e.Samples = append(e.Samples, numbers(x))
		}
		p.send("samples", e)
	}
}

// curves sends those of the velocity's inputs: the board's own if it sends them,
// else counted from the newest bits, else the three counts round each peak.
func (p *pictures) curves(r host.Result) {
	e := curveEvent{Time: p.seconds(r.End), Pairs: []pairCurve{}}
	for i, pair := range p.id.Pairs() {
		if pair.A < p.first || pair.B >= p.first+p.inputs {
			continue
		}
		c, curve := r.Pairs[i], pairCurve{Pair: wire.Pair{A: pair.A - p.first, B: pair.B - p.first}.String()}
		add := func(matches, terms int) {
			curve.Correlation = append(curve.Correlation, fixed(math.Sin(math.Pi/2*(2*float64(matches)/float64(terms)-1))))
		}
		switch terms := min(p.id.Window, mostTerms, len(p.bits.Samples)-p.id.MaxLag); {
		case len(c.Curve) > 0:
			e.Source, curve.FirstLag = "board", r.MinLag
			for _, matches := range c.Curve {
				add(int(matches), p.id.Window)
			}
		case 2*terms >= min(p.id.Window, mostTerms):
			e.Source = "bits"
			samples := p.bits.Samples[len(p.bits.Samples)-terms-p.id.MaxLag:]
			for lag := range p.id.MaxLag + 1 {
				differences := 0
				for m, a := range samples[:terms] {
					differences += int((a>>pair.A ^ samples[m+lag]>>pair.B) & 1)
				}
				add(terms-differences, terms)
			}
		default:
			e.Source, curve.FirstLag = "peak", max(0, c.Lag-1)
			for i, matches := range []int{c.Before, c.Matches, c.After} {
				if lag := c.Lag - 1 + i; lag >= 0 && lag <= p.id.MaxLag {
					add(matches, p.id.Window)
				}
			}
		}
		e.Pairs = append(e.Pairs, curve)
	}
	p.send("curve", e)
}
