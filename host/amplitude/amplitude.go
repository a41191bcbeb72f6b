// Package amplitude runs the analyses that comparators cannot feed: envelope,
// onsets, FBEO, fatigue and tension. An Analyser takes any signal, and a Lane the
// events of a live run or its replay.
//
// Deprecated: use package pipeline, which does the work.
package amplitude

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/pipeline"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/source"
	"github.com/myobit/myobit/host/tension"
	"github.com/myobit/myobit/host/velocity"
)

// Analyser analyses every channel of a signal. Its memory is bounded.
type Analyser struct {
	info      signal.Info
	draw      bool
	pipelines [2]*pipeline.Pipeline // the second is for fatigue, which has a filter of its own
	results   pipeline.Results
}

// New returns an Analyser. An analysis that the signal does not suit is left out
// and named in the Summary, but a Model that cannot be used is an error.
func New(info signal.Info, c Config) (*Analyser, error) {
	src := source.Live(signal.FromBlocks(info))
	if src.Marked = true; c.Model != nil && c.Model.Preprocessing.Blanking.Mode == tension.Marked && !c.Marked {
		c.Model = new(*c.Model)
		c.Model.Preprocessing.Blanking.Mode = tension.Detected
	}
	return newAnalyser(src, info, LaneConfig{Config: c})
}

func newAnalyser(src *pipeline.Source, info signal.Info, c LaneConfig, more ...pipeline.Analysis) (a *Analyser, err error) {
	a = &Analyser{info: info, draw: c.Draw}
	s := c.Settings()
	for c := range src.Channels { // whatever their units
		s.Channels = append(s.Channels, strconv.Itoa(c+1))
	}
	more = append(more, pipeline.Envelope, pipeline.Onset.Optional(), pipeline.FBEO.Optional(), pipeline.Tension.Optional())
	if a.pipelines[0], err = pipeline.New(context.Background(), src, s, more...); err != nil {
		return nil, err
	}
	if s.Signal.Band, s.Signal.Notch = c.Filter.Band, c.Filter.Notch; s.Signal != (dsp.Config{}) {
		s.Stated.Band, s.Signal.Notch = true, cmp.Or(s.Signal.Notch, dsp.NotchOff)
	}
	if a.pipelines[1], err = pipeline.New(context.Background(), src, s, pipeline.Fatigue.Optional()); err != nil {
		return nil, err
	}
	a.results = slices.Concat(a.pipelines[0].Results(), a.pipelines[1].Results())
	return a, nil
}

// Push adds an unfiltered block, with a mark for each sample that a stimulator's
// pulse touched or nil for none, and emits the results that it completes.
func (a *Analyser) Push(b signal.Block, blanked []bool, emit func(Event) error) error {
	return a.push(pipeline.Input{Samples: b, Blanked: blanked}, emit)
}

func (a *Analyser) push(in pipeline.Input, emit func(Event) error) error {
	if err := a.pipelines[0].Push(in, a.events(emit)); err != nil {
		return err
	}
	return a.pipelines[1].Push(in, a.events(emit))
}

// Flush emits what is held back, at the end of the signal.
func (a *Analyser) Flush(emit func(Event) error) error {
	_, err := a.pipelines[0].Flush(a.events(emit))
	if err == nil {
		_, err = a.pipelines[1].Flush(a.events(emit))
	}
	return err
}

func (a *Analyser) events(emit func(Event) error) func(pipeline.Row) error {
	return func(r pipeline.Row) error {
		switch data := r.Data.(type) {
		case onset.Burst:
			return emit(map[string]Event{"onset": {Onset: &data}, "burst": {Burst: &data}}[r.Kind])
		case fbeo.Result:
			return emit(Event{FBEO: &data})
		case fatigue.Result:
			return emit(Event{Fatigue: &Fatigue{data, r.Fields().Get("status").String() == string(fatigue.OK)}})
		case tension.Estimate:
			return emit(Event{Tension: &data})
		case velocity.Paired:
			return emit(Event{Comparison: &data})
		}
		if r.Kind != "envelope" {
			return nil
		}
		e := &Envelope{Time: r.Fields().Get("time_s").Float()}
		for _, rms := range r.Fields().Get("rms").Items() {
			e.RMS = append(e.RMS, rms.Float())
		}
		return emit(Event{Envelope: e})
	}
}

// Summary returns the sums so far. They are valid until the next Push.
func (a *Analyser) Summary() Summary {
	s := Summary{Skipped: map[Analysis]string{}, Channels: make([]Channel, len(a.info.Channels))}
	for _, r := range a.results {
		if r.Skipped != "" {
			s.Skipped[Analysis(r.Name)] = r.Skipped
		}
		for c := range s.Channels {
			switch s.Channels[c].Channel = a.info.Channels[c]; data := r.Data.(type) {
			case []onset.Tally:
				s.Channels[c].Bursts = data[c]
			case []fbeo.Tally:
				s.Channels[c].FBEO = data[c]
			case *fatigue.Plot:
				s.Channels[c].Fatigue = data.Trend(c).Summary()
			case *tension.Tally:
				s.Tension = data
			}
		}
	}
	return s
}

// Figures returns the figure of each analysis that ran, under Config.Draw.
func (a *Analyser) Figures() map[Analysis]chart.Figure {
	figures := map[Analysis]chart.Figure{}
	for _, r := range a.results {
		if a.draw && r.Figure != nil && r.Name != pipeline.Comparison.Name {
			figures[Analysis(r.Name)] = r.Figure()
		}
	}
	return figures
}
