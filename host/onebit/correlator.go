package onebit

import (
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host/internal/packed"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

// Correlator turns bits into a board's results. The first window starts at the
// first sample, and so does the first after each gap; the rest follow a hop
// apart. A result is valid during the call of emit.
type Correlator interface {
	// Push adds samples. It may hold results back, by up to a minute of signal.
	Push(b signal.Bits, emit func(wire.Result) error) error
	// Flush emits the results that are held back, at the end of the signal.
	Flush(emit func(wire.Result) error) error
	// Close releases what the Correlator holds, flushed or not.
	Close() error
}

// Engine makes a Correlator. Of the identity it needs Rate, Window, MaxLag,
// Inputs and Layout. The capacity of a link does not limit it.
type Engine func(wire.Identity, wire.Settings) (Correlator, error)

// Model is the Engine that counts on the host.
func Model(id wire.Identity, s wire.Settings) (Correlator, error) {
	switch {
	case id.Inputs < 2 || id.Inputs > wire.MaxInputs:
		return nil, fmt.Errorf("a correlator has 2 to %d inputs, not %d", wire.MaxInputs, id.Inputs)
	case id.Window < 1 || id.Window > math.MaxUint16:
		return nil, fmt.Errorf("the window must be 1 to %d samples, not %d", math.MaxUint16, id.Window)
	case s.Hop < 1:
		return nil, fmt.Errorf("the hop must be at least one sample, not %d", s.Hop)
	case s.MinLag < 0 || s.MinLag > s.MaxLag || s.MaxLag > id.MaxLag:
		return nil, fmt.Errorf("the lags must be a range within 0 to %d, not %d to %d", id.MaxLag, s.MinLag, s.MaxLag)
	}
	pairs := id.Pairs()
	return &model{
		id: id, pairs: pairs, history: packed.NewHistory(id.Inputs), traces: make([]packed.Trace, id.Inputs),
		curves: make([]uint16, len(pairs)*(id.MaxLag+1)), result: wire.Result{Settings: s, Pairs: make([]wire.Counts, len(pairs))},
	}, nil
}

type model struct {
	id      wire.Identity
	pairs   []wire.Pair
	history *packed.History
	started bool
	start   int64 // of the next window
	traces  []packed.Trace
	curves  []uint16
	result  wire.Result
}

func (m *model) Flush(func(wire.Result) error) error { return nil }
func (m *model) Close() error                        { return nil }

func (m *model) Push(b signal.Bits, emit func(wire.Result) error) error {
	if len(b.Samples) == 0 {
		return nil
	}
	if !m.started || b.Start != m.history.End() {
		m.started, m.start = true, b.Start
	}
	m.history.Add(b)
	for ; m.history.Cut(m.traces, m.start, m.id.Span()); m.start += int64(m.result.Hop) {
		m.count()
		if err := emit(m.result); err != nil {
			return err
		}
	}
	m.history.Forget(m.start)
	return nil
}

func (m *model) count() {
	r, lags := &m.result, m.id.MaxLag+1
	r.End = m.start + int64(m.id.Span())
	for p, pair := range m.pairs {
		a, b := &m.traces[pair.A], &m.traces[pair.B]
		curve := m.curves[p*lags:][:min(lags, r.MaxLag+2)]
		a.Curve(curve, b, m.id.Window)
		searched := curve[r.MinLag : r.MaxLag+1]
		peak := slices.Max(searched)
		c := wire.Counts{OnesA: a.Ones(m.id.Window), OnesB: b.Ones(m.id.Window), Lag: r.MinLag + slices.Index(searched, peak), Matches: int(peak)}
		if c.Lag > 0 {
			c.Before = int(curve[c.Lag-1])
		}
		if c.Lag < m.id.MaxLag {
			c.After = int(curve[c.Lag+1])
		}
		if r.Curves {
			c.Curve = searched
		}
		r.Pairs[p] = c
	}
}
