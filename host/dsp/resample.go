package dsp

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/signal"
)

const (
	lobes       = 8    // of the sinc on either side
	finestPhase = 1024 // steps between two samples at the lower rate
	mostOutput  = 4096 // samples in a block
	widestRatio = 10000
)

// Resampler changes the rate by windowed-sinc interpolation, without delay:
// output sample m is the signal at m/rate seconds. It is flat to within 0.1% up
// to 0.3 of the lower rate, halves at 0.5 of it, and stops what lies above 0.7.
// Beyond the ends of a run of samples it repeats the end value. At an equal
// rate, blocks pass untouched.
type Resampler struct {
	info    signal.Info
	inRate  float64
	half    int       // taps on either side
	phases  int       // rows of the kernel, but for the last
	kernel  []float64 // [phase][tap]
	history signal.Block
	running bool
	next    int64 // the next output sample
	out     signal.Block
}

// NewResampler returns the Stage that brings a signal to rate samples a second.
func NewResampler(in signal.Info, rate float64) (*Resampler, error) {
	for _, r := range []float64{in.Rate, rate} {
		if err := checkRate(r); err != nil {
			return nil, err
		}
	}
	if max(rate/in.Rate, in.Rate/rate) > widestRatio {
		return nil, fmt.Errorf("cannot resample from %g Hz to %g Hz: the rates differ more than %d times", in.Rate, rate, widestRatio)
	}
	scale := min(1, rate/in.Rate)
	r := &Resampler{
		info: signal.Info{Rate: rate, Channels: in.Channels}, inRate: in.Rate,
		half: int(math.Ceil(lobes / scale)), phases: int(math.Ceil(finestPhase * scale)),
	}
	if rate == in.Rate {
		return r, nil
	}
	r.kernel = make([]float64, (r.phases+1)*2*r.half)
	for p := range r.phases + 1 {
		row := r.kernel[p*2*r.half:][:2*r.half]
		for k := range row {
			row[k] = blackmanSinc((float64(k+1-r.half) - float64(p)/float64(r.phases)) * scale)
		}
		floats.Scale(1/floats.Sum(row), row)
	}
	return r, nil
}

func blackmanSinc(t float64) float64 {
	if t == 0 {
		return 1
	}
	if math.Abs(t) >= lobes {
		return 0
	}
	a := math.Pi * t
	return math.Sin(a) / a * (0.42 + 0.5*math.Cos(a/lobes) + 0.08*math.Cos(2*a/lobes))
}

// Info describes the output.
func (r *Resampler) Info() signal.Info { return r.info }

// Push adds a block and emits the samples that it settles.
func (r *Resampler) Push(b signal.Block, emit func(signal.Block) error) error {
	if b.Len() == 0 {
		return nil
	}
	if err := checkShape(b, len(r.info.Channels)); err != nil {
		return err
	}
	if r.kernel == nil {
		return emit(b)
	}
	if r.running && b.Start != r.history.End() {
		if err := r.Flush(emit); err != nil {
			return err
		}
		// Keep a gap visible even if it is shorter than an output sample.
		r.start(b, r.next+1)
	} else if !r.running {
		r.start(b, math.MinInt64)
	}
	for c, x := range b.Data {
		r.history.Data[c] = append(r.history.Data[c], x...)
	}
	return r.produce(r.history.End()-int64(r.half), emit)
}

// Flush emits the samples up to the end of the input.
func (r *Resampler) Flush(emit func(signal.Block) error) error {
	if !r.running {
		return nil
	}
	r.running = false
	end := r.history.End()
	for c, x := range r.history.Data {
		for range r.half {
			x = append(x, x[len(x)-1])
		}
		r.history.Data[c] = x
	}
	return r.produce(end, emit)
}

func (r *Resampler) start(b signal.Block, earliest int64) {
	r.running, r.next = true, max(earliest, r.outputAt(b.Start))
	resize(&r.history, b.Start-int64(r.half), len(b.Data), r.half)
	for c, x := range r.history.Data {
		for i := range x {
			x[i] = b.Data[c][0]
		}
	}
}

// position returns where output sample m lies among the input samples.
func (r *Resampler) position(m int64) float64 { return float64(m) * r.inRate / r.info.Rate }

// outputAt returns the first output sample at or after input sample n.
func (r *Resampler) outputAt(n int64) int64 {
	m := int64(float64(n)*r.info.Rate/r.inRate) - 1
	for r.position(m) < float64(n) {
		m++
	}
	return m
}

// produce emits the output that lies before input sample limit.
func (r *Resampler) produce(limit int64, emit func(signal.Block) error) error {
	taps := 2 * r.half
	for end := r.outputAt(limit); r.next < end; r.next = r.out.End() {
		resize(&r.out, r.next, len(r.history.Data), int(min(end-r.next, mostOutput)))
		for i := range r.out.Len() {
			at := r.position(r.next + int64(i))
			whole := math.Floor(at)
			row := r.kernel[int((at-whole)*float64(r.phases)+0.5)*taps:][:taps]
			first := int(int64(whole)-r.history.Start) + 1 - r.half
			weigh(r.out.Data, i, row, r.history.Data, first)
		}
		if err := emit(r.out); err != nil {
			return err
		}
	}
	if spent := r.history.Len() - taps; spent > 0 {
		for c, x := range r.history.Data {
			r.history.Data[c] = x[:copy(x, x[spent:])]
		}
		r.history.Start += int64(spent)
	}
	return nil
}

// weigh sets sample i of each channel to the sum of row times its input from
// first on.
func weigh(out [][]float64, i int, row []float64, in [][]float64, first int) {
	if len(row) != 2*lobes {
		for c, x := range in {
			out[c][i] = floats.Dot(row, x[first:first+len(row)])
		}
		return
	}
	// A rising rate has so few taps that a call costs as much as the sum.
	w := (*[2 * lobes]float64)(row)
	for c, samples := range in {
		x := (*[2 * lobes]float64)(samples[first:])
		out[c][i] = everyFourth(w, x, 0) + everyFourth(w, x, 2) + (everyFourth(w, x, 1) + everyFourth(w, x, 3))
	}
}

func everyFourth(w, x *[16]float64, k int) float64 {
	return w[k]*x[k] + w[k+4]*x[k+4] + w[k+8]*x[k+8] + w[k+12]*x[k+12]
}
