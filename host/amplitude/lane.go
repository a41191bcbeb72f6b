package amplitude

import (
	"slices"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// ErrNoLane is the error for a board that has no ADC lane.
var ErrNoLane = pipeline.ErrNoADC

// Scale is what one code of the ADC stands for at the electrodes. The zero Scale
// leaves the codes as they are. It can serve as a command-line flag.
type Scale struct {
	Step float64
	Unit string // V, mV or uV
}

func (s Scale) String() string { return units.Voltage{Value: s.Step, Unit: s.Unit}.String() }

// Type names the flag's value in help texts.
func (Scale) Type() string { return "voltage" }

// Set parses a voltage such as 0.8uV.
func (s *Scale) Set(text string) error {
	v := units.Voltage{Value: s.Step, Unit: s.Unit}
	err := v.Set(text)
	*s = Scale{v.Value, v.Unit}
	return err
}

// Info describes a board's ADC samples on this scale. They take the names of the
// inputs of the same numbers, where there are any.
func (s Scale) Info(id wire.Identity, names []string) signal.Info {
	info := host.ADCInfo(id)
	for c := range info.Channels {
		if c < len(names) {
			info.Channels[c].Name = names[c]
		}
		if s != (Scale{}) {
			info.Channels[c].Unit = s.Unit
		}
	}
	return info
}

// Apply returns a copy of a block of codes on this scale, with the middle code as 0.
func (s Scale) Apply(codes signal.Block) signal.Block {
	const middle = (wire.CodeMask + 1) / 2
	step, b := s.Step, signal.Block{Start: codes.Start, Data: make([][]float64, len(codes.Data))}
	if s == (Scale{}) {
		step = 1
	}
	for c, x := range codes.Data {
		b.Data[c] = make([]float64, len(x))
		for i, code := range x {
			b.Data[c][i] = (code - middle) * step
		}
	}
	return b
}

// LaneConfig sets up a Lane.
type LaneConfig struct {
	Config
	Scale Scale
	Names []string // of the board's inputs, or nil
}

// Settings returns the same for package pipeline, but for the Filter.
func (c LaneConfig) Settings() pipeline.Settings {
	s := pipeline.Settings{Channel: c.Channel + 1, Names: c.Names, ADCStep: units.Voltage{Value: c.Scale.Step, Unit: c.Scale.Unit}, Draw: c.Draw}
	s.Tension.Model, s.Onset.Baseline, s.FBEO.References = c.Model, c.Baseline, c.References
	return s
}

// Lane analyses a board's ADC samples. It takes ADC channel i to carry the signal
// of input i.
type Lane struct {
	*Analyser
	clipped        []int64
	scans, blanked int64
}

// NewLane returns the Lane for a run on a board. The board decides Config.Marked.
func NewLane(id wire.Identity, run live.Config, c LaneConfig) (*Lane, error) {
	if id.ADCChannels == 0 {
		return nil, ErrNoLane
	}
	board, err := run.Board(id)
	if err != nil { // then there is no comparison
		board = &pipeline.Board{Identity: id}
	}
	info := c.Scale.Info(id, c.Names)
	if len(c.Names) != id.Inputs {
		c.Names = nil
	}
	a, err := newAnalyser(&pipeline.Source{Board: board, Pace: pipeline.Once, Marked: id.Blanking}, info, c, pipeline.Comparison.Optional())
	if err != nil {
		return nil, err
	}
	return &Lane{Analyser: a, clipped: make([]int64, id.ADCChannels)}, nil
}

// Wants reports whether a Lane has a use for an event. It suits live.Session.Subscribe.
func Wants(e live.Event) bool { return e.Board != nil || e.Estimate != nil }

// Push adds one of a run's events, and emits the results that it completes.
func (l *Lane) Push(e live.Event, emit func(Event) error) error {
	s, _ := e.Board.(host.Samples)
	for i := range s.Len() {
		if l.scans++; s.Blanked != nil && s.Blanked[i] {
			l.blanked++
			continue
		}
		for c, x := range s.Data {
			if x[i] == 0 || x[i] == wire.CodeMask {
				l.clipped[c]++
			}
		}
	}
	return l.push(pipeline.Input{Event: e.Board}, emit)
}

// Flush emits what is held back, at the end of the run.
func (l *Lane) Flush(emit func(Event) error) error { return l.Analyser.Flush(emit) }

// Comparison returns that of the one-bit velocity with the ADC's, or nil if there
// is none.
func (l *Lane) Comparison() *velocity.Comparison {
	c, _ := l.results.Of(pipeline.Comparison).Data.(*velocity.Comparison)
	return c
}

// Scans returns how many scans have come and how many of them were blanked, and
// for each channel how many of the others lay at an end of the ADC's range.
func (l *Lane) Scans() (all, blanked int64, clipped []int64) {
	return l.scans, l.blanked, slices.Clone(l.clipped)
}
