package pipeline

import (
	"errors"
	"math"
	"slices"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/tension"
	"github.com/myobit/myobit/host/units"
)

// muscle is the channels that a tension model is run on or fitted to.
type muscle struct {
	// channels are those whose montage is the EMG, or else the EMG, and then the
	// force and the trigger where there are any.
	channels []int
	config   dsp.Config // it has no filter: blanking has to come first
	force    bool
	trigger  *tension.Trigger // nil where the source's marks serve, or nothing does
}

func (j *job) muscle() (m muscle, err error) {
	s := j.Tension
	m.config, m.force = dsp.Config{From: j.Signal.From, To: j.Signal.To}, s.Force != ""
	if s.EMG == "" {
		all, err := j.sampled()
		if err != nil {
			return m, err
		}
		order := j.Signal.Montage.Order()
		if n := len(all) - order; j.Channel < 0 || j.Channel > n || n < 1 {
			return m, insisted{unsuitable("`model-channel`: there is no channel %d among %d with amplitudes", j.Channel, max(n, 0))}
		} else if j.Channel == 0 && n > 1 && j.Board == nil {
			return m, insisted{unsuitable("the model reads one of %d channels: name it with `channels`, or give its number, such as `model-channel 2`", n)}
		}
		if m.channels, m.config.Montage = slices.Clone(all[max(j.Channel, 1)-1:][:order+1]), j.Signal.Montage; order > 0 && (m.force || s.Trigger != "") {
			return m, unsuitable("a force or a trigger cannot pass through a montage: name the EMG with `emg`")
		}
	}
	for _, c := range [][2]string{{"emg", s.EMG}, {"force-channel", s.Force}, {"trigger", s.Trigger}} {
		if c[1] == "" {
			continue
		}
		one, err := j.choose(c[0], c[1])
		switch {
		case err != nil:
			return m, err
		case slices.Contains(m.channels, one[0]):
			return m, unsuitable("`%s` names a channel that is already in use: choose another", c[0])
		case c[0] != "trigger":
			err = j.channels.RequireAmplitude(one)
		case j.channels[one[0]].Marks:
			continue // they come with the samples
		default:
			m.trigger, err = j.findTrigger(one)
		}
		if m.channels = append(m.channels, one[0]); err != nil {
			return m, err
		}
	}
	return m, nil
}

// findTrigger sets the level by the whole source, since the stretch may hold no pulse.
func (j *job) findTrigger(channel []int) (found *tension.Trigger, _ error) {
	if j.Pace != Stored {
		return nil, unsuitable("a `trigger` needs a first reading, which a live source does not allow: mark its pulses")
	}
	err := j.first(channel, dsp.Config{}, func(src signal.Source) error {
		trigger, err := tension.FindTrigger(src)
		found = &trigger
		return err
	})
	return found, err
}

// survey looks for artefacts and hum in the EMG, and sees whether any of it is marked.
func (j *job) survey(m muscle) (_ tension.Findings, marked bool, _ error) {
	src, err := j.pull(m.channels[:m.config.Montage.Order()+1], m.config, asMeasured)
	if err != nil {
		return tension.Findings{}, false, err
	}
	defer src.stop()
	found, err := tension.Survey(src)
	return found, src.pulses.Touch(0, math.MaxInt64), err
}

// suit returns the model with a blanking that suits the source.
func (j *job) suit(model tension.Model, m muscle) (*tension.Model, error) {
	if b := j.Board; b != nil {
		inCodes, scaled := model.EMGUnit == host.ADCInfo(b.Identity).Channels[0].Unit, j.ADCStep != units.Voltage{}
		if !scaled && !inCodes && model.EMGUnit != "" {
			return nil, unsuitable("the tension model is in %s and the ADC gives codes: say what one code stands for, such as `adc-step 0.8uV`", model.EMGUnit)
		} else if scaled && inCodes {
			return nil, unsuitable("the tension model was fitted to the ADC's codes: leave out `adc-step`")
		}
	}
	b, found, marked := &model.Preprocessing.Blanking, tension.Findings{}, j.Marked
	if j.Stated.Blanking || m.trigger != nil || b.Mode != tension.Marked && b.Mode != tension.NoPulses {
		return &model, nil
	}
	if !j.Causal {
		var err error
		if found, marked, err = j.survey(m); err != nil {
			return nil, err
		}
	}
	if b.Mode == tension.Marked && !marked {
		b.Mode = tension.Detected
		j.warn("the model was fitted with a trigger; without `trigger`, pulses are found by detection")
	} else if b.Mode == tension.NoPulses && found.Stimulated {
		j.warn("this recording has stimulus pulses, and the model blanks none: fit one to stimulated trials")
	}
	return &model, nil
}

func startTension(j *job) error {
	if j.Tension.Model == nil {
		return errors.New("no model was given: make one with 'myobit tension fit', and add `model`")
	}
	m, err := j.muscle()
	if err != nil {
		return err
	}
	if err := j.predict(m); err != nil {
		return insisted{err}
	}
	return nil
}

func (j *job) predict(m muscle) error {
	model, err := j.suit(*j.Tension.Model, m)
	if err != nil {
		return err
	}
	t, err := j.tap(m.channels, m.config, asMeasured)
	if err != nil {
		return err
	}
	predictor, err := tension.NewPredictor(model, t.info)
	if err == nil && m.force {
		err = predictor.CompareWithForce(t.info.Channels[1].Unit)
	}
	if err != nil {
		return err
	}
	fields := func(e tension.Estimate) field.Record {
		r := field.Record{field.Number("time_s", e.Time, 4), field.Measure("tension", e.Tension), field.Measure("level", e.Level), field.Text("status", e.Status)}
		if m.force {
			r = append(r, field.Measure("measured", predictor.Measured()))
		}
		return r
	}
	tally, plot := tension.NewTally(model, t.info), tension.NewPlot(model)
	add := func(e tension.Estimate) error {
		if tally.Add(e, predictor.Measured()); j.Draw {
			plot.Add(e, predictor.Measured())
		}
		return j.row("tension", e, func() field.Record { return fields(e) })
	}
	t.listen(func(b signal.Block) error {
		if m.trigger != nil {
			return predictor.PushMarked(b, m.trigger.Marks(nil, b.Data[len(b.Data)-1]), add)
		}
		return predictor.PushMarked(b, t.pulses.Marks(b), add)
	})
	j.flushes = append(j.flushes, func() error { return predictor.Flush(add) })
	j.result.Kind, j.result.Data, j.result.Figure = "tension", tally, plot.Figure
	j.columns = func() field.Record { return fields(tension.Estimate{}) }
	j.summary = func() field.Record {
		var doubts []string
		if tally.Steps > 0 {
			doubts = tally.Warnings()
		}
		return field.Record{
			field.Int("steps", tally.Steps), field.Int("outside_range", tally.Above+tally.Below), field.Measure("peak", tally.Peak),
			field.Text("unit", model.TensionUnit), field.Number("power_error_percent", tally.Error.Percent(), 3),
			field.List("warnings", doubts, field.String), // the advice so far, under the event stream's released name
		}
	}
	j.conclude = func() {
		if j.result.Empty = math.IsNaN(tally.Peak); !j.result.Empty {
			j.note("tension: peak %.4g %s", tally.Peak, model.TensionUnit)
		}
		for _, line := range tally.Warnings() {
			j.warn("%s", line)
		}
	}
	j.setting("Estimated from", "%s", t.info.Channels[0].Name)
	j.setting("Model", "method %s, order %d, with a power error of %.1f%% on its own trials", model.Calibration.Method, len(model.A), model.Calibration.Error)
	return nil
}
