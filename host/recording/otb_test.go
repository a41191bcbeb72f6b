package recording_test

import (
	"archive/tar"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/units"
)

// sharedFile reads one of other people's files, or skips the test.
func sharedFile(t testing.TB, name string) []byte {
	content, err := os.ReadFile(filepath.Join("..", "..", "..", "shared", "data", filepath.FromSlash(name)))
	if err != nil {
		t.Skipf("other people's files are not part of the project: %v", err)
	}
	return content
}

// tarOf packs names and contents, which take turns.
func tarOf(members ...string) []byte {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for m := range slices.Chunk(members, 2) {
		_ = w.WriteHeader(&tar.Header{Name: m[0], Size: int64(len(m[1]))}) // a buffer takes everything
		_, _ = w.Write([]byte(m[1]))
	}
	_ = w.Close()
	return b.Bytes()
}

// otbDevice describes two electrodes, an auxiliary input and a counter.
func otbDevice(name, adapter string, bits, gain int) string {
	const electrode = `<Channel ID="SA" Description="Array 2,5 mm i.e.d." Gain="1" Index="%d" Muscle="Biceps" Side="Left"/>`
	return fmt.Sprintf("\ufeff"+`<?xml version="1.0" encoding="utf-8"?><Device Name=%q DeviceTotalChannels="4" SampleFrequency="2000" ad_bits="%d"><Channels>
<Adapter ID=%q Gain="%d" ChannelStartIndex="0">`+electrode+electrode+`</Adapter>
<Adapter ID="Direct connection" Gain="0.5" ChannelStartIndex="2"><Channel ID="Force" Index="0"/></Adapter>
<Adapter ID="AdapterControl" Gain="1" ChannelStartIndex="3"><Channel ID="Ramp" Index="0"/></Adapter></Channels></Device>`, name, bits, adapter, gain, 0, 1)
}

const otbMarkers = `<ArrayOfMarker><Marker><Milliseconds>1500</Milliseconds><Description> go </Description></Marker><Marker><Milliseconds>2.5</Milliseconds></Marker></ArrayOfMarker>`

var otbSamples = []int{100, -200, 7, 1, -300, 400, 8, 2}

func TestOTBScales(t *testing.T) {
	for _, d := range []struct {
		name, adapter     string
		bits, gain, width int
		microvolts        float64 // as the maker's script prints them; 0 for counts
	}{
		{"EMG-USB", "AD", 12, 500, 2, 2.44141},
		{"QUATTROCENTO; ID=7", "AD", 16, 150, 2, 0.50863},
		{"DUE", "AD", 16, 200, 2, 0.38147},
		{"QUATTRO+", "AD", 16, 202, 2, 0.24928},
		{"SYNCSTATION", "Due+", 16, 1, 2, 0.24928},
		{"SYNCSTATION", "Muovi", 16, 256, 2, 0.28610},
		{"SESSANTAQUATTRO", "AD", 24, 1, 3, 0.28610},
		{"SESSANTAQUATTRO+", "AD", 24, 1, 4, 0.28610},
		{"MUOVI", "AD", 16, 128, 2, 0},
		{"MILLE", "AD", 16, 1, 2, 0},
	} {
		f := mustOpen(t, tarOf("a.sig", string(pack(d.width, otbSamples...)), "a.xml", otbDevice(d.name, d.adapter, d.bits, d.gain)), recording.Options{})
		unit, scale := "uV", d.microvolts
		if scale == 0 {
			unit, scale = "counts", 1
			require.Contains(t, f.warnings[0], "in counts")
		} else {
			require.Empty(t, f.warnings)
		}
		require.Equal(t, []recording.Channel{
			{Name: "ch1", Unit: unit, Rate: 2000, Spacing: 2.5 * units.Millimetre, Sensor: "adapter 1: SA Left Biceps"},
			{Name: "ch2", Unit: unit, Rate: 2000, Spacing: 2.5 * units.Millimetre, Sensor: "adapter 1: SA Left Biceps"},
			{Name: "aux3", Rate: 2000, Sensor: "adapter 2: Force"},
			{Name: "control4", Rate: 2000, Sensor: "adapter 3: Ramp"},
		}, f.Channels(), d.name)
		x := f.read(t)[0].Data
		require.InEpsilonSlice(t, []float64{100 * scale, -300 * scale, -200 * scale, 400 * scale}, slices.Concat(x[:2]...), 2e-5, d.name)
		require.Equal(t, [][]float64{{7, 8}, {1, 2}}, x[2:], d.name)
	}
}

func TestOTBMarkersAndAcquisitions(t *testing.T) {
	device := otbDevice("DUE", "AD", 16, 200)
	one := []string{"Doe.sig", string(pack(2, otbSamples...)), "Doe.xml", device, "markers_0.xml", otbMarkers, "markers_1.xml", otbMarkers, "patient.xml", "<Doe"}
	marks, err := mustOpen(t, tarOf(one...), recording.Options{}).Annotations()
	require.NoError(t, err)
	require.Equal(t, []recording.Annotation{{Onset: 0.0025}, {Onset: 1.5, Text: "go"}}, marks)

	two := tarOf(append(one, "Doe2.sig", string(pack(2, 1, 2, 3, 4)), "Doe2.xml", device)...)
	for variable, want := range map[string][]float64{"": {7, 8}, "2": {3}} {
		f := mustOpen(t, two, recording.Options{Variable: variable})
		require.Equal(t, want, f.read(t, "3")[0].Data[0])
		require.Contains(t, f.warnings[0], "2 acquisitions")
		require.NotContains(t, f.warnings[0], "Doe")
	}
	require.ErrorContains(t, refusal(t, two, recording.Options{Variable: "3"}), "from 1 to 2")
	for want, content := range map[string][]byte{
		".otb4":            tarOf("a.sig", "", "Tracks_000.xml", ""),
		"old .otb":         tarOf("a.sig", ""),
		"unpack it":        tarOf("a.csv", "1"),
		"cut short":        two[:520],
		"channel 4 of 3":   tarOf("a.sig", "", "a.xml", strings.Replace(device, `Channels="4"`, `Channels="3"`, 1)),
		"limit is 4096":    tarOf("a.sig", "", "a.xml", strings.Replace(device, `Channels="4"`, `Channels="2000000000"`, 1)),
		"holds no samples": tarOf("a.sig", "", "a.xml", device),
	} {
		require.ErrorContains(t, refusal(t, content, recording.Options{}), want)
	}
}

func TestOTBOfARealArray(t *testing.T) {
	f := mustOpen(t, sharedFile(t, "recordings/arrays-19.otb+"), recording.Options{})
	require.Len(t, f.Channels(), 16)
	require.Equal(t, recording.Channel{Name: "ch9", Unit: "uV", Rate: 2048, Spacing: 5 * units.Millimetre, Sensor: "adapter 1: SA16_5 Right Brachioradialis"}, f.Channels()[8])
	all := f.read(t, "1", "3")
	require.Equal(t, [][2]int64{{0, 62720}}, spans(all))
	require.Equal(t, []float64{26 * 5000.0 / 4096, -10 * 5000.0 / 4096}, []float64{all[0].Data[0][0], all[0].Data[1][0]})
	require.Empty(t, f.warnings)
}
