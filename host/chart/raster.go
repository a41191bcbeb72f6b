package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// raster is a canvas of pixels that takes dense paths a piece at a time. The
// rasteriser's time grows with the square of how often one path crosses a row
// of pixels, so a raw signal drawn whole takes seconds.
type raster struct{ *vgimg.Canvas }

// Stroke draws a line of straight segments. It cuts a zigzag at its tips, where
// the joint does not show, and marks the cuts in line itself.
func (r raster) Stroke(line vg.Path) {
	const longestTravel = 300 // points up and down in one piece
	travel := 0.0
	for i := 1; i < len(line)-1; i++ {
		before, after := line[i].Pos.Y-line[i-1].Pos.Y, line[i+1].Pos.Y-line[i].Pos.Y
		if travel += math.Abs(float64(before)); travel > longestTravel && before*after <= 0 {
			r.Canvas.Stroke(line[:i+1])
			line[i].Type = vg.MoveComp
			line, i, travel = line[i:], 0, 0
		}
	}
	r.Canvas.Stroke(line)
}

// Fill draws a polygon of many corners in upright strips. They meet between two
// columns of pixels, so they leave no seam.
func (r raster) Fill(outline vg.Path) {
	const manyCorners, stripWidth = 500, 60 * vg.Inch / dotsPerInch
	if len(outline) < manyCorners {
		r.Canvas.Fill(outline)
		return
	}
	var polygon []vg.Point
	for _, corner := range outline {
		if corner.Type != vg.CloseComp {
			polygon = append(polygon, corner.Pos)
		}
	}
	var strip draw.Canvas
	for left := vg.Length(0); left < width; left += stripWidth {
		strip.Min.X, strip.Max.X = left, left+stripWidth
		var part vg.Path
		for _, corner := range strip.ClipPolygonX(polygon) {
			part.Line(corner)
		}
		if len(part) > 0 {
			part[0].Type = vg.MoveComp
			r.Canvas.Fill(part)
		}
	}
}
