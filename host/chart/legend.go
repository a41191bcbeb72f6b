package chart

import (
	"image/color"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	legendRow   vg.Length = 14
	swatchWidth vg.Length = 18
)

// entry is one item of a legend.
type entry struct {
	name  string
	ink   color.NRGBA
	style Style
	span  bool
	x     vg.Length
	row   int
}

type legend struct {
	entries []entry
	rows    int
}

func legendLettering() text.Style { return lettering(9, text.XLeft, text.YCenter) }

// newLegend sets the panel's names in rows of the given width.
func newLegend(p Panel, width vg.Length) legend {
	var l legend
	var x vg.Length
	add := func(e entry) {
		if e.name == "" {
			return
		}
		e.name = fitted(legendLettering(), e.name, width-2*swatchWidth)
		size := 2*swatchWidth + legendLettering().Width(e.name)
		if l.rows == 0 || x+size > width {
			l.rows, x = l.rows+1, 0
		}
		e.x, e.row = x, l.rows-1
		l.entries, x = append(l.entries, e), x+size
	}
	for i, s := range p.Series {
		add(entry{name: s.Name, ink: p.ink(i), style: s.Style})
	}
	listed := map[string]bool{}
	for _, s := range p.Spans {
		if !listed[s.Name] {
			add(entry{name: s.Name, ink: s.Colour.or(Grey), style: Dashed, span: s.From != s.To})
		}
		listed[s.Name] = true
	}
	return l
}

func (l legend) height() vg.Length { return legendRow * vg.Length(l.rows) }

// draw puts the legend above the frame, where it covers no data.
func (l legend) draw(frame draw.Canvas) {
	for _, e := range l.entries {
		x, y := frame.Min.X+e.x, frame.Max.Y+l.height()-legendRow*(vg.Length(e.row)+0.5)+1
		switch {
		case e.span:
			frame.FillPolygon(pale(e.ink), corners(x, y-4, x+swatchWidth, y+4))
		case e.style != Markers:
			frame.StrokeLine2(stroke(e.ink, e.style), x, y, x+swatchWidth, y)
		}
		if e.style.marked() {
			frame.DrawGlyphNoClip(dot(e.ink, markerRadius), vg.Point{X: x + swatchWidth/2, Y: y})
		}
		write(frame, legendLettering(), x+swatchWidth+4, y, e.name, frame.Size().X)
	}
}
