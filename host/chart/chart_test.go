package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// words parses the figure's SVG and returns its text.
func words(t *testing.T, f Figure) []string {
	t.Helper()
	var svg bytes.Buffer
	require.NoError(t, f.Write(&svg, SVG))
	require.True(t, strings.HasPrefix(svg.String(), "<svg"))
	require.NotContains(t, svg.String(), "NaN")
	var found []string
	for decoder := xml.NewDecoder(&svg); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		}
		require.NoError(t, err)
		if s, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(s)) > 0 {
			found = append(found, string(s))
		}
	}
}

func TestOddFiguresDraw(t *testing.T) {
	require.Contains(t, words(t, Figure{}), "no data")
	odd := []float64{0, 1, 1 + 1e-15, 5e-324, -math.MaxFloat64, math.MaxFloat64, math.Inf(1), math.NaN()}
	for i, a := range odd {
		for j, b := range odd {
			points := []Point{{a, b, a, b}, {b, a, a, b}}
			axis := Axis{Label: "y", Min: odd[(i+j)%len(odd)], Max: b}
			f := Figure{X: axis, Panels: []Panel{{
				Y: axis, Height: a, Spans: []Span{{From: a, To: b}},
				Series: []Series{{Points: points}, {Points: points, Style: Markers, Colour: 99}},
			}}}
			require.Contains(t, words(t, f), "y")
			if i == j {
				require.NoError(t, f.Write(io.Discard, PNG))
			}
		}
	}
}

func TestNamesStayText(t *testing.T) {
	const name = `</text><b>$a_1$ & "c"`
	found := words(t, Figure{Title: "a\x00\n\xff", Panels: []Panel{{Y: Axis{Label: name, Unit: "µV"}, Series: []Series{{Name: name}}}}})
	require.Subset(t, found, []string{name, name + " (µV)", "a  \ufffd"})
}

func TestLineBreaksAtUnknownValue(t *testing.T) {
	inked := func(middle float64) bool {
		points := []Point{{X: 0, Y: 1}, {X: 1, Y: 1}, {X: 2, Y: middle}, {X: 3, Y: 1}, {X: 4, Y: 1}}
		var file bytes.Buffer
		require.NoError(t, Figure{Panels: []Panel{{Series: []Series{{Points: points}}}}}.Write(&file, PNG))
		image, err := png.Decode(&file)
		require.NoError(t, err)
		for y := range image.Bounds().Dy() {
			if r, _, b, _ := image.At(image.Bounds().Dx()/2, y).RGBA(); b > r+0x4000 {
				return true
			}
		}
		return false
	}
	require.True(t, inked(1))
	require.False(t, inked(math.NaN()))
}

func TestTicksAreRound(t *testing.T) {
	var labels []string
	for _, tick := range (Axis{}).ticks(extent{-0.21, 0.6}, 5) {
		labels = append(labels, tick.label)
	}
	require.Equal(t, []string{"-0.2", "0.0", "0.2", "0.4", "0.6"}, labels)
}

func TestTraceKeepsShortSeriesWhole(t *testing.T) {
	var trace Trace
	want := []Point{{1, 5, 4, 6}, {X: 2, Y: 5}, {X: 3, Y: -1}}
	for _, p := range want {
		trace.AddPoint(p)
	}
	require.Equal(t, want, trace.Points())
}

func TestTraceTakesSamplesAsItTakesPoints(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var bySample, byPoint Trace
	x := make([]float64, 50_000)
	for i := range x {
		if x[i] = float64(random.IntN(9)); i%7001 == 0 {
			x[i] = math.NaN()
		}
		byPoint.Add(float64(i)/1000, x[i])
	}
	bySample.AddSamples(0, 1000, x[:777])
	bySample.AddSamples(777, 1000, x[777:])
	require.Equal(t, byPoint.buckets, bySample.buckets)
}

func TestTraceKeepsPeaksAndGapsOfLongSignal(t *testing.T) {
	var trace Trace
	x := make([]float64, 500_000)
	x[123_457], x[400_001] = 7, -9
	trace.AddSamples(0, 1000, x)
	trace.AddSamples(600_000, 1000, x)
	points := trace.Points()
	require.LessOrEqual(t, len(points), 2*maxBuckets+1)
	runs := stretches(points, Point.known)
	require.Len(t, runs, 2)
	require.Subset(t, runs[0], []Point{{X: 123.457, Y: 7}, {X: 400.001, Y: -9}})
	require.Subset(t, runs[1], []Point{{X: 723.457, Y: 7}, {X: 1000.001, Y: -9}})
}
