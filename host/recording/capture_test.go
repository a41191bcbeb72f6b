package recording_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/wire"
)

// boardRun records four blocks of 32 samples, of which the link lost the third.
func boardRun(t *testing.T) []byte {
	path := filepath.Join(t.TempDir(), "run")
	w, err := capture.Create(path, false, capture.Header{})
	require.NoError(t, err)
	w.Input(host.Input{Kind: host.Received, Data: wire.Append(nil, wire.Identity{
		Version: wire.Version, Core: wire.Sliding, Rate: 10000, Window: 60, MaxLag: 4, Inputs: 2, Layout: wire.Pairs,
		CurveLags: 5, MinHops: [4]int{10, 20, 30, 32}, ADCChannels: 1, ADCDivider: 4,
	})})
	w.Input(host.Input{Kind: host.Sent, Data: wire.Request{Settings: wire.Settings{Tag: 1, Hop: 32, MaxLag: 4, Bits: true}}.Bytes()})
	for _, start := range []uint32{0, 32, 96} {
		data := wire.Append(nil, wire.BitBlock{Tag: 1, Start: start, Inputs: 2, Samples: [32]uint64{1, 2, 3}})
		w.Input(host.Input{Kind: host.Received, Data: wire.Append(data, wire.ADCBlock{Tag: 1, Start: start, Codes: []uint16{1, 2, 3, 4, 5, 6 | wire.CodeBlanked, 7, 4095}})})
		if start == 32 {
			w.Mark(capture.Mark{Sample: 50, Label: "grip"})
		}
	}
	require.NoError(t, w.Close())
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return content
}

func TestTheBoardsRecordingAndItsConversion(t *testing.T) {
	content := boardRun(t)
	original := mustOpen(t, content, recording.Options{})
	path := filepath.Join(t.TempDir(), "run.edf")
	require.NoError(t, original.Convert(t.Context(), path, []int{0, 1, 2, 3}, recording.WriteOptions{}))
	for _, f := range []*opened{original, openPath(t, path)} {
		channels := f.Channels()
		require.Equal(t, recording.Channel{Name: "in2", Unit: "sign", Rate: 10000, OneBit: true}, channels[1])
		require.Equal(t, 2500.0, channels[2].Rate)

		preferred, err := f.Choose()
		require.NoError(t, err)
		require.Equal(t, []int{2}, preferred)
		require.NoError(t, f.RequireAmplitude(preferred))
		require.ErrorContains(t, f.RequireAmplitude([]int{2, 0}), `"in1" is a comparator's output`)

		bits, samples := f.read(t, "in2", "in1"), f.read(t)
		require.Equal(t, [][2]int64{{0, 64}, {96, 32}}, spans(bits))
		require.Equal(t, [][]float64{{-1, 1, 1, -1}, {1, -1, 1, -1}}, bits[0].Slice(0, 4).Data)
		require.Equal(t, [][2]int64{{0, 16}, {24, 8}}, spans(samples))
		require.Equal(t, []float64{1, 2, 3, 4, 5, 6, 7, 4095}, samples[1].Data[0])
		require.Equal(t, recording.Channel{Name: "blank", Unit: "blanked", Rate: 2500, Marks: true}, channels[3])
		require.Equal(t, []float64{0, 0, 0, 0, 0, 1, 0, 0}, f.read(t, "blank")[1].Data[0])
		require.ErrorContains(t, f.RequireAmplitude([]int{3}), "blanking marks")
		marks, err := f.Annotations()
		require.NoError(t, err)
		require.Equal(t, []recording.Annotation{{Onset: 0.005, Text: "grip"}}, marks)
		require.Empty(t, f.warnings)
	}
	cut := mustOpen(t, content[:len(content)-3], recording.Options{})
	require.Equal(t, [][2]int64{{0, 64}}, spans(cut.read(t, "in1")))
	require.Contains(t, cut.warnings[0], "cut short")
}
