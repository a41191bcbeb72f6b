package live

import (
	"fmt"
	"slices"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
)

// Inputs is a run of neighbouring inputs, counted from 0. With a Count of 0 it is
// all of them.
type Inputs struct {
	First int `json:"first"`
	Count int `json:"count"`
}

// view shows a board as if it had only some of its inputs.
type view struct {
	id    wire.Identity
	first int
	pairs []int // the places of its pairs among the board's

	samples []uint64
}

func (in Inputs) of(board wire.Identity) (view, error) {
	if in.Count == 0 {
		in = Inputs{0, board.Inputs}
	}
	if in.First < 0 || in.Count < 2 || in.Count > board.Inputs-in.First {
		return view{}, fmt.Errorf("choose two or more of the board's inputs 1 to %d, not %d to %d", board.Inputs, in.First+1, in.First+in.Count)
	}
	if board.Layout == wire.Pairs && (in.First%2 != 0 || in.Count%2 != 0) {
		return view{}, fmt.Errorf("this board pairs its inputs as 1:2, 3:4, ..., and inputs %d to %d split a pair", in.First+1, in.First+in.Count)
	}
	v := view{id: board, first: in.First}
	v.id.Inputs = in.Count
	all := board.Pairs()
	for _, p := range v.id.Pairs() {
		v.pairs = append(v.pairs, slices.Index(all, wire.Pair{A: p.A + in.First, B: p.B + in.First}))
	}
	return v, nil
}

func (v *view) result(r wire.Result) wire.Result {
	if all := r.Pairs; len(all) != len(v.pairs) {
		r.Pairs = make([]wire.Counts, len(v.pairs))
		for i, place := range v.pairs {
			r.Pairs[i] = all[place]
		}
	}
	return r
}

// bits returns samples that are valid until the next call.
func (v *view) bits(b signal.Bits) signal.Bits {
	v.samples = v.samples[:0]
	for _, sample := range b.Samples {
		v.samples = append(v.samples, sample>>v.first&(1<<v.id.Inputs-1))
	}
	return signal.Bits{Start: b.Start, Samples: v.samples}
}
