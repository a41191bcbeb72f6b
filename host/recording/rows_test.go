package recording_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

func rowsOf(n int, row func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(row(i) + "\n")
	}
	return text.String()
}

func (f *opened) said() string { return strings.Join(f.warnings, "\n") }

func (f *opened) rates() (all []float64) {
	for _, c := range f.Channels() {
		all = append(all, c.Rate)
	}
	return all
}

func TestWordingsOfTheRate(t *testing.T) {
	for want, lines := range map[float64][]string{
		2000: {
			"Sampling rate: 2000 Hz", "# EMG data sampled at 2 kHz", "The sampling frequency is 2000 Hz.", "Recorded at 2000Hz on 2024-05-01", "SamplingFreq=2000",
			"sample_rate_hz = 2000", `{"gain": 5, "fs": 2000}`, "Sample Rate [kHz]: 2", "2000 samples/second", "2000 samples per sec", "Samples per second: 2000",
			"2 kSPS", "2000 Hz", "2000 Hz sampling rate", "Acquisition rate: 2 000 Hz", "Sampling interval: 0.5 ms", "dt = 5e-4 s", "Sample period (us): 500",
			"0.5 msec/sample", "Fréquence d'échantillonnage : 2000 Hz", "采样率：2000", "Частота дискретизации: 2000 Гц", "Rate,2000,2000", "Sample rate,2000,bits,16",
			"Frame rate: 100\nAnalog rate: 2000", "Force sampling rate: 500\nEMG sampling rate: 2000", "Frequency: 300 Hz\nfs: 2000",
		},
		2048: {"Sampling interval: 0.488 ms", "Sampling rate: 2.048 kHz", "Sampling rate: 2048\nSample time: 0.000488 s"},
		0: {
			"Heart rate: 70", "frame_rate=300", "Heart-rate: 210", "Video sampling rate: 240 Hz", "Recorded at 10:30", "Sampled at 2024-05-01", "Data rate: 115200",
			"Frequency: 50 Hz", "Notch frequency: 300 Hz", "Sampling rate: 2,048 Hz", "fs: 2000\nfs: 1000", "Rate,2000,100", "Band-pass 20-450 Hz", "Sample time: 10 min",
			"Sample time: 30 s", "Sampling: 5 trials",
		},
	} {
		for _, line := range lines {
			f, err := tryOpen(t, line+"\na,b\n"+untimed, recording.Options{})
			if want == 0 {
				require.ErrorContains(t, err, "does not state its sampling rate", line)
				continue
			}
			require.NoError(t, err, line)
			require.Equal(t, []recording.Channel{{Name: "a", Rate: want}, {Name: "b", Rate: want}}, f.Channels(), line)
			require.Equal(t, cleanSignal, f.read(t), line)
			require.Empty(t, f.warnings, line)
		}
	}
	for _, top := range []string{"2000 Hz\n", "2 kHz\n", "Sampling rate\n2000\n", "Sampling rate\n2000\nemg\n"} {
		f := mustOpen(t, top+"1.5\n-3\n2\n4\n", recording.Options{})
		require.Equal(t, []float64{2000}, f.rates(), top)
		require.Equal(t, []float64{1.5, -3, 2, 4}, f.read(t)[0].Data[0], top)
	}
	for _, line := range []string{"Frequency: 2000 Hz", "Trigno sample rate: 2000"} {
		f := mustOpen(t, line+"\n"+untimed, recording.Options{})
		require.Equal(t, []float64{2000, 2000}, f.rates())
		require.Contains(t, f.said(), "was taken as the sampling rate")
		require.Equal(t, 500.0, mustOpen(t, line+"\n"+untimed, recording.Options{Rate: 500}).rates()[0])
	}
}

func TestTimesInMinutes(t *testing.T) {
	f := mustOpen(t, "min,a\n"+rowsOf(500, func(i int) string { return fmt.Sprintf("%.6g,%d", float64(i)/120000, i%7) }), recording.Options{})
	require.Equal(t, []float64{2000}, f.rates())
	require.Len(t, mustOpen(t, "fs=1000\nmin,max\n"+untimed, recording.Options{}).Channels(), 2)
}

func TestTrignoMarkersAreAnnotations(t *testing.T) {
	f := mustOpen(t, trignoWithMarkers, recording.Options{})
	annotations, err := f.Annotations()
	require.NoError(t, err)
	require.Equal(t, []recording.Annotation{{Onset: 0.0005, Text: "lift"}, {Onset: 0.001, Text: "E2"}}, annotations)
	require.Empty(t, f.warnings)
}

func TestRowsWrittenTwiceAreReadOnce(t *testing.T) {
	x := noise(1, 300)
	for top, stamp := range map[string]func(int) float64{
		"fs=250\nSample Index,a\n": func(i int) float64 { return float64(i % 256) },
		"time,a\n":                 func(i int) float64 { return float64(i) / 250 },
		"":                         func(i int) float64 { return float64(i) / 250 },
	} {
		for _, every := range []int{1, 7, 200} {
			f := mustOpen(t, top+rowsOf(len(x), func(i int) string {
				row := fmt.Sprintf("%g,%g", stamp(i), x[i])
				return row + map[int]string{0: "\n" + row}[i%every]
			}), recording.Options{})
			require.Equal(t, []float64{250}, f.rates(), top)
			require.Equal(t, []signal.Block{block(0, x)}, f.read(t), top)
			require.Contains(t, f.said(), "repeats the line before it")
		}
	}
}

func TestEqualRowsThatAreSamplesStay(t *testing.T) {
	x := noise(2, 400)
	for name, row := range map[string]func(i int) string{
		"coarse values": func(i int) string { return fmt.Sprintf("%.3f,%.0f", float64(i/2)/1000, x[i]) },
		"a still force": func(i int) string { return fmt.Sprintf("%.3f,%d", float64(i/2)/1000, i/100) },
		"no times":      func(i int) string { return fmt.Sprintf("%g,%g", x[i/2], x[i/2+1]) },
	} {
		f := mustOpen(t, rowsOf(len(x), row), recording.Options{Rate: 2000})
		require.Equal(t, [][2]int64{{0, 400}}, spans(f.read(t)), name)
		require.Empty(t, f.warnings, name)
	}
	f := mustOpen(t, "fs=100\nn,a\n"+rowsOf(50, func(i int) string { return fmt.Sprintf("%d,%g", i-i/30, x[i]) }), recording.Options{})
	f.read(t)
	require.Contains(t, f.said(), "repeat the count")
}

func TestACounterThatWrapsIsNoTime(t *testing.T) {
	x := noise(3, 600)
	for _, c := range []struct{ step, modulus int }{{1, 256}, {2, 256}, {1, 16}, {1, 100}} {
		content := rowsOf(len(x)-3, func(i int) string {
			i += 3 * min(i/410, 1)
			return fmt.Sprintf("%d\t%g\t%.5f", i*c.step%c.modulus, x[i], 1.7e9+float64(i/8)*0.032+float64(i%8)*1e-5)
		})
		for _, unit := range []time.Duration{0, time.Millisecond} {
			err := refusal(t, content, recording.Options{TimeUnit: unit})
			require.ErrorContains(t, err, "`rate`")
			require.NotContains(t, err.Error(), "time-unit")
		}
		f := mustOpen(t, content, recording.Options{Rate: 250})
		require.Equal(t, []signal.Block{block(0, x[:410]), block(413, x[413:])}, f.read(t), c)
		require.NotContains(t, f.said(), "check that rate")
		require.Contains(t, mustOpen(t, content, recording.Options{Rate: 2048}).said(), "check that rate")
	}
}

func TestUnevenTimesAreNoChannel(t *testing.T) {
	x, random, now := noise(4, 400), rand.New(rand.NewPCG(4, 4)), 50.0
	rows := rowsOf(len(x), func(i int) string {
		now += []float64{0.004, 0.004, 0.0045, 0.012}[random.IntN(4)]
		return fmt.Sprintf("%.4f,%g", now, x[i])
	})
	for _, top := range []string{"", "time,a\n", "PC clock,a\n"} {
		require.ErrorContains(t, refusal(t, top+rows, recording.Options{}), "`rate`")
		require.ErrorContains(t, refusal(t, top+rows, recording.Options{Rate: 2048}), "contradicts")
		f := mustOpen(t, top+rows, recording.Options{Rate: 200})
		require.Equal(t, []signal.Block{block(0, x)}, f.read(t))
		require.Contains(t, f.said(), "taken as evenly spaced at 200 Hz")
	}
	require.Len(t, mustOpen(t, "distance,a\n"+rows, recording.Options{Rate: 200}).Channels(), 2)
}

func TestSlowerColumns(t *testing.T) {
	x := noise(5, 9000)
	table := func(top string, has func(i int) bool) *opened {
		n := 0
		return mustOpen(t, "fs=1000\n"+top+rowsOf(len(x), func(i int) string {
			if !has(i) {
				return fmt.Sprintf("%g,", x[i])
			}
			n++
			return fmt.Sprintf("%g,%g", x[i], x[n-1])
		}), recording.Options{})
	}
	for warning, has := range map[string]func(int) bool{
		"first 1/20 of the rows": func(i int) bool { return i < 450 },
		"every 20 rows":          func(i int) bool { return i%20 == 0 },
		"was read at 50 Hz":      func(i int) bool { return i%20 == 19 },
	} {
		for _, top := range []string{"", "a,b\n"} {
			f := table(top, has)
			require.Equal(t, []float64{1000, 50}, f.rates(), warning)
			require.Equal(t, []signal.Block{block(0, x)}, f.read(t, "1"))
			require.Equal(t, []signal.Block{block(0, x[:450])}, f.read(t, "2"))
			require.Len(t, f.warnings, 1)
			require.Contains(t, f.said(), warning)
		}
	}
	f := table("", func(i int) bool { return i%20 == 0 && i != 8000 })
	require.Equal(t, [][2]int64{{0, 400}, {401, 49}}, spans(f.read(t, "2")))

	f = table("", func(i int) bool { return i%20 == 7*(i/8000) })
	require.Equal(t, [][2]int64{{0, 400}, {401, 49}}, spans(f.read(t, "2")))
	require.Contains(t, f.said(), "out of step")

	f = table("", func(i int) bool { return i < 2600 })
	require.Equal(t, []float64{1000, 1000}, f.rates())
	require.Contains(t, f.said(), "ends after 2600 of the 9000 rows")
	f.read(t)
	require.Contains(t, f.said(), "leave it out with `channels`")
}

func TestAFirstSampleFarFromTheRestIsLeftOut(t *testing.T) {
	x := scaled(noise(6, 500), 10, 60000)
	for _, start := range [][]float64{{0}, {1e6}, {0, 0, 0}} {
		content := csvOf(t, 250, block(0, slices.Concat(start, x), noise(7, len(x)+len(start))))
		f := mustOpen(t, content, recording.Options{})
		require.Equal(t, []signal.Block{block(int64(len(start)), x)}, f.read(t, "1"))
		require.Contains(t, f.said(), "far from the samples that follow")
		require.Zero(t, f.read(t, "2")[0].Start)

		var copied strings.Builder
		require.NoError(t, f.ConvertTo(t.Context(), &copied, []int{0, 1}, recording.CSV))
		require.Equal(t, string(content), copied.String())
	}
	for _, stays := range [][]float64{slices.Concat([]float64{60100}, x), slices.Concat([]float64{1}, make([]float64, 300))} {
		require.Zero(t, mustOpen(t, csvOf(t, 250, block(0, stays)), recording.Options{}).read(t)[0].Start)
	}
}

// A bridge over a gap in a ramp is the ramp.
func TestShortGapsAreBridged(t *testing.T) {
	const n = 10000
	random := rand.New(rand.NewPCG(8, 8))
	var text strings.Builder
	want := [][2]int64{{0, 0}}
	for i := 0; i < n; i++ {
		if length := 1 + random.IntN(5); i%32 == 30 && i < n-32 {
			if length > 3 {
				want[len(want)-1][1] = int64(i) - want[len(want)-1][0]
				want = append(want, [2]int64{int64(i + length), 0})
			}
			for blank := random.IntN(2) == 0; length > 0; length, i = length-1, i+1 {
				if blank {
					fmt.Fprintf(&text, "%.3f,%d,\n", float64(i)/1000, 3*i)
				}
			}
		}
		fmt.Fprintf(&text, "%.3f,%d,%d\n", float64(i)/1000, 3*i, -i)
	}
	want[len(want)-1][1] = n - want[len(want)-1][0]
	f := mustOpen(t, "time,a,b\n"+text.String(), recording.Options{BridgeGaps: 3 * time.Millisecond})
	all := f.read(t)
	require.Equal(t, want, spans(all))
	for _, b := range all {
		for k := range b.Len() {
			if i := float64(b.Start) + float64(k); math.Abs(b.Data[0][k]-3*i)+math.Abs(b.Data[1][k]+i) > 1e-9 {
				t.Fatalf("sample %g is wrong", i)
			}
		}
	}
	require.Contains(t, f.said(), "gaps of up to 3ms were filled")
	require.ErrorContains(t, refusal(t, cleanTable, recording.Options{BridgeGaps: time.Second}), "0 to 100ms")
}

func TestASubjectsDetailsAreNotPassedOn(t *testing.T) {
	for _, content := range []string{
		"Subject,Anna\n" + untimed,
		"Name: Anna,Age: 31\n" + untimed,
		"Patient,Anna,1990\ntime,EMG,EMG\n" + cleanRows,
		"Recorded for:,Anna\ntime,EMG,EMG\n" + cleanRows,
		"time,a,b,Participant ID\n" + swap(cleanRows, "\n", ",Anna1990\n"),
		"time,a,b,age\n" + swap(cleanRows, "\n", ",1990\n"),
		cleanTable + "Subject: Anna\n" + cleanTable,
		"Trajectories\n1000\n,,Anna:Toe,Anna:Heel\nFrame,Sub Frame,X,X\n,,mm,mm\n1,0,5,6\n2,0,5,6\n",
	} {
		f := mustOpen(t, content, recording.Options{Rate: 1000})
		var shown strings.Builder
		require.NoError(t, f.ConvertTo(t.Context(), &shown, []int{0, 1}, recording.CSV))
		require.Len(t, f.Channels(), 2)
		require.NotRegexp(t, "Anna|1990", shown.String()+f.said(), content)
	}
}
