package onset

import (
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/signal"
)

// paperFilter takes out the offset and leaves the noise its colour, which is
// all that tells it from EMG here.
var paperFilter = dsp.Config{Band: dsp.Band{Low: 20}}

// The paper reads "J(1) reaches 1" off a plot. These make a rule of it, and were
// chosen on simulated muscle. They differ so that J(1) does not flicker across one.
const (
	paperNear = 0.9 // a J(1) that counts as 1
	paperFall = 0.8 // and one that no longer does
)

// paperLane follows J(1) over frames about a millisecond apart.
type paperLane struct {
	info     signal.Info
	out      *assembler
	chain    *dsp.Chain
	analyser *fbeo.Analyser
	next     int64

	judged, active bool
	seen           bool    // the last change of state was seen
	since          float64 // its time
}

func newPaperLane(rate float64, b *Baseline, out *assembler) (*paperLane, error) {
	l := &paperLane{info: signal.Info{Rate: rate, Channels: make([]signal.Channel, 1)}, out: out}
	c := fbeo.Config{Order: 1, Hop: time.Duration(float64(decimation(rate)) / rate * float64(time.Second))}
	if b != nil {
		c.References = b.references[out.channel:][:1]
	}
	var err error
	if l.chain, err = dsp.New(l.info, paperFilter); err != nil {
		return nil, err
	}
	l.analyser, err = fbeo.New(l.info, c)
	return l, err
}

func (l *paperLane) start(sample int64) {
	l.next, l.judged = sample, false
}

func (l *paperLane) push(x []float64) error {
	b := signal.Block{Start: l.next, Data: [][]float64{x}}
	l.next = b.End()
	return l.chain.Push(b, func(b signal.Block) error { return l.analyser.Push(b, l.judge) })
}

func (l *paperLane) judge(r fbeo.Result) error {
	if r.Status == fbeo.NoReference {
		return nil
	}
	active := r.Status == fbeo.OK && (r.J[0] >= paperNear || l.active && r.J[0] >= paperFall)
	if active != l.active || !l.judged {
		l.active, l.since, l.seen, l.judged = active, r.Time, l.judged, true
	}
	switch {
	case !active:
		l.out.fall(l.since)
		l.out.quietUntil(r.Time)
	case r.Time < l.since+shortestBurst: // too soon to tell
	case !l.out.open:
		l.out.begin(l.since, l.seen)
	case l.out.paused:
		l.out.silence(l.out.burst.To, l.since)
		l.out.resume()
	default:
		l.out.splitWhenSure(r.Time)
	}
	return nil
}
