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

// Number returns the sample number of the next row, whose count is v.
func (c *Counter) Number(v float64) (int64, error) {
	if c.next > 0 {
		step := v - c.previous
		switch {
		case step < 0 && c.modulus > 0 && step+c.modulus > 0:
			step += c.modulus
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
