package fbeo

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/myobit/myobit/host/internal/predict"
	"github.com/myobit/myobit/host/signal"
)

const (
	// termsPerOrder equations for each coefficient keep a fit from merely copying
	// its samples.
	termsPerOrder = 2
	// A stretch is steadyParts parts of steadyPart, and as strong as the weakest: a
	// knock fills one or two of them, and a brief contraction all.
	steadyParts, steadyPart = 5, 100 * time.Millisecond
)

// Reference holds the predictors of one channel's reference stretch.
type Reference struct {
	From, To float64 // the stretch, in seconds

	rate              float64
	forward, backward [][]float64 // the filters that give f(i) and b(i-1)
}

// Reflection returns K(1) to K(p).
func (r *Reference) Reflection() []float64 {
	k := make([]float64, len(r.forward))
	for i, filter := range r.forward {
		k[i] = -filter[i+1]
	}
	return k
}

// newReference returns nil if the moments do not determine the predictors.
func newReference(m *predict.Moments, order int, rate float64, from, to int64) *Reference {
	var p predict.Predictors
	if !p.Fit(m, 0) {
		return nil
	}
	r := &Reference{From: float64(from) / rate, To: float64(to) / rate, rate: rate}
	for i := range order {
		forward, backward := make([]float64, i+2), make([]float64, i+2)
		p.Forward(forward)
		p.Backward(backward)
		r.forward, r.backward = append(r.forward, forward), append(r.backward, backward)
	}
	return r
}

// Fit takes all of src as the reference stretch, and returns a Reference for
// each channel. It is nil where the channel is too simple for the order, as
// silence, a constant and a pure tone are. An order of 0 is DefaultOrder.
func Fit(src signal.Source, order int) ([]*Reference, error) {
	info := src.Info()
	order, err := checkOrder(info, order)
	if err != nil {
		return nil, err
	}
	moments, recent := make([]*predict.Moments, len(info.Channels)), make([][]float64, len(info.Channels))
	for c := range moments {
		moments[c] = predict.New(order)
	}
	from, to := int64(math.MaxInt64), int64(0)
	err = signal.Each(src, func(b signal.Block) error {
		if err := checkBlock(b, len(moments)); err != nil || b.Len() == 0 {
			return err
		}
		for c, x := range recent {
			if b.Start != to {
				x = x[:0]
			}
			x = append(x, b.Data[c]...)
			moments[c].Add(x)
			recent[c] = x[:copy(x, x[max(0, len(x)-order):])]
		}
		from, to = min(from, b.Start), b.End()
		return nil
	})
	if err != nil {
		return nil, err
	}
	if terms := int(moments[0].Terms); terms < termsPerOrder*order {
		return nil, fmt.Errorf("the reference stretch is too short: order %d needs %d samples in a row", order, (termsPerOrder+1)*order)
	}
	references := make([]*Reference, len(moments))
	for c, m := range moments {
		references[c] = newReference(m, order, info.Rate, from, to)
	}
	return references, nil
}

// Find reads src and returns, for each channel, the Reference of its strongest
// steady half second: the one whose weakest fifth has the most power. It is nil
// where the channel has no half second that Fit could use.
func Find(src signal.Source, order int) ([]*Reference, error) {
	order, err := checkOrder(src.Info(), order)
	if err != nil {
		return nil, err
	}
	f, err := newFinder(src.Info(), order, 1)
	if err != nil {
		return nil, err
	}
	return f.best, signal.Each(src, func(b signal.Block) error {
		if err := checkBlock(b, len(f.best)); err != nil {
			return err
		}
		return f.stretches.Push(b, func(stretch signal.Block) error {
			f.consider(stretch)
			return nil
		})
	})
}

// finder keeps the best reference so far.
type finder struct {
	rate        float64
	order, part int
	margin      float64 // how many times stronger a stretch must be to take over
	stretches   *signal.Windower
	best        []*Reference
	strength    []float64
}

func newFinder(info signal.Info, order int, margin float64) (*finder, error) {
	part, n := max(samples(steadyPart, info.Rate), termsPerOrder*order), len(info.Channels)
	stretches, err := signal.NewWindower(steadyParts*part, part)
	return &finder{info.Rate, order, part, margin, stretches, make([]*Reference, n), make([]float64, n)}, err
}

func (f *finder) consider(stretch signal.Block) {
	for c, x := range stretch.Data {
		weakest := math.Inf(1)
		for part := range slices.Chunk(x, f.part) {
			weakest = min(weakest, floats.Dot(part, part))
		}
		if weakest <= f.margin*f.strength[c] {
			continue
		}
		m := predict.New(f.order)
		m.Add(x)
		if r := newReference(m, f.order, f.rate, stretch.Start, stretch.End()); r != nil {
			f.best[c], f.strength[c] = r, weakest
		}
	}
}
