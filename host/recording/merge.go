package recording

import (
	"errors"
	"io"
	"math"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/signal"
)

// merge reads groups of channels that have clocks of their own, and puts them on
// one grid. Sample n of a group at a lower rate r lies at n*rate/r on it.
func (f *File) merge(groups [][]int, chosen []int, rate float64) format.Reader {
	if len(groups) == 1 {
		return f.contents.Read(chosen)
	}
	m := &merger{data: format.Columns(len(chosen), format.BlockLength(len(chosen)))}
	for _, g := range groups {
		s := &strand{read: f.contents.Read(g), ratio: f.channels[g[0]].Rate / rate, last: make([]float64, len(g)), lastNumber: -1}
		for k, c := range chosen {
			if f.clock(c) == f.clock(g[0]) {
				s.out = append(s.out, m.data[k])
			}
		}
		m.strands = append(m.strands, s)
	}
	return m.block
}

type merger struct {
	strands []*strand
	data    [][]float64
	next    int64
}

func (m *merger) block() (signal.Block, error) {
	// Start where the first strand has something, so that a long gap costs nothing.
	start := int64(math.MaxInt64)
	for _, s := range m.strands {
		if err := s.reach(s.position(m.next)); err != nil {
			return signal.Block{}, err
		}
		if !s.ended {
			start = min(start, max(m.next, int64(min(float64(s.block.Start-1)/s.ratio, 2*format.MaxSample))))
		}
	}
	if start > format.MaxSample {
		return signal.Block{}, io.EOF
	}
	n := 0
	for _, s := range m.strands {
		filled, err := s.fill(start)
		if err != nil {
			return signal.Block{}, err
		}
		n = max(n, filled)
	}
	m.next = start + int64(len(m.data[0]))
	return signal.Block{Start: start, Data: m.data}.Slice(0, n), nil
}

// strand is one group of channels on its way to the common grid.
type strand struct {
	read  format.Reader
	ratio float64 // its rate over the grid's
	out   [][]float64

	block      signal.Block
	ended      bool
	last       []float64 // the end of the block before
	lastNumber int64
}

// position returns where sample n of the grid lies among the strand's own.
func (s *strand) position(n int64) float64 {
	p := float64(n) * s.ratio
	if whole := math.Round(p); math.Abs(p-whole) < 1e-6 {
		return whole
	}
	return p
}

// reach reads on until the block ends at or after a position.
func (s *strand) reach(p float64) error {
	for !s.ended && float64(s.block.End()-1) < p {
		if n := s.block.Len(); n > 0 {
			for c, x := range s.block.Data {
				s.last[c] = x[n-1]
			}
			s.lastNumber = s.block.End() - 1
		}
		var err error
		if s.block, err = s.read(); errors.Is(err, io.EOF) {
			s.ended = true
		} else if err != nil {
			return err
		}
	}
	return nil
}

// fill writes the grid's samples from start on, NaN where the strand has none on
// either side, and returns how many lie before its end.
func (s *strand) fill(start int64) (filled int, err error) {
	for i := range s.out[0] {
		p := s.position(start + int64(i))
		if err := s.reach(p); err != nil {
			return 0, err
		}
		before, after := int64(math.Floor(p)), int64(math.Ceil(p))
		known := !s.ended && after >= s.block.Start && (before >= s.block.Start || before == s.lastNumber)
		for c, out := range s.out {
			if out[i] = math.NaN(); known {
				from, to := s.last[c], s.block.Data[c][after-s.block.Start]
				if before >= s.block.Start {
					from = s.block.Data[c][before-s.block.Start]
				}
				out[i] = from + (to-from)*(p-float64(before))
			}
		}
		if known {
			filled = i + 1
		}
	}
	return filled, nil
}
