package feed

import (
	"fmt"
	"math"

	"github.com/myobit/myobit/host/amplitude"
	"github.com/myobit/myobit/host/fatigue"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/onset"
)

// fbeoStep is the seconds over which FBEO's frames are averaged.
const fbeoStep = 0.1

// lane sends the results of the ADC lane.
type lane struct {
	*Feed
	analyses *amplitude.Lane
	frames   []fbeoMean // of each channel
	summed   fixed      // when the last summary was sent
	clipping adviser
	clipped  []int64 // of each channel, by then
}

type fbeoMean struct {
	step int64
	fbeo.Tally
}

func newLane(f *Feed, analyses *amplitude.Lane) *lane {
	n := f.id.ADCChannels
	return &lane{Feed: f, analyses: analyses, frames: make([]fbeoMean, n), clipping: f.adviser("clipping"), clipped: make([]int64, n)}
}

func (l *lane) run(events <-chan live.Event) error {
	l.send("amplitudes", l.summary())
	for e := range events {
		if err := l.analyses.Push(e, l.result); err != nil {
			l.samples.Close()
			l.send("advice", adviceEvent{l.summed, "amplitudes", "", "failed", "the analyses of the ADC lane have stopped: " + err.Error()})
			return fmt.Errorf("the analyses of the ADC lane: %w", err)
		}
	}
	err := l.analyses.Flush(l.result)
	for c := range l.frames {
		l.sendFBEO(c)
	}
	l.send("amplitudes", l.summary())
	return err
}

func (l *lane) result(e amplitude.Event) error {
	switch {
	case e.Envelope != nil:
		l.send("envelope", envelopeEvent{fixed(e.Envelope.Time), numbers(e.Envelope.RMS)})
		if now := fixed(e.Envelope.Time); now-l.summed >= 1 {
			l.sumUp(now)
		}
	case e.Onset != nil:
		l.send("onset", burstOf(*e.Onset))
	case e.Burst != nil:
		l.send("burst", burstOf(*e.Burst))
	case e.FBEO != nil:
		mean := &l.frames[e.FBEO.Channel]
		if step := int64(e.FBEO.Time / fbeoStep); step != mean.step {
			l.sendFBEO(e.FBEO.Channel)
			*mean = fbeoMean{step: step}
		}
		mean.Add(*e.FBEO)
	case e.Fatigue != nil:
		r, status := e.Fatigue, string(e.Fatigue.Status)
		if r.Status == fatigue.OK && !r.Active {
			status = "rest"
		}
		l.send("fatigue", fatigueEvent{fixed(r.Time), r.Channel + 1, number(r.Mean), number(r.Median), number(r.RMS), number(r.ARV), status})
	case e.Tension != nil:
		t := e.Tension
		l.send("tension", tensionEvent{fixed(t.Time), number(t.Tension), number(t.Level), string(t.Status)})
	case e.Comparison != nil:
		p := e.Comparison
		l.send("comparison", comparisonEvent{
			fixed(p.OneBit.Time), p.OneBit.Pair, fixed(p.OneBit.Velocity), fixed(p.Reference.Velocity),
			fixed(p.SmoothOneBit), fixed(p.SmoothReference), p.OneBit.Status, p.Reference.Status,
		})
	}
	return nil
}

func burstOf(b onset.Burst) burstEvent {
	return burstEvent{b.Channel + 1, fixed(b.Onset), fixed(b.Offset), fixed(b.From), fixed(b.To), number(1e3 * b.Silence)}
}

func (l *lane) sendFBEO(channel int) {
	mean := l.frames[channel]
	if mean.Accepted == 0 {
		return
	}
	e := fbeoEvent{Time: (fixed(mean.step) + 0.5) * fbeoStep, Channel: channel + 1, Frames: mean.Accepted, Order: number(mean.MeanOrder)}
	for _, j := range mean.MeanJ {
		e.J = append(e.J, fixed(j))
	}
	l.send("fbeo", e)
}

func (l *lane) sumUp(now fixed) {
	s := l.summary()
	l.send("amplitudes", s)
	for c, channel := range s.Channels {
		if channel.Clipped > l.clipped[c] {
			l.clipping.advise(now, channel.Name, "clipped", "the ADC is at an end of its range, which distorts every amplitude: lower the gain, or centre the signal")
		} else {
			l.clipping.advise(now, channel.Name, "ok", "")
		}
		l.clipped[c] = channel.Clipped
	}
	l.summed = now
}

type amplitudesEvent struct {
	Scans      int64                         `json:"scans"`
	Blanked    int64                         `json:"blanked_scans"`
	Channels   []channelSummary              `json:"channels"`
	Tension    *tensionSummary               `json:"tension"`
	Comparison *comparisonSummary            `json:"comparison"`
	Skipped    map[amplitude.Analysis]string `json:"skipped"`
}

type channelSummary struct {
	Name          string      `json:"name"`
	Unit          string      `json:"unit"`
	Clipped       int64       `json:"clipped_samples"`
	Bursts        int         `json:"bursts"`
	Onsets        int         `json:"onsets"`
	SilentPeriods int         `json:"silent_periods"`
	Active        fixed       `json:"active_s"`
	MeanJ         []number    `json:"mean_j"`
	MeanOrder     number      `json:"mean_order"`
	Mean          lineSummary `json:"mean_hz"`
	Median        lineSummary `json:"median_hz"`
	RMS           lineSummary `json:"rms"`
}

type lineSummary struct {
	Initial number `json:"initial"`
	Slope   number `json:"slope_per_s"`
	Change  number `json:"change_percent"`
}

func lineOf(l fatigue.Line) lineSummary {
	return lineSummary{number(l.Initial), number(l.Slope), number(l.ChangePercent)}
}

type tensionSummary struct {
	Peak     number   `json:"peak"`
	Unit     string   `json:"unit"`
	Steps    int      `json:"steps"`
	Outside  int      `json:"outside_range"`
	Warnings []string `json:"warnings"`
}

type comparisonSummary struct {
	Windows   int    `json:"windows"`
	Accepted  int    `json:"accepted"`
	RSquared  fixed  `json:"r_squared"`
	Bias      fixed  `json:"bias_m_s"`
	Low       fixed  `json:"limit_low_m_s"`
	High      fixed  `json:"limit_high_m_s"`
	MeanError number `json:"mean_error_percent"`
}

func (l *lane) summary() amplitudesEvent {
	s := l.analyses.Summary()
	all, blanked, clipped := l.analyses.Scans()
	e := amplitudesEvent{Scans: all, Blanked: blanked, Skipped: s.Skipped}
	for i, c := range s.Channels {
		order := c.FBEO.MeanOrder
		if c.FBEO.Accepted == 0 {
			order = math.NaN()
		}
		e.Channels = append(e.Channels, channelSummary{
			c.Name, c.Unit, clipped[i], c.Bursts.Bursts, c.Bursts.Onsets, c.Bursts.SilentPeriods, fixed(c.Bursts.Active),
			numbers(c.FBEO.MeanJ), number(order), lineOf(c.Fatigue.Mean), lineOf(c.Fatigue.Median), lineOf(c.Fatigue.RMS),
		})
	}
	if t := s.Tension; t != nil {
		e.Tension = &tensionSummary{number(t.Peak), l.config.Lane.Model.TensionUnit, t.Steps, t.Above + t.Below, []string{}}
		if t.Steps > 0 {
			e.Tension.Warnings = append(e.Tension.Warnings, t.Warnings()...)
		}
	}
	if c := l.analyses.Comparison(); c != nil {
		a := c.Agreement()
		e.Comparison = &comparisonSummary{a.Windows, a.Accepted, fixed(a.RSquared), fixed(a.Bias), fixed(a.Low), fixed(a.High), number(a.MeanError)}
	}
	return e
}

func (e amplitudesEvent) sentences() (all []string) {
	say := func(format string, args ...any) { all = append(all, fmt.Sprintf(format, args...)) }
	for _, c := range e.Channels {
		line := fmt.Sprintf("%s: bursts %d", c.Name, c.Bursts)
		if !math.IsNaN(float64(c.Mean.Change)) {
			line += fmt.Sprintf(", mean frequency %.0f Hz at first (%+.1f%%)", c.Mean.Initial, c.Mean.Change)
		}
		if c.Clipped > 0 {
			line += fmt.Sprintf(", %d samples clipped: lower the gain", c.Clipped)
		}
		all = append(all, line)
	}
	if t := e.Tension; t != nil && !math.IsNaN(float64(t.Peak)) {
		say("tension: peak %.4g %s", t.Peak, t.Unit)
		for _, warning := range t.Warnings {
			say("tension: %s", warning)
		}
	}
	if c := e.Comparison; c != nil && !math.IsNaN(float64(c.RSquared)) {
		say("one bit beside the ADC, over %d windows: R² %.3f, bias %+.3f m/s, mean error %.2f%%", c.Accepted, c.RSquared, c.Bias, c.MeanError)
	}
	for _, analysis := range []amplitude.Analysis{amplitude.OnsetAnalysis, amplitude.FBEOAnalysis, amplitude.FatigueAnalysis, amplitude.ComparisonAnalysis} {
		if why := e.Skipped[analysis]; why != "" {
			say("no %s: %s", analysis, why)
		}
	}
	return all
}
