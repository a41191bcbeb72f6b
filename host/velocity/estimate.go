package velocity

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"
)

// Status is OK, or the reason for which a window has no velocity.
type Status string

// The statuses.
const (
	OK              Status = "ok"
	Rest            Status = "rest"             // nothing but the amplifier's noise, or inputs that have gone quiet
	StuckInput      Status = "stuck_input"      // an input hardly changes
	MainsHum        Status = "mains_hum"        // the signal repeats at 50 or 60 Hz
	WeakCorrelation Status = "weak_correlation" // the channels are too little alike at any delay
	NonTravelling   Status = "non_travelling"   // what they share reaches them at the same time
	OutOfRange      Status = "out_of_range"     // the wave is slower or faster than Config.Range
	PeakAtEdge      Status = "peak_at_edge"     // the peak lies at the end of the lags searched
	Reversed        Status = "reversed"         // the wave runs the other way
	InnervationZone Status = "innervation_zone" // waves run both ways from within the array
	Uneven          Status = "uneven_delays"    // the wave does not take the same time from each channel to the next
	Inverted        Status = "inverted"         // one channel is the other upside down
	BadElectrode    Status = "bad_electrode"    // a chosen electrode is faulty; package pipeline finds this
	WrongOrder      Status = "wrong_order"      // the channels are not one row in its order; likewise
	Stimulus        Status = "stimulus"         // a stimulator's pulse fell in the window
	Gap             Status = "gap"              // samples or counts are missing
)

// Joint is the Pair of an estimate from all channels together.
const Joint = "all"

// Estimate is the outcome of one window. A float that is not known is NaN.
type Estimate struct {
	Time   float64 // the end of the data used, in seconds
	Pair   string  // "1:2", or Joint
	Status Status

	// These are known where the Status is OK; the error is not for method Paper.
	Velocity  float64 // in m/s
	Delay     float64 // in seconds: across the pair, or from one channel to the next
	StdErr    float64 // of Velocity, from the noise within the window
	Low, High float64 // the 95% interval of Velocity

	// Correlation is the coefficient at the peak, averaged over the pairs.
	Correlation float64
	// Lag is a single pair's whole lag at the peak, and Matches its count for the
	// one-bit methods. Each is -1 where there is none.
	Lag, Matches int

	// Stuck has bit i set where channel i, from 0, is stuck. A joint estimate
	// goes on without such channels while three others remain.
	Stuck uint64
	// Zone is, with status InnervationZone, the channel (from 1, with a
	// fraction) from which the waves run both ways.
	Zone float64
	// CountsOnly is set where the board's bits were not to be had. The estimate
	// then rests on the peaks alone, and fewer faults can be recognised.
	CountsOnly bool
}

func noEstimate(time float64, pair string, status Status) Estimate {
	nan := math.NaN()
	return Estimate{
		Time: time, Pair: pair, Status: status,
		Velocity: nan, Delay: nan, StdErr: nan, Low: nan, High: nan, Correlation: nan, Zone: nan, Lag: -1, Matches: -1,
	}
}

// accept makes e the estimate of a wave that covers distance metres in delay seconds.
func (e *Estimate) accept(distance, delay, delayErr float64) {
	e.Status, e.Delay, e.Velocity = OK, delay, distance/delay
	e.StdErr = e.Velocity * delayErr / delay
	e.Low, e.High = e.Velocity-interval95*e.StdErr, e.Velocity+interval95*e.StdErr
}

// segments is the number of parts of a window whose scatter gives its standard
// error, and interval95 Student's t for one degree of freedom fewer.
const segments, interval95 = 20, 2.093

// Advice says what the Status means and what to change. It is empty for OK.
func (e Estimate) Advice() string {
	switch e.Status {
	case Rest:
		return "the muscle is at rest, or its signal is lost in noise: contract it, or check the electrodes' contact"
	case StuckInput:
		return "no signal on " + channelList(e.Stuck) + ": check the electrodes, the wiring and the comparator's threshold; a recording with an offset needs a `band`"
	case MainsHum:
		return "mains hum is as strong as the muscle: check the reference electrode and the skin contact; for a recording set `notch auto`, 50 or 60"
	case WeakCorrelation:
		return "the channels are too little alike: align the electrodes with the fibres, bring them closer together, or average with `pool 1s`"
	case NonTravelling:
		return "what the channels share does not travel: use double differentials (`montage dd`), keep to one side of the innervation zone and clear of the tendon, and check that no two inputs are joined"
	case OutOfRange:
		return "the wave is outside the range of velocities: check `spacing`, and that the innervation zone is not between the electrodes; `range` widens the range"
	case PeakAtEdge:
		return "the peak is at the end of the lags searched: bring the electrodes closer together, or raise `max-lag`"
	case Reversed:
		return "the wave runs the other way: swap the inputs so that the first is nearer the innervation zone, or set `direction`"
	case InnervationZone:
		return fmt.Sprintf("the array spans the innervation zone, near channel %.1f after the montage: keep to the channels on one side of it (`channels auto` picks them from a file), or move the array towards a tendon", e.Zone)
	case Uneven:
		return "the delays between neighbours disagree: list evenly spaced channels in their order along the fibres, use double differentials (`montage dd`), and keep clear of the innervation zone and the tendon"
	case Inverted:
		return "one channel is the other upside down: swap its two leads, or move the electrodes if the innervation zone lies between them"
	case BadElectrode:
		return "mend the faulty electrode, or leave it out"
	case WrongOrder:
		return "the channels are not listed as they lie: list neighbours in their order along the fibres"
	case Stimulus:
		return "a stimulator's pulse fell in the window: leave a whole window between pulses, or shorten the window"
	case Gap:
		return "samples are missing: check the cable or the recording"
	}
	return ""
}

func channelList(mask uint64) string {
	var numbers []string
	for ; mask != 0; mask &= mask - 1 {
		numbers = append(numbers, strconv.Itoa(bits.TrailingZeros64(mask)+1))
	}
	if len(numbers) == 1 {
		return "channel " + numbers[0]
	}
	return "channels " + strings.Join(numbers, ", ")
}
