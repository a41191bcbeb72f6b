package chart_test

import (
	"fmt"
	"math"
	"strings"

	"github.com/myobit/myobit/host/chart"
)

func Example() {
	var wave chart.Trace
	for n := range 1_000_000 {
		wave.Add(float64(n)/2000, math.Sin(float64(n)/50))
	}
	figure := chart.Figure{X: chart.Time(), Panels: []chart.Panel{{
		Y:      chart.Axis{Label: "Biceps", Unit: "mV"},
		Series: []chart.Series{{Points: wave.Points(), Style: chart.Thin}},
		Spans:  []chart.Span{{Name: "contraction", From: 100, To: 200}},
	}}}
	var svg strings.Builder
	if err := figure.Write(&svg, chart.SVG); err != nil {
		fmt.Println(err)
	}
	fmt.Println(len(wave.Points()) < 5000, strings.Contains(svg.String(), "Biceps (mV)"))
	// Output: true true
}
