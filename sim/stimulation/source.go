package stimulation

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/sim/emg"
	"github.com/myobit/myobit/sim/internal/muscle"
)

// Times in seconds.
const (
	phase, pause = 0.0002, 0.0003 // of a biphasic pulse, and between its two phases
	skinTime     = 0.0005         // the time constant of the artefact's tail
	artefactTime = 20 * skinTime
	latency      = 0.003   // from the pulse to the discharge
	forceDelay   = 0.01    // from the pulse to the twitch
	firstPulse   = 0.00513 // off the grid of samples, as a stimulator's pulses are
	blockTime    = 0.02
)

// truthRate is the rate of the truth, in Hz.
const truthRate = 1000

// Source is a running simulation, and a signal.Source.
type Source struct {
	config     Config
	info       signal.Info
	units      []motorUnit
	background *emg.Source // noise and hum; nil for the truth
	artefact   float64     // in uV for each mA

	answers, noise     *rand.Rand
	next, end, pulse   int64     // sample numbers, and the number of the next pulse
	ahead              []float64 // the EMG from sample next on, as far as it is known
	wave               []float64
	delayed            []float64 // a ring of forces
	current, recruited float64   // of the last pulse
	triggerEnd         int64
	block              signal.Block
}

// New returns the signal, with the channels emg (uV), trigger (1 during a pulse,
// else 0), current (of the last pulse, mA) and force (N).
func New(c Config) (*Source, error) {
	s, err := newSource(c, c.EMG.Rate, []signal.Channel{{Name: "emg", Unit: "uV"}, {Name: "trigger"}, {Name: "current", Unit: "mA"}, {Name: "force", Unit: "N"}})
	if err != nil {
		return nil, err
	}
	quiet := c.EMG
	quiet.Gain, quiet.Duration = emg.Constant(0), 0
	if s.background, err = emg.New(quiet); err != nil {
		return nil, err
	}
	// The largest M-wave is sampled finely, so that the artefact does not depend on the rate.
	const step = 0.25 // mm
	largest := make([]float64, int(s.units[0].Reach()/step))
	for i := range s.units {
		s.addPotential(largest, &s.units[i], c.EMG.Zone(0), 0, step)
	}
	s.artefact = c.Artefact * floats.Norm(largest, math.Inf(1)) / 20
	return s, nil
}

// Truth returns what lies behind the signal of New, at 1000 samples a second:
// current_ma, recruited (the share of the units that answered the last pulse)
// and force_n, without noise.
func Truth(c Config) (*Source, error) {
	return newSource(c, truthRate, []signal.Channel{{Name: "current_ma"}, {Name: "recruited"}, {Name: "force_n"}})
}

func newSource(c Config, rate float64, channels []signal.Channel) (*Source, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	all, err := newUnits(c, rate)
	if err != nil {
		return nil, err
	}
	s := &Source{
		config: c, info: signal.Info{Rate: rate, Channels: channels}, units: all, end: math.MaxInt64,
		answers: muscle.Random(c.EMG.Seed, "answers", c.EMG.Run), noise: muscle.Random(c.EMG.Seed, "load cell", c.EMG.Run),
		delayed: make([]float64, int(math.Round(forceDelay*rate))), block: signal.Block{Data: make([][]float64, len(channels))},
	}
	if c.EMG.Duration > 0 {
		s.end = max(1, int64(math.Round(c.EMG.Duration.Seconds()*rate)))
	}
	return s, nil
}

// Info returns the rate and the channels.
func (s *Source) Info() signal.Info { return s.info }

// Next returns the next 20 ms, or io.EOF once the duration is over.
func (s *Source) Next() (signal.Block, error) {
	if s.next >= s.end {
		return signal.Block{}, io.EOF
	}
	var background []float64
	n := int(blockTime * s.info.Rate)
	if s.background != nil {
		b, err := s.background.Next()
		if err != nil {
			return signal.Block{}, err
		}
		background, n = b.Data[0], b.Len()
	}
	n = int(min(int64(n), s.end-s.next))
	s.reach(n)
	s.block.Start = s.next
	for c := range s.block.Data {
		s.block.Data[c] = s.block.Data[c][:0]
	}
	put := func(values ...float64) {
		for c, v := range values {
			s.block.Data[c] = append(s.block.Data[c], v)
		}
	}
	for i := range n {
		now := s.next + int64(i)
		force, err := s.step(now)
		if err != nil {
			return signal.Block{}, err
		}
		if s.background == nil {
			put(s.current, s.recruited, force)
			continue
		}
		trigger := 0.0
		if now < s.triggerEnd {
			trigger = 1
		}
		put(s.ahead[i]+background[i], trigger, s.current, force+s.config.ForceNoise*s.noise.NormFloat64())
	}
	clear(s.ahead[copy(s.ahead, s.ahead[n:]):])
	s.next += int64(n)
	return s.block, nil
}

// step gives the pulses that are due by a sample, and returns its force.
func (s *Source) step(sample int64) (float64, error) {
	now := float64(sample) / s.info.Rate
	for ; ; s.pulse++ {
		at := float64(s.pulse)*s.config.Period.Seconds() + firstPulse
		if at > now {
			break
		}
		if err := s.stimulate(at, now-at); err != nil {
			return 0, err
		}
		if s.current > 0 {
			s.triggerEnd = max(sample+1, int64(math.Ceil((at+2*phase+pause)*s.info.Rate)))
		}
	}
	force := 0.0
	for i := range s.units {
		force += s.units[i].force
		s.units[i].advance()
	}
	slot := &s.delayed[sample%int64(len(s.delayed))]
	force, *slot = *slot, force
	return force, nil
}

func (s *Source) stimulate(at, age float64) error {
	c := &s.config
	s.current, s.recruited = c.Current(at), 0
	velocity, zone := c.EMG.Velocity(at), c.EMG.Zone(at)
	if !(s.current >= 0 && s.current <= largestCurrent && velocity >= 0.5 && math.Abs(zone) <= 1000) {
		return fmt.Errorf("at %.3f s the current (%g mA; 0 to %d), the velocity (%g m/s) or the zone (%g mm) is out of range", at, s.current, largestCurrent, velocity, zone)
	}
	since := float64(s.next) - at*s.info.Rate // in samples, at the start of ahead
	answered := 0
	for i := range s.units {
		u := &s.units[i]
		if !u.answers(s.current, s.answers) {
			continue
		}
		answered++
		u.twitch(at, age)
		if s.background != nil {
			step := 1e3 * velocity * u.Speed / s.info.Rate
			first := (since - latency*s.info.Rate) * step
			s.reach(int((u.Reach()-first)/step) + 1)
			s.addPotential(s.ahead, u, zone, first, step)
		}
	}
	s.recruited = float64(answered) / float64(len(s.units))
	// Each sample is the artefact's mean since the sample before.
	n := int(artefactTime*s.info.Rate-since) + 1
	s.reach(n)
	for i := range n {
		t := (since + float64(i)) / s.info.Rate
		s.ahead[i] += s.artefact * s.current * (artefactArea(t) - artefactArea(t-1/s.info.Rate)) * s.info.Rate
	}
	return nil
}

// reach makes ahead at least n samples long.
func (s *Source) reach(n int) {
	if n > len(s.ahead) {
		s.ahead = append(s.ahead, make([]float64, n-len(s.ahead))...)
	}
}

// addPotential adds a discharge as the difference of the two electrodes sees it.
func (s *Source) addPotential(dst []float64, u *motorUnit, zone, first, step float64) {
	electrodes := s.config.EMG.Electrodes
	s.wave = append(s.wave[:0], make([]float64, len(dst))...)
	u.Add(dst, electrodes[0].Millimetres()-zone, first, step)
	u.Add(s.wave, electrodes[1].Millimetres()-zone, first, step)
	floats.Sub(dst, s.wave)
}

// artefactArea is the integral of a unit pulse's artefact up to t seconds after
// its start. The artefact is the pulse, whose second phase returns nine tenths
// of the charge, plus the pulse through a low-pass: the charge on the skin.
func artefactArea(t float64) float64 {
	edge := func(t float64) float64 {
		t = max(t, 0)
		return 2*t + skinTime*math.Expm1(-t/skinTime)
	}
	return edge(t) - edge(t-phase) - 0.9*(edge(t-phase-pause)-edge(t-2*phase-pause))
}
