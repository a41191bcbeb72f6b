package pipeline

import (
	"cmp"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

const clippingCure = "the ADC is at an end of its range, which distorts every amplitude: lower the gain, or centre the signal"

// measured returns a tap on the sampled channels as they were measured, in their montage.
func (j *job) measured() (*tap, error) {
	channels, err := j.sampled()
	if err != nil {
		return nil, err
	}
	return j.tap(channels, dsp.Config{From: j.Signal.From, To: j.Signal.To, Montage: j.Signal.Montage}, asMeasured)
}

func startSamples(j *job) error {
	t, err := j.measured()
	if j.optional && (err != nil || j.File != nil && j.Board == nil) { // there the Survey tells of the channels
		return errNeedless
	} else if err != nil {
		return err
	}
	var scans, blanked int64
	t.listen(func(b signal.Block) error {
		scans += int64(b.Len())
		for _, marked := range t.pulses.Marks(b) {
			if marked {
				blanked++
			}
		}
		return nil
	})
	clipped := make([]int64, len(t.channels))
	if j.Board != nil {
		j.inputs = append(j.inputs, j.countClipped(t.channels, clipped))
		j.setting("One code of the ADC", "%s", cmp.Or(j.ADCStep.String(), "not given, so amplitudes are in codes (LSB)"))
	}
	j.summary = func() field.Record {
		return field.Record{field.Int("scans", scans), field.Int("blanked_scans", blanked), t.eachChannel(func(c int) field.Record {
			return field.Record{field.Text("unit", t.info.Channels[c].Unit), field.Int("clipped_samples", clipped[c]).If(j.Board != nil && j.Signal.Montage.Order() == 0)}
		})}
	}
	j.conclude = func() {
		for i, n := range clipped {
			if n > 0 {
				j.warn("%s is clipped in %d samples: %s", j.channels[t.channels[i]].Name, n, clippingCure)
			}
		}
	}
	unit := field.Field{Name: "tension_unit"}
	if m := j.Tension.Model; m != nil {
		unit = field.String(unit.Name, m.TensionUnit)
	}
	j.hello = field.Record{field.Object("adc", field.Record{
		field.List("channels", t.info.Channels, channelName), field.Measure("rate_hz", t.info.Rate), field.String("unit", t.info.Channels[0].Unit),
		field.Int("tension_channel", max(j.Channel, 1)), unit,
	})}
	return nil
}

// countClipped counts, for each of some ADC channels, the codes at an end of the
// range that no pulse explains.
func (j *job) countClipped(channels []int, clipped []int64) func(*Input) error {
	judged, before := 0.0, make([]int64, len(channels))
	return func(in *Input) (err error) {
		s, ok := in.Event.(host.Samples)
		if !ok || !j.within(in.end) {
			return nil
		}
		for i, c := range channels {
			for n, code := range s.Data[c-j.Board.Inputs] {
				if (code == 0 || code == wire.CodeMask) && (s.Blanked == nil || !s.Blanked[n]) {
					clipped[i]++
				}
			}
		}
		if in.end < judged+summaryEvery {
			return nil
		}
		for i, c := range channels {
			if clipped[i] > before[i] {
				err = cmp.Or(err, j.advise(in.end, "clipping", j.channels[c].Name, "clipped", clippingCure))
			} else {
				err = cmp.Or(err, j.advise(in.end, "clipping", j.channels[c].Name, "ok", ""))
			}
		}
		judged = in.end
		copy(before, clipped)
		return err
	}
}
