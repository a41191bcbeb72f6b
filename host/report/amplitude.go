package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/myobit/myobit/host/amplitude"
	"github.com/myobit/myobit/host/onset"
	"github.com/myobit/myobit/host/tension"
)

const (
	fatigueTitle = "Fatigue"
	onsetTitle   = "Onsets and offsets"
	fbeoTitle    = "FBEO"
	tensionTitle = "Tension"

	mostBursts = 200 // that are listed
)

var amplitudeTitles = []string{fatigueTitle, onsetTitle, fbeoTitle, tensionTitle}

// bursts keeps the first of an Analyser's.
type bursts []onset.Burst

func (b *bursts) add(e amplitude.Event) error {
	if e.Burst != nil && len(*b) < mostBursts {
		*b = append(*b, *e.Burst)
	}
	return nil
}

func (r *Report) addAmplitudes(a *amplitude.Analyser, c amplitude.Config, first bursts) {
	sum, figures := a.Summary(), a.Figures()
	for _, part := range []struct {
		analysis amplitude.Analysis
		make     func() section
	}{
		{amplitude.FatigueAnalysis, func() section { return fatigueSection(sum.Channels) }},
		{amplitude.OnsetAnalysis, func() section { return onsetSection(sum.Channels, first) }},
		{amplitude.FBEOAnalysis, func() section { return fbeoSection(sum.Channels, c.Channel) }},
		{amplitude.TensionAnalysis, func() section { return r.tensionSection(sum.Tension, c.Model, sum.Channels[c.Channel].Name) }},
	} {
		s := section{Title: titles[part.analysis], Skipped: sum.Skipped[part.analysis]}
		if s.Skipped == "" {
			s = part.make()
			s.Title, s.Figure = titles[part.analysis], new(figures[part.analysis])
		}
		r.analyses = append(r.analyses, s)
	}
}

var titles = map[amplitude.Analysis]string{
	amplitude.FatigueAnalysis: fatigueTitle, amplitude.OnsetAnalysis: onsetTitle, amplitude.FBEOAnalysis: fbeoTitle, amplitude.TensionAnalysis: tensionTitle,
}

func fatigueSection(channels []amplitude.Channel) section {
	t := table{
		Caption: "Lines through the active windows: the initial value, and the change by the last",
		Head:    []string{"Channel", "Active windows", "Mean frequency (Hz)", "Change (%)", "Median frequency (Hz)", "Change (%)", "RMS", "Change (%)"},
	}
	trends := false
	for _, c := range channels {
		f := c.Fatigue
		trends = trends || !math.IsNaN(f.Mean.Slope)
		t.row(c.Name, fmt.Sprintf("%d of %d", f.Active, f.Windows), fixed(f.Mean.Initial, 1), fixed(f.Mean.ChangePercent, 1),
			fixed(f.Median.Initial, 1), fixed(f.Median.ChangePercent, 1), measure(f.RMS.Initial)+" "+c.Unit, fixed(f.RMS.ChangePercent, 1))
	}
	if !trends {
		return section{Skipped: "a trend needs three windows of 1 s in which the muscle works, and no channel has them"}
	}
	return section{Tables: []table{t}}
}

func onsetSection(channels []amplitude.Channel, first bursts) section {
	sums, all := table{Head: []string{"Channel", "Bursts", "Onsets seen", "Silent periods", "Active (s)"}}, 0
	for _, c := range channels {
		b := c.Bursts
		all += b.Bursts
		sums.row(c.Name, strconv.Itoa(b.Bursts), strconv.Itoa(b.Onsets), strconv.Itoa(b.SilentPeriods), fixed(b.Active, 2))
	}
	if all == 0 {
		return section{Skipped: "there is no burst: the muscle rests throughout, or never rests for a quarter of a second"}
	}
	list := table{Caption: "Bursts", Head: []string{"Channel", "Onset (s)", "Offset (s)", "Silent before (ms)"}}
	if all > len(first) {
		list.Caption = fmt.Sprintf("The first %d of %d bursts", len(first), all)
	}
	slices.SortStableFunc(first, func(a, b onset.Burst) int { return a.Channel - b.Channel })
	for _, b := range first {
		list.row(channels[b.Channel].Name, fixed(b.Onset, 3), fixed(b.Offset, 3), fixed(1e3*b.Silence, 0))
	}
	s := section{Tables: []table{sums, list}}
	s.fact("Rest", "each channel's quietest quarter of a second; if the muscle never rested, these are only the edges of its weakest stretches")
	return s
}

func fbeoSection(channels []amplitude.Channel, drawn int) section {
	t := table{Caption: "Means over the frames", Head: []string{"Channel", "Reference (s)", "Frames rejected (%)", "Order"}}
	for _, c := range channels {
		f := c.FBEO
		if f.Accepted == 0 || f.Reference == nil {
			continue
		}
		row := []string{c.Name, fixed(f.Reference.From, 2) + " to " + fixed(f.Reference.To, 2), percent(f.Frames-f.Accepted, f.Frames), fixed(f.MeanOrder, 2)}
		for i, j := range f.MeanJ {
			if row = append(row, fixed(j, 3)); len(t.Rows) == 0 {
				t.Head = append(t.Head, fmt.Sprintf("J(%d)", i+1))
			}
		}
		t.row(row...)
	}
	if len(t.Rows) == 0 {
		return section{Skipped: "no channel has a steady half second to serve as the reference"}
	}
	s := section{Tables: []table{t}}
	s.fact("Drawn", "%s; J is 1 where a frame is like the strongest steady half second", channels[drawn].Name)
	return s
}

func (r *Report) tensionSection(t *tension.Tally, m *tension.Model, channel string) section {
	r.headline("Peak tension", t.Peak, min(6, max(0, 2-int(math.Log10(cmp.Or(math.Abs(t.Peak), 1))))), m.TensionUnit)
	s := section{Notes: t.Warnings()}
	s.fact("Estimated from", "%s", channel)
	s.fact("Peak", "%s %s", measure(t.Peak), m.TensionUnit)
	s.fact("Outside the calibrated range", "%d of %d steps", t.Above+t.Below, t.Steps)
	s.fact("Model", "method %s, order %d, with a power error of %s%% on its own trials", m.Calibration.Method, len(m.A), fixed(m.Calibration.Error, 1))
	return s
}
