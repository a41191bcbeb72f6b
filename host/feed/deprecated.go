package feed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/myobit/myobit/host/amplitude"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/pipeline"
)

// Config describes a Feed.
//
// Deprecated: use pipeline.Settings.
type Config struct {
	// Lane sets up the analyses of the ADC lane. Its Names serve the inputs too.
	Lane amplitude.LaneConfig //nolint:staticcheck // the released type
	// Pictures adds the events that are only there to be drawn: curve, bits and samples.
	Pictures bool
	// Truth, unless nil, is a simulated muscle's velocity at a time in seconds.
	Truth func(seconds float64) float64
}

// Feed follows a session that something else runs.
//
// Deprecated: use Stream with a pipeline of the session's Source.
type Feed struct {
	events   *live.Subscription
	pipeline *pipeline.Pipeline
	results  pipeline.Results
}

// New subscribes to a session, which must not have begun to run.
//
// Deprecated: see Feed.
func New(session *live.Session, c Config) (f *Feed, err error) {
	if c.Lane.Model != nil && session.Identity().ADCChannels == 0 {
		return nil, pipeline.ErrNoADC
	}
	src, s := session.Source(), c.Lane.Settings()
	f, src.Truth, s.Neighbours = new(Feed), c.Truth, session.Config().Neighbours
	src.Read = func(_ context.Context, _ []int, emit func(pipeline.Input) error) (err error) {
		for e := range f.events.C {
			err = errors.Join(err, emit(e.Input(src.Board.Rate)))
		}
		return err
	}
	if f.pipeline, err = pipeline.New(context.Background(), src, s, Analyses(src, c.Pictures)...); err != nil {
		return nil, err
	}
	f.events = session.Subscribe(1<<16, nil)
	return f, nil
}

// Run gives emit the events, one at a time, from hello to end. It returns when
// the session's run is over or the Feed is closed. Call it once.
func (f *Feed) Run(emit func(Event)) (err error) {
	s := &stream{emit: emit, missed: func() int64 { return f.events.Missed() + f.pipeline.Missed() }}
	if f.results, err = s.run(context.Background(), f.pipeline, nil); f.events.Missed() > 0 {
		return fmt.Errorf("the live analyses fell behind and missed %d of the run's events; a recording has them all", s.missed())
	}
	return err
}

// Close makes Run return, also if the session never runs.
func (f *Feed) Close() { f.events.Close() }

// Amplitudes returns the fields of the last amplitudes event as a JSON object, and
// what it has to say in sentences. Both are nil for a board without the ADC lane.
// Call it after Run.
func (f *Feed) Amplitudes() (summary json.RawMessage, sentences []string) {
	if r := Amplitudes(f.results); r != nil {
		summary, _ = r.MarshalJSON() // it never fails
		for _, a := range ofAmplitudes {
			sentences = append(append(sentences, f.results.Of(a).Notes...), f.results.Of(a).Advice...)
		}
	}
	return summary, sentences
}
