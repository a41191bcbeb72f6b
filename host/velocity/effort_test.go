package velocity_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/signal"
	"github.com/myobit/myobit/host/velocity"
	"github.com/myobit/myobit/host/wire"
)

// switching is one signal up to a time, counted in windows, and then another.
func switching(first [][]float64, windows float64, second [][]float64) (data [][]float64) {
	at := int(windows * 0.215 * rate)
	for c := range first {
		data = append(data, slices.Concat(first[c][:at], second[c][at:]))
	}
	return data
}

func signs(data [][]float64) [][]float64 {
	for _, x := range data {
		for n, v := range x {
			x[n] = math.Copysign(1, v)
		}
	}
	return data
}

func TestGatesOfAmplitude(t *testing.T) {
	good, unrelated := arriving(0, 6), [][]float64{wave(2, 0), wave(3, 0)}
	noise, bits := quieter(0.1, [][]float64{hiss(1), hiss(2)}), apart(25)
	bits.Method = velocity.Bits
	requireStatuses(t, []gateCase{
		{"still working", apart(25), changing(good, 2, unrelated), 5, "oowww"},
		{"still working by bits", bits, changing(good, 2, unrelated), 5, "oowww"},
		{"bits have none", apart(25), signs(changing(good, 2, unrelated)), 5, "oorrr"},
		{"an offset is no effort", apart(25), mixed(changing(good, 2, noise), 50, constant(1)), 5, "oorrr"},
		{"a faint fault", apart(25), changing(good, 2, quieter(0.25, arriving(6, 0))), 5, "oorrr"},
		{"a less faint fault", apart(25), changing(good, 2, quieter(0.5, arriving(6, 0))), 5, "oobbb"},
		{"the end of a burst", apart(25), switching(good, 2.55, noise), 4, "oorr"},
		{"easing off", apart(25), switching(good, 2.55, quieter(0.6, good)), 4, "oooo"},
		{"the start of a burst", apart(25), switching(noise, 2.45, good), 4, "rrro"},
	})
}

func TestWhatEndsAContraction(t *testing.T) {
	good, flat, hum := arriving(0, 6), [][]float64{constant(0), constant(0)}, [][]float64{tone(50, 0), tone(50, 1)}
	broken := func(by [][]float64) [][]float64 { return changing(changing(good, 8, by), 16, good) }
	paper := apart(25)
	paper.Method = velocity.Paper
	for name, c := range map[string]struct {
		config       velocity.Config
		data         [][]float64
		contractions int
	}{
		"a loose electrode":     {apart(25), broken([][]float64{good[0], wave(2, 0)}), 1},
		"loud hum":              {apart(25), broken(mixed(good, 3, hum...)), 1},
		"faint hum alone":       {apart(25), broken(quieter(0.2, hum)), 2},
		"hum alone in bits":     {apart(25), signs(broken(hum)), 2},
		"still inputs by paper": {paper, broken(flat), 2},
	} {
		t.Run(name, func(t *testing.T) {
			all := estimates(t, c.config, signal.Block{Data: c.data}.Slice(0, after(24)))
			require.Len(t, tallied(all).Summary().Contractions, c.contractions, spelt(all))
		})
	}
}

func TestAdviceNamesTheChannels(t *testing.T) {
	info := signal.Info{Rate: rate, Channels: []signal.Channel{{Name: "a"}, {Name: "b"}, {Name: "c"}, {Name: "d"}, {Name: "e"}}}
	row := arriving(0, 1.25, 2.5, 3.75, 5)
	for want, data := range map[string][][]float64{
		"most of all between channels c and d":          arriving(0, 1.25, 2.5, 5, 6.25),
		"most of all between channels b and c":          arriving(0, 1.25, 0, 1.25, 2.5),
		"one of the channels d and e is the other":      append(row[:4:4], scaled(-1, row[4])),
		"spans the innervation zone, near channel b":    arriving(1.25, 0, 1.25, 2.5, 3.75),
		"went without channel e, where there was no si": append(row[:4:4], constant(0)),
	} {
		for _, c := range []velocity.Config{{Method: velocity.Bits}, {Method: velocity.Bits, Reverse: true}, {Method: velocity.ML, Reverse: true}} {
			if c.Spacing, c.Montage = spacing/5, "dd"; c.Reverse && want[0] == 'w' {
				continue // no window is accepted
			}
			var tally velocity.Tally
			require.NoError(t, velocity.Run(signal.FromBlocks(info, signal.Block{Data: data}.Slice(0, after(5))), c, func(e velocity.Estimate) error {
				tally.Add(e)
				return nil
			}))
			require.Contains(t, tally.Advice()[0], want, c)
			require.NotContains(t, tally.Advice()[0], "montage")
		}
	}
	require.Contains(t, velocity.Estimate{Status: velocity.Uneven}.Advice(), "`montage dd`")

	check, err := velocity.NewZoneCheck(info, velocity.Config{Spacing: spacing / 5, Pair: wire.Pair{A: 1, B: 4}})
	require.NoError(t, err)
	_, err = check.Push(signal.Block{Data: arriving(2.5, 1.25, 0, 1.25, 2.5)}.Slice(0, after(5)))
	require.NoError(t, err)
	require.Contains(t, check.Advice(), "near channel c,")
}
