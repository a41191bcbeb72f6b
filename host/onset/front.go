package onset

import (
	"math"

	"github.com/myobit/myobit/host/internal/predict"
)

// Counts are in samples at the working rate.
const (
	workingRate = 1000 // about; it holds the band of a surface EMG
	partLength  = 50   // the step in which the signal is taken
	order       = 16   // of the whitening filter: enough to cancel hum and its harmonics
	flatLength  = 20   // equal samples in a row that no noise would give
)

// decimation returns how many samples make one at the working rate.
func decimation(rate float64) int { return max(1, int(math.Round(rate/workingRate))) }

// front brings a channel to the working rate by averaging, and takes first
// differences, which remove the offset and cannot ring.
type front struct {
	factor int
	rate   float64 // the working rate

	x       []float64 // the last part, after order samples of the one before
	moments *predict.Moments
	flat    bool    // the part has a flat stretch
	step    float64 // the smallest change between two samples so far

	fresh     bool    // the next part starts a run
	raw, last float64 // the newest sample at either rate
	equal     int
}

func newFront(rate float64) *front {
	factor := decimation(rate)
	return &front{
		factor: factor, rate: rate / float64(factor),
		x: make([]float64, order+partLength), moments: predict.New(order), step: math.Inf(1), fresh: true,
	}
}

func (f *front) push(part []float64) {
	copy(f.x, f.x[partLength:])
	first := 0
	if f.fresh {
		clear(f.x)
		f.raw, f.last, f.equal, first = part[0], part[0], 0, order+1
	}
	f.fresh, f.flat = false, false
	for n := range partLength {
		sum := 0.0
		for _, v := range part[n*f.factor:][:f.factor] {
			sum += v
			if f.equal++; v != f.raw {
				f.step, f.raw, f.equal = min(f.step, math.Abs(v-f.raw)), v, 0
			}
		}
		f.flat = f.flat || f.equal >= flatLength*f.factor
		mean := sum / float64(f.factor)
		f.x[order+n], f.last = mean-f.last, mean
	}
	f.moments.Reset()
	f.moments.Add(f.x[first:])
}
