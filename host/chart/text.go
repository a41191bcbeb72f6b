package chart

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color:   color.Gray{Y: 30},
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign:  x,
		YAlign:  y,
		Handler: text.Plain{Fonts: plot.DefaultTextHandler.Cache()},
	}
}

// fitted returns s as one line no wider than room, without the characters
// that XML forbids.
func fitted(style text.Style, s string, room vg.Length) string {
	const longest = 300
	s = strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, s)
	letters := []rune(s)
	for n := min(len(letters), longest); n > 0 && style.Width(s) > room; n-- {
		s = string(letters[:n-1]) + "…"
	}
	return s
}

func write(c draw.Canvas, style text.Style, x, y vg.Length, s string, room vg.Length) {
	if s = fitted(style, s, room); strings.TrimSpace(s) != "" {
		c.FillText(style, vg.Point{X: x, Y: y}, s)
	}
}
