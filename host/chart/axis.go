package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"
)

// extent is a range of values. It is empty while low is above high.
type extent struct{ low, high float64 }

func noExtent() extent { return extent{math.Inf(1), math.Inf(-1)} }

func (e extent) empty() bool { return e.low > e.high }

// include widens the extent, as far as its length stays finite.
func (e *extent) include(v float64) {
	const limit = 1e300
	if finite(v) {
		v = min(max(v, -limit), limit)
		e.low, e.high = min(e.low, v), max(e.high, v)
	}
}

// place maps v to a position between from and to. What lies far outside is
// drawn nearer, so that clipping it stays exact.
func (e extent) place(v float64, from, to vg.Length) vg.Length {
	return from + (to-from)*vg.Length(min(max((v-e.low)/(e.high-e.low), -1e4), 1e4))
}

// fit returns the range to show for the data, with a margin that is a share of it.
func (a Axis) fit(data extent, margin float64) extent {
	switch {
	case a.Max > a.Min && finite(a.Min) && finite(a.Max):
		data, margin = noExtent(), 0
		data.include(a.Min)
		data.include(a.Max)
	case len(a.Names) > 0:
		data.include(-0.5)
		data.include(float64(len(a.Names)) - 0.5)
	case data.empty():
		return extent{0, 1}
	}
	size := max(math.Abs(data.low), math.Abs(data.high))
	pad := margin * (data.high - data.low)
	switch {
	case size < 1e-290:
		pad = 1
	case data.high-data.low < 1e-9*size:
		pad = size / 10
	}
	return extent{data.low - pad, data.high + pad}
}

type tick struct {
	value float64
	label string
}

// ticks returns round values in e, at most about so many.
func (a Axis) ticks(e extent, most float64) []tick {
	var ticks []tick
	if len(a.Names) > 0 {
		for i, name := range a.Names {
			if v := float64(i); v >= e.low && v <= e.high {
				ticks = append(ticks, tick{v, name})
			}
		}
		return ticks
	}
	least := (e.high - e.low) / most
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * decade
	for _, multiple := range []float64{5, 2, 1} {
		if multiple*decade >= least {
			step = multiple * decade
		}
	}
	decimals := max(0, int(math.Ceil(-math.Log10(step)-1e-9)))
	for i := int64(math.Ceil(e.low/step - 1e-9)); float64(i) <= e.high/step+1e-9; i++ {
		v := float64(i) * step
		label := strconv.FormatFloat(v, 'f', decimals, 64)
		if decimals > 5 || step >= 1e6 {
			label = strconv.FormatFloat(v, 'g', 11, 64)
		}
		ticks = append(ticks, tick{v, label})
	}
	return ticks
}

func (a Axis) title() string {
	if a.Label == "" || a.Unit == "" {
		return a.Label + a.Unit
	}
	return a.Label + " (" + a.Unit + ")"
}

// extents returns the ranges that the panel's contents cover.
func (p Panel) extents() (x, y extent) {
	x, y = noExtent(), noExtent()
	for _, s := range p.Series {
		for _, point := range s.Points {
			x.include(point.X)
			if point.known() {
				y.include(point.Y)
			}
			if point.uncertain() {
				y.include(point.Low)
				y.include(point.High)
			}
		}
	}
	for _, s := range p.Spans {
		x.include(s.From)
		x.include(s.To)
	}
	return x, y
}
