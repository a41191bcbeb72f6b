package recording_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

func sourceOf(rate float64, blocks ...signal.Block) signal.Source {
	info := signal.Info{Rate: rate}
	for c := range blocks[0].Data {
		info.Channels = append(info.Channels, signal.Channel{Name: fmt.Sprint("e", c+1), Unit: "mV"})
	}
	return signal.FromBlocks(info, blocks...)
}

func csvOf(t testing.TB, rate float64, blocks ...signal.Block) []byte {
	var b bytes.Buffer
	require.NoError(t, recording.WriteCSV(t.Context(), &b, sourceOf(rate, blocks...)))
	return b.Bytes()
}

func written(t *testing.T, name string, src signal.Source) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, recording.Write(t.Context(), path, src, recording.WriteOptions{}))
	return path
}

func scaled(x []float64, gain, offset float64) []float64 {
	for i := range x {
		x[i] = x[i]*gain + offset
	}
	return x
}

// step is one integer of a format, for a channel whose range the header rounds
// outwards to its eight characters.
func step(x []float64, bits int) float64 {
	size := max(math.Abs(slices.Max(x)), math.Abs(slices.Min(x)))
	return (slices.Max(x) - slices.Min(x) + 2*size) / math.Exp2(float64(bits))
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 42 {
		rate := []float64{100, 1000, 2000.4, 2048, 34 / 0.027, 10240}[trial%6]
		gain := math.Pow10(trial/2 - 12)
		var want []signal.Block
		var whole [2][]float64
		for start := int64(0); len(want) == 0 || len(want) < 4 && random.IntN(3) > 0; {
			n := 20 + random.IntN(700)
			b := block(start, scaled(noise(uint64(start), n), gain, 0), scaled(noise(uint64(n), n), gain, 5*gain))
			want, whole = append(want, b), [2][]float64{append(whole[0], b.Data[0]...), append(whole[1], b.Data[1]...)}
			start = b.End() + []int64{1, 2, 300, 1e6}[random.IntN(4)]
		}
		text := csvOf(t, rate, want...)
		f := mustOpen(t, text, recording.Options{Rate: rate})
		for kind, bits := range map[recording.Format]int{recording.CSV: 0, recording.EDF: 16, recording.BDF: 24} {
			var out bytes.Buffer
			require.NoError(t, f.ConvertTo(t.Context(), &out, []int{0, 1}, kind))
			back := mustOpen(t, out.Bytes(), recording.Options{})
			require.InEpsilon(t, rate, back.Channels()[0].Rate, 2e-9*rate/float64(want[0].Len()), "CSV has times to 1 ns")
			got, err := back.tryRead()
			require.NoError(t, err)
			if require.Equal(t, spans(want), spans(got), kind); kind == recording.CSV {
				require.Equal(t, want, got)
				continue
			}
			for c, x := range whole {
				tolerance := step(x, bits)
				for i := range want {
					require.InDeltaSlice(t, want[i].Data[c], got[i].Data[c], tolerance)
				}
			}
		}
	}
}

func TestConstantAndWholeNumberChannelsAreExact(t *testing.T) {
	for _, name := range []string{"x.edf", "x.bdf"} {
		want := block(0, []float64{0, 0, 0}, []float64{2.5, 2.5, 2.5}, []float64{-1e-9, -1e-9, -1e-9}, []float64{-7, 4095, 12}, []float64{65535, 0, 40000})
		got := openPath(t, written(t, name, sourceOf(1000, want))).read(t)
		require.Equal(t, [][2]int64{{0, 3}}, spans(got))
		for c, x := range want.Data {
			require.InDeltaSlice(t, x, got[0].Data[c], 1e-14*math.Abs(x[0]))
		}
	}
}

func TestRecordsKeepToTheAdvisedSize(t *testing.T) {
	for channels, rate := range map[int]float64{64: 2048, 256: 10240, 1024: 2000} {
		path := written(t, "wide.bdf", sourceOf(rate, block(0, slices.Repeat([][]float64{noise(1, 1009)}, channels)...)))
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		records, err := strconv.Atoi(strings.TrimSpace(string(content[236:244])))
		require.NoError(t, err)
		if size := (len(content) - 256*(channels+2)) / records; rate == 10240 {
			require.Less(t, size, 160*3*channels+200, "no shorter record has an exact duration")
		} else {
			require.LessOrEqual(t, size, 61440)
		}
		f := mustOpen(t, content, recording.Options{})
		require.Equal(t, rate, f.Channels()[channels-1].Rate)
		require.Equal(t, [][2]int64{{0, 1009}}, spans(f.read(t)))
	}
}

// biosig runs BioSig's converter, an independent reader.
func biosig(t *testing.T, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath("save2gdf"); err != nil {
		require.Empty(t, os.Getenv("CI"), "biosig-tools is not installed")
		t.Skip("biosig-tools is not installed")
	}
	out, err := exec.CommandContext(t.Context(), "save2gdf", args...).Output()
	require.NoError(t, err)
	return string(out)
}

func TestBioSigReadsOurFiles(t *testing.T) {
	for name, bits := range map[string]int{"ours.edf": 16, "ours.bdf": 24} {
		for rate, n := range map[float64]int{2048: 4096, 2000.4: 3001, 34 / 0.027: 1000} {
			want := block(0, noise(1, n), scaled(noise(2, n), 1e-4, 0), slices.Repeat([]float64{2.5}, n))
			path := written(t, name, sourceOf(rate, want))
			var header struct {
				Type         string
				Samplingrate float64
				Channel      []struct{ Label, PhysicalUnit string }
			}
			require.NoError(t, json.Unmarshal([]byte(biosig(t, "-JSON", path)), &header))
			require.Equal(t, strings.ToUpper(name[5:]), header.Type)
			require.InDelta(t, rate, header.Samplingrate, 1e-5)
			require.Equal(t, struct{ Label, PhysicalUnit string }{"e2", "mV"}, header.Channel[1])

			biosig(t, "-CSV", path, path+".csv")
			text, err := os.ReadFile(path + ".csv")
			require.NoError(t, err)
			rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
			require.NoError(t, err)
			require.Greater(t, len(rows), n)
			for c, x := range want.Data {
				tolerance := step(x, bits)
				for i, v := range x {
					got, err := strconv.ParseFloat(strings.TrimSpace(rows[i+1][c]), 64)
					require.NoError(t, err)
					require.InDelta(t, v, got, tolerance+5e-6*math.Abs(v), "BioSig prints six digits")
				}
			}
		}
	}
}

func TestConvertKeepsRatesGapsAndAnnotations(t *testing.T) {
	for _, content := range []string{twoRates, string(interruptedEDF), swap(cleanTable, "0.5,", ",", "-3.5", "", ".", "", "time", "time_ms")} {
		f := mustOpen(t, content, recording.Options{})
		path := filepath.Join(t.TempDir(), "out.bdf")
		require.NoError(t, f.Convert(t.Context(), path, []int{0, 1}, recording.WriteOptions{}))
		back := openPath(t, path)
		require.Equal(t, f.Channels(), back.Channels())
		require.Equal(t, f.read(t, "1"), back.read(t, "1"))
		require.Equal(t, f.read(t, "2"), back.read(t, "2"))
		want, err := f.Annotations()
		require.NoError(t, err)
		got, err := back.Annotations()
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func TestAwkwardNames(t *testing.T) {
	names := []string{"=SUM(A1)", "-x", "a,\"b\"", "Mini sensor 10: EMG 10", "Mini sensor 20: EMG 10", "EDF Annotations", "上腕二頭筋", "Трицепс 2", `"x"`}
	info := signal.Info{Rate: 1000}
	for _, name := range names {
		info.Channels = append(info.Channels, signal.Channel{Name: name, Unit: "uV"})
	}
	for _, file := range []string{"x.csv", "x.edf"} {
		path := written(t, file, signal.FromBlocks(info, block(0, slices.Repeat([][]float64{noise(1, 10)}, len(names))...)))
		for c, channel := range openPath(t, path).Channels() {
			require.Equal(t, recording.Channel{Name: names[c], Unit: "uV", Rate: 1000}, channel)
		}
		if content, err := os.ReadFile(path); file == "x.csv" {
			require.NoError(t, err)
			require.Contains(t, string(content), "time_s,'=SUM(A1) [uV],'-x [uV],")
		}
	}
}

// convertWarnings returns what converting a table of one channel says.
func convertWarnings(t *testing.T, channel signal.Channel, x []float64, kind recording.Format) (said, content string) {
	t.Helper()
	var table, out bytes.Buffer
	require.NoError(t, recording.WriteCSV(t.Context(), &table, signal.FromBlocks(signal.Info{Rate: 1000, Channels: []signal.Channel{channel}}, block(0, x))))
	f := mustOpen(t, table.Bytes(), recording.Options{})
	require.NoError(t, f.ConvertTo(t.Context(), &out, []int{0}, kind))
	return strings.Join(f.warnings, "\n"), out.String()
}

func TestNamesAndUnitsThatAreNotKeptAreNamed(t *testing.T) {
	said, content := convertWarnings(t, signal.Channel{Name: "Двуглавая мышца плеча", Unit: "мВ"}, noise(1, 10), recording.EDF)
	require.Contains(t, said, `is too long for EDF and BDF: its label is "ch1"`)
	require.Contains(t, said, `"мВ" became "__"`)
	require.Equal(t, "Двуглавая м", mustOpen(t, content, recording.Options{}).Channels()[0].Name)
}

func TestASpikeThatFlattensTheSignalIsNamed(t *testing.T) {
	for _, c := range []struct {
		spike float64
		codes bool
		kind  recording.Format
		warns bool
	}{
		{100, false, recording.EDF, false}, {1e5, false, recording.EDF, true},
		{1e5, false, recording.BDF, false}, {9.9e37, false, recording.BDF, true},
		{3e4, true, recording.EDF, false}, {1e6, true, recording.EDF, true},
	} {
		x := noise(1, 3000)
		for i := range x {
			if c.codes {
				x[i] = math.Round(x[i])
			}
		}
		x[7] = c.spike
		said, _ := convertWarnings(t, signal.Channel{Name: "emg"}, x, c.kind)
		require.Equal(t, c.warns, strings.Contains(said, "loses most of its detail"), "%+v: %s", c, said)
	}
}

type failing struct{ signal.Source }

var errUnplugged = errors.New("unplugged")

func (f failing) Next() (signal.Block, error) {
	b, err := f.Source.Next()
	if err != nil {
		err = errUnplugged
	}
	return b, err
}

func TestAFailedWriteLeavesNothingAndNothingIsOverwritten(t *testing.T) {
	src := func() signal.Source { return sourceOf(1000, block(0, noise(1, 10000))) }
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range []string{"x.csv", "x.edf", "x.bdf", "x/"} {
		folder := t.TempDir()
		path := folder + "/" + name
		require.ErrorIs(t, recording.Write(t.Context(), path, failing{src()}, recording.WriteOptions{}), errUnplugged)
		require.ErrorIs(t, recording.Write(cancelled, path, src(), recording.WriteOptions{}), context.Canceled)
		require.Empty(t, filesIn(t, folder))
		require.NoError(t, recording.Write(t.Context(), path, src(), recording.WriteOptions{}))
		before := filesIn(t, folder)
		require.ErrorIs(t, recording.Write(t.Context(), path, src(), recording.WriteOptions{}), fs.ErrExist)
		require.ErrorIs(t, recording.Write(t.Context(), path, failing{src()}, recording.WriteOptions{Overwrite: true}), errUnplugged)
		require.Equal(t, before, filesIn(t, folder))
		require.NoError(t, recording.Write(t.Context(), path, sourceOf(500, block(0, noise(1, 5))), recording.WriteOptions{Overwrite: true}))
		require.NotEqual(t, before, filesIn(t, folder))
	}
}

// filesIn maps everything below a folder to its content.
func filesIn(t *testing.T, folder string) map[string]string {
	files := map[string]string{}
	require.NoError(t, fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
		var content []byte
		if err == nil && !entry.IsDir() {
			content, err = os.ReadFile(filepath.Join(folder, path))
		}
		files[path] = string(content)
		return err
	}))
	delete(files, ".")
	return files
}

func TestBIDS(t *testing.T) {
	root := filepath.Join(t.TempDir(), "study")
	f := mustOpen(t, interruptedEDF, recording.Options{})
	convert := func(s recording.Study) error {
		return f.Convert(t.Context(), root, []int{0, 1}, recording.WriteOptions{Format: recording.BIDS, Study: s})
	}
	require.NoError(t, convert(recording.Study{Subject: "07", Task: "curl", Mains: 50, Reference: "Bipolar"}))
	require.NoError(t, os.WriteFile(filepath.Join(root, "README"), []byte("edited"), 0o666))
	require.NoError(t, convert(recording.Study{}))
	require.ErrorContains(t, convert(recording.Study{Subject: "../up"}), "letters and digits")

	files := filesIn(t, root)
	const stem = "sub-07/emg/sub-07_task-curl"
	require.Len(t, files, 2+2*(2+4))
	require.Equal(t, "edited", files["README"])
	require.JSONEq(t, `{"Name": "study", "BIDSVersion": "1.11.0", "DatasetType": "raw"}`, files["dataset_description.json"])
	require.JSONEq(t, `{"TaskName": "curl", "SamplingFrequency": 4, "PowerLineFrequency": 50, "RecordingType": "continuous",
		"RecordingDuration": 10.5, "SoftwareFilters": "n/a", "EMGChannelCount": 1, "EMGPlacementScheme": "Other",
		"EMGPlacementSchemeDescription": "n/a", "EMGReference": "Bipolar"}`, files[stem+"_emg.json"])
	require.Equal(t, "name\ttype\tunits\tsampling_frequency\nemg\tEMG\tuV\t4\nforce\tMISC\tuV\t2\n", files[stem+"_channels.tsv"])
	require.Equal(t, "onset\tduration\ttrial_type\n0.75\t0.5\tzähle\n0.75\t0.5\tlift\n", files[stem+"_events.tsv"])
	require.Equal(t, f.read(t, "emg"), mustOpen(t, files[stem+"_emg.bdf"], recording.Options{}).read(t, "emg"))
	require.NotContains(t, files[stem+"_emg.bdf"], "Anna")

	root = filepath.Join(root, "sub-07")
	require.ErrorContains(t, convert(recording.Study{}), "neither empty nor a BIDS data set")
}
