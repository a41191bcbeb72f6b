// Package feed renders a pipeline's run as Myobit's event stream: one JSON object
// an event. docs/reference/page.md gives every field. Package web serves it.
package feed

import (
	"context"
	"fmt"
	"slices"

	"github.com/myobit/myobit/host/field"
	"github.com/myobit/myobit/host/pipeline"
)

// Version is that of the stream. New types and fields do not change it.
const Version = 1

// Event is one event of the stream.
type Event struct {
	Seq  int64 // from 1, without holes
	Type string
	// JSON is one object on one line, with no line end. It starts with the type
	// and seq, and nothing changes it later.
	JSON []byte
}

// Picture reports whether the event is one of those that pipeline.Pictures adds.
func (e Event) Picture() bool { return e.Type == "curve" || e.Type == "bits" || e.Type == "samples" }

// leading lists the fields that come first in a type of event, where version 1 has
// them in another order than the rows do. Downloaded tables follow that order.
var leading = map[string][]string{
	"velocity": {"time_s", "pair", "velocity_m_s", "delay_ms", "lag", "matches", "status", "stderr_m_s", "low_m_s", "high_m_s", "correlation"},
	"zone":     {"time_s", "position_mm", "position_se_mm", "status"},
	"burst":    {"channel", "onset_s", "offset_s", "from_s", "to_s", "silent_before_ms"},
}

// Analyses returns those that a live display shows: every one that suits the
// source, with or without the pictures. Of a board, the run decides on the zone.
func Analyses(src *pipeline.Source, pictures bool) []pipeline.Analysis {
	all := slices.DeleteFunc(append(pipeline.All(), pipeline.Envelope.Optional()), func(a pipeline.Analysis) bool {
		return src.Board != nil && a.Name == pipeline.Zone.Name
	})
	if pictures {
		all = append(all, pipeline.Pictures)
	}
	return all
}

// Stream runs a pipeline and gives emit its events, one at a time, from hello to
// end. rows, unless nil, gets the rows too, for another output.
func Stream(ctx context.Context, p *pipeline.Pipeline, emit func(Event), rows func(pipeline.Row) error) (pipeline.Results, error) {
	return (&stream{emit: emit, missed: p.Missed}).run(ctx, p, rows)
}

type stream struct {
	emit   func(Event)
	missed func() int64
	seq    int64
	latest pipeline.Results // copies, with the newest summaries
}

func (s *stream) run(ctx context.Context, p *pipeline.Pipeline, rows func(pipeline.Row) error) (pipeline.Results, error) {
	s.send("hello", field.Record{field.Int("version", Version)}.With(p.Hello()...))
	for _, r := range p.Results() {
		s.latest = append(s.latest, new(*r))
	}
	s.sendAmplitudes(s.latest)
	results, err := p.Run(ctx, func(r pipeline.Row) error {
		if s.row(r); rows == nil {
			return nil
		}
		return rows(r)
	})
	s.sendAmplitudes(results)
	for _, r := range results {
		if r.Summary != nil {
			s.send("summary", field.Record{field.Text("analysis", r.Name)}.With(r.Summary...).With(field.List("advice", r.Advice, field.String)))
		}
	}
	s.send("end", field.Record{field.Int("missed_by_host", s.missed())})
	return results, err
}

func (s *stream) row(r pipeline.Row) {
	switch r.Kind {
	case "frame": // there are a hundred a second, and their means come as "fbeo"
	case "neighbour":
		s.send("velocity", r.Fields())
	case "status":
		s.send(r.Kind, r.Fields().With(field.Int("missed_by_host", s.missed())))
	case "summary":
		if result := s.latest.Of(pipeline.Analysis{Name: r.Analysis}); slices.ContainsFunc(ofAmplitudes, func(a pipeline.Analysis) bool { return a.Name == r.Analysis }) {
			if result.Summary = r.Fields(); r.Analysis == pipeline.Samples.Name {
				s.sendAmplitudes(s.latest)
			}
		}
	default:
		s.send(r.Kind, r.Fields())
	}
}

func (s *stream) send(kind string, r field.Record) {
	r = r.Pick(leading[kind]...).With(r...)
	if i := slices.IndexFunc(r, func(f field.Field) bool { return f.Name == "channel" }); i >= 0 && r[i].Float() > 0 {
		r[i] = field.Number("channel", r[i].Float(), 0) // events count channels from 1
	}
	object, _ := r.MarshalJSON() // it never fails
	s.seq++
	s.emit(Event{s.seq, kind, fmt.Appendf(nil, `{"type":%q,"seq":%d,%s`, kind, s.seq, object[1:])})
}

func (s *stream) sendAmplitudes(results pipeline.Results) {
	if r := Amplitudes(results); r != nil {
		s.send("amplitudes", r)
	}
}

var ofAmplitudes = []pipeline.Analysis{pipeline.Samples, pipeline.Onset, pipeline.FBEO, pipeline.Fatigue, pipeline.Tension, pipeline.Comparison}

// Amplitudes joins the summaries of the analyses of amplitudes, channel by channel,
// as the event of that name has them. It is nil without pipeline.Samples.
func Amplitudes(results pipeline.Results) field.Record {
	if results.Of(pipeline.Samples) == nil {
		return nil
	}
	var whole, skipped field.Record
	channels := make([]field.Record, len(results.Of(pipeline.Samples).Summary.Get("channels").Items()))
	for _, a := range ofAmplitudes {
		r := results.Of(a)
		if r == nil {
			r = new(pipeline.Result)
		} else if r.Skipped != "" {
			skipped = append(skipped, field.Text(a.Name, r.Skipped))
		}
		for c, channel := range r.Summary.Get("channels").Items() {
			channels[c] = channels[c].With(channel.Items()...)
		}
		if a.Name == pipeline.Tension.Name || a.Name == pipeline.Comparison.Name {
			whole = append(whole, field.Object(a.Name, r.Summary).If(r.Summary != nil))
		}
	}
	return results.Of(pipeline.Samples).Summary.Pick("scans", "blanked_scans").With(field.List("channels", channels, field.Object)).With(whole...).With(field.Object("skipped", skipped))
}
