package recording_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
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

// patched returns a copy of a file with some text written over it.
func patched(file []byte, offset int, text string) []byte {
	file = slices.Clone(file)
	copy(file[offset:], text)
	return file
}

func TestOneDamagedFieldDoesNotCostTheFile(t *testing.T) {
	for _, width := range []int{2, 3} {
		records := [][]byte{pack(width, 1, 2, 9, 5, 6), pack(width, 3, -4, 9, 7, 8)}
		build := func(middle edfSignal) []byte {
			return edfFile(width, "", "0.002", []edfSignal{identity("a", 2), middle, identity("b", 2)}, records...)
		}
		sound := build(identity("x", 1))
		for warning, content := range map[string][]byte{
			"version field is wrong":                patched(sound, 0, map[int]string{2: "1.0     ", 3: "BIOSEMIX"}[width]),
			fmt.Sprintf("with %d bits", 8*width):    patched(sound, 0, strings.Repeat("\x00", 8)),
			"number of records is damaged":          patched(sound, 236, "        "),
			"read as 3 signals in 1024 bytes":       patched(sound, 184, "256 "),
			"does not fit its number of signals":    patched(sound, 252, "2"),
			"read as 3 signals in 1030 bytes":       slices.Insert(patched(sound, 184, "1030"), 1024, make([]byte, 6)...),
			"lacks the annotation signal":           patched(sound, 192, "EDF+D"),
			`"digital" has an empty or damaged`:     build(edfSignal{"digital", "", "", "0", "1", "0", "0", "", "1"}),
			`"physical" has an empty or damaged`:    build(edfSignal{"physical", "", "", "5", "5", "0", "9", "", "1"}),
			`"text" has an empty or damaged`:        build(edfSignal{"text", "", "", "n/a", "1", "0", "9", "", "1"}),
			"the file's length gives 1 a record":    build(edfSignal{"x", "", "", "0", "1", "0", "9", "", "?"}),
			`"idle" has no samples and is not a ch`: edfFile(width, "", "0.002", []edfSignal{identity("a", 2), identity("idle", 0), identity("x", 1), identity("b", 2)}, records...),
		} {
			f := mustOpen(t, content, recording.Options{})
			require.Equal(t, []signal.Block{block(0, []float64{1, 2, 3, -4}, []float64{5, 6, 7, 8})}, f.read(t, "a", "b"), warning)
			require.Equal(t, 1000.0, f.Channels()[0].Rate)
			require.Len(t, f.warnings, 1, warning)
			require.Contains(t, f.warnings[0], warning)
		}
		timeless := patched(sound, 244, "0    ")
		require.ErrorContains(t, refusal(t, timeless, recording.Options{}), "`rate`")
		require.Equal(t, 250.0, mustOpen(t, timeless, recording.Options{Rate: 500}).Channels()[1].Rate)
		require.ErrorContains(t, refusal(t, patched(patched(sound, 184, "x"), 252, "x"), recording.Options{}), "header is damaged")
	}
	wide := edfFile(3, "", "1", []edfSignal{{"a", "", "uV", "-8388608", "8388607", "-8388608", "8388607", "", "2"}}, pack(3, 70000, -2))
	require.Equal(t, []float64{70000, -2}, mustOpen(t, patched(wide, 0, "0       "), recording.Options{}).read(t)[0].Data[0])

	f := mustOpen(t, edfFile(2, "", "1", []edfSignal{{"a", "", "uV", "0", "0", "0", "0", "", "2"}}, pack(2, 7, -2)), recording.Options{})
	require.Equal(t, "counts", f.Channels()[0].Unit)
	require.Equal(t, []float64{7, -2}, f.read(t)[0].Data[0])
}

func TestARecordWithADamagedOnsetDoesNotCostTheOthers(t *testing.T) {
	for onset, want := range map[string][][2]int64{"+x.75": {{0, 2}, {40, 2}}, "-9.75": {{0, 2}, {3, 2}, {83, 2}}} {
		f := mustOpen(t, bytes.Replace(interruptedEDF, []byte("+0.75"), []byte(onset), 1), recording.Options{})
		require.Equal(t, want, spans(f.read(t, "emg")))
		require.Contains(t, f.warnings[len(f.warnings)-1], "some records")
	}
}

func TestOnlyWrittenFillerIsMarked(t *testing.T) {
	root := filepath.Join(t.TempDir(), "study") + "/"
	first, second := noise(1, 250), noise(2, 20050)
	require.NoError(t, recording.Write(t.Context(), root, sourceOf(100, block(0, first), block(10050, second)), recording.WriteOptions{}))
	files := filesIn(t, root)
	const stem = "sub-01/emg/sub-01_task-emg"
	require.Equal(t, "onset\tduration\ttrial_type\n2.5\t98\trecording_break\n", files[stem+"_events.tsv"])
	var marked []string
	for _, m := range regexp.MustCompile(`\+([\d.]+)\x15([\d.]+)\x14BAD_ACQ_SKIP`).FindAllStringSubmatch(files[stem+"_emg.bdf"], -1) {
		marked = append(marked, m[1]+" for "+m[2])
	}
	require.Equal(t, []string{"2.5 for 0.5", "100 for 0.5"}, marked)
	require.Equal(t, [][2]int64{{0, 250}, {10050, 20050}}, spans(mustOpen(t, files[stem+"_emg.bdf"], recording.Options{}).read(t)))
}

func TestASignalIsNotLabelledAsATrigger(t *testing.T) {
	for _, c := range []struct {
		channel signal.Channel
		value   float64
		label   string
	}{
		{signal.Channel{Name: "Status", Unit: "uV"}, 3, "ch Status"},
		{signal.Channel{Name: "TRIGGER", Unit: "V"}, 2.5, "ch TRIGGER"},
		{signal.Channel{Name: "Trigger"}, 3, "Trigger"},
		{signal.Channel{Name: "Status", Unit: "Boolean"}, 3, "Status"},
	} {
		said, content := convertWarnings(t, c.channel, []float64{0, c.value, 1, 0}, recording.BDF)
		require.Equal(t, c.label, strings.TrimSpace(content[256:272]))
		require.Equal(t, c.label != c.channel.Name, strings.Contains(said, "trigger codes"))
		require.Equal(t, c.channel.Name, mustOpen(t, content, recording.Options{}).Channels()[0].Name)
	}
}
