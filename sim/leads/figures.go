package leads

import (
	"fmt"

	"github.com/myobit/myobit/host/chart"
)

// Frequencies draws the mean frequency against the stage under each condition,
// as the paper's figure 5 does for the clean signal.
func (r *Result) Frequencies() chart.Figure {
	figure := chart.Figure{
		Title: fmt.Sprintf("Mean frequency over that of stage 0 (mean and standard error of %d runs)", len(r.runs)),
		X:     chart.Axis{Label: "Stage of fatigue"},
	}
	low, high := 100.0, 100.0 // the panels share a scale
	for _, table := range r.Tables {
		for _, row := range table.Rows {
			for _, v := range []Reading{row.Monopolar, row.Bipolar} {
				low, high = min(low, v.Percent-v.Error), max(high, v.Percent+v.Error)
			}
		}
	}
	for _, table := range r.Tables {
		panel := chart.Panel{Y: chart.Axis{Label: string(table.Condition), Unit: "%", Min: low - 2, Max: high + 2}}
		for _, lead := range bothLeads {
			series := chart.Series{Name: string(lead), Style: chart.LineMarkers}
			for stage, row := range table.Rows {
				v := row.reading(lead)
				series.Points = append(series.Points, chart.Point{X: float64(stage), Y: v.Percent, Low: v.Percent - v.Error, High: v.Percent + v.Error})
			}
			panel.Series = append(panel.Series, series)
		}
		for stage, row := range table.Rows {
			if stage > 0 && row.Lower() == "" {
				panel.Spans = append(panel.Spans, chart.Span{Name: "no significant difference", From: float64(stage) - 0.5, To: float64(stage) + 0.5})
			}
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}

// Spectra draws the clean leads' power spectra at stages 0, 10 and 20, averaged
// over the runs, after the paper's figure 4.
func (r *Result) Spectra() chart.Figure {
	figure := chart.Figure{Title: fmt.Sprintf("Power spectra (mean of %d runs)", len(r.runs)), X: chart.Axis{Label: "Frequency", Unit: "Hz"}}
	for l, lead := range bothLeads {
		panel := chart.Panel{Y: chart.Axis{Label: string(lead), Unit: "uV²/Hz"}, Height: 1.5}
		for _, stage := range shownStages {
			points := make([]chart.Point, len(r.runs[0][stage].spectrum[l]))
			for run := range r.runs {
				for band, density := range r.runs[run][stage].spectrum[l] {
					points[band].X = (float64(band) + 0.5) * spectrumStep
					points[band].Y += density / float64(len(r.runs))
				}
			}
			panel.Series = append(panel.Series, chart.Series{Name: fmt.Sprint("stage ", stage), Points: points})
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure
}

// Waveforms draws a second of the clean leads, rectified, at stages 0, 10 and 20
// of the first run, after the paper's figure 3. A lead's panels share a scale.
func (r *Result) Waveforms() chart.Figure {
	figure := chart.Figure{Title: "Rectified EMG", X: chart.Time()}
	for l, lead := range bothLeads {
		axis := chart.Axis{Unit: "uV", Label: string(lead)}
		for _, stage := range shownStages {
			for _, v := range r.runs[0][stage].waveform[l] {
				axis.Max = max(axis.Max, v)
			}
		}
		for _, stage := range shownStages {
			series := chart.Series{Name: fmt.Sprint("stage ", stage), Style: chart.Thin, Colour: chart.Blue + chart.Colour(l)}
			for i, v := range r.runs[0][stage].waveform[l] {
				series.Points = append(series.Points, chart.Point{X: float64(i) / rate, Y: v})
			}
			figure.Panels = append(figure.Panels, chart.Panel{Y: axis, Series: []chart.Series{series}, Height: 0.8})
		}
	}
	return figure
}
