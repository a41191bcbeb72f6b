package velocity

import (
	"cmp"
	"errors"
	"math"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

const (
	// decisiveLead is how many more windows one side needs to end a vote. It is
	// more than the nine over which the tests of placement settle.
	decisiveLead = 12
	// leastLead is the share of the windows by which a fault must lead at the end
	// of a signal. A few stray windows in a signal that has no wave decide nothing.
	leastLead = 0.2
)

var errDecided = errors.New("the vote is decided")

// vote finds out whether a fault is commoner than OK in the first windows of a signal.
type vote struct {
	estimator    *Estimator
	fault        Status
	lead, active int
	last         Estimate // that showed the fault
	pairs        int      // the fault's lead among the neighbours in the window in hand
	array        bool     // each window's estimates are the neighbours', then the joint one
}

func newVote(in signal.Info, c Config, fault Status) (v *vote, err error) {
	c.Method, c.Engine, c.WholeLags, c.Hop = Bits, nil, false, 0
	c.Rate, c.Pool = 0, min(c.Pool, mostPooled*Defaults().MaxLag)
	// Neighbours show the direction even where they disagree too much for a joint estimate.
	c.EachPair = fault == Reversed && c.Pair == (wire.Pair{}) && len(in.Channels) > 2
	v = &vote{fault: fault, array: c.EachPair}
	v.estimator, err = New(in, c) // onebit.Model holds nothing that needs closing
	return v, err
}

func (v *vote) decided() bool { return v.lead == decisiveLead || v.lead == -decisiveLead }

func (v *vote) count(e Estimate) error {
	side := 0
	switch e.Status {
	case OK:
		side = -1
	case v.fault:
		side = 1
	}
	if v.array && e.Pair != Joint {
		v.pairs += side
		return nil
	}
	side, v.pairs = cmp.Or(side, cmp.Compare(v.pairs, 0)), 0
	if v.decided() || e.Status == Rest || e.Status == Gap || e.Status == Stimulus {
		return nil
	}
	if v.lead, v.active = v.lead+side, v.active+1; side > 0 {
		v.last = e
	}
	return nil
}

// push returns errDecided once no more signal is needed.
func (v *vote) push(b signal.Block) error {
	if err := v.estimator.Push(b, v.count); err != nil || !v.decided() {
		return err
	}
	return errDecided
}

// end returns the outcome. err is what ended the signal, or nil.
func (v *vote) end(err error) (found bool, _ error) {
	if err == nil {
		err = v.estimator.Flush(v.count)
	}
	if v.decided() {
		return v.lead > 0, nil
	}
	return err == nil && v.lead > 0 && float64(v.lead) >= leastLead*float64(v.active), err
}

// FindDirection reads src until it is clear which way the wave runs, and returns
// the Reverse that suits it. Where there is no wave, that is c.Reverse.
func FindDirection(src signal.Source, c Config) (reverse bool, err error) {
	v, err := newVote(src.Info(), c, Reversed)
	if err != nil {
		return c.Reverse, err
	}
	turn, err := v.end(signal.Each(src, v.push))
	return c.Reverse != turn, err
}

// ZoneCheck finds out whether the innervation zone lies between the channels of
// a pair. Two channels alone cannot show that, since the wave only seems too
// fast, but those between them can.
type ZoneCheck struct {
	vote       *vote
	first, end int // of the channels
}

// NewZoneCheck returns the check of c.Pair, or nil if no channel lies between its two.
func NewZoneCheck(in signal.Info, c Config) (*ZoneCheck, error) {
	first, last := min(c.Pair.A, c.Pair.B), max(c.Pair.A, c.Pair.B)
	if first < 0 || last-first < 2 || last >= len(in.Channels) {
		return nil, nil
	}
	c.Pair, c.Reverse = wire.Pair{}, c.Reverse != (c.Pair.A > c.Pair.B)
	in.Channels, c.Names = in.Channels[first:last+1], nil
	v, err := newVote(in, c, InnervationZone)
	if err != nil {
		return nil, err
	}
	return &ZoneCheck{v, first, last + 1}, nil
}

// Push adds a block of all the channels, and reports whether the answer is clear.
func (z *ZoneCheck) Push(b signal.Block) (clear bool, err error) {
	if b.Len() > 0 && !z.vote.decided() {
		err = z.vote.push(signal.Block{Start: b.Start, Data: b.Data[z.first:z.end]})
	}
	if z.vote.decided() {
		return true, nil
	}
	return false, err
}

// Zone ends the check. It returns the channel (from 1) where the zone lies, or NaN.
func (z *ZoneCheck) Zone() float64 {
	if spans, _ := z.vote.end(nil); !spans { // counting never fails
		return math.NaN()
	}
	return float64(z.first) + z.vote.last.Zone
}

// Advice ends the check. It continues a sentence that begins with the pair, and is
// empty if the zone lies elsewhere.
func (z *ZoneCheck) Advice() string {
	if math.IsNaN(z.Zone()) {
		return ""
	}
	e := z.vote.last
	return "spans the innervation zone, near " + e.near(e.Zone) + ", so its velocities are too high: choose a pair on one side of it"
}

// FindZone reads src until a ZoneCheck is clear, and returns its Zone.
func FindZone(src signal.Source, c Config) (zone float64, err error) {
	z, err := NewZoneCheck(src.Info(), c)
	if z == nil {
		return math.NaN(), err
	}
	err = signal.Each(src, func(b signal.Block) error {
		if clear, err := z.Push(b); !clear {
			return err
		}
		return errDecided
	})
	if err != nil && !errors.Is(err, errDecided) {
		return math.NaN(), err
	}
	return z.Zone(), nil
}
