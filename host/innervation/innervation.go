// Package innervation locates the innervation zone under a row of electrodes.
//
// Action potentials start at the zone and travel away from it both ways, so a
// channel at d sees them |d - x| / v after a zone at x has fired. Single
// differentials on opposite sides of the zone also have opposite signs.
//
// [Tracker] fits x and v to a window of samples or of comparator bits.
// [Paper] is the instant-by-instant method of Kaneko, Kiryu and Saitoh.
// [Summary] sums up either, and advises which channels to use for velocity.
package innervation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/units"
)

// minChannels is the fewest channels that give both a position and a velocity.
const minChannels = 3

// The window and hop that a zero Config stands for.
const (
	DefaultWindow = 500 * time.Millisecond
	DefaultHop    = 100 * time.Millisecond
)

// ErrTooFewChannels is returned for fewer than three channels.
var ErrTooFewChannels = errors.New("too few channels")

// Config describes the array and the windows.
type Config struct {
	Rate     float64      // samples a second
	Channels int          // after the montage, in order along the muscle
	Spacing  units.Length // between neighbouring channels
	// Montage is the one that formed the channels; it is not applied here.
	// Positions count from its first electrode. With none they count from the
	// centre of the first channel, and whether the channels change sign at the
	// zone is found from the signal.
	Montage dsp.Montage
	Window  time.Duration // zero for DefaultWindow
	Hop     time.Duration // zero for DefaultHop
	// Inputs gives, for Tracker.PushBits, the bit that holds each channel.
	// Where it is nil, bit i is channel i.
	Inputs []int
}

// checked returns the Config with its defaults filled in.
func (c Config) checked() (Config, error) {
	c.Window, c.Hop = cmp.Or(c.Window, DefaultWindow), cmp.Or(c.Hop, DefaultHop)
	switch {
	case c.Channels < minChannels:
		return c, fmt.Errorf("%w: the innervation zone needs %d or more in a row (%d electrodes as single differentials), not %d",
			ErrTooFewChannels, minChannels, minChannels+1, c.Channels)
	case !(c.Rate >= 500 && c.Rate <= 1e6):
		return c, fmt.Errorf("the innervation zone needs a rate of 500 Hz to 1 MHz, not %g Hz", c.Rate)
	case !(c.Spacing >= units.Millimetre/2 && c.Spacing <= 50*units.Millimetre):
		return c, fmt.Errorf("the spacing must be 0.5 to 50 mm, not %v", c.Spacing)
	case c.Montage.Order() == 0 && c.Montage != "" && c.Montage != dsp.None:
		return c, fmt.Errorf("the montage must be none, sd or dd, not %q", c.Montage)
	case c.Window < 100*time.Millisecond || c.Window > 10*time.Second:
		return c, fmt.Errorf("the window must be 100ms to 10s, not %v", c.Window)
	case c.Hop < time.Millisecond:
		return c, fmt.Errorf("the hop must be 1ms or more, not %v", c.Hop)
	case c.Inputs != nil && len(c.Inputs) != c.Channels:
		return c, fmt.Errorf("%d inputs are listed for %d channels", len(c.Inputs), c.Channels)
	}
	for _, input := range c.Inputs {
		if input < 0 || input > 63 {
			return c, fmt.Errorf("an input must be bit 0 to 63, not %d", input)
		}
	}
	return c, nil
}

// position turns a place in spacings from the first channel's centre, which is
// how the estimators count, into a position.
func (c Config) position(x float64) units.Length {
	return units.Length(x+float64(c.Montage.Order())/2) * c.Spacing
}

func (c Config) checkBlock(data [][]float64) error {
	if len(data) != c.Channels {
		return fmt.Errorf("a block has %d channels where %d were configured", len(data), c.Channels)
	}
	return nil
}

// Estimate is the result for one window or instant. What is not known is NaN.
type Estimate struct {
	Time     float64      // of the centre of the data used, in seconds
	Position units.Length // known where Status is OK
	StdErr   units.Length // of Position; Paper gives none
	Velocity float64      // in m/s; known where Status is OK, BeforeFirst or AfterLast
	Status   Status
}

func refusal(status Status) Estimate {
	nan := math.NaN()
	return Estimate{Position: units.Length(nan), StdErr: units.Length(nan), Velocity: nan, Status: status}
}
