package recording_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

// edfSignal is a signal's header: label, transducer, unit, physical range,
// digital range, filters, samples in a record and a reserved field.
type edfSignal [10]string

func identity(label string, samples int) edfSignal {
	return edfSignal{label, "", "uV", "-32768", "32767", "-32768", "32767", "", strconv.Itoa(samples)}
}

// edfFile builds a file by the standard, without the package's own writer.
func edfFile(width int, kind, duration string, signals []edfSignal, records ...[]byte) []byte {
	version := map[int]string{2: "0       ", 3: "\xffBIOSEMI"}[width]
	b := fmt.Appendf([]byte(version), "%-80s%-80s%s%-8d%-44s%-8d%-8s%-4d",
		"X F X Anna", "Startdate 02-MAR-2021 X X X", "02.03.2114.30.05", 256*(1+len(signals)), kind, len(records), duration, len(signals))
	for field, size := range []int{16, 80, 8, 8, 8, 8, 8, 80, 8, 32} {
		for _, s := range signals {
			b = fmt.Appendf(b, "%-*s", size, s[field])
		}
	}
	return append(b, slices.Concat(records...)...)
}

// pack gives little-endian integers of a width.
func pack(width int, values ...int) (b []byte) {
	for _, v := range values {
		for k := range width {
			b = append(b, byte(v>>(8*k)))
		}
	}
	return b
}

func noted(samples []byte, notes string) []byte {
	return append(append(samples, notes...), make([]byte, 40-len(notes))...)
}

var interruptedEDF = edfFile(2, "EDF+D", "0.5", []edfSignal{identity("emg", 2), identity("force", 1), identity("EDF Annotations", 20)},
	noted(pack(2, 1, 2, 10), "+0.25\x14\x14\x00"),
	noted(pack(2, 3, -4, 20), "+0.75\x14\x14\x00+1\x150.5\x14zähle\x14lift\x14\x00"),
	noted(pack(2, 5, 6, 30), "+10.25\x14\x14\x00"))

func TestEDFWithGapsRatesAndAnnotations(t *testing.T) {
	f := mustOpen(t, interruptedEDF, recording.Options{})
	require.Equal(t, "EDF+", f.Format())
	require.Equal(t, []recording.Channel{{Name: "emg", Unit: "uV", Rate: 4}, {Name: "force", Unit: "uV", Rate: 2}}, f.Channels())
	require.Equal(t, []signal.Block{block(0, []float64{1, 2, 3, -4}), block(40, []float64{5, 6})}, f.read(t, "emg"))
	require.Equal(t, []signal.Block{block(0, []float64{10, 20}), block(20, []float64{30})}, f.read(t, "force"))
	annotations, err := f.Annotations()
	require.NoError(t, err)
	require.Equal(t, []recording.Annotation{{Onset: 0.75, Duration: 0.5, Text: "zähle"}, {Onset: 0.75, Duration: 0.5, Text: "lift"}}, annotations)
	require.ErrorContains(t, refusal(t, interruptedEDF, recording.Options{Rate: 1000}), "contradicts")
}

func TestBDFScalesAndInverts(t *testing.T) {
	inverted := edfSignal{"emg", "", "mV", "1", "-1", "-8000000", "8000000", "", "3"}
	f := mustOpen(t, edfFile(3, "24BIT", "0.003", []edfSignal{inverted}, pack(3, -8000000, 2000000, 8000000)), recording.Options{})
	require.Equal(t, 1000.0, f.Channels()[0].Rate)
	require.InDeltaSlice(t, []float64{1, -0.25, -1}, f.read(t)[0].Data[0], 1e-12)
}

func TestEDFInOneLongRecord(t *testing.T) {
	const n = 100_000
	a, b := make([]int, n), make([]int, n)
	for i := range n {
		a[i], b[i] = i%30000, -(i % 777)
	}
	all := mustOpen(t, edfFile(2, "", "50", []edfSignal{identity("a", n), identity("b", n)}, pack(2, append(a, b...)...)), recording.Options{}).read(t, "b", "a")
	require.Equal(t, [][2]int64{{0, n}}, spans(all))
	for i := range n {
		if all[0].Data[0][i] != float64(b[i]) || all[0].Data[1][i] != float64(a[i]) {
			t.Fatalf("sample %d is wrong", i)
		}
	}
}

func TestEDFCutAtAnyByteGivesItsWholeRecords(t *testing.T) {
	const header, record = 4 * 256, 46
	for size := 1; size < len(interruptedEDF); size++ {
		f, err := tryOpen(t, interruptedEDF[:size], recording.Options{})
		if size < header+record {
			require.Error(t, err, size)
			continue
		}
		require.NoError(t, err, size)
		require.Equal(t, [][2]int64{{0, int64((size - header) / record)}}, spans(f.read(t, "force")))
		require.Contains(t, f.warnings[0], "cut short")
	}
}
