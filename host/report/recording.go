package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/amplitude"
	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// RecordingConfig describes the report of a live run.
type RecordingConfig struct {
	Run      live.Config // from live.RecordedConfig, for the run's own figures
	Lane     amplitude.LaneConfig
	From, To time.Duration // the stretch to report; To 0 is the end
}

// replay gathers a run's events.
type replay struct {
	RecordingConfig
	report     *Report
	id         wire.Identity
	velocities velocities
	zones      innervation.Summary
	track      chart.Trace
	lane       *amplitude.Lane // nil without one
	bursts     bursts
	status     live.Status
	hop        int
	first      float64 // where the first window starts, in seconds
}

// FromRecording replays a run through the code that measured it, in one pass.
func FromRecording(ctx context.Context, in *capture.Reader, c RecordingConfig) (*Report, error) {
	if c.From < 0 || c.To != 0 && c.To <= c.From {
		return nil, SettingError{fmt.Errorf("the stretch must run forward from 0 or later, not from %v to %v", c.From, c.To)}
	}
	c.Lane.Draw = true
	p := &replay{RecordingConfig: c, report: new(Report), id: in.Identity()}
	if _, err := velocity.Settings(inputsOf(p.id, c.Run), c.Run.Velocity); err != nil {
		return nil, SettingError{err}
	}
	var err error
	if p.lane, err = amplitude.NewLane(p.id, c.Run, c.Lane); err != nil && !errors.Is(err, amplitude.ErrNoLane) {
		return nil, SettingError{err}
	}
	if err = live.Replay(ctx, in, c.Run, p.add); err == nil && p.lane != nil {
		err = p.lane.Flush(p.bursts.add)
	}
	if err != nil {
		return nil, err
	}
	if c.From > 0 && c.From.Seconds() >= p.status.Seconds {
		return nil, SettingError{fmt.Errorf("%v lies beyond the recording, which ends at %.3f s", c.From, p.status.Seconds)}
	}
	p.analyses()
	p.about(in)
	p.report.finish()
	return p.report, nil
}

func inputsOf(id wire.Identity, c live.Config) wire.Identity {
	id.Inputs = cmp.Or(c.Inputs.Count, id.Inputs)
	return id
}

func (p *replay) seconds(sample int64) float64 { return float64(sample) / float64(p.id.Rate) }

func (p *replay) within(from, to float64) bool {
	return from >= p.From.Seconds()-1e-9 && (p.To == 0 || to <= p.To.Seconds())
}

func (p *replay) add(e live.Event) error {
	span := p.seconds(int64(p.id.Span()))
	switch {
	case e.Estimate != nil && !p.within(e.Estimate.Time-span, e.Estimate.Time):
		return nil
	case e.Estimate != nil:
		_ = p.velocities.add(*e.Estimate) // it never fails
	case e.Zone != nil && p.within(e.Zone.Time, e.Zone.Time):
		p.zones.Add(*e.Zone)
		p.track.Add(e.Zone.Time, e.Zone.Position.Millimetres())
	case e.Mark != nil && p.within(p.seconds(e.Mark.Sample), p.seconds(e.Mark.Sample)):
		p.report.marks = append(p.report.marks, mark{p.seconds(e.Mark.Sample), e.Mark.Label})
	case e.Status != nil:
		p.status = *e.Status
	}
	switch e := e.Board.(type) {
	case host.Result:
		if p.hop == 0 {
			p.hop, p.first = e.Hop, p.seconds(e.End)-span
		}
	case host.Samples:
		if divider := int64(p.id.ADCDivider); !p.within(p.seconds(e.Start*divider), p.seconds(e.End()*divider)) {
			return nil
		}
	}
	if p.lane == nil {
		return nil
	}
	return p.lane.Push(e, p.bursts.add)
}

func (p *replay) analyses() {
	r, first := p.report, p.Run.Inputs.First
	r.addVelocity(&p.velocities, fmt.Sprintf("inputs %d to %d of the board", first+1, first+inputsOf(p.id, p.Run).Inputs))
	switch zone := p.zones.Zone(); {
	case !p.Run.Zone:
		r.skip("the run did not track it; 'myobit iz' finds it in the recorded bits", zoneTitle)
	case !p.Run.HasZone(p.id):
		r.skip("it needs three or more inputs in a row", zoneTitle)
	case zone.Estimates == 0:
		r.skip("it needs half a second of the raw bits, and the recording lacks that", zoneTitle)
	default:
		length := float64(p.id.Inputs-1) * p.Run.Velocity.Spacing.Millimetres()
		r.addZone(zone, chart.Figure{Title: "Innervation zone along the array", X: chart.Time(), Panels: []chart.Panel{{
			Y: chart.Axis{Label: "from input 1", Unit: "mm", Max: length}, Height: 0.7, Series: []chart.Series{{Points: p.track.Points(), Style: chart.Markers}},
		}}}, "input 1")
	}
	if p.lane == nil {
		r.skip(amplitude.ErrNoLane.Error(), append([]string{comparisonTitle}, amplitudeTitles...)...)
		return
	}
	if why := p.lane.Summary().Skipped[amplitude.ComparisonAnalysis]; why != "" {
		r.skip(why, comparisonTitle)
	} else {
		r.addComparison(p.lane.Comparison(), cmp.Or(p.Run.Velocity.Method, velocity.Bits))
	}
	r.addAmplitudes(p.lane.Analyser, p.Lane.Config, p.bursts)
}

func (p *replay) about(in *capture.Reader) {
	r, id, health := p.report, p.id, p.status.Health
	s := section{Title: "Recording"}
	s.fact("Began", "%s", in.Header().Began.Format("2006-01-02 15:04:05 -07:00"))
	s.fact("Signal", "%.3f to %.3f s of the run", p.first, p.status.Seconds)
	s.fact("Design hash", "%s", describeDesign(id))
	s.fact("Link", "%d results; %v", health.Results, health)
	if p.Run.Simulated {
		r.Warnings = append(r.Warnings, "This is a simulated muscle on a virtual board, not a measurement.")
	}
	if !health.Clean() {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The link had faults (%v). No result spans a gap.", health))
	}
	if n := in.Skipped(); n > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The file was cut short or damaged: %d bytes of it were left out.", n))
	}
	if v := p.status.Verified; p.Run.Verify {
		s.fact("Recounted from the bits", "%d results equal, %d different, %d unchecked", v.Equal, v.Different, v.Unchecked)
		if v.Different > 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%d results differ from their bits: do not trust this board.", v.Different))
		}
	}
	settings, c := section{Title: "Settings"}, p.Run.Velocity
	duration := func(samples int) time.Duration { return time.Duration(math.Round(1e9 * p.seconds(int64(samples)))) }
	c.Window, c.MaxLag, c.Hop = duration(id.Window), duration(id.MaxLag), cmp.Or(duration(p.hop), c.Hop)
	settings.stretch(p.From, p.To)
	settings.velocitySettings(c)
	if p.lane != nil {
		scans, blanked, clipped := p.lane.Scans()
		s.fact("ADC lane", "%d channels at %g Hz; %d of %d scans blanked", id.ADCChannels, host.ADCInfo(id).Rate, blanked, scans)
		settings.fact("One code of the ADC", "%s", cmp.Or(p.Lane.Scale.String(), "not given, so amplitudes are in codes (LSB)"))
		for c, n := range clipped {
			if n > 0 {
				r.Warnings = append(r.Warnings, fmt.Sprintf("ADC channel %d is clipped in %d samples, which distorts its amplitudes.", c+1, n))
			}
		}
	}
	r.about = append(r.about, s, settings)
}

func (s *section) stretch(from, to time.Duration) {
	if to > 0 {
		s.fact("Stretch", "from %v to %v", from, to)
	} else if from > 0 {
		s.fact("Stretch", "from %v to the end", from)
	}
}
