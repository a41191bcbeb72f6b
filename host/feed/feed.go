// Package feed turns a live run into Myobit's event stream: one JSON object an
// event, with the results of the ADC lane beside the velocities. docs/page.md
// gives every field. Package web serves it.
package feed

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/amplitude"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// Version is that of the stream. New types and fields do not change it.
const Version = 1

// backlog is how many of the run's events may wait for each part of a Feed.
const backlog = 1 << 16

// Config describes a Feed.
type Config struct {
	// Lane sets up the analyses of the ADC lane, where the board has one. Its
	// Names serve the inputs too.
	Lane amplitude.LaneConfig
	// Pictures adds the events that are only there to be drawn: curve, bits and samples.
	Pictures bool
	// Truth, unless nil, is a simulated muscle's velocity at a time in seconds.
	Truth func(seconds float64) float64
}

// Event is one event of the stream.
type Event struct {
	Seq  int64 // from 1, without holes
	Type string
	// JSON is one object on one line, with no line end. It starts with the type
	// and seq, and nothing changes it later.
	JSON []byte
}

// Picture reports whether the event is one of those that Config.Pictures adds.
func (e Event) Picture() bool { return e.Type == "curve" || e.Type == "bits" || e.Type == "samples" }

// Feed follows one run. Velocities, pictures and amplitudes are each worked out
// by a goroutine of their own, so that the slower never delay the first.
type Feed struct {
	session *live.Session
	id      wire.Identity
	config  Config
	names   []string
	lane    *lane // nil without one

	results, views, samples *live.Subscription

	mu   sync.Mutex // held while an event is numbered and emitted
	seq  int64
	emit func(Event)
}

// New subscribes to a session, which must not have begun to run.
func New(session *live.Session, c Config) (*Feed, error) {
	f := &Feed{session: session, id: session.Identity(), config: c, names: c.Lane.Names}
	if f.names == nil {
		for i := range f.id.Inputs {
			f.names = append(f.names, "in"+strconv.Itoa(i+1))
		}
	}
	if len(f.names) != f.id.Inputs {
		return nil, fmt.Errorf("there are %d names for the board's %d inputs", len(f.names), f.id.Inputs)
	}
	if f.id.ADCChannels > 0 || c.Lane.Model != nil {
		analyses, err := amplitude.NewLane(f.id, session.Config(), c.Lane)
		if err != nil {
			return nil, err
		}
		f.lane = newLane(f, analyses)
	}
	f.results = session.Subscribe(backlog, func(e live.Event) bool { return !bulky(e) })
	f.views = session.Subscribe(backlog, func(e live.Event) bool {
		_, result := e.Board.(host.Result)
		return result || c.Pictures || !bulky(e)
	})
	f.samples = session.Subscribe(backlog, func(e live.Event) bool { return f.lane != nil && amplitude.Wants(e) })
	return f, nil
}

func bulky(e live.Event) bool {
	switch e.Board.(type) {
	case host.Result, host.Bits, host.Samples:
		return true
	}
	return false
}

// Run gives emit the events, one at a time, from hello to end. It returns when
// the session's run is over or the Feed is closed, and all that came before has
// been worked off. A slow emit never holds up the run, but may make the Feed
// miss some of it, which is an error. Call Run once.
func (f *Feed) Run(emit func(Event)) error {
	f.emit = emit
	f.send("hello", f.hello())
	var parts sync.WaitGroup
	var err error
	parts.Go(func() { newViews(f).run(f.views.C) })
	if f.lane != nil {
		parts.Go(func() { err = f.lane.run(f.samples.C) })
	}
	for e := range f.results.C {
		f.result(e)
	}
	parts.Wait()
	f.send("end", endEvent{f.missed()})
	if n := f.missed(); n > 0 {
		err = errors.Join(err, fmt.Errorf("the live analyses fell behind and missed %d of the run's events; a recording has them all", n))
	}
	return err
}

// Close makes Run return, also if the session never runs.
func (f *Feed) Close() {
	f.results.Close()
	f.views.Close()
	f.samples.Close()
}

// Amplitudes returns the fields of the last amplitudes event as a JSON object, and
// what it has to say in sentences. Both are nil for a board without the ADC lane.
// Call it after Run.
func (f *Feed) Amplitudes() (summary json.RawMessage, sentences []string) {
	if f.lane == nil {
		return nil, nil
	}
	s := f.lane.summary()
	return marshal(s), s.sentences()
}

func (f *Feed) missed() int64 { return f.results.Missed() + f.views.Missed() + f.samples.Missed() }

func marshal(fields any) []byte {
	object, _ := json.Marshal(fields) // numbers, strings and their lists always marshal
	return object
}

// send emits an event with the fields of a struct that has at least one.
func (f *Feed) send(kind string, fields any) {
	object := marshal(fields)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.seq++
	f.emit(Event{f.seq, kind, fmt.Appendf(nil, `{"type":%q,"seq":%d,%s`, kind, f.seq, object[1:])})
}

func (f *Feed) seconds(sample int64) fixed { return fixed(sample) / fixed(f.id.Rate) }

func (f *Feed) hello() helloEvent {
	id, c, s := f.id, f.session.Config(), f.session.Settings()
	h := helloEvent{
		Version: Version, Design: fmt.Sprintf("%016x", id.Hash), Core: string(id.Core), Simulated: f.config.Truth != nil,
		Rate: id.Rate, Window: f.seconds(int64(id.Window)), MaxLag: f.seconds(int64(id.MaxLag)), Hop: f.seconds(int64(s.Hop)),
		Method: string(cmp.Or(c.Velocity.Method, velocity.Defaults().Method)), Spacing: number(c.Velocity.Spacing.Millimetres()),
		Inputs: f.names, FirstInput: c.Inputs.First + 1, Bits: s.Bits, Zone: c.HasZone(id) && s.Bits,
	}
	if lane := f.config.Lane; f.lane != nil {
		info := lane.Scale.Info(id, lane.Names)
		h.ADC = &adcHello{Rate: number(info.Rate), Unit: info.Channels[0].Unit, Channel: lane.Channel + 1}
		for _, channel := range info.Channels {
			h.ADC.Channels = append(h.ADC.Channels, channel.Name)
		}
		if lane.Model != nil {
			h.ADC.TensionUnit = &lane.Model.TensionUnit
		}
	}
	return h
}

// result sends what needs no work.
func (f *Feed) result(e live.Event) {
	switch {
	case e.Estimate != nil || e.Neighbour != nil:
		f.send("velocity", f.velocity(*cmp.Or(e.Estimate, e.Neighbour)))
	case e.Zone != nil:
		z := e.Zone
		f.send("zone", zoneEvent{fixed(z.Time), number(z.Position.Millimetres()), number(z.StdErr.Millimetres()), string(z.Status)})
	case e.Advice != nil:
		a := e.Advice
		f.send("advice", adviceEvent{fixed(a.Time), "velocity", a.Pair, string(a.Status), a.Text})
	case e.Difference != nil:
		f.send("advice", adviceEvent{
			f.seconds(e.Difference.End), "verify", e.Difference.Pair.String(), "different", "a result differs from its bits: do not trust this board; run 'myobit selftest'",
		})
	case e.Mark != nil:
		f.send("mark", markEvent{f.seconds(e.Mark.Sample), e.Mark.Label})
	case e.Status != nil:
		f.send("status", f.status(*e.Status))
	}
	switch e := e.Board.(type) {
	case host.Gap:
		f.send("gap", gapEvent{f.seconds(e.From), f.seconds(e.To), string(e.Lane), e.Lost})
	case host.Reset:
		f.send("link", linkEvent{State: "reset"})
	case host.LinkDown:
		f.send("link", linkEvent{"down", e.Reason})
	case host.LinkUp:
		f.send("link", linkEvent{State: "up"})
	}
}

func (f *Feed) velocity(e velocity.Estimate) velocityEvent {
	v := velocityEvent{
		fixed(e.Time), e.Pair, fixed(e.Velocity), fixed(1e3 * e.Delay), count(e.Lag), count(e.Matches), e.Status,
		fixed(e.StdErr), fixed(e.Low), fixed(e.High), fixed(e.Correlation), nil,
	}
	if truth := f.config.Truth; truth != nil {
		v.Truth = new(fixed(truth(e.Time - float64(f.seconds(int64(f.id.Span())))/2)))
	}
	return v
}

func (f *Feed) status(s live.Status) statusEvent {
	h := s.Health
	e := statusEvent{fixed(s.Seconds), h.Down, h.Bytes, h.Results, h.Damaged, h.LostResults, h.LostBits, h.LostScans, h.Resets, h.Outages, f.missed(), nil, nil}
	if s.Recording != "" {
		e.Recording = new(filepath.Base(s.Recording))
	}
	if s.RecordingErr != nil {
		e.RecordingError = new(s.RecordingErr.Error())
	}
	return e
}

// adviser sends a topic's advice when it changes.
type adviser struct {
	feed  *Feed
	topic string
	said  map[string]string // the status of each subject
}

func (f *Feed) adviser(topic string) adviser { return adviser{f, topic, map[string]string{}} }

// advise takes the status "ok", with no text, for all being well.
func (a adviser) advise(time fixed, subject, status, text string) {
	if cmp.Or(a.said[subject], "ok") != status {
		a.said[subject] = status
		a.feed.send("advice", adviceEvent{time, a.topic, subject, status, text})
	}
}
