package electrode

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/chart"
)

// Listing returns all the channels: those of each array in its order, and then the rest.
func (f Findings) Listing() (all []int) {
	for _, a := range f.Arrays {
		all = append(all, a.Order...)
	}
	for c := range f.Channels {
		if !slices.Contains(all, c) {
			all = append(all, c)
		}
	}
	return all
}

// Figure draws the Example: the best array after its montage, where a wave is a
// slanting row of peaks, and then every channel as it was recorded.
func (f Findings) Figure(names []string, rate float64) chart.Figure {
	figure := chart.Figure{Title: "Electrodes", X: chart.Axis{Label: fmt.Sprintf("Time after %.2f s", float64(f.Example.Start)/rate), Unit: "ms"}}
	if f.Example.Len() == 0 {
		return figure
	}
	if len(f.Arrays) > 0 {
		if a := f.Arrays[0]; a.Montage.Order() > 0 && len(a.Order) > a.Montage.Order() {
			figure.Panels = append(figure.Panels, f.stack("Montage "+string(a.Montage), a.Order, a.Montage.Order(), names, rate))
		}
	}
	figure.Panels = append(figure.Panels, f.stack("As recorded", f.Listing(), 0, names, rate))
	return figure
}

// stack draws the signals along a row from the top down, to one scale. Only a faulty
// one that would cover the others is drawn smaller.
func (f Findings) stack(label string, row []int, order int, names []string, rate float64) chart.Panel {
	n := len(row) - order
	panel := chart.Panel{Y: chart.Axis{Label: label, Min: -1, Max: float64(n), Names: make([]string, n)}, Height: max(1, float64(n)/8)}
	signals, scale, named := make([][]float64, n), 1e-300, map[string]bool{}
	faulty := func(k int) bool {
		return slices.ContainsFunc(row[k:][:order+1], func(c int) bool { return f.Channels[c].Verdict.Fault() != "" })
	}
	for k := range signals {
		signals[k] = make([]float64, f.Example.Len())
		for i, w := range weights[order] {
			floats.AddScaled(signals[k], w, f.Example.Data[row[k+i]])
		}
		if !faulty(k) {
			scale = max(scale, floats.Norm(signals[k], math.Inf(1)))
		}
	}
	for k, x := range signals {
		made, level := row[k:][:order+1], n-1-k
		s := chart.Series{Name: "other", Style: chart.Thin, Colour: chart.Grey}
		if faulty(k) {
			s.Name, s.Colour = "faulty", chart.Vermilion
		} else if !slices.ContainsFunc(made, func(c int) bool { return f.Channels[c].Verdict != OK }) {
			s.Name, s.Style, s.Colour = "best run", chart.Line, chart.Blue
		}
		if named[s.Name] {
			s.Name = ""
		}
		named[s.Name], panel.Y.Names[level] = true, names[made[order/2]]
		own := max(scale, floats.Norm(x, math.Inf(1)))
		for i, v := range x {
			s.Points = append(s.Points, chart.Point{X: 1e3 * float64(i) / rate, Y: float64(level) + v/own})
		}
		panel.Series = append(panel.Series, s)
	}
	return panel
}
