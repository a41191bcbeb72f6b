package emg

import "time"

// Course gives a quantity at a time in seconds. It is only asked for times
// from 0 to the Duration, but in no particular order.
type Course func(seconds float64) float64

// Constant returns a Course that stays at value.
func Constant(value float64) Course { return func(float64) float64 { return value } }

// Ramp returns a Course that goes straight from one value at time 0 to another
// after the time given, and then stays there.
func Ramp(from, to float64, over time.Duration) Course {
	return func(t float64) float64 {
		if t >= over.Seconds() {
			return to
		}
		return from + (to-from)*t/over.Seconds()
	}
}

// Span is the time from From up to To.
type Span struct{ From, To time.Duration }

// Bursts returns a Course that is 1 during the spans and 0 outside them. A
// silent period is a short gap between two spans.
func Bursts(spans ...Span) Course {
	return func(t float64) float64 {
		for _, s := range spans {
			if t >= s.From.Seconds() && t < s.To.Seconds() {
				return 1
			}
		}
		return 0
	}
}
