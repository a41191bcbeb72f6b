package accuracy

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/myobit/myobit/host/chart"
)

var experiments = []struct {
	Experiment
	title, varied string
}{
	{PairSNR, "Noise: two double differentials 25 mm apart", "SNR"},
	{ArraySNR, "Noise: five double differentials 5 mm apart", "SNR"},
	{SixElectrodes, "Six electrodes 5 mm apart", "SNR"},
	{FileBand, "Six electrodes 5 mm apart, with a band of 50 to 400 Hz", "SNR"},
	{FourElectrodes, "Four electrodes 5 mm apart", "SNR"},
	{HardMuscle, "A hard muscle under six electrodes, with a band of 50 to 400 Hz", "SNR"},
	{WideBand, "Two double differentials 25 mm apart, with a band of 20 to 500 Hz", "SNR"},
	{Spacing, "Spacing of two double differentials, at 20 dB", "Spacing"},
	{HumNotched, "50 Hz hum, notch auto", "Hum over EMG"},
	{HumLeft, "50 Hz hum, notch off", "Hum over EMG"},
	{NoVelocity, "Signals without a velocity: windows accepted, and the usual reason", "Signal"},
}

// Markdown returns the study as the tables of docs/reference/accuracy.md.
func (r *Result) Markdown() string {
	var page strings.Builder
	row := func(cells ...string) { page.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	head := func(title string, cells ...string) {
		page.WriteString("\n### " + title + "\n\n")
		row(cells...)
		page.WriteString(strings.Repeat("|---", len(cells)) + "|\n")
	}
	byCondition := slices.Collect(slices.Chunk(r.Outcomes, len(Methods())))
	table := func(title, varied string, chosen func(*Outcome) bool, name, cell func(*Outcome) string) {
		head(title, append([]string{varied}, Methods()...)...)
		for _, outcomes := range byCondition {
			if chosen(outcomes[0]) {
				cells := []string{name(outcomes[0])}
				for _, o := range outcomes {
					cells = append(cells, cell(o))
				}
				row(cells...)
			}
		}
	}
	for _, e := range experiments {
		table(e.title, e.varied, func(o *Outcome) bool { return o.Experiment == e.Experiment },
			func(o *Outcome) string { return o.Condition }, (*Outcome).cell)
	}
	names := map[Experiment]string{
		SixElectrodes: "six electrodes, ", FileBand: "six, 50-400 Hz, ", FourElectrodes: "four electrodes, ", HardMuscle: "hard muscle, ",
	}
	named, name := func(o *Outcome) bool { return names[o.Experiment] != "" }, func(o *Outcome) string { return names[o.Experiment] + o.Condition }
	table("Bias, in percent", "Case, SNR", named, name, func(o *Outcome) string { return known("%+.2f", o.Bias()) })
	names[PairSNR], names[ArraySNR] = "two channels, ", "five channels, "
	table("95% intervals that hold the truth", "Case, SNR", named, name, func(o *Outcome) string { return known("%.0f%%", o.Coverage()) })
	head("The paper's protocol", "Method", "Reference", "R²", "Bias, m/s", "Limits of agreement, m/s", "Decline", "True decline")
	for _, f := range r.Fatigue {
		row(f.Method, f.Reference, known("%.4f", f.RSquared), known("%+.3f", f.Bias), known("%+.3f", f.Low)+" to "+known("%+.3f", f.High),
			known("%.1f%%", f.Decline), known("%.1f%%", f.TrueDecline))
	}
	return strings.TrimPrefix(page.String(), "\n")
}

func (o *Outcome) cell() string {
	switch accepted := o.Accepted(); {
	case o.Experiment == NoVelocity && accepted < 50:
		return fmt.Sprintf("%.1f%%, %s", accepted, o.Reason())
	case o.Experiment == NoVelocity:
		return fmt.Sprintf("%.1f%%", accepted)
	case accepted < 99:
		return fmt.Sprintf("%s (%.0f%%)", known("%.2f", o.RMS()), accepted)
	}
	return known("%.2f", o.RMS())
}

func known(format string, v float64) string {
	if math.IsNaN(v) {
		return "-"
	}
	return fmt.Sprintf(format, v)
}

// Figure draws each method's error against the SNR, from 5 dB up.
func (r *Result) Figure() chart.Figure {
	figure := chart.Figure{Title: "RMS error of one window on simulated muscle", X: chart.Axis{Label: "SNR", Unit: "dB"}}
	for i, label := range []string{"two channels 25 mm apart", "five channels 5 mm apart"} {
		panel := chart.Panel{Y: chart.Axis{Label: label, Unit: "%", Max: 4}, Height: 1.3}
		for _, method := range Methods() {
			series := chart.Series{Name: method, Style: chart.LineMarkers}
			if method == "ml" {
				series.Style, series.Colour = chart.Dashed, chart.Black // it lies on xcorr
			}
			for _, o := range r.Outcomes {
				if o.Experiment == experiments[i].Experiment && o.Method == method && o.Level >= 5 {
					series.Points = append(series.Points, chart.Point{X: o.Level, Y: o.RMS()})
				}
			}
			panel.Series = append(panel.Series, series)
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}
