package velocity

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/myobit/myobit/host/chart"
)

var velocityAxis = chart.Axis{Label: "velocity", Unit: "m/s"}

func (s *series) draw(e Estimate) {
	if e.Status == OK {
		p := chart.Point{X: e.Time, Y: e.Velocity}
		if !math.IsNaN(e.StdErr) {
			p.Low, p.High = e.Low, e.High
		}
		s.trace.AddPoint(p)
		return
	}
	s.trace.Break()
	if s.reasons == nil {
		s.reasons = map[Status]*chart.Trace{}
	}
	if s.reasons[e.Status] == nil {
		s.reasons[e.Status] = &chart.Trace{}
	}
	s.reasons[e.Status].Add(e.Time, 0)
}

// Figure draws the velocities with their 95% intervals and a line for each
// contraction, over the reasons for which windows were rejected.
func (t *Tally) Figure() chart.Figure {
	summary, shown := t.Summary(), []*series{t.main()}
	if shown[0] == &t.together {
		shown = t.pairs
	}
	panel := chart.Panel{Y: velocityAxis, Height: 1.5, Empty: "no window was accepted"}
	fits := chart.Series{Name: "line of each contraction", Colour: chart.Black}
	for _, s := range shown {
		points := chart.Series{Name: "pair " + s.pair, Points: s.trace.Points(), Style: chart.LineMarkers}
		if s.pair == Joint {
			points.Name = "all pairs"
		}
		panel.Series = append(panel.Series, points)
		for _, c := range s.contractions() {
			fits.Points = append(fits.Points, chart.Point{X: c.From, Y: c.Initial}, chart.Point{X: c.To, Y: c.Final}, chart.Point{Y: math.NaN()})
		}
	}
	if len(fits.Points) > 0 {
		panel.Series = append(panel.Series, fits)
	}
	figure := chart.Figure{Title: "Conduction velocity", X: chart.Time(), Panels: []chart.Panel{panel}}
	if decline := summary.Decline(); !math.IsNaN(decline) && len(shown) == 1 {
		figure.Title += fmt.Sprintf(": %.2f to %.2f m/s (%+.1f%%)", summary.Initial, summary.Final, -decline)
	}
	if rejected := reasonsPanel(shown); len(rejected.Series) > 0 {
		figure.Panels = append(figure.Panels, rejected)
	}
	return figure
}

func reasonsPanel(shown []*series) chart.Panel {
	times := map[Status][]chart.Point{}
	for _, s := range shown {
		for status, trace := range s.reasons {
			times[status] = append(times[status], trace.Points()...)
		}
	}
	panel := chart.Panel{Y: chart.Axis{Label: "rejected"}, Height: 0.3 + 0.1*float64(len(times))}
	for row, status := range slices.Sorted(maps.Keys(times)) {
		for i := range times[status] {
			times[status][i].Y = float64(row)
		}
		panel.Y.Names = append(panel.Y.Names, string(status))
		panel.Series = append(panel.Series, chart.Series{Points: times[status], Style: chart.Markers, Colour: chart.Grey})
	}
	return panel
}

// Figure draws both smoothed velocities over their difference and its limits of
// agreement. The names are those of the two methods.
func (c *Comparison) Figure(oneBit, reference string) chart.Figure {
	a := c.Agreement()
	const empty = "no window was accepted by both methods"
	differences := chart.Panel{Y: chart.Axis{Label: oneBit + " - " + reference, Unit: "m/s"}, Empty: empty,
		Series: []chart.Series{{Points: c.differenceTrace.Points(), Colour: chart.Blue}}}
	figure := chart.Figure{Title: "One bit beside full precision", X: chart.Time()}
	if !math.IsNaN(a.RSquared) {
		figure.Title += fmt.Sprintf(": R² = %.3f, bias %+.3f m/s", a.RSquared, a.Bias)
		level := func(y float64) []chart.Point {
			return []chart.Point{{X: c.reference.first, Y: y}, {X: c.reference.last, Y: y}, {Y: math.NaN()}}
		}
		differences.Series = append(differences.Series,
			chart.Series{Name: "bias", Points: level(a.Bias), Colour: chart.Black},
			chart.Series{Name: "95% limits of agreement", Points: append(level(a.Low), level(a.High)...), Style: chart.Dashed, Colour: chart.Grey})
	}
	figure.Panels = []chart.Panel{{Y: velocityAxis, Height: 1.5, Empty: empty, Series: []chart.Series{
		{Name: reference + " (full precision)", Points: c.referenceTrace.Points(), Colour: chart.Vermilion},
		{Name: oneBit + " (one bit)", Points: c.oneBitTrace.Points(), Colour: chart.Blue},
	}}, differences}
	for _, contraction := range c.Reference.Summary().Contractions {
		figure.Panels[0].Spans = append(figure.Panels[0].Spans, chart.Span{Name: "contraction", From: contraction.From, To: contraction.To})
	}
	return figure
}
