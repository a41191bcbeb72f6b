package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/tension"
)

// Fit says how FitTension fits a model.
type Fit struct {
	// Preprocessing starts from tension.DefaultPreprocessing. Its band and its notch
	// come from the Settings, and pulses are looked for unless the blanking is stated.
	tension.Preprocessing
	tension.Options
}

// FitTension fits a model to stored trials, whose channels Settings.Tension names.
// The first Result's Data is the *tension.Model, and emit, unless nil, gets a row
// for each form that was tried, which stays valid.
// The Advice holds also where the fit fails.
func FitTension(ctx context.Context, trials []*Source, s Settings, f Fit, emit func(Row) error) (Results, error) {
	results := Results{{Name: "fit", Kind: "form", Columns: formFields(tension.Candidate{})}, {Name: origin.Name}}
	if len(trials) == 0 {
		return results, errors.New("a model needs a trial")
	}
	jobs, muscles := make([]*job, len(trials)), make([]muscle, len(trials))
	for i, src := range trials {
		var err error
		if jobs[i], err = alone(ctx, src, s, Tension); err != nil {
			return results, err
		}
		jobs[i].result = results[0]
		defer jobs[i].warnOfSource(jobs[i])
		if muscles[i], err = jobs[i].muscle(); err != nil {
			return results, err
		}
	}
	j := jobs[0]
	j.out.output = emit
	if err := settle(&f.Preprocessing, jobs, muscles); err != nil {
		return results, err
	}
	read := make([]*tension.Trial, len(trials))
	for i, j := range jobs {
		var err error
		if read[i], err = j.trial(muscles[i], f.Preprocessing); err != nil {
			return results, err
		}
	}
	f.Warn = func(line string) { j.warn("%s", line) }
	model, err := tension.Fit(ctx, read, f.Options)
	if err != nil {
		return results, fmt.Errorf("no model was saved: %w", err)
	}
	figure, err := model.FitFigure(read)
	j.result.Data, j.result.Figure = model, func() chart.Figure { return figure }
	return results, cmp.Or(err, j.tellModel(model))
}

// settle fills in what the settings left open: the band, the blanking and the notch.
func settle(p *tension.Preprocessing, jobs []*job, muscles []muscle) error {
	j, notch := jobs[0], dsp.NotchOff
	filter := j.filter(muscles[0].channels, emgFilter)
	p.Low, p.High = filter.Band.Low, filter.Band.High
	for i := 0; i < len(jobs) && p.Blanking.Mode == tension.NoPulses; i++ {
		found, _, err := jobs[i].survey(muscles[i])
		if err != nil {
			return err
		}
		if found.Stimulated && !j.Stated.Blanking {
			p.Blanking.Mode = tension.Detected
			j.note("found stimulus pulses, and will blank them by detection")
		} else if found.Notch != dsp.NotchOff {
			notch = found.Notch
		}
	}
	if filter.Notch != dsp.NotchAuto {
		p.Notch = filter.Notch
	} else if p.Blanking.Mode == tension.NoPulses && notch != dsp.NotchOff {
		p.Notch = notch
		j.note("found hum, and will notch %s Hz", notch)
	}
	if err := p.Validate(); err != nil {
		return SettingError{err}
	}
	return nil
}

func (j *job) trial(m muscle, p tension.Preprocessing) (*tension.Trial, error) {
	src, err := j.pull(m.channels, m.config, asMeasured)
	if err != nil {
		return nil, err
	}
	defer src.stop()
	name, in := "the trial", tension.Input{Source: src, HasForce: m.force, Trigger: m.trigger}
	if j.File != nil {
		name = j.File.Name()
	}
	if j.Marked {
		in.Marks = src.pulses
	}
	trial, err := tension.ReadTrial(name, in, p)
	if err == nil && p.Blanking.Mode != tension.NoPulses {
		j.note("%s: blanked %d pulses", name, trial.Pulses())
	}
	return trial, err
}

func formFields(c tension.Candidate) field.Record {
	return field.Record{
		field.Int("order", c.Order), field.Text("input", map[bool]string{false: "linear", true: "power"}[c.PowerLaw]),
		field.Number("held_out_percent", c.HeldOut, 3).If(c.HeldOut >= 0), field.Text("status", map[bool]string{false: "tried", true: "chosen"}[c.Chosen]),
	}
}

func (j *job) tellModel(m *tension.Model) (err error) {
	c, heldOut := m.Calibration, field.Field{Name: "held_out_percent"}
	if len(c.Candidates) == 0 {
		c.Candidates = []tension.Candidate{{Order: len(m.A), HeldOut: -1, Chosen: true}}
	}
	for _, form := range c.Candidates {
		if err = cmp.Or(err, j.tell("form", formFields(form)...)); form.Chosen {
			heldOut = formFields(form).Get(heldOut.Name)
		}
	}
	exact := func(name string, v float64) field.Field { return field.Significant(name, v, -1) }
	j.result.Summary = field.Record{
		field.Text("method", c.Method), field.Text("blanking", m.Preprocessing.Blanking.Mode), field.Int("trials", c.Trials),
		field.List("a", m.A, exact), field.List("b", m.B, exact), field.Measure("exponent", m.Exponent), field.Measure("gain", m.Gain()),
		field.Measure("offset", m.Offset), exact("linear_up_to", *cmp.Or(c.LinearUpTo, new(0.0))).If(c.LinearUpTo != nil),
		field.Measure("force_baseline", c.Baseline), field.Number("power_error_percent", c.Error, 3), heldOut,
	}
	j.note("order %d, exponent %.3g, error %.3g%% on the fitted trials", len(m.A), m.Exponent, c.Error)
	return err
}
