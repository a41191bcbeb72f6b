package fbeo

import (
	"fmt"
	"math"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/signal"
)

// Plot gathers the figure of one channel: its signal over each J, as in the
// paper, and the order below them. Its memory is bounded.
type Plot struct {
	info      signal.Info
	channel   int
	threshold float64
	hop       float64 // in seconds
	signal    chart.Trace
	traces    []chart.Trace // of each J, and then of the order
	last      Result
}

// NewPlot returns an empty Plot for one of the Analyser's channels.
func (a *Analyser) NewPlot(channel int) *Plot {
	return &Plot{info: a.info, channel: channel, threshold: a.threshold, hop: float64(a.hop) / a.info.Rate, traces: make([]chart.Trace, a.order+1)}
}

// AddBlock adds the signal.
func (p *Plot) AddBlock(b signal.Block) {
	if b.Len() > 0 {
		p.signal.AddSamples(b.Start, p.info.Rate, b.Data[p.channel])
	}
}

// Add adds a frame. It ignores those of other channels.
func (p *Plot) Add(r Result) {
	if r.Channel != p.channel {
		return
	}
	gap := math.Abs(r.Time-p.last.Time-p.hop) > 0.5/p.info.Rate
	for i := range p.traces {
		if gap || r.Status != OK {
			p.traces[i].Break()
		}
	}
	for i, j := range r.J {
		p.traces[i].Add(r.Time, j)
	}
	if r.Status == OK {
		p.traces[len(r.J)].Add(r.Time, float64(r.Order))
	}
	p.last = r
}

// Figure returns the figure. With ownReference, which says that the reference
// is a stretch of this signal, it shades that stretch.
func (p *Plot) Figure(ownReference bool) chart.Figure {
	channel, order := p.info.Channels[p.channel], len(p.traces)-1
	top := chart.Panel{
		Y: chart.Axis{Label: channel.Name, Unit: channel.Unit}, Height: 1.5,
		Series: []chart.Series{{Points: p.signal.Points(), Style: chart.Thin, Colour: chart.Black}},
	}
	drawn := top.Series[0].Points
	if r := p.last.Reference; r != nil && ownReference && len(drawn) > 0 {
		if from, to := max(r.From, drawn[0].X), min(r.To, drawn[len(drawn)-1].X); from < to {
			top.Spans = []chart.Span{{Name: "reference", From: from, To: to, Colour: chart.Orange}}
		}
	}
	figure := chart.Figure{Title: fmt.Sprintf("FBEO (a J of %.2f or more counts towards the order)", p.threshold), X: chart.Time(), Panels: []chart.Panel{top}}
	for i := range p.traces {
		panel := chart.Panel{
			Y:      chart.Axis{Label: fmt.Sprintf("J(%d)", i+1), Min: 0, Max: 1.05},
			Series: []chart.Series{{Points: p.traces[i].Points()}},
		}
		if len(panel.Series[0].Points) > 500 {
			panel.Series[0].Style = chart.Thin
		}
		if i == order {
			panel.Y = chart.Axis{Label: "Order", Min: -0.5, Max: max(float64(order), 2) + 0.5}
			panel.Series[0].Colour = chart.Vermilion
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}
