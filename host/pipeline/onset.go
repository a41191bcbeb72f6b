package pipeline

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/signal"
)

func startOnset(j *job) error {
	t, err := j.amplitudes()
	if err != nil {
		return err
	}
	c := j.Onset
	if c.Baseline == nil && !j.Causal {
		err = j.first(t.channels, t.config, func(src signal.Source) (err error) {
			c.Baseline, err = onset.Survey(src, c.Method)
			return err
		})
	}
	detector, failed := onset.New(t.info, c)
	if err := cmp.Or(err, failed); err != nil {
		return err
	}
	fields := func(b onset.Burst) field.Record {
		return field.Record{
			t.channel(b.Channel), field.Number("onset_s", b.Onset, 4), field.Number("offset_s", b.Offset, 4), field.Number("duration_s", b.Offset-b.Onset, 4),
			field.Number("silent_before_ms", 1e3*b.Silence, 1), field.Number("from_s", b.From, 4), field.Number("to_s", b.To, 4),
		}
	}
	plot, tallies := onset.NewPlot(t.info), make([]onset.Tally, len(t.info.Channels))
	ended := func(b onset.Burst) error {
		plot.Add(b)
		tallies[b.Channel].Add(b)
		return j.row("burst", b, func() field.Record { return fields(b) })
	}
	announced := slices.Repeat([]float64{math.NaN()}, len(tallies)) // From of each channel's last onset
	t.listen(func(b signal.Block) error {
		if j.Draw {
			plot.AddBlock(b)
		}
		err := detector.Push(b, ended)
		for c := range announced {
			if burst, ok := detector.Current(c); err == nil && ok && burst.From != announced[c] {
				announced[c] = burst.From
				err = j.row("onset", burst, func() field.Record { return fields(burst) })
			}
		}
		return err
	})
	j.flushes = append(j.flushes, func() error { return detector.Flush(ended) })
	j.result.Kind, j.result.Data, j.result.Figure = "burst", tallies, plot.Figure
	j.columns = func() field.Record { return fields(onset.Burst{}) }
	j.summary = func() field.Record {
		return field.Record{field.Text("method", cmp.Or(c.Method, onset.Likelihood)), t.eachChannel(func(c int) field.Record {
			s := tallies[c]
			return field.Record{field.Int("bursts", s.Bursts), field.Int("onsets", s.Onsets), field.Int("silent_periods", s.SilentPeriods), field.Number("active_s", s.Active, 3)}
		})}
	}
	j.conclude = func() {
		var idle []string
		for c, tally := range tallies {
			if name := t.info.Channels[c].Name; tally.Bursts == 0 {
				idle = append(idle, name)
			} else {
				j.note("%s: bursts %d", name, tally.Bursts)
			}
		}
		if j.result.Empty = len(idle) == len(tallies); idle != nil && !j.cutUp() {
			j.warn("no burst in %s: the muscle rests throughout, or never rests for a quarter of a second", strings.Join(idle, ", "))
		}
	}
	j.setting("Rest", "each channel's quietest quarter of a second%s; if the muscle never rested, the bursts are only its stronger stretches", soFar(j.Causal))
	return nil
}

func soFar(causal bool) string { return map[bool]string{true: " so far"}[causal] }
