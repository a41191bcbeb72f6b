package recording_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

func chunk(name string, body []byte) []byte {
	return slices.Concat([]byte(name), pack(4, len(body)), body, make([]byte, len(body)%2))
}

func wavFormat(coding, channels, width int) []byte {
	return slices.Concat(pack(2, coding, channels), pack(4, 2000, 2000*channels*width), pack(2, channels*width, 8*width))
}

func wavFile(description, samples []byte) []byte {
	return chunk("RIFF", slices.Concat([]byte("WAVE"), chunk("LIST", []byte("odd")), chunk("fmt ", description), chunk("data", samples)))
}

func packFloats(width int, values ...float64) (b []byte) {
	for _, v := range values {
		bits := math.Float64bits(v)
		if width == 4 {
			bits = uint64(math.Float32bits(float32(v)))
		}
		b = append(b, pack(width, int(bits))...)
	}
	return b
}

var stereo16 = pack(2, 1<<14, -1<<15, 0, -1<<13)

var wavFiles = map[string][]byte{
	"8 bits":     wavFile(wavFormat(1, 2, 1), []byte{192, 0, 128, 96}),
	"16 bits":    wavFile(wavFormat(1, 2, 2), stereo16),
	"32 bits":    wavFile(wavFormat(1, 2, 4), pack(4, 1<<30, -1<<31, 0, -1<<29)),
	"single":     wavFile(wavFormat(3, 2, 4), packFloats(4, 0.5, -1, 0, -0.25)),
	"double":     wavFile(wavFormat(3, 2, 8), packFloats(8, 0.5, -1, 0, -0.25)),
	"extensible": wavFile(slices.Concat(wavFormat(0xFFFE, 2, 3), pack(2, 22, 24, 0, 0, 1), make([]byte, 14)), pack(3, 1<<22, -1<<23, 0, -1<<21)),
	"unfinished": append(wavFile(wavFormat(1, 2, 2), nil), stereo16...),
	"RF64": slices.Concat([]byte("RF64\xff\xff\xff\xffWAVE"), chunk("ds64", pack(8, 0, 8, 2)), chunk("fmt ", wavFormat(1, 2, 2)),
		[]byte("data\xff\xff\xff\xff"), stereo16, chunk("LIST", []byte("more"))),
}

func TestWAV(t *testing.T) {
	for name, content := range wavFiles {
		f := mustOpen(t, content, recording.Options{})
		require.Equal(t, []recording.Channel{{Name: "ch1", Rate: 2000}, {Name: "ch2", Rate: 2000}}, f.Channels(), name)
		require.Equal(t, []signal.Block{block(0, []float64{0.5, 0}, []float64{-1, -0.25})}, f.read(t), name)
	}
	whole := wavFiles["16 bits"]
	cut := mustOpen(t, whole[:len(whole)-1], recording.Options{})
	require.Equal(t, [][2]int64{{0, 1}}, spans(cut.read(t)))
	require.Contains(t, cut.warnings[0], "cut short")
	require.ErrorContains(t, refusal(t, wavFile(wavFormat(2, 1, 1), []byte{1}), recording.Options{}), "compressed")
}
