package frontend

import (
	"fmt"
	"html"
	"image"
	"slices"
	"strconv"
	"strings"
)

// sheet is a schematic in the making. It keeps where its wires, pins and labels
// are, so that the drawing's connections can be compared with the netlist.
type sheet struct {
	size   image.Point
	shapes strings.Builder
	texts  []text
	wires  [][2]image.Point
	pins   []placedPin
	labels []placedLabel
}

type text struct {
	at                   image.Point
	anchor, style, words string
}

type placedPin struct {
	at     image.Point
	part   *part
	number int
}

type placedLabel struct {
	at  image.Point
	net string
}

// The anchors of a text.
const start, middle, end = "start", "middle", "end"

// styles are attributes and not CSS, which not every viewer reads.
var styles = map[string]string{
	"title":   `font-size="22" font-weight="bold"`,
	"heading": `font-size="14" font-weight="bold"`,
	"note":    `font-size="12" fill="#333"`,
	"warning": `font-size="13" font-weight="bold" fill="#b3261e"`,
	"part":    `font-size="12"`,
	"pin":     `font-size="9" fill="#555"`,
	"net":     `font-size="12" fill="#0b57d0"`,

	"symbol":     `fill="none" stroke="#222"`,
	"body":       `fill="#fffbe6" stroke="#222"`,
	"protective": `fill="#f9c9c4" stroke="#b3261e"`,
	"barrier":    `fill="none" stroke="#b3261e" stroke-width="2.5" stroke-dasharray="9 5"`,
	"frame":      `fill="none" stroke="#aaa" stroke-width="1"`,
	"wire":       `fill="none" stroke="#146c2e"`,
}

func (s *sheet) text(x, y int, anchor, style, words string) {
	s.texts = append(s.texts, text{image.Pt(x, y), anchor, style, words})
}

func (s *sheet) lines(x, y int, style string, lines ...string) {
	for i, line := range lines {
		s.text(x, y+17*i, start, style, line)
	}
}

func (s *sheet) path(style, format string, args ...any) {
	fmt.Fprintf(&s.shapes, "<path %s d=\"%s\"/>\n", styles[style], fmt.Sprintf(format, args...))
}

func (s *sheet) box(style string, x, y, width, height int) {
	s.path(style, "M%d %dh%dv%dh%dz", x, y, width, height, -width)
}

// wire joins points, given as x, y, x, y, ...
func (s *sheet) wire(xy ...int) {
	for i := 2; i < len(xy); i += 2 {
		s.wires = append(s.wires, [2]image.Point{{xy[i-2], xy[i-1]}, {xy[i], xy[i+1]}})
	}
}

func (s *sheet) pin(x, y int, p *part, number int) {
	s.pins = append(s.pins, placedPin{image.Pt(x, y), p, number})
}

// label names the net at a point. The name follows the point, precedes it, or stands above it.
func (s *sheet) label(x, y int, anchor, net string) {
	s.labels = append(s.labels, placedLabel{image.Pt(x, y), net})
	shift := map[string]image.Point{start: {4, 4}, end: {-4, 4}, middle: {0, -6}}[anchor]
	s.text(x+shift.X, y+shift.Y, anchor, "net", net)
}

// rail draws the supply above a point, or the ground below it.
func (s *sheet) rail(x, y int, net string) {
	s.labels = append(s.labels, placedLabel{image.Pt(x, y), net})
	if net == vdd {
		s.path("symbol", "M%d %dv-10m-8 0h16", x, y)
		s.text(x, y-15, middle, "net", net)
	} else {
		s.path("symbol", "M%d %dv8h8l-8 9l-8 -9h8", x, y)
	}
}

// span is the distance between the pins of a resistor or a capacitor.
const span = 50

// across draws a resistor or a capacitor from pin 1 at x, y to the right.
func (s *sheet) across(x, y int, p *part) {
	s.pin(x, y, p, 1)
	s.pin(x+span, y, p, 2)
	if s.text(x+span/2, y-14, middle, "part", p.ref+" "+p.label); p.prefix == "C" {
		s.path("symbol", "M%d %dh21m0 -9v18m8 0v-18m0 9h21", x, y)
		return
	}
	s.path("symbol", "M%d %dh8m34 0h8", x, y)
	if p.kind == protective {
		s.box("protective", x+8, y-6, 34, 12)
	} else {
		s.box("body", x+8, y-6, 34, 12)
	}
}

// down draws one from pin 1 at x, y downwards, with its name on the left.
func (s *sheet) down(x, y int, p *part) {
	s.pin(x, y, p, 1)
	s.pin(x, y+span, p, 2)
	s.text(x-13, y+22, end, "part", p.ref)
	if s.text(x-13, y+36, end, "part", p.label); p.prefix == "C" {
		s.path("symbol", "M%d %dv21m-9 0h18m0 8h-18m9 0v21", x, y)
		return
	}
	s.path("symbol", "M%d %dv8m0 34v8", x, y)
	s.box("body", x-6, y+8, 12, 34)
}

// amplifier draws a unit with its inputs at x, y and 30 below, and its output at
// x+90, y+15. The upper input is the inverting one if inverting is set.
func (s *sheet) amplifier(x, y int, u unit, inverting bool) {
	plus, minus := y, y+30
	if inverting {
		plus, minus = minus, plus
	}
	s.path("body", "M%d %dv60l60 -30z", x+15, y-15)
	s.path("symbol", "M%d %dh15m4 0h8m-4 -4v8M%d %dh15m4 0h8M%d %dh15", x, plus, x, minus, x+75, y+15)
	if u.chip.kind == comparator {
		s.path("symbol", "M%d %dh9v-10h4h-9v10", x+36, y+20)
	}
	for _, pin := range []struct{ x, y, shift, number int }{{x, plus, 7, u.pins().plus}, {x, minus, 7, u.pins().minus}, {x + 90, y + 15, -8, u.pins().out}} {
		s.pin(pin.x, pin.y, u.chip, pin.number)
		s.text(pin.x+pin.shift, pin.y-4, middle, "pin", strconv.Itoa(pin.number))
	}
	s.text(x+42, y-7, start, "part", u.name())
	s.text(x+42, y+43, start, "pin", u.chip.label)
}

// block draws a part as a box with a labelled pin on each row, and returns its height.
func (s *sheet) block(x, y int, p *part, numbers []int, name func(row int) string) int {
	const width, pitch, stub = 80, 18, 30
	height := pitch * (len(numbers) + 1)
	s.text(x, y-8, start, "part", p.ref+" "+p.label)
	s.box("body", x, y, width, height)
	for row, number := range numbers {
		at := y + pitch*(row+1)
		s.path("symbol", "M%d %dh%d", x+width, at, stub)
		s.pin(x+width+stub, at, p, number)
		s.text(x+width-5, at+4, end, "note", name(row))
		s.text(x+width+11, at-3, middle, "pin", strconv.Itoa(number))
		if net := p.nets[number-1]; net != "" {
			s.label(x+width+stub, at, start, net)
		} else {
			s.open(x+width+stub, at)
		}
	}
	return height
}

// open marks a pin that is left open.
func (s *sheet) open(x, y int) { s.path("symbol", "M%d %dl8 8m0 -8l-8 8", x-4, y-4) }

// on reports whether a point lies on a wire, which is level or upright.
func on(p image.Point, wire [2]image.Point) bool {
	r := image.Rectangle{wire[0], wire[1]}.Canon()
	return p.In(image.Rectangle{r.Min, r.Max.Add(image.Pt(1, 1))})
}

// junctions returns the points where three or more conductors meet.
func (s *sheet) junctions() (dots []image.Point) {
	for _, w := range s.wires {
		for _, p := range w {
			ways := 0
			for _, other := range s.wires {
				if p == other[0] || p == other[1] {
					ways++
				} else if on(p, other) {
					ways += 2
				}
			}
			for _, pin := range s.pins {
				if pin.at == p {
					ways++
				}
			}
			if ways > 2 && !slices.Contains(dots, p) {
				dots = append(dots, p)
			}
		}
	}
	return dots
}

func (s *sheet) svg() string {
	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `, s.size.X, s.size.Y)
	b.WriteString(`font-family="Helvetica, Arial, Liberation Sans, sans-serif" stroke-width="1.4" stroke-linecap="round" stroke-linejoin="round">` + "\n")
	fmt.Fprintf(&b, "<title>Myobit front end</title>\n<rect width=\"%d\" height=\"%d\" fill=\"white\"/>\n%s<path %s d=\"", s.size.X, s.size.Y, &s.shapes, styles["wire"])
	for _, w := range s.wires {
		fmt.Fprintf(&b, "M%d %dL%d %d", w[0].X, w[0].Y, w[1].X, w[1].Y)
	}
	b.WriteString("\"/>\n")
	for _, p := range s.junctions() {
		fmt.Fprintf(&b, "<circle cx=\"%d\" cy=\"%d\" r=\"3\" fill=\"#146c2e\"/>\n", p.X, p.Y)
	}
	for _, t := range s.texts {
		fmt.Fprintf(&b, "<text x=\"%d\" y=\"%d\" text-anchor=\"%s\" %s>%s</text>\n", t.at.X, t.at.Y, t.anchor, styles[t.style], html.EscapeString(t.words))
	}
	b.WriteString("</svg>\n")
	return b.String()
}
