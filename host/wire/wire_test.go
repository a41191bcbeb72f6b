package wire

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var (
	board = Identity{
		Version: 1, Hash: 0x0123456789ABCDEF, Core: Sliding, Rate: 10000, Window: 2000, MaxLag: 150,
		Inputs: 3, Layout: Chain, CurveLags: 100, MinHops: [4]int{10, 60, 15, 0},
		Blanking: true, ADCChannels: 1, ADCDivider: 5, ADCSkew: 21 * time.Microsecond,
	}
	chosen = Settings{Tag: 7, Hop: 500, MinLag: 54, MaxLag: 56, Curves: true, Bits: true}
	// oneOfEach is what testdata/v1.hex holds.
	oneOfEach = []Frame{
		board,
		State{chosen, true, 1, 2, 3},
		PairResult{chosen, 0xFFFF0001, true, 1, Counts{1001, 998, 55, 1800, 1900, 1850, []uint16{1800, 1900, 1850}}},
		BitBlock{7, true, 64, 3, [BlockSamples]uint64{0: 1, 1: 2, 5: 7, 31: 4}},
		ADCBlock{7, 40, []uint16{0, 1, 2048, 4095, 0x8800, 5, 6, 7}},
		Request{Settings: chosen},
		End{},
	}
)

func encode(frames []Frame) (stream []byte) {
	for _, f := range frames {
		stream = Append(stream, f)
	}
	return stream
}

func decode(d *Decoder, stream []byte, chunk int) (frames []Frame) {
	for part := range slices.Chunk(stream, chunk) {
		d.Push(part)
		for f, ok := d.Next(); ok; f, ok = d.Next() {
			frames = append(frames, f)
		}
	}
	return frames
}

// The sample was packed from docs/reference/protocol.md by another program. It never changes.
func TestVersion1Sample(t *testing.T) {
	text, err := os.ReadFile("testdata/v1.hex")
	require.NoError(t, err)
	sample, err := hex.DecodeString(strings.Join(strings.Fields(string(text)), ""))
	require.NoError(t, err)
	for _, chunk := range []int{1, 7, len(sample)} {
		require.Equal(t, oneOfEach, decode(&Decoder{}, sample, chunk))
	}
	require.Equal(t, sample, encode(oneOfEach))
}

func TestDamageCostsOnlyTheFrameItHits(t *testing.T) {
	for hit, f := range oneOfEach {
		before, frame, after := encode(oneOfEach[:hit]), Append(nil, f), encode(oneOfEach)
		want := slices.Concat(oneOfEach[:hit], oneOfEach)
		for i := range frame {
			damages := [][]byte{slices.Delete(slices.Clone(frame), i, i+1), frame[i+1:], frame[:i]}
			for b := range 8 {
				flipped := slices.Clone(frame)
				flipped[i] ^= 1 << b
				damages = append(damages, flipped)
			}
			for _, damaged := range damages {
				var d Decoder
				require.Equal(t, want, decode(&d, slices.Concat(before, damaged, after), 5))
				require.EqualValues(t, len(damaged), d.Skipped())
			}
		}
	}
}

func TestGiveUpFindsFramesBehindACutOne(t *testing.T) {
	var d Decoder
	require.Empty(t, decode(&d, Append(Append(nil, board)[:8], End{}), 100))
	d.GiveUp()
	f, _ := d.Next()
	require.Equal(t, End{}, f)
	require.EqualValues(t, 8, d.Skipped())
}

func TestBitsOfEveryWidthSurvive(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for inputs := 1; inputs <= MaxInputs; inputs++ {
		b := BitBlock{Inputs: inputs}
		for i := range b.Samples {
			b.Samples[i] = rng.Uint64() >> (64 - inputs)
		}
		require.Equal(t, []Frame{b}, decode(&Decoder{}, Append(nil, b), 100))
	}
}

func TestOtherVersionsAndKindsAreNamedNotMisread(t *testing.T) {
	stream := encode([]Frame{Unknown{KindIdentity, []uint16{2, 9}}, Unknown{'Z', []uint16{1}}, Unknown{KindResult, []uint16{1}}})
	require.Equal(t, []Frame{Identity{Version: 2}, Unknown{'Z', []uint16{1}}, Unknown{KindResult, []uint16{1}}}, decode(&Decoder{}, stream, 3))
}

func TestCheckNamesTheRule(t *testing.T) {
	paper := board
	paper.Core = Paper
	for want, err := range map[string]error{
		"1 to 65535 samples, not 0":     board.Check(Settings{Lossy: true}),
		"within 0 to 150, not 0 to 151": board.Check(Settings{Hop: 10, MaxLag: 151}),
		"not 9 to 8":                    board.Check(Settings{Hop: 10, MinLag: 9, MaxLag: 8}),
		"10 samples or more, not 9":     board.Check(Settings{Hop: 9}),
		"curves of 100 lags, not 101":   board.Check(Settings{Hop: 60, MaxLag: 100, Curves: true}),
		"curves and bits":               board.Check(chosen),
		"at least 2150 samples":         paper.Check(Settings{Hop: 2149, Lossy: true}),
	} {
		require.ErrorContains(t, err, want)
	}
	require.NoError(t, board.Check(board.Defaults()))
	require.NoError(t, board.Check(Settings{Hop: 1, Lossy: true}))
}

func TestLayouts(t *testing.T) {
	require.Equal(t, []Pair{{0, 1}, {2, 3}}, Pairs.Of(4))
	require.Equal(t, []Pair{{0, 1}, {1, 2}, {2, 3}}, Chain.Of(4))
	require.Equal(t, []Pair{{0, 1}, {0, 2}, {1, 2}}, All.Of(3))
}

func TestPatternIsMaximalLengthAndDelayed(t *testing.T) {
	const period = 1<<15 - 1
	samples := Pattern(5, 2*period)
	ones := 0
	for k := 7; k < 7+period; k++ {
		ones += int(samples[k] & 1)
		for input, delay := range []int{0, 1, 3, 6, 7} {
			require.Equal(t, samples[k-delay]&1, samples[k]>>input&1)
		}
	}
	require.Equal(t, period/2, ones)
	require.Equal(t, samples[100:200], samples[period+100:period+200])
}

func FuzzDecoder(f *testing.F) {
	f.Add(encode(oneOfEach), byte(0))
	for _, frame := range oneOfEach {
		sealed := Append(nil, frame)
		f.Add(sealed[headerBytes:len(sealed)-crcBytes], byte(frame.Kind()))
	}
	f.Fuzz(func(t *testing.T, data []byte, kind byte) {
		// Sealing the data as a payload lets the fuzzer past the CRC.
		sealed := Unknown{Of: Kind(kind)}
		for i := 0; i+1 < min(len(data), 2*maxPayload); i += 2 {
			sealed.Payload = append(sealed.Payload, uint16(data[i])|uint16(data[i+1])<<8)
		}
		stream := append(Append(nil, sealed), data...)
		var whole, pieces Decoder
		frames := decode(&whole, stream, len(stream))
		require.Equal(t, frames, decode(&pieces, stream, 1+int(kind)))
		require.Equal(t, Kind(kind), frames[0].Kind())
		require.Equal(t, frames, decode(&Decoder{}, encode(frames), 64))
		require.Less(t, pieces.Buffered(), headerBytes+2*maxPayload+crcBytes)
	})
}

func TestRequestStartsWithItsPreamble(t *testing.T) {
	require.True(t, bytes.HasPrefix(Request{Query: true}.Bytes(), append(bytes.Repeat([]byte{0xFF}, 16), 0xA5, 0x5A)))
}
