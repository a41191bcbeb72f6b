package recording_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
)

func TestBinaryReferenceFiles(t *testing.T) {
	type channel struct {
		title string
		spans [][2]int64
	}
	whole := func(title string, n int64) channel { return channel{title, [][2]int64{{0, n}}} }
	for name, want := range map[string]struct {
		rate            float64
		channels, marks int
		first           []channel
		samples         []float64 // the first of each of those, by SciPy, h5py, py-c3d, pyxdf or NumPy
		warnings        []string
	}{
		"faults/epochs.mat":           {0, 2, 0, []channel{{"ch1//500", [][2]int64{{0, 1500}, {1501, 1500}, {3002, 1500}}}}, []float64{-0.5319161}, []string{"3 epochs"}},
		"faults/labchart.mat":         {0, 2, 0, []channel{whole("Biceps/V/1000", 3000), whole("Triceps/V/1000", 3000)}, []float64{1.55065981e-06, -1.6823611e-06}, nil},
		"faults/delsys.mat":           {0, 3, 0, []channel{whole("S1: EMG 1//1259.2593", 3778), whole("S1: ACC.X 1//148.148", 445), whole("S1: ACC.Y 1//148.148", 445)}, []float64{-2.4471424e-06, 1.00015106, 0.992080945}, nil},
		"formats/labchart-v73.mat":    {0, 4, 2, []channel{{"Left TA/V/1000", [][2]int64{{0, 32010}, {32011, 214526}}}}, []float64{0.0034375}, nil},
		"formats/vicon.c3d":           {0, 38, 0, []channel{whole("Voltage.1/V/2000", 11600)}, []float64{-0.02205157}, nil},
		"formats/tmsi.Poly5":          {0, 3, 0, []channel{whole("P/cmH2O/100", 42000)}, []float64{3}, nil},
		"formats/minimal.xdf":         {0, 3, 9, []channel{whole("ch1//10", 9), whole("ch2//10", 9), whole("ch3//10", 9)}, []float64{192, 255, 238}, nil},
		"formats/clock-resets.xdf":    {0, 8, 175, []channel{{"ch1//100", [][2]int64{{0, 12876}, {41196, 14939}}}}, []float64{0.14180787}, []string{"time stamps give 92.8", "jitter"}},
		"formats/empty-streams.xdf":   {0, 1, 1, []channel{whole("ch:00//1", 10)}, []float64{0}, []string{"Empty data stream"}},
		"recordings/forearm-grid.npy": {1000, 64, 0, []channel{whole("ch1//1000", 14000)}, []float64{12665}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			f := mustOpen(t, sharedFile(t, name), recording.Options{Rate: want.rate})
			require.Len(t, f.Channels(), want.channels)
			for i, first := range want.first {
				c, all := f.Channels()[i], f.read(t, fmt.Sprint(i+1))
				require.Equal(t, first, channel{fmt.Sprintf("%s/%s/%.8g", c.Name, c.Unit, c.Rate), spans(all)})
				require.InDelta(t, want.samples[i], all[0].Data[0][0], 1e-6*max(want.samples[i], -want.samples[i]))
			}
			marks, err := f.Annotations()
			require.NoError(t, err)
			require.Len(t, marks, want.marks)
			f.requireWarnings(t, want.warnings...)
		})
	}
}

func TestVendorsOwnFormatsAreNamed(t *testing.T) {
	junk := "\x00\x01\x02\x03\x04\x05"
	for _, c := range []struct{ name, content, want string }{
		{"a", "\x00\x00" + string(pack(4, 45, 2976)) + "\x02\x00" + junk, "AcqKnowledge"},
		{"a", "\x00\x00\x00\x00\x00\x84\x00\x00\x09\x6a\x00\x04" + junk, "AcqKnowledge"},
		{"a", string(pack(4, 0x1000, 0, 65536, 0)) + "datx" + junk, "Delsys File Utility"},
		{"a", "# a note\r\nemg_1 1 4000 50860\r\nemg_1.dat 16 10000/mV 16 0 -333 -29438 0 EMG\r\n", "mit2edf"},
		{"a.dat", junk, "WFDB"},
		{"a", "\ufeffBrainVision Data Exchange Header File Version 1.0\n", "BrainVision"},
		{"a", "Brain Vision Data Exchange Marker File, Version 1.0\n", "BrainVision"},
		{"a.EEG", junk, "BrainVision"},
		{"a.adicht", junk, "from LabChart"},
	} {
		_, err := recording.OpenReader(strings.NewReader(c.content), c.name, recording.Options{})
		require.ErrorContains(t, err, c.want)
		require.ErrorContains(t, err, "which is not read")
	}
	f, err := recording.OpenReader(strings.NewReader("1\n5\n2\n"), "text.dat", recording.Options{Rate: 100})
	require.NoError(t, err, "an ending does not outweigh the content")
	require.NoError(t, f.Close())
}
