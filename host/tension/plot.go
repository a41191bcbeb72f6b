package tension

import (
	"fmt"
	"math"

	"github.com/myobit/myobit/host/chart"
)

// Plot gathers estimates for a figure, in bounded memory.
type Plot struct {
	model                              *Model
	level, estimated, measured, beyond chart.Trace
	hasForce, hasBeyond                bool
	last                               float64
}

// NewPlot returns an empty plot of a model's estimates.
func NewPlot(m *Model) *Plot { return &Plot{model: m, last: math.Inf(1)} }

// Add takes an estimate and the measured tension, which is NaN if not known.
func (p *Plot) Add(e Estimate, measured float64) {
	if e.Time-p.last > 1.5*p.model.Preprocessing.Step {
		for _, t := range []*chart.Trace{&p.level, &p.estimated, &p.measured, &p.beyond} {
			t.Break()
		}
	}
	p.last = e.Time
	beyond := math.NaN()
	if e.Status == AboveRange || e.Status == BelowRange {
		beyond, p.hasBeyond = e.Tension, true
	}
	p.hasForce = p.hasForce || !math.IsNaN(measured)
	p.level.Add(e.Time, e.Level)
	p.estimated.Add(e.Time, e.Tension)
	p.measured.Add(e.Time, measured)
	p.beyond.Add(e.Time, beyond)
}

// Figure returns the tension above the level that it was estimated from.
func (p *Plot) Figure() chart.Figure {
	var series []chart.Series
	if p.hasForce {
		series = append(series, chart.Series{Name: "measured", Points: p.measured.Points(), Colour: chart.Black})
	}
	series = append(series, chart.Series{Name: "estimated", Points: p.estimated.Points(), Colour: chart.Blue})
	if p.hasBeyond {
		series = append(series, chart.Series{Name: "outside the calibrated range", Points: p.beyond.Points(), Colour: chart.Vermilion})
	}
	return chart.Figure{Title: "Tension from EMG", X: chart.Time(), Panels: []chart.Panel{
		{Y: p.model.tensionAxis(), Series: series, Height: 1.5},
		{Y: p.model.levelAxis(), Series: []chart.Series{{Points: p.level.Points(), Style: chart.Thin, Colour: chart.Grey}}},
	}}
}

func (m *Model) tensionAxis() chart.Axis { return chart.Axis{Label: "Tension", Unit: m.TensionUnit} }
func (m *Model) levelAxis() chart.Axis   { return chart.Axis{Label: "Rectified EMG", Unit: m.EMGUnit} }

// StaticFigure returns the static curve and its linear range.
func (m *Model) StaticFigure() chart.Figure {
	var points []chart.Point
	for _, p := range m.Calibration.StaticCurve {
		points = append(points, chart.Point{X: p.Level, Y: p.Tension})
	}
	panel := chart.Panel{
		Y: m.tensionAxis(), Height: 2, Empty: "no steady stretch of a second",
		Series: []chart.Series{{Name: "steady stretches", Points: points, Style: chart.LineMarkers}},
		Spans:  []chart.Span{{Name: "offset", From: m.Offset, To: m.Offset, Colour: chart.Vermilion}},
	}
	if upTo := m.Calibration.LinearUpTo; upTo != nil {
		panel.Spans = append(panel.Spans, chart.Span{Name: "linear range", From: m.Offset, To: *upTo})
	}
	return chart.Figure{Title: "Static curve", X: m.levelAxis(), Panels: []chart.Panel{panel}}
}

// FitFigure returns the model running free on trials, laid end to end.
func (m *Model) FitFigure(trials []*Trial) (chart.Figure, error) {
	runs, err := gather(trials, m.EMGUnit, m.TensionUnit, m.Calibration.Baseline)
	if err != nil {
		return chart.Figure{}, err
	}
	p, trial := NewPlot(m), 0
	var shift, last int64
	var e PowerError
	m.runFree(runs, func(r *run, k int, y float64) {
		if r.trial != trial {
			trial, shift = r.trial, last+2-r.start
		}
		last = shift + r.start + int64(k)
		p.Add(Estimate{Time: float64(last+1) * m.Preprocessing.Step, Level: r.level[k], Tension: y}, r.force[k])
		e.Add(r.force[k], y)
	})
	figure := p.Figure()
	figure.Title = fmt.Sprintf("Tension on the fitted trials: power-normalised error %.3g%%", e.Percent())
	return figure, nil
}
