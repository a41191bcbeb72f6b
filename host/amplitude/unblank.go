package amplitude

import (
	"errors"

	"github.com/myobit/myobit/host/internal/blanking"
	"github.com/myobit/myobit/host/signal"
)

// Unblanker bridges a stimulator's pulses in a recorded signal as an Analyser does
// in a live one. It is a dsp.Stage, to come before any filter.
type Unblanker struct {
	info    signal.Info
	bridge  *blanking.Bridge
	pulses  *blanking.Pulses
	blanked []bool
}

// NewUnblanker returns the Unblanker for a signal whose last channel is above one
// half during a pulse. What it emits lacks that channel.
func NewUnblanker(info signal.Info) (*Unblanker, error) {
	if len(info.Channels) < 2 {
		return nil, errors.New("blanking needs a channel of samples, and then one of marks")
	}
	info.Channels = info.Channels[:len(info.Channels)-1]
	return &Unblanker{info: info, bridge: blanking.NewBridge(info), pulses: blanking.NewPulses(info.Rate)}, nil
}

// Info describes the blocks that are emitted.
func (u *Unblanker) Info() signal.Info { return u.info }

// Push takes the next block and emits what is left of it.
func (u *Unblanker) Push(b signal.Block, emit func(signal.Block) error) error {
	n := len(u.info.Channels)
	if len(b.Data) != n+1 {
		return errors.New("a block must have the signal's channels and the marks")
	}
	u.blanked = u.blanked[:0]
	for _, x := range b.Data[n] {
		u.blanked = append(u.blanked, x > 0.5)
	}
	u.pulses.AddMarks(b.Start, u.blanked)
	return u.bridge.Push(signal.Block{Start: b.Start, Data: b.Data[:n]}, u.blanked, emit)
}

// Flush emits nothing, since nothing is held back.
func (u *Unblanker) Flush(func(signal.Block) error) error { return nil }

// Marks returns a mark for each sample of a block that has since passed through
// filters, or nil if none of them was blanked.
func (u *Unblanker) Marks(b signal.Block) []bool { return u.pulses.Marks(b) }
