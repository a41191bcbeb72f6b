package edf

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
	"github.com/myobit/myobit/host/signal"
)

// Bytes in a sample.
const (
	EDF = 2
	BDF = 3
)

// Contents is what a file is written from.
type Contents struct {
	Tracks      []format.Track
	Annotations []format.Annotation
	Start       time.Time // zero if not known
	Warnings    *format.Warnings
}

// Written says how the signals were stored.
type Written struct {
	Channels []format.Channel    // in the order of the tracks, under their labels
	Duration float64             // seconds, padding included
	Breaks   []format.Annotation // where records were left out
}

// Write stores signals as EDF+ or BDF+. It reads each track twice: first for its
// range and gaps, which the header needs.
func Write(w io.Writer, width int, c Contents) (Written, error) {
	p, err := newPlan(c.Tracks, c.Annotations, width)
	if err != nil {
		return Written{}, err
	}
	if p.drift > 1e-6 {
		c.Warnings.Add("no record holds a whole number of samples at these rates, so the stored ones are off by up to %.1g of their value", p.drift)
	}
	p.warnOfRounding(c.Warnings)
	header, written := p.header(c)
	if _, err := w.Write(header); err != nil {
		return Written{}, err
	}
	cursors := make([]cursor, len(p.tracks))
	for i, t := range p.tracks {
		cursors[i] = cursor{next: t.Read(), held: make([]int, len(t.Channels))}
		for c, s := range p.scales[i] {
			cursors[i].held[c] = s.digital(0)
		}
	}
	buffer := make([]byte, p.recordSize())
	return written, p.eachRecord(func(record int64, notes []byte) error {
		rest := buffer
		for i := range cursors {
			n := p.samples[i]
			if err := cursors[i].fill(rest, record*int64(n), n, p.scales[i], width); err != nil {
				return err
			}
			rest = rest[n*len(p.scales[i])*width:]
		}
		clear(rest[copy(rest, notes):])
		_, err := w.Write(buffer)
		return err
	})
}

// warnOfRounding names the channels whose range leaves too few steps for their signal.
func (p *plan) warnOfRounding(warnings *format.Warnings) {
	cure := "CSV"
	if p.width == EDF {
		cure = "BDF or CSV"
	}
	for i, t := range p.tracks {
		for c, e := range t.extents {
			s := p.scales[i][c]
			if exact := !e.fractional && s.perUnit == 1; !exact && e.swings.flattenedBy(1/s.perUnit) {
				warnings.Add("%q runs from %.4g to %.4g, so %d bits round it to steps of %.2g, which loses most of its detail: remove the spike or the drift, or write %s",
					t.Channels[c].Name, e.low, e.high, 8*p.width, 1/s.perUnit, cure)
			}
		}
	}
}

// cursor walks along a track.
type cursor struct {
	next  format.Reader
	block signal.Block
	ended bool
	held  []int // each channel's last value, which fills gaps without a step
}

// fill stores n samples of each channel, from sample first on.
func (c *cursor) fill(record []byte, first int64, n int, scales []scale, width int) error {
	for done := 0; done < n; {
		sample := first + int64(done)
		if c.block.End() <= sample && !c.ended {
			var err error
			if c.block, err = c.next(); errors.Is(err, io.EOF) {
				c.block, c.ended = signal.Block{}, true
			} else if err != nil {
				return err
			}
			continue
		}
		count, within := int64(n-done), sample >= c.block.Start && !c.ended
		if within {
			count = min(count, c.block.End()-sample)
		} else if !c.ended {
			count = min(count, c.block.Start-sample)
		}
		for channel, s := range scales {
			out, d := record[(channel*n+done)*width:], c.held[channel]
			for i := range int(count) {
				if within {
					if v := c.block.Data[channel][int(sample-c.block.Start)+i]; format.Finite(v) {
						d = s.digital(v)
					}
				}
				for k := range width {
					out[i*width+k] = byte(d >> (8 * k))
				}
			}
			c.held[channel] = d
		}
		done += int(count)
	}
	return nil
}

func (p *plan) header(c Contents) ([]byte, Written) {
	version, kind := edfVersion, "EDF"
	if p.width == BDF {
		version, kind = bdfVersion, "BDF"
	}
	written := Written{Duration: float64(p.count) * p.duration, Breaks: p.breaks()}
	var fields [][fieldCount]string
	for i, t := range p.tracks {
		for k, channel := range t.Channels {
			s, unit := p.scales[i][k], ascii(channel.Unit)
			f := [fieldCount]string{
				label: p.labels[i][k], dimension: unit, physicalMin: s.low, physicalMax: s.high,
				digitalMin: strconv.Itoa(s.first), digitalMax: strconv.Itoa(s.last), samplesPerRecord: strconv.Itoa(p.samples[i]),
			}
			if f[label] != channel.Name {
				var whole bool
				if f[transducer], whole = transducerFor(channel.Name); unlikeTrigger(channel, t.extents[k]) != channel.Name {
					c.Warnings.Add("other programs take a channel called %q for trigger codes, so its label is %q; the transducer field holds the name", channel.Name, f[label])
				} else if whole {
					c.Warnings.Add("EDF and BDF labels are unique and have at most 16 ASCII characters, so some names were changed; the transducer field holds each at length")
				} else {
					c.Warnings.Add("the name %q is too long for EDF and BDF: its label is %q, and the transducer field holds its start", channel.Name, f[label])
				}
			}
			if unit = unit[:min(len(unit), fieldWidths[dimension])]; unit != f[dimension] || !spellable(channel.Unit) {
				c.Warnings.Add("a unit has at most 8 ASCII characters, so %q became %q", channel.Unit, unit)
			}
			fields = append(fields, f)
			written.Channels = append(written.Channels, format.Channel{Name: f[label], Unit: unit, Rate: timing.RateOf(float64(p.samples[i]), p.duration)})
		}
	}
	last := 1<<(8*p.width-1) - 1
	fields = append(fields, [fieldCount]string{
		label: kind + " Annotations", physicalMin: "-1", physicalMax: "1",
		digitalMin: strconv.Itoa(-last - 1), digitalMax: strconv.Itoa(last), samplesPerRecord: strconv.Itoa(p.noteBytes / p.width),
	})
	day, start := "X", time.Date(1985, 1, 1, 0, 0, 0, 0, time.UTC) // the standard's "not known"
	if year := c.Start.Year(); year >= 1985 && year < 2085 {
		day, start = strings.ToUpper(c.Start.Format("02-Jan-2006")), c.Start
	}
	if kind += "+C"; len(p.records) > 1 {
		kind = kind[:4] + "D"
	}
	b := fmt.Appendf([]byte(version), "%-80s%-80s%s%-8d%-44s%-8d%-8s%-4d", "X X X X", "Startdate "+day+" X X Myobit",
		start.Format(dateLayout), blockSize*(len(fields)+1), kind, p.count, p.text, len(fields))
	for f, width := range fieldWidths {
		for _, ofSignal := range fields {
			b = fmt.Appendf(b, "%-*.*s", width, width, ofSignal[f])
		}
	}
	return b, written
}
