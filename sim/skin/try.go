package skin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/units"
	"github.com/myobit/myobit/host/velocity"
)

// Trial says how to take a recording through a circuit.
type Trial struct {
	// Settings choose monopolar channels, the stretch and the ideal comparator's
	// filters. Velocity serves both sides, but its Engine only the circuit's bits.
	pipeline.Settings
	// Circuit returns the one for so many electrodes.
	Circuit func(electrodes int) (Circuit, error)
	// Level, unless zero, scales the recording until its filtered double
	// differentials have this RMS.
	Level units.Voltage
	Mains units.Frequency // default: 50 Hz
	// Builds, unless 0, replaces the transient run of typical parts by the frequency
	// responses of so many builds, each with its own parts and contacts.
	Builds int
	Seed   uint64
}

// Validate says what is wrong with the Trial's own settings.
func (t Trial) Validate() error {
	if t.Builds < 0 {
		return fmt.Errorf("`builds` cannot be negative, as %d is", t.Builds)
	}
	if t.Mains != 0 && !(t.Mains >= 10 && t.Mains <= 1000) {
		return fmt.Errorf("`mains` must be 10Hz to 1kHz, not %v", t.Mains)
	}
	return nil
}

// Run is the velocity by one path: "ideal", "circuit", or "build 1" and so on.
type Run struct {
	Path string
	velocity.Summary
	Error float64 // of its median against the ideal one, in percent; NaN without a velocity
}

// Fields returns the run as every output shows it.
func (r Run) Fields() field.Record {
	return field.Record{
		field.Text("path", r.Path), field.Number("velocity_m_s", r.Velocity, 4), field.Number("error_percent", r.Error, 2),
		field.Int("accepted", r.Accepted), field.Int("windows", r.Windows),
	}
}

// Outcome is what a Trial came to.
type Outcome struct {
	Ideal  Run
	Runs   []Run
	Level  float64 // RMS volts of the filtered double differentials
	Advice []string
}

// agreement is the error, in percent, within which a run counts as true.
const agreement = 2

// Fields returns the summary as every output shows it.
func (o Outcome) Fields() field.Record {
	within, worst := 0, 0.0
	for _, r := range o.Runs {
		if worst = max(worst, math.Abs(r.Error)); math.Abs(r.Error) <= agreement {
			within++
		}
	}
	run := func(name string, r Run) field.Field { return field.Object(name, r.Fields()) }
	return field.Record{
		field.Number("level_uv", 1e6*o.Level, 1), field.Int("within_2_percent", within), field.Number("worst_error_percent", worst, 2),
		run("ideal", o.Ideal), field.List("runs", o.Runs, run), field.List("advice", o.Advice, field.String),
	}
}

// Try estimates a recording's velocity with ideal comparators, and again from the bits
// of the simulated circuit. emit, unless nil, gets each run as it ends, the ideal one first.
func Try(ctx context.Context, src *pipeline.Source, t Trial, emit func(Run) error) (o Outcome, err error) {
	if err := t.Validate(); err != nil {
		return o, err
	}
	t.Mains, t.Signal.Montage = cmp.Or(t.Mains, defaultMains), dsp.DoubleDifferential
	ideal := t.Settings
	ideal.Velocity.Engine = nil
	results, err := pipeline.Analyse(ctx, src, ideal, nil, pipeline.Velocity)
	if err != nil {
		return o, err
	}
	o.Ideal, o.Advice = runOf("ideal", results, math.NaN()), results.Advice()
	if o.Ideal.Accepted == 0 {
		return o, errors.New("even ideal comparators give no velocity to compare with: " + strings.Join(o.Advice, "; "))
	}
	t.Velocity.Spacing = cmp.Or(t.Velocity.Spacing, units.Length(results.Summary().Get("spacing_mm").Float())*units.Millimetre) // the file's
	if len(ideal.Channels) > 0 && ideal.Channels[0] == "auto" {
		ideal.Channels = results.Summary().Get("channels").Items().Strings()
	}
	r, err := load(ctx, src, ideal, t.Level)
	if err != nil {
		return o, err
	}
	circuit, err := t.Circuit(len(r.volts))
	if err != nil {
		return o, err
	}
	typical := unequal(circuit)
	typical.mains = float64(t.Mains)
	response, err := typical.response(ctx, false)
	if err != nil {
		return o, err
	}
	o.Level = r.level
	o.adviseOnLevel(response, t.Builds > 0)
	r = r.withNoise(response.noiseDensity(), rand.New(rand.NewPCG(t.Seed, 0)))

	if emit == nil {
		emit = func(Run) error { return nil }
	}
	if err := emit(o.Ideal); err != nil {
		return o, err
	}
	estimate := func(path string, b bits) error {
		results, err := b.velocity(ctx, t.Settings)
		if err != nil {
			return err
		}
		if t.Builds == 0 {
			for _, line := range results.Advice() {
				o.Advice = append(o.Advice, "through the circuit: "+line)
			}
		}
		o.Runs = append(o.Runs, runOf(path, results, o.Ideal.Velocity))
		return emit(o.Runs[len(o.Runs)-1])
	}
	if t.Builds > 0 {
		err = t.eachBuild(ctx, circuit, newSpectra(r), estimate)
		return o, err
	}
	b, err := typical.transient(ctx, r)
	if err == nil {
		err = estimate("circuit", b)
	}
	return o, err
}

func runOf(path string, results pipeline.Results, ideal float64) Run {
	s := results.Of(pipeline.Velocity).Data.(*velocity.Tally).Summary()
	return Run{path, s, 100 * (s.Velocity/ideal - 1)}
}

func (o *Outcome) adviseOnLevel(r response, linear bool) {
	const leastSNR, crestFactor = 3, 4
	switch gain, _, _ := r.passband(); {
	case o.Level*gain < leastSNR*r.noise:
		o.Advice = append(o.Advice, fmt.Sprintf("the double differentials are %.2g uV RMS, little against the circuit's noise of %.2g uV: if the recording's scale is not true, set `level`",
			1e6*o.Level, 1e6*r.noise/gain))
	case linear && crestFactor*o.Level*gain > supply/2:
		o.Advice = append(o.Advice, fmt.Sprintf("the double differentials are %.0f uV RMS, and the circuit clips at %.0f uV, which `builds` leaves out: check them with a transient run",
			1e6*o.Level, 1e6*supply/2/gain))
	}
}

func (t Trial) eachBuild(ctx context.Context, c Circuit, s spectra, estimate func(string, bits) error) error {
	for build := 1; build <= t.Builds; build++ {
		random := rand.New(rand.NewPCG(t.Seed, uint64(build)))
		netlist, offset, hysteresis := c.Build(random)
		b := bench{circuit: netlist}
		for range c.Electrodes() + 1 {
			b.contacts = append(b.contacts, contact{leastContact + (mostContact-leastContact)*random.Float64(), contactOffset * (2*random.Float64() - 1)})
		}
		response, err := b.response(ctx, false)
		if err != nil {
			return err
		}
		out := make(bits, b.channels())
		for k := range out {
			out[k] = compare(s.through(response, k, float64(t.Mains)), offset[k], hysteresis[k])
		}
		if err := estimate(fmt.Sprint("build ", build), out); err != nil {
			return err
		}
	}
	return nil
}

// velocity analyses the bits as those of a board.
func (b bits) velocity(ctx context.Context, s pipeline.Settings) (pipeline.Results, error) {
	info := signal.Info{Rate: rate}
	for _, name := range numbered("c%d", len(b)) {
		info.Channels = append(info.Channels, signal.Channel{Name: name})
	}
	src, err := source.Signal(func() (signal.Source, error) { return signal.FromBlocks(info, signal.Block{Data: b}), nil })
	if err != nil {
		return nil, err
	}
	for i := range src.Channels {
		src.Channels[i].OneBit = true
	}
	s.Channels, s.Signal, s.Stated.Band = nil, dsp.Config{}, false
	return pipeline.Analyse(ctx, src, s, nil, pipeline.Velocity)
}
