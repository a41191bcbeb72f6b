package chart

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

func TestPiecesDrawTheSamePicture(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	points := make([]Point, 600)
	for i := range points {
		y := random.NormFloat64()
		points[i] = Point{float64(i), y, y - 5, y + 5}
	}
	l := newLayout(Figure{Panels: []Panel{{Height: 0.3, Series: []Series{{Points: points, Style: Thin}}}}})
	blank := func() *vgimg.Canvas { return vgimg.NewWith(vgimg.UseWH(width, l.height), vgimg.UseDPI(dotsPerInch)) }
	whole, pieces := blank(), blank()
	l.draw(draw.New(whole))
	l.draw(draw.New(raster{pieces}))

	got, want := pieces.Image().(*image.RGBA).Pix, whole.Image().(*image.RGBA).Pix
	changed := 0
	for i := 0; i < len(want); i += 4 { // red, of which blue ink has none
		if math.Abs(float64(got[i])-float64(want[i])) > 8 {
			changed++
		}
	}
	require.Less(t, changed, 100, "pixels, which should be only those at a few tips")
}
