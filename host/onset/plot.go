package onset

import (
	"math"
	"slices"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/signal"
)

// mostSpans bounds a channel's shading; no figure could show more apart.
const mostSpans = 2000

// Plot gathers a figure of each channel with its bursts and silent periods
// shaded. Its memory is bounded.
type Plot struct {
	info     signal.Info
	channels []shaded
}

type shaded struct {
	signal         chart.Trace
	active, silent spans
}

// spans joins neighbours that lie ever farther apart as their number grows.
type spans struct {
	list []chart.Span
	join float64
}

func (s *spans) add(span chart.Span) {
	if last := len(s.list) - 1; last >= 0 && span.From-s.list[last].To < s.join {
		s.list[last].To = span.To
		return
	}
	if s.list = append(s.list, span); len(s.list) > mostSpans {
		all := s.list
		s.list, s.join = nil, 2*(span.To-all[0].From)/mostSpans
		for _, span := range all {
			s.add(span)
		}
	}
}

// NewPlot returns an empty Plot for a signal.
func NewPlot(info signal.Info) *Plot {
	return &Plot{info, make([]shaded, len(info.Channels))}
}

// AddBlock adds the signal.
func (p *Plot) AddBlock(b signal.Block) {
	for c, x := range b.Data {
		p.channels[c].signal.AddSamples(b.Start, p.info.Rate, x)
	}
}

// Add adds a burst.
func (p *Plot) Add(b Burst) {
	c := &p.channels[b.Channel]
	c.active.add(chart.Span{Name: "active", From: b.From, To: b.To, Colour: chart.Orange})
	if !math.IsNaN(b.Silence) {
		c.silent.add(chart.Span{Name: "silent period", From: b.Onset - b.Silence, To: b.Onset, Colour: chart.Blue})
	}
}

// Figure returns the figure, with a panel for each channel.
func (p *Plot) Figure() chart.Figure {
	figure := chart.Figure{Title: "Onsets and offsets", X: chart.Time()}
	listed := map[string]bool{}
	for i, c := range p.channels {
		shading := slices.Concat(c.active.list, c.silent.list)
		for j, span := range shading {
			if listed[span.Name] { // one entry in a legend serves all the panels
				shading[j].Name = ""
			}
			listed[span.Name] = true
		}
		figure.Panels = append(figure.Panels, chart.Panel{
			Y:      chart.Axis{Label: p.info.Channels[i].Name, Unit: p.info.Channels[i].Unit},
			Series: []chart.Series{{Points: c.signal.Points(), Style: chart.Thin, Colour: chart.Black}},
			Spans:  shading,
		})
	}
	return figure
}
