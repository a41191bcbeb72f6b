package amplitude

import (
	"maps"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/tension"
)

// Summary sums up the results so far.
type Summary struct {
	Channels []Channel
	Tension  *tension.Tally // nil without a model
	// Skipped says why each analysis that was left out does not apply.
	Skipped map[Analysis]string
}

// Channel sums up one channel.
type Channel struct {
	signal.Channel
	Bursts  onset.Tally
	FBEO    fbeo.Tally
	Fatigue fatigue.Summary
}

type tallies struct {
	bursts      []onset.Tally
	likeness    []fbeo.Tally
	tension     *tension.Tally
	fatiguePlot *fatigue.Plot // it holds the trends too

	// These are nil unless they are to be drawn.
	onsetPlot   *onset.Plot
	fbeoPlot    *fbeo.Plot
	tensionPlot *tension.Plot
}

func (a *Analyser) startTallies() {
	n, c := len(a.info.Channels), a.config
	a.bursts, a.likeness, a.fatiguePlot = make([]onset.Tally, n), make([]fbeo.Tally, n), fatigue.NewPlot(a.info, 0)
	if a.predictor != nil {
		a.tension = tension.NewTally(c.Model, a.tensionInfo())
	}
	if c.Draw && a.detector != nil {
		a.onsetPlot = onset.NewPlot(a.info)
	}
	if c.Draw && a.frames != nil {
		a.fbeoPlot = a.frames.NewPlot(c.Channel)
	}
	if c.Draw && a.predictor != nil {
		a.tensionPlot = tension.NewPlot(c.Model)
	}
}

// Summary returns the sums so far. They are valid until the next Push.
func (a *Analyser) Summary() Summary {
	s := Summary{Tension: a.tension, Skipped: maps.Clone(a.skipped)}
	for c, channel := range a.info.Channels {
		s.Channels = append(s.Channels, Channel{channel, a.bursts[c], a.likeness[c], a.fatiguePlot.Trend(c).Summary()})
	}
	return s
}

// Figures returns the figure of each analysis that ran, under Config.Draw.
func (a *Analyser) Figures() map[Analysis]chart.Figure {
	figures := map[Analysis]chart.Figure{}
	if a.onsetPlot != nil {
		figures[OnsetAnalysis] = a.onsetPlot.Figure()
	}
	if a.fbeoPlot != nil {
		figures[FBEOAnalysis] = a.fbeoPlot.Figure(true)
	}
	if a.config.Draw && a.spectra != nil {
		figures[FatigueAnalysis] = a.fatiguePlot.Figure()
	}
	if a.tensionPlot != nil {
		figures[TensionAnalysis] = a.tensionPlot.Figure()
	}
	return figures
}
