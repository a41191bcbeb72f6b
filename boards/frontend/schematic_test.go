package frontend

import (
	"encoding/xml"
	"flag"
	"image"
	"os"
	"regexp"
	"strconv"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite the schematic in docs/images")

// The test follows the wires and labels as a reader does, and must arrive at the netlist.
func TestTheDrawingIsTheNetlist(t *testing.T) {
	everyDesign(t, func(d *Design) {
		s, joined := d.schematic(), map[image.Point]image.Point{}
		root := func(p image.Point) image.Point {
			for next, ok := joined[p]; ok; next, ok = joined[p] {
				p = next
			}
			return p
		}
		join := func(a, b image.Point) {
			if root(a) != root(b) {
				joined[root(a)] = root(b)
			}
		}
		var points []image.Point
		named := map[string]image.Point{}
		for _, l := range s.labels {
			if first, ok := named[l.net]; ok {
				join(first, l.at)
			}
			named[l.net], points = l.at, append(points, l.at)
		}
		for _, p := range s.pins {
			points = append(points, p.at)
		}
		for _, w := range s.wires {
			require.True(t, w[0].X == w[1].X || w[0].Y == w[1].Y)
			points = append(points, w[0], w[1])
		}
		for _, w := range s.wires {
			for _, p := range points {
				if on(p, w) {
					join(p, w[0])
				}
			}
		}

		drawn, netAt := map[*part]map[int]bool{}, map[image.Point]string{}
		for _, p := range s.pins {
			name, at := p.part.nets[p.number-1], root(p.at)
			if name == "" {
				name = "open " + at.String()
			}
			if _, ok := named[name]; !ok {
				named[name] = at
			}
			if _, ok := netAt[at]; !ok {
				netAt[at] = name
			}
			if root(named[name]) != at || netAt[at] != name {
				t.Fatalf("%v: pin %d of %s is not drawn on %s alone", d, p.number, p.part.ref, name)
			}
			if drawn[p.part] == nil {
				drawn[p.part] = map[int]bool{}
			}
			drawn[p.part][p.number] = true
		}
		for _, p := range d.parts {
			require.Len(t, drawn[p], len(p.nets), p.ref)
		}
	})
}

func TestTextsStayClearOfWiresAndOfEachOther(t *testing.T) {
	fontSize := regexp.MustCompile(`font-size="(\d+)"`)
	everyDesign(t, func(d *Design) {
		s := d.schematic()
		require.NoError(t, xml.Unmarshal([]byte(s.svg()), new(struct{})))
		var taken []image.Rectangle
		for _, w := range s.wires {
			r := image.Rectangle{w[0], w[1]}.Canon()
			taken = append(taken, image.Rectangle{r.Min, r.Max.Add(image.Pt(1, 1))})
		}
		for _, text := range s.texts {
			size, _ := strconv.Atoi(fontSize.FindStringSubmatch(styles[text.style])[1])
			width := utf8.RuneCountInString(text.words) * size / 2
			left := text.at.X - map[string]int{middle: width / 2, end: width}[text.anchor]
			box := image.Rect(left, text.at.Y-size*3/4, left+width, text.at.Y)
			require.True(t, box.In(image.Rectangle{Max: s.size}), text.words)
			for _, other := range taken {
				if box.Overlaps(other) {
					t.Fatalf("%v: %q at %v touches something at %v", d, text.words, box, other)
				}
			}
			taken = append(taken, box)
		}
	})
}

func TestTheManualShowsTodaysSchematic(t *testing.T) {
	const path = "../../docs/images/frontend.svg"
	svg := design(t, Config{Electrodes: 4}).schematic().svg()
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(svg), 0o666))
	}
	shown, err := os.ReadFile(path)
	require.NoError(t, err)
	require.True(t, svg == string(shown), "run go test ./boards/frontend -update")
}
