package fatigue

import (
	"math"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/signal"
)

// Plot gathers the windows of every channel for a figure, in bounded memory.
type Plot struct {
	channels []signal.Channel
	trends   []Trend
	kept     [][]Result // every stride-th window of each channel
	stride   int
}

// mostPlotted bounds the windows that a Plot keeps of a channel.
const mostPlotted = 1024

// NewPlot returns an empty Plot. restBelow is as for a Trend.
func NewPlot(info signal.Info, restBelow float64) *Plot {
	p := &Plot{channels: info.Channels, trends: make([]Trend, len(info.Channels)), kept: make([][]Result, len(info.Channels)), stride: 1}
	for c := range p.trends {
		p.trends[c].RestBelow = restBelow
	}
	return p
}

// Add takes the next result of an Analyser.
func (p *Plot) Add(r Result) {
	trend := &p.trends[r.Channel]
	if trend.windows%p.stride == 0 {
		p.kept[r.Channel] = append(p.kept[r.Channel], r)
	}
	trend.Add(r)
	if len(p.kept[r.Channel]) <= mostPlotted {
		return
	}
	p.stride *= 2
	for c, kept := range p.kept {
		n := (len(kept) + 1) / 2
		for i := range n {
			kept[i] = kept[2*i]
		}
		p.kept[c] = kept[:n]
	}
}

// Trend returns the trend of a channel, counted from 0.
func (p *Plot) Trend(channel int) *Trend { return &p.trends[channel] }

// Figure returns the active windows and their lines, each as a percentage of
// its line's initial value.
func (p *Plot) Figure() chart.Figure {
	const colours = int(chart.Black)
	figure := chart.Figure{Title: "Spectral fatigue, rests left out", X: chart.Time()}
	for i, label := range []string{"Mean frequency", "Median frequency", "RMS", "Rectified mean"} {
		panel := chart.Panel{Y: chart.Axis{Label: label, Unit: "%"}, Empty: "too few active windows"}
		for c, channel := range p.channels {
			s := p.trends[c].Summary()
			line := [...]Line{s.Mean, s.Median, s.RMS, s.ARV}[i]
			if math.IsNaN(line.ChangePercent) {
				continue
			}
			windows := chart.Series{Style: chart.Thin, Colour: chart.Blue + chart.Colour(c%colours)}
			for _, r := range p.kept[c] {
				y := math.NaN()
				if p.trends[c].Active(r) {
					y = 100 * r.values()[i] / line.Initial
				}
				windows.Points = append(windows.Points, chart.Point{X: r.Time, Y: y})
			}
			fitted := chart.Series{Colour: windows.Colour, Points: []chart.Point{{X: s.First, Y: 100}, {X: s.Last, Y: 100 + line.ChangePercent}}}
			if i == 0 && len(p.channels) <= 2*colours {
				fitted.Name = channel.Name
			}
			panel.Series = append(panel.Series, windows, fitted)
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}
