// Package signal is the one form that samples take in Myobit. File readers,
// the simulator and the live board give Blocks, and every analysis takes them,
// so memory does not grow with the length of a recording.
package signal

import (
	"errors"
	"io"
)

// Channel names one signal. Unit is empty where it is not known.
type Channel struct {
	Name string
	Unit string
}

// Info describes channels that are sampled together.
type Info struct {
	Rate     float64 // samples a second
	Channels []Channel
}

// Block is a run of consecutive, finite samples of every channel.
//
// Sample n was taken n/Rate seconds into the recording. Blocks come in order;
// where one starts later than the one before it ended, samples are missing.
// That is a gap, and no window may span it.
type Block struct {
	Start int64       // number of the first sample
	Data  [][]float64 // Data[channel][sample], all of one length
}

// Len returns the number of samples in each channel.
func (b Block) Len() int {
	if len(b.Data) == 0 {
		return 0
	}
	return len(b.Data[0])
}

// End returns the number of the sample after the block's last.
func (b Block) End() int64 { return b.Start + int64(b.Len()) }

// Slice returns samples from up to to, counted within the block. It shares
// their memory.
func (b Block) Slice(from, to int) Block {
	data := make([][]float64, len(b.Data))
	for c := range data {
		data[c] = b.Data[c][from:to]
	}
	return Block{Start: b.Start + int64(from), Data: data}
}

// Bits is a run of consecutive one-bit samples. Bit i of a sample is input i.
// Gaps show in Start, as they do for a Block.
type Bits struct {
	Start   int64
	Samples []uint64
}

// End returns the number of the sample after the last.
func (b Bits) End() int64 { return b.Start + int64(len(b.Samples)) }

// Source gives the blocks of a signal in order.
type Source interface {
	Info() Info
	// Next returns the next block, or io.EOF after the last. The block is
	// valid until the next call, and the caller must not change it.
	Next() (Block, error)
}

// Each calls f on every remaining block of src and stops at the first error.
func Each(src Source, f func(Block) error) error {
	for {
		b, err := src.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := f(b); err != nil {
			return err
		}
	}
}

// FromBlocks returns a Source that gives the blocks as they are.
func FromBlocks(info Info, blocks ...Block) Source {
	return &memory{info: info, blocks: blocks}
}

type memory struct {
	info   Info
	blocks []Block
}

func (m *memory) Info() Info { return m.info }

func (m *memory) Next() (Block, error) {
	if len(m.blocks) == 0 {
		return Block{}, io.EOF
	}
	b := m.blocks[0]
	m.blocks = m.blocks[1:]
	return b, nil
}
