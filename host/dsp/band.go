package dsp

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/signal"
)

// Band is a causal Butterworth band-pass, of the fourth order on either side:
//
//	|H(f)|^2 = 1 / ((1 + (Low/f)^8) (1 + (f/High)^8))
//
// with frequencies warped by the bilinear transform. An edge of 0 is left open,
// and so is a High at or above half the sample rate. The zero Band is off.
// A Band can serve as a command-line flag.
type Band struct{ Low, High float64 } // in hertz

func (b Band) String() string {
	if b == (Band{}) {
		return "off"
	}
	return fmt.Sprintf("%g:%g", b.Low, b.High)
}

// Type names the flag's value in help texts.
func (Band) Type() string { return "low:high|off" }

// Set parses a band such as 20:500, or off.
func (b *Band) Set(s string) error {
	if s == "off" {
		*b = Band{}
		return nil
	}
	first, second, _ := strings.Cut(s, ":")
	low, lowErr := strconv.ParseFloat(strings.TrimSuffix(first, "Hz"), 64)
	high, highErr := strconv.ParseFloat(strings.TrimSuffix(second, "Hz"), 64)
	if lowErr != nil || highErr != nil || !(Band{low, high}).valid() {
		return fmt.Errorf("%q is not a band: write its lower and upper edge in hertz, such as 20:500, or off", s)
	}
	*b = Band{low, high}
	return nil
}

func (b Band) valid() bool {
	return b.Low >= 0 && (b.High == 0 || b.High > b.Low) && !math.IsInf(b.Low+b.High, 0)
}

// bandPass takes the signal to have stood at its first value for ever, so an
// offset causes no transient.
type bandPass struct {
	info     signal.Info
	design   []biquad
	keepsDC  bool
	sections [][]biquad // of each channel
	first    []float64
	out      signal.Block
}

func newBandPass(in signal.Info, band Band) (*bandPass, error) {
	if !band.valid() {
		return nil, fmt.Errorf("the band's edges must rise from 0 or more, not %v", band)
	}
	if band.Low >= in.Rate/2 {
		return nil, fmt.Errorf("the band %v starts above what a rate of %g Hz holds: start it below %g Hz", band, in.Rate, in.Rate/2)
	}
	n := len(in.Channels)
	p := &bandPass{info: in, keepsDC: band.Low == 0, sections: make([][]biquad, n), first: make([]float64, n)}
	for _, angle := range []float64{math.Pi / 8, 3 * math.Pi / 8} {
		q := 0.5 / math.Cos(angle)
		if band.Low > 0 {
			p.design = append(p.design, section(band.Low/in.Rate, q, 0, 1))
		}
		if band.High > 0 && band.High < in.Rate/2 {
			p.design = append(p.design, section(band.High/in.Rate, q, 1, 0))
		}
	}
	return p, nil
}

func (p *bandPass) Info() signal.Info                    { return p.info }
func (p *bandPass) Flush(func(signal.Block) error) error { return nil }

func (p *bandPass) Push(b signal.Block, emit func(signal.Block) error) error {
	if len(p.design) == 0 {
		return emit(b)
	}
	if p.out.Len() == 0 || b.Start != p.out.End() {
		for c, x := range b.Data {
			p.sections[c], p.first[c] = append(p.sections[c][:0], p.design...), x[0]
		}
	}
	resize(&p.out, b.Start, len(b.Data), b.Len())
	for c, y := range p.out.Data {
		for i, v := range b.Data[c] {
			y[i] = v - p.first[c]
		}
		filter(p.sections[c], y)
		if p.keepsDC {
			for i := range y {
				y[i] += p.first[c]
			}
		}
	}
	return emit(p.out)
}
