package velocity

import (
	"errors"
	"math"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

// FindDirection reads src until it is clear which way the wave runs, and returns
// the Reverse that suits it. Where there is no wave, that is c.Reverse.
func FindDirection(src signal.Source, c Config) (reverse bool, err error) {
	_, turn, err := vote(src, c, Reversed)
	return c.Reverse != turn, err
}

// FindZone reads src until it is clear whether the innervation zone lies between
// the channels of c.Pair, and returns the channel (from 1) where it does, or NaN.
// Two channels alone cannot show that, since the wave only seems too fast, but
// those between them can.
func FindZone(src signal.Source, c Config) (zone float64, err error) {
	first, last := min(c.Pair.A, c.Pair.B), max(c.Pair.A, c.Pair.B)
	if first < 0 || last-first < 2 || last >= len(src.Info().Channels) {
		return math.NaN(), nil
	}
	c.Pair, c.Reverse = wire.Pair{}, c.Reverse != (c.Pair.A > c.Pair.B)
	e, spans, err := vote(stretch{src, first, last + 1}, c, InnervationZone)
	if !spans {
		return math.NaN(), err
	}
	return float64(first) + e.Zone, err
}

// vote reports whether a fault is commoner than OK in the first windows of src,
// and returns the last estimate that showed it.
func vote(src signal.Source, c Config, fault Status) (last Estimate, found bool, err error) {
	const decisive = 12 // windows more of one than of the other
	c.Method, c.Engine, c.EachPair, c.WholeLags, c.Hop = Bits, nil, false, false, 0
	c.Rate, c.Pool = 0, min(c.Pool, mostPooled*Defaults().MaxLag)
	lead, active, errClear := 0, 0, errors.New("the vote is clear")
	err = Run(src, c, func(e Estimate) error {
		switch e.Status {
		case Rest, Gap:
			return nil
		case OK:
			lead--
		case fault:
			lead, last = lead+1, e
		}
		if active++; lead == decisive || lead == -decisive {
			return errClear
		}
		return nil
	})
	if errors.Is(err, errClear) {
		return last, lead > 0, nil
	}
	// A few stray windows in a signal that has no wave decide nothing.
	return last, err == nil && lead > 0 && 5*lead >= active, err
}

// stretch gives the channels of a source from first up to end.
type stretch struct {
	signal.Source
	first, end int
}

func (s stretch) Info() signal.Info {
	info := s.Source.Info()
	info.Channels = info.Channels[s.first:s.end]
	return info
}

func (s stretch) Next() (signal.Block, error) {
	b, err := s.Source.Next()
	if b.Len() > 0 {
		b.Data = b.Data[s.first:s.end]
	}
	return b, err
}
