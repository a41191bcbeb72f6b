package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/myobit/myobit/host/amplitude"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/tension"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// Config describes the report of a file. The zero Config gives the analyses that
// need no spacing and no model.
type Config struct {
	// Channels are names, or numbers from 1, in order along the muscle. Without
	// any, it is those of the fastest rate that are not in a unit other than volts.
	Channels []string
	// Advised takes the velocity from those on one side of the innervation zone.
	Advised bool
	// Signal crops and conditions them. Its Band, and a Notch that is not empty, serve
	// velocity, zone and fatigue. Each has a band of its own unless BandGiven is set.
	Signal    dsp.Config
	BandGiven bool
	// Velocity without a Spacing leaves out the velocity and the zone.
	Velocity      velocity.Config
	FindDirection bool
	// Model, unless nil, estimates tension from Channel, counted from 1 after the
	// montage, which may be left at 0 if there is only one. FBEO is drawn for that
	// channel too, or for the first.
	Model   *tension.Model
	Channel int
	// Board, unless nil, is the one that made the recording.
	Board *wire.Identity
}

// reading is the work on one file.
type reading struct {
	Config
	ctx      context.Context
	file     *recording.File
	chosen   []int
	oneBit   bool
	report   *Report
	settings section
}

var (
	emgBand = dsp.Band{Low: 20, High: 500}
	volts   = regexp.MustCompile(`(?i)^([munµμ]|milli|micro)?v(olts?)?$`)
)

// FromFile reads the file once for each analysis. With the same settings, each
// gives the figures of its own command.
func FromFile(ctx context.Context, file *recording.File, c Config) (*Report, error) {
	f := &reading{Config: c, ctx: ctx, file: file, report: new(Report), settings: section{Title: "Settings"}}
	var err error
	if f.chosen, err = f.choose(); err != nil {
		return nil, SettingError{err}
	}
	f.oneBit = file.RequireAmplitude(f.chosen) != nil
	src, err := f.open(f.chosen, f.filter(emgBand))
	if err != nil {
		return nil, SettingError{err}
	}
	if channels := src.Info().Channels; c.Model != nil && c.Channel == 0 && len(channels) > 1 {
		return nil, SettingError{fmt.Errorf("the model reads one of %d channels: name it with --channels, or give its number, such as --model-channel 2 for %q", len(channels), channels[1].Name)}
	}
	about, err := f.survey()
	if err != nil {
		return nil, err
	}
	f.settings.fact("Channels", "%s", f.names(f.chosen))
	f.settings.fact("Montage", "%s", cmp.Or(c.Signal.Montage, dsp.None))
	f.settings.stretch(c.Signal.From, c.Signal.To)
	if err := f.array(); err != nil {
		return nil, err
	}
	if err := f.amplitudes(); err != nil {
		return nil, err
	}
	f.report.about = []section{about, f.settings}
	f.report.finish()
	return f.report, nil
}

func (f *reading) choose() ([]int, error) {
	chosen, err := f.file.Choose(f.Channels...)
	if err != nil || len(f.Channels) > 0 {
		return chosen, err
	}
	channels, all := f.file.Channels(), slices.Clone(chosen)
	other := func(c int) bool { return channels[c].Unit != "" && !volts.MatchString(channels[c].Unit) }
	if slices.ContainsFunc(chosen, func(c int) bool { return !other(c) }) {
		chosen = slices.DeleteFunc(chosen, other)
	}
	fastest := 0.0
	for _, c := range chosen {
		fastest = max(fastest, channels[c].Rate)
	}
	chosen = slices.DeleteFunc(chosen, func(c int) bool { return channels[c].Rate < fastest })
	if left := slices.DeleteFunc(all, func(c int) bool { return slices.Contains(chosen, c) }); len(left) > 0 {
		f.report.Warnings = append(f.report.Warnings, "Left out for their unit or their lower rate: "+f.names(left)+". --channels chooses others.")
	}
	return chosen, nil
}

func (f *reading) names(chosen []int) string {
	var names []string
	for _, c := range chosen {
		names = append(names, f.file.Channels()[c].Name)
	}
	return strings.Join(names, ", ")
}

// filter returns the conditioning for an analysis whose own band is given.
func (f *reading) filter(band dsp.Band) dsp.Config {
	c := f.Signal
	if c.Notch = cmp.Or(c.Notch, dsp.NotchAuto); f.BandGiven {
		return c
	}
	if c.Band = band; f.oneBit { // a comparator's bits need no filter
		c.Band, c.Notch = dsp.Band{}, cmp.Or(f.Signal.Notch, dsp.NotchOff)
	}
	return c
}

// open starts a pass.
func (f *reading) open(chosen []int, c dsp.Config) (signal.Source, error) {
	src, err := f.file.Source(chosen)
	if err != nil {
		return nil, err
	}
	chain, err := dsp.New(src.Info(), c)
	if err != nil {
		return nil, err
	}
	return dsp.Apply(interruptible{src, f.ctx}, chain), nil
}

type interruptible struct {
	signal.Source
	ctx context.Context
}

func (s interruptible) Next() (signal.Block, error) {
	if err := s.ctx.Err(); err != nil {
		return signal.Block{}, err
	}
	return s.Source.Next()
}

func (f *reading) survey() (section, error) {
	s, r := section{Title: "Recording"}, f.report
	channels, err := f.file.Survey(f.ctx, f.chosen)
	if err != nil {
		return s, err
	}
	t, length := table{Head: []string{"Channel", "Unit", "Rate (Hz)", "Least", "Greatest", "Gaps", "Clipped samples", "Hum"}}, 0.0
	for _, c := range channels {
		hum := "none"
		if c.Mains > 0 {
			hum = fmt.Sprintf("%g Hz, %.2f%% of the power", c.Mains, 100*c.Hum)
		}
		t.row(c.Name, c.Unit, strconv.FormatFloat(c.Rate, 'g', 7, 64), measure(c.Min), measure(c.Max), fmt.Sprint(c.Gaps), fmt.Sprint(c.Clipped), hum)
		if length = max(length, c.Duration); c.Flat() {
			r.Warnings = append(r.Warnings, c.Name+" never changes.")
		} else if c.Clipped > 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s is clipped in %d samples, which distorts its amplitudes.", c.Name, c.Clipped))
		}
	}
	if from := f.Signal.From; from > 0 && from.Seconds() >= length {
		return s, SettingError{fmt.Errorf("%v lies beyond the recording, which ends at %.3f s", from, length)}
	}
	s.Tables = []table{t}
	s.fact("Format", "%s", f.file.Format())
	s.fact("Length", "%.3f s", length)
	if f.Board != nil {
		s.fact("Design hash", "%s; its counts and its blanking marks were not used", describeDesign(*f.Board))
	} else {
		s.fact("Design hash", "none: this is not a board's own recording, so one-bit results come from a model of the correlator")
	}
	annotations, err := f.file.Annotations()
	for _, a := range annotations {
		if a.Onset >= f.Signal.From.Seconds() && (f.Signal.To == 0 || a.Onset <= f.Signal.To.Seconds()) {
			r.marks = append(r.marks, mark{a.Onset, a.Text})
		}
	}
	return s, err
}

// attempt runs an analysis. The survey has read the whole file, so an error here
// is the reason why the analysis does not apply.
func (f *reading) attempt(title string, analysis func() error) {
	if err := analysis(); err != nil {
		f.report.skip(err.Error(), title)
	}
}

// array runs the analyses that need a row of electrodes.
func (f *reading) array() error {
	r, c := f.report, f.Velocity
	if len(f.chosen)-f.Signal.Montage.Order() < 2 {
		r.skip("it needs a row of channels, and there is only one", velocityTitle, zoneTitle, comparisonTitle)
		return nil
	}
	if c.Spacing == 0 {
		r.skip("the distance between the channels is not known: add --spacing, such as 5mm", velocityTitle, zoneTitle, comparisonTitle)
		return nil
	}
	chosen := f.chosen
	f.attempt(zoneTitle, func() (err error) {
		chosen, err = f.zone()
		return err
	})
	zone, position := r.analyses, r.headlines // it was needed first, and is shown second
	r.analyses, r.headlines = nil, nil
	skew := cmp.Or(c.Skew, f.file.Skew(chosen))
	if !c.Method.OneBit() {
		c.Skew = skew
	} else if skew != 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The velocity comes from ADC channels sampled %v apart, which biases a one-bit method: add --method ml, or choose the one-bit inputs with --channels.", skew.Abs()))
	}
	filter := f.filter(velocity.Band())
	open := func() (signal.Source, error) { return f.open(chosen, filter) }
	var v velocities
	src, err := open()
	if err == nil && f.FindDirection && c.Method != velocity.Paper {
		if c.Reverse, err = velocity.FindDirection(src, c); err == nil {
			src, err = open()
		}
	}
	if err == nil && !c.Method.OneBit() {
		err = f.file.RequireAmplitude(chosen)
	}
	if err == nil {
		err = velocity.Run(src, c, v.add)
	}
	if err != nil {
		r.skip(err.Error(), velocityTitle)
	} else {
		r.addVelocity(&v, f.names(chosen))
	}
	r.analyses, r.headlines = append(r.analyses, zone...), append(r.headlines, position...)
	f.attempt(comparisonTitle, func() error { return f.compare(open, c, skew) })
	f.settings.velocitySettings(c)
	f.settings.filter("Filter for velocity", filter)
	return f.ctx.Err()
}

func (s *section) filter(name string, c dsp.Config) {
	s.fact(name, "band %v, notch %s", c.Band, c.Notch)
}

func (f *reading) compare(open func() (signal.Source, error), c velocity.Config, skew time.Duration) error {
	if err := f.file.RequireAmplitude(f.chosen); err != nil {
		return err
	}
	src, err := open()
	if err != nil {
		return err
	}
	if c.EachPair = false; !c.Method.OneBit() {
		c.Method, c.Skew = velocity.Bits, 0
	}
	reference := c
	reference.Method, reference.Skew = velocity.ML, skew
	comparison, err := velocity.Compare(src, c, reference, velocity.Smoothing, func(velocity.Paired) error { return nil })
	if err == nil {
		f.report.addComparison(comparison, cmp.Or(c.Method, velocity.Bits))
	}
	return err
}

// zone returns the channels for the velocity, whether or not it fails.
func (f *reading) zone() ([]int, error) {
	filter := f.filter(emgBand)
	if filter.Montage == dsp.DoubleDifferential {
		filter.Montage = dsp.SingleDifferential // which show the zone best
	}
	src, err := f.open(f.chosen, filter)
	if err != nil {
		return f.chosen, err
	}
	c := innervation.Config{Rate: src.Info().Rate, Channels: len(src.Info().Channels), Spacing: f.Velocity.Spacing, Montage: filter.Montage}
	tracker, err := innervation.New(c)
	if err != nil {
		return f.chosen, err
	}
	var summary innervation.Summary
	plot := innervation.NewPlot(c)
	if err := signal.Each(src, func(b signal.Block) error {
		plot.AddSamples(b)
		return tracker.Push(b, func(e innervation.Estimate) error {
			summary.Add(e)
			plot.Add(e)
			return nil
		})
	}); err != nil {
		return f.chosen, err
	}
	zone := summary.Zone()
	f.report.addZone(zone, plot.Figure(), f.names(f.chosen[:1]))
	f.settings.fact("Montage for the zone", "%s", cmp.Or(filter.Montage, dsp.None))
	f.settings.filter("Filter for the zone", filter)
	advised, _ := zone.Advise(len(f.chosen), f.Velocity.Spacing, f.Signal.Montage) // no advice leaves them all
	if len(advised) == 0 {
		return f.chosen, nil
	}
	for i, listed := range advised {
		advised[i] = f.chosen[listed]
	}
	f.report.analyses[len(f.report.analyses)-1].fact("Advised for velocity", "%s", f.names(advised))
	if f.Advised {
		return advised, nil
	}
	return f.chosen, nil
}

func (f *reading) amplitudes() error {
	if err := f.file.RequireAmplitude(f.chosen); err != nil {
		f.report.skip(err.Error(), amplitudeTitles...)
		return nil
	}
	c := amplitude.Config{Filter: f.filter(emgBand), Model: f.Model, Channel: cmp.Or(f.Channel, 1) - 1, Draw: true}
	raw := dsp.Config{From: f.Signal.From, To: f.Signal.To, Montage: f.Signal.Montage}
	highPassed := raw
	highPassed.Band = amplitude.HighPass().Band
	var passes [3]signal.Source
	for i, filter := range []dsp.Config{raw, highPassed, raw} {
		var err error
		if passes[i], err = f.open(f.chosen, filter); err != nil {
			f.report.skip(err.Error(), amplitudeTitles...)
			return nil
		}
	}
	// Where these fail for the signal's sake, the Analyser gives the reason.
	c.Baseline, _ = onset.Survey(passes[0], "")
	c.References, _ = fbeo.Find(passes[1], 0)
	a, err := amplitude.New(passes[2].Info(), c)
	if err != nil {
		return cmp.Or[error](f.ctx.Err(), SettingError{err})
	}
	var first bursts
	if err := signal.Each(passes[2], func(b signal.Block) error { return a.Push(b, nil, first.add) }); err != nil {
		return err
	}
	err = a.Flush(first.add)
	f.report.addAmplitudes(a, c, first)
	f.settings.filter("Filter for fatigue", c.Filter)
	return errors.Join(err, f.ctx.Err())
}
