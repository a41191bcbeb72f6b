package onebit_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/onebit"
	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/golden"
)

func TestModelEqualsTheGoldenModel(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		id := wire.Identity{Window: 151 + random.IntN(2000), MaxLag: random.IntN(151), Inputs: 3, Layout: wire.All}
		s := wire.Settings{Hop: id.Span(), MaxLag: random.IntN(id.MaxLag + 1), Curves: random.IntN(2) == 0}
		if random.IntN(2) == 0 {
			s.MaxLag = id.MaxLag
		}
		s.MinLag = random.IntN(2) * random.IntN(s.MaxLag+1)
		samples := toggling(random, id.Inputs, id.Span(), []float64{0, 0.001, 0.03, 0.5}[random.IntN(4)])
		correlator, err := onebit.Model(id, s)
		require.NoError(t, err)
		var got, want []wire.Counts
		require.NoError(t, correlator.Push(signal.Bits{Samples: samples}, func(r wire.Result) error {
			got = r.Pairs
			return nil
		}))
		for _, pair := range id.Pairs() {
			want = append(want, golden.Counts(samples, pair, id, s))
		}
		require.Equal(t, want, got)
	}
}
