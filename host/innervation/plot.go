package innervation

import (
	"math"
	"slices"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/signal"
)

// Plot gathers a figure of the stacked channels and the track, in bounded memory.
type Plot struct {
	config          Config
	channels        []chart.Trace
	track, velocity chart.Trace
	summary         Summary
	scattered       bool // the estimates are of instants
}

// NewPlot returns a Plot for the array that config describes.
func NewPlot(config Config) *Plot {
	return &Plot{config: config, channels: make([]chart.Trace, config.Channels)}
}

// AddSamples takes a block of the channels.
func (p *Plot) AddSamples(b signal.Block) {
	for c := range min(len(b.Data), len(p.channels)) {
		p.channels[c].AddSamples(b.Start, p.config.Rate, b.Data[c])
	}
}

// Add takes an estimate.
func (p *Plot) Add(e Estimate) {
	p.summary.Add(e)
	mm, half := e.Position.Millimetres(), 1.96*e.StdErr.Millimetres()
	p.scattered = p.scattered || e.Status == OK && math.IsNaN(half)
	p.track.AddPoint(chart.Point{X: e.Time, Y: mm, Low: mm - half, High: mm + half})
	p.velocity.Add(e.Time, e.Velocity)
}

// Figure returns what has been gathered.
func (p *Plot) Figure() chart.Figure {
	style, name := chart.Line, "zone, with its 95% interval"
	if p.scattered {
		style, name = chart.Markers, "accepted instants"
	}
	along := chart.Axis{Label: "Channels along the array", Unit: "mm",
		Min: p.config.position(-1).Millimetres(), Max: p.config.position(float64(len(p.channels))).Millimetres()}
	track := p.track.Points()
	bare := slices.Clone(track)
	for n := range bare {
		bare[n].Low, bare[n].High = 0, 0
	}
	empty := "no position: " + string(p.summary.Zone().Status)
	return chart.Figure{Title: "Innervation zone", X: chart.Time(), Panels: []chart.Panel{
		{Y: along, Height: 2, Series: append(p.stack(), chart.Series{Points: bare, Style: style, Colour: chart.Vermilion})},
		{Y: chart.Axis{Label: "Position", Unit: "mm"}, Empty: empty,
			Series: []chart.Series{{Name: name, Points: track, Style: style, Colour: chart.Vermilion}}},
		{Y: chart.Axis{Label: "Velocity", Unit: "m/s"}, Empty: "no velocity", Height: 0.7,
			Series: []chart.Series{{Points: p.velocity.Points(), Style: style, Colour: chart.Blue}}},
	}}
}

// stack draws each channel about its position. They share one scale, so that
// the quiet channel over the zone shows.
func (p *Plot) stack() []chart.Series {
	series := make([]chart.Series, len(p.channels))
	var sizes []float64
	for c := range series {
		series[c] = chart.Series{Points: p.channels[c].Points(), Style: chart.Thin, Colour: chart.Grey}
		for _, point := range series[c].Points {
			if math.Abs(point.Y) > 0 {
				sizes = append(sizes, math.Abs(point.Y))
			}
		}
	}
	scale := 0.0
	if len(sizes) > 0 {
		slices.Sort(sizes)
		scale = 0.45 / sizes[len(sizes)*99/100] // so that one artefact does not flatten the rest
	}
	for c, s := range series {
		for n, point := range s.Points {
			s.Points[n].Y = p.config.position(float64(c) + max(-1, min(1, scale*point.Y))).Millimetres()
		}
	}
	return series
}
