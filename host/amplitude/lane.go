package amplitude

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// ErrNoLane is the error for a board that has no ADC lane.
var ErrNoLane = errors.New("the board has no ADC lane, and comparators keep no amplitude: build one with --adc")

// Scale is what one code of the ADC stands for at the electrodes. The zero Scale
// leaves the codes as they are. It can serve as a command-line flag.
type Scale struct {
	Step float64
	Unit string // V, mV or uV
}

func (s Scale) String() string {
	if s == (Scale{}) {
		return ""
	}
	return fmt.Sprintf("%g%s", s.Step, s.Unit)
}

// Type names the flag's value in help texts.
func (Scale) Type() string { return "voltage" }

// Set parses a voltage such as 0.8uV.
func (s *Scale) Set(text string) error {
	spelt := strings.NewReplacer("µ", "u", "μ", "u").Replace(text)
	for _, unit := range []string{"uV", "mV", "V"} {
		digits, found := strings.CutSuffix(spelt, unit)
		if step, err := strconv.ParseFloat(digits, 64); found && err == nil && step > 1e-12 && step < 1e12 {
			*s = Scale{step, unit}
			return nil
		}
	}
	return fmt.Errorf("%q is not a voltage above 0: write one in V, mV or uV, such as 0.8uV", text)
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

// Lane analyses a board's ADC samples. It takes ADC channel i to carry the signal
// of input i.
type Lane struct {
	*Analyser
	scale     Scale
	reference *reference // nil where skipped
	clipped   []int64
	blanked   int64
	scans     int64
}

// NewLane returns the Lane for a run on a board. The board decides Config.Marked.
func NewLane(id wire.Identity, run live.Config, c LaneConfig) (*Lane, error) {
	if id.ADCChannels == 0 {
		return nil, ErrNoLane
	}
	if c.Scale != (Scale{}) && (!(c.Scale.Step > 0) || math.IsInf(c.Scale.Step, 0)) {
		return nil, fmt.Errorf("a code of the ADC must stand for more than 0, not %v", c.Scale)
	}
	info := c.Scale.Info(id, c.Names)
	if m := c.Model; m != nil {
		inCodes := m.EMGUnit == host.ADCInfo(id).Channels[0].Unit
		if c.Scale == (Scale{}) && !inCodes && m.EMGUnit != "" {
			return nil, fmt.Errorf("the tension model is in %s and the ADC gives codes: say what one code stands for, such as --adc-step 0.8uV", m.EMGUnit)
		}
		if c.Scale != (Scale{}) && inCodes {
			return nil, errors.New("the tension model was fitted to the ADC's codes: leave out --adc-step")
		}
	}
	c.Marked = id.Blanking
	a, err := New(info, c.Config)
	if err != nil {
		return nil, err
	}
	l := &Lane{Analyser: a, scale: c.Scale, clipped: make([]int64, id.ADCChannels)}
	if l.reference, err = newReference(id, run, info); err != nil {
		a.skipped[ComparisonAnalysis] = err.Error()
	}
	return l, nil
}

// Wants reports whether a Lane has a use for an event. It suits live.Session.Subscribe.
func Wants(e live.Event) bool {
	switch e.Board.(type) {
	case host.Samples, host.Result:
		return true
	}
	return e.Estimate != nil
}

// Push adds one of a run's events, and emits the results that it completes.
func (l *Lane) Push(e live.Event, emit func(Event) error) error {
	samples, ok := e.Board.(host.Samples)
	if !ok {
		if l.reference == nil {
			return nil
		}
		return l.reference.pushEvent(e, emit)
	}
	b := l.scale.Apply(samples.Block)
	if err := l.Analyser.Push(b, samples.Blanked, emit); err != nil {
		return err
	}
	l.count(samples)
	if l.reference == nil {
		return nil
	}
	return l.reference.pushSamples(b, samples.Blanked, emit)
}

func (l *Lane) count(s host.Samples) {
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
}

// Flush emits what is held back, at the end of the run.
func (l *Lane) Flush(emit func(Event) error) error {
	if err := l.Analyser.Flush(emit); err != nil || l.reference == nil {
		return err
	}
	return l.reference.flush(emit)
}

// Comparison returns that of the one-bit velocity with the ADC's, or nil if there
// is none.
func (l *Lane) Comparison() *velocity.Comparison {
	if l.reference == nil {
		return nil
	}
	return l.reference.comparison
}

// Scans returns how many scans have come and how many of them were blanked, and
// for each channel how many of the others lay at an end of the ADC's range.
func (l *Lane) Scans() (all, blanked int64, clipped []int64) {
	return l.scans, l.blanked, slices.Clone(l.clipped)
}
