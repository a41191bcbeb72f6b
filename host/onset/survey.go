package onset

import (
	"fmt"

	"github.com/myobit/myobit/host/dsp"
	"github.com/myobit/myobit/host/fbeo"
	"github.com/myobit/myobit/host/signal"
)

// Baseline is what a first reading of a recording tells about its channels.
type Baseline struct {
	rate       float64
	channels   int
	rests      []surveyed        // for Likelihood
	references []*fbeo.Reference // for Paper
}

type surveyed struct {
	quietest        *model
	flat            bool
	step, strongest float64
}

// Survey reads src and finds what a method compares each channel with: its
// quietest stretch, or for Paper its strongest. Given that, a Detector is right
// from the first sample of a recording that starts in mid-contraction.
func Survey(src signal.Source, method Method) (*Baseline, error) {
	info := src.Info()
	if err := checkSignal(info, method); err != nil {
		return nil, err
	}
	b := &Baseline{rate: info.Rate, channels: len(info.Channels)}
	if method != Paper {
		return b, b.findRests(src)
	}
	chain, err := dsp.New(info, paperFilter)
	if err != nil {
		return nil, err
	}
	b.references, err = fbeo.Find(dsp.Apply(src, chain), 1)
	return b, err
}

func (b *Baseline) findRests(src signal.Source) error {
	length := partLength * decimation(b.rate)
	parts, err := signal.NewWindower(length, length)
	if err != nil {
		return err
	}
	var fronts []*front
	var rests []*rest
	for range b.channels {
		fronts, rests, b.rests = append(fronts, newFront(b.rate)), append(rests, newRest()), append(b.rests, surveyed{quietest: newModel()})
	}
	var next int64
	learn := func(part signal.Block) error {
		if len(part.Data) != b.channels {
			return fmt.Errorf("a block has %d channels, not the signal's %d", len(part.Data), b.channels)
		}
		for c, x := range part.Data {
			f, r, s := fronts[c], rests[c], &b.rests[c]
			if part.Start != next {
				f.fresh, r.usable = true, 0
			}
			f.push(x)
			r.push(f)
			// A young model is taken as it matures; an old one only if the noise has fallen.
			if r.power > 0 && (r.moments.Terms < memory || r.power < s.quietest.power) {
				s.quietest.set(r.model)
			}
			s.flat, s.step, s.strongest = r.isFlat(), f.step, r.strongest
		}
		next = part.End()
		return nil
	}
	return signal.Each(src, func(block signal.Block) error { return parts.Push(block, learn) })
}
