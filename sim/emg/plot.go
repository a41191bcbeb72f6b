package emg

import (
	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/signal"
)

// Plot draws a simulation's first and last channels over its truth.
type Plot struct {
	config         Config
	info           signal.Info
	first, last    chart.Trace
	velocity, zone chart.Trace
}

// NewPlot returns a Plot of the signal that info describes and c gives.
func NewPlot(c Config, info signal.Info) *Plot { return &Plot{config: c, info: info} }

// Add adds the next block of the signal.
func (p *Plot) Add(b signal.Block) {
	for i := range b.Len() {
		t := float64(b.Start+int64(i)) / p.info.Rate
		truth := p.config.Truth(t)
		p.first.Add(t, b.Data[0][i])
		p.last.Add(t, b.Data[len(b.Data)-1][i])
		p.velocity.Add(t, truth.Velocity)
		p.zone.Add(t, truth.Zone.Millimetres())
	}
}

// Figure returns what has been added.
func (p *Plot) Figure() chart.Figure {
	panel := func(label, unit string, t *chart.Trace, style chart.Style) chart.Panel {
		return chart.Panel{Y: chart.Axis{Label: label, Unit: unit}, Series: []chart.Series{{Points: t.Points(), Style: style}}}
	}
	first, last := p.info.Channels[0], p.info.Channels[len(p.info.Channels)-1]
	panels := []chart.Panel{panel(first.Name, first.Unit, &p.first, chart.Thin)}
	if len(p.info.Channels) > 1 {
		panels = append(panels, panel(last.Name, last.Unit, &p.last, chart.Thin))
	}
	panels = append(panels, panel("Velocity", "m/s", &p.velocity, chart.Line), panel("Zone", "mm", &p.zone, chart.Line))
	return chart.Figure{Title: "Simulated EMG and its truth", X: chart.Time(), Panels: panels}
}
