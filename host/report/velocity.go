package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

const (
	velocityTitle   = "Conduction velocity"
	comparisonTitle = "One bit beside full precision"
	zoneTitle       = "Innervation zone"
)

// velocities gathers estimates, and one of each status for its advice.
type velocities struct {
	velocity.Tally
	examples map[velocity.Status]velocity.Estimate
}

func (v *velocities) add(e velocity.Estimate) error {
	if v.examples == nil {
		v.examples = map[velocity.Status]velocity.Estimate{}
	}
	v.examples[e.Status] = e
	v.Add(e)
	return nil
}

// rejections lists the reasons in counts, the commonest first.
func rejections[S ~string](counts map[S]int, windows int, explain func(S) string) table {
	t := table{Caption: "Why windows were rejected", Head: []string{"Reason", "Windows", "Share (%)", "Meaning"}}
	for _, status := range slices.SortedFunc(maps.Keys(counts), func(a, b S) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }) {
		if status != "ok" {
			t.row(words(status), strconv.Itoa(counts[status]), percent(counts[status], windows), explain(status))
		}
	}
	return t
}

func (s *section) rejected(accepted, windows int) {
	s.fact("Windows rejected", "%d of %d (%s%%)", windows-accepted, windows, percent(windows-accepted, windows))
}

func (r *Report) addVelocity(v *velocities, channels string) {
	sum := v.Summary()
	if sum.Windows == 0 {
		r.skip("there is not enough signal for one window", velocityTitle)
		return
	}
	r.headline("Median velocity", sum.Velocity, 2, "m/s")
	r.headline("Decline", sum.Decline(), 1, "%")
	r.headline("Windows rejected", 100*float64(sum.Windows-sum.Accepted)/float64(sum.Windows), 1, "%")
	s := section{Title: velocityTitle, Notes: v.Advice(), Figure: new(v.Figure())}
	s.fact("Channels", "%s", channels)
	s.fact("Median", "%s m/s", fixed(sum.Velocity, 3))
	if !math.IsNaN(sum.Slope) {
		s.fact("Decline", "%s%%, from %s to %s m/s", fixed(sum.Decline(), 1), fixed(sum.Initial, 2), fixed(sum.Final, 2))
		s.fact("Slope", "%s m/s a second (95%%: %s to %s)", fixed(sum.Slope, 4), fixed(sum.SlopeLow, 4), fixed(sum.SlopeHigh, 4))
	}
	s.rejected(sum.Accepted, sum.Windows)
	s.Tables = []table{rejections(sum.Statuses, sum.Windows, func(status velocity.Status) string { return v.examples[status].Advice() })}
	if len(sum.Contractions) > 1 {
		t := table{Caption: "Contractions", Head: []string{"From (s)", "To (s)", "Initial (m/s)", "Final (m/s)", "Decline (%)", "Slope (m/s²)"}}
		for _, c := range sum.Contractions {
			t.row(fixed(c.From, 1), fixed(c.To, 1), fixed(c.Initial, 2), fixed(c.Final, 2), fixed(c.Decline(), 1), fixed(c.Slope, 4))
		}
		s.Tables = append(s.Tables, t)
	}
	if pairs := v.Pairs(); len(pairs) > 1 {
		t := table{Caption: "Pairs", Head: []string{"Pair", "Median (m/s)", "Decline (%)", "Rejected (%)"}}
		for _, p := range pairs {
			t.row(p.Pair, fixed(p.Velocity, 3), fixed(p.Decline(), 1), percent(p.Windows-p.Accepted, p.Windows))
		}
		s.Tables = append(s.Tables, t)
	}
	r.analyses = append(r.analyses, s)
}

func (r *Report) addComparison(c *velocity.Comparison, oneBit velocity.Method) {
	if c == nil || c.Agreement().Accepted == 0 {
		r.skip("no window was accepted by both methods", comparisonTitle)
		return
	}
	a, s := c.Agreement(), section{Title: comparisonTitle, Figure: new(c.Figure(string(oneBit), string(velocity.ML)))}
	s.fact("R²", "%s (it is low wherever the velocity hardly changes)", fixed(a.RSquared, 3))
	s.fact("Bias", "%s m/s", fixed(a.Bias, 3))
	s.fact("95% limits of agreement", "%s to %s m/s", fixed(a.Low, 3), fixed(a.High, 3))
	s.fact("Mean error", "%s%%", fixed(a.MeanError, 2))
	s.fact("Compared", "%d of %d windows, as means of %v", a.Accepted, a.Windows, velocity.Smoothing)
	r.analyses = append(r.analyses, s)
}

func (r *Report) addZone(z innervation.Zone, figure chart.Figure, origin string) {
	if z.Estimates == 0 {
		r.skip("there is not enough signal for one window", zoneTitle)
		return
	}
	s := section{Title: zoneTitle, Figure: &figure, Tables: []table{rejections(z.Reasons, z.Estimates, innervation.Status.Explain)}}
	if z.Status == innervation.OK {
		r.headline("Innervation zone", z.Position.Millimetres(), 1, "mm")
		s.fact("Position", "%.1f mm from %s (5th to 95th percentile: %.1f to %.1f mm)", z.Position.Millimetres(), origin, z.Low.Millimetres(), z.High.Millimetres())
	} else {
		s.fact("Position", "none (%s): %s", words(z.Status), z.Status.Explain())
		s.Figure = nil
	}
	s.rejected(z.Accepted, z.Estimates)
	r.analyses = append(r.analyses, s)
}

func (s *section) velocitySettings(c velocity.Config) {
	d := velocity.Defaults()
	window, maxLag := cmp.Or(c.Window, d.Window), cmp.Or(c.MaxLag, d.MaxLag)
	s.fact("Spacing", "%v", c.Spacing)
	s.fact("Method", "%s", cmp.Or(c.Method, d.Method))
	s.fact("Window", "%v, with lags up to %v, every %v", window, maxLag, cmp.Or(c.Hop, window+maxLag))
	if c.Method != velocity.Paper {
		s.fact("Velocities accepted", "%g to %g m/s", cmp.Or(c.Range, d.Range).Min, cmp.Or(c.Range, d.Range).Max)
	}
	s.fact("Direction", "%s", map[bool]string{false: "from the first channel to the last", true: "from the last channel to the first"}[c.Reverse])
	if c.Pair != (wire.Pair{}) {
		s.fact("Pair", "%v", c.Pair)
	}
	if c.Skew != 0 {
		s.fact("Skew of the ADC, undone", "%v a channel", c.Skew)
	}
	if c.Pool > 0 {
		s.fact("Curves pooled over", "%v", c.Pool)
	}
}

func describeDesign(id wire.Identity) string {
	return fmt.Sprintf("%016x (%s core, %d inputs in layout %s at %d Hz)", id.Hash, id.Core, id.Inputs, id.Layout, id.Rate)
}
