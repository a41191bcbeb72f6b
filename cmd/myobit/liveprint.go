package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/innervation"
	"github.com/myobit/myobit/host/live"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// livePrinter prints the events of a run or of its replay: rows to standard
// output, and all else to standard error.
type livePrinter struct {
	*velocityReport
	id      wire.Identity
	config  live.Config
	truth   func(seconds float64) float64
	columns []int // the places of the printed cells among all
	// amplitudes, unless nil, waits for the summary of the ADC lane.
	amplitudes func() json.RawMessage

	zone      innervation.Estimate // the newest
	zones     *innervation.Summary // nil without a zone
	said      map[string]bool
	wrong     []string // pairs that failed verification
	errors    float64  // sum of the squared errors against the truth, in percent
	accepted  int
	lastGapAt float64
}

func newLivePrinter(cmd *cobra.Command, out *outputFlags, plot *plotFlag, id wire.Identity, c live.Config, truth func(float64) float64) *livePrinter {
	p := &livePrinter{velocityReport: newVelocityReport(cmd, out, plot, c.Velocity), id: id, config: c, truth: truth, said: map[string]bool{}}
	p.forgetZone()
	fields := slices.Clone(velocityFields)
	if p.rows.format == "table" { // to fit a terminal, with the widest column last
		fields = []string{"time_s", "pair", "velocity_m_s", "stderr_m_s", "delay_ms", "lag", "matches"}
	}
	if truth != nil {
		fields = slices.Insert(fields, slices.Index(fields, "velocity_m_s")+1, "truth_m_s")
	}
	if c.HasZone(id) {
		p.zones, fields = new(innervation.Summary), append(fields, "zone_mm")
	}
	if !slices.Contains(fields, "status") {
		fields = append(fields, "status")
	}
	all := append(slices.Clone(velocityFields), "truth_m_s", "zone_mm")
	for _, field := range fields {
		p.columns = append(p.columns, slices.Index(all, field))
	}
	p.rows = out.rows(cmd, fields...)
	return p
}

func (p *livePrinter) forgetZone() { p.zone = innervation.Estimate{Time: math.Inf(-1)} }

// wants leaves out the bulk of a run's events, which print nothing.
func (p *livePrinter) wants(e live.Event) bool {
	switch e.Board.(type) {
	case host.Result, host.Bits, host.Samples:
		return false
	}
	return e.Neighbour == nil && (e.Status == nil || e.Status.RecordingErr != nil)
}

// once notes each kind of thing the first time that it happens.
func (p *livePrinter) once(kind, format string, args ...any) {
	if !p.said[kind] {
		p.said[kind] = true
		note(p.cmd, format, args...)
	}
}

func (p *livePrinter) seconds(sample int64) float64 { return float64(sample) / float64(p.id.Rate) }

func (p *livePrinter) print(e live.Event) error {
	switch {
	case e.Estimate != nil:
		return p.row(*e.Estimate)
	case e.Zone != nil:
		p.zone = *e.Zone
		p.zones.Add(p.zone)
	case e.Advice != nil:
		if a := e.Advice; a.Text != "" && a.Status != velocity.Gap && (a.Status != velocity.Rest || p.accepted == 0) {
			p.once(string(a.Status), "pair %s at %.1f s: %s", a.Pair, a.Time, a.Text)
		}
	case e.Difference != nil:
		if pair := e.Difference.Pair.String(); !slices.Contains(p.wrong, pair) {
			p.wrong = append(p.wrong, pair)
			note(p.cmd, "the result at %.4f s differs from its bits: %v", p.seconds(e.Difference.End), e.Difference)
		}
	case e.Mark != nil:
		note(p.cmd, "mark at %.3f s: %s", p.seconds(e.Mark.Sample), printable(e.Mark.Label))
	case e.Status != nil && e.Status.RecordingErr != nil:
		p.once(e.Status.RecordingErr.Error(), "%v; the run goes on", e.Status.RecordingErr)
	}
	switch e := e.Board.(type) {
	case host.Tapped:
		p.forgetZone()
	case host.LinkDown:
		note(p.cmd, "%s; waiting for the board", printable(e.Reason))
	case host.LinkUp:
		note(p.cmd, "the board is back")
	case host.Reset:
		note(p.cmd, "the board was reset; its settings are being restored")
	case host.Gap:
		if from := p.seconds(e.From); e.Lane == host.AllLanes {
			note(p.cmd, "gap from %.3f to about %.3f s", from, p.seconds(e.To))
		} else if p.lastGapAt == 0 || from > p.lastGapAt+1 { // the summary counts them all
			p.lastGapAt = from
			note(p.cmd, "gap from %.3f to %.3f s in the %s: %d lost", from, p.seconds(e.To), e.Lane, e.Lost)
		}
	}
	return nil
}

func (p *livePrinter) row(e velocity.Estimate) error {
	p.tally.Add(e)
	var truth, zone cell
	if e.Status == velocity.OK {
		p.accepted++
	}
	if p.truth != nil {
		v := p.truth(e.Time - p.seconds(int64(p.id.Span()))/2) // in the middle of the window
		if truth = number(v, 4); e.Status == velocity.OK {
			percent := 100 * (e.Velocity/v - 1)
			p.errors += percent * percent
		}
	}
	if math.Abs(e.Time-p.zone.Time) < innervation.DefaultWindow.Seconds() {
		zone = number(p.zone.Position.Millimetres(), 1)
	}
	all := append(velocityCells(e), truth, zone)
	cells := make([]cell, len(p.columns))
	for i, place := range p.columns {
		cells[i] = all[place]
	}
	return p.rows.write(cells...)
}

type linkSummary struct {
	Bytes          int64 `json:"bytes"`
	Results        int64 `json:"results"`
	Damaged        int64 `json:"damaged_bytes"`
	LostResults    int64 `json:"lost_results"`
	LostBits       int64 `json:"lost_bit_samples"`
	LostScans      int64 `json:"lost_adc_scans"`
	DroppedResults int64 `json:"board_dropped_results"`
	DroppedBits    int64 `json:"board_dropped_bit_samples"`
	DroppedScans   int64 `json:"board_dropped_adc_scans"`
	Resets         int64 `json:"resets"`
	Outages        int64 `json:"outages"`
}

type verifySummary struct {
	Equal     int64 `json:"equal"`
	Different int64 `json:"different"`
	Unchecked int64 `json:"unchecked"`
}

type liveSummary struct {
	velocitySummary
	Design string          `json:"design"`
	Link   linkSummary     `json:"link"`
	Zone   *cell           `json:"zone_mm,omitempty"`
	Error  *cell           `json:"rms_error_percent,omitempty"`
	Verify *verifySummary  `json:"verify,omitempty"`
	ADC    json.RawMessage `json:"amplitudes,omitempty"`
}

// finish prints all that follows the rows. It fails if verifying did.
func (p *livePrinter) finish(status live.Status) error {
	h, v := status.Health, status.Verified
	s := liveSummary{velocitySummary: p.summary(), Design: fmt.Sprintf("%016x", p.id.Hash), Link: linkSummary{
		h.Bytes, h.Results, h.Damaged, h.LostResults, h.LostBits, h.LostScans, h.DroppedResults, h.DroppedBits, h.DroppedScans, h.Resets, h.Outages,
	}}
	if p.zones != nil {
		s.Zone = new(number(p.zones.Zone().Position.Millimetres(), 1))
	}
	if p.truth != nil {
		s.Error = new(number(math.Sqrt(p.errors/float64(p.accepted)), 2))
	}
	if p.config.Verify {
		s.Verify = new(verifySummary(v))
	}
	if p.amplitudes != nil {
		s.ADC = p.amplitudes()
	}
	if err := p.finishWith(s); err != nil {
		return err
	}
	if p.truth != nil && p.accepted > 0 {
		note(p.cmd, "RMS error of a window against the truth: %s%%", s.Error.plain)
	}
	note(p.cmd, "link: %d results, %v", h.Results, h)
	switch {
	case !p.config.Verify:
		return nil
	case v.Different > 0:
		return fmt.Errorf("%d of %d results differ from their bits, on pair %s: do not trust this board; run 'myobit selftest'", v.Different, v.Different+v.Equal, strings.Join(p.wrong, ", "))
	case v.Equal == 0:
		return errors.New("no result could be verified: none came with all its bits")
	}
	note(p.cmd, "verified: %d results equal their bits, and %d lacked bits to tell", v.Equal, v.Unchecked)
	return nil
}
