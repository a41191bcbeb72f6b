package dsp

import (
	"fmt"
	"slices"

	"github.com/myobit/myobit/host/signal"
)

// Montage says how channels are formed from a row of electrodes.
type Montage string

// The montages. The empty one is None.
const (
	None               Montage = "none" // y(i) = x(i)
	SingleDifferential Montage = "sd"   // y(i) = x(i) - x(i+1)
	DoubleDifferential Montage = "dd"   // y(i) = x(i) - 2 x(i+1) + x(i+2)
)

// Order returns how many fewer channels come out than go in. Output i is
// centred i + Order/2 spacings from the first electrode.
func (m Montage) Order() int {
	return max(0, slices.Index([]Montage{None, SingleDifferential, DoubleDifferential}, m))
}

type differencer struct {
	info  signal.Info
	order int
	out   signal.Block
}

func newDifferencer(in signal.Info, m Montage) (*differencer, error) {
	d := &differencer{info: signal.Info{Rate: in.Rate}, order: m.Order()}
	if d.order == 0 && m != None && m != "" {
		return nil, fmt.Errorf("the montage must be none, sd or dd, not %q", m)
	}
	if len(in.Channels) <= d.order {
		return nil, fmt.Errorf("montage %s needs at least %d channels, not %d", m, d.order+1, len(in.Channels))
	}
	for i, out := range in.Channels[:len(in.Channels)-d.order] {
		for _, other := range in.Channels[i+1 : i+1+d.order] {
			if other.Unit != out.Unit && other.Unit != "" && out.Unit != "" {
				return nil, fmt.Errorf("channel %q is in %q and %q is in %q: a montage needs channels of one unit", in.Channels[i].Name, out.Unit, other.Name, other.Unit)
			}
			out.Name += "-" + other.Name
		}
		d.info.Channels = append(d.info.Channels, out)
	}
	return d, nil
}

func (d *differencer) Info() signal.Info                    { return d.info }
func (d *differencer) Flush(func(signal.Block) error) error { return nil }

func (d *differencer) Push(b signal.Block, emit func(signal.Block) error) error {
	if d.order == 0 {
		return emit(b)
	}
	resize(&d.out, b.Start, len(d.info.Channels), b.Len())
	for c, y := range d.out.Data {
		first, second, last := b.Data[c], b.Data[c+1], b.Data[c+d.order]
		for i := range y {
			y[i] = first[i] - second[i]
			if d.order == 2 {
				y[i] -= second[i] - last[i]
			}
		}
	}
	return emit(d.out)
}
