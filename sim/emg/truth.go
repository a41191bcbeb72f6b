package emg

import (
	"io"
	"math"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
)

// Truth is the state of the muscle at one time.
type Truth struct {
	Velocity   float64 // in m/s
	Zone       units.Length
	Activation float64
	Gain       float64
}

// Truth returns the state at a time in seconds.
func (c Config) Truth(seconds float64) Truth {
	t := max(seconds, 0)
	return Truth{c.Velocity(t), units.Length(c.Zone(t)) * units.Millimetre, c.Activation(t), c.Gain(t)}
}

const truthRate = 1000

// TruthSource returns the truth of a valid Config as a signal of 1000 samples a
// second, with the channels velocity_m_s, zone_mm, activation and gain.
func (c Config) TruthSource() signal.Source {
	s := &truthSource{config: c, end: math.MaxInt64, block: signal.Block{Data: matrix(4, truthRate/blocksPerSecond)}}
	if c.Duration > 0 {
		s.end = int64(math.Ceil(c.Duration.Seconds()*truthRate - 1e-6))
	}
	return s
}

type truthSource struct {
	config    Config
	next, end int64
	block     signal.Block
}

func (s *truthSource) Info() signal.Info {
	return signal.Info{Rate: truthRate, Channels: []signal.Channel{{Name: "velocity_m_s"}, {Name: "zone_mm"}, {Name: "activation"}, {Name: "gain"}}}
}

func (s *truthSource) Next() (signal.Block, error) {
	if s.next >= s.end {
		return signal.Block{}, io.EOF
	}
	s.block.Start = s.next
	n := int(min(int64(s.block.Len()), s.end-s.next))
	for i := range n {
		t := s.config.Truth(float64(s.next) / truthRate)
		for c, v := range [...]float64{t.Velocity, t.Zone.Millimetres(), t.Activation, t.Gain} {
			s.block.Data[c][i] = math.Round(v*1e6) / 1e6 // so that 4.5 is not written as 4.499999999999999
		}
		s.next++
	}
	return s.block.Slice(0, n), nil
}
