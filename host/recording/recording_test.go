package recording_test

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

// opened is a file with the warnings that it has given.
type opened struct {
	*recording.File
	warnings []string
}

func tryOpen[T string | []byte](t testing.TB, content T, o recording.Options) (*opened, error) {
	f := &opened{}
	o.Warn = func(line string) { f.warnings = append(f.warnings, line) }
	var err error
	if f.File, err = recording.OpenReader(bytes.NewReader([]byte(content)), "file", o); err == nil {
		t.Cleanup(func() { require.NoError(t, f.Close()) })
	}
	return f, err
}

func mustOpen[T string | []byte](t testing.TB, content T, o recording.Options) *opened {
	t.Helper()
	f, err := tryOpen(t, content, o)
	require.NoError(t, err)
	return f
}

func openPath(t testing.TB, path string) *opened {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return mustOpen(t, content, recording.Options{})
}

// runs reads src into one block for each run between gaps.
func runs(src signal.Source) ([]signal.Block, error) {
	var all []signal.Block
	err := signal.Each(src, func(b signal.Block) error {
		if len(all) == 0 || all[len(all)-1].End() != b.Start {
			all = append(all, signal.Block{Start: b.Start, Data: make([][]float64, len(b.Data))})
		}
		last := all[len(all)-1].Data
		for c, x := range b.Data {
			last[c] = append(last[c], x...)
		}
		return nil
	})
	return all, err
}

func (f *opened) tryRead(names ...string) ([]signal.Block, error) {
	chosen, err := f.Choose(names...)
	if err != nil {
		return nil, err
	}
	src, err := f.Source(chosen)
	if err != nil {
		return nil, err
	}
	return runs(src)
}

func (f *opened) read(t testing.TB, names ...string) []signal.Block {
	t.Helper()
	all, err := f.tryRead(names...)
	require.NoError(t, err)
	return all
}

// refusal returns the error of opening and reading content.
func refusal[T string | []byte](t testing.TB, content T, o recording.Options) error {
	f, err := tryOpen(t, content, o)
	if err == nil {
		_, err = f.tryRead()
	}
	return err
}

func block(start int64, channels ...[]float64) signal.Block {
	return signal.Block{Start: start, Data: channels}
}

// spans gives the first sample and the length of each run.
func spans(all []signal.Block) (s [][2]int64) {
	for _, b := range all {
		s = append(s, [2]int64{b.Start, int64(b.Len())})
	}
	return s
}

// noise returns normal noise rounded to four decimals.
func noise(seed uint64, n int) []float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Round(random.NormFloat64()*1e4) / 1e4
	}
	return x
}

func TestReferenceFiles(t *testing.T) {
	type lane struct {
		rate    float64
		samples int64
	}
	for name, want := range map[string]struct {
		given    float64
		channels int
		first    string
		lanes    []lane // the last holds for the rest
	}{
		"delsys-trigno.csv":         {0, 14, "Mini sensor 10: EMG 10", []lane{{1259.259, 2519}, {148.148, 297}}},
		"vicon-nexus.csv":           {0, 38, "1", []lane{{2000, 400}}},
		"opensignals.txt":           {0, 3, "CH1", []lane{{1000, 6600}}},
		"biosppy.txt":               {0, 1, "EMG", []lane{{1000, 63880}}},
		"uci-lower-limb.txt":        {1000, 5, "Recto Femoral", []lane{{1000, 2000}}},
		"labchart.txt":              {0, 9, "PushSWE", []lane{{100, 491}}},
		"labview-decimal-comma.lvm": {0, 2, "Excitation (Trigger)", []lane{{25600, 10}}},
		"labview-empty-fields.lvm":  {0, 3, "Dev0/Ai0", []lane{{1000, 7}}},
		"headerless.csv":            {0, 1, "ch1", []lane{{1000, 3360}}},
		"half-second-records.bdf":   {0, 5, "sine 10Hz", []lane{{2000, 60000}, {1600, 48000}, {1000, 30000}, {1950, 58500}, {1998, 59940}}},
		"utf8-annotations.edf":      {0, 1, "Fp1", []lane{{128, 698 * 128}}},
		"bids-128-channels.edf":     {0, 128, "EMG1", []lane{{2000, 1000}}},
		"noraxon-layout.csv":        {0, 1, "BICEPS", []lane{{2000.4, 400}}},
		"matrix.mat":                {2048, 8, "ch1", []lane{{2048, 2048}}},
		"otbiolab-layout.mat":       {0, 8, "Biceps - array (1)", []lane{{2048, 2048}}},
	} {
		t.Run(name, func(t *testing.T) {
			content, err := os.ReadFile(filepath.Join("..", "..", "..", "shared", "data", "formats", name))
			if err != nil {
				t.Skipf("other people's files are not part of the project: %v", err)
			}
			if want.given != 0 {
				require.ErrorContains(t, refusal(t, content, recording.Options{}), "`rate`")
			}
			f := mustOpen(t, content, recording.Options{Rate: want.given})
			chosen, err := f.Choose()
			require.NoError(t, err)
			summaries, err := f.Survey(t.Context(), chosen)
			require.NoError(t, err)
			require.Len(t, summaries, want.channels)
			require.Equal(t, want.first, summaries[0].Name)
			for c, s := range summaries {
				if name == "delsys-trigno.csv" {
					c %= 7 // two sensors
				}
				l := want.lanes[min(c, len(want.lanes)-1)]
				require.InDelta(t, l.rate, s.Rate, 5e-4, s.Name)
				require.Equal(t, l.samples, s.Samples, s.Name)
				require.Zero(t, s.Gaps, s.Name)
			}
			require.Empty(t, f.warnings)
		})
	}
}

func TestChoose(t *testing.T) {
	f := mustOpen(t, "time,Biceps (mV),b,b,B2\n0,1,2,3,4\n0.001,5,6,7,8\n", recording.Options{})
	for name, want := range map[string]int{"Biceps": 0, "biceps": 0, "Biceps (mV)": 0, "3": 2, " B2": 3} {
		chosen, err := f.Choose(name)
		require.NoError(t, err)
		require.Equal(t, []int{want}, chosen, name)
	}
	for names, want := range map[string]string{
		"bicep":    `1 "Biceps", 2 "b", 3 "b", 4 "B2"`,
		"5":        `no channel "5"`,
		"0":        `no channel "0"`,
		"b":        "give one by its number",
		"1,Biceps": "listed twice",
	} {
		_, err := f.Choose(strings.Split(names, ",")...)
		require.ErrorContains(t, err, want)
	}
	_, err := f.Source([]int{4})
	require.ErrorContains(t, err, "has 4 channels")
	require.Equal(t, []signal.Block{block(0, []float64{4, 8}, []float64{1, 5})}, f.read(t, "B2", "1"))
}

// twoRates has a fast ramp, and a slow one that starts 2 ms later and lacks a sample.
const twoRates = `time,fast,time,slow
0.000,0,0.002,20
0.001,1,0.004,40
0.002,2,0.006,60
0.003,3,0.008,
0.004,4,0.010,100
0.005,5,0.012,120
0.006,6
0.007,7
0.008,8
0.009,9
0.010,10
0.011,11
`

func TestMixedRates(t *testing.T) {
	f := mustOpen(t, twoRates, recording.Options{})
	_, err := f.Source([]int{0, 1})
	require.ErrorContains(t, err, `at 1000 Hz: 1 "fast"; at 500 Hz: 2 "slow"`)
	src, err := f.SourceAtFastest([]int{1, 0})
	require.NoError(t, err)
	require.Equal(t, 1000.0, src.Info().Rate)
	all, err := runs(src)
	require.NoError(t, err)
	require.Equal(t, []signal.Block{
		block(2, []float64{20, 30, 40, 50, 60}, []float64{2, 3, 4, 5, 6}),
		block(10, []float64{100, 110}, []float64{10, 11}),
	}, all)
}

func TestInterpolationRunsOnAcrossBlocks(t *testing.T) {
	ramp := func(n int, step float64) []int {
		x := make([]int, n)
		for i := range x {
			x[i] = int(float64(i) * step)
		}
		return x
	}
	fast, slow := ramp(70*100, 3), ramp(30*100, 7)
	var records [][]byte
	for r := range 100 {
		records = append(records, append(pack(2, fast[70*r:][:70]...), pack(2, slow[30*r:][:30]...)...))
	}
	f := mustOpen(t, edfFile(2, "", "0.1", []edfSignal{identity("fast", 70), identity("slow", 30)}, records...), recording.Options{})
	src, err := f.SourceAtFastest([]int{0, 1})
	require.NoError(t, err)
	all, err := runs(src)
	require.NoError(t, err)
	require.Equal(t, [][2]int64{{0, 6998}}, spans(all))
	require.InDeltaSlice(t, all[0].Data[0], all[0].Data[1], 1e-6)
}

func TestFormatsThatAreNotReadAreNamed(t *testing.T) {
	for content, want := range map[string]string{
		"MATLAB 7.3 MAT-file" + strings.Repeat(" ", 105) + "\x00\x02IM": "-v7",
		"TDSm\x0e\x00\x00\x00":             "TDMS",
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": ".xlsx",
		"\x1f\x8b\x08":                     "gzip",
		"\x00\x01\x02\x03\x04\x05":         "no format that is read",
		"":                                 "empty",
		"Dear all,\nno numbers here.\n":    "no rows of numbers",
	} {
		require.ErrorContains(t, refusal(t, content, recording.Options{}), want)
	}
	_, err := recording.Open(t.TempDir(), recording.Options{})
	require.ErrorContains(t, err, "is a folder")
	_, err = recording.Open(filepath.Join(t.TempDir(), "absent.csv"), recording.Options{})
	require.ErrorIs(t, err, os.ErrNotExist)
}

func TestLongInputGoesThroughATemporaryFile(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	const rows = 1 << 20
	f, err := recording.OpenReader(io.MultiReader(strings.NewReader("a\n"), strings.NewReader(strings.Repeat("0.125\n", rows))), "pipe", recording.Options{Rate: 1000})
	require.NoError(t, err)
	for range 2 {
		require.Equal(t, [][2]int64{{0, rows}}, spans((&opened{File: f}).read(t)))
	}
	require.NoError(t, f.Close())
	left, err := os.ReadDir(folder)
	require.NoError(t, err)
	require.Empty(t, left)
}

func TestSurvey(t *testing.T) {
	const n = 8000
	clean, clipped, humming, gappy := noise(1, n), noise(2, n), noise(3, n), noise(4, n)
	coarse, late, trigger := noise(5, n), noise(6, n), make([]float64, n)
	var atRail int64
	for i := range n {
		if clipped[i] = min(clipped[i], 1.5); clipped[i] == 1.5 {
			atRail++
		}
		humming[i] += math.Sqrt2 * math.Sin(2*math.Pi*60*float64(i)/1000)
		coarse[i], trigger[i] = math.Round(coarse[i]), float64(i/1000%2)
		if late[i] += 10; i < 100 {
			late[i] = 0
		}
	}
	gappy[10], gappy[11], gappy[500] = math.NaN(), math.NaN(), math.NaN()
	f := mustOpen(t, csvOf(t, 1000, block(0, clean, clipped, humming, gappy, make([]float64, n), coarse, late, trigger)), recording.Options{})
	s, err := f.Survey(t.Context(), []int{0, 1, 2, 3, 4, 5, 6, 7})
	require.NoError(t, err)
	for c := range s {
		require.Equal(t, c == 4, s[c].Flat(), c)
		require.Equal(t, map[bool]int64{true: atRail}[c == 1], s[c].Clipped, c)
		require.Equal(t, map[bool]int64{true: 2}[c == 3], s[c].Gaps, c)
		require.Equal(t, 8.0, s[c].Duration)
	}
	require.Zero(t, s[0].Mains)
	require.Equal(t, 1.5, s[1].Max)
	require.Equal(t, 60.0, s[2].Mains)
	require.InDelta(t, 0.5, s[2].Hum, 0.05)
	require.EqualValues(t, n-3, s[3].Samples)
}

func TestRangesOfChannels(t *testing.T) {
	all := recording.Catalogue{{Name: "e1"}, {Name: "e2"}, {Name: "e3"}, {Name: "e1-e2"}, {Name: "left-b"}}
	for names, want := range map[string][]int{
		"e1-e3": {0, 1, 2}, "3-1": {2, 1, 0}, "2-2": {1}, "e1-e2": {3}, "e3 - left-b": {2, 3, 4}, "4-5,1-2": {3, 4, 0, 1},
	} {
		got, err := all.Choose(func(string) {}, strings.Split(names, ",")...)
		require.NoError(t, err, names)
		require.Equal(t, want, got, names)
	}
	for names, cause := range map[string]string{"1-6": `no channel "6"`, "1-3,2": "listed twice", "-": `no channel "-"`, "1-": `no channel ""`} {
		_, err := all.Choose(func(string) {}, strings.Split(names, ",")...)
		require.ErrorContains(t, err, cause, names)
	}
}
