package electrode

import (
	"math"
	"slices"

	"github.com/myobit/myobit/host/dsp"
)

// timer times the wave along parts of a row of channels.
type timer struct {
	*inspection
	row    []int
	order  int
	curves map[[2]int]curve
}

// speed returns the spacings a second at which the wave passes so many signals from first on.
func (t timer) speed(first, size int) float64 {
	sum := func(delay float64) (sum float64) {
		for i := first; i < first+size; i++ {
			// Pairs that lie farther apart add little, and much work.
			for j := i + 1; j < min(first+size, i+spareSignals); j++ {
				if _, known := t.curves[[2]int{i, j}]; !known {
					t.curves[[2]int{i, j}] = t.cross(t.row[i:][:t.order+1], t.row[j:][:t.order+1])
				}
				sum += t.curves[[2]int{i, j}].at(float64(j-i) * delay)
			}
		}
		return sum
	}
	_, longest := t.delays()
	return 1 / top(sum, -longest, longest, lagStep/2)
}

// Speed returns the spacings a second at which the wave passes along a row of
// channels after a montage. It is NaN where there are not two signals to time.
func (f Findings) Speed(row []int, montage dsp.Montage) float64 {
	if signals := len(row) - montage.Order(); signals >= 2 && f.in != nil {
		return math.Abs(timer{f.in, row, montage.Order(), map[[2]int]curve{}}.speed(0, signals))
	}
	return math.NaN()
}

// Spread returns how far the speeds along the parts of a row differ, as a share
// of the whole one's. A part is half of the signals, or three if there are more.
// It is NaN where the montage leaves fewer than three signals.
func (f Findings) Spread(row []int, montage dsp.Montage) float64 {
	signals := len(row) - montage.Order()
	if signals < 3 || f.in == nil {
		return math.NaN()
	}
	t, size := timer{f.in, row, montage.Order(), map[[2]int]curve{}}, min(signals-1, max(3, (signals+1)/2))
	var speeds []float64
	for first := 0; first+size <= signals; first++ {
		speeds = append(speeds, t.speed(first, size))
	}
	return math.Abs((slices.Max(speeds) - slices.Min(speeds)) / t.speed(0, signals))
}
