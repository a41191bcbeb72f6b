package timing

import (
	"fmt"
	"math"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// Counter numbers rows by a column that counts samples, packets or frames, and
// may wrap. Copy it for each pass.
type Counter struct {
	step     float64 // from one count to the next
	rows     float64 // that share a count
	modulus  float64 // 0 if the head did not wrap
	previous float64
	next     int64
	stalled  bool
}

// NewCounter learns a counter's habits from its first values. It reports false
// if they do not count.
func NewCounter(head []float64) (Counter, bool) {
	var steps []float64
	var repeats, wraps int
	for i, v := range head {
		switch {
		case v != math.Trunc(v):
			return Counter{}, false
		case i == 0:
		case v > head[i-1]:
			steps = append(steps, v-head[i-1])
		case v == head[i-1]:
			repeats++
		default:
			wraps++
		}
	}
	if len(steps) == 0 {
		return Counter{step: 1, rows: 1}, wraps == 0
	}
	slices.Sort(steps)
	c := Counter{step: steps[(len(steps)-1)/2], rows: 1 + math.Round(float64(repeats)/float64(len(steps)+wraps+1))}
	if wraps > 0 {
		c.modulus = slices.Max(head) - slices.Min(head) + c.step
	}
	return c, steps[(len(steps)-1)*3/4] == c.step && wraps <= len(steps)/4
}

// Wraps reports whether head counts up and starts again from the same value, which
// no time and no signal does.
func Wraps(head []float64) bool {
	c, ok := NewCounter(head)
	if !ok || c.modulus < 8*c.step {
		return false
	}
	var steps, regular int
	for i := 1; i < len(head); i++ {
		if step := head[i] - head[i-1]; step != 0 {
			if steps++; step == c.step || step+c.modulus == c.step {
				regular++
			}
		}
	}
	// Times in whole milliseconds may start again too, but hardly after a power of two.
	fraction, _ := math.Frexp(c.modulus)
	return 10*regular >= 9*steps && c.rows <= 4 && (c.step == 1 || fraction == 0.5)
}

// Stalled reports whether a count has been repeated, though each row has its own.
func (c *Counter) Stalled() bool { return c.stalled }

// Number returns the sample number of the next row, whose count is v.
func (c *Counter) Number(v float64) (int64, error) {
	if c.next > 0 {
		step := v - c.previous
		switch {
		case step < 0 && c.modulus > 0 && step+c.modulus > 0:
			step += c.modulus
		case step == 0:
			c.stalled = c.stalled || c.rows == 1
		case step < 0 && v <= c.step && c.previous+c.step-v == decade(c.previous-v):
			step = c.step
		case step < 0:
			step += math.Exp2(math.Ceil(math.Log2(math.Abs(c.previous) + 1)))
		}
		lost := max(math.Round((step/c.step-1)*c.rows), 0)
		if !(lost < float64(format.MaxSample-c.next)) {
			return 0, fmt.Errorf("the count jumps from %g to %g, farther than any recording lasts", c.previous, v)
		}
		c.next += int64(lost)
	}
	c.previous = v
	c.next++
	return c.next - 1, nil
}
