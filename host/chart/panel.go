package chart

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const markerRadius vg.Length = 2

// frame is a panel's place on the canvas and the ranges that it shows.
type frame struct {
	draw.Canvas
	x, y extent
}

func (f frame) at(x, y float64) vg.Point {
	return vg.Point{X: f.x.place(x, f.Min.X, f.Max.X), Y: f.y.place(y, f.Min.Y, f.Max.Y)}
}

func (s Style) marked() bool { return s == Markers || s == LineMarkers }

func stroke(ink color.Color, style Style) draw.LineStyle {
	switch style {
	case Thin:
		return draw.LineStyle{Color: ink, Width: 0.5}
	case Dashed:
		return draw.LineStyle{Color: ink, Width: 1.1, Dashes: []vg.Length{5, 3}}
	}
	return draw.LineStyle{Color: ink, Width: 1.2}
}

func dot(ink color.Color, radius vg.Length) draw.GlyphStyle {
	return draw.GlyphStyle{Color: ink, Radius: radius, Shape: draw.CircleGlyph{}}
}

func corners(left, bottom, right, top vg.Length) []vg.Point {
	return []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
}

// stretches returns the runs of consecutive points that are good.
func stretches(points []Point, good func(Point) bool) [][]Point {
	var runs [][]Point
	start := 0
	for i := range len(points) + 1 {
		if i < len(points) && good(points[i]) {
			continue
		}
		if i > start {
			runs = append(runs, points[start:i])
		}
		start = i + 1
	}
	return runs
}

func (f frame) drawGrid(x, y []tick) {
	grid := stroke(color.Gray{Y: 222}, Thin)
	for _, t := range x {
		at := f.at(t.value, 0).X
		f.StrokeLine2(grid, at, f.Min.Y-3, at, f.Max.Y)
	}
	for _, t := range y {
		at := f.at(0, t.value).Y
		f.StrokeLine2(grid, f.Min.X-3, at, f.Max.X, at)
		write(f.Canvas, tickLettering(text.XRight, text.YCenter), f.Min.X-5, at, t.label, widestTick)
	}
}

func (f frame) drawContents(p Panel) {
	for _, s := range p.Spans {
		f.drawSpan(s)
	}
	for i, s := range p.Series {
		f.drawUncertainty(s, p.ink(i))
	}
	for i, s := range p.Series {
		f.drawSeries(s, p.ink(i))
	}
	if _, y := p.extents(); y.empty() && (len(p.Spans) == 0 || p.Empty != "") {
		write(f.Canvas, lettering(10, text.XCenter, text.YCenter), f.Center().X, f.Center().Y, cmp.Or(p.Empty, "no data"), f.Size().X)
	}
	border := corners(f.Min.X, f.Min.Y, f.Max.X, f.Max.Y)
	f.StrokeLines(stroke(color.Gray{Y: 90}, Thin), append(border, border[0]))
}

func (f frame) drawSpan(s Span) {
	from, to := min(s.From, s.To), max(s.From, s.To)
	if math.IsNaN(from) || to < f.x.low || from > f.x.high {
		return
	}
	left, right := f.at(max(from, f.x.low), 0).X, f.at(min(to, f.x.high), 0).X
	if from == to {
		f.StrokeLine2(stroke(s.Colour.or(Grey), Dashed), left, f.Min.Y, left, f.Max.Y)
		return
	}
	const narrowest = 0.75 // a short span must still show
	f.FillPolygon(pale(s.Colour.or(Grey)), corners(left, f.Min.Y, max(right, left+narrowest), f.Max.Y))
}

func (f frame) drawUncertainty(s Series, ink color.NRGBA) {
	for _, run := range stretches(s.Points, Point.uncertain) {
		if !s.Style.marked() && len(run) > 1 {
			band := make([]vg.Point, 2*len(run))
			for i, p := range run {
				band[i], band[len(band)-1-i] = f.at(p.X, p.Low), f.at(p.X, p.High)
			}
			f.FillPolygon(pale(ink), f.ClipPolygonXY(band))
			continue
		}
		for _, p := range run {
			low, high, half := f.at(p.X, p.Low), f.at(p.X, p.High), vg.Point{X: markerRadius}
			f.StrokeLines(stroke(ink, Thin), f.ClipLinesXY([]vg.Point{low, high},
				[]vg.Point{low.Sub(half), low.Add(half)}, []vg.Point{high.Sub(half), high.Add(half)})...)
		}
	}
}

func (f frame) drawSeries(s Series, ink color.NRGBA) {
	radius := markerRadius
	if !s.Style.marked() || len(s.Points) > 200 {
		radius = 1.2
	}
	for _, run := range stretches(s.Points, Point.known) {
		line := make([]vg.Point, len(run))
		for i, p := range run {
			line[i] = f.at(p.X, p.Y)
			if s.Style.marked() || len(run) == 1 { // a line of one point would not show
				f.DrawGlyph(dot(ink, radius), line[i])
			}
		}
		if s.Style != Markers {
			f.StrokeLines(stroke(ink, s.Style), f.ClipLinesXY(line)...)
		}
	}
}
