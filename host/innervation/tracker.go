package innervation

import (
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host/signal"
)

// workingRate is the least rate that samples are averaged down to. It leaves
// nearly four samples to a period at the top of the band.
const workingRate = 1500

// blamedHum is the share of the power in mains lines above which a weak window is
// put down to hum: it is then stronger than all else.
const blamedHum = 0.5

// Tracker follows the zone window by window, from samples or from comparator
// bits. With rho_ij the cross-correlation of channels i and j, it first finds
// the x and v that maximise
//
//	sum over i < j of g_i g_j rho_ij((u_j - u_i) / v)
//	u_i = ((d_i - x)^4 + h^4)^(1/4)
//
// where g is a channel's sign and strength, given x, and h is the distance in
// which a potential grows out of the zone. It then measures each pair's delay
// between samples. Pairs on one side of x give v. Pairs across x give x, and
// those that mirror each other count most: their delays are near zero, so an
// error in v or h barely moves them.
//
// A Tracker keeps no window open that needs flushing.
type Tracker struct {
	config  Config
	factor  int // samples averaged into one
	windows *signal.Windower
	spectra *spectra
	fitter  *fitter

	started bool
	next    int64     // the sample expected next
	origin  int64     // the first sample after the latest gap
	base    int64     // its number among the averaged samples
	sums    []float64 // of the samples not yet averaged
	summed  int
	reduced signal.Block
	levels  [][]float64 // bits as +-1
}

// New returns a Tracker.
func New(config Config) (*Tracker, error) {
	config, err := config.checked()
	if err != nil {
		return nil, err
	}
	factor := max(1, int(config.Rate/workingRate))
	rate := config.Rate / float64(factor)
	length := int(math.Round(config.Window.Seconds() * rate))
	windows, err := signal.NewWindower(length, max(1, int(math.Round(config.Hop.Seconds()*rate))))
	if err != nil {
		return nil, err
	}
	spectra := newSpectra(config.Channels, length, rate)
	return &Tracker{
		config: config, factor: factor, windows: windows, spectra: spectra, fitter: newFitter(config, spectra),
		sums:    make([]float64, config.Channels),
		reduced: signal.Block{Data: make([][]float64, config.Channels)},
		levels:  make([][]float64, config.Channels),
	}, nil
}

// Push adds samples and calls emit for each window that they complete.
func (t *Tracker) Push(b signal.Block, emit func(Estimate) error) error {
	return t.push(b, false, emit)
}

func (t *Tracker) push(b signal.Block, oneBit bool, emit func(Estimate) error) error {
	if b.Len() == 0 {
		return nil
	}
	if err := t.config.checkBlock(b.Data); err != nil {
		return err
	}
	t.fitter.oneBit = oneBit
	t.reduce(b)
	return t.windows.Push(t.reduced, func(w signal.Block) error {
		e := t.estimate(w.Data)
		first := t.origin + (w.Start-t.base)*int64(t.factor)
		e.Time = (float64(first) + float64(w.Len()*t.factor)/2) / t.config.Rate
		return emit(e)
	})
}

// PushBits is Push for comparator bits. Taking signs keeps each correlation
// peak where it was, so bits go through the same fit as levels of +1 and -1.
func (t *Tracker) PushBits(b signal.Bits, emit func(Estimate) error) error {
	if t.config.Inputs == nil && t.config.Channels > 64 {
		return fmt.Errorf("a one-bit sample holds 64 channels, not %d", t.config.Channels)
	}
	for c := range t.levels {
		input := c
		if t.config.Inputs != nil {
			input = t.config.Inputs[c]
		}
		levels := slices.Grow(t.levels[c][:0], len(b.Samples))
		for _, word := range b.Samples {
			levels = append(levels, float64(int(word>>input&1)*2-1))
		}
		t.levels[c] = levels
	}
	return t.push(signal.Block{Start: b.Start, Data: t.levels}, true, emit)
}

// PushSigns is PushBits for the bits that comparators at zero would make of b.
func (t *Tracker) PushSigns(b signal.Block, emit func(Estimate) error) error {
	if b.Len() == 0 {
		return nil
	}
	if err := t.config.checkBlock(b.Data); err != nil {
		return err
	}
	for c, samples := range b.Data {
		levels := slices.Grow(t.levels[c][:0], len(samples))
		for _, x := range samples {
			bit := 0
			if x > 0 {
				bit = 1
			}
			levels = append(levels, float64(2*bit-1))
		}
		t.levels[c] = levels
	}
	return t.push(signal.Block{Start: b.Start, Data: t.levels}, true, emit)
}

// reduce sums each factor samples of b into one of t.reduced.
func (t *Tracker) reduce(b signal.Block) {
	t.reduced.Start = t.reduced.End()
	if !t.started || b.Start != t.next {
		t.reduced.Start++ // shows the gap to the Windower, however short it is
		t.origin, t.base, t.summed = b.Start, t.reduced.Start, 0
		clear(t.sums)
	}
	t.started, t.next = true, b.End()
	for c, samples := range b.Data {
		out, sum, n := t.reduced.Data[c][:0], t.sums[c], t.summed
		for _, x := range samples {
			sum += x
			if n++; n == t.factor {
				out, sum, n = append(out, sum), 0, 0
			}
		}
		t.reduced.Data[c], t.sums[c] = out, sum
	}
	t.summed = (t.summed + b.Len()) % t.factor
}

func (t *Tracker) estimate(window [][]float64) Estimate {
	if status := t.spectra.load(window); status != OK {
		return refusal(status)
	}
	e := t.fitter.fit()
	if e.Status == Weak && t.spectra.hum > blamedHum {
		e.Status = Hum
	}
	return e
}
