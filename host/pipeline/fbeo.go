package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/signal"
)

// fbeoStep is the seconds of frames that a row of kind "fbeo" is the mean of.
const fbeoStep = 0.1

// frames is the analysis FBEO.
type frames struct {
	*job
	tap     *tap
	order   int
	half    float64 // of a frame, in samples
	plot    *fbeo.Plot
	tallies []fbeo.Tally
	means   []fbeo.Tally // over the step in hand
	steps   []int64
}

func startFBEO(j *job) error {
	t, err := j.amplitudes()
	if err != nil {
		return err
	}
	drawn, err := j.channel(t)
	if err != nil {
		return err
	}
	c, n := j.FBEO.Config, len(t.info.Channels)
	if _, err := fbeo.New(t.info, c); err != nil {
		return SettingError{err}
	}
	if j.Causal && (j.FBEO.To != 0 || j.FBEO.Source != nil) {
		return unsuitable("`causal` finds its own reference: leave out either it or `reference-stretch` and `reference-file`")
	}
	if c.References == nil && !j.Causal {
		if c.References, err = j.references(t); err != nil {
			return err
		}
	}
	analyser, err := fbeo.New(t.info, c)
	if err != nil {
		return err
	}
	f := &frames{job: j, tap: t, order: cmp.Or(c.Order, fbeo.DefaultOrder), plot: analyser.NewPlot(drawn), tallies: make([]fbeo.Tally, n), means: make([]fbeo.Tally, n), steps: make([]int64, n)}
	f.half = max(cmp.Or(c.Window, fbeo.DefaultWindow).Seconds()*t.info.Rate/2, float64(f.order+1))
	t.listen(func(b signal.Block) error {
		if j.Draw {
			f.plot.AddBlock(b)
		}
		return analyser.Push(b, f.add)
	})
	for c := range n {
		j.flushes = append(j.flushes, func() error { return f.mean(c) })
	}
	j.result.Kind, j.result.Data = "frame", f.tallies
	j.result.Figure = func() chart.Figure { return f.plot.Figure(j.FBEO.Source == nil) }
	j.columns, j.conclude = func() field.Record { return f.fields(fbeo.Result{}) }, f.conclude
	j.summary = func() field.Record {
		return field.Record{field.Number("threshold", analyser.Threshold(), 3), t.eachChannel(f.summary)}
	}
	if j.setting("Drawn", "%s; J is 1 where a frame is like the reference", t.info.Channels[drawn].Name); j.Draw && n > 1 {
		j.note("the plot of FBEO shows %s; choose another with `channels`", t.info.Channels[drawn].Name)
	}
	return nil
}

// references fits each channel's reference in a first reading.
func (j *job) references(t *tap) (references []*fbeo.Reference, err error) {
	s, reader, channels, filter, fit := j.FBEO, j, t.channels, t.config, fbeo.Fit
	if filter.From, filter.To = s.From, s.To; s.To == 0 {
		fit = fbeo.Find
	}
	if s.Source != nil {
		if reader, err = alone(j.ctx, s.Source, j.Settings, j.Analysis); err == nil {
			channels, err = reader.sampled()
		}
		if err != nil {
			return nil, fmt.Errorf("`reference-file`: %w", err)
		}
		defer reader.warnOfSource(j)
	}
	src, err := reader.pull(channels, filter, bridged)
	if err != nil {
		return nil, err
	}
	defer src.stop()
	if references, err = fit(src, s.Order); errors.Is(err, errBeyond) {
		return nil, unsuitable("`reference-stretch %v:%v` lies beyond the end of the recording", s.From, s.To)
	}
	for c, r := range references[:min(len(references), len(t.info.Channels))] {
		if name := t.info.Channels[c].Name; r == nil && src.runs.gaps > 0 && src.runs.longest() < fbeoReference {
			j.warn("gaps leave no half second for the reference of %s", name)
		} else if r == nil {
			j.warn("%s has no reference: it is too short, flat or a pure tone; give a stretch of contraction with `reference-stretch`, or lower `order`", name)
		} else if math.Abs(r.To-s.To.Seconds()) > 2/t.info.Rate {
			j.note("the reference of %s is %.3fs:%.3fs", name, r.From, r.To)
		}
	}
	return references, err
}

func (f *frames) add(r fbeo.Result) error {
	// A frame reaches half its length either way, and its predictions an order further back.
	if centre := r.Time * f.tap.info.Rate; f.Marked && f.tap.pulses.Touch(int64(centre-f.half)-int64(f.order), int64(math.Ceil(centre+f.half))) {
		return nil
	}
	if step := int64(r.Time / fbeoStep); step != f.steps[r.Channel] {
		if err := f.mean(r.Channel); err != nil {
			return err
		}
		f.steps[r.Channel], f.means[r.Channel] = step, fbeo.Tally{}
	}
	f.means[r.Channel].Add(r)
	if f.tallies[r.Channel].Add(r); f.Draw {
		f.plot.Add(r)
	}
	return f.row("frame", r, func() field.Record { return f.fields(r) })
}

func (f *frames) fields(r fbeo.Result) field.Record {
	row := field.Record{field.Number("time_s", r.Time, 4), f.tap.channel(r.Channel)}
	for i := range f.order {
		if row = append(row, field.Field{Name: fmt.Sprint("j", i+1)}); r.J != nil {
			row[2+i] = field.Number(row[2+i].Name, r.J[i], 6)
		}
	}
	return append(row, field.Int("order", r.Order).If(r.J != nil), field.Text("status", r.Status))
}

func likeness(name string, j float64) field.Field { return field.Number(name, j, 6) }

func (f *frames) mean(c int) error {
	m := f.means[c]
	if m.Accepted == 0 {
		return nil
	}
	return f.row("fbeo", nil, func() field.Record {
		return field.Record{
			field.Number("time_s", (float64(f.steps[c])+0.5)*fbeoStep, 4), f.tap.channel(c), field.Int("frames", m.Accepted),
			field.Measure("order", m.MeanOrder), field.List("j", m.MeanJ, likeness),
		}
	})
}

func (f *frames) summary(c int) field.Record {
	t := f.tallies[c]
	reference := cmp.Or(t.Reference, &fbeo.Reference{From: math.NaN(), To: math.NaN()})
	return field.Record{
		field.Int("frames", t.Frames), field.Int("accepted", t.Accepted), field.Number("reference_from_s", reference.From, 4), field.Number("reference_to_s", reference.To, 4),
		field.List("mean_j", t.MeanJ, likeness), field.Number("mean_order", t.MeanOrder, 2).If(t.Accepted > 0),
	}
}

func (f *frames) conclude() {
	if f.tallies[0].Frames == 0 {
		f.empty("the signal is shorter than one frame: shorten `window`")
	} else if !slices.ContainsFunc(f.tallies, func(t fbeo.Tally) bool { return t.Accepted > 0 }) {
		f.empty("no channel has a steady half second to serve as the reference")
	}
}
