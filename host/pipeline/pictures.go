package pipeline

import (
	"math"
	"slices"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/wire"
)

const (
	// A picture shows so many seconds of signal, and comes so many after the last.
	pictureLength, pictureEvery = 0.1, 0.2
	// mostTerms bounds the work for a curve that the board does not send.
	mostTerms = 4096
)

// pictures is the analysis Pictures: the newest curves, bits and samples.
type pictures struct {
	*job
	bits    signal.Bits
	samples signal.Block       // NaN where blanked
	sent    map[string]float64 // when each kind last was
}

func startPictures(j *job) error {
	p := &pictures{job: j, sent: map[string]float64{}}
	if t, err := j.measured(); err == nil { // comparators alone have no samples to show
		t.listen(func(b signal.Block) error { return p.addSamples(t, b) })
	}
	if j.Board != nil {
		j.inputs = append(j.inputs, func(in *Input) error {
			switch e := in.Event.(type) {
			case host.Result:
				return p.show("curve", in.end, func() field.Record { return p.curves(e) })
			case host.Bits:
				return p.addBits(e.Bits)
			}
			return nil
		})
	}
	return nil
}

// show emits a picture if one of its kind is due.
func (p *pictures) show(kind string, now float64, fields func() field.Record) error {
	if now-p.sent[kind] < pictureEvery {
		return nil
	}
	p.sent[kind] = now
	// It is drawn at once, so that no other analysis waits for that.
	return p.tell(kind, append(field.Record{field.Number("time_s", now, 4)}, fields()...)...)
}

func (p *pictures) addBits(b signal.Bits) error {
	if b.Start != p.bits.End() {
		p.bits = signal.Bits{Start: b.Start, Samples: p.bits.Samples[:0]}
	}
	p.bits.Samples = append(p.bits.Samples, b.Samples...)
	length := max(1, int(pictureLength*float64(p.Board.Rate)))
	if keep, n := max(length, p.Board.Span()), len(p.bits.Samples); n > 2*keep {
		p.bits = signal.Bits{Start: p.bits.End() - int64(keep), Samples: slices.Delete(p.bits.Samples, 0, n-keep)}
	}
	if len(p.bits.Samples) < length {
		return nil
	}
	return p.show("bits", p.Board.seconds(p.bits.End()), func() field.Record {
		return field.Record{field.List("bits", run(0, p.Board.Inputs), func(_ string, input int) field.Field {
			row := make([]byte, length)
			for i, sample := range p.bits.Samples[len(p.bits.Samples)-length:] {
				row[i] = '0' + byte(sample>>input&1)
			}
			return field.String("", string(row))
		})}
	})
}

func (p *pictures) addSamples(t *tap, b signal.Block) error {
	if p.samples.Data == nil || b.Start != p.samples.End() {
		p.samples = signal.Block{Start: b.Start, Data: make([][]float64, len(b.Data))}
	}
	middle, blanked := 0.0, t.pulses.Marks(b)
	if p.Board != nil && p.ADCStep == (units.Voltage{}) && p.Signal.Montage.Order() == 0 {
		middle = middleCode
	}
	for c, x := range b.Data {
		for i, v := range x {
			if blanked != nil && blanked[i] {
				v = math.NaN()
			}
			p.samples.Data[c] = append(p.samples.Data[c], v-middle)
		}
	}
	length, n := max(1, int(pictureLength*t.info.Rate)), p.samples.Len()
	if n < length {
		return nil
	}
	p.samples = p.samples.Slice(n-length, n)
	return p.show("samples", float64(b.End())/t.info.Rate, func() field.Record {
		return field.Record{field.List("samples", p.samples.Data, func(_ string, x []float64) field.Field { return field.List("", x, field.Measure) })}
	})
}

// curves gives those of the velocity's inputs: the board's own if it sends them,
// else counted from the newest bits, else the three counts round each peak.
func (p *pictures) curves(r host.Result) field.Record {
	b, source, pairs := p.Board, "", []field.Record{}
	for i, pair := range b.Pairs() {
		if inputs := b.inputs(); !slices.Contains(inputs, pair.A) || !slices.Contains(inputs, pair.B) {
			continue
		}
		c, firstLag, curve := r.Pairs[i], 0, []float64{}
		add := func(matches, terms int) {
			curve = append(curve, math.Sin(math.Pi/2*(2*float64(matches)/float64(terms)-1)))
		}
		switch terms := min(b.Window, mostTerms, len(p.bits.Samples)-b.MaxLag); {
		case len(c.Curve) > 0:
			source, firstLag = "board", r.MinLag
			for _, matches := range c.Curve {
				add(int(matches), b.Window)
			}
		case 2*terms >= min(b.Window, mostTerms):
			source = "bits"
			samples := p.bits.Samples[len(p.bits.Samples)-terms-b.MaxLag:]
			for lag := range b.MaxLag + 1 {
				differences := 0
				for m, a := range samples[:terms] {
					differences += int((a>>pair.A ^ samples[m+lag]>>pair.B) & 1)
				}
				add(terms-differences, terms)
			}
		default:
			source, firstLag = "peak", max(0, c.Lag-1)
			for i, matches := range []int{c.Before, c.Matches, c.After} {
				if lag := c.Lag - 1 + i; lag >= 0 && lag <= b.MaxLag {
					add(matches, b.Window)
				}
			}
		}
		pairs = append(pairs, field.Record{
			field.Text("pair", wire.Pair{A: pair.A - b.First, B: pair.B - b.First}.String()), field.Int("first_lag", firstLag),
			field.List("correlation", curve, func(_ string, rho float64) field.Field { return field.Number("", rho, 4) }),
		})
	}
	return field.Record{field.String("source", source), field.List("pairs", pairs, field.Object)}
}
