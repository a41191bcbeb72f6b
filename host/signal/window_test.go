package signal

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func ramp(start int64, n int) Block {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(start) + float64(i)
	}
	return Block{Start: start, Data: [][]float64{x}}
}

func TestWindowsIgnoreBlockSizesAndNeverSpanAGap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		length, hop := 1+rng.IntN(20), 1+rng.IntN(30)
		var blocks []Block
		var want, got []int64
		for _, run := range [][2]int64{{5, 100}, {103, 110}, {200, 290}} {
			for s := run[0]; s+int64(length) <= run[1]; s += int64(hop) {
				want = append(want, s)
			}
			for s := run[0]; s < run[1]; s = blocks[len(blocks)-1].End() {
				blocks = append(blocks, ramp(s, min(1+rng.IntN(25), int(run[1]-s))))
			}
		}
		w, err := NewWindower(length, hop)
		require.NoError(t, err)
		require.NoError(t, Each(FromBlocks(Info{}, blocks...), func(b Block) error {
			return w.Push(b, func(win Block) error {
				require.Equal(t, ramp(win.Start, length), win)
				got = append(got, win.Start)
				return nil
			})
		}))
		require.Equal(t, want, got)
	}
}

func TestEmptyWindowIsRefused(t *testing.T) {
	_, err := NewWindower(0, 1)
	require.ErrorContains(t, err, "at least one sample")
}
