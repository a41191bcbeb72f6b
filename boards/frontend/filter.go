package frontend

import (
	"errors"
	"fmt"
	"math"

	"github.com/myobit/myobit/host/dsp"
)

// A channel is two band-pass sections, each with one pole for either edge.

const (
	// channelGain lifts 20 uV to six times the comparator's largest offset, and clips at 0.5 mV.
	channelGain = 3000
	tapGain     = 1000

	seriesCapacitor  = 100e-9 // the largest that is common in C0G
	feedbackResistor = 10e6   // the largest that is common at 1%
	// leastFirstGain limits the share of an electrode's own signal that the first
	// stage adds to its double differential, which is one over that gain.
	leastFirstGain = 50
	highestEdge    = 1000 // hertz
	narrowestBand  = 3    // the high edge over the low one
	edgeTolerance  = 0.03
)

var tapBand = dsp.Band{Low: 20, High: 500}

// section holds the values of one band-pass. The signal enters through rIn and
// cIn in series, and rBack and cBack are the feedback.
type section struct {
	rIn, cIn, rBack, cBack float64
	// multiple has cBack return to the node between rIn and cIn, which allows any
	// width of band. Otherwise it lies across rBack.
	multiple bool
}

func (s section) gain(hz float64) float64 {
	w, damping := 2*math.Pi*hz, s.rIn*s.cIn+s.rBack*s.cBack
	if s.multiple {
		damping = s.rIn * (s.cIn + s.cBack)
	}
	return w * s.rBack * s.cIn / math.Hypot(1-w*w*s.rIn*s.cIn*s.rBack*s.cBack, w*damping)
}

// filters are the sections of every channel, and the gains that result.
type filters struct {
	first, second, tap section
	gain, tapGain      float64
}

func designFilters(band dsp.Band, tap bool) (f filters, err error) {
	switch {
	case !(band.Low > 0 && band.High > 0):
		return f, errors.New("it needs both edges")
	case band.High > highestEdge:
		return f, fmt.Errorf("at this gain the amplifiers reach only %d Hz", highestEdge)
	case band.High < narrowestBand*band.Low:
		return f, fmt.Errorf("so narrow a filter turns its parts' tolerances into false delays: make the high edge at least %d times the low one", narrowestBand)
	case tap && (band.Low < tapBand.Low || band.High > tapBand.High):
		return f, fmt.Errorf("it shares its first stage with the `tap`, so it must lie within %g to %g Hz", tapBand.Low, tapBand.High)
	}
	widest := band
	if tap {
		widest = tapBand
	}
	f.first = firstSection(widest)
	if gain, _ := passband(f.first.gain); !(gain >= leastFirstGain) {
		return f, fmt.Errorf("the first stage's gain would be under %d, too little to form double differentials: raise the low edge", leastFirstGain)
	}
	if f.second, f.gain, err = secondSection(f.first, band, channelGain); err == nil && tap {
		f.tap, f.tapGain, err = secondSection(f.first, tapBand, tapGain)
	}
	return f, err
}

// firstSection takes half of the fall at the band's edges, or as much as two real
// poles can. It has all the gain that its feedback resistor allows.
func firstSection(band dsp.Band) section {
	centre := math.Sqrt(band.Low * band.High)
	width := max((band.High-band.Low)/math.Sqrt(math.Sqrt2-1), 2*centre)
	upper := width/2 + math.Sqrt(max(width*width/4-centre*centre, 0))
	lower := centre * centre / upper
	s := section{cIn: seriesCapacitor, cBack: e12.atLeast(1 / (2 * math.Pi * upper * feedbackResistor))}
	s.rIn, s.rBack = e96.nearest(1/(2*math.Pi*lower*s.cIn)), e96.nearest(1/(2*math.Pi*upper*s.cBack))
	return s
}

// secondSection completes the band and the gain, and returns the gain that results.
func secondSection(first section, band dsp.Band, gain float64) (section, float64, error) {
	// Its shape is 1 / sqrt(1 + ((f - square/f) / width)^2). What it must lose at
	// either edge gives square and width, which in turn move the peak a little.
	var square, width float64
	peak, _ := passband(first.gain)
	for range 8 {
		detuning := func(hz float64) float64 { return math.Sqrt(2*math.Pow(first.gain(hz)/peak, 2) - 1) }
		low, high := detuning(band.Low), detuning(band.High)
		width = (band.High*band.High - band.Low*band.Low) / (high*band.High + low*band.Low)
		square = band.Low * (band.Low + low*width)
		peak, _ = passband(func(hz float64) float64 { return first.gain(hz) / math.Hypot(1, (hz-square/hz)/width) })
	}
	qSquared := square / (width * width)
	s := section{cIn: seriesCapacitor, multiple: true}
	s.cBack = e12.nearest(s.cIn / (gain/peak/qSquared - 1))
	s.rBack = e96.nearest((s.cIn + s.cBack) / (2 * math.Pi * width * s.cIn * s.cBack))
	s.rIn = e96.nearest(width / (2 * math.Pi * square * (s.cIn + s.cBack)))

	gain, got := passband(func(hz float64) float64 { return first.gain(hz) * s.gain(hz) })
	if s.rBack > feedbackResistor {
		return s, 0, fmt.Errorf("the second stage would need a resistor above %s: raise the low edge", spell(feedbackResistor))
	}
	if !(max(math.Abs(got.Low/band.Low-1), math.Abs(got.High/band.High-1)) <= edgeTolerance) {
		return s, 0, fmt.Errorf("no values of the E-series put both edges within %g%%: move one a little", 100*edgeTolerance)
	}
	return s, gain, nil
}

// passband returns the peak of a gain, and where it is 3 dB down.
func passband(gain func(hz float64) float64) (peak float64, band dsp.Band) {
	const lowest, highest, step = 1.0, 10e3, 1.002
	for hz := lowest; hz < highest; hz *= step {
		peak = max(peak, gain(hz))
	}
	for hz := lowest; hz < highest; hz *= step {
		if gain(hz) >= peak/math.Sqrt2 {
			if band.High = hz; band.Low == 0 {
				band.Low = hz
			}
		}
	}
	return peak, band
}
