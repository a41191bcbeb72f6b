package recording_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
)

func xdfFile(chunks ...[]byte) []byte { return append([]byte("XDF:"), slices.Concat(chunks...)...) }

func xdfChunk(tag, stream int, body []byte) []byte {
	return slices.Concat([]byte{4}, pack(4, 6+len(body)), pack(2, tag), pack(4, stream), body)
}

func xdfHeader(stream int, name string, channels int, rate float64, kind string) []byte {
	return xdfChunk(2, stream, fmt.Appendf(nil, `<?xml version="1.0"?><info><name>%s</name><channel_count>%d</channel_count><nominal_srate>%g</nominal_srate><channel_format>%s</channel_format>
<desc><subject><name>Doe</name></subject><channels><channel><label>a</label><unit>microvolts</unit></channel></channels></desc></info>`, name, channels, rate, kind))
}

// xdfSamples stamps only the first sample.
func xdfSamples(stream int, t float64, values ...float64) []byte {
	b := slices.Concat([]byte{4}, pack(4, len(values)), []byte{8}, packFloats(8, t, values[0]))
	for _, v := range values[1:] {
		b = append(append(b, 0), packFloats(8, v)...)
	}
	return xdfChunk(3, stream, b)
}

func xdfMarker(stream int, t float64, text string) []byte {
	return xdfChunk(3, stream, slices.Concat([]byte{1, 1, 8}, packFloats(8, t), []byte{1, byte(len(text))}, []byte(text)))
}

func xdfOffsets(stream int, offset float64, times ...float64) (b []byte) {
	for _, t := range times {
		b = append(b, xdfChunk(4, stream, packFloats(8, t, offset))...)
	}
	return b
}

// xdfStreams starts at 100 s on the recorder's clock. The EMG's clock is reset
// at 110 s to a time that it has had before, and its last offset is false.
var xdfStreams = xdfFile(
	xdfHeader(1, "emg", 1, 100, "double64"), xdfHeader(2, "force", 1, 10, "double64"), xdfHeader(3, "cues", 1, 0, "string"), xdfHeader(4, "codes", 1, 0, "double64"), xdfHeader(5, "idle", 1, 5, "int8"),
	xdfSamples(1, 50, sa...), xdfSamples(2, 900.2, sb...), xdfMarker(3, 7.25, "go"), xdfOffsets(1, 50, 49, 55), xdfOffsets(2, -800, 900, 905), xdfOffsets(3, 93, 7),
	xdfSamples(1, 49.5, sc...), xdfSamples(4, 110.1, 42), xdfOffsets(1, 60.5, 49.6, 54.6), xdfOffsets(1, -7e5, 59.6))

func TestXDFStreamsOnOneClock(t *testing.T) {
	marks := []recording.Annotation{{Onset: 0.25, Text: "go"}, {Onset: 10.1, Text: "42"}}
	f := mustOpen(t, xdfStreams, recording.Options{})
	f.requireLanes(t, lane{"emg: a/uV/100", runsAt([]int64{0, 1000}, sa, sc)}, lane{"force: a/uV/10", runsAt([]int64{2}, sb)})
	f.requireMarks(t, marks...)
	f.requireWarnings(t, `passed over: ["idle"]`)
	require.Equal(t, "stream 2: force", f.Channels()[1].Sensor)

	mustOpen(t, xdfStreams, recording.Options{Variable: "force"}).requireLanes(t, lane{"a/uV/10", unbroken(sb)})
	require.ErrorContains(t, refusal(t, xdfStreams, recording.Options{Variable: "x"}), `["emg" "force" "codes"]`)
	require.ErrorContains(t, refusal(t, xdfStreams, recording.Options{Variable: "codes"}), "`rate`")
}

// xdfChunks is a stream that claims 1000 Hz, in 100 chunks of 40 samples.
func xdfChunks(stamp func(chunk int) float64, others ...[]byte) []byte {
	b := xdfFile(xdfHeader(1, "emg", 1, 1000, "double64"))
	for i := range 100 {
		b = append(b, xdfSamples(1, stamp(i), sa...)...)
	}
	return append(b, slices.Concat(others...)...)
}

func TestXDFLossesJitterAndDrift(t *testing.T) {
	exact := mustOpen(t, xdfChunks(func(i int) float64 { return 0.04*float64(i) + 0.001*float64(i/50) }), recording.Options{})
	require.Equal(t, [][2]int64{{0, 2000}, {2001, 2000}}, spans(exact.read(t)))
	exact.requireWarnings(t)

	jitter := noise(1, 100)
	arrivals := mustOpen(t, xdfChunks(func(i int) float64 { return 0.04*float64(i) + 0.01*jitter[i] }), recording.Options{})
	require.Equal(t, [][2]int64{{0, 4000}}, spans(arrivals.read(t)))
	arrivals.requireWarnings(t, "jitter")

	slow := xdfChunks(func(i int) float64 { return 0.044 * float64(i) },
		xdfHeader(2, "cues", 1, 0, "string"), xdfMarker(2, 2.22, "half"), xdfHeader(3, "force", 1, 10, "double64"), xdfSamples(3, 0, sb...))
	f := mustOpen(t, slow, recording.Options{})
	f.requireWarnings(t, "`rate 909.1Hz`", `"force" drifts by 0.35`)
	marks, err := f.Annotations()
	require.NoError(t, err)
	require.InDelta(t, 2.02, marks[0].Onset, 0.001, "a marker stays with its sample")
	require.Equal(t, 909.1, mustOpen(t, slow, recording.Options{Rate: 909.1}).Channels()[0].Rate)
}

func TestXDFCutAtAnyByteGivesItsWholeChunks(t *testing.T) {
	start := xdfFile(xdfHeader(1, "emg", 1, 100, "double64"), xdfSamples(1, 0, 1, 2))
	last := xdfSamples(1, 0.02, 3, 4)
	for n := 1; n < len(last); n++ {
		f := mustOpen(t, slices.Concat(start, last[:n]), recording.Options{})
		require.Equal(t, unbroken([]float64{1, 2}), f.read(t))
		f.requireWarnings(t, "cut short")
	}
}
